// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Computes the checksum eight octets at a time, since a ring needs two per slave and cycle. */
#include "crc.h"

/*
 * Reading 5: x^16 + x^12 + x^5 + 1 in a register that shifts right, so that its least
 * significant bit, which is sent first, is the coefficient of x^15.
 */
#define POLYNOMIAL	0x8408
#define PRESET		0xffff
#define SLICES		8

/* What an octet leaves in the register once so many zero octets have followed it. */
static u16 tables[SLICES][256];

static u16 clock_bits(u16 crc, u32 count)
{
	while (count--)
		crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
	return crc;
}

/* Before any thread can want them. */
static void __attribute__((__constructor__)) fill_tables(void)
{
	u32 slice, octet;

	for (octet = 0; octet < 256; octet++) {
		u16 crc = octet;

		for (slice = 0; slice < SLICES; slice++) {
			crc = clock_bits(crc, 8);
			tables[slice][octet] = crc;
		}
	}
}

u16 t8_crc(const u8 *octets, u32 bits)
{
	u32 crc = PRESET;

	for (; bits >= 8 * SLICES; bits -= 8 * SLICES, octets += SLICES) {
		u32 rest = tables[5][octets[2]] ^ tables[4][octets[3]] ^ tables[3][octets[4]] ^
			   tables[2][octets[5]] ^ tables[1][octets[6]] ^ tables[0][octets[7]];

		/* Or the compiler chains all eight behind the two that wait for @crc. */
		OPTIMIZER_HIDE_VAR(rest);
		crc ^= get_unaligned_le16(octets);
		crc = rest ^ tables[7][crc & 0xff] ^ tables[6][crc >> 8];
	}
	for (; bits >= 8; bits -= 8)
		crc = crc >> 8 ^ tables[0][(crc ^ *octets++) & 0xff];
	if (bits)
		crc = clock_bits(crc ^ (*octets & (BIT(bits) - 1)), bits);
	return crc ^ PRESET;
}

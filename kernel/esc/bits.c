// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Copies and fills strings of bits, because an FMMU can map data at any bit offset. Bit
 * 0 is the least significant bit of the first byte.
 */
#include "units.h"

/* Stores the low @bits bits of @value at @bit. They must lie within one byte. */
static void put_bits(u8 *to, u32 bit, u32 bits, u32 value)
{
	u32 mask = ((1U << bits) - 1) << bit % 8;

	to[bit / 8] = (to[bit / 8] & ~mask) | (value << bit % 8 & mask);
}

/* The general case of esc_copy_bits(), for strings that do not begin or end on a byte. */
void esc_shift_bits(u8 *to, u32 to_bit, const u8 *from, u32 from_bit, u32 bits)
{
	while (bits) {
		u32 step = min(bits, 8 - to_bit % 8), shift = from_bit % 8;

		if (step == 8 && !shift) {
			step = bits & ~7;
			memcpy(to + to_bit / 8, from + from_bit / 8, step / 8);
		} else {
			u32 value = from[from_bit / 8];

			if (shift + step > 8)
				value |= from[from_bit / 8 + 1] << 8;
			put_bits(to, to_bit, step, value >> shift);
		}
		to_bit += step;
		from_bit += step;
		bits -= step;
	}
}

/* Clears the bits if @pattern is 0, and sets them if it is 0xff. */
void esc_fill_bits(u8 *to, u32 bit, u32 bits, u8 pattern)
{
	while (bits) {
		u32 step = min(bits, 8 - bit % 8);

		put_bits(to, bit, step, pattern);
		bit += step;
		bits -= step;
	}
}

/* Copies the bits that are set in @mask. */
void esc_merge(u8 *to, const u8 *from, const u8 *mask, u32 len)
{
	u32 i;

	for (i = 0; i + 8 <= len; i += 8) {
		u64 old = get_unaligned_le64(to + i);
		u64 change = (old ^ get_unaligned_le64(from + i)) & get_unaligned_le64(mask + i);

		put_unaligned_le64(old ^ change, to + i);
	}
	for (; i < len; i++)
		to[i] ^= (to[i] ^ from[i]) & mask[i];
}

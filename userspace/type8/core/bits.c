// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Shifts a sequence through a slave's register, and drops or repeats bits to simulate faults. */
#include "bits.h"

void t8_bits_trim(struct t8_sequence *seq)
{
	if (seq->bits % 8)
		seq->octets[seq->bits / 8] &= BIT(seq->bits % 8) - 1;
}

/* Puts the @count bits of @first, 1 to 7, before a string. It works on whole words. */
static void prepend(u8 *octets, u32 bits, u8 first, u32 count)
{
	u64 carry = first & (BIT(count) - 1), word;
	u32 words;

	for (words = DIV_ROUND_UP(bits + count, 64); words; words--, octets += 8) {
		word = get_unaligned_le64(octets);
		put_unaligned_le64(word << count | carry, octets);
		carry = word >> (64 - count);
	}
}

void t8_bits_shift(struct t8_sequence *seq, u8 *reg, u32 width)
{
	u32 whole = width / 8, odd = width % 8, i;

	/* The register and the sequence become one string, whose end stays behind. */
	if (odd)
		prepend(seq->octets, seq->bits, reg[whole], odd);
	if (whole) {
		memmove(seq->octets + whole, seq->octets, DIV_ROUND_UP(seq->bits + odd, 8));
		memcpy(seq->octets, reg, whole);
	}
	if (seq->bits % 8)
		for (i = 0; i < whole; i++)
			reg[i] = t8_bits_get(seq->octets, seq->bits + 8 * i, 8);
	else
		memcpy(reg, seq->octets + seq->bits / 8, whole);
	if (odd)
		reg[whole] = t8_bits_get(seq->octets, seq->bits + 8 * whole, odd);
	t8_bits_trim(seq);
}

void t8_bits_drop(struct t8_sequence *seq, u32 at)
{
	u32 count;

	for (seq->bits--; at < seq->bits; at += count) {
		count = min(seq->bits - at, 16U);
		t8_bits_put(seq->octets, at, count, t8_bits_get(seq->octets, at + 1, count));
	}
	t8_bits_trim(seq);
}

void t8_bits_repeat(struct t8_sequence *seq, u32 at)
{
	u32 end, count;

	if (seq->bits < T8_BITS_MAX)
		seq->bits++;
	for (end = seq->bits - 1; end > at;) {
		count = min(end - at, 16U);
		end -= count;
		t8_bits_put(seq->octets, end + 1, count, t8_bits_get(seq->octets, end, count));
	}
	t8_bits_trim(seq);
}

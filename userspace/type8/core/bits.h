/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Operations on the bit strings that cross a hop. Bit n is bit n % 8 of octet n / 8. */
#ifndef _TYPE8_CORE_BITS_H
#define _TYPE8_CORE_BITS_H

#include "phy.h"

/* @count is at most 16. These two touch no octet and no bit outside the field. */
static inline u16 t8_bits_get(const u8 *octets, u32 at, u32 count)
{
	u32 value = 0, got;

	for (got = 0; count && got < at % 8 + count; got += 8)
		value |= (u32)octets[(at + got) / 8] << got;
	return value >> at % 8 & (BIT(count) - 1);
}

static inline void t8_bits_put(u8 *octets, u32 at, u32 count, u16 value)
{
	u32 mask = (BIT(count) - 1) << at % 8, field = (u32)value << at % 8 & mask;

	for (octets += at / 8; mask; octets++, mask >>= 8, field >>= 8)
		*octets = (*octets & ~mask) | field;
}

/* bits.c. Each leaves zeros in what the sequence does not use of its last octet. */

/* Clocks @seq through @reg, a shift register of @width bits: T8_SLOT_MAX octets at most. */
void t8_bits_shift(struct t8_sequence *seq, u8 *reg, u32 width);
/* @at is one of the sequence's bits. */
void t8_bits_drop(struct t8_sequence *seq, u32 at);
/* Bit @at comes twice. A sequence of T8_BITS_MAX loses its last. */
void t8_bits_repeat(struct t8_sequence *seq, u32 at);
void t8_bits_trim(struct t8_sequence *seq);

#endif /* _TYPE8_CORE_BITS_H */

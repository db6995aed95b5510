/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The checksum (IEC 61158-4-8, 4.5.3.3), and the check sequence that carries it over one hop. */
#ifndef _TYPE8_CORE_CRC_H
#define _TYPE8_CORE_CRC_H

#include "phy.h"

#define T8_CRC_BITS		16
/* Reading 4: the status has eight bits, of which the first four count. */
#define T8_STATUS_BITS		8
#define T8_VERDICT_BITS		4
#define T8_CHECK_BITS		(T8_CRC_BITS + T8_STATUS_BITS)

/* Reading 3: the master sends all ones, since no other status lets a slave commit. */
#define T8_STATUS_GOOD		0xff

/* Of any number of bits, and ready to be sent. */
u16 t8_crc(const u8 *octets, u32 bits);

/* Leaves the sequence's kind and cycle alone. */
static inline void t8_check_put(struct t8_sequence *seq, u16 crc, u8 status)
{
	put_unaligned_le16(crc, seq->octets);
	seq->octets[2] = status;
	seq->bits = T8_CHECK_BITS;
}

/* For these two, the caller sees to it that the sequence is long enough. */
static inline u16 t8_check_crc(const struct t8_sequence *seq)
{
	return get_unaligned_le16(seq->octets);
}

static inline u8 t8_check_status(const struct t8_sequence *seq)
{
	return seq->octets[2];
}

/* Reading 16: all of r0 to r3 count, though one clause leaves r2 out. */
static inline bool t8_status_is_good(u8 status)
{
	return !(~status & (BIT(T8_VERDICT_BITS) - 1));
}

#endif /* _TYPE8_CORE_CRC_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the states of a slave's MAC (IEC 61158-4-8, 4.5.4.4) on whole sequences. One bit
 * goes out for each bit that comes in.
 */
#include "bits.h"
#include "crc.h"
#include "mac_slave.h"

/* Reading 13: a cycle starts afresh, whatever became of the last. */
void t8_mac_slave_data(struct t8_mac_slave *mac, struct t8_sequence *seq, u32 width)
{
	mac->cycle = seq->cycle;
	/* Reading 30: after too few bits, some of its own inputs would pass for outputs. */
	mac->filled = seq->bits >= width;
	mac->heard = t8_crc(seq->octets, seq->bits);
	t8_bits_shift(seq, mac->reg, width);
	mac->sent = t8_crc(seq->octets, seq->bits);
}

/* 4.5.4.3: each bit is the AND of those before it, and t3 fills the rest. */
static u8 next_status(u8 heard, bool good)
{
	if (!good)
		return 0;
	return t8_status_is_good(heard) ? T8_STATUS_GOOD : heard & ~(heard + 1);
}

enum t8_verdict t8_mac_slave_check(struct t8_mac_slave *mac, struct t8_sequence *seq)
{
	/* Reading 11: the two flags that go into t0 are true when all is well. */
	bool crc_ok = seq->bits < T8_CRC_BITS || t8_check_crc(seq) == mac->heard;
	/* Reading 12: a mode error is a check that follows no data sequence of its own type. */
	bool mode_ok = mac->filled && seq->cycle == mac->cycle;
	u32 bits = seq->bits;
	u8 status = 0;
	bool t3;

	if (bits > T8_CRC_BITS)
		status = next_status(t8_check_status(seq), crc_ok && mode_ok);
	/* Reading 32: t3 alone decides. A wrong length is passed on, for the master to see. */
	t3 = bits >= T8_CRC_BITS + T8_VERDICT_BITS && t8_status_is_good(status);
	if (bits > T8_CHECK_BITS)
		memset(seq->octets, t3 ? T8_STATUS_GOOD : 0, DIV_ROUND_UP(bits, 8));
	t8_check_put(seq, mac->sent, status);
	seq->bits = bits;
	t8_bits_trim(seq);

	/* The checksum of no bits at all is 0. */
	mac->heard = 0;
	mac->sent = 0;
	mac->filled = false;
	if (!crc_ok)
		return T8_VERDICT_CRC_ERROR;
	return t3 ? T8_VERDICT_GOOD : T8_VERDICT_BAD;
}

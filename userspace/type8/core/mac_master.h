/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The master's medium access control (MAC; IEC 61158-4-8, 4.5.3). It runs one cycle at a time:
 * it sends a data sequence and then a check sequence, and judges both when they return. The
 * loopback word (LBW) leads each data sequence.
 */
#ifndef _TYPE8_CORE_MAC_MASTER_H
#define _TYPE8_CORE_MAC_MASTER_H

#include "phy.h"

#define T8_LBW_BITS	16

enum t8_outcome {
	T8_CYCLE_PENDING,
	T8_CYCLE_NOISE,		/* no part of the cycle, which goes on if there is one */
	T8_CYCLE_GOOD,
	T8_CYCLE_TIMEOUT,
	T8_CYCLE_LENGTH,
	T8_CYCLE_LOOPBACK,
	T8_CYCLE_CRC,
	T8_CYCLE_STATUS,
};

enum t8_mac_state { T8_MAC_IDLE, T8_MAC_AWAIT_DATA, T8_MAC_CHECK_DUE, T8_MAC_AWAIT_CHECK };

/**
 * struct t8_mac_master - all zeros at power-on, but for the first two
 * @loopback_word: its bits 14 to 4 count
 * @timeout_ns: for a sequence to come round
 * @state: of the cycle
 * @cycle: enum t8_cycle
 * @probe: this cycle only measures the ring
 * @id_due: something has gone wrong since the last good identification cycle
 * @counter: for the next loopback word
 * @lbw: of this cycle
 * @late: BIT() of the counter of each data sequence that was given up
 * @sent: the checksum of the data sequence as it went out
 * @heard: the checksum of the data sequence as it came back
 * @bits: the length of the data sequence
 * @length: the slaves that a good probe has counted
 * @expiry: of the wait
 * @in: the data sequence that came back; to be trusted after a good cycle only
 */
struct t8_mac_master {
	u16 loopback_word;
	u64 timeout_ns;
	enum t8_mac_state state;
	u8 cycle;
	bool probe;
	bool id_due;
	u8 counter;
	u16 lbw;
	u16 late;
	u16 sent;
	u16 heard;
	u32 bits;
	u32 length;
	u64 expiry;
	u8 in[T8_OCTETS_MAX];
};

/* Each of these three starts a cycle, while there is none. */

/* Returns the bit at which the caller puts @bits of outputs, before t8_mac_master_send(). */
u32 t8_mac_master_begin(struct t8_mac_master *mac, struct t8_sequence *seq, enum t8_cycle cycle,
			u32 bits);
void t8_mac_master_send(struct t8_mac_master *mac, const struct t8_sequence *seq, u64 now);
/* An identification cycle. @controls are in the order of the ring. */
void t8_mac_master_identify(struct t8_mac_master *mac, struct t8_sequence *seq,
			    const u16 *controls, u32 count, u64 now);
/* Counts up to @room slaves, and changes nothing in them. */
void t8_mac_master_probe(struct t8_mac_master *mac, struct t8_sequence *seq, u32 room, u64 now);

/* Abandons any cycle. A reset is not awaited. */
void t8_mac_master_reset(struct t8_mac_master *mac, struct t8_sequence *seq);
/* Returns true if a check sequence was due, and is now in @seq. */
bool t8_mac_master_check(struct t8_mac_master *mac, struct t8_sequence *seq, u64 now);
enum t8_outcome t8_mac_master_receive(struct t8_mac_master *mac, const struct t8_sequence *seq);
enum t8_outcome t8_mac_master_expire(struct t8_mac_master *mac, u64 now);
const char *t8_outcome_text(enum t8_outcome outcome);

/* The device code at @position, after an identification cycle or a probe of @count slaves. */
static inline u16 t8_mac_master_code(const struct t8_mac_master *mac, u32 count, u32 position)
{
	return get_unaligned_le16(mac->in + sizeof(u16) * (count - position));
}

#endif /* _TYPE8_CORE_MAC_MASTER_H */

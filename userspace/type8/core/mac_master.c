// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the master's sender and receiver (IEC 61158-4-8, 4.5.3.5) on whole sequences. */
#include "bits.h"
#include "crc.h"
#include "mac_master.h"

#define LBW_MARK	0x8000
#define LBW_COUNTER	0x000f

u32 t8_mac_master_begin(struct t8_mac_master *mac, struct t8_sequence *seq, enum t8_cycle cycle,
			u32 bits)
{
	u32 pad = -bits % 8;

	mac->cycle = cycle;
	mac->probe = false;
	mac->bits = pad + T8_LBW_BITS + bits;
	mac->lbw = LBW_MARK | (mac->loopback_word & ~LBW_COUNTER) | mac->counter;
	mac->counter = (mac->counter + LBW_COUNTER) & LBW_COUNTER;
	mac->late &= ~BIT(mac->lbw & LBW_COUNTER);

	/* Reading 14: every data sequence says which type of cycle it starts. */
	seq->kind = T8_DATA_SEQUENCE;
	seq->cycle = cycle;
	seq->bits = mac->bits;
	memset(seq->octets, 0, mac->bits / 8);
	t8_bits_put(seq->octets, pad, T8_LBW_BITS, mac->lbw);
	return pad + T8_LBW_BITS;
}

void t8_mac_master_send(struct t8_mac_master *mac, const struct t8_sequence *seq, u64 now)
{
	mac->sent = t8_crc(seq->octets, seq->bits);
	mac->state = T8_MAC_AWAIT_DATA;
	mac->expiry = now + mac->timeout_ns;
}

void t8_mac_master_identify(struct t8_mac_master *mac, struct t8_sequence *seq,
			    const u16 *controls, u32 count, u64 now)
{
	u8 *word = seq->octets + t8_mac_master_begin(mac, seq, T8_ID_CYCLE, 16 * count) / 8;

	for (; count; word += sizeof(u16))
		put_unaligned_le16(controls[--count], word);
	t8_mac_master_send(mac, seq, now);
}

/*
 * Reading 7: the ring's length is where the loopback word comes back, when words that
 * slaves ignore push it round. No check sequence follows.
 */
void t8_mac_master_probe(struct t8_mac_master *mac, struct t8_sequence *seq, u32 room, u64 now)
{
	u8 *word = seq->octets + t8_mac_master_begin(mac, seq, T8_ID_CYCLE, 16 * room) / 8;

	for (; room; room--, word += sizeof(u16))
		put_unaligned_le16(T8_CONTROL_INVALID, word);
	mac->probe = true;
	t8_mac_master_send(mac, seq, now);
}

static enum t8_outcome end(struct t8_mac_master *mac, enum t8_outcome outcome)
{
	if (outcome != T8_CYCLE_GOOD || mac->probe)
		mac->id_due = true;
	else if (mac->cycle == T8_ID_CYCLE)
		mac->id_due = false;
	mac->state = T8_MAC_IDLE;
	return outcome;
}

static enum t8_outcome give_up(struct t8_mac_master *mac)
{
	if (mac->state == T8_MAC_AWAIT_DATA)
		mac->late |= BIT(mac->lbw & LBW_COUNTER);
	return end(mac, T8_CYCLE_TIMEOUT);
}

void t8_mac_master_reset(struct t8_mac_master *mac, struct t8_sequence *seq)
{
	give_up(mac);
	seq->kind = T8_RESET;
	seq->cycle = T8_ID_CYCLE;
	seq->bits = 0;
}

bool t8_mac_master_check(struct t8_mac_master *mac, struct t8_sequence *seq, u64 now)
{
	if (mac->state != T8_MAC_CHECK_DUE)
		return false;
	seq->kind = T8_CHECK_SEQUENCE;
	seq->cycle = mac->cycle;
	t8_check_put(seq, mac->sent, T8_STATUS_GOOD);
	mac->state = T8_MAC_AWAIT_CHECK;
	mac->expiry = now + mac->timeout_ns;
	return true;
}

/*
 * Reading 45: a data sequence that comes after its time-out is noise, and its counter
 * gives it away. If it failed the next cycle, the master would stay one behind for ever.
 */
static bool take_late(struct t8_mac_master *mac, const struct t8_sequence *seq)
{
	u32 at;

	for (at = 0; mac->late && at < seq->bits / 16; at++) {
		u16 word = get_unaligned_le16(seq->octets + seq->bits / 8 - sizeof(u16) * (at + 1));

		if ((word ^ mac->lbw) <= LBW_COUNTER && mac->late & BIT(word & LBW_COUNTER)) {
			mac->late &= ~BIT(word & LBW_COUNTER);
			return true;
		}
		/* Only a probe has anything behind its loopback word. */
		if (word != T8_CONTROL_INVALID)
			break;
	}
	return false;
}

/* Reading 15: the pad is zeros and is not compared, and the data wait for the check. */
static bool has_loopback_word(struct t8_mac_master *mac, const struct t8_sequence *seq)
{
	u32 words = mac->bits / 16;

	if (!mac->probe)
		return get_unaligned_le16(seq->octets + mac->bits / 8 - sizeof(u16)) == mac->lbw;
	for (mac->length = 0; mac->length < words; mac->length++)
		if (get_unaligned_le16(seq->octets + sizeof(u16) * mac->length) == mac->lbw)
			return true;
	return false;
}

static enum t8_outcome hear_data(struct t8_mac_master *mac, const struct t8_sequence *seq)
{
	if (seq->bits != mac->bits || !has_loopback_word(mac, seq)) {
		if (take_late(mac, seq))
			return T8_CYCLE_NOISE;
		return end(mac, seq->bits != mac->bits ? T8_CYCLE_LENGTH : T8_CYCLE_LOOPBACK);
	}
	/* Sequences do not overtake one another. */
	mac->late = 0;
	memcpy(mac->in, seq->octets, mac->bits / 8);
	if (mac->probe)
		return end(mac, T8_CYCLE_GOOD);
	mac->heard = t8_crc(mac->in, mac->bits);
	mac->state = T8_MAC_CHECK_DUE;
	return T8_CYCLE_PENDING;
}

static enum t8_outcome hear_check(struct t8_mac_master *mac, const struct t8_sequence *seq)
{
	if (seq->bits != T8_CHECK_BITS)
		return end(mac, T8_CYCLE_LENGTH);
	if (t8_check_crc(seq) != mac->heard)
		return end(mac, T8_CYCLE_CRC);
	return end(mac, t8_status_is_good(t8_check_status(seq)) ? T8_CYCLE_GOOD : T8_CYCLE_STATUS);
}

enum t8_outcome t8_mac_master_receive(struct t8_mac_master *mac, const struct t8_sequence *seq)
{
	if (seq->kind == T8_RESET)
		return T8_CYCLE_PENDING;
	if (seq->cycle == mac->cycle && seq->bits <= T8_BITS_MAX) {
		if (mac->state == T8_MAC_AWAIT_DATA && seq->kind == T8_DATA_SEQUENCE)
			return hear_data(mac, seq);
		if (mac->state == T8_MAC_AWAIT_CHECK && seq->kind == T8_CHECK_SEQUENCE)
			return hear_check(mac, seq);
	}
	mac->id_due = true;
	return T8_CYCLE_NOISE;
}

enum t8_outcome t8_mac_master_expire(struct t8_mac_master *mac, u64 now)
{
	if (mac->state == T8_MAC_IDLE || mac->state == T8_MAC_CHECK_DUE || now < mac->expiry)
		return T8_CYCLE_PENDING;
	return give_up(mac);
}

const char *t8_outcome_text(enum t8_outcome outcome)
{
	switch (outcome) {
	case T8_CYCLE_TIMEOUT:
		return "nothing came back";
	case T8_CYCLE_LENGTH:
		return "a sequence came back with another length";
	case T8_CYCLE_LOOPBACK:
		return "the loopback word did not come back";
	case T8_CYCLE_CRC:
		return "the checksum was wrong on the way back";
	case T8_CYCLE_STATUS:
		return "the status reported an error";
	default:
		return NULL;
	}
}

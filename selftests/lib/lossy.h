/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Implements a master's side of the mailbox (IEC 61158-4-12, 7.2 and 8.2.4) on a wire that
 * loses a tenth of the frames each way. It sends numbered messages to slave 0, which must echo
 * them.
 */
#ifndef _SELFTESTS_LOSSY_H
#define _SELFTESTS_LOSSY_H

#include <linux/softesc_frame.h>
#include <softesc/mailbox.h>

#include "compat/kernel.h"

#define LOSSY_IN	0x1000
#define LOSSY_OUT	0x1400
#define LOSSY_SIZE	32
#define LOSSY_ACTIVATE	(ESC_REG_SM(1) + ESC_SM_ACTIVATE)

struct lossy {
	/* Sends one datagram, and returns its working counter. */
	int (*exchange)(u8 command, u16 address, u8 *data, u16 len);
	u32 messages;
	u32 written, read, wrong, lost;
	enum { LOSSY_READING, LOSSY_TOGGLING, LOSSY_AWAITING, LOSSY_REREADING } state;
	u8 toggle;
};

static inline u32 lossy_roll(u32 sides)
{
	static u64 state = 1;

	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 33) % sides;
}

static inline bool lossy_loses(struct lossy *m)
{
	bool lost = !lossy_roll(10);

	m->lost += lost;
	return lost;
}

/* Returns the working counter, or -1 if the request or the reply was lost. */
static inline int lossy_send(struct lossy *m, u8 command, u16 address, u8 *data, u16 len)
{
	int wkc;

	if (lossy_loses(m))
		return -1;
	wkc = m->exchange(command, address, data, len);
	return lossy_loses(m) ? -1 : wkc;
}

/*
 * Builds message @n (table 29), and returns its size. The request and its echo are the same
 * bytes, since the mailbox counters of both directions start at 1.
 */
static inline u32 lossy_compose(u8 *pdu, u32 n)
{
	u32 len = 4 + n % (LOSSY_SIZE - 9);

	put_unaligned_le64(len | (u64)(SOFTESC_MAIL_COE | (n % 7 + 1) << 4) << 40, pdu);
	memset(pdu + SOFTESC_MAIL_HEADER_SIZE, (u8)n, len);
	put_unaligned_le32(n, pdu + SOFTESC_MAIL_HEADER_SIZE);
	return SOFTESC_MAIL_HEADER_SIZE + len;
}

static inline bool lossy_is_message(const u8 *got, u32 n)
{
	u8 pdu[LOSSY_SIZE];

	return !memcmp(got, pdu, lossy_compose(pdu, n));
}

static inline void lossy_read(struct lossy *m)
{
	u8 got[LOSSY_SIZE] = {};
	int wkc = lossy_send(m, ECAT_APRD, LOSSY_OUT, got, sizeof(got));

	if (wkc < 0) {
		m->toggle ^= ESC_SM_REPEAT;
		m->state = LOSSY_TOGGLING;
	} else if (wkc) {
		if (lossy_is_message(got, m->read))
			m->read++;
		/* A copy is right only as the answer to a repeat request. */
		else if (m->state != LOSSY_REREADING ||
			 !(m->read ? lossy_is_message(got, m->read - 1) :
				     get_unaligned_le64(got) == 4))
			m->wrong++;
		m->state = LOSSY_READING;
	} else if (m->state == LOSSY_REREADING) {
		m->wrong++;
	}
}

/* Sends the master's next frame: a write, a read, or a step of the repeat handshake. */
static inline void lossy_step(struct lossy *m)
{
	u8 data[LOSSY_SIZE] = {};

	if (!lossy_roll(3) && m->written < m->messages) {
		lossy_compose(data, m->written);
		m->written += lossy_send(m, ECAT_APWR, LOSSY_IN, data, sizeof(data)) > 0;
	} else if (m->state == LOSSY_TOGGLING) {
		data[0] = ESC_SM_ENABLE | m->toggle;
		if (lossy_send(m, ECAT_APWR, LOSSY_ACTIVATE, data, 1) > 0)
			m->state = LOSSY_AWAITING;
	} else if (m->state == LOSSY_AWAITING) {
		/* The acknowledgment is in the next byte. */
		if (lossy_send(m, ECAT_APRD, LOSSY_ACTIVATE, data, 2) > 0 &&
		    (data[1] & ESC_SM_REPEAT_ACK) == m->toggle)
			m->state = LOSSY_REREADING;
	} else {
		lossy_read(m);
	}
}

#endif /* _SELFTESTS_LOSSY_H */

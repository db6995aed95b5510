/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Tracks which slaves each datagram of a capture reached, and what the master had set up. */
#ifndef _CLONE_CAPTURE_TRACK_H
#define _CLONE_CAPTURE_TRACK_H

#include "capture.h"

#define NOBODY	U32_MAX

/* What is known of a slave before the first frame. */
struct track_start {
	u32 parent;
	u8 parent_port;		/* 0 for the first slave */
	bool has_station;
	u16 station;
	u16 alias;
};

struct track_area {
	u32 start;
	u32 len;
};

/**
 * struct tracked - a slave at some moment; writes show once their frame has ended
 * @regs: what the master last wrote
 * @written: for each byte of @regs, whether the master wrote it
 * @mailboxes: where each sync manager was when it last was a mailbox
 * @station: its address, if @has_station
 * @sii_command: the last ESC_SII_CMD_*, or 0
 * @has_station: from the start, or since a write
 * @sii_busy: the last look at the status since that command showed it busy
 * @sii_failed: that look showed an error
 * @sii_written: some command was a write
 * @reached: frames get to this slave
 */
struct tracked {
	u8 regs[ESC_MEM_RAM];
	bool written[ESC_MEM_RAM];
	struct track_area mailboxes[ESC_SMS_MAX];
	u16 station;
	u16 sii_command;
	bool has_station;
	bool sii_busy;
	bool sii_failed;
	bool sii_written;
	bool reached;
};

/**
 * struct tracker - the machine at some moment
 * @start: for each slave; not owned
 * @slaves: in wire order
 * @route: the positions of the slaves that frames reach
 * @hits: the positions of the slaves that the current datagram reads or writes
 * @count: of @slaves
 * @route_count: of @route
 * @hit_count: of @hits
 * @reader: for a read-multiple-write, the hit that is read; or NOBODY
 * @sure: the route explains the last count of slaves
 * @loops_changed: the route is out of date
 */
struct tracker {
	const struct track_start *start;
	struct tracked *slaves;
	u32 *route;
	u32 *hits;
	u32 count;
	u32 route_count;
	u32 hit_count;
	u32 reader;
	bool sure;
	bool loops_changed;
};

/* A datagram as it was sent, and as it came back. Start with all zeros. */
struct exchange {
	struct datagram sent;
	struct datagram got;
};

static inline bool exchange_next(const struct capture_pair *pair, struct exchange *x)
{
	return datagram_next(pair->request.bytes, pair->request.len, &x->sent) &&
	       datagram_next(pair->reply.bytes, pair->reply.len, &x->got);
}

#define for_each_hit(t, i) \
	for (const u32 *(i) = (t)->hits; (i) < (t)->hits + (t)->hit_count; (i)++)

int track_init(struct tracker *t, const struct track_start *start, u32 count,
	       struct problem *why);
void track_free(struct tracker *t);

bool track_next(struct tracker *t, const struct capture_pair *pair, struct exchange *x);

const u8 *tracked_sm(const struct tracked *s, u32 n);
const u8 *tracked_fmmu(const struct tracked *s, u32 n);

/**
 * sm_is_mailbox() - test a sync manager's mode
 * @sm: its registers
 *
 * Return: true for a mailbox in process RAM.
 */
static inline bool sm_is_mailbox(const u8 *sm)
{
	return (sm[ESC_SM_CONTROL] & ESC_SM_MODE_MASK) == ESC_SM_MODE_MAILBOX &&
	       get_unaligned_le16(sm + ESC_SM_START) >= ESC_MEM_RAM;
}

/**
 * sm_is_read() - test a sync manager's direction
 * @sm: its registers
 *
 * Return: true if the master reads its data.
 */
static inline bool sm_is_read(const u8 *sm)
{
	return (sm[ESC_SM_CONTROL] & ESC_SM_DIR_MASK) == ESC_SM_DIR_READ;
}

/**
 * sm_area() - find the memory of a sync manager
 * @sm: its registers
 *
 * Return: its start and length.
 */
static inline struct track_area sm_area(const u8 *sm)
{
	return (struct track_area){ get_unaligned_le16(sm + ESC_SM_START),
				    get_unaligned_le16(sm + ESC_SM_LENGTH) };
}

/**
 * tracked_wrote() - test whether the master has written to a range of registers
 * @s: the slave
 * @addr: the start of the range
 * @len: its length
 *
 * Return: true if it wrote at least one byte.
 */
static inline bool tracked_wrote(const struct tracked *s, u32 addr, u32 len)
{
	return memchr(s->written + addr, true, len);
}

#endif /* _CLONE_CAPTURE_TRACK_H */

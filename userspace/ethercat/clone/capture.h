/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Loads a capture of a master and its slaves as pairs of request and reply, and walks the datagrams
 * of a frame. Both `escctl clone` and `escctl replay` start here.
 */
#ifndef _CLONE_CAPTURE_H
#define _CLONE_CAPTURE_H

#include "esc/esc.h"
#include "util/problem.h"

#define FRAME_DATAGRAMS_AT	(ETH_HLEN + ECAT_HEADER_SIZE)
#define MAC_REPLY_BIT		0x02	/* in the first byte of the source */
#define CAPTURE_NOTES_MAX	6

/* Whatever it was recorded as, a frame is plain Ethernet with no padding. */
struct capture_frame {
	u8 *bytes;
	u64 time;
	u32 len;
	u32 number;		/* in the file, from 1 */
};

/* A request that was rebuilt from its reply has number 0. */
struct capture_pair {
	struct capture_frame request;
	struct capture_frame reply;
};

/**
 * struct capture - a capture in memory
 * @frames: the frames with well-formed datagrams; they own the bytes
 * @pairs: in the order of the replies
 * @frame_count: how many
 * @pair_count: how many
 * @total: frames in the file, of any kind
 * @clipped: EtherCAT frames that the snap length cut short
 * @malformed: EtherCAT frames whose datagrams overrun them
 * @unanswered: requests with no reply
 * @unasked: replies with no request
 * @replies_only: the requests were not recorded
 * @notes: what a user should know of the file
 * @note_count: how many
 */
struct capture {
	struct capture_frame *frames;
	struct capture_pair *pairs;
	u32 frame_count;
	u32 pair_count;
	u32 total;
	u32 clipped;
	u32 malformed;
	u32 unanswered;
	u32 unasked;
	bool replies_only;
	struct problem notes[CAPTURE_NOTES_MAX];
	u32 note_count;
};

#define capture_note(cap, ...)	problem_set(&(cap)->notes[(cap)->note_count++], __VA_ARGS__)

int capture_load(struct capture *cap, const char *path, struct problem *why);
void capture_free(struct capture *cap);

/* The two steps of capture_load(), in capture_file.c and capture_pair.c. */
int capture_read(struct capture *cap, const char *path, struct problem *why);
int capture_pair_up(struct capture *cap, struct problem *why);

/* A datagram of a frame that is known to be sound. */
struct datagram {
	const u8 *data;
	u32 at;			/* where its header is in the frame */
	u32 next;
	u16 adp;
	u16 ado;
	u16 len;
	u16 irq;
	u16 wkc;
	u8 command;
	u8 index;
};

bool datagram_next(const u8 *frame, u32 len, struct datagram *dg);

#define for_each_datagram(frame, dg) \
	for (struct datagram dg = {}; datagram_next((frame)->bytes, (frame)->len, &(dg));)

bool frames_match(const u8 *a, const u8 *b, u32 len);

#define COMMANDS(a, b, c)	(BIT(ECAT_##a) | BIT(ECAT_##b) | BIT(ECAT_##c))
#define CMD_BY_POSITION		(COMMANDS(APRD, APWR, APRW) | BIT(ECAT_ARMW))
#define CMD_BY_STATION		(COMMANDS(FPRD, FPWR, FPRW) | BIT(ECAT_FRMW))
#define CMD_BROADCAST		COMMANDS(BRD, BWR, BRW)
#define CMD_LOGICAL		COMMANDS(LRD, LWR, LRW)
#define CMD_PHYSICAL		(CMD_BY_POSITION | CMD_BY_STATION | CMD_BROADCAST)
#define CMD_MOVES_ADP		(CMD_BY_POSITION | CMD_BROADCAST)
#define CMD_READ		COMMANDS(APRD, FPRD, BRD)
#define CMD_WRITE		COMMANDS(APWR, FPWR, BWR)
#define CMD_READ_WRITE		COMMANDS(APRW, FPRW, BRW)
#define CMD_MULTIPLE		(BIT(ECAT_ARMW) | BIT(ECAT_FRMW))

/**
 * datagram_is() - test a datagram's command
 * @dg: the datagram
 * @commands: a set of commands, such as CMD_READ
 *
 * Return: true if the command is in the set.
 */
static inline bool datagram_is(const struct datagram *dg, u32 commands)
{
	return dg->command <= ECAT_FRMW && (commands & BIT(dg->command));
}

/**
 * datagram_meets() - test whether a datagram overlaps a range of physical addresses
 * @dg: the datagram
 * @addr: the start of the range
 * @len: its length
 *
 * Return: true if they share a byte.
 */
static inline bool datagram_meets(const struct datagram *dg, u32 addr, u32 len)
{
	return dg->len && len && dg->ado < addr + len && addr < dg->ado + dg->len;
}

#endif /* _CLONE_CAPTURE_H */

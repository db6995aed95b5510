/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Sends a capture's requests again, and compares the replies with the recorded ones. */
#ifndef _MASTER_REPLAY_H
#define _MASTER_REPLAY_H

#include "esc/regtab.h"
#include "ethercat/clone/clone.h"
#include "link.h"

/* Why two values differ. Of several causes for one datagram, the last here is counted. */
enum replay_cause {
	REPLAY_EQUAL,
	REPLAY_START,
	REPLAY_TIME,
	REPLAY_FIRMWARE,
	REPLAY_DIFFERENT,
	REPLAY_CAUSES
};

enum replay_field {
	REPLAY_HEADER,		/* of the frame: addresses, length word, padding */
	REPLAY_ADP,
	REPLAY_WKC,
	REPLAY_IRQ,
	REPLAY_DATA,
	REPLAY_FIELDS
};

extern const char *const replay_causes[REPLAY_CAUSES];
extern const char *const replay_fields[REPLAY_FIELDS];

#define REPLAY_NAME_SIZE	40
#define REPLAY_SHOWN		8

/* One field of a datagram; for data, the bytes of one register with one cause. */
struct replay_difference {
	char name[REPLAY_NAME_SIZE];
	u8 recorded[REPLAY_SHOWN];
	u8 ours[REPLAY_SHOWN];
	u32 len;		/* of those two */
	u32 frame;		/* the number of the recorded reply */
	u32 position;		/* of the slave, or NOBODY for none or several */
	u32 address;		/* physical, or logical */
	u8 command;
	u8 field;
	u8 cause;
};

/* The differences that share a register, a field and a cause. */
struct replay_group {
	struct replay_difference first;
	u32 count;
	u32 last_frame;
};

/**
 * struct replay - what to do, and then what came of it
 * @timeout_ns: after which a frame is lost
 * @limit: the most frames to send, or 0 for all
 * @pace: keep the pauses of the recording
 * @visit: is called for every difference, or NULL
 * @data: for @visit
 * @frames: sent
 * @lost: of those, how many did not come back
 * @first_lost: the number of the first such request's recorded reply
 * @gave_up: too many were lost in a row
 * @totals: datagrams by field and cause; for REPLAY_HEADER, frames
 * @groups: in the order in which they came up
 * @group_count: how many
 */
struct replay {
	u64 timeout_ns;
	u32 limit;
	bool pace;
	void (*visit)(const struct replay_difference *difference, void *data);
	void *data;
	u32 frames;
	u32 lost;
	u32 first_lost;
	bool gave_up;
	u64 totals[REPLAY_FIELDS][REPLAY_CAUSES];
	struct replay_group *groups;
	u32 group_count;
};

int replay_run(struct replay *replay, const struct capture *cap, struct master_link *link,
	       struct problem *why);
void replay_free(struct replay *replay);

u64 replay_faults(const struct replay *replay);

/* replay_rules.c */

/* What the replay has seen of the slave that stands in for a recorded one. */
struct stand_in {
	bool sii_busy;
	bool missed_write;	/* it went to an address from before the capture */
};

/**
 * struct replay_rules - what the rules go by
 * @machine: the recorded one
 * @track: its state at the datagram in hand
 * @ours: for each slave
 */
struct replay_rules {
	struct clone machine;
	struct tracker track;
	struct stand_in *ours;
};

/* To be called for each datagram before the two below. */
void rules_see(struct replay_rules *rules, const struct datagram *got,
	       const struct datagram *ours);
enum replay_cause rules_for_wkc(const struct replay_rules *rules, const struct datagram *dg);
/* For byte @offset of the data, in which @bits differ. */
enum replay_cause rules_for_byte(const struct replay_rules *rules, const struct datagram *dg,
				 u32 offset, u8 bits);

/* The register of the table that has this byte, or NULL. */
const struct esc_reg *register_at(u32 addr);

#endif /* _MASTER_REPLAY_H */

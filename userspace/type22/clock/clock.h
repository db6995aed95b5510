/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * What other folders use of a line's clock: its messages (IEC 61158-4-22, 5.10), and the sync
 * timers, which tick together on several devices.
 */
#ifndef _TYPE22_CLOCK_CLOCK_H
#define _TYPE22_CLOCK_CLOCK_H

#include "type22/node.h"

/* message.c, which needs no node */

#define T22_TIME_MESSAGE_MAX	13

/* The service type and the command. */
enum t22_time_command {
	T22_DELAY_START		= T22_SERVICE_RTFL << 8 | 0x01,
	T22_DELAY_READ		= T22_SERVICE_RTFL << 8 | 0x02,
	T22_CLOCK_CONFIG	= T22_SERVICE_RTFL << 8 | 0x03,
	T22_SYNC_REQUEST	= T22_SERVICE_COMMON << 8 | 0x12,
	T22_SYNC_RESPONSE	= T22_SERVICE_COMMON << 8 | 0x13,
};

struct t22_time_message {
	u16 command;
	u8 handle;
	u32 value;	/* cycles to measure, a delay, a compensation, or a sync ID */
	u64 start;	/* T22_SYNC_RESPONSE */
};

/* From the service type on. Both return the length; a bad message is -EBADMSG. */
u32 t22_time_encode(const struct t22_time_message *message, u8 *to);
int t22_time_decode(struct t22_time_message *message, const u8 *from, u32 len,
		    struct problem *why);

/* sync.c */

/**
 * struct t22_sync_conf - a timer that several devices share: an entry of object 0x100c
 * @id: unique in the network
 * @cycle_ns: its period
 * @offset_ns: how long after the master's it ticks here
 * @master: this device answers the others' Sync_Start requests
 * @peer: else whom it asks; all zeros asks the whole line
 */
struct t22_sync_conf {
	u16 id;
	u32 cycle_ns;
	u32 offset_ns;
	bool master;
	struct t22_address peer;
};

int t22_sync_start(struct t22_node *node, const struct t22_sync_conf *conf);
void t22_sync_stop(struct t22_node *node, u16 id);
bool t22_sync_is_synchronized(const struct t22_node *node, u16 id);
u64 t22_sync_next(const struct t22_node *node, u16 id);

/* clock.c, for the line unit */

u16 t22_clock_master(const struct t22_node *node, u16 first);
bool t22_clock_is_pending(const struct t22_node *node);
void t22_clock_remeasure(struct t22_node *node);

#endif /* _TYPE22_CLOCK_CLOCK_H */

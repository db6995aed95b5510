/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * The node of a Type 22 device. read() gives events, in whole records, and
 * write() takes one command. Numbers are in the host's order, and times
 * are nanoseconds of CLOCK_MONOTONIC. Skip events of unknown types, and what a
 * payload has beyond the structure that you know.
 */
#ifndef _UAPI_LINUX_SOFTESC_TYPE22_H
#define _UAPI_LINUX_SOFTESC_TYPE22_H

#include <linux/types.h>

/* @len bytes of payload follow. Events are padded to a multiple of 8; commands are not. */
struct softesc_t22_record {
	__u16 type;
	__u16 len;
	__u32 id;		/* a port or a PID, or else 0 */
};

#define SOFTESC_T22_RECORD_SIZE(len)	(sizeof(struct softesc_t22_record) + (((len) + 7) & ~7UL))
/* No record is longer, and read() needs this much room. */
#define SOFTESC_T22_RECORD_MAX		2048

enum softesc_t22_event {
	/* A DLPDU of type 0x10 to 0x30 on port @id, from its Ethernet header on, untagged. */
	SOFTESC_T22_EVENT_FRAME = 1,
	/* An MSC-MTP frame for this device, or for all. */
	SOFTESC_T22_EVENT_MESSAGE,
	/* The latest data of PID @id. Any that were not read are gone. */
	SOFTESC_T22_EVENT_PACKET,
	/* struct softesc_t22_cycle, of the latest whole cycle; it follows its packets. */
	SOFTESC_T22_EVENT_CYCLE,
	/* The watchdog has expired. It runs again from the next cycle that comes. */
	SOFTESC_T22_EVENT_LOST,
	/* The carrier of port @id has changed. */
	SOFTESC_T22_EVENT_CARRIER,
};

struct softesc_t22_cycle {
	__aligned_u64 system_time;	/* in the MSCL frame */
	__aligned_u64 out_ns;		/* when that left for the end of the line */
	__aligned_u64 back_ns;		/* when it came back */
	__u16 number;
	__u8 control;
	__u8 reserved[5];
};

/* What they have set ends when the node is closed. */
enum softesc_t22_command {
	/* A whole Ethernet frame of Type 22, for port @id. */
	SOFTESC_T22_SEND_FRAME = 0x100,
	/* An MSC-MTP frame. ENOBUFS, EMSGSIZE or ENETDOWN if it cannot be queued. */
	SOFTESC_T22_SEND_MESSAGE,
	/* struct softesc_t22_schedule, then the data of PID @id. ENOSPC beyond the limit. */
	SOFTESC_T22_PUBLISH,
	SOFTESC_T22_UNPUBLISH,
	SOFTESC_T22_SUBSCRIBE,
	SOFTESC_T22_UNSUBSCRIBE,
	/* struct softesc_t22_clock */
	SOFTESC_T22_SET_CLOCK,
	/*
	 * No packets are sent while the program has not read for @id microseconds since
	 * the end of a cycle, so that one that hangs does not seem alive. 0 is no limit.
	 */
	SOFTESC_T22_SET_READ_TIMEOUT,
};

#define SOFTESC_T22_PUBLICATIONS_MAX	1024
#define SOFTESC_T22_SUBSCRIPTIONS_MAX	2048

/* In each cycle whose number modulo @multiplier is @offset; with 0, in the next one only. */
struct softesc_t22_schedule {
	__u32 multiplier;
	__u32 offset;
};

#define SOFTESC_T22_CLOCK_MASTER	0x1

/* A master clock stamps each MSCL frame with the time plus @offset, and sets @control there. */
struct softesc_t22_clock {
	__s64 offset __attribute__((aligned(8)));
	__u8 flags;
	__u8 control;
	__u8 reserved[6];	/* 0 */
};

enum softesc_t22_counter {
	SOFTESC_T22_FRAMES,		/* of the line's types, for this device */
	SOFTESC_T22_CYCLES,		/* that came back whole */
	SOFTESC_T22_MALFORMED,		/* frames dropped for their structure or size */
	SOFTESC_T22_UNEXPECTED,		/* or for coming outside the cycle, or from a stranger */
	SOFTESC_T22_BAD_STATUS,		/* frames that another device has marked */
	SOFTESC_T22_MESSAGES_SENT,
	SOFTESC_T22_MESSAGES_RECEIVED,
	SOFTESC_T22_MESSAGES_DROPPED,	/* longer than the area turned out to be */
	SOFTESC_T22_EVENTS_DROPPED,	/* not read in time */
	SOFTESC_T22_PACKETS_OMITTED,	/* due, with no room in the cycle */
	SOFTESC_T22_CYCLES_SKIPPED,	/* by a root that came too late */
	SOFTESC_T22_WATCHDOGS,
	SOFTESC_T22_HOST_ERRORS,	/* frames lost for want of memory or queue space */

	__SOFTESC_T22_COUNTERS
};

#endif /* _UAPI_LINUX_SOFTESC_TYPE22_H */

/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * /dev/softesc_type22_N connects a Type 22 device in the kernel to its program. read() returns
 * events, as whole records, and write() takes one command. Numbers are in the host's byte
 * order, and times are nanoseconds of CLOCK_MONOTONIC. Skip events of unknown types, and any
 * payload beyond the structure that you know.
 *
 * The terms are those of IEC 61158-4-22. A DLPDU is the payload of an Ethernet frame. Each
 * cycle has one MSCL frame, which carries messages (MSC-MTP frames), and CDCL frames, which
 * carry packets of process data. A PID is the number that identifies a packet.
 */
#ifndef _UAPI_LINUX_SOFTESC_TYPE22_H
#define _UAPI_LINUX_SOFTESC_TYPE22_H

#include <linux/types.h>

/*
 * The header of an event or a command, which @len bytes of payload follow. An event is padded
 * to a multiple of 8 bytes; a command is not.
 */
struct softesc_t22_record {
	__u16 type;
	__u16 len;
	__u32 id;		/* a port or a PID, or else 0 */
};

#define SOFTESC_T22_RECORD_SIZE(len)	(sizeof(struct softesc_t22_record) + (((len) + 7) & ~7UL))
/* No record is longer, and read() needs this much room. */
#define SOFTESC_T22_RECORD_MAX		2048

enum softesc_t22_event {
	/*
	 * An Ethernet frame with a DLPDU of type 0x10 to 0x30 came on port @id. The payload is
	 * that frame, from its Ethernet header on, without VLAN tags.
	 */
	SOFTESC_T22_EVENT_FRAME = 1,
	/* An MSC-MTP frame for this device, or for all. */
	SOFTESC_T22_EVENT_MESSAGE,
	/* The latest data of PID @id. Older data that were not read are overwritten. */
	SOFTESC_T22_EVENT_PACKET,
	/* struct softesc_t22_cycle for the latest complete cycle, after that cycle's packets. */
	SOFTESC_T22_EVENT_CYCLE,
	/* The watchdog has expired. It starts again with the next cycle that arrives. */
	SOFTESC_T22_EVENT_LOST,
	/* The carrier of port @id has changed. */
	SOFTESC_T22_EVENT_CARRIER,
};

struct softesc_t22_cycle {
	__aligned_u64 system_time;	/* the time in the MSCL frame */
	__aligned_u64 out_ns;		/* when that frame left for the end of the line */
	__aligned_u64 back_ns;		/* when that frame came back */
	__u16 number;
	__u8 control;
	__u8 reserved[5];
};

/* Commands. Closing the node undoes everything that they have set. */
enum softesc_t22_command {
	/* Send the payload, a whole Ethernet frame of Type 22, on port @id. */
	SOFTESC_T22_SEND_FRAME = 0x100,
	/* Queue the payload, an MSC-MTP frame. This can fail with ENOBUFS, EMSGSIZE or ENETDOWN. */
	SOFTESC_T22_SEND_MESSAGE,
	/*
	 * Publish PID @id. The payload is struct softesc_t22_schedule and then the data. This
	 * fails with ENOSPC beyond SOFTESC_T22_PUBLICATIONS_MAX.
	 */
	SOFTESC_T22_PUBLISH,
	SOFTESC_T22_UNPUBLISH,
	SOFTESC_T22_SUBSCRIBE,
	SOFTESC_T22_UNSUBSCRIBE,
	/* The payload is struct softesc_t22_clock. */
	SOFTESC_T22_SET_CLOCK,
	/*
	 * Stop sending packets if the program has not called read() within @id microseconds of
	 * the end of a cycle, until it does. A hung program then does not seem alive to the
	 * other devices. 0 is no limit.
	 */
	SOFTESC_T22_SET_READ_TIMEOUT,
};

#define SOFTESC_T22_PUBLICATIONS_MAX	1024
#define SOFTESC_T22_SUBSCRIPTIONS_MAX	2048

/*
 * A packet is sent in each cycle whose number modulo @multiplier is @offset. With a
 * @multiplier of 0 it is sent once, in the next cycle.
 */
struct softesc_t22_schedule {
	__u32 multiplier;
	__u32 offset;
};

#define SOFTESC_T22_CLOCK_MASTER	0x1

/*
 * With SOFTESC_T22_CLOCK_MASTER in @flags, the device writes its time plus @offset into each
 * MSCL frame, and sets the bits of @control in the frame's control octet.
 */
struct softesc_t22_clock {
	__s64 offset __attribute__((aligned(8)));
	__u8 flags;
	__u8 control;
	__u8 reserved[6];	/* 0 */
};

enum softesc_t22_counter {
	SOFTESC_T22_FRAMES,		/* RTFL frames received for this device */
	SOFTESC_T22_CYCLES,		/* cycles whose frames all came back */
	SOFTESC_T22_MALFORMED,		/* frames dropped for their structure or size */
	SOFTESC_T22_UNEXPECTED,		/* dropped: no cycle runs, or not from the neighbour */
	SOFTESC_T22_BAD_STATUS,		/* frames that another device has marked as bad */
	SOFTESC_T22_MESSAGES_SENT,
	SOFTESC_T22_MESSAGES_RECEIVED,
	SOFTESC_T22_MESSAGES_DROPPED,	/* messages too long for the line's message area */
	SOFTESC_T22_EVENTS_DROPPED,	/* events that were not read in time */
	SOFTESC_T22_PACKETS_OMITTED,	/* packets that were due, but found no room in the cycle */
	SOFTESC_T22_CYCLES_SKIPPED,	/* cycles that the root was too late to send */
	SOFTESC_T22_WATCHDOGS,
	SOFTESC_T22_HOST_ERRORS,	/* frames lost for lack of memory or queue space */

	__SOFTESC_T22_COUNTERS
};

#endif /* _UAPI_LINUX_SOFTESC_TYPE22_H */

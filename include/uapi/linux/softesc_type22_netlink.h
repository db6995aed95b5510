/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * Defines the generic netlink family of softesc_type22. The file softesc_type22.yaml in
 * Documentation/netlink/specs says which attributes each command takes and returns.
 *
 * A device belongs to a network namespace, and ends when the socket that created it is closed.
 * Requests name a device by ID or NAME. Ids and names are reused, so a request may add the
 * SERIAL that it expects, which is unique. Attributes are u32 unless marked.
 */
#ifndef _UAPI_LINUX_SOFTESC_TYPE22_NETLINK_H
#define _UAPI_LINUX_SOFTESC_TYPE22_NETLINK_H

#define SOFTESC_T22_FAMILY_NAME		"softesc_type22"
#define SOFTESC_T22_FAMILY_VERSION	1

/* A device's node in /dev is named with this prefix and the device's id. */
#define SOFTESC_T22_NODE_PREFIX		"softesc_type22_"

/* Attributes of a host interface, in SOFTESC_T22_A_PORT0 and SOFTESC_T22_A_PORT1. */
enum {
	SOFTESC_T22_A_IFACE_IFINDEX = 1,
	SOFTESC_T22_A_IFACE_IFNAME,		/* string */
	SOFTESC_T22_A_IFACE_CARRIER,		/* flag */

	__SOFTESC_T22_A_IFACE_MAX,
	SOFTESC_T22_A_IFACE_MAX = (__SOFTESC_T22_A_IFACE_MAX - 1)
};

/* The cycle's parameters, in SOFTESC_T22_A_CYCLE. Attributes that a request omits are 0. */
enum {
	SOFTESC_T22_A_CYCLE_PAD = 1,
	SOFTESC_T22_A_CYCLE_PERIOD_NS,		/* u64 */
	SOFTESC_T22_A_CYCLE_WATCHDOG_NS,	/* u64 */
	SOFTESC_T22_A_CYCLE_ADDRESS,		/* u16 */
	SOFTESC_T22_A_CYCLE_MSC_AREA,		/* u16 */
	SOFTESC_T22_A_CYCLE_CDC_AREA,		/* u16 */
	SOFTESC_T22_A_CYCLE_MESSAGE_MAX,	/* u16 */
	SOFTESC_T22_A_CYCLE_CDC_FRAMES,		/* u8 */
	SOFTESC_T22_A_CYCLE_PREVIOUS,		/* 6 bytes */
	SOFTESC_T22_A_CYCLE_NEXT,		/* 6 bytes */
	SOFTESC_T22_A_CYCLE_PREVIOUS_PORT,	/* u8 */
	SOFTESC_T22_A_CYCLE_NEXT_PORT,		/* u8 */

	__SOFTESC_T22_A_CYCLE_MAX,
	SOFTESC_T22_A_CYCLE_MAX = (__SOFTESC_T22_A_CYCLE_MAX - 1)
};

/* The counters in SOFTESC_T22_A_STATS. All are u64, in the order of enum softesc_t22_counter. */
enum {
	SOFTESC_T22_A_STATS_PAD = 1,
	SOFTESC_T22_A_STATS_FRAMES,
	SOFTESC_T22_A_STATS_CYCLES,
	SOFTESC_T22_A_STATS_MALFORMED,
	SOFTESC_T22_A_STATS_UNEXPECTED,
	SOFTESC_T22_A_STATS_BAD_STATUS,
	SOFTESC_T22_A_STATS_MESSAGES_SENT,
	SOFTESC_T22_A_STATS_MESSAGES_RECEIVED,
	SOFTESC_T22_A_STATS_MESSAGES_DROPPED,
	SOFTESC_T22_A_STATS_EVENTS_DROPPED,
	SOFTESC_T22_A_STATS_PACKETS_OMITTED,
	SOFTESC_T22_A_STATS_CYCLES_SKIPPED,
	SOFTESC_T22_A_STATS_WATCHDOGS,
	SOFTESC_T22_A_STATS_HOST_ERRORS,

	__SOFTESC_T22_A_STATS_MAX,
	SOFTESC_T22_A_STATS_MAX = (__SOFTESC_T22_A_STATS_MAX - 1)
};

enum {
	SOFTESC_T22_A_PAD = 1,
	SOFTESC_T22_A_ID,
	SOFTESC_T22_A_SERIAL,			/* u64 */
	SOFTESC_T22_A_NAME,			/* string */
	SOFTESC_T22_A_MAJOR,			/* of the node; its minor is the id */
	SOFTESC_T22_A_ROOT,			/* flag */
	SOFTESC_T22_A_MAC,			/* 6 bytes */
	SOFTESC_T22_A_PORT0,			/* nest: IFACE */
	SOFTESC_T22_A_PORT1,			/* nest: IFACE */
	SOFTESC_T22_A_CYCLE,			/* nest */
	SOFTESC_T22_A_STATS,			/* nest */

	__SOFTESC_T22_A_MAX,
	SOFTESC_T22_A_MAX = (__SOFTESC_T22_A_MAX - 1)
};

enum {
	SOFTESC_T22_CMD_DEVICE_NEW = 1,
	SOFTESC_T22_CMD_DEVICE_DEL,
	SOFTESC_T22_CMD_DEVICE_GET,
	SOFTESC_T22_CMD_DEVICE_RUN,
	SOFTESC_T22_CMD_DEVICE_STOP,
	SOFTESC_T22_CMD_DEVICE_NEW_NTF,
	SOFTESC_T22_CMD_DEVICE_DEL_NTF,
	SOFTESC_T22_CMD_DEVICE_CHANGE_NTF,

	__SOFTESC_T22_CMD_MAX,
	SOFTESC_T22_CMD_MAX = (__SOFTESC_T22_CMD_MAX - 1)
};

#define SOFTESC_T22_MCGRP_MONITOR	"monitor"

#endif /* _UAPI_LINUX_SOFTESC_TYPE22_NETLINK_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The frames of a pcap or pcapng file, one at a time, and a protocol's payload in them. */
#ifndef _UTIL_RECORDING_H
#define _UTIL_RECORDING_H

#include <stdio.h>

#include "problem.h"

/* @len is less than @wire_len if the snap length has cut it. @time is in nanoseconds. */
struct recorded {
	const u8 *bytes;
	u64 time;
	u32 len;
	u32 wire_len;
	u32 link_type;
};

/* Anything but 0 ends the walk, which returns it. */
typedef int (*recorded_fn)(void *arg, const struct recorded *frame, struct problem *why);

/*
 * Reads @file, which may be a pipe, and closes it. -EBADMSG, with nothing in @why,
 * means that it is cut off or damaged after the frames that @fn has had.
 */
int recording_walk(FILE *file, recorded_fn fn, void *arg, struct problem *why);

/**
 * struct payload - what follows the EtherType or the UDP header
 * @source: a MAC address
 * @destination: likewise; NULL in a cooked capture
 * @source_ip: NULL unless it is UDP, like @destination_ip
 * @destination_ip: of 4 bytes
 * @at: where it begins in the frame
 * @len: as far as it was recorded, and the UDP length reaches
 * @source_port: of UDP
 * @destination_port: likewise
 * @vlan: the ID in the innermost tag
 * @tagged: it has one
 * @fragment: it is the first of an IP packet's
 */
struct payload {
	const u8 *source;
	const u8 *destination;
	const u8 *source_ip;
	const u8 *destination_ip;
	u32 at;
	u32 len;
	u16 source_port;
	u16 destination_port;
	u16 vlan;
	bool tagged;
	bool fragment;
};

/* Returns false for other traffic. */
bool recorded_payload(const struct recorded *p, u16 ethertype, u16 port, struct payload *found);

#endif /* _UTIL_RECORDING_H */

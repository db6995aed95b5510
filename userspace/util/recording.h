/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Reads the frames of a pcap or pcapng file one at a time, and finds a protocol's
 * payload in a frame.
 */
#ifndef _UTIL_RECORDING_H
#define _UTIL_RECORDING_H

#include <stdio.h>

#include "problem.h"

/*
 * One captured frame. @len is less than @wire_len if the snap length cut the frame short.
 * @time is in nanoseconds.
 */
struct recorded {
	const u8 *bytes;
	u64 time;
	u32 len;
	u32 wire_len;
	u32 link_type;
};

/* A result other than 0 ends the walk, and recording_walk() returns that result. */
typedef int (*recorded_fn)(void *arg, const struct recorded *frame, struct problem *why);

int recording_walk(FILE *file, recorded_fn fn, void *arg, struct problem *why);

/**
 * struct payload - what follows the EtherType or the UDP header
 * @source: the sender's MAC address
 * @destination: the receiver's MAC address; NULL in a Linux cooked capture, which omits it
 * @source_ip: the sender's IPv4 address; NULL unless the payload came by UDP
 * @destination_ip: the receiver's IPv4 address; NULL unless the payload came by UDP
 * @at: the payload's offset in the frame
 * @len: the bytes that were recorded, up to the end that a UDP header gives
 * @source_port: the sender's UDP port
 * @destination_port: the receiver's UDP port
 * @vlan: the ID in the innermost VLAN tag
 * @tagged: the frame has a VLAN tag
 * @fragment: the frame holds only the first fragment of an IP packet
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

bool recorded_payload(const struct recorded *p, u16 ethertype, u16 port, struct payload *found);

#endif /* _UTIL_RECORDING_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The interface through which the master sends and receives frames and reads the time. packet.c
 * implements it on a network interface, and tests supply their own.
 */
#ifndef _MASTER_LINK_H
#define _MASTER_LINK_H

#include "util/problem.h"

/**
 * struct master_link - one end of a wire; times are monotonic nanoseconds
 * @send: puts out a whole Ethernet frame; returns 0 or a negative errno
 * @receive: the length of the next frame that came in, 0 if there is none by
 *	the deadline, or a negative errno
 * @now: the time
 * @sleep_until: may return early, for a signal
 * @close: frees the link
 * @mtu: the longest payload
 * @mac: the interface's address
 */
struct master_link {
	int (*send)(struct master_link *link, const u8 *frame, u32 len);
	int (*receive)(struct master_link *link, u8 *frame, u32 size,
		       u64 deadline);
	u64 (*now)(struct master_link *link);
	void (*sleep_until)(struct master_link *link, u64 time);
	void (*close)(struct master_link *link);
	u32 mtu;
	u8 mac[ETH_ALEN];
};

int packet_link_open(struct master_link **link, const char *ifname,
		     struct problem *why);

#endif /* _MASTER_LINK_H */

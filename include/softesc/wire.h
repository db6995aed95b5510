/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc: an endpoint on one interface for the frames that no slave
 * controller executes. <softesc/netvar.h> and <softesc/mailbox.h> use it.
 * Errors and structures are as in <softesc/softesc.h>. A handle is for one
 * thread at a time. Ethernet needs CAP_NET_RAW.
 */
#ifndef SOFTESC_WIRE_H
#define SOFTESC_WIRE_H

#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

enum softesc_wire_role {
	SOFTESC_WIRE_PUBLISHER = 1,	/* of network variables */
	SOFTESC_WIRE_SUBSCRIBER,
	SOFTESC_WIRE_CLIENT,		/* of mailbox frames */
	SOFTESC_WIRE_SERVER,
};

/* In UDP over IPv4, and not directly in Ethernet. */
#define SOFTESC_WIRE_UDP	0x1

struct softesc_wire_conf {
	size_t size;
	const char *ifname;
	/*
	 * A MAC address, or for UDP an IPv4 address; NULL means broadcast.
	 * Publishers and clients send there. Subscribers and servers hear only
	 * that source or, if it is a multicast address, join that group.
	 */
	const char *peer;
	uint32_t role;
	uint32_t flags;		/* SOFTESC_WIRE_* */
};

struct softesc_wire_stats {
	size_t size;
	uint64_t sent;		/* frames */
	uint64_t received;	/* frames of this role's type, sound or not */
	uint64_t malformed;
	uint64_t missed;	/* cycles, summed over the subscribed variables */
	uint64_t mismatched;	/* variables that a filter refused only for their hash */
};

struct softesc_wire;

int softesc_wire_open(struct softesc_wire **wire, const struct softesc_wire_conf *conf);
/* @wire may be NULL. */
void softesc_wire_close(struct softesc_wire *wire);
/* When it is readable, receive with a timeout of 0 until that returns 0. */
int softesc_wire_fd(const struct softesc_wire *wire);
/* Stays current until the handle is closed. */
const struct softesc_wire_stats *softesc_wire_stats(const struct softesc_wire *wire);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_WIRE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A wire is libsoftesc's endpoint, on one network interface, for the EtherCAT frames that no
 * slave controller executes: network variables (<softesc/netvar.h>) and mailbox frames
 * (<softesc/mailbox.h>). Errors and structures are as in <softesc/softesc.h>. A handle is for
 * one thread at a time, and needs CAP_NET_RAW unless it uses UDP.
 */
#ifndef SOFTESC_WIRE_H
#define SOFTESC_WIRE_H

#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

enum softesc_wire_role {
	SOFTESC_WIRE_PUBLISHER = 1,	/* sends network variables */
	SOFTESC_WIRE_SUBSCRIBER,
	SOFTESC_WIRE_CLIENT,		/* sends requests in mailbox frames */
	SOFTESC_WIRE_SERVER,
};

/* Carry the frames in UDP over IPv4, and not directly in Ethernet. */
#define SOFTESC_WIRE_UDP	0x1

struct softesc_wire_conf {
	size_t size;
	const char *ifname;
	/*
	 * A MAC address, or for UDP an IPv4 address; NULL means broadcast. Publishers and
	 * clients send to this address. Subscribers and servers accept frames only from it or,
	 * if it is a multicast address, join that group.
	 */
	const char *peer;
	uint32_t role;
	uint32_t flags;		/* SOFTESC_WIRE_* */
};

struct softesc_wire_stats {
	size_t size;
	uint64_t sent;		/* frames */
	uint64_t received;	/* frames of this role's type, including malformed ones */
	uint64_t malformed;
	uint64_t missed;	/* missed cycles, summed over the subscribed variables */
	uint64_t mismatched;	/* variables that a filter refused only for their hash */
};

struct softesc_wire;

/**
 * softesc_wire_open() - open an endpoint
 * @wire: receives the endpoint
 * @conf: its interface, role and peer
 *
 * Return: 0 or a negative errno.
 */
int softesc_wire_open(struct softesc_wire **wire, const struct softesc_wire_conf *conf);

/**
 * softesc_wire_close() - close and free an endpoint
 * @wire: the endpoint, or NULL
 */
void softesc_wire_close(struct softesc_wire *wire);

/**
 * softesc_wire_fd() - get a file descriptor for an event loop
 * @wire: the endpoint
 *
 * When the descriptor is readable, call the role's receiving function with a timeout of 0
 * until that function returns 0.
 *
 * Return: the descriptor.
 */
int softesc_wire_fd(const struct softesc_wire *wire);

/**
 * softesc_wire_stats() - get an endpoint's counters
 * @wire: the endpoint
 *
 * Return: a structure that the library keeps up to date until @wire is closed.
 */
const struct softesc_wire_stats *softesc_wire_stats(const struct softesc_wire *wire);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_WIRE_H */

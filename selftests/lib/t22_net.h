/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Type 22 devices in one process, on wires that a test controls, in virtual time. */
#ifndef _SELFTESTS_T22_NET_H
#define _SELFTESTS_T22_NET_H

#include "hex.h"
#include "type22/node.h"

#define NET_DEVICES_MAX	16
#define NET_HOP_NS	2000

/* One end of a wire. */
struct net_port {
	struct net_device *peer;
	u32 peer_port;
	u64 delay_ns;
	u32 loss_percent;	/* of the frames that leave here */
};

/* Device n, counted from 1, has the address 02:00:00:00:00:n. */
struct net_device {
	struct net *net;
	struct t22_node *node;	/* NULL once it is removed */
	struct net_port ports[T22_PORTS];
	s64 skew_ns;		/* its clock is the net's plus this; only raise it */
	u64 due;
	char *reports;		/* "kind: text" lines, or NULL */
	bool on_switch;		/* port 0 reaches each other such device */
};

/* All zeros is empty. */
struct net {
	struct net_device devices[NET_DEVICES_MAX];
	u32 count;
	u64 now;
	u32 seed;
	struct net_frame *frames;
	/* Sees each frame that is sent, may change it, and loses it by returning false. */
	bool (*tap)(struct net_device *from, u32 port, u8 *frame, u32 len);
	void *arg;
	struct problem why;	/* of the last call that failed */
};

/*
 * Starts a device from the text of its file; any name will do for a port. It has
 * no wire yet, and sends nothing until the net runs. Returns NULL on failure.
 */
__printf(2, 3) struct net_device *net_add(struct net *net, const char *format, ...);
void net_wire(struct net_device *a, u32 a_port, struct net_device *b, u32 b_port);
/* Wires them in their order: the root's port 0, or another's port 1, to the next port 0. */
void net_chain(struct net *net);
/* As if its power had failed. */
void net_remove(struct net_device *dev);
/* Starts it afresh, with its address and its wires. */
__printf(2, 3) struct net_device *net_revive(struct net_device *dev, const char *format, ...);
void net_free(struct net *net);

/* A frame arrives at once. */
void net_inject(struct net_device *dev, u32 port, const u8 *frame, u32 len);
/* Steps each device first, since the test may have called it, and so may real sockets. */
void net_run(struct net *net, u64 ns);

/* Yields whether @condition came true within @limit_ns. */
#define net_until(net, limit_ns, condition) ({				\
	u64 _end = (net)->now + (limit_ns);				\
	bool _met;							\
									\
	while (!(_met = (condition)) && (net)->now < _end)		\
		net_run(net, 100 * NSEC_PER_USEC);			\
	_met;								\
})

/*
 * Runs the net until a request, written in JSON with either kind of quote, is
 * answered. @reply may be NULL; else the caller puts it.
 */
__printf(3, 4) int net_ask(struct net_device *dev, struct json_object **reply,
			   const char *format, ...);

#endif /* _SELFTESTS_T22_NET_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Simulates a network of Type 22 devices in one process and in virtual time. The test controls
 * the wires between them.
 */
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

/* A zeroed structure is an empty network. */
struct net {
	struct net_device devices[NET_DEVICES_MAX];
	u32 count;
	u64 now;
	u32 seed;
	struct net_frame *frames;
	/* Is called for each frame sent. It may change the frame, or return false to drop it. */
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
/*
 * Wires the devices into a line, in the order in which they were added. The root's port 0, or
 * another device's port 1, goes to the next device's port 0.
 */
void net_chain(struct net *net);
/* Stops a device as if its power had failed, so that it sends no last frame. */
void net_remove(struct net_device *dev);
/* Starts a device afresh from a new file. It keeps its address and its wires. */
__printf(2, 3) struct net_device *net_revive(struct net_device *dev, const char *format, ...);
void net_free(struct net *net);

/* Delivers a frame to a device's port at once. */
void net_inject(struct net_device *dev, u32 port, const u8 *frame, u32 len);
/*
 * Runs the network for @ns. Each device is stepped first, since a call by the test or input on
 * a real socket may have given it work.
 */
void net_run(struct net *net, u64 ns);

/* Runs the network until @condition holds. Evaluates to whether it did within @limit_ns. */
#define net_until(net, limit_ns, condition) ({				\
	u64 _end = (net)->now + (limit_ns);				\
	bool _met;							\
									\
	while (!(_met = (condition)) && (net)->now < _end)		\
		net_run(net, 100 * NSEC_PER_USEC);			\
	_met;								\
})

/*
 * Gives a device a request, written in JSON with either kind of quote, and runs the network
 * until it is answered. Unless @reply is NULL, the caller frees it with json_object_put().
 */
__printf(3, 4) int net_ask(struct net_device *dev, struct json_object **reply,
			   const char *format, ...);

#endif /* _SELFTESTS_T22_NET_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The interface between link.c and the two hosts that can run the cycle: the kernel module
 * (kernel.c) and this process (local.c, with socket.c).
 */
#ifndef _TYPE22_LINK_PRIV_H
#define _TYPE22_LINK_PRIV_H

#include <net/if.h>

#include "link.h"

/**
 * struct t22_link_ops - a host
 * @hook: its name
 * @command: as write() on the node, but returns 0 or a negative errno
 * @read: as read(), but returns 0 if there is nothing, and an error once the device has gone
 * @run: joins the cycle or, with a NULL conf, leaves it
 * @refresh: brings the link's ports and counters up to date
 * @step: may be NULL, like @deadline
 * @deadline: see t22_link_deadline()
 * @close: frees the link too
 */
struct t22_link_ops {
	const char *hook;
	int (*command)(struct t22_link *link, const struct softesc_t22_record *record, u32 len);
	int (*read)(struct t22_link *link, void *buf, u32 size);
	int (*run)(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why);
	void (*refresh)(struct t22_link *link);
	void (*step)(struct t22_link *link, u64 now);
	u64 (*deadline)(struct t22_link *link);
	void (*close)(struct t22_link *link);
};

struct t22_link_port {
	char name[IFNAMSIZ];	/* empty if there is no such port */
	bool carrier;
};

/* A host embeds this, zeroed, and fills in the fields up to @counters. */
struct t22_link {
	const struct t22_link_ops *ops;
	int fd;
	u8 mac[ETH_ALEN];
	struct t22_link_port ports[T22_PORTS];
	u64 counters[__SOFTESC_T22_COUNTERS];

	struct problem passed_over;
	bool gone;
	u32 at;
	u32 len;
	u64 events[4 * SOFTESC_T22_RECORD_MAX / sizeof(u64)];
};

/* kernel.c */

struct nlmsghdr;

void t22_put_cycle(struct nlmsghdr *nlh, const struct t22_cycle_conf *conf);
int t22_link_open_kernel(struct t22_link **link, const struct t22_link_conf *conf,
			 struct problem *why);

/* local.c: the core in this process. */

struct t22_local {
	struct t22_link link;
	struct t22_rtfl *rtfl;
	t22_wire_fn send;
	void *arg;
	u64 now;
};

extern const struct t22_link_ops t22_local_ops;

/* The caller has set @local->send and the link's address. */
int t22_local_init(struct t22_local *local, const struct t22_link_conf *conf);
/* Returns the T22_TO_PORT() on which to send @frame, as it then is. */
u32 t22_local_take(struct t22_local *local, u32 port, u8 *frame, u32 len);

/* socket.c */

/* As sesc_link_claim(), with -EBUSY and the words for it. */
int t22_link_claim(int ifindex);
int t22_link_open_sockets(struct t22_link **link, const struct t22_link_conf *conf,
			  struct problem *why);

#endif /* _TYPE22_LINK_PRIV_H */

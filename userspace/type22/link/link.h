/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The link is a device's attachment to an RTFL line. The cycle runs either in the kernel module
 * or in this process, and the users of this header cannot tell which. Times are monotonic
 * nanoseconds, and calls return 0 or a negative errno.
 */
#ifndef _TYPE22_LINK_LINK_H
#define _TYPE22_LINK_LINK_H

#include "type22/rtfl/rtfl.h"
#include "util/problem.h"

struct json_object;
struct t22_link;

enum t22_hook { T22_HOOK_AUTO, T22_HOOK_RX, T22_HOOK_USER };

/* A device has one address, that of port 0. Port 1 may be NULL. */
struct t22_link_conf {
	const char *name;
	const char *ports[T22_PORTS];
	u32 hook;
	bool root;
};

enum t22_link_event_type {
	T22_EVENT_FRAME,	/* types 0x10 to 0x30, from the Ethernet header on; @port */
	T22_EVENT_MESSAGE,	/* an MSC-MTP frame for this device, or for all */
	T22_EVENT_PACKET,	/* the latest data of @pid, which has come again */
	T22_EVENT_CYCLE,	/* the latest MSCL frame to pass both ways, after its packets */
	T22_EVENT_LOST,		/* the watchdog, once; the cycle goes on if frames do */
	T22_EVENT_CARRIER,	/* of a port has changed */
	T22_EVENT_GONE,		/* port 0 or the module has gone, and the link with it */
};

/* @data lasts until the next event is taken. The rest is for T22_EVENT_CYCLE. */
struct t22_link_event {
	u32 type;
	u32 port;
	u32 pid;
	u32 len;
	const u8 *data;
	u16 cycle;
	u8 control;
	u64 system_time;	/* in the frame */
	u64 out_ns;		/* when it left for the end of the line */
	u64 back_ns;		/* when it came back; at the end, the same */
};

int t22_link_open(struct t22_link **link, const struct t22_link_conf *conf, struct problem *why);

/* The cycle in this process, on wires of the caller's. Only whether @conf has a port counts. */
typedef void (*t22_wire_fn)(void *arg, u32 port, const u8 *frame, u32 len);
int t22_link_open_wires(struct t22_link **link, const struct t22_link_conf *conf, const u8 *mac,
			t22_wire_fn send, void *arg);
void t22_link_input(struct t22_link *link, u32 port, const u8 *frame, u32 len, u64 now);

void t22_link_close(struct t22_link *link);

int t22_link_fd(const struct t22_link *link);
void t22_link_step(struct t22_link *link, u64 now);
u64 t22_link_deadline(struct t22_link *link);
bool t22_link_next(struct t22_link *link, struct t22_link_event *event);

const u8 *t22_link_mac(const struct t22_link *link);
bool t22_link_has_port(const struct t22_link *link, u32 port);
bool t22_link_carrier(struct t22_link *link, u32 port);
void t22_link_status(struct t22_link *link, struct json_object *status);

int t22_link_run(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why);
void t22_link_stop(struct t22_link *link);
int t22_link_set_clock(struct t22_link *link, bool master, s64 offset, u8 control);

int t22_link_send_frame(struct t22_link *link, u32 port, const u8 *frame, u32 len);
int t22_link_send_message(struct t22_link *link, const u8 *frame, u32 len);

int t22_link_publish(struct t22_link *link, u32 pid, const u8 *data, u32 len, u32 multiplier,
		     u32 offset);
void t22_link_unpublish(struct t22_link *link, u32 pid);
int t22_link_subscribe(struct t22_link *link, u32 pid);
void t22_link_unsubscribe(struct t22_link *link, u32 pid);

#endif /* _TYPE22_LINK_LINK_H */

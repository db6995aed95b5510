/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The event loop: a set of watched descriptors, and timers. A loop belongs to one thread.
 * Its own descriptor is readable while a watch is ready, so one loop can watch another.
 */
#ifndef _IPC_LOOP_H
#define _IPC_LOOP_H

#include <sys/epoll.h>

#include "compat/kernel.h"

#define LOOP_BATCH_MAX	128

struct loop {
	int fd;				/* negative while the loop is closed */
	int count;			/* of the events in @batch */
	struct epoll_event *batch;	/* the events that loop_step() is serving */
};

struct watch {
	void (*ready)(struct watch *watch);	/* NULL if the watch only wakes the loop */
	int fd;
	u32 events;			/* what it waits for; only loop_watch() sets this */
	u32 revents;			/* why @ready was called */
};

/* Times are monotonic nanoseconds. */
struct timer {
	void (*expired)(struct timer *timer);
	u64 min_ns;			/* the shortest delay that the timer is set for */
	u64 due;			/* U64_MAX while the timer is not set */
	struct watch watch;
};

int loop_open(struct loop *loop);
void loop_close(struct loop *loop);
int loop_watch(struct loop *loop, struct watch *watch, u32 events);
int loop_step(struct loop *loop, int max, int timeout_ms);

int timer_open(struct loop *loop, struct timer *timer);
int timer_expire_by(struct timer *timer, u64 due);

#endif /* _IPC_LOOP_H */

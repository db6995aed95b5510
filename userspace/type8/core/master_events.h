/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The queue of events that the master's layers raise for its user, and the master's counters. */
#ifndef _TYPE8_CORE_MASTER_EVENTS_H
#define _TYPE8_CORE_MASTER_EVENTS_H

#include "master.h"

#define T8_EVENTS_MAX	64

/**
 * struct t8_events - a queue; all zeros is empty
 * @count: of @queue, oldest first
 * @overrun: one was dropped
 * @queue: the end of a service may push another event out of it
 * @stats: count on, whatever is dropped
 */
struct t8_events {
	u32 count;
	bool overrun;
	struct t8_event queue[T8_EVENTS_MAX];
	struct t8_master_stats stats;
};

void t8_events_add(struct t8_events *events, struct t8_event event);
bool t8_events_take(struct t8_events *events, struct t8_event *event);
/* Forgets all but the ends of services. */
void t8_events_clear(struct t8_events *events);
/* Whether the end of one more service is sure of a place. */
bool t8_events_have_room(const struct t8_events *events);

#endif /* _TYPE8_CORE_MASTER_EVENTS_H */

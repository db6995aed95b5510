// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Queues the master's events. Events that can come with every cycle are merged. When the queue
 * is full, the result of a scan or an activation displaces another event.
 */
#include "master_events.h"

static bool ends_service(u32 type)
{
	return type == T8_EVENT_SCANNED || type == T8_EVENT_ACTIVATED;
}

/* These can come with every cycle, and a second would say no more than the first. */
static bool merges(u32 type)
{
	return type == T8_EVENT_BUFFER_RECEIVED || type == T8_EVENT_UPDATE_TIMEOUT ||
	       type == T8_EVENT_NOISE;
}

static void drop(struct t8_events *events, u32 at)
{
	memmove(events->queue + at, events->queue + at + 1,
		(--events->count - at) * sizeof(*events->queue));
}

/* The place of the newest event that may be lost, or T8_EVENTS_MAX. */
static u32 find_spare(const struct t8_events *events)
{
	u32 at = events->count;

	while (at--)
		if (!ends_service(events->queue[at].type))
			return at;
	return T8_EVENTS_MAX;
}

bool t8_events_have_room(const struct t8_events *events)
{
	return events->count < T8_EVENTS_MAX || find_spare(events) < T8_EVENTS_MAX;
}

void t8_events_add(struct t8_events *events, struct t8_event event)
{
	u32 at;

	for (at = 0; merges(event.type) && at < events->count; at++)
		if (events->queue[at].type == event.type)
			return;
	if (events->count == T8_EVENTS_MAX) {
		events->overrun = true;
		if (!ends_service(event.type) || !t8_events_have_room(events))
			return;
		drop(events, find_spare(events));
	}
	events->queue[events->count++] = event;
}

bool t8_events_take(struct t8_events *events, struct t8_event *event)
{
	if (events->count) {
		*event = events->queue[0];
		drop(events, 0);
		return true;
	}
	if (!events->overrun)
		return false;
	events->overrun = false;
	*event = (struct t8_event){ .type = T8_EVENT_OVERRUN };
	return true;
}

void t8_events_clear(struct t8_events *events)
{
	while (find_spare(events) < T8_EVENTS_MAX)
		drop(events, find_spare(events));
	events->overrun = false;
	events->stats = (struct t8_master_stats){};
}

/**
 * t8_event_name() - name a type of event
 * @type: the type
 *
 * Return: a stable word, such as "cycle-error".
 */
const char *t8_event_name(enum t8_event_type type)
{
	static const char *const names[] = {
		[T8_EVENT_SCANNED] = "scanned",
		[T8_EVENT_ACTIVATED] = "activated",
		[T8_EVENT_BUFFER_RECEIVED] = "buffer-received",
		[T8_EVENT_CYCLE_ERROR] = "cycle-error",
		[T8_EVENT_FAULT_LOCATED] = "fault-located",
		[T8_EVENT_CONFIGURATION_CHANGE] = "configuration-change",
		[T8_EVENT_RECOVERED] = "recovered",
		[T8_EVENT_BUS_TIMEOUT] = "bus-timeout",
		[T8_EVENT_UPDATE_TIMEOUT] = "update-timeout",
		[T8_EVENT_NOISE] = "noise",
		[T8_EVENT_OVERRUN] = "overrun",
	};

	return (u32)type < ARRAY_SIZE(names) ? names[type] : "unknown";
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Timers that devices share by a sync ID (IEC 61158-4-22, 5.10.4).
 *
 * Reading 17: only the request and its response have an encoding. Being the master,
 * stopping and the period are each device's own settings.
 *
 * Reading 48: a master ticks at the multiples of its period in system time, and
 * gives the next of them as the start. A device that is not the ID's master is silent.
 */
#include "priv.h"

#define ASK_NS		(500 * NSEC_PER_MSEC)

static struct t22_sync *find(const struct t22_node *node, u32 id)
{
	struct t22_clock *clock = node->clock;
	u32 i;

	for (i = 0; i < clock->sync_count; i++)
		if (clock->syncs[i].conf.id == id)
			return &clock->syncs[i];
	return NULL;
}

/**
 * t22_sync_start() - start a sync timer
 * @node: the device
 * @conf: its settings, which are copied
 *
 * A device that is not the timer's master asks for the start time until it has an answer, and
 * asks again when the line has been formed anew.
 *
 * Return: 0, -EEXIST if the ID is in use here, -EINVAL for a period of 0, or -ENOSPC beyond 255
 * timers.
 */
int t22_sync_start(struct t22_node *node, const struct t22_sync_conf *conf)
{
	struct t22_clock *clock = node->clock;
	struct t22_sync *sync;

	if (!conf->cycle_ns)
		return -EINVAL;
	if (find(node, conf->id))
		return -EEXIST;
	if (clock->sync_count == T22_SYNCS_MAX)
		return -ENOSPC;
	sync = &clock->syncs[clock->sync_count++];
	*sync = (struct t22_sync){ .conf = *conf, .started = conf->master };
	if (!conf->peer.device && !conf->peer.ip_len)
		sync->conf.peer.device = T22_ADDRESS_ALL;
	return 0;
}

/**
 * t22_sync_stop() - stop a sync timer, if it exists
 * @node: the device
 * @id: the timer's sync ID
 */
void t22_sync_stop(struct t22_node *node, u16 id)
{
	struct t22_sync *sync = find(node, id);

	if (sync)
		*sync = node->clock->syncs[--node->clock->sync_count];
}

/**
 * t22_sync_is_synchronized() - give a sync timer's state for object 0x100d
 * @node: the device
 * @id: the timer's sync ID
 *
 * Return: true if the timer's start is known and the system time is synchronized.
 */
bool t22_sync_is_synchronized(const struct t22_node *node, u16 id)
{
	const struct t22_sync *sync = find(node, id);
	u64 time;

	return sync && sync->started && t22_system_time(node, &time);
}

/* From the system time @now to the next tick after it. */
static u64 until_tick(u64 now, u64 start, u32 cycle_ns)
{
	return start > now ? start - now : cycle_ns - (now - start) % cycle_ns;
}

/**
 * t22_sync_next() - find a sync timer's first tick after @node->now
 * @node: the device
 * @id: the timer's sync ID
 *
 * Return: the monotonic time of the tick, or T22_NEVER while the timer's start is unknown.
 */
u64 t22_sync_next(const struct t22_node *node, u16 id)
{
	const struct t22_sync *sync = find(node, id);
	u64 time, start, wait;

	if (!sync || !sync->started)
		return T22_NEVER;
	start = sync->start + sync->conf.offset_ns;
	/* By a clock that is not the master's, the start could lie years ahead. */
	if (!t22_system_time(node, &time))
		start %= sync->conf.cycle_ns;
	wait = until_tick(time, start, sync->conf.cycle_ns);
	return node->now + min(wait, T22_NEVER - node->now);
}

/* Not while the clock is about to be set. */
static bool can_tell_time(const struct t22_node *node, u64 *time)
{
	return t22_system_time(node, time) || !(node->clock->pcs.stamped || node->clock->pcs.asked);
}

void t22_sync_message(struct t22_node *node, const struct t22_address *from,
		      const struct t22_time_message *message)
{
	struct t22_sync *sync = find(node, message->value);
	struct t22_time_message reply = *message;
	u64 time;

	if (!sync)
		return;
	if (message->command == T22_SYNC_REQUEST && sync->conf.master &&
	    can_tell_time(node, &time)) {
		reply.command = T22_SYNC_RESPONSE;
		reply.start = time + until_tick(time, 0, sync->conf.cycle_ns);
		t22_time_send(node, from, &reply, NULL);
	} else if (message->command == T22_SYNC_RESPONSE && !sync->started && sync->due &&
		   message->handle == sync->handle) {
		sync->start = message->start;
		sync->started = true;
		t22_report(node, "clock", "sync ID %u has started", sync->conf.id);
	}
}

/* The system time may be another one now. */
void t22_sync_ask_again(struct t22_node *node)
{
	struct t22_sync *sync = node->clock->syncs;

	for (; sync < node->clock->syncs + node->clock->sync_count; sync++) {
		sync->started = sync->conf.master;
		sync->due = 0;
	}
}

/* One handle serves all tries, since a slow line may take longer than one to answer. */
static void ask(struct t22_node *node, struct t22_sync *sync)
{
	struct t22_time_message request = { .command = T22_SYNC_REQUEST, .value = sync->conf.id };

	if (!sync->due)
		sync->handle = ++node->clock->sync_handle;
	request.handle = sync->handle;
	sync->due = node->now + max_t(u64, ASK_NS, 10 * node->cycle_ns);
	t22_time_send(node, &sync->conf.peer, &request, NULL);
}

u64 t22_sync_advance(struct t22_node *node)
{
	struct t22_sync *sync = node->clock->syncs;
	u64 due = T22_NEVER, time;

	for (; sync < node->clock->syncs + node->clock->sync_count; sync++) {
		if (sync->started || !can_tell_time(node, &time))
			continue;
		if (node->now >= sync->due)
			ask(node, sync);
		due = min(due, sync->due);
	}
	return due;
}

void t22_sync_status(const struct t22_node *node, struct json_object *array)
{
	const struct t22_sync *sync = node->clock->syncs;

	for (; sync < node->clock->syncs + node->clock->sync_count; sync++) {
		struct json_object *item = js_object(array, NULL);

		js_uint(item, "id", sync->conf.id);
		js_uint(item, "cycle_ns", sync->conf.cycle_ns);
		js_bool(item, "master", sync->conf.master);
		js_bool(item, "started", sync->started);
	}
}

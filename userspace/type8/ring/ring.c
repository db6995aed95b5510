// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Runs a ring: brings the master up, and moves sequences between it, the tree and the carriers. */
#include <ctype.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "priv.h"

/* In one step, from the master and from each carrier. */
#define SEQUENCES_AT_ONCE	8
/* Between attempts to start, for a master that would not retry after an error. */
#define START_PAUSE_NS		(100 * NSEC_PER_MSEC)

struct t8_host *t8_host_new(void)
{
	struct t8_host *host = calloc(1, sizeof(*host));

	if (!host)
		return NULL;
	host->epoll = -1;
	host->ring.tree = t8_tree_new();
	if (host->ring.tree)
		return host;
	free(host);
	return NULL;
}

static void close_all(struct t8_host *host)
{
	u32 i;

	for (i = 0; i < host->nr_carriers; i++)
		t8_carrier_close(host->carriers[i]);
	if (host->epoll >= 0)
		close(host->epoll);
	host->epoll = -1;
}

/**
 * t8_ring_free() - close and free a ring
 * @ring: the ring, or NULL
 */
void t8_ring_free(struct t8_ring *ring)
{
	struct t8_host *host;
	u32 i;

	if (!ring)
		return;
	host = t8_host_of(ring);
	close_all(host);
	for (i = 0; i < host->nr_carriers; i++)
		t8_carrier_free(host->carriers[i]);
	for (i = 0; i < host->nr_places; i++)
		free(host->places[i].tag);
	if (ring->master)
		t8_master_free(ring->master);
	t8_tree_free(ring->tree);
	free(ring->name);
	free(host->places);
	free(host->expected);
	free(host);
}

/**
 * t8_ring_start() - open the carriers, and begin the master's start-up
 * @ring: the ring
 * @now: the time
 * @why: receives the reason for an error
 *
 * During later steps the master scans until it finds a ring. It activates that ring, or the
 * file's own configuration, and runs data cycles unless the file says not to.
 *
 * Return: 0, or a negative errno.
 */
int t8_ring_start(struct t8_ring *ring, u64 now, struct problem *why)
{
	struct t8_host *host = t8_host_of(ring);
	int err = 0;
	u32 i;

	host->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (host->epoll < 0)
		return fail_errno(why, "epoll");
	for (i = 0; i < host->nr_carriers && !err; i++)
		err = t8_carrier_open(host->carriers[i], host->epoll, why);
	if (err) {
		close_all(host);
		return err;
	}
	if (!ring->master)
		return 0;
	/* Now, so that a stop during the start holds. Cycles wait for a configuration. */
	if (host->run)
		t8_master_start(ring->master);
	host->start = T8_START_DUE;
	host->start_at = now;
	return 0;
}

/**
 * t8_ring_fd() - get the descriptor that is readable when t8_ring_step() has work
 * @ring: the ring
 *
 * Return: the descriptor.
 */
int t8_ring_fd(const struct t8_ring *ring)
{
	return t8_host_of(ring)->epoll;
}

/**
 * t8_ring_is_starting() - tell whether the master's start-up still goes on
 * @ring: the ring
 *
 * Return: true while it does. Until then, nobody else may scan or activate.
 */
bool t8_ring_is_starting(const struct t8_ring *ring)
{
	return t8_host_of(ring)->start != T8_START_OVER;
}

/**
 * t8_ring_give_up() - make no further attempt at start-up; one that has begun ends in a later step
 * @ring: the ring
 */
void t8_ring_give_up(struct t8_ring *ring)
{
	struct t8_host *host = t8_host_of(ring);

	host->last_try = true;
	if (host->start == T8_START_DUE)
		host->start = T8_START_OVER;
}

static void drop_event(struct t8_host *host)
{
	memmove(host->events, host->events + 1, --host->nr_events * sizeof(*host->events));
}

static void keep_event(struct t8_host *host, const struct t8_event *event)
{
	if (host->nr_events == T8_START_EVENTS) {
		drop_event(host);
		host->events[0] = (struct t8_event){ .type = T8_EVENT_OVERRUN };
	}
	host->events[host->nr_events++] = *event;
}

/**
 * t8_ring_event() - take the master's oldest event
 * @ring: the ring
 * @event: receives the event
 *
 * Use this in place of t8_master_event(), because the start-up needs the events too.
 *
 * Return: false if there is no event.
 */
bool t8_ring_event(struct t8_ring *ring, struct t8_event *event)
{
	struct t8_host *host = t8_host_of(ring);

	if (!host->nr_events)
		return ring->master && !host->start && t8_master_event(ring->master, event);
	*event = host->events[0];
	drop_event(host);
	return true;
}

static void attempt_failed(struct t8_host *host, const struct t8_event *event, u64 now)
{
	const struct t8_event *last = &host->failure;

	host->start = host->last_try ? T8_START_OVER : T8_START_DUE;
	host->start_at = now + (t8_master_get(host->ring.master)->retry_ns ?: START_PAUSE_NS);
	/* A ring may be missing for days: say so once. */
	if (event->err != last->err || event->type != last->type ||
	    event->difference != last->difference || event->position != last->position)
		keep_event(host, event);
	host->failure = *event;
}

/* Scans if there is no @configuration to activate. */
static void attempt(struct t8_host *host, const struct t8_configuration *configuration, u64 now)
{
	struct t8_event event = { .type = configuration ? T8_EVENT_ACTIVATED : T8_EVENT_SCANNED };
	struct t8_master *master = host->ring.master;

	host->start = configuration ? T8_START_ACTIVATES : T8_START_SCANS;
	event.err = configuration ? t8_master_activate(master, configuration) :
				    t8_master_scan(master, true);
	if (configuration && event.err == -EINVAL)
		event.cause = t8_configuration_check(configuration, &event.position);
	if (event.err)
		attempt_failed(host, &event, now);
}

static void attempt_ended(struct t8_host *host, const struct t8_event *event, u64 now)
{
	if (event->err) {
		attempt_failed(host, event, now);
	} else if (event->type == T8_EVENT_ACTIVATED) {
		host->start = T8_START_OVER;
		keep_event(host, event);
	} else {
		/* It is no news if it was the activation that failed before. */
		if (host->failure.type != T8_EVENT_ACTIVATED)
			keep_event(host, event);
		attempt(host, t8_master_found(host->ring.master), now);
	}
}

static void follow_start(struct t8_host *host, u64 now)
{
	struct t8_event event;

	while (host->start && t8_master_event(host->ring.master, &event)) {
		if ((host->start == T8_START_SCANS && event.type == T8_EVENT_SCANNED) ||
		    (host->start == T8_START_ACTIVATES && event.type == T8_EVENT_ACTIVATED))
			attempt_ended(host, &event, now);
		else
			keep_event(host, &event);
	}
	if (host->start == T8_START_DUE && now >= host->start_at)
		attempt(host, host->expected, now);
}

/* Takes @seq through the tree, from its beginning or from the remote part that had it. */
static void pass(struct t8_host *host, struct t8_sequence *seq, bool back, u64 now)
{
	static const struct t8_sequence reset = { .kind = T8_RESET };
	struct t8_ring *ring = &host->ring;
	enum t8_way way;
	u32 place;

	way = back ? t8_tree_resume(ring->tree, seq, now, &host->away_place) :
		     t8_tree_pass(ring->tree, seq, now, &host->away_place);
	while (t8_tree_take_reset(ring->tree, &place))
		t8_carrier_send(host->places[place].carrier, &reset);
	host->away = way == T8_AWAY ? host->places[host->away_place].carrier : NULL;
	if (way == T8_AWAY)
		t8_carrier_send(host->away, seq);
	if (way != T8_RETURNED || seq->kind == T8_RESET)
		return;
	if (ring->master)
		t8_master_receive(ring->master, seq, now);
	else
		t8_carrier_send(host->carriers[0], seq);
}

static void serve(struct t8_host *host, struct t8_carrier *carrier, u64 now)
{
	struct t8_sequence *seq;
	u32 i;

	for (i = 0; i < SEQUENCES_AT_ONCE && (seq = t8_carrier_receive(carrier, now)); i++) {
		if (carrier->end.info.upstream || carrier == host->away)
			pass(host, seq, carrier == host->away, now);
		else
			carrier->end.info.stale++;
	}
}

/**
 * t8_ring_step() - do a bounded share of the work that is due, without waiting
 * @ring: the ring
 * @now: the time
 *
 * Return: the latest time for the next step.
 */
u64 t8_ring_step(struct t8_ring *ring, u64 now)
{
	struct t8_host *host = t8_host_of(ring);
	u64 next = T8_NEVER;
	u32 i;

	/* These come first, so that the master does not give up on what has arrived. */
	for (i = 0; i < host->nr_carriers; i++)
		serve(host, host->carriers[i], now);
	if (ring->master) {
		follow_start(host, now);
		for (i = 0; i < SEQUENCES_AT_ONCE; i++) {
			if (!t8_master_transmit(ring->master, &host->seq, now))
				break;
			pass(host, &host->seq, false, now);
		}
		follow_start(host, now);
		next = t8_master_deadline(ring->master);
		if (host->start == T8_START_DUE)
			next = min(next, host->start_at);
	}
	for (i = 0; i < host->nr_carriers; i++)
		next = min(next, t8_carrier_deadline(host->carriers[i]));
	return max(next, now);
}

/**
 * t8_ring_tag() - get the tag of a place's section
 * @ring: the ring
 * @place: the number of a place in @ring->tree
 *
 * Return: the tag, or "".
 */
const char *t8_ring_tag(const struct t8_ring *ring, u32 place)
{
	const struct t8_host *host = t8_host_of(ring);

	return place < host->nr_places && host->places[place].tag ? host->places[place].tag : "";
}

/**
 * t8_ring_find() - find a place of this host
 * @ring: the ring
 * @text: its tag, or its number counted from 1
 * @place: receives its number, counted from 0
 * @why: receives the reason for an error
 *
 * Return: 0, or -ENOENT.
 */
int t8_ring_find(const struct t8_ring *ring, const char *text, u32 *place, struct problem *why)
{
	u32 count = t8_tree_count(ring->tree), i;

	for (i = 0; i < count && *text; i++) {
		if (!strcmp(t8_ring_tag(ring, i), text)) {
			*place = i;
			return 0;
		}
	}
	if (!isdigit((u8)*text))
		return fail(why, -ENOENT, "nothing on this host has the tag '%.60s'", text);
	if (parse_u32(text, 1, count, &i, why))
		return fail(why, -ENOENT, "this host has no place '%.60s': it has %u", text, count);
	*place = i - 1;
	return 0;
}

/**
 * t8_ring_position() - find a place's position in the whole ring
 * @ring: the ring
 * @place: the number of a place in @ring->tree
 *
 * Return: the position, or 0 if this host does not know it.
 */
u32 t8_ring_position(const struct t8_ring *ring, u32 place)
{
	const struct t8_configuration *active;
	u32 at = 0, first = 0, level, i;

	if (!ring->master || place >= t8_tree_count(ring->tree))
		return 0;
	active = t8_master_active(ring->master);
	if (!active) {
		for (i = 0; i < place; i++)
			if (!t8_tree_slave(ring->tree, i))
				return 0;
		return place + 1;
	}
	for (i = 0; i <= place; i++) {
		level = t8_tree_level(ring->tree, i);
		first = at;
		/* A remote part ends its line, so it has all that follow at its level or above. */
		if (!t8_tree_slave(ring->tree, i))
			while (at < active->count && active->slaves[at].level >= level)
				at++;
		else if (at < active->count && active->slaves[at].level == level)
			at++;
	}
	return at > first ? first + 1 : 0;
}

/**
 * t8_ring_carrier() - list the carriers
 * @ring: the ring
 * @index: counts from 0
 * @info: receives the carrier's name and counters
 *
 * Return: false after the last.
 */
bool t8_ring_carrier(const struct t8_ring *ring, u32 index, struct t8_carrier_info *info)
{
	const struct t8_host *host = t8_host_of(ring);

	if (index >= host->nr_carriers)
		return false;
	*info = host->carriers[index]->end.info;
	return true;
}

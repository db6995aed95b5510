// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the calls of <softesc/type8.h> that open and run a ring, and take its events. */
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "api.h"

/* As a time for the timer, to which 0 means never. */
#define LONG_AGO	1

T8_API_SAME(SLAVES_MAX, SLAVES_MAX);
T8_API_SAME(MESSAGE_MAX, MESSAGE_MAX);
T8_API_SAME(UNCONFIGURED, UNCONFIGURED);
T8_API_SAME(SCANNING, SCANNING);
T8_API_SAME(STOPPED, STOPPED);
T8_API_SAME(RUNNING, RUNNING);
T8_API_SAME(FAULTED, FAULTED);
T8_API_SAME(SCANNED, EVENT_SCANNED);
T8_API_SAME(ACTIVATED, EVENT_ACTIVATED);
T8_API_SAME(BUFFER_RECEIVED, EVENT_BUFFER_RECEIVED);
T8_API_SAME(CYCLE_ERROR, EVENT_CYCLE_ERROR);
T8_API_SAME(FAULT_LOCATED, EVENT_FAULT_LOCATED);
T8_API_SAME(CONFIGURATION_CHANGE, EVENT_CONFIGURATION_CHANGE);
T8_API_SAME(RECOVERED, EVENT_RECOVERED);
T8_API_SAME(BUS_TIMEOUT, EVENT_BUS_TIMEOUT);
T8_API_SAME(UPDATE_TIMEOUT, EVENT_UPDATE_TIMEOUT);
T8_API_SAME(NOISE, EVENT_NOISE);
T8_API_SAME(OVERRUN, EVENT_OVERRUN);
T8_API_SAME(SAME, SAME);
T8_API_SAME(NO_CONFIGURATION, NO_CONFIGURATION);
T8_API_SAME(SHORTER, SHORTER);
T8_API_SAME(LONGER, LONGER);
T8_API_SAME(EXTRA_BRANCH, EXTRA_BRANCH);
T8_API_SAME(MISSING, MISSING);
T8_API_SAME(WRONG_SLAVE, WRONG_SLAVE);

void t8_api_copy_out(void *to, const void *from, size_t known)
{
	size_t size = *(size_t *)to;

	memset(to, 0, size);
	memcpy(to, from, min(size, known));
	*(size_t *)to = size;
}

/* A ring that runs freely leaves the timer expired, and so makes no system call for it. */
static void set_timer(struct softesc_t8 *t8, u64 due)
{
	struct itimerspec when = {};

	if (due == t8->due)
		return;
	t8->due = due;
	if (due != T8_NEVER) {
		when.it_value.tv_sec = due / NSEC_PER_SEC;
		when.it_value.tv_nsec = due % NSEC_PER_SEC;
	}
	timerfd_settime(t8->timer, TFD_TIMER_ABSTIME, &when, NULL);
}

void t8_api_kick(struct softesc_t8 *t8)
{
	set_timer(t8, LONG_AGO);
}

static int start(struct softesc_t8 *t8, struct problem *why)
{
	struct epoll_event event = { .events = EPOLLIN };
	int err = t8_ring_start(t8->ring, sesc_now_ns(), why);

	if (err)
		return err;
	t8->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (t8->timer < 0 || epoll_ctl(t8_ring_fd(t8->ring), EPOLL_CTL_ADD, t8->timer, &event))
		return fail_errno(why, "cannot make a timer");
	t8_api_kick(t8);
	return 0;
}

/* Consumes @ini. */
static int open_ini(struct softesc_t8 **ring, struct inifile *ini, const char *path,
		    struct problem *why)
{
	struct softesc_t8 *t8 = calloc(1, sizeof(*t8));
	int err = t8 ? 0 : fail_memory(why);

	if (t8) {
		t8->timer = -1;
		err = t8_ring_new(&t8->ring, ini, path, NULL, NULL, why) ?: start(t8, why);
	}
	inifile_free(ini);
	if (err)
		softesc_t8_close(t8);
	else
		*ring = t8;
	return err;
}

int softesc_t8_open(struct softesc_t8 **ring, const char *path)
{
	struct problem why;
	struct inifile ini;

	*ring = NULL;
	if (!path)
		return sesc_fail(-EINVAL, "no ring file is named");
	return t8_api_fail(inifile_load(&ini, path, &why) ?: open_ini(ring, &ini, path, &why),
			   &why);
}

int softesc_t8_open_text(struct softesc_t8 **ring, const char *text)
{
	char *copy = strdup(text ?: "");
	struct problem why;
	struct inifile ini;
	int err;

	*ring = NULL;
	if (!copy)
		return sesc_no_memory();
	err = inifile_parse(&ini, copy, "text", &why) ?: open_ini(ring, &ini, "text", &why);
	free(copy);
	return t8_api_fail(err, &why);
}

void softesc_t8_close(struct softesc_t8 *t8)
{
	if (!t8)
		return;
	if (t8->timer >= 0)
		close(t8->timer);
	t8_ring_free(t8->ring);
	free(t8);
}

int softesc_t8_fd(const struct softesc_t8 *t8)
{
	return t8_ring_fd(t8->ring);
}

static void drop_event(struct softesc_t8 *t8, u32 index)
{
	t8->nr_events--;
	memmove(t8->events + index, t8->events + index + 1,
		(t8->nr_events - index) * sizeof(*t8->events));
}

static bool is_outcome(const struct t8_event *event)
{
	return event->type == T8_EVENT_SCANNED || event->type == T8_EVENT_ACTIVATED;
}

static void keep_event(struct softesc_t8 *t8, const struct t8_event *event)
{
	u32 i;

	for (i = 0; event->type == T8_EVENT_BUFFER_RECEIVED && i < t8->nr_events; i++)
		if (t8->events[i].type == event->type)
			return;
	if (t8->nr_events == T8_API_EVENTS) {
		/* A program may be waiting for an outcome, so those go last. */
		for (i = 0; i < T8_API_EVENTS && is_outcome(&t8->events[i]); i++)
			;
		drop_event(t8, i % T8_API_EVENTS);
		t8->overrun = true;
	}
	t8->events[t8->nr_events++] = *event;
}

static void take_events(struct softesc_t8 *t8)
{
	struct t8_event event;

	while (t8_ring_event(t8->ring, &event)) {
		if (is_outcome(&event)) {
			t8->outcome = event;
			t8->cycles = t8_master_stats(t8->ring->master)->data_cycles;
			t8->busy = false;
		}
		keep_event(t8, &event);
	}
}

int softesc_t8_step(struct softesc_t8 *t8, int timeout_ms)
{
	u64 now, due;
	int err;

	if (timeout_ms && t8->due != LONG_AGO) {
		err = sesc_poll(softesc_t8_fd(t8), timeout_ms);
		if (err < 0)
			return err;
	}
	now = sesc_now_ns();
	due = t8_ring_step(t8->ring, now);
	set_timer(t8, due <= now ? LONG_AGO : due);
	take_events(t8);
	return 0;
}

int t8_api_run(struct softesc_t8 *t8, int (*try)(struct softesc_t8 *t8, void *arg), void *arg,
	       int timeout_ms, const char *what)
{
	u64 end = sesc_now_ns() + timeout_ms * NSEC_PER_MSEC;
	int left = timeout_ms, err;

	while ((err = try(t8, arg)) == -EAGAIN) {
		if (!left)
			return sesc_fail(-ETIMEDOUT, "timed out waiting for %s", what);
		err = softesc_t8_step(t8, left);
		if (err)
			break;
		if (left > 0)
			left = DIV_ROUND_UP(end - min(end, sesc_now_ns()), NSEC_PER_MSEC);
	}
	return err;
}

static int tell_outcome(const struct t8_event *event)
{
	if (!event->err)
		return 0;
	if (event->difference)
		return sesc_fail(event->err, "the ring differs from the configuration: %s at %u",
				 t8_difference_name(event->difference), event->position);
	sesc_set_error("%s", event->cause ?: strerror(-event->err));
	if (event->position)
		sesc_prefix_error("at slave %u", event->position);
	return sesc_within(event->err, "the ring cannot be %s",
			   event->type == T8_EVENT_SCANNED ? "scanned" : "configured");
}

static int try_settled(struct softesc_t8 *t8, void *unused)
{
	struct t8_master *master = t8->ring->master;
	u32 position;
	int err;

	if (t8->busy || t8_ring_is_starting(t8->ring))
		return -EAGAIN;
	err = tell_outcome(&t8->outcome);
	t8->outcome = (struct t8_event){};
	if (err)
		return err;
	if (t8_master_state(master) == T8_FAULTED)
		return t8_master_get(master)->retry_ns ? -EAGAIN :
		       sesc_fail(-EIO, "the ring has failed, and waits to be started again");
	if (t8_master_state(master) != T8_RUNNING || t8_master_get(master)->triggered)
		return 0;
	for (position = 1; t8_master_shape(master, position); position++) {
		const struct t8_pdl *pdl = t8_master_pdl(master, position);

		if (pdl && !t8_pdl_is_ready(pdl))
			return -EAGAIN;
	}
	return t8_master_stats(master)->data_cycles > t8->cycles ? 0 : -EAGAIN;
}

int softesc_t8_wait(struct softesc_t8 *t8, int timeout_ms)
{
	int err = t8_api_need_master(t8) ?:
		  t8_api_run(t8, try_settled, NULL, timeout_ms, "the ring");

	if (err == -ETIMEDOUT && t8_ring_is_starting(t8->ring) && tell_outcome(&t8->outcome))
		sesc_prefix_error("the start goes on");
	return err;
}

static int try_start_over(struct softesc_t8 *t8, void *unused)
{
	return t8_ring_is_starting(t8->ring) ? -EAGAIN : 0;
}

int t8_api_take_over(struct softesc_t8 *t8)
{
	t8_ring_give_up(t8->ring);
	return t8_api_need_master(t8) ?: t8_api_run(t8, try_start_over, NULL, -1, "the start");
}

static int try_event(struct softesc_t8 *t8, void *arg)
{
	struct t8_event *event = arg;

	if (t8->overrun) {
		*event = (struct t8_event){ .type = T8_EVENT_OVERRUN };
		t8->overrun = false;
		return 0;
	}
	if (!t8->nr_events)
		return -EAGAIN;
	*event = t8->events[0];
	drop_event(t8, 0);
	return 0;
}

int softesc_t8_event(struct softesc_t8 *t8, struct softesc_t8_event *event, int timeout_ms)
{
	struct softesc_t8_event all;
	struct t8_event taken = {};
	int err;

	err = t8_api_check(event, softesc_t8_event, cause) ?:
	      t8_api_run(t8, try_event, &taken, timeout_ms, "an event");
	if (err)
		return err;
	all = (struct softesc_t8_event){
		.type = taken.type, .error = taken.err, .position = taken.position,
		.difference = taken.difference, .name = t8_event_name(taken.type),
		.cause = taken.cause,
	};
	t8_api_copy_out(event, &all, sizeof(all));
	return 0;
}

int softesc_t8_state(const struct softesc_t8 *t8)
{
	return t8_api_need_master(t8) ?: (int)t8_master_state(t8->ring->master);
}

static int order(struct softesc_t8 *t8, void (*fn)(struct t8_master *master))
{
	int err = t8_api_need_master(t8);

	if (err)
		return err;
	fn(t8->ring->master);
	t8->cycles = t8_master_stats(t8->ring->master)->data_cycles;
	t8_api_kick(t8);
	return 0;
}

int softesc_t8_start(struct softesc_t8 *t8)
{
	return order(t8, t8_master_start);
}

int softesc_t8_stop(struct softesc_t8 *t8)
{
	return order(t8, t8_master_stop);
}

int softesc_t8_trigger(struct softesc_t8 *t8)
{
	return order(t8, t8_master_trigger);
}

int softesc_t8_reset(struct softesc_t8 *t8)
{
	int err = t8_api_take_over(t8) ?: order(t8, t8_master_reset);

	if (err)
		return err;
	take_events(t8);
	t8->busy = false;
	t8->outcome = (struct t8_event){};
	return 0;
}

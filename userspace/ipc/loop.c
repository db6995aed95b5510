// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the event loop with epoll. A call that returns -errno also leaves errno set. */
#include <sys/timerfd.h>
#include <unistd.h>

#include "lib/internal.h"
#include "loop.h"

int loop_open(struct loop *loop)
{
	*loop = (struct loop){ .fd = epoll_create1(EPOLL_CLOEXEC) };
	return loop->fd < 0 ? -errno : 0;
}

void loop_close(struct loop *loop)
{
	if (loop->fd >= 0)
		close(loop->fd);
	loop->fd = -1;
}

/**
 * loop_watch() - add, change or remove a watch
 * @loop: the loop
 * @watch: the watch; remove it before closing its descriptor or freeing it
 * @events: the EPOLL* events to wait for, or 0 to remove the watch
 *
 * A handler may remove any watch. A removed watch is not called, even if it was ready.
 *
 * Return: 0 or -errno. Removal cannot fail.
 */
int loop_watch(struct loop *loop, struct watch *watch, u32 events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };
	int op = !events ? EPOLL_CTL_DEL : watch->events ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;

	if (events != watch->events && epoll_ctl(loop->fd, op, watch->fd, &event) && events)
		return -errno;
	watch->events = events;
	for (int i = 0; i < loop->count && !events; i++)
		if (loop->batch[i].data.ptr == watch)
			loop->batch[i].data.ptr = NULL;
	return 0;
}

/**
 * loop_step() - wait once, and call the watches that are ready
 * @loop: the loop
 * @max: the most watches to call, up to LOOP_BATCH_MAX; epoll gives the rest the next turn
 * @timeout_ms: how long to wait, or -1 for no limit
 *
 * Return: the number of watches that were ready, or -errno.
 */
int loop_step(struct loop *loop, int max, int timeout_ms)
{
	struct epoll_event batch[LOOP_BATCH_MAX];
	int count = epoll_wait(loop->fd, batch, min(max, LOOP_BATCH_MAX), timeout_ms);

	if (count < 0)
		return -errno;
	loop->batch = batch;
	loop->count = count;
	for (int i = 0; i < count; i++) {
		struct watch *watch = batch[i].data.ptr;

		if (watch && watch->ready) {
			watch->revents = batch[i].events;
			watch->ready(watch);
		}
	}
	loop->batch = NULL;
	loop->count = 0;
	return count;
}

static void timer_ready(struct watch *watch)
{
	struct timer *timer = container_of(watch, struct timer, watch);
	u64 expiries;

	if (read(watch->fd, &expiries, sizeof(expiries)) < 0)
		return;
	timer->due = U64_MAX;
	timer->expired(timer);
}

/**
 * timer_open() - add a timer that is not yet set
 * @loop: the loop
 * @timer: has @expired and @min_ns filled in; its owner closes @timer->watch.fd
 *
 * Return: 0 or -errno.
 */
int timer_open(struct loop *loop, struct timer *timer)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);

	timer->due = U64_MAX;
	timer->watch = (struct watch){ .ready = timer_ready, .fd = fd };
	return fd < 0 ? -errno : loop_watch(loop, &timer->watch, EPOLLIN);
}

/**
 * timer_expire_by() - make a timer expire no later than a deadline
 * @timer: the timer
 * @due: the deadline
 *
 * A timer that is set for an earlier time is left alone, since moving it would cost a
 * system call in every cycle. Its handler must therefore expect to find nothing due.
 *
 * Return: 0 or -errno.
 */
int timer_expire_by(struct timer *timer, u64 due)
{
	struct itimerspec when = {};

	if (due >= timer->due)
		return 0;
	timer->due = due;
	if (timer->min_ns)
		due = max_t(u64, due, sesc_now_ns() + timer->min_ns);
	when.it_value.tv_sec = due / NSEC_PER_SEC;
	when.it_value.tv_nsec = due % NSEC_PER_SEC;
	return timerfd_settime(timer->watch.fd, TFD_TIMER_ABSTIME, &when, NULL) ? -errno : 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The event loop. */
#include "engine.h"

static int epoll_fd = -1;

int loop_init(void)
{
	epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	return epoll_fd < 0 ? -errno : 0;
}

int loop_watch(struct watch *watch, u32 events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };
	int op = watch->events ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;

	if (events == watch->events)
		return 0;
	if (epoll_ctl(epoll_fd, events ? op : EPOLL_CTL_DEL, watch->fd, &event))
		return -errno;
	watch->events = events;
	return 0;
}

/* One at a time, so that a handler may free any watch. epoll takes them in turn. */
bool loop_step(int timeout_ms)
{
	struct epoll_event event;
	struct watch *watch;

	if (epoll_wait(epoll_fd, &event, 1, timeout_ms) != 1)
		return false;
	watch = event.data.ptr;
	watch->ready(watch);
	return true;
}

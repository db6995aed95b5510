// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Receives events from the module's multicast group, and from each engine, which connects to
 * the monitor. A datagram holds one event, so the epoll set is readable for as long as any
 * event waits.
 */

#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>
#include <linux/genetlink.h>

#include "engine_protocol.h"
#include "internal.h"

struct source {
	struct list_head node;
	struct sesc_channel chan;
	/* An engine's segment, while it is up. */
	char name[SOFTESC_NAME_MAX + 1];
	u32 id;
};

struct softesc_monitor {
	int epoll;
	int listener;
	struct list_head sources;
	struct softesc_event event;
	char name[SOFTESC_NAME_MAX + 1];
};

static int watch(struct softesc_monitor *mon, int fd, struct source *source)
{
	struct epoll_event event = { .events = EPOLLIN, .data.ptr = source };

	return epoll_ctl(mon->epoll, EPOLL_CTL_ADD, fd, &event) ?
	       sesc_fail_errno("cannot listen for events") : 0;
}

/* Takes over @chan, even on failure. */
static int add_source(struct softesc_monitor *mon, struct sesc_channel *chan)
{
	struct source *source = calloc(1, sizeof(*source));

	if (!source) {
		sesc_channel_close(chan);
		return sesc_no_memory();
	}
	source->chan = *chan;
	list_add_tail(&source->node, &mon->sources);
	return watch(mon, chan->fd, source);
}

static void remove_source(struct source *source)
{
	list_del_init(&source->node);
	sesc_channel_close(&source->chan);
	free(source);
}

static int listen_to_module(struct softesc_monitor *mon)
{
	struct sesc_channel chan;
	int err = sesc_kernel_connect(&chan, true);

	if (err)
		return err == -EOPNOTSUPP ? 0 : err;
	return add_source(mon, &chan);
}

/* Asks an engine to connect to us. An error is ignored: the engine may just have ended. */
static int call_engine(const char *name, void *unused)
{
	struct sesc_channel chan;

	if (!sesc_engine_connect(&chan, name)) {
		sesc_engine_ask(&chan, ENGINE_FIND_MONITORS);
		sesc_channel_close(&chan);
	}
	return 0;
}

static int listen_to_engines(struct softesc_monitor *mon)
{
	char name[48];

	snprintf(name, sizeof(name), "%d-%llu", gettid(), (unsigned long long)sesc_now_ns());
	mon->listener = sesc_unix_bind(ENGINE_AT_MONITOR, name);
	if (mon->listener < 0)
		return mon->listener;
	if (listen(mon->listener, SOMAXCONN))
		return sesc_fail_errno("cannot listen for events");
	return watch(mon, mon->listener, NULL) ?:
	       sesc_unix_scan(ENGINE_AT_SEGMENT, call_engine, NULL);
}

int softesc_monitor_open(struct softesc_monitor **mon)
{
	struct softesc_monitor *handle = calloc(1, sizeof(*handle));
	int err;

	*mon = NULL;
	if (!handle)
		return sesc_no_memory();
	INIT_LIST_HEAD(&handle->sources);
	handle->listener = -1;
	handle->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (handle->epoll < 0)
		err = sesc_fail_errno("cannot listen for events");
	else
		err = listen_to_module(handle) ?: listen_to_engines(handle);
	if (err)
		softesc_monitor_close(handle);
	else
		*mon = handle;
	return err;
}

void softesc_monitor_close(struct softesc_monitor *mon)
{
	struct source *source, *next;

	if (!mon)
		return;
	list_for_each_entry_safe(source, next, &mon->sources, node)
		remove_source(source);
	if (mon->listener >= 0)
		close(mon->listener);
	if (mon->epoll >= 0)
		close(mon->epoll);
	free(mon);
}

int softesc_monitor_fd(const struct softesc_monitor *mon)
{
	return mon->epoll;
}

static int accept_engine(struct softesc_monitor *mon)
{
	int fd = accept4(mon->listener, NULL, NULL, SOCK_CLOEXEC);
	struct sesc_channel chan;

	if (fd < 0)
		return sesc_fail_errno("cannot hear a new engine");
	if (!sesc_peer_is_trusted(fd)) {
		close(fd);
		return 0;
	}
	return sesc_channel_init(&chan, fd, ENGINE_FAMILY) ?: add_source(mon, &chan);
}

/* Makes an event for which no message came. Returns 1. */
static int make_event(struct softesc_monitor *mon, u32 type)
{
	mon->event.type = type;
	mon->event.time_ns = sesc_now_ns();
	return 1;
}

static int parse_event(struct softesc_monitor *mon, struct source *source, int len)
{
	const struct nlmsghdr *nlh = (const void *)source->chan.buf;
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);
	struct softesc_event *event = &mon->event;
	struct sesc_attrs attrs;

	if (sesc_nlmsg_ok(nlh, len) && nlh->nlmsg_type == NLMSG_OVERRUN)
		return make_event(mon, SOFTESC_EVENT_OVERRUN);
	if (!sesc_nlmsg_ok(nlh, len) || mnl_nlmsg_get_payload_len(nlh) < GENL_HDRLEN)
		return 0;
	sesc_parse(nlh, &attrs);
	strscpy(source->name, sesc_string(&attrs, SOFTESC_A_NAME) ?: "", sizeof(source->name));
	source->id = sesc_u32(&attrs, SOFTESC_A_ID);

	if (genl->cmd == SOFTESC_CMD_SEGMENT_NEW_NTF)
		event->type = SOFTESC_EVENT_UP;
	else if (genl->cmd == SOFTESC_CMD_SEGMENT_DEL_NTF)
		event->type = SOFTESC_EVENT_DOWN;
	else if (genl->cmd == SOFTESC_CMD_SLAVE_NTF)
		event->type = SOFTESC_EVENT_SLAVE;
	else
		return 0;

	memcpy(mon->name, source->name, sizeof(mon->name));
	if (event->type == SOFTESC_EVENT_DOWN)
		*source->name = 0;
	event->time_ns = sesc_u64(&attrs, SOFTESC_A_TIME_NS);
	event->id = source->id;
	event->position = sesc_u32(&attrs, SOFTESC_A_POSITION);
	event->notice = sesc_u32(&attrs, SOFTESC_A_NOTICE);
	event->value = sesc_u32(&attrs, SOFTESC_A_VALUE);
	return 1;
}

/* Returns 1 with an event, 0 without, or an error. */
static int hear(struct softesc_monitor *mon, struct source *source)
{
	int len = sesc_receive(&source->chan, MSG_DONTWAIT);

	if (len > 0)
		return parse_event(mon, source, len);
	if (len == -ENOBUFS)
		return make_event(mon, SOFTESC_EVENT_OVERRUN);
	if (len != -ENODEV)
		return len == -EAGAIN ? 0 : len;

	/* An engine has hung up. If it did not announce its segment's end, report that it died. */
	memcpy(mon->name, source->name, sizeof(mon->name));
	mon->event.id = source->id;
	/* Closing would not be enough if a child has inherited the socket. */
	epoll_ctl(mon->epoll, EPOLL_CTL_DEL, source->chan.fd, NULL);
	remove_source(source);
	if (!*mon->name)
		return 0;
	mon->event.value = SOFTESC_DOWN_DIED;
	return make_event(mon, SOFTESC_EVENT_DOWN);
}

int softesc_monitor_next(struct softesc_monitor *mon,
			 const struct softesc_event **event, int timeout_ms)
{
	u64 start = sesc_now_ns();
	int ret = 0, left = timeout_ms;

	*event = NULL;
	while (!ret) {
		struct epoll_event ready;

		ret = epoll_wait(mon->epoll, &ready, 1, left);
		if (ret <= 0)
			return ret ? sesc_fail_errno("cannot wait") : 0;
		mon->event = (struct softesc_event){ .size = sizeof(mon->event) };
		mon->event.name = mon->name;
		*mon->name = 0;
		ret = ready.data.ptr ? hear(mon, ready.data.ptr) : accept_engine(mon);
		if (timeout_ms > 0)
			left = max_t(s64, timeout_ms - (sesc_now_ns() - start) / NSEC_PER_MSEC, 0);
	}
	if (ret > 0)
		*event = &mon->event;
	return ret;
}

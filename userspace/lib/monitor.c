// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Events. Each datagram holds one, so the socket is readable while any waits. */

#include <sys/socket.h>
#include <time.h>
#include <linux/genetlink.h>

#include "internal.h"

struct softesc_monitor {
	struct sesc_channel chan;
	struct softesc_event event;
};

int softesc_monitor_open(struct softesc_monitor **mon)
{
	int err;

	*mon = calloc(1, sizeof(**mon));
	if (!*mon)
		return sesc_no_memory();
	err = sesc_kernel_connect(&(*mon)->chan, true);
	if (err) {
		free(*mon);
		*mon = NULL;
	}
	return err;
}

void softesc_monitor_close(struct softesc_monitor *mon)
{
	if (mon)
		sesc_channel_close(&mon->chan);
	free(mon);
}

int softesc_monitor_fd(const struct softesc_monitor *mon)
{
	return mon->chan.fd;
}

static u64 now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static bool parse_event(const struct nlmsghdr *nlh, int len, struct softesc_event *event)
{
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);
	struct sesc_attrs attrs;

	if (!mnl_nlmsg_ok(nlh, len) || mnl_nlmsg_get_payload_len(nlh) < GENL_HDRLEN)
		return false;
	if (genl->cmd == SOFTESC_CMD_SEGMENT_NEW_NTF)
		event->type = SOFTESC_EVENT_UP;
	else if (genl->cmd == SOFTESC_CMD_SEGMENT_DEL_NTF)
		event->type = SOFTESC_EVENT_DOWN;
	else if (genl->cmd == SOFTESC_CMD_SLAVE_NTF)
		event->type = SOFTESC_EVENT_SLAVE;
	else
		return false;

	sesc_parse(nlh, &attrs);
	event->name = sesc_string(&attrs, SOFTESC_A_NAME) ?: "";
	event->time_ns = sesc_u64(&attrs, SOFTESC_A_TIME_NS);
	event->id = sesc_u32(&attrs, SOFTESC_A_ID);
	event->position = sesc_u32(&attrs, SOFTESC_A_POSITION);
	event->notice = sesc_u32(&attrs, SOFTESC_A_NOTICE);
	event->value = sesc_u32(&attrs, SOFTESC_A_VALUE);
	return true;
}

int softesc_monitor_next(struct softesc_monitor *mon,
			 const struct softesc_event **event, int timeout_ms)
{
	u64 start = now_ns();
	int len, left = timeout_ms;

	*event = NULL;
	mon->event = (struct softesc_event){ .size = sizeof(mon->event), .name = "" };
	for (;;) {
		len = sesc_poll(mon->chan.fd, left);
		if (len <= 0)
			return len;
		len = sesc_receive(&mon->chan, MSG_DONTWAIT);
		if (len == -ENOBUFS) {
			mon->event.type = SOFTESC_EVENT_OVERRUN;
			mon->event.time_ns = now_ns();
			break;
		}
		if (len < 0 && len != -EAGAIN)
			return len;
		if (len > 0 && parse_event((void *)mon->chan.buf, len, &mon->event))
			break;
		if (timeout_ms > 0)
			left = max_t(s64, timeout_ms - (now_ns() - start) / NSEC_PER_MSEC, 0);
	}
	*event = &mon->event;
	return 1;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The calls of link.h, as records to and from the host of the cycle. */
#include "priv.h"
#include "type22/line/ident.h"
#include "util/json_builder.h"

static const char *const counter_names[__SOFTESC_T22_COUNTERS] = {
	[SOFTESC_T22_FRAMES] = "frames",
	[SOFTESC_T22_CYCLES] = "cycles",
	[SOFTESC_T22_MALFORMED] = "malformed",
	[SOFTESC_T22_UNEXPECTED] = "unexpected",
	[SOFTESC_T22_BAD_STATUS] = "bad_status",
	[SOFTESC_T22_MESSAGES_SENT] = "messages_sent",
	[SOFTESC_T22_MESSAGES_RECEIVED] = "messages_received",
	[SOFTESC_T22_MESSAGES_DROPPED] = "messages_dropped",
	[SOFTESC_T22_EVENTS_DROPPED] = "events_dropped",
	[SOFTESC_T22_PACKETS_OMITTED] = "packets_omitted",
	[SOFTESC_T22_CYCLES_SKIPPED] = "cycles_skipped",
	[SOFTESC_T22_WATCHDOGS] = "watchdogs",
	[SOFTESC_T22_HOST_ERRORS] = "host_errors",
};

int t22_link_open(struct t22_link **link, const struct t22_link_conf *conf, struct problem *why)
{
	struct problem passed_over = {};
	int err;

	if (conf->hook != T22_HOOK_USER) {
		err = t22_link_open_kernel(link, conf, why);
		/* An interface that is taken would be no more ours in a process. */
		if (!err || conf->hook == T22_HOOK_RX || err == -EBUSY || err == -EEXIST)
			return err;
		passed_over = *why;
	}
	err = t22_link_open_sockets(link, conf, why);
	if (!err)
		(*link)->passed_over = passed_over;
	return err;
}

void t22_link_close(struct t22_link *link)
{
	link->ops->close(link);
}

int t22_link_fd(const struct t22_link *link)
{
	return link->fd;
}

void t22_link_step(struct t22_link *link, u64 now)
{
	if (link->ops->step)
		link->ops->step(link, now);
}

u64 t22_link_deadline(struct t22_link *link)
{
	if (link->at < link->len)
		return 0;
	return link->ops->deadline ? link->ops->deadline(link) : T22_NEVER;
}

/* Returns false for one that a later module has added. */
static bool translate(struct t22_link *link, const struct softesc_t22_record *record,
		      struct t22_link_event *event)
{
	const struct softesc_t22_cycle *cycle = (const void *)(record + 1);

	*event = (struct t22_link_event){ .data = (const u8 *)(record + 1), .len = record->len };
	switch (record->type) {
	case SOFTESC_T22_EVENT_FRAME:
		event->type = T22_EVENT_FRAME;
		event->port = record->id;
		return true;
	case SOFTESC_T22_EVENT_MESSAGE:
		event->type = T22_EVENT_MESSAGE;
		return true;
	case SOFTESC_T22_EVENT_PACKET:
		event->type = T22_EVENT_PACKET;
		event->pid = record->id;
		return true;
	case SOFTESC_T22_EVENT_CYCLE:
		event->type = T22_EVENT_CYCLE;
		event->cycle = cycle->number;
		event->control = cycle->control;
		event->system_time = cycle->system_time;
		event->out_ns = cycle->out_ns;
		event->back_ns = cycle->back_ns;
		return true;
	case SOFTESC_T22_EVENT_LOST:
		event->type = T22_EVENT_LOST;
		return true;
	case SOFTESC_T22_EVENT_CARRIER:
		link->ops->refresh(link);
		event->type = T22_EVENT_CARRIER;
		event->port = record->id;
		return true;
	default:
		return false;
	}
}

bool t22_link_next(struct t22_link *link, struct t22_link_event *event)
{
	const struct softesc_t22_record *record;
	int len;

	while (!link->gone) {
		if (link->at >= link->len) {
			len = link->ops->read(link, link->events, sizeof(link->events));
			if (len <= 0) {
				link->gone = len < 0;
				*event = (struct t22_link_event){ .type = T22_EVENT_GONE };
				return link->gone;
			}
			link->at = 0;
			link->len = len;
		}
		record = (const void *)((const u8 *)link->events + link->at);
		link->at += SOFTESC_T22_RECORD_SIZE(record->len);
		if (translate(link, record, event))
			return true;
	}
	return false;
}

const u8 *t22_link_mac(const struct t22_link *link)
{
	return link->mac;
}

bool t22_link_has_port(const struct t22_link *link, u32 port)
{
	return port < T22_PORTS && *link->ports[port].name;
}

bool t22_link_carrier(struct t22_link *link, u32 port)
{
	return port < T22_PORTS && link->ports[port].carrier;
}

void t22_link_status(struct t22_link *link, struct json_object *status)
{
	static const char *const names[] = { "port0", "port1" };
	static const char *const carriers[] = { "carrier", "carrier1" };
	u32 i;

	link->ops->refresh(link);
	js_string(status, "hook", link->ops->hook);
	if (*link->passed_over.text)
		js_string(status, "not_rx", link->passed_over.text);
	js_string(status, "mac", t22_mac_text(link->mac));
	for (i = 0; i < T22_PORTS && t22_link_has_port(link, i); i++) {
		js_string(status, names[i], link->ports[i].name);
		js_bool(status, carriers[i], link->ports[i].carrier);
	}
	for (i = 0; i < __SOFTESC_T22_COUNTERS; i++)
		js_uint(status, counter_names[i], link->counters[i]);
}

void t22_link_stop(struct t22_link *link)
{
	struct problem ignored;

	link->ops->run(link, NULL, &ignored);
}

static int command(struct t22_link *link, u16 type, u32 id, const void *payload, u32 len)
{
	struct {
		struct softesc_t22_record record;
		u64 payload[T22_FRAME_MAX / sizeof(u64) + 1];
	} whole;

	if (len > sizeof(whole.payload))
		return -EMSGSIZE;
	whole.record = (struct softesc_t22_record){ .type = type, .len = len, .id = id };
	if (len)
		memcpy(whole.payload, payload, len);
	return link->ops->command(link, &whole.record, sizeof(whole.record) + len);
}

/* The module would go on repeating the packets of a process that hangs, heartbeat and all. */
int t22_link_run(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why)
{
	u32 timeout = min_t(u64, DIV_ROUND_UP(conf->watchdog_ns, NSEC_PER_USEC), U32_MAX);
	int err = command(link, SOFTESC_T22_SET_READ_TIMEOUT, timeout, NULL, 0);

	if (err)
		return fail(why, err, "cannot set the read timeout: %s", strerror(-err));
	return link->ops->run(link, conf, why);
}

int t22_link_set_clock(struct t22_link *link, bool master, s64 offset, u8 control)
{
	struct softesc_t22_clock clock = {
		.offset = offset,
		.flags = master ? SOFTESC_T22_CLOCK_MASTER : 0,
		.control = control,
	};

	return command(link, SOFTESC_T22_SET_CLOCK, 0, &clock, sizeof(clock));
}

int t22_link_send_frame(struct t22_link *link, u32 port, const u8 *frame, u32 len)
{
	return command(link, SOFTESC_T22_SEND_FRAME, port, frame, len);
}

int t22_link_send_message(struct t22_link *link, const u8 *frame, u32 len)
{
	return command(link, SOFTESC_T22_SEND_MESSAGE, 0, frame, len);
}

int t22_link_publish(struct t22_link *link, u32 pid, const u8 *data, u32 len, u32 multiplier,
		     u32 offset)
{
	struct {
		struct softesc_t22_schedule schedule;
		u8 data[T22_PACKET_DATA_MAX];
	} packet = { .schedule = { multiplier, offset } };

	if (len > sizeof(packet.data))
		return -EMSGSIZE;
	if (len)
		memcpy(packet.data, data, len);
	return command(link, SOFTESC_T22_PUBLISH, pid, &packet, sizeof(packet.schedule) + len);
}

void t22_link_unpublish(struct t22_link *link, u32 pid)
{
	command(link, SOFTESC_T22_UNPUBLISH, pid, NULL, 0);
}

int t22_link_subscribe(struct t22_link *link, u32 pid)
{
	return command(link, SOFTESC_T22_SUBSCRIBE, pid, NULL, 0);
}

void t22_link_unsubscribe(struct t22_link *link, u32 pid)
{
	command(link, SOFTESC_T22_UNSUBSCRIBE, pid, NULL, 0);
}

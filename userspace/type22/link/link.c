// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements link.h. Commands and events pass to and from the host of the cycle as the module's
 * records, whichever host it is.
 */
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

/**
 * t22_link_open() - open a device's ports, in the module or on packet sockets
 * @link: receives the link
 * @conf: the ports and the hook; T22_HOOK_AUTO takes the first hook that works
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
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

/**
 * t22_link_close() - close and free a link
 * @link: the link
 */
void t22_link_close(struct t22_link *link)
{
	link->ops->close(link);
}

/**
 * t22_link_fd() - get the descriptor that is readable when t22_link_step() has work
 * @link: the link
 *
 * Return: the descriptor, or a negative number on a caller's wires.
 */
int t22_link_fd(const struct t22_link *link)
{
	return link->fd;
}

/**
 * t22_link_step() - do the work that is due, without waiting
 * @link: the link
 * @now: the time
 */
void t22_link_step(struct t22_link *link, u64 now)
{
	if (link->ops->step)
		link->ops->step(link, now);
}

/**
 * t22_link_deadline() - tell when t22_link_step() is next due
 * @link: the link
 *
 * Return: a time, which may have passed, or T22_NEVER.
 */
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

/**
 * t22_link_next() - take the oldest event
 * @link: the link
 * @event: receives the event
 *
 * Return: false if there is no event.
 */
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

/**
 * t22_link_mac() - get the device's MAC address
 * @link: the link
 *
 * Return: the address of port 0.
 */
const u8 *t22_link_mac(const struct t22_link *link)
{
	return link->mac;
}

/**
 * t22_link_has_port() - tell whether the device has a port
 * @link: the link
 * @port: 0 or 1
 *
 * Return: true if it does.
 */
bool t22_link_has_port(const struct t22_link *link, u32 port)
{
	return port < T22_PORTS && *link->ports[port].name;
}

/**
 * t22_link_carrier() - tell whether a port has a carrier
 * @link: the link
 * @port: 0 or 1
 *
 * Return: the last state that the link has seen.
 */
bool t22_link_carrier(struct t22_link *link, u32 port)
{
	return port < T22_PORTS && link->ports[port].carrier;
}

/**
 * t22_link_status() - report the link's hook, MAC address, ports and counters
 * @link: the link
 * @status: the JSON object that gets the members
 */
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

/**
 * t22_link_stop() - leave the cycle; queued messages are dropped, and packets are kept
 * @link: the link
 */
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

/**
 * t22_link_run() - join the cycle or, on the root, begin it
 * @link: the link
 * @conf: the line's settings and this device's neighbours
 * @why: receives the reason for an error
 *
 * Queued messages are dropped, and packets are kept. The watchdog also limits the time between
 * this process's reads, or the module would go on repeating the packets and the heartbeat of a
 * process that hangs.
 *
 * Return: 0, or a negative errno.
 */
int t22_link_run(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why)
{
	u32 timeout = min_t(u64, DIV_ROUND_UP(conf->watchdog_ns, NSEC_PER_USEC), U32_MAX);
	int err = command(link, SOFTESC_T22_SET_READ_TIMEOUT, timeout, NULL, 0);

	if (err)
		return fail(why, err, "cannot set the read timeout: %s", strerror(-err));
	return link->ops->run(link, conf, why);
}

/**
 * t22_link_set_clock() - make this device the master clock, or end that
 * @link: the link
 * @master: whether to write the time into each outgoing MSCL frame
 * @offset: what to add to the monotonic time
 * @control: the T22_MSCL_* bits to set in those frames
 *
 * Return: 0, or a negative errno.
 */
int t22_link_set_clock(struct t22_link *link, bool master, s64 offset, u8 control)
{
	struct softesc_t22_clock clock = {
		.offset = offset,
		.flags = master ? SOFTESC_T22_CLOCK_MASTER : 0,
		.control = control,
	};

	return command(link, SOFTESC_T22_SET_CLOCK, 0, &clock, sizeof(clock));
}

/**
 * t22_link_send_frame() - send a frame outside the cycle
 * @link: the link
 * @port: 0 or 1
 * @frame: a whole Ethernet frame, which is padded if it is short
 * @len: the number of octets
 *
 * Return: 0, or a negative errno.
 */
int t22_link_send_frame(struct t22_link *link, u32 port, const u8 *frame, u32 len)
{
	return command(link, SOFTESC_T22_SEND_FRAME, port, frame, len);
}

/**
 * t22_link_send_message() - queue an MSC-MTP frame at the priority in its header
 * @link: the link
 * @frame: the frame
 * @len: the number of octets
 *
 * Return: 0, -ENOBUFS if that queue is full, -EMSGSIZE above the line's limit, or -ENETDOWN
 * outside the cycle.
 */
int t22_link_send_message(struct t22_link *link, const u8 *frame, u32 len)
{
	return command(link, SOFTESC_T22_SEND_MESSAGE, 0, frame, len);
}

/**
 * t22_link_publish() - set the data of a packet that this device writes into the cycle
 * @link: the link
 * @pid: the packet ID
 * @data: the octets, which are copied
 * @len: the number of octets
 * @multiplier: the packet goes out once in so many cycles; with 0, just once
 * @offset: the number of those cycles, modulo @multiplier
 *
 * Return: 0, or a negative errno.
 */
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

/**
 * t22_link_unpublish() - stop writing a packet into the cycle
 * @link: the link
 * @pid: the packet ID
 */
void t22_link_unpublish(struct t22_link *link, u32 pid)
{
	command(link, SOFTESC_T22_UNPUBLISH, pid, NULL, 0);
}

/**
 * t22_link_subscribe() - ask for a T22_EVENT_PACKET when a packet comes
 * @link: the link
 * @pid: the packet ID
 *
 * Return: 0, or a negative errno.
 */
int t22_link_subscribe(struct t22_link *link, u32 pid)
{
	return command(link, SOFTESC_T22_SUBSCRIBE, pid, NULL, 0);
}

/**
 * t22_link_unsubscribe() - undo t22_link_subscribe()
 * @link: the link
 * @pid: the packet ID
 */
void t22_link_unsubscribe(struct t22_link *link, u32 pid)
{
	command(link, SOFTESC_T22_UNSUBSCRIBE, pid, NULL, 0);
}

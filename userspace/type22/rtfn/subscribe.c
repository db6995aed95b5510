// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The subscriber's side of CDCN. Nothing tells us that a publisher has restarted,
 * so a PID that has been silent for a whole still-alive period is asked for again.
 */
#include "packet.h"
#include "type22/mtp/mtp.h"

/* Between requests for a PID that has no publisher. */
#define ASK_NS	(100 * NSEC_PER_MSEC)

static bool is_wanted(const struct t22_packet *packet)
{
	return packet && packet->subscriptions && !packet->published;
}

static struct t22_cdcn_id id_of(const struct t22_rtfn *rtfn, const struct t22_packet *packet)
{
	struct t22_cdcn_id id = { .pid = packet->pid, .udp = rtfn->conf.udp };

	memcpy(id.ip, rtfn->interface.subnet.ip, sizeof(id.ip));
	return id;
}

/* Reading 53: connections are set up by UDP (6.1.2), but a broadcast goes as the data will. */
static int whom_to_ask(struct t22_node *node, const struct t22_address *publisher,
		       struct rtfn_end *end)
{
	*end = t22_rtfn_broadcast(node->rtfn->conf.udp);
	if (!publisher || (!publisher->ip_len &&
			   (!publisher->device || mtp_is_group(publisher->device))))
		return 0;
	if (publisher->channel != T22_RTFN)
		return -EINVAL;
	*end = t22_rtfn_end_of(publisher);
	return t22_rtfn_reaches(node, publisher);
}

int t22_rtfn_subscribe(struct t22_node *node, struct t22_packet *packet,
		       const struct t22_address *publisher)
{
	struct t22_rtfn *rtfn = node->rtfn;
	struct rtfn_end asked;
	int err;

	err = whom_to_ask(node, publisher, &asked);
	if (err)
		return err;
	if (packet->subscriptions)
		return rtfn_end_equal(&asked, &packet->source.asked) ? 0 : -EADDRINUSE;
	packet->source = (struct rtfn_source){ .asked = asked };
	rtfn->ask_ns = node->now;
	rtfn->alive_ns = min(rtfn->alive_ns, node->now + rtfn->conf.alive_ns);
	return 0;
}

void t22_rtfn_unsubscribe(struct t22_node *node, struct t22_packet *packet)
{
	struct t22_cdcn_id id = id_of(node->rtfn, packet);

	if (packet->source.agreed)
		t22_rtfn_send_id(node, &packet->source.publisher, T22_CDCN_UNSUBSCRIBE, &id);
	packet->source.agreed = false;
}

/**
 * t22_rtfn_has_publisher() - tell whether a PID has a publisher on RTFN
 * @node: the device
 * @pid: the packet ID
 *
 * Return: true if this device publishes it, or a peer has accepted our subscription.
 */
bool t22_rtfn_has_publisher(const struct t22_node *node, u32 pid)
{
	const struct t22_packet *packet = t22_packet_find(node, T22_RTFN, pid);

	return packet && (packet->published || packet->source.agreed);
}

static void set_agreed(struct t22_node *node, struct t22_packet *packet, bool agreed,
		       const char *words)
{
	char text[T22_ADDRESS_TEXT];

	packet->source.agreed = agreed;
	t22_report(node, "rtfn", "PID 0x%06x: %s %s", packet->pid,
		   t22_rtfn_end_format(&packet->source.publisher, text), words);
}

/* Reading 19: a publisher's source port is its own affair. */
static bool is_host(const struct rtfn_end *from, struct rtfn_end host)
{
	host.port = from->port;
	return rtfn_end_equal(from, &host);
}

static bool was_asked(const struct rtfn_source *source, const struct rtfn_end *from)
{
	struct rtfn_end all = t22_rtfn_broadcast(from->udp);

	return rtfn_end_equal(&source->asked, &all) || is_host(from, source->asked);
}

static void take_ack(struct t22_node *node, const struct rtfn_end *from, struct t22_packet *packet)
{
	struct rtfn_source *source = &packet->source;

	if (!source->agreed && was_asked(source, from)) {
		source->publisher = *from;
		source->publisher.port = source->asked.port;
		source->fed = false;
		set_agreed(node, packet, true, "publishes it");
	}
	if (is_host(from, source->publisher))
		source->unanswered = 0;
}

/* A frame does not show whether it is from the IP address that we asked, so any will do. */
static bool is_from_publisher(const struct t22_rtfn *rtfn, const struct rtfn_source *source,
			      const struct rtfn_end *from)
{
	if (!source->agreed || from->udp != !!rtfn->conf.udp)
		return false;
	return from->udp != source->publisher.udp || is_host(from, source->publisher);
}

static void take_data(struct t22_node *node, const struct rtfn_end *from, struct t22_cdcn *cdcn)
{
	struct t22_cdcn_packet data;
	struct t22_packet *packet;

	while (t22_cdcn_next_packet(cdcn, &data)) {
		packet = t22_packet_find(node, T22_RTFN, data.pid);
		if (!is_wanted(packet) || !is_from_publisher(node->rtfn, &packet->source, from)) {
			node->rtfn->count.refused++;
			continue;
		}
		packet->source.fed = true;
		packet->source.unanswered = 0;
		t22_deliver_packet(node, T22_RTFN, data.pid, data.data, data.len);
	}
}

void t22_rtfn_from_publisher(struct t22_node *node, const struct rtfn_end *from,
			     struct t22_cdcn *cdcn)
{
	struct t22_rtfn *rtfn = node->rtfn;
	struct t22_packet *packet;
	struct t22_cdcn_id id;

	if (cdcn->type == T22_CDCN_DATA)
		take_data(node, from, cdcn);
	while (t22_cdcn_next_id(cdcn, &id)) {
		packet = t22_packet_find(node, T22_RTFN, id.pid);
		if (!is_wanted(packet))
			continue;
		if (cdcn->type == T22_CDCN_ACK) {
			take_ack(node, from, packet);
		} else if (packet->source.agreed && is_host(from, packet->source.publisher)) {
			set_agreed(node, packet, false, "no longer publishes it");
			rtfn->ask_ns = min(rtfn->ask_ns, node->now + ASK_NS);
		}
	}
}

static const struct rtfn_end *end_of(const struct t22_packet *packet)
{
	return packet->source.agreed ? &packet->source.publisher : &packet->source.asked;
}

/* Sends a DLPDU of @type to each end that has packets due. */
static void send_due(struct t22_node *node, u32 type)
{
	struct t22_packet *first, *packet;
	struct rtfn_batch batch;
	struct t22_cdcn_id id;

	for_each_rtfn_packet(first, node) {
		if (!first->source.due)
			continue;
		t22_rtfn_batch_begin(&batch, end_of(first), type);
		for_each_rtfn_packet(packet, node) {
			if (!packet->source.due || !rtfn_end_equal(end_of(packet), &batch.to))
				continue;
			packet->source.due = false;
			id = id_of(node->rtfn, packet);
			if (type != T22_CDCN_ALIVE)
				t22_rtfn_batch_add(node, &batch, &id);
		}
		t22_rtfn_batch_end(node, &batch);
	}
}

/* Returns whether any PID is subscribed to. */
static bool keep_alive(struct t22_node *node)
{
	struct t22_packet *packet;
	bool any = false;

	for_each_rtfn_packet(packet, node)
		packet->source.due = is_wanted(packet) && packet->source.agreed;
	send_due(node, T22_CDCN_ALIVE);

	for_each_rtfn_packet(packet, node) {
		struct rtfn_source *source = &packet->source;

		any |= packet->subscriptions;
		source->due = is_wanted(packet) && source->agreed && !source->fed;
		source->fed = false;
		if (source->due && source->unanswered++ >= node->rtfn->conf.missed)
			set_agreed(node, packet, false, "has fallen silent");
	}
	return any;
}

u64 t22_rtfn_subscribe_advance(struct t22_node *node)
{
	struct t22_rtfn *rtfn = node->rtfn;
	struct t22_packet *packet;
	bool lacking = false;

	if (node->now < min(rtfn->ask_ns, rtfn->alive_ns))
		return min(rtfn->ask_ns, rtfn->alive_ns);
	if (node->now >= rtfn->alive_ns)
		rtfn->alive_ns = keep_alive(node) ? node->now + rtfn->conf.alive_ns : T22_NEVER;
	for_each_rtfn_packet(packet, node) {
		if (is_wanted(packet) && !packet->source.agreed) {
			packet->source.due = true;
			lacking = true;
		}
	}
	send_due(node, T22_CDCN_SUBSCRIBE);
	rtfn->ask_ns = lacking ? node->now + ASK_NS : T22_NEVER;
	return min(rtfn->ask_ns, rtfn->alive_ns);
}

void t22_rtfn_subscribe_status(struct t22_node *node, struct json_object *to)
{
	const struct t22_packet *packet;
	char text[T22_ADDRESS_TEXT];
	struct json_object *item;

	for_each_rtfn_packet(packet, node) {
		if (!is_wanted(packet))
			continue;
		item = js_object(to, NULL);
		js_uint(item, "pid", packet->pid);
		js_string(item, "publisher", t22_rtfn_end_format(end_of(packet), text));
		js_bool(item, "connected", packet->source.agreed);
	}
}

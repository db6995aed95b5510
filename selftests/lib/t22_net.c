// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the simulated Type 22 network. t22_net.h describes the calls. */

#include <stdarg.h>

#include "t22_net.h"

/* Clocks start here, so that a skew may be negative. */
#define EPOCH_NS	(1000 * NSEC_PER_SEC)
#define PATIENCE_NS	(120 * NSEC_PER_SEC)

/* A frame on a wire. The list is sorted by time of arrival. */
struct net_frame {
	struct net_frame *next;
	struct net_device *to;
	u64 at;
	u32 port;
	u32 len;
	u8 bytes[];
};

static u64 local_time(const struct net_device *dev)
{
	return dev->net->now + dev->skew_ns;
}

static void step(struct net_device *dev)
{
	u64 due;

	if (!dev->node)
		return;
	due = t22_node_step(dev->node, local_time(dev));
	/* Time goes on even for a device that is always due. */
	dev->due = due == T22_NEVER ? due : max(due, local_time(dev) + 1) - dev->skew_ns;
}

static void carry(struct net_device *to, u32 port, u64 delay_ns, const u8 *bytes, u32 len)
{
	struct net_frame *frame = malloc(sizeof(*frame) + len), **place = &to->net->frames;

	if (!frame)
		abort();
	*frame = (struct net_frame){
		.to = to, .at = to->net->now + delay_ns, .port = port, .len = len,
	};
	memcpy(frame->bytes, bytes, len);
	while (*place && (*place)->at <= frame->at)
		place = &(*place)->next;
	frame->next = *place;
	*place = frame;
}

static void transmit(void *arg, u32 index, const u8 *frame, u32 len)
{
	struct net_device *dev = arg, *other;
	struct net_port *port = &dev->ports[index];
	struct net *net = dev->net;
	u8 bytes[2048];

	if (len > sizeof(bytes))
		abort();
	memcpy(bytes, frame, len);
	if (net->tap && !net->tap(dev, index, bytes, len))
		return;
	if (port->loss_percent && (u32)rand_r(&net->seed) % 100 < port->loss_percent)
		return;
	if (port->peer)
		carry(port->peer, port->peer_port, port->delay_ns, bytes, len);
	if (index || !dev->on_switch)
		return;
	for (other = net->devices; other < net->devices + net->count; other++)
		if (other != dev && other->on_switch &&
		    (bytes[0] & 1 || bytes[ETH_ALEN - 1] == other - net->devices + 1))
			carry(other, 0, port->delay_ns, bytes, len);
}

static void note(void *arg, const char *kind, const char *text)
{
	struct net_device *dev = arg;
	char *before = dev->reports;

	if (asprintf(&dev->reports, "%s%s: %s\n", before ?: "", kind, text) < 0)
		abort();
	free(before);
}

static int start(struct net_device *dev, char *text)
{
	u8 mac[ETH_ALEN] = { 2, 0, 0, 0, 0, dev - dev->net->devices + 1 };
	struct problem *why = &dev->net->why;
	struct t22_link *link = NULL;
	struct inifile ini;
	int err;

	err = inifile_parse(&ini, text, "test.ini", why) ?:
	      t22_node_new(&dev->node, &ini, "test.ini", why);
	inifile_free(&ini);
	if (err)
		return err;
	t22_node_listen(dev->node, note, dev);
	if (dev->node->role != T22_ROLE_PEER &&
	    t22_link_open_wires(&link, t22_node_link_conf(dev->node), mac, transmit, dev))
		abort();
	return t22_node_start(dev->node, link, local_time(dev), why);
}

static char *format_text(const char *format, va_list args)
{
	char *text;

	if (vasprintf(&text, format, args) < 0)
		abort();
	return text;
}

static struct net_device *add_at(struct net_device *dev, char *text)
{
	int err = start(dev, text);

	free(text);
	if (err)
		net_remove(dev);
	return err ? NULL : dev;
}

struct net_device *net_add(struct net *net, const char *format, ...)
{
	struct net_device *dev = &net->devices[net->count];
	va_list args;

	if (net->count == NET_DEVICES_MAX)
		abort();
	if (!net->now)
		net->now = EPOCH_NS;
	dev->net = net;
	dev->ports[0].delay_ns = NET_HOP_NS;
	dev->ports[1].delay_ns = NET_HOP_NS;
	va_start(args, format);
	dev = add_at(dev, format_text(format, args));
	va_end(args);
	net->count += !!dev;
	return dev;
}

struct net_device *net_revive(struct net_device *dev, const char *format, ...)
{
	va_list args;

	net_remove(dev);
	va_start(args, format);
	dev = add_at(dev, format_text(format, args));
	va_end(args);
	return dev;
}

void net_wire(struct net_device *a, u32 a_port, struct net_device *b, u32 b_port)
{
	a->ports[a_port].peer = b;
	a->ports[a_port].peer_port = b_port;
	b->ports[b_port].peer = a;
	b->ports[b_port].peer_port = a_port;
}

void net_chain(struct net *net)
{
	struct net_device *dev, *last = NULL;

	for (dev = net->devices; dev < net->devices + net->count; dev++) {
		if (!dev->node || dev->node->role == T22_ROLE_PEER)
			continue;
		if (last)
			net_wire(last, last->node->role != T22_ROLE_ROOT, dev, 0);
		last = dev;
	}
}

static bool lose_all(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	return false;
}

void net_remove(struct net_device *dev)
{
	typeof(dev->net->tap) tap = dev->net->tap;

	dev->net->tap = lose_all;
	t22_node_free(dev->node);
	dev->net->tap = tap;
	free(dev->reports);
	dev->node = NULL;
	dev->reports = NULL;
}

static void deliver_first(struct net *net)
{
	struct net_frame *frame = net->frames;

	net->frames = frame->next;
	net_inject(frame->to, frame->port, frame->bytes, frame->len);
	free(frame);
}

void net_free(struct net *net)
{
	while (net->count)
		net_remove(&net->devices[--net->count]);
	while (net->frames)
		deliver_first(net);
	*net = (struct net){};
}

void net_inject(struct net_device *dev, u32 port, const u8 *frame, u32 len)
{
	if (!dev->node)
		return;
	t22_link_input(dev->node->link, port, frame, len, local_time(dev));
	step(dev);
}

void net_run(struct net *net, u64 ns)
{
	struct net_device *dev, *first;
	u64 end = net->now + ns, at;

	for (dev = net->devices; dev < net->devices + net->count; dev++)
		step(dev);
	for (;;) {
		at = net->frames ? net->frames->at : T22_NEVER;
		first = NULL;
		for (dev = net->devices; dev < net->devices + net->count; dev++) {
			if (dev->node && dev->due < at) {
				at = dev->due;
				first = dev;
			}
		}
		if (at > end)
			break;
		net->now = max(net->now, at);
		if (first)
			step(first);
		else if (net->frames)
			deliver_first(net);
	}
	net->now = end;
}

struct question {
	struct request request;
	struct net *net;
	bool answered;
	int err;
};

static void answered(struct request *request, int err, const struct problem *why)
{
	struct question *question = container_of(request, struct question, request);

	if (question->answered)
		abort();
	question->answered = true;
	question->err = err;
	if (err)
		question->net->why = *why;
}

int net_ask(struct net_device *dev, struct json_object **reply, const char *format, ...)
{
	struct question question = { .request.answer = answered, .net = dev->net };
	va_list args;
	char *text;

	va_start(args, format);
	text = format_text(format, args);
	va_end(args);
	question.request.args = json_tokener_parse(text);
	question.request.reply = js_new();
	free(text);
	if (!question.request.args)
		abort();

	t22_node_request(dev->node, &question.request, local_time(dev));
	if (!net_until(dev->net, PATIENCE_NS, question.answered))
		abort();
	json_object_put(question.request.args);
	if (reply)
		*reply = question.request.reply;
	else
		json_object_put(question.request.reply);
	return question.err;
}

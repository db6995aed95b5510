// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The unit that maps Type 22 packets to and from an EtherCAT slave's process data. It is the
 * Type 22 side of ethercat/gateway.
 */
#include "ethercat/gateway/gateway.h"
#include "node.h"

struct t22_ethercat {
	struct watch watch;
	struct t22_node *node;
	struct gateway *gateway;
	u32 subscribed;		/* of the gateway's places, the first so many */
};

/* The channel and the PID name it. */
struct packet {
	u32 channel;
	u32 pid;
	u32 size;
	u32 multiplier;
	u32 offset;
	struct t22_address publisher;
};

static const struct word channels[] = { { "rtfl", T22_RTFL }, { "rtfn", T22_RTFN }, {} };

#define KEY(key, kind, member)	INI_KEY(key, kind, struct packet, member)

static const struct ini_key packet_keys[] = {
	{ KEY("pid", U32, pid), .min = 1, .max = T22_PID_MAX, .required = true },
	{ KEY("channel", WORD, channel), .words = channels },
	{ KEY("peer", OTHER, publisher), .parse = t22_address_parse },
	{ KEY("packet-size", U32, size), .min = 1, .max = T22_PACKET_DATA_MAX },
	{ KEY("multiplier", U32, multiplier), .min = 1, .max = U16_MAX },
	{ KEY("cycle-offset", U32, offset), .max = U16_MAX - 1 },
	{}
};

static int check_packet(void *arg, const struct ini_section *section,
			const struct gateway_place *place, struct problem *why)
{
	bool sends = place->direction == GATEWAY_FROM_ETHERCAT;
	struct packet *packet = place->conf;
	const struct t22_node *node = arg;
	u32 room = packet->size ?: T22_PACKET_DATA_MAX;

	if (!ini_find(section, "channel") && node->role == T22_ROLE_PEER)
		packet->channel = T22_RTFN;
	if (packet->channel == T22_RTFL && node->role == T22_ROLE_PEER)
		return fail(why, -EINVAL, "a peer has no channel rtfl");
	if (ini_find(section, "peer") && (sends || packet->channel != T22_RTFN))
		return fail(why, -EINVAL, "peer is for to-ethercat on the channel rtfn");
	if (packet->publisher.device && packet->publisher.device != T22_ADDRESS_ALL)
		return fail(why, -EINVAL, "peer is the publisher's IP address");
	if ((packet->multiplier || packet->offset) && !(sends && packet->channel == T22_RTFL))
		return fail(why, -EINVAL,
			    "multiplier and cycle-offset are for from-ethercat on the channel rtfl");
	if (packet->size && !sends)
		return fail(why, -EINVAL, "packet-size is for from-ethercat");
	packet->multiplier = packet->multiplier ?: 1;
	if (packet->offset >= packet->multiplier)
		return fail(why, -EINVAL, "cycle-offset must be less than multiplier");
	if (place->bits > 8 * room)
		return fail(why, -EINVAL, "it needs %u bytes of a packet that has at most %u",
			    DIV_ROUND_UP(place->bits, 8), room);
	return 0;
}

static bool is_up(void *arg, const struct gateway_place *place)
{
	const struct packet *packet = place->conf;
	const struct t22_node *node = arg;

	return t22_is_operational(node) && (packet->channel == T22_RTFN || node->running);
}

static int publish(void *arg, const struct gateway_place *place, const u8 *data, bool changed)
{
	const struct packet *packet = place->conf;
	u32 len = DIV_ROUND_UP(place->bits, 8);
	u8 padded[T22_PACKET_DATA_MAX] = {};

	/* The line repeats a packet by itself. RTFN has the master's pace. */
	if (packet->channel == T22_RTFL && !changed)
		return 0;
	memcpy(padded, data, len);
	return t22_publish(arg, packet->channel, packet->pid, padded, max(len, packet->size),
			   packet->multiplier, packet->offset);
}

static void unpublish(void *arg, const struct gateway_place *place)
{
	const struct packet *packet = place->conf;

	t22_unpublish(arg, packet->channel, packet->pid);
}

static void slave_ready(struct watch *watch)
{
	struct t22_ethercat *ethercat = container_of(watch, struct t22_ethercat, watch);

	gateway_ready(ethercat->gateway, ethercat->node->now);
}

static int watch_slave(void *arg, int fd)
{
	struct t22_node *node = arg;
	struct watch *watch = &node->ethercat->watch;

	loop_watch(&node->loop, watch, 0);
	watch->fd = fd;
	return fd >= 0 ? loop_watch(&node->loop, watch, EPOLLIN) : 0;
}

static void report(void *arg, const char *text)
{
	t22_report(arg, "ethercat", "%s", text);
}

static const struct gateway_bus bus = {
	.keys = packet_keys,
	.conf_size = sizeof(struct packet),
	.name_size = offsetofend(struct packet, pid),
	.check = check_packet,
	.is_up = is_up,
	.send = publish,
	.withdraw = unpublish,
	.watch = watch_slave,
	.report = report,
};

static int ethercat_create(struct t22_node *node)
{
	struct t22_ethercat *ethercat = calloc(1, sizeof(*ethercat));

	if (!ethercat)
		return -ENOMEM;
	ethercat->watch.ready = slave_ready;
	ethercat->node = node;
	ethercat->gateway = gateway_new(&bus, node);
	if (!ethercat->gateway) {
		free(ethercat);
		return -ENOMEM;
	}
	node->ethercat = ethercat;
	return 0;
}

static int ethercat_configure(struct t22_node *node, const struct ini_section *section,
			      struct problem *why)
{
	return gateway_configure(node->ethercat->gateway, section, why);
}

static int ethercat_check(struct t22_node *node, struct problem *why)
{
	struct gateway *gateway = node->ethercat->gateway;
	const struct gateway_place *place;
	u32 i;

	for (i = 0; (place = gateway_place(gateway, i)); i++) {
		const struct packet *packet = place->conf;

		if (packet->channel == T22_RTFN && !t22_has_rtfn(node))
			return fail(why, -EINVAL, "%s:%u: the channel rtfn needs a section [rtfn]",
				    node->path, place->line);
	}
	return gateway_check(gateway, why);
}

static void ethercat_stop(struct t22_node *node)
{
	struct t22_ethercat *ethercat = node->ethercat;

	gateway_stop(ethercat->gateway);
	while (ethercat->subscribed) {
		const struct gateway_place *place = gateway_place(ethercat->gateway,
								  --ethercat->subscribed);
		const struct packet *packet = place->conf;

		if (place->direction == GATEWAY_TO_ETHERCAT)
			t22_unsubscribe(node, packet->channel, packet->pid);
	}
}

static int ethercat_start(struct t22_node *node, struct problem *why)
{
	struct t22_ethercat *ethercat = node->ethercat;
	const struct gateway_place *place;

	for (; (place = gateway_place(ethercat->gateway, ethercat->subscribed));
	     ethercat->subscribed++) {
		const struct packet *packet = place->conf;
		bool named = packet->publisher.ip_len;
		int err;

		if (place->direction != GATEWAY_TO_ETHERCAT)
			continue;
		err = t22_subscribe(node, packet->channel, packet->pid,
				    named ? &packet->publisher : NULL);
		if (err) {
			ethercat_stop(node);
			return fail(why, err, "%s:%u: cannot subscribe to PID %#x: %s", node->path,
				    place->line, packet->pid, strerror(-err));
		}
	}
	return 0;
}

static void ethercat_destroy(struct t22_node *node)
{
	gateway_free(node->ethercat->gateway);
	free(node->ethercat);
}

static u64 ethercat_advance(struct t22_node *node)
{
	return gateway_step(node->ethercat->gateway, node->now);
}

static void ethercat_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	const struct packet name = { .channel = channel, .pid = pid };

	gateway_receive(node->ethercat->gateway, &name, data, 8 * len, node->now);
}

static void ethercat_status(struct t22_node *node, struct json_object *status)
{
	gateway_status(node->ethercat->gateway, status);
}

const struct t22_unit t22_ethercat_unit = {
	.sections = gateway_sections,
	.create = ethercat_create,
	.configure = ethercat_configure,
	.check = ethercat_check,
	.start = ethercat_start,
	.stop = ethercat_stop,
	.destroy = ethercat_destroy,
	.advance = ethercat_advance,
	.packet = ethercat_packet,
	.status = ethercat_status,
};

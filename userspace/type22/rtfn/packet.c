// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The packet unit, through which the other units publish and subscribe to cyclic data on either
 * channel. It counts the subscriptions to each PID, so that several units can share one.
 */
#include "packet.h"

struct t22_packet *t22_packet_find(const struct t22_node *node, u32 channel, u32 pid)
{
	struct t22_packet *packet;

	list_for_each_entry(packet, &node->packets->buckets[pid % PACKET_BUCKETS], bucket)
		if (packet->pid == pid && packet->channel == channel)
			return packet;
	return NULL;
}

static struct t22_packet *get_packet(struct t22_node *node, u32 channel, u32 pid)
{
	struct t22_packet *packet;

	if (channel >= T22_CHANNELS || pid > T22_PID_MAX)
		return ERR_PTR(-EINVAL);
	if (channel == T22_RTFL ? !node->link : !t22_has_rtfn(node))
		return ERR_PTR(-ENETUNREACH);
	packet = t22_packet_find(node, channel, pid);
	if (packet)
		return packet;
	packet = calloc(1, sizeof(*packet));
	if (!packet)
		return ERR_PTR(-ENOMEM);
	packet->channel = channel;
	packet->pid = pid;
	INIT_LIST_HEAD(&packet->pending);
	list_add_tail(&packet->list, &node->packets->all[channel]);
	list_add_tail(&packet->bucket, &node->packets->buckets[pid % PACKET_BUCKETS]);
	return packet;
}

static void put_packet(struct t22_packet *packet)
{
	if (!packet->published || !packet->subscriptions)
		list_del_init(&packet->pending);
	if (packet->published || packet->subscriptions)
		return;
	list_del_init(&packet->list);
	list_del_init(&packet->bucket);
	free(packet);
}

/**
 * t22_publish() - set a packet's data
 * @node: the device
 * @channel: an enum t22_channel
 * @pid: the packet ID
 * @data: the octets, which are copied
 * @len: the number of octets
 * @multiplier: on RTFL, the packet goes out once in so many cycles; with 0, just once
 * @offset: the number of those cycles, modulo @multiplier
 *
 * On RTFN the packet goes to its subscribers at once.
 *
 * Return: 0, or a negative errno.
 */
int t22_publish(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len,
		u32 multiplier, u32 offset)
{
	struct t22_packet *packet;
	int err = 0;

	if (len > T22_PACKET_DATA_MAX)
		return -EMSGSIZE;
	packet = get_packet(node, channel, pid);
	if (IS_ERR(packet))
		return PTR_ERR(packet);
	if (channel == T22_RTFL) {
		/* We read it on the frame's way back, like any other device. */
		err = t22_link_publish(node->link, pid, data, len, multiplier, offset);
	} else {
		packet->len = len;
		if (len)
			memcpy(packet->data, data, len);
		list_move_tail(&packet->pending, &node->packets->pending);
		t22_rtfn_publish(node, packet);
	}
	packet->published |= !err;
	put_packet(packet);
	return err;
}

/**
 * t22_unpublish() - stop sending a packet
 * @node: the device
 * @channel: an enum t22_channel
 * @pid: the packet ID
 */
void t22_unpublish(struct t22_node *node, u32 channel, u32 pid)
{
	struct t22_packet *packet = t22_packet_find(node, channel, pid);

	if (!packet || !packet->published)
		return;
	if (channel == T22_RTFL)
		t22_link_unpublish(node->link, pid);
	else
		t22_rtfn_unpublish(node, packet);
	packet->published = false;
	put_packet(packet);
}

/**
 * t22_subscribe() - have a packet delivered to this device's units
 * @node: the device
 * @channel: an enum t22_channel
 * @pid: the packet ID
 * @publisher: whom to ask on RTFN; NULL on RTFL
 *
 * Return: 0, or a negative errno.
 */
int t22_subscribe(struct t22_node *node, u32 channel, u32 pid,
		  const struct t22_address *publisher)
{
	struct t22_packet *packet = get_packet(node, channel, pid);
	int err = 0;

	if (IS_ERR(packet))
		return PTR_ERR(packet);
	if (channel == T22_RTFN)
		err = t22_rtfn_subscribe(node, packet, publisher);
	else if (!packet->subscriptions)
		err = t22_link_subscribe(node->link, pid);
	packet->subscriptions += !err;
	put_packet(packet);
	return err;
}

/**
 * t22_unsubscribe() - undo one t22_subscribe()
 * @node: the device
 * @channel: an enum t22_channel
 * @pid: the packet ID
 */
void t22_unsubscribe(struct t22_node *node, u32 channel, u32 pid)
{
	struct t22_packet *packet = t22_packet_find(node, channel, pid);

	if (!packet || !packet->subscriptions || --packet->subscriptions)
		return;
	if (channel == T22_RTFL)
		t22_link_unsubscribe(node->link, pid);
	else
		t22_rtfn_unsubscribe(node, packet);
	put_packet(packet);
}

static void packet_link_event(struct t22_node *node, const struct t22_link_event *event)
{
	const struct t22_packet *packet;

	if (event->type != T22_EVENT_PACKET)
		return;
	packet = t22_packet_find(node, T22_RTFL, event->pid);
	if (packet && packet->subscriptions)
		t22_deliver_packet(node, T22_RTFL, event->pid, event->data, event->len);
}

/* A unit may publish again, or drop the packet, while it is told. */
static u64 packet_advance(struct t22_node *node)
{
	struct list_head *pending = &node->packets->pending, due;
	u8 data[T22_PACKET_DATA_MAX];
	struct t22_packet *packet;

	t22_list_take(&due, pending);
	while (!list_empty(&due)) {
		packet = list_first_entry(&due, struct t22_packet, pending);
		list_del_init(&packet->pending);
		memcpy(data, packet->data, packet->len);
		t22_deliver_packet(node, T22_RTFN, packet->pid, data, packet->len);
	}
	return list_empty(pending) ? T22_NEVER : node->now;
}

static int packet_create(struct t22_node *node)
{
	struct t22_packets *packets = malloc(sizeof(*packets));
	u32 i;

	if (!packets)
		return -ENOMEM;
	for (i = 0; i < T22_CHANNELS; i++)
		INIT_LIST_HEAD(&packets->all[i]);
	for (i = 0; i < PACKET_BUCKETS; i++)
		INIT_LIST_HEAD(&packets->buckets[i]);
	INIT_LIST_HEAD(&packets->pending);
	node->packets = packets;
	return 0;
}

static void packet_destroy(struct t22_node *node)
{
	struct t22_packet *packet, *next;
	u32 i;

	for (i = 0; i < T22_CHANNELS; i++)
		list_for_each_entry_safe(packet, next, &node->packets->all[i], list)
			free(packet);
	free(node->packets);
}

const struct t22_unit t22_packet_unit = {
	.create = packet_create,
	.destroy = packet_destroy,
	.advance = packet_advance,
	.link_event = packet_link_event,
};

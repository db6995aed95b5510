// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The publisher's side of CDCN: accepts subscribers, sends them packets, and drops silent ones. */
#include "packet.h"

#define FOLLOWS_NS	(50 * NSEC_PER_MSEC)

#define for_each_subscriber(subscriber, rtfn)					\
	for ((subscriber) = (rtfn)->subscribers;				\
	     (subscriber) < (rtfn)->subscribers + (rtfn)->conf.subscribers; (subscriber)++)

static u64 bit_of(const struct t22_rtfn *rtfn, const struct rtfn_subscriber *subscriber)
{
	return BIT_ULL(subscriber - rtfn->subscribers);
}

static u64 takers_of(const struct t22_packet *packet)
{
	return packet->takers[0] | packet->takers[1];
}

static void feed(struct t22_node *node, struct rtfn_subscriber *subscriber,
		 const struct t22_packet *packet)
{
	struct t22_cdcn_packet data = { packet->pid, packet->data, packet->len };
	u8 dlpdu[T22_CDCN_HEAD + T22_PACKET_HEAD + T22_PACKET_DATA_MAX];
	bool udp = packet->takers[1] & bit_of(node->rtfn, subscriber);
	struct rtfn_end to;

	/* Reading 18: a request by UDP names no MAC address, so the host's ARP table does. */
	if (!udp && t22_mac_is_zero(subscriber->end.mac))
		t22_rtfn_neighbour(node, &subscriber->end);
	if (!udp && t22_mac_is_zero(subscriber->end.mac))
		return;
	to = subscriber->end;
	to.udp = udp;
	t22_cdcn_begin(dlpdu, T22_CDCN_DATA);
	t22_rtfn_send(node, &to, dlpdu, t22_cdcn_add_packet(dlpdu, &data));
}

void t22_rtfn_publish(struct t22_node *node, const struct t22_packet *packet)
{
	u64 takers;

	for (takers = takers_of(packet); takers; takers &= takers - 1)
		feed(node, &node->rtfn->subscribers[__ffs64(takers)], packet);
}

static void release(struct t22_rtfn *rtfn, struct rtfn_subscriber *subscriber,
		    struct t22_packet *packet)
{
	u64 bit = bit_of(rtfn, subscriber);

	subscriber->pids -= !!(takers_of(packet) & bit);
	packet->takers[0] &= ~bit;
	packet->takers[1] &= ~bit;
}

void t22_rtfn_unpublish(struct t22_node *node, struct t22_packet *packet)
{
	struct t22_cdcn_id id = { .pid = packet->pid };
	struct rtfn_subscriber *subscriber;

	while (takers_of(packet)) {
		subscriber = &node->rtfn->subscribers[__ffs64(takers_of(packet))];
		id.udp = packet->takers[1] & bit_of(node->rtfn, subscriber);
		memcpy(id.ip, subscriber->end.ip, sizeof(id.ip));
		t22_rtfn_send_id(node, &subscriber->end, T22_CDCN_UNPUBLISHED, &id);
		release(node->rtfn, subscriber, packet);
	}
}

/* Half a period more, since the last still-alive that may be missed is not on time either. */
static u64 expiry_of(const struct t22_rtfn *rtfn, const struct rtfn_subscriber *subscriber)
{
	return subscriber->heard_ns + rtfn->conf.missed * rtfn->conf.alive_ns +
	       rtfn->conf.alive_ns / 2;
}

/* Its place or, if it has none, a free one made ready for it. */
static struct rtfn_subscriber *place_for(struct t22_rtfn *rtfn, const struct rtfn_end *end)
{
	struct rtfn_subscriber *subscriber, *vacant = NULL;

	for_each_subscriber(subscriber, rtfn) {
		if (subscriber->pids && rtfn_end_equal(&subscriber->end, end))
			return subscriber;
		if (!subscriber->pids && !vacant)
			vacant = subscriber;
	}
	if (vacant)
		vacant->end = *end;
	return vacant;
}

/*
 * Reading 52: one small request starts a stream, and nothing proves its source. So
 * data go only to where the request came from, and that must be on our own subnet
 * unless the file says which are allowed. Frames cannot leave the subnet at all.
 */
static bool may_take(const struct t22_rtfn *rtfn, const struct rtfn_end *from,
		     const struct t22_cdcn_id *id)
{
	const struct rtfn_subnet *own = &rtfn->interface.subnet;

	if (!from->udp)
		return !id->udp;
	if (id->udp && memcmp(id->ip, from->ip, sizeof(id->ip)))
		return false;
	if (id->udp && rtfn->conf.allow.count)
		return true;
	return get_unaligned_be32(own->ip) && rtfn_subnet_has(own, from->ip);
}

/* Reading 18: the acknowledgment has no error field, and lists the PIDs that were accepted. */
static void take_subscribe(struct t22_node *node, const struct rtfn_end *from,
			   struct rtfn_subscriber *subscriber, struct t22_cdcn *cdcn)
{
	struct t22_packet *packet, *fresh[T22_DLPDU_MAX / T22_CDCN_ID_SIZE];
	struct t22_rtfn *rtfn = node->rtfn;
	struct rtfn_batch batch;
	struct t22_cdcn_id id;
	u32 count = 0, i;

	t22_rtfn_batch_begin(&batch, from, T22_CDCN_ACK);
	while (t22_cdcn_next_id(cdcn, &id)) {
		packet = t22_packet_find(node, T22_RTFN, id.pid);
		if (!packet || !packet->published)
			continue;
		if (!subscriber || !may_take(rtfn, from, &id)) {
			rtfn->count.refused++;
			continue;
		}
		if (!(takers_of(packet) & bit_of(rtfn, subscriber)) ||
		    node->now - subscriber->alive_ns > FOLLOWS_NS)
			fresh[count++] = packet;
		release(rtfn, subscriber, packet);
		packet->takers[id.udp] |= bit_of(rtfn, subscriber);
		subscriber->pids++;
		t22_rtfn_batch_add(node, &batch, &id);
	}
	t22_rtfn_batch_end(node, &batch);
	/*
	 * A newcomer should not have to wait for a value that seldom changes. A request
	 * that follows a still-alive is from one that has it, and only checks on us.
	 */
	for (i = 0; i < count; i++)
		feed(node, subscriber, fresh[i]);
}

void t22_rtfn_from_subscriber(struct t22_node *node, const struct rtfn_end *from,
			      struct t22_cdcn *cdcn)
{
	struct t22_rtfn *rtfn = node->rtfn;
	struct rtfn_subscriber *subscriber = place_for(rtfn, from);
	struct t22_packet *packet;
	struct t22_cdcn_id id;

	if (cdcn->type == T22_CDCN_SUBSCRIBE)
		take_subscribe(node, from, subscriber, cdcn);
	if (!subscriber || !subscriber->pids)
		return;
	/* Reading 18: a still-alive has no body, and holds for all of its sender's PIDs. */
	subscriber->heard_ns = node->now;
	if (cdcn->type == T22_CDCN_ALIVE)
		subscriber->alive_ns = node->now;
	rtfn->expire_ns = min(rtfn->expire_ns, expiry_of(rtfn, subscriber));
	if (from->udp && !t22_mac_is_zero(subscriber->end.mac))
		t22_rtfn_neighbour(node, &subscriber->end);
	while (t22_cdcn_next_id(cdcn, &id)) {
		packet = t22_packet_find(node, T22_RTFN, id.pid);
		if (packet)
			release(rtfn, subscriber, packet);
	}
}

static void expire(struct t22_node *node, struct rtfn_subscriber *subscriber)
{
	char text[T22_ADDRESS_TEXT];
	struct t22_packet *packet;

	for_each_rtfn_packet(packet, node)
		release(node->rtfn, subscriber, packet);
	t22_report(node, "rtfn", "the subscriber %s has fallen silent",
		   t22_rtfn_end_format(&subscriber->end, text));
}

u64 t22_rtfn_publish_advance(struct t22_node *node)
{
	struct t22_rtfn *rtfn = node->rtfn;
	struct rtfn_subscriber *subscriber;

	if (node->now < rtfn->expire_ns)
		return rtfn->expire_ns;
	rtfn->expire_ns = T22_NEVER;
	for_each_subscriber(subscriber, rtfn) {
		if (subscriber->pids && node->now >= expiry_of(rtfn, subscriber))
			expire(node, subscriber);
		if (subscriber->pids)
			rtfn->expire_ns = min(rtfn->expire_ns, expiry_of(rtfn, subscriber));
	}
	return rtfn->expire_ns;
}

void t22_rtfn_publish_status(struct t22_node *node, struct json_object *to)
{
	const struct rtfn_subscriber *subscriber;
	char text[T22_ADDRESS_TEXT];
	struct json_object *item;

	for_each_subscriber(subscriber, node->rtfn) {
		if (!subscriber->pids)
			continue;
		item = js_object(to, NULL);
		js_string(item, "address", t22_rtfn_end_format(&subscriber->end, text));
		js_uint(item, "packets", subscriber->pids);
	}
}

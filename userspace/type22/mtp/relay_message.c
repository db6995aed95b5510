// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Passes messages between RTFL and RTFN. The gateway forwards each frame and keeps no transfer
 * of its own, so an Ack comes from the device that has the message.
 *
 * Reading 20: on the line, a device addresses the gateway and names the peer as the
 * destination; the gateway names the peer as the source. On RTFN the frames are in normal mode,
 * with the line address of the device.
 */
#include "relay.h"
#include "type22/rtfn/rtfn.h"

static bool same_ip(const struct t22_address *a, const struct t22_address *b)
{
	return a->ip_len == b->ip_len && !memcmp(a->ip, b->ip, a->ip_len);
}

static void note_caller(struct t22_relay *relay, const struct t22_address *peer)
{
	u32 i;

	for (i = 0; i < relay->caller_count && !same_ip(&relay->callers[i], peer); i++)
		;
	if (i == RELAY_CALLERS)
		i--;
	else if (i == relay->caller_count)
		relay->caller_count++;
	memmove(relay->callers + 1, relay->callers, i * sizeof(*peer));
	relay->callers[0] = *peer;
}

/* Reading 50: no frame can name both a gateway and a device behind it, so an alias does. */
static const struct t22_address *name_on_line(struct t22_node *node, const struct t22_address *peer)
{
	const struct rtfn_aliases *aliases = &node->rtfn->conf.aliases;
	u32 i;

	for (i = 0; i < aliases->count; i++)
		if (t22_address_equal(&aliases->list[i].device, peer))
			return &aliases->list[i].ip;
	note_caller(node->relay, peer);
	return peer;
}

static struct t22_address peer_named(const struct t22_node *node, struct t22_address name)
{
	const struct rtfn_aliases *aliases = &node->rtfn->conf.aliases;
	u32 i;

	for (i = 0; i < aliases->count; i++)
		if (same_ip(&aliases->list[i].ip, &name))
			return aliases->list[i].device;
	for (i = 0; i < node->relay->caller_count; i++)
		if (same_ip(&node->relay->callers[i], &name))
			return node->relay->callers[i];
	name.channel = T22_RTFN;
	name.device = 0;
	return name;
}

/* A segment's counter is a running total, so it may be cut anywhere. */
static int pass_segments(struct t22_node *node, const struct mtp_route *route,
			 struct t22_mtp_frame frame, u32 room)
{
	u32 left = frame.len, command = frame.command;
	int err = 0;

	for (frame.count -= left; left && !err; frame.data += frame.len) {
		frame.len = min(left, room);
		frame.count += frame.len;
		left -= frame.len;
		frame.command = left ? T22_MTP_SEND : command;
		err = t22_mtp_transmit(node, route, &frame);
	}
	return err;
}

static u32 room_on_line(const struct t22_node *node, const struct t22_mtp_frame *frame, u32 command)
{
	return min_t(u32, node->message_max, T22_MSC_AREA_MAX) -
	       t22_mtp_overhead(command, frame->ip_len);
}

static int pass_to_line(struct t22_node *node, const struct t22_address *peer,
			struct t22_mtp_frame frame)
{
	struct mtp_route route = { .peer.device = frame.destination, .self = node->address };
	const struct t22_address *name = name_on_line(node, peer);
	struct t22_mtp_frame init;
	int err;

	frame.mode = T22_MTP_FROM_IP;
	frame.ip_len = name->ip_len;
	memcpy(frame.ip, name->ip, sizeof(frame.ip));
	if (!node->running || t22_mtp_overhead(T22_MTP_ACK, frame.ip_len) > node->message_max)
		return -ENETDOWN;
	if (frame.len <= room_on_line(node, &frame, frame.command))
		return t22_mtp_transmit(node, &route, &frame);

	/* The peer cannot know the line's limit. The Ack to an Init tells it. */
	if (frame.command == T22_MTP_INIT_FAST) {
		init = frame;
		init.command = T22_MTP_INIT;
		init.len = 0;
		err = t22_mtp_transmit(node, &route, &init);
		if (err || (frame.with_ack && !mtp_is_group(frame.destination)))
			return err;
		frame.command = T22_MTP_SEND_LAST;
	}
	return pass_segments(node, &route, frame, room_on_line(node, &frame, T22_MTP_SEND));
}

static int pass_to_peer(struct t22_node *node, const struct t22_address *name,
			struct t22_mtp_frame frame)
{
	struct mtp_route route = { .peer = peer_named(node, *name), .self = frame.source };

	if (t22_address_is_own(node, &route.peer))
		return -EINVAL;
	return t22_mtp_transmit(node, &route, &frame);
}

static bool wants_answer(const struct t22_mtp_frame *frame)
{
	return frame->with_ack || frame->command == T22_MTP_SEND ||
	       frame->command == T22_MTP_SEND_LAST;
}

static bool is_for_us(const struct t22_node *node, const struct mtp_route *route,
		      const struct t22_mtp_frame *frame)
{
	if (route->peer.channel == T22_RTFL)
		return frame->mode != T22_MTP_TO_IP;
	return !node->link || !frame->destination || frame->destination == node->address ||
	       mtp_is_group(frame->destination);
}

bool t22_relay_message(struct t22_node *node, const struct mtp_route *route,
		       const struct t22_mtp_frame *frame)
{
	bool ours = is_for_us(node, route, frame), from_line = route->peer.channel == T22_RTFL;
	struct t22_mtp_frame abort = {
		.command = T22_MTP_ABORT,
		.reason = T22_MTP_GENERAL,
		.last_command = frame->command,
		.last_handle = frame->handle,
	};
	int err = -ENETUNREACH;

	/* What a peer sends to a group is for us, and for our line as well. */
	if (ours && (from_line || !mtp_is_group(frame->destination) || !t22_is_gateway(node)))
		return true;
	if (t22_is_gateway(node))
		err = from_line ? pass_to_peer(node, &route->peer, *frame) :
				  pass_to_line(node, &route->peer, *frame);
	node->relay->frames[from_line ? T22_RTFN : T22_RTFL] += !err;
	node->relay->dropped += !!err;
	if (!err || err == -ENOBUFS || !wants_answer(frame))
		return ours;

	/* In the name of the far end, which the sender is waiting for. */
	abort.mode = T22_MTP_FROM_IP;
	abort.ip_len = frame->ip_len;
	memcpy(abort.ip, frame->ip, sizeof(abort.ip));
	t22_mtp_answer(node, route, frame, &abort);
	return ours;
}

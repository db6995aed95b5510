// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Receives messages: joins their segments, acknowledges them, and recognizes duplicates. */
#include "mtp.h"

/* A message that has been delivered. @size is 0 in a free place. */
struct mtp_record {
	u64 heard_ns;
	u64 digest;
	u32 size;
	u8 handle;
};

struct mtp_history {
	struct mtp_record records[MTP_HISTORY];
	u32 next;
};

/* A message in the making. @last is the head of its latest frame. */
struct mtp_assembly {
	struct t22_mtp_frame last;
	u64 heard_ns;
	u32 size;
	u32 got;
	u32 acked;
	u32 segments;		/* since the last Ack */
	u32 repeats;		/* of its count, since @acked_ns */
	u64 acked_ns;
	bool with_ack;
	u8 data[];
};

struct mtp_receiver {
	struct list_head list;
	struct mtp_route route;
	struct mtp_assembly *assemblies[T22_MTP_HANDLES];
	struct mtp_history histories[T22_PRIORITIES + 1];
	u64 heard_ns;
	u32 assembling;
	u32 priorities;
};

/* FNV-1a. It tells a sender's messages apart, and guards against nobody. */
static u64 digest_of(const u8 *data, u32 len)
{
	u64 digest = 0xcbf29ce484222325;

	while (len--)
		digest = (digest ^ *data++) * 0x100000001b3;
	return digest;
}

static void acknowledge(struct t22_node *node, const struct mtp_route *route,
			const struct t22_mtp_frame *frame, u32 count)
{
	/* Reading 11: the MSS counts data only. */
	struct t22_mtp_frame ack = {
		.command = T22_MTP_ACK,
		.count = count,
		.mss = t22_mtp_room(node, route, T22_MTP_SEND),
	};

	t22_mtp_answer(node, route, frame, &ack);
}

static void discard(struct t22_mtp *mtp, struct mtp_receiver *receiver, u32 handle, bool keep)
{
	struct mtp_assembly *assembly = receiver->assemblies[handle];

	if (!assembly)
		return;
	receiver->assemblies[handle] = NULL;
	receiver->assembling -= assembly->size;
	mtp->assembling[mtp_is_remote(&receiver->route)] -= assembly->size;
	if (!keep)
		free(assembly);
}

static void free_receiver(struct t22_mtp *mtp, struct mtp_receiver *receiver)
{
	u32 handle;

	for (handle = 0; handle < T22_MTP_HANDLES; handle++)
		discard(mtp, receiver, handle, false);
	mtp->receiver_count[mtp_is_remote(&receiver->route)]--;
	list_del_init(&receiver->list);
	free(receiver);
}

/* Not one that may still repeat itself: its message would be delivered twice. */
static bool evict_receiver(struct t22_node *node, bool remote)
{
	struct mtp_receiver *receiver;

	list_for_each_entry(receiver, &node->mtp->receivers, list) {
		if (node->now - receiver->heard_ns <= t22_mtp_patience(node))
			break;
		if (mtp_is_remote(&receiver->route) == remote) {
			free_receiver(node->mtp, receiver);
			return true;
		}
	}
	return false;
}

static struct mtp_receiver *find_receiver(struct t22_mtp *mtp, const struct mtp_route *route)
{
	struct mtp_receiver *receiver;

	list_for_each_entry(receiver, &mtp->receivers, list)
		if (mtp_route_equal(&receiver->route, route))
			return receiver;
	return NULL;
}

static struct mtp_receiver *new_receiver(struct t22_node *node, const struct mtp_route *route)
{
	bool remote = mtp_is_remote(route);
	struct t22_mtp *mtp = node->mtp;
	struct mtp_receiver *receiver;

	if (mtp->receiver_count[remote] >= mtp_peers_max(mtp, remote) &&
	    !evict_receiver(node, remote))
		return NULL;
	receiver = calloc(1, sizeof(*receiver));
	if (!receiver)
		return NULL;
	receiver->route = *route;
	mtp->receiver_count[remote]++;
	list_add_tail(&receiver->list, &mtp->receivers);
	return receiver;
}

u32 t22_mtp_heard(struct t22_node *node, struct mtp_route *route)
{
	struct mtp_receiver *receiver;
	u32 priorities = 0;

	list_for_each_entry(receiver, &node->mtp->receivers, list) {
		if (mtp_is_group(receiver->route.self) ||
		    !t22_address_equal(&receiver->route.peer, &route->peer))
			continue;
		route->self = receiver->route.self;
		priorities = receiver->priorities;
	}
	return priorities;
}

static struct mtp_record *recall(struct t22_node *node, struct mtp_receiver *receiver,
				 const struct t22_mtp_frame *frame)
{
	struct mtp_record *record = receiver->histories[frame->priority].records;
	u32 i;

	for (i = 0; i < MTP_HISTORY; i++, record++) {
		if (record->size && node->now - record->heard_ns > t22_mtp_memory(node))
			record->size = 0;
		if (record->size && record->handle == frame->handle)
			return record;
	}
	return NULL;
}

/* Reading 11: a message that comes again is acknowledged again, and not delivered. */
static void take_duplicate(struct t22_node *node, struct mtp_receiver *receiver,
			   struct mtp_record *record, const struct t22_mtp_frame *frame)
{
	record->heard_ns = node->now;
	node->mtp->count.duplicates++;
	acknowledge(node, &receiver->route, frame, record->size);
}

static void remember(struct t22_node *node, struct mtp_receiver *receiver,
		     const struct t22_mtp_frame *frame, const u8 *data)
{
	struct mtp_history *history = &receiver->histories[frame->priority];

	history->records[history->next++ % MTP_HISTORY] = (struct mtp_record){
		.heard_ns = node->now,
		.digest = digest_of(data, frame->count),
		.size = frame->count,
		.handle = frame->handle,
	};
	acknowledge(node, &receiver->route, frame, frame->count);
}

/* This comes last, and with a route that is no receiver's: a unit may restart the line. */
static void deliver(struct t22_node *node, const struct mtp_route *route, const u8 *data, u32 len)
{
	node->mtp->count.received++;
	t22_deliver(node, &route->peer, data, len);
}

/* Reading 12: nothing is ever said to a sender that wants no Ack. */
static void refuse(struct t22_node *node, const struct mtp_route *route,
		   const struct t22_mtp_frame *frame, bool with_ack, u32 reason)
{
	node->mtp->count.aborted++;
	if (with_ack)
		t22_mtp_abort(node, route, frame, reason);
}

static void note_frame(struct t22_node *node, struct mtp_assembly *assembly,
		       const struct t22_mtp_frame *frame)
{
	assembly->last.command = frame->command;
	assembly->last.priority = frame->priority;
	assembly->last.handle = frame->handle;
	assembly->heard_ns = node->now;
}

static u64 expiry_of(const struct t22_node *node, const struct mtp_receiver *receiver,
		     const struct mtp_assembly *assembly)
{
	u64 wait = 2 * t22_mtp_patience(node);

	return min(receiver->heard_ns + wait, assembly->heard_ns + MTP_STARVED_FACTOR * wait);
}

static void open_assembly(struct t22_node *node, struct mtp_receiver *receiver,
			  const struct t22_mtp_frame *frame)
{
	struct t22_mtp *mtp = node->mtp;
	u32 *total = &mtp->assembling[mtp_is_remote(&receiver->route)];
	struct mtp_assembly *assembly = NULL;

	if (receiver->assembling + frame->count <= mtp->conf.peer_memory &&
	    *total + frame->count <= mtp->conf.memory)
		assembly = malloc(sizeof(*assembly) + frame->count);
	if (!assembly) {
		refuse(node, &receiver->route, frame, frame->with_ack, T22_MTP_NO_MEMORY);
		return;
	}
	*assembly = (struct mtp_assembly){ .size = frame->count, .with_ack = frame->with_ack };
	note_frame(node, assembly, frame);
	receiver->assemblies[frame->handle] = assembly;
	receiver->assembling += frame->count;
	*total += frame->count;
	mtp_wake(mtp, expiry_of(node, receiver, assembly));
	if (frame->with_ack)
		acknowledge(node, &receiver->route, frame, 0);
}

static void take_init(struct t22_node *node, const struct mtp_route *route,
		      struct mtp_receiver *receiver, const struct t22_mtp_frame *frame)
{
	struct mtp_record *record = frame->with_ack ? recall(node, receiver, frame) : NULL;

	if (record && record->size == frame->count &&
	    (!frame->len || record->digest == digest_of(frame->data, frame->len))) {
		take_duplicate(node, receiver, record, frame);
		return;
	}
	if (record)
		record->size = 0;
	/* Whatever was begun under this handle, its sender has given up or is starting again. */
	discard(node->mtp, receiver, frame->handle, false);
	if (!frame->len || (frame->with_ack && frame->len > node->mtp->conf.segment)) {
		open_assembly(node, receiver, frame);
		return;
	}
	if (frame->with_ack)
		remember(node, receiver, frame, frame->data);
	deliver(node, route, frame->data, frame->len);
}

static bool volume_is_full(const struct t22_mtp *mtp, const struct mtp_assembly *assembly)
{
	if (mtp->conf.volume)
		return assembly->got - assembly->acked >= mtp->conf.volume;
	return assembly->segments >= MTP_VOLUME_SEGMENTS;
}

/* A gap shows in each segment after it. Twice is enough to say so, until the next try. */
static bool is_worth_an_ack(const struct t22_node *node, struct mtp_assembly *assembly)
{
	if (assembly->got == assembly->acked &&
	    node->now - assembly->acked_ns < t22_mtp_timeout(node) / 2)
		return ++assembly->repeats <= 2;
	assembly->acked_ns = node->now;
	assembly->repeats = 0;
	return true;
}

static void take_segment(struct t22_node *node, const struct mtp_route *route,
			 struct mtp_receiver *receiver, const struct t22_mtp_frame *frame)
{
	struct mtp_assembly *assembly = receiver->assemblies[frame->handle];
	u32 start = frame->count - frame->len;
	bool last = frame->command == T22_MTP_SEND_LAST;
	bool ends = frame->count == assembly->size;
	bool gap = start > assembly->got;
	bool fresh = !gap && frame->count > assembly->got;

	if (frame->count > assembly->size || (gap && !assembly->with_ack) ||
	    last != ends) {
		refuse(node, route, frame, assembly->with_ack, T22_MTP_UNEXPECTED);
		discard(node->mtp, receiver, frame->handle, false);
		return;
	}
	note_frame(node, assembly, frame);
	if (fresh) {
		memcpy(assembly->data + start, frame->data, frame->len);
		assembly->got = frame->count;
		assembly->segments++;
	}
	if (assembly->got == assembly->size) {
		discard(node->mtp, receiver, frame->handle, true);
		if (assembly->with_ack)
			remember(node, receiver, frame, assembly->data);
		deliver(node, route, assembly->data, assembly->size);
		free(assembly);
	} else if (assembly->with_ack && (!fresh || volume_is_full(node->mtp, assembly)) &&
		   is_worth_an_ack(node, assembly)) {
		assembly->acked = assembly->got;
		assembly->segments = 0;
		acknowledge(node, route, frame, assembly->got);
	}
}

static void take_stray(struct t22_node *node, const struct mtp_route *route,
		       struct mtp_receiver *receiver, const struct t22_mtp_frame *frame)
{
	struct mtp_record *record = receiver ? recall(node, receiver, frame) : NULL;

	if (record && frame->count <= record->size)
		take_duplicate(node, receiver, record, frame);
	else
		t22_mtp_abort(node, route, frame, T22_MTP_UNEXPECTED);
}

static struct mtp_receiver *mark_heard(struct t22_node *node, struct mtp_receiver *receiver)
{
	if (receiver) {
		receiver->heard_ns = node->now;
		list_move_tail(&receiver->list, &node->mtp->receivers);
	}
	return receiver;
}

static void admit(struct t22_node *node, const struct mtp_route *route,
		  struct mtp_receiver *receiver, struct t22_mtp_frame frame)
{
	if (mtp_is_group(route->self))
		frame.with_ack = false;
	if (frame.version != T22_MTP_VERSION) {
		refuse(node, route, &frame, frame.with_ack, T22_MTP_BAD_VERSION);
		return;
	}
	if (!receiver && !frame.with_ack && frame.len) {
		deliver(node, route, frame.data, frame.len);
		return;
	}
	if (!receiver)
		receiver = mark_heard(node, new_receiver(node, route));
	if (!receiver || frame.count > node->mtp->conf.size) {
		refuse(node, route, &frame, frame.with_ack, T22_MTP_NO_MEMORY);
		return;
	}
	receiver->priorities |= BIT(frame.priority);
	take_init(node, route, receiver, &frame);
}

void t22_mtp_receive(struct t22_node *node, const struct mtp_route *route,
		     const struct t22_mtp_frame *frame)
{
	struct mtp_receiver *receiver = mark_heard(node, find_receiver(node->mtp, route));
	bool begun = receiver && receiver->assemblies[frame->handle];

	if (frame->command == T22_MTP_INIT || frame->command == T22_MTP_INIT_FAST) {
		admit(node, route, receiver, *frame);
	} else if (frame->command != T22_MTP_ABORT) {
		if (begun)
			take_segment(node, route, receiver, frame);
		else
			take_stray(node, route, receiver, frame);
	} else if (begun) {
		node->mtp->count.aborted++;
		discard(node->mtp, receiver, frame->handle, false);
	}
}

static void expire(struct t22_node *node, struct mtp_receiver *receiver, u32 handle)
{
	const struct mtp_assembly *assembly = receiver->assemblies[handle];

	if (node->now < expiry_of(node, receiver, assembly)) {
		mtp_wake(node->mtp, expiry_of(node, receiver, assembly));
		return;
	}
	refuse(node, &receiver->route, &assembly->last, assembly->with_ack, T22_MTP_TIMEOUT);
	discard(node->mtp, receiver, handle, false);
}

void t22_mtp_receive_advance(struct t22_node *node)
{
	struct mtp_receiver *receiver;
	u32 handle;

	list_for_each_entry(receiver, &node->mtp->receivers, list)
		for (handle = 0; receiver->assembling && handle < T22_MTP_HANDLES; handle++)
			if (receiver->assemblies[handle])
				expire(node, receiver, handle);
}

void t22_mtp_receive_drop(struct t22_node *node, bool all)
{
	struct mtp_receiver *receiver, *next;

	list_for_each_entry_safe(receiver, next, &node->mtp->receivers, list)
		if (all || !mtp_is_remote(&receiver->route))
			free_receiver(node->mtp, receiver);
}

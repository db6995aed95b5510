// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends messages. Each destination has one queue, called a lane, for each priority. A lane has
 * one transfer under way at a time, which keeps its messages in order.
 *
 * Only a five-bit handle tells a new message from a repeated one. A receiver remembers the last
 * MTP_HISTORY messages of a lane, so the lane tracks the handles that those messages may have
 * had. Any other handle is safe for Init_Fast, which carries data at once. If none is safe, as
 * after our own restart, the transfer opens with Init. An Ack to Init that counts data we never
 * sent belongs to an older message, and we then try the next handle.
 */
#include "mtp.h"
#include "type22/rtfn/packet.h"

/* A forged request must not draw a long answer, at every try, onto a third party. */
#define STRANGER_FAST_MAX	128

struct mtp_message {
	struct list_head list;
	struct t22_address to;
	t22_sent_fn sent;
	void *arg;
	int err;
	bool with_ack;
	u32 len;
	u8 data[];
};

/**
 * struct mtp_transfer - the first message of a lane, on its way
 * @active: it has a handle
 * @fast: it opens with Init_Fast
 * @announced: that frame, or Init, has gone
 * @agreed: segments may be sent
 * @handle: its own
 * @mss: the maximum segment size in the last Ack
 * @acked: the count of octets in the last Ack
 * @next: the offset of the next segment
 * @high: the most octets ever sent
 * @best: the most ever acknowledged
 * @recover: a repeated count below this may be the echo of our own resending
 * @tries: timeouts since @best last grew
 * @excused: timeouts during which the transfer was @overtaken
 * @overtaken: since the last, the peer has been heard at a higher priority
 * @timeout: when the next is due
 */
struct mtp_transfer {
	bool active;
	bool fast;
	bool announced;
	bool agreed;
	u8 handle;
	u32 mss;
	u32 acked;
	u32 next;
	u32 high;
	u32 best;
	u32 recover;
	u32 tries;
	u32 excused;
	bool overtaken;
	u64 timeout;
};

/*
 * @used[0] has the handles of the last @successes messages, and [1] of MTP_HISTORY before.
 * Frames with those of @trailing, the last success and all since, may still be queued.
 */
struct mtp_lane {
	struct list_head queue;
	struct mtp_sender *sender;
	struct mtp_transfer transfer;
	u32 used[2];
	u32 successes;
	u32 trailing;
	u8 priority;
};

struct mtp_sender {
	struct list_head list;
	struct mtp_route route;
	struct mtp_lane lanes[T22_PRIORITIES];
	u64 used_ns;
	u32 queued;
	u8 handle;
	bool answers;
};

#define for_each_lane(lane, sender) \
	for ((lane) = (sender)->lanes; (lane) < (sender)->lanes + T22_PRIORITIES; (lane)++)

/* Reading 10: the priority is said to follow from the service, but no list is given. */
static u32 priority_of(u8 service)
{
	switch (service) {
	case T22_SERVICE_MANAGEMENT:
	case T22_SERVICE_PDO:
	case T22_SERVICE_EMCY:
	case T22_SERVICE_RTFL:
	case T22_SERVICE_COMMON:
		return 1;
	case T22_SERVICE_SDO:
		return 2;
	default:
		return 3;
	}
}

static int errno_of(u32 reason)
{
	switch (reason) {
	case T22_MTP_TIMEOUT:
		return -ETIMEDOUT;
	case T22_MTP_NO_MEMORY:
		return -ENOSPC;
	case T22_MTP_UNEXPECTED:
		return -EPROTO;
	case T22_MTP_BAD_VERSION:
		return -EPROTONOSUPPORT;
	default:
		return -ECONNABORTED;
	}
}

/**
 * t22_send_strerror() - explain why a message failed
 * @err: the negative errno from t22_send() or its callback
 *
 * Return: a phrase.
 */
const char *t22_send_strerror(int err)
{
	static const struct word causes[] = {
		{ "the device does not answer", ETIMEDOUT },
		{ "the device has no room for the message", ENOSPC },
		{ "the device has lost track of the message", EPROTO },
		{ "the device has another version of the message protocol", EPROTONOSUPPORT },
		{ "the device, or the gateway to it, refuses the message", ECONNABORTED },
		{ "the line is not running", ENETDOWN },
		{ "this device has no way to that network", ENETUNREACH },
		{ "RTFN has no IPv6", EAFNOSUPPORT },
		{ "[rtfn] does not allow that address", EACCES },
		{ "too many messages are waiting", ENOBUFS },
		{ "the message is too long", EMSGSIZE },
		{ "this device is shutting down", ECANCELED },
		{}
	};
	const char *cause = word_name(causes, -err);

	return cause ? cause : strerror(-err);
}

/* With its head, so that tiny messages are bounded too. */
static u32 cost_of(const struct mtp_message *message)
{
	return sizeof(*message) + message->len;
}

static struct mtp_message *first_of(const struct list_head *list)
{
	return list_first_entry(list, struct mtp_message, list);
}

static void end(struct t22_mtp *mtp, struct mtp_message *message, int err)
{
	message->err = err;
	mtp->queued -= cost_of(message);
	mtp->count.failed += !!err;
	mtp->count.sent += !err;
	list_move_tail(&message->list, &mtp->ended);
}

static void finish(struct t22_node *node, struct mtp_lane *lane, int err)
{
	struct mtp_message *message = first_of(&lane->queue);

	if (!err && message->with_ack)
		lane->trailing = BIT(lane->transfer.handle);
	if (!err && message->with_ack && ++lane->successes == MTP_HISTORY) {
		lane->used[1] = lane->used[0];
		lane->used[0] = 0;
		lane->successes = 0;
	}
	lane->transfer.active = false;
	lane->sender->queued -= cost_of(message);
	lane->sender->used_ns = node->now;
	end(node->mtp, message, err);
}

static void finish_all(struct t22_node *node, struct mtp_lane *lane, int err)
{
	while (!list_empty(&lane->queue))
		finish(node, lane, err);
}

static int transmit(struct t22_node *node, struct mtp_lane *lane, struct t22_mtp_frame *frame)
{
	frame->priority = lane->priority;
	frame->handle = lane->transfer.handle;
	return t22_mtp_transmit(node, &lane->sender->route, frame);
}

static struct mtp_lane *lane_of(struct mtp_sender *sender, u32 handle)
{
	struct mtp_lane *lane;

	for_each_lane(lane, sender)
		if (lane->transfer.active && lane->transfer.handle == handle)
			return lane;
	return NULL;
}

/* Reading 11: handles go round. Returns whether there was one outside @avoid. */
static bool next_handle(struct mtp_sender *sender, u32 avoid)
{
	u32 i;

	for (i = 0; i < T22_MTP_HANDLES; i++) {
		sender->handle = (sender->handle + 1) % T22_MTP_HANDLES;
		if (!(avoid & BIT(sender->handle)) && !lane_of(sender, sender->handle))
			return true;
	}
	return false;
}

static void begin(struct t22_node *node, struct mtp_lane *lane)
{
	const struct mtp_message *message = first_of(&lane->queue);
	struct mtp_sender *sender = lane->sender;
	u32 room = t22_mtp_room(node, &sender->route, T22_MTP_INIT_FAST);
	u32 used = lane->used[0] | lane->used[1], trailing = 0;
	const struct mtp_lane *other;

	if (message->with_ack && mtp_is_remote(&sender->route) && !sender->answers)
		room = min_t(u32, room, STRANGER_FAST_MAX);
	for_each_lane(other, sender)
		trailing |= other->trailing;
	if (!next_handle(sender, message->with_ack ? trailing | used : 0)) {
		if (!next_handle(sender, trailing))
			next_handle(sender, 0);
		room = 0;
	}
	if (message->with_ack) {
		lane->used[0] |= BIT(sender->handle);
		lane->trailing |= BIT(sender->handle);
	}
	/* Reading 12: what goes unacknowledged is segmented too if it must be. */
	lane->transfer = (struct mtp_transfer){
		.active = true,
		.fast = message->len <= room,
		.agreed = !message->with_ack,
		.handle = sender->handle,
		.mss = U16_MAX,
		.timeout = node->now + t22_mtp_timeout(node),
	};
}

static int announce(struct t22_node *node, struct mtp_lane *lane)
{
	const struct mtp_message *message = first_of(&lane->queue);
	struct mtp_transfer *transfer = &lane->transfer;
	struct t22_mtp_frame frame = {
		.command = transfer->fast ? T22_MTP_INIT_FAST : T22_MTP_INIT,
		.with_ack = message->with_ack,
		.count = message->len,
		.data = message->data,
		.len = transfer->fast ? message->len : 0,
	};
	int err;

	err = transmit(node, lane, &frame);
	if (err)
		return err;
	transfer->announced = true;
	transfer->next = frame.len;
	transfer->high = frame.len;
	return 0;
}

static int send_segment(struct t22_node *node, struct mtp_lane *lane, u32 len)
{
	const struct mtp_message *message = first_of(&lane->queue);
	struct mtp_transfer *transfer = &lane->transfer;
	struct t22_mtp_frame frame = {
		.command = transfer->next + len == message->len ? T22_MTP_SEND_LAST : T22_MTP_SEND,
		.count = transfer->next + len,
		.data = message->data + transfer->next,
		.len = len,
	};
	int err;

	err = transmit(node, lane, &frame);
	if (err)
		return err;
	node->mtp->count.resent += transfer->next < transfer->high;
	transfer->next += len;
	transfer->high = max(transfer->high, transfer->next);
	/* With no Ack to come, the timer only watches that the channel takes frames. */
	if (!message->with_ack)
		transfer->tries = 0;
	return 0;
}

/* Sends what the window allows. That is two volumes, so that one Ack may be on its way. */
static int push(struct t22_node *node, struct mtp_lane *lane)
{
	const struct mtp_message *message = first_of(&lane->queue);
	struct mtp_transfer *transfer = &lane->transfer;
	u32 size = min(transfer->mss, t22_mtp_room(node, &lane->sender->route, T22_MTP_SEND));
	u32 volume = node->mtp->conf.volume ? node->mtp->conf.volume : MTP_VOLUME_SEGMENTS * size;
	u32 window = message->with_ack ? 2 * volume : U32_MAX;
	int err = transfer->announced ? 0 : announce(node, lane);

	while (!err && size && transfer->agreed && transfer->next < message->len &&
	       transfer->next - transfer->acked < window)
		err = send_segment(node, lane, min(size, message->len - transfer->next));
	return err;
}

static void pump(struct t22_node *node, struct mtp_lane *lane)
{
	int err;

	while (!list_empty(&lane->queue)) {
		if (!lane->transfer.active)
			begin(node, lane);
		err = push(node, lane);
		if (err == -ENOBUFS) {
			mtp_wake(node->mtp, node->now + (node->cycle_ns ?: NSEC_PER_MSEC));
			break;
		}
		if (!err && first_of(&lane->queue)->with_ack)
			break;
		finish(node, lane, err);
	}
	if (lane->transfer.active)
		mtp_wake(node->mtp, lane->transfer.timeout);
}

static void send_abort(struct t22_node *node, struct mtp_lane *lane, u32 reason, bool had_ack)
{
	struct t22_mtp_frame frame = {
		.command = T22_MTP_ABORT,
		.reason = reason,
		.last_command = had_ack ? T22_MTP_ACK : 0,
		.last_handle = had_ack ? lane->transfer.handle : 0,
	};

	transmit(node, lane, &frame);
}

static void refuse_ack(struct t22_node *node, struct mtp_lane *lane, u32 reason)
{
	send_abort(node, lane, reason, true);
	finish(node, lane, errno_of(reason));
}

static void go_back(struct mtp_transfer *transfer)
{
	transfer->next = transfer->acked;
	transfer->recover = transfer->high + 1;
}

/*
 * Reading 11: the Ack to Init counts 0. One that takes only part of an Init_Fast
 * asks for the rest in segments, and a repeated count for all that follows it.
 */
static void take_progress(struct t22_node *node, struct mtp_transfer *transfer,
			  const struct t22_mtp_frame *ack)
{
	bool repeated = transfer->agreed && ack->count <= transfer->acked;

	if (!transfer->agreed || ack->count > transfer->best) {
		transfer->best = ack->count;
		transfer->tries = 0;
		transfer->timeout = node->now + t22_mtp_timeout(node);
	}
	transfer->next = transfer->agreed ? max(transfer->next, ack->count) : ack->count;
	transfer->agreed = true;
	transfer->announced = true;
	transfer->acked = ack->count;
	transfer->mss = ack->mss;
	if (repeated && ack->count >= transfer->recover)
		go_back(transfer);
}

static void take_ack(struct t22_node *node, struct mtp_lane *lane, const struct t22_mtp_frame *ack)
{
	struct mtp_transfer *transfer = &lane->transfer;
	u32 tries = transfer->tries;

	lane->sender->answers = true;
	if (ack->version != T22_MTP_VERSION) {
		refuse_ack(node, lane, T22_MTP_BAD_VERSION);
	} else if (ack->count && !transfer->high && tries < T22_MTP_HANDLES) {
		/* The handle is an older message's. */
		begin(node, lane);
		transfer->tries = tries + 1;
	} else if (ack->count > transfer->high) {
		refuse_ack(node, lane, T22_MTP_UNEXPECTED);
	} else if (ack->count == first_of(&lane->queue)->len) {
		finish(node, lane, 0);
	} else {
		take_progress(node, transfer, ack);
	}
}

static struct mtp_sender *find_sender(struct t22_mtp *mtp, const struct mtp_route *route)
{
	struct mtp_sender *sender;

	list_for_each_entry(sender, &mtp->senders, list)
		if (mtp_route_equal(&sender->route, route))
			return sender;
	return NULL;
}

void t22_mtp_overtaken(struct t22_node *node, const struct mtp_route *route, u32 priority)
{
	struct mtp_sender *sender = find_sender(node->mtp, route);

	for (; sender && priority && priority < T22_PRIORITIES; priority++)
		sender->lanes[priority].transfer.overtaken = true;
}

void t22_mtp_answered(struct t22_node *node, const struct mtp_route *route,
		      const struct t22_mtp_frame *frame)
{
	struct mtp_sender *sender = find_sender(node->mtp, route);
	struct mtp_lane *lane = sender ? lane_of(sender, frame->handle) : NULL;

	if (!lane || !first_of(&lane->queue)->with_ack)
		return;
	if (frame->command == T22_MTP_ACK)
		take_ack(node, lane, frame);
	else
		finish(node, lane, errno_of(frame->reason));
	pump(node, lane);
}

static void time_out(struct t22_node *node, struct mtp_lane *lane)
{
	struct mtp_transfer *transfer = &lane->transfer;

	transfer->timeout = node->now + t22_mtp_timeout(node);
	if (!transfer->overtaken || ++transfer->excused % MTP_STARVED_FACTOR == 0)
		transfer->tries++;
	transfer->overtaken = false;
	if (transfer->tries >= node->mtp->conf.tries) {
		send_abort(node, lane, T22_MTP_TIMEOUT, transfer->agreed);
		/* The others too, or a command might reach the peer minutes late. */
		finish_all(node, lane, -ETIMEDOUT);
	} else if (!transfer->agreed) {
		node->mtp->count.resent += transfer->announced;
		transfer->announced = false;
	} else if (first_of(&lane->queue)->with_ack) {
		go_back(transfer);
		/* Reading 51: an MSS of 0 means wait, and an empty segment asks again. */
		if (!transfer->mss)
			send_segment(node, lane, 0);
	}
}

static void free_sender(struct t22_mtp *mtp, struct mtp_sender *sender)
{
	mtp->sender_count[mtp_is_remote(&sender->route)]--;
	list_del_init(&sender->list);
	free(sender);
}

void t22_mtp_send_advance(struct t22_node *node)
{
	struct mtp_sender *sender;
	struct mtp_lane *lane;

	list_for_each_entry(sender, &node->mtp->senders, list) {
		for_each_lane(lane, sender) {
			if (lane->transfer.active && node->now >= lane->transfer.timeout)
				time_out(node, lane);
			pump(node, lane);
		}
	}
}

/* Each list is taken first, since those who are told may send again, and without end. */
void t22_mtp_run_callbacks(struct t22_node *node)
{
	struct mtp_message *message, *next;
	struct t22_mtp *mtp = node->mtp;
	struct list_head list;

	t22_list_take(&list, &mtp->local);
	list_for_each_entry_safe(message, next, &list, list) {
		if (mtp->open) {
			mtp->count.received++;
			t22_deliver(node, &message->to, message->data, message->len);
		}
		end(mtp, message, mtp->open ? 0 : -ECANCELED);
	}
	t22_list_take(&list, &mtp->ended);
	list_for_each_entry_safe(message, next, &list, list) {
		if (message->sent)
			message->sent(node, message->arg, message->err);
		free(message);
	}
}

void t22_mtp_send_drop(struct t22_node *node, bool all)
{
	struct mtp_sender *sender, *next;
	struct mtp_lane *lane;

	list_for_each_entry_safe(sender, next, &node->mtp->senders, list) {
		if (!all && sender->route.peer.channel != T22_RTFL)
			continue;
		for_each_lane(lane, sender)
			finish_all(node, lane, all ? -ECANCELED : -ENETDOWN);
		/* A peer beyond a gateway remembers our handles all the same. */
		if (all || !mtp_is_remote(&sender->route))
			free_sender(node->mtp, sender);
	}
}

static bool evict_sender(struct t22_node *node, bool remote)
{
	struct t22_mtp *mtp = node->mtp;
	struct mtp_sender *sender;

	list_for_each_entry(sender, &mtp->senders, list) {
		if (sender->queued || mtp_is_remote(&sender->route) != remote)
			continue;
		mtp->amnesia_ns = max(mtp->amnesia_ns, sender->used_ns + t22_mtp_memory(node));
		free_sender(mtp, sender);
		return true;
	}
	return false;
}

/* @heard has the priorities at which the peer has sent to us. */
static struct mtp_sender *new_sender(struct t22_node *node, const struct mtp_route *route,
				     u32 heard)
{
	bool remote = mtp_is_remote(route);
	struct t22_mtp *mtp = node->mtp;
	struct mtp_sender *sender;
	struct mtp_lane *lane;

	if (mtp->sender_count[remote] >= mtp_peers_max(mtp, remote) && !evict_sender(node, remote))
		return NULL;
	sender = calloc(1, sizeof(*sender));
	if (!sender)
		return NULL;
	sender->route = *route;
	for_each_lane(lane, sender) {
		INIT_LIST_HEAD(&lane->queue);
		lane->sender = sender;
		lane->priority = lane - sender->lanes + 1;
		if (remote && node->now < mtp->amnesia_ns)
			lane->used[1] = U32_MAX;
	}
	/* An SDO answer repeats the peer's job ID, and so is like none of our last few. */
	if (heard & BIT(priority_of(T22_SERVICE_SDO)))
		sender->lanes[priority_of(T22_SERVICE_SDO) - 1].used[1] = 0;
	mtp->sender_count[remote]++;
	list_add_tail(&sender->list, &mtp->senders);
	return sender;
}

static int check_route(struct t22_node *node, const struct mtp_route *route)
{
	const struct t22_address *to = &route->peer;

	if (to->channel == T22_RTFN)
		return t22_rtfn_reaches(node, to);
	if (to->channel != T22_RTFL || (to->ip_len && to->ip_len != 4 && to->ip_len != 16))
		return -EINVAL;
	if (!node->link)
		return -ENETUNREACH;
	if (!node->running)
		return -ENETDOWN;
	return t22_mtp_overhead(T22_MTP_ACK, to->ip_len) > node->message_max ? -EMSGSIZE : 0;
}

static int enqueue(struct t22_node *node, struct mtp_message *message)
{
	struct mtp_route route = { .peer = message->to };
	struct t22_mtp *mtp = node->mtp;
	struct mtp_sender *sender;
	struct mtp_lane *lane;
	u32 heard;
	int err;

	t22_address_shorten(node, &route.peer);
	err = check_route(node, &route);
	if (err)
		return err;
	heard = mtp_is_remote(&route) ? t22_mtp_heard(node, &route) : 0;
	if (route.peer.channel == T22_RTFL)
		route.self = node->address;
	sender = find_sender(mtp, &route) ?: new_sender(node, &route, heard);
	if (!sender || sender->queued + message->len > mtp->conf.peer_memory)
		return -ENOBUFS;

	if (mtp_is_group(route.peer.device))
		message->with_ack = false;
	lane = &sender->lanes[priority_of(message->data[0]) - 1];
	list_move_tail(&sender->list, &mtp->senders);
	list_add_tail(&message->list, &lane->queue);
	sender->queued += cost_of(message);
	mtp->queued += cost_of(message);
	pump(node, lane);
	return 0;
}

static int submit(struct t22_node *node, const struct mtp_message *head, const u8 *data)
{
	struct t22_mtp *mtp = node->mtp;
	struct mtp_message *message;
	int err;

	if (!mtp->open)
		return -ECANCELED;
	if (!head->len)
		return -EINVAL;
	if (head->len > mtp->conf.size)
		return -EMSGSIZE;
	if (mtp->queued + head->len > mtp->conf.memory)
		return -ENOBUFS;
	message = malloc(cost_of(head));
	if (!message)
		return -ENOMEM;
	*message = *head;
	memcpy(message->data, data, head->len);
	if (t22_address_is_own(node, &head->to)) {
		mtp->queued += cost_of(message);
		list_add_tail(&message->list, &mtp->local);
		return 0;
	}
	err = enqueue(node, message);
	if (err)
		free(message);
	return err;
}

/**
 * t22_send() - queue a copy of a message, to be sent until it is acknowledged
 * @node: the device
 * @to: the destination; a broadcast is sent once and not acknowledged
 * @message: the message, from its service type on
 * @len: the number of octets
 * @sent: called once with the outcome, unless this call fails; may be NULL
 * @arg: passed to @sent
 *
 * Messages to one peer at one priority keep their order.
 *
 * Return: 0, or a negative errno for t22_send_strerror().
 */
int t22_send(struct t22_node *node, const struct t22_address *to, const u8 *message, u32 len,
	     t22_sent_fn sent, void *arg)
{
	struct mtp_message head = {
		.to = *to, .sent = sent, .arg = arg, .len = len, .with_ack = true,
	};

	return submit(node, &head, message);
}

/**
 * t22_send_unconfirmed() - queue a copy of a message, to be sent once and not acknowledged
 * @node: the device
 * @to: the destination
 * @message: the message, from its service type on
 * @len: the number of octets
 * @sent: as for t22_send()
 * @arg: passed to @sent
 *
 * Return: as t22_send().
 */
int t22_send_unconfirmed(struct t22_node *node, const struct t22_address *to, const u8 *message,
			 u32 len, t22_sent_fn sent, void *arg)
{
	struct mtp_message head = { .to = *to, .sent = sent, .arg = arg, .len = len };

	return submit(node, &head, message);
}

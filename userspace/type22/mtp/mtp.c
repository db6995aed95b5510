// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The MSC-MTP unit. It reads the section [messages], sends frames on either channel, and hands
 * each incoming frame to the gateway, the sender (send.c) or the receiver (receive.c).
 */
#include "mtp.h"
#include "relay.h"
#include "type22/rtfn/rtfn.h"

/*
 * Reading 13: the texts give no defaults. Where a tenth of the frames is lost, a
 * fifth of the tries fail: 3 tries would lose a message in 150, and 16 lose none.
 */
#define TRIES		16
#define TIMEOUT_NS	(100 * NSEC_PER_MSEC)
#define TIMEOUT_CYCLES	10
/* An Ack takes that long, so earlier copies would only crowd out the lower priorities. */
#define TIMEOUT_CYCLES_MIN	2

#define MEMORY_MAX	(1024 << 20)

u64 t22_mtp_timeout(const struct t22_node *node)
{
	if (node->mtp->conf.timeout_ns)
		return max(node->mtp->conf.timeout_ns, TIMEOUT_CYCLES_MIN * node->cycle_ns);
	return max_t(u64, TIMEOUT_NS, TIMEOUT_CYCLES * node->cycle_ns);
}

u64 t22_mtp_patience(const struct t22_node *node)
{
	return node->mtp->conf.tries * t22_mtp_timeout(node);
}

u64 t22_mtp_memory(const struct t22_node *node)
{
	return max(node->mtp->conf.remember_ns, 2 * MTP_STARVED_FACTOR * t22_mtp_patience(node));
}

u32 t22_mtp_room(const struct t22_node *node, const struct mtp_route *route, u32 command)
{
	bool line = route->peer.channel == T22_RTFL;
	u32 overhead = t22_mtp_overhead(command, line ? route->peer.ip_len : 0);
	u32 limit = line ? min_t(u32, node->message_max, T22_MSC_AREA_MAX) : RTFN_DLPDU_MAX - 1;

	return limit > overhead ? min(limit - overhead, node->mtp->conf.segment) : 0;
}

int t22_mtp_transmit(struct t22_node *node, const struct mtp_route *route,
		     struct t22_mtp_frame *frame)
{
	const struct t22_address *to = &route->peer;
	u8 bytes[2 * T22_DLPDU_MAX];

	frame->version = T22_MTP_VERSION;
	frame->destination = to->device;
	frame->source = route->self;
	/* Reading 10: priority 0 is unused, and answered at the lowest. */
	if (!frame->priority)
		frame->priority = T22_PRIORITIES;
	if (to->channel == T22_RTFN) {
		frame->mode = T22_MTP_NORMAL;
		frame->ip_len = 0;
		bytes[0] = T22_MSCN;
		return t22_rtfn_send_to(node, to, bytes, 1 + t22_mtp_build(bytes + 1, frame));
	}
	/* Reading 20: only a gateway names the source; all others name the destination. */
	if (frame->mode != T22_MTP_FROM_IP) {
		frame->mode = to->ip_len ? T22_MTP_TO_IP : T22_MTP_NORMAL;
		frame->ip_len = to->ip_len;
		memcpy(frame->ip, to->ip, sizeof(frame->ip));
	}
	if (!node->running)
		return -ENETDOWN;
	return t22_link_send_message(node->link, bytes, t22_mtp_build(bytes, frame));
}

/* One that finds no room is as good as lost on the wire, and the sender asks again. */
void t22_mtp_answer(struct t22_node *node, const struct mtp_route *route,
		    const struct t22_mtp_frame *frame, struct t22_mtp_frame *answer)
{
	if (mtp_is_group(route->self))
		return;
	answer->priority = frame->priority;
	answer->handle = frame->handle;
	t22_mtp_transmit(node, route, answer);
}

void t22_mtp_abort(struct t22_node *node, const struct mtp_route *route,
		   const struct t22_mtp_frame *frame, u32 reason)
{
	struct t22_mtp_frame abort = {
		.command = T22_MTP_ABORT,
		.reason = reason,
		.last_command = frame->command,
		.last_handle = frame->handle,
	};

	t22_mtp_answer(node, route, frame, &abort);
}

/*
 * Reading 11: each side picks its own handles, so an Abort may belong to either side's
 * transfer. The Abort's last command tells which: only a transfer's sender last had an Ack, or
 * nothing.
 */
static bool is_from_receiver(const struct t22_mtp_frame *frame)
{
	if (frame->command != T22_MTP_ABORT)
		return frame->command == T22_MTP_ACK;
	return frame->last_command != T22_MTP_ACK && frame->last_command != T22_MTP_ABORT;
}

/**
 * t22_mtp_input() - handle an MSC-MTP frame from either channel
 * @node: the device
 * @from: the channel and, on RTFN, the peer; the device address is taken from the frame
 * @bytes: the frame
 * @len: the number of octets
 */
void t22_mtp_input(struct t22_node *node, const struct t22_address *from, const u8 *bytes, u32 len)
{
	struct mtp_route route = { .peer = *from };
	struct t22_mtp_frame frame;

	if (t22_mtp_parse(&frame, bytes, len) < 0 || mtp_is_group(frame.source)) {
		node->malformed++;
		return;
	}
	/* Reading 19: over MSCN, device addresses mean little, and are echoed. */
	route.peer.device = frame.source;
	route.self = frame.destination;
	if (from->channel == T22_RTFL) {
		/* Our own broadcast, on its way back. */
		if (frame.source == node->address)
			return;
		route.peer.ip_len = frame.ip_len;
		memcpy(route.peer.ip, frame.ip, frame.ip_len);
	}
	if (!t22_relay_message(node, &route, &frame))
		return;
	t22_mtp_overtaken(node, &route, frame.priority);
	if (is_from_receiver(&frame))
		t22_mtp_answered(node, &route, &frame);
	else
		t22_mtp_receive(node, &route, &frame);
	t22_mtp_run_callbacks(node);
}

static void mtp_link_event(struct t22_node *node, const struct t22_link_event *event)
{
	const struct t22_address line = { .channel = T22_RTFL };

	if (event->type == T22_EVENT_MESSAGE && node->running)
		t22_mtp_input(node, &line, event->data, event->len);
}

/*
 * A line that ends is set up anew for all its devices, whose addresses may change.
 * When one begins there is nothing to drop, but what an earlier unit has just sent.
 */
static void mtp_line_changed(struct t22_node *node)
{
	struct t22_mtp *mtp = node->mtp;
	u16 before = mtp->address;

	mtp->address = node->running ? node->address : 0;
	mtp->amnesia_ns = node->now + t22_mtp_memory(node);
	if (!before || before == mtp->address)
		return;
	t22_mtp_send_drop(node, false);
	t22_mtp_receive_drop(node, false);
}

static u64 mtp_advance(struct t22_node *node)
{
	struct t22_mtp *mtp = node->mtp;

	if (node->now >= mtp->due) {
		mtp->due = T22_NEVER;
		t22_mtp_send_advance(node);
		t22_mtp_receive_advance(node);
	}
	t22_mtp_run_callbacks(node);
	return list_empty(&mtp->local) && list_empty(&mtp->ended) ? mtp->due : node->now;
}

static int mtp_create(struct t22_node *node)
{
	struct t22_mtp *mtp = calloc(1, sizeof(*mtp));

	if (!mtp)
		return -ENOMEM;
	mtp->conf = (struct mtp_conf){
		.tries = TRIES,
		.remember_ns = 30 * NSEC_PER_SEC,
		.segment = T22_DLPDU_MAX,
		.size = 128 << 10,
		.peers = 256,
		.peer_memory = 1 << 20,
		.memory = 16 << 20,
	};
	INIT_LIST_HEAD(&mtp->senders);
	INIT_LIST_HEAD(&mtp->receivers);
	INIT_LIST_HEAD(&mtp->local);
	INIT_LIST_HEAD(&mtp->ended);
	mtp->due = T22_NEVER;
	node->mtp = mtp;
	return 0;
}

#define KEY(name, type, member)	INI_KEY(name, type, struct mtp_conf, member)

static int mtp_configure(struct t22_node *node, const struct ini_section *section,
			 struct problem *why)
{
	static const struct ini_key keys[] = {
		{ KEY("tries", U32, tries), .min = 1, .max = 1000 },
		{ KEY("timeout", DURATION, timeout_ns), .min = NSEC_PER_MSEC,
		  .max = 60 * NSEC_PER_SEC },
		{ KEY("remember", DURATION, remember_ns), .max = 3600 * NSEC_PER_SEC },
		{ KEY("volume", U32, volume), .min = 1, .max = U16_MAX },
		{ KEY("segment", U32, segment), .min = 1, .max = T22_DLPDU_MAX },
		{ KEY("size", U32, size), .min = 64, .max = MEMORY_MAX },
		{ KEY("peers", U32, peers), .min = 1, .max = 4096 },
		{ KEY("peer-memory", U32, peer_memory), .min = 64, .max = MEMORY_MAX },
		{ KEY("memory", U32, memory), .min = 64, .max = MEMORY_MAX },
		{}
	};
	struct mtp_conf *conf = &node->mtp->conf;
	int err;

	err = ini_read(section, keys, conf, why);
	if (err)
		return err;
	if (*section->argument)
		problem_set(why, "[messages] takes no name");
	else if (conf->size > conf->peer_memory)
		problem_set(why, "size (%u) is above peer-memory (%u)", conf->size,
			    conf->peer_memory);
	else if (conf->peer_memory > conf->memory)
		problem_set(why, "peer-memory (%u) is above memory (%u)", conf->peer_memory,
			    conf->memory);
	else
		return 0;
	return ini_fail_at(why, -EINVAL, section->path, section->line);
}

static int mtp_start(struct t22_node *node, struct problem *why)
{
	node->mtp->open = true;
	node->mtp->amnesia_ns = node->now + t22_mtp_memory(node);
	return 0;
}

static void mtp_stop(struct t22_node *node)
{
	node->mtp->open = false;
	t22_mtp_send_drop(node, true);
	t22_mtp_receive_drop(node, true);
	t22_mtp_run_callbacks(node);
}

static void mtp_destroy(struct t22_node *node)
{
	free(node->mtp);
}

static void mtp_status(struct t22_node *node, struct json_object *status)
{
	struct json_object *to = js_object(status, "messages");
	const struct t22_mtp *mtp = node->mtp;

	js_uint(to, "sent", mtp->count.sent);
	js_uint(to, "failed", mtp->count.failed);
	js_uint(to, "resent", mtp->count.resent);
	js_uint(to, "received", mtp->count.received);
	js_uint(to, "duplicates", mtp->count.duplicates);
	js_uint(to, "aborted", mtp->count.aborted);
	js_uint(to, "queued_bytes", mtp->queued);
	js_uint(to, "assembling_bytes", (u64)mtp->assembling[0] + mtp->assembling[1]);
}

const struct t22_unit t22_mtp_unit = {
	.sections = (const char *const []){ "messages", NULL },
	.create = mtp_create,
	.configure = mtp_configure,
	.start = mtp_start,
	.stop = mtp_stop,
	.destroy = mtp_destroy,
	.advance = mtp_advance,
	.link_event = mtp_link_event,
	.line_changed = mtp_line_changed,
	.status = mtp_status,
};

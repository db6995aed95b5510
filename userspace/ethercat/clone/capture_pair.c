// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Decides which frames of a capture are requests, and pairs each reply with its request. A request
 * that was not recorded is rebuilt from its reply.
 */
#include "capture.h"
#include "util/array.h"

#define IN_FLIGHT_MAX	128	/* fewer than the values of a datagram's index */
#define REPEAT_DISTANCE	8

struct pairing {
	struct capture *cap;
	const struct capture_frame *waiting[IN_FLIGHT_MAX];
	u32 waiting_count;
	bool marked;		/* every frame that counted has MAC_REPLY_BIT */
};

/**
 * datagram_next() - step through the datagrams of a well-formed frame
 * @frame: the frame, from its Ethernet header
 * @len: its length without padding
 * @dg: receives the next datagram; start with all zeros
 *
 * Return: false after the last datagram.
 */
bool datagram_next(const u8 *frame, u32 len, struct datagram *dg)
{
	u32 at = dg->next ?: FRAME_DATAGRAMS_AT;
	struct ecat_datagram head;

	if (at >= len)
		return false;
	memcpy(&head, frame + at, sizeof(head));
	*dg = (struct datagram){
		.data = frame + at + sizeof(head),
		.at = at,
		.adp = le16_to_cpu(head.adp),
		.ado = le16_to_cpu(head.ado),
		.len = le16_to_cpu(head.length) & ECAT_LENGTH_MASK,
		.irq = le16_to_cpu(head.irq),
		.command = head.command,
		.index = head.index,
	};
	dg->wkc = get_unaligned_le16(dg->data + dg->len);
	dg->next = at + sizeof(head) + dg->len + ECAT_WKC_SIZE;
	return true;
}

/**
 * frames_match() - test whether two frames could be a request and its reply
 * @a: a well-formed frame
 * @b: any frame
 * @len: the length of @a; @b has at least as many bytes
 *
 * Return: true if the datagrams agree in the header fields that slaves do not change.
 */
bool frames_match(const u8 *a, const u8 *b, u32 len)
{
	struct datagram x = {}, y = {};
	const u8 *length;

	while (datagram_next(a, len, &x)) {
		/* Only @a need be sound. */
		length = b + x.at + offsetof(struct ecat_datagram, length);
		if ((get_unaligned_le16(length) & ECAT_LENGTH_MASK) != x.len)
			return false;
		datagram_next(b, len, &y);
		if (x.command != y.command || x.index != y.index || x.ado != y.ado ||
		    (x.adp != y.adp && !datagram_is(&x, CMD_MOVES_ADP)))
			return false;
	}
	return true;
}

static bool match(const struct capture_frame *a, const struct capture_frame *b)
{
	return a->len == b->len && frames_match(a->bytes, b->bytes, a->len);
}

static bool same(const struct capture_frame *a, const struct capture_frame *b)
{
	return a->len == b->len && !memcmp(a->bytes, b->bytes, a->len);
}

static bool has_mark(const struct capture_frame *frame)
{
	return frame->bytes[ETH_ALEN] & MAC_REPLY_BIT;
}

static bool has_counted(const struct capture_frame *frame)
{
	for_each_datagram(frame, dg)
		if (dg.wkc)
			return true;
	return false;
}

/*
 * Whether @frame, whose working counters are all 0, is the reply to @request. MAC_REPLY_BIT does
 * not tell if the master's own address has that bit, or if the slaves have forwarding rule 0.
 */
static bool answers(const struct pairing *p, const struct capture_frame *request,
		    const struct capture_frame *frame)
{
	if (has_mark(frame) != has_mark(request))
		return has_mark(frame);
	if (p->marked && !has_mark(frame))
		return false;
	for_each_datagram(frame, dg)
		if (datagram_is(&dg, CMD_MOVES_ADP))
			return !same(request, frame);
	return true;
}

static int add_pair(struct capture *cap, const struct capture_frame *request,
		    const struct capture_frame *reply)
{
	struct capture_pair *pairs = array_grow(cap->pairs, cap->pair_count, sizeof(*pairs));

	if (!pairs)
		return -ENOMEM;
	cap->pairs = pairs;
	pairs += cap->pair_count++;
	*pairs = (struct capture_pair){ .reply = *reply };
	if (request)
		pairs->request = *request;
	return 0;
}

/* A frame that passes two recorded interfaces is in the file twice. */
static int add_unasked(struct capture *cap, const struct capture_frame *reply)
{
	u32 i;

	for (i = 1; i <= min_t(u32, cap->pair_count, REPEAT_DISTANCE); i++) {
		struct capture_pair *pair = &cap->pairs[cap->pair_count - i];

		if (pair->request.number && same(&pair->request, &pair->reply) &&
		    match(&pair->request, reply)) {
			pair->reply = *reply;
			return 0;
		}
		if (same(&pair->reply, reply)) {
			cap->unasked++;
			return 0;
		}
	}
	cap->unasked++;
	return add_pair(cap, NULL, reply);
}

/* Whether two more sightings of a frame that nothing changes would pass for a pair. */
static bool is_copy(const struct capture *cap, const struct capture_frame *request,
		    const struct capture_frame *reply)
{
	return cap->pair_count && same(request, reply) &&
	       same(&cap->pairs[cap->pair_count - 1].reply, reply);
}

static void stop_waiting(struct pairing *p, u32 i)
{
	for (p->waiting_count--; i < p->waiting_count; i++)
		p->waiting[i] = p->waiting[i + 1];
}

static int take(struct pairing *p, const struct capture_frame *frame)
{
	const struct capture_frame *request = NULL;
	bool counted = has_counted(frame);
	u32 i;

	for (i = 0; i < p->waiting_count && !request; i++) {
		if (match(p->waiting[i], frame)) {
			request = p->waiting[i];
			stop_waiting(p, i);
		}
	}
	if (request && (counted || answers(p, request, frame))) {
		p->cap->unanswered--;
		return is_copy(p->cap, request, frame) ? 0 : add_pair(p->cap, request, frame);
	}
	if (counted)
		return add_unasked(p->cap, frame);
	if (p->waiting_count == IN_FLIGHT_MAX)
		stop_waiting(p, 0);
	p->waiting[p->waiting_count++] = frame;
	p->cap->unanswered++;
	return 0;
}

/* A broadcast is taken to start from ADP 0, so its reply counts the slaves. */
static u16 first_count(const struct capture *cap)
{
	u16 most = 0;
	u32 i;

	for (i = 0; i < cap->pair_count; i++) {
		for_each_datagram(&cap->pairs[i].reply, dg) {
			if (datagram_is(&dg, CMD_BROADCAST))
				return dg.adp;
			if (datagram_is(&dg, CMD_BY_POSITION) && dg.wkc)
				most = max(most, dg.adp);
		}
	}
	return most;
}

static int rebuild(struct capture_pair *pair, u16 *slaves)
{
	u8 *bytes = malloc(pair->reply.len);

	if (!bytes)
		return -ENOMEM;
	pair->request = pair->reply;
	pair->request.number = 0;
	pair->request.bytes = memcpy(bytes, pair->reply.bytes, pair->reply.len);
	bytes[ETH_ALEN] &= ~MAC_REPLY_BIT;
	for_each_datagram(&pair->reply, dg) {
		struct ecat_datagram *head = (struct ecat_datagram *)(bytes + dg.at);

		head->irq = 0;
		if (datagram_is(&dg, CMD_MOVES_ADP))
			head->adp = cpu_to_le16(dg.adp - *slaves);
		if (datagram_is(&dg, CMD_READ | BIT(ECAT_LRD)) && dg.wkc)
			memset(head + 1, 0, dg.len);
		put_unaligned_le16(0, bytes + dg.next - ECAT_WKC_SIZE);
	}
	return 0;
}

static int rebuild_requests(struct capture *cap)
{
	u16 slaves = first_count(cap);
	u32 i;

	for (i = 0; i < cap->pair_count; i++) {
		for_each_datagram(&cap->pairs[i].reply, dg)
			if (datagram_is(&dg, CMD_BROADCAST))
				slaves = dg.adp;
		if (!cap->pairs[i].request.number && rebuild(&cap->pairs[i], &slaves))
			return -ENOMEM;
	}
	return 0;
}

int capture_pair_up(struct capture *cap, struct problem *why)
{
	struct pairing p = { .cap = cap, .marked = true };
	u32 counted = 0, i;
	int err = 0;

	for (i = 0; i < cap->frame_count; i++) {
		if (has_counted(&cap->frames[i])) {
			p.marked &= has_mark(&cap->frames[i]);
			counted++;
		}
	}
	if (!counted)
		return fail(why, -ENODATA, "no slave answers in its %u EtherCAT frames",
			    cap->frame_count);
	for (i = 0; i < cap->frame_count && !err; i++)
		err = take(&p, &cap->frames[i]);

	/* Some replies that did not count will have passed for requests. */
	cap->replies_only = cap->unasked > counted - counted / 4 - 1;
	if (cap->replies_only) {
		cap->pair_count = 0;
		cap->unanswered = 0;
		for (i = 0; i < cap->frame_count && !err; i++)
			if (!p.marked || has_mark(&cap->frames[i]))
				err = add_pair(cap, NULL, &cap->frames[i]);
		cap->unasked = cap->pair_count;
		capture_note(cap, "only replies were recorded; the requests are rebuilt from them");
	}
	return err || rebuild_requests(cap) ? fail_memory(why) : 0;
}

static int check_frames(struct capture *cap, struct problem *why)
{
	const char *cut = cap->note_count ? "the file is cut off, and " : "";

	if (cap->clipped)
		capture_note(cap, "the snap length truncated %u EtherCAT frames; they are left out",
			     cap->clipped);
	if (cap->malformed)
		capture_note(cap, "%u malformed EtherCAT frames are left out", cap->malformed);
	if (cap->frame_count)
		return capture_pair_up(cap, why);
	if (cap->clipped)
		return fail(why, -ENODATA, "the snap length truncated all %u EtherCAT frames",
			    cap->clipped);
	if (cap->malformed)
		return fail(why, -ENODATA, "all %u EtherCAT frames are malformed", cap->malformed);
	if (!cap->total)
		return fail(why, -ENODATA, "%sthe capture is empty: it has no frames", cut);
	return fail(why, -ENODATA, "%snone of its %u frames has EtherCAT datagrams", cut,
		    cap->total);
}

/**
 * capture_load() - read a capture file, and pair its requests and replies
 * @cap: receives at least one pair; an error leaves nothing to free
 * @path: the file, or "-" for standard input
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno, which is -ENODATA if no frame is usable.
 */
int capture_load(struct capture *cap, const char *path, struct problem *why)
{
	int err;

	memset(cap, 0, sizeof(*cap));
	err = capture_read(cap, path, why);
	if (!err) {
		err = check_frames(cap, why);
		if (err && cap->frame_count && cap->note_count)
			problem_locate(why, "%s", cap->notes[0].text);
		if (err)
			problem_locate(why, "%s", path);
	}
	if (err)
		capture_free(cap);
	return err;
}

/**
 * capture_free() - free what capture_load() allocated
 * @cap: is left all zeros
 */
void capture_free(struct capture *cap)
{
	u32 i;

	for (i = 0; i < cap->pair_count; i++)
		if (!cap->pairs[i].request.number)
			free(cap->pairs[i].request.bytes);
	for (i = 0; i < cap->frame_count; i++)
		free(cap->frames[i].bytes);
	free(cap->frames);
	free(cap->pairs);
	memset(cap, 0, sizeof(*cap));
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends a capture's requests one at a time, compares each reply with the recorded one, and tallies
 * the differences. replay_rules.c decides the cause of each difference.
 */
#include "replay.h"
#include "util/array.h"

#define LOST_IN_A_ROW_MAX	5
#define PAUSE_MAX_NS		(10 * NSEC_PER_SEC)

const char *const replay_causes[REPLAY_CAUSES] = {
	"equal", "start", "time", "firmware", "different",
};

const char *const replay_fields[REPLAY_FIELDS] = { "header", "adp", "wkc", "irq", "data" };

struct run {
	struct replay *replay;
	struct master_link *link;
	struct replay_rules rules;
	const struct capture_pair *pair;
	bool no_memory;
};

static void name_place(char *name, const struct datagram *dg, u32 addr)
{
	const struct esc_reg *reg = register_at(addr);
	const char *field = reg && reg->stride ? strchr(reg->name, '-') : NULL;

	if (!datagram_is(dg, CMD_PHYSICAL))
		snprintf(name, REPLAY_NAME_SIZE, datagram_is(dg, CMD_LOGICAL) ? "logical" : "none");
	else if (field)
		snprintf(name, REPLAY_NAME_SIZE, "%.*s%u%s", (int)(field - reg->name), reg->name,
			 (addr - reg->addr) / reg->stride, field);
	else if (reg || addr >= ESC_MEM_DIGITAL_IO)
		snprintf(name, REPLAY_NAME_SIZE, "%s", reg ? reg->name : "memory");
	else
		snprintf(name, REPLAY_NAME_SIZE, "0x%04x", addr & ~7U);
}

static void report(struct run *run, const struct replay_difference *d)
{
	struct replay *replay = run->replay;
	struct replay_group *group;
	u32 i;

	if (replay->visit)
		replay->visit(d, replay->data);
	for (i = 0; i < replay->group_count; i++) {
		group = &replay->groups[i];
		if (group->first.field == d->field && group->first.cause == d->cause &&
		    !strcmp(group->first.name, d->name)) {
			group->count++;
			group->last_frame = d->frame;
			return;
		}
	}
	group = array_grow(replay->groups, replay->group_count, sizeof(*group));
	run->no_memory |= !group;
	if (!group)
		return;
	replay->groups = group;
	group[replay->group_count++] = (struct replay_group){ *d, 1, d->frame };
}

static struct replay_difference locate(const struct run *run, const struct datagram *dg,
				       u32 offset, enum replay_field field, enum replay_cause cause)
{
	const struct tracker *t = &run->rules.track;
	struct replay_difference d = {
		.frame = run->pair->reply.number,
		.position = t->hit_count == 1 ? t->hits[0] : NOBODY,
		.address = (datagram_is(dg, CMD_LOGICAL) ? (u32)dg->ado << 16 | dg->adp : dg->ado) +
			   offset,
		.command = dg->command,
		.field = field,
		.cause = cause,
	};

	name_place(d.name, dg, d.address);
	return d;
}

static void compare_word(struct run *run, const struct datagram *dg, enum replay_field field,
			 u16 recorded, u16 ours)
{
	enum replay_cause cause = REPLAY_DIFFERENT;
	struct replay_difference d;

	if (recorded == ours)
		cause = REPLAY_EQUAL;
	else if (field == REPLAY_IRQ)
		cause = REPLAY_START;
	else if (field == REPLAY_WKC)
		cause = rules_for_wkc(&run->rules, dg);
	run->replay->totals[field][cause]++;
	if (cause == REPLAY_EQUAL)
		return;
	d = locate(run, dg, 0, field, cause);
	if (field == REPLAY_IRQ)
		snprintf(d.name, sizeof(d.name), "ecat-event");
	d.len = sizeof(u16);
	put_unaligned_le16(recorded, d.recorded);
	put_unaligned_le16(ours, d.ours);
	report(run, &d);
}

static void compare_data(struct run *run, const struct datagram *got, const struct datagram *ours)
{
	enum replay_cause cause, worst = REPLAY_EQUAL;
	struct replay_difference d = {}, next;
	u32 first = 0, i;

	for (i = 0; i < got->len; i++) {
		if (got->data[i] == ours->data[i])
			continue;
		cause = rules_for_byte(&run->rules, got, i, got->data[i] ^ ours->data[i]);
		worst = max(worst, cause);
		next = locate(run, got, i, REPLAY_DATA, cause);
		if (d.len && (d.cause != cause || strcmp(d.name, next.name) != 0)) {
			report(run, &d);
			d.len = 0;
		}
		if (!d.len) {
			d = next;
			first = i;
		}
		d.len = min_t(u32, i + 1 - first, REPLAY_SHOWN);
		memcpy(d.recorded, got->data + first, d.len);
		memcpy(d.ours, ours->data + first, d.len);
	}
	if (d.len)
		report(run, &d);
	run->replay->totals[REPLAY_DATA][worst]++;
}

/* Where the frames first differ outside the fields that have totals of their own. */
static u32 header_difference(const struct capture_frame *reply, const u8 *frame, u32 len)
{
	const u32 flags = offsetof(struct ecat_datagram, length) + 1;
	u32 i;

	for (i = 0; i < FRAME_DATAGRAMS_AT; i++)
		if (reply->bytes[i] != frame[i])
			return i;
	for_each_datagram(reply, dg)
		if (reply->bytes[dg.at + flags] != frame[dg.at + flags])
			return dg.at + flags;
	for (i = reply->len; i < len; i++)
		if (frame[i])
			return i;
	return NOBODY;
}

static void compare_header(struct run *run, const u8 *frame, u32 len)
{
	const struct capture_frame *reply = &run->pair->reply;
	u32 at = header_difference(reply, frame, len);
	struct replay_difference d = {
		.name = "frame", .len = 1, .frame = reply->number, .position = NOBODY,
		.address = at, .field = REPLAY_HEADER, .cause = REPLAY_DIFFERENT,
	};

	run->replay->totals[REPLAY_HEADER][at == NOBODY ? REPLAY_EQUAL : REPLAY_DIFFERENT]++;
	if (at == NOBODY)
		return;
	d.recorded[0] = at < reply->len ? reply->bytes[at] : 0;
	d.ours[0] = frame[at];
	report(run, &d);
}

/* With @frame NULL, only keeps up with the recording. */
static void compare(struct run *run, const u8 *frame, u32 len)
{
	struct datagram ours = {};
	struct exchange x = {};

	if (frame)
		compare_header(run, frame, len);
	while (track_next(&run->rules.track, run->pair, &x)) {
		if (!frame || !datagram_next(frame, run->pair->reply.len, &ours))
			continue;
		rules_see(&run->rules, &x.got, &ours);
		compare_word(run, &x.got, REPLAY_ADP, x.got.adp, ours.adp);
		compare_word(run, &x.got, REPLAY_WKC, x.got.wkc, ours.wkc);
		compare_word(run, &x.got, REPLAY_IRQ, x.got.irq, ours.irq);
		compare_data(run, &x.got, &ours);
	}
}

/* Returns the length of the reply, 0 if it is lost, or a negative errno. */
static int round_trip(struct run *run, u8 *frame)
{
	const struct capture_frame *request = &run->pair->request;
	struct master_link *link = run->link;
	u64 timeout = run->replay->timeout_ns, deadline;
	int got;

	memset(frame, 0, ETH_ZLEN);
	memcpy(frame, request->bytes, request->len);
	got = link->send(link, frame, max_t(u32, request->len, ETH_ZLEN));
	if (got < 0)
		return got;
	deadline = link->now(link) + timeout;
	do {
		got = link->receive(link, frame, ESC_FRAME_MAX, deadline);
		if (got <= 0 ||
		    ((u32)got >= request->len && frames_match(request->bytes, frame, request->len)))
			return got;
	} while (link->now(link) < deadline + timeout);
	return 0;
}

static void pace(struct run *run, u64 *sent_at, u64 *recorded_at)
{
	u64 time = run->pair->request.time;

	if (run->replay->frames && time > *recorded_at)
		run->link->sleep_until(run->link,
				       *sent_at + min_t(u64, time - *recorded_at, PAUSE_MAX_NS));
	*sent_at = run->link->now(run->link);
	*recorded_at = time;
}

static int send_all(struct run *run, const struct capture *cap, struct problem *why)
{
	struct replay *replay = run->replay;
	u64 sent_at = 0, recorded_at = 0;
	u8 frame[ESC_FRAME_MAX];
	u32 in_a_row = 0, i;
	int got;

	for (i = 0; i < cap->pair_count && !replay->gave_up; i++) {
		run->pair = &cap->pairs[i];
		if (replay->limit && replay->frames == replay->limit)
			break;
		if (!run->pair->request.number && !cap->replies_only)
			continue;
		if (replay->pace)
			pace(run, &sent_at, &recorded_at);
		got = round_trip(run, frame);
		if (got < 0)
			return fail(why, got, "the request for frame %u: %s",
				    run->pair->reply.number, strerror(-got));
		replay->frames++;
		if (!got && !replay->lost++)
			replay->first_lost = run->pair->reply.number;
		in_a_row = got ? 0 : in_a_row + 1;
		replay->gave_up = in_a_row == LOST_IN_A_ROW_MAX;
		compare(run, got ? frame : NULL, got);
	}
	return run->no_memory ? fail_memory(why) : 0;
}

/**
 * replay_run() - replay a capture
 * @replay: the settings, and then the results; call replay_free() even after an error
 * @cap: the capture
 * @link: leads to the slaves under test
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno. Differences and lost frames are not errors.
 */
int replay_run(struct replay *replay, const struct capture *cap, struct master_link *link,
	       struct problem *why)
{
	struct run run = { .replay = replay, .link = link };
	struct replay_rules *rules = &run.rules;
	int err;

	err = clone_capture(&rules->machine, cap, why);
	if (err)
		return err;
	rules->ours = calloc(rules->machine.count, sizeof(*rules->ours));
	err = rules->ours ? 0 : fail_memory(why);
	err = err ?: track_init(&rules->track, rules->machine.start, rules->machine.count, why);
	err = err ?: send_all(&run, cap, why);
	track_free(&rules->track);
	free(rules->ours);
	clone_free(&rules->machine);
	return err;
}

/**
 * replay_free() - free the groups of differences that replay_run() collected
 * @replay: the results
 */
void replay_free(struct replay *replay)
{
	free(replay->groups);
	replay->groups = NULL;
	replay->group_count = 0;
}

/**
 * replay_faults() - count what went wrong in a replay
 * @replay: the results
 *
 * Return: the lost frames, plus the differing fields that no rule excuses.
 */
u64 replay_faults(const struct replay *replay)
{
	u64 faults = replay->lost;
	u32 field;

	for (field = 0; field < REPLAY_FIELDS; field++)
		faults += replay->totals[field][REPLAY_DIFFERENT];
	return faults;
}

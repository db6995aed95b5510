// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl replay` sends a capture's requests again, and prints how the replies differ. */
#include "clone.h"
#include "ethercat/master/master.h"
#include "ethercat/master/replay.h"

#define TIMEOUT_MAX_NS	(60 * NSEC_PER_SEC)

static const char *const commands[] = {
	"NOP", "APRD", "APWR", "APRW", "FPRD", "FPWR", "FPRW", "BRD", "BWR", "BRW",
	"LRD", "LWR", "LRW", "ARMW", "FRMW",
};

static void print_value(const char *key, const struct replay_difference *d, const u8 *bytes)
{
	out_text(" %s ", key);
	if (d->field == REPLAY_DATA || d->field == REPLAY_HEADER)
		out_hex(key, "", bytes, d->len);
	else
		out_uint(key, d->field == REPLAY_WKC ? "%u" : "0x%04x", get_unaligned_le16(bytes));
}

static void print_fields(const struct replay_difference *d)
{
	out_text("%-9s  %-6s  %-22s  ", replay_causes[d->cause], replay_fields[d->field], d->name);
	out_string("cause", NULL, replay_causes[d->cause]);
	out_string("field", NULL, replay_fields[d->field]);
	out_string("register", NULL, d->name);
	out_uint("frame", "frame %u:", d->frame);
	if (d->field != REPLAY_HEADER)
		out_string("command", " ",
			   d->command < ARRAY_SIZE(commands) ? commands[d->command] : "unknown");
	out_uint("address", " 0x%04x", d->address);
	if (d->position != NOBODY)
		out_uint("position", " slave %u", d->position);
	out_text(",");
	print_value("recorded", d, d->recorded);
	out_text(",");
	print_value("ours", d, d->ours);
}

static void print_difference(const struct replay_difference *d, void *unused)
{
	out_object(NULL);
	print_fields(d);
	out_text("\n");
	out_close();
}

static void print_groups(const struct replay *replay)
{
	const struct replay_group *group;
	u32 cause, i;

	out_array("registers");
	for (cause = REPLAY_DIFFERENT; cause > REPLAY_EQUAL; cause--) {
		for (i = 0; i < replay->group_count; i++) {
			group = &replay->groups[i];
			if (group->first.cause != cause)
				continue;
			out_object(NULL);
			print_fields(&group->first);
			out_json_uint("count", group->count);
			out_json_uint("last_frame", group->last_frame);
			if (group->count > 1)
				out_text("; %u more to frame %u", group->count - 1,
					 group->last_frame);
			out_text("\n");
			out_close();
		}
	}
	out_close();
}

static void print_totals(const struct replay *replay, const struct capture *cap)
{
	u32 field, cause;

	out_uint("frames", "%u frames sent", replay->frames);
	out_uint("lost", ", %u lost", replay->lost);
	if (replay->lost)
		out_uint("first_lost", " from frame %u on", replay->first_lost);
	out_uint("unanswered", "; skipped: %u requests", cap->unanswered);
	out_uint("unasked", " and %u replies with no partner\n      ",
		 cap->replies_only ? 0 : cap->unasked);
	for (cause = 0; cause < REPLAY_CAUSES; cause++)
		out_text("%11s", replay_causes[cause]);
	out_object("totals");
	for (field = 0; field < REPLAY_FIELDS; field++) {
		out_text("\n%-6s", replay_fields[field]);
		out_object(replay_fields[field]);
		for (cause = 0; cause < REPLAY_CAUSES; cause++)
			out_uint(replay_causes[cause], "%11llu", replay->totals[field][cause]);
		out_close();
	}
	out_text("\n");
	out_close();
}

static int run(struct replay *replay, const struct capture *cap, struct master_link *link,
	       const struct cli_args *args, struct problem *why)
{
	bool quiet = args->options[OPT_QUIET] && !out_is_json();
	int err;

	if (quiet)
		return replay_run(replay, cap, link, why);
	out_object(NULL);
	if (args->options[OPT_VERBOSE]) {
		replay->visit = print_difference;
		out_array("differences");
	}
	err = replay_run(replay, cap, link, why);
	if (err)
		return err;
	if (replay->visit) {
		out_close();
		out_text("\n");
	}
	print_groups(replay);
	print_totals(replay, cap);
	print_capture_notes(cap);
	out_json_bool("match", !replay_faults(replay));
	out_close();
	return 0;
}

int cmd_replay(const struct cli_args *args, struct problem *why)
{
	struct replay replay = { .timeout_ns = MASTER_TIMEOUT_NS, .pace = args->options[OPT_PACE] };
	struct master_link *link = NULL;
	struct capture cap = {};
	int err;

	err = cli_duration(args, OPT_TIMEOUT, TIMEOUT_MAX_NS, &replay.timeout_ns, why) ?:
	      cli_u32(args, OPT_COUNT, 0, U32_MAX, &replay.limit, why) ?:
	      open_capture(&cap, args, why) ?:
	      packet_link_open(&link, args->operands[1], why) ?:
	      run(&replay, &cap, link, args, why);
	if (!err && replay.gave_up)
		err = fail(why, -ETIMEDOUT, "no slave answers on %s", args->operands[1]);
	else if (!err && replay_faults(&replay))
		err = fail(why, -EBADE, "the replies differ from the recording in %llu places",
			   replay_faults(&replay));
	if (link)
		link->close(link);
	replay_free(&replay);
	capture_free(&cap);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl log` prints or follows the log of a segment's firmware. */
#include "firmware.h"

struct reader {
	const struct selection *sel;
	u32 left;		/* lines to print; 0 is no limit */
};

int log_to_stderr(const struct control_item *item, void *unused, struct problem *why)
{
	if (item->what == CONTROL_LOST)
		cli_warn("%llu lines of the log were lost", item->number);
	else if (item->what == CONTROL_LINE)
		cli_warn("slave %u: %s", item->position, item->text);
	return 0;
}

static int print_line(const struct control_item *item, void *arg, struct problem *why)
{
	struct reader *reader = arg;

	if (item->what != CONTROL_LINE)
		return log_to_stderr(item, NULL, why);
	if (!selection_has(reader->sel, item->position))
		return 0;
	out_object(NULL);
	print_time(item->number);
	out_uint("position", " slave %u", item->position);
	out_string("text", ": ", item->text);
	out_text("\n");
	out_close();
	return reader->left && !--reader->left;
}

int cmd_log(const struct cli_args *args, struct problem *why)
{
	bool follows = args->options[OPT_FOLLOW];
	struct control_item request = { .what = follows ? CONTROL_FOLLOW : CONTROL_LOG };
	struct selection sel = {};
	struct reader reader = { .sel = &sel };
	struct control_message reply;
	int err;
	u32 i;

	out_stream();
	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &reader.left, why) ?:
	      select_firmware(&sel, args, SELECT_ALL, why);
	if (!err && !sel.links.count)
		err = fail(why, -ESRCH, "the segment has no firmware, and so no log");
	for (i = 0; i < sel.links.count && !err; i++)
		err = control_ask(&sel.links.all[i], &request, 1, &reply, why) ?:
		      each_item(&reply, print_line, &reader, why);
	if (!err && follows) {
		err = selection_follow(&sel, print_line, &reader, why);
		if (err == -ENODEV)
			err = 0;
	}
	selection_free(&sel);
	return min(err, 0);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl clone` prints a network file for the slaves that answered in a capture. */
#include "clone.h"

int open_capture(struct capture *cap, const struct cli_args *args, struct problem *why)
{
	int err = capture_load(cap, args->operands[0], why);
	u32 i;

	for (i = 0; !err && !args->options[OPT_QUIET] && i < cap->note_count; i++)
		cli_warn("%s: %s", args->operands[0], cap->notes[i].text);
	return err;
}

static void warn_of_guesses(const struct clone *clone, bool verbose)
{
	const struct clone_guess *guess;
	char topics[128];
	u32 seen = 0, i;
	size_t used = 0;

	for (i = 0; i < clone->guess_count; i++) {
		guess = &clone->guesses[i];
		if (guess->position == NOBODY)
			cli_warn("%s", guess->text);
		else if (verbose)
			cli_warn("slave %u: guessed %s: %s", guess->position,
				 clone_topics[guess->topic], guess->text);
		else
			seen |= BIT(guess->topic);
	}
	for (i = 0; i < GUESS_TOPICS; i++)
		if (seen & BIT(i))
			used += snprintf(topics + used, sizeof(topics) - used, "%s%s",
					 used ? ", " : "", clone_topics[i]);
	if (used)
		cli_warn("%u slave%s; guessed in part: %s (see the comments)", clone->count,
			 clone->count == 1 ? "" : "s", topics);
}

static int print_json(const struct clone *clone, const struct capture *cap, struct problem *why)
{
	struct network net = { .devices = clone->devices, .device_count = clone->count };
	int err;
	u32 i;

	out_object(NULL);
	err = print_network_keys(&net, why);
	if (err)
		return err;
	out_array("guesses");
	for (i = 0; i < clone->guess_count; i++) {
		out_object(NULL);
		if (clone->guesses[i].position != NOBODY)
			out_json_uint("position", clone->guesses[i].position);
		out_string("topic", NULL, clone_topics[clone->guesses[i].topic]);
		out_string("text", NULL, clone->guesses[i].text);
		out_close();
	}
	out_close();
	print_capture_notes(cap);
	out_close();
	return 0;
}

void print_capture_notes(const struct capture *cap)
{
	u32 i;

	out_array("notes");
	for (i = 0; i < cap->note_count; i++)
		out_string(NULL, NULL, cap->notes[i].text);
	out_close();
}

int cmd_clone(const struct cli_args *args, struct problem *why)
{
	struct clone clone = {};
	struct capture cap;
	int err;
	u32 i;

	err = open_capture(&cap, args, why) ?: clone_capture(&clone, &cap, why);
	if (!err && !args->options[OPT_QUIET])
		warn_of_guesses(&clone, args->options[OPT_VERBOSE]);
	for (i = 0; !err && i < cap.note_count; i++)
		out_text("; %s\n", cap.notes[i].text);
	if (!err)
		err = out_is_json() ? print_json(&clone, &cap, why) :
				      clone_write(&clone, stdout, why);
	clone_free(&clone);
	capture_free(&cap);
	return err;
}

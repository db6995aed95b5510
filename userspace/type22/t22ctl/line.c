// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl line: stops, starts or resets a line, or one device's part in it. */
#include "t22ctl.h"

static int line_stop(const struct cli_args *args, struct problem *why)
{
	return t22ctl_ask(args, "line-stop", NULL, NULL, why);
}

static int line_start(const struct cli_args *args, struct problem *why)
{
	return t22ctl_ask(args, "line-start", NULL, NULL, why);
}

static int line_reset(const struct cli_args *args, struct problem *why)
{
	return t22ctl_ask(args, "line-reset", NULL, NULL, why);
}

const struct cli_command line_verbs[] = {
	{ .name = "stop", .summary = "end the cycle, or take an ordinary device out of it",
	  .run = line_stop, .options = OPT(NAME) },
	{ .name = "start", .summary = "form the line again, or let the device back in",
	  .details = "On the root it waits, and fails if the line cannot be formed.\n",
	  .run = line_start, .options = OPT(NAME) },
	{ .name = "reset", .summary = "start afresh; the root gives out the addresses anew",
	  .run = line_reset, .options = OPT(NAME) },
	{}
};

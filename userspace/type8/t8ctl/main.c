// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The entry point of t8ctl, with its tables of commands and options. */
#include "release.h"
#include "t8ctl.h"

static const struct cli_option options[OPT_END] = {
	[OPT_NAME] = { "name", 'n', "NAME", "the ring, if there are several" },
	[OPT_POSITION] = { "position", 'p', "SLAVE", "a slave, by position from 1 or by tag" },
	[OPT_SLAVE] = { "slave", 0, NULL, "as a slave of this host, not as the master" },
	[OPT_TYPE] = { "type", 't', "TYPE", "the type of a message; default hex digits" },
	[OPT_VERBOSE] = { "verbose", 'v', NULL, "say more" },
	[OPT_QUIET] = { "quiet", 'q', NULL, "say nothing but errors" },
	[OPT_COUNT] = { "count", 'c', "N", "stop after N; 0 is never" },
	[OPT_TIMEOUT] = { "timeout", 0, "TIME", "how long to wait" },
	[OPT_ADOPT] = { "adopt", 0, NULL, "make what it finds the active configuration" },
	[OPT_FILE] = { "file", 'f', "FILE", "a ring file; - is stdin" },
	[OPT_FOREGROUND] = { "foreground", 0, NULL, "stay, and take it down on a signal" },
	[OPT_DRY_RUN] = { "dry-run", 0, NULL, "only check it" },
};

#define SLAVE_DETAILS \
	"A SLAVE is the keys of a ring file's [slave], as in in-bits=16,channel=2,count=3.\n"
#define SCAN_DETAILS	"Data cycles pause until the scan has ended.\n"
#define MESSAGES	(SELECTORS | OPT(SLAVE) | OPT(TYPE) | OPT(TIMEOUT))

static const struct cli_command commands[] = {
	{ .name = "up", .operands = "[SLAVE...]", .summary = "bring up a ring, or a part of one",
	  .details = SLAVE_DETAILS, .run = cmd_up, .max = CLI_ANY,
	  .options = CLI_TAKES(OPT_FILE) | OPT(NAME) | OPT(FOREGROUND) | OPT(DRY_RUN) |
		     OPT(QUIET) },
	{ .name = "down", .operands = "[NAME]", .summary = "remove it",
	  .run = cmd_down, .options = OPT(NAME), .max = 1 },
	{ .name = "list", .summary = "list the rings on this host",
	  .run = cmd_list, .options = OPT(NAME) },
	{ .name = "show", .summary = "show a ring's state, its last fault and its counters",
	  .run = cmd_show, .options = OPT(NAME) },
	{ .name = "monitor", .summary = "print events as they happen",
	  .run = cmd_monitor, .options = OPT(NAME) | OPT(COUNT) | OPT(VERBOSE) },
	{ .name = "scan", .summary = "discover the ring, and print it as a tree",
	  .details = SCAN_DETAILS, .run = cmd_scan,
	  .options = OPT(NAME) | OPT(ADOPT) | OPT(TIMEOUT) },
	{ .name = "slaves", .summary = "print the active configuration as a tree",
	  .run = cmd_slaves, .options = OPT(NAME) | OPT(TIMEOUT) },
	{ .name = "showconf", .summary = "print it as a ring file, to store",
	  .run = cmd_showconf, .options = OPT(NAME) | OPT(TIMEOUT) },
	{ .name = "check", .operands = "[FILE]",
	  .summary = "scan, and compare with a stored configuration or the active one",
	  .details = SCAN_DETAILS, .run = cmd_check, .options = OPT(NAME) | OPT(TIMEOUT),
	  .max = 1 },
	{ .name = "bus", .verbs = bus_verbs },
	{ .name = "data", .verbs = data_verbs },
	{ .name = "send", .operands = "MESSAGE",
	  .summary = "send 1 to 256 octets, and wait for the confirmation",
	  .run = cmd_send, .options = MESSAGES, .min = 1, .max = 1 },
	{ .name = "receive", .summary = "take the messages that have come",
	  .details = "With --timeout it waits for at least one.\n",
	  .run = cmd_receive, .options = MESSAGES },
	{ .name = "fault", .verbs = fault_verbs },
	{ .name = "help", .summary = "show help, for all commands or for one" },
	{ .name = "version", .summary = "show the version", .run = cli_version },
	{}
};

int main(int argc, char **argv)
{
	static const struct cli_program t8ctl = {
		.name = "t8ctl",
		.version = SOFTESC_RELEASE,
		.commands = commands,
		.options = options,
		.option_count = OPT_END,
	};

	return cli_main(&t8ctl, argc, argv);
}

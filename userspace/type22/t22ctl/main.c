// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The entry point of t22ctl, with its tables of commands and options. */
#include "release.h"
#include "t22ctl.h"

static const struct cli_option options[OPT_END] = {
	[OPT_NAME] = { "name", 'n', "NAME", "the device on this host, if there are several" },
	[OPT_ADDRESS] = { "address", 'a', "ADDRESS", "another device of the line, or all" },
	[OPT_PEER] = { "peer", 0, "IP", "an RTFN peer, or the gateway to --address" },
	[OPT_TYPE] = { "type", 't', "TYPE", "the type of the data" },
	[OPT_VERBOSE] = { "verbose", 'v', NULL, "say more" },
	[OPT_QUIET] = { "quiet", 'q', NULL, "say nothing but errors" },
	[OPT_COUNT] = { "count", 'c', "N", "stop after N; 0 is never" },
	[OPT_TIMEOUT] = { "timeout", 0, "TIME", "how long to wait for answers" },
	[OPT_RTFN] = { "rtfn", 0, NULL, "the RTFN network, not the line" },
	[OPT_FILE] = { "file", 'f', "FILE", "a device file; - is stdin" },
	[OPT_ROOT] = { "root", 0, NULL, "be the root device of the line" },
	[OPT_PORT0] = { "port0", 0, "IF", "the interface on the line" },
	[OPT_PORT1] = { "port1", 0, "IF", "a second one, where the line goes on" },
	[OPT_HOOK] = { "hook", 0, "HOOK", "auto (the default), rx or user" },
	[OPT_FOREGROUND] = { "foreground", 0, NULL, "stay, and take it down on a signal" },
	[OPT_DRY_RUN] = { "dry-run", 0, NULL, "only check it" },
};

static const char sdo_details[] =
	"It is this device's own object, unless --address or --peer names another.\n"
	"Types: bool, int8 to int64, uint8 to uint64, float, double, string,\n"
	"octet_string (hex digits).\n";

static const struct cli_command commands[] = {
	{ .name = "up", .summary = "bring up a root, an ordinary device or an RTFN peer",
	  .run = cmd_up,
	  .options = CLI_TAKES(OPT_FILE) | OPT(NAME) | OPT(ROOT) | OPT(PORT0) | OPT(PORT1) |
		     OPT(HOOK) | OPT(FOREGROUND) | OPT(DRY_RUN) | OPT(QUIET) },
	{ .name = "down", .operands = "[NAME]", .summary = "remove a device",
	  .run = cmd_down, .options = OPT(NAME), .max = 1 },
	{ .name = "list", .summary = "list the devices on this host",
	  .run = cmd_list, .options = OPT(NAME) },
	{ .name = "show", .summary = "show all that a device knows of itself, with its counters",
	  .run = cmd_show, .options = OPT(NAME) },
	{ .name = "monitor", .summary = "print events as they happen",
	  .run = cmd_monitor, .options = OPT(NAME) | OPT(COUNT) | OPT(VERBOSE) },
	{ .name = "scan", .summary = "list the devices of the line, or of the RTFN network",
	  .run = cmd_scan, .options = OPT(NAME) | OPT(RTFN) | OPT(TIMEOUT) | OPT(VERBOSE) },
	{ .name = "line", .verbs = line_verbs },
	{ .name = "states", .operands = "[STATE]",
	  .summary = "show application states, or go to one",
	  .run = cmd_states, .options = SELECTORS, .max = 1 },
	{ .name = "sdos", .summary = "list this device's object dictionary",
	  .run = cmd_sdos, .options = OPT(NAME) | OPT(QUIET) },
	{ .name = "upload", .operands = "INDEX [SUBINDEX]", .summary = "read an object",
	  .details = sdo_details,
	  .run = cmd_upload, .options = SELECTORS | OPT(TYPE), .min = 1, .max = 2 },
	{ .name = "download", .operands = "INDEX [SUBINDEX] VALUE", .summary = "write one",
	  .details = sdo_details,
	  .run = cmd_download, .options = SELECTORS | OPT(TYPE), .min = 2, .max = 3 },
	{ .name = "data", .verbs = data_verbs },
	{ .name = "decode", .operands = "CAPTURE", .summary = "print a capture's Type 22 frames",
	  .run = cmd_decode, .options = OPT(VERBOSE) | OPT(COUNT), .min = 1, .max = 1 },
	{ .name = "help", .summary = "show help, for all commands or for one" },
	{ .name = "version", .summary = "show the version", .run = cli_version },
	{}
};

int main(int argc, char **argv)
{
	static const struct cli_program t22ctl = {
		.name = "t22ctl",
		.version = SOFTESC_RELEASE,
		.commands = commands,
		.options = options,
		.option_count = OPT_END,
	};

	return cli_main(&t22ctl, argc, argv);
}

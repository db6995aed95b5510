// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The tables of escctl's commands and options, from which cli/ parses the line and makes help. */
#include "escctl.h"
#include "release.h"

#define FORCE		CLI_TAKES(CLI_OPT_FORCE)
#define TIMEOUT_DETAILS	"A frame is lost after 500ms, unless --timeout gives another time.\n"

static const struct cli_option options[OPT_END] = {
	[OPT_NAME] = { "name", 'n', "NAME", "the segment, if there are several" },
	[OPT_POSITION] = { "position", 'p', "LIST", "slaves by position, as in 0,4-7" },
	[OPT_ALIAS] = { "alias", 'a', "LIST", "slaves by alias; -p then counts from there" },
	[OPT_VERBOSE] = { "verbose", 'v', NULL, "say more" },
	[OPT_QUIET] = { "quiet", 'q', NULL, "say nothing but errors" },
	[OPT_TYPE] = { "type", 't', "TYPE", "the type of the data" },
	[OPT_PDI] = { "pdi", 0, NULL, "write as the slave's firmware would" },
	[OPT_FILE] = { "file", 'f', "NETWORK", "a network file; - is stdin" },
	[OPT_PORT0] = { "port0", 0, "IF", "the interface that faces the master" },
	[OPT_VETH] = { "veth", 0, "IF", "make a veth pair; the master uses IF" },
	[OPT_PORT1] = { "port1", 0, "IF", "an interface after the last slave" },
	[OPT_VETH1] = { "veth1", 0, "IF", "make a pair for that; its far end is IF" },
	[OPT_HOOK] = { "hook", 0, "HOOK", "auto (the default), xdp, tc, rx or user" },
	[OPT_BUSY_POLL] = { "busy-poll", 0, NULL, "on the user hook, spin and never sleep" },
	[OPT_EXCLUSIVE] = { "exclusive", 0, NULL, "keep all traffic from the host's stack" },
	[OPT_FOREGROUND] = { "foreground", 0, NULL, "stay, and take it down on a signal" },
	[OPT_DRY_RUN] = { "dry-run", 0, NULL, "only check it, and print its network file" },
	[OPT_COUNT] = { "count", 'c', "N", "stop after N; 0 is never" },
	[OPT_PERIOD] = { "period", 0, "TIME", "between cycles, as in 250us" },
	[OPT_TIMEOUT] = { "timeout", 0, "TIME", "how long to wait for a frame" },
	[OPT_OUTPUTS] = { "outputs", 'o', "HEX", "the start of the outputs; the rest is 0" },
	[OPT_LEAVE] = { "leave", 0, "STATE", "the state to end in; default OP" },
	[OPT_PACE] = { "pace", 0, NULL, "keep the recording's pauses" },
	[OPT_STATE] = { "state", 0, "FOLDER", "keep SII writes and stored parameters there" },
	[OPT_OUTPUT] = { "output", 'o', "FILE", "write it there; - is stdout" },
	[OPT_FOLLOW] = { "follow", 'f', NULL, "wait for more lines" },
};

static const char up_details[] =
	"A DEVICE is io, loopback, cia402, an ESI file or an SII image, then options:\n"
	"  io,in=4,out=4,count=100   io,in=0,out-bits=4   terminal.bin,alias=7\n"
	"  drive.xml,type=AX1,firmware=cia402\n"
	"ESI:        type rev modules\n"
	"Firmware:   firmware (none, plain, loopback or cia402) foe tap dc-modes\n"
	"Sizes:      in out (bytes), in-bits out-bits\n"
	"Identity:   count name alias vendor product revision serial\n"
	"Place:      parent parent-port delay unplugged\n"
	"Controller: al-copy fmmus sms ram ports features lacks sii-emulated\n"
	"            esc-type esc-revision esc-build\n"
	"EEPROM:     force raw sii-size sii-read-time sii-write-time sii-recover-time\n";

static const char reg_details[] =
	"A REGISTER is an address or a name; reg_read alone shows the names.\n"
	"Types: bool, int8 to int64, uint8 to uint64, sm8 to sm64, float, double,\n"
	"string, octet_string (hex digits).\n";

static const char sdo_details[] =
	"Without SUBINDEX it is a complete access, in hex digits.\n"
	"The type is the dictionary's unless -t gives another.\n";

static const struct cli_command data_verbs[] = {
	{ .name = "show", .summary = "show outputs and inputs",
	  .run = cmd_data_show, .options = SELECTORS, .implied = true },
	{ .name = "set", .operands = "[outputs HEX] [inputs HEX]",
	  .summary = "set outputs as the master, inputs as the firmware",
	  .run = cmd_data_set, .options = SELECTORS, .min = 2, .max = 4 },
	{}
};

#define UNIT_VERBS(unit, what, keywords) {					\
	{ .name = "show", .operands = "[index N]", .summary = "show " what,	\
	  .run = cmd_##unit##_show, .options = SELECTORS, .max = 2,		\
	  .implied = true },							\
	{ .name = "set", .operands = "index N KEYWORD VALUE...",		\
	  .summary = "change one, as the master would", .details = (keywords),	\
	  .run = cmd_##unit##_set, .options = SELECTORS, .min = 3, .max = CLI_ANY }, \
	{} }

static const char fmmu_keywords[] =
	"logical ADDRESS  length BYTES  start-bit BIT  end-bit BIT\n"
	"physical ADDRESS  physical-bit BIT  read on|off  write on|off  enable on|off\n";

static const char sm_keywords[] =
	"start ADDRESS  length BYTES  control BYTE  mode buffered|mailbox\n"
	"direction read|write  ecat-event on|off  al-event on|off  watchdog on|off\n"
	"enable on|off\n";

static const char port_keywords[] = "loop auto|auto-close|open|closed\n";

static const struct cli_command fmmu_verbs[] = UNIT_VERBS(fmmu, "FMMUs", fmmu_keywords);
static const struct cli_command sm_verbs[] = UNIT_VERBS(sm, "sync managers", sm_keywords);
static const struct cli_command port_verbs[] = UNIT_VERBS(port, "ports", port_keywords);

static const struct cli_command master_verbs[] = {
	{ .name = "scan", .operands = "IF", .summary = "as a master, list the slaves on a wire",
	  .details = TIMEOUT_DETAILS, .run = cmd_master_scan, .min = 1, .max = 1,
	  .options = OPT(POSITION) | OPT(ALIAS) | OPT(VERBOSE) | OPT(TIMEOUT) },
	{ .name = "cycle", .operands = "IF", .summary = "take them to OP and trade process data",
	  .details = "It runs 1000 cycles unless told otherwise, and fails if a frame is lost or\n"
		     "a working counter is wrong.\n" TIMEOUT_DETAILS,
	  .run = cmd_master_cycle, .min = 1, .max = 1,
	  .options = OPT(COUNT) | OPT(PERIOD) | OPT(TIMEOUT) | OPT(OUTPUTS) |
		     OPT(LEAVE) | OPT(VERBOSE) },
	{}
};

static const struct cli_command commands[] = {
	{ .name = "up", .operands = "[DEVICE...]", .summary = "bring up a segment of slaves",
	  .details = up_details, .run = cmd_up, .max = CLI_ANY,
	  .options = CLI_TAKES(OPT_FILE) | OPT(NAME) | OPT(PORT0) | OPT(VETH) | OPT(PORT1) |
		     OPT(VETH1) | OPT(HOOK) | OPT(BUSY_POLL) | OPT(EXCLUSIVE) |
		     OPT(STATE) | OPT(FOREGROUND) | OPT(DRY_RUN) | OPT(QUIET) },
	{ .name = "down", .operands = "[NAME]", .summary = "remove a segment",
	  .run = cmd_down, .options = OPT(NAME), .max = 1 },
	{ .name = "list", .summary = "list the segments, with their counters",
	  .run = cmd_list, .options = OPT(NAME) },
	{ .name = "showconf", .operands = "[NAME]", .summary = "print a segment as a network file",
	  .run = cmd_showconf, .options = OPT(NAME), .max = 1 },
	{ .name = "monitor", .summary = "print events as they happen",
	  .run = cmd_monitor, .options = OPT(NAME) | OPT(POSITION) | OPT(COUNT) | OPT(VERBOSE) },
	{ .name = "slaves", .summary = "list the slaves",
	  .run = cmd_slaves, .options = SELECTORS | OPT(VERBOSE) },
	{ .name = "states", .operands = "[INIT|PREOP|BOOT|SAFEOP|OP]",
	  .summary = "show AL states, or go to one",
	  .run = cmd_states, .options = SELECTORS, .max = 1 },
	{ .name = "data", .verbs = data_verbs },
	{ .name = "pdos", .summary = "list sync managers, and the PDOs that they have now",
	  .run = cmd_pdos, .options = SELECTORS },
	{ .name = "sdos", .summary = "list the object dictionary; with -q, only its objects",
	  .run = cmd_sdos, .options = SELECTORS | OPT(QUIET) },
	{ .name = "upload", .operands = "INDEX [SUBINDEX]",
	  .summary = "read an object, as the master would", .details = sdo_details,
	  .run = cmd_upload, .options = SELECTORS | OPT(TYPE), .min = 1, .max = 2 },
	{ .name = "download", .operands = "INDEX [SUBINDEX] VALUE",
	  .summary = "write one, as the master would", .details = sdo_details,
	  .run = cmd_download, .options = SELECTORS | OPT(TYPE), .min = 2, .max = 3 },
	{ .name = "object", .verbs = object_verbs },
	{ .name = "log", .summary = "print the firmware's log",
	  .run = cmd_log, .options = SELECTORS | OPT(FOLLOW) | OPT(COUNT) },
	{ .name = "reg_read", .operands = "[REGISTER [SIZE] | PATTERN...]",
	  .summary = "read registers or memory, with no side effects", .details = reg_details,
	  .run = cmd_reg_read, .options = SELECTORS | OPT(TYPE) | OPT(VERBOSE), .max = CLI_ANY },
	{ .name = "reg_write", .operands = "REGISTER VALUE|FILE",
	  .summary = "write them, as the master would", .details = reg_details,
	  .run = cmd_reg_write, .options = SELECTORS | OPT(TYPE) | OPT(PDI), .min = 2, .max = 2 },
	{ .name = "sii_read", .summary = "print a slave's EEPROM",
	  .run = cmd_sii_read, .options = SELECTORS | OPT(VERBOSE) },
	{ .name = "sii_write", .operands = "FILE", .summary = "replace it with an image",
	  .run = cmd_sii_write, .options = SELECTORS | FORCE, .min = 1, .max = 1 },
	{ .name = "alias", .operands = "ALIAS", .summary = "store a station alias; 0 is none",
	  .run = cmd_alias, .options = SELECTORS | FORCE, .min = 1, .max = 1 },
	{ .name = "sii", .verbs = sii_verbs },
	{ .name = "esi", .verbs = esi_verbs },
	{ .name = "fmmu", .verbs = fmmu_verbs },
	{ .name = "sm", .verbs = sm_verbs },
	{ .name = "port", .verbs = port_verbs },
	{ .name = "fault", .verbs = fault_verbs },
	{ .name = "crc", .operands = "[reset]", .summary = "show the error counters, or clear them",
	  .run = cmd_crc, .options = SELECTORS, .max = 1 },
	{ .name = "graph", .operands = "[CRC|DC]", .summary = "print the topology in DOT",
	  .run = cmd_graph, .options = OPT(NAME), .max = 1 },
	{ .name = "top", .summary = "show states, rates and errors as they change",
	  .run = cmd_top, .options = SELECTORS | OPT(COUNT) | OPT(PERIOD) },
	{ .name = "master", .verbs = master_verbs },
	{ .name = "clone", .operands = "CAPTURE",
	  .summary = "print a recorded machine's network file",
	  .run = cmd_clone, .options = OPT(VERBOSE) | OPT(QUIET), .min = 1, .max = 1 },
	{ .name = "replay", .operands = "CAPTURE IF",
	  .summary = "send its requests, and compare the replies",
	  .details = TIMEOUT_DETAILS, .run = cmd_replay, .min = 2, .max = 2,
	  .options = OPT(VERBOSE) | OPT(QUIET) | OPT(TIMEOUT) | OPT(COUNT) | OPT(PACE) },
	{ .name = "netvar", .verbs = netvar_verbs },
	{ .name = "mailbox", .verbs = mailbox_verbs },
	{ .name = "help", .summary = "show help, for all commands or for one" },
	{ .name = "version", .summary = "show the version", .run = cli_version },
	{}
};

int main(int argc, char **argv)
{
	static const struct cli_program escctl = {
		.name = "escctl",
		.version = SOFTESC_RELEASE,
		.commands = commands,
		.options = options,
		.option_count = OPT_END,
	};

	return cli_main(&escctl, argc, argv);
}

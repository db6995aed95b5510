// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * `escctl fault` injects, shows and clears the faults of a running segment's links and controllers.
 * fault_firmware.c has the faults of the firmware.
 */
#include <ctype.h>
#include <stdio.h>

#include "cli/keywords.h"
#include "escctl.h"
#include "fault.h"

#define PPB_PER_PPM	1000

static const struct word kinds[] = {
	{ "cut", ESC_FAULT_CUT }, { "heal", ESC_FAULT_HEAL },
	{ "power-off", ESC_FAULT_POWER_OFF }, { "power-on", ESC_FAULT_POWER_ON },
	{ "power-cycle", ESC_FAULT_POWER_CYCLE },
	{ "unplug", ESC_FAULT_UNPLUG }, { "plug", ESC_FAULT_PLUG },
	{ "drop", ESC_FAULT_DROP }, { "corrupt", ESC_FAULT_CORRUPT },
	{ "drift", ESC_FAULT_DRIFT }, { "clock", ESC_FAULT_CLOCK },
	{ "latch", ESC_FAULT_LATCH }, { "clear", ESC_FAULT_CLEAR }, {}
};

static const struct word power_states[] = {
	{ "off", ESC_FAULT_POWER_OFF }, { "on", ESC_FAULT_POWER_ON },
	{ "cycle", ESC_FAULT_POWER_CYCLE }, {}
};

enum key { AFTER, PORT, COUNT, EVERY, PHYSICAL, STATE, PPM, TIME, INPUT, LEVEL };

static const struct word keywords[] = {
	{ "after", AFTER }, { "port", PORT }, { "count", COUNT }, { "every", EVERY },
	{ "physical", PHYSICAL }, { "state", STATE }, { "ppm", PPM }, { "time", TIME },
	{ "input", INPUT }, { "level", LEVEL }, {}
};

#define OF_FRAMES	(BIT(PORT) | BIT(COUNT) | BIT(EVERY))
/* A verb that has one of these needs it, and takes its value without the keyword too. */
#define ESSENTIAL	(BIT(STATE) | BIT(PPM) | BIT(TIME))

/* A command line: the fault with its defaults, and the keywords it takes and was given. */
struct order {
	struct softesc_fault fault;
	u32 takes;
	u32 given;
};

#define ORDER(what, keys, ...) {						\
	.fault = { .size = sizeof(struct softesc_fault), .kind = ESC_FAULT_##what, __VA_ARGS__ }, \
	.takes = BIT(AFTER) | (keys),						\
}

/* A decimal number with up to three places. */
static int parse_ppm(const char *text, int64_t *ppb, struct problem *why)
{
	const char *p = text + (*text == '-' || *text == '+');
	s64 value = 0, worth = PPB_PER_PPM;
	bool sound = isdigit((u8)*p);

	for (; isdigit((u8)*p) && value <= ESC_DRIFT_MAX; p++)
		value = 10 * value + (*p - '0') * worth;
	if (*p == '.' && isdigit((u8)p[1])) {
		for (p++; isdigit((u8)*p) && worth > 1; p++) {
			worth /= 10;
			value += (*p - '0') * worth;
		}
	}
	if (!sound || (*p && strcasecmp(p, "ppm") != 0) || value > ESC_DRIFT_MAX)
		return fail(why, -EINVAL, "'%.60s' is not from -%d to %d, in steps of 0.001", text,
			    ESC_DRIFT_MAX / PPB_PER_PPM, ESC_DRIFT_MAX / PPB_PER_PPM);
	*ppb = *text == '-' ? -value : value;
	return 0;
}

static int parse_value(struct softesc_fault *fault, enum key key, const char *text,
		       struct problem *why)
{
	bool on = false;
	u64 ns = 0;
	int err;

	switch (key) {
	case AFTER:
		return parse_u32(text, 0, U32_MAX, &fault->after, why);
	case PORT:
	case INPUT:
		return parse_u32(text, 0, key == PORT ? ESC_PORTS - 1 : 1, &fault->port, why);
	case COUNT:
		fault->count = 0;
		if (!strcasecmp(text, "all"))
			return 0;
		return parse_u32(text, 1, U32_MAX, &fault->count, why);
	case EVERY:
		return parse_u32(text, 1, U32_MAX, &fault->every, why);
	case STATE:
		return parse_word(text, power_states, &fault->kind, why);
	case PPM:
		return parse_ppm(text, &fault->value, why);
	case TIME:
		err = parse_duration(text, 1, U64_MAX, &ns, why);
		fault->value = (s64)ns;
		return err;
	default:
		err = parse_bool(text, &on, why);
		fault->value = on;
		return err;
	}
}

static int parse_order(struct order *order, const struct cli_args *args, struct problem *why)
{
	struct cli_keywords line = {
		.words = keywords, .takes = order->takes, .switches = BIT(PHYSICAL),
		.needs = order->takes & ESSENTIAL, .bare = order->takes & ESSENTIAL,
	};
	int err;

	while ((err = cli_next_keyword(&line, args, why)) > 0)
		if (parse_value(&order->fault, line.key, line.value, why))
			return fail_at(why, CLI_USAGE, "%s", line.name);
	order->given = line.given;
	/* Whoever names a rate means more than one frame. */
	if ((order->given & (BIT(EVERY) | BIT(COUNT))) == BIT(EVERY))
		order->fault.count = 0;
	return err;
}

static int inject(struct softesc *seg, const struct softesc_fault *fault, struct problem *why)
{
	return from_library(softesc_fault_inject(seg, fault), why);
}

struct cuts {
	u32 position;
	u32 ports;
};

static int note_cut(const struct softesc_fault *fault, void *arg)
{
	struct cuts *cuts = arg;

	if (fault->kind == ESC_FAULT_CUT && fault->position == cuts->position)
		cuts->ports |= BIT(fault->port);
	return 0;
}

/* Heals the ports that are cut and, if the healing waits, those that are going to be. */
static int heal_ports(struct softesc *seg, struct softesc_fault *fault, struct problem *why)
{
	struct cuts cuts = { .position = fault->position };
	const struct softesc_slave *slave;
	int err = fault->after ? softesc_for_each_fault(seg, note_cut, &cuts) : 0;

	err = err ?: softesc_slave_get(seg, fault->position, &slave);
	if (err)
		return from_library(err, why);
	cuts.ports |= slave->cut;
	for (fault->port = 0; fault->port < ESC_PORTS && !err; fault->port++)
		if (cuts.ports & BIT(fault->port))
			err = inject(seg, fault, why);
	return err;
}

static int carry_out(struct softesc *seg, const struct order *order, u32 position,
		     struct problem *why)
{
	struct softesc_fault fault = order->fault;
	int err = 0;

	fault.position = position;
	if (fault.kind == ESC_FAULT_HEAL && !(order->given & BIT(PORT)))
		return heal_ports(seg, &fault, why);
	/* With no level, a pulse. */
	if (fault.kind == ESC_FAULT_LATCH && !(order->given & BIT(LEVEL))) {
		fault.value = 1;
		err = inject(seg, &fault, why);
		fault.value = 0;
	}
	return err ?: inject(seg, &fault, why);
}

static int run(struct order *order, const struct cli_args *args, struct problem *why)
{
	enum select_rule rule = order->takes & BIT(PORT) ? SELECT_ONE : SELECT_NAMED;
	struct selection sel = {};
	int err = parse_order(order, args, why);

	if (order->fault.kind == ESC_FAULT_HEAL && !(order->given & BIT(PORT)))
		rule = SELECT_ALL;
	err = err ?: select_slaves(&sel, args, rule, why);
	for_each_chosen(&sel, slave)
		err = err ?: carry_out(sel.seg, order, slave->position, why);
	selection_free(&sel);
	return err;
}

#define VERB(name, ...)								\
	static int cmd_##name(const struct cli_args *args, struct problem *why)	\
	{									\
		struct order order = ORDER(__VA_ARGS__);			\
										\
		return run(&order, args, why);					\
	}

VERB(cut, CUT, BIT(PORT), .port = 1)
VERB(heal, HEAL, BIT(PORT))
VERB(power, POWER_CYCLE, BIT(STATE))
VERB(unplug, UNPLUG, 0)
VERB(plug, PLUG, 0)
VERB(drop, DROP, OF_FRAMES, .count = 1)
VERB(corrupt, CORRUPT, OF_FRAMES | BIT(PHYSICAL), .count = 1)
VERB(drift, DRIFT, BIT(PPM))
VERB(clock, CLOCK, BIT(TIME))
VERB(latch, LATCH, BIT(INPUT) | BIT(LEVEL))

static int cmd_clear(const struct cli_args *args, struct problem *why)
{
	struct order order = ORDER(CLEAR, 0);
	struct selection sel = {};
	int err = parse_order(&order, args, why) ?: open_segment(args, NULL, &sel.seg, why) ?:
		  inject(sel.seg, &order.fault, why);

	/* The firmware does not see frames, so it cannot wait for them. */
	if (!err && !order.fault.after)
		err = clear_firmware_faults(&sel, why);
	selection_free(&sel);
	return err;
}

static bool is_for_frames(u32 kind)
{
	return kind == ESC_FAULT_DROP || kind == ESC_FAULT_CORRUPT;
}

void print_fault_kind(u32 kind, u32 port)
{
	out_string("fault", " ", word_name(kinds, kind) ?: "unknown");
	if (kind == ESC_FAULT_LATCH)
		out_uint("input", " input %u", port);
	else if (kind == ESC_FAULT_CUT || kind == ESC_FAULT_HEAL || is_for_frames(kind))
		out_uint("port", " port %u", port);
}

void print_fault_count(u32 count)
{
	out_json_uint("count", count);
	if (count)
		out_text(" count %u", count);
	else
		out_text(" count all");
}

static void print_fault(const struct softesc_fault *fault)
{
	out_object(NULL);
	out_uint("position", "slave %u:", fault->position);
	print_fault_kind(fault->kind, fault->port);
	if (is_for_frames(fault->kind)) {
		print_fault_count(fault->count);
		out_uint("every", " every %u", fault->every ?: 1);
	}
	switch (fault->kind) {
	case ESC_FAULT_CORRUPT:
		out_json_bool("physical", fault->value);
		out_text(" physical %s", fault->value ? "on" : "off");
		break;
	case ESC_FAULT_DRIFT:
		out_json_int("ppb", fault->value);
		out_text(" ppm %.7g", (double)fault->value / PPB_PER_PPM);
		break;
	case ESC_FAULT_CLOCK:
		out_uint("time_ns", " time %lluns", (u64)fault->value);
		break;
	case ESC_FAULT_LATCH:
		out_uint("level", " level %u", (u32)fault->value);
		break;
	}
	out_json_uint("after", fault->after);
	if (fault->after)
		out_text(" after %u", fault->after);
	out_text("\n");
	out_close();
}

static int show_fault(const struct softesc_fault *fault, void *sel)
{
	if (selection_has(sel, fault->position))
		print_fault(fault);
	return 0;
}

/* Shows a slave's lasting damage as the faults that would cause it. */
static int show_damage(const struct softesc_slave *slave, void *sel)
{
	struct softesc_fault fault = { .position = slave->position, .kind = ESC_FAULT_POWER_OFF };

	if (slave->off)
		show_fault(&fault, sel);
	fault.kind = ESC_FAULT_CUT;
	for (fault.port = 0; fault.port < ESC_PORTS; fault.port++)
		if (slave->cut & BIT(fault.port))
			show_fault(&fault, sel);
	fault.kind = ESC_FAULT_DRIFT;
	fault.value = slave->drift_ppb;
	return fault.value ? show_fault(&fault, sel) : 0;
}

static int cmd_show(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	int err = select_slaves(&sel, args, SELECT_ALL, why);

	out_array(NULL);
	err = err ?: from_library(softesc_for_each_slave(sel.seg, show_damage, &sel) ?:
				  softesc_for_each_fault(sel.seg, show_fault, &sel), why) ?:
	      show_firmware_faults(&sel, why);
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

#define AFTER_HELP	"With after, it waits until N more frames have come in.\n"
#define FRAMES_HELP								\
	"It takes frames that come in at the port: by default one, at port 0.\n" \
	"With every, it takes the last of each N, and by default until cleared.\n"

#define HARM(verb, words, what, more) {						\
	.name = #verb, .operands = words "[after N]", .summary = (what),	\
	.details = more AFTER_HELP, .run = cmd_##verb, .options = SELECTORS, .max = CLI_ANY, \
}

const struct cli_command fault_verbs[] = {
	{ .name = "show", .summary = "show the damage, and faults that wait or last",
	  .run = cmd_show, .options = SELECTORS, .implied = true },
	HARM(cut, "[port N] ", "cut the link after a slave, or at another port",
	     "The default is port 1, which leads to the next slave.\n"),
	HARM(heal, "[port N] ", "mend links that were cut",
	     "By default it mends every cut at the chosen slaves, or at all.\n"),
	HARM(power, "off|on|cycle ", "switch a slave's power", ""),
	HARM(unplug, "", "remove a slave and the branch behind it", ""),
	HARM(plug, "", "put such a branch back, freshly powered", ""),
	HARM(drop, "[port N] [count N|all] [every N] ", "lose frames without trace", FRAMES_HELP),
	HARM(corrupt, "[port N] [count N|all] [every N] [physical] ", "spoil frames' checksums",
	     FRAMES_HELP "With physical, the port counts a bad symbol too.\n"),
	HARM(drift, "PPM ", "make a slave's oscillator fast or slow",
	     "PPM is from -1000 to 1000, as in -12.5; 0 ends the drift.\n"),
	HARM(clock, "TIME ", "set a slave's local time",
	     "TIME is in nanoseconds, or has us, ms or s after it.\n"),
	HARM(latch, "[input 0|1] [level 0|1] ", "drive a latch input",
	     "The default is a pulse on input 0: level 1, then level 0.\n"),
	{ .name = "al-error", .operands = "CODE [state INIT|PREOP|SAFEOP]",
	  .summary = "have the firmware show an AL error",
	  .details = "The slave falls to the state, by default SAFEOP, if it is in a higher one.\n",
	  .run = cmd_al_error, .options = SELECTORS, .min = 1, .max = CLI_ANY },
	{ .name = "emergency", .operands = "CODE [register N] [data HEX]",
	  .summary = "have it send a CoE emergency",
	  .run = cmd_emergency, .options = SELECTORS, .min = 1, .max = CLI_ANY },
	{ .name = "abort", .operands = "[CODE] [object INDEX[:SUB]] [count N|all]",
	  .summary = "have it abort SDO transfers",
	  .details = "The default is the next transfer of any object, with 0x08000000.\n",
	  .run = cmd_abort, .options = SELECTORS, .max = CLI_ANY },
	{ .name = "mailbox", .operands = "slow TIME|lose [count N|all]",
	  .summary = "have it delay or lose mailbox replies",
	  .details = "The default is one reply. TIME is in milliseconds, or has a unit after it.\n",
	  .run = cmd_mailbox_fault, .options = SELECTORS, .min = 1, .max = CLI_ANY },
	{ .name = "clear", .operands = "[after N]", .summary = "forget faults that wait or last",
	  .details = "Cuts, power and drift stay as they are.\n" AFTER_HELP
		     "The firmware's faults are forgotten only without after.\n",
	  .run = cmd_clear, .options = OPT(NAME), .max = 2 },
	{}
};

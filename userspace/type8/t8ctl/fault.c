// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t8ctl fault: injects, lists and clears faults on this host's hops, and swaps slaves. */
#include "fault.h"
#include "t8ctl.h"
#include "type8/core/tree.h"
#include "util/inisection.h"

const struct word fault_kinds[] = {
	{ "flip", T8_FLIP }, { "drop", T8_DROP }, { "insert", T8_INSERT }, { "cut", T8_CUT }, {}
};

const struct word fault_sequences[] = {
	{ "data", T8_DATA_SEQUENCE }, { "check", T8_CHECK_SEQUENCE }, {}
};

const struct word fault_cycles[] = {
	{ "data", BIT(T8_DATA_CYCLE) }, { "id", BIT(T8_ID_CYCLE) },
	{ "all", BIT(T8_DATA_CYCLE) | BIT(T8_ID_CYCLE) }, {}
};

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t8_fault, member)

static const struct ini_key keywords[] = {
	{ KEY("bit", U32, bit), .max = T8_BITS_MAX },
	{ KEY("sequence", WORD, sequence), .words = fault_sequences },
	{ KEY("cycle", WORD, cycles), .words = fault_cycles },
	{ KEY("after", U32, after), .max = U32_MAX },
	{ KEY("every", U32, every), .min = 1, .max = U32_MAX },
	{ KEY("count", U32, count), .max = U32_MAX },
	{}
};

static int add_fault(const struct cli_args *args, struct t8_fault fault, struct problem *why)
{
	int err = t8ctl_read_keywords(args, "fault", keywords, &fault, why);
	struct json_object *request;

	if (err)
		return err;
	request = js_new();
	js_uint(request, "kind", fault.kind);
	js_uint(request, "cycles", fault.cycles);
	js_uint(request, "sequence", fault.sequence);
	js_uint(request, "bit", fault.bit);
	js_uint(request, "after", fault.after);
	js_uint(request, "every", fault.every);
	js_uint(request, "count", fault.count);
	return t8ctl_ask(args, "fault", request, NULL, why);
}

static struct t8_fault once(enum t8_fault_kind kind)
{
	return (struct t8_fault){ .kind = kind, .cycles = BIT(T8_DATA_CYCLE), .count = 1 };
}

static int cmd_flip(const struct cli_args *args, struct problem *why)
{
	return add_fault(args, once(T8_FLIP), why);
}

static int cmd_drop(const struct cli_args *args, struct problem *why)
{
	return add_fault(args, once(T8_DROP), why);
}

static int cmd_insert(const struct cli_args *args, struct problem *why)
{
	return add_fault(args, once(T8_INSERT), why);
}

static int cmd_cut(const struct cli_args *args, struct problem *why)
{
	struct t8_fault fault = once(T8_CUT);

	fault.count = 0;
	return add_fault(args, fault, why);
}

static int cmd_swap(const struct cli_args *args, struct problem *why)
{
	struct json_object *request = js_new();

	js_string(request, "device", args->operands[0]);
	return t8ctl_ask(args, "swap", request, NULL, why);
}

static int cmd_clear(const struct cli_args *args, struct problem *why)
{
	return t8ctl_ask(args, "clear", NULL, NULL, why);
}

static void print_fault(struct json_object *fault)
{
	t8ctl_print_slave(fault);
	out_string(NULL, "  ", js_get_string(fault, "kind"));
	if (js_get(fault, "bit")) {
		out_text(" bit %llu", js_get_uint(fault, "bit"));
		out_string(NULL, " sequence ", js_get_string(fault, "sequence"));
		out_string(NULL, " cycle ", js_get_string(fault, "cycle"));
		out_text(" every %llu count %llu", js_get_uint(fault, "every"),
			 js_get_uint(fault, "count"));
	}
	out_text("  (%llu strikes)\n", js_get_uint(fault, "strikes"));
}

static int cmd_faults(const struct cli_args *args, struct problem *why)
{
	return t8ctl_list(args, "faults", NULL, "faults", print_fault, why);
}

#define HOP	"It is on the hop that leads to the slave; -p " FAULT_RETURN " is the way back.\n"

#define BIT_FAULT(verb, text) {								\
	.name = #verb, .operands = "[KEYWORD VALUE...]", .summary = (text),		\
	.details = HOP "bit N  sequence data|check  cycle data|id|all\n"		\
		   "after N  every N  count N\n",					\
	.run = cmd_##verb, .options = SELECTORS, .max = CLI_ANY }

const struct cli_command fault_verbs[] = {
	{ .name = "show", .summary = "list the faults that wait or last",
	  .run = cmd_faults, .options = OPT(NAME), .implied = true },
	{ .name = "clear", .summary = "end them all", .run = cmd_clear, .options = OPT(NAME) },
	BIT_FAULT(flip, "invert a bit, by default once"),
	BIT_FAULT(drop, "lose a bit"),
	BIT_FAULT(insert, "add a bit"),
	{ .name = "cut", .summary = "break a link, until clear", .details = HOP,
	  .run = cmd_cut, .options = SELECTORS },
	{ .name = "swap", .operands = "SLAVE", .summary = "put another device in a slave's place",
	  .run = cmd_swap, .options = SELECTORS, .min = 1, .max = 1 },
	{}
};

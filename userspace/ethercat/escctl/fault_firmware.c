// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The verbs of `escctl fault` that a slave's firmware carries out: AL errors, emergencies, SDO
 * aborts, and slow or lost mailbox replies.
 */
#include "cli/keywords.h"
#include "fault.h"
#include "firmware.h"

#define EMERGENCY_DATA		5
#define GENERIC_ERROR		0x01	/* in the error register */

enum key { CODE, TIME, STATE, REGISTER, DATA, OBJECT, COUNT };

static const struct word keywords[] = {
	{ "code", CODE }, { "time", TIME }, { "state", STATE }, { "register", REGISTER },
	{ "data", DATA }, { "object", OBJECT }, { "count", COUNT }, {}
};

static const struct word fall_states[] = {
	{ "INIT", ESC_AL_INIT }, { "PREOP", ESC_AL_PREOP }, { "SAFEOP", ESC_AL_SAFEOP }, {}
};

struct order {
	struct control_item item;
	u8 data[EMERGENCY_DATA];
	u32 takes;
	u32 needs;
};

static int parse_data(struct order *order, const char *text, struct problem *why)
{
	u8 *bytes;
	u32 len;
	int err = parse_hex(text, &bytes, &len, why);

	if (err)
		return err;
	if (len > EMERGENCY_DATA)
		err = fail(why, -EINVAL, "an emergency has room for %d bytes", EMERGENCY_DATA);
	else if (len)
		memcpy(order->data, bytes, len);
	free(bytes);
	return err;
}

static int parse_value(struct order *order, enum key key, const char *text, struct problem *why)
{
	struct control_item *item = &order->item;
	u32 value = 0;
	int err;

	switch (key) {
	case CODE:
		/* An emergency with code 0 tells that an error has gone. */
		return parse_u64(text, item->what != CONTROL_EMERGENCY,
				 item->what == CONTROL_ABORT ? U32_MAX : U16_MAX,
				 &item->number, why);
	case TIME:
		return parse_duration(text, NSEC_PER_SEC / 1000, CONTROL_DELAY_MAX,
				      &item->number, why);
	case DATA:
		return parse_data(order, text, why);
	case OBJECT:
		item->flags = 0;
		return parse_address(text, item, why);
	case COUNT:
		item->count = U32_MAX;
		if (!strcasecmp(text, "all"))
			return 0;
		return parse_u32(text, 1, U32_MAX - 1, &item->count, why);
	default:
		err = key == STATE ? parse_word(text, fall_states, &value, why) :
				     parse_u32(text, 0, U8_MAX, &value, why);
		item->type = value;
		return err;
	}
}

static int run(struct order *order, u32 skip, const struct cli_args *args, struct problem *why)
{
	struct cli_keywords line = {
		.words = keywords, .takes = order->takes, .needs = order->needs, .at = skip,
		.bare = order->takes & (BIT(CODE) | BIT(TIME)),
	};
	struct selection sel = {};
	int err;

	while ((err = cli_next_keyword(&line, args, why)) > 0)
		if (parse_value(order, line.key, line.value, why))
			return fail_at(why, CLI_USAGE, "%s", line.name);
	err = err ?: select_firmware(&sel, args, SELECT_NAMED, why);
	/* The error register follows the code unless it is given. */
	if (order->item.what == CONTROL_EMERGENCY && !(line.given & BIT(REGISTER)))
		order->item.type = order->item.number ? GENERIC_ERROR : 0;
	for_each_chosen(&sel, slave) {
		struct control_item item = order->item;

		err = err ?: slave_call(&sel, slave, &item, why);
	}
	selection_free(&sel);
	return err;
}

int cmd_al_error(const struct cli_args *args, struct problem *why)
{
	struct order order = {
		.item = { .what = CONTROL_AL_ERROR, .type = ESC_AL_SAFEOP },
		.takes = BIT(CODE) | BIT(STATE), .needs = BIT(CODE),
	};

	return run(&order, 0, args, why);
}

int cmd_emergency(const struct cli_args *args, struct problem *why)
{
	struct order order = {
		.item = { .what = CONTROL_EMERGENCY, .data = order.data, .len = EMERGENCY_DATA },
		.takes = BIT(CODE) | BIT(REGISTER) | BIT(DATA), .needs = BIT(CODE),
	};

	return run(&order, 0, args, why);
}

int cmd_abort(const struct cli_args *args, struct problem *why)
{
	struct order order = {
		.item = { .what = CONTROL_ABORT, .number = SOFTESC_ABORT_GENERAL, .count = 1,
			  .flags = CONTROL_ANY_INDEX | CONTROL_ANY_SUBINDEX },
		.takes = BIT(CODE) | BIT(OBJECT) | BIT(COUNT),
	};

	return run(&order, 0, args, why);
}

int cmd_mailbox_fault(const struct cli_args *args, struct problem *why)
{
	static const struct word ways[] = {
		{ "slow", CONTROL_SLOW }, { "lose", CONTROL_LOSE }, {}
	};
	struct order order = { .item.count = 1 };
	u32 what;

	if (parse_word(args->operands[0], ways, &what, why))
		return CLI_USAGE;
	order.item.what = what;
	order.needs = what == CONTROL_SLOW ? BIT(TIME) : 0;
	order.takes = order.needs | BIT(COUNT);
	return run(&order, 1, args, why);
}

static void print_abort(const struct control_item *fault)
{
	out_string("fault", " ", "abort");
	out_uint("code", " code 0x%08x", (u32)fault->number);
	if (!(fault->flags & CONTROL_ANY_INDEX))
		out_uint("index", " object 0x%04x", fault->index);
	if (!(fault->flags & CONTROL_ANY_SUBINDEX))
		out_uint("subindex", ":%02x", fault->subindex);
}

static int show_fault(const struct control_item *fault, void *sel, struct problem *why)
{
	if (!selection_has(sel, fault->position))
		return 0;
	out_object(NULL);
	out_uint("position", "slave %u:", fault->position);
	if (fault->what == CONTROL_ABORT)
		print_abort(fault);
	else
		out_string("fault", " ",
			   fault->what == CONTROL_SLOW ? "mailbox-slow" : "mailbox-lose");
	if (fault->what == CONTROL_SLOW)
		out_uint("time_ns", " time %lluns", fault->number);
	print_fault_count(fault->count == U32_MAX ? 0 : fault->count);
	out_json_uint("after", 0);
	out_text("\n");
	out_close();
	return 0;
}

static int ask_all(struct selection *sel, u16 what, struct problem *why)
{
	struct control_item request = { .what = what };
	int err = selection_connect(sel, why);
	struct control_message reply;
	u32 i;

	for (i = 0; i < sel->links.count && !err; i++)
		err = control_ask(&sel->links.all[i], &request, 1, &reply, why) ?:
		      each_item(&reply, show_fault, sel, why);
	return err;
}

int show_firmware_faults(struct selection *sel, struct problem *why)
{
	int err = ask_all(sel, CONTROL_FAULTS, why);

	/* Anyone may see the other faults. */
	return err == -EPERM ? 0 : err;
}

int clear_firmware_faults(struct selection *sel, struct problem *why)
{
	return ask_all(sel, CONTROL_CLEAR, why);
}

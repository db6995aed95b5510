// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl fmmu`, `sm` and `port` show and set those units, each from one table of fields. */
#include <ctype.h>

#include "cli/keywords.h"
#include "escctl.h"
#include "util/inifile.h"

const struct word port_types[] = {
	{ "absent", ESC_PORT_ABSENT }, { "unconfigured", ESC_PORT_UNCONFIGURED },
	{ "ebus", ESC_PORT_EBUS }, { "mii", ESC_PORT_MII }, {}
};

static const struct word loops[] = {
	{ "auto", ESC_LOOP_AUTO }, { "auto-close", ESC_LOOP_AUTO_CLOSE },
	{ "open", ESC_LOOP_OPEN }, { "closed", ESC_LOOP_CLOSED }, {}
};

static const struct word modes[] = {
	{ "buffered", ESC_SM_MODE_BUFFERED }, { "mailbox", ESC_SM_MODE_MAILBOX }, {}
};

static const struct word directions[] = { { "read", 0 }, { "write", 1 }, {} };

/* The library's three structures begin alike. */
union values {
	struct {
		size_t size;
		u32 given;
	};
	struct softesc_fmmu fmmu;
	struct softesc_sm sm;
	struct softesc_port port;
};

struct field {
	const char *key;	/* in JSON; a keyword has '-' for '_' */
	size_t offset;
	u32 attribute;		/* 0 if it cannot be set */
	u32 max;		/* 1 for a switch */
	bool hex;
	const struct word *words;
};

/* A unit has no more fields than struct cli_keywords has keys. */
#define FIELDS_MAX	32

#define FIELD(unit, name, ...) \
	{ .key = #name, .offset = offsetof(struct softesc_##unit, name), __VA_ARGS__ }

static const struct field fmmu_fields[] = {
	FIELD(fmmu, logical, SOFTESC_A_FMMU_LOGICAL, U32_MAX, .hex = true),
	FIELD(fmmu, length, SOFTESC_A_FMMU_LENGTH, .max = U16_MAX),
	FIELD(fmmu, start_bit, SOFTESC_A_FMMU_START_BIT, .max = 7),
	FIELD(fmmu, end_bit, SOFTESC_A_FMMU_END_BIT, .max = 7),
	FIELD(fmmu, physical, SOFTESC_A_FMMU_PHYSICAL, U16_MAX, .hex = true),
	FIELD(fmmu, physical_bit, SOFTESC_A_FMMU_PHYSICAL_BIT, .max = 7),
	FIELD(fmmu, read, SOFTESC_A_FMMU_READ, .max = 1),
	FIELD(fmmu, write, SOFTESC_A_FMMU_WRITE, .max = 1),
	FIELD(fmmu, enable, SOFTESC_A_FMMU_ENABLE, .max = 1),
	{}
};

static const struct field sm_fields[] = {
	FIELD(sm, start, SOFTESC_A_SM_START, U16_MAX, .hex = true),
	FIELD(sm, length, SOFTESC_A_SM_LENGTH, .max = U16_MAX),
	FIELD(sm, control, SOFTESC_A_SM_CONTROL, U8_MAX, .hex = true),
	FIELD(sm, mode, SOFTESC_A_SM_MODE, .words = modes),
	FIELD(sm, direction, SOFTESC_A_SM_DIRECTION, .words = directions),
	FIELD(sm, ecat_event, SOFTESC_A_SM_ECAT_EVENT, .max = 1),
	FIELD(sm, al_event, SOFTESC_A_SM_AL_EVENT, .max = 1),
	FIELD(sm, watchdog, SOFTESC_A_SM_WATCHDOG, .max = 1),
	FIELD(sm, enable, SOFTESC_A_SM_ENABLE, .max = 1),
	FIELD(sm, status, .max = U8_MAX, .hex = true),
	FIELD(sm, activate, .max = U8_MAX, .hex = true),
	FIELD(sm, pdi_control, .max = U8_MAX, .hex = true),
	{}
};

static const struct field port_fields[] = {
	FIELD(port, type, .words = port_types),
	FIELD(port, loop, SOFTESC_A_PORT_LOOP, .words = loops),
	FIELD(port, link, .max = 1),
	FIELD(port, closed, .max = 1),
	FIELD(port, signal, .max = 1),
	FIELD(port, frame_errors, .max = U8_MAX),
	FIELD(port, physical_errors, .max = U8_MAX),
	FIELD(port, forwarded_errors, .max = U8_MAX),
	FIELD(port, lost_links, .max = U8_MAX),
	{}
};

enum unit { FMMU, SM, PORT };

static const struct {
	const char *name;
	const struct field *fields;
	size_t size;
} units[] = {
	[FMMU] = { "fmmu", fmmu_fields, sizeof(struct softesc_fmmu) },
	[SM] = { "sm", sm_fields, sizeof(struct softesc_sm) },
	[PORT] = { "port", port_fields, sizeof(struct softesc_port) },
};

static u32 unit_count(enum unit unit, const struct slave *slave)
{
	if (unit == PORT)
		return ESC_PORTS;
	return unit == FMMU ? slave->profile.fmmus : slave->profile.sms;
}

static int unit_get(enum unit unit, struct softesc *seg, u32 position, u32 index,
		    union values *values)
{
	if (unit == FMMU)
		return softesc_fmmu_get(seg, position, index, &values->fmmu);
	if (unit == SM)
		return softesc_sm_get(seg, position, index, &values->sm);
	return softesc_port_get(seg, position, index, &values->port);
}

static int unit_set(enum unit unit, struct softesc *seg, u32 position, u32 index,
		    const union values *values)
{
	if (unit == FMMU)
		return softesc_fmmu_set(seg, position, index, &values->fmmu);
	if (unit == SM)
		return softesc_sm_set(seg, position, index, &values->sm);
	return softesc_port_set(seg, position, index, &values->port);
}

static void values_init(union values *values, enum unit unit)
{
	memset(values, 0, sizeof(*values));
	values->size = units[unit].size;
}

static u32 *value_of(union values *values, const struct field *field)
{
	return (void *)((u8 *)values + field->offset);
}

static const char *keyword_of(const struct field *field, char keyword[32])
{
	char *p;

	snprintf(keyword, 32, "%s", field->key);
	while ((p = strchr(keyword, '_')))
		*p = '-';
	return keyword;
}

static void print_field(const struct field *field, u32 value)
{
	char keyword[32];

	out_text(" %s ", keyword_of(field, keyword));
	if (field->words) {
		out_string(field->key, "", word_name(field->words, value) ?: "reserved");
	} else if (field->max == 1) {
		out_json_bool(field->key, value);
		out_text("%s", value ? "on" : "off");
	} else if (field->hex) {
		out_json_uint(field->key, value);
		out_text("0x%0*x", snprintf(NULL, 0, "%x", field->max), value);
	} else {
		out_uint(field->key, "%u", value);
	}
}

/* "index N", or just "N". Returns how many words that was. */
static int parse_index(const struct cli_args *args, u32 *index, struct problem *why)
{
	u32 at = inifile_key_is(args->operands[0], "index");

	if (at == args->count || (!at && isalpha((u8)args->operands[0][0])))
		return fail_usage(why, "expected 'index N', not '%.60s'", args->operands[0]);
	if (parse_u32(args->operands[at], 0, U32_MAX, index, why))
		return fail_at(why, CLI_USAGE, "index");
	return (int)at + 1;
}

static int check_index(enum unit unit, const struct selection *sel, u32 index,
		       struct problem *why)
{
	for_each_chosen(sel, slave)
		if (index >= unit_count(unit, slave))
			return fail(why, -ENOENT, "slave %u has no %s %u: it has %u",
				    slave->position, units[unit].name, index,
				    unit_count(unit, slave));
	return 0;
}

static int show_one(enum unit unit, const struct selection *sel,
		    const struct slave *slave, u32 index, struct problem *why)
{
	const struct field *field;
	union values values;
	int err;

	values_init(&values, unit);
	err = unit_get(unit, sel->seg, slave->position, index, &values);
	if (err)
		return from_library(err, why);
	out_object(NULL);
	out_uint("position", "slave %u ", slave->position);
	out_text("%s", units[unit].name);
	out_uint("index", " %u:", index);
	for (field = units[unit].fields; field->key; field++)
		print_field(field, *value_of(&values, field));
	out_text("\n");
	out_close();
	return 0;
}

static int show(enum unit unit, const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	u32 index = 0, i;
	int used, err;

	used = args->count ? parse_index(args, &index, why) : 0;
	if (used < 0)
		return used;
	if ((u32)used < args->count)
		return fail_usage(why, "'%.60s' is one word too many", args->operands[used]);
	err = select_slaves(&sel, args, SELECT_ALL, why);
	if (!err && used)
		err = check_index(unit, &sel, index, why);
	out_array(NULL);
	for_each_chosen(&sel, slave)
		for (i = 0; i < unit_count(unit, slave) && !err; i++)
			if (!used || i == index)
				err = show_one(unit, &sel, slave, i, why);
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

static int parse_value(const struct field *field, const char *text, u32 *value,
		       struct problem *why)
{
	bool on = false;
	int err;

	if (field->words)
		return parse_word(text, field->words, value, why);
	if (field->max > 1)
		return parse_u32(text, 0, field->max, value, why);
	err = parse_bool(text, &on, why);
	*value = on;
	return err;
}

/* Reads the operands from @first on. */
static int parse_fields(enum unit unit, const struct cli_args *args, u32 first,
			union values *values, struct problem *why)
{
	const struct field *fields = units[unit].fields;
	struct word words[FIELDS_MAX + 1] = {};
	struct cli_keywords line = { .words = words, .as_typed = true, .at = first };
	char names[FIELDS_MAX][32];
	int err;

	for (u32 i = 0; fields[i].key; i++) {
		words[i] = (struct word){ keyword_of(&fields[i], names[i]), i };
		line.read_only |= fields[i].attribute ? 0 : BIT(i);
	}
	while ((err = cli_next_keyword(&line, args, why)) > 0) {
		const struct field *field = &fields[line.key];

		if (parse_value(field, line.value, value_of(values, field), why))
			return fail_at(why, CLI_USAGE, "%s", line.name);
		values->given |= SOFTESC_GIVEN(field->attribute);
	}
	return err;
}

static int set(enum unit unit, const struct cli_args *args, struct problem *why)
{
	struct selection sel = {};
	union values values;
	int used, err;
	u32 index;

	used = parse_index(args, &index, why);
	if (used < 0)
		return used;
	values_init(&values, unit);
	err = parse_fields(unit, args, used, &values, why) ?:
	      select_slaves(&sel, args, SELECT_NAMED, why) ?: check_index(unit, &sel, index, why);
	for_each_chosen(&sel, slave) {
		if (err)
			break;
		err = unit_set(unit, sel.seg, slave->position, index, &values);
		err = about_slave(slave, from_library(err, why), why);
	}
	selection_free(&sel);
	return err;
}

int cmd_fmmu_show(const struct cli_args *args, struct problem *why)
{
	return show(FMMU, args, why);
}

int cmd_fmmu_set(const struct cli_args *args, struct problem *why)
{
	return set(FMMU, args, why);
}

int cmd_sm_show(const struct cli_args *args, struct problem *why)
{
	return show(SM, args, why);
}

int cmd_sm_set(const struct cli_args *args, struct problem *why)
{
	return set(SM, args, why);
}

int cmd_port_show(const struct cli_args *args, struct problem *why)
{
	return show(PORT, args, why);
}

int cmd_port_set(const struct cli_args *args, struct problem *why)
{
	return set(PORT, args, why);
}

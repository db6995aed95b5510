// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl reg_read` and `reg_write` access a controller's registers, by name or by address. */
#include <ctype.h>
#include <fnmatch.h>

#include "cli/type.h"
#include "esc/regtab.h"
#include "escctl.h"
#include "util/inifile.h"
#include "util/text.h"

#define ADDRESS_SPACE	(U16_MAX + 1)

/* A register; for a field, that of one FMMU or sync manager. */
struct reg {
	const struct esc_reg *def;
	u32 instance;
	u32 address;
	char name[48];
};

/* Steps through the registers by address. Start from all zeros. */
static bool next_reg(struct reg *reg)
{
	const struct esc_reg *def = reg->def ? reg->def + 1 : esc_regs;
	const struct esc_reg *end = esc_regs + esc_reg_count;
	u32 stride = reg->def ? reg->def->stride : 0;
	size_t prefix;

	/* After the last field comes the first one of the next instance. */
	if (stride && (def == end || def->stride != stride)) {
		reg->instance = (reg->instance + 1) % ESC_SMS_MAX;
		while (reg->instance && def[-1].stride == stride)
			def--;
	}
	if (def == end)
		return false;
	reg->def = def;
	reg->address = def->addr + reg->instance * def->stride;
	prefix = strcspn(def->name, "-");
	if (def->stride)
		snprintf(reg->name, sizeof(reg->name), "%.*s%u%s", (int)prefix,
			 def->name, reg->instance, def->name + prefix);
	else
		snprintf(reg->name, sizeof(reg->name), "%s", def->name);
	return true;
}

_Static_assert(ESC_FMMUS_MAX == ESC_SMS_MAX, "next_reg() counts both alike");

static bool is_fmmu(const struct reg *reg)
{
	return reg->def->stride == ESC_FMMU_SIZE;
}

static bool is_present(const struct reg *reg, const struct esc_profile *profile)
{
	if (reg->def->stride)
		return reg->instance < (is_fmmu(reg) ? profile->fmmus : profile->sms);
	return !(reg->def->parts & profile->lacks);
}

static bool is_enabled(const struct reg *reg, const u8 *memory)
{
	if (is_fmmu(reg))
		return memory[ESC_REG_FMMU(reg->instance) + ESC_FMMU_ACTIVATE] & ESC_FMMU_ENABLE;
	return memory[ESC_REG_SM(reg->instance) + ESC_SM_ACTIVATE] & ESC_SM_ENABLE;
}

static bool is_number(const char *text)
{
	return isdigit((u8)*text) || *text == '#' || *text == '-';
}

static bool matches(const struct reg *reg, const char *pattern)
{
	return inifile_key_is(pattern, reg->name) ||
	       !fnmatch(pattern, reg->name, FNM_CASEFOLD);
}

/* What one access is to, and how its bytes are read. */
struct target {
	struct reg reg;		/* its def is NULL for plain memory */
	struct type type;
	u32 address;
	u32 len;
};

static int find_target(struct target *target, const struct cli_args *args,
		       struct problem *why)
{
	const char *word = args->operands[0], *type = args->options[OPT_TYPE];
	struct reg reg = {};

	*target = (struct target){};
	if (is_number(word) && parse_u32(word, 0, U16_MAX, &target->address, why))
		return fail_at(why, CLI_USAGE, "address");
	while (!target->reg.def && next_reg(&reg))
		if (is_number(word) ? reg.address == target->address :
				      inifile_key_is(word, reg.name))
			target->reg = reg;
	if (target->reg.def) {
		target->address = target->reg.address;
		target->len = target->reg.def->size;
		target->type = (struct type){ TYPE_UNSIGNED, target->len };
	} else if (!is_number(word)) {
		return fail_usage(why, "there is no register '%.60s'", word);
	}

	if (type && type_find(type, &target->type, why))
		return cli_bad_option(args, OPT_TYPE, why);
	target->len = target->type.size ?: target->len;
	return 0;
}

static int check_length(const struct target *target, struct problem *why)
{
	if (!target->len)
		return fail_usage(why, "no register starts at 0x%04x: give a size or a type",
				  target->address);
	if (target->address + target->len > ADDRESS_SPACE)
		return fail_usage(why, "%u bytes from 0x%04x pass the last address, 0xffff",
				  target->len, target->address);
	return 0;
}

static int parse_size(struct target *target, const struct cli_args *args,
		      struct problem *why)
{
	if (args->count > 2)
		return fail_usage(why, "'%.60s' is one word too many", args->operands[2]);
	if (args->count < 2)
		return 0;
	if (parse_u32(args->operands[1], 1, ADDRESS_SPACE, &target->len, why))
		return fail_at(why, CLI_USAGE, "size");
	if (!args->options[OPT_TYPE])
		target->type = (struct type){ TYPE_RAW, 0 };
	if (target->type.size && target->type.size != target->len)
		return fail_usage(why, "%s has %u bytes, not %u", args->options[OPT_TYPE],
				  target->type.size, target->len);
	return 0;
}

static void print_value(const struct slave *slave, const struct target *target,
			const u8 *bytes)
{
	out_object(NULL);
	out_json_uint("position", slave->position);
	out_json_uint("address", target->address);
	out_json_uint("size", target->len);
	if (target->reg.def && target->reg.def->size == target->len)
		out_string("name", NULL, target->reg.name);
	type_print(&target->type, bytes, target->len);
	out_text("\n");
	out_close();
}

static bool is_listed(const struct reg *reg, const struct cli_args *args,
		      const u8 *memory)
{
	u32 i;

	for (i = 0; i < args->count; i++)
		if (matches(reg, args->operands[i]))
			return true;
	return !args->count && (!reg->def->stride || is_enabled(reg, memory) ||
				args->options[OPT_VERBOSE]);
}

static void dump(const struct slave *slave, const struct cli_args *args,
		 const u8 *memory)
{
	struct target target = { .type.kind = TYPE_UNSIGNED };
	struct reg *reg = &target.reg;

	while (next_reg(reg)) {
		if (!is_present(reg, &slave->profile) || !is_listed(reg, args, memory))
			continue;
		target.address = reg->address;
		target.len = reg->def->size;
		target.type.size = target.len;
		out_text("0x%04x  %-24s  ", reg->address, reg->name);
		print_value(slave, &target, memory + reg->address);
	}
}

static bool wants_dump(const struct cli_args *args)
{
	if (!args->count || strpbrk(args->operands[0], "*?["))
		return true;
	return args->count > 1 && !is_number(args->operands[0]) &&
	       !is_number(args->operands[1]);
}

static int check_patterns(const struct cli_args *args, struct problem *why)
{
	bool found;
	u32 i;

	if (args->options[OPT_TYPE])
		return fail_usage(why, "a type is for one register");
	for (i = 0; i < args->count; i++) {
		struct reg reg = {};

		for (found = false; !found && next_reg(&reg);)
			found = matches(&reg, args->operands[i]);
		if (!found)
			return fail_usage(why, "there is no register '%.60s'",
					  args->operands[i]);
	}
	return 0;
}

int cmd_reg_read(const struct cli_args *args, struct problem *why)
{
	struct target target = { .len = ESC_MEM_DIGITAL_IO };
	bool all = wants_dump(args);
	struct selection sel = {};
	u8 memory[ADDRESS_SPACE];
	int err;

	if (all)
		err = check_patterns(args, why);
	else
		err = find_target(&target, args, why) ?:
		      parse_size(&target, args, why) ?: check_length(&target, why);
	err = err ?: select_slaves(&sel, args, SELECT_ALL, why);
	out_array(NULL);
	for_each_chosen(&sel, slave) {
		err = err ?: from_library(softesc_mem_read(sel.seg, slave->position,
							   target.address, memory,
							   target.len), why);
		if (err)
			break;
		if (sel.count > 1)
			out_text(all ? "=== Slave %u ===\n" : "%u  ", slave->position);
		if (all)
			dump(slave, args, memory);
		else
			print_value(slave, &target, memory);
	}
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

static int parse_data(struct target *target, const struct cli_args *args,
		      u8 **bytes, struct problem *why)
{
	const char *word = args->operands[1];
	bool number = is_number(word) && strcmp(word, "-") != 0;

	if (!args->options[OPT_TYPE] && !number)
		return file_load(word, SOFTESC_DATA_MAX, bytes, &target->len, why);
	if (!args->options[OPT_TYPE] && !target->reg.def)
		return fail_usage(why, "no register starts at 0x%04x: give a type",
				  target->address);
	return type_parse(&target->type, word, bytes, &target->len, why) ? CLI_USAGE : 0;
}

int cmd_reg_write(const struct cli_args *args, struct problem *why)
{
	unsigned int flags = args->options[OPT_PDI] ? SOFTESC_MEM_AS_PDI : 0;
	struct selection sel = {};
	struct target target;
	u8 *bytes = NULL;
	int err;

	err = find_target(&target, args, why) ?: parse_data(&target, args, &bytes, why);
	if (!err && !target.len)
		err = fail_usage(why, "there is nothing to write");
	err = err ?: check_length(&target, why) ?:
	      select_slaves(&sel, args, SELECT_NAMED, why);
	for_each_chosen(&sel, slave) {
		if (err)
			break;
		err = softesc_mem_write(sel.seg, slave->position, target.address,
					bytes, target.len, flags);
		err = about_slave(slave, from_library(err, why), why);
	}
	selection_free(&sel);
	free(bytes);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Opens the segment that a command is about, and selects its slaves by -p and -a. It also makes and
 * reads the labels in which a segment keeps each slave's name.
 */
#include <stdio.h>

#include "escctl.h"
#include "util/array.h"

/* A label is lines of key=value, so that it can come to hold more. */
#define LABEL_NAME	"name="
/* This line comes first. It is the only sign, after the firmware has died, that there was one. */
#define LABEL_RESIDENT	"firmware=yes\n"

char *label_make(const char *name, bool resident)
{
	char *label;

	return asprintf(&label, "%s%s%s", resident ? LABEL_RESIDENT : "", name ? LABEL_NAME : "",
			name ?: "") < 0 ? NULL : label;
}

bool label_has_resident(const char *label)
{
	return !strncmp(label, LABEL_RESIDENT, strlen(LABEL_RESIDENT));
}

static int name_from_label(const char *label, char **name)
{
	size_t key = strlen(LABEL_NAME), len;

	for (; *label; label += len + !!label[len]) {
		len = strcspn(label, "\n");
		if (len > key && !strncmp(label, LABEL_NAME, key)) {
			*name = strndup(label + key, len - key);
			return *name ? 0 : -ENOMEM;
		}
	}
	return 0;
}

int open_segment(const struct cli_args *args, const char *name,
		 struct softesc **seg, struct problem *why)
{
	int err;

	if (name && args->options[OPT_NAME] && strcmp(name, args->options[OPT_NAME]) != 0)
		return fail_usage(why, "two segments are named");
	err = softesc_open(seg, name ?: args->options[OPT_NAME]);
	if (err == -ENOTUNIQ)
		return fail(why, err, "there are several segments: choose one with --name");
	return from_library(err, why);
}

/* Returns 1, to stop the walk, if memory is short. */
static int add_slave(const struct softesc_slave *from, void *data)
{
	struct selection *sel = data;
	struct problem ignored;
	struct slave *slave;
	u32 i;

	slave = array_grow(sel->slaves, sel->count, sizeof(*slave));
	if (!slave)
		return 1;
	sel->slaves = slave;
	slave += sel->count++;
	*slave = (struct slave){
		.profile = { PROFILE_FIELDS(from->profile) },
		.position = from->position,
		.alias = from->alias,
		.station = from->station,
		.al_status = from->al_status,
		.al_code = from->al_code,
		.dl_status = from->dl_status,
		.sii_size = from->sii_size,
		.delay_ns = from->delay_ns,
		.parent = from->parent,
		.parent_port = from->parent_port,
		.claimed = from->claimed,
		.off = from->off,
		.resident = label_has_resident(from->label),
	};
	for (i = 0; i < from->nr_quirks; i++) {
		const struct softesc_quirk *q = &from->quirks[i];
		struct esc_quirk quirk = { q->kind, q->address, q->len, q->value };

		if (overrides_add_quirk(&slave->overrides, &quirk, &ignored))
			return 1;
	}
	return !!name_from_label(from->label, &slave->name);
}

static void slave_free(struct slave *slave)
{
	free(slave->name);
	overrides_free(&slave->overrides);
}

int selection_load(struct selection *sel, struct problem *why)
{
	int err = softesc_for_each_slave(sel->seg, add_slave, sel);

	return err > 0 ? fail_memory(why) : from_library(err, why);
}

static void count_offsets(struct selection *sel)
{
	u32 base = 0, i;

	for (i = 0; i < sel->count; i++) {
		if (sel->slaves[i].alias)
			base = i;
		sel->slaves[i].base_alias = sel->slaves[base].alias;
		sel->slaves[i].offset = i - base;
		sel->alias_max = max(sel->alias_max, sel->slaves[i].alias);
	}
}

struct choice {
	bool positions[ESC_SLAVES_MAX + 1];
	bool aliases[U16_MAX + 1];
	bool by_position;
	bool by_alias;
};

static int read_choice(struct choice *choice, const struct cli_args *args,
		       u32 total, struct problem *why)
{
	const char *positions = args->options[OPT_POSITION];
	const char *aliases = args->options[OPT_ALIAS];
	int err;

	choice->by_position = positions;
	choice->by_alias = aliases;
	if (aliases && parse_ranges(aliases, choice->aliases, U16_MAX + 1, why))
		return cli_bad_option(args, OPT_ALIAS, why);
	err = positions ? parse_ranges(positions, choice->positions, total, why) : 0;
	if (err == -ERANGE)
		return fail_at(why, -ENXIO, "no such slave");
	return err ? cli_bad_option(args, OPT_POSITION, why) : 0;
}

static bool is_chosen(const struct choice *choice, const struct slave *slave)
{
	if (choice->by_alias && choice->by_position)
		return choice->aliases[slave->base_alias] &&
		       choice->positions[slave->offset];
	if (choice->by_alias)
		return choice->aliases[slave->alias];
	return !choice->by_position || choice->positions[slave->position];
}

int selection_narrow(struct selection *sel, const struct cli_args *args,
		     enum select_rule rule, struct problem *why)
{
	struct choice choice = {};
	int err;
	u32 i;

	count_offsets(sel);
	sel->total = sel->count;
	err = read_choice(&choice, args, sel->total, why);
	if (err)
		return err;
	sel->count = 0;
	for (i = 0; i < sel->total; i++) {
		if (is_chosen(&choice, &sel->slaves[i]))
			sel->slaves[sel->count++] = sel->slaves[i];
		else
			slave_free(&sel->slaves[i]);
	}

	if (!sel->count)
		return fail(why, -ENXIO, "no slave is at that alias");
	if (sel->count > 1 && rule == SELECT_ONE)
		return fail_usage(why, "choose one slave with -p or -a, not %u",
				  sel->count);
	if (sel->count > 1 && rule == SELECT_NAMED &&
	    !choice.by_position && !choice.by_alias)
		return fail_usage(why, "choose slaves with -p or -a; -p 0- is all %u",
				  sel->count);
	return 0;
}

int select_slaves(struct selection *sel, const struct cli_args *args,
		  enum select_rule rule, struct problem *why)
{
	struct choice choice = {};

	*sel = (struct selection){};
	/* Check the lists first, so that a malformed one is reported even with no segment. */
	return read_choice(&choice, args, ESC_SLAVES_MAX, why) ?:
	       open_segment(args, NULL, &sel->seg, why) ?:
	       selection_load(sel, why) ?:
	       selection_narrow(sel, args, rule, why);
}

void selection_free(struct selection *sel)
{
	u32 i;

	for (i = 0; i < sel->count; i++)
		slave_free(&sel->slaves[i]);
	free(sel->slaves);
	control_disconnect(&sel->links);
	softesc_close(sel->seg);
	*sel = (struct selection){};
}

static int compare_position(const void *position, const void *slave)
{
	return (int)*(const u32 *)position - (int)((const struct slave *)slave)->position;
}

bool selection_has(const struct selection *sel, u32 position)
{
	return sel->count && bsearch(&position, sel->slaves, sel->count, sizeof(*sel->slaves),
				     compare_position);
}

int slave_eeprom(const struct selection *sel, const struct slave *slave,
		 u8 **eeprom, struct problem *why)
{
	u8 *bytes = calloc(max_t(u32, slave->sii_size, ESC_SII_MIN), 1);
	int err;

	if (!bytes)
		return fail_memory(why);
	err = softesc_sii_read(sel->seg, slave->position, 0, bytes, slave->sii_size);
	if (err < 0) {
		free(bytes);
		return from_library(err, why);
	}
	*eeprom = bytes;
	return 0;
}

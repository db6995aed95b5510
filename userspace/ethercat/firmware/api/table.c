// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Checks a program's table of objects, and makes a dictionary or a whole device from it. */
#include "api.h"
#include "ethercat/config/builtin.h"
#include "lib/internal.h"

#define FIRST_INDEX	0x2000
#define ROWS_MAX	16384
#define PDO_ENTRIES_MAX	240
#define OUTPUT_ROOM	128
/* No size of `io` or `loopback` has it. */
#define PRODUCT_OWN	0x7fff0000

/* 0 for a type that a table cannot have. */
static u32 bits_of(const struct softesc_object *row)
{
	static const u8 bits[] = {
		[SOFTESC_BOOL] = 1, [SOFTESC_FLOAT] = 32, [SOFTESC_DOUBLE] = 64,
		[SOFTESC_INT8] = 8, [SOFTESC_INT16] = 16, [SOFTESC_INT24] = 24,
		[SOFTESC_INT32] = 32, [SOFTESC_INT40] = 40, [SOFTESC_INT48] = 48,
		[SOFTESC_INT56] = 56, [SOFTESC_INT64] = 64,
		[SOFTESC_UINT8] = 8, [SOFTESC_UINT16] = 16, [SOFTESC_UINT24] = 24,
		[SOFTESC_UINT32] = 32, [SOFTESC_UINT40] = 40, [SOFTESC_UINT48] = 48,
		[SOFTESC_UINT56] = 56, [SOFTESC_UINT64] = 64,
	};
	size_t len = row->len ?: row->text ? strlen(row->text) : 0;

	if (row->type == SOFTESC_STRING || row->type == SOFTESC_OCTET_STRING)
		return len <= U16_MAX / 8 ? 8 * len : 0;
	if (row->type >= SOFTESC_BIT1 && row->type < SOFTESC_BIT1 + 8)
		return row->type - SOFTESC_BIT1 + 1;
	return row->type < ARRAY_SIZE(bits) ? bits[row->type] : 0;
}

static bool is_mapped(const struct softesc_object *row)
{
	return row->role == SOFTESC_ROLE_OUTPUT || row->role == SOFTESC_ROLE_INPUT;
}

/* @before is the row before, if that is of the same index. Returns what is wrong, or NULL. */
static const char *row_fault(const struct softesc_object *row, const struct softesc_object *before)
{
	if (!row->role || row->role > SOFTESC_ROLE_RECORD || row->flags)
		return "unknown role or flags";
	if (!row->name)
		return "it has no name";
	if (strlen(row->name) > DICT_NAME_MAX)
		return "its name has more than 255 bytes";
	if (row->index < FIRST_INDEX || row->index > U16_MAX || row->subindex >= U8_MAX)
		return "an index is from 0x2000 to 0xffff, and a subindex at most 254";
	if (before && row->subindex <= before->subindex)
		return "subindices must rise";
	if (before && !before->subindex && before->role != SOFTESC_ROLE_RECORD)
		return "subindex 0 is a variable, which has no other";
	if (row->role == SOFTESC_ROLE_RECORD)
		return row->subindex ? "a record is named at subindex 0" : NULL;
	if (!bits_of(row))
		return "unknown type, or a string whose length is not from 1 to 8191";
	if (row->text && 8 * strlen(row->text) > bits_of(row))
		return "its text is longer than it";
	if (is_mapped(row) && bits_of(row) > U8_MAX)
		return "an entry of a PDO has at most 31 bytes";
	return NULL;
}

static const struct softesc_object *same_before(const struct softesc_device_conf *conf, u32 i)
{
	const struct softesc_object *before = i ? &conf->objects[i - 1] : NULL;

	return before && before->index == conf->objects[i].index ? before : NULL;
}

static int refuse_row(const struct softesc_object *row, const char *fault, struct problem *why)
{
	return fail(why, -EINVAL, "object 0x%04x:%02x: %s", row->index, row->subindex, fault);
}

int api_import_table(struct softesc_object **rows, const struct softesc_device_conf *conf,
		     struct problem *why)
{
	int err = 0;

	if (conf->nr_objects > ROWS_MAX)
		return fail(why, -E2BIG, "a table has at most %u objects", ROWS_MAX);
	*rows = calloc(conf->nr_objects + 1, sizeof(**rows));
	if (!*rows)
		return fail_memory(why);
	for (u32 i = 0; i < conf->nr_objects && !err; i++)
		err = sesc_import_at(*rows + i, softesc_object, type, conf->objects, i);
	return fail_library(why, err);
}

int api_check_table(const struct softesc_device_conf *conf, struct problem *why)
{
	struct dictionary scratch = {};
	const char *fault;
	int err;

	for (u32 i = 0; i < conf->nr_objects; i++) {
		const struct softesc_object *row = &conf->objects[i];

		fault = row_fault(row, same_before(conf, i));
		if (fault)
			return refuse_row(row, fault, why);
	}
	err = api_add_table(&scratch, conf, why);
	dict_free(&scratch);
	return err;
}

static struct builtin_row convert(const struct softesc_object *row)
{
	static const u16 access[] = {
		[SOFTESC_ROLE_OUTPUT] = BUILTIN_OUTPUT,
		[SOFTESC_ROLE_INPUT] = BUILTIN_INPUT,
		[SOFTESC_ROLE_PARAMETER] = BUILTIN_PARAMETER,
		[SOFTESC_ROLE_READ_ONLY] = SOFTESC_RO,
	};
	struct builtin_row to = BUILTIN_HEAD(row->index, BUILTIN_RECORD, row->name);

	if (row->role == SOFTESC_ROLE_RECORD)
		return to;
	to.subindex = row->subindex;
	to.type = row->type;
	to.access = access[row->role];
	to.text = row->text;
	to.bits = bits_of(row);
	to.value = to.bits < 8 ? row->value & (s64)(BIT(to.bits) - 1) : row->value;
	if (row->type == SOFTESC_FLOAT || row->type == SOFTESC_DOUBLE)
		to.value = (s64)api_real_bits(row->real, row->type == SOFTESC_DOUBLE);
	return to;
}

int api_add_table(struct dictionary *dict, const struct softesc_device_conf *conf,
		  struct problem *why)
{
	int err = 0;

	for (u32 i = 0; i < conf->nr_objects && !err; i++) {
		const struct softesc_object *row = &conf->objects[i];
		char name[16];
		struct builtin_row rows[] = {
			BUILTIN_HEAD(row->index, BUILTIN_RECORD, name), convert(row),
		};
		bool first = !same_before(conf, i), headless = first && row->subindex;

		if (first && dict_find(dict, row->index))
			return refuse_row(row, "the device has that index already", why);
		snprintf(name, sizeof(name), "Object %04x", rows[0].index);
		err = builtin_add(dict, rows + !headless, 1 + headless, why);
	}
	return err;
}

struct mapping {
	struct sii_pdo pdos[2 * (2 * ROWS_MAX / PDO_ENTRIES_MAX + 2)];
	struct sii_entry entries[2 * ROWS_MAX + 2];
	u32 pdo_count;
	u32 entry_count;
	u32 first_pdo;		/* of the direction being mapped */
	u32 bits;		/* mapped so far in that direction */
};

static void map_entry(struct mapping *m, bool rx, struct sii_entry entry)
{
	u32 n = m->pdo_count - m->first_pdo;

	if (!n || m->pdos[m->pdo_count - 1].entry_count == PDO_ENTRIES_MAX)
		m->pdos[m->pdo_count++] = (struct sii_pdo){
			.name = rx ? "Outputs" : "Inputs",
			.entries = &m->entries[m->entry_count],
			.index = (rx ? 0x1600 : 0x1a00) + n,
			.sm = rx ? BUILTIN_SM_OUTPUTS : BUILTIN_SM_INPUTS,
			.rx = rx,
		};
	m->pdos[m->pdo_count - 1].entry_count++;
	m->entries[m->entry_count++] = entry;
	m->bits += entry.bits;
}

static void pad_to_byte(struct mapping *m, bool rx)
{
	if (m->bits % 8)
		map_entry(m, rx, (struct sii_entry){ .bits = 8 - m->bits % 8 });
}

static void map_direction(struct mapping *m, const struct softesc_device_conf *conf, bool rx)
{
	m->first_pdo = m->pdo_count;
	m->bits = 0;
	for (u32 i = 0; i < conf->nr_objects; i++) {
		const struct softesc_object *row = &conf->objects[i];
		struct sii_entry entry = {
			.name = row->name, .index = row->index, .subindex = row->subindex,
			.type = row->type, .bits = bits_of(row),
		};

		if (row->role != (rx ? SOFTESC_ROLE_OUTPUT : SOFTESC_ROLE_INPUT))
			continue;
		if (bits_of(row) >= 8)
			pad_to_byte(m, rx);
		map_entry(m, rx, entry);
	}
	pad_to_byte(m, rx);
}

static int build(struct device_desc *made, const struct softesc_device_conf *conf,
		 const struct device_options *opts, struct problem *why)
{
	struct builtin_desc what = {
		.name = program_invocation_short_name,
		.product = PRODUCT_OWN,
		.revision = 1,
		.output_room = OUTPUT_ROOM,
	};
	struct mapping *mapping = calloc(1, sizeof(*mapping));
	int err;

	if (!mapping)
		return fail_memory(why);
	map_direction(mapping, conf, true);
	map_direction(mapping, conf, false);
	what.pdos = mapping->pdos;
	what.pdo_count = mapping->pdo_count;
	if (what.pdo_count > U8_MAX)
		err = fail(why, -E2BIG, "the table needs more than %u PDOs", U8_MAX);
	else
		err = api_add_table(&made->firmware.dictionary, conf, why) ?:
		      builtin_finish(made, &what, opts, why);
	free(mapping);
	return err;
}

/* The SII passes through device_from_options(), which adds identity, controller and folders. */
int api_table_device(struct device_desc *dev, const struct softesc_device_conf *conf,
		     struct problem *why)
{
	struct device_desc made = {};
	struct device_options opts = {};
	char *text;
	int err;

	if (!conf->nr_objects)
		return fail(why, -EINVAL, "a segment of its own needs a device, or objects");
	if (asprintf(&text, "%s%s%s", DEVICE_INLINE, conf->options ? "," : "",
		     conf->options ?: "") < 0)
		return fail_memory(why);
	err = options_parse(&opts, text, why) ?: build(&made, conf, &opts, why);
	if (!err) {
		swap(opts.sii, made.sii);
		opts.sii_len = made.sii_len;
		err = device_from_options(dev, &opts, NULL, why);
	}
	if (!err) {
		swap(dev->firmware.dictionary, made.firmware.dictionary);
		memcpy(dev->firmware.dc_modes, made.firmware.dc_modes,
		       sizeof(dev->firmware.dc_modes));
		dev->firmware.dc_mode_count = made.firmware.dc_mode_count;
	}
	device_free(&made);
	options_free(&opts);
	free(text);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Keeps a device's register quirks and recorded CoE values, and parses and prints their keys. */
#include "options.h"
#include "util/array.h"
#include "util/inifile.h"
#include "util/text.h"

#define LINE_BYTES	32
#define KEY_FIELDS	4

static const struct word quirk_kinds[] = {
	{ "absent", ESC_QUIRK_ABSENT }, { "read-only", ESC_QUIRK_READ_ONLY },
	{ "writable", ESC_QUIRK_WRITABLE }, { "value", ESC_QUIRK_VALUE }, {}
};

static const char *const object_kinds[] = { "object", "complete" };

/**
 * overrides_free() - free both lists
 * @overrides: is left all zeros
 */
void overrides_free(struct device_overrides *overrides)
{
	u32 i;

	for (i = 0; i < overrides->object_count; i++)
		free(overrides->objects[i].bytes);
	free(overrides->objects);
	free(overrides->quirks);
	*overrides = (struct device_overrides){};
}

/**
 * overrides_add_quirk() - append a register quirk
 * @overrides: the lists
 * @quirk: is copied
 * @why: receives the cause of an error
 *
 * Return: 0, -E2BIG if the list is full, or -ENOMEM.
 */
int overrides_add_quirk(struct device_overrides *overrides, const struct esc_quirk *quirk,
			struct problem *why)
{
	struct esc_quirk *quirks;

	if (overrides->quirk_count == ESC_QUIRKS_MAX)
		return fail(why, -E2BIG, "a slave has at most %u quirks", ESC_QUIRKS_MAX);
	quirks = array_grow(overrides->quirks, overrides->quirk_count, sizeof(*quirks));
	if (!quirks)
		return fail_memory(why);
	overrides->quirks = quirks;
	quirks[overrides->quirk_count++] = *quirk;
	return 0;
}

static bool same_object(const struct object_value *a, const struct object_value *b)
{
	return a->index == b->index && a->subindex == b->subindex && a->complete == b->complete;
}

static int extend_object(struct object_value *object, const u8 *more, u32 len,
			 struct problem *why)
{
	u8 *bytes;

	if (object->len + len > OBJECT_SIZE_MAX)
		return fail(why, -E2BIG, "a value has at most %u bytes", OBJECT_SIZE_MAX);
	bytes = realloc(object->bytes, object->len + len + 1);
	if (!bytes)
		return fail_memory(why);
	memcpy(bytes + object->len, more, len);
	object->bytes = bytes;
	object->len += len;
	return 0;
}

/**
 * overrides_add_object() - append the value of a CoE object
 * @overrides: the lists
 * @object: is copied, with its bytes
 * @why: receives the cause of an error
 *
 * Return: 0, -EEXIST if the object has a value already, -E2BIG or -ENOMEM.
 */
int overrides_add_object(struct device_overrides *overrides, const struct object_value *object,
			 struct problem *why)
{
	struct object_value *objects, copy = *object;
	int err;
	u32 i;

	for (i = 0; i < overrides->object_count; i++)
		if (same_object(&overrides->objects[i], object))
			return fail(why, -EEXIST, "given twice");
	if (overrides->object_count == OBJECTS_MAX)
		return fail(why, -E2BIG, "a slave has at most %u values", OBJECTS_MAX);
	objects = array_grow(overrides->objects, overrides->object_count, sizeof(*objects));
	if (!objects)
		return fail_memory(why);
	overrides->objects = objects;
	copy.bytes = NULL;
	copy.len = 0;
	err = extend_object(&copy, object->bytes, object->len, why);
	if (!err)
		objects[overrides->object_count++] = copy;
	return err;
}

/**
 * overrides_copy() - append all the quirks and values of one device to another's
 * @to: the lists to extend; after an error they may hold a part of @from
 * @from: the lists to copy
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int overrides_copy(struct device_overrides *to, const struct device_overrides *from,
		   struct problem *why)
{
	int err = 0;
	u32 i;

	for (i = 0; i < from->quirk_count && !err; i++)
		err = overrides_add_quirk(to, &from->quirks[i], why);
	for (i = 0; i < from->object_count && !err; i++)
		err = overrides_add_object(to, &from->objects[i], why);
	return err;
}

bool overrides_equal(const struct device_overrides *a, const struct device_overrides *b)
{
	u32 i;

	if (a->quirk_count != b->quirk_count || a->object_count != b->object_count)
		return false;
	for (i = 0; i < a->object_count; i++) {
		const struct object_value *x = &a->objects[i], *y = &b->objects[i];

		if (!same_object(x, y) || x->len != y->len ||
		    memcmp(x->bytes, y->bytes, x->len) != 0)
			return false;
	}
	return !a->quirk_count ||
	       !memcmp(a->quirks, b->quirks, a->quirk_count * sizeof(*a->quirks));
}

static int parse_quirk_value(struct esc_quirk *quirk, const char *text, struct problem *why)
{
	u8 *bytes;
	int err;
	u32 i;

	err = parse_hex(text, &bytes, &quirk->len, why);
	if (err)
		return err;
	if (!quirk->len || quirk->len > sizeof(quirk->value))
		err = fail(why, -EINVAL, "give one to four bytes");
	for (i = 0; i < quirk->len && !err; i++)
		quirk->value |= (u32)bytes[i] << 8 * i;
	free(bytes);
	return err;
}

static int set_quirk(struct device_overrides *overrides, u32 kind, char **fields, const char *value,
		     struct problem *why)
{
	struct esc_quirk quirk = { .kind = kind };
	int err;
	u32 i;

	if (!fields[1] || fields[2])
		return fail(why, -EINVAL, "the key is %s.ADDRESS", fields[0]);
	err = parse_u32(fields[1], 0, ESC_MEM_RAM - 1, &quirk.addr, why);
	if (!err && kind == ESC_QUIRK_VALUE)
		err = parse_quirk_value(&quirk, value, why);
	else if (!err)
		err = parse_u32(value, 1, ESC_MEM_RAM, &quirk.len, why);
	if (err)
		return err;
	if (quirk.addr + quirk.len > ESC_MEM_RAM)
		return fail(why, -EINVAL, "quirks end below 0x%04x", ESC_MEM_RAM);
	for (i = 0; i < overrides->quirk_count; i++)
		if (overrides->quirks[i].kind == kind && overrides->quirks[i].addr == quirk.addr)
			return fail(why, -EINVAL, "given twice");
	return overrides_add_quirk(overrides, &quirk, why);
}

static int set_object(struct device_overrides *overrides, bool complete, char **fields,
		      const char *value, struct problem *why)
{
	struct object_value object = { .complete = complete }, *last;
	u32 index, subindex, offset = 0;
	int err;

	if (!fields[2])
		return fail(why, -EINVAL, "the key is %s.INDEX.SUBINDEX", fields[0]);
	if (parse_u32(fields[1], 0, U16_MAX, &index, why) ||
	    parse_u32(fields[2], 0, U8_MAX, &subindex, why) ||
	    (fields[3] && parse_u32(fields[3], 0, OBJECT_SIZE_MAX, &offset, why)))
		return -EINVAL;
	object.index = index;
	object.subindex = subindex;
	err = parse_hex(value, &object.bytes, &object.len, why);
	if (err)
		return err;
	last = overrides->object_count ? &overrides->objects[overrides->object_count - 1] : NULL;
	if (!offset)
		err = overrides_add_object(overrides, &object, why);
	else if (last && same_object(last, &object) && last->len == offset)
		err = extend_object(last, object.bytes, object.len, why);
	else
		err = fail(why, -EINVAL, "out of order: it does not continue the last value");
	free(object.bytes);
	return err;
}

int overrides_set(struct device_overrides *overrides, const char *key, const char *value,
		  struct problem *why)
{
	char copy[64], *rest = copy, *fields[KEY_FIELDS];
	const struct word *kind;
	u32 i;

	if (strlen(key) >= sizeof(copy))
		return -ENOENT;
	strscpy(copy, key, sizeof(copy));
	for (i = 0; i < KEY_FIELDS; i++)
		fields[i] = strsep(&rest, i + 1 < KEY_FIELDS ? "." : "");
	for (kind = quirk_kinds; kind->name; kind++)
		if (inifile_key_is(copy, kind->name))
			return set_quirk(overrides, kind->value, fields, value ?: "", why);
	for (i = 0; i < ARRAY_SIZE(object_kinds); i++)
		if (inifile_key_is(copy, object_kinds[i]))
			return set_object(overrides, i, fields, value ?: "", why);
	return -ENOENT;
}

static void visit_quirk(const struct esc_quirk *quirk, setting_visit_t *visit, void *data)
{
	char key[32], text[16];
	struct setting item = { SETTING_NUMBER, key, text, quirk->len };
	u8 bytes[sizeof(quirk->value)];

	snprintf(key, sizeof(key), "%s.0x%04x", word_name(quirk_kinds, quirk->kind) ?: "unknown",
		 quirk->addr);
	snprintf(text, sizeof(text), "%u", quirk->len);
	if (quirk->kind == ESC_QUIRK_VALUE) {
		item.type = SETTING_TEXT;
		put_unaligned_le32(quirk->value, bytes);
		text_format_hex(text, sizeof(text), bytes, min_t(u32, quirk->len, sizeof(bytes)));
	}
	visit(&item, data);
}

static void visit_object(const struct object_value *object, setting_visit_t *visit, void *data)
{
	char key[48], text[3 * LINE_BYTES];
	struct setting item = { SETTING_TEXT, key, text, 0 };
	u32 at, used;

	used = snprintf(key, sizeof(key), "%s.0x%04x.%u", object_kinds[object->complete],
			object->index, object->subindex);
	for (at = 0; !at || at < object->len; at += LINE_BYTES) {
		if (at)
			snprintf(key + used, sizeof(key) - used, ".%u", at);
		text_format_hex(text, sizeof(text), object->bytes + at,
				min_t(u32, object->len - at, LINE_BYTES));
		visit(&item, data);
	}
}

void overrides_for_each(const struct device_overrides *overrides, setting_visit_t *visit,
			void *data)
{
	u32 i;

	for (i = 0; i < overrides->quirk_count; i++)
		visit_quirk(&overrides->quirks[i], visit, data);
	for (i = 0; i < overrides->object_count; i++)
		visit_object(&overrides->objects[i], visit, data);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads and writes a dictionary as the dict.* keys of a network file. */
#include <stdio.h>
#include <strings.h>

#include "dictionary.h"
#include "util/parse.h"
#include "util/text.h"

#define DICT_KEY	"dict."
#define LINE_BYTES	32

enum part { DEFAULT, LEAST, MOST };

static const struct word codes[] = {
	{ "var", DICT_VAR }, { "array", DICT_ARRAY }, { "record", DICT_RECORD }, {}
};

static const struct word parts[] = {
	{ "default", DEFAULT }, { "min", LEAST }, { "max", MOST }, {}
};

static u8 **part_of(struct dict_entry *entry, u32 part)
{
	return part == DEFAULT ? &entry->value : part == LEAST ? &entry->min : &entry->max;
}

static char *next_word(char **rest)
{
	if (*rest)
		*rest += strspn(*rest, " \t");
	return strsep(rest, " \t") ?: "";
}

static int check_name(const char *name, struct problem *why)
{
	if (name && strlen(name) > DICT_NAME_MAX)
		return fail(why, -EINVAL, "a name has at most %d bytes", DICT_NAME_MAX);
	return 0;
}

static int set_object(struct dictionary *dict, u16 index, char *value, struct problem *why)
{
	u32 code, type;

	if (parse_word(next_word(&value), codes, &code, why) ||
	    parse_u32(next_word(&value), 0, U16_MAX, &type, why) || check_name(value, why))
		return -EINVAL;
	if (dict_find(dict, index))
		return fail(why, -EINVAL, "given twice");
	return dict_add(dict, index, code, type, value) ? 0 : fail_memory(why);
}

static int set_entry(struct dict_object *object, u8 subindex, char *value, struct problem *why)
{
	struct dict_entry entry = { .subindex = subindex };
	u32 type, access;

	if (parse_u32(next_word(&value), 0, U16_MAX, &type, why) ||
	    parse_u32(next_word(&value), 0, DICT_BITS_MAX, &entry.bits, why) ||
	    parse_u32(next_word(&value), 0, DICT_BITS_MAX, &entry.offset, why) ||
	    parse_u32(next_word(&value), 0, U16_MAX, &access, why) || check_name(value, why))
		return -EINVAL;
	if (dict_find_entry(object, subindex))
		return fail(why, -EINVAL, "given twice");
	if (subindex && object->code == DICT_VAR)
		return fail(why, -EINVAL, "a var has only subindex 0");
	entry.type = type;
	entry.access = access;
	entry.name = value;
	return dict_add_entry(object, &entry) ? 0 : fail_memory(why);
}

static int set_part(struct dict_entry *entry, char *key, const char *value, struct problem *why)
{
	u32 size = DIV_ROUND_UP(entry->bits, 8), part, at = 0, len;
	u8 *bytes, **to;
	int err = 0;

	if (parse_word(strsep(&key, "."), parts, &part, why) ||
	    (key && parse_u32(key, 0, size, &at, why)) || parse_hex(value, &bytes, &len, why))
		return -EINVAL;
	to = part_of(entry, part);
	if (!*to)
		*to = calloc(size ?: 1, 1);
	if (!*to)
		err = fail_memory(why);
	else if (at + len > size)
		err = fail(why, -EINVAL, "the entry has only %u bytes", size);
	else
		memcpy(*to + at, bytes, len);
	free(bytes);
	return err;
}

static int set_key(struct dictionary *dict, char *key, char *value, struct problem *why)
{
	struct dict_object *object;
	struct dict_entry *entry;
	u32 index, subindex;

	if (parse_u32(strsep(&key, "."), 0, U16_MAX, &index, why))
		return -EINVAL;
	if (!key)
		return set_object(dict, index, value, why);
	if (parse_u32(strsep(&key, "."), 0, U8_MAX, &subindex, why))
		return -EINVAL;
	object = dict_find(dict, index);
	if (!object)
		return fail(why, -EINVAL, DICT_KEY "0x%04x must come first", index);
	if (!key)
		return set_entry(object, subindex, value, why);
	entry = dict_find_entry(object, subindex);
	if (!entry)
		return fail(why, -EINVAL, DICT_KEY "0x%04x.%u must come first", index, subindex);
	return set_part(entry, key, value, why);
}

/**
 * dict_set() - apply one dict.* key to a dictionary
 * @dict: the dictionary
 * @key: dict.INDEX, dict.INDEX.SUBINDEX, or an entry's default, min or max
 * @value: the key's value
 * @why: receives the cause of a failure
 *
 * Return: 0; -ENOENT, with @why unset, if @key does not begin with "dict."; or another negative
 * errno.
 */
int dict_set(struct dictionary *dict, const char *key, const char *value, struct problem *why)
{
	char *key_copy, *value_copy;
	int err;

	if (strncasecmp(key, DICT_KEY, strlen(DICT_KEY)) != 0)
		return -ENOENT;
	key_copy = strdup(key + strlen(DICT_KEY));
	value_copy = strdup(value ?: "");
	err = key_copy && value_copy ? set_key(dict, key_copy, value_copy, why) : fail_memory(why);
	free(key_copy);
	free(value_copy);
	return err;
}

struct writer {
	setting_visit_t *visit;
	void *data;
	char key[48];
	char text[64 + DICT_NAME_MAX];
};

static void emit(struct writer *w, const char *name)
{
	struct setting item = { SETTING_TEXT, w->key, w->text, 0 };
	size_t used = strlen(w->text);

	if (*name)
		snprintf(w->text + used, sizeof(w->text) - used, " %s", name);
	w->visit(&item, w->data);
}

/* Trailing zeros are left out, since set_part() starts from zeros. */
static void write_part(struct writer *w, u16 index, struct dict_entry *entry, u32 part)
{
	u32 len = DIV_ROUND_UP(entry->bits, 8), at;
	const u8 *bytes = *part_of(entry, part);

	while (bytes && len > (part == DEFAULT ? 0 : 1) && !bytes[len - 1])
		len--;
	if (len && entry->bits <= 64)
		len = DIV_ROUND_UP(entry->bits, 8);
	for (at = 0; bytes && at < len; at += LINE_BYTES) {
		snprintf(w->key, sizeof(w->key), DICT_KEY "0x%04x.%u.%s%s%.0u", index,
			 entry->subindex, parts[part].name, at ? "." : "", at);
		text_format_hex(w->text, sizeof(w->text), bytes + at,
				min_t(u32, len - at, LINE_BYTES));
		emit(w, "");
	}
}

static void write_entry(struct writer *w, u16 index, struct dict_entry *entry)
{
	u32 part;

	snprintf(w->key, sizeof(w->key), DICT_KEY "0x%04x.%u", index, entry->subindex);
	snprintf(w->text, sizeof(w->text), "0x%04x %u %u 0x%04x", entry->type, entry->bits,
		 entry->offset, entry->access);
	emit(w, entry->name);
	for (part = DEFAULT; part <= MOST; part++)
		write_part(w, index, entry, part);
}

/**
 * dict_for_each() - give the keys from which dict_set() would rebuild a dictionary
 * @dict: the dictionary
 * @visit: called for each key, in order
 * @data: passed to @visit
 */
void dict_for_each(const struct dictionary *dict, setting_visit_t *visit, void *data)
{
	struct writer w = { .visit = visit, .data = data };
	u32 i, j;

	for (i = 0; i < dict->count; i++) {
		const struct dict_object *object = &dict->objects[i];

		snprintf(w.key, sizeof(w.key), DICT_KEY "0x%04x", object->index);
		snprintf(w.text, sizeof(w.text), "%s 0x%04x",
			 word_name(codes, object->code) ?: "var", object->type);
		emit(&w, object->name);
		for (j = 0; j < object->count; j++)
			write_entry(&w, object->index, &object->entries[j]);
	}
}

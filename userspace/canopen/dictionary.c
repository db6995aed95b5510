// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Builds, copies and searches dictionaries. Objects and their entries are kept in sorted arrays. */
#include "dictionary.h"
#include "util/array.h"

static void entry_free(struct dict_entry *entry)
{
	free(entry->name);
	free(entry->value);
	free(entry->min);
	free(entry->max);
}

/**
 * dict_free() - free everything in a dictionary, and leave it empty
 * @dict: the dictionary
 */
void dict_free(struct dictionary *dict)
{
	u32 i, j;

	for (i = 0; i < dict->count; i++) {
		for (j = 0; j < dict->objects[i].count; j++)
			entry_free(&dict->objects[i].entries[j]);
		free(dict->objects[i].entries);
		free(dict->objects[i].name);
	}
	free(dict->objects);
	*dict = (struct dictionary){};
}

/**
 * dict_copy() - add one dictionary's objects to another
 * @to: the dictionary to add to; an entry that both have is replaced
 * @from: the dictionary to copy
 *
 * Return: 0, or -ENOMEM, after which @to can only be freed.
 */
int dict_copy(struct dictionary *to, const struct dictionary *from)
{
	struct dict_object *copy;
	u32 i, j;

	for (i = 0; i < from->count; i++) {
		const struct dict_object *object = &from->objects[i];

		copy = dict_add(to, object->index, object->code, object->type, object->name);
		if (!copy)
			return -ENOMEM;
		for (j = 0; j < object->count; j++)
			if (!dict_add_entry(copy, &object->entries[j]))
				return -ENOMEM;
	}
	return 0;
}

static bool same_limit(const u8 *a, const u8 *b, u32 len)
{
	return a && b ? !memcmp(a, b, len) : a == b;
}

static bool same_value(const u8 *a, const u8 *b, u32 len)
{
	while (len--)
		if ((a ? a[len] : 0) != (b ? b[len] : 0))
			return false;
	return true;
}

static bool entry_equal(const struct dict_entry *a, const struct dict_entry *b)
{
	u32 len = DIV_ROUND_UP(a->bits, 8);

	return a->subindex == b->subindex && a->bits == b->bits && a->offset == b->offset &&
	       a->type == b->type && a->access == b->access && !strcmp(a->name, b->name) &&
	       same_value(a->value, b->value, len) && same_limit(a->min, b->min, len) &&
	       same_limit(a->max, b->max, len);
}

static bool object_equal(const struct dict_object *a, const struct dict_object *b)
{
	u32 i;

	if (a->index != b->index || a->type != b->type || a->code != b->code ||
	    a->count != b->count || strcmp(a->name, b->name) != 0)
		return false;
	for (i = 0; i < a->count; i++)
		if (!entry_equal(&a->entries[i], &b->entries[i]))
			return false;
	return true;
}

/**
 * dict_equal() - compare two dictionaries
 * @a: one
 * @b: the other
 *
 * Return: true if they agree in everything, names and defaults included.
 */
bool dict_equal(const struct dictionary *a, const struct dictionary *b)
{
	u32 i;

	if (a->count != b->count)
		return false;
	for (i = 0; i < a->count; i++)
		if (!object_equal(&a->objects[i], &b->objects[i]))
			return false;
	return true;
}

/* Returns the position in the array at which @index is, or would be inserted. */
static u32 object_place(const struct dictionary *dict, u16 index)
{
	u32 low = 0, high = dict->count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (dict->objects[middle].index < index)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* An entry's position is at most its subindex, and usually equal, so the search starts there. */
static u32 entry_place(const struct dict_object *object, u8 subindex)
{
	u32 at = min_t(u32, object->count, subindex);

	while (at && object->entries[at - 1].subindex >= subindex)
		at--;
	return at;
}

/**
 * dict_find() - look up an object
 * @dict: the dictionary
 * @index: the object's index
 *
 * Return: the object, valid until the next object is added; or NULL.
 */
struct dict_object *dict_find(const struct dictionary *dict, u16 index)
{
	u32 at = object_place(dict, index);

	return at < dict->count && dict->objects[at].index == index ? &dict->objects[at] : NULL;
}

/**
 * dict_find_entry() - look up an entry
 * @object: the object
 * @subindex: the entry's subindex
 *
 * Return: the entry, valid until the next entry is added; or NULL.
 */
struct dict_entry *dict_find_entry(const struct dict_object *object, u8 subindex)
{
	u32 at = entry_place(object, subindex);

	return at < object->count && object->entries[at].subindex == subindex ?
	       &object->entries[at] : NULL;
}

/**
 * dict_add() - add an object with no entries, unless the index is in use
 * @dict: the dictionary
 * @index: the object's index
 * @code: enum dict_code
 * @type: its data type
 * @name: copied; NULL gives ""
 *
 * Return: the new or the existing object, or NULL if memory is short.
 */
struct dict_object *dict_add(struct dictionary *dict, u16 index, u8 code, u16 type,
			     const char *name)
{
	struct dict_object *object = dict_find(dict, index);
	u32 at = object_place(dict, index);
	char *copy;

	if (object)
		return object;
	object = array_grow(dict->objects, dict->count, sizeof(*object));
	if (!object)
		return NULL;
	dict->objects = object;
	copy = strdup(name ?: "");
	if (!copy)
		return NULL;
	object += at;
	memmove(object + 1, object, (dict->count++ - at) * sizeof(*object));
	*object = (struct dict_object){ .name = copy, .index = index, .type = type, .code = code };
	return object;
}

static bool copy_bytes(u8 **bytes, u32 len)
{
	const u8 *from = *bytes;

	if (!from)
		return true;
	*bytes = malloc(len ?: 1);
	return *bytes && memcpy(*bytes, from, len);
}

static u32 next_offset(const struct dict_object *object, u32 at, u32 bits)
{
	const struct dict_entry *before;
	u32 offset;

	if (!at)
		return 0;
	before = &object->entries[at - 1];
	offset = before->subindex ? before->offset + before->bits : 16;
	return bits < 8 ? offset : DIV_ROUND_UP(offset, 8) * 8;
}

/**
 * dict_add_entry() - add an entry, or replace the one with the same subindex
 * @object: the object
 * @entry: copied, with everything that it points to
 *
 * Return: the copy, or NULL if memory is short.
 */
struct dict_entry *dict_add_entry(struct dict_object *object, const struct dict_entry *entry)
{
	struct dict_entry copy = *entry, *slot = dict_find_entry(object, entry->subindex);
	u32 at = entry_place(object, entry->subindex), len = DIV_ROUND_UP(entry->bits, 8);
	bool copied = copy_bytes(&copy.value, len);

	copied &= copy_bytes(&copy.min, len);
	copied &= copy_bytes(&copy.max, len);
	copy.name = strdup(copy.name ?: "");
	if (!copied || !copy.name)
		goto fail;
	if (copy.offset == DICT_NEXT_OFFSET)
		copy.offset = next_offset(object, at, copy.bits);
	if (slot) {
		entry_free(slot);
	} else {
		slot = array_grow(object->entries, object->count, sizeof(*slot));
		if (!slot)
			goto fail;
		object->entries = slot;
		slot += at;
		memmove(slot + 1, slot, (object->count++ - at) * sizeof(*slot));
	}
	*slot = copy;
	return slot;
fail:
	entry_free(&copy);
	return NULL;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Lays out a dictionary's values in one block of memory, and finds an entry by address or name. */
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "od_layout.h"
#include "util/parse.h"

#define VALUES_MAX	(16U << 20)
#define CANDIDATES_MAX	8

/**
 * od_number() - read a little-endian number
 * @bytes: the number; NULL reads as 0
 * @bits: its size; only the first 64 bits are read
 *
 * Return: the number, without sign extension.
 */
u64 od_number(const u8 *bytes, u32 bits)
{
	u8 wide[8] = {};

	if (bytes)
		od_copy_bits(wide, 0, bytes, 0, min(bits, 64U));
	return get_unaligned_le64(wide);
}

/**
 * od_copy_bits() - copy bits, and leave the bits around them unchanged
 * @to: the destination
 * @to_bit: the first bit to write
 * @from: the source
 * @from_bit: the first bit to read
 * @bits: how many
 */
void od_copy_bits(u8 *to, u32 to_bit, const u8 *from, u32 from_bit, u32 bits)
{
	u32 step, mask;

	for (; bits; bits -= step, to_bit += step, from_bit += step) {
		if (bits >= 8 && !((to_bit | from_bit) % 8)) {
			step = bits & ~7U;
			memcpy(to + to_bit / 8, from + from_bit / 8, step / 8);
			continue;
		}
		step = min(bits, 8 - max(to_bit % 8, from_bit % 8));
		mask = (BIT(step) - 1) << to_bit % 8;
		to[to_bit / 8] = (to[to_bit / 8] & ~mask) |
				 (from[from_bit / 8] >> from_bit % 8 << to_bit % 8 & mask);
	}
}

static int place_values(struct od_layout *layout, struct problem *why)
{
	const struct dictionary *dict = &layout->dict;
	u32 count = 0, bytes;
	u64 size = 0;

	for_each_object(dict, object)
		count += object->count;
	layout->first = calloc(dict->count + 1, sizeof(*layout->first));
	layout->places = calloc(count + 1, sizeof(*layout->places));
	if (!layout->first || !layout->places)
		return fail_memory(why);

	count = 0;
	for_each_object(dict, object) {
		layout->first[object - dict->objects] = count;
		for_each_entry(object, entry) {
			/* Aligned, so that a program can point at a number. */
			bytes = od_bytes(entry);
			size = ALIGN(size, roundup_pow_of_two(min(bytes, 8U)));
			layout->places[count++] = size;
			size += bytes;
			if (size > VALUES_MAX)
				return fail(why, -E2BIG,
					    "object 0x%04x takes the dictionary past %u MiB",
					    object->index, VALUES_MAX >> 20);
		}
	}
	layout->size = size;
	layout->defaults = calloc(1, size + 1);
	if (!layout->defaults)
		return fail_memory(why);
	for_each_object(dict, object)
		for_each_entry(object, entry)
			if (entry->value)
				od_copy_bits(layout->defaults + od_place(layout, object, entry), 0,
					     entry->value, 0, entry->bits);
	return 0;
}

/**
 * od_layout_build() - make a layout, and give each entry's value its offset
 * @layout: receives it, or NULL after a failure
 * @fill: supplies the dictionary
 * @source: passed to @fill
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int od_layout_build(struct od_layout **layout, od_fill_t *fill, const void *source,
		    struct problem *why)
{
	struct od_layout *new = calloc(1, sizeof(*new));
	int err;

	*layout = NULL;
	if (!new)
		return fail_memory(why);
	err = fill(new, source, why) ?: place_values(new, why);
	if (err)
		od_layout_free(new);
	else
		*layout = new;
	return err;
}

static int fill_with_copy(struct od_layout *layout, const void *dict, struct problem *why)
{
	return dict_copy(&layout->dict, dict) ? fail_memory(why) : 0;
}

/**
 * od_layout_of() - make a layout from a copy of a dictionary, with nothing added
 * @layout: receives it, or NULL after a failure
 * @dict: the dictionary; each mapping must be a whole list, as od_is_list() describes
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int od_layout_of(struct od_layout **layout, const struct dictionary *dict, struct problem *why)
{
	return od_layout_build(layout, fill_with_copy, dict, why);
}

/**
 * od_layout_free() - free a layout
 * @layout: the layout, or NULL
 */
void od_layout_free(struct od_layout *layout)
{
	if (!layout)
		return;
	dict_free(&layout->dict);
	free(layout->first);
	free(layout->places);
	free(layout->defaults);
	free(layout);
}

/**
 * od_new() - make one slave's values, set to the defaults
 * @layout: must outlive the values
 * @hooks: copied; may be NULL
 * @arg: passed to the hooks
 *
 * Return: the values, or NULL if memory is short.
 */
struct od *od_new(const struct od_layout *layout, const struct od_hooks *hooks, void *arg)
{
	struct od *od = malloc(sizeof(*od) + layout->size);

	if (!od)
		return NULL;
	od->layout = layout;
	od->hooks = hooks ? *hooks : (struct od_hooks){};
	od->arg = arg;
	od_reset(od);
	return od;
}

/**
 * od_free() - free a slave's values
 * @od: the values, or NULL
 */
void od_free(struct od *od)
{
	free(od);
}

/**
 * od_reset() - set every value to its default
 * @od: the slave's values
 */
void od_reset(struct od *od)
{
	memcpy(od->values, od->layout->defaults, od->layout->size);
}

/**
 * od_copy() - copy the values of a range of objects
 * @to: the destination
 * @from: values with the same layout, or NULL for the defaults
 * @first: the lowest index to copy
 * @last: the highest
 */
void od_copy(struct od *to, const struct od *from, u16 first, u16 last)
{
	const u8 *values = from ? (const u8 *)from->values : to->layout->defaults;

	for_each_object(&to->layout->dict, object) {
		if (object->index < first || object->index > last)
			continue;
		for_each_entry(object, entry)
			memcpy(od_value(to, object, entry),
			       values + od_place(to->layout, object, entry), od_bytes(entry));
	}
}

/**
 * od_dictionary() - get the description of a slave's objects
 * @od: the slave's values
 *
 * Return: the dictionary, which the layout owns.
 */
const struct dictionary *od_dictionary(const struct od *od)
{
	return &od->layout->dict;
}

/**
 * od_find() - look up an entry by its address
 * @od: the slave's values
 * @index: the object's index
 * @subindex: the entry's subindex
 * @ref: receives the entry
 *
 * Return: 0, SOFTESC_ABORT_NO_OBJECT or SOFTESC_ABORT_NO_SUBINDEX.
 */
u32 od_find(struct od *od, u16 index, u8 subindex, struct od_ref *ref)
{
	*ref = (struct od_ref){ .object = dict_find(&od->layout->dict, index) };
	if (!ref->object)
		return SOFTESC_ABORT_NO_OBJECT;
	ref->entry = dict_find_entry(ref->object, subindex);
	if (!ref->entry)
		return SOFTESC_ABORT_NO_SUBINDEX;
	ref->value = od_value(od, ref->object, ref->entry);
	return 0;
}

/**
 * od_is_address() - tell an address from a name
 * @text: as typed; a name may begin with a digit, as "1st PDO" does
 *
 * Return: true if @text is meant as an address, even a malformed one.
 */
bool od_is_address(const char *text)
{
	return !strncasecmp(text, "0x", 2) || !strncasecmp(text, "#x", 2) ||
	       (*text && !text[strspn(text, "0123456789:")]);
}

/**
 * od_parse_address() - parse INDEX or INDEX:SUBINDEX
 * @text: as typed
 * @index: receives the index
 * @subindex: receives the subindex, or OD_ANY_SUBINDEX
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int od_parse_address(const char *text, u32 *index, u32 *subindex, struct problem *why)
{
	const char *colon = strchr(text, ':');
	bool hex = text[0] && tolower((u8)text[1]) == 'x';
	char number[64];

	if (strlen(text) >= sizeof(number) - 2)
		return fail(why, -EINVAL, "'%.60s' is no index", text);
	snprintf(number, sizeof(number), "%.*s", (int)strcspn(text, ":"), text);
	if (parse_u32(number, 0, U16_MAX, index, why))
		return fail_at(why, -EINVAL, "index");
	*subindex = OD_ANY_SUBINDEX;
	if (!colon)
		return 0;
	/* As `sdos` prints it: in 0x6000:11, both are hex. */
	snprintf(number, sizeof(number), "%s%s", hex && !strpbrk(colon, "xX") ? "0x" : "",
		 colon + 1);
	if (parse_u32(number, 0, U8_MAX, subindex, why))
		return fail_at(why, -EINVAL, "subindex");
	return 0;
}

/*
 * Ranks how well @name fits an entry; 0 is no match. Vendors name a PDO and its items
 * after the objects that it maps, so PDOs rank below other objects.
 */
static u32 name_rank(const struct dict_object *object, const struct dict_entry *entry,
		     const char *name)
{
	size_t len = strlen(object->name);
	const char *rest = strncasecmp(name, object->name, len) ? NULL : name + len;
	u32 rank;

	if (!strcasecmp(name, entry->name) || (rest && !*rest && object->count == 1) ||
	    (rest && *rest == '.' && !strcasecmp(rest + 1, entry->name)))
		rank = 2;
	else if (rest && !*rest && entry->subindex)
		rank = 1;
	else
		return 0;
	return od_is_list(object->index) ? rank : rank + 2;
}

/**
 * od_find_name_from() - look up an entry by its name
 * @od: the slave's values
 * @first: the lowest index to consider
 * @name: "Entry", "Object" or "Object.Entry", in upper or lower case
 * @ref: receives the entry
 * @why: receives the cause of a failure
 *
 * Return: 0, -ENOENT, or -ENOTUNIQ with the candidates listed in @why.
 */
int od_find_name_from(struct od *od, u16 first, const char *name, struct od_ref *ref,
		      struct problem *why)
{
	char list[CANDIDATES_MAX * 100] = "";
	u32 best = 1, count = 0, at = 0;

	for_each_object(&od->layout->dict, object) {
		for_each_entry(object, entry) {
			u32 rank = *name ? name_rank(object, entry, name) : 0;

			if (rank < best || object->index < first)
				continue;
			if (rank > best) {
				best = rank;
				count = 0;
				at = 0;
			}
			*ref = (struct od_ref){ object, entry, od_value(od, object, entry) };
			if (count++ < CANDIDATES_MAX)
				at += snprintf(list + at, sizeof(list) - at,
					       "%s0x%04x:%02x (%.40s.%.40s)", at ? ", " : "",
					       object->index, entry->subindex, object->name,
					       entry->name);
		}
	}
	if (!count)
		return fail(why, -ENOENT, "no object is named '%s'", name);
	if (count > 1)
		return fail(why, -ENOTUNIQ, "'%s' names %u entries: %s%s", name, count, list,
			    count > CANDIDATES_MAX ? ", ..." : "");
	return 0;
}

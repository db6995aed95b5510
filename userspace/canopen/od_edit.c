// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Adds and changes the entries of a dictionary that is being built. */
#include <stdio.h>

#include "od_layout.h"

#define TYPE_PDO_MAPPING	0x21

/**
 * od_type_of() - choose a data type for a size
 * @bits: the size
 *
 * Return: an unsigned type that holds @bits, or an octet string for 0 or more than 64.
 */
u16 od_type_of(u32 bits)
{
	static const u8 whole[] = {
		SOFTESC_UINT8, SOFTESC_UINT16, SOFTESC_UINT24, SOFTESC_UINT32,
		SOFTESC_UINT40, SOFTESC_UINT48, SOFTESC_UINT56, SOFTESC_UINT64,
	};

	if (!bits || bits > 64)
		return SOFTESC_OCTET_STRING;
	if (bits < 8)
		return bits == 1 ? SOFTESC_BOOL : SOFTESC_BIT1 + bits - 1;
	return whole[(bits - 1) / 8];
}

/**
 * od_entry_at() - look up an entry in a dictionary
 * @dict: the dictionary
 * @index: the object's index
 * @subindex: the entry's subindex
 *
 * Return: the entry, or NULL.
 */
struct dict_entry *od_entry_at(const struct dictionary *dict, u16 index, u8 subindex)
{
	const struct dict_object *object = dict_find(dict, index);

	return object ? dict_find_entry(object, subindex) : NULL;
}

/**
 * od_put() - add or replace an entry, and make its object if that is missing
 * @dict: the dictionary
 * @index: the object's index
 * @object_name: for a new object; NULL names it after its index
 * @entry: copied; one with no name is named after its object or its subindex
 *
 * Return: false if memory is short.
 */
bool od_put(struct dictionary *dict, u16 index, const char *object_name, struct dict_entry entry)
{
	char numbered[16], plain[16];
	struct dict_object *object;

	snprintf(numbered, sizeof(numbered), "SubIndex %03u", entry.subindex);
	snprintf(plain, sizeof(plain), "Object 0x%04x", index);
	object = dict_add(dict, index, DICT_VAR, entry.type, object_name ?: plain);
	if (!object)
		return false;
	if (entry.subindex && object->code == DICT_VAR) {
		object->code = DICT_RECORD;
		object->type = 0;
	}
	if (!entry.name)
		entry.name = object->code == DICT_VAR ? object->name : numbered;
	return dict_add_entry(object, &entry);
}

static void drop_limits(struct dict_entry *entry)
{
	free(entry->min);
	free(entry->max);
	entry->min = NULL;
	entry->max = NULL;
}

/**
 * od_put_value() - set an entry's default and size, and add the entry if it is missing
 * @dict: the dictionary
 * @index: the object's index
 * @subindex: the entry's subindex
 * @access: the rights of a new entry; an existing one keeps its rights and name
 * @value: the default, in little-endian bytes
 * @bits: the size
 *
 * Return: false if memory is short.
 */
bool od_put_value(struct dictionary *dict, u16 index, u8 subindex, u16 access,
		  const u8 *value, u32 bits)
{
	struct dict_entry *entry = od_entry_at(dict, index, subindex);
	u8 *copy;

	if (!entry)
		return od_put(dict, index, NULL, (struct dict_entry){
			.value = bits ? (u8 *)value : NULL, .bits = bits, .type = od_type_of(bits),
			.access = access, .subindex = subindex,
		});
	copy = calloc(1, bits / 8 + 1);
	if (!copy)
		return false;
	od_copy_bits(copy, 0, value, 0, bits);
	free(entry->value);
	entry->value = copy;
	if (entry->bits != bits) {
		drop_limits(entry);
		entry->bits = bits;
		if (entry->type != SOFTESC_STRING)
			entry->type = od_type_of(bits);
	}
	return true;
}

/**
 * od_put_number() - do as od_put_value() does, with a number of up to 32 bits
 * @dict: the dictionary
 * @index: the object's index
 * @subindex: the entry's subindex
 * @access: the rights of a new entry; an existing one keeps its rights and name
 * @number: the default
 * @bits: the size
 *
 * Return: false if memory is short.
 */
bool od_put_number(struct dictionary *dict, u16 index, u8 subindex, u16 access,
		   u32 number, u32 bits)
{
	u8 value[4];

	put_unaligned_le32(number, value);
	return od_put_value(dict, index, subindex, access, value, bits);
}

/**
 * od_make_list() - make an object into a whole list, and keep the items that it has
 * @dict: the dictionary
 * @index: the object's index
 * @name: for a new object
 * @room: the least number of items to make room for
 * @access: the rights of every entry
 *
 * Return: false if memory is short.
 */
bool od_make_list(struct dictionary *dict, u16 index, const char *name, u32 room, u16 access)
{
	struct dict_object *object = dict_add(dict, index, DICT_ARRAY, 0, name);
	u32 size = od_item_bits(index), n;

	if (!object)
		return false;
	object->code = od_is_mapping(index) ? DICT_RECORD : DICT_ARRAY;
	object->type = od_is_mapping(index) ? TYPE_PDO_MAPPING : od_type_of(size);
	room = max_t(u32, room, od_highest(object));
	for (n = 0; n <= room; n++) {
		struct dict_entry *entry = dict_find_entry(object, n);
		u32 number = entry ? od_number(entry->value, entry->bits) : 0;

		if (!od_put_number(dict, index, n, access, number, n ? size : 8))
			return false;
		if (!n)
			room = max_t(u32, room, (u8)number);
		entry = dict_find_entry(object, n);
		drop_limits(entry);
		entry->type = od_type_of(entry->bits);
		entry->access = access;
		entry->offset = n ? OD_COUNT_BITS + (n - 1) * size : 0;
	}
	return true;
}

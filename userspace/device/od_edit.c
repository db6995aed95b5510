// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Changes to a dictionary that is being completed, and the values of a clone. */
#include <stdio.h>

#include "od_layout.h"

#define TYPE_PDO_MAPPING	0x21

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

struct dict_entry *od_entry_at(const struct dictionary *dict, u16 index, u8 subindex)
{
	const struct dict_object *object = dict_find(dict, index);

	return object ? dict_find_entry(object, subindex) : NULL;
}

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

bool od_put_number(struct dictionary *dict, u16 index, u8 subindex, u16 access,
		   u32 number, u32 bits)
{
	u8 value[4];

	put_unaligned_le32(number, value);
	return od_put_value(dict, index, subindex, access, value, bits);
}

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

/* A capture does not show rights. What a vendor defines is mostly there to be set. */
static u16 cloned_access(u16 index)
{
	return index >= OD_VENDOR || od_is_list(index) ? SOFTESC_RW : SOFTESC_RO;
}

static bool put_plain(struct dictionary *dict, const struct object_value *v)
{
	struct dict_entry *entry = od_entry_at(dict, v->index, v->subindex);
	u32 bits = entry && od_bytes(entry) == v->len ? entry->bits : v->len * 8;
	bool text = v->index >= OD_DEVICE_NAME && v->index <= OD_SOFTWARE_VERSION && v->len;

	if (!od_put_value(dict, v->index, v->subindex, cloned_access(v->index), v->bytes, bits))
		return false;
	/* An upload of a string stops at a NUL, and this one did not. */
	if (text)
		od_entry_at(dict, v->index, v->subindex)->type =
			memchr(v->bytes, 0, v->len) ? SOFTESC_OCTET_STRING : SOFTESC_STRING;
	return true;
}

/* Into entries whose places are known. */
static bool put_members(struct dictionary *dict, const struct dict_object *object,
			const u8 *bytes, u32 len)
{
	u8 *value = calloc(1, len + 1);
	bool ok = value;

	for_each_entry(object, entry) {
		if (!ok || entry->offset < OD_COUNT_BITS ||
		    (u64)entry->offset + entry->bits > OD_COUNT_BITS + len * 8)
			continue;
		od_copy_bits(value, 0, bytes, entry->offset - OD_COUNT_BITS, entry->bits);
		ok = od_put_value(dict, object->index, entry->subindex, 0, value, entry->bits);
	}
	free(value);
	return ok;
}

static bool put_complete(struct dictionary *dict, const struct object_value *v)
{
	const struct dict_object *object = dict_find(dict, v->index);
	u32 head = v->subindex ? 0 : min(v->len, 2U), len = v->len - head, size, n;
	u32 count = head ? v->bytes[0] : 1;
	bool list = od_is_list(v->index) || v->index == OD_SM_TYPES;
	u16 access = cloned_access(v->index);

	if (object && object->code == DICT_VAR)
		return v->subindex || put_plain(dict, v);
	if (head && !od_put_number(dict, v->index, 0, SOFTESC_RO | access, count, 8))
		return false;
	if (object && !list)
		return put_members(dict, object, v->bytes + head, len);
	if (list)
		size = od_item_bits(v->index) / 8;
	else	/* An array if it divides so, or else one lump that uploads the same. */
		size = count && !(len % count) ? len / count : len;
	for (n = 0; size && n < len / size && n < U8_MAX; n++)
		if (!od_put_value(dict, v->index, n + 1, access,
				  v->bytes + head + (size_t)n * size, size * 8))
			return false;
	return true;
}

bool od_put_clones(struct dictionary *dict, const struct traits *traits)
{
	const struct object_value *v = traits->objects;
	u32 i;

	/* A value that was uploaded alone says more about its entry, so it comes last. */
	for (i = 0; i < traits->object_count; i++)
		if (v[i].complete && v[i].len && !put_complete(dict, &v[i]))
			return false;
	for (i = 0; i < traits->object_count; i++)
		if (!v[i].complete && !put_plain(dict, &v[i]))
			return false;
	return true;
}

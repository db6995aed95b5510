// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Puts the values that a capture showed into the dictionary of a cloned device. */
#include "canopen/od_layout.h"
#include "od_complete.h"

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

/* Spreads the bytes of a complete access over the entries, whose offsets are known. */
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

bool od_put_clones(struct dictionary *dict, const struct device_overrides *overrides)
{
	const struct object_value *v = overrides->objects;
	u32 i;

	/* A value that was uploaded alone says more about its entry, so it comes last. */
	for (i = 0; i < overrides->object_count; i++)
		if (v[i].complete && v[i].len && !put_complete(dict, &v[i]))
			return false;
	for (i = 0; i < overrides->object_count; i++)
		if (!v[i].complete && !put_plain(dict, &v[i]))
			return false;
	return true;
}

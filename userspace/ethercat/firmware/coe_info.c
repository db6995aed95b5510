// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Serves CoE's SDO information service, by which a master lists and describes the objects. */
#include "canopen/od_layout.h"
#include "coe.h"

/* Offsets in a message. */
#define INFO_OPCODE	2
#define INFO_LEFT	4	/* how many fragments follow */
#define INFO_DATA	6
#define INFO_INCOMPLETE	0x80	/* in the opcode */

/* A response has the opcode after its request's. */
enum { ASK_LIST = 1, ASK_OBJECT = 3, ASK_ENTRY = 5, INFO_ERROR = 7 };
enum { LIST_LENGTHS, LIST_ALL, LIST_RXPDO, LIST_TXPDO, LIST_BACKUP, LIST_SETTINGS, LISTS };

/* What a master asks to have in an entry's description. The first three are always there. */
#define VALUE_BASICS	0x07
#define VALUE_DEFAULT	0x10	/* then the minimum, and the maximum */

#define ENTRY_BITS_MAX	0xfff8

static void add16(struct coe_info *info, u16 number)
{
	put_unaligned_le16(number, info->data + info->len);
	info->len += 2;
}

static void add_bytes(struct coe_info *info, const void *bytes, u32 len)
{
	memcpy(info->data + info->len, bytes, len);
	info->len += len;
}

/* Cut to fit, between characters: IgH and SOEM take no description in fragments. */
static void add_name(struct coe_info *info, const char *name, u32 room)
{
	u32 len = strnlen(name, room - min(room, info->len));

	while (len && (name[len] & 0xc0) == 0x80)
		len--;
	add_bytes(info, name, len);
}

static bool is_listed(const struct dict_object *object, u32 list)
{
	static const u16 needs[LISTS] = {
		[LIST_RXPDO] = SOFTESC_RXPDO, [LIST_TXPDO] = SOFTESC_TXPDO,
		[LIST_BACKUP] = SOFTESC_BACKUP, [LIST_SETTINGS] = SOFTESC_SETTING,
	};

	for_each_entry(object, entry)
		if ((entry->access & needs[list]) == needs[list])
			return true;
	return false;
}

static u32 put_list(struct coe_info *info, const struct dictionary *dict, u32 list)
{
	u32 count;

	if (list >= LISTS)
		return SOFTESC_ABORT_UNSUPPORTED;
	add16(info, list);
	if (list != LIST_LENGTHS) {
		for_each_object(dict, object)
			if (is_listed(object, list))
				add16(info, object->index);
		return 0;
	}
	for (list = LIST_ALL; list < LISTS; list++) {
		count = 0;
		for_each_object(dict, object)
			count += is_listed(object, list);
		add16(info, count);
	}
	return 0;
}

static u32 put_object(struct coe_info *info, const struct dictionary *dict, u16 index, u32 room)
{
	const struct dict_object *object = dict_find(dict, index);

	if (!object)
		return SOFTESC_ABORT_NO_OBJECT;
	add16(info, index);
	add16(info, object->code == DICT_VAR ? object->entries->type : object->type);
	add16(info, od_highest(object) | object->code << 8);
	add_name(info, object->name, room);
	return 0;
}

static u32 put_entry(struct coe_info *info, struct od *od, const u8 *request, u32 room)
{
	/* Masters walk every subindex up to the highest, and IgH gives up at an error. */
	static const struct dict_entry gap = { .name = "" };
	u16 index = get_unaligned_le16(request);
	u8 subindex = request[2], wanted = request[3];
	const struct dict_entry *entry;
	const u8 *values[3];
	struct od_ref ref;
	u32 code = od_find(od, index, subindex, &ref), i;

	if (code && (!ref.object || subindex > od_highest(ref.object)))
		return code;
	entry = code ? &gap : ref.entry;
	add16(info, index);
	add16(info, subindex | (wanted & VALUE_BASICS) << 8);
	add16(info, entry->type);
	add16(info, min_t(u32, entry->bits, ENTRY_BITS_MAX));
	add16(info, entry->access);
	values[0] = code ? NULL : od_default(od, &ref);
	values[1] = entry->min;
	values[2] = entry->max;
	for (i = 0; i < ARRAY_SIZE(values); i++) {
		if (!(wanted & VALUE_DEFAULT << i) || !values[i] ||
		    info->len + od_bytes(entry) > room)
			continue;
		info->data[3] |= VALUE_DEFAULT << i;
		add_bytes(info, values[i], od_bytes(entry));
	}
	add_name(info, entry->name, room);
	return 0;
}

/* Even, so that no index is split. */
static u32 fragment_room(const struct fw_slave *slave)
{
	return (clamp_t(u32, slave_send_max(slave), COE_LEAST, COE_MOST) - INFO_DATA) & ~1U;
}

static void send_fragment(struct fw_slave *slave, struct coe_info *info)
{
	u32 room = fragment_room(slave), len = min(room, info->len - info->done);
	u32 left = DIV_ROUND_UP(info->len - info->done - len, room);
	u8 message[COE_MOST];

	put_unaligned_le16(info->opcode | (left ? INFO_INCOMPLETE : 0), message + INFO_OPCODE);
	put_unaligned_le16(left, message + INFO_LEFT);
	memcpy(message + INFO_DATA, info->data + info->done, len);
	info->done += len;
	if (coe_send(slave, COE_SDO_INFO, message, INFO_DATA + len) || !left)
		coe_info_end(info);
}

static u32 put_answer(struct fw_slave *slave, struct coe_info *info, u8 opcode, const u8 *request)
{
	const struct dictionary *dict = od_dictionary(slave->od);

	/* Not a mailbox error, on which SOEM 2.0 crashes, and slaveinfo always asks. */
	if (!(slave->od->layout->details & OD_HAS_INFO))
		return SOFTESC_ABORT_UNSUPPORTED;
	switch (opcode) {
	case ASK_LIST:
		return put_list(info, dict, get_unaligned_le16(request));
	case ASK_OBJECT:
		return put_object(info, dict, get_unaligned_le16(request), fragment_room(slave));
	case ASK_ENTRY:
		return put_entry(info, slave->od, request, fragment_room(slave));
	}
	return SOFTESC_ABORT_COMMAND;
}

void coe_info_receive(struct fw_slave *slave, struct coe_info *info, const u8 *message, u32 len)
{
	u8 opcode = len > INFO_OPCODE ? message[INFO_OPCODE] & ~INFO_INCOMPLETE : 0;
	u32 code;

	if (len < INFO_DATA + (opcode == ASK_ENTRY ? 4U : 2U)) {
		slave_refuse(slave, SOFTESC_MBXERR_SIZE_TOO_SHORT);
		return;
	}
	if (opcode == INFO_ERROR)
		return;
	info->data = malloc(fragment_room(slave) + 2 * (od_dictionary(slave->od)->count + LISTS));
	if (!info->data) {
		slave_refuse(slave, SOFTESC_MBXERR_NO_MORE_MEMORY);
		return;
	}
	code = put_answer(slave, info, opcode, message + INFO_DATA);
	info->opcode = code ? INFO_ERROR : opcode + 1;
	if (code) {
		add16(info, code);
		add16(info, code >> 16);
	}
	send_fragment(slave, info);
}

void coe_info_resume(struct fw_slave *slave, struct coe_info *info)
{
	while (info->data && slave_has_room(slave))
		send_fragment(slave, info);
}

void coe_info_end(struct coe_info *info)
{
	free(info->data);
	*info = (struct coe_info){};
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Completes the dictionary of a device's description with the objects that follow from its SII.
 * Vendors' files contradict themselves. Where they do, the SII wins, since every master reads it
 * first.
 */
#include <stdio.h>

#include "canopen/od_layout.h"
#include "od_complete.h"

/* The SII and the dictionary number the types of sync manager alike. */
static_assert(SII_SM_OUTPUTS == OD_SM_OUTPUTS && SII_SM_INPUTS == OD_SM_INPUTS, "SM types");

#define PDO_FIXED		0x0010	/* among a PDO's flags in the SII */
#define MAPPING_ROOM		8	/* if nothing says how many entries a PDO takes */
#define TYPE_IDENTITY		0x23
#define TYPE_SYNC_PARAMETERS	0x29
#define DEVICE_TYPE_SERVO	0x00020192
#define CONFIGURABLE		(SOFTESC_RO | SOFTESC_WRITE_PREOP)

struct work {
	struct od_layout *layout;
	struct dictionary *dict;
	const struct device_desc *dev;
	struct sii_info sii;
	/* The PDOs of each sync manager. */
	u16 assigned[ESC_SMS_MAX][U8_MAX];
	u8 assigned_count[ESC_SMS_MAX];
	/* The mapping objects that a PDO of the SII has taken. */
	bool taken[OD_SM_TYPES - OD_RXPDO];
};

struct member {
	const char *name;
	u32 value;
	u16 offset;
	u8 subindex;
	u8 bits;
	u16 access;
};

static bool put_record(struct work *w, u16 index, u8 code, u16 type, const char *name,
		       const struct member *m, u32 count)
{
	u8 value[4];

	if (!dict_add(w->dict, index, code, type, name))
		return false;
	for (; count--; m++) {
		struct dict_entry entry = {
			.name = (char *)m->name, .value = value, .bits = m->bits,
			.offset = m->offset, .type = od_type_of(m->bits),
			.access = m->access, .subindex = m->subindex,
		};

		put_unaligned_le32(m->value, value);
		if (!od_put(w->dict, index, name, entry))
			return false;
	}
	return true;
}

static bool offer(struct work *w, u16 index, const char *name, struct member m)
{
	return od_entry_at(w->dict, index, m.subindex) ||
	       put_record(w, index, m.subindex ? DICT_ARRAY : DICT_VAR, od_type_of(m.bits), name,
			  &m, 1);
}

static bool put_name(struct work *w)
{
	const struct dict_entry *entry = od_entry_at(w->dict, OD_DEVICE_NAME, 0);
	const char *name = sii_name(&w->sii);

	if (entry && od_number(entry->value, entry->bits))
		return true;
	return od_put(w->dict, OD_DEVICE_NAME, "Device name", (struct dict_entry){
		.value = *name ? (u8 *)name : NULL, .bits = 8 * max_t(u32, strlen(name), 1),
		.type = SOFTESC_STRING, .access = SOFTESC_RO,
	});
}

static bool put_general(struct work *w)
{
	u32 type = w->dev->firmware.model == FIRMWARE_CIA402 ? DEVICE_TYPE_SERVO : 0;

	return offer(w, OD_DEVICE_TYPE, "Device type",
		     (struct member){ NULL, type, 0, 0, 32, SOFTESC_RO }) &&
	       offer(w, OD_ERROR_REGISTER, "Error register",
		     (struct member){ NULL, 0, 0, 0, 8, SOFTESC_RO | SOFTESC_TXPDO }) &&
	       offer(w, OD_STORE, "Store parameters",
		     (struct member){ "Save all parameters", 1, 16, 1, 32, SOFTESC_RW }) &&
	       offer(w, OD_RESTORE, "Restore default parameters",
		     (struct member){ "Restore all parameters", 1, 16, 1, 32, SOFTESC_RW }) &&
	       put_name(w);
}

static bool put_identity(struct work *w)
{
	const struct member members[] = {
		{ "SubIndex 000", 4, 0, 0, 8, SOFTESC_RO },
		{ "Vendor ID", w->sii.vendor, 16, 1, 32, SOFTESC_RO },
		{ "Product code", w->sii.product, 48, 2, 32, SOFTESC_RO },
		{ "Revision", w->sii.revision, 80, 3, 32, SOFTESC_RO },
		{ "Serial number", w->sii.serial, 112, 4, 32, SOFTESC_RO },
	};
	const struct member *m;

	for (m = members; m < members + ARRAY_SIZE(members); m++)
		if (od_entry_at(w->dict, OD_IDENTITY, m->subindex) ?
		    !od_put_number(w->dict, OD_IDENTITY, m->subindex, 0, m->value, m->bits) :
		    !put_record(w, OD_IDENTITY, DICT_RECORD, TYPE_IDENTITY, "Identity", m, 1))
			return false;
	return true;
}

static bool put_sync_parameters(struct work *w, u32 sm, bool outputs)
{
	static const struct member members[] = {
		{ "Synchronization type", 0, 16, 0x01, 16, CONFIGURABLE },
		{ "Cycle time", 0, 32, 0x02, 32, CONFIGURABLE },
		{ "Shift time", 0, 64, 0x03, 32, CONFIGURABLE },
		/* Free run, the sync manager's event, and SYNC0. */
		{ "Synchronization types supported", 7, 96, 0x04, 16, SOFTESC_RO },
		{ "Minimum cycle time", 0, 112, 0x05, 32, SOFTESC_RO },
		{ "Calc and copy time", 0, 144, 0x06, 32, SOFTESC_RO },
		{ "Delay time", 0, 224, 0x09, 32, SOFTESC_RO },
		{ "Sync0 cycle time", 0, 256, 0x0a, 32, CONFIGURABLE },
		{ "SM event missed", 0, 288, 0x0b, 16, SOFTESC_RO },
		{ "Cycle time too small", 0, 304, 0x0c, 16, SOFTESC_RO },
		{ "Sync error", 0, 480, 0x20, 1, SOFTESC_RO },
	};

	return !w->sii.mailbox.out_size || dict_find(w->dict, OD_SM_SYNC + sm) ||
	       put_record(w, OD_SM_SYNC + sm, DICT_RECORD, TYPE_SYNC_PARAMETERS,
			  outputs ? "SM output parameter" : "SM input parameter", members,
			  ARRAY_SIZE(members));
}

/* The room that a list was described with, or else @otherwise. */
static u32 list_room(const struct work *w, u16 index, u32 otherwise)
{
	const struct dict_object *object = dict_find(w->dict, index);

	return (object ? od_highest(object) : 0) ?: min_t(u32, otherwise, U8_MAX);
}

static bool put_list(struct work *w, u16 index, const char *name, const u32 *items, u32 count,
		     u32 room, bool writable)
{
	u32 n;

	if (!dict_add(w->dict, index, DICT_ARRAY, 0, name) ||
	    !od_put_number(w->dict, index, 0, 0, count, 8))
		return false;
	room = max(count, list_room(w, index, writable ? room : 0));
	for (n = 0; n < room; n++)
		if (!od_put_number(w->dict, index, n + 1, 0, n < count ? items[n] : 0,
				   od_item_bits(index)))
			return false;
	return od_make_list(w->dict, index, name, room, writable ? CONFIGURABLE : SOFTESC_RO);
}

static bool carries_data(const struct work *w, u32 sm)
{
	return sm < w->sii.sm_count && (w->layout->sms[sm].type == SII_SM_OUTPUTS ||
					w->layout->sms[sm].type == SII_SM_INPUTS);
}

/* Nobody asks a device without CoE for its PDOs' numbers, so they may be wild or repeated. */
static u16 mapping_index(struct work *w, const struct sii_pdo *pdo)
{
	u16 first = pdo->rx ? OD_RXPDO : OD_TXPDO, index;

	if (od_is_mapping(pdo->index) && !w->taken[pdo->index - OD_RXPDO])
		return pdo->index;
	if (!carries_data(w, pdo->sm))
		return 0;
	for (index = first + OD_PDOS - 1; index >= first; index--)
		if (!dict_find(w->dict, index))
			return index;
	return 0;
}

static int put_pdo(struct work *w, const struct sii_pdo *pdo, struct problem *why)
{
	bool writable = (w->layout->details & OD_HAS_PDO_CONFIG) && !(pdo->flags & PDO_FIXED);
	u16 index = mapping_index(w, pdo);
	u32 items[U8_MAX], n;

	if (carries_data(w, pdo->sm)) {
		if (!index || w->assigned_count[pdo->sm] == U8_MAX)
			return fail(why, -E2BIG, "sync manager %u has too many PDOs", pdo->sm);
		w->assigned[pdo->sm][w->assigned_count[pdo->sm]++] = index;
	}
	if (!index)
		return 0;
	w->taken[index - OD_RXPDO] = true;
	for (n = 0; n < pdo->entry_count; n++)
		items[n] = od_item(pdo->entries[n].index, pdo->entries[n].subindex,
				   pdo->entries[n].bits);
	return put_list(w, index, pdo->name ?: pdo->rx ? "RxPDO" : "TxPDO", items, n,
			MAPPING_ROOM, writable) ? 0 : fail_memory(why);
}

static int put_pdos(struct work *w, struct problem *why)
{
	u32 pass, i;
	int err = 0;

	/* If two PDOs have the same index, the assigned one keeps it. */
	for (pass = 0; pass < 2; pass++)
		for (i = 0; i < w->sii.pdo_count && !err; i++)
			if (carries_data(w, w->sii.pdos[i].sm) == !pass)
				err = put_pdo(w, &w->sii.pdos[i], why);
	return err;
}

static bool put_assignment(struct work *w, u32 sm)
{
	bool outputs = w->layout->sms[sm].type == SII_SM_OUTPUTS;
	u32 items[U8_MAX], room = 0, n;
	char name[40];

	for_each_object(w->dict, object)
		room += od_is_mapping(object->index) && od_is_rxpdo(object->index) == outputs;
	for (n = 0; n < w->assigned_count[sm]; n++)
		items[n] = w->assigned[sm][n];
	snprintf(name, sizeof(name), "Sync manager %u PDO assignment", sm);
	return put_list(w, OD_ASSIGNMENT + sm, name, items, n, room,
			carries_data(w, sm) && (w->layout->details & OD_HAS_PDO_ASSIGN)) &&
	       (!carries_data(w, sm) || put_sync_parameters(w, sm, outputs));
}

static bool put_sms(struct work *w)
{
	u32 count = max(w->sii.sm_count, w->sii.mailbox.out_size ? 2U : 0U);
	u32 types[ESC_SMS_MAX], sm;

	for (sm = 0; sm < ESC_SMS_MAX; sm++) {
		types[sm] = sm < w->sii.sm_count ? w->layout->sms[sm].type :
						   SII_SM_MAILBOX_OUT + sm;
		if ((sm < count || dict_find(w->dict, OD_ASSIGNMENT + sm)) &&
		    !put_assignment(w, sm))
			return false;
	}
	return put_list(w, OD_SM_TYPES, "Sync manager type", types, count, 0, false);
}

static u16 data_access(bool outputs)
{
	return outputs ? SOFTESC_RW | SOFTESC_RXPDO : SOFTESC_RO | SOFTESC_TXPDO;
}

static bool put_mapped(struct work *w, const struct sii_entry *e, bool rx, const char *pdo_name)
{
	const struct dictionary *described = &w->dev->firmware.dictionary;
	struct dict_entry *entry = od_entry_at(w->dict, e->index, e->subindex);
	u16 access = data_access(rx);

	if (!e->bits || od_item_is_gap(od_item(e->index, e->subindex, 0)) ||
	    od_is_list(e->index) || e->index == OD_SM_TYPES)
		return true;
	if (!entry)
		return od_put(w->dict, e->index, e->subindex ? pdo_name : e->name,
			      (struct dict_entry){
				.name = (char *)e->name, .bits = e->bits, .access = access,
				.type = e->type ?: od_type_of(e->bits), .subindex = e->subindex,
			      });
	if (entry->value || od_entry_at(described, e->index, e->subindex)) {
		entry->access |= access & ~SOFTESC_RW;
		return true;
	}
	/* Another PDO gave rise to it. */
	entry->access |= access;
	if (e->bits > entry->bits) {
		entry->bits = e->bits;
		entry->type = e->type ?: od_type_of(e->bits);
	}
	return true;
}

static bool put_sii_entries(struct work *w)
{
	u32 i, n;

	for (i = 0; i < w->sii.pdo_count; i++) {
		const struct sii_pdo *pdo = &w->sii.pdos[i];

		for (n = 0; n < pdo->entry_count; n++)
			if (!put_mapped(w, &pdo->entries[n], pdo->rx, pdo->name))
				return false;
	}
	return true;
}

static u32 default_number(const struct work *w, u16 index, u8 subindex)
{
	const struct dict_entry *entry = od_entry_at(w->dict, index, subindex);

	return entry ? od_number(entry->value, entry->bits) : 0;
}

/*
 * Adds the entries that a clone's recorded mappings name. The mappings in a vendor's file alone are
 * too often wrong to go by.
 */
static bool put_cloned_entries(struct work *w)
{
	u32 i, n;

	for (i = 0; i < w->dev->overrides.object_count; i++) {
		const struct object_value *v = &w->dev->overrides.objects[i];
		u32 last = v->complete ? U8_MAX : v->subindex;

		if (v->complete)
			w->layout->details |= OD_HAS_COMPLETE;
		for (n = v->subindex ?: 1; od_is_list(v->index) && n <= last; n++) {
			u32 item = default_number(w, v->index, n);
			struct sii_entry e = {
				.index = item >> 16, .subindex = item >> 8, .bits = item,
			};

			if (od_is_mapping(v->index) ?
			    !put_mapped(w, &e, od_is_rxpdo(v->index), NULL) :
			    od_is_mapping(item) && !dict_add(w->dict, item, DICT_RECORD, 0, "PDO"))
				return false;
		}
	}
	return true;
}

/* Rebuilds the mapping and assignment lists that the SII lacks, or that a clone has changed. */
static bool mend_lists(struct work *w)
{
	for_each_object(w->dict, object) {
		const struct dict_entry *count = dict_find_entry(object, 0);
		u8 need = od_is_mapping(object->index) ? OD_HAS_PDO_CONFIG : OD_HAS_PDO_ASSIGN;
		bool writable = (w->layout->details & need) &&
				(!count || (count->access & OD_WRITABLE));

		if (od_is_list(object->index) &&
		    !od_make_list(w->dict, object->index, object->name, 0,
				  writable ? CONFIGURABLE : SOFTESC_RO))
			return false;
	}
	return true;
}

static bool has_pdo_bits(const struct work *w, u32 sm)
{
	u32 i, n;

	for (i = 1; i <= default_number(w, OD_ASSIGNMENT + sm, 0); i++) {
		u16 pdo = default_number(w, OD_ASSIGNMENT + sm, i);

		for (n = 1; od_is_mapping(pdo) && n <= default_number(w, pdo, 0); n++)
			if (default_number(w, pdo, n) & 0xff)
				return true;
	}
	return false;
}

/* Process data that no PDO describes still needs a home. */
static bool put_raw_data(struct work *w)
{
	u32 sm, index;

	for (sm = 0; sm < w->sii.sm_count; sm++) {
		bool outputs = w->layout->sms[sm].type == SII_SM_OUTPUTS;
		struct dict_entry entry = {
			.bits = w->sii.sms[sm].length * 8, .type = SOFTESC_OCTET_STRING,
			.access = data_access(outputs),
		};

		if (!carries_data(w, sm) || !entry.bits || has_pdo_bits(w, sm))
			continue;
		index = outputs ? OD_OUTPUTS : OD_INPUTS;
		while (index < U16_MAX && dict_find(w->dict, index))
			index++;
		w->layout->sms[sm].raw = index;
		if (!od_put(w->dict, index, outputs ? "Outputs" : "Inputs", entry))
			return false;
	}
	return true;
}

/* Mends a subindex 0 that is missing, has no default, or leaves out an entry that was added. */
static bool mend_count(struct work *w, const struct dict_object *object)
{
	const struct dict_object *described = dict_find(&w->dev->firmware.dictionary,
							object->index);
	const struct dict_entry *count = dict_find_entry(object, 0);
	u8 highest = od_highest(object);
	bool grown = described && od_highest(described) < highest;

	if (count && (!highest || count->bits != 8 || od_is_list(object->index) ||
		      (count->access & (SOFTESC_RXPDO | SOFTESC_TXPDO))))
		return true;
	if (count && (count->value ? !grown || *count->value >= highest :
				     count->access & OD_WRITABLE))
		return true;
	return od_put_number(w->dict, object->index, 0, SOFTESC_RO, highest, 8);
}

/* An entry that would overlap the one before goes after it. */
static void mend_offsets(const struct dict_object *object)
{
	u64 end = 0;

	for_each_entry(object, entry) {
		if (!entry->subindex)
			entry->offset = 0;
		else if (entry->offset < end)
			entry->offset = min_t(u64, entry->bits < 8 ? end : ALIGN(end, 8), U32_MAX);
		end = max_t(u64, (u64)entry->offset + entry->bits, OD_COUNT_BITS);
	}
}

static bool mend_objects(struct work *w)
{
	for_each_object(w->dict, object) {
		if (!mend_count(w, object))
			return false;
		mend_offsets(object);
	}
	return true;
}

static int complete(struct work *w, struct problem *why)
{
	u32 sm;
	int err;

	w->layout->details = w->sii.general[SII_GENERAL_COE];
	for (sm = 0; sm < w->sii.sm_count; sm++)
		w->layout->sms[sm].type = sii_sm_type(&w->sii, sm);
	if (dict_copy(w->dict, &w->dev->firmware.dictionary) || !put_general(w))
		return fail_memory(why);
	err = put_pdos(w, why);
	if (err)
		return err;
	if (!put_sms(w) || !put_sii_entries(w) || !put_identity(w) || !mend_objects(w) ||
	    !od_put_clones(w->dict, &w->dev->overrides) || !put_cloned_entries(w) ||
	    !mend_lists(w) || !put_raw_data(w) || !put_identity(w) || !mend_objects(w))
		return fail_memory(why);
	return 0;
}

static int fill(struct od_layout *layout, const void *source, struct problem *why)
{
	const struct device_desc *dev = source;
	struct work w = { .layout = layout, .dict = &layout->dict, .dev = dev };
	int err = sii_decode(&w.sii, dev->sii, dev->sii_len, why);

	/* A damaged SII still gives a slave, made of what came before the fault. */
	if (err != -ENOMEM)
		err = complete(&w, why);
	sii_free(&w.sii);
	return err;
}

int od_layout_new(struct od_layout **layout, const struct device_desc *dev, struct problem *why)
{
	return od_layout_build(layout, fill, dev, why);
}

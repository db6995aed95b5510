/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The inside of struct od and struct od_layout, and the standard object indexes. It
 * serves this folder, and the code that builds a device's dictionary.
 */
#ifndef _CANOPEN_OD_LAYOUT_H
#define _CANOPEN_OD_LAYOUT_H

#include "esc/esc.h"
#include "od.h"

#define OD_DEVICE_TYPE		0x1000
#define OD_ERROR_REGISTER	0x1001
#define OD_DEVICE_NAME		0x1008
#define OD_SOFTWARE_VERSION	0x100a
#define OD_STORE		0x1010
#define OD_RESTORE		0x1011
#define OD_IDENTITY		0x1018
#define OD_RXPDO		0x1600
#define OD_TXPDO		0x1a00
#define OD_PDOS			0x200	/* of each direction */
#define OD_SM_TYPES		0x1c00
#define OD_ASSIGNMENT		0x1c10	/* and one more for each sync manager */
#define OD_SM_SYNC		0x1c30	/* and one more for each sync manager */
#define OD_VENDOR		0x2000
#define OD_INPUTS		0x6000
#define OD_OUTPUTS		0x7000

#define OD_WRITABLE		(SOFTESC_RW & ~SOFTESC_RO)
/* Subindex 0 and its pad byte, in a complete access. */
#define OD_COUNT_BITS		16

/* Values in the object OD_SM_TYPES. */
#define OD_SM_OUTPUTS		3
#define OD_SM_INPUTS		4

/* The CoE details in the SII's general category. */
#define OD_HAS_INFO		0x02
#define OD_HAS_PDO_ASSIGN	0x04
#define OD_HAS_PDO_CONFIG	0x08
#define OD_HAS_COMPLETE		0x20

/**
 * struct od_sm - a sync manager
 * @type: as in the object OD_SM_TYPES, such as OD_SM_OUTPUTS
 * @raw: the object that holds the sync manager's bytes if by default no PDO fills it; or 0
 */
struct od_sm {
	u8 type;
	u16 raw;
};

/**
 * struct od_layout - a dictionary and the offsets of its values, which identical slaves share
 * @dict: complete; every object has subindex 0, and offsets ascend
 * @first: for each object, where its entries begin in @places
 * @places: for each entry, the offset of its value in a slave's values
 * @defaults: a slave's values after a reset
 * @size: the size of a slave's values, in bytes
 * @sms: the sync managers, by number
 * @details: OD_HAS_*
 */
struct od_layout {
	struct dictionary dict;
	u32 *first;
	u32 *places;
	u8 *defaults;
	u32 size;
	struct od_sm sms[ESC_SMS_MAX];
	u8 details;
};

struct od {
	const struct od_layout *layout;
	struct od_hooks hooks;
	void *arg;
	u64 values[];
};

#define for_each_object(dict, object) \
	for (struct dict_object *(object) = (dict)->objects; \
	     (object) && (object) < (dict)->objects + (dict)->count; (object)++)

#define for_each_entry(object, entry) \
	for (struct dict_entry *(entry) = (object)->entries; \
	     (entry) && (entry) < (object)->entries + (object)->count; (entry)++)

static inline u32 od_bytes(const struct dict_entry *entry)
{
	return DIV_ROUND_UP((u64)entry->bits, 8);
}

static inline u8 od_highest(const struct dict_object *object)
{
	return object->count ? object->entries[object->count - 1].subindex : 0;
}

static inline u32 od_place(const struct od_layout *layout, const struct dict_object *object,
			   const struct dict_entry *entry)
{
	return layout->places[layout->first[object - layout->dict.objects] +
			      (entry - object->entries)];
}

static inline u8 *od_value(struct od *od, const struct dict_object *object,
			   const struct dict_entry *entry)
{
	return (u8 *)od->values + od_place(od->layout, object, entry);
}

static inline const u8 *od_default(const struct od *od, const struct od_ref *ref)
{
	return od->layout->defaults + (ref->value - (const u8 *)od->values);
}

static inline bool od_is_rxpdo(u16 index)
{
	return index >= OD_RXPDO && index < OD_RXPDO + OD_PDOS;
}

static inline bool od_is_mapping(u16 index)
{
	return od_is_rxpdo(index) || (index >= OD_TXPDO && index < OD_TXPDO + OD_PDOS);
}

static inline bool od_is_assignment(u16 index)
{
	return index >= OD_ASSIGNMENT && index < OD_SM_SYNC;
}

/*
 * A list is a PDO mapping or a PDO assignment. In a layout, a list has an 8-bit count and
 * then items of one size, with no subindex missing.
 */
static inline bool od_is_list(u16 index)
{
	return od_is_mapping(index) || od_is_assignment(index);
}

static inline u32 od_item_bits(u16 index)
{
	return od_is_mapping(index) ? 32 : od_is_assignment(index) ? 16 : 8;
}

/* Encodes an item of a PDO mapping. */
static inline u32 od_item(u16 index, u8 subindex, u8 bits)
{
	return (u32)index << 16 | subindex << 8 | bits;
}

/* A mapping marks a gap with index 0 or, as CANopen does, with the index of a data type. */
static inline bool od_item_is_gap(u32 item)
{
	return !(item >> 16) || (item >> 16 <= SOFTESC_UINT32 && !(item & 0xff00));
}

/* od.c */

u64 od_number(const u8 *bytes, u32 bits);
void od_copy_bits(u8 *to, u32 to_bit, const u8 *from, u32 from_bit, u32 bits);

/* Fills in the @dict, @sms and @details of an empty @layout from @source. */
typedef int od_fill_t(struct od_layout *layout, const void *source, struct problem *why);
int od_layout_build(struct od_layout **layout, od_fill_t *fill, const void *source,
		    struct problem *why);

/* od_edit.c */

u16 od_type_of(u32 bits);
struct dict_entry *od_entry_at(const struct dictionary *dict, u16 index, u8 subindex);
bool od_put(struct dictionary *dict, u16 index, const char *object_name, struct dict_entry entry);
bool od_put_value(struct dictionary *dict, u16 index, u8 subindex, u16 access,
		  const u8 *value, u32 bits);
bool od_put_number(struct dictionary *dict, u16 index, u8 subindex, u16 access,
		   u32 number, u32 bits);
bool od_make_list(struct dictionary *dict, u16 index, const char *name, u32 room, u16 access);

/* pdo.c */

u32 pdo_check_item(struct od *od, u16 list, u32 item);
/* Whether a mapping of outputs names the entry, now or by default. */
bool pdo_is_output(struct od *od, u16 index, u8 subindex);

#endif /* _CANOPEN_OD_LAYOUT_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Describes a CANopen object dictionary: its objects and their entries, with names,
 * types, rights and defaults. A slave's current values are kept apart, in a struct od
 * (od.h).
 */
#ifndef _CANOPEN_DICTIONARY_H
#define _CANOPEN_DICTIONARY_H

#include <softesc/object.h>

#include "util/inifile.h"

#define DICT_NAME_MAX	255
/* The most that a file may give as an entry's size, or as its offset. */
#define DICT_BITS_MAX	(8 << 20)
/* The most bytes that one SDO transfer may carry. */
#define OBJECT_SIZE_MAX	0x100000

enum dict_code { DICT_VAR = 7, DICT_ARRAY = 8, DICT_RECORD = 9 };

/**
 * struct dict_entry - one subindex
 * @name: UTF-8, never NULL
 * @value: its default, in DIV_ROUND_UP(@bits, 8) little-endian bytes; NULL is zeros
 * @min: its lower limit, in the same form as @value; NULL for no limit
 * @max: its upper limit, or NULL
 * @bits: its size; for a string or an array of bytes, the largest size
 * @offset: its first bit in a complete access, in which subindex 0 takes 16 bits
 * @type: enum softesc_type, or another number from the file
 * @access: SOFTESC_READ_* and the like
 * @subindex: as on the wire
 */
struct dict_entry {
	char *name;
	u8 *value;
	u8 *min;
	u8 *max;
	u32 bits;
	u32 offset;
	u16 type;
	u16 access;
	u8 subindex;
};

/*
 * An object. Its entries are sorted by subindex, with gaps allowed. A DICT_VAR has only
 * subindex 0.
 */
struct dict_object {
	char *name;
	struct dict_entry *entries;
	u16 index;
	u16 type;
	u16 count;
	u8 code;		/* enum dict_code */
};

/*
 * The objects, sorted by index. A zeroed dictionary is empty. A dictionary owns
 * everything that it points to.
 */
struct dictionary {
	struct dict_object *objects;
	u32 count;
};

/*
 * As an offset, this puts an entry straight after the one before it. An entry of 8 bits
 * or more starts at the next whole byte.
 */
#define DICT_NEXT_OFFSET	U32_MAX

void dict_free(struct dictionary *dict);
int dict_copy(struct dictionary *to, const struct dictionary *from);
bool dict_equal(const struct dictionary *a, const struct dictionary *b);

struct dict_object *dict_find(const struct dictionary *dict, u16 index);
struct dict_entry *dict_find_entry(const struct dict_object *object, u8 subindex);

struct dict_object *dict_add(struct dictionary *dict, u16 index, u8 code, u16 type,
			     const char *name);
struct dict_entry *dict_add_entry(struct dict_object *object, const struct dict_entry *entry);

/* dictionary_text.c */

int dict_set(struct dictionary *dict, const char *key, const char *value, struct problem *why);
void dict_for_each(const struct dictionary *dict, setting_visit_t *visit, void *data);

#endif /* _CANOPEN_DICTIONARY_H */

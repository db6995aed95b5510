/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* An object dictionary as it is described: no values but defaults, and no wire format. */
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
 * @min: likewise, or NULL for no limit
 * @max: likewise
 * @bits: its size; for a string or an array of bytes, the most
 * @offset: of its first bit in a complete access, in which subindex 0 has 16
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

/* Its entries are in order, and may have gaps. A DICT_VAR has only subindex 0. */
struct dict_object {
	char *name;
	struct dict_entry *entries;
	u16 index;
	u16 type;
	u16 count;
	u8 code;		/* enum dict_code */
};

/* In order of index. All zeros is empty. It owns all that it points to. */
struct dictionary {
	struct dict_object *objects;
	u32 count;
};

/* In place of an offset: after the entry before, on a byte if it has 8 bits or more. */
#define DICT_NEXT_OFFSET	U32_MAX

void dict_free(struct dictionary *dict);
/* Adds to @to, whose entries give way. After an error it is only fit to free. */
int dict_copy(struct dictionary *to, const struct dictionary *from);
bool dict_equal(const struct dictionary *a, const struct dictionary *b);

/* These return NULL if there is none. A pointer lasts until the next addition. */
struct dict_object *dict_find(const struct dictionary *dict, u16 index);
struct dict_entry *dict_find_entry(const struct dict_object *object, u8 subindex);

/* These copy what they are given, and return NULL if memory is short. */

/* Returns the object that is there, if one is. */
struct dict_object *dict_add(struct dictionary *dict, u16 index, u8 code, u16 type,
			     const char *name);
/* Replaces an entry of the same subindex. */
struct dict_entry *dict_add_entry(struct dict_object *object, const struct dict_entry *entry);

/* dictionary_text.c */

/* Returns -ENOENT, with no cause, if @key is not a dictionary's. */
int dict_set(struct dictionary *dict, const char *key, const char *value, struct problem *why);
void dict_for_each(const struct dictionary *dict, setting_visit_t *visit, void *data);

#endif /* _CANOPEN_DICTIONARY_H */

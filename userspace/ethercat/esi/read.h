/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The state and the calls that the files of the ESI reader share. Other folders use esi.h. */
#ifndef _ESI_READ_H
#define _ESI_READ_H

#include "esi.h"
#include "xml.h"

#define ESI_SLOTS_MAX	255
#define ESI_ENTRIES_MAX	262144
#define ESI_BYTES_MAX	(64 << 20)

/* What is added to an index that depends on the slot, or on its group. */
struct esi_shift {
	u32 slot;
	u32 group;
};

/* The device itself, or a module in a slot. An empty slot has no node. */
struct esi_part {
	const xmlNode *node;
	struct esi_shift pdos;
	struct esi_shift objects;
	u32 ident;
};

/**
 * struct esi - a device being read
 * @r: its first error
 * @root: of its file
 * @device: its element
 * @dev: the result
 * @sii: the image to be built
 * @parts: the device, and then each slot
 * @part_count: how many
 * @entries: how many the dictionary has been given
 * @bytes: the sum of their sizes
 */
struct esi {
	struct xml_reader *r;
	const xmlNode *root;
	const xmlNode *device;
	struct esi_device *dev;
	struct sii_info sii;
	struct esi_part parts[1 + ESI_SLOTS_MAX];
	u32 part_count;
	u32 entries;
	u64 bytes;
};

/* slots.c */

/* @modules is the option, or NULL. */
void esi_fill_slots(struct esi *esi, const char *modules);
/* The Index of @node, moved as its attributes ask. */
u16 esi_index(struct esi *esi, const xmlNode *node, const struct esi_shift *shift);

/* pdo.c */

void esi_read_pdos(struct esi *esi);

/* sii.c */

void esi_read_sii(struct esi *esi);

/* dict.c */

/* The number of a type that needs no definition, or 0. */
u16 esi_base_type(const char *name, u32 *bits);
void esi_read_dictionary(struct esi *esi);

/* value.c */

/* Gives @entry, which has none, the default and the limits in @info. The caller frees them. */
void esi_read_values(struct xml_reader *r, const xmlNode *info, struct dict_entry *entry);
/* Changes in @access what @flags speaks of. */
u16 esi_access(struct xml_reader *r, const xmlNode *flags, u16 access);

#endif /* _ESI_READ_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A struct od holds the current values of one slave's objects. This header also
 * declares the SDO transfers that read and write the values, and the PDO mapping that
 * copies them to and from process data. Nothing here knows a wire format, so EtherCAT
 * and Type 22 share it all.
 */
#ifndef _CANOPEN_OD_H
#define _CANOPEN_OD_H

#include "dictionary.h"

/* od.c */

/* A dictionary and the offset of each value. Identical slaves share one layout. */
struct od_layout;
/* One slave's values. */
struct od;

/*
 * One entry and its value, which has DIV_ROUND_UP(bits, 8) little-endian bytes. A
 * reference is valid for as long as its od.
 */
struct od_ref {
	const struct dict_object *object;
	const struct dict_entry *entry;
	u8 *value;
};

/* A device's own rules. Each hook may be NULL, and returns 0 or a SOFTESC_ABORT_* code. */
struct od_hooks {
	/* Called first in every upload and download. */
	u32 (*intercept)(void *arg, u16 index, u8 subindex, bool download);
	/* A download has passed the checks, and is about to be stored. */
	u32 (*check)(void *arg, const struct od_ref *ref, const u8 *data, u32 len);
	/* The master wrote the signature "save" to 0x1010, or "load" to 0x1011. */
	u32 (*store)(void *arg, bool save);
	/* Checks an item of a mapping or an assignment, in place of CoE's rules. */
	u32 (*check_item)(void *arg, u16 list, u32 item);
};

int od_layout_of(struct od_layout **layout, const struct dictionary *dict, struct problem *why);
void od_layout_free(struct od_layout *layout);

struct od *od_new(const struct od_layout *layout, const struct od_hooks *hooks, void *arg);
void od_free(struct od *od);
void od_reset(struct od *od);
void od_copy(struct od *to, const struct od *from, u16 first, u16 last);
const struct dictionary *od_dictionary(const struct od *od);

u32 od_find(struct od *od, u16 index, u8 subindex, struct od_ref *ref);
bool od_is_address(const char *text);
/* What od_parse_address() gives for an address that has no subindex. */
#define OD_ANY_SUBINDEX	0x100
int od_parse_address(const char *text, u32 *index, u32 *subindex, struct problem *why);
int od_find_name_from(struct od *od, u16 first, const char *name, struct od_ref *ref,
		      struct problem *why);

static inline int od_find_name(struct od *od, const char *name, struct od_ref *ref,
			       struct problem *why)
{
	return od_find_name_from(od, 0, name, ref, why);
}

int od_save(struct od *od, u8 **saved, u32 *len);
int od_restore(struct od *od, const u8 *saved, u32 len, struct problem *why);

/* sdo.c */

struct sdo_address {
	u16 index;
	u8 subindex;
	bool complete;
};

u32 sdo_upload(struct od *od, u8 state, struct sdo_address at, u8 **data, u32 *len);
u32 sdo_download(struct od *od, u8 state, struct sdo_address at, const u8 *data, u32 len);
const char *sdo_abort_text(u32 code);

/* A segmented transfer. A zeroed one is idle, and any call that fails leaves it idle. */
struct sdo_transfer {
	u8 *data;
	u32 len;
	u32 done;
	struct sdo_address at;
	bool download;
	bool toggle;
};

u32 sdo_begin_upload(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at);
u32 sdo_begin_download(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at,
		       u32 len);
u32 sdo_next_segment(struct sdo_transfer *t, bool download, bool toggle);
u32 sdo_read(struct sdo_transfer *t, u8 *data, u32 room);
u32 sdo_write(struct sdo_transfer *t, const u8 *data, u32 len);
u32 sdo_commit(struct sdo_transfer *t, struct od *od, u8 state);
void sdo_end(struct sdo_transfer *t);

static inline bool sdo_busy(const struct sdo_transfer *t)
{
	return t->data;
}

/* pdo.c */

/*
 * The PDO assignment and mapping at one moment, compiled into a list of copies between
 * objects and images. An image is the sync managers of one direction end to end, as the
 * PDI has them.
 */
struct pdo_map;

int pdo_map_new(struct pdo_map **map, struct od *od, bool *outputs, struct problem *why);
int pdo_map_one(struct pdo_map **map, struct od *od, u16 index, struct problem *why);
void pdo_map_free(struct pdo_map *map);
u32 pdo_map_bytes(const struct pdo_map *map, u32 sm);
bool pdo_map_is_raw(const struct pdo_map *map, u32 sm);
u32 pdo_image_bytes(const struct pdo_map *map, bool outputs);
void pdo_take_outputs(const struct pdo_map *map, const u8 *image);
void pdo_give_inputs(const struct pdo_map *map, u8 *image);
void pdo_for_each(const struct pdo_map *map, bool outputs,
		  void (*fn)(void *arg, const struct od_ref *ref, u32 at), void *arg);
void pdo_make_safe(const struct pdo_map *map);
void pdo_loop_back(const struct pdo_map *map);

#endif /* _CANOPEN_OD_H */

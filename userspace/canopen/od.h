/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A slave's objects, the rules for transfers to and from them, and their mapping
 * into process data. Nothing here knows a wire format. Calls that return u32
 * return 0 or a SOFTESC_ABORT_*.
 */
#ifndef _CANOPEN_OD_H
#define _CANOPEN_OD_H

#include "dictionary.h"

/* od.c */

/* The dictionary that the slaves of a run share, and where their values lie. */
struct od_layout;
/* One slave's values. */
struct od;

/* It lasts as long as its od. @value has DIV_ROUND_UP(bits, 8) little-endian bytes. */
struct od_ref {
	const struct dict_object *object;
	const struct dict_entry *entry;
	u8 *value;
};

/* Each may be NULL. */
struct od_hooks {
	/* Before an upload or a download of an object does anything else. */
	u32 (*intercept)(void *arg, u16 index, u8 subindex, bool download);
	/* A download has passed the checks, and is about to be stored. */
	u32 (*check)(void *arg, const struct od_ref *ref, const u8 *data, u32 len);
	/* The signature "save" in 0x1010, or "load" in 0x1011. */
	u32 (*store)(void *arg, bool save);
	/* What a mapping may hold, for a bus whose rules are not CoE's. */
	u32 (*check_item)(void *arg, u16 list, u32 item);
};

/* Makes a layout from a copy of @dict as it is, in which each mapping is a whole list. */
int od_layout_of(struct od_layout **layout, const struct dictionary *dict, struct problem *why);
void od_layout_free(struct od_layout *layout);

/* Returns NULL if memory is short. @layout must outlive it. */
struct od *od_new(const struct od_layout *layout, const struct od_hooks *hooks, void *arg);
void od_free(struct od *od);
/* Back to the defaults. */
void od_reset(struct od *od);
/* The objects from @first to @last, between two of one layout. A NULL @from is the defaults. */
void od_copy(struct od *to, const struct od *from, u16 first, u16 last);
const struct dictionary *od_dictionary(const struct od *od);

u32 od_find(struct od *od, u16 index, u8 subindex, struct od_ref *ref);
/* Whether @text is meant as an index. A name may begin with a digit, as "1st PDO" does. */
bool od_is_address(const char *text);
/* Reads INDEX:SUBINDEX, or INDEX alone, for which @subindex becomes OD_ANY_SUBINDEX. */
#define OD_ANY_SUBINDEX	0x100
int od_parse_address(const char *text, u32 *index, u32 *subindex, struct problem *why);
/* "Entry", "Object" or "Object.Entry", in either case. -ENOTUNIQ lists the candidates. */
int od_find_name_from(struct od *od, u16 first, const char *name, struct od_ref *ref,
		      struct problem *why);

static inline int od_find_name(struct od *od, const char *name, struct od_ref *ref,
			       struct problem *why)
{
	return od_find_name_from(od, 0, name, ref, why);
}

/* The parameters that differ from their defaults, in a versioned form. The caller frees it. */
int od_save(struct od *od, u8 **saved, u32 *len);
/* Changes nothing if @saved is not sound. Skips entries that the device no longer has. */
int od_restore(struct od *od, const u8 *saved, u32 len, struct problem *why);

/* sdo.c: whole transfers, with the rights of a master in AL state @state */

struct sdo_address {
	u16 index;
	u8 subindex;
	bool complete;
};

/* The caller frees @data. */
u32 sdo_upload(struct od *od, u8 state, struct sdo_address at, u8 **data, u32 *len);
/* One that fails changes nothing. */
u32 sdo_download(struct od *od, u8 state, struct sdo_address at, const u8 *data, u32 len);
const char *sdo_abort_text(u32 code);

/* A transfer in pieces. All zeros is idle, and any call that fails leaves it so. */
struct sdo_transfer {
	u8 *data;
	u32 len;
	u32 done;
	struct sdo_address at;
	bool download;
	bool toggle;
};

/* Both abandon what went before. An upload is of the value as it is now. */
u32 sdo_begin_upload(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at);
/* Takes no more memory than the object has. */
u32 sdo_begin_download(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at,
		       u32 len);
/* Whether a segment is the one that is due. A format with no toggle passes @t->toggle. */
u32 sdo_next_segment(struct sdo_transfer *t, bool download, bool toggle);
/* Returns how many bytes it gave. The last of them ends the transfer. */
u32 sdo_read(struct sdo_transfer *t, u8 *data, u32 room);
u32 sdo_write(struct sdo_transfer *t, const u8 *data, u32 len);
/* Stores a download, and ends it. */
u32 sdo_commit(struct sdo_transfer *t, struct od *od, u8 state);
void sdo_end(struct sdo_transfer *t);

static inline bool sdo_busy(const struct sdo_transfer *t)
{
	return t->data;
}

/* pdo.c: the assignment and the mapping as they stand, compiled into copies */

struct pdo_map;

/* Returns -EINVAL, with the cause, for a mapping that cannot work; @outputs says whose. */
int pdo_map_new(struct pdo_map **map, struct od *od, bool *outputs, struct problem *why);
/* Likewise for a bus that sends each PDO by itself: the mapping object @index alone. */
int pdo_map_one(struct pdo_map **map, struct od *od, u16 index, struct problem *why);
void pdo_map_free(struct pdo_map *map);
/* The size that the master must give sync manager @sm. */
u32 pdo_map_bytes(const struct pdo_map *map, u32 sm);
/* Whether that is only its default size, with no PDO behind it. */
bool pdo_map_is_raw(const struct pdo_map *map, u32 sm);
/* Images are the sync managers of one direction end to end, as the PDI has them. */
u32 pdo_image_bytes(const struct pdo_map *map, bool outputs);
void pdo_take_outputs(const struct pdo_map *map, const u8 *image);
void pdo_give_inputs(const struct pdo_map *map, u8 *image);
/* Calls @fn for each mapped entry, with its first bit in the image. */
void pdo_for_each(const struct pdo_map *map, bool outputs,
		  void (*fn)(void *arg, const struct od_ref *ref, u32 at), void *arg);
/* Puts every mapped output back to its default. */
void pdo_make_safe(const struct pdo_map *map);
/* Sets each bit of the inputs from the output at the same place, where there is one. */
void pdo_loop_back(const struct pdo_map *map);

#endif /* _CANOPEN_OD_H */

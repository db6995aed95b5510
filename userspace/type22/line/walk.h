/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A walk over big-endian fields, so that one function both writes and reads a table's layout. */
#ifndef _TYPE22_LINE_WALK_H
#define _TYPE22_LINE_WALK_H

#include "ident.h"

/* It writes if it has @to, and else reads. Beyond @len it only counts. */
struct t22_walk {
	u8 *to;
	const u8 *from;
	u32 len;
	u32 at;
};

static inline void walk_bytes(struct t22_walk *walk, void *field, u32 len)
{
	if (walk->at + len <= walk->len) {
		if (walk->to)
			memcpy(walk->to + walk->at, field, len);
		else if (walk->from)
			memcpy(field, walk->from + walk->at, len);
	}
	walk->at += len;
}

/* Returns the field's value, which is @value unless it is read. */
static inline u64 walk_value(struct t22_walk *walk, u64 value, u32 len)
{
	u8 bytes[sizeof(value)];

	put_unaligned_be64(value, bytes);
	walk_bytes(walk, bytes + sizeof(bytes) - len, len);
	return get_unaligned_be64(bytes);
}

#define walk_number(walk, field)	((field) = walk_value(walk, field, sizeof(field)))
#define walk_octets(walk, field)	walk_bytes(walk, &(field), sizeof(field))

/* Tables 18 and 30 have these in common. */
static inline void walk_settings(struct t22_walk *walk, struct t22_line_settings *line)
{
	walk_number(walk, line->address);
	walk_number(walk, line->position);
	walk_number(walk, line->start);
	walk_number(walk, line->cycle_ns);
	walk_number(walk, line->watchdog_ns);
	walk_number(walk, line->cdc_frames);
	walk_number(walk, line->cdc_size);
	walk_number(walk, line->msc_size);
	walk_number(walk, line->message_max);
}

/* Ends a reading of @what. Returns its length. */
static inline int walk_end(const struct t22_walk *walk, const char *what, struct problem *why)
{
	if (walk->at > walk->len)
		return fail(why, -EBADMSG, "%s is cut short at %u octets", what, walk->len);
	return (int)walk->at;
}

#endif /* _TYPE22_LINE_WALK_H */

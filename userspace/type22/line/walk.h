/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A cursor over big-endian fields. It either writes or reads them, so that one function can
 * describe a layout for both encoding and decoding.
 */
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

/**
 * walk_value() - write or read a number
 * @walk: the cursor
 * @value: the number to write
 * @len: its size in octets
 *
 * Return: the number that was read, and else @value.
 */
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

/**
 * walk_end() - finish a decoding
 * @walk: the cursor
 * @what: names the data in an error
 * @why: receives the reason for an error
 *
 * Return: the length that was read, or -EBADMSG if the input was too short.
 */
static inline int walk_end(const struct t22_walk *walk, const char *what, struct problem *why)
{
	if (walk->at > walk->len)
		return fail(why, -EBADMSG, "%s is cut short at %u octets", what, walk->len);
	return (int)walk->at;
}

#endif /* _TYPE22_LINE_WALK_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Turns captured Type 22 frames into JSON objects, for `t22ctl decode`. */
#ifndef _TYPE22_DECODE_DECODE_H
#define _TYPE22_DECODE_DECODE_H

#include "util/json_builder.h"
#include "util/recording.h"

#define T22_DECODE_TRANSFERS	256

/* A message of which segments have been seen. @size 0 is none. */
struct t22_seen_transfer {
	struct t22_seen_key {
		u8 ends[2][ETH_ALEN];	/* on RTFN, IP or MAC addresses */
		u8 ip[16];
		u16 source;
		u16 destination;
		u8 mode;
		u8 handle;
	} key;
	u8 *data;
	u32 size;
	u32 have;
	u64 frame;		/* the last that had one */
};

/* All zeros is the start of a capture. */
struct t22_decoder {
	struct t22_seen_transfer transfers[T22_DECODE_TRANSFERS];
	u64 frames;
};

struct json_object *t22_decode(struct t22_decoder *decoder, const struct recorded *frame);
void t22_decoder_clear(struct t22_decoder *decoder);

/* The rest is private to this folder. */

/* One frame's work. @summary is its line, and @fault the first cause found, or "". */
struct t22_decoding {
	struct t22_decoder *decoder;
	struct t22_seen_key ends;
	struct problem summary;
	struct problem fault;
};

/* Adds words to the summary. */
#define decode_say(d, ...)	problem_append(&(d)->summary, " " __VA_ARGS__)

/* Yields -EBADMSG. */
#define decode_refuse(d, ...)	((d)->fault.text[0] ? -EBADMSG : \
				 fail(&(d)->fault, -EBADMSG, __VA_ARGS__))

/* mtp.c: appends the frame at @bytes to the array @to. Returns its length, or -EBADMSG. */
int t22_decode_mtp(struct t22_decoding *d, struct json_object *to, const u8 *bytes, u32 len);

/* service.c: adds members to @to. @len is not 0. */
void t22_decode_message(struct t22_decoding *d, struct json_object *to, const u8 *message, u32 len);

/* decode.c */
void t22_decode_ip(struct json_object *to, const char *key, const u8 *ip, u32 len);

#endif /* _TYPE22_DECODE_DECODE_H */

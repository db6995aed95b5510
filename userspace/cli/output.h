/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A command's output, as text or as JSON from the same calls. A key names a
 * value in JSON, and is NULL in an array or at the top. A document is printed,
 * on one line, when its outermost array or object is closed.
 */
#ifndef _CLI_OUTPUT_H
#define _CLI_OUTPUT_H

#include "util/problem.h"

struct json_object;

void out_begin(bool json, bool pretty);
/*
 * Drops an unfinished document, or prints {} for a success that had nothing to
 * say. Returns @err, or the reason why the output could not be written.
 */
int out_end(int err, struct problem *why);
bool out_is_json(void);
/* For a command that prints any number of documents, which may be none. */
void out_stream(void);

void out_array(const char *key);
void out_object(const char *key);
void out_close(void);

/* Text only. No argument may be a string from outside: see out_string(). */
__printf(1, 2) void out_text(const char *fmt, ...);

/* JSON only. */
void out_json_uint(const char *key, u64 value);
void out_json_int(const char *key, s64 value);
void out_json_double(const char *key, double value);
void out_json_bool(const char *key, bool value);
/* At the top, it is a whole document. The caller keeps @value. */
void out_json_value(const char *key, struct json_object *value);

/* Both. As text, these follow @before; if that is NULL they are left out. */

/* Any bytes: JSON gets UTF-8, and a terminal no control characters. */
void out_string(const char *key, const char *before, const char *value);
/* Pairs of hex digits. */
void out_hex(const char *key, const char *before, const u8 *bytes, size_t len);
/* "yes" or "no" as text. */
void out_bool(const char *key, const char *before, bool value);

#define out_uint(key, fmt, value) ({	\
	typeof(value) _value = (value);	\
					\
	out_json_uint(key, _value);	\
	out_text(fmt, _value);		\
})

#endif /* _CLI_OUTPUT_H */

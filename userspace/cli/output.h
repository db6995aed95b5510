/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Prints a command's output as text or as JSON, from the same calls. A key names a
 * value in JSON, and is NULL in an array or at the top level. A JSON document is
 * printed when its outermost array or object is closed, on one line unless --pretty is
 * given.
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
void out_stream(void);

void out_array(const char *key);
void out_object(const char *key);
void out_close(void);

__printf(1, 2) void out_text(const char *fmt, ...);

void out_json_uint(const char *key, u64 value);
void out_json_int(const char *key, s64 value);
void out_json_double(const char *key, double value);
void out_json_bool(const char *key, bool value);
/* At the top level, @value is a whole document. The caller keeps its reference. */
void out_json_value(const char *key, struct json_object *value);

void out_string(const char *key, const char *before, const char *value);
void out_hex(const char *key, const char *before, const u8 *bytes, size_t len);
void out_bool(const char *key, const char *before, bool value);

/* Prints a number: under @key in JSON, or with the printf() format @fmt in text. */
#define out_uint(key, fmt, value) ({	\
	typeof(value) _value = (value);	\
					\
	out_json_uint(key, _value);	\
	out_text(fmt, _value);		\
})

#endif /* _CLI_OUTPUT_H */

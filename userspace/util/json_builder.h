/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Adds members to JSON objects and reads them back, in one call each, on top of json-c. */
#ifndef _UTIL_JSON_BUILDER_H
#define _UTIL_JSON_BUILDER_H

#include <json.h>

#include "problem.h"

bool js_try_add(struct json_object *to, const char *key, struct json_object *value);
struct json_object *js_try_string(const char *bytes);

struct json_object *js_new(void);
struct json_object *js_object(struct json_object *to, const char *key);
struct json_object *js_array(struct json_object *to, const char *key);
void js_uint(struct json_object *to, const char *key, u64 value);
void js_int(struct json_object *to, const char *key, s64 value);
void js_bool(struct json_object *to, const char *key, bool value);
void js_string(struct json_object *to, const char *key, const char *value);
void js_hex(struct json_object *to, const char *key, const u8 *bytes, size_t len);

struct json_object *js_get(struct json_object *from, const char *key);
u64 js_get_uint(struct json_object *from, const char *key);
bool js_get_bool(struct json_object *from, const char *key);
const char *js_get_string(struct json_object *from, const char *key);
size_t js_length(struct json_object *array);

int js_need_u32(struct json_object *from, const char *key, u32 min, u32 max, u32 *value,
		struct problem *why);
int js_need_hex(struct json_object *from, const char *key, u8 **bytes, u32 *len,
		struct problem *why);

#define js_for_each(item, array)						\
	for (size_t _i = 0; _i < js_length(array) &&				\
	     ((item) = json_object_array_get_idx(array, _i), true); _i++)

#endif /* _UTIL_JSON_BUILDER_H */

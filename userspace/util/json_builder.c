// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Members of JSON objects, written and read in one call each. */
#include "json_builder.h"
#include "parse.h"
#include "text.h"

/* Half a reply would pass for a whole one. */
static void *must(void *allocated)
{
	if (!allocated)
		abort();
	return allocated;
}

bool js_try_add(struct json_object *to, const char *key, struct json_object *value)
{
	if (to && value &&
	    !(key ? json_object_object_add(to, key, value) : json_object_array_add(to, value)))
		return true;
	json_object_put(value);
	return false;
}

struct json_object *js_try_string(const char *bytes)
{
	char *text = text_from_bytes(bytes, strlen(bytes));
	struct json_object *string = text ? json_object_new_string(text) : NULL;

	free(text);
	return string;
}

static struct json_object *add(struct json_object *to, const char *key, struct json_object *value)
{
	return must(js_try_add(to, key, value) ? value : NULL);
}

struct json_object *js_new(void)
{
	return must(json_object_new_object());
}

struct json_object *js_object(struct json_object *to, const char *key)
{
	return add(to, key, js_new());
}

struct json_object *js_array(struct json_object *to, const char *key)
{
	return add(to, key, json_object_new_array());
}

void js_uint(struct json_object *to, const char *key, u64 value)
{
	add(to, key, json_object_new_uint64(value));
}

void js_int(struct json_object *to, const char *key, s64 value)
{
	add(to, key, json_object_new_int64(value));
}

void js_bool(struct json_object *to, const char *key, bool value)
{
	add(to, key, json_object_new_boolean(value));
}

void js_string(struct json_object *to, const char *key, const char *value)
{
	if (value)
		add(to, key, js_try_string(value));
}

void js_hex(struct json_object *to, const char *key, const u8 *bytes, size_t len)
{
	char *text = must(text_hex(bytes, len));

	add(to, key, json_object_new_string(text));
	free(text);
}

struct json_object *js_get(struct json_object *from, const char *key)
{
	struct json_object *member = NULL;

	json_object_object_get_ex(from, key, &member);
	return member;
}

static struct json_object *get_typed(struct json_object *from, const char *key, enum json_type type)
{
	struct json_object *member = js_get(from, key);

	return json_object_is_type(member, type) ? member : NULL;
}

u64 js_get_uint(struct json_object *from, const char *key)
{
	return json_object_get_uint64(get_typed(from, key, json_type_int));
}

bool js_get_bool(struct json_object *from, const char *key)
{
	return json_object_get_boolean(get_typed(from, key, json_type_boolean));
}

const char *js_get_string(struct json_object *from, const char *key)
{
	return json_object_get_string(get_typed(from, key, json_type_string)) ?: "";
}

size_t js_length(struct json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

int js_need_u32(struct json_object *from, const char *key, u32 min, u32 max, u32 *value,
		struct problem *why)
{
	struct json_object *member = get_typed(from, key, json_type_int);
	s64 number = json_object_get_int64(member);

	if (!member || number < min || number > max)
		return fail(why, -EINVAL, "%s must be a number from %u to %u", key, min, max);
	*value = number;
	return 0;
}

int js_need_hex(struct json_object *from, const char *key, u8 **bytes, u32 *len,
		struct problem *why)
{
	int err;

	if (!get_typed(from, key, json_type_string))
		return fail(why, -EINVAL, "%s must be hex digits", key);
	err = parse_hex(js_get_string(from, key), bytes, len, why);
	return err ? fail_at(why, err, "%s", key) : 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds and reads JSON with json-c, for daemons' replies, decoded captures and the
 * commands' output. When memory is short, the functions abort unless they are named
 * js_try_*().
 */
#include "json_builder.h"
#include "parse.h"
#include "text.h"

/* Aborts when memory is short, because an incomplete reply would pass for a complete one. */
static void *must(void *allocated)
{
	if (!allocated)
		abort();
	return allocated;
}

/**
 * js_try_add() - add a value, for a caller that reports a lack of memory itself
 * @to: an object or an array, or NULL if making it failed
 * @key: the member's name, or NULL to append to an array
 * @value: always consumed; NULL if making it failed
 *
 * Return: true if the value was added.
 */
bool js_try_add(struct json_object *to, const char *key, struct json_object *value)
{
	if (to && value &&
	    !(key ? json_object_object_add(to, key, value) : json_object_array_add(to, value)))
		return true;
	json_object_put(value);
	return false;
}

/**
 * js_try_string() - make a JSON string
 * @bytes: any C string; text_from_bytes() makes UTF-8 of it
 *
 * Return: the new value, or NULL if memory is short.
 */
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

/**
 * js_new() - make an empty object
 *
 * Return: the object, which the caller releases with json_object_put().
 */
struct json_object *js_new(void)
{
	return must(json_object_new_object());
}

/**
 * js_object() - add an empty object
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 *
 * Return: the new object, which @to owns.
 */
struct json_object *js_object(struct json_object *to, const char *key)
{
	return add(to, key, js_new());
}

/**
 * js_array() - add an empty array
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 *
 * Return: the new array, which @to owns.
 */
struct json_object *js_array(struct json_object *to, const char *key)
{
	return add(to, key, json_object_new_array());
}

/**
 * js_uint() - add an unsigned number
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 * @value: the value
 */
void js_uint(struct json_object *to, const char *key, u64 value)
{
	add(to, key, json_object_new_uint64(value));
}

/**
 * js_int() - add a signed number
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 * @value: the value
 */
void js_int(struct json_object *to, const char *key, s64 value)
{
	add(to, key, json_object_new_int64(value));
}

/**
 * js_bool() - add true or false
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 * @value: the value
 */
void js_bool(struct json_object *to, const char *key, bool value)
{
	add(to, key, json_object_new_boolean(value));
}

/**
 * js_string() - add a string
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 * @value: any C string, which is made into UTF-8; NULL adds nothing
 */
void js_string(struct json_object *to, const char *key, const char *value)
{
	if (value)
		add(to, key, js_try_string(value));
}

/**
 * js_hex() - add bytes as a string of hex digits
 * @to: an object or an array
 * @key: the member's name, or NULL to append to an array
 * @bytes: the bytes
 * @len: how many
 */
void js_hex(struct json_object *to, const char *key, const u8 *bytes, size_t len)
{
	char *text = must(text_hex(bytes, len));

	add(to, key, json_object_new_string(text));
	free(text);
}

/**
 * js_get() - look up a member of any type
 * @from: an object, or NULL
 * @key: the member's name
 *
 * Return: the member, which @from owns, or NULL.
 */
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

/**
 * js_get_uint() - read a number
 * @from: an object, or NULL
 * @key: the member's name
 *
 * Return: its value, or 0 if the member is absent or of another type.
 */
u64 js_get_uint(struct json_object *from, const char *key)
{
	return json_object_get_uint64(get_typed(from, key, json_type_int));
}

/**
 * js_get_bool() - read true or false
 * @from: an object, or NULL
 * @key: the member's name
 *
 * Return: its value, or false if the member is absent or of another type.
 */
bool js_get_bool(struct json_object *from, const char *key)
{
	return json_object_get_boolean(get_typed(from, key, json_type_boolean));
}

/**
 * js_get_string() - read a string
 * @from: an object, or NULL
 * @key: the member's name
 *
 * Return: its text, which @from owns, or "" if the member is absent or of another type.
 */
const char *js_get_string(struct json_object *from, const char *key)
{
	return json_object_get_string(get_typed(from, key, json_type_string)) ?: "";
}

/**
 * js_length() - count the elements of an array
 * @array: any value, or NULL
 *
 * Return: the count, or 0 if @array is no array.
 */
size_t js_length(struct json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

/**
 * js_need_u32() - read a number that must be present
 * @from: an object, or NULL
 * @key: the member's name
 * @min: the lowest value allowed
 * @max: the highest
 * @value: receives the number
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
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

/**
 * js_need_hex() - read a string of hex digits that must be present
 * @from: an object, or NULL
 * @key: the member's name
 * @bytes: receives the bytes, which the caller frees
 * @len: receives how many
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int js_need_hex(struct json_object *from, const char *key, u8 **bytes, u32 *len,
		struct problem *why)
{
	int err;

	if (!get_typed(from, key, json_type_string))
		return fail(why, -EINVAL, "%s must be hex digits", key);
	err = parse_hex(js_get_string(from, key), bytes, len, why);
	return err ? fail_at(why, err, "%s", key) : 0;
}

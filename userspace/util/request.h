/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Requests to a daemon, and their answers: JSON objects, one to a line. They
 * are no public interface, but a daemon may outlast an upgrade, so a key never
 * changes its meaning.
 */
#ifndef _UTIL_REQUEST_H
#define _UTIL_REQUEST_H

#include <json.h>

#include "problem.h"

/**
 * struct request - one that waits for its answer, which it gets exactly once
 * @args: untrusted; "command" names it
 * @reply: an object for the handler to fill
 * @answer: called by request_answer(); it frees the request
 */
struct request {
	struct json_object *args;
	struct json_object *reply;
	void (*answer)(struct request *request, int err, const struct problem *why);
};

/* For a handler to return if it will answer later. Anything else is the answer. */
#define REQUEST_LATER	1

static inline void request_answer(struct request *request, int err, const struct problem *why)
{
	request->answer(request, err, why);
}

static inline int fail_command(struct problem *why, const char *name)
{
	return fail(why, -EOPNOTSUPP, "the running program has no request '%.60s': start it again",
		    name);
}

/* json.c: members of an object. A member that cannot be added for want of memory aborts. */

struct json_object *js_new(void);
/* A NULL @key appends to an array. These two return what they add. */
struct json_object *js_object(struct json_object *to, const char *key);
struct json_object *js_array(struct json_object *to, const char *key);
void js_uint(struct json_object *to, const char *key, u64 value);
void js_int(struct json_object *to, const char *key, s64 value);
void js_bool(struct json_object *to, const char *key, bool value);
/* Any bytes become UTF-8. A NULL @value adds nothing. */
void js_string(struct json_object *to, const char *key, const char *value);
void js_hex(struct json_object *to, const char *key, const u8 *bytes, size_t len);

/* For a member that is absent or of another type, these give NULL, 0, false and "". */
struct json_object *js_get(struct json_object *from, const char *key);
u64 js_get_uint(struct json_object *from, const char *key);
bool js_get_bool(struct json_object *from, const char *key);
const char *js_get_string(struct json_object *from, const char *key);
size_t js_length(struct json_object *array);

/* These refuse one that is absent or unsound. The caller frees @bytes. */
int js_need_u32(struct json_object *from, const char *key, u32 min, u32 max, u32 *value,
		struct problem *why);
int js_need_hex(struct json_object *from, const char *key, u8 **bytes, u32 *len,
		struct problem *why);

#define js_for_each(item, array)						\
	for (size_t _i = 0; _i < js_length(array) &&				\
	     ((item) = json_object_array_get_idx(array, _i), true); _i++)

#endif /* _UTIL_REQUEST_H */

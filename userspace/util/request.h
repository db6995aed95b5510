/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Requests to a daemon, and their answers: JSON objects, one to a line. They
 * are no public interface, but a daemon may outlast an upgrade, so a key never
 * changes its meaning.
 */
#ifndef _UTIL_REQUEST_H
#define _UTIL_REQUEST_H

#include "json_builder.h"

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

#endif /* _UTIL_REQUEST_H */

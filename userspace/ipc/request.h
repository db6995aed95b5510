/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A request to a daemon and its answer are JSON objects, one to a line. They are not a
 * public interface, but a daemon may keep running through an upgrade, so a key must
 * never change its meaning.
 */
#ifndef _IPC_REQUEST_H
#define _IPC_REQUEST_H

#include "util/json_builder.h"

/**
 * struct request - a request that waits for its answer; it must be answered exactly once
 * @args: what the client sent, which is untrusted; the member "command" names the request
 * @reply: an object for the handler to fill
 * @answer: called by request_answer(); it frees the request
 */
struct request {
	struct json_object *args;
	struct json_object *reply;
	void (*answer)(struct request *request, int err, const struct problem *why);
};

/* A handler returns this if it will answer later. Any other result is the answer. */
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

#endif /* _IPC_REQUEST_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A struct problem carries the cause of a failure, in words, from where it happens up
 * to the user. Functions take one as their last argument, named why.
 */
#ifndef _UTIL_PROBLEM_H
#define _UTIL_PROBLEM_H

#include "compat/kernel.h"

/* The text may quote a file or a device, so it is not safe to print as it is. */
struct problem {
	char text[1024];
};

__printf(2, 3) void problem_set(struct problem *why, const char *fmt, ...);
__printf(2, 3) void problem_locate(struct problem *why, const char *fmt, ...);
__printf(2, 3) void problem_append(struct problem *why, const char *fmt, ...);

/*
 * These set or locate the cause, and evaluate to @err. They are macros so that a static
 * analyser can see the value.
 */
#define fail(why, err, ...)	(problem_set(why, __VA_ARGS__), (err))
#define fail_at(why, err, ...)	(problem_locate(why, __VA_ARGS__), (err))

static inline int fail_memory(struct problem *why)
{
	return fail(why, -ENOMEM, "out of memory");
}

/* Reports errno for a system call on @what that has just failed, and returns it negated. */
static inline int fail_errno(struct problem *why, const char *what)
{
	int err = -errno;

	problem_set(why, "%s: %s", what, strerror(-err));
	return err < 0 ? err : -EIO;
}

#endif /* _UTIL_PROBLEM_H */

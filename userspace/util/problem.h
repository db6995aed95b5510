/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The cause of a failure, in words, on its way up to the user. */
#ifndef _UTIL_PROBLEM_H
#define _UTIL_PROBLEM_H

#include "compat/kernel.h"

/* The text may quote a file or a device, so it is not safe to print as it is. */
struct problem {
	char text[1024];
};

__printf(2, 3) void problem_set(struct problem *why, const char *fmt, ...);
/* Puts a place, and a colon, before the text. */
__printf(2, 3) void problem_locate(struct problem *why, const char *fmt, ...);
__printf(2, 3) void problem_append(struct problem *why, const char *fmt, ...);

/* Both yield @err. They are macros so that an analyser can see that. */
#define fail(why, err, ...)	(problem_set(why, __VA_ARGS__), (err))
#define fail_at(why, err, ...)	(problem_locate(why, __VA_ARGS__), (err))

static inline int fail_memory(struct problem *why)
{
	return fail(why, -ENOMEM, "out of memory");
}

/* For a system call on @what that has just failed. */
static inline int fail_errno(struct problem *why, const char *what)
{
	int err = -errno;

	problem_set(why, "%s: %s", what, strerror(-err));
	return err < 0 ? err : -EIO;
}

#endif /* _UTIL_PROBLEM_H */

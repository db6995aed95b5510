// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Writes and extends the text of a struct problem. Text that does not fit is cut off. */
#include <stdarg.h>
#include <stdio.h>

#include "problem.h"

/**
 * problem_set() - replace the text of a problem
 * @why: the problem
 * @fmt: a format, as for printf()
 * @...: its arguments
 */
void problem_set(struct problem *why, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(why->text, sizeof(why->text), fmt, args);
	va_end(args);
}

/**
 * problem_locate() - put a place and a colon before the text, as in "file:3: cause"
 * @why: the problem
 * @fmt: a format, as for printf()
 * @...: its arguments
 */
void problem_locate(struct problem *why, const char *fmt, ...)
{
	struct problem cause = *why;
	char place[sizeof(why->text) / 2];
	va_list args;

	va_start(args, fmt);
	vsnprintf(place, sizeof(place), fmt, args);
	va_end(args);
	problem_set(why, "%s: %s", place, cause.text);
}

/**
 * problem_append() - add to the end of the text
 * @why: the problem
 * @fmt: a format, as for printf()
 * @...: its arguments
 */
void problem_append(struct problem *why, const char *fmt, ...)
{
	size_t len = strlen(why->text);
	va_list args;

	va_start(args, fmt);
	vsnprintf(why->text + len, sizeof(why->text) - len, fmt, args);
	va_end(args);
}

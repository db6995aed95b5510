// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Keeps each thread's last error message, and wraps poll() so that it sets one. */

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>

#include "internal.h"

static __thread char message[SESC_ERROR_SIZE];

const char *softesc_error(void)
{
	return message;
}

/* The arguments may include the old message. */
static void compose(bool prefix, const char *format, va_list args)
{
	char text[SESC_ERROR_SIZE];
	size_t len;

	vsnprintf(text, sizeof(text), format, args);
	len = strlen(text);
	if (prefix && len + 3 < sizeof(text))
		snprintf(text + len, sizeof(text) - len, ": %.*s",
			 (int)(sizeof(text) - len - 3), message);
	memcpy(message, text, strlen(text) + 1);
}

void sesc_set_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	compose(false, format, args);
	va_end(args);
}

void sesc_prefix_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	compose(true, format, args);
	va_end(args);
}

/**
 * sesc_poll() - wait for a descriptor to become readable
 * @fd: the descriptor, or -1 only to sleep
 * @timeout_ms: as for poll()
 *
 * Return: the poll events, 0 on timeout, or -errno.
 */
int sesc_poll(int fd, int timeout_ms)
{
	struct pollfd watch = { .fd = fd, .events = POLLIN };

	return poll(&watch, 1, timeout_ms) < 0 ? sesc_fail_errno("cannot wait") : watch.revents;
}

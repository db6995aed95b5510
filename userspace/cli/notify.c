// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tells a service manager that the program is ready. That takes one datagram, so no
 * library is used.
 */
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli.h"

/**
 * cli_notify_ready() - report readiness to a systemd unit of Type=notify
 * @why: receives the cause of a failure
 *
 * Outside such a unit, this does nothing.
 *
 * Return: 0, or a negative errno.
 */
int cli_notify_ready(struct problem *why)
{
	const char *path = secure_getenv("NOTIFY_SOCKET");
	struct sockaddr_un to = { .sun_family = AF_UNIX };
	static const char ready[] = "READY=1";
	size_t len = path ? strlen(path) : 0;
	int fd, err = 0;

	if (!len)
		return 0;
	if (len >= sizeof(to.sun_path))
		return fail(why, -ENAMETOOLONG, "NOTIFY_SOCKET is too long");
	memcpy(to.sun_path, path, len);
	if (*path == '@')
		*to.sun_path = 0;

	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || sendto(fd, ready, strlen(ready), 0, (struct sockaddr *)&to,
			     offsetof(struct sockaddr_un, sun_path) + len) < 0)
		err = fail_errno(why, "NOTIFY_SOCKET");
	if (fd >= 0)
		close(fd);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Makes a TAP interface, and reads and writes its frames without blocking. */
#include <fcntl.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/if_tun.h>

#include "tap.h"

/**
 * tap_open() - make a TAP interface
 * @name: its name
 * @why: receives the cause of a failure
 *
 * Return: a non-blocking descriptor, or a negative errno. The interface lasts until the
 * descriptor is closed.
 */
int tap_open(const char *name, struct problem *why)
{
	/* Refuse an interface that exists: it is someone else's, and would outlive this process. */
	struct ifreq request = { .ifr_flags = (short)(IFF_TAP | IFF_NO_PI | IFF_TUN_EXCL) };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC), err;

	strscpy(request.ifr_name, name, IFNAMSIZ);
	if (fd < 0) {
		err = fail_errno(why, "it needs the tun driver: /dev/net/tun");
	} else if (ioctl(fd, TUNSETIFF, &request)) {
		err = -errno;
		problem_set(why, "%s", err == -EBUSY ? "an interface has that name" :
				       err == -EPERM ? "that needs CAP_NET_ADMIN" : strerror(-err));
		close(fd);
	} else {
		return fd;
	}
	return fail_at(why, err, "cannot make the TAP interface %s", name);
}

/**
 * tap_read() - take a frame that the host has sent
 * @fd: from tap_open()
 * @frame: receives it
 * @size: the room in @frame; a longer frame is cut
 *
 * Return: the frame's length, 0 if none waits, or a negative errno if the interface is gone.
 */
int tap_read(int fd, u8 *frame, u32 size)
{
	ssize_t len = read(fd, frame, size);

	if (len >= 0)
		return (int)len;
	return errno == EAGAIN || errno == EINTR ? 0 : -errno;
}

/**
 * tap_write() - give a frame to the host
 * @fd: from tap_open()
 * @frame: the frame
 * @len: its length
 *
 * Return: 0, or a negative errno. An interface that is down drops the frame, and that is no
 * error.
 */
int tap_write(int fd, const u8 *frame, u32 len)
{
	return write(fd, frame, len) < 0 && errno != EIO ? -errno : 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Accepts connections for the engine, the firmware, and the daemons of t22ctl and t8ctl. */
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "listener.h"

static void listener_ready(struct watch *watch)
{
	struct listener *listener = container_of(watch, struct listener, watch);
	int err = 0, fd = accept4(watch->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	/* A connection that stayed in the queue would wake the loop for ever. */
	if (fd < 0 && (errno == EMFILE || errno == ENFILE)) {
		err = -errno;
		close(listener->spare);
		listener->spare = -1;
		fd = accept4(watch->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	}
	if (fd >= 0)
		listener->accepted(listener, fd, err);
	if (listener->spare < 0)
		listener->spare = fcntl(watch->fd, F_DUPFD_CLOEXEC, 0);
}

/**
 * listener_start() - start to accept connections
 * @listener: has @accepted filled in
 * @loop: the loop that serves it
 * @fd: a bound socket; after a success, listener_close() closes it
 * @backlog: as for listen()
 *
 * Return: 0, or -errno with errno set.
 */
int listener_start(struct listener *listener, struct loop *loop, int fd, int backlog)
{
	int err;

	listener->watch = (struct watch){ .ready = listener_ready, .fd = fd };
	listener->spare = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	if (listener->spare < 0)
		return -errno;
	if (fcntl(fd, F_SETFL, O_NONBLOCK) || listen(fd, backlog) ||
	    loop_watch(loop, &listener->watch, EPOLLIN)) {
		err = -errno;
		close(listener->spare);
		return err;
	}
	listener->loop = loop;
	return 0;
}

/* Frees the socket's name. Does nothing unless the listener has started. */
void listener_close(struct listener *listener)
{
	if (!listener->loop)
		return;
	loop_watch(listener->loop, &listener->watch, 0);
	close(listener->watch.fd);
	if (listener->spare >= 0)
		close(listener->spare);
	listener->loop = NULL;
}

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A listening Unix socket in an event loop. sesc_unix_bind() makes the socket and its name. */
#ifndef _IPC_LISTENER_H
#define _IPC_LISTENER_H

#include "loop.h"

/**
 * struct listener - accepts connections, and hands each to its owner
 * @accepted: takes over @fd, which does not block; checks the peer and the owner's limits.
 *	If @err is not 0, descriptors have run out, and @fd must be closed before the return.
 * @loop: NULL unless it is listening
 * @watch: the socket
 * @spare: a descriptor held in reserve, so that a client can still be turned away
 */
struct listener {
	void (*accepted)(struct listener *listener, int fd, int err);
	struct loop *loop;
	struct watch watch;
	int spare;
};

int listener_start(struct listener *listener, struct loop *loop, int fd, int backlog);
void listener_close(struct listener *listener);

#endif /* _IPC_LISTENER_H */

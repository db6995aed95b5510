// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Serves the process data interface, as the device node does for the module: claims, batches,
 * and a descriptor to poll. That descriptor is called the bell.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "engine.h"

enum { BELL_OURS, BELL_THEIRS };

struct pdi_user {
	struct softesc_client client;
	struct engine_batch *shared;
	int bell[2];
	bool ringing;
};

/* libsoftesc waits for each answer, so the socket is full only if a client misbehaves. */
static bool answer(struct peer *peer, int result, const int fds[2])
{
	struct engine_answer body = {
		.info = { .serial = engine.core.serial, .id = engine.core.id,
			  .slaves = engine.core.slaves },
		.result = result,
	};
	struct iovec iov = { &body, sizeof(body) };
	struct msghdr msg = { .msg_iov = &iov, .msg_iovlen = 1 };
	union engine_fds control = {};

	if (fds) {
		control.header.cmsg_len = CMSG_LEN(2 * sizeof(int));
		control.header.cmsg_level = SOL_SOCKET;
		control.header.cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(&control.header), fds, 2 * sizeof(int));
		msg.msg_control = &control;
		msg.msg_controllen = sizeof(control);
	}
	return sendmsg(peer->watch.fd, &msg, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
}

/* Maps a memfd, sealed so that the client cannot shrink it under us. Returns the memfd. */
static int share(struct pdi_user *user)
{
	int err, fd = memfd_create("softesc-pdi", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	void *shared = MAP_FAILED;

	if (fd < 0)
		return -errno;
	if (!ftruncate(fd, sizeof(*user->shared)) &&
	    !fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL))
		shared = mmap(NULL, sizeof(*user->shared), PROT_READ | PROT_WRITE, MAP_SHARED,
			      fd, 0);
	if (shared == MAP_FAILED) {
		err = -errno;
		close(fd);
		return err;
	}
	user->shared = shared;
	return fd;
}

bool pdi_user_open(struct peer *peer)
{
	struct pdi_user *user;
	int memfd;
	bool sent;

	if (!peer->admin || engine.state != ENGINE_LIVE)
		return answer(peer, peer->admin ? -ENODEV : -EACCES, NULL);
	user = calloc(1, sizeof(*user));
	if (!user || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, user->bell)) {
		answer(peer, -errno, NULL);
		free(user);
		return false;
	}
	user->client.core = &engine.core;
	peer->pdi = user;
	memfd = share(user);
	if (memfd < 0) {
		answer(peer, memfd, NULL);
		return false;
	}
	sent = answer(peer, 0, (int[]){ user->bell[BELL_THEIRS], memfd });
	close(memfd);
	return sent;
}

static void ring(struct pdi_user *user, bool on)
{
	char byte = 0;

	if (on && !user->ringing)
		send(user->bell[BELL_OURS], &byte, 1, MSG_DONTWAIT | MSG_NOSIGNAL);
	else if (!on && user->ringing)
		recv(user->bell[BELL_THEIRS], &byte, 1, MSG_DONTWAIT);
	user->ringing = on;
}

void pdi_users_ring(bool lower)
{
	struct peer *peer;

	list_for_each_entry(peer, &peers, node)
		if (peer->pdi && (lower || !peer->pdi->ringing))
			ring(peer->pdi, softesc_client_pending(&peer->pdi->client));
}

void pdi_user_close(struct pdi_user *user)
{
	softesc_client_release_all(&user->client);
	if (user->shared) {
		user->shared->farewell = true;
		munmap(user->shared, sizeof(*user->shared));
	}
	close(user->bell[BELL_OURS]);
	close(user->bell[BELL_THEIRS]);
	free(user);
}

/* Operations are checked and run in a copy, which the client cannot change. */
static int run_batch(struct pdi_user *user, u32 nr_ops, u32 data_len)
{
	size_t size = (size_t)nr_ops * sizeof(struct softesc_op);
	struct softesc_op *ops;
	int err;

	if (nr_ops > SOFTESC_BATCH_OPS_MAX || data_len > SOFTESC_BATCH_DATA_MAX)
		return -EINVAL;
	ops = malloc(size ?: 1);
	if (!ops)
		return -ENOMEM;
	memcpy(ops, user->shared->ops, size);
	err = softesc_batch_check(ops, nr_ops, data_len);
	if (!err) {
		softesc_client_run(&user->client, ops, nr_ops, user->shared->data);
		memcpy(user->shared->ops, ops, size);
	}
	free(ops);
	return err;
}

static int run_call(struct pdi_user *user, const struct engine_call *call)
{
	switch (call->request) {
	case SOFTESC_IOC_INFO:
		return 0;
	case SOFTESC_IOC_CLAIM:
		return softesc_client_claim(&user->client, &call->claim);
	case SOFTESC_IOC_RELEASE:
		return softesc_client_release(&user->client, &call->claim);
	case SOFTESC_IOC_BATCH:
		return run_batch(user, call->nr_ops, call->data_len);
	default:
		return -ENOTTY;
	}
}

bool pdi_user_serve(struct peer *peer, const void *buf, size_t len)
{
	struct pdi_user *user = peer->pdi;
	int result = len == sizeof(struct engine_call) ? run_call(user, buf) : -EINVAL;

	/* The controller signals a slave that becomes pending, but not one that ceases to be. */
	if (user->ringing)
		ring(user, softesc_client_pending(&user->client));
	segment_wake_users();
	return answer(peer, result, NULL);
}

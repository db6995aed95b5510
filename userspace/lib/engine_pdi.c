// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Carries the device node's ioctls to an engine: each call travels over a socket, and a batch's
 * operations and data lie in shared memory.
 */

#include <sys/mman.h>
#include <unistd.h>

#include "engine_protocol.h"
#include "internal.h"

bool sesc_engine_has_died(const struct softesc_pdi *pdi)
{
	return !pdi->shared->farewell;
}

/* @control, unless NULL, gets the descriptors that come with the answer. */
static int exchange(int socket, const void *request, size_t len, struct engine_answer *answer,
		    union engine_fds *control)
{
	struct iovec iov = { answer, sizeof(*answer) };
	struct msghdr msg = {
		.msg_iov = &iov, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = control ? sizeof(*control) : 0,
	};

	if (TEMP_FAILURE_RETRY(send(socket, request, len, MSG_NOSIGNAL)) < 0 ||
	    TEMP_FAILURE_RETRY(recvmsg(socket, &msg, MSG_CMSG_CLOEXEC)) != sizeof(*answer))
		return -ENODEV;
	return min(answer->result, 0);
}

static bool writes(const struct softesc_op *op)
{
	return op->code == SOFTESC_OP_INPUTS || op->code == SOFTESC_OP_WRITE;
}

/* An operation outside the data is not copied, and the engine then refuses the batch. */
static bool is_inside(const struct softesc_op *op, const struct softesc_batch *batch)
{
	return (u64)op->offset + op->len <= batch->data_len;
}

static int call_batch(struct softesc_pdi *pdi, const struct softesc_batch *batch)
{
	struct engine_call call = {
		.request = SOFTESC_IOC_BATCH, .nr_ops = batch->nr_ops, .data_len = batch->data_len,
	};
	struct softesc_op *ops = (struct softesc_op *)(uintptr_t)batch->ops;
	u8 *data = (u8 *)(uintptr_t)batch->data;
	struct engine_batch *shared = pdi->shared;
	struct engine_answer answer;
	int err;
	u32 i;

	for (i = 0; i < batch->nr_ops; i++) {
		shared->ops[i] = ops[i];
		if (writes(&ops[i]) && ops[i].len && is_inside(&ops[i], batch))
			memcpy(shared->data + ops[i].offset, data + ops[i].offset, ops[i].len);
	}
	err = exchange(pdi->socket, &call, sizeof(call), &answer, NULL);
	for (i = 0; i < batch->nr_ops && !err; i++) {
		struct softesc_op *op = &ops[i];

		*op = shared->ops[i];
		if (!writes(op) && op->result > 0 && is_inside(op, batch))
			memcpy(data + op->offset, shared->data + op->offset,
			       min_t(u32, op->result, op->len));
	}
	return err;
}

static int call_engine(struct softesc_pdi *pdi, unsigned long request, void *arg)
{
	struct engine_call call = { .request = request };
	struct engine_answer answer = {};
	int err;

	if (request == SOFTESC_IOC_CLAIM || request == SOFTESC_IOC_RELEASE)
		call.claim = *(const struct softesc_claim *)arg;
	pthread_mutex_lock(&pdi->lock);
	if (request == SOFTESC_IOC_BATCH)
		err = call_batch(pdi, arg);
	else
		err = exchange(pdi->socket, &call, sizeof(call), &answer, NULL);
	pthread_mutex_unlock(&pdi->lock);
	if (request == SOFTESC_IOC_INFO)
		*(struct softesc_dev_info *)arg = answer.info;
	return err;
}

static int map_shared(struct softesc_pdi *pdi, const union engine_fds *control)
{
	int fds[2], err = 0;
	void *shared;

	if (control->header.cmsg_type != SCM_RIGHTS ||
	    control->header.cmsg_len != CMSG_LEN(sizeof(fds)))
		return sesc_fail(-EMFILE, "cannot take the engine's file descriptors");
	memcpy(fds, CMSG_DATA(&control->header), sizeof(fds));
	shared = mmap(NULL, sizeof(*pdi->shared), PROT_READ | PROT_WRITE, MAP_SHARED, fds[1], 0);
	if (shared == MAP_FAILED) {
		err = sesc_fail_errno("cannot share memory with the engine");
		close(fds[0]);
	} else {
		pdi->shared = shared;
		pdi->fd = fds[0];
	}
	close(fds[1]);
	return err;
}

int sesc_engine_open_pdi(struct softesc_pdi *pdi, const char *name)
{
	struct nlmsghdr request = { .nlmsg_len = sizeof(request), .nlmsg_type = ENGINE_OPEN_PDI };
	union engine_fds control = {};
	struct engine_answer answer;
	struct sesc_channel chan;
	int err = sesc_engine_connect(&chan, name);

	if (err)
		return err;
	err = exchange(chan.fd, &request, sizeof(request), &answer, &control);
	if (err == -EACCES)
		sesc_set_error("%s: only root and the engine's own user may open its PDI", name);
	else if (err)
		sesc_set_error("%s: %s", name, strerror(-err));
	err = err ?: map_shared(pdi, &control);
	if (err) {
		sesc_channel_close(&chan);
		return err;
	}
	free(chan.buf);
	pthread_mutex_init(&pdi->lock, NULL);
	pdi->socket = chan.fd;
	pdi->call = call_engine;
	return 0;
}

void sesc_engine_close_pdi(struct softesc_pdi *pdi)
{
	munmap(pdi->shared, sizeof(*pdi->shared));
	close(pdi->socket);
	pthread_mutex_destroy(&pdi->lock);
}

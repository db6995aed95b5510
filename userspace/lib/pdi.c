// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the public process data calls, the same for a device node and an engine. */

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "internal.h"

static int no_segment(const struct softesc_pdi *pdi)
{
	if (pdi->shared && sesc_engine_has_died(pdi))
		return sesc_fail(-ECONNRESET, "the segment's engine has died");
	return sesc_fail(-ENODEV, "the segment has gone");
}

/* Unless @name is a path, this also gives the @serial that the opened PDI must have. */
static int connect_pdi(struct softesc_pdi *pdi, const char *name, u64 *serial)
{
	struct softesc *seg;
	char path[32];
	int err;

	if (name && strchr(name, '/'))
		return sesc_kernel_open_pdi(pdi, name);

	err = softesc_open(&seg, name);
	if (err)
		return err;
	snprintf(path, sizeof(path), "/dev/softesc%u", seg->id);
	*serial = seg->serial;
	err = seg->chan.to_engine ? sesc_engine_open_pdi(pdi, seg->name) :
				    sesc_kernel_open_pdi(pdi, path);
	softesc_close(seg);
	return err;
}

int softesc_pdi_open(struct softesc_pdi **pdi, const char *name)
{
	struct softesc_pdi *handle = calloc(1, sizeof(*handle));
	u64 serial = 0;
	int err;

	*pdi = NULL;
	if (!handle)
		return sesc_no_memory();
	err = connect_pdi(handle, name, &serial);
	if (err) {
		free(handle);
		return err;
	}

	err = handle->call(handle, SOFTESC_IOC_INFO, &handle->info);
	if (err == -ENODEV || (!err && serial && serial != handle->info.serial))
		err = no_segment(handle);
	else if (err)
		err = sesc_fail(-ENOTTY, "%s is not a softesc device", name ?: "the node");
	if (err)
		softesc_pdi_close(handle);
	else
		*pdi = handle;
	return err;
}

void softesc_pdi_close(struct softesc_pdi *pdi)
{
	if (!pdi)
		return;
	if (pdi->shared)
		sesc_engine_close_pdi(pdi);
	close(pdi->fd);
	free(pdi);
}

uint32_t softesc_pdi_slaves(const struct softesc_pdi *pdi)
{
	return pdi->info.slaves;
}

int softesc_pdi_fd(const struct softesc_pdi *pdi)
{
	return pdi->fd;
}

static int change_claim(struct softesc_pdi *pdi, unsigned long request,
			struct softesc_claim *claim)
{
	int err = pdi->call(pdi, request, claim);
	u64 last = (u64)claim->first + claim->count - 1;

	switch (err) {
	case 0:
		return 0;
	case -ENODEV:
		return no_segment(pdi);
	case -EBUSY:
		return sesc_fail(err, "one of slaves %u to %llu is claimed by another program",
				 claim->first, (unsigned long long)last);
	case -ERANGE:
		return sesc_fail(err, "there is no slave %llu: the segment has %u",
				 (unsigned long long)last, pdi->info.slaves);
	case -EINVAL:
		return sesc_fail(err, claim->count ? "unknown flags" : "the count of slaves is 0");
	default:
		return sesc_fail(err, "%s", strerror(-err));
	}
}

int softesc_pdi_claim(struct softesc_pdi *pdi, uint32_t first, uint32_t count,
		      uint32_t event_mask, unsigned int flags)
{
	struct softesc_claim claim = {
		.first = first,
		.count = count,
		.event_mask = event_mask,
		.flags = flags,
	};

	return change_claim(pdi, SOFTESC_IOC_CLAIM, &claim);
}

int softesc_pdi_release(struct softesc_pdi *pdi, uint32_t first, uint32_t count)
{
	struct softesc_claim claim = { .first = first, .count = count };

	return change_claim(pdi, SOFTESC_IOC_RELEASE, &claim);
}

int softesc_pdi_wait(struct softesc_pdi *pdi, int timeout_ms)
{
	int events = sesc_poll(pdi->fd, timeout_ms);

	if (events <= 0)
		return events;
	return events & (POLLHUP | POLLERR | POLLNVAL) ? no_segment(pdi) : 1;
}

int softesc_pdi_batch(struct softesc_pdi *pdi, struct softesc_op *ops,
		      size_t nr_ops, void *data, size_t data_len)
{
	struct softesc_batch batch = {
		.ops = (uintptr_t)ops,
		.data = (uintptr_t)data,
		.nr_ops = nr_ops,
		.data_len = data_len,
	};
	int err;

	if (nr_ops > SOFTESC_BATCH_OPS_MAX || data_len > SOFTESC_BATCH_DATA_MAX)
		return sesc_fail(-E2BIG, "a batch has at most %u operations and %u bytes",
				 SOFTESC_BATCH_OPS_MAX, SOFTESC_BATCH_DATA_MAX);
	err = pdi->call(pdi, SOFTESC_IOC_BATCH, &batch);
	if (err == -ENODEV)
		return no_segment(pdi);
	if (err == -EINVAL)
		return sesc_fail(err, "an operation is malformed, or lies outside the data");
	return err ? sesc_fail(err, "cannot run the batch: %s", strerror(-err)) : 0;
}

static const char *explain(int err)
{
	switch (err) {
	case -ENXIO:
		return "no slave at that position";
	case -EPERM:
		return "it is not claimed";
	case -ENODATA:
		return "the mailbox is empty";
	case -EBUSY:
		return "the mailbox is full, or the register is locked";
	case -EPROTO:
		return "a sync manager's buffer must be begun at its first byte";
	case -EACCES:
		return "that memory is absent, or closed to the PDI";
	case -ERANGE:
		return "that goes beyond address 0xffff";
	default:
		return strerror(-err);
	}
}

static int run_one(struct softesc_pdi *pdi, u8 code, u32 position, u32 address,
		   const void *buf, size_t len, struct softesc_op *outcome)
{
	struct softesc_op op = { .code = code, .position = position, .address = address };
	bool process_data = code == SOFTESC_OP_OUTPUTS || code == SOFTESC_OP_INPUTS;
	int err = 0;

	op.len = min_t(size_t, len, SOFTESC_SLAVE_SPAN);
	if (position >= pdi->info.slaves)
		op.result = -ENXIO;
	else if (address > U16_MAX || (op.len < len && !process_data))
		op.result = -ERANGE;
	else
		err = softesc_pdi_batch(pdi, &op, 1, (void *)buf, op.len);
	if (err)
		return err;
	if (outcome)
		*outcome = op;
	if (op.result < 0)
		sesc_set_error("slave %u: %s", position, explain(op.result));
	return op.result;
}

int softesc_pdi_outputs(struct softesc_pdi *pdi, uint32_t position, void *buf,
			size_t len, struct softesc_op *op)
{
	return run_one(pdi, SOFTESC_OP_OUTPUTS, position, 0, buf, len, op);
}

int softesc_pdi_inputs(struct softesc_pdi *pdi, uint32_t position,
		       const void *buf, size_t len, struct softesc_op *op)
{
	return run_one(pdi, SOFTESC_OP_INPUTS, position, 0, buf, len, op);
}

int softesc_pdi_read(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len)
{
	return run_one(pdi, SOFTESC_OP_READ, position, address, buf, len, NULL);
}

int softesc_pdi_write(struct softesc_pdi *pdi, uint32_t position,
		      uint32_t address, const void *buf, size_t len)
{
	return run_one(pdi, SOFTESC_OP_WRITE, position, address, buf, len, NULL);
}

int softesc_pdi_peek(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len)
{
	return run_one(pdi, SOFTESC_OP_PEEK, position, address, buf, len, NULL);
}

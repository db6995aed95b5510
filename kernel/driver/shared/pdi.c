// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Records which client has claimed each slave's process data interface (PDI), and runs the
 * clients' batches of accesses. Long jobs release the segment's lock at intervals, so that
 * frames are not kept waiting.
 */

#include "abi.h"
#include "core.h"

/*
 * LOCK_BUDGET is the most work to do before releasing the lock, counted in bytes copied. The
 * COST_* values convert other work to that unit. The budget must cover the first operations of
 * a batch, which <linux/softesc.h> promises to run with no frame between them.
 */
#define LOCK_BUDGET	8192
#define COST_ACCESS	128
#define COST_POLL	16

/* A job that holds the segment's lock. @now and @spent date from when it last took the lock. */
struct job {
	struct softesc_core *core;
	u64 now;
	u32 spent;
};

static struct job begin_job(struct softesc_core *core)
{
	return (struct job){ .core = core, .now = softesc_lock(core) };
}

/* Counts work that is about to be done. If that exceeds the budget, frames get the lock first. */
static void account(struct job *job, u32 cost)
{
	if (job->spent && job->spent + cost > LOCK_BUDGET) {
		softesc_unlock(job->core);
		cond_resched();
		*job = begin_job(job->core);
	}
	job->spent += cost;
}

static int check_range(const struct softesc_core *core, const struct softesc_claim *claim)
{
	if (!claim->count || claim->reserved[0] || claim->reserved[1])
		return -EINVAL;
	if ((u64)claim->first + claim->count > core->slaves)
		return -ERANGE;
	return 0;
}

/**
 * softesc_client_claim() - claim a range of slaves, or change an existing claim
 * @client: the client
 * @claim: the range, its event mask and its flags, as in <linux/softesc.h>
 *
 * Context: Takes the segment's lock. May sleep.
 * Return: 0, or -EINVAL, -ERANGE or -EBUSY with nothing claimed.
 */
int softesc_client_claim(struct softesc_client *client, const struct softesc_claim *claim)
{
	u32 pos, first = claim->first, end = first + claim->count;
	struct softesc_core *core = client->core;
	struct job job;
	int err;

	if (claim->flags & ~(SOFTESC_CLAIM_OUTPUTS | SOFTESC_CLAIM_CLEAR | SOFTESC_CLAIM_WATCHDOG))
		return -EINVAL;
	err = check_range(core, claim);
	if (err)
		return err;

	/* All owners are set without releasing the lock, so of two competing claims one wins. */
	job = begin_job(core);
	for (pos = first; pos < end; pos++) {
		if (core->owners[pos] && core->owners[pos] != client) {
			softesc_unlock(core);
			return -EBUSY;
		}
	}
	for (pos = first; pos < end; pos++)
		core->owners[pos] = client;
	memset(core->claim_flags + first, claim->flags, claim->count);
	client->first = client->end ? min(client->first, first) : first;
	client->end = max(client->end, end);

	for (pos = first; pos < end; pos++) {
		account(&job, COST_ACCESS);
		esc_pdi_watch(softesc_esc(core), pos, claim->event_mask,
			      claim->flags & SOFTESC_CLAIM_OUTPUTS, job.now);
		esc_pdi_expire_inputs(softesc_esc(core), pos,
				      claim->flags & SOFTESC_CLAIM_WATCHDOG, job.now);
	}
	softesc_unlock(core);
	return 0;
}

static void release(struct softesc_client *client, u32 first, u32 end)
{
	struct softesc_core *core = client->core;
	struct job job = begin_job(core);
	u32 pos;

	for (pos = max(first, client->first); pos < min(end, client->end); pos++) {
		account(&job, COST_ACCESS);
		if (core->owners[pos] != client)
			continue;
		esc_pdi_detach(softesc_esc(core), pos, job.now);
		core->owners[pos] = NULL;
		if (core->claim_flags[pos] & SOFTESC_CLAIM_CLEAR) {
			esc_pdi_clear_inputs(softesc_esc(core), pos, job.now);
			/*
			 * The inputs can be as large as the slave's memory, so this uses the
			 * budget.
			 */
			job.spent += LOCK_BUDGET;
		}
	}
	if (first <= client->first && end >= client->end) {
		client->first = 0;
		client->end = 0;
	}
	softesc_unlock(core);
}

/**
 * softesc_client_release() - release those slaves of a range that a client has claimed
 * @client: the client
 * @claim: the range; its event mask and flags must be 0
 *
 * Context: Takes the segment's lock. May sleep.
 * Return: 0, -EINVAL or -ERANGE.
 */
int softesc_client_release(struct softesc_client *client, const struct softesc_claim *claim)
{
	int err = check_range(client->core, claim);

	if (claim->event_mask || claim->flags)
		return -EINVAL;
	if (!err)
		release(client, claim->first, claim->first + claim->count);
	return err;
}

/**
 * softesc_client_release_all() - release every slave that a client has claimed
 * @client: the client
 *
 * Context: Takes the segment's lock. May sleep.
 */
void softesc_client_release_all(struct softesc_client *client)
{
	release(client, 0, client->core->slaves);
}

bool softesc_client_holds(struct softesc_client *client, u32 pos)
{
	struct softesc_core *core = client->core;
	bool holds;

	softesc_lock(core);
	holds = pos < core->slaves && core->owners[pos] == client;
	softesc_unlock(core);
	return holds;
}

/**
 * softesc_client_pending() - check whether any of a client's slaves needs service
 * @client: the client
 *
 * The search resumes at the slave where it last stopped. A program serves its slaves in turn,
 * with several calls for each, so searching from the first slave every time would take
 * quadratic time.
 *
 * Context: Takes the segment's lock. May sleep.
 * Return: true if a claimed slave is pending.
 */
bool softesc_client_pending(struct softesc_client *client)
{
	struct softesc_core *core = client->core;
	struct job job = begin_job(core);
	u32 pos = client->last_pending, left;
	bool pending = false;

	for (left = client->end - client->first; left && !pending; left--, pos++) {
		account(&job, COST_POLL);
		if (pos < client->first || pos >= client->end)
			pos = client->first;
		pending = core->owners[pos] == client &&
			  esc_pdi_pending(softesc_esc(core), pos, job.now);
		client->last_pending = pos;
	}
	softesc_unlock(core);
	return pending;
}

static bool is_process_data(const struct softesc_op *op)
{
	return op->code == SOFTESC_OP_OUTPUTS || op->code == SOFTESC_OP_INPUTS;
}

/**
 * softesc_batch_check() - check that a batch's operations are well-formed
 * @ops: the operations
 * @nr_ops: the number of operations
 * @data_len: the size of the batch's data buffer
 *
 * Return: 0 or -EINVAL.
 */
int softesc_batch_check(const struct softesc_op *ops, u32 nr_ops, u32 data_len)
{
	const struct softesc_op *op;
	u32 i;

	for (i = 0; i < nr_ops; i++) {
		op = &ops[i];
		if (!op->code || op->code > SOFTESC_OP_PEEK || op->reserved ||
		    (is_process_data(op) && op->address) ||
		    op->len > SOFTESC_SLAVE_SPAN ||
		    (u64)op->offset + op->len > data_len)
			return -EINVAL;
	}
	return 0;
}

static int access_memory(struct softesc_core *core, const struct softesc_op *op, u8 *buf,
			 struct esc_pdi_state *state, u64 now)
{
	struct esc_segment *esc = softesc_esc(core);
	u32 pos = op->position;
	u8 bytes[4] = {};
	int err;

	if (op->address + op->len > SOFTESC_SLAVE_SPAN)
		err = -ERANGE;
	else if (!op->len)
		err = 0;
	else if (op->code == SOFTESC_OP_READ)
		err = esc_pdi_read(esc, pos, op->address, buf, op->len, now);
	else if (op->code == SOFTESC_OP_WRITE)
		err = esc_pdi_write(esc, pos, op->address, buf, op->len, now);
	else
		err = esc_peek(esc, pos, op->address, buf, op->len, now);

	esc_peek(esc, pos, ESC_REG_AL_EVENT, bytes, sizeof(bytes), now);
	state->events = get_unaligned_le32(bytes);
	state->al_status = softesc_reg16(core, pos, ESC_REG_AL_STATUS, now);
	return err ?: (int)op->len;
}

static void run_op(struct softesc_client *client, struct softesc_op *op, u8 *buf, u64 now)
{
	struct softesc_core *core = client->core;
	struct esc_segment *esc = softesc_esc(core);
	struct esc_pdi_state state = {};
	u32 pos = op->position;
	bool owner = pos < core->slaves && core->owners[pos] == client;

	if (pos >= core->slaves)
		op->result = -ENXIO;
	else if (!owner && op->code != SOFTESC_OP_PEEK)
		op->result = -EPERM;
	else if (op->code == SOFTESC_OP_OUTPUTS)
		op->result = esc_pdi_outputs(esc, pos, buf, op->len, &state, now);
	else if (op->code == SOFTESC_OP_INPUTS)
		op->result = esc_pdi_inputs(esc, pos, buf, op->len, &state, now);
	else
		op->result = access_memory(core, op, buf, &state, now);

	op->events = state.events;
	op->size = state.size;
	op->al_status = state.al_status;
	op->status = (state.fresh ? SOFTESC_STATUS_FRESH : 0) |
		     (state.wd_expired ? SOFTESC_STATUS_WATCHDOG : 0);
	if (owner && esc_pdi_pending(esc, pos, now))
		op->status |= SOFTESC_STATUS_PENDING;
}

/**
 * softesc_client_run() - run a batch
 * @client: the client
 * @ops: operations that have passed softesc_batch_check(); each receives its result
 * @nr_ops: the number of operations
 * @data: the batch's data buffer
 *
 * Context: Takes the segment's lock. May sleep.
 */
void softesc_client_run(struct softesc_client *client, struct softesc_op *ops,
			u32 nr_ops, u8 *data)
{
	struct job job = begin_job(client->core);
	u32 i;

	for (i = 0; i < nr_ops; i++) {
		account(&job, COST_ACCESS);
		run_op(client, &ops[i], data + ops[i].offset, job.now);
		job.spent += max(ops[i].result, 0);
	}
	softesc_unlock(client->core);
}

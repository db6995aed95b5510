// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts, resets and stops the firmware of one slave, and orders its handling of events. */
#include <stdarg.h>

#include "slave_priv.h"

/**
 * slave_log() - add a line to the segment's log
 * @slave: the slave that the line is about
 * @format: as for printf(); the line may quote bytes from the wire
 * @...: its arguments
 */
void slave_log(struct fw_slave *slave, const char *format, ...)
{
	char line[512];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	control_log(slave->server->control, slave->position, line);
}

static void access_now(struct slave_priv *priv, u8 code, u32 address, void *buf, u32 len)
{
	struct server *server = priv->slave.server;
	struct softesc_op op = {
		.code = code, .position = priv->slave.position, .address = address, .len = len,
	};

	memset(buf, 0, len);
	server_check(server, softesc_pdi_batch(server->pdi, &op, 1, buf, len));
}

void slave_peek(struct slave_priv *priv, u32 address, void *buf, u32 len)
{
	access_now(priv, SOFTESC_OP_PEEK, address, buf, len);
}

void slave_read(struct slave_priv *priv, u32 address, void *buf, u32 len)
{
	access_now(priv, SOFTESC_OP_READ, address, buf, len);
}

static u32 intercept(void *arg, u16 index, u8 subindex, bool download)
{
	struct slave_faults *faults = &((struct fw_slave *)arg)->faults;

	if (!faults->abort_count ||
	    (faults->abort_index >= 0 && faults->abort_index != index) ||
	    (faults->abort_subindex >= 0 && faults->abort_subindex != subindex))
		return 0;
	faults->abort_count -= faults->abort_count != U32_MAX;
	return faults->abort_code;
}

static u32 check(void *arg, const struct od_ref *ref, const u8 *data, u32 len)
{
	struct fw_slave *slave = arg;

	return slave->model->check ? slave->model->check(slave, ref, data, len) : 0;
}

static u32 store(void *arg, bool save)
{
	return store_parameters(slave_priv(arg), save);
}

int slave_init(struct slave_priv *priv, struct problem *why)
{
	static const struct od_hooks hooks = {
		.intercept = intercept, .check = check, .store = store,
	};
	struct fw_slave *slave = &priv->slave;

	slave->state = ESC_AL_INIT;
	slave->faults.abort_index = -1;
	slave->faults.abort_subindex = -1;
	priv->feed_ns = NEVER;
	slave->od = od_new(slave->shared->layout, &hooks, slave);
	return slave->od ? 0 : fail_memory(why);
}

int slave_open(struct slave_priv *priv, struct problem *why)
{
	int err = fail_library(why, data_claim(priv)) ?: mail_open(priv, why);
	struct fw_slave *slave = &priv->slave;

	if (!err && slave->model->open)
		err = slave->model->open(slave, why);
	if (err)
		mail_close(priv);
	priv->is_open = !err;
	return err;
}

void slave_close(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;

	/* A master must not go on seeing OP where nothing runs. */
	esm_reset(priv);
	priv->cycle_due = false;
	server_flush(priv);
	priv->is_open = false;
	if (slave->model->close)
		slave->model->close(slave);
	mail_close(priv);
	softesc_pdi_release(slave->server->pdi, slave->position, 1);
}

void slave_free(struct slave_priv *priv)
{
	if (!priv)
		return;
	if (priv->slave.od)
		od_free(priv->slave.od);
	free(priv->saved);
	free(priv);
}

void slave_restart(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;
	struct problem why;

	esm_reset(priv);
	od_reset(slave->od);
	if (priv->saved && od_restore(slave->od, priv->saved, priv->saved_len, &why))
		slave_log(slave, "stored parameters not used: %s", why.text);
	if (slave->model->reset)
		slave->model->reset(slave);
	priv->objects_due = true;
}

/**
 * slave_fail() - show an AL error, and fall to a lower state
 * @slave: the slave
 * @state: the state to fall to; a slave that is no higher stays where it is
 * @code: the AL status code
 *
 * During a pass over the slaves, the change waits until the calling model or protocol returns.
 */
void slave_fail(struct fw_slave *slave, u8 state, u16 code)
{
	struct slave_priv *priv = slave_priv(slave);
	struct server *server = slave->server;

	if (!priv->is_open)
		return;
	/* A model or a protocol that calls must not have the state changed under it. */
	if (server->busy) {
		priv->fail_state = state;
		priv->fail_code = code;
		server_wake_by(server, server->now);
		return;
	}
	server->busy = true;
	esm_fail(priv, state, code);
	server->busy = false;
	server_flush(priv);
}

void slave_changed(struct fw_slave *slave)
{
	struct slave_priv *priv = slave_priv(slave);

	priv->inputs_due = true;
	priv->objects_due = true;
	server_flush(priv);
}

static void take_failure(struct slave_priv *priv)
{
	u8 state = priv->fail_state;

	priv->fail_state = 0;
	if (state)
		esm_fail(priv, state, priv->fail_code);
}

void slave_serve(struct slave_priv *priv)
{
	struct news news;
	u8 bytes[4];

	data_news(priv, &priv->slave.server->fetch, &news);
	if (priv->mbx) {
		mail_serve(priv, &news.events);
	} else if (news.events & (ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET)) {
		slave_read(priv, ESC_REG_AL_EVENT, bytes, sizeof(bytes));
		news.events |= get_unaligned_le32(bytes);
	}
	if (news.events & ESC_AL_EVENT_RESET) {
		/* If a request is left, it wakes us again. */
		slave_restart(priv);
		return;
	}

	/* A master that asks for INIT and then clears the sync managers has done no wrong. */
	if (news.events & ESC_AL_EVENT_CONTROL)
		esm_request(priv);
	if (news.events & ESC_AL_EVENT_SM_CHANGE)
		esm_sms_changed(priv);
	esm_supervise(priv, &news);
	take_failure(priv);
	if (priv->mbx && (news.events & ESC_AL_EVENT_CONTROL)) {
		/* A request may have come before the mailbox ran. */
		news.events = 0;
		mail_serve(priv, &news.events);
	}
	if (priv->cycle_due)
		data_cycle(priv, news.outputs);
}

u64 slave_next_due(const struct slave_priv *priv)
{
	u64 now = priv->slave.server->now, due = mail_next_due(priv);

	if (priv->cycle_due)
		return now;
	if (priv->feed_ns != NEVER)
		due = min(due, now + priv->feed_ns);
	if (data_needs_polling(priv))
		due = min(due, now + POLL_NS);
	if (priv->wants_op)
		due = min(due, priv->op_deadline);
	return priv->dc ? min(due, priv->sync_deadline) : due;
}

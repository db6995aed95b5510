// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A node's life, and the order in which it deals with events. */
#include <stdarg.h>

#include "node_priv.h"

void node_log(struct node *node, const char *format, ...)
{
	char line[512];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	control_log(node->server->control, node->position, line);
}

static void access_now(struct node_priv *np, u8 code, u32 address, void *buf, u32 len)
{
	struct server *server = np->node.server;
	struct softesc_op op = {
		.code = code, .position = np->node.position, .address = address, .len = len,
	};

	memset(buf, 0, len);
	server_check(server, softesc_pdi_batch(server->pdi, &op, 1, buf, len));
}

void node_peek(struct node_priv *np, u32 address, void *buf, u32 len)
{
	access_now(np, SOFTESC_OP_PEEK, address, buf, len);
}

void node_read(struct node_priv *np, u32 address, void *buf, u32 len)
{
	access_now(np, SOFTESC_OP_READ, address, buf, len);
}

static u32 intercept(void *arg, u16 index, u8 subindex, bool download)
{
	struct node_faults *faults = &((struct node *)arg)->faults;

	if (!faults->abort_count ||
	    (faults->abort_index >= 0 && faults->abort_index != index) ||
	    (faults->abort_subindex >= 0 && faults->abort_subindex != subindex))
		return 0;
	faults->abort_count -= faults->abort_count != U32_MAX;
	return faults->abort_code;
}

static u32 check(void *arg, const struct od_ref *ref, const u8 *data, u32 len)
{
	struct node *node = arg;

	return node->model->check ? node->model->check(node, ref, data, len) : 0;
}

static u32 store(void *arg, bool save)
{
	return store_parameters(node_priv(arg), save);
}

int node_init(struct node_priv *np, struct problem *why)
{
	static const struct od_hooks hooks = {
		.intercept = intercept, .check = check, .store = store,
	};
	struct node *node = &np->node;

	node->state = ESC_AL_INIT;
	node->faults.abort_index = -1;
	node->faults.abort_subindex = -1;
	np->feed_ns = NEVER;
	node->od = od_new(node->kind->layout, &hooks, node);
	return node->od ? 0 : fail_memory(why);
}

int node_open(struct node_priv *np, struct problem *why)
{
	int err = fail_library(why, data_claim(np)) ?: mail_open(np, why);
	struct node *node = &np->node;

	if (!err && node->model->open)
		err = node->model->open(node, why);
	if (err)
		mail_close(np);
	np->is_open = !err;
	return err;
}

void node_close(struct node_priv *np)
{
	struct node *node = &np->node;

	/* A master must not go on seeing OP where nothing runs. */
	esm_reset(np);
	np->cycle_due = false;
	server_flush(np);
	np->is_open = false;
	if (node->model->close)
		node->model->close(node);
	mail_close(np);
	softesc_pdi_release(node->server->pdi, node->position, 1);
}

void node_free(struct node_priv *np)
{
	if (!np)
		return;
	if (np->node.od)
		od_free(np->node.od);
	free(np->saved);
	free(np);
}

void node_restart(struct node_priv *np)
{
	struct node *node = &np->node;
	struct problem why;

	esm_reset(np);
	od_reset(node->od);
	if (np->saved && od_restore(node->od, np->saved, np->saved_len, &why))
		node_log(node, "stored parameters not used: %s", why.text);
	if (node->model->reset)
		node->model->reset(node);
	np->objects_due = true;
}

void node_fail(struct node *node, u8 state, u16 code)
{
	struct node_priv *np = node_priv(node);
	struct server *server = node->server;

	if (!np->is_open)
		return;
	/* A model or a protocol that calls must not have the state changed under it. */
	if (server->busy) {
		np->fail_state = state;
		np->fail_code = code;
		server_wake_by(server, server->now);
		return;
	}
	server->busy = true;
	esm_fail(np, state, code);
	server->busy = false;
	server_flush(np);
}

void node_changed(struct node *node)
{
	struct node_priv *np = node_priv(node);

	np->inputs_due = true;
	np->objects_due = true;
	server_flush(np);
}

static void take_failure(struct node_priv *np)
{
	u8 state = np->fail_state;

	np->fail_state = 0;
	if (state)
		esm_fail(np, state, np->fail_code);
}

void node_serve(struct node_priv *np)
{
	struct news news;
	u8 bytes[4];

	data_news(np, &np->node.server->fetch, &news);
	if (np->mbx) {
		mail_serve(np, &news.events);
	} else if (news.events & (ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET)) {
		node_read(np, ESC_REG_AL_EVENT, bytes, sizeof(bytes));
		news.events |= get_unaligned_le32(bytes);
	}
	if (news.events & ESC_AL_EVENT_RESET) {
		/* If a request is left, it wakes us again. */
		node_restart(np);
		return;
	}

	/* A master that asks for INIT and then clears the sync managers has done no wrong. */
	if (news.events & ESC_AL_EVENT_CONTROL)
		esm_request(np);
	if (news.events & ESC_AL_EVENT_SM_CHANGE)
		esm_sms_changed(np);
	esm_supervise(np, &news);
	take_failure(np);
	if (np->mbx && (news.events & ESC_AL_EVENT_CONTROL)) {
		/* A request may have come before the mailbox ran. */
		news.events = 0;
		mail_serve(np, &news.events);
	}
	if (np->cycle_due)
		data_cycle(np, news.outputs);
}

u64 node_next_due(const struct node_priv *np)
{
	u64 now = np->node.server->now, due = mail_next_due(np);

	if (np->cycle_due)
		return now;
	if (np->feed_ns != NEVER)
		due = min(due, now + np->feed_ns);
	if (data_needs_polling(np))
		due = min(due, now + POLL_NS);
	if (np->wants_op)
		due = min(due, np->op_deadline);
	return np->dc ? min(due, np->sync_deadline) : due;
}

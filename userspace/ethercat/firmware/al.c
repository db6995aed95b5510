// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The AL state machine.
 *
 * This process can be late by any time, and that is not the master's fault. So
 * nothing is judged missing unless a fetch that began after its deadline did
 * not find it: the controller keeps outputs and pulses until they are read.
 */
#include "ethercat/config/al_names.h"
#include "node_priv.h"

/* For outputs and SYNC0, once OP has been asked for. */
#define OP_WAIT_NS		(3 * NSEC_PER_SEC)
/* Beyond the time at which a pulse is due. */
#define SYNC_SLACK_NS		(100 * NSEC_PER_MSEC)
/* Of pulses without outputs, where no watchdog would tell. */
#define OUTPUTS_MISSED_NS	NSEC_PER_SEC
#define OUTPUTS_MISSED_CYCLES	8ULL

static u8 state_below(u8 state)
{
	if (state == ESC_AL_OP)
		return ESC_AL_SAFEOP;
	return state == ESC_AL_SAFEOP ? ESC_AL_PREOP : ESC_AL_INIT;
}

static u16 ask_model(struct node *node, u8 from, u8 to)
{
	return node->model->state ? node->model->state(node, from, to) : 0;
}

static void stop_data(struct node_priv *np)
{
	if (np->node.map)
		pdo_map_free(np->node.map);
	np->node.map = NULL;
	np->dc = false;
}

static void step_down(struct node_priv *np)
{
	struct node *node = &np->node;
	u8 from = node->state;

	node->state = state_below(from);
	if (from == ESC_AL_OP)
		pdo_make_safe(node->map);
	ask_model(node, from, node->state);
	/* The model sees the safe outputs, even on the way to INIT. */
	if (from == ESC_AL_OP)
		data_cycle(np, NULL);
	else if (from == ESC_AL_SAFEOP)
		stop_data(np);
	else
		mail_run(np, false);
}

/* BOOT is beside the others: from there, and to there, the way is through INIT. */
static void fall_to(struct node_priv *np, u8 state)
{
	struct node *node = &np->node;

	while (node->state != ESC_AL_INIT && node->state != state &&
	       (node->state > state || node->state == ESC_AL_BOOT || state == ESC_AL_BOOT))
		step_down(np);
}

static void show(struct node_priv *np, u16 code)
{
	np->node.error = code && !np->copies;
	np->node.code = np->copies ? 0 : code;
	np->shows_id = false;
	np->wants_op = false;
	np->status_due = true;
	server_check(np->node.server, data_claim(np));
}

void esm_fail(struct node_priv *np, u8 state, u16 code)
{
	struct node *node = &np->node;

	/* An error is never shown in OP. */
	if (state < node->state || node->state == ESC_AL_OP)
		fall_to(np, min_t(u8, state, ESC_AL_SAFEOP));
	node_log(node, "%s with error 0x%04x: %s", al_state_name(node->state), code,
		 al_code_text(code));
	show(np, code);
}

/* Returns whether the controller shows something other than INIT. */
static bool read_config(struct node_priv *np)
{
	u8 regs[ESC_REG_ESC_CONFIG + 1 - ESC_REG_AL_STATUS];

	node_peek(np, ESC_REG_AL_STATUS, regs, sizeof(regs));
	np->copies = regs[sizeof(regs) - 1] & ESC_CONFIG_AL_COPY;
	esm_read_watchdogs(np);
	return regs[0] != ESC_AL_INIT;
}

void esm_reset(struct node_priv *np)
{
	bool stale = read_config(np);

	fall_to(np, ESC_AL_INIT);
	np->fail_state = 0;
	show(np, 0);
	/* A write would raise an event that a chip just powered does not have. */
	np->status_due = stale;
}

static void expect_sync(struct node_priv *np, u64 within_ns)
{
	np->sync_deadline = np->node.server->now + within_ns + SYNC_SLACK_NS;
}

static u16 start_sync(struct node_priv *np)
{
	u16 code = esm_check_dc(np);

	np->synced &= np->dc;
	expect_sync(np, np->sync_cycle_ns);
	return code;
}

static u16 start_data(struct node_priv *np)
{
	struct node *node = &np->node;
	struct problem why;
	bool outputs;
	int err;

	err = pdo_map_new(&node->map, node->od, &outputs, &why);
	if (err) {
		node->map = NULL;
		node_log(node, "%s", why.text);
		if (err == -ENOMEM)
			return AL_NO_MEMORY;
		return outputs ? AL_BAD_OUTPUT_MAPPING : AL_BAD_INPUT_MAPPING;
	}
	pdo_make_safe(node->map);
	np->have_outputs = false;
	np->synced = false;
	np->cycle_at = node->server->now;
	return esm_check_data(np) ?: start_sync(np);
}

static u16 step_up(struct node_priv *np, u8 to)
{
	struct node *node = &np->node;
	u16 code = 0;

	if (to == ESC_AL_SAFEOP)
		code = start_data(np);
	else if (to != ESC_AL_OP)
		code = esm_check_mailbox(np, to == ESC_AL_BOOT);
	code = code ?: ask_model(node, node->state, to);
	if (code) {
		if (to == ESC_AL_SAFEOP)
			stop_data(np);
		return code;
	}
	node->state = to;
	if (node->map)
		np->cycle_due = true;
	else
		mail_run(np, true);
	return 0;
}

static void conclude(struct node_priv *np, u16 code)
{
	if (code)
		esm_fail(np, np->node.state, code);
	else
		show(np, 0);
}

/* The controller has already answered, so the firmware can only keep up. */
static void follow(struct node_priv *np, u8 to)
{
	static const u8 way_up[] = { ESC_AL_PREOP, ESC_AL_SAFEOP, ESC_AL_OP };
	u16 code = 0;

	fall_to(np, to);
	for (u32 i = 0; i < ARRAY_SIZE(way_up) && !code && to != ESC_AL_BOOT; i++)
		if (way_up[i] > np->node.state && way_up[i] <= to)
			code = step_up(np, way_up[i]);
	show(np, 0);
}

static u16 check_change(struct node_priv *np, u8 to)
{
	struct node *node = &np->node;
	u8 from = node->state;

	if (to != ESC_AL_BOOT && __builtin_popcount(to) != 1) {
		node_log(node, "the master asked for state %u, and there is none", to);
		return AL_UNKNOWN_STATE;
	}
	if (to == from || to == ESC_AL_INIT || state_below(to) == from)
		return 0;
	if (to < from && to != ESC_AL_BOOT && from != ESC_AL_BOOT)
		return 0;
	node_log(node, "the master asked for %s in %s; expected %s first", al_state_name(to),
		 al_state_name(from), al_state_name(from == ESC_AL_BOOT ? ESC_AL_INIT :
						    state_below(to)));
	if (from == ESC_AL_BOOT)
		fall_to(np, ESC_AL_INIT);
	return AL_BAD_CHANGE;
}

static void ask_for_op(struct node_priv *np)
{
	u64 deadline = np->wants_op ? np->op_deadline : np->node.server->now + OP_WAIT_NS;
	/* Many masters start SYNC0 only now. */
	u16 code = start_sync(np);

	conclude(np, code);
	np->wants_op = !code;
	np->op_deadline = deadline;
}

static void load_id(struct node_priv *np)
{
	u8 alias[2];

	node_peek(np, ESC_REG_ALIAS, alias, sizeof(alias));
	np->node.code = get_unaligned_le16(alias);
	np->shows_id = true;
}

void esm_request(struct node_priv *np)
{
	struct node *node = &np->node;
	u8 control[2], to;
	u16 code;

	node_read(np, ESC_REG_AL_CONTROL, control, sizeof(control));
	to = control[0] & ESC_AL_STATE_MASK;
	read_config(np);
	if (np->copies) {
		follow(np, to);
		return;
	}
	/* An error stays until it is acknowledged, or the master starts again from INIT. */
	if (node->error && !(control[0] & ESC_AL_ERROR) && to != ESC_AL_INIT)
		return;

	code = check_change(np, to);
	if (!code && to == ESC_AL_OP && node->state == ESC_AL_SAFEOP) {
		ask_for_op(np);
		return;
	}
	if (!code && to > node->state)
		code = step_up(np, to);
	else if (!code)
		fall_to(np, to);
	conclude(np, code);
	if (!code && (control[0] & AL_ID))
		load_id(np);
}

void esm_sms_changed(struct node_priv *np)
{
	struct node *node = &np->node;
	u16 code;

	if (node->state == ESC_AL_INIT)
		return;
	code = esm_check_mailbox(np, node->state == ESC_AL_BOOT);
	if (code) {
		esm_fail(np, ESC_AL_INIT, code);
		return;
	}
	if (!node->map)
		return;
	code = esm_check_data(np);
	if (code) {
		esm_fail(np, ESC_AL_PREOP, code);
		return;
	}
	/* One that was restarted has no inputs. */
	np->inputs_due = true;
	esm_read_watchdogs(np);
	server_check(node->server, data_claim(np));
}

static void watch_sync(struct node_priv *np, bool pulse)
{
	struct node *node = &np->node;
	u64 next;

	if (pulse) {
		np->synced = true;
		expect_sync(np, np->sync_cycle_ns);
	}
	if (node->server->now < np->sync_deadline)
		return;

	/* The master may have moved the start, or the clock. */
	next = esm_next_sync(np);
	if (next < OP_WAIT_NS) {
		expect_sync(np, next);
		return;
	}
	np->synced = false;
	expect_sync(np, 0);
	if (node->state == ESC_AL_OP && !np->copies) {
		node_log(node, "expected SYNC0 every %u ns; it has stopped", np->sync_cycle_ns);
		esm_fail(np, ESC_AL_SAFEOP, AL_SYNC_LOST);
	} else if (np->wants_op && next == NEVER) {
		np->op_deadline = node->server->now;
	} else if (!np->wants_op) {
		/* If the master has turned DC off, outputs drive the cycle again. */
		u8 activation;

		node_peek(np, ESC_REG_SYNC_ACTIVATE, &activation, 1);
		np->dc = activation & ESC_SYNC_CYCLIC;
		server_check(node->server, data_claim(np));
	}
}

static void try_op(struct node_priv *np)
{
	bool lacks_outputs = np->exchange.out_bytes && !np->have_outputs &&
			     (np->sm_watchdog || np->dc);
	bool lacks_sync = np->dc && !np->synced;
	struct node *node = &np->node;

	if (!lacks_outputs && !lacks_sync) {
		np->outputs_at = node->server->now;
		conclude(np, step_up(np, ESC_AL_OP));
	} else if (node->server->now < np->op_deadline) {
		return;
	} else if (lacks_sync) {
		node_log(node, "expected SYNC0 before OP; the master activated it, but %s",
			 esm_next_sync(np) == NEVER ? "with a start time that had passed" :
						      "its start time is far ahead");
		conclude(np, AL_NO_SYNC);
	} else {
		node_log(node, "expected outputs before OP; the master sent none");
		conclude(np, np->sm_watchdog ? AL_WATCHDOG : AL_OUT_OF_SYNC);
	}
}

static void watch_outputs(struct node_priv *np, bool expired)
{
	u64 limit = max_t(u64, OUTPUTS_MISSED_NS, OUTPUTS_MISSED_CYCLES * np->sync_cycle_ns);
	struct node *node = &np->node;
	u64 silence = node->server->now - np->outputs_at;

	if (expired) {
		node_log(node, "expected outputs within the watchdog's time; none came");
		esm_fail(np, ESC_AL_SAFEOP, AL_WATCHDOG);
	} else if (np->dc && !np->sm_watchdog && silence > limit) {
		node_log(node, "expected outputs with each SYNC0; none came for %llu ms",
			 silence / NSEC_PER_MSEC);
		esm_fail(np, ESC_AL_SAFEOP, AL_OUT_OF_SYNC);
	}
}

void esm_supervise(struct node_priv *np, const struct news *news)
{
	if (np->dc)
		watch_sync(np, news->pulse);
	if (np->wants_op)
		try_op(np);
	else if (np->node.state == ESC_AL_OP && np->exchange.out_bytes && !np->copies)
		watch_outputs(np, news->expired);
}

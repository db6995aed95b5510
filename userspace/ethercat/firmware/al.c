// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The application layer (AL) state machine: it answers the master's requests for a state, and
 * leaves OP when outputs or SYNC0 stop. This process can be late by any time, which is not the
 * master's fault. So nothing is judged missing unless a fetch that began after its deadline did not
 * find it: the controller keeps outputs and pulses until they are read.
 */
#include "ethercat/config/al_names.h"
#include "slave_priv.h"

/* How long to wait for outputs and SYNC0, once OP has been asked for. */
#define OP_WAIT_NS		(3 * NSEC_PER_SEC)
/* How late a pulse may be. */
#define SYNC_SLACK_NS		(100 * NSEC_PER_MSEC)
/* How long pulses may come without outputs, where no watchdog would tell. */
#define OUTPUTS_MISSED_NS	NSEC_PER_SEC
#define OUTPUTS_MISSED_CYCLES	8ULL

static u8 state_below(u8 state)
{
	if (state == ESC_AL_OP)
		return ESC_AL_SAFEOP;
	return state == ESC_AL_SAFEOP ? ESC_AL_PREOP : ESC_AL_INIT;
}

static u16 ask_model(struct fw_slave *slave, u8 from, u8 to)
{
	return slave->model->state ? slave->model->state(slave, from, to) : 0;
}

static void stop_data(struct slave_priv *priv)
{
	if (priv->slave.map)
		pdo_map_free(priv->slave.map);
	priv->slave.map = NULL;
	priv->dc = false;
}

static void step_down(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;
	u8 from = slave->state;

	slave->state = state_below(from);
	if (from == ESC_AL_OP)
		pdo_make_safe(slave->map);
	ask_model(slave, from, slave->state);
	/* The model sees the safe outputs, even on the way to INIT. */
	if (from == ESC_AL_OP)
		data_cycle(priv, NULL);
	else if (from == ESC_AL_SAFEOP)
		stop_data(priv);
	else
		mail_run(priv, false);
}

/* BOOT is beside the others: from there, and to there, the way is through INIT. */
static void fall_to(struct slave_priv *priv, u8 state)
{
	struct fw_slave *slave = &priv->slave;

	while (slave->state != ESC_AL_INIT && slave->state != state &&
	       (slave->state > state || slave->state == ESC_AL_BOOT || state == ESC_AL_BOOT))
		step_down(priv);
}

static void show(struct slave_priv *priv, u16 code)
{
	priv->slave.error = code && !priv->copies;
	priv->slave.code = priv->copies ? 0 : code;
	priv->shows_id = false;
	priv->wants_op = false;
	priv->status_due = true;
	server_check(priv->slave.server, data_claim(priv));
}

void esm_fail(struct slave_priv *priv, u8 state, u16 code)
{
	struct fw_slave *slave = &priv->slave;

	/* An error is never shown in OP. */
	if (state < slave->state || slave->state == ESC_AL_OP)
		fall_to(priv, min_t(u8, state, ESC_AL_SAFEOP));
	slave_log(slave, "%s with error 0x%04x: %s", al_state_name(slave->state), code,
		  al_code_text(code));
	show(priv, code);
}

/* Returns whether the controller shows something other than INIT. */
static bool read_config(struct slave_priv *priv)
{
	u8 regs[ESC_REG_ESC_CONFIG + 1 - ESC_REG_AL_STATUS];

	slave_peek(priv, ESC_REG_AL_STATUS, regs, sizeof(regs));
	priv->copies = regs[sizeof(regs) - 1] & ESC_CONFIG_AL_COPY;
	esm_read_watchdogs(priv);
	return regs[0] != ESC_AL_INIT;
}

void esm_reset(struct slave_priv *priv)
{
	bool stale = read_config(priv);

	fall_to(priv, ESC_AL_INIT);
	priv->fail_state = 0;
	show(priv, 0);
	/* A write would raise an event that a chip just powered does not have. */
	priv->status_due = stale;
}

static void expect_sync(struct slave_priv *priv, u64 within_ns)
{
	priv->sync_deadline = priv->slave.server->now + within_ns + SYNC_SLACK_NS;
}

static u16 start_sync(struct slave_priv *priv)
{
	u16 code = esm_check_dc(priv);

	priv->synced &= priv->dc;
	expect_sync(priv, priv->sync_cycle_ns);
	return code;
}

static u16 start_data(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;
	struct problem why;
	bool outputs;
	int err;

	err = pdo_map_new(&slave->map, slave->od, &outputs, &why);
	if (err) {
		slave->map = NULL;
		slave_log(slave, "%s", why.text);
		if (err == -ENOMEM)
			return AL_NO_MEMORY;
		return outputs ? AL_BAD_OUTPUT_MAPPING : AL_BAD_INPUT_MAPPING;
	}
	pdo_make_safe(slave->map);
	priv->have_outputs = false;
	priv->synced = false;
	priv->cycle_at = slave->server->now;
	return esm_check_data(priv) ?: start_sync(priv);
}

static u16 step_up(struct slave_priv *priv, u8 to)
{
	struct fw_slave *slave = &priv->slave;
	u16 code = 0;

	if (to == ESC_AL_SAFEOP)
		code = start_data(priv);
	else if (to != ESC_AL_OP)
		code = esm_check_mailbox(priv, to == ESC_AL_BOOT);
	code = code ?: ask_model(slave, slave->state, to);
	if (code) {
		if (to == ESC_AL_SAFEOP)
			stop_data(priv);
		return code;
	}
	slave->state = to;
	if (slave->map)
		priv->cycle_due = true;
	else
		mail_run(priv, true);
	return 0;
}

static void conclude(struct slave_priv *priv, u16 code)
{
	if (code)
		esm_fail(priv, priv->slave.state, code);
	else
		show(priv, 0);
}

/* The controller copies AL control to AL status itself, so the firmware can only keep up. */
static void follow(struct slave_priv *priv, u8 to)
{
	static const u8 way_up[] = { ESC_AL_PREOP, ESC_AL_SAFEOP, ESC_AL_OP };
	u16 code = 0;

	fall_to(priv, to);
	for (u32 i = 0; i < ARRAY_SIZE(way_up) && !code && to != ESC_AL_BOOT; i++)
		if (way_up[i] > priv->slave.state && way_up[i] <= to)
			code = step_up(priv, way_up[i]);
	show(priv, 0);
}

static u16 check_change(struct slave_priv *priv, u8 to)
{
	struct fw_slave *slave = &priv->slave;
	u8 from = slave->state;

	if (to != ESC_AL_BOOT && __builtin_popcount(to) != 1) {
		slave_log(slave, "the master asked for state %u, and there is none", to);
		return AL_UNKNOWN_STATE;
	}
	if (to == from || to == ESC_AL_INIT || state_below(to) == from)
		return 0;
	if (to < from && to != ESC_AL_BOOT && from != ESC_AL_BOOT)
		return 0;
	slave_log(slave, "the master asked for %s in %s; expected %s first", al_state_name(to),
		  al_state_name(from), al_state_name(from == ESC_AL_BOOT ? ESC_AL_INIT :
						     state_below(to)));
	if (from == ESC_AL_BOOT)
		fall_to(priv, ESC_AL_INIT);
	return AL_BAD_CHANGE;
}

static void ask_for_op(struct slave_priv *priv)
{
	u64 deadline = priv->wants_op ? priv->op_deadline : priv->slave.server->now + OP_WAIT_NS;
	/* Many masters start SYNC0 only now. */
	u16 code = start_sync(priv);

	conclude(priv, code);
	priv->wants_op = !code;
	priv->op_deadline = deadline;
}

static void load_id(struct slave_priv *priv)
{
	u8 alias[2];

	slave_peek(priv, ESC_REG_ALIAS, alias, sizeof(alias));
	priv->slave.code = get_unaligned_le16(alias);
	priv->shows_id = true;
}

void esm_request(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;
	u8 control[2], to;
	u16 code;

	slave_read(priv, ESC_REG_AL_CONTROL, control, sizeof(control));
	to = control[0] & ESC_AL_STATE_MASK;
	read_config(priv);
	if (priv->copies) {
		follow(priv, to);
		return;
	}
	/* An error stays until it is acknowledged, or the master starts again from INIT. */
	if (slave->error && !(control[0] & ESC_AL_ERROR) && to != ESC_AL_INIT)
		return;

	code = check_change(priv, to);
	if (!code && to == ESC_AL_OP && slave->state == ESC_AL_SAFEOP) {
		ask_for_op(priv);
		return;
	}
	if (!code && to > slave->state)
		code = step_up(priv, to);
	else if (!code)
		fall_to(priv, to);
	conclude(priv, code);
	if (!code && (control[0] & AL_ID))
		load_id(priv);
}

void esm_sms_changed(struct slave_priv *priv)
{
	struct fw_slave *slave = &priv->slave;
	u16 code;

	if (slave->state == ESC_AL_INIT)
		return;
	code = esm_check_mailbox(priv, slave->state == ESC_AL_BOOT);
	if (code) {
		esm_fail(priv, ESC_AL_INIT, code);
		return;
	}
	if (!slave->map)
		return;
	code = esm_check_data(priv);
	if (code) {
		esm_fail(priv, ESC_AL_PREOP, code);
		return;
	}
	/* A sync manager that was restarted has no inputs. */
	priv->inputs_due = true;
	esm_read_watchdogs(priv);
	server_check(slave->server, data_claim(priv));
}

static void watch_sync(struct slave_priv *priv, bool pulse)
{
	struct fw_slave *slave = &priv->slave;
	u64 next;

	if (pulse) {
		priv->synced = true;
		expect_sync(priv, priv->sync_cycle_ns);
	}
	if (slave->server->now < priv->sync_deadline)
		return;

	/* The master may have moved the start, or the clock. */
	next = esm_next_sync(priv);
	if (next < OP_WAIT_NS) {
		expect_sync(priv, next);
		return;
	}
	priv->synced = false;
	expect_sync(priv, 0);
	if (slave->state == ESC_AL_OP && !priv->copies) {
		slave_log(slave, "expected SYNC0 every %u ns; it has stopped", priv->sync_cycle_ns);
		esm_fail(priv, ESC_AL_SAFEOP, AL_SYNC_LOST);
	} else if (priv->wants_op && next == NEVER) {
		priv->op_deadline = slave->server->now;
	} else if (!priv->wants_op) {
		/* If the master has turned DC off, outputs drive the cycle again. */
		u8 activation;

		slave_peek(priv, ESC_REG_SYNC_ACTIVATE, &activation, 1);
		priv->dc = activation & ESC_SYNC_CYCLIC;
		server_check(slave->server, data_claim(priv));
	}
}

static void try_op(struct slave_priv *priv)
{
	bool lacks_outputs = priv->exchange.out_bytes && !priv->have_outputs &&
			     (priv->sm_watchdog || priv->dc);
	bool lacks_sync = priv->dc && !priv->synced;
	struct fw_slave *slave = &priv->slave;

	if (!lacks_outputs && !lacks_sync) {
		priv->outputs_at = slave->server->now;
		conclude(priv, step_up(priv, ESC_AL_OP));
	} else if (slave->server->now < priv->op_deadline) {
		return;
	} else if (lacks_sync) {
		slave_log(slave, "expected SYNC0 before OP; the master activated it, but %s",
			  esm_next_sync(priv) == NEVER ? "with a start time that had passed" :
						       "its start time is far ahead");
		conclude(priv, AL_NO_SYNC);
	} else {
		slave_log(slave, "expected outputs before OP; the master sent none");
		conclude(priv, priv->sm_watchdog ? AL_WATCHDOG : AL_OUT_OF_SYNC);
	}
}

static void watch_outputs(struct slave_priv *priv, bool expired)
{
	u64 limit = max_t(u64, OUTPUTS_MISSED_NS, OUTPUTS_MISSED_CYCLES * priv->sync_cycle_ns);
	struct fw_slave *slave = &priv->slave;
	u64 silence = slave->server->now - priv->outputs_at;

	if (expired) {
		slave_log(slave, "expected outputs within the watchdog's time; none came");
		esm_fail(priv, ESC_AL_SAFEOP, AL_WATCHDOG);
	} else if (priv->dc && !priv->sm_watchdog && silence > limit) {
		slave_log(slave, "expected outputs with each SYNC0; none came for %llu ms",
			  silence / NSEC_PER_MSEC);
		esm_fail(priv, ESC_AL_SAFEOP, AL_OUT_OF_SYNC);
	}
}

void esm_supervise(struct slave_priv *priv, const struct news *news)
{
	if (priv->dc)
		watch_sync(priv, news->pulse);
	if (priv->wants_op)
		try_op(priv);
	else if (priv->slave.state == ESC_AL_OP && priv->exchange.out_bytes && !priv->copies)
		watch_outputs(priv, news->expired);
}

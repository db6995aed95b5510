// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Passes a slave's mailbox requests to CoE, EoE or FoE, and their replies back. Injected faults can
 * delay or lose a reply.
 */
#include "slave_priv.h"

/* So that a master that never pauses cannot starve the other slaves. */
#define REQUESTS_A_TURN	4

static const struct protocol *const protocols[] = {
	[SOFTESC_MAIL_EOE] = &eoe_protocol,
	[SOFTESC_MAIL_COE] = &coe_protocol,
	[SOFTESC_MAIL_FOE] = &foe_protocol,
};

static const struct protocol *open_protocol(const struct slave_priv *priv, u32 type)
{
	return priv->protocols & BIT(type) ? protocols[type] : NULL;
}

/* The SII's bits begin with type 1. */
static bool is_listed(const struct fw_slave *slave, u32 type)
{
	return type && (slave->shared->sii.protocols & BIT(type - 1));
}

static bool is_spoken(const struct fw_slave *slave, u32 type)
{
	if (!open_protocol(slave_priv(slave), type))
		return false;
	return slave->state == ESC_AL_BOOT ? type == SOFTESC_MAIL_FOE : is_listed(slave, type);
}

int mail_open(struct slave_priv *priv, struct problem *why)
{
	struct fw_slave *slave = &priv->slave;
	struct softesc_mailbox_conf conf = {
		.size = sizeof(conf), .pdi = slave->server->pdi, .position = slave->position,
	};
	int err;

	if (!esm_has_mailbox(&slave->shared->sii))
		return 0;
	err = fail_library(why, softesc_mailbox_open(&priv->mbx, &conf));
	for (u32 type = 0; type < ARRAY_SIZE(protocols) && !err; type++) {
		bool boots = type == SOFTESC_MAIL_FOE && slave->shared->sii.boot_mailbox.out_size;

		if (!protocols[type] || !(boots || is_listed(slave, type)))
			continue;
		if (protocols[type]->open)
			err = protocols[type]->open(slave, why);
		if (!err)
			priv->protocols |= BIT(type);
	}
	return err;
}

void mail_close(struct slave_priv *priv)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(priv, type);

		if (protocol && protocol->close)
			protocol->close(&priv->slave);
	}
	priv->protocols = 0;
	free(priv->held);
	priv->held = NULL;
	softesc_mailbox_close(priv->mbx);
	priv->mbx = NULL;
}

static const struct softesc_mailbox_info *info_of(const struct fw_slave *slave)
{
	static const struct softesc_mailbox_info none;
	const struct slave_priv *priv = slave_priv(slave);

	return priv->mbx ? softesc_mailbox_info(priv->mbx) : &none;
}

/* Transfers do not outlast the session in which they began. */
static void follow_session(struct slave_priv *priv)
{
	const struct softesc_mailbox_info *info = info_of(&priv->slave);
	u32 session = info->running ? info->session : 0;

	if (session == priv->session)
		return;
	priv->session = session;
	free(priv->held);
	priv->held = NULL;
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(priv, type);

		if (protocol && protocol->reset)
			protocol->reset(&priv->slave);
	}
}

void mail_run(struct slave_priv *priv, bool run)
{
	if (!priv->mbx)
		return;
	server_check(priv->slave.server,
		     run ? softesc_mailbox_start(priv->mbx) : softesc_mailbox_stop(priv->mbx));
	follow_session(priv);
}

u32 slave_send_max(const struct fw_slave *slave)
{
	return info_of(slave)->send_max;
}

u32 slave_receive_max(const struct fw_slave *slave)
{
	return info_of(slave)->receive_max;
}

bool slave_has_room(const struct fw_slave *slave)
{
	return info_of(slave)->room > 1;
}

/* Counts one use of a fault, if any is left. */
static bool strikes(u32 *count)
{
	if (!*count)
		return false;
	*count -= *count != U32_MAX;
	return true;
}

static bool is_lost(struct slave_priv *priv)
{
	if (!priv->request)
		return false;
	if (!priv->losing && strikes(&priv->slave.faults.lose_count)) {
		slave_log(&priv->slave, "fault: a mailbox reply is lost");
		priv->losing = true;
	}
	return priv->losing;
}

int slave_send(struct fw_slave *slave, u8 type, const void *data, u32 len)
{
	struct slave_priv *priv = slave_priv(slave);
	struct softesc_mail mail = {
		.size = sizeof(mail), .data = data, .len = len, .type = type,
		.session = priv->session,
	};

	if (!priv->session || !is_spoken(slave, type))
		return -ENOTCONN;
	if (priv->request && priv->request->type == type) {
		if (is_lost(priv))
			return 0;
		mail.address = priv->request->address;
	}
	return softesc_mailbox_send(priv->mbx, &mail);
}

void slave_refuse(struct fw_slave *slave, u32 detail)
{
	struct slave_priv *priv = slave_priv(slave);

	if (priv->session && !is_lost(priv))
		softesc_mailbox_refuse(priv->mbx, priv->request, detail);
}

static void answer(struct slave_priv *priv, const struct softesc_mail *mail)
{
	struct fw_slave *slave = &priv->slave;

	priv->request = mail;
	priv->losing = false;
	if (is_spoken(slave, mail->type))
		protocols[mail->type]->receive(slave, mail);
	else
		slave_refuse(slave, SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL);
	priv->request = NULL;
	if (mail->type == SOFTESC_MAIL_COE)
		slave_changed(slave);
}

/* Like slow firmware, it takes no other request meanwhile. */
static bool hold(struct slave_priv *priv, const struct softesc_mail *mail)
{
	if (!strikes(&priv->slave.faults.delay_count))
		return false;
	priv->held = malloc(sizeof(*mail) + mail->len);
	if (!priv->held)
		return false;
	*priv->held = *mail;
	priv->held->data = memcpy(priv->held + 1, mail->data, mail->len);
	priv->held_until = priv->slave.server->now + priv->slave.faults.delay_ns;
	return true;
}

static void answer_held(struct slave_priv *priv)
{
	struct softesc_mail *mail = priv->held;

	if (!mail || priv->held_until > priv->slave.server->now || !info_of(&priv->slave)->room)
		return;
	priv->held = NULL;
	answer(priv, mail);
	free(mail);
	/* Another may be waiting, whose event has been cleared. */
	server_wake_by(priv->slave.server, priv->slave.server->now);
}

static void resume(struct slave_priv *priv)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++)
		if (is_spoken(&priv->slave, type) && protocols[type]->resume)
			protocols[type]->resume(&priv->slave);
}

void mail_serve(struct slave_priv *priv, u32 *events)
{
	const struct softesc_mailbox_info *info = info_of(&priv->slave);
	u32 seen = *events, session = priv->session, turn;
	struct server *server = priv->slave.server;
	const struct softesc_mail *mail = NULL;
	u64 sent = info->sent;
	int got = 1;

	/* Unlike SOFTESC_MAILBOX_POLL, this does not come back as a change of sync managers. */
	if (info->needs_polling)
		seen |= ESC_AL_EVENT_SM(0);
	for (turn = 0; turn < REQUESTS_A_TURN && got > 0; turn++) {
		got = softesc_mailbox_service(priv->mbx, &seen, priv->held ? NULL : &mail);
		server_check(server, got);
		*events |= seen;
		seen = 0;
		follow_session(priv);
		if (*events & ESC_AL_EVENT_RESET)
			return;
		if (got > 0 && mail && !hold(priv, mail))
			answer(priv, mail);
	}
	if (got > 0)
		server_wake_by(server, server->now);
	answer_held(priv);
	if (priv->session && (info->sent != sent || priv->session != session))
		resume(priv);
}

u64 mail_next_due(const struct slave_priv *priv)
{
	const struct softesc_mailbox_info *info = info_of(&priv->slave);
	u64 due = priv->held && info->room ? priv->held_until : NEVER;

	return info->needs_polling ? min(due, priv->slave.server->now + POLL_NS) : due;
}

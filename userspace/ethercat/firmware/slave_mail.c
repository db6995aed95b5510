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

static const struct protocol *open_protocol(const struct slave_priv *np, u32 type)
{
	return np->protocols & BIT(type) ? protocols[type] : NULL;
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

int mail_open(struct slave_priv *np, struct problem *why)
{
	struct fw_slave *slave = &np->slave;
	struct softesc_mailbox_conf conf = {
		.size = sizeof(conf), .pdi = slave->server->pdi, .position = slave->position,
	};
	int err;

	if (!esm_has_mailbox(&slave->shared->sii))
		return 0;
	err = fail_library(why, softesc_mailbox_open(&np->mbx, &conf));
	for (u32 type = 0; type < ARRAY_SIZE(protocols) && !err; type++) {
		bool boots = type == SOFTESC_MAIL_FOE && slave->shared->sii.boot_mailbox.out_size;

		if (!protocols[type] || !(boots || is_listed(slave, type)))
			continue;
		if (protocols[type]->open)
			err = protocols[type]->open(slave, why);
		if (!err)
			np->protocols |= BIT(type);
	}
	return err;
}

void mail_close(struct slave_priv *np)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(np, type);

		if (protocol && protocol->close)
			protocol->close(&np->slave);
	}
	np->protocols = 0;
	free(np->held);
	np->held = NULL;
	softesc_mailbox_close(np->mbx);
	np->mbx = NULL;
}

static const struct softesc_mailbox_info *info_of(const struct fw_slave *slave)
{
	static const struct softesc_mailbox_info none;
	const struct slave_priv *np = slave_priv(slave);

	return np->mbx ? softesc_mailbox_info(np->mbx) : &none;
}

/* Transfers do not outlast the session in which they began. */
static void follow_session(struct slave_priv *np)
{
	const struct softesc_mailbox_info *info = info_of(&np->slave);
	u32 session = info->running ? info->session : 0;

	if (session == np->session)
		return;
	np->session = session;
	free(np->held);
	np->held = NULL;
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(np, type);

		if (protocol && protocol->reset)
			protocol->reset(&np->slave);
	}
}

void mail_run(struct slave_priv *np, bool run)
{
	if (!np->mbx)
		return;
	server_check(np->slave.server,
		     run ? softesc_mailbox_start(np->mbx) : softesc_mailbox_stop(np->mbx));
	follow_session(np);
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

static bool is_lost(struct slave_priv *np)
{
	if (!np->request)
		return false;
	if (!np->losing && strikes(&np->slave.faults.lose_count)) {
		slave_log(&np->slave, "fault: a mailbox reply is lost");
		np->losing = true;
	}
	return np->losing;
}

int slave_send(struct fw_slave *slave, u8 type, const void *data, u32 len)
{
	struct slave_priv *np = slave_priv(slave);
	struct softesc_mail mail = {
		.size = sizeof(mail), .data = data, .len = len, .type = type,
		.session = np->session,
	};

	if (!np->session || !is_spoken(slave, type))
		return -ENOTCONN;
	if (np->request && np->request->type == type) {
		if (is_lost(np))
			return 0;
		mail.address = np->request->address;
	}
	return softesc_mailbox_send(np->mbx, &mail);
}

void slave_refuse(struct fw_slave *slave, u32 detail)
{
	struct slave_priv *np = slave_priv(slave);

	if (np->session && !is_lost(np))
		softesc_mailbox_refuse(np->mbx, np->request, detail);
}

static void answer(struct slave_priv *np, const struct softesc_mail *mail)
{
	struct fw_slave *slave = &np->slave;

	np->request = mail;
	np->losing = false;
	if (is_spoken(slave, mail->type))
		protocols[mail->type]->receive(slave, mail);
	else
		slave_refuse(slave, SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL);
	np->request = NULL;
	if (mail->type == SOFTESC_MAIL_COE)
		slave_changed(slave);
}

/* Like slow firmware, it takes no other request meanwhile. */
static bool hold(struct slave_priv *np, const struct softesc_mail *mail)
{
	if (!strikes(&np->slave.faults.delay_count))
		return false;
	np->held = malloc(sizeof(*mail) + mail->len);
	if (!np->held)
		return false;
	*np->held = *mail;
	np->held->data = memcpy(np->held + 1, mail->data, mail->len);
	np->held_until = np->slave.server->now + np->slave.faults.delay_ns;
	return true;
}

static void answer_held(struct slave_priv *np)
{
	struct softesc_mail *mail = np->held;

	if (!mail || np->held_until > np->slave.server->now || !info_of(&np->slave)->room)
		return;
	np->held = NULL;
	answer(np, mail);
	free(mail);
	/* Another may be waiting, whose event has been cleared. */
	server_wake_by(np->slave.server, np->slave.server->now);
}

static void resume(struct slave_priv *np)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++)
		if (is_spoken(&np->slave, type) && protocols[type]->resume)
			protocols[type]->resume(&np->slave);
}

void mail_serve(struct slave_priv *np, u32 *events)
{
	const struct softesc_mailbox_info *info = info_of(&np->slave);
	u32 seen = *events, session = np->session, turn;
	struct server *server = np->slave.server;
	const struct softesc_mail *mail = NULL;
	u64 sent = info->sent;
	int got = 1;

	/* Unlike SOFTESC_MAILBOX_POLL, this does not come back as a change of sync managers. */
	if (info->needs_polling)
		seen |= ESC_AL_EVENT_SM(0);
	for (turn = 0; turn < REQUESTS_A_TURN && got > 0; turn++) {
		got = softesc_mailbox_service(np->mbx, &seen, np->held ? NULL : &mail);
		server_check(server, got);
		*events |= seen;
		seen = 0;
		follow_session(np);
		if (*events & ESC_AL_EVENT_RESET)
			return;
		if (got > 0 && mail && !hold(np, mail))
			answer(np, mail);
	}
	if (got > 0)
		server_wake_by(server, server->now);
	answer_held(np);
	if (np->session && (info->sent != sent || np->session != session))
		resume(np);
}

u64 mail_next_due(const struct slave_priv *np)
{
	const struct softesc_mailbox_info *info = info_of(&np->slave);
	u64 due = np->held && info->room ? np->held_until : NEVER;

	return info->needs_polling ? min(due, np->slave.server->now + POLL_NS) : due;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A node's mailbox: requests go to their protocols, unless a fault lies in wait. */
#include "node_priv.h"

/* So that a master that never pauses cannot starve the other slaves. */
#define REQUESTS_A_TURN	4

static const struct protocol *const protocols[] = {
	[SOFTESC_MAIL_EOE] = &eoe_protocol,
	[SOFTESC_MAIL_COE] = &coe_protocol,
	[SOFTESC_MAIL_FOE] = &foe_protocol,
};

static const struct protocol *open_protocol(const struct node_priv *np, u32 type)
{
	return np->protocols & BIT(type) ? protocols[type] : NULL;
}

/* The SII's bits begin with type 1. */
static bool is_listed(const struct node *node, u32 type)
{
	return type && (node->kind->sii.protocols & BIT(type - 1));
}

static bool is_spoken(const struct node *node, u32 type)
{
	if (!open_protocol(node_priv(node), type))
		return false;
	return node->state == ESC_AL_BOOT ? type == SOFTESC_MAIL_FOE : is_listed(node, type);
}

int mail_open(struct node_priv *np, struct problem *why)
{
	struct node *node = &np->node;
	struct softesc_mailbox_conf conf = {
		.size = sizeof(conf), .pdi = node->server->pdi, .position = node->position,
	};
	int err;

	if (!esm_has_mailbox(&node->kind->sii))
		return 0;
	err = fail_library(why, softesc_mailbox_open(&np->mbx, &conf));
	for (u32 type = 0; type < ARRAY_SIZE(protocols) && !err; type++) {
		bool boots = type == SOFTESC_MAIL_FOE && node->kind->sii.boot_mailbox.out_size;

		if (!protocols[type] || !(boots || is_listed(node, type)))
			continue;
		if (protocols[type]->open)
			err = protocols[type]->open(node, why);
		if (!err)
			np->protocols |= BIT(type);
	}
	return err;
}

void mail_close(struct node_priv *np)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(np, type);

		if (protocol && protocol->close)
			protocol->close(&np->node);
	}
	np->protocols = 0;
	free(np->held);
	np->held = NULL;
	softesc_mailbox_close(np->mbx);
	np->mbx = NULL;
}

static const struct softesc_mailbox_info *info_of(const struct node *node)
{
	static const struct softesc_mailbox_info none;
	const struct node_priv *np = node_priv(node);

	return np->mbx ? softesc_mailbox_info(np->mbx) : &none;
}

/* Transfers do not outlast the session in which they began. */
static void follow_session(struct node_priv *np)
{
	const struct softesc_mailbox_info *info = info_of(&np->node);
	u32 session = info->running ? info->session : 0;

	if (session == np->session)
		return;
	np->session = session;
	free(np->held);
	np->held = NULL;
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++) {
		const struct protocol *protocol = open_protocol(np, type);

		if (protocol && protocol->reset)
			protocol->reset(&np->node);
	}
}

void mail_run(struct node_priv *np, bool run)
{
	if (!np->mbx)
		return;
	server_check(np->node.server,
		     run ? softesc_mailbox_start(np->mbx) : softesc_mailbox_stop(np->mbx));
	follow_session(np);
}

u32 node_send_max(const struct node *node)
{
	return info_of(node)->send_max;
}

u32 node_receive_max(const struct node *node)
{
	return info_of(node)->receive_max;
}

bool node_has_room(const struct node *node)
{
	return info_of(node)->room > 1;
}

/* Counts one use of a fault, if any is left. */
static bool strikes(u32 *count)
{
	if (!*count)
		return false;
	*count -= *count != U32_MAX;
	return true;
}

static bool is_lost(struct node_priv *np)
{
	if (!np->request)
		return false;
	if (!np->losing && strikes(&np->node.faults.lose_count)) {
		node_log(&np->node, "fault: a mailbox reply is lost");
		np->losing = true;
	}
	return np->losing;
}

int node_send(struct node *node, u8 type, const void *data, u32 len)
{
	struct node_priv *np = node_priv(node);
	struct softesc_mail mail = {
		.size = sizeof(mail), .data = data, .len = len, .type = type,
		.session = np->session,
	};

	if (!np->session || !is_spoken(node, type))
		return -ENOTCONN;
	if (np->request && np->request->type == type) {
		if (is_lost(np))
			return 0;
		mail.address = np->request->address;
	}
	return softesc_mailbox_send(np->mbx, &mail);
}

void node_refuse(struct node *node, u32 detail)
{
	struct node_priv *np = node_priv(node);

	if (np->session && !is_lost(np))
		softesc_mailbox_refuse(np->mbx, np->request, detail);
}

static void answer(struct node_priv *np, const struct softesc_mail *mail)
{
	struct node *node = &np->node;

	np->request = mail;
	np->losing = false;
	if (is_spoken(node, mail->type))
		protocols[mail->type]->receive(node, mail);
	else
		node_refuse(node, SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL);
	np->request = NULL;
	if (mail->type == SOFTESC_MAIL_COE)
		node_changed(node);
}

/* Like slow firmware, it takes no other request meanwhile. */
static bool hold(struct node_priv *np, const struct softesc_mail *mail)
{
	if (!strikes(&np->node.faults.delay_count))
		return false;
	np->held = malloc(sizeof(*mail) + mail->len);
	if (!np->held)
		return false;
	*np->held = *mail;
	np->held->data = memcpy(np->held + 1, mail->data, mail->len);
	np->held_until = np->node.server->now + np->node.faults.delay_ns;
	return true;
}

static void answer_held(struct node_priv *np)
{
	struct softesc_mail *mail = np->held;

	if (!mail || np->held_until > np->node.server->now || !info_of(&np->node)->room)
		return;
	np->held = NULL;
	answer(np, mail);
	free(mail);
	/* Another may be waiting, whose event has been cleared. */
	server_wake_by(np->node.server, np->node.server->now);
}

static void resume(struct node_priv *np)
{
	for (u32 type = 0; type < ARRAY_SIZE(protocols); type++)
		if (is_spoken(&np->node, type) && protocols[type]->resume)
			protocols[type]->resume(&np->node);
}

void mail_serve(struct node_priv *np, u32 *events)
{
	const struct softesc_mailbox_info *info = info_of(&np->node);
	u32 seen = *events, session = np->session, turn;
	struct server *server = np->node.server;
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

u64 mail_next_due(const struct node_priv *np)
{
	const struct softesc_mailbox_info *info = info_of(&np->node);
	u64 due = np->held && info->room ? np->held_until : NEVER;

	return info->needs_polling ? min(due, np->node.server->now + POLL_NS) : due;
}

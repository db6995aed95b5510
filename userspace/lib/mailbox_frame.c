// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends and serves mailbox messages that travel in frames of their own, of type 5 (IEC
 * 61158-4-12, table 13).
 */

#include "mailbox_pdu.h"
#include "wire.h"

#define DATA_MAX	(ECAT_LENGTH_MASK - SOFTESC_MAIL_HEADER_SIZE)

static int send_mail(struct softesc_wire *wire, const union sesc_address *to,
		     const struct softesc_mail *from)
{
	struct softesc_mail mail;
	int err = sesc_mail_take(&mail, from, DATA_MAX);

	if (err)
		return err;
	wire->counter = sesc_next_counter(wire->counter);
	sesc_mail_encode(wire->out + ECAT_HEADER_SIZE, &mail, wire->counter);
	return sesc_wire_send(wire, to, SOFTESC_MAIL_HEADER_SIZE + mail.len);
}

/* Returns 1, with what sesc_mail_decode() says in @detail. */
static int receive_mail(struct softesc_wire *wire, struct softesc_mail *mail, int *detail,
			struct sesc_patience *patience)
{
	int len = sesc_wire_receive(wire, SOFTESC_MAIL_HEADER_SIZE, patience);

	if (len <= 0)
		return len;
	*detail = sesc_mail_decode(mail, wire->in + ECAT_HEADER_SIZE, len);
	wire->stats.malformed += !!*detail;
	return 1;
}

int softesc_mail_ask(struct softesc_wire *wire, const struct softesc_mail *request,
		     const struct softesc_mail **answer, int timeout_ms)
{
	struct sesc_patience patience = { .deadline = sesc_deadline(timeout_ms) };
	int ret = sesc_wire_check_role(wire, SOFTESC_WIRE_CLIENT), detail = 0;

	if (ret)
		return ret;
	if (!wire->state)
		wire->state = malloc(sizeof(struct softesc_mail));
	if (!wire->state)
		return sesc_no_memory();
	/* Discard queued frames, which can only be answers to earlier requests. */
	for (u32 i = 0; i < SESC_WIRE_BUDGET; i++)
		if (recv(wire->fd, wire->out, 1, MSG_DONTWAIT) < 0)
			break;
	ret = send_mail(wire, &wire->peer, request);
	if (ret)
		return ret;
	do
		ret = receive_mail(wire, wire->state, &detail, &patience);
	while (ret > 0 && detail);
	if (!ret)
		return sesc_fail(-ETIMEDOUT, "no answer on %s within %d ms", wire->ifname,
				 timeout_ms);
	*answer = wire->state;
	return min(ret, 0);
}

int softesc_mail_serve(struct softesc_wire *wire, uint32_t types, softesc_mail_fn fn, void *arg,
		       int timeout_ms)
{
	struct sesc_patience patience = { .deadline = sesc_deadline(timeout_ms) };
	struct softesc_mail request = {}, answer;
	u8 data[SESC_ERROR_REPLY_SIZE];
	int ret, detail = 0;

	/* To answer an error with an error could go on for ever. */
	do
		ret = sesc_wire_check_role(wire, SOFTESC_WIRE_SERVER) ?:
		      receive_mail(wire, &request, &detail, &patience);
	while (ret > 0 && request.type == SOFTESC_MAIL_ERROR);
	if (ret <= 0)
		return ret;

	answer = request;
	if (!detail)
		detail = sesc_mail_is_served(&request, types) ? fn(&request, &answer, arg) :
			 SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL;
	if (detail < 0)
		return sesc_fail(detail, "cannot serve a request: %s", strerror(-detail));
	if (detail >= SOFTESC_MAIL_NO_ANSWER)
		return 1;
	if (detail)
		answer = sesc_mail_refusal(&request, detail, data);
	ret = send_mail(wire, &wire->source, &answer);
	/* A source that cannot be reached must not be able to end the server. */
	if (ret == -ENETUNREACH || ret == -EHOSTUNREACH ||
	    (wire->udp && !wire->source.inet.sin_port))
		return 1;
	if (ret == -EMSGSIZE) {
		answer = sesc_mail_refusal(&request, SOFTESC_MBXERR_NO_MORE_MEMORY, data);
		ret = send_mail(wire, &wire->source, &answer);
	}
	return ret ?: 1;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the frames that verify, configure and reset a line. */
#include "pdu.h"
#include "walk.h"

/* Table 28. Reading 14: its number of frames counts the MSCL frame too. */
static void walk_config_v1(struct t22_walk *walk, struct t22_config *config)
{
	u8 frames = config->line.cdc_frames + 1;

	walk_octets(walk, config->alternative);
	walk_number(walk, config->line.address);
	walk_number(walk, config->line.message_max);
	walk_number(walk, frames);
	config->line.cdc_frames = frames ? frames - 1 : 0;
	walk_number(walk, config->line.cycle_ns);
	walk_number(walk, config->line.watchdog_ns);
	walk_number(walk, config->master_clock);
	walk_octets(walk, config->ip);
}

/* All but the identification. Returns false for a type that is not ours. */
static bool walk_pdu(struct t22_walk *walk, struct t22_line_pdu *pdu)
{
	walk_number(walk, pdu->type);
	if (pdu->type == T22_CONTROL)
		return true;
	walk_number(walk, pdu->sequence);
	walk_number(walk, pdu->version);
	switch (pdu->type) {
	case T22_NV_PREPARE:
	case T22_NV_ENVIRONMENT:
		walk_octets(walk, pdu->root);
		if (pdu->type == T22_NV_ENVIRONMENT)
			walk_octets(walk, pdu->predecessor);
		return true;
	case T22_NV_ACK:
		walk_number(walk, pdu->acknowledged);
		return true;
	case T22_CONFIG:
		walk_octets(walk, pdu->config.previous);
		walk_octets(walk, pdu->config.next);
		if (pdu->version == 1)
			walk_config_v1(walk, &pdu->config);
		else
			walk_settings(walk, &pdu->config.line);
		return true;
	default:
		return pdu->type == T22_NV_INFORMATION || pdu->type == T22_CONFIG_ACK;
	}
}

u32 t22_line_pdu_encode(const struct t22_line_pdu *pdu, u8 *to)
{
	struct t22_walk walk = { .to = to, .len = T22_LINE_PDU_MAX };
	struct t22_line_pdu copy = *pdu;

	walk_pdu(&walk, &copy);
	if (pdu->type == T22_NV_INFORMATION)
		walk.at += t22_ident_encode(&pdu->ident, to + walk.at);
	return walk.at;
}

/**
 * t22_line_pdu_decode() - decode a line management frame, checking its layout but not its values
 * @pdu: receives the fields
 * @from: the frame, from its type octet on
 * @len: the number of octets
 * @why: receives the reason for an error
 *
 * Return: the length without padding, or -EBADMSG.
 */
int t22_line_pdu_decode(struct t22_line_pdu *pdu, const u8 *from, u32 len, struct problem *why)
{
	struct t22_walk walk = { .from = from, .len = len };
	int head, rest;

	*pdu = (struct t22_line_pdu){};
	if (!walk_pdu(&walk, pdu) && len)
		return fail(why, -EBADMSG, "unknown frame type 0x%02x", pdu->type);
	head = walk_end(&walk, "the frame", why);
	if (head < 0)
		return head;
	if ((pdu->type == T22_CONFIG || pdu->type == T22_CONFIG_ACK) &&
	    pdu->version != 1 && pdu->version != 2)
		return fail(why, -EBADMSG, "configuration of unknown version %u", pdu->version);
	if (pdu->type != T22_NV_INFORMATION)
		return head;
	rest = t22_ident_decode(&pdu->ident, from + head, len - head, why);
	return rest < 0 ? rest : head + rest;
}

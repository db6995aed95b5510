// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * An ordinary device's part in forming a line: it answers the root's verification, passes it
 * on, and takes the root's configuration.
 *
 * Reading 6: the root broadcasts "prepare". A device acknowledges that or an "environment",
 * sends the root its "information", and broadcasts an "environment" from its other port, naming
 * itself as predecessor. Each is repeated until it is acknowledged.
 *
 * Reading 45: all these frames carry the root's sequence number. A new number takes a device
 * out of the cycle. One that comes again is only passed on, which is how the root looks for
 * more devices while the line runs.
 */
#include "line.h"

/* Nobody answers at the end of the line, so these tries are few. */
#define PASS_ON_TRIES	3
/* A device that the root has left out speaks up again after this long. */
#define REMIND_NS	(250 * NSEC_PER_MSEC)

static void ordinary_reset(struct t22_node *node)
{
	struct t22_ordinary *self = &node->line->ordinary;

	t22_line_leave(node);
	*self = (struct t22_ordinary){ .passed_at = { self->passed_at[0], self->passed_at[1] } };
}

static void ordinary_start(struct t22_node *node)
{
	t22_line_enter(node, LINE_READY);
}

static bool has_root(const struct t22_ordinary *self)
{
	return !t22_mac_is_zero(self->root);
}

/* Broadcasts are spaced, so that a loop in the cabling raises no storm. */
static bool may_pass(struct t22_node *node, const struct t22_line_frame *frame)
{
	u64 *last = &node->line->ordinary.passed_at[frame->pdu.type == T22_CONTROL];

	if (!t22_link_has_port(node->link, !frame->event->port) ||
	    (*last && node->now - *last < node->line->conf.retry_ns / 2))
		return false;
	*last = node->now;
	return true;
}

static void pass_unchanged(struct t22_node *node, const struct t22_line_frame *frame)
{
	const struct t22_link_event *event = frame->event;

	if (event->data[0] & 1 && may_pass(node, frame))
		t22_link_send_frame(node->link, !event->port, event->data, event->len);
}

static void take_verification(struct t22_node *node, const struct t22_line_frame *frame)
{
	const struct t22_line_pdu *pdu = &frame->pdu;
	const u8 *predecessor = pdu->type == T22_NV_PREPARE ? pdu->root : pdu->predecessor;
	struct t22_ordinary *self = &node->line->ordinary;
	bool same_root = t22_mac_equal(pdu->root, self->root);
	const u8 *own = t22_link_mac(node->link);

	if (!t22_mac_is_valid(pdu->root) || !t22_mac_is_valid(predecessor) ||
	    t22_mac_equal(pdu->root, own) || t22_mac_equal(predecessor, own)) {
		node->malformed++;
		return;
	}
	if (!same_root && node->running)
		return;
	if (!same_root || pdu->sequence != self->sequence) {
		ordinary_reset(node);
		memcpy(self->root, pdu->root, ETH_ALEN);
		self->sequence = pdu->sequence;
		self->version = pdu->version == 2 ? 2 : 1;
		self->upstream = frame->event->port;
		self->passed_at[0] = 0;
		t22_line_enter(node, LINE_VERIFYING);
	} else if (frame->event->port != self->upstream) {
		return;
	}

	t22_line_acknowledge(node, frame);
	if (!t22_mac_equal(predecessor, self->predecessor) ||
	    (!node->running && node->now - self->informed_at > REMIND_NS)) {
		memcpy(self->predecessor, predecessor, ETH_ALEN);
		self->informed_at = node->now;
		t22_retry_begin(&self->inform, node->now, node->line->conf.tries);
	}
	if (may_pass(node, frame))
		t22_retry_begin(&self->pass_on, node->now, PASS_ON_TRIES);
}

static void take_ack(struct t22_node *node, const struct t22_line_frame *frame)
{
	struct t22_ordinary *self = &node->line->ordinary;

	if (!has_root(self) || frame->pdu.sequence != self->sequence)
		return;
	if (frame->pdu.acknowledged == T22_NV_INFORMATION &&
	    t22_mac_equal(frame->source, self->root)) {
		self->inform.left = 0;
	} else if (frame->pdu.acknowledged == T22_NV_ENVIRONMENT &&
		   frame->event->port != self->upstream) {
		self->pass_on.left = 0;
		self->has_follower = true;
	}
}

static int check_config(const struct t22_line_pdu *pdu, const u8 *own, struct problem *why)
{
	const struct t22_config *config = &pdu->config;

	if (config->line.address <= T22_ROOT_ADDRESS || config->line.address > T22_ADDRESS_MAX)
		return fail(why, -EINVAL, "%u is no address for an ordinary device",
			    config->line.address);
	if (!t22_mac_is_valid(config->previous) || t22_mac_equal(config->previous, own))
		return fail(why, -EINVAL, "%s cannot be the previous device",
			    t22_mac_text(config->previous));
	if (config->next[0] & 1 || t22_mac_equal(config->next, own) ||
	    t22_mac_equal(config->next, config->previous))
		return fail(why, -EINVAL, "%s cannot be the next device",
			    t22_mac_text(config->next));
	return t22_line_check(&config->line, pdu->version, why);
}

/* The acknowledgment has no way to say no, so a refusal is silence. */
static void take_config(struct t22_node *node, const struct t22_line_frame *frame)
{
	struct t22_ordinary *self = &node->line->ordinary;
	const struct t22_line_pdu *pdu = &frame->pdu;
	struct problem why;

	if (!t22_mac_equal(frame->source, self->root) || frame->event->port != self->upstream ||
	    frame->event->data[0] & 1)
		return;
	if (!self->has_config || pdu->sequence != self->config_sequence) {
		/* The line takes in all that is behind a device before it goes elsewhere. */
		u32 next_port = self->has_follower ? !self->upstream : self->upstream;

		self->has_config = true;
		self->config_sequence = pdu->sequence;
		self->config_taken = !check_config(pdu, t22_link_mac(node->link), &why) &&
				     !t22_line_join(node, &pdu->config, pdu->version,
						    self->upstream, next_port, &why);
		if (!self->config_taken)
			t22_line_complain(node, "refused a configuration: %.200s", why.text);
	}
	if (self->config_taken)
		t22_line_acknowledge(node, frame);
	else
		node->malformed++;
}

static void take_control(struct t22_node *node, const struct t22_line_frame *frame)
{
	const struct t22_ordinary *self = &node->line->ordinary;

	if (node->running && !t22_mac_equal(frame->source, self->root) &&
	    !t22_mac_equal(frame->source, node->line->config.previous))
		return;
	pass_unchanged(node, frame);
	ordinary_reset(node);
	t22_line_enter(node, LINE_READY);
}

static void ordinary_frame(struct t22_node *node, const struct t22_line_frame *frame)
{
	/* Reading 46: a stopped device is a piece of cable, so those behind it can go on. */
	if (node->line->state == LINE_STOP) {
		pass_unchanged(node, frame);
		return;
	}
	switch (frame->pdu.type) {
	case T22_NV_PREPARE:
	case T22_NV_ENVIRONMENT:
		take_verification(node, frame);
		break;
	case T22_NV_ACK:
		take_ack(node, frame);
		break;
	case T22_CONFIG:
		take_config(node, frame);
		break;
	case T22_CONTROL:
		take_control(node, frame);
		break;
	default:
		break;
	}
}

static void ordinary_watchdog(struct t22_node *node)
{
	/* The root may take longer than the watchdog to configure the others. */
	if (!node->running)
		return;
	node->line->losses++;
	t22_line_complain(node, "the cycle has stopped coming");
	ordinary_reset(node);
	t22_line_enter(node, LINE_ERROR);
}

static u64 ordinary_advance(struct t22_node *node)
{
	struct t22_ordinary *self = &node->line->ordinary;

	if (t22_retry_take(&self->inform, node)) {
		struct t22_line_pdu pdu = {
			.type = T22_NV_INFORMATION,
			.sequence = self->sequence,
			.version = self->version,
		};

		t22_ident_fill(&pdu.ident, node, self->version);
		t22_line_send(node, self->upstream, self->root, &pdu);
	}
	if (t22_retry_take(&self->pass_on, node)) {
		struct t22_line_pdu pdu = {
			.type = T22_NV_ENVIRONMENT,
			.sequence = self->sequence,
			.version = self->version,
		};

		memcpy(pdu.root, self->root, ETH_ALEN);
		memcpy(pdu.predecessor, t22_link_mac(node->link), ETH_ALEN);
		t22_line_send(node, !self->upstream, t22_line_broadcast, &pdu);
	}
	return min(self->inform.left ? self->inform.due : T22_NEVER,
		   self->pass_on.left ? self->pass_on.due : T22_NEVER);
}

const struct t22_line_role t22_ordinary_role = {
	.start = ordinary_start,
	.reset = ordinary_reset,
	.frame = ordinary_frame,
	.watchdog = ordinary_watchdog,
	.advance = ordinary_advance,
};

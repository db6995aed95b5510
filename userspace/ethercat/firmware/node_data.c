// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A node's share of the server's two batches, and its cycle. */
#include "node_priv.h"

static bool reads_drive_cycle(const struct node_priv *np)
{
	return np->node.map && !np->dc && !np->exchange.out_bytes && np->exchange.in_bytes;
}

bool data_needs_polling(const struct node_priv *np)
{
	if (!np->node.map || np->dc)
		return false;
	return np->exchange.piecewise || (reads_drive_cycle(np) && !np->exchange.read_events);
}

int data_claim(struct node_priv *np)
{
	u32 mask = ESC_AL_EVENT_CONTROL | ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET, flags = 0;
	const struct node *node = &np->node;

	if (esm_has_mailbox(&node->kind->sii))
		mask |= SOFTESC_MAILBOX_EVENTS;
	if (node->map)
		mask |= ESC_AL_EVENT_WATCHDOG;
	if (np->dc)
		mask |= ESC_AL_EVENT_SYNC0;
	if (reads_drive_cycle(np))
		mask |= np->exchange.read_events;
	else if (node->map && !np->dc && !np->exchange.piecewise && np->exchange.out_bytes)
		flags = SOFTESC_CLAIM_OUTPUTS;
	if (mask == np->event_mask && flags == np->claim_flags)
		return 0;
	np->event_mask = mask;
	np->claim_flags = flags;
	return softesc_pdi_claim(node->server->pdi, node->position, 1, mask, flags);
}

/* Returns the image, whose pieces lie end to end. */
static u8 *add_areas(struct node_priv *np, struct batch *batch, bool outputs)
{
	const struct area *area = np->exchange.areas;
	u32 offset = batch->len;

	for (; area < np->exchange.areas + np->exchange.area_count; area++)
		if (area->outputs == outputs)
			batch_add(batch, outputs ? SOFTESC_OP_READ : SOFTESC_OP_WRITE,
				  np->node.position, area->start, area->len);
	return batch->err ? NULL : batch->data + offset;
}

/* Even an access of no bytes returns the events, and feeds the PDI's watchdog. */
void data_fetch(struct node_priv *np, struct batch *batch)
{
	bool whole = np->node.map && !np->exchange.piecewise;
	u32 position = np->node.position;

	np->first_op = batch->count;
	if (np->dc)
		batch_add(batch, SOFTESC_OP_READ, position, ESC_REG_SYNC_STATUS(0), 2);
	batch_add(batch, reads_drive_cycle(np) ? SOFTESC_OP_INPUTS : SOFTESC_OP_OUTPUTS,
		  position, 0, whole ? np->exchange.out_bytes : 0);
	if (np->node.map && !whole)
		add_areas(np, batch, true);
}

/* Outputs in a mailbox, or in plain memory, count as new whenever they can be read. */
static bool read_all_areas(const struct node_priv *np, const struct softesc_op *op)
{
	for (u32 i = 0; i < np->exchange.area_count; i++)
		if (np->exchange.areas[i].outputs && (++op)->result < 0)
			return false;
	return true;
}

void data_news(struct node_priv *np, const struct batch *batch, struct news *news)
{
	const struct softesc_op *sync = &batch->ops[np->first_op], *op = sync + np->dc;
	const struct exchange *exchange = &np->exchange;
	bool fresh = op->status & SOFTESC_STATUS_FRESH, whole;
	u8 watchdog;

	*news = (struct news){
		.events = op->events,
		.expired = op->status & SOFTESC_STATUS_WATCHDOG,
		.pulse = np->dc && (batch->data[sync->offset] & 1),
	};
	if (news->events & ESC_AL_EVENT_WATCHDOG) {
		node_read(np, ESC_REG_WD_SM_STATUS, &watchdog, 1);
		/* In OP it counts even if outputs have come since. */
		news->expired |= np->node.state == ESC_AL_OP || !(watchdog & ESC_WD_OK);
	}
	if (!np->node.map)
		return;

	whole = exchange->piecewise ? read_all_areas(np, op) : op->size == exchange->out_bytes;
	if (exchange->out_bytes && whole)
		news->outputs = batch->data + op->offset;
	if (exchange->piecewise)
		fresh = whole;
	if (fresh && news->outputs) {
		np->have_outputs = true;
		np->outputs_at = np->node.server->now;
	}
	if (news->expired && np->have_outputs) {
		np->have_outputs = false;
		fresh = true;
	}
	np->cycle_due |= np->dc ? news->pulse : fresh;
}

void data_cycle(struct node_priv *np, const u8 *outputs)
{
	struct node *node = &np->node;
	u64 now = node->server->now, elapsed = now - np->cycle_at;

	np->cycle_due = false;
	if (!node->map)
		return;
	if (node->state != ESC_AL_OP || !np->have_outputs)
		pdo_make_safe(node->map);
	else if (outputs)
		pdo_take_outputs(node->map, outputs);
	np->cycle_at = now;
	if (node->model->cycle)
		node->model->cycle(node, elapsed);
	np->inputs_due = true;
	np->objects_due = true;
}

static void write_word(struct batch *batch, const struct node *node, u32 address, u16 value)
{
	u8 *bytes = batch_add(batch, SOFTESC_OP_WRITE, node->position, address, sizeof(value));

	if (bytes)
		put_unaligned_le16(value, bytes);
}

/* In this order, SAFEOP is never seen without inputs, nor an error without its code. */
void data_give(struct node_priv *np, struct batch *batch)
{
	const struct node *node = &np->node;
	u8 *image = NULL;

	if (np->inputs_due && node->map && np->exchange.in_bytes)
		image = np->exchange.piecewise ? add_areas(np, batch, false) :
			batch_add(batch, SOFTESC_OP_INPUTS, node->position, 0,
				  np->exchange.in_bytes);
	if (image)
		pdo_give_inputs(node->map, image);
	if (np->status_due && !np->copies) {
		write_word(batch, node, ESC_REG_AL_CODE, node->code);
		write_word(batch, node, ESC_REG_AL_STATUS,
			   node->state | (node->error ? ESC_AL_ERROR : 0) |
			   (np->shows_id ? AL_ID : 0));
	}
	if (np->objects_due)
		control_objects_changed(node->server->control, &np->node);
	np->objects_due = false;
	np->inputs_due = false;
	np->status_due = false;
}

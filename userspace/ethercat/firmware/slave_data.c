// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Moves a slave's process data and runs its cycle. Its accesses go into the server's two batches:
 * one fetches events and outputs, and the other gives inputs and AL status.
 */
#include "slave_priv.h"

static bool reads_drive_cycle(const struct slave_priv *np)
{
	return np->slave.map && !np->dc && !np->exchange.out_bytes && np->exchange.in_bytes;
}

bool data_needs_polling(const struct slave_priv *np)
{
	if (!np->slave.map || np->dc)
		return false;
	return np->exchange.piecewise || (reads_drive_cycle(np) && !np->exchange.read_events);
}

int data_claim(struct slave_priv *np)
{
	u32 mask = ESC_AL_EVENT_CONTROL | ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET, flags = 0;
	const struct fw_slave *slave = &np->slave;

	if (esm_has_mailbox(&slave->shared->sii))
		mask |= SOFTESC_MAILBOX_EVENTS;
	if (slave->map)
		mask |= ESC_AL_EVENT_WATCHDOG;
	if (np->dc)
		mask |= ESC_AL_EVENT_SYNC0;
	if (reads_drive_cycle(np))
		mask |= np->exchange.read_events;
	else if (slave->map && !np->dc && !np->exchange.piecewise && np->exchange.out_bytes)
		flags = SOFTESC_CLAIM_OUTPUTS;
	if (mask == np->event_mask && flags == np->claim_flags)
		return 0;
	np->event_mask = mask;
	np->claim_flags = flags;
	return softesc_pdi_claim(slave->server->pdi, slave->position, 1, mask, flags);
}

/* Returns the image, whose pieces lie end to end. */
static u8 *add_areas(struct slave_priv *np, struct batch *batch, bool outputs)
{
	const struct area *area = np->exchange.areas;
	u32 offset = batch->len;

	for (; area < np->exchange.areas + np->exchange.area_count; area++)
		if (area->outputs == outputs)
			batch_add(batch, outputs ? SOFTESC_OP_READ : SOFTESC_OP_WRITE,
				  np->slave.position, area->start, area->len);
	return batch->err ? NULL : batch->data + offset;
}

/* Even an access of no bytes returns the events, and feeds the PDI's watchdog. */
void data_fetch(struct slave_priv *np, struct batch *batch)
{
	bool whole = np->slave.map && !np->exchange.piecewise;
	u32 position = np->slave.position;

	np->first_op = batch->count;
	if (np->dc)
		batch_add(batch, SOFTESC_OP_READ, position, ESC_REG_SYNC_STATUS(0), 2);
	batch_add(batch, reads_drive_cycle(np) ? SOFTESC_OP_INPUTS : SOFTESC_OP_OUTPUTS,
		  position, 0, whole ? np->exchange.out_bytes : 0);
	if (np->slave.map && !whole)
		add_areas(np, batch, true);
}

/* Outputs in a mailbox, or in plain memory, count as new whenever they can be read. */
static bool read_all_areas(const struct slave_priv *np, const struct softesc_op *op)
{
	for (u32 i = 0; i < np->exchange.area_count; i++)
		if (np->exchange.areas[i].outputs && (++op)->result < 0)
			return false;
	return true;
}

void data_news(struct slave_priv *np, const struct batch *batch, struct news *news)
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
		slave_read(np, ESC_REG_WD_SM_STATUS, &watchdog, 1);
		/* In OP an expiry counts even if outputs have come since. */
		news->expired |= np->slave.state == ESC_AL_OP || !(watchdog & ESC_WD_OK);
	}
	if (!np->slave.map)
		return;

	whole = exchange->piecewise ? read_all_areas(np, op) : op->size == exchange->out_bytes;
	if (exchange->out_bytes && whole)
		news->outputs = batch->data + op->offset;
	if (exchange->piecewise)
		fresh = whole;
	if (fresh && news->outputs) {
		np->have_outputs = true;
		np->outputs_at = np->slave.server->now;
	}
	if (news->expired && np->have_outputs) {
		np->have_outputs = false;
		fresh = true;
	}
	np->cycle_due |= np->dc ? news->pulse : fresh;
}

void data_cycle(struct slave_priv *np, const u8 *outputs)
{
	struct fw_slave *slave = &np->slave;
	u64 now = slave->server->now, elapsed = now - np->cycle_at;

	np->cycle_due = false;
	if (!slave->map)
		return;
	if (slave->state != ESC_AL_OP || !np->have_outputs)
		pdo_make_safe(slave->map);
	else if (outputs)
		pdo_take_outputs(slave->map, outputs);
	np->cycle_at = now;
	if (slave->model->cycle)
		slave->model->cycle(slave, elapsed);
	np->inputs_due = true;
	np->objects_due = true;
}

static void write_word(struct batch *batch, const struct fw_slave *slave, u32 address, u16 value)
{
	u8 *bytes = batch_add(batch, SOFTESC_OP_WRITE, slave->position, address, sizeof(value));

	if (bytes)
		put_unaligned_le16(value, bytes);
}

/* In this order, SAFEOP is never seen without inputs, nor an error without its code. */
void data_give(struct slave_priv *np, struct batch *batch)
{
	const struct fw_slave *slave = &np->slave;
	u8 *image = NULL;

	if (np->inputs_due && slave->map && np->exchange.in_bytes)
		image = np->exchange.piecewise ? add_areas(np, batch, false) :
			batch_add(batch, SOFTESC_OP_INPUTS, slave->position, 0,
				  np->exchange.in_bytes);
	if (image)
		pdo_give_inputs(slave->map, image);
	if (np->status_due && !np->copies) {
		write_word(batch, slave, ESC_REG_AL_CODE, slave->code);
		write_word(batch, slave, ESC_REG_AL_STATUS,
			   slave->state | (slave->error ? ESC_AL_ERROR : 0) |
			   (np->shows_id ? AL_ID : 0));
	}
	if (np->objects_due)
		control_objects_changed(slave->server->control, &np->slave);
	np->objects_due = false;
	np->inputs_due = false;
	np->status_due = false;
}

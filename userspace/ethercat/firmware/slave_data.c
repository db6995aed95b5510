// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Moves a slave's process data and runs its cycle. Its accesses go into the server's two batches:
 * one fetches events and outputs, and the other gives inputs and AL status.
 */
#include "slave_priv.h"

static bool reads_drive_cycle(const struct slave_priv *priv)
{
	return priv->slave.map && !priv->dc && !priv->exchange.out_bytes && priv->exchange.in_bytes;
}

bool data_needs_polling(const struct slave_priv *priv)
{
	if (!priv->slave.map || priv->dc)
		return false;
	return priv->exchange.piecewise || (reads_drive_cycle(priv) && !priv->exchange.read_events);
}

int data_claim(struct slave_priv *priv)
{
	u32 mask = ESC_AL_EVENT_CONTROL | ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET, flags = 0;
	const struct fw_slave *slave = &priv->slave;

	if (esm_has_mailbox(&slave->shared->sii))
		mask |= SOFTESC_MAILBOX_EVENTS;
	if (slave->map)
		mask |= ESC_AL_EVENT_WATCHDOG;
	if (priv->dc)
		mask |= ESC_AL_EVENT_SYNC0;
	if (reads_drive_cycle(priv))
		mask |= priv->exchange.read_events;
	else if (slave->map && !priv->dc && !priv->exchange.piecewise && priv->exchange.out_bytes)
		flags = SOFTESC_CLAIM_OUTPUTS;
	if (mask == priv->event_mask && flags == priv->claim_flags)
		return 0;
	priv->event_mask = mask;
	priv->claim_flags = flags;
	return softesc_pdi_claim(slave->server->pdi, slave->position, 1, mask, flags);
}

/* Returns the image, whose pieces lie end to end. */
static u8 *add_areas(struct slave_priv *priv, struct batch *batch, bool outputs)
{
	const struct area *area = priv->exchange.areas;
	u32 offset = batch->len;

	for (; area < priv->exchange.areas + priv->exchange.area_count; area++)
		if (area->outputs == outputs)
			batch_add(batch, outputs ? SOFTESC_OP_READ : SOFTESC_OP_WRITE,
				  priv->slave.position, area->start, area->len);
	return batch->err ? NULL : batch->data + offset;
}

/* Even an access of no bytes returns the events, and feeds the PDI's watchdog. */
void data_fetch(struct slave_priv *priv, struct batch *batch)
{
	bool whole = priv->slave.map && !priv->exchange.piecewise;
	u32 position = priv->slave.position;

	priv->first_op = batch->count;
	if (priv->dc)
		batch_add(batch, SOFTESC_OP_READ, position, ESC_REG_SYNC_STATUS(0), 2);
	batch_add(batch, reads_drive_cycle(priv) ? SOFTESC_OP_INPUTS : SOFTESC_OP_OUTPUTS,
		  position, 0, whole ? priv->exchange.out_bytes : 0);
	if (priv->slave.map && !whole)
		add_areas(priv, batch, true);
}

/* Outputs in a mailbox, or in plain memory, count as new whenever they can be read. */
static bool read_all_areas(const struct slave_priv *priv, const struct softesc_op *op)
{
	for (u32 i = 0; i < priv->exchange.area_count; i++)
		if (priv->exchange.areas[i].outputs && (++op)->result < 0)
			return false;
	return true;
}

void data_news(struct slave_priv *priv, const struct batch *batch, struct news *news)
{
	const struct softesc_op *sync = &batch->ops[priv->first_op], *op = sync + priv->dc;
	const struct exchange *exchange = &priv->exchange;
	bool fresh = op->status & SOFTESC_STATUS_FRESH, whole;
	u8 watchdog;

	*news = (struct news){
		.events = op->events,
		.expired = op->status & SOFTESC_STATUS_WATCHDOG,
		.pulse = priv->dc && (batch->data[sync->offset] & 1),
	};
	if (news->events & ESC_AL_EVENT_WATCHDOG) {
		slave_read(priv, ESC_REG_WD_SM_STATUS, &watchdog, 1);
		/* In OP an expiry counts even if outputs have come since. */
		news->expired |= priv->slave.state == ESC_AL_OP || !(watchdog & ESC_WD_OK);
	}
	if (!priv->slave.map)
		return;

	whole = exchange->piecewise ? read_all_areas(priv, op) : op->size == exchange->out_bytes;
	if (exchange->out_bytes && whole)
		news->outputs = batch->data + op->offset;
	if (exchange->piecewise)
		fresh = whole;
	if (fresh && news->outputs) {
		priv->have_outputs = true;
		priv->outputs_at = priv->slave.server->now;
	}
	if (news->expired && priv->have_outputs) {
		priv->have_outputs = false;
		fresh = true;
	}
	priv->cycle_due |= priv->dc ? news->pulse : fresh;
}

void data_cycle(struct slave_priv *priv, const u8 *outputs)
{
	struct fw_slave *slave = &priv->slave;
	u64 now = slave->server->now, elapsed = now - priv->cycle_at;

	priv->cycle_due = false;
	if (!slave->map)
		return;
	if (slave->state != ESC_AL_OP || !priv->have_outputs)
		pdo_make_safe(slave->map);
	else if (outputs)
		pdo_take_outputs(slave->map, outputs);
	priv->cycle_at = now;
	if (slave->model->cycle)
		slave->model->cycle(slave, elapsed);
	priv->inputs_due = true;
	priv->objects_due = true;
}

static void write_word(struct batch *batch, const struct fw_slave *slave, u32 address, u16 value)
{
	u8 *bytes = batch_add(batch, SOFTESC_OP_WRITE, slave->position, address, sizeof(value));

	if (bytes)
		put_unaligned_le16(value, bytes);
}

/* In this order, SAFEOP is never seen without inputs, nor an error without its code. */
void data_give(struct slave_priv *priv, struct batch *batch)
{
	const struct fw_slave *slave = &priv->slave;
	u8 *image = NULL;

	if (priv->inputs_due && slave->map && priv->exchange.in_bytes)
		image = priv->exchange.piecewise ? add_areas(priv, batch, false) :
			batch_add(batch, SOFTESC_OP_INPUTS, slave->position, 0,
				  priv->exchange.in_bytes);
	if (image)
		pdo_give_inputs(slave->map, image);
	if (priv->status_due && !priv->copies) {
		write_word(batch, slave, ESC_REG_AL_CODE, slave->code);
		write_word(batch, slave, ESC_REG_AL_STATUS,
			   slave->state | (slave->error ? ESC_AL_ERROR : 0) |
			   (priv->shows_id ? AL_ID : 0));
	}
	if (priv->objects_due)
		control_objects_changed(slave->server->control, &priv->slave);
	priv->objects_due = false;
	priv->inputs_due = false;
	priv->status_due = false;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's sync managers (6.7, 7, A.2). */
#include "model.h"

struct model_sm *model_sm_at(struct model_slave *s, u32 addr)
{
	struct model_sm *sm;

	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++)
		if (sm->running && addr >= sm->start && addr < sm->start + sm->len)
			return sm;
	return NULL;
}

bool model_sm_is_output(const struct model_sm *sm)
{
	return (sm->control & ESC_SM_DIR_MASK) == ESC_SM_DIR_WRITE;
}

bool model_sm_is_mailbox(const struct model_sm *sm)
{
	return (sm->control & ESC_SM_MODE_MASK) == ESC_SM_MODE_MAILBOX &&
	       !(model_sm_is_output(sm) && sm->start <= 0x0f03);
}

u8 *model_sm_status(struct model_slave *s, const struct model_sm *sm)
{
	return s->mem + ESC_REG_SM(sm - s->sms) + ESC_SM_STATUS;
}

/* Sets or clears the event that this sync manager shows to @side. */
static void event(struct model_slave *s, struct model_sm *sm, enum model_side side, bool on)
{
	u32 n = sm - s->sms;

	if (side == MODEL_PDI)
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SM(n),
			   on && sm->control & ESC_SM_AL_EVENT);
	else if (n < 8)
		model_ecat_event(s, ESC_ECAT_EVENT_SM(n), on && sm->control & ESC_SM_ECAT_EVENT);
}

bool model_sm_fits(const struct model_slave *s, const struct model_sm *sm, u32 buffers)
{
	u32 i;

	for (i = 0; i < buffers * sm->len; i++)
		if (!model_is_memory(s, sm->start + i))
			return false;
	return true;
}

static u32 copy_offset(const struct model_sm *sm, bool write)
{
	return write ? sm->len : 2 * sm->len;
}

static int open_buffer(struct model_slave *s, struct model_sm *sm,
		       const struct model_access *acc, bool write)
{
	bool whole = acc->addr + acc->len >= sm->start + sm->len && model_sm_fits(s, sm, 1);
	u32 i;

	for (i = 0; i < sm->len && whole && !acc->sm; i++)
		whole = model_sm_at(s, sm->start + i) == sm &&
			model_quirk(s, sm->start + i) == model_quirk(s, sm->start);
	if (!whole) {
		if (!model_sm_fits(s, sm, 3))
			return -EACCES;
		memcpy(s->mem + sm->start + copy_offset(sm, write), s->mem + sm->start, sm->len);
	}
	(write ? &sm->writer : &sm->reader)->on_copy = !whole;
	if (!write && sm->spare_is_new) {
		swap(sm->reader.buffer, sm->spare);
		sm->spare_is_new = false;
	}
	return 0;
}

int model_sm_reach(struct model_slave *s, struct model_sm *sm, const struct model_access *acc,
		   bool write, u32 *addr)
{
	bool is_writer = model_sm_is_output(sm) == (acc->side == MODEL_MASTER);
	struct model_transfer *t = write ? &sm->writer : &sm->reader;
	u8 open = write ? ESC_SM_WRITE_OPEN : ESC_SM_READ_OPEN;
	u8 *status = model_sm_status(s, sm);
	bool mailbox = model_sm_is_mailbox(sm);
	int err;

	if (write && !is_writer)
		return -EACCES;
	if (mailbox && is_writer && (*status & ESC_SM_FULL || t->ending))
		return -EBUSY;
	if (mailbox && !is_writer && (!(*status & ESC_SM_FULL) || t->ending))
		return -ENODATA;
	if (!write && is_writer)
		return 0;

	if (*addr == sm->start) {
		if (!mailbox && !(*status & open)) {
			err = open_buffer(s, sm, acc, write);
			if (err)
				return err;
		}
		*status |= open;
		*status &= ~(write ? ESC_SM_WAS_READ : ESC_SM_WRITTEN);
		event(s, sm, acc->side, false);
	}
	if (!(*status & open))
		return -EPROTO;
	if (*addr == sm->start + sm->len - 1)
		t->ending = true;
	if (write && sm->control & ESC_SM_WATCHDOG)
		model_watchdog_feed(s, MODEL_SM_DOG);
	if (t->on_copy)
		*addr += copy_offset(sm, write);
	return 0;
}

static void end_write(struct model_slave *s, struct model_sm *sm, u8 *status)
{
	*status = (*status & ~ESC_SM_WRITE_OPEN) | ESC_SM_WRITTEN;
	event(s, sm, model_sm_is_output(sm) ? MODEL_PDI : MODEL_MASTER, true);
	if (model_sm_is_mailbox(sm)) {
		*status |= ESC_SM_FULL;
		return;
	}
	if (sm->writer.on_copy)
		memcpy(s->mem + sm->start, s->mem + sm->start + sm->len, sm->len);
	swap(sm->writer.buffer, sm->spare);
	sm->spare_is_new = true;
	*status = (*status & ~ESC_SM_BUFFER_MASK) | sm->spare << ESC_SM_BUFFER_SHIFT;
}

static void end_read(struct model_slave *s, struct model_sm *sm, u8 *status)
{
	*status = (*status & ~(ESC_SM_READ_OPEN | ESC_SM_FULL)) | ESC_SM_WAS_READ;
	event(s, sm, model_sm_is_output(sm) ? MODEL_MASTER : MODEL_PDI, true);
}

void model_sm_end_frame(struct model_slave *s)
{
	struct model_sm *sm;

	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++) {
		u8 activate = s->mem[ESC_REG_SM(sm - s->sms) + ESC_SM_ACTIVATE];
		bool by_master = model_sm_is_output(sm) == sm->writer.ending;

		if ((sm->writer.ending || sm->reader.ending) &&
		    activate & (by_master ? ESC_SM_LATCH_MASTER : ESC_SM_LATCH_PDI))
			model_latch_event(s);
		if (sm->writer.ending)
			end_write(s, sm, model_sm_status(s, sm));
		if (sm->reader.ending)
			end_read(s, sm, model_sm_status(s, sm));
		sm->writer.ending = false;
		sm->reader.ending = false;
	}
}

void model_sm_abandon(struct model_slave *s, struct model_sm *sm)
{
	u8 open = model_sm_is_output(sm) ? ESC_SM_READ_OPEN : ESC_SM_WRITE_OPEN;

	*model_sm_status(s, sm) &= ~open;
}

void model_sm_configure(struct model_slave *s, u32 n)
{
	const u8 *reg = s->mem + ESC_REG_SM(n);
	struct model_sm *sm = &s->sms[n];
	struct model_sm new = {
		.start = get_unaligned_le16(reg + ESC_SM_START),
		.len = get_unaligned_le16(reg + ESC_SM_LENGTH),
		.control = reg[ESC_SM_CONTROL],
		.writer.buffer = 0,
		.reader.buffer = 1,
		.spare = 2,
	};

	/* Modes 1 and 3 and directions 2 and 3 are reserved. */
	new.running = reg[ESC_SM_ACTIVATE] & ESC_SM_ENABLE &&
		      !(reg[ESC_SM_PDI_CONTROL] & ESC_SM_DEACTIVATE) &&
		      !(new.control & 0x09) && new.len && new.start >= 0x0f00;
	if (new.running == sm->running && new.start == sm->start && new.len == sm->len &&
	    new.control == sm->control)
		return;
	*sm = new;
	*model_sm_status(s, sm) = sm->running && model_sm_is_mailbox(sm) ? 0 : 0x30;
	event(s, sm, MODEL_MASTER, false);
	event(s, sm, MODEL_PDI, false);
	if (sm->running && sm->control & ESC_SM_WATCHDOG)
		model_watchdog_feed(s, MODEL_SM_DOG);
}

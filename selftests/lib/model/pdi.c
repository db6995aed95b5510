// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's accesses that do not come by wire. */
#include "model.h"

/* Where bytes are refused for different causes, any of those is right. */
static int transfer(struct model_slave *s, const struct model_access *acc, u8 *to, const u8 *from)
{
	int err = -EACCES;
	bool any = false;
	u32 i;

	memset(s->model->causes, 0, sizeof(s->model->causes));
	if (acc->addr + acc->len > MODEL_MEMORY)
		return -ERANGE;
	if (acc->side == MODEL_PDI) {
		model_watchdog_feed(s, MODEL_PDI_DOG);
		model_watchdog_tick(s);
	}
	for (i = 0; i < acc->len; i++) {
		if (to)
			err = model_read_byte(s, acc, acc->addr + i, to + i);
		else
			err = model_write_byte(s, acc, acc->addr + i, from[i], 0xff);
		any |= !err;
		s->model->causes[-err] = true;
	}
	model_end_frame(s, acc->side);
	model_ports_relink(s->model);
	return any ? 0 : err;
}

int model_pdi_read(struct model_slave *s, u32 addr, u8 *buf, u32 len)
{
	struct model_access acc = { .side = MODEL_PDI, .addr = addr, .len = len };

	if (addr + len <= MODEL_MEMORY)
		memset(buf, 0, len);
	return transfer(s, &acc, buf, NULL);
}

/* The master's write comes when a frame would, or at once if none can. */
static void time_as_frame(struct model_slave *s)
{
	struct model_way way;
	u32 i, port;

	for (port = 0; port < ESC_HOST_PORTS; port++) {
		model_ports_walk(s->model, port, &way);
		for (i = 0; i < way.count; i++)
			if (way.units[i] == s)
				return;
	}
	for (port = 0; port < ESC_PORTS; port++)
		s->ports[port].arrived = false;
}

int model_write(struct model_slave *s, enum model_side side, u32 addr, const u8 *buf, u32 len)
{
	struct model_access acc = { .side = side, .addr = addr, .len = len };

	if (side == MODEL_MASTER)
		time_as_frame(s);
	return transfer(s, &acc, NULL, buf);
}

static bool is_process_data(const struct model_slave *s, const struct model_sm *sm, bool outputs)
{
	return sm->running && !model_sm_is_mailbox(sm) && model_sm_is_output(sm) == outputs &&
	       model_sm_fits(s, sm, 1);
}

static bool is_fresh(struct model_slave *s, const struct model_sm *sm)
{
	return *model_sm_status(s, sm) &
	       (model_sm_is_output(sm) ? ESC_SM_WRITTEN : ESC_SM_WAS_READ);
}

int model_pdi_data(struct model_slave *s, bool outputs, u8 *buf, u32 len,
		   struct esc_pdi_state *state)
{
	struct model_sm *sm;
	u32 i, moved = 0;

	*state = (struct esc_pdi_state){};
	model_watchdog_feed(s, MODEL_PDI_DOG);
	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++) {
		struct model_access acc = { MODEL_PDI, sm->start, sm->len, sm };
		u32 part = min(sm->len, len - moved);

		if (!is_process_data(s, sm, outputs))
			continue;
		state->size += sm->len;
		state->fresh |= is_fresh(s, sm);
		for (i = 0; part && i < sm->len; i++) {
			u8 unused = 0, *byte = i < part ? buf + moved + i : &unused;
			u8 bits = i < part ? 0xff : 0;

			if (outputs)
				model_read_byte(s, &acc, sm->start + i, byte);
			else
				model_write_byte(s, &acc, sm->start + i, *byte, bits);
		}
		moved += part;
	}
	model_end_frame(s, MODEL_PDI);
	state->events = model_get(s, ESC_REG_AL_EVENT, 4);
	state->al_status = model_get(s, ESC_REG_AL_STATUS, 2);
	state->wd_expired = s->dogs[MODEL_SM_DOG].expired;
	return moved;
}

void model_pdi_watch(struct model_slave *s, u32 mask, bool outputs)
{
	model_put(s, ESC_REG_AL_EVENT_MASK, 4, mask);
	s->watch_outputs = outputs;
	model_sii_mask_written(s);
}

void model_pdi_detach(struct model_slave *s)
{
	struct model_sm *sm;

	model_pdi_watch(s, 0, false);
	s->inputs_expire = false;
	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++)
		if (sm->running)
			model_sm_abandon(s, sm);
}

bool model_pdi_pending(struct model_slave *s)
{
	struct model_sm *sm;

	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++)
		if (s->watch_outputs && is_process_data(s, sm, true) && is_fresh(s, sm))
			return true;
	return model_get(s, ESC_REG_AL_EVENT, 4) & model_get(s, ESC_REG_AL_EVENT_MASK, 4);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's watchdogs (6.3). */
#include "model.h"

static u64 period(const struct model_slave *s, enum model_dog dog)
{
	u32 time = dog == MODEL_SM_DOG ? ESC_REG_WD_SM_TIME : ESC_REG_WD_PDI_TIME;

	return (model_get(s, ESC_REG_WD_DIVIDER, 2) + 2) * 40 * model_get(s, time, 2);
}

static bool runs(const struct model_slave *s, enum model_dog dog)
{
	const struct model_sm *sm;

	if (!period(s, dog))
		return false;
	if (dog == MODEL_PDI_DOG)
		return s->dogs[dog].started;
	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++)
		if (sm->running && sm->control & ESC_SM_WATCHDOG)
			return true;
	return false;
}

u64 model_watchdog_deadline(const struct model_slave *s, enum model_dog dog)
{
	if (!runs(s, dog) || s->dogs[dog].expired)
		return ESC_NEVER;
	return s->dogs[dog].fed + period(s, dog);
}

/* The registers show it from the next tick, which ends each frame. */
void model_watchdog_feed(struct model_slave *s, enum model_dog dog)
{
	s->dogs[dog].started = true;
	s->dogs[dog].expired = false;
	s->dogs[dog].fed = s->model->now;
}

static void blank_inputs(struct model_slave *s)
{
	const struct model_sm *sm;

	for (sm = s->sms; sm < s->sms + ESC_SMS_MAX; sm++)
		if (sm->running && !model_sm_is_output(sm) && !model_sm_is_mailbox(sm) &&
		    model_sm_fits(s, sm, 1))
			memset(s->mem + sm->start, 0, sm->len);
}

void model_watchdog_tick(struct model_slave *s)
{
	enum model_dog dog;

	for (dog = 0; dog < MODEL_DOGS; dog++) {
		struct model_watchdog *w = &s->dogs[dog];

		if (!runs(s, dog)) {
			/* A coupler's shows as expired without ever having run. */
			if (dog == MODEL_SM_DOG || !period(s, dog))
				w->expired = false;
			w->started = false;
			continue;
		}
		if (!w->started)
			model_watchdog_feed(s, dog);
		if (model_watchdog_deadline(s, dog) > s->model->now)
			continue;
		w->expired = true;
		model_count(s, dog == MODEL_SM_DOG ? ESC_REG_WD_SM_COUNT : ESC_REG_WD_PDI_COUNT);
		if (dog == MODEL_SM_DOG)
			model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_WATCHDOG, true);
		else if (s->inputs_expire)
			blank_inputs(s);
	}
	s->mem[ESC_REG_WD_SM_STATUS] = !s->dogs[MODEL_SM_DOG].expired;
	model_dl_status(s);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's SYNC signals and latches. */
#include "model.h"

static const u16 next_at[] = { ESC_REG_SYNC0_START, ESC_REG_SYNC1_NEXT };

static bool has_come(const struct model_slave *s, u32 n, u64 when)
{
	return (s64)(model_system_time(s, when) - s->signals[n].next) >= 0;
}

static bool is_enabled(const struct model_slave *s, u32 n)
{
	return s->mem[ESC_REG_SYNC_ACTIVATE] & ESC_SYNC_ENABLE(n);
}

void model_sync_tick(struct model_slave *s)
{
	u32 n;

	for (n = 0; n < 2; n++) {
		struct model_signal *sig = &s->signals[n];
		u64 now = model_system_time(s, s->model->now);

		if (!sig->running || !has_come(s, n, s->model->now))
			continue;
		if (is_enabled(s, n)) {
			s->mem[ESC_REG_SYNC_STATUS(n)] = 1;
			model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SYNC0 << n, true);
		}
		model_flag(s, ESC_REG_SYNC_STATE, BIT(n), false);
		sig->running = sig->period;
		if (sig->running)
			sig->next = now - (now - sig->next) % sig->period + sig->period;
		model_reg_load(s, next_at[n], 8, sig->next);
	}
}

/* The first nanosecond at which a pulse changes the status, by bisection. */
u64 model_sync_deadline(const struct model_slave *s, u32 n)
{
	u64 before = s->model->now, after = before + BIT_ULL(34);

	if (!s->signals[n].running || !is_enabled(s, n) || s->mem[ESC_REG_SYNC_STATUS(n)] ||
	    !has_come(s, n, after))
		return ESC_NEVER;
	while (after - before > 1) {
		u64 middle = before + (after - before) / 2;

		if (has_come(s, n, middle))
			after = middle;
		else
			before = middle;
	}
	return after;
}

static void start(struct model_slave *s, u64 lag)
{
	u64 now = model_system_time(s, s->model->now);
	u64 wait = model_get(s, ESC_REG_SYNC0_START, 8) - now;
	u32 n;

	if (!model_reg_exists(s, ESC_REG_SYNC0_START + 4))
		wait = (u32)wait;
	for (n = 0; n < 2; n++) {
		s->signals[n].next = now + wait + n * lag;
		s->signals[n].running = (s64)wait >= 0;
	}
	s->mem[ESC_REG_SYNC_STATE] = 3;
	model_reg_load(s, ESC_REG_SYNC1_NEXT, 8, s->signals[1].next);
}

void model_sync_written(struct model_slave *s)
{
	u64 cycle = model_get(s, ESC_REG_SYNC_CYCLE(0), 4);
	u64 lag = model_get(s, ESC_REG_SYNC_CYCLE(1), 4);
	bool was_active = s->sync_active;

	if (!model_reg_written(s, ESC_REG_SYNC_ACTIVATE, 0x27))
		return;
	s->sync_active = s->mem[ESC_REG_SYNC_ACTIVATE] & ESC_SYNC_CYCLIC;
	s->signals[0].period = cycle;
	s->signals[1].period = cycle ? lag - lag % cycle + cycle : 0;
	if (!s->sync_active) {
		s->signals[0].running = false;
		s->signals[1].running = false;
		s->mem[ESC_REG_SYNC_STATE] = 0;
	} else if (!was_active) {
		start(s, lag);
	} else if (s->signals[0].running) {
		model_reg_load(s, ESC_REG_SYNC0_START, 8, s->signals[0].next);
	}
	model_sync_tick(s);
}

void model_latch_event(struct model_slave *s)
{
	if (!model_reg_exists(s, ESC_REG_LATCH_STATUS(0)))
		return;
	model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_LATCH, true);
	model_ecat_event(s, ESC_ECAT_EVENT_LATCH, true);
}

void model_latch_input(struct model_slave *s, u32 n, bool level)
{
	u8 single = s->mem[ESC_REG_LATCH_CONTROL(n)] & (level ? ESC_LATCH_RISE : ESC_LATCH_FALL);

	if (s->latch_levels[n] == level)
		return;
	s->latch_levels[n] = level;
	model_flag(s, ESC_REG_LATCH_STATUS(n), ESC_LATCH_LEVEL, level);
	if (s->mem[ESC_REG_LATCH_STATUS(n)] & single)
		return;
	s->mem[ESC_REG_LATCH_STATUS(n)] |= single;
	model_reg_load(s, level ? ESC_REG_LATCH_RISE(n) : ESC_REG_LATCH_FALL(n), 8,
		       model_system_time(s, s->model->now));
	model_latch_event(s);
}

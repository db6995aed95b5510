// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the distributed clock's signals SYNC0 and SYNC1. A pulse sets a status bit
 * that stays until the PDI reads it. Further pulses change nothing until then, so they
 * need no timer and are counted later. A short cycle therefore costs no more than the
 * pulses that a program acknowledges.
 */
#include "units.h"

#define SIGNALS		2

static bool is_raised(const struct esc_slave *s, u32 n)
{
	return s->mem[ESC_REG_SYNC_STATUS(n)];
}

static void show_next(struct esc_slave *s, u32 n)
{
	esc_dc_put_time(s, n ? ESC_REG_SYNC1_NEXT : ESC_REG_SYNC0_START, s->sync.next[n]);
}

/* Accounts for all pulses up to now, and works out the time of each signal's next one. */
void esc_sync_catch_up(struct esc_slave *s)
{
	struct esc_sync *sync = &s->sync;
	u32 n;

	esc_for_each(n, sync->running) {
		s64 late = esc_system_time(s) - sync->next[n];

		if (late < 0)
			continue;
		if (s->mem[ESC_REG_SYNC_ACTIVATE] & ESC_SYNC_ENABLE(n)) {
			s->mem[ESC_REG_SYNC_STATUS(n)] = 1;
			esc_al_event(s, ESC_AL_EVENT_SYNC0 << n, true);
		}
		s->mem[ESC_REG_SYNC_STATE] &= ~BIT(n);
		if (sync->period[n])
			sync->next[n] += (div64_u64(late, sync->period[n]) + 1) * sync->period[n];
		else
			sync->running &= ~BIT(n);
		show_next(s, n);
	}
}

/* Catches up, and returns the host time of the next pulse that would raise an event. */
u64 esc_sync_advance(struct esc_slave *s)
{
	u64 due = ESC_NEVER;
	u32 n;

	esc_sync_catch_up(s);
	esc_for_each(n, s->sync.running)
		if ((s->mem[ESC_REG_SYNC_ACTIVATE] & ESC_SYNC_ENABLE(n)) && !is_raised(s, n))
			due = min(due, esc_dc_host_time(s, s->sync.next[n]));
	return due;
}

void esc_sync_schedule(struct esc_slave *s)
{
	if (s->sync.running)
		esc_timer_by(s->seg, &s->timer, esc_sync_advance(s));
}

/* Starts the signals. A 64-bit start time in the past never comes, but a 32-bit one does. */
static void activate(struct esc_slave *s)
{
	u64 start = get_unaligned_le64(s->mem + ESC_REG_SYNC0_START), now = esc_system_time(s);
	struct esc_sync *sync = &s->sync;

	if (!(s->parts & ESC_PART_DC_64))
		start = now + (u32)(start - now);
	sync->next[0] = start;
	sync->next[1] = start + esc_get32(s, ESC_REG_SYNC_CYCLE(1));
	sync->running = (s64)(start - now) >= 0 ? BIT(SIGNALS) - 1 : 0;
	s->mem[ESC_REG_SYNC_STATE] = BIT(SIGNALS) - 1;
	show_next(s, 1);
}

/*
 * Applies the SYNC registers. esc_reg_access() has counted the pulses under the old
 * settings. A new cycle time applies after the next pulse.
 */
void esc_sync_written(struct esc_slave *s, enum esc_side side)
{
	u32 cycle = esc_get32(s, ESC_REG_SYNC_CYCLE(0)), lag = esc_get32(s, ESC_REG_SYNC_CYCLE(1));
	bool active = s->mem[ESC_REG_SYNC_ACTIVATE] & ESC_SYNC_CYCLIC;
	struct esc_sync *sync = &s->sync;

	/* SYNC1 counts its lag from the first SYNC0 after its own last pulse. */
	sync->period[0] = cycle;
	sync->period[1] = cycle ? ((u64)(lag / cycle) + 1) * cycle : 0;
	if (active && !sync->active) {
		activate(s);
	} else if (!active) {
		sync->running = 0;
		s->mem[ESC_REG_SYNC_STATE] = 0;
	} else if (sync->running & BIT(0)) {
		show_next(s, 0);
	}
	sync->active = active;
	esc_sync_schedule(s);
}

/* The PDI has read the status of signal @n, so its next pulse needs a timer again. */
void esc_sync_acknowledge(struct esc_slave *s, u32 n)
{
	esc_sync_catch_up(s);
	s->mem[ESC_REG_SYNC_STATUS(n)] = 0;
	esc_al_event(s, ESC_AL_EVENT_SYNC0 << n, false);
	esc_sync_schedule(s);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a slave's two watchdogs (6.3), one for the sync managers and one for the
 * PDI. Feeding a watchdog only notes the time. The timer finds out when it fires whether
 * the watchdog has really expired.
 */
#include "units.h"

#define DIVIDER_TICK_NS	40

static u64 period_of(const struct esc_slave *s, u32 addr)
{
	return (u64)(esc_get16(s, ESC_REG_WD_DIVIDER) + 2) * DIVIDER_TICK_NS * esc_get16(s, addr);
}

static u64 due(const struct esc_watchdog *wd)
{
	return wd->running ? wd->fed_at + wd->period : ESC_NEVER;
}

/* The earlier watchdog deadline, leaving out one that a window's timer looks after. */
u64 esc_wd_due(const struct esc_slave *s)
{
	return min(s->wd_in_window ? ESC_NEVER : due(&s->sm_wd), due(&s->pdi_wd));
}

/* Turns the sync managers' watchdog on while a running one enables it, and otherwise off. */
void esc_wd_start_sm(struct esc_slave *s)
{
	struct esc_watchdog *wd = &s->sm_wd;
	bool was_off = !wd->period;
	u32 n;

	wd->period = 0;
	esc_for_each(n, s->sms_on)
		if (s->sm[n].control & ESC_SM_WATCHDOG)
			wd->period = period_of(s, ESC_REG_WD_SM_TIME);
	if (!wd->period) {
		wd->running = false;
		s->mem[ESC_REG_WD_SM_STATUS] = ESC_WD_OK;
	} else if (was_off) {
		esc_wd_feed_sm(s, s->seg->now);
	}
}

/*
 * Applies new watchdog times. They count from the last feeding, and only a time of 0
 * undoes an expiry.
 */
void esc_wd_configure(struct esc_slave *s, enum esc_side side)
{
	esc_windows_detach(s);
	esc_wd_start_sm(s);
	s->pdi_wd.period = period_of(s, ESC_REG_WD_PDI_TIME);
	if (!s->pdi_wd.period) {
		s->pdi_wd.running = false;
		esc_dl_status(s, ESC_DL_PDI_WD_OK, ESC_DL_PDI_WD_OK);
	}
	esc_timer_by(s->seg, &s->timer, esc_wd_due(s));
}

void esc_wd_feed_sm(struct esc_slave *s, u64 when)
{
	struct esc_watchdog *wd = &s->sm_wd;

	wd->fed_at = max(wd->fed_at, when);
	if (wd->running || !wd->period)
		return;
	wd->running = true;
	s->mem[ESC_REG_WD_SM_STATUS] = ESC_WD_OK;
	esc_timer_by(s->seg, &s->timer, esc_wd_due(s));
}

/* The PDI's watchdog starts with the first access, so it never expires without a program. */
void esc_wd_feed_pdi(struct esc_slave *s)
{
	struct esc_watchdog *wd = &s->pdi_wd;
	struct esc_segment *seg = s->seg;

	wd->fed_at = seg->now;
	if (!wd->period)
		return;
	if (!wd->running) {
		wd->running = true;
		esc_dl_status(s, ESC_DL_PDI_WD_OK, ESC_DL_PDI_WD_OK);
		esc_timer_by(seg, &s->timer, due(wd));
	} else if (s->timer.due < seg->now + wd->period / 2) {
		/*
		 * Move the timer on here, or one frame would have to move those of all
		 * the slaves.
		 */
		esc_slave_expire(seg, &s->timer);
	}
}

/* Expires the watchdogs whose time has passed. Returns the next deadline. */
u64 esc_wd_advance(struct esc_slave *s)
{
	u64 now = s->seg->now;

	if (!s->wd_in_window && due(&s->sm_wd) <= now) {
		s->sm_wd.running = false;
		s->mem[ESC_REG_WD_SM_STATUS] = 0;
		esc_count(s, ESC_REG_WD_SM_COUNT, ESC_PART_WD_COUNTERS);
		esc_al_event(s, ESC_AL_EVENT_WATCHDOG, true);
		esc_notify(s, ESC_NOTICE_WATCHDOG, 0);
	}
	if (due(&s->pdi_wd) <= now) {
		s->pdi_wd.running = false;
		esc_dl_status(s, ESC_DL_PDI_WD_OK, 0);
		esc_count(s, ESC_REG_WD_PDI_COUNT, ESC_PART_WD_COUNTERS);
		esc_notify(s, ESC_NOTICE_WATCHDOG, 1);
		if (s->inputs_expire)
			esc_pdi_blank_inputs(s);
	}
	return esc_wd_due(s);
}

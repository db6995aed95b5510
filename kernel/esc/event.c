// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps the events that a slave shows to its PDI and to the master (6.1.6). Also keeps
 * the signals and the queue of notices, by which the host learns what has happened.
 */
#include "units.h"

void esc_ecat_event(struct esc_slave *s, u16 events, bool active)
{
	u16 old = esc_get16(s, ESC_REG_ECAT_EVENT);

	if (s->parts & ESC_PART_ECAT_EVENT)
		esc_put16(s, ESC_REG_ECAT_EVENT, active ? old | events : old & ~events);
}

/* Whether the slave has news for its program: an unmasked AL event, or watched outputs. */
bool esc_is_pending(const struct esc_slave *s)
{
	u32 n;

	if (esc_get32(s, ESC_REG_AL_EVENT) & esc_get32(s, ESC_REG_AL_EVENT_MASK))
		return true;
	if (s->watch_outputs)
		esc_for_each(n, s->sms_buffered[ESC_WRITE])
			if (*esc_sm_status(s, n) & ESC_SM_WRITTEN)
				return true;
	return false;
}

/* Accounts for one slave's register changing from @old to @new. */
void esc_tally(struct esc_tally *tally, u16 old, u16 new)
{
	u32 n;

	esc_for_each(n, old ^ new) {
		tally->count[n] += new & BIT(n) ? 1 : -1;
		if (tally->count[n])
			tally->word |= BIT(n);
		else
			tally->word &= ~BIT(n);
	}
}

/*
 * Passes a change in the slave on to the route's IRQ tally, to the windows' copies of
 * its inputs, and to the host if its program should wake (fastpath.h, rule 2).
 */
void esc_flush(struct esc_slave *s)
{
	u16 irq = esc_get16(s, ESC_REG_ECAT_EVENT) & esc_get16(s, ESC_REG_ECAT_EVENT_MASK);

	if (irq != s->irq && s->route)
		esc_tally(&s->route->irq, s->irq, irq);
	s->irq = irq;
	if (s->inputs_stale)
		esc_publish_inputs(s);
	if (esc_is_pending(s))
		s->seg->signals |= ESC_SIGNAL_PDI;
}

/**
 * esc_take_signals() - fetch and clear the segment's signals
 * @seg: the segment
 *
 * Return: the ESC_SIGNAL_* that were raised since the last call.
 */
u32 esc_take_signals(struct esc_segment *seg)
{
	u32 signals = seg->signals;

	seg->signals = 0;
	return signals;
}

/* Queues a notice for the host, or counts it as lost if the queue is full. */
void esc_notify(struct esc_slave *s, enum esc_notice_kind kind, u32 value)
{
	struct esc_segment *seg = s->seg;

	seg->signals |= ESC_SIGNAL_NOTICE;
	/* Nothing is queued until a loss is reported, so the report marks the gap. */
	if (seg->notices_lost || seg->notice_head - seg->notice_tail > seg->notice_mask) {
		if (seg->notices_lost < U32_MAX)
			seg->notices_lost++;
		return;
	}
	seg->notices[seg->notice_head++ & seg->notice_mask] = (struct esc_notice){
		.time = seg->now, .value = value, .position = s->position, .kind = kind,
	};
}

/**
 * esc_next_notice() - take the oldest notice from the queue
 * @seg: the segment
 * @notice: filled in; after an overflow, ESC_NOTICE_LOST follows those that fitted
 *
 * Return: false if there is none.
 */
bool esc_next_notice(struct esc_segment *seg, struct esc_notice *notice)
{
	if (seg->notice_tail != seg->notice_head) {
		*notice = seg->notices[seg->notice_tail++ & seg->notice_mask];
		return true;
	}
	if (!seg->notices_lost)
		return false;
	*notice = (struct esc_notice){
		.time = seg->now, .value = seg->notices_lost, .kind = ESC_NOTICE_LOST,
	};
	seg->notices_lost = 0;
	return true;
}

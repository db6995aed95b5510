// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps all of a segment's timers in one binary heap, so that the host needs only one
 * timer of its own. Each slave has one timer for all its deadlines, and so has each
 * window.
 */
#include "units.h"

static void place(struct esc_segment *seg, struct esc_timer *timer, u32 slot)
{
	seg->heap[slot] = timer;
	timer->slot = slot;
}

/* Moves @timer up or down from @slot to where it belongs. */
static void sift(struct esc_segment *seg, struct esc_timer *timer, u32 slot)
{
	struct esc_timer **heap = seg->heap;
	u32 child;

	for (; slot > 1 && heap[slot / 2]->due > timer->due; slot /= 2)
		place(seg, heap[slot / 2], slot);
	for (; (child = slot * 2) <= seg->heap_used; slot = child) {
		if (child < seg->heap_used && heap[child + 1]->due < heap[child]->due)
			child++;
		if (heap[child]->due >= timer->due)
			break;
		place(seg, heap[child], slot);
	}
	place(seg, timer, slot);
}

/* Sets the timer to exactly @due. ESC_NEVER stops it. */
void esc_timer_set(struct esc_segment *seg, struct esc_timer *timer, u64 due)
{
	u32 slot = timer->slot;

	timer->due = due;
	if (due != ESC_NEVER) {
		sift(seg, timer, slot ? slot : ++seg->heap_used);
	} else if (slot) {
		struct esc_timer *last = seg->heap[seg->heap_used--];

		timer->slot = 0;
		if (last != timer)
			sift(seg, last, slot);
	}
	seg->deadline = seg->heap_used ? seg->heap[1]->due : ESC_NEVER;
}

/* Does what is due in a slave, and sets its timer to exactly what comes next. */
void esc_slave_expire(struct esc_segment *seg, struct esc_timer *timer)
{
	struct esc_slave *s = container_of(timer, struct esc_slave, timer);
	u64 due;

	esc_catch_up(s);
	due = esc_wd_advance(s);
	due = min(due, esc_sii_advance(s));
	due = min(due, esc_loop_advance(s));
	due = min(due, esc_sync_advance(s));
	esc_timer_set(seg, timer, due);
	esc_flush(s);
}

/* Fires the timers that are due. Each then stops or moves beyond now, so the loop ends. */
void esc_run_timers(struct esc_segment *seg)
{
	while (seg->heap_used && seg->deadline <= seg->now)
		seg->heap[1]->expire(seg, seg->heap[1]);
	esc_end_frame(seg);
}

/**
 * esc_deadline() - get the time at which the host must call esc_advance()
 * @seg: the segment
 *
 * The deadline may be early, so that esc_advance() finds nothing to do.
 *
 * Return: a host time, or ESC_NEVER.
 */
u64 esc_deadline(const struct esc_segment *seg)
{
	return seg->deadline;
}

/**
 * esc_advance() - do all that was due by now
 * @seg: the segment
 * @now: the host's time
 *
 * Return: the next deadline, which is later than @now.
 */
u64 esc_advance(struct esc_segment *seg, u64 now)
{
	esc_set_time(seg, now);
	return seg->deadline;
}

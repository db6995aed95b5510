// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* All of a segment's deadlines in one heap, so that the host needs one timer. */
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

/* A timer that has fired is idle, or due after now, so this ends. */
void esc_run_timers(struct esc_segment *seg)
{
	while (seg->heap_used && seg->deadline <= seg->now)
		seg->heap[1]->expire(seg, seg->heap[1]);
	esc_end_frame(seg);
}

u64 esc_deadline(const struct esc_segment *seg)
{
	return seg->deadline;
}

u64 esc_advance(struct esc_segment *seg, u64 now)
{
	esc_set_time(seg, now);
	return seg->deadline;
}

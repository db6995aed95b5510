// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Attaches FMMUs to windows (window.c) and detaches them, and lets a slave catch up on
 * the frames that skipped it. An FMMU is attached only while neither the master nor the
 * firmware could tell the difference. Rule 4 in fastpath.h says when that is.
 */
#include "units.h"

/* An FMMU that shares its bits with more others than this is not attached, to bound the search. */
#define NEIGHBOURS_MAX	32

static u32 direction(const struct esc_fmmu *fmmu)
{
	return fmmu->type == ESC_FMMU_WRITE ? ESC_WRITE : ESC_READ;
}

static u32 bit_count(const struct esc_fmmu *fmmu)
{
	return fmmu->span.end - fmmu->span.start;
}

static u32 window_bit(const struct esc_fmmu *fmmu)
{
	return fmmu->span.start - fmmu->window->span.start;
}

/*
 * Applies the datagrams that the slave's windows have run since it last caught up. Only
 * the newest outputs matter, so the cost does not grow with the number of frames.
 */
void esc_windows_catch_up(struct esc_slave *s)
{
	u32 n;

	s->runs_seen = s->seg->runs;
	esc_for_each(n, s->fmmus_attached) {
		struct esc_fmmu *fmmu = &s->fmmu[n];
		const struct esc_window *w = fmmu->window;
		const struct esc_flow *flow = &w->flow[direction(fmmu)];
		u64 frames;

		if (fmmu->sm < 0 || fmmu->runs_seen == flow->runs)
			continue;
		/* frames_seen is one ahead if the slave has already seen the current frame. */
		frames = flow->frames - min(flow->frames, fmmu->frames_seen);
		fmmu->runs_seen = flow->runs;
		fmmu->frames_seen = flow->frames + flow->pending;
		if (direction(fmmu) == ESC_WRITE) {
			esc_copy_bits(s->mem, fmmu->physical, w->outputs, window_bit(fmmu),
				      bit_count(fmmu));
			if (frames && (s->sm[fmmu->sm].control & ESC_SM_WATCHDOG))
				esc_wd_feed_sm(s, w->written_at);
		}
		esc_sm_replay(s, fmmu->sm, frames, flow->pending);
	}
}

/* Copies the slave's inputs into its windows, where the next frame finds them. */
void esc_publish_inputs(struct esc_slave *s)
{
	u32 n;

	s->inputs_stale = false;
	esc_for_each(n, s->fmmus_attached) {
		const struct esc_fmmu *fmmu = &s->fmmu[n];

		if (direction(fmmu) == ESC_READ)
			esc_copy_bits(fmmu->window->inputs, window_bit(fmmu), s->mem,
				      fmmu->physical, bit_count(fmmu));
	}
}

/*
 * Whether an attached FMMU of the slave has the same window and direction as @fmmu. A
 * slave adds to the working counter once in each direction, however many FMMUs it has
 * there.
 */
static bool has_other_in_flow(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	u32 n;

	esc_for_each(n, s->fmmus_attached)
		if (s->fmmu[n].window == fmmu->window && s->fmmu[n].type == fmmu->type)
			return true;
	return false;
}

static void detach(struct esc_slave *s, u32 n)
{
	struct esc_fmmu *fmmu = &s->fmmu[n];
	struct esc_window *w = fmmu->window;
	struct esc_flow *flow = &w->flow[direction(fmmu)];

	s->fmmus_attached &= ~BIT(n);
	flow->slaves -= !has_other_in_flow(s, fmmu);
	flow->wakers -= fmmu->wakes;
	if (direction(fmmu) == ESC_READ) {
		esc_fill_bits(w->mask, window_bit(fmmu), bit_count(fmmu), 0);
		w->input_bits -= bit_count(fmmu);
	}
	fmmu->window = NULL;
	esc_itree_remove(&s->route->attached, &fmmu->span);
	esc_itree_insert(&s->route->unattached, &fmmu->span);
}

/* Catches the slave up, and puts all of its FMMUs back on the slow path. */
void esc_windows_detach(struct esc_slave *s)
{
	u32 n;

	if (!s->fmmus_attached)
		return;
	esc_catch_up(s);
	esc_for_each(n, s->fmmus_attached)
		detach(s, n);
	s->sms_attached = 0;
	s->wd_in_window = false;
	esc_timer_by(s->seg, &s->timer, esc_wd_due(s));
}

/* Detaches every slave that has an attached FMMU on any of these logical bits. */
void esc_windows_detach_range(struct esc_route *route, u64 start, u64 end)
{
	struct esc_span *span;

	while ((span = esc_itree_find(&route->attached, start, end)))
		esc_windows_detach(container_of(span, struct esc_fmmu, span)->slave);
}

static bool wakes_program(const struct esc_slave *s, u32 sm, u32 dir)
{
	return (s->watch_outputs && dir == ESC_WRITE) ||
	       ((s->sm[sm].control & ESC_SM_AL_EVENT) &&
		(esc_get32(s, ESC_REG_AL_EVENT_MASK) & ESC_AL_EVENT_SM(sm)));
}

static bool feeds_watchdog(const struct esc_slave *s, u32 sm, u32 dir)
{
	return dir == ESC_WRITE && (s->sm[sm].control & ESC_SM_WATCHDOG) && s->sm_wd.period;
}

/*
 * Lets the window's timer stand in for the slave's sync manager watchdog. The window's
 * deadline is never later than that of any watchdog that it feeds.
 */
static void take_over_watchdog(struct esc_slave *s, struct esc_window *w)
{
	const struct esc_watchdog *wd = &s->sm_wd;

	if (!w->wd_shortest || wd->period < w->wd_shortest)
		w->wd_shortest = wd->period;
	w->wd_due = min(w->wd_due, wd->fed_at + wd->period);
	esc_timer_by(s->seg, &w->timer, w->wd_due);
	s->wd_in_window = true;
	esc_slave_expire(s->seg, &s->timer);
}

static void attach(struct esc_slave *s, u32 n, struct esc_window *w)
{
	struct esc_fmmu *fmmu = &s->fmmu[n];
	u32 dir = direction(fmmu), first, end;
	struct esc_flow *flow = &w->flow[dir];

	fmmu->window = w;
	fmmu->runs_seen = flow->runs;
	fmmu->frames_seen = flow->frames;
	fmmu->wakes = fmmu->sm >= 0 && wakes_program(s, fmmu->sm, dir);
	first = window_bit(fmmu) / 8;
	end = DIV_ROUND_UP(window_bit(fmmu) + bit_count(fmmu), 8);
	flow->first = flow->slaves ? min_t(u32, flow->first, first) : first;
	flow->end = flow->slaves ? max_t(u32, flow->end, end) : end;
	flow->slaves += !has_other_in_flow(s, fmmu);
	flow->wakers += fmmu->wakes;
	if (dir == ESC_READ) {
		esc_fill_bits(w->mask, window_bit(fmmu), bit_count(fmmu), 0xff);
		w->input_bits += bit_count(fmmu);
		s->inputs_stale = true;
	}
	s->fmmus_attached |= BIT(n);
	esc_itree_remove(&s->route->unattached, &fmmu->span);
	esc_itree_insert(&s->route->attached, &fmmu->span);
	if (fmmu->sm < 0)
		return;
	s->sms_attached |= BIT(fmmu->sm);
	if (feeds_watchdog(s, fmmu->sm, dir))
		take_over_watchdog(s, w);
}

/*
 * Whether the bytes are just the status of a sync manager that is not in three-buffer
 * mode. Masters map that byte to see mail arrive. A window can serve it, because no
 * frame changes it without visiting the slave.
 */
static bool is_mailbox_status(const struct esc_slave *s, u32 start, u32 end)
{
	u32 n = (start - ESC_REG_SM(0)) / ESC_SM_SIZE;

	return n < s->profile.sms && start == ESC_REG_SM(n) + ESC_SM_STATUS && end == start + 1 &&
	       !((s->sms_buffered[ESC_READ] | s->sms_buffered[ESC_WRITE]) & BIT(n));
}

/*
 * Whether the slave can make up later for any number of accesses through @fmmu. It can
 * if the FMMU reads bytes that have no side effects. It also can if the FMMU covers
 * exactly one three-buffer sync manager whose transfers raise no ECAT or latch event,
 * which the master would have to see at once. Sets @fmmu->sm to that sync manager, or to
 * -1.
 */
static bool can_catch_up(struct esc_slave *s, struct esc_fmmu *fmmu)
{
	u32 end = DIV_ROUND_UP(fmmu->physical + bit_count(fmmu), 8), start = fmmu->physical / 8;
	u32 n, set = esc_sm_overlapping(s, start, end), dir = direction(fmmu);
	const struct esc_sm *sm;

	fmmu->sm = -1;
	if (fmmu->type == (ESC_FMMU_READ | ESC_FMMU_WRITE) || esc_has_quirk(s, start, end - start))
		return false;
	if (end > esc_mem_end(s, start))
		return dir == ESC_READ && is_mailbox_status(s, start, end);
	if (!set)
		return dir == ESC_READ;

	n = __ffs(set);
	sm = &s->sm[n];
	fmmu->sm = n;
	return set == BIT(n) && (set & s->sms_buffered[dir]) &&
	       sm->start == start && sm->length == end - start &&
	       !(sm->control & ESC_SM_ECAT_EVENT) &&
	       !(s->mem[ESC_REG_SM(n) + ESC_SM_ACTIVATE] & ESC_SM_LATCH_MASTER) &&
	       !(*esc_sm_status(s, n) & esc_sm_open_bit(sm, ESC_MASTER)) &&
	       (s->sm_wd.running || !feeds_watchdog(s, n, dir));
}

/*
 * Whether an FMMU in @tree shares bits with @fmmu in a way that a window would get
 * wrong. A window takes all outputs first and gives all inputs last. On the wire,
 * though, a later slave sees the inputs that an earlier one has put on the same bits, or
 * overwrites them.
 */
static bool order_matters(const struct esc_fmmu *fmmu, const struct esc_itree *tree)
{
	struct esc_itree_walk walk;
	struct esc_span *span;
	u32 seen = 0;

	esc_itree_walk(&walk, tree, fmmu->span.start, fmmu->span.end);
	while ((span = esc_itree_next(&walk))) {
		const struct esc_fmmu *other = container_of(span, struct esc_fmmu, span);
		u32 earlier;

		if (other == fmmu)
			continue;
		if (other->slave == fmmu->slave)
			earlier = other->type & fmmu->type;
		else
			earlier = other->slave->rank < fmmu->slave->rank ? other->type : fmmu->type;
		if ((earlier & ESC_FMMU_READ) || ++seen > NEIGHBOURS_MAX)
			return true;
	}
	return false;
}

/*
 * Attaches all the FMMUs in @set or none. A slave with some FMMUs in the window and some
 * on the slow path would add to the working counter twice.
 */
static void attach_all(struct esc_slave *s, u32 set, struct esc_window *w)
{
	u32 n, sms = s->sms_attached;

	esc_for_each(n, set) {
		struct esc_fmmu *fmmu = &s->fmmu[n];

		if (fmmu->span.start < w->span.start || fmmu->span.end > w->span.end ||
		    !can_catch_up(s, fmmu) || (fmmu->sm >= 0 && (sms & BIT(fmmu->sm))) ||
		    order_matters(fmmu, &s->route->unattached) ||
		    order_matters(fmmu, &s->route->attached))
			return;
		if (fmmu->sm >= 0)
			sms |= BIT(fmmu->sm);
	}
	esc_for_each(n, set)
		attach(s, n, w);
}

/*
 * Attaches those of the slave's FMMUs that can be, to windows whose datagram has come
 * again. It is called at the end of a frame, when no window is pending.
 */
void esc_windows_attach(struct esc_slave *s)
{
	u32 untried = s->fmmus_on & ~s->fmmus_attached;

	if (!s->route || (s->profile.features & ESC_FEATURE_NO_LRW))
		return;
	while (untried) {
		const struct esc_span *own = &s->fmmu[__ffs(untried)].span;
		struct esc_span *span = esc_itree_find(&s->route->windows, own->start, own->end);
		struct esc_window *w;
		u32 set;

		untried &= untried - 1;
		if (!span)
			continue;
		w = container_of(span, struct esc_window, span);
		set = esc_fmmu_overlapping(s, span->start, span->end);
		untried &= ~set;
		if (w->repeated)
			attach_all(s, set, w);
	}
}

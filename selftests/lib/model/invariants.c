// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks what must hold in a segment between two calls from its host, if the
 * controller keeps the rules in esc/fastpath.h. Every summary is worked out again
 * from the slaves. Nothing is changed, so a slave that has not caught up stays
 * behind, and a missing call in the controller is not hidden.
 *
 * Each check returns NULL, or a sentence that names the broken invariant.
 */
#include "invariants.h"

#include "esc/units.h"

static bool bit_at(const u8 *bytes, u32 bit)
{
	return bytes[bit / 8] >> bit % 8 & 1;
}

static u32 direction(const struct esc_fmmu *fmmu)
{
	return fmmu->type == ESC_FMMU_WRITE ? ESC_WRITE : ESC_READ;
}

static u32 tree_size(const struct esc_span *span)
{
	return span ? 1 + tree_size(span->child[0]) + tree_size(span->child[1]) : 0;
}

static bool tree_has(const struct esc_itree *tree, const struct esc_span *wanted)
{
	struct esc_itree_walk walk;
	const struct esc_span *span;

	esc_itree_walk(&walk, tree, wanted->start, wanted->end);
	while ((span = esc_itree_next(&walk)))
		if (span == wanted)
			return true;
	return false;
}

static const char *check_frame_ended(const struct esc_segment *seg)
{
	if (!list_empty(&seg->unfinished))
		return "rule 3: a deferred slave was not committed";
	if (seg->windows_ran || seg->route[0].broadcast.len || seg->route[1].broadcast.len ||
	    seg->al_status_read)
		return "rule 3: a fast path did not see the end of its frame";
	if (seg->relink || seg->reroute)
		return "rule 3: a link or a route was not brought up to date";
	if (seg->picked_first != seg->picked_end)
		return "rule 3: a picked slave was not visited";
	return NULL;
}

static const char *check_timer_heap(const struct esc_segment *seg)
{
	for (u32 slot = 1; slot <= seg->heap_used; slot++)
		if (seg->heap[slot]->slot != slot ||
		    (slot > 1 && seg->heap[slot / 2]->due > seg->heap[slot]->due))
			return "rule 6: the heap of timers is out of order";
	if (seg->deadline != (seg->heap_used ? seg->heap[1]->due : ESC_NEVER))
		return "rule 6: the segment's deadline is not that of its first timer";
	return NULL;
}

static bool feeds_watchdog(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	return fmmu->sm >= 0 && direction(fmmu) == ESC_WRITE && s->sm_wd.period &&
	       (s->sm[fmmu->sm].control & ESC_SM_WATCHDOG);
}

static bool wakes_program(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	if (fmmu->sm < 0)
		return false;
	if (s->watch_outputs && direction(fmmu) == ESC_WRITE)
		return true;
	return (s->sm[fmmu->sm].control & ESC_SM_AL_EVENT) &&
	       (esc_get32(s, ESC_REG_AL_EVENT_MASK) & ESC_AL_EVENT_SM(fmmu->sm));
}

/* Whether the slave can make up for frames that skipped this FMMU. */
static bool may_be_skipped(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	u32 end = DIV_ROUND_UP(fmmu->physical + (u32)(fmmu->span.end - fmmu->span.start), 8);
	u32 start = fmmu->physical / 8, sms = esc_sm_overlapping(s, start, end);
	const struct esc_sm *sm;

	if (fmmu->sm < 0)
		return fmmu->type == ESC_FMMU_READ && (!sms || start < ESC_REGS_END);
	sm = &s->sm[fmmu->sm];
	return sms == BIT(fmmu->sm) && (sms & s->sms_buffered[direction(fmmu)]) &&
	       sm->start == start && sm->length == end - start &&
	       !(sm->control & ESC_SM_ECAT_EVENT) &&
	       !(s->mem[ESC_REG_SM(fmmu->sm) + ESC_SM_ACTIVATE] & ESC_SM_LATCH_MASTER) &&
	       !(*esc_sm_status(s, fmmu->sm) & esc_sm_open_bit(sm, ESC_MASTER));
}

/* Whether, of @fmmu and another FMMU on its bits, the one that comes first on the wire reads. */
static bool order_matters(const struct esc_fmmu *fmmu, const struct esc_itree *tree)
{
	struct esc_itree_walk walk;
	const struct esc_span *span;

	esc_itree_walk(&walk, tree, fmmu->span.start, fmmu->span.end);
	while ((span = esc_itree_next(&walk))) {
		const struct esc_fmmu *other = container_of(span, struct esc_fmmu, span);
		u32 types = ESC_FMMU_READ;

		if (other->slave->rank <= fmmu->slave->rank)
			types &= other->type;
		if (other->slave->rank >= fmmu->slave->rank)
			types &= fmmu->type;
		if (other != fmmu && types)
			return true;
	}
	return false;
}

static const char *check_inputs(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	const struct esc_window *w = fmmu->window;
	u32 at = fmmu->span.start - w->span.start, from = fmmu->physical, step;

	for (u32 left = fmmu->span.end - fmmu->span.start; left; left -= step) {
		bool whole = left >= 8 && !((at | from) % 8);

		if (whole ? w->mask[at / 8] != 0xff : !bit_at(w->mask, at))
			return "rule 4: a window's mask lacks the bits of an attached FMMU";
		if (whole ? w->inputs[at / 8] != s->mem[from / 8] :
			    bit_at(w->inputs, at) != bit_at(s->mem, from))
			return "rule 2: a window's inputs differ from the slave's memory";
		step = whole ? 8 : 1;
		at += step;
		from += step;
	}
	return NULL;
}

static const char *check_window_watchdog(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	const struct esc_window *w = fmmu->window;
	u64 fed_at = s->sm_wd.fed_at;

	if (fmmu->frames_seen < w->flow[ESC_WRITE].frames)
		fed_at = max(fed_at, w->written_at);
	if (!s->sm_wd.running || w->timer.due > w->wd_due || w->wd_due > fed_at + s->sm_wd.period)
		return "rule 6: a window's timer would fire after a watchdog that it feeds";
	return NULL;
}

static const char *check_attached(const struct esc_slave *s, const struct esc_fmmu *fmmu)
{
	const struct esc_window *w = fmmu->window;
	const struct esc_flow *flow;

	if (!w || w->route != s->route)
		return "rule 4: an attached FMMU has no window on its slave's route";
	flow = &w->flow[direction(fmmu)];
	if (fmmu->span.start < w->span.start + flow->first * 8ULL ||
	    fmmu->span.end > min(w->span.end, w->span.start + flow->end * 8ULL))
		return "rule 4: an attached FMMU lies outside the bytes that its window copies";
	if (esc_fmmu_overlapping(s, w->span.start, w->span.end) & ~s->fmmus_attached)
		return "rule 4: only some of a slave's FMMUs in a window are attached";
	if (!may_be_skipped(s, fmmu))
		return "rule 4: a slave could not catch up on an attached FMMU";
	if (order_matters(fmmu, &s->route->attached) || order_matters(fmmu, &s->route->unattached))
		return "rule 4: wire order matters to an attached FMMU";
	if (fmmu->wakes != wakes_program(s, fmmu))
		return "rule 4: a window is wrong about whether to wake a slave's program";
	if (fmmu->runs_seen > flow->runs || fmmu->frames_seen > flow->frames ||
	    (fmmu->sm >= 0 && s->runs_seen == s->seg->runs && fmmu->runs_seen != flow->runs))
		return "rule 1: a slave is wrong about how far it has caught up";
	if (direction(fmmu) == ESC_READ)
		return check_inputs(s, fmmu);
	return feeds_watchdog(s, fmmu) ? check_window_watchdog(s, fmmu) : NULL;
}

static const char *check_fmmus(const struct esc_slave *s)
{
	bool wd_in_window = false;
	u32 n, sms = 0;

	if (s->fmmus_attached & ~(s->route ? s->fmmus_on : 0))
		return "rule 4: an FMMU is attached although it is off, or on no route";
	esc_for_each(n, s->route ? s->fmmus_on : 0) {
		const struct esc_fmmu *fmmu = &s->fmmu[n];
		bool attached = s->fmmus_attached & BIT(n);
		const char *broken;

		if (!tree_has(attached ? &s->route->attached : &s->route->unattached, &fmmu->span))
			return "rule 4: an FMMU is missing from its route's tree";
		if (!attached)
			continue;
		broken = check_attached(s, fmmu);
		if (broken)
			return broken;
		sms |= fmmu->sm < 0 ? 0 : BIT(fmmu->sm);
		wd_in_window |= feeds_watchdog(s, fmmu);
	}
	if (sms != s->sms_attached)
		return "rule 4: sms_attached is not what the attached FMMUs cover";
	if (wd_in_window != s->wd_in_window)
		return "rule 6: wd_in_window is not whether a window feeds the watchdog";
	return NULL;
}

static const char *check_slave(const struct esc_slave *s)
{
	u16 irq = esc_get16(s, ESC_REG_ECAT_EVENT) & esc_get16(s, ESC_REG_ECAT_EVENT_MASK);

	if (s->fx_read || s->fx_written || s->sms_ending || s->wd_fed || s->may_attach)
		return "rule 3: a slave has effects left over from a frame";
	if (s->inputs_stale || s->irq != irq)
		return "rule 2: a slave was changed and not flushed";
	if (s->al_status != esc_get16(s, ESC_REG_AL_STATUS))
		return "rule 2: AL status changed without esc_al_status_written()";
	if (s->route && (s->rank >= s->route->count || s->route->slaves[s->rank] != s))
		return "rule 3: a slave is not at its rank on its route";
	if (s->group && !(s->route && s->route->broadcast.on))
		return "rule 5: a clock is in a group although there is no broadcast";
	if (s->timer.due > esc_wd_due(s) || s->timer.due > s->sii_done_at ||
	    s->timer.due > s->loops_revert_at)
		return "rule 6: a slave's timer would fire late";
	return check_fmmus(s);
}

/* Compares a window's counts with those of the FMMUs that are attached to it. */
static const char *check_window(const struct esc_window *w)
{
	u32 slaves[ESC_DIRECTIONS] = {}, wakers[ESC_DIRECTIONS] = {}, bits = 0, masked = 0;
	struct esc_itree_walk walk;
	const struct esc_span *span;

	esc_itree_walk(&walk, &w->route->windows, w->span.start, w->span.end);
	if (esc_itree_next(&walk) != &w->span || esc_itree_next(&walk))
		return "rule 4: a window overlaps another, or is missing from its route's tree";

	esc_itree_walk(&walk, &w->route->attached, w->span.start, w->span.end);
	while ((span = esc_itree_next(&walk))) {
		const struct esc_fmmu *fmmu = container_of(span, struct esc_fmmu, span);
		const struct esc_fmmu *first = fmmu->slave->fmmu;

		/* A slave counts once in each direction, so only its first FMMU there does. */
		while (first < fmmu && (first->window != w || first->type != fmmu->type))
			first++;
		slaves[direction(fmmu)] += first == fmmu;
		wakers[direction(fmmu)] += fmmu->wakes;
		bits += direction(fmmu) == ESC_READ ? span->end - span->start : 0;
	}
	for (u32 dir = 0; dir < ESC_DIRECTIONS; dir++) {
		if (w->flow[dir].pending)
			return "rule 3: a fast path did not see the end of its frame";
		if (w->flow[dir].slaves != slaves[dir] || w->flow[dir].wakers != wakers[dir])
			return "rule 4: a window has miscounted its slaves";
	}
	for (u32 at = 0; at < (w->span.end - w->span.start) / 8; at += 8)
		masked += __builtin_popcountll(get_unaligned_le64(w->mask + at));
	if (w->input_bits != bits || masked != bits)
		return "rule 4: a window's mask has bits that no attached FMMU reads";
	return NULL;
}

static void add_to_tally(struct esc_tally *tally, u16 word)
{
	u32 n;

	esc_for_each(n, word)
		tally->count[n]++;
	tally->word |= word;
}

static const char *check_route(const struct esc_route *route)
{
	struct esc_tally irq = {}, al_status = {};
	u32 destroyers = 0, fmmus = 0;

	for (u32 rank = 0; rank < route->count; rank++) {
		const struct esc_slave *s = route->slaves[rank];

		if (s->route != route)
			return "rule 3: a slave is not at its rank on its route";
		if ((esc_get16(s, ESC_REG_ECAT_EVENT) & ESC_ECAT_EVENT_AL_STATUS) &&
		    list_empty(&s->al_unread))
			return "rule 2: a broadcast read would not clear a slave's AL status event";
		add_to_tally(&irq, s->irq);
		add_to_tally(&al_status, s->al_status);
		destroyers += !!(s->mem[ESC_REG_DL_CONTROL] & ESC_DL_DESTROY);
		fmmus += __builtin_popcount(s->fmmus_on);
	}
	if (memcmp(&irq, &route->irq, sizeof(irq)) ||
	    memcmp(&al_status, &route->al_status, sizeof(al_status)) ||
	    destroyers != route->destroyers)
		return "rule 2: a route's tally is not that of its slaves";
	if (tree_size(route->attached.root) + tree_size(route->unattached.root) != fmmus)
		return "rule 4: a route's trees hold an FMMU that is off, or on another route";
	if (route->recent && route->recent->route != route)
		return "rule 4: a route's most recent window has closed";
	return NULL;
}

static bool list_has(const struct list_head *head, const struct list_head *entry)
{
	for (const struct list_head *at = head->next; at != head; at = at->next)
		if (at == entry)
			return true;
	return false;
}

static const char *check_follower(const struct esc_clock_broadcast *bc, const struct esc_slave *s)
{
	const struct esc_clock_group *group = s->group;
	const struct esc_servo *own = &s->clock.servo;
	u32 bias = s->clock.gap + s->processed_after + esc_get32(s, ESC_REG_DC_OFFSET) -
		   esc_get32(s, ESC_REG_DC_DELAY);

	if (!group) {
		if (!list_has(s->clock_written ? &bc->written : &bc->ungrouped, &s->follower))
			return "rule 5: the broadcast would miss a clock that is in no group";
		return NULL;
	}
	if (s->clock_written || (u32)(s->lead + bias) != group->bias ||
	    own->rate - own->trim != group->servo.rate - group->servo.trim)
		return "rule 5: a clock was changed while it was in a group";
	if (s->sync.running && !list_has(&bc->with_sync, &s->follower))
		return "rule 5: a group would not move a member's SYNC timer";
	return NULL;
}

static const char *check_clock_broadcast(const struct esc_route *route)
{
	const struct esc_clock_broadcast *bc = &route->broadcast;
	u32 members[ESC_CLOCK_GROUPS] = {}, followers = 0;

	if (!bc->on)
		return NULL;
	for (u32 rank = 0; rank < route->count; rank++) {
		const struct esc_slave *s = route->slaves[rank];
		bool is_reference = s == bc->reference;
		const char *broken;

		if (esc_is_read_target(s, bc->command, bc->adp) != is_reference ||
		    (is_reference && (followers || s->group)))
			return "rule 5: the broadcast has the wrong reference clock";
		if (is_reference || !(s->parts & ESC_PART_DC_CLOCK))
			continue;
		followers++;
		for (u32 i = 0; i < ESC_CLOCK_GROUPS; i++)
			members[i] += s->group == &bc->groups[i];
		broken = check_follower(bc, s);
		if (broken)
			return broken;
	}
	for (u32 i = 0; i < ESC_CLOCK_GROUPS; i++)
		if (members[i] != bc->groups[i].members)
			return "rule 5: a group has miscounted its members";
	if (followers != bc->followers)
		return "rule 5: the broadcast has miscounted its followers";
	return NULL;
}

/**
 * esc_broken_invariant() - check a whole segment without changing it
 * @seg: a segment that is between two calls from its host
 *
 * Return: NULL, or a constant string that names the first broken invariant and
 * the rule in esc/fastpath.h that should have kept it.
 */
const char *esc_broken_invariant(const struct esc_segment *seg)
{
	const char *broken = check_frame_ended(seg) ?: check_timer_heap(seg);

	for (u32 pos = 0; pos < seg->count && !broken; pos++)
		broken = check_slave(&seg->slaves[pos]);
	for (u32 i = 0; i < seg->window_count && !broken; i++)
		broken = seg->windows[i].route ? check_window(&seg->windows[i]) : NULL;
	for (u32 port = 0; port < ESC_HOST_PORTS && !broken; port++)
		broken = check_route(&seg->route[port]) ?: check_clock_broadcast(&seg->route[port]);
	return broken;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Executes the logical datagrams LRD, LWR and LRW, through windows where it can.
 * fastpath.h has the rules, and window_fmmu.c attaches FMMUs to the windows.
 *
 * A master sends the same few datagrams in every cycle. Each gets a window, which holds
 * the outputs and inputs of its slaves as they lie in the datagram. Running a window
 * takes one copy each way, however many slaves it has. FMMUs that are not attached are
 * found in an interval tree, and run in wire order between the two copies.
 *
 * A window opens when its datagram first comes. FMMUs attach at the end of the second
 * frame, so the third is fast. The windows of a route never overlap.
 */
#include "units.h"

/* Detaches the window's slaves, which catch up, and frees its slot. */
static void close_window(struct esc_segment *seg, struct esc_window *w)
{
	struct esc_window **link;

	if (!w->route)
		return;
	esc_windows_detach_range(w->route, w->span.start, w->span.end);
	esc_itree_remove(&w->route->windows, &w->span);
	esc_timer_set(seg, &w->timer, ESC_NEVER);
	if (w->route->recent == w)
		w->route->recent = NULL;
	for (link = &seg->windows_ran; *link; link = &(*link)->next_ran) {
		if (*link == w) {
			*link = w->next_ran;
			break;
		}
	}
	w->route = NULL;
}

/*
 * When a watchdog that the window feeds may have expired, the window closes, and each
 * slave times its own watchdog again.
 */
static void window_expire(struct esc_segment *seg, struct esc_timer *timer)
{
	struct esc_window *w = container_of(timer, struct esc_window, timer);

	if (w->wd_due <= seg->now)
		close_window(seg, w);
	else
		esc_timer_set(seg, timer, w->wd_due);
}

void esc_windows_init(struct esc_segment *seg)
{
	u32 i;

	for (i = 0; i < seg->window_count; i++) {
		struct esc_window *w = &seg->windows[i];

		w->timer.due = ESC_NEVER;
		w->timer.expire = window_expire;
	}
}

/* Takes the slots in turn, and closes the window that has the next one. */
static void open_window(struct esc_segment *seg, struct esc_route *route, u64 start, u64 end)
{
	struct esc_window *w = &seg->windows[seg->window_next];

	if (++seg->window_next == seg->window_count)
		seg->window_next = 0;
	close_window(seg, w);
	memset(w->flow, 0, sizeof(w->flow));
	w->repeated = false;
	w->wd_shortest = 0;
	w->wd_due = ESC_NEVER;
	w->route = route;
	w->span.start = start;
	w->span.end = end;
	esc_itree_insert(&route->windows, &w->span);
}

/*
 * Returns the window with exactly these logical bits. If there is none, closes those
 * that overlap, opens one for the next time if any FMMU is there, and returns NULL.
 */
static struct esc_window *find_window(struct esc_segment *seg, struct esc_route *route,
				      u64 start, u64 end)
{
	struct esc_span *span;

	while ((span = esc_itree_find(&route->windows, start, end))) {
		struct esc_window *w = container_of(span, struct esc_window, span);

		if (span->start == start && span->end == end)
			return w;
		close_window(seg, w);
	}
	if (end - start <= (u64)ESC_WINDOW_SIZE * 8 &&
	    esc_itree_find(&route->unattached, start, end))
		open_window(seg, route, start, end);
	return NULL;
}

/* Notes that one direction of the window ran in this frame, and returns its count of slaves. */
static __always_inline u32 run_flow(struct esc_segment *seg, struct esc_window *w, u32 dir)
{
	struct esc_flow *flow = &w->flow[dir];

	if (!flow->pending && !w->flow[!dir].pending) {
		w->next_ran = seg->windows_ran;
		seg->windows_ran = w;
	}
	flow->runs = ++seg->runs;
	flow->pending = true;
	return flow->slaves;
}

static __always_inline u32 write_weight(u8 command)
{
	return command == ECAT_LRW ? 2 : 1;
}

/* Copies outputs into the window. Returns what its slaves add to the working counter. */
static __always_inline u32 take_outputs(struct esc_segment *seg, struct esc_window *w,
					u8 command, const u8 *data)
{
	const struct esc_flow *flow = &w->flow[ESC_WRITE];

	if (command == ECAT_LRD || !flow->slaves)
		return 0;
	esc_copy(w->outputs + flow->first, data + flow->first, flow->end - flow->first);
	return run_flow(seg, w, ESC_WRITE) * write_weight(command);
}

/* Copies inputs out of the window. Returns what its slaves add to the working counter. */
static __always_inline u32 give_inputs(struct esc_segment *seg, struct esc_window *w,
				       u8 command, u8 *data)
{
	const struct esc_flow *flow = &w->flow[ESC_READ];
	u32 at = flow->first, len = flow->end - at;

	if (command == ECAT_LWR || !flow->slaves)
		return 0;
	if (w->input_bits == len * 8)
		esc_copy(data + at, w->inputs + at, len);
	else
		esc_merge(data + at, w->inputs + at, w->mask + at, len);
	return run_flow(seg, w, ESC_READ);
}

struct logical {
	u64 start;		/* first bit */
	u8 *data;
	u32 len;
	u32 types;		/* ESC_FMMU_READ, ESC_FMMU_WRITE */
	u32 write_weight;	/* in the working counter */
};

/*
 * The slow path: visits the slaves with unattached FMMUs in the datagram, in wire order.
 * With @may_attach, they try to attach to its window when the frame ends.
 */
static u32 run_unattached(struct esc_segment *seg, struct esc_route *route,
			  const struct logical *dg, bool may_attach)
{
	struct esc_itree_walk walk;
	struct esc_span *span;
	struct esc_slave *s;
	u32 wkc = 0;

	esc_itree_walk(&walk, &route->unattached, dg->start, dg->start + (u64)dg->len * 8);
	while ((span = esc_itree_next(&walk)))
		esc_pick(seg, container_of(span, struct esc_fmmu, span)->slave);

	while ((s = esc_next_picked(seg, route))) {
		u32 done;

		if (s->rank >= seg->reach)
			continue;
		esc_catch_up(s);
		done = esc_fmmu_execute(s, dg->types, dg->start, dg->data, dg->len);
		if (done & ESC_FMMU_READ)
			wkc++;
		if (done & ESC_FMMU_WRITE)
			wkc += dg->write_weight;
		if (may_attach) {
			s->may_attach = true;
			esc_defer(s);
		}
		esc_flush(s);
	}
	return wkc;
}

/* The general case of esc_logical(). It is out of line to keep the usual case short. */
static noinline u32 run_any(struct esc_segment *seg, struct esc_route *route, u8 command,
			    u32 addr, u8 *data, u32 len)
{
	struct logical dg = {
		.start = (u64)addr * 8,
		.data = data,
		.len = len,
		.types = (command != ECAT_LWR ? ESC_FMMU_READ : 0) |
			 (command != ECAT_LRD ? ESC_FMMU_WRITE : 0),
		.write_weight = write_weight(command),
	};
	struct esc_window *w;
	u32 wkc;

	if (!len)
		return 0;
	if (unlikely(seg->reach < route->count)) {
		/* A window cannot run for only some of its slaves. */
		esc_windows_detach_range(route, dg.start, dg.start + (u64)len * 8);
		return run_unattached(seg, route, &dg, false);
	}
	w = find_window(seg, route, dg.start, dg.start + (u64)len * 8);
	if (!w)
		return run_unattached(seg, route, &dg, false);

	w->repeated = true;
	route->recent = w;
	wkc = take_outputs(seg, w, command, data);
	if (route->unattached.root)
		wkc += run_unattached(seg, route, &dg, true);
	return wkc + give_inputs(seg, w, command, data);
}

/* Runs an LRD, LWR or LRW, and returns what it adds to the working counter. */
u32 esc_logical(struct esc_segment *seg, struct esc_route *route, u8 command, u32 addr,
		u8 *data, u32 len)
{
	struct esc_window *w = route->recent;
	u32 wkc;

	/* In the usual cycle the last datagram comes again, and every FMMU is attached. */
	if (unlikely(!w || w->span.start != (u64)addr * 8 || w->span.end != ((u64)addr + len) * 8 ||
		     route->unattached.root || seg->reach < route->count))
		return run_any(seg, route, command, addr, data, len);
	wkc = take_outputs(seg, w, command, data);
	return wkc + give_inputs(seg, w, command, data);
}

static __always_inline void end_flow(struct esc_segment *seg, struct esc_flow *flow)
{
	if (!flow->pending)
		return;
	if (flow->wakers)
		seg->signals |= ESC_SIGNAL_PDI;
	flow->frames++;
	flow->pending = false;
}

/* Counts the frame in each window that ran, wakes programs, and feeds the windows' watchdogs. */
void esc_windows_end_frame(struct esc_segment *seg)
{
	struct esc_window *w;

	while ((w = seg->windows_ran)) {
		bool written = w->flow[ESC_WRITE].pending;

		seg->windows_ran = w->next_ran;
		end_flow(seg, &w->flow[ESC_READ]);
		end_flow(seg, &w->flow[ESC_WRITE]);
		if (!written)
			continue;
		w->written_at = seg->now;
		if (w->wd_shortest) {
			w->wd_due = seg->now + w->wd_shortest;
			esc_timer_by(seg, &w->timer, w->wd_due);
		}
	}
}

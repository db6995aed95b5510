// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the BLL's state machines (IEC 61158-4-8, tables 35 and 36) as one. The process
 * image is read when a cycle starts, so nothing needs a queue.
 */
#include "bll.h"

/* Reading 18: it starts locked, and a cycle that runs when it is locked is completed. */
void t8_bll_set_valid(struct t8_bll *bll, bool valid)
{
	bll->valid = valid;
	bll->unlocked = false;
	bll->watching = false;
	bll->pacing = false;
}

void t8_bll_set_started(struct t8_bll *bll, bool started)
{
	bll->started = started;
	if (started)
		return;
	bll->triggered = false;
	bll->watching = false;
	bll->pacing = false;
}

/* Reading 46: T1 runs from the start of the bus, but not while the user holds it up. */
static bool must_watch(const struct t8_bll *bll, bool paused)
{
	return bll->valid && bll->started && !paused && bll->conf->bus_timeout_ns;
}

u64 t8_bll_watch_deadline(const struct t8_bll *bll, bool paused)
{
	if (!must_watch(bll, paused))
		return T8_NEVER;
	return bll->watching ? bll->good_at + bll->conf->bus_timeout_ns : 0;
}

bool t8_bll_watch(struct t8_bll *bll, bool paused, u64 now)
{
	if (!bll->watching)
		bll->good_at = now;
	bll->watching = must_watch(bll, paused);
	if (!bll->watching || now < t8_bll_watch_deadline(bll, paused))
		return true;
	t8_bll_set_valid(bll, false);
	t8_events_add(bll->events, (struct t8_event){ .type = T8_EVENT_BUS_TIMEOUT });
	return false;
}

/* Reading 28: starting the bus sets start_bus_cycle; only trigger mode wants it set anew. */
static bool is_requested(const struct t8_bll *bll)
{
	return !bll->conf->triggered || bll->triggered;
}

u64 t8_bll_cycle_deadline(const struct t8_bll *bll)
{
	if (!bll->valid || !bll->unlocked || !bll->started)
		return T8_NEVER;
	if (bll->pacing && bll->conf->update_ns)
		return bll->cycle_at + bll->conf->update_ns;
	return is_requested(bll) ? 0 : T8_NEVER;
}

static void overdue(struct t8_bll *bll)
{
	bll->pacing = false;
	bll->events->stats.update_timeouts++;
	t8_events_add(bll->events, (struct t8_event){ .type = T8_EVENT_UPDATE_TIMEOUT });
}

bool t8_bll_cycle_start(struct t8_bll *bll, u64 now)
{
	u64 due = t8_bll_cycle_deadline(bll);

	if (due == T8_NEVER || now < due)
		return false;
	/* Reading 47: a late start keeps to the grid, unless a whole period was missed. */
	if (due && (!is_requested(bll) || now - due >= bll->conf->update_ns))
		overdue(bll);
	if (!is_requested(bll))
		return false;
	bll->cycle_at = due && bll->pacing ? due : now;
	bll->pacing = true;
	bll->triggered = false;
	return true;
}

/* Reading 17: a failed cycle delivers nothing, and its outputs are not sent again. */
void t8_bll_cycle_end(struct t8_bll *bll, bool good, u64 now)
{
	if (bll->pacing && bll->conf->update_ns && now > bll->cycle_at + bll->conf->update_ns)
		overdue(bll);
	if (good)
		bll->good_at = now;
	else
		bll->unlocked = false;
}

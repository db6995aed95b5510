/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The master's basic link layer (BLL; IEC 61158-4-8, 4.4). It decides when a data cycle may
 * start. Timer T1 is the bus timeout, and timer T2 the update time.
 */
#ifndef _TYPE8_CORE_BLL_H
#define _TYPE8_CORE_BLL_H

#include "master_events.h"

/**
 * struct t8_bll - all zeros at power-on, but for the first two
 * @conf: the master's
 * @events: the master's
 * @valid: configuration_valid
 * @unlocked: BLL_access_control; the MAC is PNM2's while it is not, and has no cycle
 * @started: start_bus_cycle, as the user has set it
 * @triggered: a trigger waits for its cycle
 * @watching: T1 runs
 * @pacing: T2 runs, or has run out and is not yet overdue
 * @good_at: when T1 was started
 * @cycle_at: when T2 was started
 */
struct t8_bll {
	const struct t8_master_conf *conf;
	struct t8_events *events;
	bool valid;
	bool unlocked;
	bool started;
	bool triggered;
	bool watching;
	bool pacing;
	u64 good_at;
	u64 cycle_at;
};

void t8_bll_set_valid(struct t8_bll *bll, bool valid);
void t8_bll_set_started(struct t8_bll *bll, bool started);

/*
 * Runs T1, unless the user has @paused the data cycles with a service. Returns false if
 * it has just voided the configuration.
 */
bool t8_bll_watch(struct t8_bll *bll, bool paused, u64 now);
u64 t8_bll_watch_deadline(const struct t8_bll *bll, bool paused);

/* While the MAC is idle. Returns true if a data cycle starts now. */
bool t8_bll_cycle_start(struct t8_bll *bll, u64 now);
u64 t8_bll_cycle_deadline(const struct t8_bll *bll);
void t8_bll_cycle_end(struct t8_bll *bll, bool good, u64 now);

#endif /* _TYPE8_CORE_BLL_H */

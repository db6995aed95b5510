/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Simulates a Type 8 master and a tree of slaves in virtual time. A sequence takes no time to
 * go round the ring.
 */
#ifndef _SELFTESTS_T8_SIM_H
#define _SELFTESTS_T8_SIM_H

#include "type8/core/master.h"
#include "type8/core/tree.h"

/* The most virtual time that the sim waits for anything. */
#define SIM_PATIENCE_NS	(10 * NSEC_PER_SEC)
#define SIM_EVENT_TYPES	(T8_EVENT_OVERRUN + 1)

struct t8_sim {
	struct t8_master *master;
	struct t8_tree *tree;
	u64 now;
	/* Sees, and may change, each sequence as it leaves the master and as it comes back. */
	void (*tap)(struct t8_sim *sim, struct t8_sequence *seq, bool back);
	void *arg;
	/* By type: how many events there have been, and the last. */
	u32 events[SIM_EVENT_TYPES];
	struct t8_event last[SIM_EVENT_TYPES];
	u32 resets;
	struct t8_sequence seq;
};

static inline struct t8_slave_conf t8_sim_conf(u16 code)
{
	return (struct t8_slave_conf){ .code = code, .pdl = t8_pdl_defaults };
}

/* Replaces all the slaves with new ones. */
static inline bool t8_sim_wire(struct t8_sim *sim, const struct t8_entry *slaves, u32 count)
{
	const char *cause;
	u32 i;

	t8_tree_free(sim->tree);
	sim->tree = t8_tree_new();
	for (i = 0; sim->tree && i < count; i++) {
		struct t8_slave_conf conf = t8_sim_conf(slaves[i].code);

		if (t8_tree_add(sim->tree, slaves[i].level, &conf, &cause) < 0)
			return false;
	}
	return sim->tree;
}

static inline bool t8_sim_init(struct t8_sim *sim, const struct t8_entry *slaves, u32 count)
{
	*sim = (struct t8_sim){ .master = t8_master_new(), .now = NSEC_PER_SEC };
	return sim->master && t8_sim_wire(sim, slaves, count);
}

static inline void t8_sim_free(struct t8_sim *sim)
{
	t8_master_free(sim->master);
	t8_tree_free(sim->tree);
	sim->master = NULL;
	sim->tree = NULL;
}

/*
 * Advances to the master's deadline, and takes one sequence round the ring. Returns false, and
 * sends nothing, once the time has reached @until.
 */
static inline bool t8_sim_step(struct t8_sim *sim, u64 until)
{
	u64 due = t8_master_deadline(sim->master);
	struct t8_event event;
	u32 place;

	sim->now = max(sim->now, min(due, until));
	if (sim->now >= until)
		return false;
	if (t8_master_transmit(sim->master, &sim->seq, sim->now)) {
		sim->resets += sim->seq.kind == T8_RESET;
		if (sim->tap)
			sim->tap(sim, &sim->seq, false);
		if (t8_tree_pass(sim->tree, &sim->seq, sim->now, &place) == T8_RETURNED) {
			if (sim->tap)
				sim->tap(sim, &sim->seq, true);
			t8_master_receive(sim->master, &sim->seq, sim->now);
		}
	}
	while (t8_master_event(sim->master, &event)) {
		sim->events[event.type]++;
		sim->last[event.type] = event;
	}
	return true;
}

/*
 * Runs the ring for @ns. The master's update time must be above 0, or virtual time stands
 * still. The same holds when t8_sim_until() waits for an event that never comes.
 */
static inline void t8_sim_run(struct t8_sim *sim, u64 ns)
{
	u64 until = sim->now + ns;

	while (t8_sim_step(sim, until))
		;
}

/* Runs until the next event of @type, and returns it. Returns NULL after SIM_PATIENCE_NS. */
static inline const struct t8_event *t8_sim_until(struct t8_sim *sim, enum t8_event_type type)
{
	u64 until = sim->now + SIM_PATIENCE_NS;
	u32 before = sim->events[type];

	while (sim->events[type] == before)
		if (!t8_sim_step(sim, until))
			return NULL;
	return &sim->last[type];
}

/* Runs @count good data cycles. */
static inline bool t8_sim_cycles(struct t8_sim *sim, u32 count)
{
	while (count--)
		if (!t8_sim_until(sim, T8_EVENT_BUFFER_RECEIVED))
			return false;
	return true;
}

/*
 * Returns @err if a service's call failed. Otherwise waits for its event, and returns that
 * error.
 */
static inline int t8_sim_serve(struct t8_sim *sim, int err, enum t8_event_type type)
{
	if (err)
		return err;
	return t8_sim_until(sim, type) ? sim->last[type].err : -ETIME;
}

static inline int t8_sim_scan(struct t8_sim *sim, bool open)
{
	return t8_sim_serve(sim, t8_master_scan(sim->master, open), T8_EVENT_SCANNED);
}

static inline int t8_sim_activate(struct t8_sim *sim, const struct t8_configuration *wanted)
{
	return t8_sim_serve(sim, t8_master_activate(sim->master, wanted), T8_EVENT_ACTIVATED);
}

/* Scans, activates what it has found, starts, and runs one data cycle. */
static inline bool t8_sim_up(struct t8_sim *sim)
{
	if (t8_sim_scan(sim, true) || t8_sim_activate(sim, t8_master_found(sim->master)))
		return false;
	t8_master_start(sim->master);
	return t8_sim_cycles(sim, 1);
}

#endif /* _SELFTESTS_T8_SIM_H */

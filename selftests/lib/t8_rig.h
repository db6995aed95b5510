/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A master and a tree of slaves, on a virtual clock. A sequence takes no time. */
#ifndef _SELFTESTS_T8_RIG_H
#define _SELFTESTS_T8_RIG_H

#include "type8/core/master.h"
#include "type8/core/tree.h"

/* The most virtual time that the rig waits for anything. */
#define RIG_PATIENCE_NS	(10 * NSEC_PER_SEC)
#define RIG_EVENT_TYPES	(T8_EVENT_OVERRUN + 1)

struct t8_rig {
	struct t8_master *master;
	struct t8_tree *tree;
	u64 now;
	/* Sees, and may change, each sequence as it leaves the master and as it comes back. */
	void (*tap)(struct t8_rig *rig, struct t8_sequence *seq, bool back);
	void *arg;
	/* By type: how many events there have been, and the last. */
	u32 events[RIG_EVENT_TYPES];
	struct t8_event last[RIG_EVENT_TYPES];
	u32 resets;
	struct t8_sequence seq;
};

static inline struct t8_slave_conf t8_rig_conf(u16 code)
{
	return (struct t8_slave_conf){ .code = code, .pdl = t8_pdl_defaults };
}

/* Puts new slaves in place of all there were. */
static inline bool t8_rig_wire(struct t8_rig *rig, const struct t8_entry *slaves, u32 count)
{
	const char *cause;
	u32 i;

	t8_tree_free(rig->tree);
	rig->tree = t8_tree_new();
	for (i = 0; rig->tree && i < count; i++) {
		struct t8_slave_conf conf = t8_rig_conf(slaves[i].code);

		if (t8_tree_add(rig->tree, slaves[i].level, &conf, &cause) < 0)
			return false;
	}
	return rig->tree;
}

static inline bool t8_rig_init(struct t8_rig *rig, const struct t8_entry *slaves, u32 count)
{
	*rig = (struct t8_rig){ .master = t8_master_new(), .now = NSEC_PER_SEC };
	return rig->master && t8_rig_wire(rig, slaves, count);
}

static inline void t8_rig_free(struct t8_rig *rig)
{
	t8_master_free(rig->master);
	t8_tree_free(rig->tree);
	rig->master = NULL;
	rig->tree = NULL;
}

/* Waits for the master and takes one sequence round. Returns false once it is @until. */
static inline bool t8_rig_step(struct t8_rig *rig, u64 until)
{
	u64 due = t8_master_deadline(rig->master);
	struct t8_event event;
	u32 place;

	rig->now = max(rig->now, min(due, until));
	if (rig->now >= until)
		return false;
	if (t8_master_transmit(rig->master, &rig->seq, rig->now)) {
		rig->resets += rig->seq.kind == T8_RESET;
		if (rig->tap)
			rig->tap(rig, &rig->seq, false);
		if (t8_tree_pass(rig->tree, &rig->seq, rig->now, &place) == T8_RETURNED) {
			if (rig->tap)
				rig->tap(rig, &rig->seq, true);
			t8_master_receive(rig->master, &rig->seq, rig->now);
		}
	}
	while (t8_master_event(rig->master, &event)) {
		rig->events[event.type]++;
		rig->last[event.type] = event;
	}
	return true;
}

/* Needs an update time above 0, as does a wait for an event that never comes. */
static inline void t8_rig_run(struct t8_rig *rig, u64 ns)
{
	u64 until = rig->now + ns;

	while (t8_rig_step(rig, until))
		;
}

/* Runs until the next event of @type, and returns it; or NULL. */
static inline const struct t8_event *t8_rig_until(struct t8_rig *rig, enum t8_event_type type)
{
	u64 until = rig->now + RIG_PATIENCE_NS;
	u32 before = rig->events[type];

	while (rig->events[type] == before)
		if (!t8_rig_step(rig, until))
			return NULL;
	return &rig->last[type];
}

/* Runs @count good data cycles. */
static inline bool t8_rig_cycles(struct t8_rig *rig, u32 count)
{
	while (count--)
		if (!t8_rig_until(rig, T8_EVENT_BUFFER_RECEIVED))
			return false;
	return true;
}

/* Returns the error of a service: of its call, or else of its event. */
static inline int t8_rig_serve(struct t8_rig *rig, int err, enum t8_event_type type)
{
	if (err)
		return err;
	return t8_rig_until(rig, type) ? rig->last[type].err : -ETIME;
}

static inline int t8_rig_scan(struct t8_rig *rig, bool open)
{
	return t8_rig_serve(rig, t8_master_scan(rig->master, open), T8_EVENT_SCANNED);
}

static inline int t8_rig_activate(struct t8_rig *rig, const struct t8_configuration *wanted)
{
	return t8_rig_serve(rig, t8_master_activate(rig->master, wanted), T8_EVENT_ACTIVATED);
}

/* Scans, activates what it has found, starts, and runs one data cycle. */
static inline bool t8_rig_up(struct t8_rig *rig)
{
	if (t8_rig_scan(rig, true) || t8_rig_activate(rig, t8_master_found(rig->master)))
		return false;
	t8_master_start(rig->master);
	return t8_rig_cycles(rig, 1);
}

#endif /* _SELFTESTS_T8_RIG_H */

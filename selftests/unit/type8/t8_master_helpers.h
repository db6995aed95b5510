/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Gives the tests of the Type 8 master a simulated ring, sample configurations, and short ways
 * to reach the master's state and events.
 */
#ifndef _SELFTESTS_T8_MASTER_HELPERS_H
#define _SELFTESTS_T8_MASTER_HELPERS_H

#include "t8_sim.h"
#include "t8_slave_helpers.h"
#include "kselftest_harness.h"

#define MS		((u64)NSEC_PER_MSEC)
#define BOTH_CYCLES	(BIT(T8_ID_CYCLE) | BIT(T8_DATA_CYCLE))
#define EVENTS(type)	sim.events[T8_EVENT_##type]
#define LAST(type)	sim.last[T8_EVENT_##type]
#define UNTIL(type)	t8_sim_until(&sim, T8_EVENT_##type)
#define STATS		t8_master_stats(sim.master)
#define STATE		t8_master_state(sim.master)
#define SET(field, value) ({						\
	struct t8_master_conf _conf = *t8_master_get(sim.master);	\
									\
	_conf.field = (value);						\
	t8_master_set(sim.master, &_conf);				\
})

/* Each test is a process of its own. */
static struct t8_sim sim;

/* The ring of the vectors. */
static const struct t8_configuration four = {
	4, { { 0x0103, 0 }, { 0x0008, 0 }, { 0x08bf, 1 }, { 0x02f3, 0 } },
};

/* Two levels of branches, an empty one, and a channel of each width. */
static const struct t8_configuration nested = {
	9, { { 0x02f3, 0 }, { 0x000c, 0 }, { 0x0103, 1 }, { 0x090b, 1 }, { 0x08bf, 2 },
	     { 0x03dc, 2 }, { 0x0008, 1 }, { 0x04f1, 0 }, { 0x0133, 0 } },
};

static inline bool wire(const struct t8_configuration *ring)
{
	t8_sim_free(&sim);
	return t8_sim_init(&sim, ring->slaves, ring->count);
}

static inline bool bring_up(const struct t8_configuration *ring)
{
	return wire(ring) && t8_sim_up(&sim);
}

static inline struct t8_slave *slave_at(u32 position)
{
	return t8_tree_slave(sim.tree, position - 1);
}

static inline bool is_same(const struct t8_configuration *a, const struct t8_configuration *b)
{
	u32 i;

	for (i = 0; b && i < a->count; i++)
		if (a->slaves[i].code != b->slaves[i].code ||
		    a->slaves[i].level != b->slaves[i].level)
			return false;
	return b && a->count == b->count;
}

/* On the hop to @position, or on the way back for 0. */
static inline bool strike(u32 position, struct t8_fault fault)
{
	fault.place = position ? position - 1 : T8_RETURN_HOP;
	fault.cycles = fault.cycles ?: BOTH_CYCLES;
	return !t8_tree_add_fault(sim.tree, &fault);
}

static inline bool cut(u32 position)
{
	return strike(position, (struct t8_fault){ .kind = T8_CUT });
}

static inline bool replace(u32 position, u16 code)
{
	struct t8_slave_conf conf = t8_sim_conf(code);
	const char *cause;

	return !t8_tree_swap(sim.tree, position - 1, &conf, &cause);
}

/* Gives every slave new data each way, and looks for them after one good cycle. */
static inline bool data_flow(u64 *state)
{
	static u8 want[T8_SLAVES_MAX][2][T8_SLOT_MAX];
	u32 count = t8_master_active(sim.master)->count, i, way;
	u8 got[T8_SLOT_MAX];

	for (i = 0; i < count; i++) {
		const struct t8_shape *shape = t8_master_shape(sim.master, i + 1);
		u32 len = DIV_ROUND_UP(shape->data_bits, 8);

		for (way = 0; way < 2; way++) {
			fill_randomly(state, want[i][way], len);
			want[i][way][0] >>= 8 * len - shape->data_bits;
		}
		memcpy(t8_slave_inputs(slave_at(i + 1)), want[i][0], len);
		if (t8_master_put(sim.master, i + 1, 0, want[i][1], len))
			return false;
	}
	if (!t8_sim_cycles(&sim, 1))
		return false;
	for (i = 0; i < count; i++) {
		const struct t8_shape *shape = t8_slave_shape(slave_at(i + 1));
		const u8 *outputs = t8_slave_outputs(slave_at(i + 1), sim.now);
		u32 len = DIV_ROUND_UP(shape->data_bits, 8);

		if (t8_master_get_inputs(sim.master, i + 1, 0, got, len) ||
		    (shape->inputs && memcmp(got, want[i][0], len)) ||
		    (shape->outputs && memcmp(outputs, want[i][1], len)))
			return false;
	}
	return true;
}

static inline bool flows(void)
{
	static u64 state;

	return data_flow(&state);
}

#endif /* _SELFTESTS_T8_MASTER_HELPERS_H */

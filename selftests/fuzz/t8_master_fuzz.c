// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes a Type 8 master and its slaves with sequences, faults, waits and calls. After any
 * input, an activation must bring the ring back.
 */
#include "fuzz.h"
#include "t8_sim.h"

#define STEPS_MAX	40

enum { DO_RUN, DO_HEAR, DO_PASS, DO_WAIT, DO_FAULT, DO_SWAP, DO_SET, DO_CALL, DO_DATA, DO_KINDS };

static const struct t8_configuration ring = {
	5, { { 0x02f3, 0 }, { 0x000c, 0 }, { 0x090b, 1 }, { 0x08bf, 2 }, { 0x04f1, 0 } },
};

static struct t8_sim sim;
static struct t8_sequence seq;
/* Services that were begun. Each must end in one event. */
static u32 asked;

static void take_sequence(struct input *in)
{
	u32 how = take(in, 1), len = take(in, 1) % 32;
	const u8 *bytes = take_bytes(in, &len);

	/* What the master has heard last is nearly right, which noise seldom is. */
	seq = sim.seq;
	if (how & 1) {
		seq.kind = how >> 2 & 3;
		seq.cycle = how >> 4 & 3;
	}
	if (how & 2)
		seq.bits = take(in, 2) % (T8_BITS_MAX + 1);
	while (len--)
		seq.octets[len] ^= bytes[len];
}

static void do_fault(struct input *in)
{
	struct t8_fault fault = { .place = take(in, 1) % 7 - 1 };

	fault.kind = take(in, 1) % 5;
	fault.cycles = take(in, 1) % 4;
	fault.sequence = take(in, 1) % 2;
	fault.bit = take(in, 2);
	fault.every = take(in, 1);
	fault.count = take(in, 1);
	if (t8_tree_add_fault(sim.tree, &fault))
		t8_tree_clear_faults(sim.tree);
}

static void do_swap(u32 place, u16 code)
{
	struct t8_slave_conf conf = t8_sim_conf(code);
	const char *cause = NULL;

	must(!t8_tree_swap(sim.tree, place, &conf, &cause) || cause);
}

static void do_set(struct input *in)
{
	struct t8_master_conf conf = t8_master_defaults;

	conf.update_ns = take(in, 1) << 16;
	conf.bus_timeout_ns = take(in, 1) << 20;
	conf.receive_timeout_ns = take(in, 1) << 18;
	conf.retry_ns = take(in, 1) << 18;
	conf.loopback_word = take(in, 2);
	conf.triggered = take(in, 1) & 1;
	conf.pdl.add_wait = take(in, 1) % 6;
	must(!t8_master_set(sim.master, &conf) == !t8_master_conf_check(&conf));
}

static void do_call(struct input *in)
{
	static void (*const calls[])(struct t8_master *master) = {
		t8_master_start, t8_master_stop, t8_master_trigger, t8_master_reset,
	};
	static struct t8_configuration wanted;
	u32 call = take(in, 1) % 9;

	wanted = call == 8 ? *t8_master_found(sim.master) : ring;
	if (call < ARRAY_SIZE(calls)) {
		calls[call](sim.master);
	} else if (call < 6) {
		asked += !t8_master_scan(sim.master, call & 1);
	} else if (call == 6) {
		wanted.count = take(in, 1) % 7;
		wanted.slaves[4].level = take(in, 1);
		asked += !t8_master_activate_part(sim.master, &wanted);
	} else {
		asked += !t8_master_activate(sim.master, &wanted);
	}
}

static void do_data(struct input *in)
{
	u32 position = take(in, 1) % 8, offset = take(in, 1), len = take(in, 1);
	struct t8_pdl *pdl = t8_master_pdl(sim.master, position);
	u8 *bytes = take_copy(in, &len);
	int err = t8_master_put(sim.master, position, offset, bytes, len);

	must(err == t8_master_get_inputs(sim.master, position, offset, bytes, len));
	if (pdl)
		t8_pdl_send(pdl, bytes, len, 0);
	free(bytes);
}

static void do_step(struct input *in)
{
	u32 n;

	switch (take(in, 1) % DO_KINDS) {
	case DO_RUN:
		for (n = take(in, 1); n && t8_sim_step(&sim, sim.now + NSEC_PER_SEC); n--)
			must(sim.seq.bits <= T8_BITS_MAX);
		break;
	case DO_HEAR:
		if (take(in, 1) & 1 && t8_master_transmit(sim.master, &sim.seq, sim.now))
			t8_tree_pass(sim.tree, &sim.seq, sim.now, &n);
		take_sequence(in);
		t8_master_receive(sim.master, &seq, sim.now);
		break;
	case DO_PASS:
		take_sequence(in);
		t8_tree_pass(sim.tree, &seq, sim.now, &n);
		must(seq.bits <= T8_BITS_MAX);
		break;
	case DO_WAIT:
		sim.now += take(in, 2) << 14;
		break;
	case DO_FAULT:
		do_fault(in);
		break;
	case DO_SWAP:
		n = take(in, 1) % 6;
		do_swap(n, take(in, 2) & T8_CODE_MASK);
		break;
	case DO_SET:
		do_set(in);
		break;
	case DO_CALL:
		do_call(in);
		break;
	default:
		do_data(in);
	}
}

void fuzz_one(struct input *in)
{
	u32 i, place;

	must(t8_sim_init(&sim, ring.slaves, ring.count));
	must(!(take(in, 1) & 1) || t8_sim_up(&sim));
	asked = sim.events[T8_EVENT_SCANNED] + sim.events[T8_EVENT_ACTIVATED];
	for (i = 0; in->left && i < STEPS_MAX; i++) {
		do_step(in);
		/* A master with nothing to do must not ask to be called at once. */
		if (!t8_master_transmit(sim.master, &sim.seq, sim.now))
			must(t8_master_deadline(sim.master) > sim.now);
		else if (t8_tree_pass(sim.tree, &sim.seq, sim.now, &place) == T8_RETURNED)
			t8_master_receive(sim.master, &sim.seq, sim.now);
	}

	t8_tree_clear_faults(sim.tree);
	for (i = 0; i < ring.count; i++)
		if (t8_slave_conf(t8_tree_slave(sim.tree, i))->code != ring.slaves[i].code)
			do_swap(i, ring.slaves[i].code);
	must(!t8_master_set(sim.master, &t8_master_defaults));
	while (t8_master_state(sim.master) == T8_SCANNING)
		must(t8_sim_step(&sim, sim.now + SIM_PATIENCE_NS));
	must(!t8_master_activate(sim.master, &ring));
	while (t8_master_state(sim.master) == T8_SCANNING)
		must(t8_sim_step(&sim, sim.now + SIM_PATIENCE_NS));
	must(!sim.last[T8_EVENT_ACTIVATED].err);
	must(sim.events[T8_EVENT_SCANNED] + sim.events[T8_EVENT_ACTIVATED] == asked + 1);
	t8_master_start(sim.master);
	must(t8_sim_cycles(&sim, 2) && t8_master_state(sim.master) == T8_RUNNING);
	t8_sim_free(&sim);
}

void fuzz_init(void)
{
	static const u8 seeds[][16] = {
		{ 1, DO_FAULT, 3, T8_CUT, 3, 0, 0, 0, 0, 0, DO_RUN, 100, DO_CALL, 4, DO_RUN, 100 },
		{ 1, DO_SWAP, 3, 0x03, 0x01, DO_RUN, 200, DO_CALL, 8, DO_RUN, 200 },
		{ 1, DO_RUN, 20, DO_DATA, 1, 0, 2, 7, 7, DO_RUN, 40, DO_HEAR, 1, 0, 1, 1 },
		{ 0, DO_CALL, 6, 2, 0, DO_RUN, 50, DO_PASS, 3, 0, 99, 0, DO_CALL, 5, DO_RUN, 99 },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(seeds); i++) {
		seed_bytes(seeds[i], sizeof(seeds[i]));
		seed_end();
	}
}

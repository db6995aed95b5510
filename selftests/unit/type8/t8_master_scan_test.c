// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests how the Type 8 master discovers a ring and compares it with the expected one (IEC
 * 61158-4-8, annex A). SOFTESC_ROUNDS and SOFTESC_SEED choose the random trees.
 */
#include "type8/core/mac_slave.h"
#include "t8_master_helpers.h"

static struct t8_configuration ring;

static void grow(u64 *state, u32 count)
{
	static const u8 couplers[] = { 0x08, 0x0c, 0x0b };
	u32 share = 1 + random_next(state) % 5, i, level = 0;
	struct t8_shape shape = {};

	ring.count = count;
	for (i = 0; i < count; i++) {
		u16 code;

		if (shape.coupler && level < T8_LEVELS_MAX - 1 && random_next(state) % 4)
			level++;
		else if (!(random_next(state) % 4))
			level -= random_next(state) % (level + 1);
		do {
			code = random_next(state) & T8_CODE_MASK;
			if (!(random_next(state) % share))
				code = (code & 0xff00) | couplers[code % 3];
			if (!(random_next(state) % 4))
				code &= 0xff;
		} while (t8_code_shape(code, &shape) || shape.bits * count > 8 * 4000);
		ring.slaves[i] = (struct t8_entry){ code, level };
	}
}

TEST(random_trees)
{
	u64 state = seed_of_run();
	u32 round;

	for (round = 0; round < rounds_of_run(400); round++) {
		grow(&state, 1 + random_next(&state) % (round % 16 ? 24 : 90));
		ASSERT_TRUE(bring_up(&ring));
		ASSERT_TRUE(is_same(&ring, t8_master_found(sim.master)));
		ASSERT_TRUE(is_same(&ring, t8_master_active(sim.master)));
		ASSERT_TRUE(data_flow(&state) && data_flow(&state));
		ASSERT_EQ(0, STATS->cycle_errors + sim.resets);
	}
}

TEST(random_trees_with_errors)
{
	u64 state = seed_of_run(), errors = 0;
	u32 round, i;

	for (round = 0; round < rounds_of_run(400); round++) {
		grow(&state, 1 + random_next(&state) % 20);
		ASSERT_TRUE(wire(&ring));
		for (i = 0; i < 3; i++)
			ASSERT_TRUE(strike(random_next(&state) % (ring.count + 1),
					   (struct t8_fault){
				.kind = i ? T8_FLIP : random_next(&state) % 4,
				.sequence = random_next(&state) % 2,
				.bit = random_next(&state),
				.after = random_next(&state) % 20,
				.every = 13 + random_next(&state) % 20,
			}));
		ASSERT_EQ(0, t8_sim_scan(&sim, round % 2))
			TH_LOG("round %u: %s", round, LAST(SCANNED).cause);
		ASSERT_TRUE(is_same(&ring, t8_master_found(sim.master)));
		errors += STATS->cycle_errors;
	}
	EXPECT_GT(errors, round / 2);
}

/* On the way back, each of these makes a coupler look like none, or the other way round. */
TEST(a_probe_gives_a_wrong_code)
{
	u32 after;

	for (after = 0; after < 40; after++) {
		ASSERT_TRUE(wire(&nested));
		ASSERT_TRUE(strike(0, (struct t8_fault){ .bit = 3, .after = after, .every = 7 }));
		EXPECT_EQ(0, t8_sim_scan(&sim, true));
		EXPECT_TRUE(is_same(&nested, t8_master_found(sim.master)) && !sim.resets);
	}
}

TEST(an_empty_ring)
{
	ASSERT_TRUE(wire(&ring));
	EXPECT_EQ(0, t8_sim_scan(&sim, false));
	EXPECT_EQ(0, t8_master_found(sim.master)->count);
	EXPECT_EQ(-ENXIO, t8_sim_activate(&sim, &four));
	EXPECT_EQ(T8_NO_CONFIGURATION, LAST(ACTIVATED).difference);
}

TEST(open_or_closed)
{
	u32 position, open;

	ASSERT_TRUE(wire(&nested));
	for (open = 0; open < 3; open++) {
		ASSERT_EQ(0, t8_sim_scan(&sim, open % 2));
		for (position = 1; position <= nested.count; position++)
			EXPECT_EQ(open % 2, t8_slave_is_open(slave_at(position), T8_W2));
		EXPECT_EQ(open % 2, t8_slave_is_open(slave_at(7), T8_W1));
	}
}

/* A device that no tree would take, on an interface of the tree's last slave. */
static struct {
	u16 code;
	enum t8_interface interface;
	bool reached;
	struct t8_mac_slave mac;
} extra;

static void pass_extra(struct t8_sim *r, struct t8_sequence *seq, bool back)
{
	if (!back) {
		extra.reached = t8_slave_is_open(slave_at(t8_tree_count(r->tree)), extra.interface);
	} else if (extra.reached && seq->kind == DATA) {
		put_unaligned_le16(extra.code, extra.mac.reg);
		t8_mac_slave_data(&extra.mac, seq, 16);
	} else if (extra.reached && seq->kind == CHECK) {
		t8_mac_slave_check(&extra.mac, seq);
	}
}

static int scan_with_extra(u16 code, enum t8_interface interface)
{
	extra.code = code;
	extra.interface = interface;
	sim.tap = pass_extra;
	return t8_sim_scan(&sim, true);
}

TEST(the_longest_ring)
{
	u64 state = seed_of_run();

	grow(&state, T8_SLAVES_MAX - 1);
	ring.slaves[ring.count++] = (struct t8_entry){ 0x0103, 0 };
	ASSERT_TRUE(wire(&ring));
	ASSERT_EQ(0, t8_sim_activate(&sim, &ring));
	ASSERT_TRUE(is_same(&ring, t8_master_found(sim.master)));
	t8_master_start(sim.master);
	EXPECT_TRUE(flows());

	EXPECT_EQ(-E2BIG, scan_with_extra(0x0103, T8_W2));
	EXPECT_EQ(513, LAST(SCANNED).position);
	EXPECT_EQ(T8_LONGER, LAST(CONFIGURATION_CHANGE).difference);
	EXPECT_EQ(513, LAST(CONFIGURATION_CHANGE).position);
}

TEST(the_deepest_ring)
{
	for (; ring.count < T8_LEVELS_MAX; ring.count++)
		ring.slaves[ring.count] = (struct t8_entry){ 0x090b, ring.count };
	ASSERT_TRUE(wire(&ring));
	EXPECT_EQ(-E2BIG, scan_with_extra(0x0103, T8_W1));
	EXPECT_EQ(17, LAST(SCANNED).position);
	EXPECT_TRUE(strstr(LAST(SCANNED).cause, "levels"));

	for (; ring.count < 2 * T8_LEVELS_MAX; ring.count++)
		ring.slaves[ring.count] = (struct t8_entry){ 0x0c03, 31 - ring.count };
	ASSERT_TRUE(bring_up(&ring) && is_same(&ring, t8_master_found(sim.master)) && flows());
}

TEST(reserved_codes)
{
	static const u16 codes[] = { 0x1003, 0x1f03, 0x02f2, 0x01f1 };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(codes); i++) {
		ASSERT_TRUE(wire(&four));
		EXPECT_EQ(-EPROTO, scan_with_extra(codes[i], T8_W2));
		EXPECT_EQ(5, LAST(SCANNED).position);
		EXPECT_EQ(codes[i], t8_master_found(sim.master)->slaves[4].code);
	}
	/* Bits 15 and 13 are reserved too, but say nothing of the device. */
	EXPECT_EQ(0, scan_with_extra(0xa103, T8_W2));
	EXPECT_EQ(0x0103, t8_master_found(sim.master)->slaves[4].code);
}

static void babble(struct t8_sim *r, struct t8_sequence *seq, bool back)
{
	if (back)
		fill_randomly(r->arg, seq->octets, seq->bits / 8);
}

static void change_code(struct t8_sim *r, struct t8_sequence *seq, bool back)
{
	if (back && seq->kind == CHECK)
		extra.code ^= 0x0008 ^ 0x000c;
	pass_extra(r, seq, back);
}

TEST(nonsense)
{
	u64 state = seed_of_run();

	ASSERT_TRUE(wire(&four));
	sim.tap = babble;
	sim.arg = &state;
	EXPECT_EQ(-EIO, t8_sim_scan(&sim, true));
	EXPECT_LT(STATS->cycle_errors, 100);

	/* A coupler that is another one each time that it is asked. */
	extra.code = 0x0008;
	extra.interface = T8_W2;
	sim.tap = change_code;
	EXPECT_EQ(-EPROTO, t8_sim_scan(&sim, true));
	EXPECT_TRUE(strstr(LAST(SCANNED).cause, "does not stay"));
}

TEST(each_difference)
{
	static const struct {
		u32 count, at;
		struct t8_entry entry;
		enum t8_difference difference;
		u32 position;
	} cases[] = {
		{ 4, 1, { 0x0103, 0 }, T8_SAME, 0 },
		{ 0, 1, { 0x0103, 0 }, T8_NO_CONFIGURATION, 0 },
		{ 2, 1, { 0x0103, 0 }, T8_SHORTER, 3 },
		{ 5, 5, { 0x0103, 0 }, T8_LONGER, 5 },
		{ 4, 4, { 0x08bf, 1 }, T8_EXTRA_BRANCH, 3 },
		{ 3, 3, { 0x02f3, 0 }, T8_MISSING, 3 },
		{ 4, 3, { 0x08bf, 0 }, T8_MISSING, 3 },
		{ 4, 3, { 0x08bd, 1 }, T8_WRONG_SLAVE, 3 },
		{ 2, 1, { 0x0203, 0 }, T8_WRONG_SLAVE, 1 },
	};
	u32 i, position;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		ring = four;
		ring.count = cases[i].count;
		ring.slaves[cases[i].at - 1] = cases[i].entry;
		EXPECT_EQ(cases[i].difference, t8_compare(&four, &ring, &position));
		EXPECT_EQ(cases[i].position, position);

		/* The same, as the ring is wired anew under a running master. */
		ASSERT_TRUE(bring_up(&four) && t8_sim_wire(&sim, ring.slaves, ring.count));
		t8_sim_run(&sim, 1000 * MS);
		EXPECT_EQ(!!i, EVENTS(CONFIGURATION_CHANGE));
		EXPECT_EQ(cases[i].difference, LAST(CONFIGURATION_CHANGE).difference);
		EXPECT_EQ(cases[i].position, LAST(CONFIGURATION_CHANGE).position);
		EXPECT_EQ(i ? T8_FAULTED : T8_RUNNING, STATE);

		EXPECT_EQ(i ? -ENXIO : 0, t8_sim_activate(&sim, &four));
		EXPECT_EQ(cases[i].difference, LAST(ACTIVATED).difference);
		EXPECT_EQ(cases[i].position, LAST(ACTIVATED).position);
		ASSERT_TRUE(t8_sim_wire(&sim, four.slaves, four.count) && flows());
	}
}

TEST(services_leave_outputs_and_connections_alone)
{
	const struct t8_pdl *pdl;

	ASSERT_TRUE(bring_up(&four));
	t8_master_put(sim.master, 4, 0, (const u8 *)"\x12\x34", 2);
	ASSERT_TRUE(t8_sim_cycles(&sim, 30));
	pdl = t8_master_pdl(sim.master, 4);
	EXPECT_EQ(0, t8_sim_scan(&sim, false));
	EXPECT_EQ(-ENXIO, t8_sim_activate(&sim, &nested));
	EXPECT_TRUE(is_same(&four, t8_master_active(sim.master)) && t8_sim_cycles(&sim, 1));
	EXPECT_EQ(0, t8_sim_activate(&sim, t8_master_active(sim.master)));
	EXPECT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(4), sim.now), "12 34"));
	EXPECT_TRUE(pdl == t8_master_pdl(sim.master, 4) && t8_pdl_is_ready(pdl));
	EXPECT_EQ(0, sim.resets + STATS->cycle_errors + EVENTS(CONFIGURATION_CHANGE));
}

TEST(a_branch_is_switched_off)
{
	const struct t8_configuration part = { 3, { { 0x0103, 0 }, { 0x0008, 0 }, { 0x02f3, 0 } } };

	ASSERT_TRUE(wire(&four) && cut(3));
	EXPECT_EQ(0, t8_sim_serve(&sim, t8_master_activate_part(sim.master, &part),
				  T8_EVENT_ACTIVATED));
	t8_master_start(sim.master);
	t8_master_put(sim.master, 3, 0, (const u8 *)"\x12\x34", 2);
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(4), sim.now), "12 34"));
	/* A scan sees all of the ring, and then the part runs again. */
	EXPECT_EQ(-EIO, t8_sim_scan(&sim, true));
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	t8_tree_clear_faults(sim.tree);
	EXPECT_EQ(0, t8_sim_scan(&sim, true));
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(is_same(&four, t8_master_found(sim.master)));
	EXPECT_TRUE(replace(1, 0x0103) && UNTIL(RECOVERED));
	EXPECT_EQ(0, t8_slave_stats(slave_at(3))->commits + EVENTS(CONFIGURATION_CHANGE));
	EXPECT_EQ(0, t8_sim_activate(&sim, &four));
	EXPECT_TRUE(flows());
}

TEST(impossible_configurations)
{
	static const struct {
		u32 at;
		struct t8_entry entry;
	} cases[] = {
		{ 1, { 0x0103, 1 } }, { 2, { 0x0008, 1 } }, { 3, { 0x08bf, 2 } },
		{ 4, { 0x1003, 0 } }, { 4, { 0x4103, 0 } },
	};
	u32 i, position;

	ASSERT_TRUE(wire(&four));
	EXPECT_EQ(-EINVAL, t8_master_activate(sim.master, &ring));
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		ring = four;
		ring.slaves[cases[i].at - 1] = cases[i].entry;
		EXPECT_TRUE(t8_configuration_check(&ring, &position) && position == cases[i].at);
		EXPECT_EQ(-EINVAL, t8_master_activate(sim.master, &ring));
	}
	/* 63 slots of 64 octets, then 61 octets more, fill a data sequence. */
	for (ring.count = 0; ring.count < 63 + 61; ring.count++)
		ring.slaves[ring.count] = (struct t8_entry){ ring.count < 63 ? 0x1403 : 0x0903, 0 };
	EXPECT_TRUE(bring_up(&ring) && flows());
	ring.slaves[ring.count++] = (struct t8_entry){ 0x0c03, 0 };
	EXPECT_TRUE(t8_configuration_check(&ring, &position) && position == ring.count);
}

TEST_HARNESS_MAIN

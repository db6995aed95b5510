// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Injects faults into a running Type 8 ring. The tests check which cycles are lost, where the
 * master locates each fault, and how the master recovers.
 */
#include "t8_master_helpers.h"

#define ONCE(...)	((struct t8_fault){ .cycles = BIT(T8_DATA_CYCLE), .count = 1, __VA_ARGS__ })
/* Of a data sequence of the nested ring: 188 bits of slots, the pad and the loopback word. */
#define NESTED_BITS	208

static u32 bits_before(u32 position)
{
	u32 bits = 0;

	for (position = position ?: nested.count + 1; --position;)
		bits += t8_slave_shape(slave_at(position))->bits;
	return bits;
}

TEST(every_flip_costs_one_identification_cycle)
{
	u32 position, bit;
	u64 syncs;

	ASSERT_TRUE(bring_up(&nested) && t8_sim_cycles(&sim, 30));
	syncs = t8_pdl_stats(t8_master_pdl(sim.master, 8))->synchronizations;
	for (position = 0; position <= nested.count; position++) {
		u32 lbw = bits_before(position) + 4;

		for (bit = 0; bit < NESTED_BITS + 20; bit++) {
			bool check = bit >= NESTED_BITS;
			/* No checksum follows a bad loopback word, and none covers the status. */
			bool traceless = (bit >= lbw && bit < lbw + 16) || bit >= NESTED_BITS + 16;
			u64 id_cycles = STATS->id_cycles, errors = STATS->cycle_errors;

			memset(sim.events, 0, sizeof(sim.events));
			ASSERT_TRUE(strike(position, ONCE(.sequence = check,
							  .bit = bit % NESTED_BITS)));
			ASSERT_TRUE(flows());
			ASSERT_EQ(errors + 1, STATS->cycle_errors);
			ASSERT_EQ(id_cycles + 1, STATS->id_cycles);
			ASSERT_TRUE(EVENTS(CYCLE_ERROR) == 1 && EVENTS(RECOVERED) == 1);
			ASSERT_EQ(!traceless, EVENTS(FAULT_LOCATED));
			ASSERT_TRUE(traceless || LAST(FAULT_LOCATED).position == position);
		}
	}
	EXPECT_EQ(0, sim.resets);
	EXPECT_EQ(syncs, t8_pdl_stats(t8_master_pdl(sim.master, 8))->synchronizations);
}

TEST(a_failed_cycle_delivers_no_inputs)
{
	u8 in[2];

	ASSERT_TRUE(bring_up(&four) && strike(0, ONCE(.bit = 0)) && UNTIL(CYCLE_ERROR));
	EXPECT_TRUE(!t8_master_get_inputs(sim.master, 4, 0, in, 2) && octets_are(in, "00 00"));
	EXPECT_EQ(1, STATS->crc_errors);
}

TEST(other_passing_faults_reset_nothing)
{
	u32 position, kind, sequence;

	ASSERT_TRUE(bring_up(&nested));
	for (position = 0; position <= nested.count; position++)
		for (kind = T8_DROP; kind <= T8_CUT; kind++)
			for (sequence = DATA; sequence <= CHECK; sequence++)
				ASSERT_TRUE(strike(position, ONCE(.kind = kind, .bit = 9,
								  .sequence = sequence)) &&
					    flows());
	EXPECT_EQ(60, STATS->cycle_errors);
	EXPECT_EQ(60, EVENTS(RECOVERED));
	EXPECT_EQ(0, sim.resets);
}

TEST(lasting_faults_are_located)
{
	static const struct t8_fault faults[] = {
		{ .kind = T8_CUT },
		{ .kind = T8_DROP, .bit = 5 },
		{ .kind = T8_INSERT, .sequence = CHECK },
		{ .kind = T8_FLIP, .bit = 3 },
		{ .kind = T8_FLIP, .bit = 21 },
		{ .kind = T8_FLIP, .bit = 1000 },
		{ .kind = T8_FLIP, .sequence = CHECK, .bit = 17 },
		{ .kind = T8_FLIP, .sequence = CHECK, .bit = 3 },
	};
	u32 position, i;

	for (position = 0; position <= nested.count; position++) {
		for (i = 0; i < ARRAY_SIZE(faults); i++) {
			u32 found;

			ASSERT_TRUE(bring_up(&nested) && strike(position, faults[i]));
			t8_sim_run(&sim, 3000 * MS);
			found = LAST(FAULT_LOCATED).position;
			EXPECT_EQ(T8_FAULTED, STATE);
			EXPECT_EQ(1, EVENTS(CYCLE_ERROR));
			EXPECT_EQ(0, EVENTS(CONFIGURATION_CHANGE));
			/* Only its own checksum tells the master the last hop from the first. */
			if (!position && i < ARRAY_SIZE(faults) - 1 && found == 1)
				found = 0;
			EXPECT_TRUE(EVENTS(FAULT_LOCATED) == 1 && found == position)
				TH_LOG("fault %u at %u: %u events, the last for %u", i, position,
				       EVENTS(FAULT_LOCATED), found);
			t8_tree_clear_faults(sim.tree);
			ASSERT_TRUE(UNTIL(RECOVERED) && flows());
			EXPECT_EQ(T8_RUNNING, STATE);
		}
	}
}

TEST(a_fault_in_data_cycles_only_is_paced)
{
	struct t8_fault fault = { .cycles = BIT(T8_DATA_CYCLE), .bit = 0 };

	ASSERT_TRUE(bring_up(&four) && !SET(update_ns, 0) && strike(3, fault));
	t8_sim_run(&sim, 950 * MS);
	EXPECT_EQ(16 + 9, STATS->cycle_errors);
	EXPECT_EQ(T8_FAULTED, STATE);
	EXPECT_TRUE(EVENTS(FAULT_LOCATED) == 1 && LAST(FAULT_LOCATED).position == 3);
	t8_tree_clear_faults(sim.tree);
	EXPECT_TRUE(UNTIL(RECOVERED) && flows() && !sim.resets);
}

TEST(slaves_lose_power)
{
	u32 lost, i;

	ASSERT_TRUE(bring_up(&nested));
	for (lost = 1; lost < BIT(nested.count); lost++) {
		for (i = 0; i < nested.count; i++)
			if (lost & BIT(i))
				ASSERT_TRUE(replace(i + 1, nested.slaves[i].code));
		ASSERT_TRUE(flows());
	}
	/* The others have kept their outputs. */
	EXPECT_EQ(0, sim.resets);
	EXPECT_EQ(0, EVENTS(CONFIGURATION_CHANGE) + EVENTS(FAULT_LOCATED));
}

TEST(a_swapped_device_gets_no_outputs)
{
	u64 start;

	ASSERT_TRUE(bring_up(&nested) && replace(3, 0x0133) && UNTIL(CONFIGURATION_CHANGE));
	start = sim.now;
	EXPECT_EQ(T8_WRONG_SLAVE, LAST(CONFIGURATION_CHANGE).difference);
	EXPECT_EQ(3, LAST(CONFIGURATION_CHANGE).position);
	EXPECT_EQ(0x0133, t8_master_found(sim.master)->slaves[2].code);
	t8_sim_run(&sim, 1050 * MS);
	EXPECT_EQ(1, EVENTS(CONFIGURATION_CHANGE));
	EXPECT_EQ(0, t8_slave_stats(slave_at(3))->commits);
	ASSERT_TRUE(replace(3, 0x0103) && UNTIL(RECOVERED));
	/* The next retry, and the time-out of the sequence that a swap loses. */
	EXPECT_EQ(start + 1100 * MS + 100 * MS, sim.now);
	/* The next time is news again. */
	EXPECT_TRUE(replace(3, 0x0133) && UNTIL(CONFIGURATION_CHANGE));
}

TEST(the_last_device_is_swapped_for_one_as_wide)
{
	ASSERT_TRUE(bring_up(&nested) && replace(9, 0x0103) && UNTIL(CONFIGURATION_CHANGE));
	EXPECT_EQ(9, LAST(CONFIGURATION_CHANGE).position);
	EXPECT_EQ(0, t8_slave_stats(slave_at(9))->commits);
}

TEST(without_retries_it_waits_for_a_start)
{
	ASSERT_TRUE(bring_up(&four) && !SET(retry_ns, 0) && strike(3, ONCE(.bit = 0)));
	EXPECT_FALSE(t8_sim_cycles(&sim, 1));
	EXPECT_EQ(T8_FAULTED, STATE);
	EXPECT_EQ(3, LAST(FAULT_LOCATED).position);
	t8_master_start(sim.master);
	ASSERT_TRUE(flows() && cut(4) && UNTIL(FAULT_LOCATED));
	t8_tree_clear_faults(sim.tree);
	EXPECT_FALSE(t8_sim_cycles(&sim, 1));
	t8_master_start(sim.master);
	EXPECT_TRUE(flows());
}

TEST(a_scan_names_the_cut)
{
	ASSERT_TRUE(wire(&nested) && cut(7));
	EXPECT_EQ(-EIO, t8_sim_scan(&sim, true));
	EXPECT_EQ(7, LAST(SCANNED).position);
	EXPECT_EQ(6, t8_master_found(sim.master)->count);
	EXPECT_EQ(T8_NEVER, t8_master_deadline(sim.master));
}

/* Sends a message, and cycles until it is confirmed. Returns how many copies have come. */
static u32 deliver(struct t8_pdl *from, struct t8_pdl *to, u32 len, u64 *state,
		   enum t8_result *result)
{
	u8 message[T8_MESSAGE_MAX], got[T8_MESSAGE_MAX];
	u32 copies = 0, cycles = 0, n;
	u64 tag;

	*result = T8_IV;
	fill_randomly(state, message, len);
	while (t8_pdl_send(from, message, len, len) != T8_OK)
		if (++cycles > 1000 || !t8_sim_cycles(&sim, 1))
			return 0;
	while (!t8_pdl_confirm(from, &tag, result)) {
		u64 r = random_next(state);

		if (sim.arg && !(r % 8))
			strike(r / 8 % (nested.count + 1),
			       (struct t8_fault){ .kind = r >> 16 & 3, .sequence = r >> 18 & 1,
						  .after = r >> 19 & 1, .bit = r >> 32,
						  .count = 1 });
		if (++cycles > 20000 || !t8_sim_cycles(&sim, 1))
			return 0;
	}
	while ((n = t8_pdl_receive(to, got)))
		copies += n == len && !memcmp(got, message, len) ? 1 : 1000;
	return copies;
}

TEST(messages_survive_faults)
{
	static const u32 positions[] = { 1, 6, 8 };
	u64 state = seed_of_run();
	u32 round, i;

	ASSERT_TRUE(bring_up(&nested));
	sim.arg = &sim;
	for (round = 0; round < rounds_of_run(64); round++) {
		u32 len = round < 2 ? 1 + 255 * round : 1 + random_next(&state) % 256;

		for (i = 0; i < 2 * ARRAY_SIZE(positions); i++) {
			struct t8_pdl *ends[] = { t8_master_pdl(sim.master, positions[i / 2]),
						  t8_slave_pdl(slave_at(positions[i / 2])) };
			enum t8_result result;
			u32 copies = deliver(ends[i % 2], ends[!(i % 2)], len, &state, &result);

			ASSERT_TRUE(result == T8_OK && copies == 1)
				TH_LOG("round %u, case %u: %s, %u copies", round, i,
				       t8_result_name(result), copies);
		}
	}
	EXPECT_GT(STATS->cycle_errors, round);
}

TEST(connections_come_back_after_a_cut)
{
	enum t8_result result;
	u32 position;
	u64 state = 0;

	ASSERT_TRUE(bring_up(&nested));
	for (position = 0; position <= nested.count; position++) {
		struct t8_pdl *ours = t8_master_pdl(sim.master, 6);
		struct t8_pdl *theirs = t8_slave_pdl(slave_at(6));

		ASSERT_TRUE(cut(position) && UNTIL(FAULT_LOCATED));
		t8_tree_clear_faults(sim.tree);
		ASSERT_TRUE(UNTIL(RECOVERED));
		EXPECT_EQ(1, deliver(ours, theirs, 100, &state, &result));
		EXPECT_EQ(T8_OK, result);
		EXPECT_EQ(1, deliver(theirs, ours, 100, &state, &result));
		EXPECT_EQ(T8_OK, result);
	}
}

TEST_HARNESS_MAIN

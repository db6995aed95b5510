// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the tree of Type 8 slaves that one process simulates: the switching of interfaces,
 * resets, remote parts and injected faults.
 */
#include "t8_slave_helpers.h"

#include <kselftest_harness.h>

#define REMOTE		0xffff
#define V4_MASTER	"f0 a5 d9 bc 3a fe 51 34 12"

FIXTURE(tree) {
	struct t8_tree *tree;
	struct t8_sequence seq;
	struct t8_sequence check;
	const char *cause;
	u32 place;
};

#define TREE	FIXTURE_DATA(tree)

FIXTURE_SETUP(tree)
{
	self->tree = t8_tree_new();
	ASSERT_NE(NULL, self->tree);
}

FIXTURE_TEARDOWN(tree)
{
	t8_tree_free(self->tree);
}

static int add(TREE *self, u32 level, u16 code)
{
	struct t8_slave_conf conf = t8_sim_conf(code);

	self->cause = "";
	return t8_tree_add(self->tree, level, code == REMOTE ? NULL : &conf, &self->cause);
}

static int swap_in(TREE *self, u32 place, u16 code)
{
	struct t8_slave_conf conf = t8_sim_conf(code);

	return t8_tree_swap(self->tree, place, &conf, &self->cause);
}

static enum t8_way pass(TREE *self, u8 kind, u8 cycle, const char *text)
{
	return t8_tree_pass(self->tree, seq_of(&self->seq, kind, cycle, text), 0, &self->place);
}

/* Each remote part is a bare wire. */
static bool round_trip(TREE *self, struct t8_sequence *seq)
{
	enum t8_way way = t8_tree_pass(self->tree, seq, 0, &self->place);

	while (way == T8_AWAY)
		way = t8_tree_resume(self->tree, seq, 0, &self->place);
	return way == T8_RETURNED;
}

/* An ID cycle. @codes has the high octet of each control code, first slave first. */
static bool control(TREE *self, const char *codes)
{
	u32 count, i;
	u8 high[32];

	count = hex_bytes(high, codes);
	seq_of(&self->seq, DATA, T8_ID_CYCLE, "50 9a");
	for (i = count; i--; self->seq.bits += 16)
		t8_bits_put(self->seq.octets, self->seq.bits, 16, high[i] << 8);
	check_for(&self->check, &self->seq);
	return round_trip(self, &self->seq) &&
	       t8_bits_get(self->seq.octets, 16 * count, 16) == 0x9a50 &&
	       round_trip(self, &self->check) && t8_check_status(&self->check) == 0xff &&
	       t8_check_crc(&self->check) == t8_crc(self->seq.octets, self->seq.bits);
}

/* The device codes that an ID cycle brings back. */
static bool ring_is(TREE *self, const char *codes)
{
	return round_trip(self, seq_of(&self->seq, DATA, T8_ID_CYCLE, "51 9a 00*40")) &&
	       octets_are(self->seq.octets, codes);
}

#define WHOLE_RING	"f3 02 bf 08 08 00 03 01 51 9a"

static void add_vector_ring(TREE *self)
{
	u32 i;

	for (i = 0; i < 4; i++) {
		add(self, vector_levels[i], vector_codes[i]);
		hex_bytes(t8_slave_inputs(t8_tree_slave(self->tree, i)), vector_inputs[i]);
	}
}

static bool open_vector_ring(TREE *self)
{
	add_vector_ring(self);
	return control(self, "04") && control(self, "04 00");
}

static u64 commits(TREE *self, u32 place)
{
	return t8_slave_stats(t8_tree_slave(self->tree, place))->commits;
}

static int arm(TREE *self, u32 place, u32 kind, u32 bit)
{
	struct t8_fault fault = {
		.place = place, .kind = kind, .cycles = BIT(T8_DATA_CYCLE), .bit = bit,
		.count = kind != T8_CUT,
	};

	return t8_tree_add_fault(self->tree, &fault);
}

TEST_F(tree, empty)
{
	EXPECT_EQ(T8_RETURNED, pass(self, DATA, T8_DATA_CYCLE, V4_MASTER));
	EXPECT_TRUE(seq_is(&self->seq, V4_MASTER));
	EXPECT_EQ(T8_RETURNED, pass(self, T8_RESET, T8_ID_CYCLE, ""));
	EXPECT_EQ(NULL, t8_tree_slave(self->tree, 0));
}

TEST_F(tree, interfaces_switch_after_the_check_sequence)
{
	add_vector_ring(self);
	EXPECT_TRUE(ring_is(self, "03 01 51 9a"));
	ASSERT_TRUE(control(self, "00"));
	EXPECT_TRUE(ring_is(self, "08 00 03 01 51 9a"));
	ASSERT_TRUE(control(self, "00 08"));
	EXPECT_TRUE(ring_is(self, "bf 08 08 00 03 01 51 9a"));
	ASSERT_TRUE(control(self, "80 04 00"));
	EXPECT_TRUE(ring_is(self, "f3 02 08 00 03 01 51 9a"));
	ASSERT_TRUE(control(self, "80 00 00"));
	EXPECT_TRUE(ring_is(self, WHOLE_RING));
}

TEST_F(tree, vectors)
{
	u32 i;

	ASSERT_TRUE(open_vector_ring(self));
	pass(self, DATA, T8_ID_CYCLE, "51 9a 00 80 00 80 00 80 00 80 00 80");
	EXPECT_TRUE(seq_is(&self->seq, WHOLE_RING " 00 80"));
	pass(self, DATA, T8_ID_CYCLE, "50 9a 00 0c 00 0c 00 00 00 04");
	EXPECT_TRUE(seq_is(&self->seq, "f3 02 bf 08 08 00 03 01 50 9a"));
	pass(self, CHECK, T8_ID_CYCLE, "ac bf ff");
	EXPECT_TRUE(seq_is(&self->seq, "d8 fe ff"));

	ASSERT_EQ(0, arm(self, 0, T8_FLIP, 4));
	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	EXPECT_TRUE(seq_is(&self->seq, "78 56 00 00 ea af 0c 5e 9a"));

	ASSERT_EQ(0, arm(self, 2, T8_FLIP, 72));
	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	EXPECT_TRUE(seq_is(&self->seq, "78 56 00 00 fa af 0c 5f 9a"));
	pass(self, CHECK, T8_DATA_CYCLE, "9e 4d ff");
	EXPECT_TRUE(seq_is(&self->seq, "5e 0e 00"));

	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	EXPECT_TRUE(seq_is(&self->seq, "78 56 00 00 ea af 0c 5f 9a"));
	pass(self, CHECK, T8_DATA_CYCLE, "9e 4d ff");
	EXPECT_TRUE(seq_is(&self->seq, "1e ba ff"));
	for (i = 0; i < 4; i++)
		EXPECT_EQ(i < 2 ? 2 : 1, commits(self, i));
}

TEST_F(tree, drop_and_insert)
{
	ASSERT_TRUE(open_vector_ring(self));
	ASSERT_EQ(0, arm(self, 3, T8_DROP, 0));
	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	EXPECT_EQ(71, self->seq.bits);
	EXPECT_TRUE(octets_are(self->seq.octets, "78 56 00 00 f5 57 86 2f 4d"));
	ASSERT_EQ(0, arm(self, T8_RETURN_HOP, T8_INSERT, 3));
	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	EXPECT_EQ(73, self->seq.bits);
	EXPECT_TRUE(octets_are(self->seq.octets, "f8 ac 00 00 d4 5f 19 be 34 01"));

	/* There is no bit to strike in an empty sequence, and no room in the longest. */
	ASSERT_EQ(0, arm(self, 0, T8_INSERT, 0));
	pass(self, DATA, T8_DATA_CYCLE, "");
	EXPECT_EQ(0, self->seq.bits);
	pass(self, DATA, T8_DATA_CYCLE, "00*4096");
	EXPECT_EQ(T8_BITS_MAX, self->seq.bits);
	EXPECT_EQ(NULL, t8_tree_fault(self->tree, 0));
}

TEST_F(tree, cuts)
{
	ASSERT_TRUE(open_vector_ring(self));
	pass(self, DATA, T8_DATA_CYCLE, V4_MASTER);
	ASSERT_EQ(0, arm(self, 2, T8_CUT, 0));
	EXPECT_EQ(T8_LOST, pass(self, CHECK, T8_DATA_CYCLE, "9e 4d ff"));
	EXPECT_EQ(1, commits(self, 1));
	EXPECT_EQ(0, commits(self, 3));
	EXPECT_EQ(T8_LOST, pass(self, DATA, T8_ID_CYCLE, "00"));

	/* A reset gets round it, and then it lies behind a disabled interface. */
	EXPECT_EQ(T8_RETURNED, pass(self, T8_RESET, T8_ID_CYCLE, ""));
	ASSERT_TRUE(control(self, "04"));
	ASSERT_TRUE(control(self, "04 04"));
	EXPECT_TRUE(ring_is(self, "f3 02 08 00 03 01 51 9a"));
	EXPECT_EQ(3, t8_tree_fault(self->tree, 0)->strikes);

	ASSERT_EQ(0, arm(self, T8_RETURN_HOP, T8_CUT, 0));
	EXPECT_EQ(T8_LOST, pass(self, DATA, T8_ID_CYCLE, "00"));
	t8_tree_clear_faults(self->tree);
	ASSERT_TRUE(control(self, "04 00 0c"));
	EXPECT_TRUE(ring_is(self, WHOLE_RING));
}

TEST_F(tree, when_faults_strike)
{
	struct t8_fault fault = {
		.place = T8_RETURN_HOP, .kind = T8_FLIP, .cycles = BIT(T8_ID_CYCLE),
		.sequence = CHECK, .after = 2, .every = 3, .count = 3, .strikes = 99,
	};
	u32 struck = 0, other = 0, i;

	ASSERT_EQ(0, t8_tree_add_fault(self->tree, &fault));
	fault = (struct t8_fault){ .place = T8_RETURN_HOP, .cycles = 3, .bit = 9, .every = 2 };
	ASSERT_EQ(0, t8_tree_add_fault(self->tree, &fault));
	for (i = 0; i < 16; i++) {
		pass(self, CHECK, T8_DATA_CYCLE, "00");
		EXPECT_EQ(0, self->seq.octets[0]);
		pass(self, DATA, T8_ID_CYCLE, "00");
		other |= self->seq.octets[0] / 2 << i;
		pass(self, CHECK, T8_ID_CYCLE, "00");
		struck |= self->seq.octets[0] << i;
	}
	EXPECT_EQ(BIT(2) | BIT(5) | BIT(8), struck);
	EXPECT_EQ(0x5555, other);
	EXPECT_EQ(8, t8_tree_fault(self->tree, 0)->strikes);
	EXPECT_EQ(NULL, t8_tree_fault(self->tree, 1));
}

TEST_F(tree, bad_faults)
{
	static const struct t8_fault bad[] = {
		{ .kind = T8_CUT + 1, .cycles = 1 }, { .cycles = 0 }, { .cycles = 5 },
		{ .cycles = 1, .sequence = T8_RESET },
	};
	u32 i;

	EXPECT_EQ(-ENOENT, arm(self, 0, T8_CUT, 0));
	add(self, 0, 0x0103);
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, t8_tree_add_fault(self->tree, &bad[i]));
	for (i = 0; i < T8_FAULTS_MAX; i++)
		ASSERT_EQ(0, arm(self, 0, T8_DROP, 0));
	EXPECT_EQ(-ENOSPC, arm(self, 0, T8_DROP, 0));
	pass(self, DATA, T8_DATA_CYCLE, "00*9");
	EXPECT_EQ(8, self->seq.bits);
	EXPECT_EQ(NULL, t8_tree_fault(self->tree, 0));
}

/* BIT() of each slave whose W2 is open, which none is after a reset. */
static u32 open_set(TREE *self)
{
	u32 set = 0, i;

	for (i = 0; i < t8_tree_count(self->tree); i++)
		if (t8_tree_slave(self->tree, i))
			set |= t8_slave_is_open(t8_tree_slave(self->tree, i), T8_W2) << i;
	return set;
}

static bool open_all(TREE *self)
{
	return control(self, "00") && control(self, "00 00") && control(self, "00*4") &&
	       control(self, "00*6") && open_set(self) == 0x3f;
}

static void add_nested_ring(TREE *self)
{
	static const u8 levels[] = { 0, 0, 1, 2, 0, 1 };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(levels); i++)
		add(self, levels[i], 0x000c);
}

TEST_F(tree, a_control_code_resets_its_segment)
{
	add_nested_ring(self);
	ASSERT_TRUE(open_all(self));
	ASSERT_TRUE(control(self, "00 01 00 00 00 00"));
	EXPECT_EQ(0x33, open_set(self));
	ASSERT_TRUE(control(self, "00*5"));
	ASSERT_TRUE(control(self, "00 02 00 00 00 00"));
	EXPECT_EQ(0x0f, open_set(self));
	ASSERT_TRUE(control(self, "00*5"));

	/* It goes through interfaces that are disabled, and it acts once. */
	ASSERT_TRUE(control(self, "00 0c 00 00 00 00"));
	EXPECT_EQ(0x3d, open_set(self));
	ASSERT_TRUE(control(self, "02 00"));
	EXPECT_EQ(0x01, open_set(self));
	ASSERT_TRUE(control(self, "80 00"));
	EXPECT_EQ(0x03, open_set(self));
}

TEST_F(tree, a_cut_shields_from_a_reset)
{
	add_nested_ring(self);
	ASSERT_TRUE(open_all(self));
	ASSERT_EQ(0, arm(self, 2, T8_CUT, 0));
	pass(self, T8_RESET, T8_ID_CYCLE, "");
	EXPECT_EQ(0x0c, open_set(self));
}

TEST_F(tree, remote_parts)
{
	u32 place = 99;

	add(self, 0, 0x000c);
	ASSERT_EQ(1, add(self, 1, REMOTE));
	add(self, 0, 0x0103);
	ASSERT_EQ(3, add(self, 0, REMOTE));
	EXPECT_EQ(NULL, t8_tree_slave(self->tree, 1));
	ASSERT_TRUE(control(self, "00"));
	ASSERT_TRUE(control(self, "00 00"));

	/* The first is forgotten. */
	ASSERT_EQ(T8_AWAY, pass(self, DATA, T8_ID_CYCLE, "00*8"));
	ASSERT_EQ(T8_AWAY, pass(self, DATA, T8_ID_CYCLE, "51 9a 00*6"));
	EXPECT_EQ(1, self->place);
	EXPECT_TRUE(seq_is(&self->seq, "0c 00 51 9a 00*4"));
	seq_of(&self->seq, DATA, T8_ID_CYCLE, "bf 08 0c 00 51 9a 00 00");
	place = 3;
	EXPECT_EQ(T8_LOST, t8_tree_resume(self->tree, &self->seq, 0, &place));
	ASSERT_EQ(T8_AWAY, t8_tree_resume(self->tree, &self->seq, 0, &self->place));
	EXPECT_EQ(3, self->place);
	ASSERT_EQ(T8_RETURNED, t8_tree_resume(self->tree, &self->seq, 0, &self->place));
	EXPECT_TRUE(seq_is(&self->seq, "03 01 bf 08 0c 00 51 9a"));
	EXPECT_EQ(T8_LOST, t8_tree_resume(self->tree, &self->seq, 0, &self->place));
	EXPECT_FALSE(t8_tree_take_reset(self->tree, &place));

	/* A reset is owed only when the check sequence is back, or given up. */
	check_for(&self->check, seq_of(&self->seq, DATA, T8_ID_CYCLE, "50 9a 00 00 00 01"));
	ASSERT_TRUE(round_trip(self, &self->seq));
	ASSERT_EQ(T8_AWAY, t8_tree_pass(self->tree, &self->check, 0, &self->place));
	EXPECT_FALSE(t8_tree_take_reset(self->tree, &place));
	ASSERT_EQ(T8_AWAY, pass(self, DATA, T8_ID_CYCLE, "00*8"));
	ASSERT_TRUE(t8_tree_take_reset(self->tree, &place));
	EXPECT_EQ(1, place);
	EXPECT_FALSE(t8_tree_take_reset(self->tree, &place));

	EXPECT_EQ(T8_RETURNED, pass(self, T8_RESET, T8_ID_CYCLE, ""));
	EXPECT_EQ(T8_RETURNED, pass(self, T8_RESET, T8_ID_CYCLE, ""));
	EXPECT_TRUE(t8_tree_take_reset(self->tree, &place) && place == 1);
	EXPECT_TRUE(t8_tree_take_reset(self->tree, &place) && place == 3);
	EXPECT_FALSE(t8_tree_take_reset(self->tree, &place));
}

TEST_F(tree, swaps)
{
	ASSERT_TRUE(open_vector_ring(self));
	EXPECT_EQ(-ENOENT, swap_in(self, 4, 0x0103));
	EXPECT_EQ(-EINVAL, swap_in(self, 1, 0x0103));
	EXPECT_EQ(-EINVAL, swap_in(self, 2, 0x1003));
	EXPECT_TRUE(ring_is(self, WHOLE_RING));
	ASSERT_EQ(0, swap_in(self, 2, 0x017f));
	ASSERT_EQ(0, swap_in(self, 3, 0x02f3));
	EXPECT_EQ(T8_LOST, pass(self, DATA, T8_DATA_CYCLE, V4_MASTER));
	EXPECT_TRUE(ring_is(self, "f3 02 7f 01 08 00 03 01 51 9a"));
	ASSERT_EQ(0, swap_in(self, 1, 0x000c));
	EXPECT_EQ(T8_LOST, pass(self, DATA, T8_DATA_CYCLE, V4_MASTER));
	EXPECT_TRUE(ring_is(self, "0c 00 03 01 51 9a"));
	ASSERT_EQ(4, add(self, 0, REMOTE));
	EXPECT_EQ(-EINVAL, swap_in(self, 4, 0x0103));
}

#define REFUSED(level, code, words) \
	EXPECT_TRUE(add(self, level, code) < 0 && strstr(self->cause, words))

TEST_F(tree, bad_places)
{
	REFUSED(1, 0x0103, "level 0");
	REFUSED(0, 0x1003, "reserved width");
	ASSERT_EQ(0, add(self, 0, 0x0103));
	REFUSED(1, 0x0103, "coupler");
	ASSERT_EQ(1, add(self, 0, 0x0008));
	REFUSED(2, 0x0103, "one above");
	REFUSED(U32_MAX, 0x0103, "one above");
	ASSERT_EQ(2, add(self, 1, REMOTE));
	REFUSED(1, 0x0103, "remote");
	REFUSED(2, 0x0103, "remote");
	ASSERT_EQ(3, add(self, 0, 0x0103));
	EXPECT_EQ(1, t8_tree_level(self->tree, 2));
}

TEST_F(tree, limits)
{
	u32 i;

	/* The deepest tree, with a W2 to come back to on every level. */
	for (i = 0; i < T8_LEVELS_MAX; i++)
		ASSERT_EQ((int)i, add(self, i, 0x000c));
	REFUSED(i, 0x000c, "16 levels");
	while (i--)
		ASSERT_LT(0, add(self, i, 0x000c));
	for (i = 1; i < 2 * T8_LEVELS_MAX; i += 2) {
		char codes[8];

		snprintf(codes, sizeof(codes), "00*%u", i);
		ASSERT_TRUE(control(self, codes));
	}
	EXPECT_TRUE(control(self, "00*32"));

	for (i = 0; i < 63; i++)
		ASSERT_LT(0, add(self, 0, 0x1403));
	REFUSED(0, 0x1403, "4093 octets");
	ASSERT_LT(0, add(self, 0, 0x1103));
	ASSERT_LT(0, add(self, 0, 0x0403));
	ASSERT_LT(0, add(self, 0, 0x0903));
	REFUSED(0, 0x0c03, "4093 octets");
	while (t8_tree_count(self->tree) < T8_SLAVES_MAX)
		ASSERT_LT(0, add(self, 0, 0x000c));
	REFUSED(0, 0x000c, "512 slaves");
}

TEST_HARNESS_MAIN

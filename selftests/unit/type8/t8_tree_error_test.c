// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tries every single-bit error on every hop of a running Type 8 ring. The master must count
 * each as an error, except a flip in status bits 4 to 7, which nothing reads.
 */
#include "t8_slave_helpers.h"

#include <kselftest_harness.h>

#define SLAVES_MAX	8

FIXTURE(errors) {
	struct t8_sim sim;
	u32 count;
	u64 state;
	/* These stay the same while an error is about, so that any change is corruption. */
	u8 outputs[SLAVES_MAX][T8_SLOT_MAX];
	u8 inputs[SLAVES_MAX][T8_SLOT_MAX];
	u32 open;
	u32 trials;
	u32 harmless;
};

#define ERRORS	FIXTURE_DATA(errors)

FIXTURE_VARIANT(errors) {
	u32 count;
	struct t8_entry slaves[SLAVES_MAX];
	u32 data_bits;		/* of a data cycle's data sequence */
};

FIXTURE_VARIANT_ADD(errors, vectors) {
	4, { { 0x0103, 0 }, { 0x0008, 0 }, { 0x08bf, 1 }, { 0x02f3, 0 } }, 72,
};

FIXTURE_VARIANT_ADD(errors, one_bit) {
	1, { { 0x0c03, 0 } }, 24,
};

FIXTURE_VARIANT_ADD(errors, nested) {
	8, { { 0x000c, 0 }, { 0x0d0b, 1 }, { 0x0008, 2 }, { 0x0cbf, 3 }, { 0x0a7e, 3 },
	     { 0x0901, 1 }, { 0x0008, 0 }, { 0x0bf3, 0 } }, 64,
};

FIXTURE_VARIANT_ADD(errors, wide) {
	3, { { 0x05f1, 0 }, { 0x0c03, 0 }, { 0x1403, 0 } }, 616,
};

static struct t8_slave *slave_at(ERRORS *self, u32 place)
{
	return t8_tree_slave(self->sim.tree, place);
}

static u32 data_len(ERRORS *self, u32 place)
{
	return DIV_ROUND_UP(t8_slave_shape(slave_at(self, place))->data_bits, 8);
}

static u32 open_set(ERRORS *self)
{
	u32 set = 0, i;

	for (i = 0; i < 2 * self->count; i++)
		set |= t8_slave_is_open(slave_at(self, i / 2), i % 2) << i;
	return set;
}

static bool data_are_intact(ERRORS *self)
{
	u8 inputs[T8_SLOT_MAX];
	u32 i, len;

	for (i = 0; i < self->count; i++) {
		len = data_len(self, i);
		if (len && (t8_master_get_inputs(self->sim.master, i + 1, 0, inputs, len) ||
			    memcmp(inputs, self->inputs[i], len) ||
			    memcmp(t8_slave_outputs(slave_at(self, i), 0), self->outputs[i], len)))
			return false;
	}
	return true;
}

static void draw(ERRORS *self, u8 *data, u32 bits)
{
	fill_randomly(&self->state, data, DIV_ROUND_UP(bits, 8));
	if (bits % 8)
		data[0] &= BIT(bits % 8) - 1;
}

static bool renew_data(ERRORS *self)
{
	u32 i;

	for (i = 0; i < self->count; i++) {
		const struct t8_shape *shape = t8_slave_shape(slave_at(self, i));

		draw(self, self->inputs[i], shape->inputs * shape->data_bits);
		draw(self, self->outputs[i], shape->outputs * shape->data_bits);
		memcpy(t8_slave_inputs(slave_at(self, i)), self->inputs[i], T8_SLOT_MAX);
		t8_master_put(self->sim.master, i + 1, 0, self->outputs[i], data_len(self, i));
	}
	return t8_sim_cycles(&self->sim, 1) && data_are_intact(self);
}

FIXTURE_SETUP(errors)
{
	self->count = variant->count;
	self->state = seed_of_run();
	ASSERT_TRUE(t8_sim_init(&self->sim, variant->slaves, variant->count));
	ASSERT_TRUE(t8_sim_up(&self->sim));
	self->open = open_set(self);
}

FIXTURE_TEARDOWN(errors)
{
	t8_sim_free(&self->sim);
}

/* Runs up to the next good data cycle, and looks at everything after each sequence. */
static bool run_watched(ERRORS *self, bool scanning)
{
	u32 before = self->sim.events[T8_EVENT_BUFFER_RECEIVED];
	u64 until = self->sim.now + SIM_PATIENCE_NS;

	while (self->sim.events[T8_EVENT_BUFFER_RECEIVED] == before)
		if (!t8_sim_step(&self->sim, until) || !data_are_intact(self) ||
		    (!scanning && open_set(self) != self->open))
			return false;
	return open_set(self) == self->open;
}

static u64 commits(ERRORS *self, u32 place)
{
	return t8_slave_stats(slave_at(self, place))->commits;
}

/* Returns NULL, or what went wrong. */
static const char *try_error(ERRORS *self, const struct t8_fault *fault)
{
	/* A data cycle that fails on the way back brings on an ID cycle. */
	static const struct t8_fault provoke = {
		.place = T8_RETURN_HOP, .cycles = BIT(T8_DATA_CYCLE), .sequence = CHECK, .count = 1,
	};
	const struct t8_master_stats *stats = t8_master_stats(self->sim.master);
	bool id = fault->cycles == BIT(T8_ID_CYCLE), flip = fault->kind == T8_FLIP;
	bool harmless = flip && fault->sequence == CHECK && fault->bit >= 20;
	/* A slip in a check sequence may leave a good t3 behind, and the data are intact. */
	bool barred = !id && !harmless && (fault->sequence == DATA || flip);
	u64 errors = stats->cycle_errors, before[SLAVES_MAX];
	u32 i;

	if (!renew_data(self))
		return "data do not flow";
	for (i = 0; i < self->count; i++)
		before[i] = commits(self, i);
	if ((id && t8_tree_add_fault(self->sim.tree, &provoke)) ||
	    t8_tree_add_fault(self->sim.tree, fault))
		return "the fault is refused";
	if (!run_watched(self, false))
		return "something corrupt was taken, or the ring stopped";
	if (t8_tree_fault(self->sim.tree, 0))
		return "the fault did not strike";
	if (stats->cycle_errors - errors != (u32)id + !harmless)
		return "the master did not count it as it should";
	for (i = fault->place; barred && i < self->count; i++)
		if (commits(self, i) != before[i] + 1)
			return "a slave behind the fault committed";
	self->trials++;
	self->harmless += harmless;
	return NULL;
}

static bool try_each_bit(ERRORS *self, u32 hop, enum t8_cycle cycle, u32 sequence, u32 bits)
{
	struct t8_fault fault = {
		.place = hop < self->count ? hop : T8_RETURN_HOP, .cycles = BIT(cycle),
		.sequence = sequence, .count = 1,
	};
	const char *wrong;

	for (fault.kind = T8_FLIP; fault.kind < T8_CUT; fault.kind++) {
		for (fault.bit = 0; fault.bit < bits; fault.bit++) {
			wrong = try_error(self, &fault);
			if (!wrong)
				continue;
			printf("# hop %u kind %u bit %u: %s\n", hop, fault.kind, fault.bit, wrong);
			return false;
		}
	}
	return true;
}

static void note_length(struct t8_sim *sim, struct t8_sequence *seq, bool back)
{
	if (!back && seq->kind == DATA)
		((u32 *)sim->arg)[seq->cycle] = seq->bits;
}

TEST_F(errors, while_it_runs)
{
	u32 id_bits = 16 + 16 * self->count, lengths[2] = {}, hop;

	self->sim.tap = note_length;
	self->sim.arg = lengths;
	for (hop = 0; hop <= self->count; hop++) {
		ASSERT_TRUE(try_each_bit(self, hop, T8_DATA_CYCLE, DATA, variant->data_bits));
		ASSERT_TRUE(try_each_bit(self, hop, T8_DATA_CYCLE, CHECK, 24));
		ASSERT_TRUE(try_each_bit(self, hop, T8_ID_CYCLE, DATA, id_bits));
		ASSERT_TRUE(try_each_bit(self, hop, T8_ID_CYCLE, CHECK, 24));
	}
	EXPECT_EQ(variant->data_bits, lengths[T8_DATA_CYCLE]);
	EXPECT_EQ(id_bits, lengths[T8_ID_CYCLE]);
	EXPECT_EQ(0, self->sim.resets);
	TH_LOG("%u errors, of which %u were harmless", self->trials, self->harmless);
}

/*
 * A length probe has no checksum, so the master cannot see every error in one. It must
 * still find the ring as it is. A scan is long, so this takes a sample of the errors.
 */
TEST_F(errors, while_it_scans)
{
	const struct t8_configuration *found;
	u32 rounds = rounds_of_run(500), struck = 0, round, i;

	ASSERT_TRUE(renew_data(self));
	for (round = 0; round < rounds; round++) {
		struct t8_fault fault = { .cycles = BIT(T8_ID_CYCLE), .count = 1 };

		i = random_next(&self->state) % (self->count + 1);
		fault.place = i < self->count ? i : T8_RETURN_HOP;
		fault.kind = round % 4 < T8_CUT ? round % 4 : T8_FLIP;
		fault.sequence = random_next(&self->state) % 4 ? DATA : CHECK;
		fault.bit = random_next(&self->state) % (32 + 16 * self->count);
		fault.after = random_next(&self->state) % (4 + 3 * self->count);
		ASSERT_EQ(0, t8_tree_add_fault(self->sim.tree, &fault));
		ASSERT_EQ(0, t8_master_scan(self->sim.master, true));
		ASSERT_TRUE(run_watched(self, true))
			TH_LOG("round %u", round);
		ASSERT_EQ(0, self->sim.last[T8_EVENT_SCANNED].err)
			TH_LOG("round %u: %s", round, self->sim.last[T8_EVENT_SCANNED].cause);
		found = t8_master_found(self->sim.master);
		ASSERT_EQ(self->count, found->count);
		for (i = 0; i < self->count; i++) {
			ASSERT_EQ(variant->slaves[i].code, found->slaves[i].code);
			ASSERT_EQ(variant->slaves[i].level, found->slaves[i].level);
		}
		struck += !t8_tree_fault(self->sim.tree, 0);
		t8_tree_clear_faults(self->sim.tree);
	}
	EXPECT_GE(struck, rounds / 4);
}

/* The last slave has nothing behind it to lose, so only its broken hop gives it away. */
TEST_F(errors, a_swap_of_the_same_width)
{
	u32 last = self->count - 1;
	struct t8_slave_conf conf = t8_sim_conf(variant->slaves[last].code ^ 0x30);
	const struct t8_event *event;
	const char *cause;

	ASSERT_EQ(0, t8_tree_swap(self->sim.tree, last, &conf, &cause));
	event = t8_sim_until(&self->sim, T8_EVENT_CONFIGURATION_CHANGE);
	ASSERT_NE(NULL, event);
	EXPECT_EQ(T8_WRONG_SLAVE, event->difference);
	EXPECT_EQ(self->count, event->position);
	EXPECT_EQ(0, commits(self, last));
}

TEST_HARNESS_MAIN

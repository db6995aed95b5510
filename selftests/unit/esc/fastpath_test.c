// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests that a steady cycle takes the fast paths of esc/fastpath.h, and that the
 * check of their invariants can fail. A fast path does not show in any reply, so
 * these tests look at the controller's internal state, and never at a stopwatch.
 */
#include "esc/units.h"
#include "model/invariants.h"
#include "sim.h"
#include "kselftest_harness.h"

#define SLAVES		16
#define WARM_UP		4
#define CYCLES		10

/* Each slave has two bytes each way. The logical image has all outputs, then all inputs. */
#define OUTPUTS_AT	0x1100
#define INPUTS_AT	0x1200
#define HALF		(2 * SLAVES)
#define IMAGE		0x10000
#define MAIL_STATUS	0x20000

#define LOGICAL(cmd, addr, len)	SIM_DG(cmd, addr, (addr) >> 16, len, 0)
#define LRW			LOGICAL(ECAT_LRW, IMAGE, 2 * HALF)
#define FRMW			SIM_DG(ECAT_FRMW, 0x1000, ESC_REG_DC_SYSTEM_TIME, 8, 0)
#define AL_STATUS		SIM_DG(ECAT_BRD, 0, ESC_REG_AL_STATUS, 2, 0)

/* With @overlap, each slave's inputs replace its outputs in the datagram. */
static void map_slaves(bool overlap)
{
	sim_many(SIM_IO, SLAVES);
	sim_address(SLAVES);
	for (u32 pos = 0; pos < SLAVES; pos++) {
		u32 logical = IMAGE + 2 * pos;

		sim_sm(pos, 1, 0x1000, 32, SIM_MAILBOX_IN);
		sim_sm(pos, 2, OUTPUTS_AT, 2, SIM_OUTPUTS | SIM_WATCHDOG);
		sim_sm(pos, 3, INPUTS_AT, 2, SIM_INPUTS);
		sim_fmmu(pos, 0, logical, 2, OUTPUTS_AT, SIM_FMMU_WRITE);
		sim_fmmu(pos, 1, logical + (overlap ? 0 : HALF), 2, INPUTS_AT, SIM_FMMU_READ);
	}
}

/* Sends one cycle's frame a millisecond after the last, and returns its working counters' sum. */
static u32 cycle(const struct sim_dg *requests, u32 count)
{
	u8 data[3][2 * HALF];
	struct sim_dg dgs[3];
	u32 wkc = 0;

	for (u32 i = 0; i < count; i++) {
		dgs[i] = requests[i];
		dgs[i].data = memset(data[i], 0, sizeof(data[i]));
	}
	sim_wait(NSEC_PER_MSEC);
	sim_frame(0, dgs, count);
	for (u32 i = 0; i < count; i++)
		wkc += dgs[i].wkc;
	return wkc;
}

static void warm_up(const struct sim_dg *requests, u32 count)
{
	for (u32 i = 0; i < WARM_UP; i++)
		cycle(requests, count);
}

/* The accesses to slaves' memory that the last frame was charged for: one for each short access. */
static s32 accesses(void)
{
	return sim_seg->budget - sim_seg->credit;
}

/* Copies the state of every slave but the first, which is the reference clock. */
static void snapshot(u8 *to)
{
	memcpy(to, sim_seg->slaves + 1, (SLAVES - 1) * sizeof(struct esc_slave));
}

FIXTURE(steady) {
};

FIXTURE_VARIANT(steady) {
	struct sim_dg dgs[3];
	u32 count;
	u32 wkc;		/* by 5.4.3, summed over the datagrams */
	s32 accesses;		/* 1 to read the reference clock, or else 0 */
	bool overlap;
	bool mail_status;
};

FIXTURE_VARIANT_ADD(steady, lrw) {
	.dgs = { LRW }, .count = 1, .wkc = 3 * SLAVES,
};

FIXTURE_VARIANT_ADD(steady, overlapped_lrw) {
	.dgs = { LOGICAL(ECAT_LRW, IMAGE, HALF) }, .count = 1, .wkc = 3 * SLAVES, .overlap = true,
};

FIXTURE_VARIANT_ADD(steady, lrd) {
	.dgs = { LOGICAL(ECAT_LRD, IMAGE + HALF, HALF) }, .count = 1, .wkc = SLAVES,
};

FIXTURE_VARIANT_ADD(steady, lwr) {
	.dgs = { LOGICAL(ECAT_LWR, IMAGE, HALF) }, .count = 1, .wkc = SLAVES,
};

FIXTURE_VARIANT_ADD(steady, lwr_and_lrd) {
	.dgs = { LOGICAL(ECAT_LWR, IMAGE, HALF), LOGICAL(ECAT_LRD, IMAGE + HALF, HALF) },
	.count = 2, .wkc = 2 * SLAVES,
};

FIXTURE_VARIANT_ADD(steady, lrd_of_mailbox_status) {
	.dgs = { LOGICAL(ECAT_LRD, MAIL_STATUS, SLAVES / 8) }, .count = 1, .wkc = SLAVES,
	.mail_status = true,
};

FIXTURE_VARIANT_ADD(steady, frmw_of_system_time) {
	.dgs = { FRMW }, .count = 1, .wkc = SLAVES, .accesses = 1,
};

FIXTURE_VARIANT_ADD(steady, armw_of_system_time) {
	.dgs = { SIM_DG(ECAT_ARMW, 0, ESC_REG_DC_SYSTEM_TIME, 4, 0) }, .count = 1, .wkc = SLAVES,
	.accesses = 1,
};

FIXTURE_VARIANT_ADD(steady, brd_of_al_status) {
	.dgs = { AL_STATUS }, .count = 1, .wkc = SLAVES,
};

FIXTURE_VARIANT_ADD(steady, all_in_one_frame) {
	.dgs = { FRMW, LRW, AL_STATUS }, .count = 3, .wkc = 5 * SLAVES, .accesses = 1,
};

FIXTURE_SETUP(steady)
{
	map_slaves(variant->overlap);
	/* Bit 3 of a sync manager's status shows a full mailbox. */
	for (u32 pos = 0; variant->mail_status && pos < SLAVES; pos++)
		sim_fmmu_bits(pos, 2, SIM_BIT(MAIL_STATUS, pos), 1, SIM_BIT(0x080d, 3),
			      SIM_FMMU_READ);
	warm_up(variant->dgs, variant->count);
}

FIXTURE_TEARDOWN(steady)
{
}

/* A visit is charged to the frame if it accesses memory, and shows in the slave if it writes. */
TEST_F(steady, visits_no_slave)
{
	static u8 before[SLAVES * sizeof(struct esc_slave)], after[sizeof(before)];

	snapshot(before);
	for (u32 i = 0; i < CYCLES; i++) {
		ASSERT_EQ(variant->wkc, cycle(variant->dgs, variant->count));
		ASSERT_EQ(variant->accesses, accesses());
	}
	snapshot(after);
	EXPECT_EQ(0, memcmp(before, after, sizeof(before)));
	EXPECT_EQ(NULL, esc_broken_invariant(sim_seg));
}

/* A program's exchanges must not take its slave off the fast path. */
TEST_F(steady, stays_fast_beside_programs)
{
	struct esc_pdi_state state;
	u8 data[2];

	for (u32 i = 0; i < CYCLES; i++) {
		for (u32 pos = 0; pos < SLAVES; pos++) {
			ASSERT_EQ(2, esc_pdi_outputs(sim_seg, pos, data, 2, &state, sim_now));
			ASSERT_EQ(2, esc_pdi_inputs(sim_seg, pos, data, 2, &state, sim_now));
		}
		ASSERT_EQ(variant->wkc, cycle(variant->dgs, variant->count));
		ASSERT_EQ(variant->accesses, accesses());
	}
}

TEST_F(steady, is_fast_again_after_a_change)
{
	sim_set(5, ESC_REG_WD_SM_TIME, 2, 2000);
	sim_set(5, ESC_REG_DC_DELAY, 4, 5 * ESC_DEFAULT_DELAY_NS);
	warm_up(variant->dgs, variant->count);
	EXPECT_EQ(variant->wkc, cycle(variant->dgs, variant->count));
	EXPECT_EQ(variant->accesses, accesses());
}

/* The search marks the window that it finds as repeated, and the short cut does not. */
TEST(a_lone_datagram_needs_no_search_for_its_window)
{
	struct esc_window *w;

	map_slaves(false);
	warm_up(&LRW, 1);
	w = sim_seg->route[0].recent;
	ASSERT_NE(NULL, w);
	w->repeated = false;
	EXPECT_EQ(3 * SLAVES, cycle(&LRW, 1));
	EXPECT_FALSE(w->repeated);
}

/* Shows that accesses() sees the slow path: a new datagram runs two FMMUs in each slave. */
TEST(the_first_frame_visits_every_slave)
{
	map_slaves(false);
	EXPECT_EQ(3 * SLAVES, cycle(&LRW, 1));
	EXPECT_EQ(2 * SLAVES, accesses());
}

FIXTURE(corrupt) {
	struct esc_route *route;
	struct esc_window *w;
	struct esc_slave *s;
};

FIXTURE_SETUP(corrupt)
{
	const struct sim_dg dgs[] = { FRMW, LRW, AL_STATUS };

	map_slaves(false);
	warm_up(dgs, ARRAY_SIZE(dgs));
	self->route = &sim_seg->route[0];
	self->w = self->route->recent;
	self->s = &sim_seg->slaves[5];
	ASSERT_NE(NULL, self->w);
	ASSERT_NE(NULL, self->s->group);
	ASSERT_EQ(NULL, esc_broken_invariant(sim_seg));
}

FIXTURE_TEARDOWN(corrupt)
{
}

/* Sets @field to @value, expects a complaint that has @words, and puts the field back. */
#define EXPECT_CAUGHT(words, field, value) do {				\
	typeof(field) *field_ = &(field), good_ = *field_;		\
	const char *broken_;						\
									\
	*field_ = (value);						\
	broken_ = esc_broken_invariant(sim_seg) ?: "nothing";		\
	EXPECT_NE(NULL, strstr(broken_, words))				\
		TH_LOG("the check found: %s", broken_);			\
	*field_ = good_;						\
	EXPECT_EQ(NULL, esc_broken_invariant(sim_seg));			\
} while (0)

TEST_F(corrupt, a_slave_that_skips_catching_up)
{
	EXPECT_CAUGHT("how far it has caught up", self->s->runs_seen, sim_seg->runs);
}

TEST_F(corrupt, a_change_that_is_not_flushed)
{
	u8 *mem = self->s->mem;

	EXPECT_CAUGHT("inputs differ", mem[INPUTS_AT + 1], 0x80);
	EXPECT_CAUGHT("not flushed", self->s->inputs_stale, true);
	/* Power-on has raised the DL status event. */
	EXPECT_CAUGHT("not flushed", mem[ESC_REG_ECAT_EVENT_MASK], ESC_ECAT_EVENT_DL_STATUS);
	EXPECT_CAUGHT("AL status changed", mem[ESC_REG_AL_STATUS], 8);
	EXPECT_CAUGHT("would not clear", mem[ESC_REG_ECAT_EVENT], ESC_ECAT_EVENT_AL_STATUS);
	EXPECT_CAUGHT("tally", self->route->al_status.count[0], SLAVES - 1);
}

TEST_F(corrupt, a_frame_that_has_not_ended)
{
	EXPECT_CAUGHT("effects left over", self->s->fx_written, BIT(ESC_FX_SM));
	EXPECT_CAUGHT("end of its frame", self->w->flow[ESC_READ].pending, true);
	EXPECT_CAUGHT("not brought up to date", sim_seg->reroute, true);
	esc_defer(self->s);
	EXPECT_NE(NULL, strstr(esc_broken_invariant(sim_seg) ?: "", "not committed"));
}

TEST_F(corrupt, a_change_that_does_not_detach)
{
	struct esc_slave *s = self->s;

	EXPECT_CAUGHT("could not catch up", s->sm[2].length, 4);
	EXPECT_CAUGHT("could not catch up", s->sm[3].control, SIM_INPUTS | SIM_ECAT_EVENT);
	EXPECT_CAUGHT("whether to wake", s->watch_outputs, true);
	EXPECT_CAUGHT("sms_attached", s->sms_attached, 0);
	EXPECT_CAUGHT("miscounted its slaves", self->w->flow[ESC_WRITE].slaves, SLAVES - 1);
	EXPECT_CAUGHT("mask lacks", self->w->mask[HALF], 0);
	EXPECT_CAUGHT("mask has bits", self->w->mask[0], 1);
}

TEST_F(corrupt, a_clock_that_changes_in_its_group)
{
	EXPECT_CAUGHT("changed while it was in a group", self->s->mem[ESC_REG_DC_DELAY], 1);
	EXPECT_CAUGHT("changed while it was in a group", self->s->clock.servo.rate, 1000);
	EXPECT_CAUGHT("wrong reference", self->s->station.value, 0x1000);
	EXPECT_CAUGHT("would miss a clock", self->s->group, NULL);
	EXPECT_CAUGHT("no broadcast", self->route->broadcast.on, false);
}

TEST_F(corrupt, a_timer_that_is_late)
{
	EXPECT_CAUGHT("window's timer", self->s->sm_wd.period, NSEC_PER_MSEC);
	EXPECT_CAUGHT("slave's timer", self->s->sii_done_at, sim_now);
	EXPECT_CAUGHT("segment's deadline", sim_seg->deadline, ESC_NEVER);
}

TEST_HARNESS_MAIN

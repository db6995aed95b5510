// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Receive times, system time and its control loop (6.8, 8.2.7). */
#include "sim.h"

#include <kselftest_harness.h>

static int latch(u16 len)
{
	return sim_ask(ECAT_BWR, 0, 0x0900, len, 0x09d6c47741b56c44).wkc;
}

/* How long after port 0 the frame came in at @port. */
static s64 after_port0(u32 pos, u32 port)
{
	return (u32)(sim_read(pos, 0x0900 + 4 * port, 4) - sim_read(pos, 0x0900, 4));
}

/* IgH writes 1 byte, dc 501/502 has 4 and tc-akd 320/321 has 8. */
TEST(recorded_receive_times)
{
	static const u16 widths[] = { 1, 4, 8 };

	for (u32 i = 0; i < ARRAY_SIZE(widths); i++) {
		sim_line_dc();
		sim_wait(1000 * NSEC_PER_SEC);
		EXPECT_EQ(3, latch(widths[i]));
		EXPECT_EQ(600, after_port0(0, 1));		/* dc 505/506 */
		EXPECT_LE(300, after_port0(1, 1));		/* dc 509/510 has 310 */
		EXPECT_GE(310, after_port0(1, 1));
		EXPECT_EQ(sim_read(0, 0x0900, 4), sim_read(0, 0x0918, 4));	/* dc 503/504 */
		EXPECT_EQ(1000 * NSEC_PER_SEC >> 32, sim_read(0, 0x091c, 4));
	}
}

/* 6.8.2: at the end of the frame, and only for a write to port 0's register. */
TEST(what_latches)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, 0, 0x0900, 4, 0),
		SIM_DG(ECAT_APRD, 0, 0x0900, 4, 0),
	};
	s64 first;

	sim_many(SIM_IO, 2);
	latch(4);
	first = sim_read(0, 0x0900, 4);
	sim_wait(12345);
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x0904, 4, 0));
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_REPLY(dgs[1], 1, first);
	EXPECT_EQ(first + 12345, sim_read(0, 0x0900, 4));
	EXPECT_EQ(first + 150, sim_read(1, 0x0900, 4));
}

/* dc 513/514 */
TEST(ports_that_saw_no_frame_keep_their_time)
{
	s64 old;

	sim_many(SIM_IO, 2);
	latch(4);
	old = sim_read(0, 0x0904, 4);
	EXPECT_NE(0, old);
	sim_set(0, 0x0101, 1, 0x0c);
	sim_wait(1000);
	latch(4);
	EXPECT_EQ(old, sim_read(0, 0x0904, 4));
}

/* Each link is passed twice, in the order port 3, 1, 2. */
TEST(delays_of_branches)
{
	struct esc_slave_conf confs[4];
	static const u8 ports[] = { 0, 3, 1, 2 };

	for (u32 pos = 0; pos < 4; pos++) {
		confs[pos] = sim_conf(SIM_IO);
		confs[pos].parent_port = ports[pos];
		confs[pos].delay_ns = 100 * pos;
	}
	sim_up(confs, 4);
	latch(4);
	EXPECT_EQ(200, after_port0(0, 3));
	EXPECT_EQ(600, after_port0(0, 1));
	EXPECT_EQ(1200, after_port0(0, 2));
}

TEST(latch_across_the_wrap)
{
	sim_many(SIM_IO, 3);
	sim_wait(0x100000000 - 400);
	latch(4);
	EXPECT_GT(sim_read(0, 0x0900, 4), sim_read(0, 0x0904, 4));
	EXPECT_EQ(600, after_port0(0, 1));
	EXPECT_EQ(300, after_port0(1, 1));
}

/* soem-ek 465/466, dc 519/520, coe 69/70 and 77/78 */
TEST(recorded_receive_times_without_a_clock)
{
	static const u16 absent[] = { 0x0910, 0x0918, 0x0920, 0x0928, 0x0981 };

	sim_line(SIM_EK1914, SIM_EL1004, SIM_EL2828, SIM_EL3004);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0008, 1, 0), 4, 0xfc);
	EXPECT_EQ(4, latch(4));
	for (u32 i = 0; i < ARRAY_SIZE(absent); i++)
		EXPECT_EQ(0, sim_ask(ECAT_BRW, 0, absent[i], 1, 0).wkc);
}

/* soem-akd 749/750 */
TEST(recorded_32_bit_clock)
{
	sim_line(SIM_AKD);
	sim_wait(1000 * NSEC_PER_SEC);
	latch(8);
	EXPECT_EQ(sim_read(0, 0x0900, 4), sim_read(0, 0x0918, 8));
	EXPECT_EQ(sim_read(0, 0x0900, 4), sim_read(0, 0x0910, 8));
}

/* dc 515/516, 527/528, 3023/3024 and 3027/3028 */
TEST(recorded_system_time)
{
	sim_line_dc();
	sim_address(3);
	sim_wait(1000 * NSEC_PER_SEC);
	latch(4);
	sim_set(0, 0x0920, 8, -sim_read(0, 0x0918, 8));
	sim_set(2, 0x0920, 8, 300 + 253 - sim_read(2, 0x0918, 8));
	sim_set(2, 0x0928, 4, 300);
	sim_wait(3828040);
	EXPECT_REPLY(sim_ask(ECAT_FRMW, 0x1000, 0x0910, 8, 0), 2, 3828040);
	EXPECT_EQ(0, sim_read(0, 0x092c, 4));
	EXPECT_EQ(253, sim_read(2, 0x092c, 4));
}

/* Table 60: sign and magnitude, of the low 32 bits. */
TEST(system_time_difference)
{
	static const struct { u64 local, written; u16 len; u32 difference; } rows[] = {
		{ 5000, 4000, 8, 1000 },
		{ 5000, 5000, 8, 0 },
		{ 5000, 5007, 8, 0x80000007 },
		{ 0x700001000, 0x0ff0, 4, 0x10 },
		{ 0x700001000, 0x900000ff0, 8, 0x10 },
		{ 0x700000001, 0xffffffff, 4, 2 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		sim_line(SIM_IO);
		sim_set(0, 0x0920, 8, rows[i].local - sim_read(0, 0x0910, 8));
		EXPECT_EQ((s64)rows[i].local, sim_read(0, 0x0910, 8));
		sim_set(0, 0x0910, rows[i].len, rows[i].written);
		EXPECT_EQ(rows[i].difference, sim_read(0, 0x092c, 4));
	}
}

TEST(recorded_widths)
{
	sim_line(SIM_AKD);
	EXPECT_EQ(0, sim_write(0, 0x0910, 32, 0));		/* tc-akd 32/33 */
	EXPECT_LE(0, sim_read(0, 0x0910, 2));			/* tc-akd 144/145 */
	EXPECT_EQ(0, sim_write(0, 0x0980, 2, 0));		/* tc-akd 176/177 */
	sim_line(SIM_EK1100);
	EXPECT_EQ(0, sim_write(0, 0x0990, 8, 0x1c03a180));	/* dc 3033/3034 */
	EXPECT_EQ(0, sim_write(0, 0x09a0, 8, 0x004c4b40));	/* dc 3035/3036 */
}

/* A settable clock puts the wrap between the two ports of each slave in turn. */
TEST(set_clock_across_the_wrap)
{
	sim_many(SIM_IO, 3);
	sim_fault(CLOCK, 0, .value = 0xfffffe00);
	sim_fault(CLOCK, 1, .value = 0x7fffffe00);
	latch(4);
	EXPECT_EQ(0x000000eefffffe96, sim_read(0, 0x0900, 8));
	EXPECT_EQ(0x00000058ffffff2c, sim_read(1, 0x0900, 8));
	EXPECT_EQ(600, after_port0(0, 1));
	EXPECT_EQ(300, after_port0(1, 1));
}

TEST(drift)
{
	sim_many(SIM_IO, 2);
	sim_fault(DRIFT, 0, .value = 1000000);
	sim_fault(DRIFT, 1, .value = -50000);
	sim_wait(NSEC_PER_SEC);
	EXPECT_GE(1, llabs(sim_peek(0, 0x0910, 8) - 1001000000));
	EXPECT_GE(1, llabs(sim_peek(1, 0x0910, 8) - 999950000));
}

/* 8.2.7.1: no jumps. At 1 part in 1024, drift and slewing drop a nanosecond together. */
TEST(time_never_goes_back)
{
	s64 last = 0;

	sim_line(SIM_IO);
	sim_fault(DRIFT, 0, .value = -976563);
	sim_set(0, 0x0910, 4, -1000000);
	for (int i = 0; i < 5000; i++) {
		sim_wait(1);
		ASSERT_LE(last, sim_peek(0, 0x0910, 8));
		last = sim_peek(0, 0x0910, 8);
	}
	EXPECT_GT(4990, last);
}

/* How long the frame was behind the ports of @pos that come before @port; 0 for all. */
static s64 time_behind(u32 pos, u32 port)
{
	static const u8 order[] = { 3, 1, 2 };
	s64 time = 0;

	for (u32 i = 0; i < ARRAY_SIZE(order) && order[i] != port; i++)
		if (sim_read(pos, 0x0110, 1) & 0x10 << order[i])
			time = after_port0(pos, order[i]);
	return time;
}

/* 8.2.7: a master measures the delays, and gives every clock the same @time. */
static void set_up_clocks(u32 count, u64 time)
{
	sim_address(count);
	latch(4);
	for (u32 pos = 0; pos < count; pos++) {
		struct esc_slave_conf conf;
		s64 delay = 0;

		esc_get_slave(sim_seg, pos, &conf);
		if (pos)
			delay = sim_read(conf.parent, 0x0928, 4) +
				(time_behind(conf.parent, conf.parent_port) +
				 after_port0(conf.parent, conf.parent_port) -
				 time_behind(pos, 0)) / 2;
		sim_set(pos, 0x0928, 4, delay);
		sim_set(pos, 0x0920, 8, time + delay - sim_read(pos, 0x0918, 8));
	}
}

TEST(delay_measurement)
{
	static const u32 delays[] = { 0, 200, 500, 1200, 2300, 2900, 4700 };

	sim_tree();
	for (u32 pos = 0; pos < SIM_TREE; pos++)
		sim_fault(CLOCK, pos, .value = 0xfffff000ULL * pos);
	set_up_clocks(SIM_TREE, 1000000);
	for (u32 pos = 0; pos < SIM_TREE; pos++) {
		EXPECT_EQ(delays[pos], sim_read(pos, 0x0928, 4));
		EXPECT_EQ(1000000 - 100, sim_peek(pos, 0x0910, 8));
	}
}

/*
 * Distributes the first slave's time for @span ns. Returns the largest error of
 * any clock at any instant that it looked, or -1 if one stalled or jumped.
 */
static s64 distribute(u32 count, u32 cycle, u64 span)
{
	u32 step = cycle / 2;
	s64 worst = 0;

	for (u64 n = 0; n < span / step; n++) {
		u32 before[SIM_TREE];

		for (u32 pos = 0; pos < count; pos++)
			before[pos] = sim_peek(pos, 0x0910, 4);
		if (n % 2 == 0 && sim_ask(ECAT_FRMW, 0x1000, 0x0910, 8, 0).wkc != count)
			return -1;
		sim_wait(step);
		for (u32 pos = 0; pos < count; pos++) {
			u32 time = sim_peek(pos, 0x0910, 4);
			s32 error = time - sim_peek(0, 0x0910, 4);

			if (abs((s32)(time - before[pos] - step)) > (s32)step / 100)
				return -1;
			worst = max_t(s64, worst, abs(error));
		}
	}
	return worst;
}

#define EXPECT_PULLED_IN(count, cycle, span) do {			\
	EXPECT_LE(0, distribute(count, cycle, span));			\
	EXPECT_GE(20U, (u64)distribute(count, cycle, 20ULL * (cycle)));	\
} while (0)

FIXTURE(loop) {
	u32 count;
};

FIXTURE_VARIANT(loop) {
	u32 cycle;
	bool wide;
};

FIXTURE_VARIANT_ADD(loop, 64_bits_100_us) { .cycle = 100000, .wide = true };
FIXTURE_VARIANT_ADD(loop, 64_bits_1_ms) { .cycle = 1000000, .wide = true };
FIXTURE_VARIANT_ADD(loop, 64_bits_10_ms) { .cycle = 10000000, .wide = true };
FIXTURE_VARIANT_ADD(loop, 32_bits_100_us) { .cycle = 100000, .wide = false };
FIXTURE_VARIANT_ADD(loop, 32_bits_1_ms) { .cycle = 1000000, .wide = false };
FIXTURE_VARIANT_ADD(loop, 32_bits_10_ms) { .cycle = 10000000, .wide = false };

/* The low 32 bits of system time wrap after 0.27 s. */
FIXTURE_SETUP(loop)
{
	self->count = SIM_TREE;
	if (variant->wide)
		sim_tree();
	else
		sim_many(SIM_AKD, self->count);
	for (u32 pos = 0; pos < self->count; pos++)
		sim_fault(CLOCK, pos, .value = 123456789012 * pos);
	set_up_clocks(self->count, 0x0b000000f0000000);
}

FIXTURE_TEARDOWN(loop)
{
}

/* Then every oscillator goes to the other extreme, the reference's too. */
TEST_F(loop, pulls_in_drifting_clocks)
{
	static const s32 ppm[] = { 1000, -1000, 1000, 0, 3, -100, 999 };

	for (int sign = -1; sign <= 1; sign += 2) {
		for (u32 pos = 0; pos < self->count; pos++)
			sim_fault(DRIFT, pos, .value = sign * ppm[pos] * 1000);
		EXPECT_PULLED_IN(self->count, variant->cycle, NSEC_PER_SEC / 2);
		for (u32 pos = 0; pos < self->count; pos++) {
			EXPECT_GE(20, sim_read(pos, 0x092c, 4) & 0x7fffffff);
			EXPECT_EQ(variant->wide ? 0x0b000001 : 0, sim_read(pos, 0x0910, 8) >> 32);
		}
	}
}

TEST_F(loop, slews_a_jump_away)
{
	EXPECT_EQ(0, distribute(self->count, variant->cycle, 4ULL * variant->cycle));
	sim_set(1, 0x0920, 8, sim_read(1, 0x0920, 8) + 200000);
	sim_fault(CLOCK, 2, .value = sim_peek(2, 0x0910, 8) - sim_read(2, 0x0920, 8) - 200000);
	EXPECT_PULLED_IN(self->count, variant->cycle, NSEC_PER_SEC / 8);
}

/* The rate that it has learnt stays when the frames stop, until 0x0930 is written. */
TEST(loop_holds_its_rate)
{
	sim_many(SIM_IO, 2);
	sim_fault(DRIFT, 1, .value = 100000);
	set_up_clocks(2, 0);
	EXPECT_PULLED_IN(2, 10000000, NSEC_PER_SEC);
	EXPECT_GE(1, abs((s16)sim_read(1, 0x0932, 2) + 105));
	sim_wait(NSEC_PER_SEC);
	EXPECT_GT(200, llabs(sim_peek(1, 0x0910, 8) - sim_peek(0, 0x0910, 8)));
	sim_set(1, 0x0930, 2, 0x1000);
	sim_wait(NSEC_PER_SEC);
	EXPECT_LT(99000, sim_peek(1, 0x0910, 8) - sim_peek(0, 0x0910, 8));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Faults, and what they leave in the counters (6.2). sim.h has a drawing of the tree. */
#include "sim.h"

#include <kselftest_harness.h>

/* The value of the last notice of @kind from @pos, or -1. Takes all notices. */
static s64 noticed(u8 kind, u32 pos)
{
	struct esc_notice notice;
	s64 value = -1;

	while (esc_next_notice(sim_seg, &notice))
		if (notice.kind == kind && notice.position == pos)
			value = notice.value;
	return value;
}

static struct esc_damage damage(u32 pos)
{
	struct esc_damage found = {};

	esc_get_damage(sim_seg, pos, &found);
	return found;
}

/* Sends @count frames, and returns a digit for each: its working counter, 0 if lost. */
static s64 counts(u32 count)
{
	s64 digits = 0;

	while (count--) {
		int wkc = sim_count(0);

		digits = 10 * digits + max(wkc, 0);
	}
	return digits;
}

TEST(cut_and_heal)
{
	sim_many(SIM_IO, 4);
	sim_fault(CUT, 1, .port = 1);
	EXPECT_EQ(2, sim_count(0));
	EXPECT_EQ(0x5613, sim_read(1, 0x0110, 2));
	EXPECT_EQ(0x5613, noticed(ESC_NOTICE_PORTS, 1));
	EXPECT_EQ(0x02, damage(1).cut);
	EXPECT_EQ(0x01, damage(2).cut);

	/* Either end names the link. */
	sim_fault(HEAL, 2, .port = 0);
	EXPECT_EQ(4, sim_count(0));
	EXPECT_EQ(0x5a33, noticed(ESC_NOTICE_PORTS, 1));
	EXPECT_EQ(0, damage(1).cut);
	EXPECT_EQ(0x0100, sim_read(1, 0x0310, 4));
	EXPECT_EQ(0x0001, sim_read(2, 0x0310, 4));
}

TEST(carrier_does_not_heal_a_cut)
{
	sim_line(SIM_IO);
	sim_fault(CUT, 0);
	esc_host_link(sim_seg, 0, true, sim_now);
	EXPECT_EQ(ESC_DROP, sim_count(0));
	esc_host_link(sim_seg, 0, false, sim_now);
	sim_fault(HEAL, 0);
	EXPECT_EQ(ESC_DROP, sim_count(0));
	esc_host_link(sim_seg, 0, true, sim_now);
	EXPECT_EQ(1, sim_count(0));
}

/* Three slaves in OP, each with a byte of outputs, in a cycle that has settled. */
static void run_cycles(void)
{
	sim_many(SIM_IO, 3);
	sim_address(3);
	for (u32 pos = 0; pos < 3; pos++) {
		sim_sm(pos, 2, 0x1000, 1, SIM_OUTPUTS | SIM_WATCHDOG);
		sim_fmmu(pos, 0, pos, 1, 0x1000, SIM_FMMU_WRITE);
		sim_set(pos, 0x0120, 2, 8);
	}
	for (int i = 0; i < 5; i++)
		sim_logical(ECAT_LWR, 0, 3, 0x111111);
}

TEST(power_cycle)
{
	run_cycles();
	esc_pdi_watch(sim_seg, 1, 0x80, false, sim_now);
	sim_fault(DRIFT, 1, .value = -77);
	sim_wait(1000);
	sim_fault(POWER_CYCLE, 1);
	EXPECT_EQ(1, noticed(ESC_NOTICE_STATE, 1));
	EXPECT_EQ(0, sim_peek(1, 0x0910, 8) | sim_peek(1, 0x1000, 1) | sim_peek(1, 0x0310, 4));
	EXPECT_EQ(-77, damage(1).drift_ppb);
	EXPECT_EQ(0x80, sim_pdi_read(1, 0x0220, 4));
	EXPECT_FALSE(esc_pdi_pending(sim_seg, 1, sim_now));

	EXPECT_EQ(2, sim_logical(ECAT_LWR, 0, 3, 0).wkc);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 3, 0x09);
	EXPECT_EQ(0, sim_ask(ECAT_FPRD, 0x1001, 0x0130, 2, 0).wkc);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0, 0x0130, 2, 0), 1, 0x01);
	EXPECT_EQ(0x0100, sim_read(0, 0x0310, 4));
	EXPECT_EQ(0x0001, sim_read(2, 0x0310, 4));
}

TEST(power_off_starves_those_behind)
{
	run_cycles();
	sim_fault(POWER_OFF, 1);
	EXPECT_TRUE(damage(1).off);
	for (int i = 0; i < 101; i++) {
		sim_wait(NSEC_PER_MSEC);
		ASSERT_EQ(1, sim_logical(ECAT_LWR, 0, 3, 0).wkc);
	}
	sim_fault(POWER_ON, 1);
	sim_fault(POWER_ON, 2);
	EXPECT_EQ(0x0001, sim_read(0, 0x0440, 4));
	EXPECT_EQ(0x00010000, sim_read(2, 0x0440, 4));
}

TEST(unplug_and_plug)
{
	sim_tree();
	sim_address(SIM_TREE);
	sim_fault(UNPLUG, 2);
	sim_fault(UNPLUG, 1);
	EXPECT_EQ(4, sim_count(0));
	for (u32 pos = 0; pos < SIM_TREE; pos++)
		EXPECT_EQ(pos >= 1 && pos <= 3, damage(pos).off);
	sim_fault(PLUG, 1);
	EXPECT_EQ(6, sim_count(0));
	sim_fault(PLUG, 2);
	for (u32 pos = 0; pos < SIM_TREE; pos++)
		EXPECT_EQ(pos >= 1 && pos <= 3 ? 0 : 0x1000 + pos, sim_read(pos, 0x0010, 2));
	EXPECT_EQ(0x01000000, sim_read(0, 0x0310, 4));
}

TEST(branch_that_starts_unplugged)
{
	struct esc_slave_conf confs[] = { sim_conf(SIM_IO), sim_conf(SIM_IO), sim_conf(SIM_IO) };

	confs[1].profile.modes = ESC_MODE_UNPLUGGED;
	sim_up(confs, ARRAY_SIZE(confs));
	EXPECT_EQ(1, sim_count(0));
	EXPECT_EQ(0, sim_read(0, 0x0310, 4));
	sim_fault(PLUG, 1);
	EXPECT_EQ(3, sim_count(0));
}

TEST(drop_stops_the_frame_at_its_port)
{
	static const struct { u32 pos, port, reached; } rows[] = {
		{ 0, 0, 0 }, { 1, 0, 1 }, { 2, 0, 2 }, { 1, 1, 3 }, { 0, 1, 3 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sim_dg dgs[] = {
			SIM_DG(ECAT_LWR, 0, 0, 3, 0x222222), SIM_DG(ECAT_BWR, 0, 0x0120, 2, 4),
		};

		run_cycles();
		sim_fault(DROP, rows[i].pos, .port = rows[i].port, .count = 1);
		EXPECT_EQ(ESC_DROP, sim_frame(0, dgs, ARRAY_SIZE(dgs)));
		for (u32 pos = 0; pos < 3; pos++) {
			EXPECT_EQ(pos < rows[i].reached ? 0x22 : 0x11, sim_peek(pos, 0x1000, 1));
			EXPECT_EQ(pos < rows[i].reached ? 4 : 8, sim_read(pos, 0x0130, 2));
			EXPECT_EQ(0, sim_read(pos, 0x0300, 8) | sim_read(pos, 0x0308, 6));
		}
		EXPECT_EQ(3, sim_logical(ECAT_LWR, 0, 3, 0).wkc);
	}
}

TEST(count_and_every)
{
	struct esc_fault left;

	sim_many(SIM_IO, 2);
	sim_fault(DROP, 1, .after = 1, .count = 2, .every = 3);
	EXPECT_EQ(22202, counts(5));
	ASSERT_TRUE(esc_get_fault(sim_seg, 0, &left));
	EXPECT_EQ(0U, left.after);
	EXPECT_EQ(1U, left.count);
	EXPECT_EQ(202222, counts(6));
	EXPECT_FALSE(esc_get_fault(sim_seg, 0, &left));

	sim_fault(DROP, 1);
	sim_fault(CUT, 1, .after = 9);
	EXPECT_EQ(0, counts(8));
	sim_fault(CLEAR, 0);
	EXPECT_EQ(222, counts(3));
}

/* 6.2.1, 6.2.3 and A.1.2: one port has the error, and each later one hears of it. */
TEST(corruption_in_a_tree)
{
	/* 0x0308 to 0x030c: ports 0 to 3, and the processing unit */
	static const s64 later[] = {
		0x0001010100, 0x0000010000, 0, 0x0100000000, 0x0100000101, 0x0100000001,
		0x0100000001,
	};

	for (int symbol = 0; symbol < 2; symbol++) {
		sim_tree();
		sim_fault(CORRUPT, 3, .count = 1, .value = symbol);
		EXPECT_EQ(7, counts(2));
		for (u32 pos = 0; pos < SIM_TREE; pos++) {
			EXPECT_EQ(pos == 3 ? 1 + 0x100 * symbol : 0, sim_read(pos, 0x0300, 8));
			EXPECT_EQ(later[pos], sim_read(pos, 0x0308, 6));
		}
	}
}

/* Tables 40 and 42 */
TEST(error_counters_of_every_port)
{
	sim_tree();
	for (u32 port = 0; port < 4; port++) {
		sim_fault(CORRUPT, 0, .port = port, .count = port + 1, .value = 1);
		EXPECT_EQ(7, counts(port + 2));
	}
	EXPECT_EQ(0x0404030302020101, sim_read(0, 0x0300, 8));
	EXPECT_EQ(0x0101070500, sim_read(0, 0x0308, 6));

	sim_fault(CORRUPT, 0, .count = 300);
	for (int i = 0; i < 300; i++)
		sim_count(0);
	EXPECT_EQ(0x01ff, sim_read(0, 0x0300, 2));
	sim_set(0, 0x0307, 1, 0x55);
	EXPECT_EQ(0, sim_read(0, 0x0300, 8));
	EXPECT_EQ(0xffffffff00, sim_read(0, 0x0308, 6));
	sim_set(0, 0x0308, 1, 0x55);
	EXPECT_EQ(0xff00000000, sim_read(0, 0x0308, 6));
}

/* The note in 6.2.1, for controllers that cannot tell an error from its echo. */
TEST(corruption_on_early_controllers)
{
	sim_many(SIM_EARLY_EL1014, 3);
	sim_fault(CORRUPT, 1, .count = 1);
	EXPECT_EQ(3, counts(2));
	EXPECT_EQ(0x00010000, sim_read(0, 0x0300, 8));
	EXPECT_EQ(0x00010001, sim_read(1, 0x0300, 8));
	EXPECT_EQ(0x00000001, sim_read(2, 0x0300, 8));
}

TEST(faults_after_some_frames)
{
	sim_many(SIM_IO, 4);
	sim_fault(CUT, 2, .after = 1);
	sim_fault(HEAL, 2, .after = 2);
	sim_fault(POWER_OFF, 3, .after = 3);
	sim_fault(POWER_ON, 3, .after = 4);
	sim_fault(UNPLUG, 1, .after = 5);
	sim_fault(PLUG, 1, .after = 6);
	sim_fault(CORRUPT, 1, .after = 7);
	sim_fault(CLEAR, 0, .after = 9);
	sim_fault(CUT, 1, .after = 10);
	EXPECT_EQ(-1, noticed(ESC_NOTICE_FAULT, 2));
	EXPECT_EQ(42434140044, counts(11));
	EXPECT_EQ(ESC_FAULT_HEAL, noticed(ESC_NOTICE_FAULT, 2));

	sim_fault(POWER_CYCLE, 1, .after = 2);
	sim_fault(DRIFT, 2, .after = 2, .value = 5);
	sim_fault(CLOCK, 3, .after = 2, .value = 777);
	sim_fault(LATCH, 0, .after = 2, .port = 1, .value = 1);
	for (int done = 0; done < 2; done++) {
		sim_count(0);
		EXPECT_EQ(done ? 0 : 2, sim_peek(1, 0x0300, 1));
		EXPECT_EQ(done ? 5 : 0, damage(2).drift_ppb);
		EXPECT_EQ(done ? 777 : 0, sim_peek(3, 0x0910, 8));
		EXPECT_EQ(done ? 0x04 : 0, sim_peek(0, 0x09af, 1));
	}
	EXPECT_EQ(0x10000 | ESC_FAULT_LATCH, noticed(ESC_NOTICE_FAULT, 0));
}

#define FAULT(what, ...)	{ .kind = ESC_FAULT_##what, __VA_ARGS__ }

TEST(refusals)
{
	static const struct { struct esc_fault fault; const char *word; } rows[] = {
		{ { .kind = 0 }, "unknown" },
		{ { .kind = ESC_FAULT_CLEAR + 1 }, "unknown" },
		{ FAULT(CUT, .port = 4), "does not have" },
		{ FAULT(CUT, .port = U32_MAX), "does not have" },
		{ FAULT(HEAL, .port = 3), "does not have" },
		{ FAULT(DROP, .port = 2), "nothing is connected" },
		{ FAULT(CORRUPT, .port = 2), "nothing is connected" },
		{ FAULT(CUT, .value = 1), "no value" },
		{ FAULT(CUT, .count = 1), "count of frames" },
		{ FAULT(PLUG, .every = 1), "count of frames" },
		{ FAULT(CORRUPT, .value = -1), "0 or 1" },
		{ FAULT(POWER_CYCLE, .port = 1), "no port" },
		{ FAULT(UNPLUG, .value = 1), "no value" },
		{ FAULT(DRIFT, .value = 1000001), "1000 ppm" },
		{ FAULT(DRIFT, .value = -1000001), "1000 ppm" },
		{ FAULT(CLOCK, .port = 1), "no port" },
		{ FAULT(CLOCK, .position = 1), "no clock" },
		{ FAULT(DRIFT, .position = 1), "no clock" },
		{ FAULT(LATCH, .position = 1), "no latch" },
		{ FAULT(LATCH, .port = 2), "0 or 1" },
		{ FAULT(LATCH, .value = 2), "0 or 1" },
		{ FAULT(CUT, .position = 2), "no slave" },
	};
	struct esc_fault fault;
	const char *reason;

	sim_line(SIM_EK1100, SIM_EARLY_EL1014);
	for (u32 i = 0; i < 2 * ARRAY_SIZE(rows); i++) {
		fault = rows[i / 2].fault;
		fault.after = i % 2;
		ASSERT_EQ(fault.position == 2 ? -ENODEV : -EINVAL,
			  esc_inject(sim_seg, &fault, sim_now, &reason));
		EXPECT_TRUE(strstr(reason, rows[i / 2].word))
			TH_LOG("row %u: %s", i / 2, reason);
	}
	EXPECT_FALSE(esc_get_fault(sim_seg, 0, &fault));
	EXPECT_EQ(-1, noticed(ESC_NOTICE_FAULT, 0));
	EXPECT_EQ(22, counts(2));
}

TEST(room_for_64)
{
	struct esc_fault fault = FAULT(DROP, .count = 1);
	const char *reason;

	sim_line(SIM_IO);
	for (int i = 0; i < 64; i++)
		sim_inject(&fault);
	EXPECT_EQ(-ENOSPC, esc_inject(sim_seg, &fault, sim_now, &reason));
	sim_fault(CLEAR, 0);
	EXPECT_EQ(1, sim_count(0));
	EXPECT_EQ(0, esc_inject(sim_seg, &fault, sim_now, &reason));
}

TEST_HARNESS_MAIN

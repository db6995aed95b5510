// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The watchdogs of the sync managers and of the PDI (6.3). */
#include "sim.h"

#include <kselftest_harness.h>

/* 6.3.1 and 6.3.2: (2498 + 2) * 40 ns * 1000 */
#define DEFAULT_NS	100000000

static void outputs(u8 control)
{
	sim_line(SIM_MCU);
	sim_set(0, 0x0420, 2, 1000);
	sim_sm(0, 2, 0x1000, 2, control);
	sim_fmmu(0, 0, 0, 2, 0x1000, SIM_FMMU_WRITE);
}

static s64 sm_ok(void)
{
	return sim_read(0, 0x0440, 2);
}

static s64 pdi_ok(void)
{
	return sim_read(0, 0x0110, 1) >> 1 & 1;
}

#define EXPECT_EXPIRY(ok, ns) do {	\
	sim_wait((ns) - 1);		\
	EXPECT_EQ(1, ok());		\
	sim_wait(1);			\
	EXPECT_EQ(0, ok());		\
} while (0)

/* Table A.12, row 2, starts it. */
TEST(expires_and_recovers)
{
	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	EXPECT_EXPIRY(sm_ok, DEFAULT_NS);
	sim_wait(10 * DEFAULT_NS);
	EXPECT_EQ(1, sim_read(0, 0x0442, 1));
	sim_set(0, 0x1000, 2, 0);
	EXPECT_EXPIRY(sm_ok, DEFAULT_NS);
	EXPECT_EQ(2, sim_read(0, 0x0442, 1));
}

/* Nothing looks at the slave between the frames, nor after the last. */
TEST(cyclic_frames_feed_it)
{
	struct esc_notice notice;

	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	for (int burst = 1; burst <= 3; burst++) {
		u64 last = 0;

		for (int i = 0; i < 20; i++) {
			sim_logical(ECAT_LRW, 0, 2, 0);
			last = sim_now;
			sim_wait(DEFAULT_NS - 1);
		}
		EXPECT_FALSE(esc_next_notice(sim_seg, &notice));
		sim_wait(DEFAULT_NS);
		ASSERT_TRUE(esc_next_notice(sim_seg, &notice));
		EXPECT_EQ(ESC_NOTICE_WATCHDOG, notice.kind);
		EXPECT_EQ(0U, notice.value);
		EXPECT_EQ(last + DEFAULT_NS, notice.time);
	}
	EXPECT_EQ(3, sim_read(0, 0x0442, 1));
}

TEST(a_late_frame_does_not_hide_the_gap)
{
	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	for (int i = 0; i < 5; i++)
		sim_logical(ECAT_LWR, 0, 2, 0);
	sim_now += DEFAULT_NS;
	sim_logical(ECAT_LWR, 0, 2, 0);
	EXPECT_EQ(1, sm_ok());
	EXPECT_EQ(1, sim_read(0, 0x0442, 1));
}

/* 6.3.3: only writes, and only to a sync manager that has the option. */
TEST(other_accesses_do_not_feed_it)
{
	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	sim_sm(0, 4, 0x1100, 2, SIM_OUTPUTS);
	sim_wait(DEFAULT_NS / 2);
	sim_set(0, 0x1100, 2, 0);
	sim_set(0, 0x1200, 2, 0);
	sim_read(0, 0x1000, 2);
	sim_pdi_read(0, 0x1000, 2);
	sim_logical(ECAT_LRD, 0, 2, 0);
	EXPECT_EXPIRY(sm_ok, DEFAULT_NS / 2);
}

/* Table 46: "active or not enabled" */
TEST(not_enabled)
{
	outputs(SIM_OUTPUTS);
	sim_wait(10 * DEFAULT_NS);
	EXPECT_EQ(1, sm_ok());

	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	sim_set(0, 0x0420, 2, 0);
	sim_wait(10 * DEFAULT_NS);
	EXPECT_EQ(1, sm_ok());

	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	sim_set(0, 0x0816, 1, 0);
	sim_wait(10 * DEFAULT_NS);
	EXPECT_EQ(1, sm_ok());
	EXPECT_EQ(0, sim_read(0, 0x0442, 1));
}

/* 6.3.1 */
TEST(divider_and_time)
{
	static const struct { u16 divider, time; u64 ns; } rows[] = {
		{ 0, 1, 80 }, { 998, 5, 200000 }, { 24998, 2000, 2000000000 },
		{ 0xffff, 0xffff, 171798691800 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		outputs(SIM_OUTPUTS | SIM_WATCHDOG);
		sim_set(0, 0x0400, 2, rows[i].divider);
		sim_set(0, 0x0410, 2, rows[i].time);
		sim_set(0, 0x0420, 2, rows[i].time);
		sim_set(0, 0x1000, 2, 0);
		EXPECT_EXPIRY(sm_ok, rows[i].ns);
		sim_pdi_read(0, 0x0000, 1);
		EXPECT_EXPIRY(pdi_ok, rows[i].ns);
	}
}

/* Manual: AL event 6 */
TEST(expiry_wakes_the_firmware)
{
	struct esc_pdi_state state;
	u8 data[2];

	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	esc_pdi_watch(sim_seg, 0, 0x40, false, sim_now);
	esc_take_signals(sim_seg);
	sim_wait(DEFAULT_NS);
	EXPECT_TRUE(esc_take_signals(sim_seg) & ESC_SIGNAL_PDI);
	EXPECT_TRUE(esc_pdi_pending(sim_seg, 0, sim_now));
	EXPECT_EQ(2, esc_pdi_outputs(sim_seg, 0, data, 2, &state, sim_now));
	EXPECT_TRUE(state.wd_expired);
	EXPECT_EQ(0, sim_pdi_read(0, 0x0440, 1));
	EXPECT_FALSE(esc_pdi_pending(sim_seg, 0, sim_now));
}

/* 6.3.2, and table 34 */
TEST(pdi_watchdog)
{
	sim_line(SIM_MCU);
	sim_pdi_read(0, 0x0000, 1);
	sim_wait(DEFAULT_NS - 1);
	sim_pdi_write(0, 0x1000, 1, 0);
	sim_wait(DEFAULT_NS / 2);
	sim_peek(0, 0x1000, 1);
	EXPECT_EXPIRY(pdi_ok, DEFAULT_NS / 2);
	EXPECT_EQ(0x0100, sim_read(0, 0x0442, 2));
	sim_pdi_read(0, 0x0000, 1);
	EXPECT_EQ(1, pdi_ok());
}

TEST(inputs_can_expire_with_the_pdi_watchdog)
{
	sim_line(SIM_MCU);
	sim_sm(0, 3, 0x1100, 2, SIM_INPUTS);
	sim_fmmu(0, 0, 0, 2, 0x1100, SIM_FMMU_READ);
	EXPECT_EQ(0, sim_pdi_write(0, 0x1100, 2, 0x1234));
	sim_wait(DEFAULT_NS);
	EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0), 1, 0x1234);

	/* The first frames go slave by slave, and the later ones through a window. */
	EXPECT_EQ(0, esc_pdi_expire_inputs(sim_seg, 0, true, sim_now));
	for (int i = 1; i <= 4; i++) {
		EXPECT_EQ(0, sim_pdi_write(0, 0x1100, 2, i));
		sim_wait(DEFAULT_NS - 1);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0), 1, i);
		sim_wait(1);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0), 1, 0);
	}

	/* A master that is halfway through the buffer gets the other half. */
	EXPECT_EQ(0, sim_pdi_write(0, 0x1100, 2, 0x5678));
	EXPECT_EQ(0x78, sim_read(0, 0x1100, 1));
	sim_wait(DEFAULT_NS);
	EXPECT_EQ(0x56, sim_read(0, 0x1101, 1));
	EXPECT_EQ(0, sim_read(0, 0x1100, 2));

	EXPECT_EQ(0, sim_pdi_write(0, 0x1100, 2, 0x9abc));
	EXPECT_EQ(0, esc_pdi_detach(sim_seg, 0, sim_now));
	sim_wait(DEFAULT_NS);
	EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0), 1, 0x9abc);
}

/* Table 47. Like those of 6.2, the counters stop at 255. */
TEST(counters)
{
	outputs(SIM_OUTPUTS | SIM_WATCHDOG);
	for (int i = 1; i <= 300; i++) {
		sim_set(0, 0x1000, 2, 0);
		sim_pdi_read(0, 0x1000, 2);
		sim_wait(DEFAULT_NS);
		ASSERT_EQ(0x0101 * min(i, 255), sim_read(0, 0x0442, 2));
	}
	sim_set(0, 0x0443, 1, 0x55);
	EXPECT_EQ(0, sim_read(0, 0x0442, 2));
}

TEST_HARNESS_MAIN

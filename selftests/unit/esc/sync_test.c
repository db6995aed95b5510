// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* SYNC signals and latches (table 61, 8.2.7). The manual gives their meaning. */
#include "sim.h"

#include <kselftest_harness.h>

#define US		1000ULL

/* Table 36 */
#define LATCH		0x02
#define SYNC0		0x04
#define SYNC1		0x08

/* A slave whose program waits for both signals. Local time is 0. */
static void power_up(enum sim_device device)
{
	sim_line(device);
	esc_pdi_watch(sim_seg, 0, SYNC0 | SYNC1, false, sim_now);
}

static void activate(u64 start, u32 cycle, u32 lag, u8 bits)
{
	sim_set(0, 0x0990, 8, start);
	sim_set(0, 0x09a0, 8, (u64)lag << 32 | cycle);
	sim_set(0, 0x0981, 1, bits);
}

static s64 events(void)
{
	return sim_peek(0, 0x0220, 1);
}

/* Sleeps as a host does, until it is signalled. Serves the pulse, and returns its events. */
static s64 next_pulse(void)
{
	u64 limit = sim_now + 10 * NSEC_PER_SEC;
	s64 raised;

	esc_take_signals(sim_seg);
	while (!(esc_take_signals(sim_seg) & ESC_SIGNAL_PDI)) {
		if (esc_deadline(sim_seg) > limit)
			return 0;
		sim_wait(esc_deadline(sim_seg) - sim_now);
	}
	raised = events();
	return sim_pdi_read(0, 0x098e, 2) == (raised >> 2 & 1) + (raised >> 3 << 8) ? raised : -1;
}

#define EXPECT_PULSE(which, time) do {				\
	EXPECT_EQ(which, next_pulse());				\
	EXPECT_EQ((u64)(time), (u64)sim_peek(0, 0x0910, 8));	\
} while (0)

/* dc 3033 to 3038 has this cycle. */
TEST(sync0_is_cyclic)
{
	power_up(SIM_MCU);
	activate(2500000 * US, 5000 * US, 0, 0x03);
	EXPECT_EQ(1, sim_read(0, 0x0984, 1) & 1);
	for (u64 time = 2500000 * US; time < 2550000 * US; time += 5000 * US) {
		EXPECT_EQ(time, (u64)sim_read(0, 0x0990, 8));
		EXPECT_PULSE(SYNC0, time);
		EXPECT_EQ(0, events() | sim_read(0, 0x0984, 1));
	}
	sim_set(0, 0x0981, 1, 0);
	EXPECT_EQ(0, next_pulse());
}

TEST(sync1_follows_sync0)
{
	power_up(SIM_MCU);
	activate(100 * US, 100 * US, 30 * US, 0x07);
	EXPECT_EQ(130 * US, (u64)sim_read(0, 0x0998, 8));
	for (u64 time = 100 * US; time < 400 * US; time += 100 * US) {
		EXPECT_PULSE(SYNC0, time);
		EXPECT_PULSE(SYNC1, time + 30 * US);
	}

	power_up(SIM_MCU);
	activate(100 * US, 100 * US, 0, 0x07);
	EXPECT_PULSE(SYNC0 | SYNC1, 100 * US);

	/* A lag of two cycles and a half makes one pulse in three cycles. */
	power_up(SIM_MCU);
	activate(100 * US, 100 * US, 250 * US, 0x05);
	EXPECT_PULSE(SYNC1, 350 * US);
	EXPECT_PULSE(SYNC1, 650 * US);
}

TEST(single_pulse)
{
	power_up(SIM_MCU);
	activate(100 * US, 0, 7, 0x07);
	EXPECT_PULSE(SYNC0, 100 * US);
	EXPECT_PULSE(SYNC1, 100 * US + 7);
	EXPECT_EQ(0, next_pulse());
}

TEST(start_time_that_has_passed)
{
	power_up(SIM_MCU);
	sim_wait(200 * US);
	activate(100 * US, 100 * US, 0, 0x03);
	EXPECT_EQ(0, next_pulse());

	/* With 32 bits it comes round again. */
	power_up(SIM_AKD);
	sim_wait(200 * US);
	activate(100 * US, 100 * US, 0, 0x03);
	EXPECT_PULSE(SYNC0, 100 * US);
}

TEST(pulses_cross_the_wrap)
{
	power_up(SIM_AKD);
	sim_fault(CLOCK, 0, .value = 0xffff0000);
	activate(0xffff8000, 0x6000, 0, 0x03);
	EXPECT_PULSE(SYNC0, 0xffff8000);
	EXPECT_PULSE(SYNC0, 0xffffe000);
	EXPECT_PULSE(SYNC0, 0x00004000);
}

/* From -16 to 16 and back are small steps, not ones of four seconds. */
TEST(offset_of_32_bits_changes_sign)
{
	u64 began = sim_now;

	power_up(SIM_AKD);
	sim_wait(US);
	sim_set(0, 0x0920, 4, -16);
	activate(100 * US, 100 * US, 0, 0x03);
	sim_set(0, 0x0920, 4, 16);
	EXPECT_PULSE(SYNC0, 100 * US);
	EXPECT_EQ(100 * US - 16, sim_now - began);
	sim_set(0, 0x0920, 4, -16);
	EXPECT_PULSE(SYNC0, 200 * US);
}

TEST(pulses_keep_to_a_drifting_clock)
{
	for (int sign = -1; sign <= 1; sign += 2) {
		u64 began = sim_now;

		power_up(SIM_MCU);
		sim_fault(DRIFT, 0, .value = sign * 1000000);
		activate(1000000 * US + sign * 1000 * US, 0, 0, 0x03);
		EXPECT_EQ(SYNC0, next_pulse());
		EXPECT_GE(2, llabs((s64)(sim_now - began - 1000000 * US)));
	}
}

TEST(only_the_pdi_acknowledges)
{
	power_up(SIM_MCU);
	activate(100 * US, 100 * US, 0, 0x07);
	sim_wait(1050 * US);
	EXPECT_EQ(0x0101, sim_read(0, 0x098e, 2));
	EXPECT_EQ(SYNC0 | SYNC1, events());
	EXPECT_EQ(1, sim_pdi_read(0, 0x098f, 1));
	EXPECT_EQ(SYNC0, events());
	EXPECT_EQ(1, sim_pdi_read(0, 0x098e, 1));
	EXPECT_PULSE(SYNC0 | SYNC1, 1100 * US);
}

TEST(a_cycle_of_1_ns_needs_no_timer)
{
	power_up(SIM_MCU);
	activate(US, 1, 0, 0x07);
	EXPECT_EQ(ESC_NEVER, esc_advance(sim_seg, sim_now + US));
	sim_wait(3600 * NSEC_PER_SEC);
	EXPECT_EQ(3600 * NSEC_PER_SEC + 1, sim_read(0, 0x0990, 8));
}

/* At 1 part in 1024, the drift and the slewing add or drop their nanoseconds together. */
TEST(no_deadline_is_in_the_past)
{
	for (int i = 0; i < 4; i++) {
		power_up(SIM_MCU);
		sim_fault(DRIFT, 0, .value = i & 1 ? 976563 : -976563);
		sim_set(0, 0x0910, 4, i & 2 ? 1000000 : -1000000);
		activate(1, 1, 0, 0x03);
		for (int pulse = 0; pulse < 3000; pulse++) {
			ASSERT_LT(sim_now, esc_deadline(sim_seg));
			ASSERT_GE(sim_now + 3, esc_deadline(sim_seg));
			ASSERT_EQ(SYNC0, next_pulse());
		}
	}
}

static void edge(u32 latch, bool level)
{
	sim_wait(US);
	sim_fault(LATCH, 0, .port = latch, .value = level);
}

TEST(latches_take_every_edge)
{
	for (u32 n = 0; n < 2; n++) {
		sim_line(SIM_MCU);
		sim_set(0, 0x0920, 8, 0x500000000);
		edge(n, true);
		edge(n, false);
		edge(n, true);
		edge(n, true);
		EXPECT_EQ(LATCH, events());
		EXPECT_EQ(1, sim_read(0, 0x0210, 1) & 1);
		EXPECT_EQ(0x04 << 8 * n, sim_read(0, 0x09ae, 2));
		EXPECT_EQ(0, sim_read(0, 0x0210, 1) & 1);
		EXPECT_EQ(LATCH, events());
		EXPECT_EQ(0x500000000 + 3000, sim_pdi_read(0, 0x09b0 + 16 * n, 8));
		EXPECT_EQ(0x500000000 + 2000, sim_pdi_read(0, 0x09b8 + 16 * n, 8));
		EXPECT_EQ(0, events() | sim_read(0, 0x09c0 - 16 * n, 8));
	}
}

TEST(single_edge_waits_to_be_read)
{
	sim_line(SIM_MCU);
	sim_set(0, 0x09a8, 1, 0x01);
	for (int i = 0; i < 4; i++)
		edge(0, i % 2 == 0);
	EXPECT_EQ(0x01, sim_read(0, 0x09ae, 1));
	EXPECT_EQ(4000, sim_read(0, 0x09b8, 8));
	EXPECT_EQ(0x01, sim_read(0, 0x09ae, 1));
	EXPECT_EQ(1000, sim_read(0, 0x09b0, 8));
	EXPECT_EQ(0x00, sim_read(0, 0x09ae, 1));
	edge(0, true);
	EXPECT_EQ(5000, sim_read(0, 0x09b0, 8));
}

/* Table 58: activate bits 6 and 7 */
TEST(sync_managers_raise_the_latch_event)
{
	sim_line(SIM_MCU);
	sim_sm(0, 2, 0x1000, 1, SIM_OUTPUTS);
	sim_fmmu(0, 0, 0, 1, 0x1000, SIM_FMMU_WRITE);
	for (u8 bits = 0; bits < 4; bits++) {
		sim_set(0, 0x0816, 1, bits << 6 | 1);
		for (int i = 0; i < 4; i++) {
			sim_pdi_read(0, 0x09ae, 1);
			sim_logical(ECAT_LWR, 0, 1, 0);
			EXPECT_EQ(bits & 1 ? LATCH : 0, events() & LATCH);
			sim_pdi_read(0, 0x09ae, 1);
			sim_pdi_read(0, 0x1000, 1);
			EXPECT_EQ(bits & 2 ? LATCH : 0, events() & LATCH);
		}
	}
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The clock broadcast skips the followers that share a servo, and no result may
 * show that. A quirk that changes nothing keeps a segment on the slow path, so the
 * same random run is made with and without one. The naive model judges the slow path.
 */
#include "model/random.h"
#include "sim.h"
#include "kselftest_harness.h"

#define SLAVES		12
#define STEPS		400
#define FRMW(len)	SIM_DG(ECAT_FRMW, 0x1000, ESC_REG_DC_SYSTEM_TIME, len, 0)

static u32 roll(u64 *random, u32 sides)
{
	return random_next(random) % sides;
}

/* Slave 2 has no clock. With the delays set, the others agree from the start. */
static void line_in_step(bool skips)
{
	static const struct esc_quirk inert = { ESC_QUIRK_WRITABLE, ESC_REG_DC_SYSTEM_TIME, 1, 0 };
	struct esc_slave_conf confs[SLAVES];
	u32 pos;

	for (pos = 0; pos < SLAVES; pos++)
		confs[pos] = sim_conf(SIM_IO);
	confs[2].profile.lacks = ESC_PART_DC_CLOCK;
	confs[0].quirks = &inert;
	confs[0].quirk_count = !skips;
	sim_up(confs, SLAVES);
	sim_address(SLAVES);
	for (pos = 1; pos < SLAVES; pos++)
		sim_write(pos, ESC_REG_DC_DELAY, 4, pos * ESC_DEFAULT_DELAY_NS);
}

static struct sim_dg disturbance(u64 *random)
{
	static const u16 addrs[] = {
		ESC_REG_DC_SYSTEM_TIME, ESC_REG_DC_OFFSET, ESC_REG_DC_SPEED_START, ESC_REG_STATION,
		ESC_REG_SYNC_CYCLE(0),
	};
	u32 pos = roll(random, SLAVES), addr = addrs[roll(random, ARRAY_SIZE(addrs))];
	u32 value = addr == ESC_REG_STATION ? 0x1000 + roll(random, 2) * pos : roll(random, 2) * 40;

	/* The reference jumps. */
	if (!roll(random, 8))
		return SIM_DG(ECAT_APWR, 0, ESC_REG_DC_OFFSET, 4, roll(random, 3000000));
	if (!roll(random, 4))
		return SIM_DG(ECAT_ARMW, -pos, ESC_REG_DC_SYSTEM_TIME, 4, 0);
	/* The reference lies outside the segment. */
	if (!roll(random, 8))
		return SIM_DG(ECAT_FRMW, 0x2000, ESC_REG_DC_SYSTEM_TIME, 4,
			      sim_peek(0, ESC_REG_DC_SYSTEM_TIME, 4));
	return SIM_DG(ECAT_APWR, -pos, addr, addr == ESC_REG_STATION ? 2 : 4, value);
}

static void fault(u64 *random)
{
	u32 pos = 1 + roll(random, SLAVES - 1), kind = roll(random, 4);
	u8 loops = roll(random, 2) * ESC_LOOP_CLOSED << 2;

	if (kind == 0)
		sim_fault(DRIFT, pos, .value = roll(random, 2) * 50000);
	else if (kind == 1)
		sim_fault(POWER_CYCLE, pos);
	else if (kind == 2)
		sim_fault(DROP, pos, .count = 1);
	else
		esc_master_write(sim_seg, pos, ESC_REG_LOOP_CONTROL, &loops, 1, sim_now);
}

static void start_sync(u32 pos)
{
	sim_write(pos, ESC_REG_SYNC0_START, 8, sim_peek(pos, ESC_REG_DC_SYSTEM_TIME, 8) + 5000000);
	sim_write(pos, ESC_REG_SYNC_CYCLE(0), 4, 3000000);
	sim_write(pos, ESC_REG_SYNC_ACTIVATE, 1, ESC_SYNC_CYCLIC | ESC_SYNC_ENABLE(0));
}

/* Follows the deadlines as a host would, and returns the wait for the next pulse of @pos. */
static u64 await_pulse(u32 pos)
{
	u64 from = sim_now, until = from + 4 * NSEC_PER_MSEC;
	u8 status;

	while (!(sim_peek(pos, ESC_REG_AL_EVENT, 4) & ESC_AL_EVENT_SYNC0) && sim_now < until) {
		sim_now = min(esc_deadline(sim_seg), until);
		esc_advance(sim_seg, sim_now);
	}
	esc_pdi_read(sim_seg, pos, ESC_REG_SYNC_STATUS(0), &status, 1, sim_now);
	return sim_now - from;
}

/* Notes a digest of the replies and of the clocks after each step. */
static void run(u64 random, bool skips, u64 *digests)
{
	u32 step, pos, i, pause = roll(&random, 2) ? NSEC_PER_MSEC : 50 * NSEC_PER_MSEC;
	bool steered = roll(&random, 2), pulsing = roll(&random, 2);

	line_in_step(skips);
	/* Enough groups to run out of them, and gaps of all sizes. */
	for (pos = roll(&random, 2 * SLAVES); pos < SLAVES; pos++) {
		sim_write(pos, ESC_REG_DC_DELAY, 4, roll(&random, 100000));
		if (pos != 2)
			sim_fault(DRIFT, pos, .value = pos / 2 * 20000);
	}
	if (pulsing)
		start_sync(SLAVES - 2);
	for (step = 0; step < STEPS; step++) {
		struct sim_dg dgs[3] = { FRMW(4), FRMW(8), FRMW(4) };
		u64 digest = 0;
		u32 count = 1;

		sim_wait(1 + roll(&random, pause));
		if (!roll(&random, 40)) {
			count = 2 + roll(&random, 2);
			i = roll(&random, count);
			dgs[i] = disturbance(&random);
		} else if (!roll(&random, 200)) {
			fault(&random);
		} else if (steered) {
			dgs[0] = SIM_DG(ECAT_APWR, 0, ESC_REG_DC_SYSTEM_TIME, 4, 0);
			dgs[0].value = sim_peek(0, ESC_REG_DC_SYSTEM_TIME, 4) + roll(&random, 900);
			count = 2;
		}
		if (sim_frame(0, dgs, count) == 0)
			for (i = 0; i < count; i++)
				digest = (digest * 31 + dgs[i].value) * 31 + dgs[i].wkc;
		if (pulsing)
			digest = digest * 31 + await_pulse(SLAVES - 2);
		digest = digest * 31 + sim_read(SLAVES - 1, ESC_REG_DC_DIFFERENCE, 8);
		for (pos = 0; pos < SLAVES; pos++)
			digest = (digest * 31 + sim_peek(pos, ESC_REG_DC_SYSTEM_TIME, 8)) * 31 +
				 sim_peek(pos, ESC_REG_DC_DIFFERENCE, 8);
		digests[step] = digest;
	}
}

TEST(clocks_in_step_count_and_agree)
{
	u32 step;

	line_in_step(true);
	for (step = 0; step < 10; step++) {
		sim_wait(NSEC_PER_MSEC);
		/* 5.4.3.7: one for the read, and one for each slave that was written. */
		EXPECT_EQ(SLAVES - 1, sim_ask(ECAT_FRMW, 0x1000, ESC_REG_DC_SYSTEM_TIME, 8, 0).wkc);
		EXPECT_EQ(0, sim_read(4, ESC_REG_DC_DIFFERENCE, 4));
	}
}

TEST(skipping_does_not_show)
{
	u64 seeds = strtoull(getenv("SOFTESC_ROUNDS") ?: "300", NULL, 0);
	u64 fast[STEPS], slow[STEPS], seed;
	u32 step;

	for (seed = 1; seed <= clamp_t(u64, seeds, 1, 300); seed++) {
		run(seed, true, fast);
		run(seed, false, slow);
		for (step = 0; step < STEPS; step++) {
			ASSERT_EQ(slow[step], fast[step])
				TH_LOG("seed %llu, step %u", seed, step);
		}
	}
}

TEST_HARNESS_MAIN

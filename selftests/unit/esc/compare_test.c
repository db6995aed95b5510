// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The controller against the naive model.
 *
 *   SOFTESC_SEED    seed of the first round; each further round adds 1
 *   SOFTESC_ROUNDS  how many rounds
 *   SOFTESC_TRACE   if set, print every call
 */
#include "model/random.h"

#include <kselftest_harness.h>

#define ROUNDS		1200

static bool get_number(const char *name, u64 *value)
{
	const char *text = getenv(name);
	char *end;

	if (!text)
		return true;
	errno = 0;
	*value = strtoull(text, &end, 0);
	return !errno && *text >= '0' && *text <= '9' && !*end;
}

FIXTURE(line) {
	struct random_pair pair;
};

/* Two default slaves, powered up at time 0. */
FIXTURE_SETUP(line)
{
	struct esc_slave_conf confs[2];
	u8 sii[16] = {};

	sii[14] = esc_sii_checksum(sii);
	confs[0] = (struct esc_slave_conf){
		.profile = esc_default_profile,
		.sii = sii,
		.sii_len = sizeof(sii),
		.sii_size = ESC_SII_MIN,
		.delay_ns = ESC_DEFAULT_DELAY_NS,
	};
	confs[1] = confs[0];
	random_pair_create(&self->pair, confs, ARRAY_SIZE(confs));
	ASSERT_FALSE(self->pair.failed);
}

FIXTURE_TEARDOWN(line)
{
	random_pair_destroy(&self->pair);
}

/* Compares all memory, and returns a register that both agree on, or else -1. */
static s64 agreed(struct random_pair *p, u32 pos, u32 addr)
{
	random_pair_compare_all(p);
	return p->failed ? -1 : (s64)model_get(&p->model->slaves[pos], addr, 4);
}

TEST_F(line, half_a_system_time_is_not_compared)
{
	struct random_pair *p = &self->pair;
	struct random_frame frame;

	random_frame_begin(&frame, false);
	random_frame_add(&frame, ECAT_APWR, ESC_REG_DC_SYSTEM_TIME << 16, NULL, 1);
	random_frame_add(&frame, ECAT_APWR, (ESC_REG_DC_SYSTEM_TIME + 3) << 16, NULL, 1);
	random_pair_frame(p, 0, &frame);
	EXPECT_EQ(0, agreed(p, 0, ESC_REG_DC_DIFFERENCE));
}

/* The other bits are those of the frame's own time, not of the last look. */
TEST_F(line, bitwise_write_to_system_time)
{
	struct random_pair *p = &self->pair;
	struct random_frame frame;

	/* Logical bits 0 to 24 become bits 0 to 24 of the system time. */
	random_pair_put(p, 0, ESC_REG_FMMU(0) + ESC_FMMU_LENGTH, 2, 4);
	random_pair_put(p, 0, ESC_REG_FMMU(0) + ESC_FMMU_PHYSICAL, 2, ESC_REG_DC_SYSTEM_TIME);
	random_pair_put(p, 0, ESC_REG_FMMU(0) + ESC_FMMU_TYPE, 1, ESC_FMMU_WRITE);
	random_pair_put(p, 0, ESC_REG_FMMU(0) + ESC_FMMU_ACTIVATE, 1, ESC_FMMU_ENABLE);
	random_pair_wait(p, 0x10000000);
	random_frame_begin(&frame, false);
	random_frame_add(&frame, ECAT_LWR, 0, NULL, 4);
	random_pair_frame(p, 0, &frame);
	EXPECT_EQ(ESC_DEFAULT_DELAY_NS, agreed(p, 0, ESC_REG_DC_DIFFERENCE));
}

TEST_F(line, slave_cut_off_has_no_frame_delay)
{
	struct random_pair *p = &self->pair;

	random_pair_put(p, 0, ESC_REG_LOOP_CONTROL, 1, ESC_LOOP_CLOSED << 2);
	random_pair_wait(p, 1000);
	random_pair_put(p, 1, ESC_REG_DC_RX_TIME(0), 4, 0);
	EXPECT_EQ(1000, agreed(p, 1, ESC_REG_DC_RX_TIME_UNIT));
}

FIXTURE(rounds) {
	u64 seed;
	u64 count;
};

FIXTURE_SETUP(rounds)
{
	self->seed = 1;
	self->count = ROUNDS;
	ASSERT_TRUE(get_number("SOFTESC_SEED", &self->seed))
		TH_LOG("SOFTESC_SEED must be a whole number");
	ASSERT_TRUE(get_number("SOFTESC_ROUNDS", &self->count) && self->count)
		TH_LOG("SOFTESC_ROUNDS must be a whole number above 0");
}

FIXTURE_TEARDOWN(rounds)
{
}

TEST_F(rounds, agree)
{
	u64 seed;

	for (seed = self->seed; self->count--; seed++) {
		ASSERT_TRUE(random_round(seed, getenv("SOFTESC_TRACE")))
			TH_LOG("repeat: SOFTESC_SEED=%llu SOFTESC_ROUNDS=1 SOFTESC_TRACE=1", seed);
	}
}

TEST_HARNESS_MAIN

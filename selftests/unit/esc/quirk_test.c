// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Controllers that depart from the register table, as the manual describes them. */
#include "sim.h"

#include <kselftest_harness.h>

#define QUIRK(kind, ...)	((struct esc_quirk){ ESC_QUIRK_##kind, __VA_ARGS__ })

/* Two slaves, of which the first has these quirks. */
#define with_quirks(...) do {						\
	const struct esc_quirk quirks_[] = { __VA_ARGS__ };		\
	power_up(quirks_, ARRAY_SIZE(quirks_));				\
} while (0)

static void power_up(const struct esc_quirk *quirks, u32 count)
{
	struct esc_slave_conf confs[] = { sim_conf(SIM_IO), sim_conf(SIM_IO) };

	confs[0].quirks = quirks;
	confs[0].quirk_count = count;
	sim_up(confs, ARRAY_SIZE(confs));
}

TEST(absent)
{
	with_quirks(QUIRK(ABSENT, 0x0401, 1, 0), QUIRK(ABSENT, 0x0130, 2, 0));
	EXPECT_REPLY(sim_ask(ECAT_APRW, 0, 0x0401, 1, 0x5a), 0, 0x5a);
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0, 0x0400, 2, 0x5a5a), 1, 0x5ac2);
	EXPECT_EQ(-EACCES, sim_pdi_read(0, 0x0401, 1));
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 1, 0x0001);
}

TEST(read_only)
{
	with_quirks(QUIRK(READ_ONLY, 0x0420, 2, 0), QUIRK(READ_ONLY, 0x0e00, 2, 0));
	EXPECT_REPLY(sim_ask(ECAT_APRW, 0, 0x0420, 2, 7), 1, 1000);
	EXPECT_EQ(1000, sim_read(0, 0x0420, 2));
	EXPECT_REPLY(sim_ask(ECAT_APRW, 0, 0x0e00, 3, 0x5a5a5a), 1, 0x5a0000);
}

TEST(writable)
{
	with_quirks(QUIRK(WRITABLE, 0x09fe, 4, 0), QUIRK(WRITABLE, 0x0400, 0x42, 0));
	EXPECT_EQ(0, sim_write(0, 0x09fd, 6, 0x665544332211));
	EXPECT_EQ(0x005544332200, sim_pdi_read(0, 0x09fd, 6));
	EXPECT_EQ(0, sim_write(0, 0x0440, 2, 0x5a5a));
	EXPECT_EQ(0x0001, sim_read(0, 0x0440, 2));
	sim_set(0, 0x0420, 2, 7);
	EXPECT_EQ(7, sim_read(0, 0x0420, 2));
}

TEST(the_first_quirk_decides)
{
	with_quirks(QUIRK(ABSENT, 0x0e01, 1, 0), QUIRK(READ_ONLY, 0x0e01, 2, 0),
		    QUIRK(WRITABLE, 0x0e00, 4, 0));
	sim_set(0, 0x0e00, 4, 0x44332211);
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0, 0x0e00, 4, 0x5a5a5a5a), 1, 0x44005a11);
}

TEST(values_come_back_with_the_power)
{
	with_quirks(QUIRK(VALUE, 0x0420, 2, 0x1234), QUIRK(VALUE, 0x0e00, 4, 0x92520001),
		    QUIRK(READ_ONLY, 0x0e00, 4, 0));
	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(0x1234, sim_read(0, 0x0420, 2));
		EXPECT_EQ(0x92520001, sim_read(0, 0x0e00, 4));
		EXPECT_EQ(1000, sim_read(1, 0x0420, 2));
		sim_set(0, 0x0420, 2, 0);
		sim_fault(POWER_CYCLE, 0);
	}
}

TEST(cyclic_frames_obey_them)
{
	with_quirks(QUIRK(READ_ONLY, 0x0f00, 1, 0));
	for (u32 pos = 0; pos < 2; pos++) {
		sim_sm(pos, 0, 0x0f00, 1, 0x44);
		sim_fmmu(pos, 0, pos, 1, 0x0f00, SIM_FMMU_WRITE);
	}
	for (int round = 0; round < 5; round++)
		EXPECT_EQ(1, sim_logical(ECAT_LWR, 0, 2, 0x2211).wkc);
	EXPECT_EQ(0, sim_pdi_read(0, 0x0f00, 1));
	EXPECT_EQ(0x22, sim_pdi_read(1, 0x0f00, 1));
}

TEST(refusals)
{
	static const struct { struct esc_quirk quirk; const char *word; } rows[] = {
		{ { 0, 0x0e00, 1, 0 }, "unknown" },
		{ { ESC_QUIRK_VALUE + 1, 0x0e00, 1, 0 }, "unknown" },
		{ { ESC_QUIRK_ABSENT, 0x0e00, 0, 0 }, "at least one byte" },
		{ { ESC_QUIRK_ABSENT, 0x0fff, 2, 0 }, "below 0x1000" },
		{ { ESC_QUIRK_ABSENT, 2, U32_MAX, 0 }, "below 0x1000" },
		{ { ESC_QUIRK_WRITABLE, 0x0e00, 1, 1 }, "kind value" },
		{ { ESC_QUIRK_VALUE, 0x0e00, 5, 0 }, "four bytes" },
		{ { ESC_QUIRK_VALUE, 0x0e00, 1, 0x100 }, "must fit" },
		{ { ESC_QUIRK_VALUE, 0x012f, 2, 0 }, "cannot be changed" },
		{ { ESC_QUIRK_VALUE, 0x06fc, 1, 1 }, "cannot be changed" },
		{ { ESC_QUIRK_VALUE, 0x087e, 1, 1 }, "cannot be changed" },
		{ { ESC_QUIRK_VALUE, 0x0503, 1, 0x80 }, "cannot be changed" },
	};
	struct esc_slave_conf conf = sim_conf(SIM_IO);

	conf.quirk_count = 1;
	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		conf.quirks = &rows[i].quirk;
		EXPECT_TRUE(strstr(esc_check_slave(&conf) ?: "", rows[i].word))
			TH_LOG("row %u", i);
	}
	conf.quirk_count = 129;
	EXPECT_TRUE(strstr(esc_check_slave(&conf) ?: "", "128 quirks"));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* MII management (6.5). PHY registers are those of IEEE 802.3, 22.2.4 and 28.2.4. */
#include "sim.h"

#include <kselftest_harness.h>

/* Table 52 */
#define READ		0x0100
#define WRITE		0x0201

/* Tables 52 to 54, as one write to 0x0510 */
static u64 command(u16 control, u8 phy, u8 reg, u16 data)
{
	return control | (u64)phy << 16 | (u64)reg << 24 | (u64)data << 32;
}

static s64 phy_read(u32 pos, u8 phy, u8 reg)
{
	sim_set(pos, 0x0510, 4, command(READ, phy, reg, 0));
	return sim_read(pos, 0x0514, 2);
}

static void phy_write(u32 pos, u8 phy, u8 reg, u16 data)
{
	sim_set(pos, 0x0510, 6, command(WRITE, phy, reg, data));
}

TEST(registers_at_power_on)
{
	static const u16 linked[] = { 0x3100, 0x782d, 0, 0, 0x01e1, 0x41e1, 0x0001, 0 };
	static const u16 alone[] = { 0x3100, 0x7809, 0, 0, 0x01e1, 0, 0, 0 };

	sim_line(SIM_IO);
	EXPECT_EQ(0x0002, sim_read(0, 0x0510, 8));
	for (u32 reg = 0; reg < ARRAY_SIZE(linked); reg++) {
		EXPECT_EQ(linked[reg], phy_read(0, 0, reg));
		EXPECT_EQ(alone[reg], phy_read(0, 1, reg));
		EXPECT_EQ(0x0002, sim_read(0, 0x0510, 2));
	}
}

/* 22.2.4.2.13 */
TEST(link_status_latches_low)
{
	sim_many(SIM_IO, 2);
	sim_fault(CUT, 1);
	sim_fault(HEAL, 1);
	EXPECT_EQ(0x7829, phy_read(0, 1, 1));
	EXPECT_EQ(0x782d, phy_read(0, 1, 1));
	EXPECT_EQ(0x7829, phy_read(1, 0, 1));
}

/* 22.2.4.1.1 and 22.2.4.1.7: reset and restart clear themselves. */
TEST(control_and_advertisement)
{
	sim_many(SIM_IO, 2);
	phy_write(0, 1, 4, 0x0101);
	phy_write(0, 1, 0, 0x1200);
	EXPECT_EQ(0x1000, phy_read(0, 1, 0));
	EXPECT_EQ(0x4101, phy_read(1, 0, 5));
	phy_write(0, 1, 1, 0);
	EXPECT_EQ(0x782d, phy_read(0, 1, 1));
	phy_write(0, 1, 0, 0x2100);
	EXPECT_EQ(0x780d, phy_read(0, 1, 1));
	phy_write(0, 1, 0, 0x8000);
	EXPECT_EQ(0x3100, phy_read(0, 1, 0));
	EXPECT_EQ(0x01e1, phy_read(0, 1, 4));
}

TEST(power_down_and_isolate)
{
	sim_many(SIM_IO, 3);
	for (u32 i = 0; i < 2; i++) {
		phy_write(0, 1, 0, i ? 0x3500 : 0x3900);
		EXPECT_EQ(1, sim_count(0));
		EXPECT_EQ(0x5613, sim_read(0, 0x0110, 2));
		phy_write(0, 1, 0, 0x3100);
		EXPECT_EQ(3, sim_count(0));
	}
	EXPECT_EQ(0x0200, sim_read(0, 0x0310, 4));
	EXPECT_EQ(0x0002, sim_read(1, 0x0310, 4));
}

static void pdi_powers_down(u32 pos, u8 phy)
{
	sim_pdi_write(pos, 0x0517, 1, 1);
	sim_pdi_write(pos, 0x0510, 6, command(WRITE, phy, 0, 0x3900));
}

TEST(power_down_by_the_pdi_holds_for_the_next_frame)
{
	sim_many(SIM_IO, 3);
	pdi_powers_down(0, 1);
	EXPECT_EQ(1, sim_count(0));
}

TEST(power_on_resets_the_phy)
{
	sim_many(SIM_IO, 3);
	sim_fault(POWER_OFF, 1);
	pdi_powers_down(1, 0);
	sim_fault(POWER_ON, 1);
	EXPECT_EQ(3, sim_count(0));
}

/* The frame read the neighbour's status from before the link went. */
TEST(power_down_outlives_a_read_of_dl_status)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, -1, 0x0510, 6, command(WRITE, 0, 0, 0x3900)),
		SIM_DG(ECAT_APRD, 0, 0x0110, 2, 0),
	};

	sim_many(SIM_IO, 2);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_REPLY(dgs[1], 1, 0x5a33);
	EXPECT_EQ(0x0004, sim_read(0, 0x0210, 2));
}

TEST(errors)
{
	/* The EK1100 has MII on ports 0 and 2, E-bus on port 1, and no port 3. */
	static const struct { u16 control; u8 phy; u16 status, data; } rows[] = {
		{ READ, 1, 0x2002, 0xffff },
		{ READ, 3, 0x2002, 0xffff },
		{ READ, 63, 0x2002, 0xffff },
		{ 0x0200, 0, 0x4002, 0x3900 },
		{ READ | WRITE, 0, 0x4003, 0x3900 },
		{ 0, 0, 0x0002, 0x3900 },
		{ READ, 2, 0x0002, 0x3100 },
	};

	sim_line(SIM_EK1100);
	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		sim_set(0, 0x0510, 6, command(rows[i].control, rows[i].phy, 0, 0x3900));
		EXPECT_EQ(rows[i].status, sim_read(0, 0x0510, 2));
		EXPECT_EQ(rows[i].data, sim_read(0, 0x0514, 2));
	}
	EXPECT_EQ(0x3100, phy_read(0, 0, 0));
}

/* Table 55 */
TEST(ownership)
{
	sim_line(SIM_MCU);
	EXPECT_EQ(-EBUSY, sim_pdi_write(0, 0x0512, 1, 1));
	sim_set(0, 0x0516, 2, 0x0101);
	sim_pdi_write(0, 0x0517, 1, 3);
	EXPECT_EQ(0x0001, sim_read(0, 0x0516, 2));

	sim_set(0, 0x0516, 1, 0);
	sim_pdi_write(0, 0x0517, 1, 1);
	EXPECT_EQ(0x0100, sim_read(0, 0x0516, 2));
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x0510, 6, command(READ, 0, 0, 0)));
	EXPECT_EQ(0, sim_pdi_write(0, 0x0510, 4, command(READ, 0, 4, 0)));
	EXPECT_EQ(0x01e1, sim_pdi_read(0, 0x0514, 2));

	sim_set(0, 0x0517, 1, 2);
	sim_pdi_write(0, 0x0517, 1, 1);
	EXPECT_EQ(0x0200, sim_read(0, 0x0516, 2));
	EXPECT_EQ(0x3100, phy_read(0, 0, 0));
}

TEST_HARNESS_MAIN

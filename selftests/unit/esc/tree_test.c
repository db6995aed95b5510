// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Trees and rings (4.2, A.1). sim.h has a drawing of the tree. */
#include "sim.h"

#include <kselftest_harness.h>

static void close_ring(void)
{
	esc_host_link(sim_seg, 1, true, sim_now);
}

/* Returns the positions that a frame from @port meets, each plus 1, as digits. */
static int order(u32 port)
{
	int digits = 0;

	for (int rank = 0; rank < SIM_TREE; rank++) {
		struct sim_dg dg = SIM_DG(ECAT_APRD, -rank, 0x0010, 1, 0);

		if (sim_frame(port, &dg, 1) >= 0 && dg.wkc)
			digits = 10 * digits + dg.value + 1;
	}
	return digits;
}

/* The note under table A.3 */
TEST(order_is_0_3_1_2)
{
	static const struct { u8 loops; int order; } rows[] = {
		{ 0x00, 1234567 }, { 0xc0, 1567 }, { 0x0c, 12347 }, { 0x30, 123456 }, { 0xfc, 1 },
	};

	sim_tree();
	sim_address(SIM_TREE);
	EXPECT_EQ(0xaaf3, sim_read(0, 0x0110, 2));
	EXPECT_EQ(0xa6d3, sim_read(1, 0x0110, 2));
	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		sim_set(0, 0x0101, 1, rows[i].loops);
		EXPECT_EQ(rows[i].order, order(0));
	}
}

/* 6.8.2. All clocks began together, so their times compare. 0 is no frame. */
TEST(receive_times_follow_the_topology)
{
	static const u32 times[SIM_TREE][4] = {
		{ 100, 4100, 5500, 1900 }, { 300, 0, 1700, 900 }, { 600 }, { 1300 },
		{ 2400, 3600 }, { 3000 }, { 4800 },
	};

	sim_tree();
	EXPECT_EQ(SIM_TREE, sim_ask(ECAT_BWR, 0, 0x0900, 4, 0).wkc);
	for (u32 pos = 0; pos < SIM_TREE; pos++) {
		for (u32 port = 0; port < 4; port++)
			EXPECT_EQ(times[pos][port], sim_peek(pos, 0x0900 + 4 * port, 4));
		EXPECT_EQ(times[pos][0], sim_peek(pos, 0x0918, 8));
	}
}

TEST(receive_times_follow_a_closed_port)
{
	sim_tree();
	sim_set(0, 0x0101, 1, 0xc0);
	EXPECT_EQ(4, sim_ask(ECAT_BWR, 0, 0x0900, 4, 0).wkc);
	EXPECT_EQ(600, sim_peek(4, 0x0900, 4));
	EXPECT_EQ(2300, sim_peek(0, 0x0904, 4));
	EXPECT_EQ(3700, sim_peek(0, 0x0908, 4));
	EXPECT_EQ(0, sim_peek(0, 0x090c, 4));
}

/* Port 2 comes after port 1, so its branch is on the way back from host port 1. */
TEST(ring_through_a_tree)
{
	sim_tree();
	sim_address(SIM_TREE);
	ASSERT_TRUE(esc_has_host_port(sim_seg, 1));
	close_ring();
	EXPECT_EQ(123456, order(0));
	EXPECT_EQ(7, order(1));
}

/* Wherever a ring breaks, each slave is still served from one side. */
TEST(broken_ring)
{
	static const int from_0[] = { 0, 1, 12, 123 }, from_1[] = { 1234, 234, 34, 4 };

	for (u32 pos = 0; pos < 4; pos++) {
		struct sim_dg dg = SIM_DG(ECAT_NOP, 0, 0, 1, 0);

		sim_many(SIM_IO, 4);
		sim_address(4);
		close_ring();
		sim_fault(CUT, pos);
		EXPECT_EQ(from_0[pos], order(0));
		EXPECT_EQ(from_1[pos], order(1));
		EXPECT_EQ(pos ? 0 : ESC_DROP, sim_frame(0, &dg, 1));
		EXPECT_FALSE(dg.circulated);
		EXPECT_EQ(1, sim_frame(1, &dg, 1));
		EXPECT_TRUE(dg.circulated);
		EXPECT_EQ(ESC_DROP, sim_frame(1, &dg, 1));

		sim_fault(HEAL, pos);
		EXPECT_EQ(1234, order(0));
		EXPECT_EQ(0, order(1));
	}
}

/* Table 14: the bit matters only at the slave whose port 0 is closed. */
TEST(stale_circulating_bit)
{
	struct sim_dg dg = SIM_DG(ECAT_BWR, 0, 0x1000, 1, 0x11);

	sim_tree();
	close_ring();
	dg.circulated = true;
	EXPECT_EQ(1, sim_frame(0, &dg, 1));
	EXPECT_EQ(0, sim_frame(1, &dg, 1));
	EXPECT_EQ(SIM_TREE, dg.wkc);

	esc_host_link(sim_seg, 0, false, sim_now);
	dg.value = 0x22;
	EXPECT_EQ(ESC_DROP, sim_frame(1, &dg, 1));
	for (u32 pos = 0; pos < SIM_TREE; pos++)
		EXPECT_EQ(pos == 6 ? 0x22 : 0x11, sim_peek(pos, 0x1000, 1));
}

/* Table 33 */
TEST(auto_close_holds_a_healed_link)
{
	sim_tree();
	sim_set(0, 0x0101, 1, 0x54);
	sim_fault(CUT, 0, .port = 3);
	sim_fault(HEAL, 0, .port = 3);
	EXPECT_EQ(4, sim_count(0));
	EXPECT_EQ(0xeaf3, sim_read(0, 0x0110, 2));
	sim_set(0, 0x0101, 1, 0x54);
	EXPECT_EQ(SIM_TREE, sim_count(0));
}

TEST(line_that_ends_without_port_1)
{
	struct esc_slave_conf conf = sim_conf(SIM_IO);

	conf.profile.ports = 0x03;
	sim_up(&conf, 1);
	EXPECT_FALSE(esc_has_host_port(sim_seg, 1));
	close_ring();
	EXPECT_EQ(1, sim_count(0));
	EXPECT_EQ(ESC_DROP, sim_count(1));
}

/* 6.2.2 */
TEST(lost_links_of_every_port)
{
	sim_tree();
	for (u32 port = 0; port < 4; port++) {
		for (u32 i = 0; i <= port; i++) {
			sim_fault(CUT, 0, .port = port);
			sim_fault(HEAL, 0, .port = port);
		}
	}
	EXPECT_EQ(0x04030201, sim_read(0, 0x0310, 4));
	EXPECT_EQ(2, sim_read(4, 0x0310, 4));
	EXPECT_EQ(3, sim_read(6, 0x0310, 4));
	EXPECT_EQ(4, sim_read(1, 0x0310, 4));
	EXPECT_EQ(0, sim_read(2, 0x0310, 4));
}

TEST_HARNESS_MAIN

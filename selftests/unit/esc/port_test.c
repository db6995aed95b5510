// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* DL control, DL status, the loop modes and the way of a frame (6.1.3, 6.1.4). */
#include "sim.h"

#include <kselftest_harness.h>

/* Table 33, for port 1 */
#define AUTO		0x00
#define AUTO_CLOSE	0x04
#define OPEN		0x08
#define CLOSED		0x0c

/* Table 34, for a slave with a link on port 0 and none on ports 2 and 3 */
#define NO_LINK_CLOSED	0x5613
#define NO_LINK_OPEN	0x5213
#define LINK_CLOSED	0x5e33
#define LINK_OPEN	0x5a33

static int slaves_seen(void)
{
	return sim_ask(ECAT_BRD, 0, 0x0000, 1, 0).wkc;
}

static int way_out(u32 port)
{
	struct sim_dg dg = SIM_DG(ECAT_NOP, 0, 0, 1, 0);

	return sim_frame(port, &dg, 1);
}

static void set_link(u32 port, bool up)
{
	esc_host_link(sim_seg, port, up, sim_now);
}

TEST(recorded_dl_status)
{
	sim_line_ek();
	EXPECT_EQ(0x5a31, sim_read(0, 0x0110, 2));	/* tc-ek 146/147 */
	EXPECT_EQ(0x5613, sim_read(1, 0x0110, 2));
	sim_line_dc();
	EXPECT_EQ(0x5a33, sim_read(1, 0x0110, 2));	/* dc 367/368 */
	EXPECT_EQ(0x5613, sim_read(2, 0x0110, 2));	/* dc 499/500 */
	sim_line_coe();
	EXPECT_EQ(0x5a33, sim_read(0, 0x0110, 2));	/* coe 197/198 */
	EXPECT_EQ(0x5613, sim_read(1, 0x0110, 2));	/* coe 305/306 */
	sim_line(SIM_AKD);
	EXPECT_EQ(0x5613, sim_read(0, 0x0110, 2));	/* soem-akd 93/94 */
	sim_line(SIM_LAN9252);
	EXPECT_EQ(0x5617, sim_read(0, 0x0110, 2));	/* soem-lan 93/94 */
}

TEST(loop_modes)
{
	/* Before the link comes, with it, and when it has gone again. */
	static const struct { u8 mode; int status[2], exit[2]; } modes[] = {
		{ AUTO, { NO_LINK_CLOSED, LINK_OPEN }, { 0, 1 } },
		{ AUTO_CLOSE, { NO_LINK_CLOSED, LINK_CLOSED }, { 0, 0 } },
		{ OPEN, { NO_LINK_OPEN, LINK_OPEN }, { ESC_DROP, 1 } },
		{ CLOSED, { NO_LINK_CLOSED, LINK_CLOSED }, { 0, 0 } },
	};

	for (u32 i = 0; i < ARRAY_SIZE(modes); i++) {
		sim_line(SIM_IO);
		sim_set(0, 0x0101, 1, modes[i].mode);
		for (int step = 0; step < 3; step++) {
			set_link(1, step % 2);
			EXPECT_EQ(modes[i].status[step % 2], sim_peek(0, 0x0110, 2));
			EXPECT_EQ(modes[i].exit[step % 2], way_out(0));
		}
	}
}

TEST(auto_close_opens_by_a_write_or_a_frame)
{
	sim_line(SIM_IO);
	sim_set(0, 0x0101, 1, AUTO_CLOSE);
	set_link(1, true);
	sim_set(0, 0x0101, 1, AUTO_CLOSE);
	EXPECT_EQ(LINK_OPEN, sim_peek(0, 0x0110, 2));

	set_link(1, false);
	set_link(1, true);
	EXPECT_EQ(LINK_CLOSED, sim_peek(0, 0x0110, 2));
	EXPECT_EQ(ESC_DROP, way_out(1));
	EXPECT_EQ(LINK_OPEN, sim_peek(0, 0x0110, 2));

	/* The note under table 33: a closed port discards what it receives. */
	sim_set(0, 0x0101, 1, CLOSED);
	EXPECT_EQ(ESC_DROP, way_out(1));
	EXPECT_EQ(LINK_CLOSED, sim_peek(0, 0x0110, 2));
}

TEST(closing_a_port_shortens_the_line)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, -1, 0x0101, 1, CLOSED),
		SIM_DG(ECAT_BRD, 0, 0x0000, 1, 0),
	};

	sim_many(SIM_IO, 4);
	sim_address(4);
	sim_set(3, 0x0120, 2, 8);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_EQ(4, dgs[1].wkc);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 2, 1);
	EXPECT_EQ(2, sim_ask(ECAT_APRD, 0, 0x0000, 1, 0).adp);
	EXPECT_EQ(SIM_REFUSED, sim_read(2, 0x0000, 1));
	EXPECT_EQ(0, sim_ask(ECAT_FPRD, 0x1002, 0x0000, 1, 0).wkc);
	sim_set(1, 0x0101, 1, AUTO);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 4, 9);
}

/* Manual: the slaves before an open end have executed the frame that is lost. */
TEST(open_port_without_a_link)
{
	struct sim_dg dg = SIM_DG(ECAT_BWR, 0, 0x0101, 1, AUTO);
	struct esc_stats stats;

	sim_many(SIM_IO, 2);
	sim_set(1, 0x0101, 1, OPEN);
	EXPECT_EQ(ESC_DROP, sim_frame(0, &dg, 1));
	EXPECT_EQ(2, slaves_seen());
	esc_get_stats(sim_seg, &stats);
	EXPECT_EQ(1U, stats.dropped);
}

TEST(absent_ports_stay_closed)
{
	sim_line(SIM_EL1004);
	sim_set(0, 0x0101, 1, 0xa0);
	EXPECT_EQ(0x5613, sim_read(0, 0x0110, 2));
}

/* Table 33: for about a second. */
TEST(temporary_loop_control)
{
	sim_many(SIM_IO, 2);
	sim_set(0, 0x0101, 1, 0xf0);
	sim_set(0, 0x0100, 2, 0xfc03);
	sim_wait(900 * NSEC_PER_MSEC);
	EXPECT_EQ(1, slaves_seen());
	sim_wait(200 * NSEC_PER_MSEC);
	EXPECT_EQ(2, slaves_seen());
	EXPECT_EQ(0xf0, sim_read(0, 0x0101, 1));
}

TEST(branches)
{
	struct esc_slave_conf confs[5];
	static const u8 ports[] = { 0, 3, 0, 1, 2 };

	for (u32 pos = 0; pos < 5; pos++) {
		confs[pos] = sim_conf(SIM_IO);
		confs[pos].parent_port = ports[pos];
	}
	sim_up(confs, 5);
	sim_address(5);
	EXPECT_EQ(0xaaf3, sim_read(0, 0x0110, 2));
	EXPECT_EQ(LINK_OPEN, sim_read(1, 0x0110, 2));
	EXPECT_EQ(NO_LINK_CLOSED, sim_read(2, 0x0110, 2));

	sim_set(0, 0x0101, 1, 0xc0);
	EXPECT_EQ(3, slaves_seen());
	EXPECT_EQ(0x1003, sim_read(1, 0x0010, 2));
	sim_set(0, 0x0101, 1, 0x0c);
	EXPECT_EQ(4, slaves_seen());
	EXPECT_EQ(0x1004, sim_read(3, 0x0010, 2));
}

/* Table 14, C */
TEST(ring)
{
	struct sim_dg dg = SIM_DG(ECAT_BWR, 0, 0x1000, 1, 0x11);

	sim_many(SIM_IO, 3);
	set_link(1, true);
	EXPECT_EQ(0, sim_frame(1, &dg, 1));
	EXPECT_EQ(0, dg.wkc);
	EXPECT_EQ(1, sim_frame(0, &dg, 1));
	EXPECT_EQ(3, dg.wkc);
	EXPECT_FALSE(dg.circulated);

	set_link(0, false);
	EXPECT_EQ(1, sim_frame(1, &dg, 1));
	EXPECT_EQ(6, dg.wkc);
	EXPECT_TRUE(dg.circulated);
	dg.value = 0x22;
	EXPECT_EQ(ESC_DROP, sim_frame(1, &dg, 1));
	EXPECT_EQ(0x11, sim_peek(0, 0x1000, 1));
}

/* 6.2.2 */
TEST(lost_link_counters)
{
	sim_line(SIM_IO);
	set_link(0, false);
	set_link(0, false);
	set_link(0, true);
	for (int i = 1; i <= 300; i++) {
		set_link(1, true);
		set_link(1, false);
		ASSERT_EQ(min(i, 255) << 8 | 1, sim_read(0, 0x0310, 4));
	}
	sim_set(0, 0x0313, 1, 0x55);
	EXPECT_EQ(0, sim_read(0, 0x0310, 4));
}

TEST_HARNESS_MAIN

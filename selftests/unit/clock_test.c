// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Receive times and system time (6.8). */
#include "rig.h"

#include <kselftest_harness.h>

static int latch(u16 len)
{
	return rig_ask(ECAT_BWR, 0, 0x0900, len, 0x09d6c47741b56c44).wkc;
}

/* How long after port 0 the frame came in at @port. */
static s64 after_port0(u32 pos, u32 port)
{
	return (u32)(rig_read(pos, 0x0900 + 4 * port, 4) - rig_read(pos, 0x0900, 4));
}

/* IgH writes 1 byte, dc 501/502 has 4 and tc-akd 320/321 has 8. */
TEST(recorded_receive_times)
{
	static const u16 widths[] = { 1, 4, 8 };

	for (u32 i = 0; i < ARRAY_SIZE(widths); i++) {
		rig_line_dc();
		rig_wait(1000 * NSEC_PER_SEC);
		EXPECT_EQ(3, latch(widths[i]));
		EXPECT_EQ(600, after_port0(0, 1));		/* dc 505/506 */
		EXPECT_LE(300, after_port0(1, 1));		/* dc 509/510 has 310 */
		EXPECT_GE(310, after_port0(1, 1));
		EXPECT_EQ(rig_read(0, 0x0900, 4), rig_read(0, 0x0918, 4));	/* dc 503/504 */
		EXPECT_EQ(1000 * NSEC_PER_SEC >> 32, rig_read(0, 0x091c, 4));
	}
}

/* 6.8.2: at the end of the frame, and only for a write to port 0's register. */
TEST(what_latches)
{
	struct rig_dg dgs[] = {
		RIG_DG(ECAT_APWR, 0, 0x0900, 4, 0),
		RIG_DG(ECAT_APRD, 0, 0x0900, 4, 0),
	};
	s64 first;

	rig_many(RIG_IO, 2);
	latch(4);
	first = rig_read(0, 0x0900, 4);
	rig_wait(12345);
	EXPECT_EQ(RIG_REFUSED, rig_write(0, 0x0904, 4, 0));
	rig_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_REPLY(dgs[1], 1, first);
	EXPECT_EQ(first + 12345, rig_read(0, 0x0900, 4));
	EXPECT_EQ(first + 150, rig_read(1, 0x0900, 4));
}

/* dc 513/514 */
TEST(ports_that_saw_no_frame_keep_their_time)
{
	s64 old;

	rig_many(RIG_IO, 2);
	latch(4);
	old = rig_read(0, 0x0904, 4);
	EXPECT_NE(0, old);
	rig_set(0, 0x0101, 1, 0x0c);
	rig_wait(1000);
	latch(4);
	EXPECT_EQ(old, rig_read(0, 0x0904, 4));
}

/* Each link is passed twice, in the order port 3, 1, 2. */
TEST(delays_of_branches)
{
	struct esc_slave_conf confs[4];
	static const u8 ports[] = { 0, 3, 1, 2 };

	for (u32 pos = 0; pos < 4; pos++) {
		confs[pos] = rig_conf(RIG_IO);
		confs[pos].parent_port = ports[pos];
		confs[pos].delay_ns = 100 * pos;
	}
	rig_up(confs, 4);
	latch(4);
	EXPECT_EQ(200, after_port0(0, 3));
	EXPECT_EQ(600, after_port0(0, 1));
	EXPECT_EQ(1200, after_port0(0, 2));
}

TEST(latch_across_the_wrap)
{
	rig_many(RIG_IO, 3);
	rig_wait(0x100000000 - 400);
	latch(4);
	EXPECT_GT(rig_read(0, 0x0900, 4), rig_read(0, 0x0904, 4));
	EXPECT_EQ(600, after_port0(0, 1));
	EXPECT_EQ(300, after_port0(1, 1));
}

/* soem-ek 465/466, dc 519/520, coe 69/70 and 77/78 */
TEST(recorded_receive_times_without_a_clock)
{
	static const u16 absent[] = { 0x0910, 0x0918, 0x0920, 0x0928, 0x0981 };

	rig_line(RIG_EK1914, RIG_EL1004, RIG_EL2828, RIG_EL3004);
	EXPECT_REPLY(rig_ask(ECAT_BRD, 0, 0x0008, 1, 0), 4, 0xfc);
	EXPECT_EQ(4, latch(4));
	for (u32 i = 0; i < ARRAY_SIZE(absent); i++)
		EXPECT_EQ(0, rig_ask(ECAT_BRW, 0, absent[i], 1, 0).wkc);
}

/* soem-akd 749/750 */
TEST(recorded_32_bit_clock)
{
	rig_line(RIG_AKD);
	rig_wait(1000 * NSEC_PER_SEC);
	latch(8);
	EXPECT_EQ(rig_read(0, 0x0900, 4), rig_read(0, 0x0918, 8));
	EXPECT_EQ(rig_read(0, 0x0900, 4), rig_read(0, 0x0910, 8));
}

/* dc 515/516, 527/528, 3023/3024 and 3027/3028 */
TEST(recorded_system_time)
{
	rig_line_dc();
	rig_address(3);
	rig_wait(1000 * NSEC_PER_SEC);
	latch(4);
	rig_set(0, 0x0920, 8, -rig_read(0, 0x0918, 8));
	rig_set(2, 0x0920, 8, 300 + 253 - rig_read(2, 0x0918, 8));
	rig_set(2, 0x0928, 4, 300);
	rig_wait(3828040);
	EXPECT_REPLY(rig_ask(ECAT_FRMW, 0x1000, 0x0910, 8, 0), 2, 3828040);
	EXPECT_EQ(0, rig_read(0, 0x092c, 4));
	EXPECT_EQ(253, rig_read(2, 0x092c, 4));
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
		rig_line(RIG_IO);
		rig_set(0, 0x0920, 8, rows[i].local - rig_read(0, 0x0910, 8));
		EXPECT_EQ((s64)rows[i].local, rig_read(0, 0x0910, 8));
		rig_set(0, 0x0910, rows[i].len, rows[i].written);
		EXPECT_EQ(rows[i].difference, rig_read(0, 0x092c, 4));
	}
}

TEST(recorded_widths)
{
	rig_line(RIG_AKD);
	EXPECT_EQ(0, rig_write(0, 0x0910, 32, 0));		/* tc-akd 32/33 */
	EXPECT_LE(0, rig_read(0, 0x0910, 2));			/* tc-akd 144/145 */
	EXPECT_EQ(0, rig_write(0, 0x0980, 2, 0));		/* tc-akd 176/177 */
	rig_line(RIG_EK1100);
	EXPECT_EQ(0, rig_write(0, 0x0990, 8, 0x1c03a180));	/* dc 3033/3034 */
	EXPECT_EQ(0, rig_write(0, 0x09a0, 8, 0x004c4b40));	/* dc 3035/3036 */
}

TEST_HARNESS_MAIN

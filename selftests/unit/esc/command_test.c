// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* NOP and the 14 commands (5.4). */
#include "sim.h"

#include <kselftest_harness.h>

/* Three slaves whose byte 0x1000, also logical byte 0x00070005, holds 1, 2 and 4. */
static void three_slaves(struct esc_slave_conf middle)
{
	struct esc_slave_conf confs[] = { sim_conf(SIM_IO), middle, sim_conf(SIM_IO) };

	sim_up(confs, 3);
	sim_address(3);
	for (u32 pos = 0; pos < 3; pos++)
		sim_set(pos, 0x1000, 1, 1 << pos);
	sim_fmmu(1, 0, 0x00070005, 1, 0x1000, SIM_FMMU_READ | SIM_FMMU_WRITE);
}

static s64 memories(void)
{
	return sim_peek(0, 0x1000, 1) << 16 | sim_peek(1, 0x1000, 1) << 8 | sim_peek(2, 0x1000, 1);
}

/* The request's data is 0x80. Tables 14 to 27, in the order of their codes. */
static const struct {
	u8 cmd;
	u16 adp, ado;
	u16 adp_after, wkc;
	u8 data;
	u32 memories;
} commands[] = {
	{ 0x00, 0x0000, 0x1000, 0x0000, 0, 0x80, 0x010204 },	/* NOP */
	{ 0x01, 0xffff, 0x1000, 0x0002, 1, 0x02, 0x010204 },	/* APRD */
	{ 0x02, 0xffff, 0x1000, 0x0002, 1, 0x80, 0x018004 },	/* APWR */
	{ 0x03, 0xffff, 0x1000, 0x0002, 3, 0x02, 0x018004 },	/* APRW */
	{ 0x04, 0x1001, 0x1000, 0x1001, 1, 0x02, 0x010204 },	/* FPRD */
	{ 0x05, 0x1001, 0x1000, 0x1001, 1, 0x80, 0x018004 },	/* FPWR */
	{ 0x06, 0x1001, 0x1000, 0x1001, 3, 0x02, 0x018004 },	/* FPRW */
	{ 0x07, 0x00ff, 0x1000, 0x0102, 3, 0x87, 0x010204 },	/* BRD */
	{ 0x08, 0xfffe, 0x1000, 0x0001, 3, 0x80, 0x808080 },	/* BWR */
	{ 0x09, 0x0000, 0x1000, 0x0003, 9, 0x87, 0x808183 },	/* BRW */
	{ 0x0a, 0x0005, 0x0007, 0x0005, 1, 0x02, 0x010204 },	/* LRD */
	{ 0x0b, 0x0005, 0x0007, 0x0005, 1, 0x80, 0x018004 },	/* LWR */
	{ 0x0c, 0x0005, 0x0007, 0x0005, 3, 0x02, 0x018004 },	/* LRW */
	{ 0x0d, 0xffff, 0x1000, 0x0002, 3, 0x02, 0x800202 },	/* ARMW */
	{ 0x0e, 0x1001, 0x1000, 0x1001, 3, 0x02, 0x800202 },	/* FRMW */
	/* The same, addressed to nobody. */
	{ 0x01, 0xfffd, 0x1000, 0x0000, 0, 0x80, 0x010204 },
	{ 0x02, 0x0001, 0x1000, 0x0004, 0, 0x80, 0x010204 },
	{ 0x03, 0x8000, 0x1000, 0x8003, 0, 0x80, 0x010204 },
	{ 0x04, 0x1003, 0x1000, 0x1003, 0, 0x80, 0x010204 },
	{ 0x05, 0x0000, 0x1000, 0x0000, 0, 0x80, 0x010204 },
	{ 0x06, 0x0001, 0x1000, 0x0001, 0, 0x80, 0x010204 },
	{ 0x0a, 0x0004, 0x0007, 0x0004, 0, 0x80, 0x010204 },
	{ 0x0b, 0x0006, 0x0007, 0x0006, 0, 0x80, 0x010204 },
	{ 0x0c, 0x0005, 0x0000, 0x0005, 0, 0x80, 0x010204 },
	{ 0x0d, 0x0001, 0x1000, 0x0004, 3, 0x80, 0x808080 },
	{ 0x0e, 0x1003, 0x1000, 0x1003, 3, 0x80, 0x808080 },
	/* Codes that the standard does not have. */
	{ 0x0f, 0x0000, 0x1000, 0x0000, 0, 0x80, 0x010204 },
	{ 0x81, 0x0000, 0x1000, 0x0000, 0, 0x80, 0x010204 },
	{ 0xff, 0x1000, 0x1000, 0x1000, 0, 0x80, 0x010204 },
};

TEST(every_command)
{
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		struct sim_dg dg = SIM_DG(commands[i].cmd, commands[i].adp, commands[i].ado,
					  1, 0x80);

		three_slaves(sim_conf(SIM_IO));
		/* The counter is added to, with a carry, not set. */
		dg.wkc = 0x00ff;
		EXPECT_EQ(0, sim_frame(0, &dg, 1));
		EXPECT_REPLY(dg, 0x00ff + commands[i].wkc, commands[i].data);
		EXPECT_EQ(commands[i].adp_after, dg.adp);
		EXPECT_EQ(commands[i].memories, memories());
		ASSERT_TRUE(__test_passed(_metadata))
			TH_LOG("row %u, command %#x", i, dg.cmd);
	}
}

TEST(no_data_counts_nowhere)
{
	three_slaves(sim_conf(SIM_IO));
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		struct sim_dg dg = sim_ask(commands[i].cmd, commands[i].adp, commands[i].ado, 0, 0);

		EXPECT_EQ(0, dg.wkc);
		EXPECT_EQ(commands[i].adp_after, dg.adp);
	}
}

/* 5.4.3.1: the read and the write count separately. */
TEST(read_write_counts_each_half)
{
	sim_line(SIM_EK1100);
	EXPECT_REPLY(sim_ask(ECAT_APRW, 0, 0x0000, 1, 0x80), 1, 0x11);
	EXPECT_REPLY(sim_ask(ECAT_BRW, 0, 0x0000, 1, 0x80), 1, 0x91);
	EXPECT_REPLY(sim_ask(ECAT_FPRW, 0, 0x0a00, 1, 0x80), 0, 0x80);
}

/* Table 31, 0x0009 bits 1 and 2 */
TEST(unsupported_commands)
{
	struct esc_slave_conf conf = sim_conf(SIM_IO);

	conf.profile.features = 0x0200;
	three_slaves(conf);
	for (int round = 0; round < 4; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0x00070005, 1, 0x80), 0, 0x80);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x00070005, 1, 0x80), 1, 0x02);
	}
	EXPECT_REPLY(sim_ask(ECAT_FPRW, 0x1001, 0x1000, 1, 0x80), 3, 0x02);

	conf.profile.features = 0x0400;
	three_slaves(conf);
	EXPECT_REPLY(sim_ask(ECAT_APRW, -1, 0x1000, 1, 0x80), 0, 0x80);
	EXPECT_REPLY(sim_ask(ECAT_FPRW, 0x1001, 0x1000, 1, 0x80), 0, 0x80);
	EXPECT_REPLY(sim_ask(ECAT_BRW, 0, 0x1000, 1, 0x80), 6, 0x85);
	EXPECT_REPLY(sim_logical(ECAT_LRW, 0x00070005, 1, 0x80), 3, 0x02);
}

/* Tables 15, 32 and 33 */
TEST(alias)
{
	three_slaves(sim_conf(SIM_IO));
	sim_set(1, 0x0012, 2, 0xabcd);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0xabcd, 0x1000, 1, 0), 0, 0);
	sim_set(1, 0x0103, 1, 1);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0xabcd, 0x1000, 1, 0), 1, 2);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0x1001, 0x1000, 1, 0), 1, 2);
	EXPECT_REPLY(sim_ask(ECAT_FRMW, 0xabcd, 0x1000, 1, 0), 3, 2);

	EXPECT_EQ(0, sim_pdi_write(1, 0x0012, 2, 0x1001));
	EXPECT_EQ(0, sim_ask(ECAT_FPRD, 0xabcd, 0x1000, 1, 0).wkc);
	EXPECT_EQ(1, sim_ask(ECAT_FPRD, 0x1001, 0x1000, 1, 0).wkc);

	sim_set(1, 0x0012, 2, 0x1000);
	EXPECT_EQ(2, sim_ask(ECAT_FPRD, 0x1000, 0x1000, 1, 0).wkc);
	sim_set(1, 0x0103, 1, 0);
	EXPECT_EQ(1, sim_ask(ECAT_FPRD, 0x1000, 0x1000, 1, 0).wkc);
}

/* Each slave with the address acts, in wire order whichever got it first. */
TEST(duplicate_addresses)
{
	three_slaves(sim_conf(SIM_IO));
	sim_set(0, 0x0010, 2, 0x1002);
	EXPECT_EQ(0, sim_ask(ECAT_FPRD, 0x1000, 0x1000, 1, 0).wkc);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0x1002, 0x1000, 1, 0), 2, 4);
	EXPECT_REPLY(sim_ask(ECAT_FPRW, 0x1002, 0x1000, 1, 0x80), 6, 4);
	EXPECT_EQ(0x800201, memories());
	EXPECT_REPLY(sim_ask(ECAT_FRMW, 0x1002, 0x1000, 1, 0), 3, 1);
	EXPECT_EQ(0x808001, memories());

	sim_many(SIM_IO, 200);
	EXPECT_EQ(200, sim_ask(ECAT_FPWR, 0, 0x1000, 1, 0).wkc);
}

/* A.2.2: registers change when the frame has ended well, memory at once. */
TEST(datagrams_of_one_frame)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, 0, 0x0010, 2, 0x1234),
		SIM_DG(ECAT_FPRD, 0x1234, 0x0010, 2, 0xffff),
		SIM_DG(ECAT_APRD, 0, 0x0010, 2, 0xffff),
		SIM_DG(ECAT_APWR, 0, 0x1000, 2, 0x5678),
		SIM_DG(ECAT_APRD, 0, 0x1000, 2, 0xffff),
	};

	sim_line(SIM_IO);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_REPLY(dgs[1], 0, 0xffff);
	EXPECT_REPLY(dgs[2], 1, 0);
	EXPECT_REPLY(dgs[4], 1, 0x5678);
	EXPECT_REPLY(sim_ask(ECAT_FPRD, 0x1234, 0x0010, 2, 0), 1, 0x1234);
}

TEST(recorded_broadcasts)
{
	sim_line_ek();
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0000, 1, 0), 2, 0x13);	/* soem-ek 7/8 */
	sim_line_wiki();
	EXPECT_EQ(5, sim_ask(ECAT_BWR, 0, 0x0120, 2, 0x11).adp);	/* wiki 3/4 */
	EXPECT_EQ(5, sim_ask(ECAT_BRD, 0, 0x0130, 2, 0).adp);
	EXPECT_EQ(4, sim_ask(ECAT_APRD, 0xffff, 0x0130, 2, 0).adp);
}

TEST(recorded_multiple_writes)
{
	struct sim_dg dg;

	sim_line_dc();
	sim_address(3);
	EXPECT_EQ(2, sim_ask(ECAT_FRMW, 0x1000, 0x0910, 8, 0).wkc);	/* dc 527/528 */
	sim_line_coe();
	sim_address(2);
	EXPECT_REPLY(sim_ask(ECAT_FRMW, 0x1000, 0x0910, 8, 0), 0, 0);	/* coe 325/326 */
	sim_line(SIM_AKD);
	dg = sim_ask(ECAT_ARMW, 0, 0x0910, 4, 0);			/* tc-akd 406/408 */
	EXPECT_EQ(1, dg.wkc);
	EXPECT_EQ(1, dg.adp);
}

/* Table 16, on the register that masters poll: bits must also go away again. */
TEST(broadcast_read_of_al_status)
{
	struct sim_dg dg;

	sim_many(SIM_MCU, 2);
	sim_pdi_write(0, 0x0130, 2, 0x0014);
	sim_pdi_write(1, 0x0130, 2, 0x0008);
	dg = sim_ask(ECAT_BRD, 0, 0x0130, 2, 0);
	EXPECT_REPLY(dg, 2, 0x001c);
	EXPECT_EQ(2, dg.adp);

	sim_pdi_write(0, 0x0130, 6, 0x001b00004008);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 1, 0x80), 2, 0x88);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0x0100), 2, 0x4108);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 6, 0), 2, 0x001b00004008);
}

TEST_HARNESS_MAIN

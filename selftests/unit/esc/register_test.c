// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The registers (clause 6): who has which, who may write it, and what masters ask. */
#include "sim.h"

#include <kselftest_harness.h>

enum right { NO, R, RW, R_OR_RW };

struct reg {
	u16 addr;
	u16 size;
	enum right master, pdi;
	u64 bits;	/* that keep a 1; none are checked if a write is a command */
};

static const struct reg regs[] = {
	{ 0x0000, 8, R, R, 0 },				/* table 31 */
	{ 0x0008, 2, R, R, 0 },
	{ 0x0010, 2, RW, R, 0xffff },			/* table 32 */
	{ 0x0012, 2, RW, RW, 0xffff },
	{ 0x0100, 4, RW, R, 0x010fff03 },		/* table 33 */
	{ 0x0110, 2, R, R, 0 },				/* table 34 */
	{ 0x0120, 2, RW, R, 0xffff },			/* table 35 */
	{ 0x0130, 6, R, RW, 0xffffffffffff },
	{ 0x0140, 4, R, R, 0 },
	{ 0x0150, 4, R, R, 0 },
	{ 0x0220, 4, R, R, 0 },				/* table 36 */
	{ 0x0204, 4, R, RW, 0xffffffff },		/* table 37 */
	{ 0x0210, 2, R, R, 0 },				/* table 38 */
	{ 0x0200, 2, RW, R, 0xffff },			/* table 39 */
	{ 0x0300, 8, RW, NO, 0 },			/* table 40 */
	{ 0x0310, 4, RW, R, 0 },			/* table 41 */
	{ 0x0308, 6, RW, R, 0 },			/* table 42 */
	{ 0x0400, 2, RW, R, 0xffff },			/* table 43 */
	{ 0x0410, 2, RW, R, 0xffff },			/* table 44 */
	{ 0x0420, 2, RW, R, 0xffff },			/* table 45 */
	{ 0x0440, 1, R, R, 0 },				/* table 46 */
	{ 0x0442, 2, RW, R, 0 },			/* table 47 */
	{ 0x0500, 1, RW, R, 0x03 },			/* table 48 */
	{ 0x0501, 1, R, RW, 0x01 },
	{ 0x0502, 1, RW, R_OR_RW, 0 },			/* table 49: see sii_test.c */
	{ 0x0503, 1, RW, RW, 0 },
	{ 0x0504, 2, RW, RW, 0xffff },			/* table 50 */
	{ 0x0506, 2, RW, RW, 0 },
	{ 0x0508, 4, RW, RW, 0xffffffff },		/* table 51 */
	{ 0x0510, 2, RW, R_OR_RW, 0 },			/* table 52: see mii_test.c */
	{ 0x0512, 1, RW, RW, 0x3f },			/* table 53 */
	{ 0x0513, 1, RW, RW, 0x1f },
	{ 0x0514, 2, RW, RW, 0xffff },			/* table 54 */
	{ 0x0516, 1, RW, R, 0x01 },			/* table 55 */
	{ 0x0517, 1, RW, RW, 0 },
	{ 0x0900, 4, RW, R, 0 },			/* table 60 has R; dc 501/502 */
	{ 0x0904, 8, R, R, 0 },
	{ 0x090c, 4, R, R, 0 },
	{ 0x0910, 8, RW, R, 0 },
	{ 0x0918, 8, RW, R, 0 },
	{ 0x0920, 8, RW, R, U64_MAX },
	{ 0x0928, 4, RW, R, 0xffffffff },
	{ 0x092c, 4, R, R, 0 },				/* table 60 has RW; dc 75/76 */
	{ 0x0930, 2, RW, R_OR_RW, 0 },
	{ 0x0932, 2, R, R, 0 },
	{ 0x0934, 2, RW, R_OR_RW, 0 },
	{ 0x0981, 1, RW, R, 0 },			/* table 61 */
	{ 0x0982, 4, R, R, 0 },
	{ 0x098e, 2, R, R, 0 },
	{ 0x0990, 4, RW, R, 0xffffffff },
	{ 0x09a0, 8, RW, R, U64_MAX },
	{ 0x09a8, 2, RW, R, 0 },
	{ 0x09ae, 2, R, R, 0 },
	{ 0x09b0, 4, R, R, 0 },
	{ 0x09b8, 4, R, R, 0 },
	{ 0x09c0, 4, R, R, 0 },
	{ 0x09c8, 4, R, R, 0 },
};

static const struct reg fmmu_regs[] = {			/* tables 56 and 57 */
	{ 0x0600, 8, RW, R, 0x0707ffffffffffff },
	{ 0x0608, 5, RW, R, 0x010307ffff },
};

static const struct reg sm_regs[] = {			/* tables 58 and 59 */
	{ 0x0800, 5, RW, R, 0x7fffffffff },
	{ 0x0805, 1, R, R, 0 },
	{ 0x0806, 1, RW, R, 0xc3 },
	{ 0x0807, 1, R, RW, 0x03 },
};

static void fresh_slave(bool for_pdi, u16 addr)
{
	sim_line(SIM_LARGEST);
	if (for_pdi && addr > 0x0500 && addr < 0x0510)
		sim_set(0, 0x0500, 1, 1);
	if (for_pdi && addr >= 0x0510 && addr < 0x0516)
		sim_pdi_write(0, 0x0517, 1, 1);
}

static void check_rights(struct __test_metadata *_metadata, const struct reg *reg, u16 addr,
			 bool pdi)
{
	s64 (*get)(u32 pos, u16 addr, u16 len) = pdi ? sim_pdi_read : sim_read;
	int (*put)(u32 pos, u16 addr, u16 len, u64 value) = pdi ? sim_pdi_write : sim_write;
	enum right right = pdi ? reg->pdi : reg->master;
	int refusal = pdi ? -EACCES : SIM_REFUSED;
	s64 before;

	for (u16 at = addr; at < addr + reg->size; at++) {
		fresh_slave(pdi, at);
		EXPECT_EQ(right == NO ? refusal : 0, min_t(s64, get(0, at, 1), 0));
		if (right == R_OR_RW)
			continue;
		before = sim_peek(0, at, 1);
		EXPECT_EQ(right == RW ? 0 : refusal, put(0, at, 1, ~before));
		if (right != RW)
			EXPECT_EQ(before, sim_peek(0, at, 1));
	}
	/* 5.4.4: reserved bits read as 0. */
	if (right == RW && reg->bits) {
		fresh_slave(pdi, addr);
		EXPECT_EQ(0, put(0, addr, reg->size, U64_MAX));
		EXPECT_EQ(reg->bits, (u64)sim_peek(0, addr, reg->size));
	}
	ASSERT_TRUE(__test_passed(_metadata))
		TH_LOG("%s at %#06x", pdi ? "PDI" : "master", addr);
}

static void check_table(struct __test_metadata *_metadata, const struct reg *table, u32 count,
			u16 offset)
{
	for (u32 i = 0; i < 2 * count; i++)
		check_rights(_metadata, &table[i / 2], table[i / 2].addr + offset, i % 2);
}

TEST(rights)
{
	check_table(_metadata, regs, ARRAY_SIZE(regs), 0);
}

TEST(rights_of_fmmus_and_sync_managers)
{
	for (u32 n = 0; n < 16; n++) {
		check_table(_metadata, fmmu_regs, ARRAY_SIZE(fmmu_regs), 16 * n);
		check_table(_metadata, sm_regs, ARRAY_SIZE(sm_regs), 8 * n);
	}
}

TEST(values_at_power_on)
{
	sim_line(SIM_MCU);
	EXPECT_EQ(0, sim_read(0, 0x0010, 4));
	EXPECT_EQ(0x00070001, sim_read(0, 0x0100, 4));	/* soem-lan 1/2, table 33 */
	EXPECT_EQ(0x0001, sim_read(0, 0x0120, 2));	/* table 35 */
	EXPECT_EQ(0x0001, sim_read(0, 0x0130, 6));
	EXPECT_EQ(2498, sim_read(0, 0x0400, 2));	/* 6.3.1 */
	EXPECT_EQ(1000, sim_read(0, 0x0410, 2));	/* 6.3.2 */
	EXPECT_EQ(1, sim_read(0, 0x0440, 2));		/* table 46 */
}

/* 5.4.1.1, and table 14: data that is not read comes back as it was sent. */
TEST(absent_memory)
{
	static const u16 gaps[] = {
		0x000a, 0x0014, 0x0104, 0x0700, 0x0880, 0x0a00, 0x1400, 0xffff,
	};

	sim_line(SIM_EL1004);
	for (u32 i = 0; i < ARRAY_SIZE(gaps); i++) {
		EXPECT_REPLY(sim_ask(ECAT_APRW, 0, gaps[i], 1, 0x5a), 0, 0x5a);
		EXPECT_EQ(-EACCES, sim_pdi_read(0, gaps[i], 1));
	}
	/* Its 1 KiB ends at 0x13ff, and addresses do not wrap. */
	EXPECT_EQ(0, sim_write(0, 0x13ff, 2, 0x2211));
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0, 0x13ff, 2, 0x5a5a), 1, 0x5a11);
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0, 0xffff, 2, 0x5a5a), 0, 0x5a5a);

	sim_line(SIM_LARGEST);
	EXPECT_EQ(0, sim_write(0, 0xffff, 2, 0x2211));
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0, 0xffff, 2, 0x5a5a), 1, 0x5a11);
	EXPECT_EQ(-ERANGE, sim_pdi_read(0, 0xffff, 2));
}

TEST(optional_parts)
{
	static const struct { u32 part; u16 addr; } parts[] = {
		{ ESC_PART_ALIAS, 0x0012 }, { ESC_PART_ALIAS, 0x0103 },
		{ ESC_PART_ECAT_EVENT, 0x0200 }, { ESC_PART_ECAT_EVENT, 0x0210 },
		{ ESC_PART_MORE_ERRORS, 0x0308 }, { ESC_PART_MORE_ERRORS, 0x030d },
		{ ESC_PART_LOST_LINKS, 0x0310 }, { ESC_PART_WD_COUNTERS, 0x0442 },
		{ ESC_PART_DC_RX_TIMES, 0x0900 }, { ESC_PART_DC_CLOCK, 0x0910 },
		{ ESC_PART_DC_SYNC, 0x0981 }, { ESC_PART_DC_LATCH, 0x09a8 },
		{ ESC_PART_MII, 0x0510 }, { ESC_PART_MII, 0x0517 },
	};
	struct esc_slave_conf conf = sim_conf(SIM_IO);

	for (u32 i = 0; i < ARRAY_SIZE(parts); i++) {
		conf.profile.lacks = parts[i].part;
		sim_up(&conf, 1);
		for (u32 j = 0; j < ARRAY_SIZE(parts); j++) {
			EXPECT_EQ(parts[j].part == parts[i].part, sim_read(0, parts[j].addr, 1) < 0)
				TH_LOG("%#06x without part %#x", parts[j].addr, parts[i].part);
		}
	}
}

/* Recordings */

TEST(recorded_identities)
{
	sim_line_ek();
	EXPECT_EQ(0x3b08080800030011, sim_read(0, 0x0000, 8));	/* tc-ek 104/106 */
	EXPECT_EQ(0x00fc, sim_read(0, 0x0008, 2));
	EXPECT_EQ(0x4a01040300010112, sim_read(1, 0x0000, 8));	/* tc-ek 113/115 */
	EXPECT_EQ(0x01fc, sim_read(1, 0x0008, 2));
	EXPECT_EQ(0x0d00, sim_read(0, 0x0140, 2));		/* soem-ek 35/36 */
	EXPECT_EQ(0x0104, sim_read(1, 0x0140, 2));		/* soem-ek 51/52 */

	sim_line(SIM_AKD, SIM_LAN9252);
	EXPECT_EQ(0x0f04040300430204, sim_read(0, 0x0000, 8));	/* tc-akd 110/111 */
	EXPECT_EQ(0x07, sim_read(0, 0x0102, 1));
	EXPECT_EQ(0x0e89, sim_read(1, 0x0140, 2));		/* soem-lan 35/36 */

	sim_line_wiki();
	EXPECT_EQ(0x00040001000b0103, sim_read(0, 0x0000, 8));	/* wiki 33/34 */
	EXPECT_EQ(0x00040402000c0101, sim_read(4, 0x0000, 8));
}

/* dc 9 to 54, and 507/508 */
TEST(recorded_slots)
{
	sim_line_dc();
	for (int n = 0; n < 16; n++) {
		EXPECT_EQ(n < 3 ? 3 : n < 8, sim_ask(ECAT_BWR, 0, 0x0600 + 16 * n, 16, 0).wkc);
		EXPECT_EQ(n < 4 ? 3 : n < 8, sim_ask(ECAT_BWR, 0, 0x0800 + 8 * n, 8, 0).wkc);
		EXPECT_EQ(n < 4 ? 3 : n < 8, sim_ask(ECAT_BRD, 0, 0x0800 + 8 * n, 8, 0).wkc);
	}
}

TEST(recorded_early_controllers)
{
	sim_line_wiki();
	EXPECT_EQ(5, sim_ask(ECAT_BWR, 0, 0x0600, 256, 0).wkc);	/* wiki 9/10 */
	EXPECT_EQ(4, sim_ask(ECAT_BWR, 0, 0x0800, 256, 0).wkc);	/* wiki 11/12 */
	EXPECT_EQ(1, sim_ask(ECAT_BWR, 0, 0x0200, 2, 4).wkc);	/* wiki 13/14 */
	EXPECT_EQ(0, sim_ask(ECAT_BWR, 0, 0x0981, 1, 0).wkc);	/* wiki 19/20 */
	EXPECT_EQ(1, sim_ask(ECAT_BWR, 0, 0x0103, 1, 0).wkc);	/* wiki 21/22 */
}

/* AL control and status (6.1.5) */

TEST(al_control_acts_after_its_frame)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_BWR, 0, 0x0120, 2, 0x11),
		SIM_DG(ECAT_BRD, 0, 0x0130, 2, 0),
		SIM_DG(ECAT_APRD, 0, 0x0130, 2, 0),
	};

	sim_line_wiki();
	for (u32 pos = 0; pos < 5; pos++)
		sim_pdi_write(pos, 0x0130, 2, 0x08);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));			/* wiki 3/4 */
	EXPECT_REPLY(dgs[0], 5, 0x11);
	EXPECT_REPLY(dgs[1], 5, 0x08);
	EXPECT_REPLY(dgs[2], 1, 0x08);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 5, 0x19);	/* wiki 5/6 */
	for (u32 pos = 0; pos < 5; pos++)
		EXPECT_EQ(pos < 3 ? 0x11 : 0x08, sim_read(pos, 0x0130, 2));
}

TEST(al_control_is_copied_whole)
{
	sim_line_ek();
	EXPECT_EQ(2, sim_ask(ECAT_BWR, 0, 0x0120, 2, 0x11).wkc);
	EXPECT_EQ(2, sim_ask(ECAT_BWR, 0, 0x0120, 2, 0x11).wkc);	/* soem-ek 5/6 */
	EXPECT_EQ(0x11, sim_read(0, 0x0130, 2));			/* soem-ek 131/132 */
	sim_set(0, 0x0120, 2, 0x12);
	EXPECT_EQ(0x12, sim_read(0, 0x0130, 2));			/* soem-ek 289/290 */
}

TEST(al_copy_mode_overrides_the_sii)
{
	struct esc_slave_conf conf = sim_conf(SIM_MCU);

	conf.profile.modes = ESC_MODE_AL_COPY;
	sim_up(&conf, 1);
	sim_set(0, 0x0120, 2, 0x08);
	EXPECT_EQ(0x08, sim_read(0, 0x0130, 2));
}

TEST(al_control_waits_for_the_firmware)
{
	sim_line(SIM_LAN9252);
	EXPECT_EQ(0, sim_write(0, 0x0120, 2, 0x11));		/* soem-lan 3/4 */
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x0120, 2, 0x02));	/* soem-lan 5/6 */
	EXPECT_EQ(0x01, sim_read(0, 0x0130, 2));		/* soem-lan 97/98 */
	/* Only the firmware's read unlocks it. */
	EXPECT_EQ(0x11, sim_read(0, 0x0120, 2));
	EXPECT_EQ(0x11, sim_peek(0, 0x0120, 2));
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x0120, 2, 0x02));
	EXPECT_EQ(0x11, sim_pdi_read(0, 0x0120, 2));
	EXPECT_EQ(0, sim_write(0, 0x0120, 2, 0x04));

	sim_pdi_write(0, 0x0134, 2, 0x001d);
	sim_pdi_write(0, 0x0130, 2, 0x0012);
	EXPECT_EQ(0x001d00000012, sim_read(0, 0x0130, 6));	/* soem-akd 6757/6758 */
}

/* What masters send, each of which one slave must count once. */

struct access {
	u8 cmd;
	u16 addr, len;
	u64 value;
};

static void check_accesses(struct __test_metadata *_metadata, const struct access *list, u32 count)
{
	sim_line(SIM_IO);
	for (const struct access *a = list; a < list + count; a++) {
		struct sim_dg dg = SIM_DG(a->cmd, 0, a->addr, a->len, 0);
		u8 data[128] = {};

		put_unaligned_le64(a->value, data);
		dg.data = data;
		EXPECT_EQ(0, sim_frame(0, &dg, 1));
		EXPECT_EQ(1, dg.wkc)
			TH_LOG("command %u to %#06x, %u bytes", a->cmd, a->addr, a->len);
	}
}

TEST(accesses_of_igh)
{
	static const struct access list[] = {
		{ ECAT_BRD, 0x0130, 2, 0 }, { ECAT_BWR, 0x0010, 2, 0 }, { ECAT_BWR, 0x0900, 1, 0 },
		{ ECAT_APWR, 0x0010, 2, 0 }, { ECAT_FPRD, 0x0130, 2, 0 },
		{ ECAT_FPRD, 0x0000, 12, 0 }, { ECAT_FPRD, 0x0910, 4, 0 },
		{ ECAT_FPRD, 0x0910, 8, 0 }, { ECAT_FPRD, 0x0900, 16, 0 },
		{ ECAT_FPRD, 0x0110, 2, 0 }, { ECAT_FPWR, 0x0500, 1, 0 },
		{ ECAT_FPRD, 0x0012, 2, 0 }, { ECAT_FPRD, 0x0800, 16, 0 },
		{ ECAT_FPWR, 0x0502, 4, 0x00080180 }, { ECAT_FPRD, 0x0502, 10, 0 },
		{ ECAT_FPWR, 0x0502, 8, 0x1234000000400281 }, { ECAT_FPRD, 0x0502, 2, 0 },
		{ ECAT_FPWR, 0x0120, 2, 2 }, { ECAT_FPRD, 0x0134, 2, 0 },
		{ ECAT_FPWR, 0x0600, 128, 0 }, { ECAT_FPWR, 0x0800, 64, 0 },
		{ ECAT_FPWR, 0x0980, 2, 0 }, { ECAT_FPWR, 0x0500, 1, 1 },
		{ ECAT_FPWR, 0x0500, 1, 0 }, { ECAT_FPWR, 0x0400, 2, 2498 },
		{ ECAT_FPWR, 0x0420, 2, 1000 }, { ECAT_FPRD, 0x0910, 24, 0 },
		{ ECAT_FPWR, 0x0920, 12, 0 }, { ECAT_FPWR, 0x09a0, 8, 1000000 },
		{ ECAT_FPRD, 0x092c, 4, 0 }, { ECAT_FPWR, 0x0990, 8, 100000000 },
		{ ECAT_FPWR, 0x0980, 2, 0x0300 }, { ECAT_FPWR, 0x0910, 4, 0 },
		{ ECAT_FRMW, 0x0910, 4, 0 }, { ECAT_BRD, 0x092c, 4, 0 },
		{ ECAT_FPRD, 0x0808, 8, 0 }, { ECAT_FPRD, 0x0300, 20, 0 },
		{ ECAT_FPWR, 0x0300, 20, 0 },
	};

	check_accesses(_metadata, list, ARRAY_SIZE(list));
}

TEST(accesses_of_soem)
{
	static const struct access list[] = {
		{ ECAT_BWR, 0x0103, 1, 0 }, { ECAT_BWR, 0x0120, 2, 0x11 },
		{ ECAT_BWR, 0x0120, 2, 0x11 }, { ECAT_BRD, 0x0000, 2, 0 },
		{ ECAT_BWR, 0x0101, 1, 0 }, { ECAT_BWR, 0x0200, 2, 4 }, { ECAT_BWR, 0x0300, 8, 0 },
		{ ECAT_BWR, 0x0600, 48, 0 }, { ECAT_BWR, 0x0800, 32, 0 },
		{ ECAT_BWR, 0x0981, 1, 0 }, { ECAT_BWR, 0x0910, 4, 0 },
		{ ECAT_BWR, 0x0930, 2, 0x1000 }, { ECAT_BWR, 0x0934, 2, 0x0c00 },
		{ ECAT_BWR, 0x0500, 1, 2 }, { ECAT_BWR, 0x0500, 1, 0 }, { ECAT_APRD, 0x0140, 2, 0 },
		{ ECAT_APWR, 0x0010, 2, 0 }, { ECAT_APWR, 0x0100, 2, 1 },
		{ ECAT_APRD, 0x0010, 2, 0 }, { ECAT_FPRD, 0x0012, 2, 0 },
		{ ECAT_FPRD, 0x0502, 2, 0 }, { ECAT_FPRD, 0x0008, 2, 0 },
		{ ECAT_FPRD, 0x0110, 2, 0 }, { ECAT_FPRD, 0x0007, 2, 0 },
		{ ECAT_FPWR, 0x0502, 6, 0x00080100 }, { ECAT_FPRD, 0x0508, 8, 0 },
		{ ECAT_FPWR, 0x0800, 16, 0 }, { ECAT_FPWR, 0x0500, 1, 1 },
		{ ECAT_FPWR, 0x0120, 2, 0x12 }, { ECAT_FPRD, 0x0805, 1, 0 },
		{ ECAT_FPRD, 0x080d, 2, 0 }, { ECAT_FPWR, 0x080d, 2, 0x0200 },
		{ ECAT_FPRD, 0x080f, 1, 0 }, { ECAT_BWR, 0x0900, 4, 0 },
		{ ECAT_FPRD, 0x0900, 4, 0 }, { ECAT_FPRD, 0x0904, 4, 0 },
		{ ECAT_FPRD, 0x0908, 4, 0 }, { ECAT_FPRD, 0x090c, 4, 0 },
		{ ECAT_FPRD, 0x0918, 8, 0 }, { ECAT_FPWR, 0x0920, 8, 0 },
		{ ECAT_FPWR, 0x0928, 4, 0 }, { ECAT_FPWR, 0x0981, 1, 0 },
		{ ECAT_FPWR, 0x0990, 8, 100000000 },
		{ ECAT_FPWR, 0x09a0, 4, 1000000 }, { ECAT_FPWR, 0x09a4, 4, 0 },
		{ ECAT_FRMW, 0x0910, 8, 0 },
	};

	check_accesses(_metadata, list, ARRAY_SIZE(list));
	/* Manual: table 61 reserves this byte, but masters write it. */
	EXPECT_EQ(1, sim_ask(ECAT_FPWR, 0, 0x0980, 1, 0).wkc);
}

/* 5.4.2.1: one writable byte is enough, and the others stay as they are. */
TEST(write_across_read_only_bytes)
{
	sim_line(SIM_IO);
	EXPECT_EQ(0, sim_write(0, 0x0800, 8, 0xff00ff2600801000));
	EXPECT_EQ(0x0000302600801000, sim_read(0, 0x0800, 8));
}

TEST_HARNESS_MAIN

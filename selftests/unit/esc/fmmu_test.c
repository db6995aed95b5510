// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* FMMUs and the logical commands (6.6). */
#include "sim.h"

#include <kselftest_harness.h>

/* A datagram that comes again runs through a window, and must do the same. */
#define ROUNDS	5

/* Figure 30: logical 0x14711.3 to 0x14712.0 is physical 0x0f01.1 to 0x0f01.6. */
TEST(example_of_the_standard)
{
	sim_line(SIM_IO);
	sim_set(0, 0x0600, 8, 0x0003000200014711);
	sim_set(0, 0x0608, 5, 0x0103010f01);
	for (int round = 0; round < ROUNDS; round++) {
		sim_pdi_write(0, 0x0f00, 3, 0);
		EXPECT_EQ(1, sim_logical(ECAT_LWR, 0x14711, 2, 0xffff).wkc);
		EXPECT_EQ(0x007e00, sim_pdi_read(0, 0x0f00, 3));
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x14710, 4, 0), 1, 0x0001f800);

		sim_pdi_write(0, 0x0f01, 1, 0xc3);
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0x14711, 2, 0xfe17), 3, 0xff0f);
		EXPECT_EQ(0x85, sim_pdi_read(0, 0x0f01, 1));
		/* Each logical byte alone */
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x14711, 1, 0), 1, 0x10);
		EXPECT_EQ(1, sim_logical(ECAT_LWR, 0x14712, 1, 0x01).wkc);
		EXPECT_EQ(0xc5, sim_pdi_read(0, 0x0f01, 1));
	}
}

static u64 with_bits(u64 word, u32 at, u32 bits, u64 value)
{
	u64 mask = (BIT_ULL(bits) - 1) << at;

	return (word & ~mask) | (value << at & mask);
}

TEST(every_bit_alignment)
{
	const u64 wire = 0x9d3c6a51b7, memory = 0x4be2178dc9;

	sim_line(SIM_IO);
	for (u32 i = 0; i < 8 * 8 * 26; i++) {
		u32 from = i % 8, to = i / 8 % 8, bits = 1 + i / 64;

		sim_fmmu_bits(0, 0, from, bits, SIM_BIT(0x1000, to), SIM_FMMU_READ);
		sim_fmmu_bits(0, 1, from, bits, SIM_BIT(0x1100, to), SIM_FMMU_WRITE);
		for (int round = 0; round < ROUNDS; round++) {
			sim_pdi_write(0, 0x1000, 5, memory);
			sim_pdi_write(0, 0x1100, 5, memory);
			EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 5, wire), 3,
				     with_bits(wire, from, bits, memory >> to));
			EXPECT_EQ((s64)with_bits(memory, to, bits, wire >> from),
				  sim_pdi_read(0, 0x1100, 5));
		}
		ASSERT_TRUE(__test_passed(_metadata))
			TH_LOG("%u bits from logical bit %u to physical bit %u", bits, from, to);
	}
}

/* Table 57. Logical bit n is bit 0 of the nth byte, and the slave counts once. */
TEST(sixteen_entities)
{
	sim_line(SIM_LARGEST);
	for (u32 n = 0; n < 16; n++)
		sim_fmmu_bits(0, n, n, 1, SIM_BIT(0xfff0 + n, 0), SIM_FMMU_READ | SIM_FMMU_WRITE);
	EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 2, 0x8135), 3, 0);
	EXPECT_EQ(0x0000010100010001, sim_pdi_read(0, 0xfff0, 8));
	EXPECT_EQ(0x0100000000000001, sim_pdi_read(0, 0xfff8, 8));
	for (int round = 0; round < ROUNDS; round++)
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0x5555), 1, 0x8135);
}

/* Table 56, with tables 17, 21 and 25 */
TEST(type_and_enable)
{
	static const struct { u16 type_enable; int lrd, lwr, lrw; } rows[] = {
		{ 0x0101, 1, 0, 1 }, { 0x0102, 0, 1, 2 }, { 0x0100, 0, 0, 0 },
		{ 0x0103, 1, 1, 3 }, { 0x0003, 0, 0, 0 },
	};

	sim_line(SIM_IO);
	sim_fmmu(0, 0, 0, 1, 0x1000, 0);
	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		sim_set(0, 0x060b, 2, rows[i].type_enable);
		for (int round = 0; round < ROUNDS; round++) {
			EXPECT_EQ(rows[i].lrd, sim_logical(ECAT_LRD, 0, 1, 0).wkc);
			EXPECT_EQ(rows[i].lwr, sim_logical(ECAT_LWR, 0, 1, 0).wkc);
			EXPECT_EQ(rows[i].lrw, sim_logical(ECAT_LRW, 0, 1, 0).wkc);
		}
	}
}

TEST(part_of_a_mapping)
{
	sim_line(SIM_IO);
	sim_pdi_write(0, 0x1000, 6, 0x665544332211);
	sim_fmmu(0, 0, 0xfffe, 4, 0x1001, SIM_FMMU_READ);
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0xfffc, 2, 0xeeee), 0, 0xeeee);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0xfffd, 2, 0xeeee), 1, 0x22ee);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0xffff, 2, 0xeeee), 1, 0x4433);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x10001, 2, 0xeeee), 1, 0xee55);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x10002, 2, 0xeeee), 0, 0xeeee);
	}
}

/* Manual: neither address wraps, and absent memory does not count. */
TEST(ends_of_the_address_spaces)
{
	sim_line(SIM_LARGEST, SIM_EL1004);
	sim_pdi_write(0, 0xfffe, 2, 0x2211);
	sim_fmmu(0, 0, 0xffffffff, 2, 0xfffe, SIM_FMMU_READ);
	sim_fmmu(0, 1, 0x100, 0xffff, 0xffff, SIM_FMMU_READ);
	sim_fmmu(1, 0, 0, 2, 0x1400, SIM_FMMU_READ | SIM_FMMU_WRITE);
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0xfffffffe, 2, 0xeeee), 1, 0x11ee);
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 2, 0xeeee), 0, 0xeeee);
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x100, 2, 0xeeee), 1, 0xee22);
	}
}

TEST(mapping_changes_while_frames_flow)
{
	sim_many(SIM_IO, 2);
	for (u32 pos = 0; pos < 2; pos++) {
		sim_pdi_write(pos, 0x1000, 2, 0xb0a0 + 0x0101 * pos);
		sim_fmmu(pos, 0, pos, 1, 0x1000, SIM_FMMU_READ);
	}
	for (int round = 0; round < ROUNDS; round++)
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 3, 0), 2, 0x00a1a0);
	sim_set(0, 0x0608, 1, 0x01);
	sim_set(1, 0x0600, 1, 0x02);
	for (int round = 0; round < ROUNDS; round++)
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 3, 0), 2, 0xa100b0);
	sim_set(0, 0x0101, 1, 0x0c);
	EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 3, 0), 1, 0x0000b0);
}

/* Two 4-bit terminals share a byte; then the same across a byte boundary. */
TEST(terminals_share_a_byte)
{
	for (u32 shift = 0; shift <= 6; shift += 6) {
		sim_many(SIM_IO, 2);
		for (u32 pos = 0; pos < 2; pos++) {
			u32 bit = shift + 4 * pos;

			sim_sm(pos, 0, 0x0f00, 1, 0x44);
			sim_fmmu_bits(pos, 0, bit, 4, SIM_BIT(0x0f00, 0), SIM_FMMU_WRITE);
			sim_fmmu_bits(pos, 1, bit, 4, SIM_BIT(0x1000, 0), SIM_FMMU_READ);
		}
		sim_pdi_write(0, 0x1000, 1, 0xf3);
		sim_pdi_write(1, 0x1000, 1, 0xf6);
		for (int round = 0; round < ROUNDS; round++) {
			EXPECT_EQ(2, sim_logical(ECAT_LWR, 0, 2, 0xa5 << shift).wkc);
			EXPECT_EQ(0x5, sim_pdi_read(0, 0x0f00, 1));
			EXPECT_EQ(0xa, sim_pdi_read(1, 0x0f00, 1));
			EXPECT_REPLY(sim_logical(ECAT_LRD, 0, 2, 0xffff), 2,
				     shift ? 0xd8ff : 0xff63);
		}
	}
}

/* Inputs lie over the outputs, or behind them. No slave takes inputs for outputs. */
TEST(overlapping_and_separate_layouts)
{
	for (u32 inputs_at = 0; inputs_at <= 4; inputs_at += 4) {
		sim_many(SIM_IO, 2);
		for (u32 pos = 0; pos < 2; pos++) {
			sim_sm(pos, 2, 0x1000, 2, SIM_OUTPUTS);
			sim_sm(pos, 3, 0x1100, 2, SIM_INPUTS);
			sim_fmmu(pos, pos, 2 * pos, 2, 0x1000, SIM_FMMU_WRITE);
			sim_fmmu(pos, !pos, inputs_at + 2 * pos, 2, 0x1100, SIM_FMMU_READ);
		}
		for (u64 n = 0; n < ROUNDS; n++) {
			u64 outputs = 0x22201110 + 0x00010001 * n, inputs = 0x4440333a + n;

			sim_pdi_write(0, 0x1100, 2, inputs);
			sim_pdi_write(1, 0x1100, 2, 0x4440);
			EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 4 + inputs_at, outputs), 6,
				     inputs_at ? inputs << 32 | outputs : inputs);
			EXPECT_EQ(0x1110 + (s64)n, sim_pdi_read(0, 0x1000, 2));
			EXPECT_EQ(0x2220 + (s64)n, sim_pdi_read(1, 0x1000, 2));
		}
	}
}

/* Inputs reach the slaves behind, not those before; the last reader has its way. */
TEST(wire_order_between_slaves)
{
	sim_many(SIM_IO, 4);
	for (u32 pos = 0; pos < 4; pos++) {
		sim_sm(pos, 0, 0x1000, 1, pos % 2 ? SIM_INPUTS : SIM_OUTPUTS);
		sim_fmmu(pos, 0, 0, 1, 0x1000, pos % 2 ? SIM_FMMU_READ : SIM_FMMU_WRITE);
	}
	for (int n = 0; n < ROUNDS; n++) {
		sim_pdi_write(1, 0x1000, 1, 0x10 + n);
		sim_pdi_write(3, 0x1000, 1, 0x30 + n);
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 1, 0x80 + n), 6, 0x30 + n);
		EXPECT_EQ(0x80 + n, sim_pdi_read(0, 0x1000, 1));
		EXPECT_EQ(0x10 + n, sim_pdi_read(2, 0x1000, 1));
	}
}

/* tc-akd 180/181 maps bit 0, and others bit 3. Table 31: any controller can. */
TEST(mailbox_status_bit)
{
	struct esc_slave_conf conf = sim_conf(SIM_MCU);

	for (u32 i = 0; i < 4; i++) {
		conf.profile.features = i / 2;
		sim_up(&conf, 1);
		sim_sm(0, 1, 0x1080, 8, SIM_MAILBOX_IN);
		sim_fmmu_bits(0, 2, SIM_BIT(0x09000000, 5), 1, SIM_BIT(0x080d, i % 2 * 3),
			      SIM_FMMU_READ);
		for (int round = 0; round < ROUNDS; round++) {
			EXPECT_REPLY(sim_logical(ECAT_LRD, 0x09000000, 1, 0xff), 1, 0xdf);
			sim_pdi_write(0, 0x1080, 8, 0);
			EXPECT_REPLY(sim_logical(ECAT_LRD, 0x09000000, 1, 0), 1, 0x20);
			sim_read(0, 0x1080, 8);
		}
	}
}

TEST(registers_keep_their_rights_and_effects)
{
	sim_line(SIM_IO);
	sim_fmmu(0, 0, 0, 1, 0x0120, SIM_FMMU_WRITE);
	sim_fmmu(0, 1, 0, 1, 0x0130, SIM_FMMU_READ);
	sim_fmmu(0, 2, 1, 1, 0x0130, SIM_FMMU_WRITE);
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 1, 2), 3, 1);
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 1, 1), 3, 2);
		EXPECT_EQ(0, sim_logical(ECAT_LWR, 1, 1, 8).wkc);
	}
}

TEST(mailbox_through_an_fmmu)
{
	sim_line(SIM_MCU);
	sim_sm(0, 0, 0x1000, 2, SIM_MAILBOX_OUT);
	sim_fmmu(0, 0, 0, 2, 0x1000, SIM_FMMU_WRITE);
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_EQ(1, sim_logical(ECAT_LWR, 0, 2, round).wkc);
		EXPECT_EQ(0, sim_logical(ECAT_LWR, 0, 2, 0xffff).wkc);
		EXPECT_EQ(round, sim_pdi_read(0, 0x1000, 2));
	}
}

/* dc 2381/2382, dc 3021/3022 and out 3053/3054; the slaves are not even in PREOP. */
TEST(recorded_outputs)
{
	sim_line_dc();
	sim_sm(1, 0, 0x0f00, 1, 0x44);
	sim_fmmu(1, 0, 0, 1, 0x0f00, SIM_FMMU_WRITE);
	for (u32 n = 0; n < 2; n++) {
		sim_sm(2, n, 0x0f00 + n, 1, 0x44);
		sim_fmmu(2, n, 1 + n, 1, 0x0f00 + n, SIM_FMMU_WRITE);
	}
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRW, 0, 3, 0x332211), 4, 0x332211);
		EXPECT_EQ(0x11, sim_pdi_read(1, 0x0f00, 1));
		EXPECT_EQ(0x3322, sim_pdi_read(2, 0x0f00, 2));
		EXPECT_REPLY(sim_logical(ECAT_LRW, 1, 2, 0x8001), 2, 0x8001);
		EXPECT_EQ(0x8001, sim_pdi_read(2, 0x0f00, 2));
	}
}

TEST(recorded_early_terminals)
{
	sim_line_wiki();
	sim_set(1, 0x0800, 8, 0x0000000000011000);	/* wiki 787/788: left disabled */
	sim_set(2, 0x0800, 8, 0x0001004600010f00);	/* wiki 817/818: a mailbox */
	sim_fmmu_bits(1, 0, SIM_BIT(0x11000, 0), 4, SIM_BIT(0x1000, 0), SIM_FMMU_READ);
	sim_fmmu_bits(2, 0, SIM_BIT(0x12000, 0), 4, SIM_BIT(0x0f00, 0), SIM_FMMU_WRITE);
	sim_pdi_write(1, 0x1000, 1, 0x04);
	for (int round = 0; round < ROUNDS; round++) {
		EXPECT_REPLY(sim_logical(ECAT_LRD, 0x11000, 1, 0x02), 1, 0x04);	/* wiki 879/880 */
		EXPECT_EQ(1, sim_logical(ECAT_LWR, 0x12000, 1, round).wkc);	/* wiki 859/860 */
		EXPECT_EQ(round, sim_peek(2, 0x0f00, 1));
	}
}

TEST_HARNESS_MAIN

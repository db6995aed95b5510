// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The slave information interface (6.4). */
#include "sim.h"

#include <kselftest_harness.h>

/* Words 8 to 11, as in tc-ek 84/85 */
#define IDENTITY	0x044c2c5200000002
/* Table 49 */
#define READ		0x0100
#define WRITE		0x0201
#define RELOAD		0x0400

/* soem-lan 49/50: command and address come together. */
static int command(u16 control, u32 word)
{
	return sim_write(0, 0x0502, 6, (u64)word << 16 | control);
}

static s64 status(void)
{
	return sim_read(0, 0x0502, 2);
}

/* alias 1199 to 1202 */
static void write_word(u32 word, u16 value)
{
	sim_set(0, 0x0508, 2, value);
	command(WRITE, word);
}

static int stored(u32 word)
{
	u8 bytes[2];

	return esc_sii_read(sim_seg, 0, 2 * word, bytes, 2, sim_now) ?: get_unaligned_le16(bytes);
}

static void slow_ek1100(void)
{
	struct esc_slave_conf conf = sim_conf(SIM_EK1100);

	conf.profile.sii_read_ns = 700000;
	conf.profile.sii_write_ns = 400000;
	conf.profile.sii_recover_ns = 3000000;
	sim_up(&conf, 1);
}

/* The first words of the EK1100, the EL2828 and the AKD, and of alias 1241/1242. */
TEST(checksum)
{
	static const u8 headers[][15] = {
		{ 0x00, 0x0d, [14] = 0x46 },
		{ 0x04, 0x01, [6] = 0xff, [14] = 0xe2 },
		{ 0x09, 0x00, 0x00, 0x08, [14] = 0x10 },
		{ 0x00, 0x0d, [8] = 0xcd, 0xab, [14] = 0x52 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(headers); i++)
		EXPECT_EQ(headers[i][14], esc_sii_checksum(headers[i]));
}

TEST(recorded_idle_status)
{
	sim_line(SIM_EK1100, SIM_EL2889, SIM_EK1914, SIM_LAN9252, SIM_EARLY_EK1100);
	for (u32 pos = 0; pos < 3; pos++)
		EXPECT_EQ(0x0040, sim_read(pos, 0x0502, 2));
	EXPECT_EQ(0x0080, sim_read(3, 0x0502, 2));
	EXPECT_EQ(0x0000, sim_read(4, 0x0502, 2));
}

TEST(read_8_or_4_bytes)
{
	sim_line(SIM_EK1100);
	EXPECT_EQ(0, command(READ, 8));
	EXPECT_EQ(0x000000080040, sim_read(0, 0x0502, 6));	/* tc-ek 84/85 */
	EXPECT_EQ(IDENTITY, sim_read(0, 0x0508, 8));
	/* No edge is needed, and half the address will do: wiki 37/38, and IgH. */
	EXPECT_EQ(0, sim_write(0, 0x0502, 4, 0x00090180));
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(0x2c520000, sim_read(0, 0x0508, 4));

	sim_line(SIM_AKD);
	command(READ, 8);
	EXPECT_EQ(0x00000002, sim_read(0, 0x0508, 8));		/* tc-akd 84/85 */
}

/* Table 50: only the lower 16 bits of the address are used. */
TEST(upper_address_bits)
{
	sim_line(SIM_EK1100);
	command(READ, 0x00010008);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(IDENTITY, sim_read(0, 0x0508, 8));
}

TEST(write_one_word)
{
	sim_line(SIM_EK1100);
	write_word(9, 0xabcd);
	EXPECT_EQ(0x0040, status());
	/* IgH sends the data in the same datagram. Table 51: one word is written. */
	sim_set(0, 0x050a, 2, 0xeeee);
	sim_set(0, 0x0502, 8, 0x1234000000080281);
	command(READ, 8);
	EXPECT_EQ(0x044c2c52abcd1234, sim_read(0, 0x0508, 8));
}

TEST(write_needs_enabling)
{
	sim_line(SIM_EK1100);
	sim_set(0, 0x0508, 2, 0xeeee);
	command(0x0200, 8);
	EXPECT_EQ(0x4040, status());
	EXPECT_EQ(0x0002, stored(8));
	command(0, 0);
	EXPECT_EQ(0x0040, status());
}

/* Manual: an address beyond the EEPROM, or two commands at once. */
TEST(command_errors)
{
	static const u32 errors[][2] = {
		{ READ, 0x0400 }, { WRITE, 0x0400 }, { WRITE, 0xffff }, { READ | WRITE, 8 },
	};

	sim_many(SIM_EK1100, 2);
	for (u32 i = 0; i < ARRAY_SIZE(errors); i++) {
		sim_set(0, 0x0508, 2, 0xeeee);
		command(errors[i][0], errors[i][1]);
		EXPECT_EQ(0x2040, status());
		command(READ, 8);
		EXPECT_EQ(0x0040, status());
		EXPECT_EQ(IDENTITY, sim_read(0, 0x0508, 8));
	}
	sim_set(1, 0x0502, 6, READ);
	EXPECT_EQ(0x0d00, sim_read(1, 0x0508, 2));

	write_word(0x03ff, 0x1234);
	command(READ, 0x03ff);
	EXPECT_EQ(0xffffffff1234, sim_read(0, 0x0508, 6));
}

TEST(read_takes_its_time)
{
	slow_ek1100();
	command(READ, 8);
	EXPECT_EQ(0x8140, status());				/* alias 1179/1180 */
	sim_wait(699999);
	EXPECT_EQ(SIM_REFUSED, command(READ, 0));
	EXPECT_EQ(0x8140, status());
	sim_wait(1);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(IDENTITY, sim_read(0, 0x0508, 8));

	/* The host's timer may be late. */
	command(READ, 0);
	sim_now += 700000;
	EXPECT_EQ(0x0040, status());
}

TEST(recorded_write_and_retry)
{
	slow_ek1100();
	write_word(4, 0xabcd);
	EXPECT_EQ(0x8240, status());				/* alias 1229/1230 */
	sim_wait(400000);
	EXPECT_EQ(0x0040, status());
	write_word(7, 0x0052);
	sim_wait(400000);
	EXPECT_EQ(0x2040, status());				/* alias 1211/1212 */
	EXPECT_EQ(0x0046, stored(7));
	sim_wait(3000000);
	write_word(7, 0x0052);
	sim_wait(400000);
	EXPECT_EQ(0x0040, status());				/* alias 1231/1232 */
	command(READ, 4);
	sim_wait(700000);
	EXPECT_EQ(0x005200000000abcd, sim_read(0, 0x0508, 8));	/* alias 1241/1242 */
}

TEST(alias_needs_its_checksum)
{
	sim_line(SIM_EK1100);
	write_word(4, 0xabcd);
	command(RELOAD, 0);
	EXPECT_EQ(0x0800, status() & 0x8f00);
	EXPECT_EQ(0, sim_read(0, 0x0012, 2));
	EXPECT_EQ(-EBADMSG, esc_sii_reload(sim_seg, 0, sim_now));

	write_word(7, 0x0052);
	EXPECT_EQ(0, sim_read(0, 0x0012, 2));
	command(RELOAD, 0);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(0xabcd, sim_read(0, 0x0012, 2));
	sim_set(0, 0x0103, 1, 1);
	EXPECT_EQ(1, sim_ask(ECAT_FPRD, 0xabcd, 0x0000, 1, 0).wkc);
}

TEST(power_on_loads_the_configuration)
{
	u8 image[16] = { 0x05, 0x0c, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88 };
	struct esc_slave_conf conf = sim_conf(SIM_MCU);

	conf.sii = image;
	conf.sii_len = sizeof(image);
	image[14] = esc_sii_checksum(image);
	sim_up(&conf, 1);
	EXPECT_EQ(0x0c05, sim_read(0, 0x0140, 2));
	EXPECT_EQ(0x66552211, sim_read(0, 0x0150, 4));
	EXPECT_EQ(0x4433, sim_read(0, 0x0982, 2));
	EXPECT_EQ(0x8877, sim_read(0, 0x0012, 2));
	EXPECT_EQ(1, sim_read(0, 0x0110, 1) & 1);

	image[8]++;
	sim_up(&conf, 1);
	EXPECT_EQ(0x0800, status() & 0x0800);
	EXPECT_EQ(0, sim_read(0, 0x0012, 2));
	EXPECT_EQ(0, sim_read(0, 0x0110, 1) & 1);
}

/* Table 48 */
TEST(ownership)
{
	sim_line(SIM_MCU);
	EXPECT_EQ(-EBUSY, sim_pdi_write(0, 0x0502, 6, 0x00080100));
	EXPECT_EQ(-EBUSY, sim_pdi_write(0, 0x0501, 1, 1));

	sim_set(0, 0x0500, 1, 1);
	EXPECT_EQ(SIM_REFUSED, command(READ, 0));
	EXPECT_EQ(0, sim_pdi_write(0, 0x0501, 1, 1));
	EXPECT_EQ(0, sim_pdi_write(0, 0x0502, 6, 0x00080100));
	EXPECT_EQ(IDENTITY, sim_pdi_read(0, 0x0508, 8));
	/* Table 49: write enable is the master's bit. */
	sim_pdi_write(0, 0x0502, 1, 0x01);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(0, sim_pdi_write(0, 0x0502, 8, 0x1234000000400200));
	EXPECT_EQ(0x1234, stored(0x40));

	/* The PDI holds on until the master forces it off, as SOEM does. */
	sim_set(0, 0x0500, 1, 0);
	EXPECT_EQ(SIM_REFUSED, command(READ, 0));
	sim_set(0, 0x0500, 1, 2);
	sim_set(0, 0x0500, 1, 0);
	EXPECT_EQ(0, sim_read(0, 0x0500, 2));
	EXPECT_EQ(0, command(READ, 0));
}

TEST(access_by_the_host)
{
	const u8 bytes[] = { 0x11, 0x22, 0x33 };

	sim_line(SIM_EK1100);
	EXPECT_EQ(-ERANGE, esc_sii_write(sim_seg, 0, 2046, bytes, 3, sim_now));
	EXPECT_EQ(-ERANGE, esc_sii_write(sim_seg, 0, U32_MAX, bytes, 3, sim_now));
	EXPECT_EQ(0xffff, stored(0x03ff));
	EXPECT_EQ(-ERANGE, stored(0x0400));
	EXPECT_EQ(0, esc_sii_write(sim_seg, 0, 2045, bytes, 3, sim_now));
	command(READ, 0x03fe);
	EXPECT_EQ(0x332211ff, sim_read(0, 0x0508, 4));
}

TEST(alias_after_a_power_cycle)
{
	sim_line(SIM_EK1100);
	write_word(4, 0xabcd);
	sim_fault(POWER_CYCLE, 0);
	EXPECT_EQ(0x1840, status());
	EXPECT_EQ(0, sim_read(0, 0x0012, 2));
	EXPECT_EQ(0, sim_read(0, 0x0110, 1) & 1);

	write_word(7, 0x0052);		/* alias 1241/1242 */
	sim_fault(POWER_CYCLE, 0);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(0xabcd, sim_read(0, 0x0012, 2));
	EXPECT_EQ(1, sim_read(0, 0x0110, 1) & 1);
}

TEST(power_cycle_abandons_a_write)
{
	slow_ek1100();
	write_word(8, 0x1234);
	sim_fault(POWER_CYCLE, 0);
	sim_wait(NSEC_PER_SEC);
	EXPECT_EQ(0x0040, status());
	EXPECT_EQ(0x0002, stored(8));
}

static void emulate(void)
{
	struct esc_slave_conf conf = sim_conf(SIM_MCU);

	conf.profile.modes = ESC_MODE_SII_EMULATED;
	sim_up(&conf, 1);
	esc_pdi_watch(sim_seg, 0, 0x20, false, sim_now);
}

TEST(emulated_read)
{
	emulate();
	EXPECT_EQ(0x0060, status());
	command(READ, 0x1234);
	sim_wait(NSEC_PER_SEC);
	EXPECT_EQ(0x8160, status());
	EXPECT_TRUE(esc_pdi_pending(sim_seg, 0, sim_now));
	EXPECT_EQ(SIM_REFUSED, command(READ, 0));
	EXPECT_EQ(0x1234, sim_pdi_read(0, 0x0504, 4));
	EXPECT_EQ(0, sim_pdi_write(0, 0x0508, 8, 0x1122334455667788));
	sim_pdi_write(0, 0x0502, 2, RELOAD);
	EXPECT_EQ(0x8160, status());
	sim_pdi_write(0, 0x0502, 2, READ);
	EXPECT_EQ(0x0060, status());
	EXPECT_EQ(0x1122334455667788, sim_read(0, 0x0508, 8));
	EXPECT_FALSE(esc_pdi_pending(sim_seg, 0, sim_now));
	EXPECT_EQ(-EBUSY, sim_pdi_write(0, 0x0508, 2, 0));
}

TEST(emulated_write_and_reload)
{
	u8 area[15] = { 0x00, 0x0d, [8] = 0xcd, 0xab, [14] = 0x52 };

	emulate();
	write_word(8, 0x4321);
	EXPECT_EQ(0x8260, sim_pdi_read(0, 0x0502, 2));
	EXPECT_EQ(0x4321, sim_pdi_read(0, 0x0508, 2));
	sim_pdi_write(0, 0x0502, 2, 0x2200);
	EXPECT_EQ(0x2060, status());
	EXPECT_EQ(0x0002, stored(8));

	command(RELOAD, 0);
	esc_sii_write(sim_seg, 0, 0, area, sizeof(area), sim_now);
	sim_pdi_write(0, 0x0502, 2, RELOAD);
	EXPECT_EQ(0x0060, status());
	EXPECT_EQ(0xabcd, sim_read(0, 0x0012, 2));
}

TEST(emulation_ends_with_its_program)
{
	emulate();
	command(READ, 8);
	esc_pdi_detach(sim_seg, 0, sim_now);
	EXPECT_EQ(0x0060, status());
	EXPECT_EQ(IDENTITY, sim_read(0, 0x0508, 8));
	write_word(8, 0x4321);
	EXPECT_EQ(0x4321, stored(8));
}

TEST_HARNESS_MAIN

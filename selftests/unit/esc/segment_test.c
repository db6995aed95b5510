// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What esc.h promises a host: creation, notices, management and size. */
#include "sim.h"

#include <kselftest_harness.h>

/* The leak check at the end of the test shows that nothing is left half built. */
static void expect_refusal(struct __test_metadata *_metadata, const struct esc_slave_conf *confs,
			   u32 count, u32 position, const char *cause)
{
	struct esc_segment *seg = NULL;
	struct esc_refusal why = {};

	ASSERT_EQ(-EINVAL, esc_create(&seg, confs, count, 0, &why))
		TH_LOG("not refused: %s", cause);
	EXPECT_EQ(NULL, seg);
	EXPECT_EQ(position, why.position);
	EXPECT_NE(NULL, strstr(why.reason, cause))
		TH_LOG("\"%s\" does not name \"%s\"", why.reason, cause);
}

/* Spoils a line of three by one assignment. */
#define EXPECT_REFUSAL(spoil, position, cause) do {					\
	struct esc_slave_conf c[] = { sim_conf(SIM_IO), sim_conf(SIM_IO), sim_conf(SIM_IO) }; \
	spoil;										\
	expect_refusal(_metadata, c, 3, position, cause);				\
} while (0)

TEST(bad_slaves_are_refused)
{
	expect_refusal(_metadata, NULL, 0, 0, "65535");
	expect_refusal(_metadata, NULL, 65536, 0, "65535");
	EXPECT_REFUSAL(c[0].profile.fmmus = 17, 0, "FMMUs");		/* table 31 */
	EXPECT_REFUSAL(c[1].profile.sms = 17, 1, "sync managers");
	EXPECT_REFUSAL(c[2].profile.ram_kib = 61, 2, "RAM");
	EXPECT_REFUSAL(c[1].profile.ports = 0xfc, 1, "port 0");
	EXPECT_REFUSAL(c[1].profile.lacks = 0x80000000, 1, "part");
	EXPECT_REFUSAL(c[1].profile.modes = 0x80000000, 1, "mode");
	EXPECT_REFUSAL(c[2].sii_size = 126, 2, "SII size");
	EXPECT_REFUSAL(c[2].sii_size = 129, 2, "SII size");
	EXPECT_REFUSAL(c[2].sii_size = 128 * 1024 + 2, 2, "SII size");
	EXPECT_REFUSAL(c[2].sii_len = 2049, 2, "larger");
}

TEST(bad_wiring_is_refused)
{
	EXPECT_REFUSAL(c[0].parent_port = 1, 0, "no parent");
	EXPECT_REFUSAL(c[1].parent_port = 4, 1, "port");
	EXPECT_REFUSAL((c[1].parent = 1, c[1].parent_port = 1), 1, "before");
	EXPECT_REFUSAL((c[1].parent = 9, c[1].parent_port = 1), 1, "before");
	EXPECT_REFUSAL(c[1].profile.ports = 0x03, 2, "does not have");
	EXPECT_REFUSAL(c[2].parent_port = 1, 2, "taken");
	EXPECT_REFUSAL(c[2].parent_port = 3, 2, "wire order");
}

TEST(configuration_comes_back)
{
	struct esc_slave_conf confs[] = { sim_conf(SIM_IO), sim_conf(SIM_IO), sim_conf(SIM_AKD) };
	struct esc_slave_conf conf;

	confs[2].delay_ns = 555;
	confs[2].sii_size = 128 * 1024;
	sim_up(confs, 3);
	ASSERT_EQ(0, esc_get_slave(sim_seg, 2, &conf));
	EXPECT_EQ(0x43, conf.profile.build);
	EXPECT_EQ(555U, conf.delay_ns);
	EXPECT_EQ(128 * 1024U, conf.sii_size);
	EXPECT_EQ(1, conf.parent);
	EXPECT_EQ(1, conf.parent_port);
	/* For the leak check. */
	esc_destroy(sim_seg);
	sim_seg = NULL;
}

TEST(positions_that_do_not_exist)
{
	struct esc_slave_conf conf;
	struct esc_pdi_state state;
	u8 byte = 0;

	sim_line(SIM_IO);
	EXPECT_EQ(-ENODEV, sim_pdi_read(1, 0, 1));
	EXPECT_EQ(-ENODEV, sim_pdi_write(1, 0x1000, 1, 0));
	EXPECT_EQ(-ENODEV, sim_peek(U32_MAX, 0, 1));
	EXPECT_EQ(-ENODEV, esc_pdi_outputs(sim_seg, 1, &byte, 1, &state, sim_now));
	EXPECT_EQ(-ENODEV, esc_pdi_inputs(sim_seg, 1, &byte, 1, &state, sim_now));
	EXPECT_EQ(-ENODEV, esc_pdi_watch(sim_seg, 1, 0, false, sim_now));
	EXPECT_EQ(-ENODEV, esc_pdi_detach(sim_seg, 1, sim_now));
	EXPECT_EQ(-ENODEV, esc_master_write(sim_seg, 1, 0x1000, &byte, 1, sim_now));
	EXPECT_EQ(-ENODEV, esc_sii_read(sim_seg, 1, 0, &byte, 1, sim_now));
	EXPECT_EQ(-ENODEV, esc_sii_write(sim_seg, 1, 0, &byte, 1, sim_now));
	EXPECT_EQ(-ENODEV, esc_sii_reload(sim_seg, 1, sim_now));
	EXPECT_EQ(-ENODEV, esc_get_slave(sim_seg, 1, &conf));
	EXPECT_FALSE(esc_pdi_pending(sim_seg, 1, sim_now));
}

TEST(management_writes_as_a_master)
{
	const u8 op[] = { 0x08, 0x00 };

	sim_line(SIM_IO);
	EXPECT_EQ(-EACCES, esc_master_write(sim_seg, 0, 0x0130, op, 2, sim_now));
	EXPECT_EQ(-ERANGE, esc_master_write(sim_seg, 0, U32_MAX, op, 2, sim_now));
	EXPECT_EQ(0, esc_master_write(sim_seg, 0, 0x0120, op, 2, sim_now));
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 1, 8);
}

TEST(looking_has_no_side_effects)
{
	const u8 *memory;
	u32 size;

	sim_line(SIM_IO);
	sim_sm(0, 0, 0x1000, 2, SIM_MAILBOX_OUT);
	sim_sm(0, 2, 0x1100, 2, SIM_OUTPUTS);
	sim_fmmu(0, 0, 0, 2, 0x1100, SIM_FMMU_WRITE);
	sim_set(0, 0x1000, 2, 0x1234);
	for (int i = 1; i <= 5; i++)
		sim_logical(ECAT_LWR, 0, 2, 0x1111 * i);

	memory = esc_memory(sim_seg, 0, &size);
	ASSERT_LE(0x3000U, size);
	esc_refresh(sim_seg, 0, 1, sim_now);
	EXPECT_EQ(0x5555, get_unaligned_le16(memory + 0x1100));
	EXPECT_EQ(0x5555, sim_peek(0, 0x1100, 2));
	EXPECT_EQ(0x1234, sim_peek(0, 0x1000, 2));
	EXPECT_EQ(0x09, sim_read(0, 0x0805, 1));
	EXPECT_EQ(0x01, sim_read(0, 0x0815, 1) & 0x0f);
}

#define EXPECT_NOTICE(want_kind, want_position, want_value) do {	\
	struct esc_notice notice = {};					\
	EXPECT_TRUE(esc_next_notice(sim_seg, &notice));			\
	EXPECT_EQ((want_kind), notice.kind);				\
	EXPECT_EQ((want_position), notice.position);			\
	EXPECT_EQ((u32)(want_value), notice.value);			\
	EXPECT_EQ(sim_now, notice.time);				\
} while (0)

TEST(notices)
{
	struct esc_notice none;

	sim_line(SIM_IO, SIM_MCU);
	EXPECT_EQ(0U, esc_take_signals(sim_seg));
	sim_set(0, 0x0120, 2, 2);
	sim_set(0, 0x0120, 2, 2);
	sim_pdi_write(1, 0x0130, 6, 0x001b00000014);
	sim_set(1, 0x0502, 8, 0x1234000000400201);
	sim_set(0, 0x0101, 1, 0x0c);
	EXPECT_TRUE(esc_take_signals(sim_seg) & ESC_SIGNAL_NOTICE);
	EXPECT_NOTICE(ESC_NOTICE_STATE, 0, 0x00000002);
	EXPECT_NOTICE(ESC_NOTICE_STATE, 1, 0x001b0014);
	EXPECT_NOTICE(ESC_NOTICE_SII, 1, 0x40);
	EXPECT_NOTICE(ESC_NOTICE_PORTS, 0, 0x5e33);
	sim_wait(100 * NSEC_PER_MSEC);
	EXPECT_NOTICE(ESC_NOTICE_WATCHDOG, 1, 1);
	EXPECT_FALSE(esc_next_notice(sim_seg, &none));
}

TEST(lost_notices_are_counted)
{
	struct esc_notice notice;
	u32 kept = 0, lost = 0;

	sim_line(SIM_IO);
	for (int i = 0; i < 5000; i++)
		sim_set(0, 0x0120, 2, i % 2 ? 1 : 2);
	while (esc_next_notice(sim_seg, &notice)) {
		if (notice.kind == ESC_NOTICE_LOST)
			lost += notice.value;
		else
			kept++;
	}
	EXPECT_LT(0U, lost);
	EXPECT_EQ(5000U, kept + lost);
	sim_set(0, 0x0120, 2, 8);
	EXPECT_NOTICE(ESC_NOTICE_STATE, 0, 8);
}

/* Each slave has one bit of process data, and the least memory. */
TEST(slaves_65535)
{
	struct esc_slave_conf *confs = calloc(65535, sizeof(*confs));
	struct sim_dg dg;
	u8 bits[1024];

	ASSERT_NE(NULL, confs);
	confs[0] = sim_conf(SIM_IO);
	confs[0].profile.fmmus = 1;
	confs[0].profile.ram_kib = 0;
	confs[0].sii_size = 128;
	for (u32 pos = 1; pos < 65535; pos++)
		confs[pos] = confs[0];
	sim_up(confs, 65535);
	free(confs);

	for (u32 pos = 0; pos < 65535; pos++) {
		sim_set(pos, 0x0010, 2, pos + 1);
		sim_fmmu_bits(pos, 0, pos, 1, SIM_BIT(0x0f00, 0), SIM_FMMU_WRITE);
	}
	for (u32 address = 0; address <= 0xffff; address++) {
		dg = sim_ask(ECAT_FPRD, address, 0x0010, 2, 0);
		ASSERT_EQ(address != 0, dg.wkc);
		ASSERT_EQ(address, dg.value);
	}
	EXPECT_REPLY(sim_ask(ECAT_APRD, 0x0002, 0x0010, 2, 0), 1, 0xffff);
	EXPECT_EQ(0, sim_ask(ECAT_APRD, 0x0001, 0x0010, 2, 0).wkc);
	EXPECT_EQ(0xffff, sim_ask(ECAT_BWR, 0, 0x0120, 2, 8).adp);
	EXPECT_REPLY(sim_ask(ECAT_BRD, 0, 0x0130, 2, 0), 0xffff, 8);
	/* Three for each, in 16 bits */
	EXPECT_EQ(0xfffd, sim_ask(ECAT_BRW, 0, 0x0f80, 1, 0).wkc);

	memset(bits, 0x55, sizeof(bits));
	for (int round = 0; round < 3; round++) {
		dg = (struct sim_dg){ .cmd = ECAT_LRW, .adp = 7168, .len = 1024, .data = bits };
		sim_frame(0, &dg, 1);
		EXPECT_EQ(2 * 8191, dg.wkc);
	}
	EXPECT_EQ(0, sim_peek(65533, 0x0f00, 1));
	EXPECT_EQ(1, sim_peek(65534, 0x0f00, 1));
	esc_destroy(sim_seg);
	sim_seg = NULL;
}

TEST_HARNESS_MAIN

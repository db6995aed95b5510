// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests faults and quirks that are set through the library, and the distributed clock's events
 * as a program receives them.
 */

#include "dut.h"
#include "kselftest_harness.h"

#define SLAVES		4
#define USER_RAM	0x0f80

#define INJECT(seg, what, ...)							\
	softesc_fault_inject(seg, &(struct softesc_fault){			\
		.size = sizeof(struct softesc_fault), .kind = ESC_FAULT_##what, __VA_ARGS__ })

FIXTURE(line) {
	struct dut dut;
	struct softesc_pdi *pdi;
};

FIXTURE_SETUP(line)
{
	ASSERT_OK(dut_start(&self->dut, SLAVES));
}

FIXTURE_TEARDOWN(line)
{
	softesc_pdi_close(self->pdi);
	dut_down(&self->dut);
}

static int count_slaves(struct dut *dut)
{
	u8 byte = 0;

	return dut_exchange(dut, ECAT_BRD, 0, &byte, 1);
}

static int keep_fault(const struct softesc_fault *fault, void *copy)
{
	*(struct softesc_fault *)copy = *fault;
	return 1;
}

/* The value of the next notice of a fault at @position, or -1. */
static int next_fault(struct softesc_monitor *mon, u32 position)
{
	const struct softesc_event *event;

	while (softesc_monitor_next(mon, &event, DUT_PATIENCE_MS) == 1)
		if (event->type == SOFTESC_EVENT_SLAVE && event->notice == SOFTESC_NOTICE_FAULT)
			return event->position == position ? (int)event->value : -1;
	return -1;
}

TEST_F(line, faults_wait_for_their_frame)
{
	struct softesc_port port = { .size = sizeof(port) };
	struct softesc *seg = self->dut.seg;
	const struct softesc_slave *slave;
	struct softesc_monitor *mon;
	struct softesc_fault left;
	u8 frame[ETH_ZLEN];

	ASSERT_OK(softesc_monitor_open(&mon));
	ASSERT_OK(INJECT(seg, CUT, .position = 1, .port = 1, .after = 2));
	EXPECT_EQ(SLAVES, count_slaves(&self->dut));
	ASSERT_EQ(1, softesc_for_each_fault(seg, keep_fault, &left));
	EXPECT_TRUE(left.kind == ESC_FAULT_CUT && left.position == 1 && left.port == 1);
	EXPECT_EQ(1, left.after);
	EXPECT_EQ(SLAVES, count_slaves(&self->dut));
	EXPECT_EQ(2, count_slaves(&self->dut));
	EXPECT_EQ(ESC_FAULT_CUT | 1 << 16, next_fault(mon, 1));
	EXPECT_EQ(0, softesc_for_each_fault(seg, keep_fault, &left));
	softesc_monitor_close(mon);

	ASSERT_OK(INJECT(seg, POWER_OFF, .position = 1));
	ASSERT_OK(INJECT(seg, DRIFT, .position = 1, .value = -12500));
	ASSERT_OK(softesc_slave_get(seg, 1, &slave));
	EXPECT_TRUE(slave->off && slave->cut == BIT(1) && slave->drift_ppb == -12500);
	EXPECT_EQ(1, count_slaves(&self->dut));

	/* The next reply is to the second frame: that to the NOP would count 0. */
	ASSERT_OK(INJECT(seg, CORRUPT, .count = 1));
	ASSERT_LT(0, write(self->dut.wire, frame, dut_frame(frame, ECAT_NOP, 0, "", 1)));
	EXPECT_EQ(1, count_slaves(&self->dut));
	ASSERT_OK(softesc_port_get(seg, 0, 0, &port));
	EXPECT_EQ(1, port.frame_errors);

	EXPECT_REFUSED(ENXIO, "no slave", INJECT(seg, POWER_OFF, .position = SLAVES));
	EXPECT_REFUSED(EINVAL, "nothing is connected", INJECT(seg, CUT, .position = 3, .port = 3));
}

TEST_F(line, sync0_and_a_latch_wake_a_program)
{
	u8 time[8] = {}, activate = ESC_SYNC_CYCLIC | ESC_SYNC_ENABLE(0), status;
	struct dut *dut = &self->dut;
	int waiter;
	u64 start;

	ASSERT_OK(softesc_pdi_open(&self->pdi, NULL));
	ASSERT_OK(softesc_pdi_claim(self->pdi, 2, 1, ESC_AL_EVENT_SYNC0 | ESC_AL_EVENT_LATCH, 0));

	/* One pulse, an hour ahead. The clock then jumps, and no frame comes after. */
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APRD, DUT_AT(2, ESC_REG_DC_SYSTEM_TIME), time, 8));
	start = get_unaligned_le64(time) + 3600 * NSEC_PER_SEC;
	put_unaligned_le64(start, time);
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, DUT_AT(2, ESC_REG_SYNC0_START), time, 8));
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, DUT_AT(2, ESC_REG_SYNC_ACTIVATE), &activate, 1));
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));
	ASSERT_OK(INJECT(dut->seg, CLOCK, .position = 2, .value = start - 100 * NSEC_PER_MSEC));
	EXPECT_EQ(1, softesc_pdi_wait(self->pdi, DUT_PATIENCE_MS));
	ASSERT_EQ(8, softesc_pdi_read(self->pdi, 2, ESC_REG_DC_SYSTEM_TIME, time, 8));
	EXPECT_LE(start, get_unaligned_le64(time));
	ASSERT_EQ(1, softesc_pdi_read(self->pdi, 2, ESC_REG_SYNC_STATUS(0), &status, 1));
	EXPECT_EQ(1, status);
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));

	waiter = dut_waiter(self->pdi);
	ASSERT_OK(INJECT(dut->seg, LATCH, .position = 2, .value = 1));
	EXPECT_EQ(1, dut_exit_status(waiter));
	ASSERT_EQ(8, softesc_pdi_read(self->pdi, 2, ESC_REG_LATCH_RISE(0), time, 8));
	EXPECT_LT(start, get_unaligned_le64(time));
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));
}

static int spread_time(struct dut *dut)
{
	u8 time[8] = {};

	return dut_exchange(dut, ECAT_ARMW, DUT_AT(0, ESC_REG_DC_SYSTEM_TIME), time, sizeof(time));
}

static u32 difference(struct dut *dut, u32 position)
{
	u8 bytes[4] = { 0xff };

	dut_exchange(dut, ECAT_APRD, DUT_AT(position, ESC_REG_DC_DIFFERENCE), bytes, sizeof(bytes));
	return get_unaligned_le32(bytes);
}

/* The followers share one loop from the first datagram on, and a write takes one out. */
TEST_F(line, clocks_follow_together_and_apart)
{
	struct dut *dut = &self->dut;
	u8 offset[4] = { 100 };
	u32 pos;

	/* With no delays set, each finds itself ahead by its 150 ns links to the reference. */
	ASSERT_EQ(SLAVES, spread_time(dut));
	for (pos = 1; pos < SLAVES; pos++)
		EXPECT_EQ(pos * 150, difference(dut, pos));
	usleep(1000);
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, DUT_AT(2, ESC_REG_DC_OFFSET), offset, 4));
	ASSERT_EQ(SLAVES, spread_time(dut));
	for (pos = 1; pos < SLAVES; pos++)
		EXPECT_EQ(pos == 2 ? 100 : 0, difference(dut, pos));
}

TEST(quirks_reach_the_slave_and_come_back)
{
	struct softesc_quirk quirks[] = {
		{ ESC_QUIRK_ABSENT, ESC_REG_ALIAS, 2, 0 },
		{ ESC_QUIRK_VALUE, USER_RAM, 2, 0x1234 },
	};
	struct softesc_slave_conf slaves = dut_slaves(2);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_slave *slave;
	u8 word[2] = {};
	struct dut dut;

	ASSERT_EQ(0, dut_enter());
	slaves.nr_quirks = ARRAY_SIZE(quirks);
	EXPECT_REFUSED(EINVAL, "quirks are missing", softesc_up(NULL, &conf));
	slaves.quirks = quirks;
	quirks[0].kind = 99;
	EXPECT_REFUSED(EINVAL, "quirk", softesc_up(NULL, &conf));
	quirks[0].kind = ESC_QUIRK_ABSENT;
	ASSERT_OK(softesc_up(&dut.seg, &conf) ?: softesc_slave_get(dut.seg, 1, &slave));
	dut.wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);

	EXPECT_EQ(1, dut_exchange(&dut, ECAT_APRD, DUT_AT(1, USER_RAM), word, 2));
	EXPECT_EQ(0x1234, get_unaligned_le16(word));
	EXPECT_EQ(0, dut_exchange(&dut, ECAT_BRD, DUT_AT(0, ESC_REG_ALIAS), word, 2));
	EXPECT_EQ(2, slave->nr_quirks);
	EXPECT_EQ(0, memcmp(quirks, slave->quirks, sizeof(quirks)));
	dut_down(&dut);
}

TEST_HARNESS_MAIN

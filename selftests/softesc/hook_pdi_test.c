// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the library's PDI calls. The test acts as a slave's firmware, and as the master on the
 * wire.
 */

#include <sys/epoll.h>

#include "dut.h"
#include "kselftest_harness.h"

#define SLAVES	3
#define MANY	1000

FIXTURE(pdi) {
	struct dut dut;
	struct softesc_pdi *pdi;
};

FIXTURE_SETUP(pdi)
{
	ASSERT_OK(dut_start(&self->dut, SLAVES));
	ASSERT_EQ(0, dut_map(&self->dut, SLAVES));
	ASSERT_OK(softesc_pdi_open(&self->pdi, NULL));
}

FIXTURE_TEARDOWN(pdi)
{
	softesc_pdi_close(self->pdi);
	dut_down(&self->dut);
}

TEST_F(pdi, trades_process_data)
{
	u8 image[8] = "abcd", bytes[16] = "0123456789";
	struct softesc_op op;
	int waiter;

	ASSERT_OK(softesc_pdi_claim(self->pdi, 1, 1, 0, SOFTESC_CLAIM_OUTPUTS));
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));
	EXPECT_EQ(4, softesc_pdi_inputs(self->pdi, 1, "WXYZ and more", 13, NULL));

	/* A slave that is not claimed wakes nobody. */
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_LWR, 0, image, 4));
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));

	waiter = dut_waiter(self->pdi);
	EXPECT_EQ(3, dut_exchange(&self->dut, ECAT_LRW, 8, image, sizeof(image)));
	EXPECT_EQ(0, memcmp(image, "abcdWXYZ", 8));
	EXPECT_EQ(1, dut_exit_status(waiter));

	EXPECT_EQ(4, softesc_pdi_outputs(self->pdi, 1, bytes, sizeof(bytes), &op));
	EXPECT_STREQ("abcd456789", (char *)bytes);
	EXPECT_EQ(SOFTESC_STATUS_FRESH, op.status & ~SOFTESC_STATUS_WATCHDOG);
	EXPECT_EQ(4, op.size);
	EXPECT_EQ(ESC_AL_INIT, op.al_status);

	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));
	EXPECT_EQ(4, softesc_pdi_outputs(self->pdi, 1, bytes, sizeof(bytes), &op));
	EXPECT_EQ(0, op.status & SOFTESC_STATUS_FRESH);
}

TEST_F(pdi, inputs_can_end_with_the_claim)
{
	u8 image[16] = {};

	ASSERT_OK(softesc_pdi_claim(self->pdi, 0, 2, 0, SOFTESC_CLAIM_CLEAR));
	ASSERT_OK(softesc_pdi_claim(self->pdi, 1, 1, 0, 0));
	EXPECT_EQ(4, softesc_pdi_inputs(self->pdi, 0, "gone", 4, NULL));
	EXPECT_EQ(4, softesc_pdi_inputs(self->pdi, 1, "kept", 4, NULL));
	EXPECT_EQ(2, dut_exchange(&self->dut, ECAT_LRD, 0, image, sizeof(image)));
	EXPECT_EQ(0, memcmp(image + 4, "gone", 4));

	ASSERT_OK(softesc_pdi_release(self->pdi, 0, SLAVES));
	EXPECT_EQ(2, dut_exchange(&self->dut, ECAT_LRD, 0, image, sizeof(image)));
	EXPECT_EQ(0, get_unaligned_le32(image + 4));
	EXPECT_EQ(0, memcmp(image + 12, "kept", 4));
}

TEST_F(pdi, inputs_can_end_with_the_watchdog)
{
	u8 image[16] = {};

	ASSERT_OK(softesc_pdi_claim(self->pdi, 0, 2, 0, SOFTESC_CLAIM_WATCHDOG));
	ASSERT_OK(softesc_pdi_claim(self->pdi, 1, 1, 0, 0));
	EXPECT_EQ(4, softesc_pdi_inputs(self->pdi, 0, "gone", 4, NULL));
	EXPECT_EQ(4, softesc_pdi_inputs(self->pdi, 1, "kept", 4, NULL));
	/* 6.3.2: it takes 100 ms. */
	usleep(150000);
	EXPECT_EQ(2, dut_exchange(&self->dut, ECAT_LRD, 0, image, sizeof(image)));
	EXPECT_EQ(0, get_unaligned_le32(image + 4));
	EXPECT_EQ(0, memcmp(image + 12, "kept", 4));
}

TEST_F(pdi, mailbox_and_its_event)
{
	struct softesc_op look = { .code = SOFTESC_OP_PEEK, .position = 2 };
	struct epoll_event event = { .events = EPOLLIN };
	u8 letter[8] = "mailbox", got[8];
	int loop = epoll_create1(0);

	ASSERT_OK(softesc_pdi_claim(self->pdi, 0, SLAVES, ESC_AL_EVENT_SM(2), 0));
	ASSERT_EQ(0, epoll_ctl(loop, EPOLL_CTL_ADD, softesc_pdi_fd(self->pdi), &event));
	EXPECT_EQ(0, epoll_wait(loop, &event, 1, 0));
	EXPECT_REFUSED(ENODATA, "empty", softesc_pdi_read(self->pdi, 2, DUT_MAILBOX, got, 8));

	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_APWR, DUT_AT(2, DUT_MAILBOX), letter, 8));
	EXPECT_EQ(1, epoll_wait(loop, &event, 1, DUT_PATIENCE_MS));
	ASSERT_OK(softesc_pdi_batch(self->pdi, &look, 1, NULL, 0));
	EXPECT_EQ(SOFTESC_STATUS_PENDING, look.status);
	EXPECT_NE(0, look.events & ESC_AL_EVENT_SM(2));

	/* A peek leaves it full, and a read empties it. */
	EXPECT_EQ(8, softesc_pdi_peek(self->pdi, 2, DUT_MAILBOX, got, 8));
	EXPECT_EQ(0, dut_exchange(&self->dut, ECAT_APWR, DUT_AT(2, DUT_MAILBOX), letter, 8));
	EXPECT_EQ(8, softesc_pdi_read(self->pdi, 2, DUT_MAILBOX, got, 8));
	EXPECT_STREQ("mailbox", (char *)got);
	EXPECT_EQ(0, epoll_wait(loop, &event, 1, 0));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_APWR, DUT_AT(2, DUT_MAILBOX), letter, 8));
}

TEST_F(pdi, claims_are_exclusive)
{
	const struct softesc_slave *slave;
	struct softesc_pdi *rival;
	u8 byte = 0;

	ASSERT_OK(softesc_pdi_open(&rival, NULL));
	ASSERT_OK(softesc_pdi_claim(rival, 1, 1, ESC_AL_EVENT_CONTROL, 0));
	ASSERT_OK(softesc_slave_get(self->dut.seg, 1, &slave));
	EXPECT_EQ(1, slave->claimed);

	/* A claim that fails takes nothing, and a release frees only one's own. */
	EXPECT_REFUSED(EBUSY, "another", softesc_pdi_claim(self->pdi, 0, SLAVES, 0, 0));
	EXPECT_REFUSED(EPERM, "not claimed", softesc_pdi_write(self->pdi, 0, 0x1800, &byte, 1));
	ASSERT_OK(softesc_pdi_release(self->pdi, 0, SLAVES));
	EXPECT_EQ(1, softesc_pdi_write(rival, 1, 0x1800, &byte, 1));

	softesc_pdi_close(rival);
	EXPECT_EQ(1, softesc_pdi_peek(self->pdi, 1, ESC_REG_AL_EVENT_MASK, &byte, 1));
	EXPECT_EQ(0, byte);
	ASSERT_OK(softesc_pdi_claim(self->pdi, 0, SLAVES, 0, 0));
	ASSERT_OK(softesc_pdi_release(self->pdi, 1, 1));
	EXPECT_EQ(-EPERM, softesc_pdi_write(self->pdi, 1, 0x1800, &byte, 1));
	EXPECT_EQ(1, softesc_pdi_write(self->pdi, 2, 0x1800, &byte, 1));
}

TEST_F(pdi, bad_requests)
{
	struct softesc_op ops[] = {
		{ .code = SOFTESC_OP_WRITE, .address = 0x1800, .len = 4 },
		{ .code = SOFTESC_OP_READ, .address = 0x1800, .offset = 1, .len = 4 },
	};
	struct softesc_pdi *pdi = self->pdi;
	u8 bytes[4] = "abc";

	EXPECT_REFUSED(ERANGE, "no slave 3", softesc_pdi_claim(pdi, 1, SLAVES, 0, 0));
	EXPECT_EQ(-ERANGE, softesc_pdi_claim(pdi, 1, U32_MAX, 0, 0));
	EXPECT_REFUSED(EINVAL, "count", softesc_pdi_claim(pdi, 0, 0, 0, 0));
	EXPECT_REFUSED(EINVAL, "flags", softesc_pdi_claim(pdi, 0, 1, 0, 0x80));
	ASSERT_OK(softesc_pdi_claim(pdi, 0, 1, 0, 0));
	EXPECT_REFUSED(ENXIO, "no slave", softesc_pdi_read(pdi, 0x10000, 0, bytes, 1));
	EXPECT_REFUSED(ERANGE, "0xffff", softesc_pdi_read(pdi, 0, 0xffff, bytes, 2));
	EXPECT_REFUSED(EACCES, "absent", softesc_pdi_write(pdi, 0, 0xf000, bytes, 1));

	/* One malformed operation stops the good one before it too. */
	EXPECT_REFUSED(EINVAL, "outside", softesc_pdi_batch(pdi, ops, 2, bytes, 4));
	EXPECT_EQ(4, softesc_pdi_read(pdi, 0, 0x1800, bytes, 4));
	EXPECT_EQ(0, get_unaligned_le32(bytes));
}

/* Nothing happens after the one frame, so only a timer can end the wait. */
TEST_F(pdi, watchdog_wakes_without_a_frame)
{
	struct softesc_sm sm = {
		.size = sizeof(sm),
		.given = SOFTESC_GIVEN(SOFTESC_A_SM_WATCHDOG) | SOFTESC_GIVEN(SOFTESC_A_SM_ENABLE),
		.watchdog = 1,
	};
	struct softesc_op op;
	u8 image[4] = {};

	ASSERT_OK(softesc_sm_set(self->dut.seg, 0, 0, &sm));
	sm.enable = 1;
	ASSERT_OK(softesc_sm_set(self->dut.seg, 0, 0, &sm));
	ASSERT_OK(softesc_pdi_claim(self->pdi, 0, 1, ESC_AL_EVENT_WATCHDOG, 0));
	EXPECT_EQ(0, softesc_pdi_wait(self->pdi, 0));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_LWR, 0, image, 4));
	alarm(5);
	EXPECT_EQ(1, softesc_pdi_wait(self->pdi, -1));
	EXPECT_EQ(4, softesc_pdi_outputs(self->pdi, 0, image, 4, &op));
	EXPECT_NE(0, op.status & SOFTESC_STATUS_WATCHDOG);
}

TEST_F(pdi, down_wakes_with_enodev)
{
	int waiter = dut_waiter(self->pdi);
	u8 byte;

	dut_down(&self->dut);
	EXPECT_EQ(ENODEV, dut_exit_status(waiter));
	EXPECT_REFUSED(ENODEV, "gone", softesc_pdi_peek(self->pdi, 0, 0, &byte, 1));
	EXPECT_REFUSED(ENODEV, "gone", softesc_pdi_claim(self->pdi, 0, 1, 0, 0));
}

TEST_F(pdi, example_gateway)
{
	u8 image[8 * SLAVES];
	int pid = fork(), tries, i;

	if (!pid)
		_exit(execlp("softesc-gateway", "softesc-gateway", NULL));
	for (tries = 0; tries < 1000; tries++) {
		for (i = 0; i < 8 * SLAVES; i++)
			image[i] = i % 8 < 4 ? 0xf0 + i : 0;
		ASSERT_EQ(3 * SLAVES, dut_exchange(&self->dut, ECAT_LRW, 0, image, sizeof(image)));
		if (image[8 * SLAVES - 1] == (u8)(image[8 * SLAVES - 5] + 1))
			break;
		usleep(10000);
	}
	for (i = 0; i < 8 * SLAVES; i++) {
		if (i % 8 >= 4)
			EXPECT_EQ((u8)(0xf0 + i - 4 + 1), image[i]);
	}
	dut_down(&self->dut);
	EXPECT_EQ(0, dut_exit_status(pid));
}

TEST(one_batch_serves_a_thousand_slaves)
{
	static struct softesc_op ops[2 * MANY];
	static u32 data[2 * MANY], image[2 * MANY];
	struct softesc_pdi *pdi;
	struct dut dut;
	u32 i;

	ASSERT_OK(dut_start(&dut, MANY));
	ASSERT_EQ(0, dut_map(&dut, MANY));
	ASSERT_OK(softesc_pdi_open(&pdi, NULL));
	ASSERT_OK(softesc_pdi_claim(pdi, 0, MANY, 0, SOFTESC_CLAIM_OUTPUTS));
	for (i = 0; i < 2 * MANY; i++) {
		ops[i] = (struct softesc_op){
			.code = i % 2 ? SOFTESC_OP_INPUTS : SOFTESC_OP_OUTPUTS,
			.position = i / 2, .offset = 4 * i, .len = 4,
		};
		image[i] = i % 2 ? 0 : ~i;
		data[i] = i % 2 ? ~i : 0;
	}

	for (i = 0; i < MANY; i += 100)
		ASSERT_EQ(100, dut_exchange(&dut, ECAT_LWR, 8 * i, &image[2 * i], 800));
	ASSERT_OK(softesc_pdi_batch(pdi, ops, 2 * MANY, data, sizeof(data)));
	EXPECT_EQ(0, softesc_pdi_wait(pdi, 0));
	for (i = 0; i < MANY; i += 100)
		ASSERT_EQ(100, dut_exchange(&dut, ECAT_LRD, 8 * i, &image[2 * i], 800));

	for (i = 0; i < 2 * MANY; i++) {
		ASSERT_EQ(4, ops[i].result);
		ASSERT_EQ(~i, data[i]);
		ASSERT_EQ(~i, image[i]);
	}
	dut_down(&dut);
}

TEST_HARNESS_MAIN

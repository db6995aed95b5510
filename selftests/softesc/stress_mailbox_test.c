// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends messages through the resilient mailbox and the module while a tenth of the frames are
 * lost. SOFTESC_STRESS_MESSAGES is the number of messages.
 */

#include "lossy.h"
#include "stress.h"
#include "kselftest_harness.h"

static struct dut dut;

static int exchange(u8 command, u16 address, u8 *data, u16 len)
{
	int wkc = dut_exchange(&dut, command, DUT_AT(0, address), data, len);

	if (wkc < 0)
		abort();
	return wkc;
}

FIXTURE(mailbox) {};

FIXTURE_SETUP(mailbox)
{
	ASSERT_OK(dut_start(&dut, 1));
}

FIXTURE_TEARDOWN(mailbox)
{
	dut_down(&dut);
}

TEST_F(mailbox, survives_a_tenth_of_frames_lost)
{
	u8 sms[] = {
		0, LOSSY_IN >> 8, LOSSY_SIZE, 0, 0x26, 0, 1, 0,
		0, LOSSY_OUT >> 8, LOSSY_SIZE, 0, 0x22, 0, 1, 0,
	};
	u32 messages = stress_setting("SOFTESC_STRESS_MESSAGES", 500);
	struct lossy master = { .exchange = exchange, .messages = messages };
	struct softesc_mailbox_conf conf = { .size = sizeof(conf) };
	const struct softesc_mailbox_info *info;
	const struct softesc_mail *mail;
	struct softesc_mailbox *mbx;

	ASSERT_OK(softesc_pdi_open(&conf.pdi, NULL) ?:
		  softesc_pdi_claim(conf.pdi, 0, 1, SOFTESC_MAILBOX_EVENTS, 0) ?:
		  softesc_mailbox_open(&mbx, &conf) ?: softesc_mailbox_start(mbx));
	ASSERT_EQ(1, exchange(ECAT_APWR, ESC_REG_SM(0), sms, sizeof(sms)));
	info = softesc_mailbox_info(mbx);

	for (u64 i = 0; i < 100ULL * messages && master.read < messages && !master.wrong; i++) {
		if (softesc_mailbox_receive(mbx, &mail, 0) == 1)
			ASSERT_OK(softesc_mailbox_send(mbx, mail));
		for (u32 n = 1 + lossy_roll(3); n; n--)
			lossy_step(&master);
	}
	EXPECT_EQ(0, master.wrong);
	EXPECT_EQ(messages, master.read);
	EXPECT_EQ(messages, info->received);
	EXPECT_LE(messages / 20, info->duplicates);
	EXPECT_LE(messages / 20, info->repeats);
	TH_LOG("%u messages: %u frames lost, %llu duplicates, %llu repeats", messages, master.lost,
	       (u64)info->duplicates, (u64)info->repeats);
	softesc_mailbox_close(mbx);
	softesc_pdi_close(conf.pdi);
}

TEST_HARNESS_MAIN

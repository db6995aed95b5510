// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the library's resilient mailbox against a master on the wire, and that frames of types
 * 4 and 5 reach the host of a port.
 */

#include <softesc/mailbox.h>
#include <softesc/netvar.h>

#include "dut.h"
#include "kselftest_harness.h"

#define SIZE	16
#define IN	DUT_AT(1, 0x1000)
#define OUT	DUT_AT(1, 0x1080)

FIXTURE(mailbox) {
	struct dut dut;
};

FIXTURE_SETUP(mailbox)
{
	ASSERT_OK(dut_start(&self->dut, 2));
}

FIXTURE_TEARDOWN(mailbox)
{
	dut_down(&self->dut);
}

TEST_F(mailbox, request_reply_and_repeat)
{
	u8 sms[] = { 0x00, 0x10, SIZE, 0, 0x26, 0, 1, 0, 0x80, 0x10, SIZE, 0, 0x22, 0, 1, 0 };
	u8 request[SIZE] = { 2, 0, 0, 0, 0, 0x53, 'h', 'i' }, got[SIZE] = {}, byte = 3;
	struct softesc_mailbox_conf conf = { .size = sizeof(conf), .position = 1 };
	const struct softesc_mail *mail;
	struct dut *dut = &self->dut;
	struct softesc_mailbox *mbx;

	ASSERT_OK(softesc_pdi_open(&conf.pdi, NULL));
	ASSERT_OK(softesc_mailbox_open(&mbx, &conf));
	EXPECT_REFUSED(EPERM, "not claimed", softesc_mailbox_start(mbx));
	ASSERT_OK(softesc_pdi_claim(conf.pdi, 1, 1, SOFTESC_MAILBOX_EVENTS, 0));
	ASSERT_OK(softesc_mailbox_start(mbx));

	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, DUT_AT(1, ESC_REG_SM(0)), sms, sizeof(sms)));
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, IN, request, SIZE));
	ASSERT_EQ(1, softesc_mailbox_receive(mbx, &mail, DUT_PATIENCE_MS));
	ASSERT_OK(softesc_mailbox_send(mbx, mail));
	ASSERT_OK(softesc_mailbox_send(mbx, mail));
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APRD, OUT, got, SIZE));
	EXPECT_EQ(0, memcmp(got, "\2\0\0\0\0\x13hi", 8));

	/* The same request is dropped, and the second reply takes the mailbox. */
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, IN, request, SIZE));
	EXPECT_EQ(0, softesc_mailbox_receive(mbx, &mail, 0));

	ASSERT_EQ(1, dut_exchange(dut, ECAT_APWR, DUT_AT(1, 0x080e), &byte, 1));
	EXPECT_EQ(1, softesc_pdi_wait(conf.pdi, DUT_PATIENCE_MS));
	EXPECT_EQ(0, softesc_mailbox_receive(mbx, &mail, 0));
	ASSERT_EQ(1, dut_exchange(dut, ECAT_APRD, DUT_AT(1, 0x080f), &byte, 1));
	EXPECT_EQ(2, byte);
	for (u32 counter = 1; counter <= 2; counter++) {
		ASSERT_EQ(1, dut_exchange(dut, ECAT_APRD, OUT, got, SIZE));
		EXPECT_EQ(counter << 4 | 3, got[5]);
		EXPECT_EQ(0, softesc_mailbox_receive(mbx, &mail, 1));
	}
	EXPECT_EQ(0, dut_exchange(dut, ECAT_APRD, OUT, got, SIZE));
	EXPECT_EQ(0, softesc_pdi_wait(conf.pdi, 0));
	softesc_mailbox_close(mbx);
	softesc_pdi_close(conf.pdi);
}

static int open_wire(struct softesc_wire **wire, const char *ifname, u32 role)
{
	struct softesc_wire_conf conf = { .size = sizeof(conf), .ifname = ifname, .role = role };

	return softesc_wire_open(wire, &conf);
}

static int echo(const struct softesc_mail *request, struct softesc_mail *answer, void *arg)
{
	return 0;
}

TEST_F(mailbox, frames_reach_the_host_of_a_port)
{
	struct softesc_netvar var = { .size = sizeof(var), .index = 7, .data = "v", .len = 1 };
	struct softesc_mail request = { .size = sizeof(request), .type = 3, .data = "m", .len = 1 };
	struct softesc_wire *publisher, *subscriber, *client, *server;
	const struct softesc_netvar *heard;
	const struct softesc_mail *answer;
	const struct softesc_info *info;
	int pid;

	ASSERT_OK(softesc_info(self->dut.seg, &info));
	ASSERT_OK(open_wire(&subscriber, info->port0->name, SOFTESC_WIRE_SUBSCRIBER));
	ASSERT_OK(open_wire(&server, info->port0->name, SOFTESC_WIRE_SERVER));
	ASSERT_OK(open_wire(&publisher, dut_master(), SOFTESC_WIRE_PUBLISHER));
	ASSERT_OK(open_wire(&client, dut_master(), SOFTESC_WIRE_CLIENT));

	ASSERT_OK(softesc_netvar_publish(publisher, NULL, 9, &var, 1));
	ASSERT_EQ(1, softesc_netvar_next(subscriber, &heard, DUT_PATIENCE_MS));
	EXPECT_EQ(7, heard->index);
	EXPECT_EQ(9, heard->cycle);

	pid = fork();
	if (!pid)
		_exit(softesc_mail_serve(server, 0, echo, NULL, DUT_PATIENCE_MS));
	ASSERT_OK(softesc_mail_ask(client, &request, &answer, DUT_PATIENCE_MS));
	EXPECT_EQ('m', *(const char *)answer->data);
	EXPECT_EQ(1, dut_exit_status(pid));

	softesc_wire_close(publisher);
	softesc_wire_close(subscriber);
	softesc_wire_close(client);
	softesc_wire_close(server);
}

TEST_HARNESS_MAIN

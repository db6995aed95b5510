// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the state machine of the Type 22 application layer (IEC 61158-6-22, tables 76, 82 and
 * 83), its heartbeats and its emergencies.
 */
#include "t22_app_helpers.h"
#include "kselftest_harness.h"

#define PRE		"pre-operational"
#define OP		"operational"
#define STOP		"stopped"
#define STEP(from, to)	"state: " from " -> " to "\n"
#define RESET_CO(from)	"state: " from " -> reset-communication\n" \
			"state: reset-communication -> " PRE "\n"
#define RESET_AP(from)	"state: " from " -> reset-application\n" \
			"state: reset-application -> reset-communication\n" \
			"state: reset-communication -> " PRE "\n"
#define PDOS		OBJECTS "[transmit]\npid = 0x102\nmap = Speed\n" \
			"[receive]\npid = 0x103\nmap = Target\ntimeout = 0\n"
#define BEAT(n)		packet(0xff0000 + (n))

TEST(rows_1_to_3)
{
	trio(MANUAL, "", "");
	EXPECT_HAS(DEV(2)->reports, RESET_AP("init"));
	EXPECT_STREQ("7f", BEAT(2)->data.text);
	EXPECT_STREQ(PRE " " PRE " " PRE, states());
	net_free(&net);
}

FIXTURE(table_82) {};

FIXTURE_VARIANT(table_82) {
	const char *before, *command, *steps, *beat;
	bool node_reset, communication_reset;
};

FIXTURE_VARIANT_ADD(table_82, row_4) { "01 7f", "01 05", STEP(PRE, OP), "05", false, false };
FIXTURE_VARIANT_ADD(table_82, row_5) { "01 7f", "01 04", STEP(PRE, STOP), "04", false, false };
FIXTURE_VARIANT_ADD(table_82, row_6) { "01 7f", "01 02", RESET_AP(PRE), "7f", true, true };
FIXTURE_VARIANT_ADD(table_82, row_7) { "01 7f", "01 03", RESET_CO(PRE), "7f", false, true };
FIXTURE_VARIANT_ADD(table_82, row_8) { "01 05", "01 7f", STEP(OP, PRE), "7f", false, false };
FIXTURE_VARIANT_ADD(table_82, row_9) { "01 05", "01 04", STEP(OP, STOP), "04", false, false };
FIXTURE_VARIANT_ADD(table_82, row_10) { "01 05", "01 03", RESET_CO(OP), "7f", false, true };
FIXTURE_VARIANT_ADD(table_82, row_11) { "01 05", "01 02", RESET_AP(OP), "7f", true, true };
FIXTURE_VARIANT_ADD(table_82, row_12) { "01 04", "01 7f", STEP(STOP, PRE), "7f", false, false };
FIXTURE_VARIANT_ADD(table_82, row_13) { "01 04", "01 05", STEP(STOP, OP), "05", false, false };
FIXTURE_VARIANT_ADD(table_82, row_14) { "01 04", "01 03", RESET_CO(STOP), "7f", false, true };
FIXTURE_VARIANT_ADD(table_82, row_15) { "01 04", "01 02", RESET_AP(STOP), "7f", true, true };
/* These two have no row. */
FIXTURE_VARIANT_ADD(table_82, init) { "01 05", "01 01", "", "05", false, false };
FIXTURE_VARIANT_ADD(table_82, stay) { "01 04", "01 04", "", "04", false, false };

FIXTURE_SETUP(table_82)
{
	trio(MANUAL, PDOS, "");
}

FIXTURE_TEARDOWN(table_82)
{
	net_free(&net);
}

/* And then the column of table 83 for the state that it leads to. */
TEST_F(table_82, holds)
{
	bool pdo = !strcmp(variant->beat, "05"), sdo = strcmp(variant->beat, "04");

	ASSERT_STREQ("", download(2, 0x2001, 0, "1100"));
	ASSERT_STREQ("", download(2, 0x101e, 0, "09"));
	answer_to(variant->before);
	forget();
	EXPECT_STREQ("", answer_to(variant->command));
	EXPECT_STREQ(variant->steps, DEV(2)->reports ?: "");
	EXPECT_STREQ(variant->node_reset ? "3200" : "1100", get(2, "Limit"));
	EXPECT_STREQ(variant->communication_reset ? "00" : "09", get(2, "0x101e"));

	forget();
	net_run(&net, 16 * MS);
	EXPECT_STREQ(variant->beat, BEAT(2)->data.text);
	EXPECT_EQ(pdo ? 16 : 0, packet(0x102)->count);
	t22_deliver_packet(DEV(2)->node, T22_RTFL, 0x103, (u8 []){ 1, 2 }, 2);
	EXPECT_STREQ(pdo ? "0102" : "0700", get(2, "Target"));
	EXPECT_STREQ(sdo ? "2>1 03 08 01 34 12;" : "", answer_to("03 07 01 00 60 00 00"));
	EXPECT_TRUE(t22_app_allows(DEV(2)->node, T22_APP_SEND_FRAME));
	ask(2, "{'command': 'emergency', 'code': 4096, 'data': ''}");
	EXPECT_HAS(traffic(4), "2>ffff 04 00 10 01");
	deliver(3, 2, "04 00 10 01 00*5");
	EXPECT_HAS(DEV(2)->reports, "emcy: device 3: 0x1000");
}

/* The two states of reset pass within one call, so that no message can meet them. */
TEST(table_83_in_init)
{
	added(net_add(&net, ONE_PORT PDOS));
	net_run(&net, 10 * MS);
	deliver(2, 1, "01 05");
	deliver(2, 1, "01 02");
	deliver(2, 1, "03 01 01 01 20 00 00 11 00");
	t22_deliver_packet(DEV(1)->node, T22_RTFL, 0x103, (u8 []){ 1, 2 }, 2);
	EXPECT_STREQ("init", state_of(1));
	EXPECT_STREQ("3200", get(1, "Limit"));
	EXPECT_STREQ("0700", get(1, "Target"));
	EXPECT_FALSE(t22_app_allows(DEV(1)->node, T22_APP_SEND_FRAME));
	EXPECT_FALSE(t22_app_allows(DEV(1)->node, T22_APP_HEARTBEAT));
	deliver(2, 1, "04 00 10 01 00*5");
	EXPECT_HAS(DEV(1)->reports, "emcy: device 2: 0x1000");
	EXPECT_HAS(ask(1, "{'command': 'manage', 'action': 'start'}"), "not running");
	net_free(&net);
}

TEST(commands_on_the_wire)
{
	static const char *const commands[][2] = {
		{ "init", "1>3 01 01;" }, { "stop", "1>3 01 04;" }, { "start", "1>3 01 05;" },
		{ PRE, "1>3 01 7f;" }, { "reset-node", "1>3 01 02;" },
		{ "reset-communication", "1>3 01 03;" },
	};

	trio(MANUAL, "", "");
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		forget();
		EXPECT_STREQ("", manage("3", commands[i][0]));
		EXPECT_STREQ(commands[i][1], seen.messages.text);
	}
	forget();
	EXPECT_STREQ("", manage("all", "start"));
	EXPECT_STREQ("1>ffff 01 05;", seen.messages.text);
	EXPECT_STREQ(OP " " OP " " OP, states());
	EXPECT_HAS(manage("9", "stop"), "device 9: ");
	net_free(&net);
}

TEST(the_root_starts_each_device_once)
{
	trio("", "", "[heartbeat]\ntype = off\n");
	EXPECT_STREQ(OP " " OP " unknown", states());
	EXPECT_TRUE(net_until(&net, 100 * MS, t22_is_operational(DEV(3)->node)));
	deliver(3, 2, "01 7f");
	deliver(2, 3, "01 02");
	EXPECT_STREQ("", traffic(200));
	EXPECT_STREQ(OP " " PRE " unknown", states());

	net_wire(DEV(3), 1, added(net_add(&net, TWO_PORTS)), 0);
	EXPECT_TRUE(net_until(&net, 2000 * MS, t22_is_operational(DEV(4)->node)));
	EXPECT_STREQ(PRE, state_of(2));
	net_free(&net);
}

TEST(a_lost_device_shows_and_returns)
{
	trio(NARROW, PDOS, "");
	set(2, "Speed", "0100");
	net_remove(DEV(3));
	ASSERT_TRUE(net_until(&net, 100 * MS, !DEV(1)->node->running));
	EXPECT_STREQ("init lost lost", states());
	ASSERT_TRUE(net_until(&net, 3000 * MS, !strcmp(OP " " OP " lost", states())));
	EXPECT_HAS(DEV(1)->reports, "heartbeat: device 3 is lost\n");
	forget();
	net_run(&net, 2 * MS);
	EXPECT_STREQ("01 00", packet(0x102)->data.text);
	added(net_revive(DEV(3), TWO_PORTS));
	EXPECT_TRUE(net_until(&net, 3000 * MS, !strcmp(OP " " OP " " OP, states())));
	net_free(&net);
}

/* Device 3 goes and returns, and the root has time to start whom it would. */
static bool line_breaks_and_forms(void)
{
	net_remove(DEV(3));
	if (!net_until(&net, 100 * MS, !DEV(1)->node->running))
		return false;
	added(net_revive(DEV(3), TWO_PORTS));
	if (!net_until(&net, 3000 * MS, t22_is_operational(DEV(3)->node)))
		return false;
	net_run(&net, 200 * MS);
	return true;
}

TEST(a_stop_outlasts_a_broken_line)
{
	static const char *const commands[] = { "stop", PRE, "reset-node", "reset-communication" };

	trio(NARROW, "", "");
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		ASSERT_STREQ("", manage("2", commands[i]));
		ASSERT_TRUE(line_breaks_and_forms());
		EXPECT_STREQ(OP " " PRE " " OP, states());
		ASSERT_STREQ("", manage("2", "start"));
		ASSERT_TRUE(line_breaks_and_forms());
		EXPECT_STREQ(OP " " OP " " OP, states());
	}
	net_free(&net);
}

TEST(so_does_one_by_another_device_or_of_the_root)
{
	trio(NARROW, "", "");
	deliver(3, 2, "01 04");
	ASSERT_STREQ("", manage("1", "stop"));
	net_run(&net, 50 * MS);
	ASSERT_TRUE(line_breaks_and_forms());
	EXPECT_STREQ(PRE " " PRE " " OP, states());

	deliver(3, 2, "01 05");
	ASSERT_STREQ("", manage("1", "start"));
	net_run(&net, 50 * MS);
	ASSERT_TRUE(line_breaks_and_forms());
	EXPECT_STREQ(OP " " OP " " OP, states());
	net_free(&net);
}

TEST(a_spare_is_not_held_for_the_device_that_it_replaces)
{
	trio(NARROW, "", "");
	ASSERT_STREQ("", manage("3", "stop"));
	net_remove(DEV(3));
	ASSERT_TRUE(net_until(&net, 3000 * MS, !strcmp(OP " " OP " lost", states())));
	net_wire(DEV(2), 1, added(net_add(&net, TWO_PORTS)), 0);
	EXPECT_TRUE(net_until(&net, 3000 * MS, !strcmp(OP " " OP " " OP, states())));
	net_free(&net);
}

TEST(default_heartbeats)
{
	trio("", "", "");
	forget();
	net_run(&net, 80 * MS);
	for (u32 n = 1; n <= 3; n++) {
		EXPECT_EQ(10, BEAT(n)->count);
		EXPECT_EQ(n, BEAT(n)->cycle % 8);
	}
	EXPECT_STREQ("0300ff00", upload(3, 0x1017, 1));
	EXPECT_STREQ("", download(3, 0x1017, 4, "00"));
	net_run(&net, 50 * MS);
	EXPECT_STREQ(OP " " OP " " OP, states());
	net_run(&net, 20 * MS);
	EXPECT_STREQ(OP " " OP " lost", states());
	EXPECT_STREQ("00", get(1, "0x1001"));
	net_free(&net);
}

TEST(a_watched_heartbeat_is_missed)
{
	trio("", "[watch]\npid = 0x701\naddress = 3\nmultiplier = 2\ntimeout = 10\n",
	     "[heartbeat]\npid = 0x701\nmultiplier = 2\noffset = 1\n");
	/* Table 32. */
	EXPECT_STREQ("010700000000000001000a000200000003000000" ZEROS ZEROS, upload(2, 0x1016, 1));
	net_run(&net, 60 * MS);
	EXPECT_STREQ("05", packet(0x701)->data.text);
	EXPECT_STREQ(OP " " OP, listed(2, "states", "devices", "state"));
	deliver(1, 3, "03 01 01 17 10 04 00 00");
	EXPECT_STREQ("3>1 03 02 01;", traffic(8));
	EXPECT_HAS(traffic(6), "2>ffff 04 00 81 11 02 01 07 00 00 ");
	EXPECT_HAS(DEV(2)->reports, "heartbeat: device 3 is lost\n");
	EXPECT_HAS(DEV(1)->reports, "emcy: device 2: 0x8100 (communication), register 0x11");
	EXPECT_STREQ("11", upload(2, 0x1001, 0));
	deliver(1, 3, "03 01 01 17 10 04 00 01");
	EXPECT_HAS(traffic(6), "2>ffff 04 00 00 00 00 00 00 00 00 ");
	EXPECT_STREQ("00", upload(2, 0x1001, 0));
	net_free(&net);
}

TEST(heartbeats_in_messages)
{
	trio(MANUAL "[watch]\npid = 0x701\naddress = 2\ntype = cyclic-message\n",
	     "[heartbeat]\npid = 0x701\ntype = cyclic-message\naddress = 1\nmultiplier = 16\n", "");
	EXPECT_STREQ("2>1 02 00 07 01 7f;2>1 02 00 07 01 7f;", traffic(32));
	EXPECT_HAS(answer_to("01 04"), "2>1 02 00 07 01 04;");
	EXPECT_STREQ(PRE " " STOP " " PRE, states());
	deliver(2, 1, "02 00 07 01 fa");
	EXPECT_STREQ(PRE " system-error " PRE, states());
	deliver(2, 1, "02 00 07 01 00");
	deliver(3, 1, "02 00 07 01 05");
	EXPECT_STREQ(PRE " boot-up " PRE, states());
	net_free(&net);
}

static const char *raise_one(u32 code)
{
	return ask(2, "{'command': 'emergency', 'code': %u, 'data': '0102030405'}", code);
}

TEST(emergencies_are_sent_and_logged)
{
	u8 message[32], entry[32];
	const char *hex;
	u64 now;

	trio("", "[emergency]\ninhibit = 20ms\n", "[emergency]\nfrom = 1\n");
	t22_system_time(DEV(2)->node, &now);
	raise_one(0x4210);
	raise_one(0xff01);
	hex = traffic(18);
	EXPECT_HAS(hex, "2>ffff 04 10 42 09 01 02 03 04 05 ");
	ASSERT_EQ(16, hex_bytes(message, hex + strlen("2>ffff")));
	EXPECT_GE(1, get_unaligned_le32(message + 9) - now / NSEC_PER_SEC);
	EXPECT_EQ(0, message[15]);
	EXPECT_EQ(NULL, strstr(hex, "04 01 ff"));
	EXPECT_HAS(traffic(6), "2>ffff 04 01 ff 89 ");
	EXPECT_HAS(DEV(1)->reports,
		   "emcy: device 2: 0x4210 (device temperature), register 0x09, data 01 02 03 04 05\n");
	EXPECT_FALSE(said(DEV(3), "emcy"));

	/* Table 15, the newest first. */
	EXPECT_STREQ("c800", upload(2, 0x1015, 0));
	EXPECT_STREQ("02", upload(2, 0x1003, 0));
	EXPECT_HAS(upload(2, 0x1003, 1), "01ff000102030405");
	message[3] = 0;
	hex = upload(2, 0x1003, 2);
	for (size_t i = 0; i < strlen(hex) / 2; i++)
		entry[i] = strtoul((char []){ hex[2 * i], hex[2 * i + 1], 0 }, NULL, 16);
	EXPECT_EQ(30, strlen(hex));
	EXPECT_EQ(0, memcmp(entry, message + 1, 15));
	EXPECT_STREQ("abort 06090011", upload(2, 0x1003, 3));
	EXPECT_STREQ("abort 06090030", download(2, 0x1003, 0, "01"));
	EXPECT_STREQ("", download(2, 0x1003, 0, "00"));
	EXPECT_STREQ("abort 06090011", upload(2, 0x1003, 1));

	EXPECT_STREQ("", download(2, 0x101d, 0, "00"));
	for (u32 i = 0; i < 20; i++)
		raise_one(0);
	EXPECT_STREQ("", traffic(30));
	EXPECT_STREQ("10", upload(2, 0x1003, 0));
	EXPECT_STREQ("00", upload(2, 0x1001, 0));
	deliver(1, 3, "04 10 82 10 00*5 00*6 02 aa bb");
	EXPECT_HAS(DEV(3)->reports, "emcy: device 1: 0x8210");
	net_free(&net);
}

TEST(diagnostic_thresholds)
{
	trio("[application]\nround-trip = 100us\ndelayed-rate = 5\n",
	     "[application]\ncorrupt-rate = 2\n", "");
	answer_to("03");
	EXPECT_STREQ("", answer_to("03"));
	EXPECT_HAS(answer_to("03"), "2>ffff 04 00 81 11 04 00 00 00 00 ");
	EXPECT_STREQ("0000", upload(1, 0x1012, 7));
	DEV(1)->ports[0].delay_ns = 200 * NSEC_PER_USEC;
	EXPECT_HAS(traffic(10), "1>ffff 04 00 81 11 03 00 00 00 00 ");
	DEV(1)->ports[0].delay_ns = NET_HOP_NS;
	EXPECT_STREQ("05", upload(2, 0x1012, 1));
	net_run(&net, 2000 * MS);
	EXPECT_STREQ("00", get(1, "0x1001"));
	EXPECT_STREQ("00", get(2, "0x1001"));
	net_free(&net);
}

TEST_HARNESS_MAIN

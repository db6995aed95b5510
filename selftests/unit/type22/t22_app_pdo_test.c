// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests Type 22 process data (IEC 61158-6-22, tables 51 to 55, 69 and 70), and the timers of
 * object 0x100c.
 */
#include "t22_app_helpers.h"
#include "kselftest_harness.h"

#define SENDS(more)	OBJECTS "[transmit speed]\npid = 0x102\nmap = Speed\n" more
#define TAKES(more)	OBJECTS "[receive speed]\npid = 0x102\nmap = 0x7000\n" more
#define REFUSED(code, ...)	EXPECT_STREQ("abort " code, download(2, __VA_ARGS__))
#define TAKEN(...)		EXPECT_STREQ("", download(2, __VA_ARGS__))

TEST(cyclic)
{
	trio(TAKES(""), SENDS("multiplier = 4\noffset = 3\n"), TAKES(""));
	forget();
	net_run(&net, 40 * MS);
	EXPECT_STREQ("34 12", packet(0x102)->data.text);
	EXPECT_EQ(10, packet(0x102)->count);
	EXPECT_EQ(3, packet(0x102)->cycle % 4);
	set(2, "Speed", "cdab");
	net_run(&net, 6 * MS);
	EXPECT_STREQ("cdab", get(1, "Target"));
	EXPECT_STREQ("cdab", get(3, "Target"));
	EXPECT_STREQ("valid", conditions(3));
	EXPECT_STREQ("02010000", upload(2, 0x1800, 1));
	EXPECT_STREQ("10000060", upload(2, 0x1a00, 1));
	EXPECT_STREQ("", manage("3", "pre-operational"));
	EXPECT_STREQ("0700", get(3, "Target"));
	EXPECT_STREQ("inactive", conditions(3));
	net_free(&net);
}

TEST(values_by_their_clauses)
{
	trio("", OBJECTS "[transmit]\npid = 1\nmap = Flag, Gain , When, Error register\n",
	     OBJECTS "[receive]\npid = 1\nmap = Flag,Gain,When,Flag\n");
	set(2, "Flag", "01");
	set(2, "Gain", "0000c03f");
	set(2, "When", "040302010605");
	ask(2, "{'command': 'emergency', 'code': 8192, 'data': ''}");
	net_run(&net, 3 * MS);
	EXPECT_STREQ("ff 3f c0 00 00 01 02 03 04 05 06 03", packet(1)->data.text);
	EXPECT_STREQ("01", get(3, "Flag"));
	EXPECT_STREQ("0000c03f", get(3, "Gain"));
	EXPECT_STREQ("040302010605", get(3, "When"));
	net_free(&net);
}

TEST(on_change)
{
	trio("", SENDS("type = change\n"), TAKES("type = change\n"));
	EXPECT_EQ(1, packet(0x102)->count);
	set(2, "Speed", "3412");
	net_run(&net, 200 * MS);
	EXPECT_EQ(1, packet(0x102)->count);
	set(2, "Speed", "0100");
	net_run(&net, 10 * MS);
	EXPECT_EQ(2, packet(0x102)->count);
	EXPECT_STREQ("0100", get(3, "Target"));
	net_free(&net);
}

TEST(in_messages)
{
	trio(TAKES("type = message\naddress = 3\n"), SENDS("type = message\naddress = 3\n"),
	     TAKES("type = message\n"));
	EXPECT_STREQ("", traffic(20));
	set(2, "Speed", "cdab");
	EXPECT_STREQ("2>3 02 00 01 02 06 cd ab;", traffic(10));
	EXPECT_STREQ("cdab", get(3, "Target"));
	EXPECT_EQ(0, packet(0x102)->count);
	deliver(2, 1, "02 00 01 02 06 01 00");
	EXPECT_STREQ("waiting", conditions(1));

	TAKEN(0x1800, 4, "00");
	TAKEN(0x1800, 7, "0800");
	TAKEN(0x1800, 0xa, "0000");
	TAKEN(0x1800, 4, "04");
	net_run(&net, 16 * MS);
	EXPECT_STREQ("2>ffff 02 00 01 02 06 cd ab;2>ffff 02 00 01 02 06 cd ab;", traffic(16));
	net_free(&net);
}

TEST(a_timeout_makes_outputs_safe)
{
	trio("", TAKES("timeout = 10\n[application]\npdo-tolerance = 2\n"), SENDS(""));
	EXPECT_STREQ("3412", get(2, "Target"));
	deliver(1, 3, "01 04");
	EXPECT_STREQ("", traffic(29));
	EXPECT_STREQ("valid", conditions(2));
	EXPECT_HAS(traffic(5), "2>ffff 04 00 81 11 01 02 01 00 00 ");
	EXPECT_STREQ("timed-out", conditions(2));
	EXPECT_STREQ("0700", get(2, "Target"));
	EXPECT_STREQ("", traffic(100));
	deliver(1, 3, "01 05");
	EXPECT_HAS(traffic(5), "2>ffff 04 00 00 00 00 00 00 00 00 ");
	EXPECT_STREQ("3412", get(2, "Target"));
	net_free(&net);
}

TEST(a_wrong_length_is_not_taken)
{
	trio("", TAKES("type = message\n"), "");
	EXPECT_HAS(answer_to("02 00 01 02 05 aa"), "2>ffff 04 10 82 11 01 02 01 00 00 ");
	EXPECT_STREQ("", answer_to("02 00 01 02 05 aa"));
	EXPECT_HAS(answer_to("02 00 01 02 07 aa bb cc"), "2>ffff 04 20 82 11 ");
	EXPECT_STREQ("wrong-length", conditions(2));
	EXPECT_STREQ("0700", get(2, "Target"));
	EXPECT_EQ(3, DEV(2)->node->malformed);
	EXPECT_HAS(answer_to("02 00 01 02 06 aa bb"), "2>ffff 04 00 00 00 ");
	EXPECT_STREQ("aabb", get(2, "Target"));
	net_free(&net);
}

TEST(remapping)
{
	trio("", SENDS(""), "");
	REFUSED("0a01000a", 0x1a00, 0, "00");
	REFUSED("0a01000a", 0x1800, 7, "0200");
	REFUSED("0a01000b", 0x1800, 4, "02");
	REFUSED("0a01000b", 0x100b, 3, "40420f00");
	TAKEN(0x1800, 4, "00");
	REFUSED("0a01000c", 0x1a00, 1, "08000220");
	TAKEN(0x1a00, 0, "00");
	REFUSED("0a01000d", 0x1800, 4, "01");
	REFUSED("06020000", 0x1a00, 1, "08000030");
	REFUSED("06090011", 0x1a00, 1, "10010060");
	REFUSED("06040041", 0x1a00, 1, "10000120");
	REFUSED("0a010013", 0x1a00, 1, "10000070");
	REFUSED("0a010012", 0x1600, 1, "10000060");
	REFUSED("0a010014", 0x1a00, 1, "08000060");
	REFUSED("0a010009", 0x1a00, 0, "02");
	REFUSED("06090030", 0x1a00, 0, "11");
	for (u32 n = 1; n <= 9; n++)
		TAKEN(0x1a00, n, "f8000a20");
	REFUSED("0a010011", 0x1a00, 0, "09");

	/* Eight blocks, a gap of one octet and the speed are all that a packet holds. */
	TAKEN(0x1a00, 9, "08000500");
	TAKEN(0x1a00, 10, "10000060");
	TAKEN(0x1a00, 0, "0a");
	REFUSED("06090030", 0x1800, 1, "00000001");
	REFUSED("06090030", 0x1800, 7, "0000");
	REFUSED("06090030", 0x1800, 4, "06");
	REFUSED("0a010008", 0x1800, 4, "05");
	TAKEN(0x1800, 8, "0100");
	REFUSED("0a01000f", 0x1800, 4, "01");
	TAKEN(0x1800, 8, "0000");
	TAKEN(0x1800, 1, "0200ff00");
	REFUSED("0a01000f", 0x1800, 4, "01");
	TAKEN(0x1800, 1, "03020100");
	forget();
	TAKEN(0x1800, 4, "01");
	net_run(&net, 2 * MS);
	EXPECT_EQ(0, packet(0x102)->count);
	ASSERT_EQ(3 * 251 - 1, strlen(packet(0x010203)->data.text));
	EXPECT_STREQ("00 34 12", packet(0x010203)->data.text + 3 * 248L);
	net_free(&net);
}

TEST(a_spare_pdo_is_set_up_in_pre_operational)
{
	trio(MANUAL, OBJECTS, SENDS(""));
	TAKEN(0x1603, 1, "10000070");
	TAKEN(0x1603, 0, "01");
	REFUSED("0a01000f", 0x1403, 4, "01");
	TAKEN(0x1403, 1, "01010000");
	TAKEN(0x1403, 4, "01");
	TAKEN(0x1403, 1, "02010000");
	REFUSED("0a01000f", 0x1403, 2, "02010000");
	REFUSED("06020000", 0x1404, 4, "01");
	EXPECT_STREQ("", download(3, 0x1a00, 0, "00"));
	EXPECT_STREQ("", manage("all", "start"));
	EXPECT_HAS(DEV(3)->reports, "pdo: 0x1800 stays off: the PDO maps nothing");
	EXPECT_STREQ("waiting", conditions(2));
	EXPECT_STREQ("", manage("3", "reset-communication"));
	EXPECT_STREQ("", manage("3", "start"));
	EXPECT_STREQ("3412", get(2, "Target"));
	net_free(&net);
}

#define TIMER		"[sync]\nid = 7\ncycle = 10ms\n"
#define ON_TIMER	"type = sync\nsync-id = 7\n"
#define NO_PEER		"000000000000000000000000000000000000000000"

TEST(on_a_timer)
{
	trio("[clock]\n" TIMER "master = yes\n", SENDS(ON_TIMER TIMER),
	     TAKES(ON_TIMER TIMER "offset = 5ms\n"));
	/* Table 21. */
	EXPECT_STREQ("07008096980000000000ff" NO_PEER, upload(1, 0x100c, 1));
	ASSERT_TRUE(net_until(&net, 3000 * MS, !strcmp("01", upload(3, 0x100d, 1))));
	EXPECT_STREQ("00", upload(3, 0x100d, 2));
	net_run(&net, 50 * MS);
	forget();
	net_run(&net, 100 * MS);
	EXPECT_EQ(10, packet(0x102)->count);
	set(2, "Speed", "0100");
	ASSERT_TRUE(net_until(&net, 12 * MS, !strcmp("01 00", packet(0x102)->data.text)));
	net_run(&net, 2 * MS);
	EXPECT_STREQ("3412", get(3, "Target"));
	net_run(&net, 4 * MS);
	EXPECT_STREQ("0100", get(3, "Target"));

	REFUSED("0a010006", 0x100c, 2, "0700809698000000000000" NO_PEER);
	REFUSED("0a010007", 0x100c, 1, "0800809698000000000000" NO_PEER);
	REFUSED("06090030", 0x100c, 2, "0800010000000000000000" NO_PEER);
	REFUSED("0a010000", 0x100c, 2, "0800");
	TAKEN(0x100c, 2, "08008096980000000000ff" NO_PEER);
	EXPECT_STREQ("01", upload(2, 0x100d, 2));
	net_free(&net);
}

TEST_HARNESS_MAIN

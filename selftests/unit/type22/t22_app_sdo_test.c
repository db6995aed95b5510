// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the Type 22 SDO server and client. The expected octets come from IEC 61158-6-22, tables
 * 56 to 68.
 */
#include "t22_app_helpers.h"
#include "kselftest_harness.h"

#define ANSWERS(request, response)	EXPECT_STREQ("2>1 " response ";", answer_to(request))
#define FIFTEEN				"00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e"

FIXTURE(server) {};

FIXTURE_SETUP(server)
{
	trio(NARROW, OBJECTS, "");
}

FIXTURE_TEARDOWN(server)
{
	net_free(&net);
}

TEST_F(server, expedited)
{
	ANSWERS("03 07 2a 18 10 01 00", "03 08 2a 78 56 34 12");
	ANSWERS("03 07 2a 00 30 00 00", "03 ff 2a 00 00 02 06");
	ANSWERS("03 01 2b 10 10 01 00 73 61 76 65", "03 02 2b");
	ANSWERS("03 01 01 01 20 00 00 40 00", "03 02 01");
	ANSWERS("03 07 02 01 20 00 00", "03 08 02 40 00");
	ANSWERS("03 01 03 06 20 00 00 61 62 63", "03 02 03");
	ANSWERS("03 07 04 06 20 00 00", "03 08 04 61 62 63");
	ANSWERS("03 01 05 06 20 00 00", "03 02 05");
	ANSWERS("03 07 06 06 20 00 00", "03 08 06");
}

TEST_F(server, normal)
{
	ANSWERS("03 03 07 0b 20 00 00 14 00", "03 04 07");
	ANSWERS("03 05 07 " FIFTEEN, "03 06 07");
	EXPECT_STREQ("0000000000000000000000000000000000000000", get(2, "Small"));
	ANSWERS("03 05 07 0f 10 11 12 13", "03 06 07");
	ANSWERS("03 07 08 0b 20 00 00", "03 0a 08 14 00");
	ANSWERS("03 0b 08", "03 0c 08 " FIFTEEN);
	ANSWERS("03 0b 08", "03 0c 08 0f 10 11 12 13");
	ANSWERS("03 0b 08", "03 ff 08 01 00 04 05");
	/* A size of 0 is all that there is to it. */
	ANSWERS("03 03 09 0b 20 00 00 00 00", "03 04 09");
	EXPECT_STREQ("0000000000000000000000000000000000000000", get(2, "Small"));
}

TEST_F(server, values_by_their_clauses)
{
	set(2, "Flag", "01");
	ANSWERS("03 07 01 02 20 00 00", "03 08 01 ff");
	ANSWERS("03 01 01 02 20 00 00 00", "03 02 01");
	ANSWERS("03 07 01 02 20 00 00", "03 08 01 00");
	ANSWERS("03 01 01 02 20 00 00 ff", "03 02 01");
	EXPECT_STREQ("01", get(2, "Flag"));
	/* 1.5 and -2.0: the sign is in the first octet. */
	ANSWERS("03 01 01 03 20 00 00 3f c0 00 00", "03 02 01");
	EXPECT_STREQ("0000c03f", get(2, "Gain"));
	set(2, "Wide", "00000000000000c0");
	ANSWERS("03 07 01 04 20 00 00", "03 08 01 c0 00 00 00 00 00 00 00");
	/* 0x01020304 ms into day 0x0506. */
	set(2, "When", "040302010605");
	ANSWERS("03 07 01 05 20 00 00", "03 08 01 01 02 03 04 05 06");
}

TEST_F(server, aborts)
{
	ANSWERS("03 07 01 07 20 00 00", "03 ff 01 01 00 01 06");
	ANSWERS("03 01 01 00 60 00 00 01 00", "03 ff 01 02 00 01 06");
	ANSWERS("03 07 01 18 10 05 00", "03 ff 01 11 00 09 06");
	ANSWERS("03 07 01 18 10 01 01", "03 ff 01 11 00 09 06");
	ANSWERS("03 01 01 01 20 00 00 65 00", "03 ff 01 30 00 09 06");
	ANSWERS("03 01 01 01 20 00 00 09 00", "03 ff 01 30 00 09 06");
	ANSWERS("03 01 01 01 20 00 00 20", "03 ff 01 00 00 01 0a");
	ANSWERS("03 01 01 01 20 00 00 20 00 00", "03 ff 01 00 00 01 0a");
	ANSWERS("03 01 01 14 10 00 00 01 02 03 04", "03 ff 01 00 00 01 0a");
	ANSWERS("03 01 01 00 16 00 00 00 00", "03 ff 01 00 00 01 0a");
	ANSWERS("03 03 01 0b 20 00 00 15 00", "03 ff 01 01 00 01 0a");
	ANSWERS("03 01 01 08 20 00 00 01", "03 ff 01 03 00 01 0a");
	ANSWERS("03 07 01 09 20 00 00", "03 ff 01 02 00 00 08");
	ANSWERS("03 01 01 10 10 01 00 6c 6f 61 64", "03 ff 01 05 00 01 0a");
	ANSWERS("03 05 01 00", "03 ff 01 01 00 04 05");
	EXPECT_STREQ("3200", get(2, "Limit"));

	ANSWERS("03 03 02 0b 20 00 00 02 00", "03 04 02");
	ANSWERS("03 05 02 01 02 03", "03 ff 02 01 00 01 0a");
	ANSWERS("03 03 02 0b 20 00 00 02 00", "03 04 02");
	ANSWERS("03 0b 02", "03 ff 02 01 00 04 05");
	ANSWERS("03 03 02 0b 20 00 00 02 00", "03 04 02");
	EXPECT_STREQ("", answer_to("03 fe 02 00 00 00 08"));
	ANSWERS("03 05 02 01 02", "03 ff 02 01 00 04 05");
	EXPECT_EQ(0, DEV(2)->node->malformed);
}

TEST_F(server, malformed_messages_are_counted)
{
	static const char *const dropped[] = {
		"03", "03 07", "03 fe 01 00", "03 08", "03 02 01 00", "01", "01 05 00", "01 06",
		"02", "02 00 01 02", "02 00 01 02 07 34 12", "02 00 07 01 06",
		"04 00 10 01 00*4", "04 00 10 01 00*6", "04 00 10 01 00*11 01",
	};

	for (u32 i = 0; i < ARRAY_SIZE(dropped); i++) {
		EXPECT_STREQ("", answer_to(dropped[i]));
		ASSERT_EQ(i + 1, DEV(2)->node->malformed)
			TH_LOG("%s", dropped[i]);
	}
	ANSWERS("03 09 01", "03 ff 01 01 00 04 05");
	ANSWERS("03 07 01 18 10 01", "03 ff 01 01 00 00 08");
	ANSWERS("03 0b 01 00", "03 ff 01 01 00 00 08");
	EXPECT_STREQ("1200", upload(2, 0x1012, 9));
	EXPECT_STREQ("operational", state_of(2));
}

TEST_F(server, jobs_are_apart_and_bounded)
{
	char text[64];

	ANSWERS("03 03 01 06 20 00 00 02 00", "03 04 01");
	deliver(3, 2, "03 03 01 01 20 00 00 02 00");
	deliver(3, 2, "03 05 01 11 00");
	EXPECT_STREQ("2>3 03 04 01;2>3 03 06 01;", traffic(8));
	ANSWERS("03 05 01 6f 6b", "03 06 01");
	EXPECT_STREQ("1100", get(2, "Limit"));
	EXPECT_STREQ("6f6b000000000000", get(2, "Text"));

	for (u32 job = 0; job < 16; job++) {
		snprintf(text, sizeof(text), "03 03 %02x 00 20 00 00 ff ff", job);
		EXPECT_HAS(answer_to(text), "2>1 03 04");
	}
	ANSWERS("03 03 10 00 20 00 00 ff ff", "03 ff 10 19 00 01 0a");
	ANSWERS("03 07 10 00 20 00 00", "03 ff 10 19 00 01 0a");
	ANSWERS("03 07 10 00 60 00 00", "03 08 10 34 12");
}

TEST_F(server, a_job_ends_with_its_time_or_the_state)
{
	EXPECT_STREQ("", download(2, 0x101b, 0, "32000000"));
	ANSWERS("03 03 01 0b 20 00 00 02 00", "03 04 01");
	EXPECT_STREQ("", traffic(44));
	EXPECT_STREQ("2>1 03 ff 01 00 00 04 05;", traffic(6));
	ANSWERS("03 03 02 0b 20 00 00 02 00", "03 04 02");
	ANSWERS("01 04", "03 ff 02 18 00 01 0a");
}

TEST(the_longest_transfer_under_loss)
{
	static char hex[2 * U16_MAX + 1];
	struct json_object *reply;
	u32 seed = 1;

	trio("", "", OBJECTS);
	DEV(1)->ports[0].loss_percent = 5;
	for (u32 i = 0; i < U16_MAX; i++)
		snprintf(hex + 2 * i, 3, "%02x", (u8)rand_r(&seed));
	ASSERT_STREQ("", download(3, 0x2000, 0, hex));
	EXPECT_EQ(0, strcmp(hex, get(3, "Blob")));
	ASSERT_EQ(0, net_ask(DEV(1), &reply, SDO_AT "}", "upload", 3, 0x2000, 0));
	/* 256 octets to a frame, less 7, 7 and 3 of heads. */
	EXPECT_EQ(DIV_ROUND_UP(U16_MAX, 239), js_get_uint(reply, "segments"));
	EXPECT_EQ(0, strcmp(hex, outcome(0, &reply)));
	net_free(&net);
}

/* The root asks a device that is stopped, and the test answers in its place. */
FIXTURE(client) {};

static struct request pending;
static const char *result;

FIXTURE_SETUP(client)
{
	trio(NARROW "[application]\nsdo-timeout = 50ms\n", "", "");
	ASSERT_STREQ("", manage("2", "stop"));
}

FIXTURE_TEARDOWN(client)
{
	net_free(&net);
}

static void answered(struct request *request, int err, const struct problem *why)
{
	net.why = *why;
	result = outcome(err, &request->reply);
	json_object_put(request->args);
}

/* An upload if @hex is NULL. */
static const char *begin(u16 index, u8 subindex, const char *hex)
{
	pending = (struct request){ js_new(), js_new(), answered };
	result = "no answer";
	js_string(pending.args, "command", hex ? "download" : "upload");
	js_string(pending.args, "address", "2");
	js_uint(pending.args, "index", index);
	js_uint(pending.args, "subindex", subindex);
	js_string(pending.args, "data", hex);
	t22_node_request(DEV(1)->node, &pending, DEV(1)->node->now);
	return traffic(4);
}

static const char *after(const char *hex)
{
	deliver(2, 1, hex);
	return traffic(4);
}

TEST_F(client, expedited)
{
	EXPECT_STREQ("1>2 03 07 01 18 10 01 00;", begin(0x1018, 1, NULL));
	/* Another job's, and another device's. */
	EXPECT_STREQ("", after("03 08 09 00"));
	deliver(3, 1, "03 08 01 00");
	EXPECT_STREQ("no answer", result);
	EXPECT_STREQ("", after("03 08 01 78 56 34 12"));
	EXPECT_STREQ("78563412", result);
	EXPECT_STREQ("1>2 03 01 02 10 10 01 00 73 61 76 65;", begin(0x1010, 1, "73617665"));
	EXPECT_STREQ("", after("03 02 02"));
	EXPECT_STREQ("", result);
}

TEST_F(client, normal)
{
	EXPECT_STREQ("1>2 03 03 01 00 20 07 00 10 00;", begin(0x2000, 7, FIFTEEN " 0f"));
	EXPECT_STREQ("1>2 03 05 01 " FIFTEEN ";", after("03 04 01"));
	EXPECT_STREQ("1>2 03 05 01 0f;", after("03 06 01"));
	EXPECT_STREQ("no answer", result);
	EXPECT_STREQ("", after("03 06 01"));
	EXPECT_STREQ("", result);

	begin(0x2000, 0, NULL);
	EXPECT_STREQ("1>2 03 0b 02;", after("03 0a 02 03 00"));
	EXPECT_STREQ("1>2 03 0b 02;", after("03 0c 02 aa bb"));
	EXPECT_STREQ("", after("03 0c 02 cc"));
	EXPECT_STREQ("aabbcc", result);
}

TEST_F(client, aborts)
{
	begin(0x2000, 0, NULL);
	EXPECT_STREQ("", after("03 ff 01 00 00 02 06"));
	EXPECT_STREQ("device 2: SDO transfer aborted with code 0x06020000: no such object",
		     net.why.text);
	begin(0x2000, 0, NULL);
	EXPECT_STREQ("1>2 03 fe 02 01 00 04 05;", after("03 02 02"));
	begin(0x2000, 0, NULL);
	after("03 0a 03 01 00");
	EXPECT_STREQ("1>2 03 fe 03 01 00 01 0a;", after("03 0c 03 aa bb"));
	begin(0x2000, 0, NULL);
	after("03 0a 04 01 00");
	EXPECT_STREQ("1>2 03 fe 04 01 00 00 08;", after("03 0c 04"));
	begin(0x2000, 0, NULL);
	EXPECT_STREQ("1>2 03 fe 05 01 00 00 08;", after("03 0a 05 01"));
	begin(0x2000, 0, NULL);
	EXPECT_STREQ("", traffic(44));
	EXPECT_STREQ("1>2 03 fe 06 00 00 04 05;", traffic(6));
	EXPECT_STREQ("abort 05040000", result);
	begin(0x2000, 0, NULL);
	EXPECT_STREQ("1>2 03 fe 07 18 00 01 0a;", after("01 04"));
	EXPECT_HAS(upload(3, 0x1000, 0), "this device is stopped");
}

TEST_F(client, ends_with_its_device)
{
	begin(0x2000, 0, NULL);
	net_remove(DEV(1));
	EXPECT_STREQ("abort 0a010018", result);
}

TEST_F(client, goes_by_its_objects)
{
	EXPECT_STREQ("", download(1, 0x1280, 1, "0400" ZEROS ZEROS ZEROS));
	EXPECT_HAS(upload(3, 0x1000, 0), "0x1280");
	EXPECT_STREQ("", download(1, 0x1280, 2, "0300" ZEROS ZEROS ZEROS));
	EXPECT_STREQ("00000000", upload(3, 0x1000, 0));
	EXPECT_STREQ("ff", upload(1, 0x101c, 0));
	EXPECT_STREQ("", download(1, 0x101c, 0, "00"));
	EXPECT_HAS(upload(3, 0x1000, 0), "0x101c");
	EXPECT_HAS(ask(1, "{'command': 'upload', 'address': 'all', 'index': 1, 'subindex': 0}"),
		   "one device");
}

TEST_HARNESS_MAIN

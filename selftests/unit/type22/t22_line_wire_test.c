// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the management frames that a Type 22 root and an ordinary device send, and each
 * transition of their state machines.
 */
#include "t22_line_helpers.h"
#include "kselftest_harness.h"

#define PREPARE(seq)	ETHER(EVERYONE, MAC(01)) "10 00 " seq " 01" MAC(01)
#define RESET		ETHER(EVERYONE, MAC(01)) "30"
/* To device 2, which is at the end of the line. */
#define CONFIG(seq)	ETHER(MAC(02), MAC(01)) "20 00 " seq " 02"
#define NEIGHBOURS	MAC(01) "00*6 "
#define TIMES		" 01 00*8  00 0f 42 40  00 2d c6 c0 "
#define SIZES		" 01 00 28 00 20 00 20"
#define NUMBERS		" 00*3 01  00*3 02  00*3 03  00*3 04 "
#define SOUND		NEIGHBOURS "00 02" TIMES SIZES
#define MSCL		ETHER(MAC(02), MAC(01)) "00 00 07 00 00*8 00 00 00 28 00*8 00*32 00"
#define CDCL		ETHER(MAC(02), MAC(01)) "02 00 07 00 00 2a 00 00 00*40 00"

static struct {
	u8 bytes[400];
	u32 len;
	u32 port;
} frames[256];

static u32 logged;

static bool log_frame(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	if (frame[ETH_HLEN] >= T22_NV_PREPARE && logged < ARRAY_SIZE(frames)) {
		frames[logged].len = min_t(u32, len, sizeof(frames[0].bytes));
		frames[logged].port = port;
		memcpy(frames[logged].bytes, frame, frames[logged].len);
		logged++;
	}
	return true;
}

static u32 times_sent(u32 port, const char *hex)
{
	u32 count = 0, i;

	for (i = 0; i < logged; i++)
		count += frames[i].port == port && is_hex(frames[i].bytes, frames[i].len, hex);
	return count;
}

static void inject(struct net_device *dev, u32 port, const char *hex)
{
	u8 frame[2048];

	net_inject(dev, port, frame, hex_bytes(frame, hex));
}

#define state(dev)	shown(dev, "line", "state")

/* Device 2, with the test as its root. */
static struct net_device *alone(void)
{
	added(net_add(&net, TWO_PORTS));
	net.tap = log_frame;
	return added(net_add(&net, TWO_PORTS));
}

static void bring_to_run(struct net_device *dev)
{
	inject(dev, 0, PREPARE("01"));
	inject(dev, 0, CONFIG("02") SOUND);
	inject(dev, 0, MSCL);
	inject(dev, 0, CDCL);
}

TEST(version_1_on_the_wire)
{
	net.tap = log_frame;
	added(net_add(&net, ROOT "[line]\nversion = 1\nwatchdog = 3ms\n[clock]\n"));
	added(net_add(&net, TWO_PORTS "name = io\nserial = 1\nvendor = 2\nproduct = 3\n"
			    "revision = 4\ndevice-type = 5\n"));
	added(net_add(&net, ONE_PORT));
	net_chain(&net);
	ASSERT_TRUE(runs_with(3));

	/* Vector V1 */
	EXPECT_TRUE(is_hex(frames[0].bytes, frames[0].len,
			   ETHER(EVERYONE, MAC(01)) "10 00 01 01" MAC(01) "00*36"));
	EXPECT_NE(0U, times_sent(0, ETHER(MAC(01), MAC(02)) "13 00 01 01 10 00*41"));
	EXPECT_NE(0U, times_sent(1, ETHER(EVERYONE, MAC(02)) "11 00 01 01" MAC(01) MAC(02)
				 "00*30"));
	EXPECT_NE(0U, times_sent(0, ETHER(MAC(02), MAC(03)) "13 00 01 01 11 00*41"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(01), MAC(02)) "12 00 01 01  00 01" NUMBERS
				 "00 04 00 69 00 6f 00*124  00*3 05  d2 d2 01  00*70"
				 MAC(01) MAC(02) "14"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(02), MAC(01)) "13 00 01 01 12 00*41"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(02), MAC(01)) "20 00 02 01" MAC(01) MAC(03)
				 "00*6  00 02  01 00  02  00 0f 42 40  00 2d c6 c0  00 01  00*70"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(01), MAC(02)) "21 00 02 01 00*42"));
	net_free(&net);
}

TEST(version_2_on_the_wire)
{
	net.tap = log_frame;
	chain("[line]\nwatchdog = 3ms\ncdc-size = 40\nmsc-size = 32\n", 2);
	ASSERT_TRUE(runs_with(3));

	/* Vector V2 */
	EXPECT_EQ(1U, times_sent(0, CONFIG("02") MAC(01) MAC(03) "00 02" TIMES SIZES " 00*4"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(01), MAC(02)) "21 00 02 02 00*42"));
	EXPECT_EQ(1U, times_sent(0, ETHER(MAC(01), MAC(02))
				 "12 00 01 02  00 02 00*16  00 02 00 61 00*130  00 f1 d2 d2 00*4"
				 MAC(02) "00*6 00*70" MAC(01) "00*6 00*26 00*26"));
	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-stop'}"));
	net_run(&net, MS);
	EXPECT_EQ(1U, times_sent(0, RESET " 00*45"));
	EXPECT_EQ(2U, times_sent(1, RESET " 00*45"));
	net_free(&net);
}

TEST(ordinary_device_from_ready_to_run_and_error)
{
	struct net_device *dev = alone();

	EXPECT_STREQ("ready", state(dev));
	inject(dev, 0, CONFIG("02") SOUND);
	EXPECT_STREQ("ready", state(dev));
	inject(dev, 0, PREPARE("01"));
	EXPECT_STREQ("verifying", state(dev));
	inject(dev, 0, CONFIG("02") SOUND);
	inject(dev, 0, CONFIG("02") SOUND);
	EXPECT_EQ(2U, times_sent(0, ETHER(MAC(01), MAC(02)) "21 00 02 02 00*42"));

	/* The watchdog of 3 ms counts from the first cycle. */
	net_run(&net, 10 * MS);
	EXPECT_STREQ("configured", state(dev));
	EXPECT_FALSE(dev->node->running);
	inject(dev, 0, MSCL);
	inject(dev, 0, CDCL);
	EXPECT_STREQ("run", state(dev));
	EXPECT_TRUE(dev->node->running);
	EXPECT_EQ(2, dev->node->address);
	EXPECT_EQ(1000000U, dev->node->cycle_ns);
	EXPECT_EQ(32U, dev->node->message_max);

	net_run(&net, 2 * MS);
	EXPECT_STREQ("run", state(dev));
	net_run(&net, 2 * MS);
	EXPECT_STREQ("error", state(dev));
	EXPECT_FALSE(dev->node->running);
	EXPECT_EQ(0, dev->node->address);
	EXPECT_EQ(0U, dev->node->malformed);
	net_free(&net);
}

static const char *const states[] = { "ready", "verifying", "configured", "run", "error", "stop" };

static struct net_device *in_state(u32 index)
{
	struct net_device *dev = alone();

	if (index >= 1)
		inject(dev, 0, PREPARE("01"));
	if (index >= 2)
		inject(dev, 0, CONFIG("02") SOUND);
	if (index >= 3)
		bring_to_run(dev);
	if (index >= 4)
		net_run(&net, 4 * MS);
	if (index >= 5)
		net_ask(dev, NULL, "{'command': 'line-stop'}");
	return dev;
}

TEST(each_event_in_each_state)
{
	/* Each row has the next state for each of states[], which these stand for. */
	static const char letters[] = "rvcRes";
	static const struct {
		const char *event;
		const char *next;
	} rows[] = {
		{ PREPARE("01"), "vvcRvs" },
		{ PREPARE("05"), "vvvvvs" },
		{ ETHER(EVERYONE, MAC(07)) "11 00 05 01" MAC(01) MAC(07), "vvvvvs" },
		{ ETHER(EVERYONE, MAC(09)) "10 00 05 01" MAC(09), "vvvRvs" },
		{ CONFIG("03") SOUND, "rccRes" },
		{ ETHER(MAC(02), MAC(09)) "20 00 03 02" SOUND, "rvcRes" },
		{ RESET, "rrrrrs" },
		{ ETHER(EVERYONE, MAC(09)) "30", "rrrRrs" },
		{ "line-stop", "ssssss" },
		{ "line-start", "rvcRrr" },
		{ "line-reset", "rrrrrr" },
	};
	u32 row, from;

	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		for (from = 0; from < ARRAY_SIZE(states); from++) {
			const char *next = states[strchr(letters, rows[row].next[from]) - letters];
			struct net_device *dev = in_state(from);

			ASSERT_STREQ(states[from], state(dev));
			if (rows[row].event[0] == 'l')
				net_ask(dev, NULL, "{'command': '%s'}", rows[row].event);
			else
				inject(dev, 0, rows[row].event);
			EXPECT_STREQ(next, state(dev))
				TH_LOG("row %u in %s", row, states[from]);
			EXPECT_EQ(!strcmp(next, "run"), dev->node->running);
			net_free(&net);
		}
	}
}

TEST(root_through_its_states)
{
	chain("[line]\nwatchdog = 10ms\n", 1);
	ASSERT_TRUE(runs_with(2));
	EXPECT_TRUE(said(DEV(1), "line: ready\nline: verifying\nline: configured\n"
				 "line: device 2 (02:00:00:00:00:02) has joined\nline: run\n"));
	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-stop'}"));
	net_run(&net, 1000 * MS);
	EXPECT_STREQ("stop", state(DEV(1)));
	EXPECT_STREQ("ready", state(DEV(2)));
	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-start'}"));
	EXPECT_EQ(2U, count_running());

	net_remove(DEV(2));
	net_run(&net, 1000 * MS);
	EXPECT_TRUE(said(DEV(1), "line: error\nline: the cycle has stopped coming back\n"));
	EXPECT_STREQ("ready", state(DEV(1)));
	EXPECT_EQ(-ENETDOWN, net_ask(DEV(1), NULL, "{'command': 'line-start'}"));
	EXPECT_STREQ("no device answers", net.why.text);
	net_free(&net);
}

TEST(unsound_configurations_are_refused)
{
	static const char *const rows[][2] = {
		{ NEIGHBOURS "00 00" TIMES SIZES, "0 is no address" },
		{ NEIGHBOURS "00 01" TIMES SIZES, "1 is no address" },
		{ NEIGHBOURS "02 01" TIMES SIZES, "513 is no address" },
		{ "00*12 00 02" TIMES SIZES, "cannot be the previous" },
		{ MAC(02) "00*6 00 02" TIMES SIZES, "cannot be the previous" },
		{ MAC(01) EVERYONE "00 02" TIMES SIZES, "cannot be the next" },
		{ MAC(01) MAC(02) "00 02" TIMES SIZES, "cannot be the next" },
		{ MAC(01) MAC(01) "00 02" TIMES SIZES, "cannot be the next" },
		{ NEIGHBOURS "00 02 01 00*8 00*4 00 2d c6 c0" SIZES, "too short" },
		{ NEIGHBOURS "00 02 01 00*8 00 0f 42 40 00 0f 42 40" SIZES, "watchdog" },
		{ NEIGHBOURS "00 02" TIMES "00 00 28 00 20 00 20", "needs a CDC frame" },
		{ NEIGHBOURS "00 02" TIMES "01 00 00 00 20 00 20", "CDC area" },
		{ NEIGHBOURS "00 02" TIMES "01 05 d4 00 20 00 20", "CDC area" },
		{ NEIGHBOURS "00 02" TIMES "01 00 28 05 c4 00 20", "MSC area" },
		{ NEIGHBOURS "00 02" TIMES "01 00 28 00 20 00 21", "message-max" },
		{ NEIGHBOURS "00 02" TIMES "01 00 28 00 20 00 07", "message-max" },
	};
	char hex[512];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct net_device *dev = in_state(1);

		logged = 0;
		snprintf(hex, sizeof(hex), CONFIG("02") " %s", rows[i][0]);
		inject(dev, 0, hex);
		EXPECT_TRUE(said(dev, rows[i][1]))
			TH_LOG("row %u: %s", i, dev->reports);
		EXPECT_EQ(0U, logged);
		EXPECT_EQ(1U, dev->node->malformed);
		EXPECT_STREQ("verifying", state(dev));
		net_free(&net);
	}
}

TEST(malformed_frames_are_dropped_and_counted)
{
	static const struct {
		u32 device;
		const char *hex;
	} rows[] = {
		{ 2, ETHER(EVERYONE, MAC(01)) "10 00 09 01 02 00 00 00 00" },
		{ 2, ETHER(EVERYONE, MAC(01)) "10 00 09 01 ff*6" },
		{ 2, ETHER(EVERYONE, MAC(01)) "11 00 09 01" MAC(01) "00*6" },
		{ 2, ETHER(EVERYONE, MAC(01)) "11 00 09 01" MAC(01) MAC(02) },
		{ 2, ETHER(MAC(02), MAC(01)) "20 00 09 03 00*110" },
		{ 2, ETHER(MAC(02), MAC(01)) "20 00 09 01 00*42" },
		{ 1, ETHER(MAC(01), MAC(09)) "12 00 01 01 00 01 00*235" },
		{ 1, ETHER(MAC(01), MAC(09)) "12 00 01 01 00 07 00*310" },
		{ 1, ETHER(MAC(01), MAC(09)) "12 00 01 01 00 01 00*223" MAC(02) MAC(08) "04" },
		{ 1, ETHER(MAC(01), MAC(09)) "12 00 01 01 00 01 00*223" MAC(09) MAC(09) "04" },
		{ 1, ETHER(MAC(01), MAC(02)) "21 00 02" },
	};
	u32 i;

	chain("", 1);
	ASSERT_TRUE(runs_with(2));
	net_run(&net, 100 * MS);
	forget_reports();
	net.tap = log_frame;
	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct net_device *dev = DEV(rows[i].device);
		u64 before = dev->node->malformed;

		inject(dev, 0, rows[i].hex);
		EXPECT_EQ(before + 1, dev->node->malformed)
			TH_LOG("row %u", i);
	}
	net_run(&net, 200 * MS);
	EXPECT_EQ(0U, logged);
	EXPECT_FALSE(said(DEV(1), "line:") || said(DEV(2), "line:"));
	net_free(&net);
}

TEST(unknown_version_and_vlan_tag_are_taken)
{
	struct net_device *dev = alone();

	inject(dev, 1, EVERYONE MAC(01) "81 00 c0 00 9c 40  10 00 01 07" MAC(01) "00*32");
	EXPECT_EQ(1U, times_sent(1, ETHER(MAC(01), MAC(02)) "13 00 01 01 10 00*41"));
	EXPECT_STREQ("1", shown(dev, "line", "other_versions"));
	net_free(&net);
}

TEST(a_loop_raises_no_storm)
{
	struct net_device *dev = alone();

	net_wire(DEV(1), 1, dev, 0);
	net_wire(dev, 1, DEV(1), 0);
	inject(dev, 0, ETHER(EVERYONE, MAC(09)) "30");
	net_run(&net, 100 * MS);
	EXPECT_EQ(2U, logged);
	net_free(&net);
}

TEST_HARNESS_MAIN

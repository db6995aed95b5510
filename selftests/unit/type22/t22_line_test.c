// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests that Type 22 devices form a line, and that the line loses devices and takes them back. */
#include "t22_line_helpers.h"
#include "kselftest_harness.h"

#define QUICK		"[line]\nwatchdog = 20ms\n"
#define M		"02:00:00:00:00:0"

/* The root's scan as "DEVICE:ADDRESS ...", in the order of the line. */
static const char *members(void)
{
	struct json_object *reply, *device;
	static struct problem text;
	u32 position = 0;

	text.text[0] = '\0';
	if (net_ask(DEV(1), &reply, "{'command': 'scan'}"))
		abort();
	js_for_each(device, js_get(reply, "devices")) {
		if (js_get_uint(device, "position") != ++position)
			abort();
		problem_append(&text, "%s%lu:%llu", position > 1 ? " " : "",
			       strtoul(js_get_string(device, "mac") + 15, NULL, 16),
			       js_get_uint(device, "address"));
	}
	json_object_put(reply);
	return text.text;
}

static void note_outcome(struct t22_node *node, void *arg, int err)
{
	*(int *)arg = err;
}

/* Whether each running device can get a message acknowledged by the root. */
static bool carries(void)
{
	static const struct t22_address root = { .channel = T22_RTFL, .device = 1 };
	static const u8 unknown_sync[] = { 0xf4, 0x12, 0, 0, 0 };
	static int outcome;
	u32 i;

	for (i = 2; i <= net.count; i++) {
		if (!DEV(i)->node || !DEV(i)->node->running)
			continue;
		outcome = 1;
		if (t22_send(DEV(i)->node, &root, unknown_sync, 5, note_outcome, &outcome) ||
		    !net_until(&net, 3000 * MS, outcome <= 0) || outcome)
			return false;
	}
	return true;
}

static void star(const char *sections, u32 count)
{
	added(net_add(&net, ROOT "%s", sections))->on_switch = true;
	while (count--)
		added(net_add(&net, ONE_PORT))->on_switch = true;
}

TEST(one_to_fifteen_devices_in_both_versions)
{
	u32 count, i;

	for (count = 1; count < NET_DEVICES_MAX; count++) {
		chain(count % 2 ? "[line]\nversion = 1\ncycle = 2ms\n" : "[line]\ncycle = 2ms\n",
		      count);
		ASSERT_TRUE(runs_with(count + 1));
		for (i = 1; i <= count + 1; i++) {
			EXPECT_EQ(i, DEV(i)->node->address);
			EXPECT_EQ(2000000U, DEV(i)->node->cycle_ns);
			EXPECT_EQ(256U, DEV(i)->node->message_max);
			EXPECT_EQ(0U, DEV(i)->node->malformed);
		}
		EXPECT_STREQ(count % 2 ? "1" : "2", shown(DEV(2), "line", "version"));
		EXPECT_TRUE(carries());
		net_free(&net);
	}
}

TEST(scan_waits_for_the_line_and_gives_identities)
{
	struct json_object *reply, *device;

	chain("", 0);
	added(net_add(&net, TWO_PORTS "name = drive\nvendor = 0x1234\nserial = 77\n"));
	net_chain(&net);
	ASSERT_EQ(0, net_ask(DEV(1), &reply, "{'command': 'scan'}"));
	ASSERT_EQ(1U, js_length(js_get(reply, "devices")));
	device = json_object_array_get_idx(js_get(reply, "devices"), 0);
	EXPECT_STREQ("drive", js_get_string(device, "name"));
	EXPECT_EQ(0x1234U, js_get_uint(device, "vendor_id"));
	EXPECT_EQ(77U, js_get_uint(device, "serial"));
	json_object_put(reply);
	EXPECT_EQ(-EOPNOTSUPP, net_ask(DEV(2), NULL, "{'command': 'scan'}"));
	net_free(&net);
}

TEST(cabling_decides_the_order_either_way_round)
{
	u32 ways, i;

	for (ways = 0; ways < 8; ways++) {
		chain("", 0);
		for (i = 0; i < 3; i++)
			added(net_add(&net, TWO_PORTS));
		net_wire(DEV(1), 0, DEV(4), ways & 1);
		net_wire(DEV(4), !(ways & 1), DEV(2), !!(ways & 2));
		net_wire(DEV(2), !(ways & 2), DEV(3), !!(ways & 4));
		EXPECT_STREQ("4:2 2:3 3:4", members());
		EXPECT_EQ(4U, count_running());
		EXPECT_TRUE(carries());
		net_free(&net);
	}
}

TEST(switch_goes_by_mac)
{
	star("", 3);
	DEV(2)->ports[0].delay_ns = 50000;
	EXPECT_STREQ("2:2 3:3 4:4", members());
	EXPECT_TRUE(carries());
	net_free(&net);
}

TEST(switch_goes_by_the_list_whenever_a_device_starts)
{
	star("[line]\norder = " M "4, " M "2\norder = " M "5\n", 4);
	net_remove(DEV(2));
	EXPECT_STREQ("4:2 5:4 3:5", members());
	forget_reports();
	added(net_revive(DEV(2), ONE_PORT));
	ASSERT_TRUE(runs_with(5));
	EXPECT_STREQ("4:2 2:3 5:4 3:5", members());
	EXPECT_FALSE(said(DEV(4), "line:") || said(DEV(5), "line:"));
	EXPECT_TRUE(carries());
	net_free(&net);
}

TEST(two_ports_with_only_one_on_a_switch)
{
	star("", 0);
	added(net_add(&net, TWO_PORTS))->on_switch = true;
	added(net_add(&net, TWO_PORTS))->on_switch = true;
	added(net_add(&net, TWO_PORTS));
	net_wire(DEV(3), 1, DEV(4), 0);
	EXPECT_STREQ("2:2 3:3 4:4", members());
	EXPECT_TRUE(carries());
	net_free(&net);
}

TEST(forms_at_ten_percent_loss)
{
	u32 seed, i;

	for (seed = 1; seed <= 9; seed++) {
		if (seed % 3)
			chain("", 4);
		else
			star("", 4);
		net.seed = seed;
		for (i = 1; i <= 5; i++) {
			DEV(i)->ports[0].loss_percent = 10;
			DEV(i)->ports[1].loss_percent = 10;
		}
		ASSERT_TRUE(runs_with(5))
			TH_LOG("seed %u: %s", seed, DEV(1)->reports);
		for (i = 2; i <= 5 && seed % 3; i++)
			EXPECT_EQ(i, DEV(i)->node->address);
		net_run(&net, 600 * MS);
		EXPECT_EQ(5U, count_running());
		EXPECT_STREQ("0", shown(DEV(1), "line", "losses"));
		net_free(&net);
	}
}

TEST(root_starts_first)
{
	chain("", 0);
	net_run(&net, 1800 * MS);
	EXPECT_STREQ("", members());
	forget_reports();
	net_run(&net, 600 * MS);
	EXPECT_FALSE(said(DEV(1), "line:"));
	added(net_add(&net, TWO_PORTS));
	net_chain(&net);
	EXPECT_TRUE(net_until(&net, 200 * MS, count_running() == 2));
	net_free(&net);
}

static u64 last_cycle, longest_gap;

static bool time_cycles(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	if (from == DEV(2) && frame[ETH_HLEN] == T22_MSCL_READ) {
		longest_gap = max(longest_gap, net.now - (last_cycle ?: net.now));
		last_cycle = net.now;
	}
	return true;
}

TEST(device_added_at_the_end_costs_no_cycle)
{
	chain("", 2);
	ASSERT_TRUE(runs_with(3));
	forget_reports();
	net.tap = time_cycles;
	added(net_add(&net, TWO_PORTS));
	added(net_add(&net, ONE_PORT));
	net_chain(&net);
	ASSERT_TRUE(runs_with(5));
	net_run(&net, 700 * MS);
	EXPECT_STREQ("2:2 3:3 4:4 5:5", members());
	EXPECT_TRUE(said(DEV(1), "line: device 5 (" M "5) has joined"));
	EXPECT_FALSE(said(DEV(2), "line:") || said(DEV(3), "line:"));
	EXPECT_GE(longest_gap, (u64)MS);
	EXPECT_LT(longest_gap, 11U * MS / 10);
	EXPECT_TRUE(carries());
	net_free(&net);
}

TEST(lost_devices_are_named_and_taken_back)
{
	chain(QUICK, 3);
	ASSERT_TRUE(runs_with(4));
	net_remove(DEV(3));
	net_run(&net, 200 * MS);
	EXPECT_TRUE(said(DEV(1), "line: device 3 (" M "3) is lost\n"
				 "line: device 4 (" M "4) is lost\n"));
	EXPECT_FALSE(said(DEV(1), "2) is lost"));
	EXPECT_STREQ("2:2", members());
	EXPECT_NE(NULL, strstr(shown(DEV(1), "line", "lost"), M "3"));
	EXPECT_STREQ("error", shown(DEV(4), "line", "state"));
	EXPECT_EQ(2U, count_running());

	added(net_revive(DEV(3), TWO_PORTS));
	ASSERT_TRUE(runs_with(4));
	EXPECT_TRUE(said(DEV(1), "line: device 3 (" M "3) is back"));
	EXPECT_STREQ("2:2 3:3 4:4", members());
	EXPECT_STREQ("[ ]", shown(DEV(1), "line", "lost"));
	EXPECT_STREQ("1", shown(DEV(1), "line", "losses"));
	net_free(&net);
}

TEST(survivors_keep_their_addresses_until_a_reset)
{
	star(QUICK, 3);
	ASSERT_TRUE(runs_with(4));
	net_remove(DEV(2));
	net_run(&net, 200 * MS);
	EXPECT_STREQ("3:3 4:4", members());
	added(net_add(&net, ONE_PORT))->on_switch = true;
	ASSERT_TRUE(runs_with(4));
	added(net_revive(DEV(2), ONE_PORT));
	ASSERT_TRUE(net_until(&net, 2000 * MS, count_running() == 5));
	EXPECT_STREQ("2:2 3:3 4:4 5:5", members());

	net_remove(DEV(3));
	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-reset'}"));
	EXPECT_STREQ("2:2 4:3 5:4", members());
	EXPECT_EQ(3, DEV(4)->node->address);
	net_free(&net);
}

TEST(spare_takes_the_address_of_its_place)
{
	chain(QUICK, 3);
	ASSERT_TRUE(runs_with(4));
	net_remove(DEV(3));
	net_run(&net, 200 * MS);
	added(net_add(&net, TWO_PORTS));
	net_wire(DEV(2), 1, DEV(5), 0);
	net_wire(DEV(5), 1, DEV(4), 0);
	ASSERT_TRUE(runs_with(4));
	EXPECT_STREQ("2:2 5:3 4:4", members());
	net_free(&net);
}

TEST(stopped_device_is_bridged)
{
	u32 n;

	for (n = 2; n <= 3; n++) {
		chain(QUICK, 3);
		ASSERT_TRUE(runs_with(4));
		ASSERT_EQ(0, net_ask(DEV(n), NULL, "{'command': 'line-stop'}"));
		net_run(&net, 600 * MS);
		EXPECT_STREQ(n == 2 ? "3:3 4:4" : "2:2 4:4", members());
		EXPECT_TRUE(carries());
		ASSERT_EQ(0, net_ask(DEV(n), NULL, "{'command': 'line-start'}"));
		ASSERT_TRUE(runs_with(4));
		EXPECT_STREQ("2:2 3:3 4:4", members());
		EXPECT_TRUE(carries());
		net_free(&net);
	}
}

TEST(root_is_lost_and_returns)
{
	chain(QUICK, 2);
	ASSERT_TRUE(runs_with(3));
	net_remove(DEV(1));
	net_run(&net, 22 * MS);
	EXPECT_EQ(0U, count_running());
	EXPECT_TRUE(said(DEV(3), "line: the cycle has stopped coming\n"));
	added(net_revive(DEV(1), ROOT));
	ASSERT_TRUE(runs_with(3));

	/* Within the watchdog, and with the same sequence number as before. */
	added(net_revive(DEV(1), ROOT "[line]\ncycle = 4ms\n"));
	ASSERT_TRUE(runs_with(3));
	EXPECT_EQ(4000000U, DEV(3)->node->cycle_ns);
	net_free(&net);
}

TEST(without_recovery_it_waits_to_be_started)
{
	chain(QUICK "recover = no\n", 2);
	ASSERT_TRUE(runs_with(3));
	net_remove(DEV(3));
	net_run(&net, 700 * MS);
	EXPECT_TRUE(said(DEV(1), "device 3 (" M "3) is lost"));
	EXPECT_STREQ("error", shown(DEV(1), "line", "state"));
	EXPECT_EQ(0U, count_running());
	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-start'}"));
	EXPECT_EQ(2U, count_running());
	net_free(&net);
}

TEST(unexpected_line_is_refused)
{
	static const char *const rows[][2] = {
		{ "[line]\nexpect-count = 3\n", "the number of devices is 2, not 3" },
		{ "[line]\nexpect-count = 1\n", "the number of devices is 2, not 1" },
		{ "[line]\nexpect = " M "2\n", M "3 at position 2 is not expected" },
		{ "[line]\nexpect = " M "2 " M "4 " M "3\n", M "4 is missing at position 2" },
		{ "[line]\nexpect = " M "3 " M "2\n", M "3 is at position 2, not 1" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		chain(rows[i][0], 2);
		EXPECT_EQ(-ENETDOWN, net_ask(DEV(1), NULL, "{'command': 'line-start'}"));
		EXPECT_NE(NULL, strstr(net.why.text, rows[i][1]))
			TH_LOG("%s", net.why.text);
		EXPECT_TRUE(said(DEV(1), rows[i][1]));
		net_run(&net, 600 * MS);
		EXPECT_EQ(0U, count_running());
		EXPECT_STREQ("2:0 3:0", members());
		net_free(&net);
	}
}

TEST(expected_line_runs_only_whole_and_leaves_out_a_stranger)
{
	chain(QUICK "expect = " M "2 " M "3\n", 2);
	ASSERT_TRUE(runs_with(3));
	net_remove(DEV(3));
	net_run(&net, 600 * MS);
	EXPECT_EQ(0U, count_running());
	added(net_revive(DEV(3), TWO_PORTS));
	ASSERT_TRUE(runs_with(3));
	added(net_add(&net, TWO_PORTS));
	net_chain(&net);
	net_run(&net, 700 * MS);
	EXPECT_TRUE(said(DEV(1), M "4 is not expected, and is left out"));
	EXPECT_STREQ("2:2 3:3", members());
	EXPECT_EQ(3U, count_running());
	net_free(&net);
}

static bool deafen_3(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	return frame[ETH_HLEN] != T22_CONFIG || frame[ETH_ALEN - 1] != 3;
}

TEST(device_that_takes_no_configuration)
{
	chain("", 1);
	ASSERT_TRUE(runs_with(2));
	net.tap = deafen_3;
	added(net_add(&net, TWO_PORTS));
	net_chain(&net);
	net_run(&net, 1800 * MS);
	EXPECT_TRUE(said(DEV(1), "device 3 (" M "3) takes no configuration, and is left out"));
	EXPECT_STREQ("0", shown(DEV(1), "line", "losses"));

	EXPECT_EQ(-ENETDOWN, net_ask(DEV(1), NULL, "{'command': 'line-reset'}"));
	EXPECT_STREQ("device 3 (" M "3) takes no configuration", net.why.text);
	net.tap = NULL;
	EXPECT_TRUE(runs_with(3));
	net_free(&net);
}

static bool lose_cycles(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	return frame[ETH_HLEN] > T22_CDCL_READ;
}

TEST(cycle_that_never_returns)
{
	chain(QUICK, 2);
	net.tap = lose_cycles;
	EXPECT_EQ(-ENETDOWN, net_ask(DEV(1), NULL, "{'command': 'line-start'}"));
	EXPECT_STREQ("the devices answer, but the cycle does not come back", net.why.text);
	net.tap = NULL;
	EXPECT_TRUE(runs_with(3));
	net_free(&net);
}

TEST(unsound_files_are_refused)
{
	static const char *const rows[][2] = {
		{ TWO_PORTS "[line]\ncycle = 1ms\n", "test.ini:5: cycle is for the root to set" },
		{ TWO_PORTS "[clock]\nmaster = first\n", "master is for the root to set" },
		{ "[device]\nrole = peer\n[line]\n", "a peer is on no line" },
		{ ROOT "[line]\ncycle = 5ms\nwatchdog = 5ms\n", "longer than the cycle" },
		{ ROOT "[line]\nmsc-size = 64\nmessage-max = 65\n", "message-max is 65" },
		{ ROOT "[line]\norder = 02:00:00\n", "not the MAC address" },
		{ ROOT "[line]\norder = ff:ff:ff:ff:ff:ff\n", "not the MAC address" },
		{ ROOT "[line]\nexpect = " M "2 " M "2\n", "listed twice" },
		{ ROOT "[line]\nexpect = " M "2\nexpect-count = 2\n", "already gives" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(NULL, net_add(&net, "%s", rows[i][0]));
		EXPECT_NE(NULL, strstr(net.why.text, rows[i][1]))
			TH_LOG("%s", net.why.text);
	}
}

TEST_HARNESS_MAIN

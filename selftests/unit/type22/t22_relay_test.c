// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the gateway that relays messages and packets between a Type 22 line and RTFN. The
 * devices run their real application layer.
 */
#define LAN_WITH_APPLICATION
#include "t22_lan.h"
#include "kselftest_harness.h"

#define HEAR(hex)	ASSERT_TRUE(lan_hears(hex))
#define RECIPE		"[dictionary]\ndict.0x2000 = var 0x000f Recipe\n" \
			"dict.0x2000.0 = 0x000f 32768 0 0x003f Recipe\n"
#define OBJECT		"'index': 8192, 'subindex': 0"
#define RTFN		"[rtfn]\ninterface = 1\n"

FIXTURE(relay) {
};

FIXTURE_SETUP(relay)
{
}

FIXTURE_TEARDOWN(relay)
{
	lan_free();
}

/* The answer to another's request takes the next handle, 2. */
static void ask_as_in_vector_7(struct __test_metadata *_metadata, const char *object,
			       const char *answer)
{
	struct net_device *dev = lan_must(net_add(&net,
		"[device]\nrole = peer\nvendor = 0x12345678\n[rtfn]\ninterface = 2\n"
		"[messages]\nsegment = 256"));
	char request[80];

	net_run(&net, MS(10));
	lan_say(dev, lan_host(1, true),
		"70 10 00 02 00 01 00 15  40 01 00 00 00 07 01  03 07 29 18 10 01 00");
	lan_say(dev, lan_host(1, true), "70 10 00 02 00 01 00 0f  a1 01 00 00 00 07 01 00");
	lan_empty(&lan.outside);
	sprintf(request, "70 10 00 02 00 01 00 15  41 01 00 00 00 07 01  03 07 2a %s", object);
	lan_say(dev, lan_host(1, true), request);
	HEAR("70 10 00 01 00 02 00 0f  a1 01 00 00 00 07 01 00");
	HEAR(answer);
	lan_free();
}

TEST_F(relay, vector_7)
{
	ask_as_in_vector_7(_metadata, "18 10 01 00",
			   "70 10 00 01 00 02 00 15  42 01 00 00 00 07 01  03 08 2a 78 56 34 12");
	ask_as_in_vector_7(_metadata, "ff 5f 00 00",
			   "70 10 00 01 00 02 00 15  42 01 00 00 00 07 01  03 ff 2a 00 00 02 06");
}

static void write_and_read_back(struct __test_metadata *_metadata, struct net_device *client,
				const char *target)
{
	char hex[2 * 4096 + 1];
	struct json_object *reply;
	size_t i;

	for (i = 0; i < 4096; i++)
		sprintf(hex + 2 * i, "%02x", rand_r(&net.seed) & 0xff);
	ASSERT_EQ(0, net_ask(client, NULL,
			     "{'command': 'download', %s, " OBJECT ", 'data': '%s'}", target, hex))
		TH_LOG("%s", net.why.text);
	ASSERT_EQ(0, net_ask(client, &reply, "{'command': 'upload', %s, " OBJECT "}", target));
	ASSERT_EQ(0, strcmp(hex, js_get_string(reply, "data")));
	json_object_put(reply);
}

TEST_F(relay, sdo_both_ways_through_a_root)
{
	struct net_device *device, *peer;

	lan_root(RTFN RECIPE);
	device = lan_ordinary(RECIPE);
	peer = lan_peer(7, RECIPE);
	ASSERT_TRUE(lan_start_line());
	write_and_read_back(_metadata, peer, "'peer': '192.0.2.1', 'address': '2'");
	write_and_read_back(_metadata, device, "'peer': '192.0.2.7', 'address': '1'");
	write_and_read_back(_metadata, peer, "'peer': '192.0.2.1', 'address': '1'");
	write_and_read_back(_metadata, peer, "'peer': '192.0.2.1'");
}

TEST_F(relay, sdo_both_ways_through_an_ordinary_device_on_a_narrow_line)
{
	struct net_device *root = lan_root("[line]\nmsc-size = 64\nmessage-max = 32\n" RECIPE);
	struct net_device *peer;

	lan_ordinary(RTFN);
	lan_ordinary("");
	peer = lan_peer(7, RECIPE);
	ASSERT_TRUE(lan_start_line());
	write_and_read_back(_metadata, root, "'peer': '192.0.2.7', 'address': '2'");
	write_and_read_back(_metadata, peer, "'peer': '192.0.2.1', 'address': '1'");
}

TEST_F(relay, sdo_from_one_line_to_another)
{
	struct net_device *root = lan_root(RTFN "alias = 198.51.100.2 2@192.0.2.9");
	struct net_device *near = lan_ordinary("");
	struct net_device *other = lan_root("[rtfn]\ninterface = 9\n"
					    "alias = 2001:db8::2 2@192.0.2.1");
	struct net_device *far = lan_ordinary(RECIPE);

	net_wire(root, 0, near, 0);
	net_wire(other, 0, far, 0);
	ASSERT_TRUE(net_until(&net, MS(5000), lan_line_runs()));
	net_run(&net, MS(20));
	write_and_read_back(_metadata, near, "'peer': '198.51.100.2', 'address': '1'");
	ASSERT_TRUE(lan_is_from(far, "2001:db8::2@1"));
}

TEST_F(relay, frames_to_and_from_a_peer)
{
	struct net_device *root = lan_root(RTFN);
	struct net_device *device = lan_ordinary("[messages]\nsegment = 100");
	struct rtfn_end caller = lan_host(7, true);
	int result;

	/* The line is not yet up. */
	caller.port = 5000;
	lan_say(root, caller, "70 18 00 02 00 09 00 0f  41 01 00 00 00 01 01  7e");
	HEAR("70 18 00 09 00 02 00 0d  01 00 00 00 01 41");
	ASSERT_TRUE(lan_start_line());
	lan_empty(&lan.outside);

	lan_say(root, caller, "70 18 00 02 00 09 00 0f  41 01 00 00 00 01 01  7e");
	net_run(&net, MS(5));
	HEAR("70 18 00 09 00 02 00 0f  a1 01 00 00 00 01 00 64");
	ASSERT_EQ(5000, lan.taken->end.port);
	ASSERT_TRUE(lan_is_from(device, "192.0.2.7@1"));

	/* Too long for the line: the sender is asked for segments. */
	lan_say(root, caller, "70 18 00 02 00 09 02 0e  42 01 00 00 02 00 01  7e*512");
	net_run(&net, MS(5));
	HEAR("70 18 00 09 00 02 00 0f  a2 01 00 00 00 00 00 64");

	lan_say(root, caller, "70 18 ff ff 00 09 04 0e  43 01 00 00 04 00 00  7e*1000 55*24");
	net_run(&net, MS(5));
	HEAR("");
	ASSERT_TRUE(lan_same(lan_seen(device->node)->message, lan_seen(device->node)->len,
			     "7e*1000 55*24"));
	ASSERT_EQ(1024, lan_seen(root->node)->len);

	ASSERT_EQ(0, lan_send(device, "192.0.2.8@1", "7e", &result));
	net_run(&net, MS(5));
	HEAR("70 18 00 00 00 02 00 0e  21 01 01 00 00 00 01");
	lan_say(root, lan_host(8, true), "70 18 00 02 00 00 00 0d  01 00 00 00 03 21");
	net_run(&net, MS(5));
	ASSERT_EQ(-ENOSPC, result);
	ASSERT_EQ(-ECONNABORTED, lan_transfer(device, "2001:db8::7@1", "7e"));
}

TEST_F(relay, a_device_that_is_no_gateway_passes_nothing)
{
	struct net_device *device, *peer;

	lan_root(RTFN "gateway = no");
	device = lan_ordinary("");
	peer = lan_peer(7, "");
	ASSERT_TRUE(lan_start_line());
	ASSERT_EQ(-ECONNABORTED, lan_transfer(peer, "2@192.0.2.1", "7e"));
	ASSERT_EQ(-ECONNABORTED, lan_transfer(device, "192.0.2.7@1", "7e"));
	ASSERT_EQ(0, lan_transfer(peer, "all", "7e*77"));
	net_run(&net, MS(5));
	ASSERT_NE(77, lan_seen(device->node)->len);
	ASSERT_EQ(0, lan_transfer(peer, "192.0.2.1", "7e"));
}

static bool has(struct net_device *dev, u32 pid, const char *data)
{
	struct lan_seen *seen = lan_seen(dev->node);

	return seen->pid == pid && seen->size == strlen(data) &&
	       !memcmp(seen->data, data, seen->size);
}

TEST_F(relay, packets_from_the_line)
{
	struct t22_address gateway = lan_address("192.0.2.1");
	struct net_device *root, *device, *peer;

	root = lan_root(RTFN "[relay speed]\nfrom = rtfl\npid = 0x102\nrtfn-pid = 0x902");
	device = lan_ordinary("");
	peer = lan_peer(7, "");
	ASSERT_TRUE(lan_start_line());
	ASSERT_EQ(0, t22_subscribe(peer->node, T22_RTFN, 0x902, &gateway));
	ASSERT_EQ(0, t22_publish(device->node, T22_RTFL, 0x102, (const u8 *)"one", 3, 1, 0));
	ASSERT_TRUE(net_until(&net, MS(110), has(peer, 0x902, "one")));

	t22_unpublish(device->node, T22_RTFL, 0x102);
	net_run(&net, MS(990));
	ASSERT_TRUE(t22_rtfn_has_publisher(peer->node, 0x902));
	net_run(&net, MS(20));
	ASSERT_NE(NULL, strstr(peer->reports, "PID 0x000902: 192.0.2.1 no longer publishes it"));

	ASSERT_EQ(0, t22_publish(device->node, T22_RTFL, 0x102, (const u8 *)"two", 3, 1, 0));
	ASSERT_TRUE(net_until(&net, MS(110), has(peer, 0x902, "two")));
	net_remove(device);
	ASSERT_TRUE(net_until(&net, MS(600), !t22_rtfn_has_publisher(peer->node, 0x902)));
	ASSERT_NE(NULL, strstr(root->reports, "relay: speed stops: the line is not running"));
}

static u32 packets_in(struct net_device *dev, u64 ns)
{
	u32 before = lan_seen(dev->node)->packets;

	net_run(&net, ns);
	return lan_seen(dev->node)->packets - before;
}

TEST_F(relay, packets_to_the_line)
{
	struct net_device *device, *peer;

	lan_root("");
	lan_ordinary(RTFN "[relay once]\nfrom = rtfn\npid = 5\npublisher = 192.0.2.7\n"
		     "[relay held]\nfrom = rtfn\npid = 6\nrtfn-pid = 9\n"
		     "multiplier = 2\ntimeout = 0");
	device = lan_ordinary("");
	peer = lan_peer(7, "");
	ASSERT_TRUE(lan_start_line());
	ASSERT_EQ(0, t22_subscribe(device->node, T22_RTFL, 5, NULL));
	ASSERT_EQ(0, t22_subscribe(device->node, T22_RTFL, 6, NULL));

	ASSERT_EQ(0, t22_publish(peer->node, T22_RTFN, 5, (const u8 *)"one", 3, 1, 0));
	ASSERT_EQ(1, packets_in(device, MS(200)));
	ASSERT_TRUE(has(device, 5, "one"));

	ASSERT_EQ(0, t22_publish(peer->node, T22_RTFN, 9, (const u8 *)"two", 3, 1, 0));
	ASSERT_TRUE(net_until(&net, MS(110), has(device, 6, "two")));
	ASSERT_EQ(1000, packets_in(device, MS(2000)));
	t22_unpublish(peer->node, T22_RTFN, 9);
	net_run(&net, MS(2));
	ASSERT_EQ(0, packets_in(device, MS(100)));
}

TEST_HARNESS_MAIN

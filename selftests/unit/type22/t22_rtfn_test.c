// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests RTFN's cyclic data channel (CDCN) and its scan, against bytes worked out from IEC
 * 61158-4-22, tables 15, 16, 24 to 26 and 33. The publisher is 192.0.2.1 and the subscriber is
 * 192.0.2.2.
 */
#include "t22_lan.h"
#include "kselftest_harness.h"

#define HEAR(hex)	ASSERT_TRUE(lan_hears(hex))
#define SAY(host, hex)	lan_say(self->dev, lan_host(host, true), hex)
#define SEEN		lan_seen(self->dev->node)

#define PID		0x102
#define BY_UDP		"01 00 01  00 01 02 01 c0 00 02 02"
#define BY_MAC		"01 00 01  00 01 02 00 c0 00 02 02"
#define VECTOR_6	"60 01 00 06  00 01 02 06 34 12"

FIXTURE(rtfn) {
	struct net_device *dev;
};

FIXTURE_SETUP(rtfn)
{
}

FIXTURE_TEARDOWN(rtfn)
{
	lan_free();
}

static int publish(struct net_device *dev, u32 channel, u32 pid)
{
	int err = t22_publish(dev->node, channel, pid, (const u8 *)"\x34\x12", 2, 1, 0);

	net_run(&net, MS(1));
	return err;
}

static int subscribe(struct net_device *dev, u32 pid, const char *publisher)
{
	struct t22_address address = lan_address(publisher);
	int err = t22_subscribe(dev->node, T22_RTFN, pid, &address);

	net_run(&net, MS(1));
	return err;
}

static bool went_to(u8 host, bool udp)
{
	struct rtfn_end end = lan_host(host, udp);

	return rtfn_end_equal(&lan.taken->end, &end);
}

TEST_F(rtfn, publisher_by_udp)
{
	self->dev = lan_peer(1, "");
	SAY(2, "40 " BY_UDP);
	HEAR("41 01 00 00");
	ASSERT_EQ(0, publish(self->dev, T22_RTFN, PID));
	HEAR("");

	SAY(2, "40 01 00 02  00 01 03 01 c0 00 02 02  00 01 02 01 c0 00 02 02");
	HEAR("41 " BY_UDP);
	HEAR(VECTOR_6);
	publish(self->dev, T22_RTFN, PID);
	HEAR(VECTOR_6);
	ASSERT_TRUE(went_to(2, true));

	SAY(3, "42 " BY_UDP);
	publish(self->dev, T22_RTFN, PID);
	HEAR(VECTOR_6);
	SAY(2, "42 " BY_UDP);
	publish(self->dev, T22_RTFN, PID);
	HEAR("");

	SAY(2, "40 " BY_UDP);
	lan_empty(&lan.outside);
	t22_unpublish(self->dev->node, T22_RTFN, PID);
	HEAR("44 " BY_UDP);
	publish(self->dev, T22_RTFN, PID);
	HEAR("");
}

TEST_F(rtfn, publisher_by_frames)
{
	self->dev = lan_peer(1, "");
	publish(self->dev, T22_RTFN, PID);
	SAY(2, "40 " BY_MAC);
	HEAR("41 " BY_MAC);
	ASSERT_TRUE(went_to(2, true));
	HEAR(VECTOR_6);
	ASSERT_TRUE(went_to(2, false));

	lan_say(self->dev, lan_host(3, false), "40 01 00 01  00 01 02 00 00*4  00*34");
	HEAR("41 01 00 01  00 01 02 00 00*4");
	ASSERT_TRUE(went_to(3, false));
	HEAR(VECTOR_6);
	ASSERT_TRUE(went_to(3, false));
}

TEST_F(rtfn, a_subscriber_lives_by_its_still_alives)
{
	u32 i;

	self->dev = lan_peer(1, "");
	publish(self->dev, T22_RTFN, PID);
	SAY(2, "40 " BY_UDP);
	lan_empty(&lan.outside);
	for (i = 0; i < 3; i++) {
		net_run(&net, MS(3400));
		publish(self->dev, T22_RTFN, PID);
		HEAR(VECTOR_6);
		SAY(2, "43");
	}
	/* One that only checks on us is not sent the old value again. */
	SAY(2, "40 " BY_UDP);
	HEAR("41 " BY_UDP);
	net_run(&net, MS(3000));
	SAY(3, "43");
	net_run(&net, MS(600));
	publish(self->dev, T22_RTFN, PID);
	HEAR("");
	ASSERT_STREQ("rtfn: the subscriber 192.0.2.2 has fallen silent\n", self->dev->reports);
}

TEST_F(rtfn, no_stream_is_aimed_at_a_third_party)
{
	struct rtfn_end far = { true, T22_UDP_PORT, { 198, 51, 100, 2 }, {} };

	self->dev = lan_peer(1, "subscribers = 1");
	publish(self->dev, T22_RTFN, PID);
	SAY(3, "40 " BY_UDP);
	HEAR("41 01 00 00");
	lan_say(self->dev, lan_host(2, false), "40 " BY_UDP);
	HEAR("41 01 00 00");
	lan_say(self->dev, far, "40 01 00 01  00 01 02 01 c6 33 64 02");
	HEAR("41 01 00 00");
	SAY(255, "40 01 00 01  00 01 02 01 c0 00 02 ff");
	lan_say(self->dev, t22_rtfn_broadcast(false), "40 " BY_MAC);
	publish(self->dev, T22_RTFN, PID);
	HEAR("");

	SAY(2, "40 " BY_UDP);
	lan_empty(&lan.outside);
	SAY(3, "40 01 00 01  00 01 02 01 c0 00 02 03");
	HEAR("41 01 00 00");
	ASSERT_EQ(6, self->dev->node->rtfn->count.refused);

	self->dev = lan_peer(4, "allow = 198.51.100.0/24");
	publish(self->dev, T22_RTFN, PID);
	SAY(2, "40 " BY_UDP);
	SAY(2, "80");
	HEAR("");
	ASSERT_EQ(-EACCES, lan_transfer(self->dev, "192.0.2.2", "7e"));
	lan_say(self->dev, far, "40 01 00 01  00 01 02 01 c6 33 64 02");
	HEAR("41 01 00 01  00 01 02 01 c6 33 64 02");
	HEAR(VECTOR_6);
}

TEST_F(rtfn, subscriber)
{
	self->dev = lan_peer(2, "");
	ASSERT_EQ(0, subscribe(self->dev, PID, "192.0.2.1"));
	HEAR("40 " BY_UDP);
	ASSERT_TRUE(went_to(1, true));
	SAY(3, "41 " BY_UDP);
	net_run(&net, MS(100));
	HEAR("40 " BY_UDP);
	SAY(1, "41 " BY_UDP);

	SAY(3, VECTOR_6);
	ASSERT_EQ(0, SEEN->packets);
	SAY(1, "60 02 00 0b  00 07 01 05 05  00 01 02 06 34 12");
	ASSERT_EQ(1, SEEN->packets);
	ASSERT_EQ(PID, SEEN->pid);
	ASSERT_EQ(T22_RTFN, SEEN->channel);
	ASSERT_TRUE(lan_same(SEEN->data, SEEN->size, "34 12"));
	ASSERT_EQ(1, self->dev->node->rtfn->count.other_version);
	net_run(&net, MS(1000));
	HEAR("43");
	HEAR("");

	ASSERT_EQ(-EADDRINUSE, subscribe(self->dev, PID, "192.0.2.3"));
	ASSERT_EQ(0, subscribe(self->dev, PID, "192.0.2.1"));
	t22_unsubscribe(self->dev->node, T22_RTFN, PID);
	HEAR("");
	t22_unsubscribe(self->dev->node, T22_RTFN, PID);
	HEAR("42 " BY_UDP);
	net_run(&net, MS(5000));
	HEAR("");
}

TEST_F(rtfn, subscriber_asks_again_when_the_publisher_stops)
{
	self->dev = lan_peer(2, "transport = mac");
	subscribe(self->dev, PID, "192.0.2.1");
	HEAR("40 " BY_MAC);
	SAY(1, "41 " BY_MAC);
	SAY(3, "44 " BY_MAC);
	ASSERT_TRUE(t22_rtfn_has_publisher(self->dev->node, PID));
	SAY(1, "44 " BY_MAC);
	ASSERT_FALSE(t22_rtfn_has_publisher(self->dev->node, PID));
	net_run(&net, MS(100));
	HEAR("40 " BY_MAC);
	SAY(1, "41 " BY_MAC);
	net_run(&net, MS(3500));
	ASSERT_TRUE(t22_rtfn_has_publisher(self->dev->node, PID));
	net_run(&net, MS(1000));
	ASSERT_FALSE(t22_rtfn_has_publisher(self->dev->node, PID));
}

static bool flows(struct net_device *from, struct net_device *to, u64 within_ns)
{
	u32 before = lan_seen(to->node)->packets;

	return net_until(&net, within_ns,
			 !publish(from, T22_RTFN, PID) && lan_seen(to->node)->packets > before);
}

TEST_F(rtfn, either_side_may_restart)
{
	static const char *const ways[][2] = {
		{ "transport = udp", "192.0.2.1" }, { "transport = mac", "192.0.2.1" },
		{ "transport = udp", "all" }, { "transport = mac", "all" },
	};
	struct net_device *publisher;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(ways); i++) {
		publisher = lan_peer(1, "");
		self->dev = lan_peer(2, ways[i][0]);
		subscribe(self->dev, PID, ways[i][1]);
		ASSERT_TRUE(flows(publisher, self->dev, MS(110)));
		lan_restart_peer(publisher, 1, "");
		ASSERT_TRUE(flows(publisher, self->dev, MS(2010)));
		net_run(&net, MS(200));

		lan_restart_peer(self->dev, 2, ways[i][0]);
		SEEN->packets = 0;
		subscribe(self->dev, PID, ways[i][1]);
		ASSERT_EQ(1, SEEN->packets);
		net_run(&net, MS(20000));
		ASSERT_EQ(1, SEEN->packets);
		ASSERT_TRUE(flows(publisher, self->dev, 0));

		net_remove(publisher);
		net_run(&net, MS(1));
		ASSERT_FALSE(t22_rtfn_has_publisher(self->dev->node, PID));
		lan_free();
	}
}

TEST_F(rtfn, more_pids_than_one_request_holds)
{
	struct t22_address address = lan_address("192.0.2.1");
	struct net_device *publisher = lan_peer(1, "");
	u32 pid;

	self->dev = lan_peer(2, "");
	for (pid = 1; pid <= 512; pid++) {
		ASSERT_EQ(0, t22_publish(publisher->node, T22_RTFN, pid, NULL, 0, 1, 0));
		ASSERT_EQ(0, t22_subscribe(self->dev->node, T22_RTFN, pid, &address));
	}
	net_run(&net, MS(1));
	ASSERT_EQ(512, SEEN->packets);
}

TEST_F(rtfn, a_device_gets_its_own_packets)
{
	struct net_device *dev;
	u32 count;

	self->dev = lan_root("[rtfn]\ninterface = 1");
	lan_ordinary("");
	lan_ordinary("");
	ASSERT_TRUE(lan_start_line());
	subscribe(self->dev, PID, "192.0.2.1");
	publish(self->dev, T22_RTFN, PID);
	ASSERT_EQ(1, SEEN->packets);

	for (dev = net.devices; dev < net.devices + net.count; dev++) {
		ASSERT_EQ(0, t22_subscribe(dev->node, T22_RTFL, PID, NULL));
		ASSERT_EQ(0, t22_subscribe(dev->node, T22_RTFL, PID, NULL));
		t22_unsubscribe(dev->node, T22_RTFL, PID);
		count = lan_seen(dev->node)->packets;
		ASSERT_EQ(0, publish(dev, T22_RTFL, PID));
		net_run(&net, MS(9));
		ASSERT_EQ(count + 10, lan_seen(dev->node)->packets);
		t22_unsubscribe(dev->node, T22_RTFL, PID);
		net_run(&net, MS(5));
		ASSERT_EQ(count + 10, lan_seen(dev->node)->packets);
		t22_unpublish(dev->node, T22_RTFL, PID);
	}
	ASSERT_EQ(-ENETUNREACH, publish(&net.devices[1], T22_RTFN, PID));
	ASSERT_EQ(-EINVAL, publish(self->dev, T22_RTFL, T22_PID_MAX + 1));
	ASSERT_EQ(-EMSGSIZE, t22_publish(self->dev->node, T22_RTFN, PID, SEEN->message, 252, 1, 0));
}

TEST_F(rtfn, scan)
{
	struct json_object *reply, *devices;
	u32 i;

	self->dev = lan_peer(1, "");
	lan_must(net_add(&net, "[device]\nrole = peer\nserial = 77\n[rtfn]\ninterface = 2"));
	lan_root("[rtfn]\ninterface = 3");
	ASSERT_EQ(0, net_ask(self->dev, &reply, "{'command': 'scan-rtfn', 'timeout_ms': 10}"));
	HEAR("80");
	ASSERT_TRUE(lan.taken->end.udp);
	HEAR("80");
	ASSERT_FALSE(lan.taken->end.udp);
	devices = js_get(reply, "devices");
	ASSERT_EQ(2, js_length(devices));
	ASSERT_STREQ("192.0.2.2", js_get_string(json_object_array_get_idx(devices, 0), "ip"));
	ASSERT_STREQ("192.0.2.3", js_get_string(json_object_array_get_idx(devices, 1), "ip"));
	json_object_put(reply);
	ASSERT_EQ(-EINVAL, net_ask(self->dev, NULL, "{'command': 'scan-rtfn', 'timeout_ms': 0}"));

	/* Table 18 begins with its version and the serial number. */
	lan_say(&net.devices[1], lan_host(9, false), "80 00*45");
	ASSERT_EQ(1 + 306, lan.outside.first->len);
	ASSERT_TRUE(lan_same(lan.outside.first->bytes, 7, "81 00 02 00 00 00 4d"));

	for (i = 0; i < 100; i++)
		SAY(9, "80");
	ASSERT_EQ(79, self->dev->node->rtfn->count.refused);
}

TEST_F(rtfn, malformed_dlpdus_are_dropped_and_counted)
{
	static const char *const dlpdus[] = {
		"", "00", "45 01 00 00", "ff", "40 01 00", "40 01 00 02  00 01 02 01 c0 00 02 02",
		"41 01 ff ff", "60 01 00 07  00 01 02 06 34 12", "60 01 00 04  00 01 02 03",
		"60 01 00 08  00 01 02 06 34 12  00 01", "60 01 00 06  00 01 02 07 34 12 00",
		"81 00 02 00*303", "60 01 00 00 00*1497",
	};
	u32 i;

	self->dev = lan_peer(2, "");
	subscribe(self->dev, PID, "192.0.2.1");
	SAY(1, "41 " BY_UDP);
	lan_empty(&lan.outside);
	for (i = 0; i < ARRAY_SIZE(dlpdus); i++) {
		SAY(1, dlpdus[i]);
		ASSERT_EQ(i + 1, self->dev->node->malformed);
	}
	lan_say(self->dev, lan_host(1, false), "70 18 00*5 0f  41 01 00 00 00 01 01  7e");
	ASSERT_EQ(i + 1, self->dev->node->malformed);
	HEAR("");
	ASSERT_EQ(0, SEEN->packets + SEEN->messages);
}

TEST_F(rtfn, mistakes_in_the_file)
{
#define GATEWAY	"[device]\nrole = root\nport0 = a\n[rtfn]\ninterface = 1\n"
	static const char *const files[][2] = {
		{ "[device]\nrole = peer", "a peer needs [rtfn]" },
		{ "[device]\nrole = peer\n[rtfn]\nalive = 1s", "interface" },
		{ GATEWAY "allow = 192.0.2.0/33", "test.ini:6" },
		{ GATEWAY "alias = 3 3@192.0.2.9", "is not an alias" },
		{ GATEWAY "alias = ::3 3@192.0.2.9\nalias = ::3 4@192.0.2.9", "another alias" },
		{ GATEWAY "gateway = no\nalias = ::3 3@192.0.2.9", "only a gateway" },
		{ GATEWAY "[messages]\nsize = 2000000", "above peer-memory" },
		{ GATEWAY "[relay]\nfrom = rtfl\npid = 1", "needs a name" },
		{ GATEWAY "[relay a]\nfrom = rtfl\npid = 1\nmultiplier = 2", "need from = rtfn" },
		{ GATEWAY "[relay a]\nfrom = rtfn\npid = 1\npublisher = 3", "an IPv4 address" },
		{ GATEWAY "[relay a]\nfrom = rtfn\npid = 1\noffset = 1", "below multiplier" },
		{ GATEWAY "[relay a]\nfrom = rtfl\npid = 1\n[relay b]\nfrom = rtfn\npid = 1",
		  "[relay a] shares a PID" },
		{ "[device]\nport0 = a\n[relay a]\nfrom = rtfl\npid = 1", "a line and [rtfn]" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(files); i++) {
		ASSERT_EQ(NULL, net_add(&net, "%s", files[i][0]));
		ASSERT_NE(NULL, strstr(net.why.text, files[i][1]))
			TH_LOG("%s", net.why.text);
	}
}

TEST_HARNESS_MAIN

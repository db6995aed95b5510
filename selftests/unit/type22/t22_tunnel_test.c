// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the Type 22 Ethernet tunnel with real TAP interfaces, on a line of three devices in
 * virtual time.
 */
#include <arpa/inet.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <linux/if_packet.h>

#include "t22_net.h"
#include "type22/mtp/tunnel_frame.h"

#include <kselftest_harness.h>

#define DEVICES		3
#define ETHERTYPE	0x88b5
#define EVERYONE	0xff
#define SETTLE_NS	(200 * NSEC_PER_MSEC)
#define PATIENCE_NS	(20 * NSEC_PER_SEC)

FIXTURE(tunnel) {
	struct net net;
	int hosts[DEVICES];	/* a packet socket on each TAP */
};

static int open_host(u32 n)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET, .sll_protocol = htons(ETHERTYPE) };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
	struct ifreq request = { .ifr_flags = IFF_UP };

	snprintf(request.ifr_name, IFNAMSIZ, "tap%u", n);
	address.sll_ifindex = (int)if_nametoindex(request.ifr_name);
	if (ioctl(fd, SIOCSIFFLAGS, &request) || bind(fd, (void *)&address, sizeof(address)))
		return -1;
	return fd;
}

FIXTURE_SETUP(tunnel)
{
	struct net *net = &self->net;
	FILE *setting;
	u32 i;

	if (access("/dev/net/tun", R_OK | W_OK) ||
	    (unshare(CLONE_NEWNET) && unshare(CLONE_NEWUSER | CLONE_NEWNET)))
		SKIP(return, "needs the tun driver, and a network namespace");
	/* Otherwise each new interface sends frames of its own. */
	setting = fopen("/proc/sys/net/ipv6/conf/default/disable_ipv6", "we");
	if (setting) {
		fputs("1", setting);
		fclose(setting);
	}
	for (i = 0; i < DEVICES; i++) {
		ASSERT_NE(NULL, net_add(net, "[device]\nport0 = a\n%s\n[tunnel]\ntap = tap%u\n%s",
					i ? "port1 = b" : "role = root", i,
					"addresses = 2\nageing = 3s\n"))
			TH_LOG("%s", net->why.text);
		self->hosts[i] = open_host(i);
		ASSERT_LE(0, self->hosts[i]);
	}
	net_chain(net);
	for (i = 0; i < DEVICES; i++)
		ASSERT_TRUE(net_until(net, PATIENCE_NS, net->devices[i].node->running &&
				      t22_is_operational(net->devices[i].node)));
}

FIXTURE_TEARDOWN(tunnel)
{
	net_free(&self->net);
}

/* Station n has the address 06:00:00:00:00:n. */
static void make_frame(u8 *frame, u32 len, u8 to, u8 from, u8 mark)
{
	u32 i;

	hex_bytes(frame, "06 00*5 06 00*5 88 b5");
	frame[5] = to;
	frame[11] = from;
	if (to == EVERYONE)
		memset(frame, 0xff, ETH_ALEN);
	for (i = ETH_HLEN; i < len; i++)
		frame[i] = mark + i;
}

static u64 counter(struct net_device *dev, const char *name)
{
	struct json_object *status;
	u64 value;

	net_ask(dev, &status, "{'command': 'status'}");
	value = js_get_uint(js_get(status, "tunnel"), name);
	json_object_put(status);
	return value;
}

/* Returns a bit for each host at which it arrives unharmed and once; or else U32_MAX. */
static u32 reached(FIXTURE_DATA(tunnel) * self, const u8 *frame, u32 len)
{
	u8 got[2048];
	u32 hosts = 0, i;
	ssize_t size;

	net_run(&self->net, SETTLE_NS);
	for (i = 0; i < DEVICES; i++)
		while ((size = recv(self->hosts[i], got, sizeof(got), 0)) >= 0)
			hosts |= size != len || memcmp(got, frame, len) || hosts & BIT(i) ?
				 U32_MAX : BIT(i);
	return hosts;
}

static u32 carry(FIXTURE_DATA(tunnel) * self, u32 host, u8 to, u8 from, u32 len)
{
	u8 frame[ETH_FRAME_LEN] = {};

	make_frame(frame, len, to, from, 0);
	if (send(self->hosts[host], frame, len, 0) != len)
		return U32_MAX;
	return reached(self, frame, max_t(u32, len, ETH_ZLEN));
}

/* The FCS is zlib's CRC-32 of these 60 octets. */
TEST(a_short_frame_is_padded_and_gets_its_fcs)
{
	u8 message[T22_TUNNEL_MESSAGE_MAX], wanted[65];

	memset(message, 0xaa, sizeof(message));
	hex_bytes(wanted, "20 ff*6 06 00*4 01 88 b5 00*46 ed bd 61 81");
	memcpy(message + 1, wanted + 1, ETH_HLEN);
	ASSERT_EQ(sizeof(wanted), t22_tunnel_wrap(message, ETH_HLEN));
	EXPECT_EQ(0, memcmp(wanted, message, sizeof(wanted)));
}

TEST_F(tunnel, floods_until_it_has_learnt)
{
	EXPECT_EQ(BIT(1) | BIT(2), carry(self, 0, 12, 10, 20));
	EXPECT_EQ(BIT(0), carry(self, 2, 10, 12, ETH_FRAME_LEN));
	EXPECT_EQ(BIT(2), carry(self, 0, 12, 10, ETH_FRAME_LEN));
	EXPECT_EQ(BIT(0) | BIT(1), carry(self, 2, EVERYONE, 12, ETH_FRAME_LEN));
	EXPECT_EQ(2, counter(&self->net.devices[0], "sent"));
	EXPECT_EQ(1, counter(&self->net.devices[0], "flooded"));

	/* The station moves. */
	EXPECT_EQ(BIT(0), carry(self, 1, 10, 12, 100));
	EXPECT_EQ(BIT(1), carry(self, 0, 12, 10, 100));
}

TEST_F(tunnel, the_table_is_bounded_and_ages)
{
	u8 station;

	for (station = 21; station <= 23; station++)
		EXPECT_EQ(BIT(0) | BIT(1), carry(self, 2, EVERYONE, station, 60));
	EXPECT_EQ(2, counter(&self->net.devices[0], "addresses"));
	EXPECT_EQ(BIT(1) | BIT(2), carry(self, 0, 21, 10, 60));
	EXPECT_EQ(BIT(2), carry(self, 0, 22, 10, 60));
	net_run(&self->net, 3 * NSEC_PER_SEC);
	EXPECT_EQ(0, counter(&self->net.devices[0], "addresses"));
	EXPECT_EQ(BIT(1) | BIT(2), carry(self, 0, 23, 10, 60));
}

TEST_F(tunnel, a_bad_frame_is_dropped_and_counted)
{
	struct net_device *root = self->net.devices, *last = root + 2;
	const struct t22_address to = { .device = last->node->address };
	u8 message[T22_TUNNEL_MESSAGE_MAX];
	u32 len;

	make_frame(message + 1, 64, 12, 10, 0);
	len = t22_tunnel_wrap(message, 64);
	message[30] ^= 1;
	ASSERT_EQ(0, t22_send(root->node, &to, message, len, NULL, NULL));
	ASSERT_EQ(0, t22_send(root->node, &to, message, 3, NULL, NULL));
	EXPECT_EQ(0, reached(self, message + 1, 64));
	EXPECT_EQ(1, counter(last, "fcs_errors"));
	EXPECT_EQ(0, counter(last, "addresses"));
	EXPECT_EQ(2, last->node->malformed);

	message[30] ^= 1;
	ASSERT_EQ(0, t22_send(root->node, &to, message, len, NULL, NULL));
	EXPECT_EQ(BIT(2), reached(self, message + 1, 64));
}

TEST_F(tunnel, a_burst_waits_in_the_interface)
{
	u8 frame[ETH_FRAME_LEN], got[ETH_FRAME_LEN];
	const u32 burst = 60;
	u32 i;

	ASSERT_EQ(BIT(0) | BIT(1), carry(self, 2, EVERYONE, 12, 60));
	for (i = 0; i < burst; i++) {
		make_frame(frame, sizeof(frame), 12, 10, i);
		ASSERT_EQ(sizeof(frame), send(self->hosts[0], frame, sizeof(frame), 0));
	}
	net_run(&self->net, 0);
	EXPECT_EQ(4, counter(self->net.devices, "sent"));
	for (i = 0; i < burst; i++) {
		make_frame(frame, sizeof(frame), 12, 10, i);
		ASSERT_TRUE(net_until(&self->net, PATIENCE_NS,
				      recv(self->hosts[2], got, sizeof(got), 0) == sizeof(got)));
		ASSERT_EQ(0, memcmp(frame, got, sizeof(got)));
	}
	EXPECT_EQ(0, counter(self->net.devices, "dropped"));
}

/* Table 83 */
TEST_F(tunnel, it_works_in_every_state_that_lasts)
{
	static const u8 commands[][2] = { { 0x01, 0x04 }, { 0x01, 0x7f } };
	struct net_device *root = self->net.devices, *last = root + 2;
	const struct t22_address to = { .device = last->node->address };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		ASSERT_EQ(0, t22_send(root->node, &to, commands[i], 2, NULL, NULL));
		net_run(&self->net, SETTLE_NS);
		ASSERT_FALSE(t22_is_operational(last->node));
		EXPECT_EQ(BIT(0) | BIT(1), carry(self, 2, EVERYONE, 12, 60));
		EXPECT_EQ(BIT(2), carry(self, 0, 12, 10, 60));
	}
}

TEST_F(tunnel, frames_are_dropped_while_there_is_no_line)
{
	struct net_device *last = &self->net.devices[2];

	net_remove(self->net.devices);
	ASSERT_TRUE(net_until(&self->net, PATIENCE_NS, !last->node->running));
	EXPECT_EQ(0, carry(self, 2, EVERYONE, 12, 60));
	EXPECT_EQ(1, counter(last, "dropped"));
	EXPECT_EQ(0, if_nametoindex("tap0"));
}

TEST_F(tunnel, refusals)
{
	static const char *const cases[][2] = {
		{ "tap = tap1", "test.ini:3: cannot make the TAP interface tap1: an interface" },
		{ "tap = tap%d", "test.ini:4: tap: 'tap%d' cannot be" },
		{ "queue = 1", "test.ini:3: [tunnel] needs the key tap" },
		{ "tap = x\npeer = 3", "test.ini:5: peer: '3' has no IP address" },
		{ "tap = x\npeer = 192.0.2.1", "test.ini:3: peer: this device is not on" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(NULL, net_add(&self->net, "[device]\nport0 = a\n[tunnel]\n%s\n",
					cases[i][0]));
		EXPECT_NE(NULL, strstr(self->net.why.text, cases[i][1]))
			TH_LOG("%s", self->net.why.text);
	}
}

TEST_HARNESS_MAIN

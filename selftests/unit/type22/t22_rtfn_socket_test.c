// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests RTFN on real sockets, between two network namespaces that each case makes for itself:
 *
 *	near					far
 *	a0 192.0.2.1    02:00:00:00:00:01 ----- b0 192.0.2.2    02:00:00:00:00:02
 *	a1 198.51.100.1 02:00:00:00:00:03 ----- b1 198.51.100.2 02:00:00:00:00:04
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if.h>
#include <linux/if_packet.h>
#include <sched.h>

#include "t22_net.h"
#include "type22/rtfn/rtfn.h"
#include "kselftest_harness.h"

#define PEER		"[device]\nrole = peer\n[rtfn]\ninterface = %s\n%s"
#define MAC(n)		"address 02:00:00:00:00:0" #n
#define PATIENCE_MS	20000

/* The devices' time passes as the kernel's does, or more slowly. */
#define until(condition) ({						\
	u32 _left = PATIENCE_MS;					\
									\
	for (; _left && !(condition); _left--) {			\
		usleep(1000);						\
		net_run(&self->net, NSEC_PER_MSEC);			\
	}								\
	!!_left;							\
})

FIXTURE(sockets) {
	struct net net;
	int near;
	int far;
};

static int new_namespace(void)
{
	return unshare(CLONE_NEWNET) ? -1 : open("/proc/self/ns/net", O_RDONLY);
}

static int run_ip(int ns, const char *commands)
{
	/* NOLINTNEXTLINE(cert-env33-c): the command is a constant. */
	FILE *ip = setns(ns, CLONE_NEWNET) ? NULL : popen("ip -batch -", "w");

	if (!ip)
		return -1;
	fputs(commands, ip);
	return pclose(ip);
}

FIXTURE_SETUP(sockets)
{
	char commands[512];

	self->far = new_namespace();
	self->near = new_namespace();
	if (self->near < 0 || self->far < 0)
		SKIP(return, "cannot make a network namespace");
	snprintf(commands, sizeof(commands),
		 "link add a0 " MAC(1) " type veth peer b0 " MAC(2) " netns /proc/self/fd/%d\n"
		 "link add a1 " MAC(3) " type veth peer b1 " MAC(4) " netns /proc/self/fd/%d\n"
		 "address add 192.0.2.1/24 dev a0\naddress add 198.51.100.1/24 dev a1\n"
		 "link set a0 up\nlink set a1 up\n", self->far, self->far);
	if (run_ip(self->near, commands))
		SKIP(return, "cannot make veth pairs with ip");
	ASSERT_EQ(0, run_ip(self->far,
			    "address add 192.0.2.2/24 dev b0\naddress add 198.51.100.2/24 dev b1\n"
			    "link set b0 up\nlink set b1 up\n"));
}

FIXTURE_TEARDOWN(sockets)
{
	net_free(&self->net);
}

static struct net_device *peer_on(struct _test_data_sockets *self, const char *name,
				  const char *more)
{
	if (setns(name[0] == 'a' ? self->near : self->far, CLONE_NEWNET))
		return NULL;
	return net_add(&self->net, PEER, name, more);
}

/* It hears all that comes to the interface. */
static int raw_on(struct _test_data_sockets *self, const char *name)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL) };
	int fd;

	if (setns(self->far, CLONE_NEWNET))
		return -1;
	fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
	address.sll_ifindex = if_nametoindex(name);
	return fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) ? -1 : fd;
}

static bool say(int fd, const char *hex)
{
	u8 frame[2048];

	return send(fd, frame, hex_bytes(frame, hex), 0) > 0;
}

static bool hears(int fd, const char *hex)
{
	u8 frame[2048], wanted[128];
	u32 size = hex_bytes(wanted, hex);
	ssize_t len;

	while ((len = recv(fd, frame, sizeof(frame), 0)) > 0)
		if (memmem(frame, len, wanted, size))
			return true;
	return false;
}

/* The last octets of the MAC addresses, and the rest. */
#define FRAME(to, from, rest)	"02 00*4 " to " 02 00*4 " from " " rest
#define TO_ALL(from, rest)	"ff*6 02 00*4 " from " " rest

/* Scan requests, with the checksum of the IP header and none of UDP's. */
#define UDP_SCAN(sum, from, to)	"08 00  45 00 00 1d 00 00 40 00 40 11 " sum " " from " " to \
				" 9c 40 9c 40 00 09 00 00  80 00*17"
#define MAC_SCAN		"9c 40  80 00*45"
/* To the address of a0, by way of a1. */
#define BY_THE_BACK_DOOR	FRAME("03", "04", UDP_SCAN("4e 99", "c6 33 64 02", "c0 00 02 01"))
#define VECTOR_5_IP		"45 00 00 28 00 00 40 00 40 11 b6 c1 c0 00 02 02 c0 00 02 01 "
#define VECTOR_5_UDP		"9c 40 9c 40 00 14 3f 3a  40 01 00 01 00 01 02 01 c0 00 02 02 "
#define VECTOR_5		FRAME("01", "02", "08 00 " VECTOR_5_IP VECTOR_5_UDP "00*6")
#define VECTOR_6		"60 01 00 06  00 01 02 06 34 12"

static bool publish(struct net_device *dev)
{
	return !t22_publish(dev->node, T22_RTFN, 0x102, (const u8 *)"\x34\x12", 2, 1, 0);
}

/* A first frame may be lost while the new link comes up, so it is repeated. */
#define answered(fd, request, answer)	until(say(fd, request) && hears(fd, answer))

TEST_F(sockets, vectors_5_and_6)
{
	struct net_device *dev = peer_on(self, "a0", "");
	int fd = raw_on(self, "b0");

	ASSERT_NE(NULL, dev);
	ASSERT_TRUE(publish(dev));
	ASSERT_TRUE(answered(fd, VECTOR_5, "41 01 00 01 00 01 02 01 c0 00 02 02"));
	ASSERT_TRUE(until(hears(fd, VECTOR_6)));

	/* With the tag of Table 7, and for plain frames. */
	ASSERT_TRUE(say(fd, FRAME("01", "02", "81 00 c0 00 9c 40  40 01 00 01 00 01 02 00 00*38")));
	ASSERT_TRUE(until(hears(fd, FRAME("02", "01", "9c 40 " VECTOR_6 " 00*36"))));
}

TEST_F(sockets, another_interface_gets_no_answer)
{
	struct net_device *dev = peer_on(self, "a0", ""), *other = peer_on(self, "a1", "");
	int ours = raw_on(self, "b0"), theirs = raw_on(self, "b1");
	u64 received;

	/* The same requests are sound, and arrive: a device of that interface answers. */
	ASSERT_NE(NULL, dev);
	ASSERT_NE(NULL, other);
	ASSERT_TRUE(answered(theirs, TO_ALL("04", MAC_SCAN), FRAME("04", "03", "9c 40 81 00 02")));
	ASSERT_TRUE(answered(theirs, BY_THE_BACK_DOOR, "81 00 02 00 00 00 00"));
	ASSERT_EQ(0, dev->node->rtfn->count.received);
	net_remove(other);

	ASSERT_TRUE(say(theirs, TO_ALL("04", MAC_SCAN)));
	ASSERT_TRUE(say(theirs, FRAME("01", "04", MAC_SCAN)));
	ASSERT_TRUE(say(theirs, TO_ALL("04", UDP_SCAN("10 9b", "c6 33 64 02", "ff*4"))));
	ASSERT_TRUE(say(theirs, BY_THE_BACK_DOOR));
	/* Nor is a frame for another host ours, nor one of another VLAN. */
	ASSERT_TRUE(say(ours, FRAME("09", "02", MAC_SCAN)));
	ASSERT_TRUE(say(ours, FRAME("01", "02", "81 00 00 05 " MAC_SCAN)));
	ASSERT_TRUE(until(say(ours, FRAME("01", "02", "9c 40 ff 00*45")) && dev->node->malformed));
	received = dev->node->rtfn->count.received;
	ASSERT_EQ(dev->node->malformed, received);
	ASSERT_EQ(0, dev->node->rtfn->count.sent);
	ASSERT_TRUE(answered(ours, TO_ALL("02", MAC_SCAN), FRAME("02", "01", "9c 40 81 00 02")));
}

TEST_F(sockets, an_interface_has_one_device)
{
	ASSERT_NE(NULL, peer_on(self, "a0", ""));
	ASSERT_EQ(NULL, peer_on(self, "a0", ""));
	ASSERT_STREQ("RTFN on a0: UDP port 40000: Address already in use", self->net.why.text);
	ASSERT_EQ(NULL, peer_on(self, "a7", ""));
	ASSERT_STREQ("RTFN on a7: there is no such interface", self->net.why.text);
}

static u32 packets;
static int result;

static void count_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	packets += pid == 0x102 && len == 2 && !memcmp(data, "\x34\x12", len);
}

/* In the place of the EtherCAT gateway. */
const struct t22_unit t22_ethercat_unit = { .packet = count_packet };

static void sent(struct t22_node *node, void *arg, int err)
{
	result = err;
}

/* Two pairs at once, by frames and by UDP. */
TEST_F(sockets, scan_packets_and_messages)
{
	static const char *const pairs[][4] = {
		{ "a0", "b0", "transport = mac", "192.0.2.1" },
		{ "a1", "b1", "transport = udp", "198.51.100.1" },
	};
	static const u8 message[66000] = { 0x7e };
	struct net_device *near, *far;
	struct json_object *reply, *found;
	struct t22_address to;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(pairs); i++) {
		near = peer_on(self, pairs[i][0], "");
		far = peer_on(self, pairs[i][1], pairs[i][2]);
		ASSERT_TRUE(near && far);
		ASSERT_EQ(0, t22_address_parse(pairs[i][3], &to, &self->net.why));

		packets = 0;
		ASSERT_EQ(0, t22_subscribe(far->node, T22_RTFN, 0x102, &to));
		ASSERT_TRUE(until(publish(near) && packets > 10));

		result = 1;
		ASSERT_EQ(0, t22_send(far->node, &to, message, sizeof(message), sent, NULL));
		ASSERT_TRUE(until(result <= 0));
		ASSERT_EQ(0, result);

		ASSERT_EQ(0, net_ask(far, &reply, "{'command': 'scan-rtfn'}"));
		ASSERT_EQ(1, js_length(js_get(reply, "devices")));
		found = json_object_array_get_idx(js_get(reply, "devices"), 0);
		ASSERT_STREQ(pairs[i][3], js_get_string(found, "ip"));
		json_object_put(reply);
		ASSERT_EQ(0, near->node->malformed + far->node->malformed);
	}
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests segments with two host interfaces, exclusive ports, and EtherCAT in UDP. */

#include <arpa/inet.h>
#include <net/if.h>
#include <linux/if_packet.h>

#include "dut.h"
#include "kselftest_harness.h"

#define FAR		"ecat1"
#define SLAVES		4
#define FOREIGN		0x88b5	/* an EtherType for experiments */
#define LENGTH_AT	(DUT_DATAGRAM + offsetof(struct ecat_datagram, length))
/* An IPv4 header with no options, and then UDP's, which ends in its checksum. */
#define UDP_HEADERS	28

static struct softesc_conf two_ports(const struct softesc_slave_conf *slaves)
{
	struct softesc_conf conf = dut_conf(slaves, 1);

	conf.veth1 = FAR;
	return conf;
}

/* The kernel tells of a carrier up to a second late. Returns whether it came to be @up. */
static bool await_link(struct softesc *seg, u32 position, u32 index, bool up)
{
	struct softesc_port port = { .size = sizeof(port) };
	int ms;

	for (ms = 0; ms < DUT_PATIENCE_MS; ms += 10) {
		if (softesc_port_get(seg, position, index, &port))
			return false;
		if (port.link == up)
			return true;
		usleep(10000);
	}
	return false;
}

/* Sends an LRW of the whole image. Returns the working counter that arrives at @to. */
static int cycle(int from, int to, u16 *flags)
{
	u8 frame[ETH_FRAME_LEN], image[64] = {};
	int size = dut_frame(frame, ECAT_LRW, 0, image, sizeof(image));

	put_unaligned_le16(sizeof(image) | (flags ? *flags : 0), frame + LENGTH_AT);
	if (send(from, frame, size, 0) != size)
		return -1;
	if (to < 0)
		return 0;
	if (dut_receive(to, frame, sizeof(frame), DUT_PATIENCE_MS) != size)
		return -1;
	if (flags)
		*flags = get_unaligned_le16(frame + LENGTH_AT) & ~ECAT_LENGTH_MASK;
	return get_unaligned_le16(frame + size - ECAT_WKC_SIZE);
}

static int set_link(struct softesc *seg, u32 position, bool whole)
{
	struct softesc_fault fault = {
		.size = sizeof(fault), .kind = whole ? ESC_FAULT_HEAL : ESC_FAULT_CUT,
		.position = position, .port = 1,
	};

	return softesc_fault_inject(seg, &fault);
}

FIXTURE(two) {
	struct dut dut;
	struct softesc *next;
};

FIXTURE_SETUP(two)
{
	ASSERT_EQ(0, dut_enter());
}

FIXTURE_TEARDOWN(two)
{
	if (self->next)
		softesc_down(self->next);
	softesc_close(self->next);
	dut_down(&self->dut);
}

static int start(struct dut *dut, u32 count, u32 flags)
{
	struct softesc_slave_conf slaves = dut_slaves(count);
	struct softesc_conf conf = two_ports(&slaves);
	int err;

	conf.flags = flags;
	err = softesc_up(&dut->seg, &conf);
	dut->wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	return err;
}

/* In an LRW, each slave counts 1 for its inputs and 2 for its outputs. */
TEST_F(two, chained_segments_are_one_line)
{
	struct softesc_slave_conf slaves = dut_slaves(3);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;
	struct dut *dut = &self->dut;
	u8 byte = 0;

	ASSERT_OK(start(dut, 2, 0) ?: softesc_info(dut->seg, &info));
	ASSERT_NE(NULL, info->port1);
	EXPECT_STREQ(FAR, info->port1->veth);
	EXPECT_EQ(1, info->port1->carrier);
	conf.veth = NULL;
	conf.port0 = info->port1->name;
	EXPECT_REFUSED(EBUSY, "is a port of segment", softesc_up(NULL, &conf));
	conf.port0 = FAR;
	ASSERT_OK(softesc_up(&self->next, &conf));

	EXPECT_EQ(5, dut_exchange(dut, ECAT_BRD, 0, &byte, 1));
	ASSERT_EQ(0, dut_map(dut, 5));
	EXPECT_EQ(15, cycle(dut->wire, dut->wire, NULL));
	ASSERT_OK(softesc_mem_read(self->next, 2, ESC_REG_FMMU(0), &byte, 1));
	EXPECT_EQ(8 * 4, byte);

	/* The carrier is the link of the last slave's port 1. */
	ASSERT_EQ(0, dut_shell("ip link set " FAR " down"));
	ASSERT_TRUE(await_link(dut->seg, 1, 1, false));
	EXPECT_EQ(6, cycle(dut->wire, dut->wire, NULL));
	ASSERT_EQ(0, dut_shell("ip link set " FAR " up"));
	ASSERT_TRUE(await_link(dut->seg, 1, 1, true) && await_link(self->next, 0, 0, true));
	/* A moment later, the transmit queues open. */
	ASSERT_EQ(0, dut_shell("for n in $(seq 100); do %s || exit 0; sleep 0.1; done; exit 1",
			       "[ $(ip link | grep -c 'state UP') != 4 ]"));
	EXPECT_EQ(15, cycle(dut->wire, dut->wire, NULL));

	/* Without port 1's interface, the line is only shorter. */
	ASSERT_EQ(0, dut_shell("ip link del " FAR));
	ASSERT_TRUE(await_link(dut->seg, 1, 1, false));
	EXPECT_EQ(6, cycle(dut->wire, dut->wire, NULL));
	ASSERT_OK(softesc_info(dut->seg, &info));
	EXPECT_EQ(NULL, info->port1);
	ASSERT_OK(softesc_down(dut->seg));
}

TEST_F(two, ring_survives_a_break_and_stops_circulating_frames)
{
	const struct softesc_info *info;
	struct dut *dut = &self->dut;
	u16 flags = 0;
	int far;

	ASSERT_OK(start(dut, SLAVES, 0));
	far = dut_socket(FAR, ECAT_ETHERTYPE);
	ASSERT_OK(set_link(dut->seg, SLAVES - 1, false));
	ASSERT_EQ(0, dut_map(dut, SLAVES));
	ASSERT_OK(set_link(dut->seg, SLAVES - 1, true));

	/* Whole: frames are processed one way, and only pass the other. */
	EXPECT_EQ(12, cycle(dut->wire, far, NULL));
	EXPECT_EQ(0, cycle(far, dut->wire, &flags));
	EXPECT_EQ(0, flags);

	/* Broken: each end reaches its own part. */
	ASSERT_OK(set_link(dut->seg, 0, false));
	EXPECT_EQ(3, cycle(dut->wire, dut->wire, NULL));
	EXPECT_EQ(9, cycle(far, far, NULL));
	ASSERT_OK(set_link(dut->seg, 0, true));
	EXPECT_EQ(12, cycle(dut->wire, far, NULL));

	/* With no carrier at port 0, a frame turns there once, and never twice. */
	ASSERT_EQ(0, dut_shell("ip link set " DUT_WIRE " down"));
	ASSERT_TRUE(await_link(dut->seg, 0, 0, false));
	EXPECT_EQ(12, cycle(far, far, &flags));
	EXPECT_EQ(ECAT_CIRCULATED, flags);
	EXPECT_EQ(0, cycle(far, -1, &flags));
	EXPECT_EQ(12, cycle(far, far, NULL));
	ASSERT_OK(softesc_info(dut->seg, &info));
	EXPECT_EQ(1, info->dropped);

	ASSERT_OK(softesc_down(dut->seg));
	EXPECT_EQ(0, if_nametoindex(DUT_WIRE) | if_nametoindex(FAR));
}

/* Lets the master's end send to a neighbour that is not there. Returns a UDP socket. */
static int open_udp(void)
{
	if (dut_shell("ip address add 192.0.2.1/24 dev " DUT_WIRE "; "
		      "ip neighbour add 192.0.2.2 lladdr 02:00:00:00:00:02 dev " DUT_WIRE))
		return -1;
	return socket(AF_INET, SOCK_DGRAM, 0);
}

static int send_udp(int fd, u16 port, const void *data, size_t len)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(port) };

	to.sin_addr.s_addr = inet_addr("192.0.2.2");
	return sendto(fd, data, len, 0, (struct sockaddr *)&to, sizeof(to));
}

/* Returns the length, and in @status the TP_STATUS_* that say what Linux makes of it. */
static int receive_ip(int fd, u8 *frame, size_t size, u32 *status)
{
	union {
		struct cmsghdr header;
		u8 bytes[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
	} control = {};
	struct iovec iov = { frame, size };
	struct msghdr msg = {
		.msg_iov = &iov, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};
	int len, on = 1;

	if (setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &on, sizeof(on)))
		return -1;
	len = recvmsg(fd, &msg, 0);
	memcpy(status, CMSG_DATA(&control.header), sizeof(*status));
	return len;
}

/* Whether the checksum of UDP in IPv4 is right (RFC 768), for an even length. */
static bool udp_sums_up(const u8 *ip)
{
	u32 len = get_unaligned_be16(ip + UDP_HEADERS - 4), sum = IPPROTO_UDP + len, at;

	/* The two addresses come just before the UDP header. */
	for (at = 12; at < 20 + len; at += 2)
		sum += get_unaligned_be16(ip + at);
	return sum % 0xffff == 0;
}

/* Table 33, on a frame that is not EtherCAT. */
TEST_F(two, exclusive_ports_follow_the_forwarding_rule)
{
	u8 frame[ETH_ZLEN] = "\xff\xff\xff\xff\xff\xff\x10\x10\x10\x10\x10\x10\x88\xb5", got[128];
	const struct softesc_info *info;
	struct dut *dut = &self->dut;
	int near, far, host, replies, ip;
	u32 pos, status;

	ASSERT_OK(start(dut, 2, SOFTESC_EXCLUSIVE) ?: softesc_info(dut->seg, &info));
	EXPECT_EQ(SOFTESC_EXCLUSIVE, info->flags);
	near = dut_socket(DUT_WIRE, FOREIGN);
	far = dut_socket(FAR, FOREIGN);
	replies = dut_socket(FAR, ECAT_ETHERTYPE);
	host = dut_socket(info->port0->name, FOREIGN);

	/* Rule 1, as at power-on, destroys it. The cycle shows that it has had its turn. */
	ASSERT_EQ(ETH_ZLEN, send(near, frame, ETH_ZLEN, 0));
	EXPECT_EQ(0, cycle(dut->wire, replies, NULL));
	ASSERT_OK(softesc_info(dut->seg, &info));
	EXPECT_EQ(1, info->dropped);

	for (pos = 0; pos < 2; pos++)
		ASSERT_OK(softesc_mem_write(dut->seg, pos, ESC_REG_DL_CONTROL, "", 1, 0));
	frame[ETH_HLEN] = 1;
	ASSERT_EQ(ETH_ZLEN, send(near, frame, ETH_ZLEN, 0));
	ASSERT_EQ(ETH_ZLEN, dut_receive(far, got, sizeof(got), DUT_PATIENCE_MS));
	EXPECT_EQ(0, memcmp(frame, got, ETH_ZLEN));
	ASSERT_EQ(ETH_ZLEN, send(far, frame, ETH_ZLEN, 0));
	ASSERT_EQ(ETH_ZLEN, dut_receive(near, got, sizeof(got), DUT_PATIENCE_MS));

	ip = dut_socket(FAR, ETH_P_IP);
	ASSERT_EQ(4, send_udp(open_udp(), 9, "text", 4));
	ASSERT_EQ(ETH_ZLEN, receive_ip(ip, got, sizeof(got), &status));
	EXPECT_TRUE(udp_sums_up(got + ETH_HLEN));

	/* A packet socket cannot keep frames from the stack. */
	EXPECT_EQ(dut_on_engine() ? ETH_ZLEN : -1, dut_receive(host, got, sizeof(got), 0));
}

/* Table 10, from a real socket, which leaves its checksum to the veth. */
TEST_F(two, udp_is_served_on_our_port_only)
{
	u8 request[ETH_ZLEN], reply[128], data[2] = {};
	int udp, wire, size;
	u32 status;

	ASSERT_OK(dut_up(&self->dut, NULL, SLAVES));
	udp = open_udp();
	wire = dut_socket(DUT_WIRE, ETH_P_IP);
	size = dut_frame(request, ECAT_BRD, DUT_AT(0, ESC_REG_AL_STATUS), data, 2) - ETH_HLEN;

	ASSERT_EQ(size, send_udp(udp, ECAT_UDP_PORT - 1, request + ETH_HLEN, size));
	ASSERT_EQ(size, send_udp(udp, ECAT_UDP_PORT, request + ETH_HLEN, size));
	ASSERT_EQ(ETH_ZLEN, receive_ip(wire, reply, sizeof(reply), &status));
	EXPECT_EQ(ECAT_UDP_PORT, get_unaligned_be16(reply + ETH_HLEN + UDP_HEADERS - 6));
	EXPECT_EQ(0, get_unaligned_be16(reply + ETH_HLEN + UDP_HEADERS - 2));
	EXPECT_EQ(0, status & TP_STATUS_CSUMNOTREADY);
	EXPECT_EQ(ESC_AL_INIT, reply[UDP_HEADERS + DUT_DATA]);
	EXPECT_EQ(SLAVES, get_unaligned_le16(reply + UDP_HEADERS + DUT_DATA + 2));
	EXPECT_EQ(-1, dut_receive(wire, reply, sizeof(reply), 0));
}

static bool no_hook_is_left(void)
{
	return !dut_shell("case $(ip -d link; tc qdisc) in %s) exit 1; esac",
			  "*xdp* | *'promiscuity 1'* | *clsact*");
}

TEST_F(two, both_ports_or_neither)
{
	struct softesc_profile end = {
		.size = sizeof(end), .given = SOFTESC_GIVEN(SOFTESC_A_PROFILE_PORTS),
		.ports = ESC_PORT_MII,
	};
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = two_ports(&slaves);

	ASSERT_EQ(0, dut_shell("ip link add near up type veth peer name in;"
			       "ip link add far up type veth peer name out"));
	conf.port1 = "absent";
	EXPECT_REFUSED(EINVAL, "port1 or veth1", softesc_up(NULL, &conf));
	conf.veth1 = NULL;
	EXPECT_REFUSED(ENODEV, "absent: no such interface", softesc_up(NULL, &conf));
	conf.port1 = DUT_WIRE;
	EXPECT_REFUSED(EINVAL, "ends of one veth pair", softesc_up(NULL, &conf));
	EXPECT_EQ(0, if_nametoindex(DUT_WIRE));

	conf.veth = NULL;
	conf.port0 = "in";
	conf.port1 = "in";
	EXPECT_REFUSED(EINVAL, "same interface", softesc_up(NULL, &conf));
	conf.port1 = "out";
	slaves.profile = &end;
	EXPECT_REFUSED(EINVAL, "has no port 1", softesc_up(NULL, &conf));
	EXPECT_EQ(0, dut_count_segments());
	EXPECT_TRUE(no_hook_is_left());
	EXPECT_EQ(0, dut_shell("test -z \"$(ip link show dev out up)\""));

	slaves.profile = NULL;
	ASSERT_OK(softesc_up(&self->next, &conf));
	EXPECT_EQ(0, cycle(dut_socket("near", ECAT_ETHERTYPE), dut_socket("far", ECAT_ETHERTYPE),
			   NULL));
	ASSERT_OK(softesc_down(self->next));
	EXPECT_TRUE(no_hook_is_left());
}

TEST_HARNESS_MAIN

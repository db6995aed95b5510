// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests a hook on its host interface, with frames of every shape and with ports that come and
 * go.
 */

#include <net/if.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <linux/if_packet.h>

#include "dut.h"
#include "kselftest_harness.h"

#define PAIR	"ip link add " DUT_WIRE " up type veth peer name port; "
#define IS_PLAIN "ip -d -o link show port | grep -v xdp | grep -q 'promiscuity 0'"

static const u8 zeros[3000];

FIXTURE(link) {
	struct dut dut;
};

FIXTURE_SETUP(link)
{
	ASSERT_EQ(0, dut_enter());
}

FIXTURE_TEARDOWN(link)
{
	dut_down(&self->dut);
}

static int count_slaves(struct dut *dut)
{
	u8 byte = 0;

	return dut_exchange(dut, ECAT_BRD, 0, &byte, 1);
}

static int count_interfaces(void)
{
	struct if_nameindex *all = if_nameindex();
	int count = 0;

	while (all[count].if_index)
		count++;
	if_freenameindex(all);
	return count;
}

static const struct softesc_info *info_of(struct dut *dut)
{
	const struct softesc_info *info = NULL;

	softesc_info(dut->seg, &info);
	return info;
}

TEST_F(link, answers_at_once_and_leaves_nothing)
{
	int before = count_interfaces(), round, pid;

	for (round = 1; round <= 3; round++) {
		ASSERT_OK(dut_up(&self->dut, NULL, round));
		EXPECT_EQ(round, count_slaves(&self->dut));
		EXPECT_EQ(dut_hook(), info_of(&self->dut)->hook);
		EXPECT_EQ(1, info_of(&self->dut)->frames);
		EXPECT_EQ(0, info_of(&self->dut)->port0->xdp_generic);
		EXPECT_STREQ(DUT_WIRE, info_of(&self->dut)->port0->veth);

		pid = fork();
		if (!pid) {
			struct softesc *other;

			_exit(-(softesc_open(&other, NULL) ?: softesc_down(other)));
		}
		EXPECT_EQ(0, dut_exit_status(pid));
		EXPECT_EQ(before, count_interfaces());
		EXPECT_EQ(0, dut_count_segments());
		dut_down(&self->dut);
	}
}

TEST_F(link, short_malformed_and_jumbo_frames)
{
	const struct softesc_info *info;
	u8 frame[sizeof(zeros)] = {};
	int len;

	ASSERT_EQ(0, dut_shell(PAIR "ip link set port mtu 3000; ip link set ecat0 mtu 3000"));
	ASSERT_OK(dut_up(&self->dut, "port", 1));

	len = dut_frame(frame, ECAT_BRD, 0, zeros, 1);
	ASSERT_EQ(len - 1, send(self->dut.wire, frame, len - 1, 0));
	ASSERT_EQ(sizeof(frame), send(self->dut.wire, frame, sizeof(frame), 0));
	ASSERT_EQ(len, send(self->dut.wire, frame, len, 0));

	/* Only the last is answered. */
	memset(frame, 0xff, sizeof(frame));
	ASSERT_EQ(ETH_ZLEN, dut_receive(self->dut.wire, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(1, get_unaligned_le16(frame + DUT_DATA + 1));
	EXPECT_EQ(0, memcmp(frame + len, zeros, ETH_ZLEN - len));
	EXPECT_EQ(-1, dut_receive(self->dut.wire, frame, sizeof(frame), 100));
	info = info_of(&self->dut);
	EXPECT_EQ(1, info->frames);
	EXPECT_EQ(2, info->malformed);
}

/* Only a reply that has kept its tag reaches the VLAN device. */
TEST_F(link, vlan_tag_is_kept)
{
	u8 frame[ETH_FRAME_LEN];
	struct dut tagged;
	int len;

	ASSERT_OK(dut_up(&self->dut, NULL, 2));
	ASSERT_EQ(0, dut_shell("ip link add vlan up link " DUT_WIRE " type vlan id 5; "
			       "ip link set vlan promisc on"));
	tagged.wire = dut_socket("vlan", ECAT_ETHERTYPE);
	EXPECT_EQ(2, count_slaves(&tagged));

	/* That left the tag to the driver. This has it in line. */
	len = dut_frame(frame + 4, ECAT_BRD, 0, zeros, 1) + 4;
	memmove(frame, frame + 4, 2 * ETH_ALEN);
	put_unaligned_be32(ETH_P_8021Q << 16 | 5, frame + 2 * ETH_ALEN);
	ASSERT_EQ(len, send(self->dut.wire, frame, len, 0));
	ASSERT_EQ(ETH_ZLEN - 4, dut_receive(tagged.wire, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(2, get_unaligned_le16(frame + DUT_DATA + 1));
}

/* A transmit ring makes a frame of pages that are still the sender's. */
TEST_F(link, paged_and_cloned_frames)
{
	struct tpacket_req ring = { 4096, 1, 4096, 1 };
	u8 request[ETH_FRAME_LEN], frame[ETH_FRAME_LEN];
	int version = TPACKET_V2, tap, sender, len;
	struct tpacket2_hdr *slot;
	u8 *bytes;

	ASSERT_OK(dut_up(&self->dut, NULL, 1));
	ASSERT_OK(softesc_mem_write(self->dut.seg, 0, 0x1000 + 1396, "last", 4, 0));
	tap = dut_socket(DUT_WIRE, ETH_P_ALL);
	sender = dut_socket(DUT_WIRE, 0);
	ASSERT_EQ(0, setsockopt(sender, SOL_PACKET, PACKET_VERSION, &version, sizeof(version)));
	ASSERT_EQ(0, setsockopt(sender, SOL_PACKET, PACKET_TX_RING, &ring, sizeof(ring)));
	slot = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, sender, 0);
	ASSERT_NE(MAP_FAILED, slot);

	bytes = (u8 *)slot + TPACKET_ALIGN(sizeof(*slot));
	len = dut_frame(request, ECAT_APRD, DUT_AT(0, 0x1000), zeros, 1400);
	memcpy(bytes, request, len);
	slot->tp_len = len;
	slot->tp_status = TP_STATUS_SEND_REQUEST;
	ASSERT_EQ(len, send(sender, NULL, 0, 0));
	ASSERT_EQ(len, dut_receive(self->dut.wire, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(0, memcmp(frame + DUT_DATA + 1396, "last\1", 6));
	EXPECT_EQ(0, memcmp(bytes, request, len));

	/* The tap's copy of a request shares its bytes with the one on the wire. */
	while (dut_receive(tap, frame, sizeof(frame), 0) > 0)
		;
	ASSERT_EQ(len, send(self->dut.wire, request, len, 0));
	ASSERT_EQ(len, dut_receive(self->dut.wire, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(0, memcmp(frame + DUT_DATA + 1396, "last\1", 6));
	ASSERT_EQ(len, dut_receive(tap, frame, sizeof(frame), 0));
	EXPECT_EQ(0, memcmp(frame, request, len));
}

TEST_F(link, other_traffic_goes_to_the_host)
{
	u8 sent[ETH_ZLEN] = {}, frame[ETH_FRAME_LEN];
	int host;

	ASSERT_OK(dut_up(&self->dut, NULL, 1));
	host = dut_socket(info_of(&self->dut)->port0->name, ETH_P_802_EX1);
	dut_frame(sent, ECAT_BRD, 0, zeros, 1);
	put_unaligned_be16(ETH_P_802_EX1, sent + 2 * ETH_ALEN);
	ASSERT_EQ(sizeof(sent), send(self->dut.wire, sent, sizeof(sent), 0));
	ASSERT_EQ(sizeof(sent), dut_receive(host, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(0, memcmp(frame, sent, sizeof(sent)));
	EXPECT_EQ(0, info_of(&self->dut)->frames);
}

/* What the port sends is no request, whoever sends it. */
TEST_F(link, outgoing_frames_are_left_alone)
{
	u8 frame[ETH_FRAME_LEN];
	int len, sender;

	ASSERT_OK(dut_up(&self->dut, NULL, 1));
	sender = dut_socket(info_of(&self->dut)->port0->name, 0);
	len = dut_frame(frame, ECAT_BRD, 0, zeros, 1);
	ASSERT_EQ(len, send(sender, frame, len, 0));
	ASSERT_EQ(len, dut_receive(self->dut.wire, frame, sizeof(frame), DUT_PATIENCE_MS));
	EXPECT_EQ(0, get_unaligned_le16(frame + DUT_DATA + 1));
	EXPECT_EQ(1, count_slaves(&self->dut));
	EXPECT_EQ(1, info_of(&self->dut)->frames);
}

static bool link_becomes(struct dut *dut, u32 link)
{
	struct softesc_port port = { .size = sizeof(port) };
	int tries;

	for (tries = 0; tries < DUT_PATIENCE_MS / 10; tries++) {
		if (!softesc_port_get(dut->seg, 0, 0, &port) && port.link == link)
			return info_of(dut)->port0->carrier == link;
		usleep(10000);
	}
	return false;
}

TEST_F(link, follows_carrier_and_name)
{
	struct softesc_port port = { .size = sizeof(port) };

	ASSERT_EQ(0, dut_shell(PAIR));
	ASSERT_OK(dut_up(&self->dut, "port", 1));
	EXPECT_TRUE(link_becomes(&self->dut, 1));
	ASSERT_EQ(0, dut_shell("ip link set " DUT_WIRE " down"));
	EXPECT_TRUE(link_becomes(&self->dut, 0));
	ASSERT_EQ(0, dut_shell("ip link set port down; ip link set port name renamed; "
			       "ip link set renamed up; ip link set " DUT_WIRE " up"));
	EXPECT_TRUE(link_becomes(&self->dut, 1));
	EXPECT_STREQ("renamed", info_of(&self->dut)->port0->name);
	ASSERT_OK(softesc_port_get(self->dut.seg, 0, 0, &port));
	EXPECT_EQ(1, port.lost_links);
}

TEST_F(link, starts_without_a_carrier)
{
	struct softesc_port port = { .size = sizeof(port) };

	ASSERT_EQ(0, dut_shell("ip link add " DUT_WIRE " type veth peer name port"));
	ASSERT_OK(dut_up(&self->dut, "port", 1));
	ASSERT_OK(softesc_port_get(self->dut.seg, 0, 0, &port));
	EXPECT_EQ(0, port.link);
	EXPECT_EQ(0, port.lost_links);
}

TEST_F(link, borrowed_port_is_given_back)
{
	ASSERT_EQ(0, dut_shell(PAIR));
	ASSERT_OK(dut_up(&self->dut, "port", 1));
	EXPECT_EQ(1, count_slaves(&self->dut));
	EXPECT_EQ(0, dut_shell("ip -d link show port | grep -q 'promiscuity 1'"));
	dut_down(&self->dut);
	EXPECT_EQ(0, dut_shell(IS_PLAIN "; ! tc qdisc | grep clsact"));

	/* Someone else's filter, which sits on our first choice of priority. */
	ASSERT_EQ(0, dut_shell("tc qdisc add dev port clsact; "
			       "tc filter add dev port ingress prio 1 u32 match u8 0 0"));
	ASSERT_OK(dut_up(&self->dut, "port", 2));
	EXPECT_EQ(2, count_slaves(&self->dut));
	dut_down(&self->dut);
	EXPECT_EQ(0, dut_shell("f=$(tc filter show dev port ingress); echo $f | grep -q u32; "
			       "! echo $f | grep bpf"));
}

TEST_F(link, master_in_another_namespace)
{
	int master = open("/proc/self/ns/net", O_RDONLY), wire;

	ASSERT_EQ(0, dut_shell(PAIR));
	wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	ASSERT_EQ(0, dut_enter());
	ASSERT_EQ(0, dut_shell("nsenter --net=/proc/self/fd/%d ip link set port netns %d",
			       master, getpid()));
	ASSERT_OK(dut_up(&self->dut, "port", 2));
	self->dut.wire = wire;
	EXPECT_EQ(2, count_slaves(&self->dut));

	ASSERT_EQ(0, setns(master, CLONE_NEWNET));
	EXPECT_EQ(0, dut_count_segments());
}

TEST_F(link, refuses_bad_ports)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	struct dut other;

	ASSERT_EQ(0, dut_shell(PAIR "modprobe tun; ip tuntap add tun mode tun"));
	EXPECT_REFUSED(ENODEV, "no such interface", dut_up(&other, "absent", 1));
	EXPECT_REFUSED(EINVAL, "loopback", dut_up(&other, "lo", 1));
	EXPECT_REFUSED(EINVAL, "not Ethernet", dut_up(&other, "tun", 1));
	EXPECT_REFUSED(EEXIST, "exists", softesc_up(NULL, &conf));
	conf.veth = "much-too-long-for-a-name";
	EXPECT_REFUSED(EINVAL, "15 characters", softesc_up(NULL, &conf));
	conf.veth = "a%d";
	EXPECT_REFUSED(EINVAL, "not a valid", softesc_up(NULL, &conf));
	EXPECT_EQ(0, dut_count_segments());

	ASSERT_OK(dut_up(&self->dut, "port", 1));
	EXPECT_REFUSED(EBUSY, "port of segment", dut_up(&other, "port", 2));
	EXPECT_EQ(1, count_slaves(&self->dut));
}

/* Only the start sees the whole tree, so this fails after everything else is done. */
TEST_F(link, late_failure_leaves_nothing)
{
	struct softesc_slave_conf slaves[] = { dut_slaves(2), dut_slaves(1) };
	struct softesc_conf conf = dut_conf(slaves, 2);
	int before = count_interfaces();

	slaves[1].parent_port = 1;
	EXPECT_REFUSED(EINVAL, "port", softesc_up(NULL, &conf));
	EXPECT_EQ(before, count_interfaces());

	ASSERT_EQ(0, dut_shell(PAIR));
	conf.veth = NULL;
	conf.port0 = "port";
	EXPECT_REFUSED(EINVAL, "port", softesc_up(NULL, &conf));
	EXPECT_EQ(0, dut_shell("! { ip link show port; tc qdisc; } | grep -E 'xdp|clsact|,UP'"));
	EXPECT_EQ(0, dut_count_segments());
}

TEST_F(link, ends_with_its_port_or_namespace)
{
	int home = open("/proc/self/ns/net", O_RDONLY), how;
	struct softesc_pdi *pdi;
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", home);
	/* An engine is a process, and so keeps its namespace alive. */
	for (how = 0; how < (dut_on_engine() ? 2 : 3); how++) {
		ASSERT_EQ(0, dut_enter());
		ASSERT_EQ(0, dut_shell(PAIR));
		ASSERT_OK(dut_up(&self->dut, "port", 1));
		ASSERT_OK(softesc_pdi_open(&pdi, NULL));
		if (how == 0)
			ASSERT_EQ(0, dut_shell("ip link del port"));
		if (how == 1)
			ASSERT_EQ(0, dut_shell("ip link set port netns %s; nsenter --net=%s %s",
					       path, path, IS_PLAIN));
		if (how < 2)
			EXPECT_REFUSED(ENODEV, "no such segment", softesc_down(self->dut.seg));

		softesc_close(self->dut.seg);
		self->dut.seg = NULL;
		close(self->dut.wire);
		ASSERT_EQ(0, setns(home, CLONE_NEWNET));
		EXPECT_EQ(-ENODEV, softesc_pdi_wait(pdi, DUT_PATIENCE_MS));
		softesc_pdi_close(pdi);
	}
}

TEST_HARNESS_MAIN

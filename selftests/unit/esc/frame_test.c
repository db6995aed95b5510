// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Whole frames (5.3): which are ours, and what a bad one does. */
#include "sim.h"

#include <kselftest_harness.h>

static struct esc_stats stats(void)
{
	struct esc_stats now;

	esc_get_stats(sim_seg, &now);
	return now;
}

/* The 29 bytes of a BWR of 0 to 0x0103, with which SOEM begins. */
static const u8 first_request[60] = {
	0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x88, 0xa4,
	0x0d, 0x10, 0x08, 0x01, 0x00, 0x00, 0x03, 0x01, 0x01, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
};

static const u8 first_reply[60] = {
	0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x03, 0x01, 0x01, 0x01, 0x01, 0x01, 0x88, 0xa4,
	0x0d, 0x10, 0x08, 0x01, 0x04, 0x00, 0x03, 0x01, 0x01, 0x00, 0x00, 0x00, 0x00, 0x04, 0x00,
};

/* Puts the same @bytes at @at into both, and expects four slaves to answer. */
static void check_variant(struct __test_metadata *_metadata, u32 len, u32 at, const char *bytes,
			  u32 count)
{
	u8 frame[60], expected[60];

	memcpy(frame, first_request, 60);
	memcpy(expected, first_reply, 60);
	memcpy(frame + at, bytes, count);
	memcpy(expected + at, bytes, count);
	sim_many(SIM_IO, 4);
	EXPECT_TRUE(esc_frame_is_ours(frame, len));
	EXPECT_EQ(0, sim_raw(0, frame, len));
	EXPECT_EQ(0, memcmp(expected, frame, 60));
}

TEST(short_and_padded)
{
	check_variant(_metadata, 29, 0, "", 0);
	check_variant(_metadata, 60, 0, "", 0);
	/* What follows the last datagram is not one. */
	check_variant(_metadata, 60, 29, "\x08\x02\0\0\0\x10\x01\0\0\0\x55\0\0", 13);
}

TEST(addresses)
{
	check_variant(_metadata, 60, 0, "\x01\x01\x05\x01\0\0", 6);	/* TwinCAT's */
	check_variant(_metadata, 60, 6, "\x12\x10\x10\x10\x10\x10", 6);	/* as on a veth */
}

TEST(header_length_is_not_checked)
{
	check_variant(_metadata, 60, 14, "\x0e\x10", 2);	/* tc-akd 2/3 */
	check_variant(_metadata, 29, 14, "\xff\x17", 2);
	check_variant(_metadata, 29, 14, "\x00\x10", 2);
}

static int source_of_reply(void)
{
	struct sim_dg dg = SIM_DG(ECAT_NOP, 0, 0, 1, 0);
	u8 frame[60];

	return sim_raw(0, frame, sim_build(frame, &dg, 1)) ?: frame[6];
}

/* Table 33, and dc 1/2. SOEM leaves rule 1 on the first slave only. */
TEST(forwarding_rule)
{
	sim_many(SIM_IO, 2);
	EXPECT_EQ(0x12, source_of_reply());
	sim_set(1, 0x0100, 2, 0);
	EXPECT_EQ(0x12, source_of_reply());
	sim_set(0, 0x0100, 2, 0);
	EXPECT_EQ(0x10, source_of_reply());
	sim_set(1, 0x0100, 2, 1);
	EXPECT_EQ(0x12, source_of_reply());
}

static void add_tag(u8 *to, const u8 *from)
{
	memmove(to + 16, from + 12, 48);
	memmove(to, from, 12);
	put_unaligned_be32(0x8100a005, to + 12);
}

/* Table 9 allows one tag. */
TEST(vlan_tag)
{
	u8 frame[64], expected[64];

	sim_many(SIM_IO, 4);
	add_tag(frame, first_request);
	add_tag(expected, first_reply);
	EXPECT_EQ(ESC_DROP, sim_raw(0, frame, 32));
	EXPECT_EQ(0, sim_raw(0, frame, 33));
	EXPECT_EQ(0, memcmp(expected, frame, 60));
	add_tag(frame, frame);
	EXPECT_EQ(ESC_PASS, sim_raw(0, frame, 60));
}

TEST(foreign_frames_are_untouched)
{
	/* IPv4, our type swapped, and the frame types of tables 12 and 13 */
	static const u32 types[] = { 0x08000d10, 0xa4880d10, 0x88a40d40, 0x88a40d50 };
	u8 frame[60], sent[60];

	sim_line(SIM_IO);
	memcpy(sent, first_request, 60);
	for (u32 len = 1; len < 14; len++)
		EXPECT_EQ(ESC_PASS, sim_raw(0, sent, len));
	for (u32 i = 0; i < ARRAY_SIZE(types); i++) {
		put_unaligned_be32(types[i], sent + 12);
		memcpy(frame, sent, 60);
		EXPECT_FALSE(esc_frame_is_ours(frame, 60));
		EXPECT_EQ(ESC_PASS, sim_raw(0, frame, 60));
		EXPECT_EQ(0, memcmp(sent, frame, 60));
	}
	EXPECT_EQ(0U, stats().frames + stats().malformed + stats().dropped);
}

TEST(full_size_frames)
{
	struct sim_dg dgs[115];
	u8 out[1486], in[1486] = {};

	sim_line(SIM_IO);
	for (u32 i = 0; i < sizeof(out); i++)
		out[i] = i % 251;
	dgs[0] = (struct sim_dg){ .cmd = ECAT_APWR, .ado = 0x1000, .len = 1486, .data = out };
	dgs[1] = (struct sim_dg){ .cmd = ECAT_APRD, .ado = 0x1000, .len = 1486, .data = in };
	EXPECT_EQ(0, sim_frame(0, &dgs[0], 1));
	EXPECT_EQ(0, sim_frame(0, &dgs[1], 1));
	EXPECT_EQ(0, memcmp(out, in, sizeof(out)));

	for (u32 i = 0; i < ARRAY_SIZE(dgs); i++)
		dgs[i] = SIM_DG(ECAT_APRD, 0, 0x1000 + i, 1, 0xff);
	EXPECT_EQ(0, sim_frame(0, dgs, ARRAY_SIZE(dgs)));
	for (u32 i = 0; i < ARRAY_SIZE(dgs); i++)
		EXPECT_REPLY(dgs[i], 1, i);
	EXPECT_EQ(3U, stats().frames);
	EXPECT_EQ(117U, stats().datagrams);
}

#define IMAGE_SIZE	0x3000

static void expect_only_counted(struct __test_metadata *_metadata, u8 *frame, u32 len)
{
	static u8 before[2][IMAGE_SIZE], after[2][IMAGE_SIZE];
	struct esc_stats old = stats();

	for (u32 pos = 0; pos < 2; pos++) {
		ASSERT_EQ(0, esc_peek(sim_seg, pos, 0, before[pos], IMAGE_SIZE, sim_now));
		before[pos][0x030c]++;
	}
	EXPECT_EQ(ESC_DROP, sim_raw(0, frame, len));
	for (u32 pos = 0; pos < 2; pos++)
		ASSERT_EQ(0, esc_peek(sim_seg, pos, 0, after[pos], IMAGE_SIZE, sim_now));
	EXPECT_EQ(0, memcmp(before, after, sizeof(before)))
		TH_LOG("a frame of %u bytes", len);
	EXPECT_EQ(old.malformed + 1, stats().malformed);
	EXPECT_EQ(old.datagrams, stats().datagrams);
}

TEST(malformed_frames_change_only_a_counter)
{
	const struct sim_dg dgs[] = {
		SIM_DG(ECAT_BWR, 0, 0x1100, 4, 0xeeeeeeee),
		SIM_DG(ECAT_BWR, 0, 0x0120, 2, 8),
		SIM_DG(ECAT_BRD, 0, 0x0110, 2, 0),
		SIM_DG(ECAT_LWR, 0, 0, 2, 0xeeee),
	};
	u8 frame[2049] = {};
	u32 len = sim_build(frame, dgs, ARRAY_SIZE(dgs));
	u8 *last_length = frame + len - 8;

	sim_many(SIM_IO, 2);
	sim_sm(1, 2, 0x1000, 2, SIM_OUTPUTS);
	sim_fmmu(1, 0, 0, 2, 0x1000, SIM_FMMU_WRITE);
	for (int i = 0; i < 5; i++)
		sim_logical(ECAT_LWR, 0, 2, 0x1234);

	for (u32 cut = 14; cut < len; cut++)
		expect_only_counted(_metadata, frame, cut);
	expect_only_counted(_metadata, frame, sizeof(frame));
	put_unaligned_le16(0x07ff, last_length);
	expect_only_counted(_metadata, frame, 1514);
	put_unaligned_le16(0x8002, last_length);
	expect_only_counted(_metadata, frame, len);
	expect_only_counted(_metadata, frame, len + 11);

	put_unaligned_le16(0x0002, last_length);
	EXPECT_EQ(0, sim_raw(0, frame, len));
	EXPECT_EQ(8, sim_read(1, 0x0130, 2));
	EXPECT_EQ(0xeeee, sim_pdi_read(1, 0x1000, 2));
}

/* 6.2.3, and table 42 */
TEST(malformed_frame_counter)
{
	u8 frame[60];

	sim_line(SIM_IO);
	memcpy(frame, first_request, 60);
	for (int i = 0; i < 300; i++)
		sim_raw(0, frame, 28);
	EXPECT_EQ(255, sim_read(0, 0x030c, 1));
	EXPECT_EQ(300U, stats().malformed);
	sim_set(0, 0x030d, 1, 0x55);
	EXPECT_EQ(255, sim_read(0, 0x030c, 2));
	sim_set(0, 0x030c, 1, 0x55);
	EXPECT_EQ(0, sim_read(0, 0x030c, 2));

	sim_set(0, 0x0300, 8, U64_MAX);
	sim_set(0, 0x0308, 4, U64_MAX);
	EXPECT_EQ(0, sim_read(0, 0x0300, 8) | sim_read(0, 0x0308, 4));
}

/* Table 10: first_request's datagram from 10.0.0.1:4660 to 10.0.0.2:34980. 57 bytes. */
static void to_udp(u8 *to, const u8 *from, u16 checksum)
{
	static const u8 headers[] = {
		0x08, 0x00, 0x45, 0, 0, 43, 0, 1, 0x40, 0, 64, 17, 0x26, 0xbf, 10, 0, 0, 1,
		10, 0, 0, 2, 0x12, 0x34, 0x88, 0xa4, 0, 23,
	};

	memcpy(to, from, 12);
	memcpy(to + 12, headers, sizeof(headers));
	put_unaligned_be16(checksum, to + 40);
	memcpy(to + 42, from + 14, 18);
}

TEST(udp)
{
	u8 frame[64], expected[64];

	sim_many(SIM_IO, 4);
	for (u32 tag = 0; tag <= 4; tag += 4) {
		to_udp(frame, first_request, 0xbeef);
		to_udp(expected, first_reply, 0);
		if (tag) {
			add_tag(frame, frame);
			add_tag(expected, expected);
		}
		EXPECT_TRUE(esc_frame_is_ours(frame, 57 + tag));
		EXPECT_EQ(ESC_DROP, sim_raw(0, frame, 56 + tag));
		EXPECT_EQ(0, sim_raw(0, frame, 57 + tag));
		EXPECT_EQ(0, memcmp(expected, frame, 57 + tag));
	}
}

TEST(other_ip_is_not_ours)
{
	/* Options, IPv6, later fragments, TCP, another port, a mailbox frame */
	static const u8 changes[][2] = {
		{ 14, 0x46 }, { 14, 0x65 }, { 20, 0x01 }, { 21, 0x01 }, { 23, 6 }, { 37, 0xa5 },
		{ 43, 0x50 },
	};
	u8 frame[60];

	sim_line(SIM_IO);
	to_udp(frame, first_request, 0);
	for (u32 len = 14; len < 42; len++)
		EXPECT_EQ(ESC_PASS, sim_raw(0, frame, len));
	for (u32 i = 0; i < ARRAY_SIZE(changes); i++) {
		to_udp(frame, first_request, 0);
		frame[changes[i][0]] = changes[i][1];
		EXPECT_EQ(ESC_PASS, sim_raw(0, frame, 60));
	}
}

/* Table 33: rule 1 destroys other frames, and rule 0 forwards them unchanged. */
TEST(forwarding_of_other_frames)
{
	const u8 arp[60] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x10, [12] = 0x08, 0x06 };
	u8 frame[60];

	memcpy(frame, arp, 60);
	sim_many(SIM_IO, 2);
	esc_make_exclusive(sim_seg);
	EXPECT_EQ(ESC_DROP, sim_raw(0, frame, 60));
	sim_set(0, 0x0100, 1, 0);
	EXPECT_EQ(ESC_DROP, sim_raw(0, frame, 60));
	sim_set(1, 0x0100, 1, 0);
	EXPECT_EQ(0, sim_raw(0, frame, 60));
	esc_host_link(sim_seg, 1, true, sim_now);
	EXPECT_EQ(1, sim_raw(0, frame, 60));

	/* The way back passes no processing unit. */
	sim_fault(POWER_CYCLE, 1);
	EXPECT_EQ(ESC_DROP, sim_raw(0, frame, 60));
	EXPECT_EQ(0, sim_raw(1, frame, 60));
	EXPECT_EQ(0, memcmp(arp, frame, 60));
	EXPECT_EQ(3U, stats().dropped);
}

TEST(the_largest_broadcasts_fit_the_budget)
{
	static struct esc_slave_conf confs[4096];
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_BWR, 0, ESC_REG_FMMU(0), ESC_FMMUS_MAX * ESC_FMMU_SIZE, 0),
		SIM_DG(ECAT_BWR, 0, ESC_REG_SM(0), ESC_SMS_MAX * ESC_SM_SIZE, 0),
	};
	u32 pos;

	for (pos = 0; pos < ARRAY_SIZE(confs); pos++) {
		confs[pos] = sim_conf(SIM_IO);
		confs[pos].profile.fmmus = ESC_FMMUS_MAX;
		confs[pos].profile.sms = ESC_SMS_MAX;
	}
	sim_up(confs, ARRAY_SIZE(confs));
	EXPECT_EQ(0, sim_frame(0, dgs, 2));
	EXPECT_EQ(4096, dgs[1].wkc);
	EXPECT_EQ(0U, stats().overruns);
}

/* Each datagram reads the 64 fields of each slave's FMMUs. The last would set an address. */
TEST(a_frame_beyond_the_budget_is_lost)
{
	struct sim_dg dgs[12];
	u8 data[128] = {};
	u32 i;

	sim_many(SIM_IO, 2000);
	for (i = 0; i < 11; i++) {
		dgs[i] = SIM_DG(ECAT_BRD, 0, ESC_REG_FMMU(0), sizeof(data), 0);
		dgs[i].data = data;
	}
	dgs[11] = SIM_DG(ECAT_APWR, 0, ESC_REG_STATION, 2, 0x1234);
	EXPECT_EQ(ESC_DROP, sim_frame(0, dgs, 12));
	EXPECT_EQ(1U, stats().overruns);
	EXPECT_EQ(1U, stats().dropped);
	EXPECT_EQ(0, sim_read(0, ESC_REG_STATION, 2));
	EXPECT_EQ(2000, sim_count(0));
}

TEST(only_frames_of_ours_are_shed)
{
	struct sim_dg dg = SIM_DG(ECAT_BRD, 0, 0, 1, 0);
	u8 frame[ESC_FRAME_MAX];
	u32 len;

	sim_many(SIM_IO, 1);
	len = sim_build(frame, &dg, 1);
	EXPECT_EQ(ESC_DROP, esc_shed(sim_seg, frame, len));
	put_unaligned_be16(ETH_P_ARP, frame + 2 * ETH_ALEN);
	EXPECT_EQ(ESC_PASS, esc_shed(sim_seg, frame, len));
	esc_make_exclusive(sim_seg);
	EXPECT_EQ(ESC_DROP, esc_shed(sim_seg, frame, len));
	EXPECT_EQ(2U, stats().overruns);
	EXPECT_EQ(2U, stats().dropped);
}

TEST_HARNESS_MAIN

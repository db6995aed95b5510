// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Wiring and frames that might hang a CPU, or bring back memory that is not theirs. */

#include <sys/socket.h>

#include "stress.h"
#include "kselftest_harness.h"

#define PORT		"port"
#define JUMBO_MTU	9000
#define LONGEST		2048
#define LINE		128
#define LONG_LINE	768
#define LAPS		200

static const u8 zeros[ETH_HLEN + JUMBO_MTU];

FIXTURE(hostile) {
	struct bed bed;
	struct bed other;
};

FIXTURE_SETUP(hostile)
{
	ASSERT_EQ(0, bed_enter());
	/* The test must get its turns on the very CPU that has the frames. */
	stress_pin(0);
}

FIXTURE_TEARDOWN(hostile)
{
	bed_down(&self->other);
	bed_down(&self->bed);
}

static struct softesc_info counters(struct bed *bed)
{
	const struct softesc_info *info;

	if (softesc_info(bed->seg, &info))
		abort();
	return *info;
}

static int up_between(struct bed *bed, const char *port0, const char *port1)
{
	struct softesc_slave_conf slaves = bed_slaves(1);
	struct softesc_conf conf = bed_conf(&slaves, 1);
	struct softesc_port port = { .size = sizeof(port) };
	int err;

	conf.veth = NULL;
	conf.port0 = port0;
	conf.port1 = port1;
	err = softesc_up(&bed->seg, &conf);
	bed->wire = bed_socket(BED_WIRE, ECAT_ETHERTYPE);
	return err ?: !stress_await(!softesc_port_get(bed->seg, 0, 1, &port) && port.link);
}

/* No port 0 is closed, so nothing marks the frames, and they go round as on hardware. */
TEST_F(hostile, a_ring_without_a_master_can_be_taken_down)
{
	u8 frame[ETH_FRAME_LEN];
	int len = bed_frame(frame, ECAT_BRD, 0, zeros, 64);

	ASSERT_EQ(0, stress_pair(BED_WIRE, PORT, ETH_DATA_LEN) ?:
		     stress_pair("out", "in", ETH_DATA_LEN) ?: stress_link_set("in", true));
	ASSERT_OK(up_between(&self->bed, PORT, "out") ?: up_between(&self->other, "in", BED_WIRE));
	for (int i = 0; i < 4; i++)
		ASSERT_EQ(len, send(self->bed.wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(&self->other).frames > LAPS));
	ASSERT_OK(softesc_down(self->bed.seg) ?: softesc_down(self->other.seg));
	EXPECT_EQ(0, bed_count_segments());
}

/* Each datagram reads the 64 fields of each slave's FMMUs. */
static int heavy_frame(u8 *frame)
{
	u32 len = bed_frame(frame, ECAT_BRD, BED_AT(0, ESC_REG_FMMU(0)), zeros, 128);
	u32 each = len - BED_DATAGRAM;

	for (; len + each <= ETH_FRAME_LEN; len += each) {
		memcpy(frame + len, frame + len - each, each);
		((struct ecat_datagram *)(frame + len - each))->length |= cpu_to_le16(ECAT_MORE);
	}
	return len;
}

static bool is_answered(struct bed *bed, const u8 *frame, int len, int timeout_ms)
{
	u8 reply[LONGEST];

	return send(bed->wire, frame, len, 0) == len &&
	       bed_receive(bed->wire, reply, sizeof(reply), timeout_ms) == len;
}

/* A sender on a veth runs the hook itself. It takes a loop to make a flood. */
TEST_F(hostile, heavy_frames_are_shed_only_in_a_flood)
{
	struct bed *bed = &self->bed;
	u8 frame[ETH_FRAME_LEN];
	int len = heavy_frame(frame);
	u64 end;

	ASSERT_EQ(0, stress_pair(BED_WIRE, PORT, ETH_DATA_LEN));
	ASSERT_OK(bed_up(bed, PORT, LINE));
	for (end = stress_now_ms() + 400; stress_now_ms() < end;)
		ASSERT_TRUE(is_answered(bed, frame, len, BED_PATIENCE_MS));
	EXPECT_EQ(0, counters(bed).overruns);
	/* The engine is a process, which the scheduler keeps in check. */
	if (bed_on_engine())
		return;

	ASSERT_OK(bed_up(&self->other, BED_WIRE, 1));
	for (int i = 0; i < 16; i++)
		ASSERT_EQ(len, send(bed->wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(bed).overruns));
	EXPECT_EQ(counters(bed).overruns, counters(bed).dropped);

	/* On xdp, the other segment takes with it what let this end receive. */
	bed_down(&self->other);
	end = counters(bed).frames;
	EXPECT_TRUE(stress_await(is_answered(bed, frame, len, 0) || counters(bed).frames > end));
}

TEST_F(hostile, a_frame_beyond_the_budget_is_lost)
{
	struct bed *bed = &self->bed;
	u8 frame[ETH_FRAME_LEN], byte = 0;
	int len = heavy_frame(frame);

	ASSERT_OK(bed_up(bed, NULL, LONG_LINE));
	ASSERT_EQ(len, send(bed->wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(bed).overruns));
	EXPECT_EQ(0, counters(bed).frames);
	EXPECT_EQ(LONG_LINE, bed_exchange(bed, ECAT_BRD, 0, &byte, 1));
}

/* A packet socket puts most of a frame of more than a page into fragments. */
TEST_F(hostile, jumbo_frames_go_no_further_than_they_fit)
{
	static const int sizes[] = { LONGEST + 1, 4096, sizeof(zeros), LONGEST };
	static u8 frame[sizeof(zeros)];
	struct bed *bed = &self->bed;
	int far, len;

	ASSERT_EQ(0, stress_pair(BED_WIRE, PORT, JUMBO_MTU) ?:
		     stress_pair("far", "out", JUMBO_MTU));
	ASSERT_OK(up_between(bed, PORT, "out"));
	far = bed_socket("far", ECAT_ETHERTYPE);
	bed_frame(frame, ECAT_APRD, BED_AT(0, ESC_MEM_RAM), zeros,
		  LONGEST - BED_DATA - ECAT_WKC_SIZE);

	/* The second time, a tap makes them clones. */
	for (u32 turn = 1; turn <= 2; turn++) {
		u8 reply[sizeof(frame)];

		for (u32 i = 0; i < ARRAY_SIZE(sizes); i++)
			ASSERT_EQ(sizes[i], send(bed->wire, frame, sizes[i], 0));
		ASSERT_EQ(LONGEST, bed_receive(far, reply, sizeof(reply), BED_PATIENCE_MS));
		EXPECT_EQ(1, get_unaligned_le16(reply + LONGEST - ECAT_WKC_SIZE));
		EXPECT_EQ(3 * turn, counters(bed).malformed);
		ASSERT_LE(0, bed_socket(BED_WIRE, ETH_P_ALL));
	}

	/* The far end would still take it, so only the segment can hold it back. */
	ASSERT_EQ(0, bed_shell("ip link set out mtu 1500"));
	ASSERT_EQ(LONGEST, send(bed->wire, frame, LONGEST, 0));
	len = bed_frame(frame, ECAT_BRD, 0, zeros, 64);
	ASSERT_EQ(len, send(bed->wire, frame, len, 0));
	EXPECT_EQ(len, bed_receive(far, frame, sizeof(frame), BED_PATIENCE_MS));
}

/* The kernel reuses the buffer that it freed last, and each of those is full of poison. */
TEST_F(hostile, padding_is_zero_in_a_used_buffer)
{
	u8 poison[2 * ETH_ZLEN], frame[ETH_FRAME_LEN];
	struct bed *bed = &self->bed;

	memset(poison, 0xa5, sizeof(poison));
	ASSERT_OK(bed_up(bed, NULL, 1));
	for (u32 shape = 0; shape < 4; shape++) {
		u32 tag = shape % 2 ? 4 : 0;

		/* From here on, a tap makes clones. */
		if (shape == 2)
			ASSERT_LE(0, bed_socket(BED_WIRE, ETH_P_ALL));
		for (u32 data = 0; BED_DATA + data + ECAT_WKC_SIZE + tag < ETH_ZLEN; data++) {
			int len = bed_frame(frame + tag, ECAT_NOP, 0, poison, data);

			if (tag) {
				memmove(frame, frame + tag, 2 * ETH_ALEN);
				put_unaligned_be32(ETH_P_8021Q << 16 | 5, frame + 2 * ETH_ALEN);
			}
			ASSERT_EQ(sizeof(poison), send(bed->wire, poison, sizeof(poison), 0));
			ASSERT_EQ(len + tag, send(bed->wire, frame, len + tag, 0));
			ASSERT_EQ(ETH_ZLEN - tag,
				  bed_receive(bed->wire, frame, sizeof(frame), BED_PATIENCE_MS));
			EXPECT_EQ(0, memcmp(frame + len, zeros, ETH_ZLEN - tag - len));
		}
	}
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests that no wiring and no frame can hang a CPU, or make a reply carry memory that does not
 * belong to it.
 */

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
	struct dut dut;
	struct dut other;
};

FIXTURE_SETUP(hostile)
{
	ASSERT_EQ(0, dut_enter());
	/* The test must get its turns on the very CPU that has the frames. */
	stress_pin(0);
}

FIXTURE_TEARDOWN(hostile)
{
	dut_down(&self->other);
	dut_down(&self->dut);
}

static struct softesc_info counters(struct dut *dut)
{
	const struct softesc_info *info;

	if (softesc_info(dut->seg, &info))
		abort();
	return *info;
}

static int up_between(struct dut *dut, const char *port0, const char *port1)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	struct softesc_port port = { .size = sizeof(port) };
	int err;

	conf.veth = NULL;
	conf.port0 = port0;
	conf.port1 = port1;
	err = softesc_up(&dut->seg, &conf);
	dut->wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	return err ?: !stress_await(!softesc_port_get(dut->seg, 0, 1, &port) && port.link);
}

/* No port 0 is closed, so nothing marks the frames, and they go round as on hardware. */
TEST_F(hostile, a_ring_without_a_master_can_be_taken_down)
{
	u8 frame[ETH_FRAME_LEN];
	int len = dut_frame(frame, ECAT_BRD, 0, zeros, 64);

	ASSERT_EQ(0, stress_pair(DUT_WIRE, PORT, ETH_DATA_LEN) ?:
		     stress_pair("out", "in", ETH_DATA_LEN) ?: stress_link_set("in", true));
	ASSERT_OK(up_between(&self->dut, PORT, "out") ?: up_between(&self->other, "in", DUT_WIRE));
	for (int i = 0; i < 4; i++)
		ASSERT_EQ(len, send(self->dut.wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(&self->other).frames > LAPS));
	ASSERT_OK(softesc_down(self->dut.seg) ?: softesc_down(self->other.seg));
	EXPECT_EQ(0, dut_count_segments());
}

/* Each datagram reads the 64 fields of each slave's FMMUs. */
static int heavy_frame(u8 *frame)
{
	u32 len = dut_frame(frame, ECAT_BRD, DUT_AT(0, ESC_REG_FMMU(0)), zeros, 128);
	u32 each = len - DUT_DATAGRAM;

	for (; len + each <= ETH_FRAME_LEN; len += each) {
		memcpy(frame + len, frame + len - each, each);
		((struct ecat_datagram *)(frame + len - each))->length |= cpu_to_le16(ECAT_MORE);
	}
	return len;
}

static bool is_answered(struct dut *dut, const u8 *frame, int len, int timeout_ms)
{
	u8 reply[LONGEST];

	return send(dut->wire, frame, len, 0) == len &&
	       dut_receive(dut->wire, reply, sizeof(reply), timeout_ms) == len;
}

/* A sender on a veth runs the hook itself. It takes a loop to make a flood. */
TEST_F(hostile, heavy_frames_are_shed_only_in_a_flood)
{
	struct dut *dut = &self->dut;
	u8 frame[ETH_FRAME_LEN];
	int len = heavy_frame(frame);
	u64 end;

	ASSERT_EQ(0, stress_pair(DUT_WIRE, PORT, ETH_DATA_LEN));
	ASSERT_OK(dut_up(dut, PORT, LINE));
	for (end = stress_now_ms() + 400; stress_now_ms() < end;)
		ASSERT_TRUE(is_answered(dut, frame, len, DUT_PATIENCE_MS));
	EXPECT_EQ(0, counters(dut).overruns);
	/* The engine is a process, which the scheduler keeps in check. */
	if (dut_on_engine())
		return;

	ASSERT_OK(dut_up(&self->other, DUT_WIRE, 1));
	for (int i = 0; i < 16; i++)
		ASSERT_EQ(len, send(dut->wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(dut).overruns));
	EXPECT_EQ(counters(dut).overruns, counters(dut).dropped);

	/* On xdp, the other segment takes with it what let this end receive. */
	dut_down(&self->other);
	end = counters(dut).frames;
	EXPECT_TRUE(stress_await(is_answered(dut, frame, len, 0) || counters(dut).frames > end));
}

TEST_F(hostile, a_frame_beyond_the_budget_is_lost)
{
	struct dut *dut = &self->dut;
	u8 frame[ETH_FRAME_LEN], byte = 0;
	int len = heavy_frame(frame);

	ASSERT_OK(dut_up(dut, NULL, LONG_LINE));
	ASSERT_EQ(len, send(dut->wire, frame, len, 0));
	EXPECT_TRUE(stress_await(counters(dut).overruns));
	EXPECT_EQ(0, counters(dut).frames);
	EXPECT_EQ(LONG_LINE, dut_exchange(dut, ECAT_BRD, 0, &byte, 1));
}

/* A packet socket puts most of a frame of more than a page into fragments. */
TEST_F(hostile, jumbo_frames_go_no_further_than_they_fit)
{
	static const int sizes[] = { LONGEST + 1, 4096, sizeof(zeros), LONGEST };
	static u8 frame[sizeof(zeros)];
	struct dut *dut = &self->dut;
	int far, len;

	ASSERT_EQ(0, stress_pair(DUT_WIRE, PORT, JUMBO_MTU) ?:
		     stress_pair("far", "out", JUMBO_MTU));
	ASSERT_OK(up_between(dut, PORT, "out"));
	far = dut_socket("far", ECAT_ETHERTYPE);
	dut_frame(frame, ECAT_APRD, DUT_AT(0, ESC_MEM_RAM), zeros,
		  LONGEST - DUT_DATA - ECAT_WKC_SIZE);

	/* The second time, a tap makes them clones. */
	for (u32 turn = 1; turn <= 2; turn++) {
		u8 reply[sizeof(frame)];

		for (u32 i = 0; i < ARRAY_SIZE(sizes); i++)
			ASSERT_EQ(sizes[i], send(dut->wire, frame, sizes[i], 0));
		ASSERT_EQ(LONGEST, dut_receive(far, reply, sizeof(reply), DUT_PATIENCE_MS));
		EXPECT_EQ(1, get_unaligned_le16(reply + LONGEST - ECAT_WKC_SIZE));
		EXPECT_EQ(3 * turn, counters(dut).malformed);
		ASSERT_LE(0, dut_socket(DUT_WIRE, ETH_P_ALL));
	}

	/* The far end would still take it, so only the segment can hold it back. */
	ASSERT_EQ(0, dut_shell("ip link set out mtu 1500"));
	ASSERT_EQ(LONGEST, send(dut->wire, frame, LONGEST, 0));
	len = dut_frame(frame, ECAT_BRD, 0, zeros, 64);
	ASSERT_EQ(len, send(dut->wire, frame, len, 0));
	EXPECT_EQ(len, dut_receive(far, frame, sizeof(frame), DUT_PATIENCE_MS));
}

/* The kernel reuses the buffer that it freed last, and each of those is full of poison. */
TEST_F(hostile, padding_is_zero_in_a_used_buffer)
{
	u8 poison[2 * ETH_ZLEN], frame[ETH_FRAME_LEN];
	struct dut *dut = &self->dut;

	memset(poison, 0xa5, sizeof(poison));
	ASSERT_OK(dut_up(dut, NULL, 1));
	for (u32 shape = 0; shape < 4; shape++) {
		u32 tag = shape % 2 ? 4 : 0;

		/* From here on, a tap makes clones. */
		if (shape == 2)
			ASSERT_LE(0, dut_socket(DUT_WIRE, ETH_P_ALL));
		for (u32 data = 0; DUT_DATA + data + ECAT_WKC_SIZE + tag < ETH_ZLEN; data++) {
			int len = dut_frame(frame + tag, ECAT_NOP, 0, poison, data);

			if (tag) {
				memmove(frame, frame + tag, 2 * ETH_ALEN);
				put_unaligned_be32(ETH_P_8021Q << 16 | 5, frame + 2 * ETH_ALEN);
			}
			ASSERT_EQ(sizeof(poison), send(dut->wire, poison, sizeof(poison), 0));
			ASSERT_EQ(len + tag, send(dut->wire, frame, len + tag, 0));
			ASSERT_EQ(ETH_ZLEN - tag,
				  dut_receive(dut->wire, frame, sizeof(frame), DUT_PATIENCE_MS));
			EXPECT_EQ(0, memcmp(frame + len, zeros, ETH_ZLEN - tag - len));
		}
	}
}

TEST_HARNESS_MAIN

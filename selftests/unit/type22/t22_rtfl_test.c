// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the RTFL core, which handles the cyclic frames of a Type 22 line. Expected frames come
 * from IEC 61158-4-22, tables 32 to 37.
 */
#include "t22_rtfl_sim.h"

#include <kselftest_harness.h>

#define DEVICES_MAX	12
#define TO(a, b)	"02 00 00 00 00 0" #a " 02 00 00 00 00 0" #b " "
#define V3_BODY		" 00 07 00 00 2a 00 0b  00 01 02 06 34 12  00 07 01 05 05  00*29 00"
#define V4_MESSAGE	"10 00 02 00 01 00 15  41 01 00 00 00 07 01  03 07 2a 18 10 01 00"
#define V4_BODY		" 00 07 0c 00 00 00 00 3b 9a ca 00 00 00 00 28 00 15 00*6 " \
			V4_MESSAGE " 00*11 00"
#define EMPTY_CDCL	"9c 40 02 00 07 00 00 2a 00 00 00*40 00"

FIXTURE(line) {
	struct t22_rtfl *dev[DEVICES_MAX + 1];
	u32 count;
	u64 now;
	u8 frame[T22_FRAME_MAX + 1];
	u32 len;
	struct rtfl_record event;
	u8 control;		/* of the last MSCL frame, as it came back */
	u8 counts[6];
	bool lose;
};

FIXTURE_SETUP(line)
{
}

FIXTURE_TEARDOWN(line)
{
	while (self->count)
		t22_rtfl_free(self->dev[self->count--]);
}

#define LINE	FIXTURE_DATA(line)

static void build(LINE *self, u32 count, u16 msc_area, u16 cdc_area, u8 cdc_frames)
{
	while (self->count < count) {
		struct t22_cycle_conf conf = rtfl_conf(++self->count, count, msc_area, cdc_area);

		conf.cdc_frames = cdc_frames;
		self->dev[self->count] = rtfl_start(&conf);
	}
}

static u64 counter(LINE *self, u32 n, u32 which)
{
	return t22_rtfl_counters(self->dev[n])[which];
}

/* Returns the port on which it leaves, or -1. */
static int give(LINE *self, u32 n, u32 port, const char *hex)
{
	self->len = hex_bytes(self->frame, hex);
	return t22_rtfl_frame(self->dev[n], port, self->frame, self->len, self->now);
}

static bool same(const u8 *bytes, u32 len, const char *hex)
{
	u8 wanted[2048];

	return hex_bytes(wanted, hex) == len && !memcmp(bytes, wanted, len);
}

static void cycle(LINE *self)
{
	u32 port, n;
	int out;

	while ((self->len = t22_rtfl_advance(self->dev[1], self->now, self->frame, &port))) {
		for (n = 1, out = self->lose ? -1 : (int)port; out >= 0;) {
			n += out ? 1 : -1;
			out = t22_rtfl_frame(self->dev[n], !out, self->frame, self->len,
					     self->now + n);
		}
		if (self->frame[ETH_HLEN] == T22_MSCL_READ) {
			self->control = self->frame[ETH_HLEN + 3];
			memcpy(self->counts, self->frame + ETH_HLEN + 18, sizeof(self->counts));
		}
	}
	self->now += RTFL_CYCLE_NS;
}

static int send_message(LINE *self, u8 from, u16 to, u8 priority)
{
	u8 message[32] = { priority << 3, to >> 8, to, 0, from, 0, sizeof(message) };

	return rtfl_command(self->dev[from], SOFTESC_T22_SEND_MESSAGE, 0, message, sizeof(message));
}

/* Takes all events, and counts those of a type. */
static u32 drain(LINE *self, u32 n, u32 type)
{
	u32 count = 0, got;

	while ((got = rtfl_event(self->dev[n], &self->event)))
		count += got == type;
	return count;
}

TEST_F(line, cdcl_vector)
{
	build(self, 3, 32, 40, 1);
	ASSERT_EQ(0, rtfl_publish(self->dev[2], 0x102, 1, 0, "34 12"));
	ASSERT_EQ(0, rtfl_publish(self->dev[2], 0x701, 1, 0, "05"));
	ASSERT_EQ(0, rtfl_command(self->dev[3], SOFTESC_T22_SUBSCRIBE, 0x102, NULL, 0));

	EXPECT_EQ(1, give(self, 2, 0, TO(2, 1) EMPTY_CDCL));
	EXPECT_TRUE(same(self->frame, self->len, TO(3, 2) "9c 40 02" V3_BODY));
	EXPECT_EQ(0, give(self, 3, 0, TO(3, 2) "9c 40 02" V3_BODY));
	EXPECT_TRUE(same(self->frame, self->len, TO(2, 3) "9c 40 03" V3_BODY));
	EXPECT_EQ(0, give(self, 2, 1, TO(2, 3) "9c 40 03" V3_BODY));
	EXPECT_TRUE(same(self->frame, self->len, TO(1, 2) "9c 40 03" V3_BODY));

	ASSERT_EQ(SOFTESC_T22_EVENT_PACKET, rtfl_event(self->dev[3], &self->event));
	EXPECT_EQ(0x102, self->event.head.id);
	EXPECT_TRUE(same(self->event.data, self->event.head.len, "34 12"));
	EXPECT_EQ(0, rtfl_event(self->dev[3], &self->event));
	EXPECT_EQ(0, rtfl_event(self->dev[2], &self->event));
}

TEST_F(line, mscl_vector)
{
	struct softesc_t22_clock clock = {
		.offset = NSEC_PER_SEC - 6 * RTFL_CYCLE_NS,
		.flags = SOFTESC_T22_CLOCK_MASTER, .control = 0x0c,
	};
	u8 message[32];
	u32 i, port;

	build(self, 2, 32, 40, 1);
	for (i = 1; i < 7; i++)
		cycle(self);
	drain(self, 2, 0);
	ASSERT_EQ(0, rtfl_command(self->dev[1], SOFTESC_T22_SET_CLOCK, 0, &clock, sizeof(clock)));
	ASSERT_EQ(0, rtfl_command(self->dev[1], SOFTESC_T22_SEND_MESSAGE, 0, message,
				  hex_bytes(message, V4_MESSAGE)));

	self->len = t22_rtfl_advance(self->dev[1], self->now, self->frame, &port);
	EXPECT_TRUE(same(self->frame, self->len, TO(2, 1) "9c 40 00" V4_BODY));
	self->len = t22_rtfl_advance(self->dev[1], self->now, self->frame, &port);
	EXPECT_TRUE(same(self->frame, self->len, TO(2, 1) EMPTY_CDCL));
	EXPECT_EQ(0, t22_rtfl_advance(self->dev[1], self->now, self->frame, &port));

	EXPECT_EQ(0, give(self, 2, 0, TO(2, 1) "9c 40 00" V4_BODY));
	EXPECT_TRUE(same(self->frame, self->len, TO(1, 2) "9c 40 01" V4_BODY));
	ASSERT_EQ(SOFTESC_T22_EVENT_MESSAGE, rtfl_event(self->dev[2], &self->event));
	EXPECT_TRUE(same(self->event.data, self->event.head.len, V4_MESSAGE));
}

TEST_F(line, other_forms_of_a_frame)
{
	build(self, 3, 32, 40, 1);
	EXPECT_EQ(1, give(self, 2, 0, TO(2, 1) "81 00 c0 00 " EMPTY_CDCL));
	EXPECT_TRUE(same(self->frame, self->len, TO(3, 2) "81 00 c0 00 " EMPTY_CDCL));
	/* Padding after the status, and a length without the priority counts. */
	EXPECT_EQ(1, give(self, 2, 0, TO(2, 1) EMPTY_CDCL " ff*9"));
	EXPECT_EQ(1, give(self, 2, 0, TO(2, 1) "9c 40 00 00 07 00*11 00 22 00*8 00*32 00"));
	EXPECT_EQ(0, counter(self, 2, SOFTESC_T22_BAD_STATUS));
}

TEST_F(line, malformed_frames_are_dropped_and_counted)
{
	static const char *const bad[] = {
		"02", "02 00 07 00 00 2a 00 00", "02 00 07 00 00 2a 00 00 00*40",
		"02 00 07 00 00 01 00 00 00*41", "02 00 07 00 ff ff 00 00 00*41",
		"02 00 07 00 00 2a 00 29 00*41", "02 00 07 00 00 2a 00 04 00 01 02 03 00*37",
		"02 00 07 00 00 2a 00 05 00 01 02 06 00*37", "02 00 07 00 00 2a 00 03 00*41",
		/* Another size than the line's, and one frame too many. */
		"02 00 07 00 00 2b 00 00 00*42", "02 00 07 01 00 2a 00 00 00*41",
		"00 00 07 00*11 00 07 00*41", "00 00 07 00*11 00 28 00 21 00*39",
		"00 00 07 00*11 00 28 00 07 00*6 10 00 02 00 01 00 06 00*26",
		"00 00 07 00*11 00 28 00 07 00*6 10 00 02 00 01 00 08 00*26",
		"04 00*50", "14 00*50", "3f 00*50", "02 00 07 00 00 2a 00*1503",
	};
	char hex[256];
	u32 i;

	build(self, 2, 32, 40, 1);
	ASSERT_EQ(0, rtfl_publish(self->dev[2], 1, 0, 0, "aa"));
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		snprintf(hex, sizeof(hex), TO(2, 1) "9c 40 %s", bad[i]);
		EXPECT_EQ(-1, give(self, 2, 0, hex));
		EXPECT_EQ(i + 1, counter(self, 2, SOFTESC_T22_MALFORMED));
	}
	EXPECT_FALSE(t22_rtfl_has_events(self->dev[2]));
	EXPECT_EQ(0, give(self, 2, 0, TO(2, 1) EMPTY_CDCL));
	EXPECT_TRUE(same(self->frame + ETH_HLEN + 6, 7, "00 05 00 00 01 05 aa"));
}

TEST_F(line, only_neighbours_are_heard)
{
	build(self, 3, 32, 40, 1);
	EXPECT_EQ(-1, give(self, 2, 0, TO(2, 9) EMPTY_CDCL));
	EXPECT_EQ(-1, give(self, 2, 1, TO(2, 1) EMPTY_CDCL));
	EXPECT_EQ(-1, give(self, 2, 0, TO(2, 1) "9c 40 03" V3_BODY));
	EXPECT_EQ(-1, give(self, 1, 0, TO(1, 0) EMPTY_CDCL));
	t22_rtfl_stop(self->dev[2]);
	EXPECT_EQ(-1, give(self, 2, 0, TO(2, 1) EMPTY_CDCL));
	EXPECT_EQ(4, counter(self, 2, SOFTESC_T22_UNEXPECTED));
}

TEST_F(line, a_marked_frame_only_passes)
{
	static const char marked[] = "00 07 00 00 2a 00 05 00 01 02 05 aa 00*35 01";
	char hex[256];

	build(self, 2, 32, 40, 1);
	ASSERT_EQ(0, rtfl_publish(self->dev[2], 1, 1, 0, "bb"));
	ASSERT_EQ(0, rtfl_command(self->dev[2], SOFTESC_T22_SUBSCRIBE, 0x102, NULL, 0));
	snprintf(hex, sizeof(hex), TO(2, 1) "9c 40 02 %s", marked);
	EXPECT_EQ(0, give(self, 2, 0, hex));
	EXPECT_TRUE(same(self->frame + ETH_HLEN + 1, self->len - ETH_HLEN - 1, marked));
	EXPECT_FALSE(t22_rtfl_has_events(self->dev[2]));
	EXPECT_EQ(1, counter(self, 2, SOFTESC_T22_BAD_STATUS));
}

TEST_F(line, the_way_of_other_frames)
{
	static const struct {
		const char *hex;
		u32 to;
	} cases[] = {
		{ TO(2, 1) "9c 40 20", T22_TO_CORE },
		{ "ff*6 02 00 00 00 00 01 9c 40 10", T22_TO_CORE },
		{ TO(3, 1) "9c 40 20", T22_TO_PORT(1) },
		{ TO(3, 1) "08 00 45", T22_TO_PORT(1) },
		{ TO(2, 1) "08 00 45", T22_TO_HOST },
		{ TO(2, 1) "9c 40 60", T22_TO_HOST },
		{ "ff*6 02 00 00 00 00 01 9c 40 80", T22_TO_HOST | T22_TO_PORT(1) },
		{ "01 80 c2 00 00 0e 02 00 00 00 00 01 88 cc 00", T22_TO_HOST },
		{ TO(3, 2) "08 00 45", 0 },
		{ "02 00", 0 },
	};
	u32 i;

	build(self, 3, 32, 40, 1);
	for (i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_EQ(cases[i].to, t22_rtfl_route(self->dev[2], 0, self->frame,
						      hex_bytes(self->frame, cases[i].hex)));
	EXPECT_EQ(-1, give(self, 2, 1, TO(2, 3) "81 00 c0 00 9c 40 13 00 01 01 11"));
	ASSERT_EQ(SOFTESC_T22_EVENT_FRAME, rtfl_event(self->dev[2], &self->event));
	EXPECT_EQ(1, self->event.head.id);
	EXPECT_TRUE(same(self->event.data, self->event.head.len, TO(2, 3) "9c 40 13 00 01 01 11"));
}

TEST_F(line, packets_keep_their_schedule)
{
	u32 i, seen[3] = {};

	build(self, 3, 32, 40, 1);
	for (i = 1; i <= 2; i++)
		ASSERT_EQ(0, rtfl_command(self->dev[2], SOFTESC_T22_SUBSCRIBE, i, NULL, 0));
	ASSERT_EQ(0, rtfl_publish(self->dev[3], 1, 4, 3, "11"));
	ASSERT_EQ(0, rtfl_publish(self->dev[1], 2, 0, 0, "22"));
	for (i = 1; i <= 12; i++) {
		cycle(self);
		while (rtfl_event(self->dev[2], &self->event) == SOFTESC_T22_EVENT_PACKET)
			seen[self->event.head.id] |= BIT(i);
	}
	EXPECT_EQ(BIT(3) | BIT(7) | BIT(11), seen[1]);
	EXPECT_EQ(BIT(1), seen[2]);

	t22_rtfl_detach(self->dev[3]);
	for (i = 0; i < 4; i++)
		cycle(self);
	EXPECT_EQ(0, drain(self, 2, SOFTESC_T22_EVENT_PACKET));
}

TEST_F(line, packets_stop_while_their_program_does_not_read)
{
	u32 i, seen = 0;

	build(self, 2, 32, 40, 1);
	ASSERT_EQ(0, rtfl_command(self->dev[1], SOFTESC_T22_SUBSCRIBE, 1, NULL, 0));
	ASSERT_EQ(0, rtfl_publish(self->dev[2], 1, 1, 0, "11"));
	ASSERT_EQ(0, rtfl_command(self->dev[2], SOFTESC_T22_SET_READ_TIMEOUT, 2500, NULL, 0));
	for (i = 0; i < 12; i++) {
		if (i == 6)
			drain(self, 2, 0);
		cycle(self);
		seen |= drain(self, 1, SOFTESC_T22_EVENT_PACKET) << i;
	}
	/* The cycle that begins the wait, and the two within 2.5 ms of it. */
	EXPECT_EQ(7 | 7 << 6, seen);
	EXPECT_EQ(12, counter(self, 1, SOFTESC_T22_CYCLES));

	EXPECT_EQ(-EINVAL, rtfl_command(self->dev[2], SOFTESC_T22_SET_READ_TIMEOUT, 0, &i, 4));
	ASSERT_EQ(0, rtfl_command(self->dev[2], SOFTESC_T22_SET_READ_TIMEOUT, 0, NULL, 0));
	for (i = 0; i < 6; i++) {
		cycle(self);
		EXPECT_EQ(1, drain(self, 1, SOFTESC_T22_EVENT_PACKET));
	}
}

TEST_F(line, packets_spill_into_the_next_frame)
{
	u32 pid;

	build(self, 2, 32, 40, 2);
	for (pid = 1; pid <= 5; pid++) {
		ASSERT_EQ(0, rtfl_publish(self->dev[2], pid, 1, 0, "00*16"));
		ASSERT_EQ(0, rtfl_command(self->dev[1], SOFTESC_T22_SUBSCRIBE, pid, NULL, 0));
	}
	cycle(self);
	cycle(self);
	EXPECT_EQ(4, drain(self, 1, SOFTESC_T22_EVENT_PACKET));
	EXPECT_EQ(2, counter(self, 2, SOFTESC_T22_PACKETS_OMITTED));
}

/* With room for one message a cycle, and all wanting it. */
TEST_F(line, no_device_starves)
{
	u32 i, n;

	build(self, DEVICES_MAX, 32, 40, 1);
	for (n = 1; n <= DEVICES_MAX; n++)
		for (i = 0; i < 300; i++)
			ASSERT_EQ(0, send_message(self, n, 0x100, 2));
	for (i = 0; i < 20 * DEVICES_MAX; i++)
		cycle(self);
	for (n = 1; n <= DEVICES_MAX; n++)
		EXPECT_GE(counter(self, n, SOFTESC_T22_MESSAGES_SENT), 15);
}

TEST_F(line, a_higher_priority_reserves_first)
{
	u32 i;

	build(self, 3, 32, 40, 1);
	cycle(self);
	for (i = 0; i < 10; i++)
		ASSERT_EQ(0, send_message(self, 2, 1, 3));
	ASSERT_EQ(0, send_message(self, 3, 1, 1));
	cycle(self);
	EXPECT_TRUE(same(self->counts, 6, "00 01 00 00 00 01"));
	cycle(self);
	EXPECT_TRUE(same(self->counts, 6, "00 00 00 00 00 01"));
	EXPECT_EQ(1, counter(self, 3, SOFTESC_T22_MESSAGES_SENT));
	EXPECT_EQ(1, counter(self, 2, SOFTESC_T22_MESSAGES_SENT));
	EXPECT_EQ(0, self->control);

	self->lose = true;
	cycle(self);
	self->lose = false;
	cycle(self);
	EXPECT_EQ(T22_MSCL_CANCEL, self->control);
	for (i = 0; i < 20; i++)
		cycle(self);
	EXPECT_EQ(11, drain(self, 1, SOFTESC_T22_EVENT_MESSAGE));
}

TEST_F(line, a_reservation_without_a_holder_ends)
{
	struct t22_cycle_conf conf = rtfl_conf(3, 3, 32, 40);
	u32 i;

	build(self, 3, 32, 40, 1);
	ASSERT_EQ(0, send_message(self, 2, 1, 1));
	ASSERT_EQ(0, send_message(self, 3, 1, 1));
	cycle(self);
	t22_rtfl_free(self->dev[3]);
	self->dev[3] = rtfl_start(&conf);
	ASSERT_EQ(0, send_message(self, 2, 1, 3));
	for (i = 0; i < 3; i++)
		cycle(self);
	EXPECT_EQ(2, drain(self, 1, SOFTESC_T22_EVENT_MESSAGE));
}

TEST_F(line, groups_reach_all_but_the_sender)
{
	build(self, 3, 64, 40, 1);
	ASSERT_EQ(0, send_message(self, 2, 0xffff, 1));
	ASSERT_EQ(0, send_message(self, 2, 0xfffe, 3));
	cycle(self);
	EXPECT_EQ(2, drain(self, 1, SOFTESC_T22_EVENT_MESSAGE));
	EXPECT_EQ(0, drain(self, 2, SOFTESC_T22_EVENT_MESSAGE));
	EXPECT_EQ(2, drain(self, 3, SOFTESC_T22_EVENT_MESSAGE));
}

TEST_F(line, a_slow_reader_loses_only_the_newest)
{
	u32 i, got = 0;

	build(self, 2, 32, 40, 1);
	for (i = 0; i < 20000; i++) {
		ASSERT_EQ(0, send_message(self, 1, 2, 1));
		cycle(self);
		if (i % 3 == 0)
			got += rtfl_event(self->dev[2], &self->event) == SOFTESC_T22_EVENT_MESSAGE;
	}
	got += drain(self, 2, SOFTESC_T22_EVENT_MESSAGE);
	EXPECT_LT(0, counter(self, 2, SOFTESC_T22_EVENTS_DROPPED));
	EXPECT_EQ(20000, got + counter(self, 2, SOFTESC_T22_EVENTS_DROPPED));
}

TEST_F(line, stamps_and_watchdogs)
{
	const struct softesc_t22_cycle *stamps = (const void *)self->event.data;
	u32 i, port;

	build(self, 3, 32, 40, 1);
	cycle(self);
	cycle(self);
	ASSERT_EQ(SOFTESC_T22_EVENT_CYCLE, rtfl_event(self->dev[1], &self->event));
	EXPECT_EQ(2, stamps->number);
	EXPECT_EQ(RTFL_CYCLE_NS, stamps->out_ns);
	EXPECT_EQ(RTFL_CYCLE_NS + 1, stamps->back_ns);

	self->lose = true;
	for (i = 0; i < 3; i++)
		cycle(self);
	EXPECT_EQ(0, drain(self, 1, SOFTESC_T22_EVENT_LOST));
	for (i = 0; i < 10; i++)
		cycle(self);
	EXPECT_EQ(1, drain(self, 1, SOFTESC_T22_EVENT_LOST));
	EXPECT_EQ(4 * RTFL_CYCLE_NS + 3, t22_rtfl_deadline(self->dev[3]));
	EXPECT_EQ(0, t22_rtfl_advance(self->dev[3], self->now, self->frame, &port));
	EXPECT_EQ(1, drain(self, 3, SOFTESC_T22_EVENT_LOST));
	EXPECT_EQ(T22_NEVER, t22_rtfl_deadline(self->dev[3]));

	self->lose = false;
	self->now += 5 * RTFL_CYCLE_NS;
	cycle(self);
	EXPECT_EQ(5, counter(self, 1, SOFTESC_T22_CYCLES_SKIPPED));
	EXPECT_EQ(self->now, t22_rtfl_deadline(self->dev[1]));
	EXPECT_EQ(1, drain(self, 1, SOFTESC_T22_EVENT_CYCLE));
}

TEST_F(line, a_root_alone_cycles)
{
	build(self, 1, 32, 40, 1);
	ASSERT_EQ(0, rtfl_publish(self->dev[1], 5, 1, 0, "55"));
	ASSERT_EQ(0, rtfl_command(self->dev[1], SOFTESC_T22_SUBSCRIBE, 5, NULL, 0));
	cycle(self);
	EXPECT_EQ(SOFTESC_T22_EVENT_PACKET, rtfl_event(self->dev[1], &self->event));
	EXPECT_EQ(SOFTESC_T22_EVENT_CYCLE, rtfl_event(self->dev[1], &self->event));
}

TEST_F(line, unsound_commands_are_refused)
{
	struct softesc_t22_clock clock = { .flags = 2 };
	struct t22_cycle_conf conf = rtfl_conf(1, 2, 32, 40);
	struct t22_rtfl *root;
	u8 bytes[64] = { 0, 0, 2, 0, 1, 0, 33 };
	u32 pid;

	build(self, 2, 32, 40, 1);
	root = self->dev[1];
	EXPECT_EQ(-EOPNOTSUPP, rtfl_command(root, SOFTESC_T22_EVENT_LOST, 0, NULL, 0));
	EXPECT_EQ(-EINVAL, t22_rtfl_command(root, &self->event.head, 7));
	EXPECT_EQ(-EINVAL, rtfl_command(root, SOFTESC_T22_SEND_FRAME, 0, bytes, 60));
	EXPECT_EQ(-ENXIO, rtfl_command(root, SOFTESC_T22_SEND_FRAME, 2, bytes, 60));
	EXPECT_EQ(-EINVAL, rtfl_command(root, SOFTESC_T22_SEND_MESSAGE, 0, bytes, 32));
	EXPECT_EQ(-EMSGSIZE, rtfl_command(root, SOFTESC_T22_SEND_MESSAGE, 0, bytes, 33));
	EXPECT_EQ(-EINVAL, rtfl_command(root, SOFTESC_T22_SET_CLOCK, 0, &clock, sizeof(clock)));
	EXPECT_EQ(-EINVAL, rtfl_publish(root, 0, 1, 0, "00"));
	EXPECT_EQ(-EINVAL, rtfl_publish(root, 0x1000000, 1, 0, "00"));
	EXPECT_EQ(-EINVAL, rtfl_publish(root, 1, 2, 2, "00"));
	EXPECT_EQ(-EMSGSIZE, rtfl_publish(root, 1, 1, 0, "00*252"));
	for (pid = 1; pid <= SOFTESC_T22_PUBLICATIONS_MAX; pid++)
		ASSERT_EQ(0, rtfl_publish(root, pid, 1, 0, "00"));
	EXPECT_EQ(-ENOSPC, rtfl_publish(root, pid, 1, 0, "00"));
	EXPECT_EQ(0, rtfl_command(root, SOFTESC_T22_UNPUBLISH, 7, NULL, 0));
	EXPECT_EQ(0, rtfl_publish(root, pid, 1, 0, "00"));

	conf.cycle_ns = 19 * NSEC_PER_USEC;
	EXPECT_NE(NULL, t22_rtfl_run(root, &conf, 0));
	EXPECT_EQ(RTFL_CYCLE_NS, t22_rtfl_conf(root)->cycle_ns);
	t22_rtfl_stop(root);
	EXPECT_EQ(-ENETDOWN, send_message(self, 1, 2, 1));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests Type 22 clock synchronization, with the virtual time of t22_net.h as the reference. */
#include <time.h>

#include "t22_line_helpers.h"
#include "type22/clock/clock.h"
#include "kselftest_harness.h"

#define AT_CONTROL	(ETH_HLEN + 3)
#define AT_TIME		(ETH_HLEN + 4)
#define US		NSEC_PER_USEC

static void set_delay(u32 n, u64 ns)
{
	DEV(n)->ports[n > 1].delay_ns = ns;
	DEV(n + 1)->ports[0].delay_ns = ns;
}

/* The wires take 3, 50 and 7 us, and no two clocks agree. */
static void uneven_line(const char *sections)
{
	chain(sections, 3);
	set_delay(1, 3 * US);
	set_delay(2, 50 * US);
	set_delay(3, 7 * US);
	DEV(2)->skew_ns = 17 * NSEC_PER_SEC + 123;
	DEV(3)->skew_ns = -400 * NSEC_PER_SEC - 45678;
	DEV(4)->skew_ns = 999;
}

static bool all_synchronized(void)
{
	u64 time;
	u32 n;

	for (n = 1; n <= net.count; n++)
		if (DEV(n)->node && !t22_system_time(DEV(n)->node, &time))
			return false;
	return true;
}

/* How far the system time of any device is from that of device 1, at one instant. */
static s64 spread(void)
{
	u64 first, time;
	s64 worst = 0;
	u32 n;

	net_run(&net, 0);
	t22_system_time(DEV(1)->node, &first);
	for (n = 2; n <= net.count; n++) {
		t22_system_time(DEV(n)->node, &time);
		worst = max_t(s64, worst, llabs((s64)(time - first)));
	}
	return worst;
}

static s64 number(u32 n, const char *key)
{
	return strtoll(shown(DEV(n), "clock", key), NULL, 10);
}

static bool synchronizes(void)
{
	return net_until(&net, 3000 * MS, all_synchronized());
}

TEST(root_as_master)
{
	u64 before, after;

	uneven_line("[clock]\n");
	ASSERT_TRUE(synchronizes());
	EXPECT_EQ(0, spread());
	EXPECT_EQ(120 * US, number(1, "delay_ns"));
	EXPECT_EQ(114 * US, number(2, "delay_ns"));
	EXPECT_EQ(0, number(4, "delay_ns"));
	EXPECT_EQ(3 * US, number(2, "compensation_ns"));
	EXPECT_EQ(53 * US, number(3, "compensation_ns"));
	EXPECT_EQ(60 * US, number(4, "compensation_ns"));
	EXPECT_TRUE(said(DEV(1), "line: pcs\n") && said(DEV(3), "line: pcs\n"));
	EXPECT_STREQ("run", shown(DEV(1), "line", "state"));
	EXPECT_STREQ("run", shown(DEV(3), "line", "state"));

	t22_system_time(DEV(3)->node, &before);
	net_run(&net, 1234567);
	net_run(&net, 0);
	t22_system_time(DEV(3)->node, &after);
	EXPECT_EQ(1234567U, after - before);
	net_free(&net);
}

TEST(first_device_as_master_in_both_versions)
{
	u32 version;

	for (version = 1; version <= 2; version++) {
		uneven_line(version == 1 ? "[line]\nversion = 1\n[clock]\nmaster = first\n" :
					   "[clock]\nmaster = first\n");
		ASSERT_TRUE(synchronizes());
		EXPECT_EQ(0, spread());
		EXPECT_STREQ("false", shown(DEV(1), "clock", "master"));
		EXPECT_STREQ("true", shown(DEV(2), "clock", "master"));
		EXPECT_EQ(-3 * US, number(1, "compensation_ns"));
		EXPECT_EQ(57 * US, number(4, "compensation_ns"));
		net_free(&net);
	}
}

TEST(none_without_the_section)
{
	struct timespec tai;
	u64 time;

	chain("", 1);
	ASSERT_TRUE(runs_with(2));
	net_run(&net, 500 * MS);
	EXPECT_FALSE(t22_system_time(DEV(2)->node, &time));
	EXPECT_STREQ("host", shown(DEV(2), "clock", "source"));

	clock_gettime(CLOCK_MONOTONIC, &tai);
	DEV(2)->node->now = tai.tv_sec * NSEC_PER_SEC;
	t22_system_time(DEV(2)->node, &time);
	clock_gettime(CLOCK_TAI, &tai);
	EXPECT_LT(llabs((s64)(time / NSEC_PER_SEC) - tai.tv_sec), 60);
	net_free(&net);
}

/* Device 3 gains 100 ppm and device 4 loses 250. With @jitter_ns, a wire's delay varies. */
static s64 run_drifting(u32 ms, u32 jitter_ns)
{
	s64 worst = 0;

	while (ms--) {
		DEV(3)->skew_ns += 100;
		DEV(4)->skew_ns -= 250;
		if (jitter_ns) {
			DEV(1)->ports[0].delay_ns = 3 * US + rand_r(&net.seed) % jitter_ns;
			DEV(2)->ports[0].delay_ns = 3 * US + rand_r(&net.seed) % jitter_ns;
		}
		net_run(&net, MS);
		worst = max(worst, spread());
	}
	return worst;
}

/* The clocks move in steps of up to 250 ns, which is the least that can be asked. */
TEST(follows_drift)
{
	uneven_line("[clock]\n");
	run_drifting(1000, 0);
	ASSERT_TRUE(all_synchronized());
	EXPECT_LE(run_drifting(1000, 0), 300);
	EXPECT_LT(llabs(number(3, "drift_ppb") + 100000), 1000);
	EXPECT_LT(llabs(number(4, "drift_ppb") - 250000), 1000);
	net_free(&net);
}

TEST(smooths_jitter)
{
	uneven_line("[clock]\ncycles = 255\n");
	run_drifting(1500, 20 * US);
	ASSERT_TRUE(all_synchronized());
	EXPECT_LT(run_drifting(1000, 20 * US), 4 * US);
	net_free(&net);
}

TEST(ignores_late_frames)
{
	u32 i;

	uneven_line("[clock]\n");
	ASSERT_TRUE(synchronizes());
	/* Device 2 sees these in its round trip. Those behind see only a stamp that is too old. */
	for (i = 0; i < 300; i++) {
		DEV(2)->ports[1].delay_ns = i % 5 ? 50 * US : 450 * US;
		net_run(&net, MS);
		ASSERT_EQ(0, spread());
	}
	EXPECT_EQ(60, number(2, "outliers"));
	net_free(&net);
}

static u64 stamp_error;
static u8 control_mask = 0xff, controls[8];
static u32 changes;

static bool meddle(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	u8 control = frame[AT_CONTROL] & ~T22_MSCL_CANCEL;

	if (from != DEV(1) || frame[ETH_HLEN] != T22_MSCL_WRITE)
		return true;
	if (control != controls[changes] && changes < sizeof(controls) - 1)
		controls[++changes] = control;
	frame[AT_CONTROL] &= control_mask;
	put_unaligned_be64(get_unaligned_be64(frame + AT_TIME) + stamp_error, frame + AT_TIME);
	return true;
}

TEST(control_bits)
{
	net.tap = meddle;
	uneven_line("[clock]\ninterval = 500ms\n");
	ASSERT_TRUE(synchronizes());
	forget_reports();
	set_delay(2, 20 * US);
	net_run(&net, 800 * MS);
	EXPECT_TRUE(is_hex(controls + 1, changes, "08 0c 08 0c"));
	EXPECT_EQ(30 * US, number(4, "compensation_ns"));
	EXPECT_FALSE(said(DEV(4), "clock:") || said(DEV(4), "line:"));
	net_free(&net);
}

TEST(steers_only_when_told_and_follows_a_step)
{
	net.tap = meddle;
	uneven_line("[clock]\n");
	ASSERT_TRUE(synchronizes());
	control_mask = ~T22_MSCL_STEER;
	stamp_error = NSEC_PER_SEC;
	net_run(&net, 100 * MS);
	EXPECT_EQ(0, spread());
	control_mask = 0xff;
	net_run(&net, 40 * MS);
	EXPECT_EQ(NSEC_PER_SEC, spread());
	net_free(&net);
}

TEST(takes_in_a_new_device_and_survives_a_lost_one)
{
	uneven_line("[line]\nwatchdog = 20ms\n[clock]\n");
	ASSERT_TRUE(synchronizes());
	added(net_add(&net, TWO_PORTS))->skew_ns = 5 * NSEC_PER_SEC;
	net_chain(&net);
	ASSERT_TRUE(synchronizes());
	EXPECT_EQ(0, spread());
	EXPECT_FALSE(said(DEV(4), "no longer"));

	net_remove(DEV(5));
	net_run(&net, 30 * MS);
	EXPECT_TRUE(said(DEV(4), "clock: no longer synchronized"));
	EXPECT_TRUE(synchronizes());
	net_free(&net);
}

TEST(at_ten_percent_loss)
{
	u32 n;

	uneven_line("[clock]\n");
	for (n = 1; n <= 4; n++) {
		DEV(n)->ports[0].loss_percent = 10;
		DEV(n)->ports[1].loss_percent = 10;
	}
	ASSERT_TRUE(net_until(&net, 30000 * MS, all_synchronized()));
	EXPECT_EQ(0, spread());
	net_free(&net);
}

static const char *const messages[] = {
	"f0 01 01 20", "f0 02 02 00 00 00 00", "f0 03 03 00 00 07 d0", "f4 12 01 01 02",
};

static u32 seen;

static bool find_messages(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	u8 bytes[16];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(messages); i++)
		if (memmem(frame, len, bytes, hex_bytes(bytes, messages[i])))
			seen |= BIT(i);
	return true;
}

TEST(messages_on_the_wire)
{
	struct t22_sync_conf conf = { .id = 0x102, .cycle_ns = MS };

	chain("[clock]\n", 1);
	net.tap = find_messages;
	ASSERT_TRUE(synchronizes());
	ASSERT_EQ(0, t22_sync_start(DEV(2)->node, &conf));
	net_run(&net, 10 * MS);
	EXPECT_EQ(0xfU, seen);
	net_free(&net);
}

static bool mute_3(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	u8 *start = memmem(frame, len, "\xf0\x01\x02\x20", 4);

	if (start)
		start[3] = 0;
	return true;
}

TEST(device_that_does_not_measure_holds_up_no_other)
{
	u64 time;

	uneven_line("[clock]\n");
	net.tap = mute_3;
	ASSERT_TRUE(net_until(&net, 3000 * MS, t22_system_time(DEV(4)->node, &time)));
	EXPECT_TRUE(said(DEV(1), "clock: device 3 cannot be synchronized"));
	EXPECT_FALSE(t22_system_time(DEV(3)->node, &time));
	EXPECT_EQ(1U, DEV(3)->node->malformed);
	EXPECT_TRUE(synchronizes());
	net_free(&net);
}

TEST(malformed_and_unauthorized_messages)
{
	struct t22_address from = { .channel = T22_RTFL, .device = 3 };
	u8 bytes[16];

	uneven_line("[clock]\n");
	ASSERT_TRUE(synchronizes());
	t22_deliver(DEV(2)->node, &from, bytes, hex_bytes(bytes, "f0 03 01 00 10 00 00"));
	from.device = 1;
	t22_deliver(DEV(2)->node, &from, bytes, hex_bytes(bytes, "f0 03 01 00 10 00"));
	t22_deliver(DEV(2)->node, &from, bytes, hex_bytes(bytes, "f0 09 01"));
	t22_deliver(DEV(2)->node, &from, bytes, hex_bytes(bytes, "f4"));
	EXPECT_EQ(3U, DEV(2)->node->malformed);
	EXPECT_EQ(0, spread());
	net_free(&net);
}

/* In the net's time. */
static u64 next_tick(u32 n)
{
	return t22_sync_next(DEV(n)->node, 7) - DEV(n)->skew_ns;
}

TEST(timers_tick_together)
{
	struct t22_sync_conf conf = { .id = 7, .cycle_ns = 10 * MS };
	u64 tick;

	uneven_line("[clock]\n");
	ASSERT_EQ(0, t22_sync_start(DEV(1)->node, &conf));
	EXPECT_EQ(-EEXIST, t22_sync_start(DEV(1)->node, &conf));
	conf.offset_ns = 250 * US;
	conf.peer.device = 3;
	ASSERT_EQ(0, t22_sync_start(DEV(4)->node, &conf));
	net_run(&net, 1000 * MS);
	EXPECT_FALSE(t22_sync_is_synchronized(DEV(1)->node, 7));
	EXPECT_EQ(T22_NEVER, t22_sync_next(DEV(1)->node, 7));

	conf = (struct t22_sync_conf){ .id = 7, .cycle_ns = 10 * MS, .master = true };
	ASSERT_EQ(0, t22_sync_start(DEV(3)->node, &conf));
	net_run(&net, 1000 * MS);
	net_run(&net, 0);
	net_run(&net, next_tick(3) - net.now + MS);
	net_run(&net, 0);
	EXPECT_TRUE(t22_sync_is_synchronized(DEV(1)->node, 7));
	tick = net.now + 9 * MS;
	EXPECT_EQ(tick, next_tick(3));
	EXPECT_EQ(tick, next_tick(1));
	EXPECT_EQ(tick + 250 * US, next_tick(4));

	ASSERT_EQ(0, net_ask(DEV(1), NULL, "{'command': 'line-reset'}"));
	EXPECT_FALSE(t22_sync_is_synchronized(DEV(4)->node, 7));
	EXPECT_TRUE(net_until(&net, 2000 * MS, t22_sync_is_synchronized(DEV(4)->node, 7)));
	t22_sync_stop(DEV(4)->node, 7);
	EXPECT_FALSE(t22_sync_is_synchronized(DEV(4)->node, 7));
	net_free(&net);
}

TEST_HARNESS_MAIN

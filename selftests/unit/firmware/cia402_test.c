// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the CiA 402 drive's state machine and modes of operation in simulated time. Expected
 * values come from CiA 402 or from the laws of motion.
 */
#include <math.h>

#include "ethercat/config/builtin.h"
#include "ethercat/firmware/slave.h"

#include <kselftest_harness.h>

#define MS		NSEC_PER_MSEC
#define REACHED		0x0400
#define LIMITED		0x0800
#define BIT_12		0x1000
#define BIT_13		0x2000

static struct fw_shared shared;
static struct fw_slave drive;
static struct problem why;

static s64 get(u16 index)
{
	struct od_ref ref;
	u64 bits = 0;

	if (od_find(drive.od, index, 0, &ref))
		abort();
	memcpy(&bits, ref.value, ref.entry->bits / 8);
	return (s64)(le64toh(bits) << (64 - ref.entry->bits)) >> (64 - ref.entry->bits);
}

static void put_at(u16 index, u8 subindex, s64 value)
{
	u64 bits = htole64(value);
	struct od_ref ref;

	if (od_find(drive.od, index, subindex, &ref))
		abort();
	memcpy(ref.value, &bits, ref.entry->bits / 8);
}

static void put(u16 index, s64 value)
{
	put_at(index, 0, value);
}

static void run(u32 ms)
{
	while (ms--)
		cia402_model.cycle(&drive, MS);
}

/* The state, less the quick stop bit where that is left open. */
static u16 state(void)
{
	u16 status = get(0x6041);

	return status & (status & 0x48 ? 0x4f : 0x6f);
}

static u16 command(u16 controlword)
{
	put(0x6040, controlword);
	run(1);
	return state();
}

static void enable(s8 mode)
{
	put(0x6060, mode);
	command(0x06);
	command(0x0f);
}

static void set_point(s32 target, u16 flags)
{
	put(0x607a, target);
	command(0x1f | flags);
	command(0x0f | flags);
}

/* Milliseconds until the statusword has @bits. */
static u32 await(u16 bits)
{
	u32 ms;

	for (ms = 0; ms < 20000 && (get(0x6041) & bits) != bits; ms++)
		run(1);
	return ms;
}

#define EXPECT_NEAR(wanted, got, margin) do {		\
	s64 seen = (got);				\
							\
	EXPECT_LE((s64)(wanted) - (margin), seen);	\
	EXPECT_GE((s64)(wanted) + (margin), seen);	\
} while (0)

/* With @rows, a vendor's dictionary that has only those. No mailbox takes its emergencies. */
static int start(const struct builtin_row *rows, u32 count)
{
	static const struct od_hooks hooks;
	struct device_options opts = {};
	int err;

	err = options_parse(&opts, rows ? "io,in=0,out=0" : "cia402", &why) ?:
	      device_from_options(&shared.dev, &opts, NULL, &why) ?:
	      builtin_add(&shared.dev.firmware.dictionary, rows, count, &why) ?:
	      od_layout_new(&shared.layout, &shared.dev, &why);
	options_free(&opts);
	if (err)
		return err;
	drive = (struct fw_slave){
		.shared = &shared,
		.od = od_new(shared.layout, &hooks, NULL),
		.state = ESC_AL_OP,
	};
	return cia402_model.open(&drive, &why);
}

static u16 last_emergency;

int coe_emergency(struct fw_slave *slave, u16 code, u8 error_register, const u8 data[5])
{
	last_emergency = code;
	return 0;
}

void slave_log(struct fw_slave *slave, const char *format, ...)
{
}

TEST(every_command_from_every_state)
{
	static const u16 commands[] = { 0x00, 0x02, 0x06, 0x07, 0x0f };
	static const struct {
		u16 path[3];
		u16 after[ARRAY_SIZE(commands)];
	} states[] = {
		{ { 0x00, 0x00, 0x00 }, { 0x40, 0x40, 0x21, 0x40, 0x40 } },
		{ { 0x06, 0x06, 0x06 }, { 0x40, 0x40, 0x21, 0x23, 0x27 } },
		{ { 0x06, 0x07, 0x07 }, { 0x40, 0x40, 0x21, 0x23, 0x27 } },
		{ { 0x06, 0x07, 0x0f }, { 0x40, 0x07, 0x21, 0x23, 0x27 } },
		{ { 0x06, 0x0f, 0x02 }, { 0x40, 0x07, 0x07, 0x07, 0x27 } },
	};

	ASSERT_EQ(0, start(NULL, 0));
	put(0x605a, 6);
	for (u32 i = 0; i < ARRAY_SIZE(states); i++) {
		for (u32 j = 0; j < ARRAY_SIZE(commands); j++) {
			command(0);
			for (u32 k = 0; k < 3; k++)
				command(states[i].path[k]);
			EXPECT_EQ(states[i].after[j], command(commands[j]));
		}
	}
}

TEST(quick_stop_takes_its_ramp)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x6085, 1000000);
	put(0x60ff, 100000);
	enable(9);
	run(10);
	EXPECT_EQ(100000, get(0x606c));
	EXPECT_EQ(0x07, command(0x02));
	run(49);
	EXPECT_NEAR(50000, get(0x606c), 1);
	EXPECT_EQ(0x07, command(0x0f));
	run(51);
	EXPECT_EQ(0x40, state());
	EXPECT_EQ(0, get(0x606c));
}

TEST(fault_brakes_and_needs_an_edge)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x60ff, 1000000);
	enable(9);
	run(10);
	put(0x603f, 0x2310);
	EXPECT_EQ(0x0f, command(0x8f));
	EXPECT_EQ(0x2310, last_emergency);
	run(20);
	EXPECT_EQ(0x08, state());
	EXPECT_EQ(1, get(0x1001) & 1);
	EXPECT_EQ(0x08, command(0x06));
	EXPECT_EQ(0x40, command(0x80));
	EXPECT_EQ(0, get(0x603f) | get(0x1001) | last_emergency);
}

TEST(csp_at_any_cycle_time)
{
	static const u64 periods[] = { 31250, 125000, MS, 10 * MS, 500 * MS };
	s64 target = 0, before;
	u32 seed = 1;

	ASSERT_EQ(0, start(NULL, 0));
	enable(8);
	for (u32 i = 0; i < 2 * ARRAY_SIZE(periods); i++) {
		u64 period = periods[i / 2];

		/* 128,000 counts a second; every second pass has cycles of 0 to 2 periods. */
		for (u32 n = 0; n < 200; n++) {
			seed = seed * 1103515245 + 12345;
			before = get(0x6064);
			target += period * 128 / MS;
			put(0x607a, target);
			cia402_model.cycle(&drive, i % 2 ? period * (seed >> 24) / 128 : period);
			ASSERT_LE(before, get(0x6064));
			ASSERT_GE(target, get(0x6064));
		}
		if (!(i % 2))
			EXPECT_NEAR(128000, get(0x606c), 1280);
		run(20);
		EXPECT_EQ(target, get(0x6064));
		EXPECT_EQ(0, get(0x606c));
		EXPECT_EQ(0x27 | BIT_12, get(0x6041) & 0x306f);
	}
}

TEST(csp_through_the_end_of_the_counter)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x607c, S32_MAX - 50);
	enable(6);
	command(0x1f);
	put(0x6060, 8);
	put(0x607a, (s64)S32_MAX + 50);
	run(20);
	EXPECT_EQ((s64)INT32_MIN + 49, get(0x6064));
}

TEST(blocked_shaft_gives_a_following_error)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x6065, 100);
	put(0x6066, 20);
	put_at(0x2000, 8, 1);
	enable(8);
	put(0x607a, 101);
	run(19);
	EXPECT_EQ(101, get(0x60f4));
	EXPECT_EQ(3000, get(0x6077));
	EXPECT_EQ(0x27, state());
	run(4);
	EXPECT_EQ(0x08 | BIT_13, get(0x6041) & 0x204f);
	EXPECT_EQ(0x8611, last_emergency);
}

TEST(torque_meets_inertia_and_friction)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x6071, 20);
	enable(10);
	run(10);
	EXPECT_EQ(0, get(0x6064));
	/* 0.1 of rated torque is left: 5e7 counts/s^2, to half of top speed, with tau = 0.1 s. */
	put(0x6071, -120);
	run(100);
	EXPECT_NEAR(-5e6 * (1 - exp(-1)), get(0x606c), 10000);
	run(1500);
	EXPECT_NEAR(-5000000, get(0x606c), 10);
	put(0x6072, 70);
	run(1500);
	EXPECT_EQ(-70, get(0x6077));
	EXPECT_TRUE(get(0x6041) & LIMITED);
	command(0);
	run(1000);
	EXPECT_EQ(0, get(0x606c));
}

static void start_pp(void)
{
	put(0x6081, 10000);
	put(0x6083, 100000);
	put(0x6084, 50000);
	enable(1);
}

TEST(pp_takes_the_time_of_its_trapezoid)
{
	ASSERT_EQ(0, start(NULL, 0));
	start_pp();
	put(0x607a, 10000);
	command(0x1f);
	EXPECT_EQ(BIT_12, get(0x6041) & (BIT_12 | REACHED));
	command(0x0f);
	EXPECT_EQ(0, get(0x6041) & (BIT_12 | REACHED));
	/* s/v + v/2a + v/2d */
	EXPECT_NEAR(1000 + 50 + 100, 2 + await(REACHED), 3);
	EXPECT_EQ(10000, get(0x6064));
	set_point(-3000, 0x40);
	await(REACHED);
	EXPECT_EQ(7000, get(0x6064));
}

TEST(pp_queues_one_point_or_changes_at_once)
{
	s64 most = 0;

	ASSERT_EQ(0, start(NULL, 0));
	start_pp();
	set_point(5000, 0);
	set_point(1000, 0);
	EXPECT_TRUE(get(0x6041) & BIT_12);
	set_point(9000, 0);
	for (u32 ms = 0; ms < 5000 && !(get(0x6041) & REACHED); ms++) {
		run(1);
		most = max(most, get(0x6064));
	}
	EXPECT_EQ(5000, most);
	EXPECT_EQ(1000, get(0x6064));

	set_point(1000000, 0);
	run(200);
	set_point(0, 0x20);
	EXPECT_GT(1000U, await(REACHED));
	EXPECT_EQ(0, get(0x6064));
}

TEST(pp_halts_and_keeps_to_limits)
{
	ASSERT_EQ(0, start(NULL, 0));
	start_pp();
	put_at(0x607d, 2, 8000);
	set_point(20000, 0);
	run(300);
	command(0x10f);
	EXPECT_NEAR(200, await(REACHED), 3);
	EXPECT_NEAR(500 + 2020 + 1000, get(0x6064), 20);
	command(0x0f);
	EXPECT_FALSE(get(0x6041) & REACHED);
	await(REACHED);
	EXPECT_EQ(8000, get(0x6064));
	EXPECT_TRUE(get(0x6041) & LIMITED);
}

TEST(pp_arrives_at_any_cycle_time)
{
	s32 target = 0;

	ASSERT_EQ(0, start(NULL, 0));
	start_pp();
	for (u64 period = 50000; period < 2000 * MS; period *= 3) {
		target = 777 - target;
		set_point(target, 0);
		for (u32 n = 0; n * period < 1000 * MS + 8 * period; n++)
			cia402_model.cycle(&drive, period / 2 + n % 3 * period / 2);
		EXPECT_TRUE(get(0x6041) & REACHED);
		EXPECT_EQ(target, get(0x6064));
	}
}

TEST(pv_ramps)
{
	ASSERT_EQ(0, start(NULL, 0));
	put(0x60ff, -1000000);
	enable(3);
	EXPECT_NEAR(100, await(REACHED), 2);
	EXPECT_EQ(-1000000, get(0x606c));
}

/* Where the shaft is shows in how far it is from there to the positive switch. */
TEST(homing_finds_switches_and_index_pulses)
{
	static const s32 homes[][2] = {
		{ 37, 0 }, { 34, 131072 }, { 33, 0 }, { 17, -1000000 }, { 1, -7 * 131072 },
		{ 18, 1000000 }, { 2, 7 * 131072 }, { 35, 7 * 131072 },
	};

	ASSERT_EQ(0, start(NULL, 0));
	put(0x607c, 500);
	enable(6);
	for (u32 i = 0; i < ARRAY_SIZE(homes); i++) {
		put(0x6098, homes[i][0]);
		command(0x1f);
		EXPECT_GT(20000U, await(BIT_12 | REACHED));
		EXPECT_EQ(500, get(0x6064));
		put_at(0x2000, 6, homes[i][1] - 1);
		command(0x0f);
		EXPECT_EQ(2, get(0x60fd) & 2);
		put_at(0x2000, 6, homes[i][1]);
		run(1);
		EXPECT_EQ(0, get(0x60fd) & 2);
		put_at(0x2000, 6, 1000000);
	}
	put(0x6098, 17);
	command(0x1f);
	run(100);
	EXPECT_EQ(0, get(0x6041) & 0x3400);
	command(0x0f);
	await(REACHED);
	EXPECT_EQ(REACHED, get(0x6041) & 0x3400);
	put(0x6098, 15);
	command(0x1f);
	EXPECT_EQ(BIT_13 | REACHED, get(0x6041) & 0x3400);
}

#define VENDOR(index, type)	BUILTIN_ROW(index, 0, SOFTESC_##type, SOFTESC_RW, "", 0)

TEST(vendor_with_few_objects_and_two_axes)
{
	static const struct builtin_row rows[] = {
		VENDOR(0x6040, UINT16), VENDOR(0x6041, UINT16), VENDOR(0x6060, UINT16),
		VENDOR(0x6064, INT64), VENDOR(0x6065, UINT32), VENDOR(0x6072, UINT16),
		VENDOR(0x607a, UINT32), VENDOR(0x607f, UINT32), VENDOR(0x6081, UINT32),
		VENDOR(0x6083, UINT32), VENDOR(0x6840, UINT16), VENDOR(0x6841, UINT16),
		VENDOR(0x6864, INT32), VENDOR(0x687a, INT32),
		BUILTIN_HEAD(0x2000, BUILTIN_RECORD, "Not a motor"),
		BUILTIN_ROW(0x2000, 8, SOFTESC_UINT8, SOFTESC_RW, "", 1),
	};

	ASSERT_EQ(0, start(rows, ARRAY_SIZE(rows)));
	put(0x6840, 0x06);
	enable(1);
	put(0x6840, 0x0f);
	put(0x687a, 321);
	set_point(-5000, 0);
	await(REACHED);
	EXPECT_EQ(-5000, get(0x6064));
	EXPECT_EQ(321, get(0x6864));
}

TEST(vendor_without_a_statusword_is_refused)
{
	static const struct builtin_row rows[] = { VENDOR(0x6040, UINT16) };

	EXPECT_EQ(-EINVAL, start(rows, ARRAY_SIZE(rows)));
	EXPECT_NE(NULL, strstr(why.text, "0x6041"));
}

TEST_HARNESS_MAIN

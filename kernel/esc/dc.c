// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a slave's distributed clock (6.8): local and system time, the receive
 * times, and the comparison with the reference clock. Local time is the time of a servo
 * (servo.c) plus the part of a large initial error, the gap, that has been slewed away.
 * The gap is kept apart from the servo so that clocks with different gaps can share a
 * servo.
 */
#include "units.h"

#define DIFFERENCE_BEHIND	0x80000000

/* A timer for a time further ahead than this fires early, and is set again. */
#define HORIZON_NS		NSEC_PER_SEC

static const struct esc_servo *servo_of(const struct esc_slave *s)
{
	return s->group ? &s->group->servo : &s->clock.servo;
}

/* How much of its gap the clock has slewed away when its servo shows @time. */
static s64 closed(const struct esc_clock *clock, u64 time)
{
	return esc_slewed(clock->gap, time - clock->gap_since);
}

static u64 local_at(const struct esc_slave *s, u64 host_time)
{
	u64 time = esc_servo_at(servo_of(s), host_time) + s->lead;

	return time + closed(&s->clock, time);
}

static u64 local_time(const struct esc_slave *s)
{
	return local_at(s, s->seg->now);
}

u64 esc_system_time(const struct esc_slave *s)
{
	return local_time(s) + s->clock.offset;
}

/* The host time at which the clock reaches the future @system_time. It may be early. */
u64 esc_dc_host_time(const struct esc_slave *s, u64 system_time)
{
	u64 now = s->seg->now, start = local_time(s);
	u64 ahead = min_t(u64, system_time - s->clock.offset - start, HORIZON_NS);
	s64 wait = ahead;
	int i;

	if (esc_servo_is_steady(servo_of(s)) && !s->clock.gap)
		return now + wait;
	/* The two clocks' rates are within 1/128 of each other, so each round gains 7 bits. */
	for (i = 0; i < 5; i++) {
		wait += ahead - (local_at(s, now + wait) - start);
		/* The clock can advance 4 ns in 1 ns of host time, so a round can overshoot. */
		wait = max_t(s64, wait, 1);
	}
	while (wait > 1 && local_at(s, now + wait - 1) - start >= ahead)
		wait--;
	return now + wait;
}

/*
 * Every change to a clock stands between begin_change() and end_change(). The SYNC
 * pulses so far are counted by the old clock, and the next are scheduled by the new one.
 */
static void begin_change(struct esc_slave *s)
{
	esc_sync_catch_up(s);
	esc_servo_rebase(&s->clock.servo, s->seg->now);
}

/* Register 0x0932 shows the trim in parts per 2^20, which are nearly ppm. */
static void show_rate(struct esc_slave *s)
{
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_put16(s, ESC_REG_DC_SPEED_DIFF, servo_of(s)->trim / 4096);
}

static void end_change(struct esc_slave *s)
{
	show_rate(s);
	esc_sync_schedule(s);
}

/* Keeps the time that the clock shows, and drops the remaining error. Rebase the servo first. */
static void stop_slewing(struct esc_clock *clock)
{
	clock->servo.base += closed(clock, clock->servo.base);
	clock->servo.slew = 0;
	clock->gap = 0;
}

static void set_trim(struct esc_clock *clock, s32 trim)
{
	esc_servo_set_rate(&clock->servo,
			   div64_s64((s64)clock->drift_ppb * (1LL << 32), NSEC_PER_SEC), trim);
}

/* The oscillator keeps its drift across a power cycle. */
void esc_dc_reset(struct esc_slave *s)
{
	s->clock = (struct esc_clock){
		.servo.since = s->seg->now, .drift_ppb = s->clock.drift_ppb,
	};
	s->sync = (struct esc_sync){};
	set_trim(&s->clock, 0);
	end_change(s);
}

void esc_dc_set_drift(struct esc_slave *s, s32 ppb)
{
	begin_change(s);
	s->clock.drift_ppb = ppb;
	set_trim(&s->clock, s->clock.servo.trim);
	end_change(s);
}

void esc_dc_set_local(struct esc_slave *s, u64 time)
{
	begin_change(s);
	stop_slewing(&s->clock);
	s->clock.servo.base = time;
	end_change(s);
}

/* A new offset or delay makes the error that was being slewed away meaningless. */
void esc_dc_offset_written(struct esc_slave *s, enum esc_side side)
{
	u64 step = get_unaligned_le64(s->mem + ESC_REG_DC_OFFSET) - s->clock.offset;

	begin_change(s);
	/* SYNC counts in 64 bits, so a 32-bit offset moves by the signed difference. */
	s->clock.offset += s->parts & ESC_PART_DC_64 ? step : (u64)(s32)step;
	stop_slewing(&s->clock);
	end_change(s);
}

/* A write to 0x0930 makes the control loop forget its error and its trim. */
void esc_dc_restart(struct esc_slave *s, enum esc_side side)
{
	begin_change(s);
	stop_slewing(&s->clock);
	set_trim(&s->clock, 0);
	esc_put32(s, ESC_REG_DC_DIFFERENCE, 0);
	end_change(s);
}

void esc_dc_put_time(struct esc_slave *s, u32 addr, u64 time)
{
	put_unaligned_le64(s->parts & ESC_PART_DC_64 ? time : (u32)time, s->mem + addr);
}

/* Updates the system time register. The master sees the time at which its frame arrived. */
void esc_dc_show_time(struct esc_slave *s, enum esc_side side)
{
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_dc_put_time(s, ESC_REG_DC_SYSTEM_TIME,
				esc_system_time(s) + (side == ESC_MASTER ? s->processed_after : 0));
}

/* A write to 0x0900 latches when the frame reached each port and the processing unit. */
void esc_dc_latch_ports(struct esc_slave *s, enum esc_side side)
{
	u64 local = local_time(s);
	u32 p;

	/* A port that the frame does not come in by keeps its old time. */
	for (p = 0; p < ESC_PORTS; p++)
		if (s->route && s->port[p].route == s->route)
			esc_put32(s, ESC_REG_DC_RX_TIME(p), local + s->port[p].arrival);
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_dc_put_time(s, ESC_REG_DC_RX_TIME_UNIT, local + s->processed_after);
}

/*
 * What is added to the servo's time before it is compared with the reference. The offset
 * comes from its register, so that one written in this same frame counts.
 */
static u32 bias(const struct esc_slave *s)
{
	return s->clock.gap + s->processed_after + esc_get32(s, ESC_REG_DC_OFFSET) -
	       esc_get32(s, ESC_REG_DC_DELAY);
}

/*
 * Updates 0x092C with the difference at the last comparison, as sign and magnitude. The
 * clock was then behind by the slew plus the part of its gap that was still open.
 */
static void show_difference(struct esc_slave *s)
{
	const struct esc_servo *servo = servo_of(s);
	u32 ahead = closed(&s->clock, servo->base + s->lead) - s->clock.gap - servo->slew;

	esc_put32(s, ESC_REG_DC_DIFFERENCE, (s32)ahead < 0 ? DIFFERENCE_BEHIND | -ahead : ahead);
}

/* Compares the clock with the @reference time. A first error or a jump becomes the gap. */
void esc_dc_follow(struct esc_slave *s, u32 reference)
{
	struct esc_clock *clock = &s->clock;

	esc_sync_catch_up(s);
	if (!esc_servo_track(&clock->servo, s->seg->now, reference - bias(s))) {
		stop_slewing(clock);
		clock->gap = -(s64)(s32)(clock->servo.base + bias(s) - reference);
		clock->gap_since = clock->servo.base;
		clock->servo.tracking = true;
	}
	show_difference(s);
	end_change(s);
}

/*
 * Handles a write to system time. Only the low four bytes are compared, and only if the
 * frame wrote all four.
 */
void esc_dc_compare(struct esc_slave *s, enum esc_side side)
{
	u32 i;

	for (i = 0; i < sizeof(u32); i++)
		if (!esc_reg_was_written(s, ESC_REG_DC_SYSTEM_TIME + i, 1))
			return;
	esc_dc_follow(s, get_unaligned_le32(esc_reg_written(s, ESC_REG_DC_SYSTEM_TIME)));
}

/*
 * Makes the group's servo stand in for the clock's own. The first member gives the group
 * its servo. A later member's servo must equal the group's, apart from a fixed lead.
 */
void esc_dc_join_group(struct esc_slave *s, struct esc_clock_group *group)
{
	if (!group->members++) {
		group->servo = s->clock.servo;
		group->bias = bias(s);
	}
	s->group = group;
	s->lead = s->clock.servo.base - group->servo.base;
}

/* Updates 0x092C and 0x0932 of a group member, which the group's comparisons skip. */
void esc_dc_show_loop(struct esc_slave *s)
{
	if (!s->group)
		return;
	show_difference(s);
	show_rate(s);
}

/* Gives a member its own copy of the group's servo. Does nothing for another clock. */
void esc_dc_leave_group(struct esc_slave *s)
{
	if (!s->group)
		return;
	esc_dc_show_loop(s);
	s->clock.servo = s->group->servo;
	s->clock.servo.base += s->lead;
	s->group->members--;
	s->group = NULL;
	s->lead = 0;
}

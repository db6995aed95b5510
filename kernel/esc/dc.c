// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The distributed clock (6.8): local time, receive times, and the control loop. */
#include "units.h"

#define DIFFERENCE_BEHIND	0x80000000

/* An error is worked off at one nanosecond in 2^9, so time never jumps. */
#define SLEW_SHIFT		9
/* It learns the rate with this time constant. */
#define LEARNING_NS		BIT_ULL(25)
/* The rate comes in steps, in 2^-32, so that clocks which drift alike can meet. */
#define TRIM_STEP		((s32)((1LL << 32) / LEARNING_NS))
/* The loop corrects it by more than two oscillators can differ. */
#define TRIM_MAX		((s32)((1LL << 32) / 400) / TRIM_STEP * TRIM_STEP)
/* A change of more than one part in 2^7, and this, is a step and no drift. */
#define STEP_SHIFT		7
#define STEP_NS			1000
/* Further ahead than this, a timer is set short and tries again. */
#define HORIZON_NS		NSEC_PER_SEC

static u64 ticks_at(const struct esc_clock *clock, u64 host_time)
{
	u64 elapsed = host_time - clock->since;
	u64 gain = mul_u64_u32_shr(elapsed, abs(clock->rate), 32);

	return clock->rate < 0 ? elapsed - gain : elapsed + gain;
}

/* By the clock's own ticks, or it could drop a nanosecond that the rate has dropped. */
static s64 slewed(const struct esc_clock *clock, u64 ticks)
{
	s64 most = ticks >> SLEW_SHIFT;

	return clamp_t(s64, clock->slew, -most, most);
}

static u64 local_at(const struct esc_clock *clock, u64 host_time)
{
	u64 ticks = ticks_at(clock, host_time);

	return clock->base + ticks + slewed(clock, ticks);
}

static const struct esc_clock *course(const struct esc_slave *s)
{
	return s->leader ? &s->leader->clock : &s->clock;
}

static u64 local_time(const struct esc_slave *s)
{
	return local_at(course(s), s->seg->now) + s->lead;
}

u64 esc_system_time(const struct esc_slave *s)
{
	return local_time(s) + s->clock.offset;
}

/* When a @system_time that lies ahead will have come, or a moment sooner. */
u64 esc_dc_host_time(const struct esc_slave *s, u64 system_time)
{
	const struct esc_clock *clock = course(s);
	u64 now = s->seg->now, start = local_at(clock, now);
	u64 ahead = min_t(u64, system_time - s->clock.offset - s->lead - start, HORIZON_NS);
	s64 wait = ahead;
	int i;

	if (!clock->rate && !clock->slew)
		return now + wait;
	/* The rates are within 1/128 of each other, so each step gains seven bits. */
	for (i = 0; i < 5; i++) {
		wait += ahead - (local_at(clock, now + wait) - start);
		/* The clock can gain three nanoseconds in one, and so overshoot. */
		wait = max_t(s64, wait, 1);
	}
	while (wait > 1 && local_at(clock, now + wait - 1) - start >= ahead)
		wait--;
	return now + wait;
}

/* Brackets a change to the clock: the pulses so far were by the old one. */
static void begin_change(struct esc_slave *s)
{
	struct esc_clock *clock = &s->clock;

	esc_sync_catch_up(s);
	clock->base = local_time(s);
	clock->slew -= slewed(clock, ticks_at(clock, s->seg->now));
	clock->since = s->seg->now;
	clock->tracking = false;
}

static void end_change(struct esc_slave *s)
{
	struct esc_clock *clock = &s->clock;

	clock->rate = clock->trim + div64_s64((s64)clock->drift_ppb * (1LL << 32), NSEC_PER_SEC);
	/* In parts per 2^20, which are nearly ppm. */
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_put16(s, ESC_REG_DC_SPEED_DIFF, clock->trim / 4096);
	esc_sync_schedule(s);
}

/* The oscillator is the same after a power cycle. */
void esc_dc_reset(struct esc_slave *s)
{
	s->clock = (struct esc_clock){ .since = s->seg->now, .drift_ppb = s->clock.drift_ppb };
	s->sync = (struct esc_sync){};
	end_change(s);
}

void esc_dc_set_drift(struct esc_slave *s, s32 ppb)
{
	begin_change(s);
	s->clock.drift_ppb = ppb;
	end_change(s);
}

void esc_dc_set_local(struct esc_slave *s, u64 time)
{
	begin_change(s);
	s->clock.base = time;
	s->clock.slew = 0;
	end_change(s);
}

/* A new offset or delay makes what the loop was working off meaningless. */
void esc_dc_offset_written(struct esc_slave *s, enum esc_side side)
{
	u64 step = get_unaligned_le64(s->mem + ESC_REG_DC_OFFSET) - s->clock.offset;

	begin_change(s);
	/* SYNC counts in 64 bits, so an offset of 32 goes the short way round. */
	s->clock.offset += s->parts & ESC_PART_DC_64 ? step : (u64)(s32)step;
	s->clock.slew = 0;
	end_change(s);
}

void esc_dc_restart(struct esc_slave *s, enum esc_side side)
{
	begin_change(s);
	s->clock.trim = 0;
	s->clock.slew = 0;
	esc_put32(s, ESC_REG_DC_DIFFERENCE, 0);
	end_change(s);
}

void esc_dc_put_time(struct esc_slave *s, u32 addr, u64 time)
{
	put_unaligned_le64(s->parts & ESC_PART_DC_64 ? time : (u32)time, s->mem + addr);
}

/* The master sees the time at which its frame arrived. */
void esc_dc_show_time(struct esc_slave *s, enum esc_side side)
{
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_dc_put_time(s, ESC_REG_DC_SYSTEM_TIME,
				esc_system_time(s) + (side == ESC_MASTER ? s->processed_after : 0));
}

void esc_dc_latch_ports(struct esc_slave *s, enum esc_side side)
{
	u64 local = local_time(s);
	u32 p;

	/* A port that does not see the frame keeps what it had. */
	for (p = 0; p < ESC_PORTS; p++)
		if (s->route && s->port[p].route == s->route)
			esc_put32(s, ESC_REG_DC_RX_TIME(p), local + s->port[p].arrival);
	if (s->parts & ESC_PART_DC_CLOCK)
		esc_dc_put_time(s, ESC_REG_DC_RX_TIME_UNIT, local + s->processed_after);
}

/*
 * The clock is @ahead of the reference. What the last comparison did not
 * foresee of that comes from the rate; all of it is then slewed away.
 */
static void steer(struct esc_slave *s, s32 ahead)
{
	struct esc_clock *clock = &s->clock;
	u64 elapsed = s->seg->now - clock->since;
	bool tracking = clock->tracking;
	s64 step = min_t(u64, (elapsed >> STEP_SHIFT) + STEP_NS, S32_MAX);
	s64 surprise;

	begin_change(s);
	surprise = (s64)ahead + clock->slew;
	if (tracking && surprise >= -step && surprise <= step) {
		s64 trim = surprise * TRIM_STEP;

		if (elapsed > LEARNING_NS)
			trim = div64_s64(surprise * (1LL << 32), elapsed);
		else
			clock->trim -= clock->trim % TRIM_STEP;
		clock->trim = clamp_t(s64, clock->trim - trim, -TRIM_MAX, TRIM_MAX);
	}
	clock->slew = -max(ahead, -S32_MAX);
	clock->tracking = true;
	end_change(s);
}

/* What the loop adds to local time before it compares. An offset in this frame counts. */
static u32 correction(const struct esc_slave *s)
{
	return s->processed_after + esc_get32(s, ESC_REG_DC_OFFSET) -
	       esc_get32(s, ESC_REG_DC_DELAY);
}

void esc_dc_follow(struct esc_slave *s, u32 reference)
{
	u32 ahead = local_time(s) + correction(s) - reference;

	esc_put32(s, ESC_REG_DC_DIFFERENCE, (s32)ahead < 0 ? DIFFERENCE_BEHIND | -ahead : ahead);
	steer(s, ahead);
}

/* Only the low 32 bits are compared, however many were written. */
void esc_dc_compare(struct esc_slave *s, enum esc_side side)
{
	u32 i;

	for (i = 0; i < sizeof(u32); i++)
		if (!esc_reg_was_written(s, ESC_REG_DC_SYSTEM_TIME + i, 1))
			return;
	esc_dc_follow(s, get_unaligned_le32(esc_reg_written(s, ESC_REG_DC_SYSTEM_TIME)));
}

/* Whether it runs at exactly the host's rate. */
bool esc_dc_is_steady(const struct esc_slave *s)
{
	return !s->clock.rate && !s->clock.slew;
}

/* Whether the same references would keep two clocks, which have no leader, together. */
bool esc_dc_same_course(const struct esc_slave *a, const struct esc_slave *b)
{
	const struct esc_clock *x = &a->clock, *y = &b->clock;

	return x->drift_ppb == y->drift_ppb && x->trim == y->trim && x->slew == y->slew &&
	       x->since == y->since && x->tracking == y->tracking &&
	       (u32)x->base + correction(a) == (u32)y->base + correction(b) &&
	       esc_get32(a, ESC_REG_DC_DIFFERENCE) == esc_get32(b, ESC_REG_DC_DIFFERENCE) &&
	       esc_get16(a, ESC_REG_DC_SPEED_DIFF) == esc_get16(b, ESC_REG_DC_SPEED_DIFF);
}

void esc_dc_join(struct esc_slave *s, const struct esc_slave *leader)
{
	s->leader = leader;
	s->lead = s->clock.base - leader->clock.base;
}

/* Brings the registers that show the loop up to date. */
void esc_dc_show_loop(struct esc_slave *s)
{
	if (!s->leader)
		return;
	esc_put32(s, ESC_REG_DC_DIFFERENCE, esc_get32(s->leader, ESC_REG_DC_DIFFERENCE));
	esc_put16(s, ESC_REG_DC_SPEED_DIFF, esc_get16(s->leader, ESC_REG_DC_SPEED_DIFF));
}

void esc_dc_leave(struct esc_slave *s)
{
	u64 offset = s->clock.offset;

	esc_dc_show_loop(s);
	s->clock = *course(s);
	s->clock.base += s->lead;
	s->clock.offset = offset;
	s->leader = NULL;
	s->lead = 0;
}

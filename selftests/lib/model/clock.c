// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The model's distributed clock (6.8). The loop is ours and not the standard's,
 * so its arithmetic is the controller's, and clock_test.c judges the result.
 */
#include "model.h"

#define ONE		0x100000000LL
#define ERROR_MAX	(S32_MAX / 2)
#define LEARNING	0x2000000LL
#define TRIM_STEP	(ONE / LEARNING)
#define TRIM_MAX	(ONE / 400 / TRIM_STEP * TRIM_STEP)

/* What the oscillator and the trim have counted between @since and @when. */
static u64 ticks(const struct model_slave *s, u64 when)
{
	s64 rate = s->clock.trim + s->drift_ppb * ONE / 1000000000;
	u64 elapsed = when - s->clock.since;

	/* The product needs 96 bits, so it is taken in two halves. */
	return elapsed + (s64)(elapsed / ONE) * rate + (s64)(elapsed % ONE) * rate / ONE;
}

static s64 slewed(const struct model_slave *s, u64 when)
{
	s64 most = ticks(s, when) / 512;

	return clamp_t(s64, s->clock.slew, -most, most);
}

static u64 servo_time(const struct model_slave *s, u64 when)
{
	return s->clock.base + ticks(s, when) + slewed(s, when);
}

static s64 closed(const struct model_slave *s, u64 when)
{
	s64 most = (servo_time(s, when) - s->clock.gap_since) / 512;

	return clamp_t(s64, s->clock.gap, -most, most);
}

static u64 local_time(const struct model_slave *s, u64 when)
{
	return servo_time(s, when) + closed(s, when);
}

u64 model_system_time(const struct model_slave *s, u64 when)
{
	return local_time(s, when) + s->clock.offset;
}

void model_clock_show(struct model_slave *s, u64 delay)
{
	s->unit_time = local_time(s, s->model->now) + delay;
	model_reg_load(s, ESC_REG_DC_SYSTEM_TIME, 8, s->unit_time + s->clock.offset);
}

/* Before anything changes the clock's rate or slew. */
void model_clock_rebase(struct model_slave *s)
{
	u64 now = s->model->now;

	s->clock.base = servo_time(s, now);
	s->clock.slew -= slewed(s, now);
	s->clock.since = now;
	s->clock.compared = false;
}

void model_clock_stop_slewing(struct model_slave *s)
{
	model_clock_rebase(s);
	s->clock.base += closed(s, s->model->now);
	s->clock.slew = 0;
	s->clock.gap = 0;
}

static void latch(struct model_slave *s)
{
	u32 port;

	for (port = 0; port < ESC_PORTS; port++)
		if (s->ports[port].arrived)
			model_put(s, ESC_REG_DC_RX_TIME(port), 4,
				  local_time(s, s->model->now) + s->ports[port].arrival);
	model_reg_load(s, ESC_REG_DC_RX_TIME_UNIT, 8, s->unit_time);
}

static void steer(struct model_slave *s, s64 ahead)
{
	struct model_clock *c = &s->clock;
	s64 elapsed = s->model->now - c->since, error, surprise;
	bool compared = c->compared;

	model_clock_rebase(s);
	error = (s32)(ahead + c->gap - closed(s, s->model->now));
	surprise = error + c->slew;
	if (compared && llabs(surprise) <= min_t(s64, elapsed / 128 + 1000, ERROR_MAX) &&
	    llabs(error) <= ERROR_MAX) {
		if (elapsed <= LEARNING)
			c->trim = c->trim / TRIM_STEP * TRIM_STEP;
		c->trim -= surprise * ONE / max_t(s64, elapsed, LEARNING);
		c->trim = clamp_t(s64, c->trim, -TRIM_MAX, TRIM_MAX);
		c->slew = -error;
	} else {
		model_clock_stop_slewing(s);
		c->gap = -ahead;
		c->gap_since = c->base;
	}
	c->compared = true;
	model_put(s, ESC_REG_DC_SPEED_DIFF, 2, c->trim / 4096);
}

/* Table 60 gives the difference as sign and magnitude. */
static void compare(struct model_slave *s)
{
	u32 diff = s->unit_time + model_get(s, ESC_REG_DC_OFFSET, 4) -
		   model_get(s, ESC_REG_DC_DELAY, 4) -
		   get_unaligned_le32(s->shadow + ESC_REG_DC_SYSTEM_TIME);

	model_put(s, ESC_REG_DC_DIFFERENCE, 4, diff & BIT(31) ? -diff | BIT(31) : diff);
	steer(s, (s32)diff);
}

void model_clock_written(struct model_slave *s)
{
	u64 step = model_get(s, ESC_REG_DC_OFFSET, 8) - s->clock.offset;

	if (model_reg_written(s, ESC_REG_DC_RX_TIME(0), 4))
		latch(s);
	if (!memchr(s->written + ESC_REG_DC_SYSTEM_TIME, false, 4))
		compare(s);
	if (model_reg_written(s, ESC_REG_DC_OFFSET, 12)) {
		model_clock_stop_slewing(s);
		if (!model_reg_exists(s, ESC_REG_DC_OFFSET + 4))
			step = (s32)step;
		s->clock.offset += step;
		model_sync_tick(s);
	}
	if (model_reg_written(s, ESC_REG_DC_SPEED_START, 2)) {
		model_clock_stop_slewing(s);
		s->clock.trim = 0;
		model_put(s, ESC_REG_DC_DIFFERENCE, 4, 0);
		model_put(s, ESC_REG_DC_SPEED_DIFF, 2, 0);
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The servo of a distributed clock: an oscillator, and the control loop that keeps it in
 * step with the reference clock. A servo knows nothing of slaves, so that a group of
 * them can share one (clock_broadcast.c).
 */
#include "units.h"

/* The loop learns the rate with this time constant. */
#define LEARNING_NS		BIT_ULL(25)
/* The trim moves in steps of this many 2^-32, so that clocks which drift alike end up equal. */
#define TRIM_STEP		((s32)((1LL << 32) / LEARNING_NS))
/* The trim is at most 2500 ppm, which is more than two oscillators can differ by. */
#define TRIM_MAX		((s32)((1LL << 32) / 400) / TRIM_STEP * TRIM_STEP)
/* An unforeseen error above 1/128 of the elapsed time plus JUMP_NS is a jump, not drift. */
#define JUMP_SHIFT		7
#define JUMP_NS			1000
#define ERROR_MAX		(S32_MAX / 2)

/* The nanoseconds that the trimmed oscillator has counted since @servo->since. */
static u64 ticks_at(const struct esc_servo *servo, u64 host_time)
{
	u64 elapsed = host_time - servo->since;
	u64 gain = mul_u64_u32_shr(elapsed, abs(servo->rate), 32);

	return servo->rate < 0 ? elapsed - gain : elapsed + gain;
}

/* The servo's time at @host_time. */
u64 esc_servo_at(const struct esc_servo *servo, u64 host_time)
{
	u64 ticks = ticks_at(servo, host_time);

	return servo->base + ticks + esc_slewed(servo->slew, ticks);
}

/*
 * Moves the servo's starting point to @now. Call this before changing the rate or the
 * slew, so that the change affects only the future.
 */
void esc_servo_rebase(struct esc_servo *servo, u64 now)
{
	u64 ticks = ticks_at(servo, now);
	s64 slewed = esc_slewed(servo->slew, ticks);

	servo->base += ticks + slewed;
	servo->slew -= slewed;
	servo->since = now;
	servo->tracking = false;
}

void esc_servo_set_rate(struct esc_servo *servo, s32 drift, s32 trim)
{
	servo->trim = trim;
	servo->rate = drift + trim;
}

/*
 * Runs the control loop once: the low 32 bits of the servo's time should be @wanted. The
 * part of the error that the last comparison did not foresee is put down to drift, and
 * corrects the trim. The whole error is then slewed away.
 *
 * Returns false if this is the first comparison or the error is a jump. The servo has
 * then only been rebased, and the caller deals with the error.
 */
bool esc_servo_track(struct esc_servo *servo, u64 now, u32 wanted)
{
	u64 elapsed = now - servo->since;
	s64 jump = min_t(u64, (elapsed >> JUMP_SHIFT) + JUMP_NS, ERROR_MAX);
	s64 error, unforeseen, trim = servo->trim;
	bool tracking = servo->tracking;

	esc_servo_rebase(servo, now);
	error = (s32)(servo->base - wanted);
	unforeseen = error + servo->slew;
	if (!tracking || unforeseen < -jump || unforeseen > jump ||
	    error < -ERROR_MAX || error > ERROR_MAX)
		return false;

	if (elapsed > LEARNING_NS)
		trim -= div64_s64(unforeseen * (1LL << 32), elapsed);
	else
		trim -= servo->trim % TRIM_STEP + unforeseen * TRIM_STEP;
	esc_servo_set_rate(servo, servo->rate - servo->trim,
			   clamp_t(s64, trim, -TRIM_MAX, TRIM_MAX));
	servo->slew = -error;
	servo->tracking = true;
	return true;
}

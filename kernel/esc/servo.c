// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The servo of a clock: an oscillator, and the loop that keeps it with the
 * reference. It knows nothing of slaves, so that many can share one (clock_broadcast.c).
 */
#include "units.h"

/* The loop learns the rate with this time constant. */
#define LEARNING_NS		BIT_ULL(25)
/* The rate comes in steps, in 2^-32, so that clocks which drift alike can meet. */
#define TRIM_STEP		((s32)((1LL << 32) / LEARNING_NS))
/* The loop corrects it by more than two oscillators can differ. */
#define TRIM_MAX		((s32)((1LL << 32) / 400) / TRIM_STEP * TRIM_STEP)
/* A change of more than one part in 2^7, and this, is a jump and no drift. */
#define JUMP_SHIFT		7
#define JUMP_NS			1000
#define ERROR_MAX		(S32_MAX / 2)

static u64 ticks_at(const struct esc_servo *servo, u64 host_time)
{
	u64 elapsed = host_time - servo->since;
	u64 gain = mul_u64_u32_shr(elapsed, abs(servo->rate), 32);

	return servo->rate < 0 ? elapsed - gain : elapsed + gain;
}

u64 esc_servo_at(const struct esc_servo *servo, u64 host_time)
{
	u64 ticks = ticks_at(servo, host_time);

	return servo->base + ticks + esc_slewed(servo->slew, ticks);
}

/* Comes before any change, so that it only affects the time to come. */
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
 * The servo should stand at @wanted. What the last comparison did not foresee
 * of the error comes from the rate; all of it is then slewed away. Returns false
 * after a mere rebase if there was no last comparison, or if this is a jump.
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

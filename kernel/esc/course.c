// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The course of a clock: an oscillator, and the loop that keeps it with the
 * reference. It knows nothing of slaves, so that many can share one (beat.c).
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

static u64 ticks_at(const struct esc_course *course, u64 host_time)
{
	u64 elapsed = host_time - course->since;
	u64 gain = mul_u64_u32_shr(elapsed, abs(course->rate), 32);

	return course->rate < 0 ? elapsed - gain : elapsed + gain;
}

u64 esc_course_at(const struct esc_course *course, u64 host_time)
{
	u64 ticks = ticks_at(course, host_time);

	return course->base + ticks + esc_slewed(course->slew, ticks);
}

/* Comes before any change, so that it only affects the time to come. */
void esc_course_rebase(struct esc_course *course, u64 now)
{
	u64 ticks = ticks_at(course, now);
	s64 slewed = esc_slewed(course->slew, ticks);

	course->base += ticks + slewed;
	course->slew -= slewed;
	course->since = now;
	course->tracking = false;
}

void esc_course_set_rate(struct esc_course *course, s32 drift, s32 trim)
{
	course->trim = trim;
	course->rate = drift + trim;
}

/*
 * The course should stand at @wanted. What the last comparison did not foresee
 * of the error comes from the rate; all of it is then slewed away. Returns false
 * after a mere rebase if there was no last comparison, or if this is a jump.
 */
bool esc_course_track(struct esc_course *course, u64 now, u32 wanted)
{
	u64 elapsed = now - course->since;
	s64 jump = min_t(u64, (elapsed >> JUMP_SHIFT) + JUMP_NS, ERROR_MAX);
	s64 error, surprise, trim = course->trim;
	bool tracking = course->tracking;

	esc_course_rebase(course, now);
	error = (s32)(course->base - wanted);
	surprise = error + course->slew;
	if (!tracking || surprise < -jump || surprise > jump ||
	    error < -ERROR_MAX || error > ERROR_MAX)
		return false;

	if (elapsed > LEARNING_NS)
		trim -= div64_s64(surprise * (1LL << 32), elapsed);
	else
		trim -= course->trim % TRIM_STEP + surprise * TRIM_STEP;
	esc_course_set_rate(course, course->rate - course->trim,
			    clamp_t(s64, trim, -TRIM_MAX, TRIM_MAX));
	course->slew = -error;
	course->tracking = true;
	return true;
}

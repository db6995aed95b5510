// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Estimates the master clock's offset and drift, and a frame's round trip, from software time
 * stamps. Most stamps are good and a few are very late, so each window of samples is sorted,
 * and only its middle counts.
 */
#include "priv.h"

/* An error beyond this is a clock that has been set, not one that drifts. */
#define STEP_NS		NSEC_PER_MSEC
#define DRIFT_MAX	0.001
/* How many windows the estimate remembers. */
#define MEMORY		32

static int compare(const void *a, const void *b)
{
	s64 x = *(const s64 *)a, y = *(const s64 *)b;

	return (x > y) - (x < y);
}

static u64 offset_at(const struct t22_servo *servo, u64 local)
{
	return servo->offset + (s64)(servo->drift * (double)(s64)(local - servo->at));
}

u64 t22_servo_read(const struct t22_servo *servo, u64 local)
{
	return local + offset_at(servo, local);
}

/* An alpha-beta filter, whose gains are those of a least-squares fit to n points. */
static void update(struct t22_servo *servo, u64 local, s64 error)
{
	double n, elapsed = (double)(s64)(local - servo->at);

	servo->offset = offset_at(servo, local);
	servo->at = local;
	servo->error = error;
	if (!servo->updates || error > STEP_NS || error < -STEP_NS || elapsed <= 0) {
		servo->offset += error;
		servo->updates = 1;
		return;
	}
	servo->updates += servo->updates < MEMORY;
	n = servo->updates;
	servo->offset += (s64)((double)error * (4 * n - 2) / (n * (n + 1)));
	servo->drift += (double)error / elapsed * 6 / (n * (n + 1));
	servo->drift = clamp_t(double, servo->drift, -DRIFT_MAX, DRIFT_MAX);
}

void t22_servo_add(struct t22_servo *servo, u64 local, u64 stamp)
{
	if (!servo->updates && !servo->count) {
		servo->at = local;
		servo->offset = stamp - local;
	}
	if (servo->count == T22_SERVO_WINDOW / 2)
		servo->middle = local;
	servo->errors[servo->count++] = (s64)(stamp - t22_servo_read(servo, local));
	if (servo->count < T22_SERVO_WINDOW)
		return;
	servo->count = 0;
	qsort(servo->errors, T22_SERVO_WINDOW, sizeof(servo->errors[0]), compare);
	update(servo, servo->middle, servo->errors[T22_SERVO_WINDOW / 2]);
}

/* The mean without the lowest and the highest quarter. */
static u32 average(s64 *values, u32 count)
{
	u32 skip = count / 4, i;
	u64 sum = 0;

	qsort(values, count, sizeof(*values), compare);
	for (i = skip; i < count - skip; i++)
		sum += values[i];
	return sum / max(count - 2 * skip, 1U);
}

/* Reading 16: no field carries the average that a device checks against, so it keeps its own. */
bool t22_trips_add(struct t22_trips *trips, u64 ns, u64 limit)
{
	u32 trip = min_t(u64, ns, U32_MAX);

	trips->ns[trips->count++] = trip;
	if (trips->count >= (trips->wanted ?: T22_SERVO_WINDOW)) {
		trips->usual = average(trips->ns, trips->count);
		if (trips->wanted)
			trips->measured = trips->usual;
		trips->known = true;
		trips->wanted = 0;
		trips->count = 0;
	}
	return !trips->known || (u64)llabs((s64)trip - trips->usual) <= limit;
}

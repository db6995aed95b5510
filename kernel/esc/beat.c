// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The cyclic ARMW or FRMW of system time, without a visit to each follower.
 *
 * Clocks that do not drift come to agree with the reference to the nanosecond.
 * From then on a datagram that brings the time which they all expect changes
 * nothing in them, so it is enough to check that once. Anything that could put
 * a follower out of step stops the beat, and the datagram is run slave by slave
 * until they agree again.
 */
#include "units.h"

static bool has_clock(const struct esc_slave *s)
{
	return s->parts & ESC_PART_DC_CLOCK;
}

/* Clocks before the reference would get the master's bytes, so there must be none. */
static bool start(struct esc_route *route, u8 command, u16 adp)
{
	struct esc_beat beat = { .command = command, .adp = adp };
	u32 i, phase;

	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (esc_has_quirk(s, ESC_REG_DC_SYSTEM_TIME, sizeof(beat.value)))
			return false;
		if (esc_is_chosen(s, command, adp)) {
			if (beat.reference)
				return false;
			beat.reference = s;
		} else if (has_clock(s)) {
			if (!beat.reference || !esc_dc_is_steady(s, &phase) ||
			    (beat.followers++ && phase != beat.phase))
				return false;
			beat.phase = phase;
		}
	}
	route->beat = beat;
	return beat.reference;
}

/* Whether this datagram may skip the followers, if esc_beat_take() agrees. */
bool esc_beat_expects(struct esc_route *route, u8 command, u16 adp)
{
	const struct esc_beat *beat = &route->beat;

	if (beat->reference && beat->command == command && beat->adp == adp)
		return true;
	esc_beat_stop(route);
	return start(route, command, adp);
}

/* @data is as it left the reference. */
bool esc_beat_take(struct esc_route *route, const u8 *data, u32 len)
{
	struct esc_beat *beat = &route->beat;
	u32 expected = beat->reference->seg->now + beat->phase;

	if (beat->followers && get_unaligned_le32(data) != expected)
		return false;
	memcpy(beat->value, data, len);
	beat->len = len;
	return true;
}

void esc_beat_end_frame(struct esc_route *route, u64 now)
{
	if (route->beat.len)
		route->beat.last = now;
	route->beat.len = 0;
}

/* Gives the followers what they have missed, in this frame too. @route may be NULL. */
void esc_beat_stop(struct esc_route *route)
{
	struct esc_beat beat;
	u32 i;

	if (!route || !route->beat.reference)
		return;
	beat = route->beat;
	route->beat = (struct esc_beat){};
	for (i = beat.reference->rank + 1; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!has_clock(s))
			continue;
		esc_dc_agreed(s, beat.last);
		esc_mem_write(s, ESC_MASTER, ESC_REG_DC_SYSTEM_TIME, beat.value, beat.len);
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The cyclic ARMW or FRMW of system time, without a visit to each follower.
 *
 * Clocks that drift alike and hear the same reference come to run the same
 * course, to the nanosecond. Of each row of such neighbours only the first, its
 * leader, runs the control loop, and the others tell the time by it. Anything
 * that could set one apart stops the beat, which gives each its clock back.
 */
#include "units.h"

static bool has_clock(const struct esc_slave *s)
{
	return s->parts & ESC_PART_DC_CLOCK;
}

/* Clocks before the reference would get the master's bytes, so there must be none. */
static bool survey(const struct esc_route *route, struct esc_beat *beat)
{
	u32 i;

	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (esc_has_quirk(s, ESC_REG_DC_SYSTEM_TIME, sizeof(beat->value)))
			return false;
		if (esc_is_chosen(s, beat->command, beat->adp)) {
			if (beat->reference || beat->followers)
				return false;
			beat->reference = s;
		} else if (has_clock(s)) {
			if (s->fx_written & ESC_FX_CLOCK)
				return false;
			beat->followers++;
		}
	}
	return true;
}

static bool follows(const struct esc_beat *beat, const struct esc_slave *s)
{
	return s != beat->reference && has_clock(s);
}

static void push(struct esc_slave **list, struct esc_slave *s)
{
	s->next_in_beat = *list;
	*list = s;
}

static bool start(struct esc_route *route, u8 command, u16 adp)
{
	struct esc_beat beat = { .on = true, .command = command, .adp = adp };
	u32 i;

	if (!survey(route, &beat))
		return false;
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(&beat, s))
			continue;
		if (!beat.leaders || !esc_dc_same_course(s, beat.leaders)) {
			push(&beat.leaders, s);
			continue;
		}
		esc_dc_join(s, beat.leaders);
		if (s->sync.running)
			push(&beat.pulsing, s);
	}
	route->beat = beat;
	return true;
}

/* Whether this datagram may go to the reference, if any, and to esc_beat_take(). */
bool esc_beat_expects(struct esc_route *route, u8 command, u16 adp)
{
	const struct esc_beat *beat = &route->beat;

	if (beat->on && beat->command == command && beat->adp == adp)
		return true;
	esc_beat_stop(route);
	return start(route, command, adp);
}

/* @data is as it left the reference. Returns what the followers count. */
u32 esc_beat_take(struct esc_route *route, const u8 *data, u32 len)
{
	memcpy(route->beat.value, data, len);
	route->beat.len = len;
	return route->beat.followers;
}

void esc_beat_end_frame(struct esc_route *route)
{
	struct esc_slave *s, *before = NULL;
	struct esc_beat *beat = &route->beat;
	bool swerved = false, met = false;

	beat->len = 0;
	for (s = beat->leaders; s; before = s, s = s->next_in_beat) {
		swerved |= !esc_dc_is_steady(s);
		esc_dc_follow(s, get_unaligned_le32(beat->value));
		swerved |= !esc_dc_is_steady(s);
		if (s->sync.active)
			esc_settle(s);
		met |= before && esc_dc_same_course(s, before);
	}
	/* Their timers were set by the old course. */
	for (s = beat->pulsing; s && swerved; s = s->next_in_beat) {
		esc_sync_schedule(s);
		esc_settle(s);
	}
	/* The next datagram makes one row of the two. */
	if (met)
		esc_beat_stop(route);
}

/* Gives the followers what they have missed, in this frame too. @route may be NULL. */
void esc_beat_stop(struct esc_route *route)
{
	struct esc_beat beat;
	u32 i;

	if (!route || !route->beat.on)
		return;
	beat = route->beat;
	route->beat = (struct esc_beat){};
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(&beat, s))
			continue;
		esc_dc_leave(s);
		esc_mem_write(s, ESC_MASTER, ESC_REG_DC_SYSTEM_TIME, beat.value, beat.len);
	}
}

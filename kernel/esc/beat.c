// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The cyclic ARMW or FRMW of system time, without a visit to each follower.
 *
 * Clocks that drift alike and hear the same reference come to keep the same
 * course, to the nanosecond, whatever each has still to make up. They then join
 * a row, which runs the control loop once for all of them. A follower is in a
 * row, or single, or busy: written to in this frame, so that the datagram has
 * to take its turn in the registers. Stopping gives each its course back.
 */
#include "units.h"

static bool follows(const struct esc_beat *beat, const struct esc_slave *s)
{
	return s != beat->reference && (s->parts & ESC_PART_DC_CLOCK);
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
		}
		beat->followers += follows(beat, s);
	}
	return true;
}

static bool start(struct esc_route *route, u8 command, u16 adp)
{
	struct esc_beat *beat = &route->beat;
	u32 i;

	*beat = (struct esc_beat){ .command = command, .adp = adp };
	if (!survey(route, beat))
		return false;
	INIT_LIST_HEAD(&beat->singles);
	INIT_LIST_HEAD(&beat->busy);
	INIT_LIST_HEAD(&beat->pulsing);
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(beat, s))
			continue;
		s->busy = s->fx_written & ESC_FX_CLOCK;
		list_add_tail(&s->in_beat, s->busy ? &beat->busy : &beat->singles);
	}
	beat->on = true;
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

static void write_value(const struct esc_beat *beat, struct esc_slave *s)
{
	esc_mem_write(s, ESC_MASTER, ESC_REG_DC_SYSTEM_TIME, beat->value, beat->len);
}

/* @data is as it left the reference. Returns what the followers count. */
u32 esc_beat_take(struct esc_route *route, const u8 *data, u32 len)
{
	struct esc_beat *beat = &route->beat;
	struct esc_slave *s;

	memcpy(beat->value, data, len);
	beat->len = len;
	list_for_each_entry(s, &beat->busy, in_beat)
		write_value(beat, s);
	return beat->followers;
}

/* Before a write to the clock of @s, or to its SYNC unit. */
void esc_beat_step_out(struct esc_slave *s)
{
	struct esc_beat *beat;

	if (!s->route)
		return;
	beat = &s->route->beat;
	if (!beat->on || s->busy || !follows(beat, s))
		return;
	s->busy = true;
	esc_dc_leave(s);
	list_move_tail(&s->in_beat, &beat->busy);
	write_value(beat, s);
}

/* The slave's addresses have changed, and with them perhaps the reference. */
void esc_beat_readdress(struct esc_slave *s)
{
	const struct esc_beat *beat;
	bool was_chosen;

	if (!s->route)
		return;
	beat = &s->route->beat;
	was_chosen = s == beat->reference;
	if (beat->on && esc_is_chosen(s, beat->command, beat->adp) != was_chosen)
		esc_beat_stop(s->route);
}

static void join(struct esc_beat *beat, struct esc_slave *s, struct esc_row *row)
{
	esc_dc_join(s, row);
	list_del_init(&s->in_beat);
	if (s->sync.running)
		list_add_tail(&s->in_beat, &beat->pulsing);
}

/* Puts @s into a row that has its course, or into a new one with @before. */
static bool find_row(struct esc_beat *beat, struct esc_slave *s, struct esc_slave *before)
{
	struct esc_row *row, *unused = NULL;

	for (row = beat->rows; row < beat->rows + ESC_ROWS; row++) {
		if (!row->members) {
			unused = row;
		} else if (esc_same_course(&row->course, &s->clock.course)) {
			join(beat, s, row);
			return true;
		}
	}
	if (!unused || !before || !esc_same_course(&before->clock.course, &s->clock.course))
		return false;
	join(beat, before, unused);
	join(beat, s, unused);
	return true;
}

/* Rows cannot merge, so those that have met are formed anew once none is left. */
static bool rows_are_wasted(const struct esc_beat *beat)
{
	bool met = false;
	u32 i, j;

	for (i = 0; i < ESC_ROWS; i++) {
		if (!beat->rows[i].members)
			return false;
		for (j = 0; j < i; j++)
			met |= esc_same_course(&beat->rows[i].course, &beat->rows[j].course);
	}
	return met;
}

/* Returns false, with nothing changed, if the members have to compare for themselves. */
static bool steer_rows(struct esc_beat *beat, u64 now, u32 reference)
{
	struct esc_course next[ESC_ROWS];
	bool swerved = false;
	struct esc_slave *s;
	u32 i, used = 0;

	for (i = 0; i < ESC_ROWS; i++) {
		if (!beat->rows[i].members)
			continue;
		used |= BIT(i);
		next[i] = beat->rows[i].course;
		if (!esc_course_track(&next[i], now, reference - beat->rows[i].bias))
			return false;
	}
	esc_for_each(i, used) {
		swerved |= !esc_course_is_steady(&beat->rows[i].course) ||
			   !esc_course_is_steady(&next[i]);
		beat->rows[i].course = next[i];
	}
	if (!swerved)
		return true;
	/* Their timers were set by the old course. */
	list_for_each_entry(s, &beat->pulsing, in_beat) {
		esc_sync_schedule(s);
		esc_settle(s);
	}
	return true;
}

/* Comes before the slaves commit, so the busy ones have not compared yet. */
void esc_beat_end_frame(struct esc_route *route, u64 now)
{
	struct esc_slave *s, *next, *before = NULL;
	struct esc_beat *beat = &route->beat;
	u32 reference = get_unaligned_le32(beat->value);

	if (rows_are_wasted(beat) || !steer_rows(beat, now, reference)) {
		esc_beat_stop(route);
		return;
	}
	beat->len = 0;
	list_for_each_entry_safe(s, next, &beat->singles, in_beat) {
		esc_dc_follow(s, reference);
		if (s->sync.active)
			esc_settle(s);
		before = find_row(beat, s, before) ? NULL : s;
	}
	list_for_each_entry_safe(s, next, &beat->busy, in_beat) {
		s->busy = false;
		list_move_tail(&s->in_beat, &beat->singles);
	}
}

/* Gives the followers what they have missed, in this frame too. @route may be NULL. */
void esc_beat_stop(struct esc_route *route)
{
	struct esc_beat *beat;
	u32 i;

	if (!route || !route->beat.on)
		return;
	beat = &route->beat;
	beat->on = false;
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(beat, s))
			continue;
		esc_dc_leave(s);
		if (!s->busy)
			write_value(beat, s);
	}
	beat->len = 0;
}

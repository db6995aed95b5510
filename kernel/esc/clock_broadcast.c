// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The cyclic ARMW or FRMW of system time, without a visit to each follower.
 *
 * Clocks that drift alike and hear the same reference come to keep the same
 * servo, to the nanosecond, whatever each has still to make up. They then join
 * a group, which runs the control loop once for all of them. A follower is in a
 * group, or single, or busy: written to in this frame, so that the datagram has
 * to take its turn in the registers. Stopping gives each its servo back.
 */
#include "units.h"

static bool follows(const struct esc_clock_broadcast *bc, const struct esc_slave *s)
{
	return s != bc->reference && (s->parts & ESC_PART_DC_CLOCK);
}

/* Clocks before the reference would get the master's bytes, so there must be none. */
static bool find_reference(const struct esc_route *route, struct esc_clock_broadcast *bc)
{
	u32 i;

	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (esc_has_quirk(s, ESC_REG_DC_SYSTEM_TIME, sizeof(bc->value)))
			return false;
		if (esc_is_read_target(s, bc->command, bc->adp)) {
			if (bc->reference || bc->followers)
				return false;
			bc->reference = s;
		}
		bc->followers += follows(bc, s);
	}
	return true;
}

static bool start(struct esc_route *route, u8 command, u16 adp)
{
	struct esc_clock_broadcast *bc = &route->broadcast;
	u32 i;

	*bc = (struct esc_clock_broadcast){ .command = command, .adp = adp };
	if (!find_reference(route, bc))
		return false;
	INIT_LIST_HEAD(&bc->ungrouped);
	INIT_LIST_HEAD(&bc->written);
	INIT_LIST_HEAD(&bc->with_sync);
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(bc, s))
			continue;
		s->clock_written = s->fx_written & ESC_FX_CLOCK;
		list_add_tail(&s->follower, s->clock_written ? &bc->written : &bc->ungrouped);
	}
	bc->on = true;
	return true;
}

/* Whether this datagram may go to the reference, if any, and to esc_clock_broadcast_deliver(). */
bool esc_clock_broadcast_accepts(struct esc_route *route, u8 command, u16 adp)
{
	const struct esc_clock_broadcast *bc = &route->broadcast;

	if (bc->on && bc->command == command && bc->adp == adp)
		return true;
	esc_clock_broadcast_stop(route);
	return start(route, command, adp);
}

static void write_value(const struct esc_clock_broadcast *bc, struct esc_slave *s)
{
	esc_mem_write(s, ESC_MASTER, ESC_REG_DC_SYSTEM_TIME, bc->value, bc->len);
}

/* @data is as it left the reference. Returns what the followers count. */
u32 esc_clock_broadcast_deliver(struct esc_route *route, const u8 *data, u32 len)
{
	struct esc_clock_broadcast *bc = &route->broadcast;
	struct esc_slave *s;

	memcpy(bc->value, data, len);
	bc->len = len;
	list_for_each_entry(s, &bc->written, follower)
		write_value(bc, s);
	return bc->followers;
}

/* Before a write to the clock of @s, or to its SYNC unit. */
void esc_clock_broadcast_before_write(struct esc_slave *s)
{
	struct esc_clock_broadcast *bc;

	if (!s->route)
		return;
	bc = &s->route->broadcast;
	if (!bc->on || s->clock_written || !follows(bc, s))
		return;
	s->clock_written = true;
	esc_dc_leave_group(s);
	list_move_tail(&s->follower, &bc->written);
	write_value(bc, s);
}

/* The slave's addresses have changed, and with them perhaps the reference. */
void esc_clock_broadcast_readdress(struct esc_slave *s)
{
	const struct esc_clock_broadcast *bc;
	bool was_reference;

	if (!s->route)
		return;
	bc = &s->route->broadcast;
	was_reference = s == bc->reference;
	if (bc->on && esc_is_read_target(s, bc->command, bc->adp) != was_reference)
		esc_clock_broadcast_stop(s->route);
}

static void join(struct esc_clock_broadcast *bc, struct esc_slave *s, struct esc_clock_group *group)
{
	esc_dc_join_group(s, group);
	list_del_init(&s->follower);
	if (s->sync.running)
		list_add_tail(&s->follower, &bc->with_sync);
}

/* Puts @s into a group that has its servo, or into a new one with @before. */
static bool find_group(struct esc_clock_broadcast *bc, struct esc_slave *s,
		       struct esc_slave *before)
{
	struct esc_clock_group *group, *unused = NULL;

	for (group = bc->groups; group < bc->groups + ESC_CLOCK_GROUPS; group++) {
		if (!group->members) {
			unused = group;
		} else if (esc_servo_equal(&group->servo, &s->clock.servo)) {
			join(bc, s, group);
			return true;
		}
	}
	if (!unused || !before || !esc_servo_equal(&before->clock.servo, &s->clock.servo))
		return false;
	join(bc, before, unused);
	join(bc, s, unused);
	return true;
}

/* Rows cannot merge, so those that have met are formed anew once none is left. */
static bool groups_need_merging(const struct esc_clock_broadcast *bc)
{
	bool met = false;
	u32 i, j;

	for (i = 0; i < ESC_CLOCK_GROUPS; i++) {
		if (!bc->groups[i].members)
			return false;
		for (j = 0; j < i; j++)
			met |= esc_servo_equal(&bc->groups[i].servo, &bc->groups[j].servo);
	}
	return met;
}

/* Returns false, with nothing changed, if the members have to compare for themselves. */
static bool steer_groups(struct esc_clock_broadcast *bc, u64 now, u32 reference)
{
	struct esc_servo next[ESC_CLOCK_GROUPS];
	bool unsteady = false;
	struct esc_slave *s;
	u32 i, used = 0;

	for (i = 0; i < ESC_CLOCK_GROUPS; i++) {
		if (!bc->groups[i].members)
			continue;
		used |= BIT(i);
		next[i] = bc->groups[i].servo;
		if (!esc_servo_track(&next[i], now, reference - bc->groups[i].bias))
			return false;
	}
	esc_for_each(i, used) {
		unsteady |= !esc_servo_is_steady(&bc->groups[i].servo) ||
			    !esc_servo_is_steady(&next[i]);
		bc->groups[i].servo = next[i];
	}
	if (!unsteady)
		return true;
	/* Their timers were set by the old servo. */
	list_for_each_entry(s, &bc->with_sync, follower) {
		esc_sync_schedule(s);
		esc_flush(s);
	}
	return true;
}

/* Comes before the slaves commit, so the busy ones have not compared yet. */
void esc_clock_broadcast_end_frame(struct esc_route *route, u64 now)
{
	struct esc_slave *s, *next, *before = NULL;
	struct esc_clock_broadcast *bc = &route->broadcast;
	u32 reference = get_unaligned_le32(bc->value);

	if (groups_need_merging(bc) || !steer_groups(bc, now, reference)) {
		esc_clock_broadcast_stop(route);
		return;
	}
	bc->len = 0;
	list_for_each_entry_safe(s, next, &bc->ungrouped, follower) {
		esc_dc_follow(s, reference);
		if (s->sync.active)
			esc_flush(s);
		before = find_group(bc, s, before) ? NULL : s;
	}
	list_for_each_entry_safe(s, next, &bc->written, follower) {
		s->clock_written = false;
		list_move_tail(&s->follower, &bc->ungrouped);
	}
}

/* Gives the followers what they have missed, in this frame too. @route may be NULL. */
void esc_clock_broadcast_stop(struct esc_route *route)
{
	struct esc_clock_broadcast *bc;
	u32 i;

	if (!route || !route->broadcast.on)
		return;
	bc = &route->broadcast;
	bc->on = false;
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		if (!follows(bc, s))
			continue;
		esc_dc_leave_group(s);
		if (!s->clock_written)
			write_value(bc, s);
	}
	bc->len = 0;
}

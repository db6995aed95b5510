// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The fast path for the ARMW or FRMW that spreads the reference clock's time in every
 * cycle. fastpath.h has its rules.
 *
 * The other slaves with a clock are the followers. Followers whose oscillators drift
 * alike soon have servos in exactly the same state, even if their times still differ.
 * They then join a group, whose servo runs once a frame for all of them.
 *
 * A follower is always in one of three places. A member of a group is not visited. An
 * ungrouped follower runs its own servo at the end of the frame. A follower whose clock
 * registers have been written gets the time through its registers, as on the slow path,
 * so that the time and the other writes take effect in the right order.
 */
#include "units.h"

static bool follows(const struct esc_clock_broadcast *bc, const struct esc_slave *s)
{
	return s != bc->reference && (s->parts & ESC_PART_DC_CLOCK);
}

/*
 * Finds the reference clock and counts the followers. Returns false if the fast path
 * cannot serve the datagram: a quirk changes system time, two slaves are addressed, or a
 * follower comes before the reference and so would get the master's bytes.
 */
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

/*
 * Whether the fast path can serve this ARMW or FRMW of system time. If so, the caller
 * reads the reference clock, if there is one, and calls esc_clock_broadcast_deliver(). A
 * datagram with another command or address than the last starts the broadcast afresh.
 */
bool esc_clock_broadcast_accepts(struct esc_route *route, u8 command, u16 adp)
{
	const struct esc_clock_broadcast *bc = &route->broadcast;

	if (bc->on && bc->command == command && bc->adp == adp)
		return true;
	esc_clock_broadcast_stop(route);
	return start(route, command, adp);
}

/* Writes this frame's time into a follower's register. Does nothing if none has come. */
static void write_value(const struct esc_clock_broadcast *bc, struct esc_slave *s)
{
	esc_mem_write(s, ESC_MASTER, ESC_REG_DC_SYSTEM_TIME, bc->value, bc->len);
}

/*
 * Keeps the time in @data, as it left the reference clock, for the end of the frame.
 * Returns what the followers add to the working counter.
 */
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

/*
 * Puts a follower on the slow path, because its clock or its SYNC unit is about to be
 * written. If the time came earlier in this frame, the follower's register gets it
 * first.
 */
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

/* Stops the broadcast if the slave's new address changes which clock is the reference. */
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

/*
 * Puts @s into a group whose servo equals its own. Failing that, starts a group for @s
 * and the ungrouped follower @before, if their servos are equal. Returns whether @s
 * joined one.
 */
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

/*
 * Whether every group is in use although two have come to be equal. Groups cannot merge,
 * so the caller then stops the broadcast, and they form again.
 */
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

/*
 * Runs each group's servo against the @reference time. If any servo sees a jump, this
 * changes nothing and returns false, because each member must then note its own gap.
 */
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
	/* The members' SYNC timers were set for the old rate and slew. */
	list_for_each_entry(s, &bc->with_sync, follower) {
		esc_sync_schedule(s);
		esc_flush(s);
	}
	return true;
}

/*
 * Compares the groups and the ungrouped followers with the time that this frame brought.
 * The written followers compare later, when their registers are committed, so they
 * cannot join a group before the next frame.
 */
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

/*
 * Ends the broadcast on @route, which may be NULL. Each follower gets its own servo
 * back, and a time that came earlier in this frame is written to its register.
 */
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

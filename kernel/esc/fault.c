// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Injects the faults that a user asks for. Most take effect at once. A fault that waits
 * for some frames first, or that drops or corrupts frames at a port, stays in the
 * segment's list of armed faults, which every frame consults.
 */
#include "units.h"

static bool is_for_frames(const struct esc_fault *fault)
{
	return fault->kind == ESC_FAULT_DROP || fault->kind == ESC_FAULT_CORRUPT;
}

static bool is_wired(const struct esc_slave *s, u32 port)
{
	return s->port[port].peer || (port < ESC_HOST_PORTS && s->seg->host_peer[port] == s);
}

static const char *check_port(const struct esc_slave *s, u32 port)
{
	if (port >= ESC_PORTS || !esc_port_exists(&s->profile, port))
		return "the slave does not have that port";
	return is_wired(s, port) ? NULL : "nothing is connected to that port";
}

static const char *check(const struct esc_slave *s, const struct esc_fault *fault)
{
	s64 value = fault->value;

	if (!is_for_frames(fault) && (fault->count || fault->every))
		return "only drop and corrupt take a count of frames";
	switch (fault->kind) {
	case ESC_FAULT_CUT:
	case ESC_FAULT_HEAL:
	case ESC_FAULT_DROP:
		return value ? "that fault takes no value" : check_port(s, fault->port);
	case ESC_FAULT_CORRUPT:
		return (u64)value > 1 ? "the value is 0 or 1" : check_port(s, fault->port);
	case ESC_FAULT_POWER_OFF:
	case ESC_FAULT_POWER_ON:
	case ESC_FAULT_POWER_CYCLE:
	case ESC_FAULT_UNPLUG:
	case ESC_FAULT_PLUG:
	case ESC_FAULT_CLEAR:
		return value || fault->port ? "that fault takes no port and no value" : NULL;
	case ESC_FAULT_DRIFT:
		if (value < -ESC_DRIFT_MAX || value > ESC_DRIFT_MAX)
			return "a clock drifts by at most 1000 ppm";
		fallthrough;
	case ESC_FAULT_CLOCK:
		if (!(s->parts & (ESC_PART_DC_RX_TIMES | ESC_PART_DC_CLOCK)))
			return "the slave has no clock";
		return fault->port ? "that fault takes no port" : NULL;
	case ESC_FAULT_LATCH:
		if (!(s->parts & ESC_PART_DC_LATCH))
			return "the slave has no latch inputs";
		return fault->port > 1 || (u64)value > 1 ? "latch and level are each 0 or 1" : NULL;
	default:
		return "unknown kind of fault";
	}
}

static void announce(struct esc_segment *seg, const struct esc_fault *fault)
{
	esc_notify(&seg->slaves[fault->position], ESC_NOTICE_FAULT,
		   fault->kind | fault->port << 16);
}

/*
 * Makes a fault take effect, between frames. A drop or a corruption is only announced
 * here, and esc_faults_stop_frame() carries it out.
 */
static void apply(struct esc_segment *seg, const struct esc_fault *fault)
{
	struct esc_slave *s = &seg->slaves[fault->position];

	announce(seg, fault);
	esc_clock_broadcast_stop(s->route);
	esc_catch_up(s);
	switch (fault->kind) {
	case ESC_FAULT_CUT:
	case ESC_FAULT_HEAL:
		esc_set_cut(s, fault->port, fault->kind == ESC_FAULT_CUT);
		break;
	case ESC_FAULT_POWER_CYCLE:
		esc_set_power(s, false);
		fallthrough;
	case ESC_FAULT_POWER_OFF:
	case ESC_FAULT_POWER_ON:
		esc_set_power(s, fault->kind != ESC_FAULT_POWER_OFF);
		break;
	case ESC_FAULT_UNPLUG:
	case ESC_FAULT_PLUG:
		esc_set_plugged(s, fault->kind == ESC_FAULT_PLUG);
		break;
	case ESC_FAULT_DRIFT:
		esc_dc_set_drift(s, fault->value);
		break;
	case ESC_FAULT_CLOCK:
		esc_dc_set_local(s, fault->value);
		break;
	case ESC_FAULT_LATCH:
		esc_latch_input(s, fault->port, fault->value);
		break;
	case ESC_FAULT_CLEAR:
		seg->armed_count = 0;
		break;
	}
	esc_flush(s);
	esc_end_frame(seg);
}

/**
 * esc_inject() - apply a fault, or arm it for later frames
 * @seg: the segment
 * @fault: what is to happen, and where
 * @now: the host's time
 * @reason: set to a constant string on failure, and otherwise to NULL
 *
 * Return: 0, -ENODEV, -EINVAL if the fault makes no sense for the slave, or -ENOSPC
 * if ESC_FAULTS_MAX are armed already.
 */
int esc_inject(struct esc_segment *seg, const struct esc_fault *fault, u64 now,
	       const char **reason)
{
	const struct esc_slave *s = esc_enter(seg, fault->position, now);

	*reason = s ? check(s, fault) : "no slave at that position";
	if (*reason)
		return s ? -EINVAL : -ENODEV;
	if (fault->after || is_for_frames(fault)) {
		if (seg->armed_count == ESC_FAULTS_MAX) {
			*reason = "at most 64 faults can wait or last";
			return -ENOSPC;
		}
		seg->armed[seg->armed_count++] = (struct esc_armed_fault){ .fault = *fault };
	}
	if (!fault->after)
		apply(seg, fault);
	return 0;
}

/**
 * esc_get_fault() - read one of the armed faults
 * @seg: the segment
 * @index: counts from 0, in the order of injection
 * @fault: filled in, with what is left of its after and count
 *
 * Return: false if @index is beyond the last.
 */
bool esc_get_fault(const struct esc_segment *seg, u32 index, struct esc_fault *fault)
{
	if (index >= seg->armed_count)
		return false;
	*fault = seg->armed[index].fault;
	return true;
}

/**
 * esc_get_damage() - read the lasting effects of faults on a slave
 * @seg: the segment
 * @pos: the slave's position
 * @damage: filled in
 *
 * Return: 0 or -ENODEV.
 */
int esc_get_damage(const struct esc_segment *seg, u32 pos, struct esc_damage *damage)
{
	const struct esc_slave *s;
	u32 p;

	if (pos >= seg->count)
		return -ENODEV;
	s = &seg->slaves[pos];
	*damage = (struct esc_damage){ .drift_ppb = s->clock.drift_ppb, .off = s->off };
	for (p = 0; p < ESC_PORTS; p++)
		damage->cut |= s->port[p].cut << p;
	return 0;
}

static void disarm(struct esc_segment *seg, struct esc_armed_fault *armed)
{
	seg->armed_count--;
	memmove(armed, armed + 1, (seg->armed + seg->armed_count - armed) * sizeof(*armed));
}

/* Counts a finished frame against each waiting fault, and applies those that are due. */
void esc_faults_count_frame(struct esc_segment *seg)
{
	u32 i = 0;

	while (i < seg->armed_count) {
		struct esc_armed_fault *armed = &seg->armed[i];
		struct esc_fault fault = armed->fault;

		if (!fault.after || --armed->fault.after) {
			i++;
			continue;
		}
		if (is_for_frames(&fault))
			i++;
		else
			disarm(seg, armed);
		apply(seg, &fault);
	}
}

/* The port at which @armed drops or corrupts the frames of @route, or NULL if it does not. */
static const struct esc_port *watched_port(const struct esc_segment *seg,
					   const struct esc_armed_fault *armed,
					   const struct esc_route *route)
{
	const struct esc_port *port;

	if (armed->fault.after || !is_for_frames(&armed->fault))
		return NULL;
	port = &seg->slaves[armed->fault.position].port[armed->fault.port];
	return port->route == route ? port : NULL;
}

/*
 * Counts a corrupt frame along its route (6.2.3, A.1.2). The port that finds the error
 * counts it and marks the frame. Later ports count a forwarded error if they can tell
 * the mark, and later processing units count a malformed frame.
 */
static void count_corruption(struct esc_segment *seg, const struct esc_fault *fault,
			     const struct esc_port *at)
{
	struct esc_slave *s = &seg->slaves[fault->position];
	u32 i, p;

	esc_count(s, ESC_REG_RX_ERRORS + 2 * fault->port, 0);
	if (fault->value)
		esc_count(s, ESC_REG_RX_ERRORS + 2 * fault->port + 1, 0);
	for (i = 0; i < seg->count; i++) {
		s = &seg->slaves[i];
		for (p = 0; p < ESC_PORTS; p++) {
			if (s->port[p].route != at->route || s->port[p].hops <= at->hops)
				continue;
			if (s->profile.features & ESC_FEATURE_FCS_SEPARATE)
				esc_count(s, ESC_REG_FORWARDED_ERRORS + p, ESC_PART_MORE_ERRORS);
			else
				esc_count(s, ESC_REG_RX_ERRORS + 2 * p, 0);
		}
		if (s->route == at->route && s->rank >= at->passed)
			esc_count(s, ESC_REG_MALFORMED, ESC_PART_MORE_ERRORS);
	}
}

/*
 * Returns whether an armed fault drops or corrupts the frame that is about to take
 * @route. If several are due, the first on the wire does, and @seg->reach is cut to the
 * slaves before its port. Faults further on never see the frame.
 */
bool esc_faults_stop_frame(struct esc_segment *seg, const struct esc_route *route)
{
	struct esc_armed_fault *armed, *end = seg->armed + seg->armed_count, *first = NULL;
	const struct esc_port *port, *at = NULL;

	for (armed = seg->armed; armed < end; armed++) {
		port = watched_port(seg, armed, route);
		if (port && armed->seen + 1 >= armed->fault.every &&
		    (!at || port->hops < at->hops)) {
			first = armed;
			at = port;
		}
	}
	for (armed = seg->armed; armed < end; armed++) {
		port = watched_port(seg, armed, route);
		if (port && (!at || port->hops < at->hops))
			armed->seen++;
	}
	if (!first)
		return false;

	seg->reach = min(seg->reach, at->passed);
	if (first->fault.kind == ESC_FAULT_CORRUPT)
		count_corruption(seg, &first->fault, at);
	first->seen = 0;
	if (first->fault.count && !--first->fault.count)
		disarm(seg, first);
	return true;
}

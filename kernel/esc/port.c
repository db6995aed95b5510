// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a slave's ports: their links, the loop control that opens and closes them,
 * and DL control and DL status (6.1.3, 6.1.4). When a port changes, route.c traces the
 * frames' routes again at the end of the frame.
 */
#include "units.h"

#define TEMPORARY_LOOP_NS	NSEC_PER_SEC
#define PORT_BITS		0xfff0	/* of DL status */

/* Early controllers have every port, and their port descriptor reads as 0. */
bool esc_port_exists(const struct esc_profile *profile, u32 port)
{
	return !profile->ports || (profile->ports >> 2 * port & 3) >= ESC_PORT_EBUS;
}

static u32 loop_mode(const struct esc_slave *s, u32 port)
{
	return s->mem[ESC_REG_LOOP_CONTROL] >> 2 * port & 3;
}

static bool is_open(const struct esc_slave *s, u32 p)
{
	if (!esc_port_exists(&s->profile, p))
		return false;
	switch (loop_mode(s, p)) {
	case ESC_LOOP_AUTO:
		return s->port[p].link;
	case ESC_LOOP_AUTO_CLOSE:
		return s->port[p].link && !s->port[p].held;
	default:
		return loop_mode(s, p) == ESC_LOOP_OPEN;
	}
}

/* Sets the @bits of DL status as in @value. A change raises the master's event. */
void esc_dl_status(struct esc_slave *s, u16 bits, u16 value)
{
	u16 old = esc_get16(s, ESC_REG_DL_STATUS), status = (old & ~bits) | (value & bits);

	if (status == old)
		return;
	esc_put16(s, ESC_REG_DL_STATUS, status);
	esc_ecat_event(s, ESC_ECAT_EVENT_DL_STATUS, true);
	if ((status ^ old) & PORT_BITS) {
		s->seg->reroute = true;
		esc_notify(s, ESC_NOTICE_PORTS, status);
	}
}

static void show_ports(struct esc_slave *s)
{
	u16 status = 0;
	u32 p;

	for (p = 0; p < ESC_PORTS; p++) {
		if (s->port[p].link)
			status |= ESC_DL_LINK(p) | ESC_DL_SIGNAL(p);
		if (!is_open(s, p))
			status |= ESC_DL_CLOSED(p);
	}
	esc_dl_status(s, PORT_BITS, status);
}

void esc_port_reset(struct esc_slave *s)
{
	u32 p;

	for (p = 0; p < ESC_PORTS; p++)
		s->port[p].held = false;
	s->loops_permanent = s->mem[ESC_REG_LOOP_CONTROL];
	s->loops_revert_at = ESC_NEVER;
	esc_dl_control_written(s, ESC_MASTER);
	show_ports(s);
}

static void set_link(struct esc_slave *s, u32 p, bool up)
{
	struct esc_port *port = &s->port[p];

	if (port->link == up)
		return;
	if (!up) {
		port->held = true;
		port->phy.link_was_lost = true;
		esc_count(s, ESC_REG_LOST_LINKS + p, ESC_PART_LOST_LINKS);
	}
	port->link = up;
	show_ports(s);
	esc_flush(s);
}

static bool is_alive(const struct esc_slave *s, u32 p)
{
	return !s->off && !s->port[p].cut && esc_phy_is_on(&s->port[p]);
}

/* Brings both ends of a link in line with their power, their PHYs and the cable. */
void esc_update_link(struct esc_slave *s, u32 port)
{
	const struct esc_port *end = &s->port[port];
	bool up = is_alive(s, port) &&
		  (end->peer ? is_alive(end->peer, end->peer_port) : end->carrier);

	set_link(s, port, up);
	if (end->peer)
		set_link(end->peer, end->peer_port, up);
}

void esc_update_links(struct esc_slave *s)
{
	u32 p;

	for (p = 0; p < ESC_PORTS; p++)
		esc_update_link(s, p);
}

/* A good frame was lost at this closed port. Under auto-close, that opens the port. */
void esc_port_lose_frame(struct esc_slave *s, u32 port)
{
	if (!s->port[port].link || loop_mode(s, port) != ESC_LOOP_AUTO_CLOSE)
		return;
	s->port[port].held = false;
	show_ports(s);
	esc_flush(s);
}

void esc_dl_control_written(struct esc_slave *s, enum esc_side side)
{
	bool destroys = s->mem[ESC_REG_DL_CONTROL] & ESC_DL_DESTROY;

	if (s->route)
		s->route->destroyers += destroys - s->destroys;
	s->destroys = destroys;
}

/* Applies loop control. Writing auto-close opens a port that has its link. */
static void apply_loops(struct esc_slave *s)
{
	u32 p;

	for (p = 0; p < ESC_PORTS; p++)
		s->port[p].held = !s->port[p].link;
	show_ports(s);
}

void esc_loop_written(struct esc_slave *s, enum esc_side side)
{
	if (s->mem[ESC_REG_DL_CONTROL] & ESC_DL_TEMPORARY) {
		s->loops_revert_at = s->seg->now + TEMPORARY_LOOP_NS;
		esc_timer_by(s->seg, &s->timer, s->loops_revert_at);
	} else {
		s->loops_permanent = s->mem[ESC_REG_LOOP_CONTROL];
		s->loops_revert_at = ESC_NEVER;
	}
	apply_loops(s);
}

/* Undoes a temporary loop setting whose second is over. Returns the next deadline. */
u64 esc_loop_advance(struct esc_slave *s)
{
	if (s->loops_revert_at <= s->seg->now) {
		s->loops_revert_at = ESC_NEVER;
		s->mem[ESC_REG_LOOP_CONTROL] = s->loops_permanent;
		apply_loops(s);
	}
	return s->loops_revert_at;
}

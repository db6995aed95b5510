// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Traces the route of each host port: the slaves that a frame meets, their order, and
 * where the frame leaves. Routes are traced when a link or a loop changes, so that a
 * frame has only to look them up.
 */
#include "units.h"

/* The port that a frame passes next. The processing unit lies between port 0 and port 3. */
u32 esc_next_port(u32 port)
{
	static const u8 next[ESC_PORTS] = { [0] = 3, [3] = 1, [1] = 2, [2] = 0 };

	return next[port];
}

/*
 * Follows a frame through one slave, from the open port @p that it came in by, and
 * returns the port that it leaves by. The slave joins the route if its processing unit
 * is passed.
 */
static u32 cross(struct esc_route *route, struct esc_slave *s, u32 p, u64 elapsed)
{
	s->port[p].route = route;
	s->port[p].arrival = elapsed;
	s->port[p].hops = route->hops++;
	s->port[p].passed = route->count;
	do {
		if (!p) {
			if (esc_port_closed(s, 0)) {
				route->circulates = true;
				route->turns_after = route->count;
			}
			s->next_route = route;
			s->processed_after = elapsed;
			s->rank = route->count;
			route->slaves[route->count++] = s;
		}
		p = esc_next_port(p);
	} while (esc_port_closed(s, p));
	return p;
}

/*
 * Follows a frame from a host port until it leaves or is lost. The loop ends, because
 * only one step can lead to each port, so that no port is entered twice.
 */
static void trace(struct esc_segment *seg, u32 host)
{
	struct esc_route *route = &seg->route[host];
	struct esc_slave *s = seg->host_peer[host];
	u64 elapsed = 0;
	u32 p = host;

	route->count = 0;
	route->hops = 0;
	route->exit = ESC_DROP;
	route->stopped_by = NULL;
	route->circulates = false;
	if (!s || !s->port[p].link)
		return;
	while (!esc_port_closed(s, p)) {
		const struct esc_port *out;

		elapsed += s->port[p].delay_ns;
		out = &s->port[cross(route, s, p, elapsed)];
		if (!out->link)
			return;
		if (!out->peer) {
			route->exit = out->host;
			return;
		}
		s = out->peer;
		p = out->peer_port;
	}
	route->stopped_by = s;
	route->stopped_at = p;
}

/* Takes the slave out of its route's windows, clock broadcast and tallies. */
void esc_leave_route(struct esc_slave *s)
{
	struct esc_route *route = s->route;

	esc_clock_broadcast_stop(route);
	esc_fmmu_unlist(s, s->fmmus_on);
	esc_tally(&route->irq, s->irq, 0);
	esc_tally(&route->al_status, s->al_status, 0);
	route->destroyers -= s->destroys;
	list_del_init(&s->al_unread);
	s->route = NULL;
}

static void join_route(struct esc_slave *s, struct esc_route *route)
{
	s->route = route;
	esc_fmmu_list(s, s->fmmus_on);
	esc_tally(&route->irq, 0, s->irq);
	esc_tally(&route->al_status, 0, s->al_status);
	route->destroyers += s->destroys;
	if (s->mem[ESC_REG_ECAT_EVENT] & ESC_ECAT_EVENT_AL_STATUS)
		list_add_tail(&s->al_unread, &route->al_unread);
}

/*
 * Traces both routes again. Slaves that stay on a route keep their order on it, so they
 * can stay attached to their windows.
 */
void esc_reroute(struct esc_segment *seg)
{
	u32 i, p;

	seg->reroute = false;
	for (p = 0; p < ESC_HOST_PORTS; p++)
		esc_clock_broadcast_stop(&seg->route[p]);
	for (i = 0; i < seg->count; i++) {
		seg->slaves[i].next_route = NULL;
		seg->slaves[i].processed_after = 0;
		for (p = 0; p < ESC_PORTS; p++)
			seg->slaves[i].port[p].route = NULL;
	}
	for (p = 0; p < ESC_HOST_PORTS; p++)
		trace(seg, p);
	for (i = 0; i < seg->count; i++) {
		struct esc_slave *s = &seg->slaves[i];

		if (s->next_route == s->route)
			continue;
		if (s->route)
			esc_leave_route(s);
		if (s->next_route)
			join_route(s, s->next_route);
	}
}

/**
 * esc_has_host_port() - test whether the segment can use a host port
 * @seg: the segment
 * @port: the host port
 *
 * Host port 0 always exists. Host port 1 does if the line of slaves ends in one that
 * has a port 1.
 *
 * Context: Any. Needs no lock.
 * Return: true if it exists.
 */
bool esc_has_host_port(const struct esc_segment *seg, u32 port)
{
	return port < ESC_HOST_PORTS && seg->host_peer[port];
}

/**
 * esc_host_link() - report the carrier of a host port
 * @seg: the segment
 * @port: host port 0, which faces a slave's port 0, or 1, which faces a port 1
 * @up: whether it has a carrier
 * @now: the host's time
 */
void esc_host_link(struct esc_segment *seg, u32 port, bool up, u64 now)
{
	if (!esc_has_host_port(seg, port))
		return;
	esc_set_time(seg, now);
	seg->host_peer[port]->port[port].carrier = up;
	esc_update_link(seg->host_peer[port], port);
	esc_end_frame(seg);
}

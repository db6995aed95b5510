// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Works out a machine's wiring from a capture: the number of slaves, their station addresses, the
 * port that each is plugged into, and the delay of each link.
 */
#include "analysis.h"

#define DELAY_MAX_NS	NSEC_PER_MSEC

static const u8 port_order[] = { 3, 1, 2 };

/* The fewest slaves that explain the capture, for when no datagram counts them all. */
static u32 least_count(const struct capture *cap)
{
	bool stations[U16_MAX + 1] = {};
	u32 most = 1, distinct = 0, i;

	for (i = 0; i < cap->pair_count; i++) {
		for_each_datagram(&cap->pairs[i].reply, dg) {
			if (dg.wkc && datagram_is(&dg, CMD_BY_STATION) && !stations[dg.adp]) {
				stations[dg.adp] = true;
				distinct++;
			}
			if (datagram_is(&dg, CMD_LOGICAL | CMD_MULTIPLE))
				most = max_t(u32, most, dg.command == ECAT_LRW ?
					     DIV_ROUND_UP(dg.wkc, 3) : dg.wkc);
		}
	}
	return max(most, distinct);
}

u32 wire_count(struct analysis *an)
{
	u32 moved = 0, counted = 0, i;
	u16 count;

	for (i = 0; i < an->cap->pair_count; i++) {
		for (struct exchange x = {}; exchange_next(&an->cap->pairs[i], &x);) {
			if (!x.got.wkc || !datagram_is(&x.sent, CMD_MOVES_ADP))
				continue;
			count = x.got.adp - x.sent.adp;
			moved = max_t(u32, moved, count);
			/* Two fields that agree are better than one. */
			if (datagram_is(&x.sent, CMD_BROADCAST) && x.got.wkc == count)
				counted = max_t(u32, counted, count);
		}
	}
	if (moved)
		return counted ?: moved;
	analysis_guess(an, NOBODY, GUESS_TOPOLOGY,
		       "no datagram counts the slaves; there may be more than these");
	return least_count(an->cap);
}

static void observe_addresses(struct analysis *an, const struct exchange *x)
{
	const struct datagram *got = &x->got;
	struct track_start *start;
	struct tracked *s;

	if (!analysis_reads_one(an, x) || !datagram_is(got, CMD_READ))
		return;
	start = &an->clone->start[an->track.hits[0]];
	s = &an->track.slaves[an->track.hits[0]];
	if (got->ado <= ESC_REG_STATION && datagram_meets(got, ESC_REG_STATION + 1, 1) &&
	    !s->has_station) {
		start->station = get_unaligned_le16(got->data + (ESC_REG_STATION - got->ado));
		start->has_station = true;
		s->station = start->station;
		s->has_station = true;
	}
	if (got->ado <= ESC_REG_ALIAS && datagram_meets(got, ESC_REG_ALIAS + 1, 1))
		start->alias = get_unaligned_le16(got->data + (ESC_REG_ALIAS - got->ado));
}

/* Station addresses that were answered, though no slave is known to have had them. */
static u32 find_strays(struct analysis *an, bool *strays)
{
	struct tracker *t = &an->track;
	struct problem ignored;
	u32 count = 0, i;

	an->no_memory |= !!track_init(t, an->clone->start, an->clone->count, &ignored);
	for (i = 0; i < an->cap->pair_count && !an->no_memory; i++) {
		for (struct exchange x = {}; track_next(t, &an->cap->pairs[i], &x);) {
			if (!x.got.wkc || t->hit_count || strays[x.got.adp] ||
			    !datagram_is(&x.got, CMD_BY_STATION))
				continue;
			strays[x.got.adp] = true;
			count++;
		}
	}
	track_free(t);
	return count;
}

/* Masters number their slaves in wire order, most from one of these. */
static u32 usual_base(const bool *strays, u32 stray_count, u32 count)
{
	static const u16 bases[] = { 0x1001, 0x1000, 1001, 1 };
	u32 found, b, i;

	for (b = 0; b < ARRAY_SIZE(bases); b++) {
		for (found = 0, i = 0; i < count; i++)
			found += strays[bases[b] + i];
		if (found == stray_count)
			return bases[b];
	}
	return 0;
}

void wire_find_stations(struct analysis *an)
{
	struct clone *clone = an->clone;
	bool strays[U16_MAX + 1] = {};
	u32 count, base, address, i = 0;

	analysis_pass(an, observe_addresses);
	count = find_strays(an, strays);
	if (!count)
		return;
	base = usual_base(strays, count, clone->count);
	for (address = 0; address <= U16_MAX; address++) {
		if (!strays[address])
			continue;
		if (base)
			i = address - base;
		while (!base && i < clone->count && clone->start[i].has_station)
			i++;
		if (i == clone->count || clone->start[i].has_station)
			continue;
		clone->start[i].station = address;
		clone->start[i].has_station = true;
		analysis_guess(an, i, GUESS_SETUP, "it is the one with station address 0x%04x",
			       address);
	}
}

static void observe_ports(struct analysis *an, const struct exchange *x)
{
	struct evidence *e = analysis_source(an, x);
	const struct datagram *got = &x->got;
	u16 status;
	u32 port;

	if (!e || !datagram_meets(got, ESC_REG_DL_STATUS, 2))
		return;
	e->has_linked = true;
	if (!datagram_meets(got, ESC_REG_DL_STATUS + 1, 1)) {
		e->linked |= got->data[ESC_REG_DL_STATUS - got->ado] / ESC_DL_LINK(0);
		return;
	}
	status = got->data[ESC_REG_DL_STATUS + 1 - got->ado] << 8;
	e->has_open |= an->track.route_count == an->track.count;
	for (port = 0; port < ESC_PORTS; port++) {
		if (!(status & ESC_DL_SIGNAL(port)))
			continue;
		e->linked |= BIT(port);
		if (an->track.route_count == an->track.count && !(status & ESC_DL_CLOSED(port)))
			e->open |= BIT(port);
	}
}

/* Takes the first port in wire order that has a neighbour yet to be placed; or 0. */
static u32 take_port(struct evidence *e)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(port_order); i++) {
		if (e->open & BIT(port_order[i])) {
			e->open &= ~BIT(port_order[i]);
			return port_order[i];
		}
	}
	return 0;
}

void wire_find_tree(struct analysis *an)
{
	struct track_start *start = an->clone->start;
	u32 count = an->clone->count, parent, port, i;

	analysis_pass(an, observe_ports);
	for (i = 0; i < count; i++) {
		struct evidence *e = &an->slaves[i];

		if (!e->has_open)
			e->open = e->has_linked ? e->linked : i + 1 < count ? BIT(1) : 0;
		if (!e->has_linked && i + 1 < count)
			analysis_guess(an, i, GUESS_TOPOLOGY,
				       "DL status was not read; the next slave is put on port 1");
	}
	for (i = 1; i < count; i++) {
		for (parent = i - 1; !(port = take_port(&an->slaves[parent])) && parent;)
			parent = start[parent].parent;
		if (!port)
			analysis_guess(an, i, GUESS_TOPOLOGY,
				       "no slave before it shows a port for it; it is put on port 1");
		start[i].parent = port ? parent : i - 1;
		start[i].parent_port = port ?: 1;
	}
	for (i = 0; i < count; i++)
		while ((port = take_port(&an->slaves[i])))
			analysis_guess(an, i, GUESS_TOPOLOGY,
				       "port %u has a link but no slave, and is left empty", port);
}

void wire_observe_times(struct analysis *an, const struct exchange *x)
{
	struct evidence *e = analysis_source(an, x);
	const struct datagram *got = &x->got;
	u32 port, addr;

	if (datagram_is(got, CMD_WRITE) && got->wkc &&
	    datagram_meets(got, ESC_REG_DC_RX_TIME(0), 4))
		for_each_hit(&an->track, hit)
			an->slaves[*hit].latches++;
	/* Times from a frame that met only some slaves are of no use. */
	if (!e || an->track.route_count != an->track.count)
		return;
	for (port = 0; port < ESC_PORTS; port++) {
		addr = ESC_REG_DC_RX_TIME(port);
		if (got->ado <= addr && datagram_meets(got, addr + 3, 1)) {
			e->rx_time[port] = get_unaligned_le32(got->data + (addr - got->ado));
			e->rx_latch[port] = e->latches + 1;
		}
	}
}

/* How long a frame took from port @from to port @to, or -1 if that is unknown. */
static s64 time_between(const struct evidence *e, u32 from, u32 to)
{
	if (from == to)
		return 0;
	if (!e->rx_latch[from] || e->rx_latch[from] != e->rx_latch[to])
		return -1;
	return (u32)(e->rx_time[to] - e->rx_time[from]);
}

/* The last of the ports in @used that a frame comes back by before @port; 0 is after all. */
static u32 port_before(u32 used, u32 port)
{
	u32 last = 0, i;

	for (i = 0; i < ARRAY_SIZE(port_order) && port_order[i] != port; i++)
		if (used & BIT(port_order[i]))
			last = port_order[i];
	return last;
}

/* A link's delay is half of the parent's wait, less the time spent in the slave's branches. */
static void find_delay(struct analysis *an, u32 position)
{
	const struct track_start *start = &an->clone->start[position];
	const struct evidence *e = &an->slaves[position], *parent = &an->slaves[start->parent];
	s64 around = time_between(parent, port_before(parent->open, start->parent_port),
				  start->parent_port);
	s64 within = time_between(e, 0, port_before(e->open, 0));

	if (within >= 0 && around > within && around - within <= 2 * DELAY_MAX_NS)
		an->clone->devices[position].delay_ns = (around - within + 1) / 2;
	else
		analysis_guess(an, position, GUESS_DELAY, "no receive times give it");
}

static void need_port(struct analysis *an, u32 position, u32 port)
{
	struct esc_profile *profile = &an->clone->devices[position].profile;

	an->slaves[position].open |= BIT(port);
	if (profile_has_port(profile, port))
		return;
	profile->ports |= ESC_PORT_MII << 2 * port;
	analysis_guess(an, position, GUESS_TOPOLOGY, "port %u is added, since frames pass it",
		       port);
}

void wire_describe(struct analysis *an)
{
	struct clone *clone = an->clone;
	u32 i;

	for (i = 0; i < clone->count; i++) {
		const struct track_start *start = &clone->start[i];
		struct device_desc *dev = &clone->devices[i];

		dev->count = 1;
		dev->delay_ns = ESC_DEFAULT_DELAY_NS;
		need_port(an, i, 0);
		if (!i)
			continue;
		need_port(an, start->parent, start->parent_port);
		if (start->parent != i - 1 || start->parent_port != 1) {
			dev->parent = start->parent;
			dev->parent_port = start->parent_port;
		}
	}
	for (i = 1; i < clone->count; i++)
		find_delay(an, i);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Executes the commands that address a slave's memory directly (5.4): by position, by
 * station address or by broadcast. The BRD of AL status and the ARMW or FRMW of system
 * time come in every cycle, and turn off here to their fast paths (fastpath.h).
 */
#include "units.h"

enum addressing { NOBODY, BY_POSITION, BY_ADDRESS, EVERYBODY };

#define READS		0x1
#define WRITES		0x2
#define COMBINES	0x4	/* ORs what it reads into the data */
#define OTHERS_WRITE	0x8

static const struct {
	u8 addressing;
	u8 action;
} commands[] = {
	[ECAT_APRD] = { BY_POSITION, READS },
	[ECAT_APWR] = { BY_POSITION, WRITES },
	[ECAT_APRW] = { BY_POSITION, READS | WRITES },
	[ECAT_ARMW] = { BY_POSITION, READS | OTHERS_WRITE },
	[ECAT_FPRD] = { BY_ADDRESS, READS },
	[ECAT_FPWR] = { BY_ADDRESS, WRITES },
	[ECAT_FPRW] = { BY_ADDRESS, READS | WRITES },
	[ECAT_FRMW] = { BY_ADDRESS, READS | OTHERS_WRITE },
	[ECAT_BRD] = { EVERYBODY, READS | COMBINES },
	[ECAT_BWR] = { EVERYBODY, WRITES },
	[ECAT_BRW] = { EVERYBODY, READS | COMBINES | WRITES },
};

/* Runs a datagram through one slave, and returns what that adds to the working counter. */
static u32 visit(struct esc_slave *s, u32 action, u32 addr, u8 *data, u32 len)
{
	bool both = (action & READS) && (action & WRITES);
	const u8 *incoming = data;
	u32 wkc = 0;

	if (unlikely(s->rank >= s->seg->reach))
		return 0;
	if (both) {
		if (s->profile.features & ESC_FEATURE_NO_RW)
			return 0;
		incoming = memcpy(s->seg->incoming, data, len);
	}
	esc_catch_up(s);
	if ((action & READS) && !esc_mem_read(s, ESC_MASTER, addr, data, len, action & COMBINES))
		wkc++;
	if ((action & WRITES) && !esc_mem_write(s, ESC_MASTER, addr, incoming, len))
		wkc += both ? 2 : 1;
	esc_flush(s);
	return wkc;
}

/* Answers a BRD of AL status from the route's tally. esc_frame() clears the events later. */
static u32 read_al_status(struct esc_segment *seg, const struct esc_route *route, u8 *data,
			  u32 len)
{
	data[0] |= route->al_status.word;
	if (len > 1)
		data[1] |= route->al_status.word >> 8;
	seg->al_status_read = true;
	return route->count;
}

/* Runs an ARMW or FRMW, which reads the addressed slave and writes all the others. */
static u32 distribute(struct esc_segment *seg, struct esc_route *route, u8 command, u16 adp,
		      u32 addr, u8 *data, u32 len)
{
	u32 i, wkc = 0;

	if (addr == ESC_REG_DC_SYSTEM_TIME && (len == 4 || len == 8) &&
	    seg->reach == route->count && esc_clock_broadcast_accepts(route, command, adp)) {
		if (route->broadcast.reference)
			wkc = visit(route->broadcast.reference, READS, addr, data, len);
		return wkc + esc_clock_broadcast_deliver(route, data, len);
	}
	for (i = 0; i < route->count; i++) {
		struct esc_slave *s = route->slaves[i];

		wkc += visit(s, esc_is_read_target(s, command, adp) ? READS : WRITES,
			     addr, data, len);
	}
	return wkc;
}

/* Runs any datagram but a logical one, and returns what it adds to the working counter. */
u32 esc_physical(struct esc_segment *seg, struct esc_route *route, struct ecat_datagram *dg,
		 u8 *data, u32 len)
{
	u16 adp = le16_to_cpu(dg->adp), addr = le16_to_cpu(dg->ado), rank = -adp;
	u32 addressing, action, i, wkc = 0;
	struct esc_slave *s;

	if (dg->command >= ARRAY_SIZE(commands))
		return 0;
	addressing = commands[dg->command].addressing;
	action = commands[dg->command].action;
	if (addressing == BY_POSITION || addressing == EVERYBODY)
		dg->adp = cpu_to_le16(adp + route->count);
	if (!len)
		return 0;

	if (action & OTHERS_WRITE) {
		wkc = distribute(seg, route, dg->command, adp, addr, data, len);
	} else if (addressing == BY_POSITION) {
		if (rank < route->count)
			wkc = visit(route->slaves[rank], action, addr, data, len);
	} else if (addressing == BY_ADDRESS) {
		esc_pick_address(seg, route, adp);
		while ((s = esc_next_picked(seg, route)))
			wkc += visit(s, action, addr, data, len);
	} else if (dg->command == ECAT_BRD && addr == ESC_REG_AL_STATUS && len <= 2 &&
		   seg->reach == route->count && !seg->status_has_quirks) {
		wkc = read_al_status(seg, route, data, len);
	} else if (addressing == EVERYBODY) {
		for (i = 0; i < route->count; i++)
			wkc += visit(route->slaves[i], action, addr, data, len);
	}
	return wkc;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The distributed clock (6.8): receive times and system time. */
#include "units.h"

#define DIFFERENCE_BEHIND	0x80000000

/* The local clock when a frame that comes in now has travelled for @delay. */
static u64 local_time(const struct esc_slave *s, u64 delay)
{
	return s->seg->now + delay - s->powered_at;
}

static u64 system_time(const struct esc_slave *s, u64 delay)
{
	return local_time(s, delay) + get_unaligned_le64(s->mem + ESC_REG_DC_OFFSET);
}

static void put_time(struct esc_slave *s, u32 addr, u64 time)
{
	if (s->parts & ESC_PART_DC_CLOCK)
		put_unaligned_le64(s->parts & ESC_PART_DC_64 ? time : (u32)time, s->mem + addr);
}

/* The master sees the time at which its frame arrived. */
void esc_dc_show_time(struct esc_slave *s, enum esc_side side)
{
	put_time(s, ESC_REG_DC_SYSTEM_TIME,
		 system_time(s, side == ESC_MASTER ? s->processed_after : 0));
}

void esc_dc_latch_ports(struct esc_slave *s, enum esc_side side)
{
	u32 p;

	/* A port that does not see the frame keeps what it had. */
	for (p = 0; p < ESC_PORTS; p++)
		if (s->route && s->port[p].route == s->route)
			esc_put32(s, ESC_REG_DC_RX_TIME(p), local_time(s, s->port[p].arrival));
	put_time(s, ESC_REG_DC_RX_TIME_UNIT, local_time(s, s->processed_after));
}

/* Only the low 32 bits are compared, however many were written. */
void esc_dc_compare(struct esc_slave *s, enum esc_side side)
{
	u32 reference, ahead, i;

	for (i = 0; i < sizeof(reference); i++)
		if (!esc_reg_was_written(s, ESC_REG_DC_SYSTEM_TIME + i, 1))
			return;
	reference = get_unaligned_le32(esc_reg_written(s, ESC_REG_DC_SYSTEM_TIME));
	ahead = system_time(s, s->processed_after) - esc_get32(s, ESC_REG_DC_DELAY) - reference;
	esc_put32(s, ESC_REG_DC_DIFFERENCE, (s32)ahead < 0 ? DIFFERENCE_BEHIND | -ahead : ahead);
}

void esc_dc_restart(struct esc_slave *s, enum esc_side side)
{
	esc_put32(s, ESC_REG_DC_DIFFERENCE, 0);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the two latch inputs of the distributed clock, which record the system time
 * of their edges. There are no real pins, so ESC_FAULT_LATCH drives them.
 */
#include "units.h"

void esc_latch_event(struct esc_slave *s)
{
	if (!(s->parts & ESC_PART_DC_LATCH))
		return;
	esc_al_event(s, ESC_AL_EVENT_LATCH, true);
	esc_ecat_event(s, ESC_ECAT_EVENT_LATCH, true);
}

/* Sets input @n to @level. In single mode, only the first edge is recorded until it is read. */
void esc_latch_input(struct esc_slave *s, u32 n, bool level)
{
	u8 *status = s->mem + ESC_REG_LATCH_STATUS(n);
	u8 edge = level ? ESC_LATCH_RISE : ESC_LATCH_FALL;
	bool single = s->mem[ESC_REG_LATCH_CONTROL(n)] & edge;

	if (level == !!(s->latch_levels & BIT(n)))
		return;
	s->latch_levels ^= BIT(n);
	*status ^= ESC_LATCH_LEVEL;
	if (single && (*status & edge))
		return;
	if (single)
		*status |= edge;
	esc_dc_put_time(s, level ? ESC_REG_LATCH_RISE(n) : ESC_REG_LATCH_FALL(n),
			esc_system_time(s));
	esc_latch_event(s);
}

/*
 * Handles a read of the latch registers whose ESC_FX_* bits are in @effects. The read
 * clears @side's event, and reading an edge's time lets single mode record that edge
 * again.
 */
void esc_latch_read(struct esc_slave *s, u32 effects, enum esc_side side)
{
	u32 times = effects >> ESC_FX_LATCH0_RISE;

	s->mem[ESC_REG_LATCH_STATUS(0)] &= ~(times & 3);
	s->mem[ESC_REG_LATCH_STATUS(1)] &= ~(times >> 2 & 3);
	if (side == ESC_PDI)
		esc_al_event(s, ESC_AL_EVENT_LATCH, false);
	else
		esc_ecat_event(s, ESC_ECAT_EVENT_LATCH, false);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's distributed clock (6.8). */
#include "model.h"

void model_clock_show(struct model_slave *s, u64 local)
{
	s->unit_time = local;
	model_reg_load(s, ESC_REG_DC_SYSTEM_TIME, 8, local + model_get(s, ESC_REG_DC_OFFSET, 8));
}

static void latch(struct model_slave *s)
{
	u32 port;

	for (port = 0; port < ESC_PORTS; port++)
		if (s->ports[port].arrived)
			model_put(s, ESC_REG_DC_RX_TIME(port), 4, s->ports[port].arrival);
	model_reg_load(s, ESC_REG_DC_RX_TIME_UNIT, 8, s->unit_time);
}

/* Table 60 gives the difference as sign and magnitude. */
static void compare(struct model_slave *s)
{
	u32 diff = s->unit_time + model_get(s, ESC_REG_DC_OFFSET, 4) -
		   model_get(s, ESC_REG_DC_DELAY, 4) -
		   get_unaligned_le32(s->shadow + ESC_REG_DC_SYSTEM_TIME);

	model_put(s, ESC_REG_DC_DIFFERENCE, 4, diff & BIT(31) ? -diff | BIT(31) : diff);
}

void model_clock_written(struct model_slave *s)
{
	if (model_reg_written(s, ESC_REG_DC_RX_TIME(0), 4))
		latch(s);
	if (!memchr(s->written + ESC_REG_DC_SYSTEM_TIME, false, 4))
		compare(s);
	if (model_reg_written(s, ESC_REG_DC_SPEED_START, 2))
		model_put(s, ESC_REG_DC_DIFFERENCE, 4, 0);
}

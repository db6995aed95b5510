// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's MII management (6.5), and its PHYs (IEEE 802.3, 22.2.4 and 28.2.4). */
#include "model.h"

static const struct model_phy new_phy = { .control = 0x3100, .advertised = 0x01e1 };

void model_mii_reset(struct model_slave *s)
{
	u32 port;

	for (port = 0; port < ESC_PORTS; port++)
		s->ports[port].phy = new_phy;
}

static u16 read_phy(struct model_port *p, u32 reg)
{
	const struct model_phy *partner = p->peer ? &p->peer->ports[p->peer_port].phy : &new_phy;
	u16 regs[32] = { [0] = p->phy.control, [1] = 0x7809, [4] = p->phy.advertised };

	if (p->link) {
		regs[1] |= (p->phy.lost ? 0 : 0x0004) | (p->phy.control & 0x1000 ? 0x0020 : 0);
		regs[5] = 0x4000 | partner->advertised;
		regs[6] = 0x0001;
	}
	if (reg == 1)
		p->phy.lost = false;
	return regs[reg];
}

static void write_phy(struct model_phy *phy, u32 reg, u16 value)
{
	if (reg == 0)
		phy->control = value & 0x7d80;
	if (reg == 0 && value & 0x8000)
		*phy = new_phy;
	if (reg == 4)
		phy->advertised = (value & 0x01e0) | 1;
}

int model_mii_may_write(const struct model_slave *s, enum model_side side, u32 addr)
{
	if (addr < 0x0510 || addr > 0x0515)
		return 0;
	return side == (s->mem[0x0517] & 1 ? MODEL_PDI : MODEL_MASTER) ? 0 : -EBUSY;
}

static void run(struct model_slave *s, enum model_side side, u32 command)
{
	u32 n = s->mem[0x0512], reg = s->mem[0x0513];
	struct model_port *p = NULL;

	if (n < ESC_PORTS && (s->conf.profile.ports >> 2 * n & 3) == ESC_PORT_MII)
		p = &s->ports[n];
	s->mem[0x0511] = 0;
	if (command == 1) {
		model_put(s, 0x0514, 2, p ? read_phy(p, reg) : 0xffff);
		s->mem[0x0511] = p ? 0 : 0x20;
	} else if (command == 2 && (side == MODEL_PDI || s->mem[0x0510] & 1)) {
		if (p)
			write_phy(&p->phy, reg, model_get(s, 0x0514, 2));
	} else if (command) {
		s->mem[0x0511] = 0x40;
	}
}

void model_mii_written(struct model_slave *s, enum model_side side)
{
	bool owned = s->mem[0x0517] & 1, forced = s->mem[0x0517] & 2;

	if (s->written[0x0511])
		run(s, side, s->shadow[0x0511] & 3);
	if (!s->written[0x0517])
		return;
	if (side == MODEL_MASTER)
		forced = s->shadow[0x0517] & 2;
	else
		owned = s->shadow[0x0517] & 1 && (owned || !s->mem[0x0516]);
	s->mem[0x0517] = forced ? 2 : owned;
}

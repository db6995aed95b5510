// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements MII management (6.5), by which the master or the PDI accesses a port's PHY.
 * Each MII port has a simulated 100BASE-TX PHY, whose address is the port's number.
 */
#include "units.h"

#include <linux/mii.h>

#define CONTROL_RESET	(BMCR_SPEED100 | BMCR_ANENABLE | BMCR_FULLDPLX)
#define CONTROL_STORED	(CONTROL_RESET | BMCR_LOOPBACK | BMCR_PDOWN | BMCR_ISOLATE | BMCR_CTST)
#define STATUS_FIXED	(BMSR_100FULL | BMSR_100HALF | BMSR_10FULL | BMSR_10HALF | \
			 BMSR_ANEGCAPABLE | BMSR_ERCAP)
#define ABILITIES	(ADVERTISE_ALL | ADVERTISE_CSMA)

static void reset_phy(struct esc_phy *phy)
{
	*phy = (struct esc_phy){ .control = CONTROL_RESET, .advertised = ABILITIES };
}

void esc_mii_reset(struct esc_slave *s)
{
	u32 p;

	for (p = 0; p < ESC_PORTS; p++)
		reset_phy(&s->port[p].phy);
}

bool esc_phy_is_on(const struct esc_port *port)
{
	return !(port->phy.control & (BMCR_PDOWN | BMCR_ISOLATE));
}

static u16 read_phy(struct esc_port *port, u32 reg)
{
	bool link = port->link;

	switch (reg) {
	case MII_BMCR:
		return port->phy.control;
	case MII_BMSR:
		/* The link bit latches low: a loss shows until it has been read once. */
		link = link && !port->phy.link_was_lost;
		port->phy.link_was_lost = false;
		return STATUS_FIXED | (link ? BMSR_LSTATUS : 0) |
		       (port->link && (port->phy.control & BMCR_ANENABLE) ? BMSR_ANEGCOMPLETE : 0);
	case MII_ADVERTISE:
		return port->phy.advertised;
	case MII_LPA:
		if (!link)
			return 0;
		return LPA_LPACK |
		       (port->peer ? port->peer->port[port->peer_port].phy.advertised : ABILITIES);
	case MII_EXPANSION:
		return link ? EXPANSION_NWAY : 0;
	default:
		return 0;
	}
}

static void write_phy(struct esc_slave *s, u32 p, u32 reg, u16 value)
{
	struct esc_phy *phy = &s->port[p].phy;
	bool was_on = esc_phy_is_on(&s->port[p]);

	if (reg == MII_BMCR && (value & BMCR_RESET))
		reset_phy(phy);
	else if (reg == MII_BMCR)
		phy->control = value & CONTROL_STORED;
	else if (reg == MII_ADVERTISE)
		phy->advertised = (value & ADVERTISE_ALL) | ADVERTISE_CSMA;
	s->seg->relink |= was_on != esc_phy_is_on(&s->port[p]);
}

/*
 * Updates the links after a PHY went on or off. This waits until every slave has ended
 * the frame, so that the frame's read of DL status does not clear the event of the new
 * change.
 */
void esc_mii_relink(struct esc_segment *seg)
{
	u32 i;

	seg->relink = false;
	for (i = 0; i < seg->count; i++)
		esc_update_links(&seg->slaves[i]);
}

bool esc_mii_locked(const struct esc_slave *s, enum esc_side side)
{
	return (s->mem[ESC_REG_MII_PDI_ACCESS] & ESC_MII_OWNER_PDI ? ESC_PDI : ESC_MASTER) != side;
}

/* Returns the command's error bits. It ends at once, so nobody ever sees it busy. */
static u16 run_command(struct esc_slave *s, u16 command, enum esc_side side)
{
	u32 p = s->mem[ESC_REG_MII_PHY], reg = s->mem[ESC_REG_MII_REGISTER];
	bool present = p < ESC_PORTS && (s->profile.ports >> 2 * p & 3) == ESC_PORT_MII;

	switch (command) {
	case 0:
		return 0;
	case ESC_MII_CMD_READ:
		esc_put16(s, ESC_REG_MII_DATA, present ? read_phy(&s->port[p], reg) : U16_MAX);
		return present ? 0 : ESC_MII_ERR_READ;
	case ESC_MII_CMD_WRITE:
		if (side == ESC_MASTER && !(s->mem[ESC_REG_MII_CONTROL] & ESC_MII_WRITE_ENABLE))
			return ESC_MII_ERR_WRITE;
		/* A PHY does not acknowledge writes, so writing to an absent one is no error. */
		if (present)
			write_phy(s, p, reg, esc_get16(s, ESC_REG_MII_DATA));
		return 0;
	default:
		return ESC_MII_ERR_WRITE;
	}
}

void esc_mii_written(struct esc_slave *s, enum esc_side side)
{
	const u32 high = ESC_REG_MII_CONTROL + 1;

	if (esc_reg_was_written(s, high, 1))
		s->mem[high] = run_command(s, *esc_reg_written(s, high) << 8 & ESC_MII_CMD_MASK,
					   side) >> 8;
}

/* In 0x0517 the PDI claims the interface with bit 0, and the master overrules it with bit 1. */
void esc_mii_owner_written(struct esc_slave *s, enum esc_side side)
{
	u8 own = side == ESC_PDI ? ESC_MII_OWNER_PDI : ESC_MII_FORCE_MASTER;
	u8 *access = s->mem + ESC_REG_MII_PDI_ACCESS;
	bool had = *access & ESC_MII_OWNER_PDI;

	if (!esc_reg_was_written(s, ESC_REG_MII_PDI_ACCESS, 1))
		return;
	*access = (*access & ~own) | (*esc_reg_written(s, ESC_REG_MII_PDI_ACCESS) & own);
	if ((*access & ESC_MII_FORCE_MASTER) || (!had && s->mem[ESC_REG_MII_ACCESS]))
		*access &= ~ESC_MII_OWNER_PDI;
}

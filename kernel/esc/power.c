// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Resets a slave at power-on, and carries out the faults that switch its power, cut a
 * cable or unplug a branch.
 */
#include "units.h"

/* Puts a slave whose memory is clear into its state at power-on. */
void esc_power_on_reset(struct esc_slave *s)
{
	u32 n;

	esc_reg_reset(s);
	esc_quirk_reset(s);
	s->al_status = esc_get16(s, ESC_REG_AL_STATUS);
	s->state_noticed = s->al_status;
	esc_address_update(s, ESC_MASTER);
	esc_dc_reset(s);
	esc_for_each(n, s->latch_levels)
		s->mem[ESC_REG_LATCH_STATUS(n)] = ESC_LATCH_LEVEL;
	esc_mii_reset(s);
	esc_sii_reset(s);
	esc_port_reset(s);
	esc_wd_configure(s, ESC_MASTER);
	/* A controller with no PDI, such as a coupler, shows its watchdog expired. */
	if (s->mem[ESC_REG_PDI_CONTROL])
		esc_dl_status(s, ESC_DL_PDI_WD_OK, ESC_DL_PDI_WD_OK);
	esc_flush(s);
}

/* Resets a slave that has run. It keeps its EEPROM, and what its program watches. */
static void clear_state(struct esc_slave *s)
{
	u32 mask = esc_get32(s, ESC_REG_AL_EVENT_MASK), state = s->state_noticed;

	if (s->route)
		esc_leave_route(s);
	s->fmmus_on = 0;
	s->sms_on = 0;
	memset(s->sms_buffered, 0, sizeof(s->sms_buffered));
	memset(s->sm, 0, sizeof(s->sm));
	s->sm_wd = (struct esc_watchdog){};
	s->pdi_wd = (struct esc_watchdog){};
	esc_timer_set(s->seg, &s->timer, ESC_NEVER);
	memset(s->mem, 0, s->mem_size);

	esc_power_on_reset(s);
	esc_put32(s, ESC_REG_AL_EVENT_MASK, mask);
	esc_al_event(s, mask & ESC_AL_EVENT_RESET, true);
	if (state != s->state_noticed)
		esc_notify(s, ESC_NOTICE_STATE, s->state_noticed);
	esc_flush(s);
}

void esc_set_power(struct esc_slave *s, bool on)
{
	if (s->off != on)
		return;
	/* Links go down first, even to power on, because the reset turns every PHY on. */
	s->off = true;
	esc_update_links(s);
	clear_state(s);
	s->off = !on;
	esc_update_links(s);
}

void esc_set_cut(struct esc_slave *s, u32 port, bool cut)
{
	struct esc_port *end = &s->port[port];

	end->cut = cut;
	if (end->peer)
		end->peer->port[end->peer_port].cut = cut;
	esc_update_link(s, port);
}

/* The first slave after the branch that hangs from @s. A branch is contiguous in the array. */
static struct esc_slave *branch_end(struct esc_slave *s)
{
	struct esc_slave *next = s + 1, *end = s->seg->slaves + s->seg->count;

	while (next < end && next->port[0].peer >= s)
		next++;
	return next;
}

/*
 * Connects and powers the branch that begins at @s, or disconnects it and powers it off.
 * An inner branch that was unplugged separately stays unplugged.
 */
void esc_set_plugged(struct esc_slave *s, bool plugged)
{
	struct esc_slave *each = s, *end = branch_end(s);

	s->unplugged = false;
	esc_set_cut(s, 0, !plugged);
	while (each < end) {
		if (plugged && each->unplugged) {
			each = branch_end(each);
			continue;
		}
		esc_set_power(each++, plugged);
	}
	s->unplugged = !plugged;
}

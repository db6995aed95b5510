// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements AL control and AL status (6.1.5), the registers in which the master
 * requests a state and the slave reports one. The state machine itself belongs to the
 * firmware.
 */
#include "units.h"

/* Whether the controller copies AL control to AL status, as for a slave with no firmware. */
static bool copies(const struct esc_slave *s)
{
	return s->mem[ESC_REG_ESC_CONFIG] & ESC_CONFIG_AL_COPY;
}

/* Firmware must have read one request before the master can make the next. */
bool esc_al_control_locked(const struct esc_slave *s)
{
	return !copies(s) && (s->mem[ESC_REG_AL_EVENT] & ESC_AL_EVENT_CONTROL);
}

void esc_al_control_written(struct esc_slave *s, enum esc_side side)
{
	esc_al_event(s, ESC_AL_EVENT_CONTROL, true);
	if (copies(s)) {
		/* The acknowledge bit is copied too, and in AL status that bit means an error. */
		s->mem[ESC_REG_AL_STATUS] = s->mem[ESC_REG_AL_CONTROL];
		esc_al_status_written(s, side);
	}
}

void esc_al_status_written(struct esc_slave *s, enum esc_side side)
{
	u16 status = esc_get16(s, ESC_REG_AL_STATUS);
	u32 state = status | (u32)esc_get16(s, ESC_REG_AL_CODE) << 16;

	esc_ecat_event(s, ESC_ECAT_EVENT_AL_STATUS, true);
	if (s->route) {
		esc_tally(&s->route->al_status, s->al_status, status);
		list_move_tail(&s->al_unread, &s->route->al_unread);
	}
	s->al_status = status;
	if (state != s->state_noticed)
		esc_notify(s, ESC_NOTICE_STATE, state);
	s->state_noticed = state;
}

void esc_al_mask_written(struct esc_slave *s, enum esc_side side)
{
	/* A window has cached whether its frames wake this slave's program (fastpath.h, rule 4). */
	esc_windows_detach(s);
	esc_sii_take_back(s);
}

void esc_al_status_read(struct esc_slave *s)
{
	esc_ecat_event(s, ESC_ECAT_EVENT_AL_STATUS, false);
	list_del_init(&s->al_unread);
}

/*
 * Clears the AL status event of every slave on @route, after a broadcast read. Masters
 * send one in every cycle, so only the slaves with an unread status are visited.
 */
void esc_al_status_read_by_all(struct esc_route *route)
{
	while (!list_empty(&route->al_unread)) {
		struct esc_slave *s;

		s = list_first_entry(&route->al_unread, struct esc_slave, al_unread);
		esc_al_status_read(s);
		esc_flush(s);
	}
}

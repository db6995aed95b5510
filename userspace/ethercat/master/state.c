// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads the slaves' AL states, requests a new state, and waits until every slave has reached it. */
#include "ethercat/config/al_names.h"
#include "master.h"

#define POLL_NS		NSEC_PER_MSEC
#define AT_CODE		(ESC_REG_AL_CODE - ESC_REG_AL_STATUS)

/**
 * master_read_states() - update every slave's al_status and al_code
 * @m: the master
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int master_read_states(struct master *m, struct problem *why)
{
	int err;

	master_select_all(m);
	err = master_each_must(m, ECAT_APRD, ESC_REG_AL_STATUS, AT_CODE + 2, why);
	if (err)
		return err;
	for_each_slave(m, slave) {
		slave->al_status = get_unaligned_le16(slave->scratch);
		slave->al_code = get_unaligned_le16(slave->scratch + AT_CODE);
	}
	return 0;
}

/* Firmware may take long to check its mapping, or to lock to a clock. */
static u64 patience(u16 state)
{
	return (state == ESC_AL_SAFEOP || state == ESC_AL_OP ? 10 : 3) * NSEC_PER_SEC;
}

static bool has_arrived(const struct master_slave *slave, u16 control)
{
	/* A controller with no firmware shows an acknowledge as an error. */
	u16 mask = ESC_AL_STATE_MASK | (~control & ESC_AL_ERROR);

	return (slave->al_status & mask) == (control & ESC_AL_STATE_MASK);
}

static int blame(struct master *m, const struct master_slave *slave, u16 control,
		 struct problem *why)
{
	u32 position = master_position(m, slave);

	if (slave->al_status & ESC_AL_ERROR)
		return fail(why, -EPROTO,
			    "slave %u (%s) refuses %s and is in %s: AL status code 0x%04x, %s",
			    position, sii_name(&slave->sii), al_state_name(control),
			    al_state_name(slave->al_status), slave->al_code,
			    al_code_text(slave->al_code));
	return fail(why, -ETIME,
		    "slave %u (%s) stays in %s when asked for %s: does its firmware run?",
		    position, sii_name(&slave->sii),
		    al_state_name(slave->al_status), al_state_name(control));
}

/* @waiting marks the slaves that have yet to take the write. */
static int write_control(struct master *m, u16 control, bool *waiting,
			 struct problem *why)
{
	int err;

	for_each_slave(m, slave) {
		slave->selected = waiting[master_position(m, slave)];
		put_unaligned_le16(control, slave->scratch);
	}
	err = master_each(m, ECAT_APWR, ESC_REG_AL_CONTROL, 2, why);
	/* The write does not count until the firmware has read the previous request. */
	for_each_slave(m, slave)
		if (slave->selected && slave->wkc)
			waiting[master_position(m, slave)] = false;
	return err;
}

static int request(struct master *m, u16 control, bool *waiting,
		   struct problem *why)
{
	u16 state = control & ESC_AL_STATE_MASK;
	u64 now = m->link->now(m->link), deadline = now + patience(state);
	const struct master_slave *late;
	struct master_result result;
	int err;

	for_each_slave(m, slave)
		waiting[master_position(m, slave)] = !has_arrived(slave, state);
	for (;; now = m->link->now(m->link)) {
		/* A slave goes to OP only while outputs keep coming. */
		err = state == ESC_AL_OP ? master_cycle(m, &result, why) : 0;
		if (err && err != -ETIMEDOUT)
			return err;
		err = write_control(m, control, waiting, why) ?:
		      master_read_states(m, why);
		if (err)
			return err;

		late = NULL;
		for_each_slave(m, slave) {
			if (has_arrived(slave, control) &&
			    !waiting[master_position(m, slave)])
				continue;
			/* On the way to INIT an error is old, and soon cleared. */
			if (slave->al_status & ESC_AL_ERROR && state != ESC_AL_INIT)
				return blame(m, slave, control, why);
			late = late ?: slave;
		}
		if (!late)
			return 0;
		if (now > deadline)
			return blame(m, late, control, why);
		m->link->sleep_until(m->link, now + POLL_NS);
	}
}

/**
 * master_set_state() - take every slave to a state, and wait for it
 * @m: the master
 * @state: an ESC_AL_* state that is a legal step from the present one
 * @why: receives the cause of an error
 *
 * Return: 0, -EPROTO if a slave refuses, -ETIME if one takes too long, or another negative errno.
 */
int master_set_state(struct master *m, u16 state, struct problem *why)
{
	bool *waiting = calloc(m->slave_count, sizeof(*waiting));
	int err;

	if (!waiting)
		return fail_memory(why);
	err = master_read_states(m, why);
	if (!err && state == ESC_AL_INIT)
		err = request(m, state | ESC_AL_ERROR, waiting, why);
	err = err ?: request(m, state, waiting, why);
	free(waiting);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Counts the slaves, and reads each one's identity, addresses, state and SII. */
#include "master.h"

static int count_slaves(struct master *m, struct problem *why)
{
	u8 type[2] = {};
	struct transfer all = {
		.command = ECAT_BRD,
		.address = ESC_REG_TYPE << 16,
		.data = type,
		.len = sizeof(type),
	};
	int err = master_exchange(m, &all, 1, MASTER_TRIES, why);

	if (err == -ETIMEDOUT || (!err && !all.wkc))
		return fail(why, -ENODEV, "no slave answers");
	if (err)
		return err;
	m->slaves = calloc(all.wkc, sizeof(*m->slaves));
	if (!m->slaves)
		return fail_memory(why);
	m->slave_count = all.wkc;
	return 0;
}

/**
 * master_scan() - find the slaves and read their SIIs, leaving states and addresses alone
 * @m: the master
 * @why: receives the cause of an error
 *
 * Return: 0, -ENODEV if no slave answers, or another negative errno.
 */
int master_scan(struct master *m, struct problem *why)
{
	int err = count_slaves(m, why);

	if (err)
		return err;
	master_select_all(m);

	err = master_each_must(m, ECAT_APRD, ESC_REG_TYPE,
			       sizeof(m->slaves->identity), why);
	if (err)
		return err;
	for_each_slave(m, slave)
		memcpy(slave->identity, slave->scratch, sizeof(slave->identity));

	err = master_each_must(m, ECAT_APRD, ESC_REG_DL_STATUS, 2, why);
	if (err)
		return err;
	for_each_slave(m, slave)
		slave->dl_status = get_unaligned_le16(slave->scratch);

	/* An early controller has no alias, and leaves those bytes zero. */
	err = master_each_must(m, ECAT_APRD, ESC_REG_STATION, 4, why);
	if (err)
		return err;
	for_each_slave(m, slave) {
		slave->station = get_unaligned_le16(slave->scratch);
		slave->alias = get_unaligned_le16(slave->scratch + 2);
	}

	return master_read_states(m, why) ?: master_read_siis(m, why);
}

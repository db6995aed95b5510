// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reads the SIIs of all slaves in parallel. The slaves share frames, but each has its own state, so
 * a slow EEPROM does not hold up the others.
 */
#include <stdio.h>

#include "master.h"

#define STALL_NS	(2 * NSEC_PER_SEC)
#define POLL_NS		(100 * NSEC_PER_USEC)
#define REFUSALS_MAX	5
/* The size in an SII is often wrong, so reading may go at least this far. */
#define READ_LEAST	4096

/* Control, address and data, as one access sees them. */
#define AT_ADDRESS	(ESC_REG_SII_ADDRESS - ESC_REG_SII_CONTROL)
#define AT_DATA		(ESC_REG_SII_DATA - ESC_REG_SII_CONTROL)
#define DATA_MAX	8

struct reader {
	enum { WAIT, ASK, ASKED, DONE } step;
	u64 deadline;		/* for the step to end */
	u32 wanted;		/* bytes, as far as is known */
	u32 capacity;
	u8 refusals;
	u8 owner;		/* register 0x0500, as it was found */
};

static int give_up(struct master_slave *slave, struct reader *reader,
		   const char *cause, struct problem *why)
{
	reader->step = DONE;
	if (asprintf(&slave->sii_problem, "the SII %s at word 0x%04x", cause,
		     slave->image_len / 2) >= 0)
		return 0;
	slave->sii_problem = NULL;
	return fail_memory(why);
}

static int store(struct master_slave *slave, struct reader *reader, u32 len,
		 struct problem *why)
{
	u32 limit;
	u8 *image;

	if (slave->image_len + len > reader->capacity) {
		reader->capacity = 2 * reader->capacity + SII_CATEGORIES;
		image = realloc(slave->image, reader->capacity);
		if (!image)
			return fail_memory(why);
		slave->image = image;
	}
	memcpy(slave->image + slave->image_len, slave->scratch + AT_DATA, len);
	slave->image_len += len;
	reader->refusals = 0;
	reader->step = ASK;
	if (slave->image_len < reader->wanted)
		return 0;

	reader->wanted = sii_extent(slave->image, slave->image_len);
	limit = max_t(u32, sii_eeprom_size(slave->image, SII_CATEGORIES), READ_LEAST);
	if (reader->wanted > limit)
		return give_up(slave, reader, "has no end marker, and was left", why);
	if (slave->image_len >= reader->wanted)
		reader->step = DONE;
	return 0;
}

static int take_status(struct master_slave *slave, struct reader *reader,
		       u64 now, struct problem *why)
{
	u16 status = get_unaligned_le16(slave->scratch);
	u32 word = get_unaligned_le32(slave->scratch + AT_ADDRESS);

	if (status & ESC_SII_BUSY)
		return now < reader->deadline ? 0 :
		       give_up(slave, reader, "stays busy", why);
	if (reader->step == WAIT) {
		reader->step = ASK;
		return 0;
	}
	/* Another address means that the command was not taken. */
	if (!(status & ESC_SII_ERR_COMMAND) && (u16)word == slave->image_len / 2)
		return store(slave, reader, status & ESC_SII_READ_8 ? 8 : 4, why);

	reader->step = ASK;
	if (++reader->refusals < REFUSALS_MAX)
		return 0;
	/* The smallest EEPROM ends with the header. */
	if (slave->image_len == SII_CATEGORIES) {
		reader->step = DONE;
		return 0;
	}
	return give_up(slave, reader, "refuses to be read", why);
}

static int ask(struct master *m, struct reader *readers, struct problem *why)
{
	u64 deadline;
	int err;

	for_each_slave(m, slave) {
		slave->selected = readers[master_position(m, slave)].step == ASK;
		put_unaligned_le16(ESC_SII_CMD_READ, slave->scratch);
		put_unaligned_le32(slave->image_len / 2, slave->scratch + AT_ADDRESS);
	}
	err = master_each(m, ECAT_APWR, ESC_REG_SII_CONTROL, AT_DATA, why);
	deadline = m->link->now(m->link) + STALL_NS;
	for_each_slave(m, slave) {
		struct reader *reader = &readers[master_position(m, slave)];

		if (!slave->selected)
			continue;
		reader->step = ASKED;
		reader->deadline = deadline;
	}
	return err;
}

/* Returns the number of slaves that were polled. */
static int collect(struct master *m, struct reader *readers, struct problem *why)
{
	u64 now = m->link->now(m->link);
	bool all_busy = true;
	int err, polled = 0;

	for_each_slave(m, slave)
		slave->selected = readers[master_position(m, slave)].step != DONE;
	err = master_each_must(m, ECAT_APRD, ESC_REG_SII_CONTROL,
			       AT_DATA + DATA_MAX, why);
	for_each_slave(m, slave) {
		if (err || !slave->selected)
			continue;
		polled++;
		all_busy &= !!(get_unaligned_le16(slave->scratch) & ESC_SII_BUSY);
		err = take_status(slave, &readers[master_position(m, slave)], now, why);
	}
	if (polled && all_busy)
		m->link->sleep_until(m->link, now + POLL_NS);
	return err ?: polled;
}

/* Writes to register 0x0500 of the slaves whose firmware had the SII. */
static int set_owner(struct master *m, const struct reader *readers, u8 value,
		     struct problem *why)
{
	for_each_slave(m, slave) {
		slave->selected = readers[master_position(m, slave)].owner;
		slave->scratch[0] = value;
	}
	return master_each_must(m, ECAT_APWR, ESC_REG_SII_CONFIG, 1, why);
}

static int decode(struct master_slave *slave, struct problem *why)
{
	struct problem cause;

	if (!sii_decode(&slave->sii, slave->image, slave->image_len, &cause) ||
	    slave->sii_problem)
		return 0;
	slave->sii_problem = strdup(cause.text);
	return slave->sii_problem ? 0 : fail_memory(why);
}

static int read_all(struct master *m, struct reader *readers, struct problem *why)
{
	u64 deadline = m->link->now(m->link) + STALL_NS;
	int err;

	master_select_all(m);
	err = master_each(m, ECAT_APRD, ESC_REG_SII_CONFIG, 1, why);
	if (err)
		return err;
	for_each_slave(m, slave)
		readers[master_position(m, slave)] = (struct reader){
			.deadline = deadline,
			.wanted = SII_CATEGORIES,
			.owner = slave->scratch[0] & ESC_SII_OWNER_PDI,
		};
	err = set_owner(m, readers, ESC_SII_FORCE_MASTER, why) ?:
	      set_owner(m, readers, 0, why);
	while (!err && (err = collect(m, readers, why)) > 0)
		err = ask(m, readers, why);
	return err ?: set_owner(m, readers, ESC_SII_OWNER_PDI, why);
}

int master_read_siis(struct master *m, struct problem *why)
{
	struct reader *readers = calloc(m->slave_count, sizeof(*readers));
	int err;

	if (!readers)
		return fail_memory(why);
	err = read_all(m, readers, why);
	free(readers);
	for_each_slave(m, slave)
		err = err ?: decode(slave, why);
	return err;
}

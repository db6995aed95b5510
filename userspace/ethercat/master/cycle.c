// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Configures the slaves from their SIIs, takes them to OP, and exchanges their process data. */
#include "master.h"

#define STATION_FIRST		0x1001
#define MAILBOX_CONTROL		(ESC_SM_MODE_MAILBOX | ESC_SM_AL_EVENT)

/* Fills in the registers of sync manager @sm; false if it is not to be used. */
typedef bool sm_source_t(const struct sii_info *sii, u32 sm, u8 *regs);

static void fill_sm(u8 *regs, u16 start, u16 length, u8 control)
{
	memset(regs, 0, ESC_SM_SIZE);
	put_unaligned_le16(start, regs + ESC_SM_START);
	put_unaligned_le16(length, regs + ESC_SM_LENGTH);
	regs[ESC_SM_CONTROL] = control;
	regs[ESC_SM_ACTIVATE] = ESC_SM_ENABLE;
}

static bool mailbox_sm(const struct sii_info *sii, u32 sm, u8 *regs)
{
	const struct sii_mailbox *box = &sii->mailbox;
	const struct sii_sm *conf = &sii->sms[sm];
	u8 type = sii_sm_type(sii, sm);

	if ((type == SII_SM_MAILBOX_OUT || type == SII_SM_MAILBOX_IN) && conf->length)
		fill_sm(regs, conf->start, conf->length, conf->control);
	else if (sm > 1 || !box->out_size || !box->in_size || type > SII_SM_MAILBOX_IN)
		return false;
	else if (sm == 0)
		fill_sm(regs, box->out_start, box->out_size,
			MAILBOX_CONTROL | ESC_SM_DIR_WRITE);
	else
		fill_sm(regs, box->in_start, box->in_size, MAILBOX_CONTROL);
	return true;
}

static bool data_sm(const struct sii_info *sii, u32 sm, u8 *regs)
{
	const struct sii_sm *conf = &sii->sms[sm];
	u8 type = sii_sm_type(sii, sm);

	/* Firmware refuses SAFEOP if an enabled sync manager has no length. */
	if ((type != SII_SM_OUTPUTS && type != SII_SM_INPUTS) ||
	    !(conf->enable & SII_SM_ENABLE) || conf->enable & SII_SM_VIRTUAL ||
	    !sii_sm_bits(sii, sm))
		return false;
	fill_sm(regs, conf->start, DIV_ROUND_UP(sii_sm_bits(sii, sm), 8),
		conf->control);
	return true;
}

static int write_sms(struct master *m, sm_source_t *source, struct problem *why)
{
	int err = 0;
	u32 sm;

	for (sm = 0; sm < ESC_SMS_MAX && !err; sm++) {
		for_each_slave(m, slave)
			slave->selected = source(&slave->sii, sm, slave->scratch);
		err = master_each_must(m, ECAT_APWR, ESC_REG_SM(sm), ESC_SM_SIZE, why);
	}
	return err;
}

static int write_fmmus(struct master *m, struct problem *why)
{
	u8 regs[ESC_SMS_MAX][ESC_FMMU_SIZE];
	bool any = true;
	int err = 0;
	u32 n;

	for (n = 0; n < ESC_FMMUS_MAX && any && !err; n++) {
		any = false;
		for_each_slave(m, slave) {
			slave->selected = n < master_fmmus(m, slave, regs);
			memcpy(slave->scratch, regs[n], ESC_FMMU_SIZE);
			any |= slave->selected;
		}
		err = master_each_must(m, ECAT_APWR, ESC_REG_FMMU(n),
				       ESC_FMMU_SIZE, why);
	}
	return err;
}

/*
 * Undoes what an earlier master set up. Working counters are ignored, since slaves lack some of
 * these registers.
 */
static int clear_mappings(struct master *m, struct problem *why)
{
	struct transfer all[ESC_FMMUS_MAX + 2 * ESC_SMS_MAX + 1], *t = all;
	u8 zeros[ARRAY_SIZE(all)][ESC_FMMU_SIZE] = {};
	u32 i;

	for (i = 0; i < ESC_FMMUS_MAX; i++)
		*t++ = (struct transfer){ .address = ESC_REG_FMMU(i), .len = ESC_FMMU_SIZE };
	/* Chips lock a sync manager's settings for as long as it is enabled. */
	for (i = 0; i < ESC_SMS_MAX; i++)
		*t++ = (struct transfer){ .address = ESC_REG_SM(i) + ESC_SM_ACTIVATE, .len = 1 };
	*t++ = (struct transfer){ .address = ESC_REG_SYNC_ACTIVATE, .len = 1 };
	for (i = 0; i < ESC_SMS_MAX; i++)
		*t++ = (struct transfer){ .address = ESC_REG_SM(i), .len = ESC_SM_SIZE };
	for (i = 0; i < ARRAY_SIZE(all); i++) {
		all[i].command = ECAT_BWR;
		all[i].address <<= 16;
		all[i].data = zeros[i];
	}
	i = ARRAY_SIZE(all) - ESC_SMS_MAX;
	return master_exchange(m, all, i, MASTER_TRIES, why) ?:
	       master_exchange(m, all + i, ESC_SMS_MAX, MASTER_TRIES, why);
}

static int set_addresses(struct master *m, struct problem *why)
{
	master_select_all(m);
	for_each_slave(m, slave)
		put_unaligned_le16(STATION_FIRST + master_position(m, slave),
				   slave->scratch);
	return master_each_must(m, ECAT_APWR, ESC_REG_STATION, 2, why);
}

/* Firmware may want to read its SII on the way to PREOP. */
static int lend_siis(struct master *m, struct problem *why)
{
	for_each_slave(m, slave) {
		slave->selected = slave->sii.mailbox.out_size;
		slave->scratch[0] = ESC_SII_OWNER_PDI;
	}
	return master_each(m, ECAT_APWR, ESC_REG_SII_CONFIG, 1, why);
}

/**
 * master_start() - configure every slave and take it from INIT to OP
 * @m: the master, after master_map()
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int master_start(struct master *m, struct problem *why)
{
	return master_set_state(m, ESC_AL_INIT, why) ?:
	       clear_mappings(m, why) ?:
	       set_addresses(m, why) ?:
	       write_sms(m, mailbox_sm, why) ?:
	       lend_siis(m, why) ?:
	       master_set_state(m, ESC_AL_PREOP, why) ?:
	       write_sms(m, data_sm, why) ?:
	       write_fmmus(m, why) ?:
	       master_set_state(m, ESC_AL_SAFEOP, why) ?:
	       master_set_state(m, ESC_AL_OP, why);
}

/**
 * master_cycle() - send @m->outputs and fetch @m->inputs once, with no retry
 * @m: the master
 * @result: receives the working counters; the inputs change only if these are right
 * @why: receives the cause of an error
 *
 * Return: 0, -ETIMEDOUT for a lost frame, or another negative errno if the link fails.
 */
int master_cycle(struct master *m, struct master_result *result,
		 struct problem *why)
{
	u8 *inputs = m->wire + m->size[MASTER_OUT];
	int err;
	u32 i;

	memcpy(m->wire, m->outputs, m->size[MASTER_OUT]);
	memset(inputs, 0, m->size[MASTER_IN]);
	err = master_exchange(m, m->cyclic, m->cyclic_count, 1, why);

	*result = (struct master_result){ .right = !err };
	for (i = 0; i < m->cyclic_count; i++) {
		result->expected += m->expected[i];
		result->wkc += err ? 0 : m->cyclic[i].wkc;
		result->right &= m->cyclic[i].wkc == m->expected[i];
	}
	if (result->right)
		memcpy(m->inputs, inputs, m->size[MASTER_IN]);
	return err;
}

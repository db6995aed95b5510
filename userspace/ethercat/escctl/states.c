// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Takes slaves to an AL state with no master, by writing the registers that a master would. */
#include <unistd.h>

#include "ethercat/config/al_names.h"
#include "firmware.h"

/* The wait for one step of state. The firmware itself waits up to 3 s for what OP needs. */
#define NAP_US		200
#define NAPS_MAX	25000

/* A slave on its way to the requested state. */
struct walk {
	const struct selection *sel;
	const struct slave *slave;
	struct sii_info sii;
	u16 status;
	u16 code;
};

static int peek(const struct walk *walk, u32 address, void *bytes, size_t len,
		struct problem *why)
{
	return from_library(softesc_mem_read(walk->sel->seg, walk->slave->position, address,
					     bytes, len), why);
}

static int write_control(const struct walk *walk, u16 state, struct problem *why)
{
	u8 config, control[2];
	int err = peek(walk, ESC_REG_ESC_CONFIG, &config, 1, why);

	if (err)
		return err;
	/* Without firmware an acknowledge would itself show as an error. */
	if (!(config & ESC_CONFIG_AL_COPY) && !(walk->slave->profile.modes & ESC_MODE_AL_COPY))
		state |= walk->status & ESC_AL_ERROR;
	put_unaligned_le16(state, control);
	err = softesc_mem_write(walk->sel->seg, walk->slave->position, ESC_REG_AL_CONTROL,
				control, sizeof(control), 0);
	if (err == -EBUSY)
		return fail(why, err, "no firmware has read the last request");
	return from_library(err, why);
}

/* The firmware takes one thing at a time, so once it answers it has shown what it decided. */
static int ask_sizes(const struct walk *walk, struct control_item *sizes, struct problem *why)
{
	*sizes = (struct control_item){ .what = CONTROL_SIZES, .position = walk->slave->position };
	return control_call(slave_link(walk->sel, walk->slave), sizes, why);
}

/* Returns 1 if the slave has reached @state or refused it. */
static int has_answered(struct walk *walk, u16 state, struct problem *why)
{
	u8 events, regs[ESC_REG_AL_CODE + 2 - ESC_REG_AL_STATUS];
	struct control_item unused;
	int err = peek(walk, ESC_REG_AL_EVENT, &events, 1, why);

	if (err || events & ESC_AL_EVENT_CONTROL)
		return err;
	err = ask_sizes(walk, &unused, why) ?:
	      peek(walk, ESC_REG_AL_STATUS, regs, sizeof(regs), why);
	if (err)
		return err;
	walk->status = get_unaligned_le16(regs);
	walk->code = get_unaligned_le16(regs + (ESC_REG_AL_CODE - ESC_REG_AL_STATUS));
	return walk->status & ESC_AL_ERROR || (walk->status & ESC_AL_STATE_MASK) == state;
}

static int enter(struct walk *walk, u16 state, struct problem *why)
{
	int err = write_control(walk, state, why);
	u32 naps;

	for (naps = 0; !err && naps < NAPS_MAX; naps++)
		err = has_answered(walk, state, why) ?: (usleep(NAP_US), 0);
	if (!err)
		return fail(why, -ETIMEDOUT, "it has not answered the request for %s",
			    al_state_name(state));
	if (err > 0 && walk->status & ESC_AL_ERROR)
		return fail(why, -EPROTO, "it refuses %s with 0x%04x (%s); see escctl log",
			    al_state_name(state), walk->code, al_code_text(walk->code));
	return min(err, 0);
}

static int set_sm(const struct walk *walk, u32 index, u32 start, u32 length, u32 control,
		  struct problem *why)
{
	struct softesc_sm sm = {
		.size = sizeof(sm),
		.given = SOFTESC_GIVEN(SOFTESC_A_SM_START) | SOFTESC_GIVEN(SOFTESC_A_SM_LENGTH) |
			 SOFTESC_GIVEN(SOFTESC_A_SM_CONTROL) | SOFTESC_GIVEN(SOFTESC_A_SM_ENABLE) |
			 SOFTESC_GIVEN(SOFTESC_A_SM_WATCHDOG),
		.start = start, .length = length, .control = control, .enable = !!length,
		/* Nobody is going to send outputs in every cycle. */
		.watchdog = 0,
	};

	return from_library(softesc_sm_set(walk->sel->seg, walk->slave->position, index, &sm), why);
}

static int set_mailbox(const struct walk *walk, bool boot, struct problem *why)
{
	const struct sii_info *sii = &walk->sii;
	struct sii_mailbox box = boot ? sii->boot_mailbox : sii->mailbox;
	u32 control = ESC_SM_AL_EVENT | ESC_SM_MODE_MAILBOX;

	if (!boot && sii->sm_count >= 2 && sii_sm_type(sii, 0) == SII_SM_MAILBOX_OUT &&
	    sii->sms[0].length && sii->sms[1].length)
		box = (struct sii_mailbox){ sii->sms[0].start, sii->sms[0].length,
					    sii->sms[1].start, sii->sms[1].length };
	if (!box.out_size)
		return 0;
	return set_sm(walk, 0, box.out_start, box.out_size, control | ESC_SM_DIR_WRITE, why) ?:
	       set_sm(walk, 1, box.in_start, box.in_size, control | ESC_SM_DIR_READ, why);
}

static int set_process_data(const struct walk *walk, struct problem *why)
{
	const struct sii_info *sii = &walk->sii;
	u32 bytes[ESC_SMS_MAX], from = 0, end = 0, i;
	struct control_item sizes;
	int err = ask_sizes(walk, &sizes, why);

	/* With no sizes the mapping cannot work, and the slave is going to say so. */
	if (err || sizes.len != sizeof(bytes))
		return err;
	memcpy(bytes, sizes.data, sizeof(bytes));
	for (i = 0; i < sii->sm_count && !err; i++) {
		u32 start = sii->sms[i].start;

		if (sii_sm_type(sii, i) < SII_SM_OUTPUTS || sii->sms[i].enable & SII_SM_VIRTUAL)
			continue;
		/* A sync manager that has outgrown its place pushes the next along. */
		if (start >= from && start < end)
			start = end;
		if (start != sii->sms[i].start || bytes[i] > DIV_ROUND_UP(sii_sm_bits(sii, i), 8)) {
			from = sii->sms[i].start;
			end = start + 3 * bytes[i];
		}
		err = set_sm(walk, i, start, bytes[i], sii->sms[i].control, why);
	}
	return err;
}

static u16 next_state(u16 from, u16 goal)
{
	if (from == goal)
		return goal;
	if (from == ESC_AL_INIT)
		return goal == ESC_AL_BOOT ? goal : ESC_AL_PREOP;
	if (from == ESC_AL_BOOT || goal == ESC_AL_BOOT || !word_name(al_states, from))
		return ESC_AL_INIT;
	return from == ESC_AL_PREOP && goal > from ? ESC_AL_SAFEOP : goal;
}

static int walk_to(struct walk *walk, u16 goal, struct problem *why)
{
	u16 from = walk->status & ESC_AL_STATE_MASK, to;
	int err = 0;

	do {
		to = next_state(from, goal);
		if (from == ESC_AL_INIT && to != from)
			err = set_mailbox(walk, to == ESC_AL_BOOT, why);
		else if (from == ESC_AL_PREOP && to == ESC_AL_SAFEOP)
			err = set_process_data(walk, why);
		err = err ?: enter(walk, to, why);
		from = to;
	} while (!err && to != goal);
	return err;
}

static int request_state(const struct selection *sel, const struct slave *slave, u16 state,
			 struct problem *why)
{
	struct walk walk = { .sel = sel, .slave = slave, .status = slave->al_status };
	u8 *eeprom;
	int err;

	if (!slave_link(sel, slave) || slave->off)
		return write_control(&walk, state, why);
	err = slave_eeprom(sel, slave, &eeprom, why);
	if (err)
		return err;
	/* What comes before a fault in the categories is enough to go by. */
	sii_decode(&walk.sii, eeprom, slave->sii_size, why);
	err = walk_to(&walk, state, why);
	sii_free(&walk.sii);
	free(eeprom);
	return err;
}

/* One slave that refuses does not keep the request from the others. */
int request_states(struct selection *sel, u16 state, struct problem *why)
{
	int err = check_firmware(sel, why) ?: selection_connect(sel, why);
	u32 failed = 0;

	if (err)
		return err;
	for_each_chosen(sel, slave) {
		struct problem cause;
		int one = about_slave(slave, request_state(sel, slave, state, &cause), &cause);

		if (one && !failed++)
			err = fail(why, one, "%s", cause.text);
	}
	if (failed > 1)
		problem_locate(why, "%u slaves failed, the first of them", failed);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the slave information interface (6.4): the registers through which the
 * master or the PDI reads, writes and reloads the EEPROM. In a slave that emulates its
 * EEPROM, the master's commands go to the firmware instead.
 */
#include "units.h"

/* Byte offsets in the configuration area, at the start of the EEPROM. */
#define AREA_PDI_CONTROL	0
#define AREA_PDI_CONFIG		2
#define AREA_SYNC_PULSE		4
#define AREA_PDI_CONFIG_EXT	6
#define AREA_ALIAS		8
#define AREA_ESC_CONFIG_EXT	10
#define AREA_CHECKSUM		14

/* The largest EEPROM that is addressed with one byte. */
#define SHORT_ADDRESS_MAX	2048

#define LOAD_ERRORS	(ESC_SII_ERR_CHECKSUM | ESC_SII_ERR_DEVICE_INFO)
#define COMMAND_ERRORS	(ESC_SII_ERR_COMMAND | ESC_SII_ERR_WRITE)

static void set_status(struct esc_slave *s, u16 clear, u16 set)
{
	esc_put16(s, ESC_REG_SII_CONTROL, (esc_get16(s, ESC_REG_SII_CONTROL) & ~clear) | set);
}

/* Loads the configuration area into the registers, unless its checksum is wrong. */
int esc_sii_load(struct esc_slave *s)
{
	const u8 *area = s->sii;
	u8 *config = s->mem + ESC_REG_ESC_CONFIG;
	bool good = esc_sii_checksum(area) == area[AREA_CHECKSUM];
	u16 status = 0;

	set_status(s, LOAD_ERRORS, good ? 0 : LOAD_ERRORS);
	if (good) {
		memcpy(s->mem + ESC_REG_PDI_CONTROL, area + AREA_PDI_CONTROL, 2);
		memcpy(s->mem + ESC_REG_ESC_CONFIG_EXT, area + AREA_ESC_CONFIG_EXT, 2);
		memcpy(s->mem + ESC_REG_PDI_CONFIG, area + AREA_PDI_CONFIG, 2);
		memcpy(s->mem + ESC_REG_PDI_CONFIG + 2, area + AREA_PDI_CONFIG_EXT, 2);
		if (s->parts & ESC_PART_DC_SYNC)
			memcpy(s->mem + ESC_REG_SYNC_PULSE, area + AREA_SYNC_PULSE, 2);
		if (s->parts & ESC_PART_ALIAS)
			memcpy(s->mem + ESC_REG_ALIAS, area + AREA_ALIAS, 2);
		esc_address_update(s, ESC_MASTER);
		status |= ESC_DL_PDI_OPERATIONAL;
	}
	if (s->profile.modes & ESC_MODE_AL_COPY)
		*config |= ESC_CONFIG_AL_COPY;
	if (*config & ESC_CONFIG_ENHANCED_LINK)
		status |= ESC_DL_ENHANCED_LINK;
	esc_dl_status(s, ESC_DL_PDI_OPERATIONAL | ESC_DL_ENHANCED_LINK, status);
	return good ? 0 : -EBADMSG;
}

void esc_sii_reset(struct esc_slave *s)
{
	s->sii_done_at = ESC_NEVER;
	s->sii_ready_at = 0;
	s->sii_with_pdi = false;
	if (s->profile.modes & ESC_MODE_SII_EMULATED)
		set_status(s, 0, ESC_SII_EMULATED);
	if (s->parts & ESC_PART_SII_READ_8)
		set_status(s, 0, ESC_SII_READ_8);
	if (s->sii_size > SHORT_ADDRESS_MAX)
		set_status(s, 0, ESC_SII_LONG_ADDRESS);
	esc_sii_load(s);
}

/* Whether @side's writes are refused, because the other side owns the SII or it is busy. */
bool esc_sii_locked(const struct esc_slave *s, enum esc_side side)
{
	bool pdi_owns = (s->mem[ESC_REG_SII_CONFIG] & ESC_SII_OWNER_PDI) ||
			s->mem[ESC_REG_SII_PDI_ACCESS];

	if (s->sii_with_pdi && side == ESC_PDI)
		return false;
	return pdi_owns != (side == ESC_PDI) || (esc_get16(s, ESC_REG_SII_CONTROL) & ESC_SII_BUSY);
}

void esc_sii_owner_written(struct esc_slave *s, enum esc_side side)
{
	if (s->mem[ESC_REG_SII_CONFIG] & ESC_SII_FORCE_MASTER)
		s->mem[ESC_REG_SII_PDI_ACCESS] = 0;
}

static u32 offset_of_command(const struct esc_slave *s)
{
	return esc_get16(s, ESC_REG_SII_ADDRESS) * 2;
}

static bool finish_read(struct esc_slave *s)
{
	u32 len = s->parts & ESC_PART_SII_READ_8 ? 8 : 4, offset = offset_of_command(s);

	memset(s->mem + ESC_REG_SII_DATA, 0xff, len);
	if (offset >= s->sii_size)
		return false;
	memcpy(s->mem + ESC_REG_SII_DATA, s->sii + offset, min(len, s->sii_size - offset));
	return true;
}

static bool finish_write(struct esc_slave *s)
{
	u32 offset = offset_of_command(s);

	if (s->sii_fails || offset >= s->sii_size)
		return false;
	memcpy(s->sii + offset, s->mem + ESC_REG_SII_DATA, 2);
	s->sii_ready_at = s->sii_done_at + s->profile.sii_recover_ns;
	esc_notify(s, ESC_NOTICE_SII, offset / 2);
	return true;
}

/* Finishes the running command if its time is over. Returns the next deadline. */
u64 esc_sii_advance(struct esc_slave *s)
{
	u16 command = esc_get16(s, ESC_REG_SII_CONTROL) & ESC_SII_CMD_MASK;
	bool good = true;

	if (s->sii_done_at > s->seg->now)
		return s->sii_done_at;
	if (command == ESC_SII_CMD_READ)
		good = finish_read(s);
	else if (command == ESC_SII_CMD_WRITE)
		good = finish_write(s);
	else
		esc_sii_load(s);
	set_status(s, ESC_SII_CMD_MASK | ESC_SII_BUSY, good ? 0 : ESC_SII_ERR_COMMAND);
	s->sii_done_at = ESC_NEVER;
	return ESC_NEVER;
}

/* A program emulates the EEPROM for as long as the SII event is in its AL event mask. */
static bool pdi_emulates(const struct esc_slave *s)
{
	return (s->profile.modes & ESC_MODE_SII_EMULATED) &&
	       (s->mem[ESC_REG_AL_EVENT_MASK] & ESC_AL_EVENT_SII);
}

static void hand_to_pdi(struct esc_slave *s, bool handed)
{
	s->sii_with_pdi = handed;
	esc_al_event(s, ESC_AL_EVENT_SII, handed);
}

/*
 * Answers a command from the stored image if the program has stopped emulating the
 * EEPROM. The command would otherwise stay busy for ever.
 */
void esc_sii_take_back(struct esc_slave *s)
{
	if (!s->sii_with_pdi || pdi_emulates(s))
		return;
	hand_to_pdi(s, false);
	s->sii_done_at = s->seg->now;
	esc_sii_advance(s);
}

/* The PDI ends a command by writing it back, with or without the error bit. */
static void emulation_answered(struct esc_slave *s, u16 answer)
{
	u16 command = esc_get16(s, ESC_REG_SII_CONTROL) & ESC_SII_CMD_MASK;

	if ((answer & ESC_SII_CMD_MASK) != command)
		return;
	hand_to_pdi(s, false);
	if (command == ESC_SII_CMD_RELOAD && !(answer & ESC_SII_ERR_COMMAND))
		esc_sii_load(s);
	set_status(s, ESC_SII_CMD_MASK | ESC_SII_BUSY, answer & ESC_SII_ERR_COMMAND);
}

/* The master must set write enable in the same frame as the write command. */
static bool may_write(const struct esc_slave *s, enum esc_side side)
{
	if (side == ESC_PDI)
		return true;
	return esc_reg_was_written(s, ESC_REG_SII_CONTROL, 1) &&
	       (*esc_reg_written(s, ESC_REG_SII_CONTROL) & ESC_SII_WRITE_ENABLE);
}

void esc_sii_written(struct esc_slave *s, enum esc_side side)
{
	u32 duration = s->profile.sii_read_ns;
	u16 command;

	if (!esc_reg_was_written(s, ESC_REG_SII_CONTROL + 1, 1))
		return;
	command = *esc_reg_written(s, ESC_REG_SII_CONTROL + 1) << 8;
	if (s->sii_with_pdi) {
		emulation_answered(s, command);
		return;
	}
	command &= ESC_SII_CMD_MASK;
	set_status(s, COMMAND_ERRORS, 0);
	switch (command) {
	case 0:
		return;
	case ESC_SII_CMD_READ:
	case ESC_SII_CMD_RELOAD:
		break;
	case ESC_SII_CMD_WRITE:
		if (!may_write(s, side)) {
			set_status(s, 0, ESC_SII_ERR_WRITE);
			return;
		}
		s->sii_fails = s->seg->now < s->sii_ready_at;
		duration = s->profile.sii_write_ns;
		break;
	default:
		set_status(s, 0, ESC_SII_ERR_COMMAND);
		return;
	}
	set_status(s, 0, command | ESC_SII_BUSY);
	if (side == ESC_MASTER && pdi_emulates(s)) {
		hand_to_pdi(s, true);
		return;
	}
	s->sii_done_at = s->seg->now + duration;
	esc_timer_by(s->seg, &s->timer, esc_sii_advance(s));
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's slave information interface (6.4). */
#include <assert.h>

#include "model.h"

static void flag(struct model_slave *s, u32 bits, bool on)
{
	model_flag(s, ESC_REG_SII_CONTROL, bits, on);
}

static u32 control(const struct model_slave *s)
{
	return model_get(s, ESC_REG_SII_CONTROL, 2);
}

/* x^8 + x^2 + x + 1, preset to ones: a sound area leaves no remainder. */
static bool checksum_is_right(const u8 *sii)
{
	u32 i, crc = 0xff;

	for (i = 0; i < 15 * 8; i++) {
		bool feedback = (crc >> 7 ^ sii[i / 8] >> (7 - i % 8)) & 1;

		crc = (crc << 1 ^ (feedback ? 0x07 : 0)) & 0xff;
	}
	return !crc;
}

int model_sii_reload(struct model_slave *s)
{
	static const u16 homes[] = { 0x0140, 0x0150, 0x0982, 0x0152, 0x0012, 0x0142 };
	bool sound = checksum_is_right(s->sii.bytes);
	size_t word;

	for (word = 0; sound && word < ARRAY_SIZE(homes); word++)
		model_reg_load(s, homes[word], 2, get_unaligned_le16(s->sii.bytes + 2 * word));
	if (s->conf.profile.modes & ESC_MODE_AL_COPY)
		s->mem[ESC_REG_ESC_CONFIG] |= ESC_CONFIG_AL_COPY;
	flag(s, ESC_SII_ERR_CHECKSUM | ESC_SII_ERR_DEVICE_INFO, !sound);
	model_dl_status(s);
	return sound ? 0 : -EBADMSG;
}

void model_sii_init(struct model_slave *s, const struct esc_slave_conf *conf)
{
	s->sii.bytes = malloc(conf->sii_size);
	assert(s->sii.bytes);
	memset(s->sii.bytes, 0xff, conf->sii_size);
	memcpy(s->sii.bytes, conf->sii, conf->sii_len);
}

void model_sii_reset(struct model_slave *s)
{
	const struct esc_slave_conf *conf = &s->conf;

	s->sii = (struct model_sii){ .bytes = s->sii.bytes };
	flag(s, ESC_SII_EMULATED, conf->profile.modes & ESC_MODE_SII_EMULATED);
	flag(s, ESC_SII_READ_8, !(conf->profile.lacks & ESC_PART_SII_READ_8));
	/* One address byte reaches 16 Kbit. */
	flag(s, ESC_SII_LONG_ADDRESS, conf->sii_size > 2048);
	model_sii_reload(s);
}

int model_sii_may_write(const struct model_slave *s, enum model_side side, u32 addr)
{
	bool pdi_owns = (s->mem[ESC_REG_SII_CONFIG] | s->mem[ESC_REG_SII_PDI_ACCESS]) & 1;

	if (addr < 0x0501 || addr > 0x050f)
		return 0;
	if (addr > 0x0501 && side == MODEL_PDI && s->sii.with_pdi)
		return 0;
	if (side != (pdi_owns ? MODEL_PDI : MODEL_MASTER))
		return -EBUSY;
	return addr > 0x0501 && control(s) & ESC_SII_BUSY ? -EBUSY : 0;
}

static bool is_emulated(const struct model_slave *s)
{
	return control(s) & ESC_SII_EMULATED && s->mem[ESC_REG_AL_EVENT_MASK] & ESC_AL_EVENT_SII;
}

static void hand_over(struct model_slave *s, bool to_pdi)
{
	s->sii.with_pdi = to_pdi;
	model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SII, to_pdi);
}

void model_sii_mask_written(struct model_slave *s)
{
	if (!s->sii.with_pdi || is_emulated(s))
		return;
	hand_over(s, false);
	s->sii.done = s->model->now;
	model_sii_tick(s);
}

static void answer(struct model_slave *s, u32 bits)
{
	if ((bits ^ control(s)) & ESC_SII_CMD_MASK)
		return;
	hand_over(s, false);
	if (bits & ESC_SII_ERR_COMMAND)
		flag(s, ESC_SII_ERR_COMMAND, true);
	else if (bits & ESC_SII_CMD_RELOAD)
		model_sii_reload(s);
	flag(s, ESC_SII_CMD_MASK | ESC_SII_BUSY, false);
}

static void start(struct model_slave *s, enum model_side side, u32 command, bool may_write)
{
	const struct esc_profile *p = &s->conf.profile;
	bool write = command == ESC_SII_CMD_WRITE;
	u64 now = s->model->now;

	flag(s, ESC_SII_ERR_COMMAND | ESC_SII_ERR_WRITE, false);
	if (!command)
		return;
	if (write && !may_write) {
		flag(s, ESC_SII_ERR_WRITE, true);
	} else if (command & (command - 1)) {
		flag(s, ESC_SII_ERR_COMMAND, true);
	} else {
		flag(s, command | ESC_SII_BUSY, true);
		s->sii.too_soon = now < s->sii.recovered;
		s->sii.done = now + (write ? p->sii_write_ns : p->sii_read_ns);
		hand_over(s, side == MODEL_MASTER && is_emulated(s));
		model_sii_tick(s);
	}
}

void model_sii_written(struct model_slave *s, enum model_side side)
{
	bool enabled = s->written[0x0502] && s->shadow[0x0502] & ESC_SII_WRITE_ENABLE;
	u32 bits = s->shadow[0x0503] << 8;

	if (s->mem[ESC_REG_SII_CONFIG] & ESC_SII_FORCE_MASTER)
		s->mem[ESC_REG_SII_PDI_ACCESS] = 0;
	if (s->written[0x0503] && s->sii.with_pdi)
		answer(s, bits);
	else if (s->written[0x0503])
		start(s, side, bits & ESC_SII_CMD_MASK, enabled || side == MODEL_PDI);
}

u64 model_sii_deadline(const struct model_slave *s)
{
	return control(s) & ESC_SII_BUSY && !s->sii.with_pdi ? s->sii.done : ESC_NEVER;
}

void model_sii_tick(struct model_slave *s)
{
	u32 i, offset = 2 * model_get(s, ESC_REG_SII_ADDRESS, 2);

	if (model_sii_deadline(s) > s->model->now)
		return;
	if (control(s) & ESC_SII_CMD_READ) {
		for (i = 0; i < 8; i++)
			model_reg_load(s, ESC_REG_SII_DATA + i, 1,
				       offset + i < s->conf.sii_size ?
				       s->sii.bytes[offset + i] : 0xff);
		flag(s, ESC_SII_ERR_COMMAND, offset >= s->conf.sii_size);
	} else if (control(s) & ESC_SII_CMD_RELOAD) {
		model_sii_reload(s);
	} else if (offset >= s->conf.sii_size || s->sii.too_soon) {
		flag(s, ESC_SII_ERR_COMMAND, true);
	} else {
		memcpy(s->sii.bytes + offset, s->mem + ESC_REG_SII_DATA, 2);
		s->sii.recovered = s->sii.done + s->conf.profile.sii_recover_ns;
	}
	flag(s, ESC_SII_CMD_MASK | ESC_SII_BUSY, false);
}

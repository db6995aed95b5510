// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's registers, and the events that hang on them (6.1, 6.2). */
#include "model.h"

#define M	BIT(MODEL_MASTER)
#define P	BIT(MODEL_PDI)
/* Beside ESC_PART_*. */
#define WIDE	BIT(30)
#define CLOCK	ESC_PART_DC_CLOCK
#define SYNC	ESC_PART_DC_SYNC
#define LATCH	ESC_PART_DC_LATCH

/* A run of bytes: who writes them, the bits each keeps, the parts they need. */
static const struct run {
	u16 first, last;
	u8 writers, kept;
	u32 needs;
} runs[] = {
	{ 0x0000, 0x0009, 0, 0, 0 },
	{ 0x0010, 0x0011, M, 0xff, 0 },
	{ 0x0012, 0x0013, M | P, 0xff, ESC_PART_ALIAS },
	{ 0x0100, 0x0100, M, 0x03, 0 },
	{ 0x0101, 0x0101, M, 0xff, 0 },
	{ 0x0102, 0x0102, M, 0x0f, 0 },
	{ 0x0103, 0x0103, M, 0x01, ESC_PART_ALIAS },
	{ 0x0110, 0x0111, 0, 0, 0 },
	{ 0x0120, 0x0121, M, 0xff, 0 },
	{ 0x0130, 0x0135, P, 0xff, 0 },
	{ 0x0140, 0x0143, 0, 0, 0 },
	{ 0x0150, 0x0153, 0, 0, 0 },
	{ 0x0200, 0x0201, M, 0xff, ESC_PART_ECAT_EVENT },
	{ 0x0204, 0x0207, P, 0xff, 0 },
	{ 0x0210, 0x0211, 0, 0, ESC_PART_ECAT_EVENT },
	{ 0x0220, 0x0223, 0, 0, 0 },
	{ 0x0300, 0x0307, M, 0, 0 },
	{ 0x0308, 0x030d, M, 0, ESC_PART_MORE_ERRORS },
	{ 0x0310, 0x0313, M, 0, ESC_PART_LOST_LINKS },
	{ 0x0400, 0x0401, M, 0xff, 0 },
	{ 0x0410, 0x0411, M, 0xff, 0 },
	{ 0x0420, 0x0421, M, 0xff, 0 },
	{ 0x0440, 0x0441, 0, 0, 0 },
	{ 0x0442, 0x0443, M, 0, ESC_PART_WD_COUNTERS },
	{ 0x0500, 0x0500, M, 0x03, 0 },
	{ 0x0501, 0x0501, P, 0x01, 0 },
	{ 0x0502, 0x0503, M | P, 0, 0 },
	{ 0x0504, 0x050b, M | P, 0xff, 0 },
	{ 0x050c, 0x050f, M | P, 0xff, ESC_PART_SII_READ_8 },
	{ 0x0510, 0x0510, M | P, 0x01, ESC_PART_MII },
	{ 0x0511, 0x0511, M | P, 0, ESC_PART_MII },
	{ 0x0512, 0x0512, M | P, 0x3f, ESC_PART_MII },
	{ 0x0513, 0x0513, M | P, 0x1f, ESC_PART_MII },
	{ 0x0514, 0x0515, M | P, 0xff, ESC_PART_MII },
	{ 0x0516, 0x0516, M, 0x01, ESC_PART_MII },
	{ 0x0517, 0x0517, M | P, 0, ESC_PART_MII },
	/* FMMU 0 and sync manager 0 stand for the others. */
	{ 0x0600, 0x0605, M, 0xff, 0 },
	{ 0x0606, 0x0607, M, 0x07, 0 },
	{ 0x0608, 0x0609, M, 0xff, 0 },
	{ 0x060a, 0x060a, M, 0x07, 0 },
	{ 0x060b, 0x060b, M, 0x03, 0 },
	{ 0x060c, 0x060c, M, 0x01, 0 },
	{ 0x060d, 0x060f, M, 0, 0 },
	{ 0x0800, 0x0803, M, 0xff, 0 },
	{ 0x0804, 0x0804, M, 0x7f, 0 },
	{ 0x0805, 0x0805, 0, 0, 0 },
	{ 0x0806, 0x0806, M, 0xc3, 0 },
	{ 0x0807, 0x0807, P, 0x03, 0 },
	{ 0x0900, 0x0903, M, 0, ESC_PART_DC_RX_TIMES },
	{ 0x0904, 0x090f, 0, 0, ESC_PART_DC_RX_TIMES },
	{ 0x0910, 0x0913, M, 0, CLOCK },
	{ 0x0914, 0x0917, M, 0, CLOCK | WIDE },
	{ 0x0918, 0x091b, M, 0, CLOCK },
	{ 0x091c, 0x091f, M, 0, CLOCK | WIDE },
	{ 0x0920, 0x0923, M, 0xff, CLOCK },
	{ 0x0924, 0x0927, M, 0xff, CLOCK | WIDE },
	{ 0x0928, 0x092b, M, 0xff, CLOCK },
	{ 0x092c, 0x092f, 0, 0, CLOCK },
	{ 0x0930, 0x0930, M, 0xff, CLOCK },
	{ 0x0931, 0x0931, M, 0x7f, CLOCK },
	{ 0x0932, 0x0933, 0, 0, CLOCK },
	{ 0x0934, 0x0935, M, 0x0f, CLOCK },
	{ 0x0980, 0x0980, M, 0x31, SYNC },
	{ 0x0981, 0x0981, M, 0xff, SYNC },
	{ 0x0982, 0x0985, 0, 0, SYNC },
	{ 0x098e, 0x098f, 0, 0, SYNC },
	{ 0x0990, 0x0993, M, 0xff, SYNC },
	{ 0x0994, 0x0997, M, 0xff, SYNC | WIDE },
	{ 0x0998, 0x099b, 0, 0, SYNC },
	{ 0x099c, 0x099f, 0, 0, SYNC | WIDE },
	{ 0x09a0, 0x09a7, M, 0xff, SYNC },
	{ 0x09a8, 0x09a9, M, 0x03, LATCH },
	{ 0x09ae, 0x09b3, 0, 0, LATCH },
	{ 0x09b4, 0x09b7, 0, 0, LATCH | WIDE },
	{ 0x09b8, 0x09bb, 0, 0, LATCH },
	{ 0x09bc, 0x09bf, 0, 0, LATCH | WIDE },
	{ 0x09c0, 0x09c3, 0, 0, LATCH },
	{ 0x09c4, 0x09c7, 0, 0, LATCH | WIDE },
	{ 0x09c8, 0x09cb, 0, 0, LATCH },
	{ 0x09cc, 0x09cf, 0, 0, LATCH | WIDE },
};

static const struct run *find_in(const struct esc_profile *p, u32 addr)
{
	u32 lacks = p->lacks | (p->features & ESC_FEATURE_DC_64 ? 0 : WIDE);
	const struct run *run;

	if (addr >= 0x0600 && addr < 0x0600 + 16U * p->fmmus)
		addr = 0x0600 + addr % 16;
	else if (addr >= 0x0800 && addr < 0x0800 + 8U * p->sms)
		addr = 0x0800 + addr % 8;
	else if (addr >= 0x0600 && addr < 0x0900)
		return NULL;
	for (run = runs; run < runs + ARRAY_SIZE(runs); run++)
		if (addr >= run->first && addr <= run->last)
			return run->needs & lacks ? NULL : run;
	return NULL;
}

static const struct run *find(const struct model_slave *s, u32 addr)
{
	return find_in(&s->conf.profile, addr);
}

/* Whether no controller has a register there. */
bool model_reg_is_gap(u32 addr)
{
	static const struct esc_profile all = {
		.fmmus = ESC_FMMUS_MAX, .sms = ESC_SMS_MAX, .features = ESC_FEATURE_DC_64,
	};

	return !find_in(&all, addr);
}

bool model_reg_exists(const struct model_slave *s, u32 addr)
{
	return find(s, addr);
}

/* Sets those of the bytes that exist. */
void model_reg_load(struct model_slave *s, u32 addr, u32 size, u64 value)
{
	for (; size--; addr++, value >>= 8)
		if (find(s, addr))
			s->mem[addr] = value;
}

void model_reg_init(struct model_slave *s)
{
	const struct esc_profile *p = &s->conf.profile;
	u32 n;

	s->mem[ESC_REG_TYPE] = p->type;
	s->mem[ESC_REG_REVISION] = p->revision;
	model_put(s, ESC_REG_BUILD, 2, p->build);
	s->mem[ESC_REG_FMMU_COUNT] = p->fmmus;
	s->mem[ESC_REG_SM_COUNT] = p->sms;
	s->mem[ESC_REG_RAM_SIZE] = p->ram_kib;
	s->mem[ESC_REG_PORT_DESC] = p->ports;
	model_put(s, ESC_REG_FEATURES, 2, p->features);
	s->mem[ESC_REG_DL_CONTROL] = ESC_DL_DESTROY;
	s->mem[ESC_REG_FIFO_SIZE] = 7;
	s->mem[ESC_REG_AL_CONTROL] = ESC_AL_INIT;
	s->mem[ESC_REG_AL_STATUS] = ESC_AL_INIT;
	model_put(s, ESC_REG_WD_DIVIDER, 2, 2498);
	model_put(s, ESC_REG_WD_PDI_TIME, 2, 1000);
	model_put(s, ESC_REG_WD_SM_TIME, 2, 1000);
	s->mem[ESC_REG_WD_SM_STATUS] = ESC_WD_OK;
	model_reg_load(s, ESC_REG_MII_CONTROL, 2, ESC_MII_PDI_CAPABLE);
	model_reg_load(s, ESC_REG_DC_SPEED_START, 2, 0x1000);
	model_reg_load(s, ESC_REG_DC_FILTER, 2, 0x0c04);
	for (n = 0; n < p->sms; n++)
		s->mem[ESC_REG_SM(n) + ESC_SM_STATUS] = 0x30;
}

void model_ecat_event(struct model_slave *s, u32 bits, bool on)
{
	if (find(s, ESC_REG_ECAT_EVENT))
		model_flag(s, ESC_REG_ECAT_EVENT, bits, on);
}

int model_reg_read(struct model_slave *s, enum model_side side, u32 addr, u8 *value)
{
	/* Table 40 keeps the receive errors from the PDI. */
	if (!find(s, addr) || (side == MODEL_PDI && addr >= 0x0300 && addr <= 0x0307))
		return -EACCES;
	*value = s->mem[addr];
	s->read[addr] = true;
	return 0;
}

static bool copies_al_control(const struct model_slave *s)
{
	return s->mem[ESC_REG_ESC_CONFIG] & ESC_CONFIG_AL_COPY;
}

int model_reg_write(struct model_slave *s, enum model_side side, u32 addr, u8 value, u8 bits)
{
	const struct run *run = find(s, addr);
	int err;

	if (!run || !(run->writers & BIT(side)))
		return -EACCES;
	if (run->first == ESC_REG_AL_CONTROL && !copies_al_control(s) &&
	    s->mem[ESC_REG_AL_EVENT] & ESC_AL_EVENT_CONTROL)
		return -EBUSY;
	err = model_sii_may_write(s, side, addr) ?: model_mii_may_write(s, side, addr);
	if (err)
		return err;
	if (!s->written[addr])
		s->shadow[addr] = s->mem[addr];
	s->shadow[addr] = (s->shadow[addr] & ~bits) | (value & bits);
	s->written[addr] = true;
	return 0;
}

bool model_reg_written(const struct model_slave *s, u32 addr, u32 size)
{
	return memchr(s->written + addr, true, size);
}

static bool was_read(const struct model_slave *s, u32 addr, u32 size)
{
	return memchr(s->read + addr, true, size);
}

static void acknowledge_latches(struct model_slave *s, enum model_side side)
{
	u32 n;

	if (!was_read(s, ESC_REG_LATCH_STATUS(0), 0x22))
		return;
	if (side == MODEL_MASTER)
		model_ecat_event(s, ESC_ECAT_EVENT_LATCH, false);
	else
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_LATCH, false);
	for (n = 0; n < 2; n++) {
		if (was_read(s, ESC_REG_LATCH_RISE(n), 8))
			model_flag(s, ESC_REG_LATCH_STATUS(n), ESC_LATCH_RISE, false);
		if (was_read(s, ESC_REG_LATCH_FALL(n), 8))
			model_flag(s, ESC_REG_LATCH_STATUS(n), ESC_LATCH_FALL, false);
	}
}

static void acknowledge(struct model_slave *s, enum model_side side)
{
	u32 n;

	acknowledge_latches(s, side);
	if (side == MODEL_MASTER) {
		if (was_read(s, ESC_REG_DL_STATUS, 2))
			model_ecat_event(s, ESC_ECAT_EVENT_DL_STATUS, false);
		if (was_read(s, ESC_REG_AL_STATUS, 2))
			model_ecat_event(s, ESC_ECAT_EVENT_AL_STATUS, false);
		return;
	}
	if (was_read(s, ESC_REG_AL_CONTROL, 2))
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_CONTROL, false);
	if (was_read(s, ESC_REG_AL_EVENT, 4))
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET, false);
	for (n = 0; n < 2; n++) {
		if (!s->read[ESC_REG_SYNC_STATUS(n)])
			continue;
		s->mem[ESC_REG_SYNC_STATUS(n)] = 0;
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SYNC0 << n, false);
	}
	if (was_read(s, ESC_REG_WD_SM_STATUS, 2))
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_WATCHDOG, false);
}

static void clear_if_written(struct model_slave *s, u32 addr, u32 size)
{
	if (model_reg_written(s, addr, size))
		model_put(s, addr, size, 0);
}

static void side_effects(struct model_slave *s, enum model_side side)
{
	u32 n;

	if (s->written[ESC_REG_LOOP_CONTROL])
		model_ports_written(s);
	if (model_reg_written(s, ESC_REG_AL_CONTROL, 2)) {
		model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_CONTROL, true);
		if (copies_al_control(s)) {
			s->mem[ESC_REG_AL_STATUS] = s->mem[ESC_REG_AL_CONTROL];
			model_ecat_event(s, ESC_ECAT_EVENT_AL_STATUS, true);
		}
	}
	if (model_reg_written(s, ESC_REG_AL_STATUS, 2))
		model_ecat_event(s, ESC_ECAT_EVENT_AL_STATUS, true);
	clear_if_written(s, ESC_REG_RX_ERRORS, 8);
	clear_if_written(s, ESC_REG_FORWARDED_ERRORS, 4);
	clear_if_written(s, ESC_REG_MALFORMED, 1);
	clear_if_written(s, ESC_REG_LOCAL_ERRORS, 1);
	clear_if_written(s, ESC_REG_LOST_LINKS, 4);
	clear_if_written(s, ESC_REG_WD_SM_COUNT, 2);
	model_sii_mask_written(s);
	model_sii_written(s, side);
	model_mii_written(s, side);
	for (n = 0; n < s->conf.profile.sms; n++) {
		if (!model_reg_written(s, ESC_REG_SM(n), ESC_SM_SIZE))
			continue;
		if (side == MODEL_MASTER)
			model_flag(s, ESC_REG_AL_EVENT, ESC_AL_EVENT_SM_CHANGE, true);
		model_sm_configure(s, n);
	}
	model_clock_written(s);
	model_sync_written(s);
}

void model_reg_end_frame(struct model_slave *s, enum model_side side)
{
	u32 addr;

	acknowledge(s, side);
	memset(s->read, 0, sizeof(s->read));
	if (!model_reg_written(s, 0, MODEL_REGISTERS))
		return;
	for (addr = 0; addr < MODEL_REGISTERS; addr++) {
		u8 kept = s->written[addr] ? find(s, addr)->kept : 0;

		s->mem[addr] = (s->mem[addr] & ~kept) | (s->shadow[addr] & kept);
	}
	side_effects(s, side);
	memset(s->written, 0, sizeof(s->written));
}

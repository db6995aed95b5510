// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Gives access to the registers, with the rights that regtab.c lists. A written register
 * keeps its old value until the frame ends (A.2.2), so writes collect in the slave's
 * shadow buffer. esc_reg_commit() then stores them and runs their side effects.
 */
#include "units.h"

/* Where each block of 256 addresses begins in the shadow. */
static const u16 shadow_base[ESC_REGS_END / 256 + 1] = {
	0x000,	/* 0x0000 to 0x0013 */
	0x014,	/* 0x0100 to 0x0135 */
	0x04c,	/* 0x0200 to 0x0207 */
	0x054,	/* 0x0300 to 0x0313 */
	0x068,	/* 0x0400 to 0x0443 */
	0x0ac,	/* 0x0500 to 0x0517 */
	0x0d0,	/* 0x0600 to 0x06ff */
	0x1d0,
	0x1d0,	/* 0x0800 to 0x087f */
	0x250,	/* 0x0900 to 0x09a9 */
	ESC_SHADOW_SIZE,
};

static u32 shadow_at(u32 addr)
{
	return shadow_base[addr / 256] + addr % 256;
}

static u32 instances(const struct esc_reg *reg, u32 fmmus, u32 sms)
{
	if (!reg->stride)
		return 1;
	return reg->effect == ESC_FX_FMMU ? fmmus : sms;
}

/* Fills in the segment's table from an address to its register. */
void esc_reg_index(struct esc_segment *seg)
{
	u32 i, n;

	for (i = 0; i < esc_reg_count; i++) {
		const struct esc_reg *reg = &esc_regs[i];

		for (n = 0; n < instances(reg, ESC_FMMUS_MAX, ESC_SMS_MAX); n++)
			memset(seg->reg_at + reg->addr + (size_t)n * reg->stride, i + 1, reg->size);
	}
}

/* Which byte of its register @addr is. Strides are powers of two. */
static u32 byte_of(const struct esc_reg *reg, u32 addr)
{
	return reg->stride ? (addr - reg->addr) & (reg->stride - 1) : addr - reg->addr;
}

/* How many bytes of @reg exist in this slave, in the instance at @addr. 0 if it is absent. */
static u32 size_in(const struct esc_slave *s, const struct esc_reg *reg, u32 addr)
{
	u32 count = instances(reg, s->profile.fmmus, s->profile.sms);

	if ((reg->parts & ~s->parts) || (reg->stride && addr - reg->addr >= count * reg->stride))
		return 0;
	return reg->wide & ~s->parts ? min_t(u32, reg->size, 4) : reg->size;
}

void esc_reg_reset(struct esc_slave *s)
{
	const struct esc_profile *profile = &s->profile;
	u32 i, n;

	for (i = 0; i < esc_reg_count; i++) {
		const struct esc_reg *reg = &esc_regs[i];
		u8 value[8];

		if (!reg->reset)
			continue;
		put_unaligned_le64(reg->reset, value);
		for (n = 0; n < instances(reg, profile->fmmus, profile->sms); n++) {
			u32 addr = reg->addr + n * reg->stride;

			memcpy(s->mem + addr, value, size_in(s, reg, addr));
		}
	}
	s->mem[ESC_REG_TYPE] = profile->type;
	s->mem[ESC_REG_REVISION] = profile->revision;
	esc_put16(s, ESC_REG_BUILD, profile->build);
	s->mem[ESC_REG_FMMU_COUNT] = profile->fmmus;
	s->mem[ESC_REG_SM_COUNT] = profile->sms;
	s->mem[ESC_REG_RAM_SIZE] = profile->ram_kib;
	s->mem[ESC_REG_PORT_DESC] = profile->ports;
	esc_put16(s, ESC_REG_FEATURES, profile->features);
}

static bool is_locked(const struct esc_slave *s, const struct esc_reg *reg, enum esc_side side)
{
	switch (reg->effect) {
	case ESC_FX_AL_CONTROL:
		return esc_al_control_locked(s);
	case ESC_FX_SII:
		return esc_sii_locked(s, side);
	case ESC_FX_MII:
		return esc_mii_locked(s, side);
	case ESC_FX_SII_OWNER:
		return side == ESC_PDI && !(s->mem[ESC_REG_SII_CONFIG] & ESC_SII_OWNER_PDI) &&
		       !s->mem[ESC_REG_SII_PDI_ACCESS];
	default:
		return false;
	}
}

/*
 * Marks bytes as written, and returns their place in the shadow. A byte starts from the
 * register's old value, because an FMMU may write only some of its bits.
 */
static u8 *open_shadow(struct esc_slave *s, u32 addr, u32 len)
{
	u32 i, at = shadow_at(addr);

	for (i = at; i < at + len; i++, addr++) {
		if (!(s->written[i / 64] & BIT_ULL(i % 64)))
			s->shadow[i] = s->mem[addr];
		s->written[i / 64] |= BIT_ULL(i % 64);
	}
	return s->shadow + at;
}

#define FX_LATCHES	(BIT(ESC_FX_LATCH1_FALL + 1) - BIT(ESC_FX_LATCH_STATUS))

/* The registers that clear an event when each side reads them. */
static const u32 read_effects[] = {
	[ESC_MASTER] = BIT(ESC_FX_DL_STATUS) | BIT(ESC_FX_AL_STATUS) | FX_LATCHES,
	[ESC_PDI] = BIT(ESC_FX_AL_CONTROL) | BIT(ESC_FX_AL_EVENT) | BIT(ESC_FX_WD_STATUS) |
		    BIT(ESC_FX_SYNC0_STATUS) | BIT(ESC_FX_SYNC1_STATUS) | FX_LATCHES,
};

/* The part of esc_mem_access() for addresses below ESC_REGS_END. */
u8 *esc_reg_access(struct esc_access *access, u32 addr, u32 *len)
{
	u32 right = access->write ? ESC_MASTER_W : ESC_MASTER_R;
	struct esc_slave *s = access->slave;
	const u8 *reg_at = s->seg->reg_at;
	const struct esc_reg *reg;
	u32 byte, size, gap;

	if (!reg_at[addr]) {
		*len = min(*len, ESC_REGS_END - addr);
		for (gap = 1; gap < *len && !reg_at[addr + gap]; gap++)
			;
		*len = gap;
		return esc_refuse(access, -EACCES);
	}
	reg = &esc_regs[reg_at[addr] - 1];
	byte = byte_of(reg, addr);
	size = size_in(s, reg, addr);
	*len = min(*len, (byte < size ? size : reg->size) - byte);
	if (access->side == ESC_PDI)
		right = access->write ? ESC_PDI_W : ESC_PDI_R;
	if (byte >= size || !(reg->rights & right))
		return esc_refuse(access, -EACCES);

	/*
	 * The clock's registers may be stale (fastpath.h). A write needs them up to date
	 * too, for the bits that an FMMU leaves out.
	 */
	if (reg->effect == ESC_FX_DC_TIME)
		esc_dc_show_time(s, access->side);
	else if (reg->effect == ESC_FX_SYNC)
		esc_sync_catch_up(s);
	else if (reg->addr == ESC_REG_DC_DIFFERENCE || reg->addr == ESC_REG_DC_SPEED_DIFF)
		esc_dc_show_loop(s);
	if (access->write) {
		if (is_locked(s, reg, access->side))
			return esc_refuse(access, -EBUSY);
		if (BIT(reg->effect) & ESC_FX_CLOCK)
			esc_clock_broadcast_before_write(s);
		s->fx_written |= BIT(reg->effect);
		esc_defer(s);
		return open_shadow(s, addr, *len);
	}
	if (read_effects[access->side] & BIT(reg->effect)) {
		s->fx_read |= BIT(reg->effect);
		esc_defer(s);
	}
	return s->mem + addr;
}

/* For use in a side effect: whether the frame wrote any of these writable bytes. */
bool esc_reg_was_written(const struct esc_slave *s, u32 addr, u32 len)
{
	u32 i, at = shadow_at(addr);

	for (i = at; i < at + len; i++)
		if (s->written[i / 64] & BIT_ULL(i % 64))
			return true;
	return false;
}

/* For use in a side effect: the bytes as the frame wrote them, with bits that are not stored. */
const u8 *esc_reg_written(const struct esc_slave *s, u32 addr)
{
	return s->shadow + shadow_at(addr);
}

static void acknowledge(struct esc_slave *s, enum esc_side side)
{
	if (s->fx_read & BIT(ESC_FX_DL_STATUS))
		esc_ecat_event(s, ESC_ECAT_EVENT_DL_STATUS, false);
	if (s->fx_read & BIT(ESC_FX_AL_STATUS))
		esc_al_status_read(s);
	if (s->fx_read & BIT(ESC_FX_AL_CONTROL))
		esc_al_event(s, ESC_AL_EVENT_CONTROL, false);
	if (s->fx_read & BIT(ESC_FX_AL_EVENT))
		esc_al_event(s, ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET, false);
	if (s->fx_read & BIT(ESC_FX_WD_STATUS))
		esc_al_event(s, ESC_AL_EVENT_WATCHDOG, false);
	if (s->fx_read & BIT(ESC_FX_SYNC0_STATUS))
		esc_sync_acknowledge(s, 0);
	if (s->fx_read & BIT(ESC_FX_SYNC1_STATUS))
		esc_sync_acknowledge(s, 1);
	if (s->fx_read & FX_LATCHES)
		esc_latch_read(s, s->fx_read, side);
	s->fx_read = 0;
}

static void store_byte(struct esc_slave *s, u32 addr, u8 value)
{
	const struct esc_reg *reg = &esc_regs[s->seg->reg_at[addr] - 1];
	u8 stored = reg->stored >> 8 * byte_of(reg, addr);

	if (reg->effect == ESC_FX_COUNTERS)
		memset(s->mem + reg->addr, 0, reg->size);
	else
		s->mem[addr] = (s->mem[addr] & ~stored) | (value & stored);
}

static void store(struct esc_slave *s)
{
	u32 word, block = 0;

	for (word = 0; word < ARRAY_SIZE(s->written); word++) {
		u64 left;

		for (left = s->written[word]; left; left &= left - 1) {
			u32 at = word * 64 + __ffs64(left);

			while (at >= shadow_base[block + 1])
				block++;
			store_byte(s, block * 256 + at - shadow_base[block], s->shadow[at]);
		}
	}
}

/* The side effects of writes run in the order of enum esc_effect, once all bytes are stored. */
static void (*const write_effects[ESC_FX_COUNT])(struct esc_slave *s, enum esc_side side) = {
	[ESC_FX_ADDRESS] = esc_address_update,
	[ESC_FX_DL_CONTROL] = esc_dl_control_written,
	[ESC_FX_LOOP] = esc_loop_written,
	[ESC_FX_AL_CONTROL] = esc_al_control_written,
	[ESC_FX_AL_STATUS] = esc_al_status_written,
	[ESC_FX_AL_MASK] = esc_al_mask_written,
	[ESC_FX_WD_TIME] = esc_wd_configure,
	[ESC_FX_SII_OWNER] = esc_sii_owner_written,
	[ESC_FX_SII] = esc_sii_written,
	[ESC_FX_MII] = esc_mii_written,
	[ESC_FX_MII_OWNER] = esc_mii_owner_written,
	[ESC_FX_FMMU] = esc_fmmu_written,
	[ESC_FX_SM] = esc_sm_written,
	[ESC_FX_DC_RX_TIME] = esc_dc_latch_ports,
	[ESC_FX_DC_TIME] = esc_dc_compare,
	[ESC_FX_DC_OFFSET] = esc_dc_offset_written,
	[ESC_FX_DC_RESTART] = esc_dc_restart,
	[ESC_FX_SYNC] = esc_sync_written,
};

/* Applies a frame's accesses. Reads come first, so they cannot clear the writes' events. */
void esc_reg_commit(struct esc_slave *s, enum esc_side side)
{
	u32 effect;

	acknowledge(s, side);
	if (!s->fx_written)
		return;
	store(s);
	esc_for_each(effect, s->fx_written)
		if (write_effects[effect])
			write_effects[effect](s, side);
	s->fx_written = 0;
	memset(s->written, 0, sizeof(s->written));
}

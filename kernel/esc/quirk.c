// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Applies quirks, which describe where one model of controller departs from the register
 * table. A quirk makes bytes absent, read-only or writable, or gives them a power-on
 * value.
 */
#include "units.h"

static bool lies_in(const struct esc_reg *reg, u32 addr)
{
	u32 offset = addr - reg->addr;

	if (reg->stride)
		return offset < (u32)reg->stride * ESC_SMS_MAX && offset % reg->stride < reg->size;
	return offset < reg->size;
}

/*
 * Whether a quirk may give this byte a power-on value. Most registers with side effects
 * may not have one, because the controller relies on the state that it keeps in them.
 */
static bool may_preset(u32 addr)
{
	const u32 passive = BIT(ESC_FX_NONE) | BIT(ESC_FX_DL_CONTROL) | BIT(ESC_FX_COUNTERS) |
			    BIT(ESC_FX_WD_TIME) | BIT(ESC_FX_DC_RX_TIME) | BIT(ESC_FX_DC_RESTART);
	u32 i;

	for (i = 0; i < esc_reg_count; i++)
		if (lies_in(&esc_regs[i], addr))
			return (passive & BIT(esc_regs[i].effect)) || addr == ESC_REG_SII_CONTROL;
	return true;
}

/* Returns NULL if @quirk is valid, or else the reason. */
const char *esc_check_quirk(const struct esc_quirk *quirk)
{
	u32 i;

	if (quirk->kind < ESC_QUIRK_ABSENT || quirk->kind > ESC_QUIRK_VALUE)
		return "unknown kind of quirk";
	if (!quirk->len || !esc_in_range(quirk->addr, quirk->len, ESC_MEM_RAM))
		return "a quirk has at least one byte, and lies below 0x1000";
	if (quirk->kind != ESC_QUIRK_VALUE)
		return quirk->value ? "only a quirk of the kind value has one" : NULL;
	if (quirk->len > 4 || (u64)quirk->value >> 8 * quirk->len)
		return "a quirk's value has at most four bytes, and must fit them";
	for (i = 0; i < quirk->len; i++)
		if (!may_preset(quirk->addr + i))
			return "that register's power-on value cannot be changed";
	return NULL;
}

void esc_quirk_reset(struct esc_slave *s)
{
	u32 i, byte;

	for (i = 0; i < s->quirk_count; i++) {
		const struct esc_quirk *quirk = &s->quirks[i];

		for (byte = 0; quirk->kind == ESC_QUIRK_VALUE && byte < quirk->len; byte++)
			s->mem[quirk->addr + byte] = quirk->value >> 8 * byte;
	}
}

/*
 * Returns the kind of quirk that decides the rights at @addr, or 0 if none does.
 * Shortens @len to the bytes for which the answer is the same.
 */
u32 esc_quirk_at(const struct esc_slave *s, u32 addr, u32 *len)
{
	u32 i;

	for (i = 0; i < s->quirk_count; i++) {
		const struct esc_quirk *quirk = &s->quirks[i];

		if (quirk->kind == ESC_QUIRK_VALUE || quirk->addr + quirk->len <= addr)
			continue;
		if (quirk->addr <= addr) {
			*len = min(*len, quirk->addr + quirk->len - addr);
			return quirk->kind;
		}
		*len = min(*len, quirk->addr - addr);
	}
	return 0;
}

/* Whether a quirk changes the rights of any byte in the range. */
bool esc_has_quirk(const struct esc_slave *s, u32 addr, u32 len)
{
	u32 plain = len;

	return esc_quirk_at(s, addr, &plain) || plain < len;
}

/*
 * Allows an access that the register table refused, if a quirk of this @kind covers it.
 * The access has no side effects, and a write to a real register counts but is
 * discarded.
 */
u8 *esc_quirk_allow(struct esc_access *access, u32 kind, u32 addr)
{
	struct esc_slave *s = access->slave;

	if (!kind || access->refusal != -EACCES || esc_mem_end(s, addr))
		return NULL;
	if (access->write && addr < ESC_REGS_END && s->seg->reg_at[addr])
		return s->seg->sink;
	return s->mem + addr;
}

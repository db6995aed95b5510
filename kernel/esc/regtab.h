/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares the table of registers. regtab.c holds only data, so that tools can link it
 * without the rest of the controller.
 */
#ifndef _ESC_REGTAB_H
#define _ESC_REGTAB_H

#include "env.h"

#define ESC_MASTER_R	0x1
#define ESC_MASTER_W	0x2
#define ESC_PDI_R	0x4
#define ESC_PDI_W	0x8

/* A register's side effect: which part of the controller acts when it is accessed. */
enum esc_effect {
	ESC_FX_NONE,
	ESC_FX_ADDRESS,
	ESC_FX_DL_CONTROL,
	ESC_FX_LOOP,
	ESC_FX_DL_STATUS,
	ESC_FX_AL_CONTROL,
	ESC_FX_AL_STATUS,
	ESC_FX_AL_MASK,
	ESC_FX_AL_EVENT,
	ESC_FX_COUNTERS,
	ESC_FX_WD_TIME,
	ESC_FX_WD_STATUS,
	ESC_FX_SII_OWNER,
	ESC_FX_SII,
	ESC_FX_MII,
	ESC_FX_MII_OWNER,
	ESC_FX_FMMU,
	ESC_FX_SM,
	ESC_FX_DC_RX_TIME,
	ESC_FX_DC_TIME,
	ESC_FX_DC_OFFSET,
	ESC_FX_DC_RESTART,
	ESC_FX_SYNC,
	ESC_FX_SYNC0_STATUS,
	ESC_FX_SYNC1_STATUS,
	ESC_FX_LATCH_STATUS,
	ESC_FX_LATCH0_RISE,
	ESC_FX_LATCH0_FALL,
	ESC_FX_LATCH1_RISE,
	ESC_FX_LATCH1_FALL,
	ESC_FX_COUNT
};

/* One more ESC_PART_*, which a slave has if register 0x0008 announces 64-bit clocks. */
#define ESC_PART_DC_64	0x80000000

/**
 * struct esc_reg - a register, or one field of each FMMU or sync manager
 * @name: lower case, with hyphens
 * @addr: first byte; for a field, in FMMU 0 or sync manager 0
 * @size: bytes
 * @rights: ESC_MASTER_* and ESC_PDI_*
 * @effect: an enum esc_effect
 * @stride: distance between instances of a field; 0 for a plain register
 * @parts: the ESC_PART_* without which it is absent
 * @wide: the ESC_PART_* without which only its first four bytes exist
 * @reset: value at power-on, unless the profile or the SII gives one
 * @stored: the bits that keep what is written
 */
struct esc_reg {
	const char *name;
	u16 addr;
	u8 size;
	u8 rights;
	u8 effect;
	u8 stride;
	u32 parts;
	u32 wide;
	u32 reset;
	u64 stored;
};

/* The registers, in the order of their addresses. None is wider than eight bytes. */
extern const struct esc_reg esc_regs[];
extern const u32 esc_reg_count;

#endif /* _ESC_REGTAB_H */

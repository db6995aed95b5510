/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Defines what Type 8 (INTERBUS; IEC 61158-4-8) exchanges with its physical layer, and the
 * device codes that describe a slave.
 *
 * The files of this folder include no system header. They do no I/O, read no clock, and
 * allocate nothing while the ring cycles. Times are nanoseconds, and calls return 0 or a
 * negative errno.
 */
#ifndef _TYPE8_CORE_PHY_H
#define _TYPE8_CORE_PHY_H

#include "compat/kernel.h"

#define T8_NEVER		U64_MAX
#define T8_SLAVES_MAX		512
/* Of a data sequence, with its loopback word. Beyond it the checksum is weaker. */
#define T8_OCTETS_MAX		4095
#define T8_SLOT_MAX		64	/* octets */

enum t8_cycle { T8_ID_CYCLE, T8_DATA_CYCLE };

enum t8_kind {
	T8_DATA_SEQUENCE,	/* it also says that a cycle starts */
	T8_CHECK_SEQUENCE,	/* checksum and status */
	T8_RESET,		/* no bits: all that hear it are as at power-on */
};

/*
 * What crosses one hop. What a device sends depends only on what it has already
 * heard, so a whole sequence at a time gives the same bits as one bit at a time.
 * Bit n is bit n % 8 of octet n / 8.
 */
struct t8_sequence {
	u8 kind;
	u8 cycle;
	u32 bits;		/* at most T8_BITS_MAX */
	u8 octets[T8_OCTETS_MAX + 1 + 2 * T8_SLOT_MAX];	/* the end is room to work in */
};

#define T8_BITS_MAX		(8 * (T8_OCTETS_MAX + 1))

/* Of a device code: its width and its ID code, and its report of a bad checksum. */
#define T8_CODE_MASK		0x1fff
#define T8_CODE_CRC_ERROR	0x4000

enum t8_interface { T8_W1 /* the branch */, T8_W2 /* the line goes on */, T8_INTERFACES };

/* An ID cycle reads each slave's device code and writes its control code (table 61). */
#define T8_CODE_BITS			16
#define T8_CONTROL_RESET(interface)	(0x0100 << (interface))
#define T8_CONTROL_DISABLE(interface)	(0x0400 << (interface))
#define T8_CONTROL_CLOSED		(T8_CONTROL_DISABLE(T8_W1) | T8_CONTROL_DISABLE(T8_W2))
#define T8_CONTROL_INVALID		0x8000

/* What a device code says. */
struct t8_shape {
	u16 bits;		/* of its slot in a data cycle */
	u16 data_bits;		/* of those, the process data */
	u8 channel;		/* octets of its parameter channel, code octet included; or 0 */
	bool inputs;
	bool outputs;
	bool coupler;		/* it has a W1 */
};

/* code.c */

const char *t8_code_shape(u16 code, struct t8_shape *shape);
int t8_code_make(u8 id, u32 bits);
const char *t8_code_class(u16 code);

/*
 * Users see process data as one number, most significant octet first, in
 * DIV_ROUND_UP(data_bits, 8) octets. A segment has shape.channel octets, its code
 * octet first. These two move both to and from the slot that begins at bit @at.
 * Either may be NULL: zeros are put for it, and it is not got.
 */
void t8_slot_put(u8 *octets, u32 at, const struct t8_shape *shape, const u8 *data,
		 const u8 *segment);
void t8_slot_get(const u8 *octets, u32 at, const struct t8_shape *shape, u8 *data, u8 *segment);

#endif /* _TYPE8_CORE_PHY_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Describes the built-in devices that have firmware, `loopback` and `cia402`, from tables of
 * objects. Their behaviour is in ethercat/firmware/.
 */
#ifndef _CONFIG_BUILTIN_H
#define _CONFIG_BUILTIN_H

#include "device.h"

/* The record of the built-in drive's motor. Vendors use the index too, so the name counts. */
#define BUILTIN_MOTOR		0x2000
#define BUILTIN_MOTOR_NAME	"Simulated motor"

/* Each fills in @dev's SII and firmware. After an error @dev is fit for device_free(). */
int builtin_loopback(struct device_desc *dev, const struct device_options *opts,
		     struct problem *why);
int builtin_cia402(struct device_desc *dev, const struct device_options *opts, struct problem *why);

/* The rest is what those two share. */

/**
 * struct builtin_row - a line of a table of objects
 * @index: the object
 * @subindex: 0 for a variable, or for the head of a record or an array
 * @type: enum softesc_type, or BUILTIN_RECORD or BUILTIN_ARRAY for a head
 * @access: SOFTESC_READ_* and the like
 * @name: of the entry, or of the object for a head
 * @value: the default, as bits; a head counts its entries by itself
 * @text: the default of a string
 * @bits: the size, for the types that have none of their own
 */
struct builtin_row {
	u16 index;
	u8 subindex;
	u16 type;
	u16 access;
	const char *name;
	s64 value;
	const char *text;
	u32 bits;
};

#define BUILTIN_ARRAY		0xfffe
#define BUILTIN_RECORD		0xffff
#define BUILTIN_ROW(i, sub, t, rights, label, initial) \
	{ .index = (i), .subindex = (sub), .type = (t), .access = (rights), \
	  .name = (label), .value = (initial) }
#define BUILTIN_HEAD(i, t, label)	BUILTIN_ROW(i, 0, t, SOFTESC_RO, label, 0)

#define BUILTIN_OUTPUT		(SOFTESC_RW | SOFTESC_RXPDO)
#define BUILTIN_INPUT		(SOFTESC_RO | SOFTESC_TXPDO)
#define BUILTIN_PARAMETER	(SOFTESC_RW | SOFTESC_BACKUP | SOFTESC_SETTING)

#define BUILTIN_SM_OUTPUTS	2
#define BUILTIN_SM_INPUTS	3
/* A PDO has room for this many entries, unless it begins with more. */
#define BUILTIN_PDO_ENTRIES	12

struct builtin_desc {
	const char *name;
	struct sii_pdo *pdos;
	u32 pdo_count;
	u32 product;
	u32 revision;
	u32 device_type;
	u32 output_room;	/* bytes; the default mapping gets what it needs anyway */
};

int builtin_add(struct dictionary *dict, const struct builtin_row *rows, u32 count,
		struct problem *why);
int builtin_finish(struct device_desc *dev, const struct builtin_desc *what,
		   const struct device_options *opts, struct problem *why);

#endif /* _CONFIG_BUILTIN_H */

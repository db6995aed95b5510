/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What a device's firmware needs to know beside the SII. */
#ifndef _DESCRIBE_FIRMWARE_H
#define _DESCRIBE_FIRMWARE_H

#include "dictionary.h"

enum firmware_model {
	FIRMWARE_NONE,		/* nothing runs, or a program of the user's does */
	FIRMWARE_PLAIN,		/* states, mailbox and process data; objects keep their values */
	FIRMWARE_LOOPBACK,	/* and inputs follow outputs */
	FIRMWARE_CIA402,	/* and a drive moves a motor */
};

#define FIRMWARE_DC_MODES_MAX	16

/**
 * struct firmware - all zeros is a device with none
 * @dictionary: as far as it was described; od.c adds what follows from the SII
 * @foe_folder: absolute; NULL if FoE has no files
 * @tap: the TAP interface for EoE, in which "%d" is the position; or NULL
 * @dc_modes: the values of registers 0x0980 and 0x0981 that the device takes
 * @dc_mode_count: 0 if it takes any
 * @model: enum firmware_model
 */
struct firmware {
	struct dictionary dictionary;
	char *foe_folder;
	char *tap;
	u16 dc_modes[FIRMWARE_DC_MODES_MAX];
	u32 dc_mode_count;
	u32 model;
};

#endif /* _DESCRIBE_FIRMWARE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The part of a device's description that its firmware needs beside the SII. */
#ifndef _CONFIG_FIRMWARE_H
#define _CONFIG_FIRMWARE_H

#include "canopen/dictionary.h"
#include "util/parse.h"

enum firmware_model {
	FIRMWARE_NONE,		/* nothing runs, or a program of the user's does */
	FIRMWARE_PLAIN,		/* states, mailbox and process data; objects keep their values */
	FIRMWARE_LOOPBACK,	/* and inputs follow outputs */
	FIRMWARE_CIA402,	/* and a drive moves a motor */
};

#define FIRMWARE_DC_MODES_MAX	16

/**
 * struct firmware - all zeros is a device with none
 * @dictionary: as far as it was described; od_complete.c adds what follows from the SII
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

extern const struct word firmware_models[];

void firmware_free(struct firmware *fw);
int firmware_copy(struct firmware *to, const struct firmware *from, struct problem *why);
bool firmware_equal(const struct firmware *a, const struct firmware *b);

struct device_options;
/* Applies to @fw the firmware options that @opts gives. */
int firmware_from_options(struct firmware *fw, const struct device_options *opts,
			  const char *origin, struct problem *why);
/* Adds to @opts the options in which @fw differs from @base, whose dictionary is empty or equal. */
int firmware_to_options(const struct firmware *fw, const struct firmware *base,
			struct device_options *opts, struct problem *why);

#endif /* _CONFIG_FIRMWARE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The options that a user gives for a device. A DEVICE argument and a network file's [slave]
 * section both fill in a struct device_options, through one table.
 */
#ifndef _CONFIG_OPTIONS_H
#define _CONFIG_OPTIONS_H

#include "esc/esc.h"
#include "firmware.h"
#include "overrides.h"
#include "util/inifile.h"
#include "util/parse.h"

/* In the order in which they are written out. */
enum device_option {
	OPTION_DEVICE,
	OPTION_TYPE,
	OPTION_REV,
	OPTION_MODULES,
	OPTION_COUNT,
	OPTION_NAME,
	OPTION_PARENT,
	OPTION_PARENT_PORT,
	OPTION_IN,
	OPTION_IN_BITS,
	OPTION_OUT,
	OPTION_OUT_BITS,
	OPTION_ALIAS,
	OPTION_VENDOR,
	OPTION_PRODUCT,
	OPTION_REVISION,
	OPTION_SERIAL,
	OPTION_FIRMWARE,
	OPTION_FOE,
	OPTION_TAP,
	OPTION_DC_MODES,
	OPTION_AL_COPY,
	OPTION_SII_EMULATED,
	OPTION_UNPLUGGED,
	OPTION_ESC_TYPE,
	OPTION_ESC_REVISION,
	OPTION_ESC_BUILD,
	OPTION_FMMUS,
	OPTION_SMS,
	OPTION_RAM,
	OPTION_PORTS,
	OPTION_FEATURES,
	OPTION_LACKS,
	OPTION_SII_READ_TIME,
	OPTION_SII_WRITE_TIME,
	OPTION_SII_RECOVER_TIME,
	OPTION_DELAY,
	OPTION_FORCE,
	OPTION_RAW,
	OPTION_SII_SIZE,
	NR_OPTIONS
};

/**
 * struct device_options - options as given; all zeros is empty
 * @given: a bit for each enum device_option
 * @number: the value of each option that is not text
 * @text: the value of each option that is text
 * @sii: the bytes of the sii.OFFSET keys
 * @sii_len: how many
 * @overrides: quirks and mailbox values
 * @dictionary: the objects of the dict.INDEX keys
 */
struct device_options {
	u64 given;
	u32 number[NR_OPTIONS];
	char *text[NR_OPTIONS];
	u8 *sii;
	u32 sii_len;
	struct device_overrides overrides;
	struct dictionary dictionary;
};

void options_free(struct device_options *opts);

/* @value is NULL for a bare word, which turns a switch on. */
int options_set(struct device_options *opts, const char *key, const char *value,
		struct problem *why);
int options_parse(struct device_options *opts, const char *arg, struct problem *why);

static inline bool options_has(const struct device_options *opts, enum device_option key)
{
	return opts->given & BIT_ULL(key);
}

static inline u32 options_get(const struct device_options *opts, enum device_option key,
			      u32 otherwise)
{
	return options_has(opts, key) ? opts->number[key] : otherwise;
}

static inline void options_put(struct device_options *opts, enum device_option key, u32 value)
{
	opts->given |= BIT_ULL(key);
	opts->number[key] = value;
}

int options_put_text(struct device_options *opts, enum device_option key, const char *text,
		     struct problem *why);
const char *option_name(enum device_option key);

/* Applies to @profile the controller options that @opts gives. */
void options_to_profile(const struct device_options *opts, struct esc_profile *profile);
/* Adds to @opts the options in which @profile differs from @base. */
void options_from_profile(struct device_options *opts, const struct esc_profile *profile,
			  const struct esc_profile *base);

void options_for_each(const struct device_options *opts, setting_visit_t *visit, void *data);

#endif /* _CONFIG_OPTIONS_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * What a user says about a device. A DEVICE argument and a network file's
 * [slave] section both fill one in, through one table of options.
 */
#ifndef _CONFIG_SPEC_H
#define _CONFIG_SPEC_H

#include "esc/esc.h"
#include "firmware.h"
#include "traits.h"
#include "util/inifile.h"
#include "util/parse.h"

/* In the order in which they are written out. */
enum spec_key {
	SPEC_DEVICE,
	SPEC_TYPE,
	SPEC_REV,
	SPEC_MODULES,
	SPEC_COUNT,
	SPEC_NAME,
	SPEC_PARENT,
	SPEC_PARENT_PORT,
	SPEC_IN,
	SPEC_IN_BITS,
	SPEC_OUT,
	SPEC_OUT_BITS,
	SPEC_ALIAS,
	SPEC_VENDOR,
	SPEC_PRODUCT,
	SPEC_REVISION,
	SPEC_SERIAL,
	SPEC_FIRMWARE,
	SPEC_FOE,
	SPEC_TAP,
	SPEC_DC_MODES,
	SPEC_AL_COPY,
	SPEC_SII_EMULATED,
	SPEC_UNPLUGGED,
	SPEC_ESC_TYPE,
	SPEC_ESC_REVISION,
	SPEC_ESC_BUILD,
	SPEC_FMMUS,
	SPEC_SMS,
	SPEC_RAM,
	SPEC_PORTS,
	SPEC_FEATURES,
	SPEC_LACKS,
	SPEC_SII_READ_TIME,
	SPEC_SII_WRITE_TIME,
	SPEC_SII_RECOVER_TIME,
	SPEC_DELAY,
	SPEC_FORCE,
	SPEC_RAW,
	SPEC_SII_SIZE,
	SPEC_KEYS
};

/**
 * struct spec - options as given; all zeros is empty
 * @given: a bit for each enum spec_key
 * @number: the value of each option that is not text
 * @text: that of each which is
 * @sii: the bytes of the sii.OFFSET keys
 * @sii_len: how many
 * @traits: quirks and mailbox values
 * @dictionary: that of the dict.INDEX keys
 */
struct spec {
	u64 given;
	u32 number[SPEC_KEYS];
	char *text[SPEC_KEYS];
	u8 *sii;
	u32 sii_len;
	struct traits traits;
	struct dictionary dictionary;
};

void spec_free(struct spec *spec);

/* @value is NULL for a bare word, which turns a switch on. */
int spec_set(struct spec *spec, const char *key, const char *value,
	     struct problem *why);
/* Reads "DEVICE,key=value,...". */
int spec_parse(struct spec *spec, const char *arg, struct problem *why);

static inline bool spec_has(const struct spec *spec, enum spec_key key)
{
	return spec->given & BIT_ULL(key);
}

static inline u32 spec_get(const struct spec *spec, enum spec_key key,
			   u32 otherwise)
{
	return spec_has(spec, key) ? spec->number[key] : otherwise;
}

static inline void spec_put(struct spec *spec, enum spec_key key, u32 value)
{
	spec->given |= BIT_ULL(key);
	spec->number[key] = value;
}

int spec_put_text(struct spec *spec, enum spec_key key, const char *text,
		  struct problem *why);
const char *spec_key_name(enum spec_key key);

/* Sets in @profile what @spec gives. */
void spec_to_profile(const struct spec *spec, struct esc_profile *profile);
/* Gives in @spec the ways in which @profile differs from @base. */
void spec_from_profile(struct spec *spec, const struct esc_profile *profile,
		       const struct esc_profile *base);

void spec_for_each(const struct spec *spec, spec_visit_t *visit, void *data);

#endif /* _CONFIG_SPEC_H */

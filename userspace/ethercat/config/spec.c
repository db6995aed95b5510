// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The table of a device's options, and their forms as text. */
#include <net/if.h>
#include <strings.h>
#include <unistd.h>

#include "ethercat/sii/io.h"
#include "spec.h"
#include "util/inifile.h"
#include "util/text.h"

#define SII_KEY		"sii."
#define SII_LINE_BYTES	32

enum form { TEXT, DECIMAL, HEX, SWITCH, TIME, PARTS, MODEL };

#define PROFILE(field) \
	.offset = offsetof(struct esc_profile, field), \
	.size = sizeof(esc_default_profile.field)

static const struct spec_option {
	const char *name;
	enum form form;
	u32 min;
	u32 max;
	u8 offset;	/* of its field in struct esc_profile */
	u8 size;	/* of that field, or 0 if it has none */
	u32 mode;	/* the ESC_MODE_* that a switch stands for */
} options[SPEC_KEYS] = {
	[SPEC_DEVICE] = { "device", TEXT, .max = 4095 },
	[SPEC_TYPE] = { "type", TEXT, .max = 255 },
	[SPEC_REV] = { "rev", HEX, .max = U32_MAX },
	[SPEC_MODULES] = { "modules", TEXT, .max = 16383 },
	[SPEC_COUNT] = { "count", DECIMAL, .min = 1, .max = ESC_SLAVES_MAX },
	[SPEC_NAME] = { "name", TEXT, .max = SII_STRING_MAX },
	[SPEC_PARENT] = { "parent", TEXT, .max = 255 },
	[SPEC_PARENT_PORT] = { "parent-port", DECIMAL, .min = 1, .max = ESC_PORTS - 1 },
	[SPEC_IN] = { "in", DECIMAL, .max = IO_BYTES_MAX },
	[SPEC_IN_BITS] = { "in-bits", DECIMAL, .max = IO_BYTES_MAX * 8 },
	[SPEC_OUT] = { "out", DECIMAL, .max = IO_BYTES_MAX },
	[SPEC_OUT_BITS] = { "out-bits", DECIMAL, .max = IO_BYTES_MAX * 8 },
	[SPEC_ALIAS] = { "alias", DECIMAL, .max = U16_MAX },
	[SPEC_VENDOR] = { "vendor", HEX, .max = U32_MAX },
	[SPEC_PRODUCT] = { "product", HEX, .max = U32_MAX },
	[SPEC_REVISION] = { "revision", HEX, .max = U32_MAX },
	[SPEC_SERIAL] = { "serial", DECIMAL, .max = U32_MAX },
	[SPEC_FIRMWARE] = { "firmware", .form = MODEL },
	[SPEC_FOE] = { "foe", TEXT, .max = 4095 },
	[SPEC_TAP] = { "tap", TEXT, .max = IF_NAMESIZE - 1 },
	[SPEC_DC_MODES] = { "dc-modes", TEXT, .max = 255 },
	[SPEC_AL_COPY] = { "al-copy", SWITCH, .mode = ESC_MODE_AL_COPY },
	[SPEC_SII_EMULATED] = { "sii-emulated", SWITCH, .mode = ESC_MODE_SII_EMULATED },
	[SPEC_UNPLUGGED] = { "unplugged", SWITCH, .mode = ESC_MODE_UNPLUGGED },
	[SPEC_ESC_TYPE] = { "esc-type", HEX, .max = U8_MAX, PROFILE(type) },
	[SPEC_ESC_REVISION] = { "esc-revision", HEX, .max = U8_MAX, PROFILE(revision) },
	[SPEC_ESC_BUILD] = { "esc-build", HEX, .max = U16_MAX, PROFILE(build) },
	[SPEC_FMMUS] = { "fmmus", DECIMAL, .max = ESC_FMMUS_MAX, PROFILE(fmmus) },
	[SPEC_SMS] = { "sms", DECIMAL, .max = ESC_SMS_MAX, PROFILE(sms) },
	[SPEC_RAM] = { "ram", DECIMAL, .max = ESC_RAM_KIB_MAX, PROFILE(ram_kib) },
	[SPEC_PORTS] = { "ports", HEX, .max = U8_MAX, PROFILE(ports) },
	[SPEC_FEATURES] = { "features", HEX, .max = U16_MAX, PROFILE(features) },
	[SPEC_LACKS] = { "lacks", PARTS, PROFILE(lacks) },
	[SPEC_SII_READ_TIME] = { "sii-read-time", TIME, PROFILE(sii_read_ns) },
	[SPEC_SII_WRITE_TIME] = { "sii-write-time", TIME, PROFILE(sii_write_ns) },
	[SPEC_SII_RECOVER_TIME] = { "sii-recover-time", TIME, PROFILE(sii_recover_ns) },
	[SPEC_DELAY] = { "delay", .form = TIME },
	[SPEC_FORCE] = { "force", .form = SWITCH },
	[SPEC_RAW] = { "raw", .form = SWITCH },
	[SPEC_SII_SIZE] = { "sii-size", DECIMAL, .min = ESC_SII_MIN, .max = ESC_SII_MAX },
};

static const struct word parts[] = {
	{ "alias", ESC_PART_ALIAS },
	{ "ecat-event", ESC_PART_ECAT_EVENT },
	{ "more-errors", ESC_PART_MORE_ERRORS },
	{ "lost-links", ESC_PART_LOST_LINKS },
	{ "wd-counters", ESC_PART_WD_COUNTERS },
	{ "sii-read-8", ESC_PART_SII_READ_8 },
	{ "mii", ESC_PART_MII },
	{ "dc-rx-times", ESC_PART_DC_RX_TIMES },
	{ "dc-clock", ESC_PART_DC_CLOCK },
	{ "dc-sync", ESC_PART_DC_SYNC },
	{ "dc-latch", ESC_PART_DC_LATCH },
	{}
};

_Static_assert(ESC_PART_ALL >> (ARRAY_SIZE(parts) - 1) == 0, "a part has no name");
_Static_assert(ESC_MODE_ALL == (ESC_MODE_AL_COPY | ESC_MODE_SII_EMULATED | ESC_MODE_UNPLUGGED),
	       "a mode has no option");

void spec_free(struct spec *spec)
{
	int key;

	for (key = 0; key < SPEC_KEYS; key++)
		free(spec->text[key]);
	free(spec->sii);
	traits_free(&spec->traits);
	dict_free(&spec->dictionary);
	*spec = (struct spec){};
}

const char *spec_key_name(enum spec_key key)
{
	return options[key].name;
}

int spec_put_text(struct spec *spec, enum spec_key key, const char *text,
		  struct problem *why)
{
	if (strlen(text) > options[key].max)
		return fail(why, -EINVAL, "longer than %u bytes", options[key].max);
	if (key == SPEC_NAME && !text_is_printable(text))
		return fail(why, -EINVAL, "not printable UTF-8");
	free(spec->text[key]);
	spec->text[key] = strdup(text);
	if (!spec->text[key])
		return fail_memory(why);
	spec_put(spec, key, 0);
	return 0;
}

static int set_option(struct spec *spec, enum spec_key key, const char *value,
		      struct problem *why)
{
	const struct spec_option *option = &options[key];
	bool on = true;
	u32 number = 0;
	u64 ns = 0;
	int err;

	if (spec_has(spec, key))
		return fail(why, -EINVAL, "given twice");
	if (value ? !*value : option->form != SWITCH)
		return fail(why, -EINVAL, "needs a value");

	switch (option->form) {
	case TEXT:
		return spec_put_text(spec, key, value, why);
	case SWITCH:
		err = value ? parse_bool(value, &on, why) : 0;
		number = on;
		break;
	case TIME:
		err = parse_duration(value, 1, U32_MAX, &ns, why);
		number = ns;
		break;
	case PARTS:
		err = parse_flags(value, parts, &number, why);
		break;
	case MODEL:
		err = parse_word(value, firmware_models, &number, why);
		break;
	default:
		err = parse_u32(value, option->min, option->max, &number, why);
	}
	if (!err)
		spec_put(spec, key, number);
	return err;
}

/* The offsets must run on, so that a lost or doubled line is noticed. */
static int append_sii(struct spec *spec, const char *offset_text,
		      const char *value, struct problem *why)
{
	u8 *bytes, *sii;
	u32 offset, len;
	int err;

	err = parse_u32(offset_text, 0, ESC_SII_MAX, &offset, why);
	if (err)
		return err;
	if (offset != spec->sii_len)
		return fail(why, -EINVAL, "out of order: " SII_KEY "0x%04x is next",
			    spec->sii_len);
	err = parse_hex(value ?: "", &bytes, &len, why);
	if (err)
		return err;
	if (!len || offset + len > ESC_SII_MAX) {
		err = fail(why, -EINVAL, "an SII has %u to %u bytes",
			   ESC_SII_MIN, ESC_SII_MAX);
		goto out;
	}
	sii = realloc(spec->sii, offset + len);
	if (!sii) {
		err = fail_memory(why);
		goto out;
	}
	memcpy(sii + offset, bytes, len);
	spec->sii = sii;
	spec->sii_len += len;
out:
	free(bytes);
	return err;
}

int spec_set(struct spec *spec, const char *key, const char *value,
	     struct problem *why)
{
	int i = 0, err;

	while (i < SPEC_KEYS && !inifile_key_is(key, options[i].name))
		i++;
	if (i < SPEC_KEYS)
		err = set_option(spec, i, value, why);
	else if (!strncasecmp(key, SII_KEY, strlen(SII_KEY)))
		err = append_sii(spec, key + strlen(SII_KEY), value, why);
	else
		err = traits_set(&spec->traits, key, value, why);
	if (err == -ENOENT)
		err = dict_set(&spec->dictionary, key, value, why);
	if (err == -ENOENT)
		return fail(why, -EINVAL, "unknown option '%.60s'", key);
	return err ? fail_at(why, err, "%.60s", key) : 0;
}

/* Cuts off the options, at the first comma unless a file's name has one. */
static char *split_device(char *arg)
{
	char *first = strchr(arg, ','), *end = arg + strlen(arg), saved;

	for (; first && end > first; end = memrchr(arg, ',', end - arg)) {
		saved = *end;
		*end = '\0';
		if (!access(arg, F_OK))
			return saved ? end + 1 : NULL;
		*end = saved;
	}
	strsep(&arg, ",");
	return arg;
}

int spec_parse(struct spec *spec, const char *arg, struct problem *why)
{
	char *copy = strdup(arg), *rest, *key, *value;
	int err;

	if (!copy)
		return fail_memory(why);
	rest = split_device(copy);
	err = spec_set(spec, options[SPEC_DEVICE].name, copy, why);
	while (!err && rest) {
		value = strsep(&rest, ",");
		key = strsep(&value, "=");
		err = spec_set(spec, key, value, why);
	}
	free(copy);
	return err;
}

static u32 field_get(const struct esc_profile *profile,
		     const struct spec_option *option)
{
	const void *field = (const u8 *)profile + option->offset;

	if (option->size == sizeof(u32))
		return *(const u32 *)field;
	return option->size == sizeof(u16) ? *(const u16 *)field :
					     *(const u8 *)field;
}

static void field_set(struct esc_profile *profile,
		      const struct spec_option *option, u32 value)
{
	void *field = (u8 *)profile + option->offset;

	if (option->size == sizeof(u32))
		*(u32 *)field = value;
	else if (option->size == sizeof(u16))
		*(u16 *)field = value;
	else
		*(u8 *)field = value;
}

void spec_to_profile(const struct spec *spec, struct esc_profile *profile)
{
	int key;

	for (key = 0; key < SPEC_KEYS; key++)
		if (options[key].size && spec_has(spec, key))
			field_set(profile, &options[key], spec->number[key]);
	for (key = 0; key < SPEC_KEYS; key++)
		if (spec_get(spec, key, false))
			profile->modes |= options[key].mode;
}

void spec_from_profile(struct spec *spec, const struct esc_profile *profile,
		       const struct esc_profile *base)
{
	const struct spec_option *option;

	for (option = options; option < options + SPEC_KEYS; option++)
		if (option->size &&
		    field_get(profile, option) != field_get(base, option))
			spec_put(spec, option - options, field_get(profile, option));
	for (option = options; option < options + SPEC_KEYS; option++)
		if (profile->modes & ~base->modes & option->mode)
			spec_put(spec, option - options, true);
}

static void format_parts(char *text, size_t size, u32 value)
{
	const struct word *part;
	size_t used = 0;

	snprintf(text, size, "none");
	for (part = parts; part->name && used < size; part++)
		if (value & part->value)
			used += snprintf(text + used, size - used, "%s%s",
					 used ? " " : "", part->name);
}

static void visit_option(const struct spec *spec, enum spec_key key,
			 spec_visit_t *visit, void *data)
{
	const struct spec_option *option = &options[key];
	u32 value = spec->number[key];
	char text[256];
	struct spec_item item = { SPEC_ITEM_NUMBER, option->name, text, value };

	/* A parent that is known by its position has no text. */
	switch (option->form == TEXT && !spec->text[key] ? DECIMAL : option->form) {
	case TEXT:
		item.type = SPEC_ITEM_TEXT;
		item.text = spec->text[key];
		break;
	case PARTS:
		item.type = SPEC_ITEM_TEXT;
		format_parts(text, sizeof(text), value);
		break;
	case MODEL:
		item.type = SPEC_ITEM_TEXT;
		item.text = word_name(firmware_models, value);
		break;
	case SWITCH:
		item.type = SPEC_ITEM_SWITCH;
		item.text = value ? "yes" : "no";
		break;
	case HEX:
		snprintf(text, sizeof(text), "0x%0*x",
			 2 * (option->size ?: 4), value);
		break;
	case TIME:
		snprintf(text, sizeof(text), "%u ns", value);
		break;
	case DECIMAL:
		snprintf(text, sizeof(text), "%u", value);
	}
	visit(&item, data);
}

void spec_for_each(const struct spec *spec, spec_visit_t *visit, void *data)
{
	char key[32], text[3 * SII_LINE_BYTES];
	struct spec_item item = { SPEC_ITEM_TEXT, key, text, 0 };
	u32 at, i;

	for (i = 0; i < SPEC_KEYS; i++)
		if (spec_has(spec, i))
			visit_option(spec, i, visit, data);
	traits_for_each(&spec->traits, visit, data);

	for (at = 0; at < spec->sii_len; at += SII_LINE_BYTES) {
		snprintf(key, sizeof(key), SII_KEY "0x%04x", at);
		spec_format_hex(text, sizeof(text), spec->sii + at,
				min_t(u32, spec->sii_len - at, SII_LINE_BYTES));
		visit(&item, data);
	}
	dict_for_each(&spec->dictionary, visit, data);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Holds the table of a device's options, and parses and prints them as text. */
#include <net/if.h>
#include <strings.h>
#include <unistd.h>

#include "ethercat/sii/io.h"
#include "options.h"
#include "util/inifile.h"
#include "util/text.h"

#define SII_KEY		"sii."
#define SII_LINE_BYTES	32

enum form { TEXT, DECIMAL, HEX, SWITCH, TIME, PARTS, MODEL };

#define PROFILE(field) \
	.offset = offsetof(struct esc_profile, field), \
	.size = sizeof(esc_default_profile.field)

static const struct option_info {
	const char *name;
	enum form form;
	u32 min;
	u32 max;
	u8 offset;	/* of its field in struct esc_profile */
	u8 size;	/* of that field, or 0 if it has none */
	u32 mode;	/* the ESC_MODE_* that a switch stands for */
} options[NR_OPTIONS] = {
	[OPTION_DEVICE] = { "device", TEXT, .max = 4095 },
	[OPTION_TYPE] = { "type", TEXT, .max = 255 },
	[OPTION_REV] = { "rev", HEX, .max = U32_MAX },
	[OPTION_MODULES] = { "modules", TEXT, .max = 16383 },
	[OPTION_COUNT] = { "count", DECIMAL, .min = 1, .max = ESC_SLAVES_MAX },
	[OPTION_NAME] = { "name", TEXT, .max = SII_STRING_MAX },
	[OPTION_PARENT] = { "parent", TEXT, .max = 255 },
	[OPTION_PARENT_PORT] = { "parent-port", DECIMAL, .min = 1, .max = ESC_PORTS - 1 },
	[OPTION_IN] = { "in", DECIMAL, .max = IO_BYTES_MAX },
	[OPTION_IN_BITS] = { "in-bits", DECIMAL, .max = IO_BYTES_MAX * 8 },
	[OPTION_OUT] = { "out", DECIMAL, .max = IO_BYTES_MAX },
	[OPTION_OUT_BITS] = { "out-bits", DECIMAL, .max = IO_BYTES_MAX * 8 },
	[OPTION_ALIAS] = { "alias", DECIMAL, .max = U16_MAX },
	[OPTION_VENDOR] = { "vendor", HEX, .max = U32_MAX },
	[OPTION_PRODUCT] = { "product", HEX, .max = U32_MAX },
	[OPTION_REVISION] = { "revision", HEX, .max = U32_MAX },
	[OPTION_SERIAL] = { "serial", DECIMAL, .max = U32_MAX },
	[OPTION_FIRMWARE] = { "firmware", .form = MODEL },
	[OPTION_FOE] = { "foe", TEXT, .max = 4095 },
	[OPTION_TAP] = { "tap", TEXT, .max = IF_NAMESIZE - 1 },
	[OPTION_DC_MODES] = { "dc-modes", TEXT, .max = 255 },
	[OPTION_AL_COPY] = { "al-copy", SWITCH, .mode = ESC_MODE_AL_COPY },
	[OPTION_SII_EMULATED] = { "sii-emulated", SWITCH, .mode = ESC_MODE_SII_EMULATED },
	[OPTION_UNPLUGGED] = { "unplugged", SWITCH, .mode = ESC_MODE_UNPLUGGED },
	[OPTION_ESC_TYPE] = { "esc-type", HEX, .max = U8_MAX, PROFILE(type) },
	[OPTION_ESC_REVISION] = { "esc-revision", HEX, .max = U8_MAX, PROFILE(revision) },
	[OPTION_ESC_BUILD] = { "esc-build", HEX, .max = U16_MAX, PROFILE(build) },
	[OPTION_FMMUS] = { "fmmus", DECIMAL, .max = ESC_FMMUS_MAX, PROFILE(fmmus) },
	[OPTION_SMS] = { "sms", DECIMAL, .max = ESC_SMS_MAX, PROFILE(sms) },
	[OPTION_RAM] = { "ram", DECIMAL, .max = ESC_RAM_KIB_MAX, PROFILE(ram_kib) },
	[OPTION_PORTS] = { "ports", HEX, .max = U8_MAX, PROFILE(ports) },
	[OPTION_FEATURES] = { "features", HEX, .max = U16_MAX, PROFILE(features) },
	[OPTION_LACKS] = { "lacks", PARTS, PROFILE(lacks) },
	[OPTION_SII_READ_TIME] = { "sii-read-time", TIME, PROFILE(sii_read_ns) },
	[OPTION_SII_WRITE_TIME] = { "sii-write-time", TIME, PROFILE(sii_write_ns) },
	[OPTION_SII_RECOVER_TIME] = { "sii-recover-time", TIME, PROFILE(sii_recover_ns) },
	[OPTION_DELAY] = { "delay", .form = TIME },
	[OPTION_FORCE] = { "force", .form = SWITCH },
	[OPTION_RAW] = { "raw", .form = SWITCH },
	[OPTION_SII_SIZE] = { "sii-size", DECIMAL, .min = ESC_SII_MIN, .max = ESC_SII_MAX },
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

/**
 * options_free() - free what a set of options holds
 * @opts: is left all zeros
 */
void options_free(struct device_options *opts)
{
	int key;

	for (key = 0; key < NR_OPTIONS; key++)
		free(opts->text[key]);
	free(opts->sii);
	overrides_free(&opts->overrides);
	dict_free(&opts->dictionary);
	*opts = (struct device_options){};
}

const char *option_name(enum device_option key)
{
	return options[key].name;
}

int options_put_text(struct device_options *opts, enum device_option key, const char *text,
		     struct problem *why)
{
	if (strlen(text) > options[key].max)
		return fail(why, -EINVAL, "longer than %u bytes", options[key].max);
	if (key == OPTION_NAME && !text_is_printable(text))
		return fail(why, -EINVAL, "not printable UTF-8");
	free(opts->text[key]);
	opts->text[key] = strdup(text);
	if (!opts->text[key])
		return fail_memory(why);
	options_put(opts, key, 0);
	return 0;
}

static int set_option(struct device_options *opts, enum device_option key, const char *value,
		      struct problem *why)
{
	const struct option_info *option = &options[key];
	bool on = true;
	u32 number = 0;
	u64 ns = 0;
	int err;

	if (options_has(opts, key))
		return fail(why, -EINVAL, "given twice");
	if (value ? !*value : option->form != SWITCH)
		return fail(why, -EINVAL, "needs a value");

	switch (option->form) {
	case TEXT:
		return options_put_text(opts, key, value, why);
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
		options_put(opts, key, number);
	return err;
}

/* The offsets must run on, so that a lost or doubled line is noticed. */
static int append_sii(struct device_options *opts, const char *offset_text,
		      const char *value, struct problem *why)
{
	u8 *bytes, *sii;
	u32 offset, len;
	int err;

	err = parse_u32(offset_text, 0, ESC_SII_MAX, &offset, why);
	if (err)
		return err;
	if (offset != opts->sii_len)
		return fail(why, -EINVAL, "out of order: " SII_KEY "0x%04x is next",
			    opts->sii_len);
	err = parse_hex(value ?: "", &bytes, &len, why);
	if (err)
		return err;
	if (!len || offset + len > ESC_SII_MAX) {
		err = fail(why, -EINVAL, "an SII has %u to %u bytes",
			   ESC_SII_MIN, ESC_SII_MAX);
		goto out;
	}
	sii = realloc(opts->sii, offset + len);
	if (!sii) {
		err = fail_memory(why);
		goto out;
	}
	memcpy(sii + offset, bytes, len);
	opts->sii = sii;
	opts->sii_len += len;
out:
	free(bytes);
	return err;
}

int options_set(struct device_options *opts, const char *key, const char *value,
		struct problem *why)
{
	int i = 0, err;

	while (i < NR_OPTIONS && !inifile_key_is(key, options[i].name))
		i++;
	if (i < NR_OPTIONS)
		err = set_option(opts, i, value, why);
	else if (!strncasecmp(key, SII_KEY, strlen(SII_KEY)))
		err = append_sii(opts, key + strlen(SII_KEY), value, why);
	else
		err = overrides_set(&opts->overrides, key, value, why);
	if (err == -ENOENT)
		err = dict_set(&opts->dictionary, key, value, why);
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

/**
 * options_parse() - parse a DEVICE argument of the command line
 * @opts: starts as all zeros; call options_free() even after an error
 * @arg: "DEVICE,key=value,..."
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int options_parse(struct device_options *opts, const char *arg, struct problem *why)
{
	char *copy = strdup(arg), *rest, *key, *value;
	int err;

	if (!copy)
		return fail_memory(why);
	rest = split_device(copy);
	err = options_set(opts, options[OPTION_DEVICE].name, copy, why);
	while (!err && rest) {
		value = strsep(&rest, ",");
		key = strsep(&value, "=");
		err = options_set(opts, key, value, why);
	}
	free(copy);
	return err;
}

static u32 field_get(const struct esc_profile *profile,
		     const struct option_info *option)
{
	const void *field = (const u8 *)profile + option->offset;

	if (option->size == sizeof(u32))
		return *(const u32 *)field;
	return option->size == sizeof(u16) ? *(const u16 *)field :
					     *(const u8 *)field;
}

static void field_set(struct esc_profile *profile,
		      const struct option_info *option, u32 value)
{
	void *field = (u8 *)profile + option->offset;

	if (option->size == sizeof(u32))
		*(u32 *)field = value;
	else if (option->size == sizeof(u16))
		*(u16 *)field = value;
	else
		*(u8 *)field = value;
}

void options_to_profile(const struct device_options *opts, struct esc_profile *profile)
{
	int key;

	for (key = 0; key < NR_OPTIONS; key++)
		if (options[key].size && options_has(opts, key))
			field_set(profile, &options[key], opts->number[key]);
	for (key = 0; key < NR_OPTIONS; key++)
		if (options_get(opts, key, false))
			profile->modes |= options[key].mode;
}

void options_from_profile(struct device_options *opts, const struct esc_profile *profile,
			  const struct esc_profile *base)
{
	const struct option_info *option;

	for (option = options; option < options + NR_OPTIONS; option++)
		if (option->size &&
		    field_get(profile, option) != field_get(base, option))
			options_put(opts, option - options, field_get(profile, option));
	for (option = options; option < options + NR_OPTIONS; option++)
		if (profile->modes & ~base->modes & option->mode)
			options_put(opts, option - options, true);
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

static void visit_option(const struct device_options *opts, enum device_option key,
			 setting_visit_t *visit, void *data)
{
	const struct option_info *option = &options[key];
	u32 value = opts->number[key];
	char text[256];
	struct setting item = { SETTING_NUMBER, option->name, text, value };

	/* A parent that is known by its position has no text. */
	switch (option->form == TEXT && !opts->text[key] ? DECIMAL : option->form) {
	case TEXT:
		item.type = SETTING_TEXT;
		item.text = opts->text[key];
		break;
	case PARTS:
		item.type = SETTING_TEXT;
		format_parts(text, sizeof(text), value);
		break;
	case MODEL:
		item.type = SETTING_TEXT;
		item.text = word_name(firmware_models, value);
		break;
	case SWITCH:
		item.type = SETTING_SWITCH;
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

/**
 * options_for_each() - list the given options as keys and values, in the order of a network file
 * @opts: the options
 * @visit: is called for each key
 * @data: is passed to @visit
 */
void options_for_each(const struct device_options *opts, setting_visit_t *visit, void *data)
{
	char key[32], text[3 * SII_LINE_BYTES];
	struct setting item = { SETTING_TEXT, key, text, 0 };
	u32 at, i;

	for (i = 0; i < NR_OPTIONS; i++)
		if (options_has(opts, i))
			visit_option(opts, i, visit, data);
	overrides_for_each(&opts->overrides, visit, data);

	for (at = 0; at < opts->sii_len; at += SII_LINE_BYTES) {
		snprintf(key, sizeof(key), SII_KEY "0x%04x", at);
		text_format_hex(text, sizeof(text), opts->sii + at,
				min_t(u32, opts->sii_len - at, SII_LINE_BYTES));
		visit(&item, data);
	}
	dict_for_each(&opts->dictionary, visit, data);
}

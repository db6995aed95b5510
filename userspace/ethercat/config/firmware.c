// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Converts between a device's options and its struct firmware, and copies and compares those. */
#include <strings.h>
#include <sys/stat.h>

#include "options.h"
#include "util/text.h"

const struct word firmware_models[] = {
	{ "none", FIRMWARE_NONE }, { "plain", FIRMWARE_PLAIN },
	{ "loopback", FIRMWARE_LOOPBACK }, { "cia402", FIRMWARE_CIA402 }, {}
};

void firmware_free(struct firmware *fw)
{
	dict_free(&fw->dictionary);
	free(fw->foe_folder);
	free(fw->tap);
	*fw = (struct firmware){};
}

/**
 * firmware_copy() - make a deep copy of the firmware's settings
 * @to: receives the copy; after an error it is only fit to free
 * @from: the original
 * @why: receives the cause of an error
 *
 * Return: 0 or -ENOMEM.
 */
int firmware_copy(struct firmware *to, const struct firmware *from, struct problem *why)
{
	*to = *from;
	to->dictionary = (struct dictionary){};
	to->foe_folder = from->foe_folder ? strdup(from->foe_folder) : NULL;
	to->tap = from->tap ? strdup(from->tap) : NULL;
	if (!to->foe_folder != !from->foe_folder || !to->tap != !from->tap ||
	    dict_copy(&to->dictionary, &from->dictionary))
		return fail_memory(why);
	return 0;
}

static bool same_dc_modes(const struct firmware *a, const struct firmware *b)
{
	return a->dc_mode_count == b->dc_mode_count &&
	       !memcmp(a->dc_modes, b->dc_modes, a->dc_mode_count * sizeof(*a->dc_modes));
}

bool firmware_equal(const struct firmware *a, const struct firmware *b)
{
	return a->model == b->model && same_dc_modes(a, b) &&
	       !strcmp(a->foe_folder ?: "", b->foe_folder ?: "") &&
	       !strcmp(a->tap ?: "", b->tap ?: "") && dict_equal(&a->dictionary, &b->dictionary);
}

static int set_dc_modes(struct firmware *fw, const char *list, struct problem *why)
{
	char word[32];
	size_t len;
	u32 mode;

	fw->dc_mode_count = 0;
	if (!strcasecmp(list, "any"))
		return 0;
	for (; *(list += strspn(list, "+ \t")); list += len) {
		len = strcspn(list, "+ \t");
		snprintf(word, sizeof(word), "%.*s", (int)len, list);
		if (parse_u32(word, 0, U16_MAX, &mode, why))
			return fail_at(why, -EINVAL, "dc-modes");
		if (fw->dc_mode_count == FIRMWARE_DC_MODES_MAX)
			return fail(why, -EINVAL, "dc-modes: more than %u", FIRMWARE_DC_MODES_MAX);
		fw->dc_modes[fw->dc_mode_count++] = mode;
	}
	return 0;
}

static int set_folder(struct firmware *fw, const char *name, const char *origin,
		      struct problem *why)
{
	struct stat st;
	int err;

	err = path_absolute(name, origin, &fw->foe_folder, why);
	/* A running firmware's description must load, whatever became of its folder. */
	if (err || (origin && !*origin))
		return err;
	if (stat(fw->foe_folder, &st))
		return fail_errno(why, fw->foe_folder);
	if (!S_ISDIR(st.st_mode))
		return fail(why, -ENOTDIR, "foe: %s is not a folder", fw->foe_folder);
	return 0;
}

static int set_tap(struct firmware *fw, const char *name, struct problem *why)
{
	const char *mark = strchr(name, '%');

	if (strpbrk(name, "/: \t") || !text_is_printable(name) ||
	    (mark && (mark[1] != 'd' || strchr(mark + 1, '%'))))
		return fail(why, -EINVAL,
			    "tap: '%s' is no interface name: no blank, '/' or ':', and one %%d at most",
			    name);
	fw->tap = strdup(name);
	return fw->tap ? 0 : fail_memory(why);
}

int firmware_from_options(struct firmware *fw, const struct device_options *opts,
			  const char *origin, struct problem *why)
{
	int err = 0;

	fw->model = options_get(opts, OPTION_FIRMWARE, fw->model);
	if (dict_copy(&fw->dictionary, &opts->dictionary))
		return fail_memory(why);
	if (opts->text[OPTION_DC_MODES])
		err = set_dc_modes(fw, opts->text[OPTION_DC_MODES], why);
	if (!err && opts->text[OPTION_FOE])
		err = set_folder(fw, opts->text[OPTION_FOE], origin, why);
	if (!err && opts->text[OPTION_TAP])
		err = set_tap(fw, opts->text[OPTION_TAP], why);
	if (!err && fw->model == FIRMWARE_NONE && (fw->foe_folder || fw->tap))
		return fail(why, -EINVAL, "%s needs firmware, and the device has none",
			    fw->tap ? "tap" : "foe");
	return err;
}

int firmware_to_options(const struct firmware *fw, const struct firmware *base,
			struct device_options *opts, struct problem *why)
{
	char modes[8 * FIRMWARE_DC_MODES_MAX] = "any";
	size_t used = 0;
	u32 i;

	if (fw->model != base->model)
		options_put(opts, OPTION_FIRMWARE, fw->model);
	if (!base->dictionary.count && dict_copy(&opts->dictionary, &fw->dictionary))
		return fail_memory(why);
	for (i = 0; i < fw->dc_mode_count; i++)
		used += snprintf(modes + used, sizeof(modes) - used, "%s0x%04x", i ? " " : "",
				 fw->dc_modes[i]);
	return (same_dc_modes(fw, base) ? 0 : options_put_text(opts, OPTION_DC_MODES, modes,
							       why)) ?:
	       (fw->foe_folder ? options_put_text(opts, OPTION_FOE, fw->foe_folder, why) : 0) ?:
	       (fw->tap ? options_put_text(opts, OPTION_TAP, fw->tap, why) : 0);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * `escctl esi list` lists the devices of an ESI file, and `escctl sii build` writes a device's SII
 * image. Neither needs a segment.
 */
#include <stdio.h>
#include <unistd.h>

#include "escctl.h"
#include "ethercat/esi/esi.h"

static int cmd_esi_list(const struct cli_args *args, struct problem *why)
{
	struct esi_item *items;
	u32 count, i;
	int err;

	err = esi_list(args->operands[0], &items, &count, why);
	if (!err) {
		out_array(NULL);
		for (i = 0; i < count; i++) {
			out_object(NULL);
			out_uint("vendor_id", "0x%08x", items[i].vendor);
			out_uint("product_code", ":0x%08x", items[i].product);
			out_uint("revision", "  rev 0x%08x", items[i].revision);
			out_string("type", "  ", items[i].type);
			out_string("name", "  ", items[i].name);
			out_text("\n");
			out_close();
		}
		out_close();
	}
	free(items);
	esi_forget();
	return err;
}

static int write_eeprom(const struct device_desc *dev, const char *path, struct problem *why)
{
	bool piped = !strcmp(path, "-");
	FILE *file;
	u32 i;

	if (piped && (out_is_json() || isatty(STDOUT_FILENO)))
		return fail_usage(why, "the image is binary: send it to a file or a pipe");
	file = piped ? stdout : fopen(path, "we");
	if (!file)
		return fail_errno(why, path);
	for (i = 0; i < dev->sii_size; i++)
		fputc(i < dev->sii_len ? dev->sii[i] : 0xff, file);
	return ferror(file) | (piped ? fflush(file) : fclose(file)) ? fail_errno(why, path) : 0;
}

static int cmd_sii_build(const struct cli_args *args, struct problem *why)
{
	struct device_desc dev = {};
	struct device_options opts = {};
	int err;

	if (!args->options[OPT_OUTPUT])
		return fail_usage(why, "sii build needs -o FILE");
	err = options_parse(&opts, args->operands[0], why) ?:
	      device_from_options(&dev, &opts, NULL, why) ?:
	      write_eeprom(&dev, args->options[OPT_OUTPUT], why);
	device_free(&dev);
	options_free(&opts);
	esi_forget();
	return err;
}

const struct cli_command esi_verbs[] = {
	{ .name = "list", .operands = "FILE", .summary = "list the devices of an ESI file",
	  .run = cmd_esi_list, .min = 1, .max = 1 },
	{}
};

const struct cli_command sii_verbs[] = {
	{ .name = "build", .operands = "DEVICE", .summary = "write a device's EEPROM to a file",
	  .run = cmd_sii_build, .options = OPT(OUTPUT), .min = 1, .max = 1 },
	{}
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* sii_read, sii_write and alias. */
#include <unistd.h>

#include "describe/text.h"
#include "escctl.h"

static const struct word category_names[] = {
	{ "STRINGS", SII_CAT_STRINGS }, { "General", SII_CAT_GENERAL },
	{ "FMMU", SII_CAT_FMMU }, { "SyncM", SII_CAT_SM },
	{ "TXPDO", SII_CAT_TXPDO }, { "RXPDO", SII_CAT_RXPDO }, { "DC", 60 }, {}
};

static void print_rows(const u8 *bytes, u32 len)
{
	u32 i;

	for (i = 0; i < len; i++)
		out_text("%s%02x%s", i % 16 ? " " : "  ", bytes[i],
			 i % 16 == 15 || i == len - 1 ? "\n" : "");
}

static int print_categories(const u8 *eeprom, u32 size, struct problem *why)
{
	struct sii_category cat;
	u32 at = SII_CATEGORIES;
	int more;

	out_text("SII Area:\n");
	print_rows(eeprom, SII_CATEGORIES);
	while ((more = sii_next_category(eeprom, size, &at, &cat, why)) > 0) {
		out_text("SII Category 0x%04x (%s), %u words\n", cat.type,
			 word_name(category_names, cat.type) ?: "unknown", cat.len / 2);
		print_rows(cat.data, cat.len);
	}
	return more;
}

static int print_eeprom(const struct cli_args *args, const struct slave *slave,
			const u8 *eeprom, struct problem *why)
{
	if (out_is_json()) {
		out_object(NULL);
		out_json_uint("position", slave->position);
		out_json_uint("size", slave->sii_size);
		out_json_bool("checksum_ok", sii_checksum_ok(eeprom));
		out_hex("data", NULL, eeprom, slave->sii_size);
		out_close();
		return 0;
	}
	/* A terminal would obey some of the bytes. */
	if (args->options[OPT_VERBOSE] || isatty(STDOUT_FILENO))
		return print_categories(eeprom, slave->sii_size, why);
	fwrite(eeprom, 1, slave->sii_size, stdout);
	return 0;
}

int cmd_sii_read(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	u8 *eeprom = NULL;
	int err;

	err = select_slaves(&sel, args, SELECT_ONE, why) ?:
	      slave_eeprom(&sel, sel.slaves, &eeprom, why) ?:
	      print_eeprom(args, sel.slaves, eeprom, why);
	free(eeprom);
	selection_free(&sel);
	return err;
}

static int check_fit(const struct slave *slave, const u8 *image, u32 len,
		     bool force, struct problem *why)
{
	if (len > slave->sii_size)
		return fail(why, -EFBIG, "%u bytes do not fit its EEPROM of %u",
			    len, slave->sii_size);
	return force ? 0 : sii_check(image, len, slave->sii_size, why);
}

static int write_image(const struct selection *sel, const struct slave *slave,
		       const u8 *image, u32 len, struct problem *why)
{
	u8 *eeprom = malloc(slave->sii_size);
	int err;

	if (!eeprom)
		return fail_memory(why);
	memset(eeprom, 0xff, slave->sii_size);
	memcpy(eeprom, image, len);
	err = softesc_sii_write(sel->seg, slave->position, 0, eeprom,
				slave->sii_size, SOFTESC_SII_RELOAD);
	free(eeprom);
	if (err != -EBADMSG)
		return from_library(err, why);
	cli_warn("slave %u: written, but not loaded: the checksum is wrong",
		 slave->position);
	return 0;
}

static int load_image(const char *path, bool force, u8 **image, u32 *len,
		      struct problem *why)
{
	int err = file_load(path, ESC_SII_MAX, image, len, why);
	struct problem cause;

	if (err || force)
		return err;
	err = sii_check(*image, *len, 0, &cause);
	return err ? fail(why, err, "%s: %s; --force writes it as it is", path, cause.text) : 0;
}

int cmd_sii_write(const struct cli_args *args, struct problem *why)
{
	bool force = args->options[CLI_OPT_FORCE];
	struct selection sel = {};
	u8 *image = NULL;
	u32 len = 0;
	int err;

	err = load_image(args->operands[0], force, &image, &len, why) ?:
	      select_slaves(&sel, args, SELECT_NAMED, why);
	for_each_chosen(&sel, slave)
		err = err ?: about_slave(slave, check_fit(slave, image, len, force, why), why);
	for_each_chosen(&sel, slave)
		err = err ?: about_slave(slave, write_image(&sel, slave, image, len, why), why);
	selection_free(&sel);
	free(image);
	return err;
}

static int write_alias(const struct selection *sel, const struct slave *slave,
		       u16 alias, struct problem *why)
{
	u8 config[SII_VENDOR];
	int err;

	err = softesc_sii_read(sel->seg, slave->position, 0, config, sizeof(config));
	if (!err) {
		sii_set_alias(config, alias);
		err = softesc_sii_write(sel->seg, slave->position, 0, config,
					sizeof(config), SOFTESC_SII_RELOAD);
	}
	return about_slave(slave, from_library(err, why), why);
}

int cmd_alias(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	u32 alias;
	int err;

	if (parse_u32(args->operands[0], 0, U16_MAX, &alias, why))
		return fail_at(why, CLI_USAGE, "alias");
	/* Several slaves with one alias are seldom what is meant. */
	err = select_slaves(&sel, args,
			    args->options[CLI_OPT_FORCE] ? SELECT_ALL :
			    alias ? SELECT_ONE : SELECT_NAMED, why);
	for_each_chosen(&sel, slave)
		err = err ?: write_alias(&sel, slave, alias, why);
	selection_free(&sel);
	return err;
}

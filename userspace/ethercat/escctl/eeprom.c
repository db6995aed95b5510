// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl sii_read`, `sii_write` and `alias` read, decode and write the slaves' EEPROMs. */
#include <unistd.h>

#include "escctl.h"
#include "util/text.h"

static const struct word category_names[] = {
	{ "STRINGS", SII_CAT_STRINGS }, { "General", SII_CAT_GENERAL },
	{ "FMMU", SII_CAT_FMMU }, { "SyncM", SII_CAT_SM },
	{ "TXPDO", SII_CAT_TXPDO }, { "RXPDO", SII_CAT_RXPDO }, { "DC", SII_CAT_DC }, {}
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

static void print_mailbox(const char *key, const char *title, const struct sii_mailbox *mailbox)
{
	out_object(key);
	out_text("%s", title);
	out_uint("out_start", "out 0x%04x", mailbox->out_start);
	out_uint("out_size", ", %u bytes", mailbox->out_size);
	out_uint("in_start", "; in 0x%04x", mailbox->in_start);
	out_uint("in_size", ", %u bytes\n", mailbox->in_size);
	out_close();
}

static void print_header(const struct sii_info *sii)
{
	out_hex("config", "Configuration: ", sii->config, sizeof(sii->config));
	out_uint("alias", "\nAlias: %u\n", get_unaligned_le16(sii->config + SII_ALIAS));
	out_uint("vendor_id", "Vendor ID: 0x%08x\n", sii->vendor);
	out_uint("product_code", "Product code: 0x%08x\n", sii->product);
	out_uint("revision", "Revision: 0x%08x\n", sii->revision);
	out_uint("serial", "Serial number: 0x%08x\n", sii->serial);
	print_mailbox("boot_mailbox", "Bootstrap mailbox: ", &sii->boot_mailbox);
	print_mailbox("mailbox", "Mailbox: ", &sii->mailbox);
	out_uint("protocols", "Mailbox protocols: 0x%04x\n", sii->protocols);
}

static void print_general(const struct sii_info *sii)
{
	const u8 *general = sii->general;
	s16 current = (s16)get_unaligned_le16(general + SII_GENERAL_CURRENT);
	u32 i;

	out_array("strings");
	for (i = 0; i < sii->string_count; i++) {
		out_text("String %u:", i + 1);
		out_string(NULL, " ", sii->strings[i]);
		out_text("\n");
	}
	out_close();
	out_object("general");
	out_string("name", "Name: ", sii->name ?: "");
	out_string("order", "\nOrder number: ", sii->order ?: "");
	out_string("group", "\nGroup: ", sii->group ?: "");
	out_uint("coe", "\nDetails: CoE 0x%02x", general[SII_GENERAL_COE]);
	out_uint("foe", ", FoE 0x%02x", general[SII_GENERAL_FOE]);
	out_uint("eoe", ", EoE 0x%02x", general[SII_GENERAL_EOE]);
	out_uint("flags", ", flags 0x%02x", general[SII_GENERAL_FLAGS]);
	out_uint("ports", ", ports 0x%04x", get_unaligned_le16(general + SII_GENERAL_PORTS));
	out_json_int("current_ma", current);
	out_text(", %d mA\n", current);
	out_close();
}

static void print_units(const struct sii_info *sii)
{
	static const struct word uses[] = {
		{ "outputs", SII_FMMU_OUTPUTS }, { "inputs", SII_FMMU_INPUTS },
		{ "mailbox-state", SII_FMMU_MAILBOX_STATE }, {}
	}, types[] = {
		{ "mailbox-out", SII_SM_MAILBOX_OUT }, { "mailbox-in", SII_SM_MAILBOX_IN },
		{ "outputs", SII_SM_OUTPUTS }, { "inputs", SII_SM_INPUTS }, {}
	};
	u32 i;

	out_array("fmmus");
	for (i = 0; i < sii->fmmu_count; i++) {
		out_text("FMMU%u:", i);
		out_string(NULL, " ", word_name(uses, sii->fmmus[i]) ?: "unused");
		out_text("\n");
	}
	out_close();
	out_array("sms");
	for (i = 0; i < sii->sm_count; i++) {
		out_object(NULL);
		out_text("SM%u:", i);
		out_string("type", " ", word_name(types, sii_sm_type(sii, i)) ?: "unused");
		out_uint("start", ", start 0x%04x", sii->sms[i].start);
		out_uint("length", ", %u bytes", sii->sms[i].length);
		out_uint("control", ", control 0x%02x", sii->sms[i].control);
		out_uint("enable", ", enable 0x%02x\n", sii->sms[i].enable);
		out_close();
	}
	out_close();
}

static void print_pdo(const struct sii_pdo *pdo)
{
	u32 i;

	out_object(NULL);
	out_string("direction", "", pdo->rx ? "RxPDO" : "TxPDO");
	out_uint("index", " 0x%04x:", pdo->index);
	if (pdo->sm != SII_PDO_UNASSIGNED)
		out_uint("sm", " SM%u,", pdo->sm);
	out_uint("flags", " flags 0x%04x", pdo->flags);
	out_string("name", "  ", pdo->name ?: "");
	out_array("entries");
	for (i = 0; i < pdo->entry_count; i++) {
		out_object(NULL);
		out_uint("index", "\n  0x%04x", pdo->entries[i].index);
		out_uint("subindex", ":%02x", pdo->entries[i].subindex);
		out_uint("bits", ", %u bit", pdo->entries[i].bits);
		out_uint("type", ", type 0x%02x", pdo->entries[i].type);
		out_string("name", "  ", pdo->entries[i].name ?: "");
		out_close();
	}
	out_close();
	out_text("\n");
	out_close();
}

static void print_dc(const struct sii_info *sii, const u8 *record)
{
	struct sii_dc dc = sii_decode_dc(sii, record);

	out_object(NULL);
	out_uint("assign_activate", "DC mode 0x%04x:", dc.activate);
	out_uint("cycle0_ns", " SYNC0 cycle %u ns", dc.cycle0);
	out_json_int("shift0_ns", (s32)dc.shift0);
	out_json_int("shift1_ns", (s32)dc.shift1);
	out_json_int("factor0", dc.factor0);
	out_json_int("factor1", dc.factor1);
	out_text(", shifts %d and %d ns, factors %d and %d", (s32)dc.shift0, (s32)dc.shift1,
		 dc.factor0, dc.factor1);
	out_string("name", "  ", dc.name ?: "");
	out_text("\n");
	out_close();
}

/* Of a damaged image, what comes before the fault. */
static void print_decoded(const u8 *eeprom, u32 size)
{
	struct problem cause;
	struct sii_info sii;
	int err = sii_decode(&sii, eeprom, size, &cause);
	u32 at, i;

	print_header(&sii);
	print_general(&sii);
	print_units(&sii);
	out_array("pdos");
	for (i = 0; i < sii.pdo_count; i++)
		print_pdo(&sii.pdos[i]);
	out_close();
	out_array("dc_modes");
	for (i = 0; i < sii.other_count; i++)
		for (at = 0; sii.others[i].type == SII_CAT_DC &&
		     at + SII_DC_SIZE <= sii.others[i].len; at += SII_DC_SIZE)
			print_dc(&sii, sii.others[i].data + at);
	out_close();
	if (err)
		out_string("problem", "Damaged: ", cause.text);
	out_text("\n");
	sii_free(&sii);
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
		if (args->options[OPT_VERBOSE])
			print_decoded(eeprom, slave->sii_size);
		out_close();
		return 0;
	}
	if (args->options[OPT_VERBOSE])
		print_decoded(eeprom, slave->sii_size);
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

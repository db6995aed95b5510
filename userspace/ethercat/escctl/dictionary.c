// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl sdos` lists a slave's object dictionary, and `escctl pdos` what it has mapped. */
#include "firmware.h"

#define SM_ASSIGNMENT	0x1c10

static int add_listed(const struct control_item *item, void *arg, struct problem *why)
{
	struct dict_entry entry = {
		.name = (char *)item->text, .bits = item->bits, .type = item->type,
		.access = item->access, .subindex = item->subindex,
		.value = item->len && item->len == DIV_ROUND_UP((u64)item->bits, 8) ?
			 (u8 *)item->data : NULL,
	};
	struct dict_object *object;

	object = dict_add(arg, item->index, item->what == CONTROL_OBJECT ? item->type : DICT_VAR,
			  0, item->text);
	if (!object || (item->what == CONTROL_ENTRY && !dict_add_entry(object, &entry)))
		return fail_memory(why);
	return 0;
}

/* The present values stand in for the defaults. It stays empty without firmware. */
static int fetch(const struct selection *sel, const struct slave *slave,
		 struct dictionary *dict, struct problem *why)
{
	struct control_item request = { .what = CONTROL_LIST, .position = slave->position };
	struct control_link *link = slave_link(sel, slave);
	struct control_message reply;

	if (!link)
		return 0;
	return control_ask(link, &request, 1, &reply, why) ?:
	       each_item(&reply, add_listed, dict, why);
}

static int print_sdos(const struct selection *sel, const struct slave *slave,
		      const struct dictionary *dict, const struct cli_args *args,
		      struct problem *why)
{
	object_print_all(dict, !args->options[OPT_QUIET]);
	return 0;
}

/* pdos */

static const struct dict_entry *find_entry(const struct dictionary *dict, u16 index, u8 subindex)
{
	const struct dict_object *object = dict_find(dict, index);

	return object ? dict_find_entry(object, subindex) : NULL;
}

static u32 value_of(const struct dictionary *dict, u16 index, u8 subindex)
{
	const struct dict_entry *entry = find_entry(dict, index, subindex);
	u8 bytes[sizeof(u32)] = {};

	if (entry && entry->value)
		memcpy(bytes, entry->value,
		       min_t(u32, DIV_ROUND_UP(entry->bits, 8), sizeof(bytes)));
	return get_unaligned_le32(bytes);
}

/* Opens an object and an array. */
static void print_pdo(bool rx, u16 index, const char *name)
{
	out_object(NULL);
	out_string("direction", NULL, rx ? "rx" : "tx");
	out_text("  %cxPDO", rx ? 'R' : 'T');
	out_uint("index", " 0x%04x", index);
	object_print_name(" \"", name);
	out_array("entries");
}

static void print_pdo_entry(const struct sii_entry *entry)
{
	out_object(NULL);
	out_uint("index", "    PDO entry 0x%04x", entry->index);
	out_uint("subindex", ":%02x", entry->subindex);
	out_uint("bits", ", %2u bit", entry->bits);
	object_print_name(", \"", entry->index ? entry->name : "Gap");
	out_close();
}

static void print_mapped(const struct dictionary *dict, u16 index, bool rx)
{
	const struct dict_object *pdo = dict_find(dict, index);
	u32 count = (u8)value_of(dict, index, 0), i;

	print_pdo(rx, index, pdo ? pdo->name : NULL);
	for (i = 1; i <= count; i++) {
		u32 mapping = value_of(dict, index, i);
		struct sii_entry entry = { .index = mapping >> 16, .subindex = mapping >> 8,
					   .bits = mapping };
		const struct dict_entry *target = find_entry(dict, entry.index, entry.subindex);

		entry.name = target ? target->name : NULL;
		print_pdo_entry(&entry);
	}
	out_close();
	out_close();
}

static void print_assigned(const struct dictionary *dict, const struct sii_info *sii, u32 sm)
{
	u32 count = (u8)value_of(dict, SM_ASSIGNMENT + sm, 0), i, j;
	const struct sii_pdo *pdo;

	if (dict_find(dict, SM_ASSIGNMENT + sm)) {
		for (i = 1; i <= count; i++)
			print_mapped(dict, value_of(dict, SM_ASSIGNMENT + sm, i),
				     sii_sm_type(sii, sm) == SII_SM_OUTPUTS);
		return;
	}
	for (i = 0; i < sii->pdo_count; i++) {
		pdo = &sii->pdos[i];
		if (pdo->sm != sm)
			continue;
		print_pdo(pdo->rx, pdo->index, pdo->name);
		for (j = 0; j < pdo->entry_count; j++)
			print_pdo_entry(&pdo->entries[j]);
		out_close();
		out_close();
	}
}

static int print_pdos(const struct selection *sel, const struct slave *slave,
		      const struct dictionary *dict, const struct cli_args *args,
		      struct problem *why)
{
	struct sii_info sii;
	u8 *eeprom;
	int err = slave_eeprom(sel, slave, &eeprom, why);
	u32 i;

	if (err)
		return err;
	/* What could be read is shown, and the other slaves too. */
	if (sii_decode(&sii, eeprom, slave->sii_size, why))
		cli_warn("slave %u: %s", slave->position, why->text);
	out_array("sms");
	for (i = 0; i < sii.sm_count; i++) {
		out_object(NULL);
		out_uint("index", "SM%u", i);
		out_uint("start", ": PhysAddr 0x%04x", sii.sms[i].start);
		out_uint("default_size", ", DefaultSize %4u", sii.sms[i].length);
		out_uint("control", ", ControlRegister 0x%02x", sii.sms[i].control);
		out_uint("enable", ", Enable %u\n", sii.sms[i].enable);
		out_array("pdos");
		print_assigned(dict, &sii, i);
		out_close();
		out_close();
	}
	out_close();
	sii_free(&sii);
	free(eeprom);
	return 0;
}

typedef int printer_t(const struct selection *sel, const struct slave *slave,
		      const struct dictionary *dict, const struct cli_args *args,
		      struct problem *why);

static int print_each(printer_t *print, const struct cli_args *args, struct problem *why)
{
	struct dictionary dict = {};
	struct selection sel;
	int err = select_firmware(&sel, args, SELECT_ALL, why);

	if (!err && print == print_sdos && sel.count == 1)
		err = need_link(&sel, sel.slaves, why);
	out_array(NULL);
	for_each_chosen(&sel, slave) {
		if (err)
			break;
		out_object(NULL);
		out_json_uint("position", slave->position);
		if (sel.count > 1)
			out_text("=== Slave %u ===\n", slave->position);
		err = fetch(&sel, slave, &dict, why) ?: print(&sel, slave, &dict, args, why);
		err = about_slave(slave, err, why);
		out_close();
		dict_free(&dict);
		dict = (struct dictionary){};
	}
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

int cmd_sdos(const struct cli_args *args, struct problem *why)
{
	return print_each(print_sdos, args, why);
}

int cmd_pdos(const struct cli_args *args, struct problem *why)
{
	return print_each(print_pdos, args, why);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds what `loopback` and `cia402` have in common: the mailboxes, the clock modes, the objects
 * below 0x2000, and the SII.
 */
#include <stdio.h>

#include "builtin.h"

#define EEPROM_SIZE		2048
#define MAILBOX_SIZE		128
#define OUTPUTS_START		(ESC_MEM_RAM + 2 * MAILBOX_SIZE)
#define RAM_END			(ESC_MEM_RAM + ESC_RAM_KIB_MAX * 1024)

/* SDO, SDO information, PDO assignment, PDO configuration and complete access. */
#define COE_DETAILS		0x2f
#define PORTS_MII		0x11
#define PROFILE_DRIVE		402

#define DC_RECORD_SIZE		24
#define DC_RECORD_ACTIVATE	14
#define DC_RECORD_SYNC0_FACTOR	16

#define IN_PREOP		(SOFTESC_RO | SOFTESC_WRITE_PREOP)

/* An SPI interface; SYNC and latch units on; both SYNC signals raise events, and last 10 us. */
static const u8 config_area[] = { 0x05, 0x0c, 0x00, 0xcc, 0xe8, 0x03 };
/* No SYNC signal, SYNC0, and both. */
static const u16 dc_modes[] = { 0x0000, 0x0300, 0x0700 };

#define SYNC_ROW(index, sub, type, name, value) \
	BUILTIN_ROW(index, sub, SOFTESC_##type, (sub) < 4 ? IN_PREOP : SOFTESC_RO, name, value)

static const struct builtin_row common_rows[] = {
	BUILTIN_ROW(0x1001, 0, SOFTESC_UINT8, BUILTIN_INPUT, "Error register", 0),
	BUILTIN_HEAD(0x1010, BUILTIN_ARRAY, "Store parameters"),
	BUILTIN_ROW(0x1010, 1, SOFTESC_UINT32, SOFTESC_RW, "Save all parameters", 1),
	BUILTIN_HEAD(0x1011, BUILTIN_ARRAY, "Restore default parameters"),
	BUILTIN_ROW(0x1011, 1, SOFTESC_UINT32, SOFTESC_RW, "Restore all parameters", 1),
	BUILTIN_HEAD(0x1c32, BUILTIN_RECORD, "SM output parameter"),
	SYNC_ROW(0x1c32, 1, UINT16, "Synchronization type", 0x01),
	SYNC_ROW(0x1c32, 2, UINT32, "Cycle time", 1000000),
	SYNC_ROW(0x1c32, 3, UINT32, "Shift time", 0),
	SYNC_ROW(0x1c32, 4, UINT16, "Synchronization types supported", 7),
	BUILTIN_HEAD(0x1c33, BUILTIN_RECORD, "SM input parameter"),
	SYNC_ROW(0x1c33, 1, UINT16, "Synchronization type", 0x22),
	SYNC_ROW(0x1c33, 2, UINT32, "Cycle time", 1000000),
	SYNC_ROW(0x1c33, 3, UINT32, "Shift time", 0),
	SYNC_ROW(0x1c33, 4, UINT16, "Synchronization types supported", 7),
};

static u32 row_bits(const struct builtin_row *row)
{
	switch (row->type) {
	case SOFTESC_BOOL:
		return 1;
	case SOFTESC_INT8:
	case SOFTESC_UINT8:
		return 8;
	case SOFTESC_INT16:
	case SOFTESC_UINT16:
		return 16;
	case SOFTESC_INT32:
	case SOFTESC_UINT32:
	case SOFTESC_FLOAT:
		return 32;
	case SOFTESC_INT64:
	case SOFTESC_UINT64:
	case SOFTESC_DOUBLE:
		return 64;
	default:
		return row->bits ?: 8 * strlen(row->text);
	}
}

static bool add_entry(struct dict_object *object, const struct builtin_row *row)
{
	struct dict_entry entry = {
		.name = (char *)row->name,
		.bits = row_bits(row),
		.offset = row->subindex ? DICT_NEXT_OFFSET : 0,
		.type = row->type,
		.access = row->access,
		.subindex = row->subindex,
	};
	bool added;

	entry.value = calloc(1, entry.bits / 8 + sizeof(u64));
	if (!entry.value)
		return false;
	if (row->text)
		memcpy(entry.value, row->text, strnlen(row->text, entry.bits / 8));
	else
		put_unaligned_le64(row->value, entry.value);
	if (row->subindex == 1)
		entry.offset = 16;
	added = dict_add_entry(object, &entry);
	free(entry.value);
	return added;
}

static bool add_row(struct dictionary *dict, const struct builtin_row *row)
{
	struct builtin_row entry = *row;
	struct dict_object *object;
	struct dict_entry *head;
	u8 code = DICT_VAR;

	if (row->type >= BUILTIN_ARRAY) {
		code = row->type == BUILTIN_ARRAY ? DICT_ARRAY : DICT_RECORD;
		entry.type = SOFTESC_UINT8;
		entry.name = "Number of entries";
	}
	object = dict_add(dict, row->index, code, code == DICT_VAR ? row->type : 0, row->name);
	if (!object || !add_entry(object, &entry))
		return false;
	if (!row->subindex)
		return true;

	if (object->code == DICT_ARRAY)
		object->type = row->type;
	/* Keep the count in subindex 0 up to date, unless it is writable and so was given. */
	head = &object->entries[0];
	if (head->access == SOFTESC_RO) {
		entry = (struct builtin_row)BUILTIN_ROW(row->index, 0, SOFTESC_UINT8, SOFTESC_RO,
							"Number of entries", row->subindex);
		return add_entry(object, &entry);
	}
	return true;
}

/**
 * builtin_add() - add a table of objects to a dictionary
 * @dict: the dictionary
 * @rows: the table; the head of a record or an array comes before its entries
 * @count: the number of rows
 * @why: receives the cause of an error
 *
 * Return: 0 or -ENOMEM.
 */
int builtin_add(struct dictionary *dict, const struct builtin_row *rows, u32 count,
		struct problem *why)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (!add_row(dict, &rows[i]))
			return fail_memory(why);
	return 0;
}

/* A mapping or an assignment: @head, and @room entries of which the first have @values. */
static bool add_list(struct dictionary *dict, const struct builtin_row *head, u16 type,
		     const u32 *values, u32 room)
{
	struct builtin_row row = *head;
	char name[32];
	u32 i;

	if (!add_row(dict, head))
		return false;
	row.type = type;
	row.name = name;
	for (i = 0; i < room; i++) {
		snprintf(name, sizeof(name), "SubIndex %03u", i + 1);
		row.subindex = i + 1;
		row.value = i < head->value ? values[i] : 0;
		if (!add_row(dict, &row))
			return false;
	}
	return true;
}

static bool add_mapping(struct dictionary *dict, const struct sii_pdo *pdo)
{
	struct builtin_row head = BUILTIN_ROW(pdo->index, 0, BUILTIN_RECORD, IN_PREOP, NULL,
					      pdo->entry_count);
	const struct sii_entry *entry = pdo->entries;
	u32 values[U8_MAX], i;
	char name[64];

	snprintf(name, sizeof(name), "%s mapping", pdo->name);
	head.name = name;
	for (i = 0; i < pdo->entry_count; i++, entry++)
		values[i] = (u32)entry->index << 16 | entry->subindex << 8 | entry->bits;
	return add_list(dict, &head, SOFTESC_UINT32, values,
			max_t(u32, pdo->entry_count, BUILTIN_PDO_ENTRIES));
}

static bool add_pdos(struct dictionary *dict, const struct builtin_desc *what, bool rx)
{
	struct builtin_row head = BUILTIN_ROW(rx ? 0x1c12 : 0x1c13, 0, BUILTIN_ARRAY, IN_PREOP,
					      rx ? "RxPDO assign" : "TxPDO assign", 0);
	const struct sii_pdo *pdo;
	u32 values[U8_MAX], room = 0;

	for (pdo = what->pdos; pdo < what->pdos + what->pdo_count; pdo++) {
		if (pdo->rx != rx)
			continue;
		if (!add_mapping(dict, pdo))
			return false;
		if (pdo->sm != SII_PDO_UNASSIGNED)
			values[head.value++] = pdo->index;
		room++;
	}
	return add_list(dict, &head, SOFTESC_UINT16, values, max(room, 1U));
}

static int add_objects(struct dictionary *dict, const struct builtin_desc *what, const char *name,
		       struct problem *why)
{
	const struct builtin_row rows[] = {
		BUILTIN_ROW(0x1000, 0, SOFTESC_UINT32, SOFTESC_RO, "Device type",
			    what->device_type),
		{ .index = 0x1008, .type = SOFTESC_STRING, .access = SOFTESC_RO,
		  .name = "Device name", .text = name },
	};

	if (!add_pdos(dict, what, true) || !add_pdos(dict, what, false))
		return fail_memory(why);
	return builtin_add(dict, rows, ARRAY_SIZE(rows), why) ?:
	       builtin_add(dict, common_rows, ARRAY_SIZE(common_rows), why);
}

static void add_sm(struct sii_info *info, u32 start, u32 length, u8 control, u8 type)
{
	info->sms[info->sm_count++] = (struct sii_sm){
		.start = start,
		.length = length,
		.control = control | ESC_SM_AL_EVENT,
		.enable = length ? SII_SM_ENABLE : 0,
		.type = type,
	};
}

static int add_sms(struct sii_info *info, u32 output_room, struct problem *why)
{
	u32 out = DIV_ROUND_UP(sii_sm_bits(info, BUILTIN_SM_OUTPUTS), 8);
	u32 in = DIV_ROUND_UP(sii_sm_bits(info, BUILTIN_SM_INPUTS), 8);
	u32 inputs_start = ALIGN(OUTPUTS_START + 3 * max(out, output_room), 16);

	if (inputs_start + 3 * max(in, 1U) > RAM_END)
		return fail(why, -EINVAL,
			    "%u KiB of RAM cannot hold the mailboxes and three buffers each of in=%u and out=%u",
			    ESC_RAM_KIB_MAX, in, out);

	info->mailbox = (struct sii_mailbox){
		ESC_MEM_RAM, MAILBOX_SIZE, ESC_MEM_RAM + MAILBOX_SIZE, MAILBOX_SIZE,
	};
	info->boot_mailbox = info->mailbox;
	add_sm(info, info->mailbox.out_start, MAILBOX_SIZE,
	       ESC_SM_MODE_MAILBOX | ESC_SM_DIR_WRITE, SII_SM_MAILBOX_OUT);
	add_sm(info, info->mailbox.in_start, MAILBOX_SIZE,
	       ESC_SM_MODE_MAILBOX | ESC_SM_DIR_READ, SII_SM_MAILBOX_IN);
	add_sm(info, OUTPUTS_START, out, ESC_SM_DIR_WRITE | ESC_SM_WATCHDOG, SII_SM_OUTPUTS);
	add_sm(info, inputs_start, in, ESC_SM_DIR_READ, SII_SM_INPUTS);
	return 0;
}

static void set_dc_modes(struct firmware *firmware, u8 *record)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(dc_modes); i++, record += DC_RECORD_SIZE) {
		put_unaligned_le16(dc_modes[i], record + DC_RECORD_ACTIVATE);
		put_unaligned_le16(!!dc_modes[i], record + DC_RECORD_SYNC0_FACTOR);
		firmware->dc_modes[i] = dc_modes[i];
	}
	firmware->dc_mode_count = i;
}

/**
 * builtin_finish() - add the communication objects to a device, and build its SII
 * @dev: the description
 * @what: the device's name, identity and PDOs
 * @opts: the user's options
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int builtin_finish(struct device_desc *dev, const struct builtin_desc *what,
		   const struct device_options *opts, struct problem *why)
{
	const char *name = opts->text[OPTION_NAME];
	u8 dc[ARRAY_SIZE(dc_modes) * DC_RECORD_SIZE] = {};
	struct sii_category category = { dc, sizeof(dc), SII_CAT_DC };
	/* Masters start traffic to a device with EoE, so only one with a TAP says so. */
	bool eoe = options_has(opts, OPTION_TAP);
	struct sii_info info = {
		.product = what->product,
		.revision = what->revision,
		.protocols = SII_PROTOCOL_COE | SII_PROTOCOL_FOE | (eoe ? SII_PROTOCOL_EOE : 0),
		.size = options_get(opts, OPTION_SII_SIZE, EEPROM_SIZE),
		.name = name && *name ? name : what->name,
		.group = "softesc",
		.general = {
			[SII_GENERAL_COE] = COE_DETAILS,
			[SII_GENERAL_FOE] = 1,
			[SII_GENERAL_EOE] = eoe,
			[SII_GENERAL_DS402] = (u16)what->device_type == PROFILE_DRIVE,
			[SII_GENERAL_PORTS] = PORTS_MII,
		},
		.fmmus = { SII_FMMU_OUTPUTS, SII_FMMU_INPUTS, SII_FMMU_MAILBOX_STATE },
		.fmmu_count = 3,
		.pdos = what->pdos,
		.pdo_count = what->pdo_count,
		.others = &category,
		.other_count = 1,
	};
	int err;

	info.order = info.name;
	memcpy(info.config, config_area, sizeof(config_area));
	set_dc_modes(&dev->firmware, dc);
	err = add_sms(&info, what->output_room, why) ?:
	      add_objects(&dev->firmware.dictionary, what, info.name, why) ?:
	      sii_build(&info, &dev->sii, &dev->sii_len, why);
	if (!err)
		dev->sii_size = sii_eeprom_size(dev->sii, dev->sii_len);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a Device element of an ESI file into an SII image and a profile of its controller. */
#include <ctype.h>

#include "read.h"
#include "util/array.h"

#define DEFAULT_EEPROM		2048
#define SM_FIXED_CONTENT	0x02
#define SM_OP_ONLY		0x08
#define GENERAL_IDENT_ADDRESS	18
#define DC_MODES_MAX		255

static const struct word fmmu_uses[] = {
	{ "Outputs", SII_FMMU_OUTPUTS }, { "Inputs", SII_FMMU_INPUTS },
	{ "MBoxState", SII_FMMU_MAILBOX_STATE }, { "DynamicOutputs", 4 }, { "DynamicInputs", 5 }, {}
};

static const struct word sm_types[] = {
	{ "MBoxOut", SII_SM_MAILBOX_OUT }, { "MBoxIn", SII_SM_MAILBOX_IN },
	{ "Outputs", SII_SM_OUTPUTS }, { "Inputs", SII_SM_INPUTS },
	{ "DynamicOutputs", 5 }, { "DynamicInputs", 6 }, {}
};

/* Any other word, or none, stands for a unit that is not used. */
static u8 kind_of(const xmlNode *node, const struct word *words)
{
	struct problem ignored;
	u32 value;

	return parse_word(xml_text(node, "") ?: "", words, &value, &ignored) ? 0 : value;
}

static struct sii_sm read_sm(struct xml_reader *r, const xmlNode *node)
{
	bool virtual = xml_flag(r, node, "@Virtual", false);
	struct sii_sm sm = { .type = kind_of(node, sm_types) };

	sm.start = xml_number(r, node, "@StartAddress", U16_MAX, 0);
	sm.length = xml_number(r, node, "@DefaultSize", U16_MAX, 0);
	sm.control = xml_number(r, node, "@ControlByte", U8_MAX,
				sm.type == SII_SM_OUTPUTS ? ESC_SM_DIR_WRITE : 0);
	sm.enable = xml_flag(r, node, "@Enable", sm.type && !virtual) * SII_SM_ENABLE |
		    xml_flag(r, node, "@FixedAssignment", false) * SM_FIXED_CONTENT |
		    virtual * SII_SM_VIRTUAL | xml_flag(r, node, "@OpOnly", false) * SM_OP_ONLY;
	if (!sm.length && (sm.type == SII_SM_MAILBOX_OUT || sm.type == SII_SM_MAILBOX_IN))
		sm.length = xml_number(r, node, "@MaxSize", U16_MAX,
				       xml_number(r, node, "@MinSize", U16_MAX, 0));
	return sm;
}

static void read_units(struct esi *esi)
{
	struct sii_mailbox *mailbox = &esi->sii.mailbox;
	struct sii_info *sii = &esi->sii;
	struct sii_sm sm;

	xml_for_each(node, esi->device, "Fmmu") {
		if (sii->fmmu_count == ESC_FMMUS_MAX)
			xml_fail(esi->r, node, "a controller has at most %u FMMUs", ESC_FMMUS_MAX);
		else
			sii->fmmus[sii->fmmu_count++] = kind_of(node, fmmu_uses);
	}
	xml_for_each(node, esi->device, "Sm") {
		if (sii->sm_count == ESC_SMS_MAX) {
			xml_fail(esi->r, node, "a controller has at most %u sync managers",
				 ESC_SMS_MAX);
			return;
		}
		sm = read_sm(esi->r, node);
		sii->sms[sii->sm_count++] = sm;
		if (sm.type == SII_SM_MAILBOX_OUT && !mailbox->out_size) {
			mailbox->out_start = sm.start;
			mailbox->out_size = sm.length;
		} else if (sm.type == SII_SM_MAILBOX_IN && !mailbox->in_size) {
			mailbox->in_start = sm.start;
			mailbox->in_size = sm.length;
		}
	}
}

/*
 * Sizes the process data sync managers from their PDOs. The file's size is kept, unless modules
 * change it, or it is 0 and the master cannot learn the size by CoE.
 */
static void size_sms(struct esi *esi)
{
	struct sii_info *sii = &esi->sii;
	u32 bytes, i;

	for (i = 0; i < sii->sm_count; i++) {
		if (sii->sms[i].type < SII_SM_OUTPUTS ||
		    (esi->part_count == 1 && (sii->sms[i].length || sii->general[SII_GENERAL_COE])))
			continue;
		if (esi->part_count > 1)
			sii->sms[i].length = 0;
		bytes = DIV_ROUND_UP(sii_sm_bits(sii, i), 8);
		if (bytes > U16_MAX)
			xml_fail(esi->r, esi->device, "sync manager %u would have %u bytes", i,
				 bytes);
		sii->sms[i].length = bytes;
	}
}

static void read_mailbox(struct esi *esi)
{
	/* Both lists are in the order of their bits in the SII. */
	static const char *const protocols[] = { "AoE", "EoE", "CoE", "FoE", "SoE", "VoE" };
	static const char *const details[] = {
		"@SdoInfo", "@PdoAssign", "@PdoConfig", "@PdoUpload", "@CompleteAccess"
	};
	const xmlNode *mailbox = xml_child(esi->device, "Mailbox");
	const xmlNode *coe = xml_child(mailbox, "CoE"), *soe = xml_child(mailbox, "SoE");
	u8 *general = esi->sii.general;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(protocols); i++)
		esi->sii.protocols |= !!xml_child(mailbox, protocols[i]) << i;
	general[SII_GENERAL_COE] = !!coe;
	for (i = 0; i < ARRAY_SIZE(details); i++)
		general[SII_GENERAL_COE] |= xml_flag(esi->r, coe, details[i], false) << (i + 1);
	general[SII_GENERAL_FOE] = !!xml_child(mailbox, "FoE");
	general[SII_GENERAL_EOE] = !!xml_child(mailbox, "EoE");
	general[SII_GENERAL_SOE] = xml_number(esi->r, soe, "@ChannelCount", U8_MAX, !!soe);
	general[SII_GENERAL_DS402] = xml_number(esi->r, coe, "@DS402Channels", U8_MAX, 0);
}

static void read_general(struct esi *esi)
{
	const xmlNode *info = xml_child(esi->device, "Info");
	const xmlNode *type = xml_child(esi->device, "Type");
	const xmlNode *behaviour = xml_child(xml_child(info, "StateMachine"), "Behavior");
	struct xml_reader *r = esi->r;
	u16 address = xml_number(r, info, "IdentificationAdo", U16_MAX, 0);
	u8 *general = esi->sii.general;

	esi->sii.serial = xml_number(r, type, "@SerialNo", U32_MAX, 0);
	esi->sii.group = xml_text(esi->device, "GroupType");
	esi->sii.image = xml_text(esi->device, "Image16x14");
	general[SII_GENERAL_FLAGS] =
		(xml_flag(r, behaviour, "@StartToSafeopNoSync", false) ||
		 xml_flag(r, type, "@TcCfgModeSafeOp", false)) |
		xml_flag(r, type, "@UseLrdLwr", false) << 1 |
		xml_flag(r, xml_child(esi->device, "Mailbox"), "@DataLinkLayer", false) << 2 |
		xml_flag(r, info, "IdentificationReg134", false) << 3 | !!address << 4;
	put_unaligned_le16(address, general + GENERAL_IDENT_ADDRESS);
	put_unaligned_le16(xml_signed(r, xml_child(info, "Electrical"), "EBusCurrent", INT16_MIN,
				      U16_MAX, 0), general + SII_GENERAL_CURRENT);
}

static void read_controller(struct esi *esi)
{
	const xmlNode *chip = xml_child(xml_child(esi->device, "Info"), "EtherCATController");
	const char *physics = xml_text(esi->device, "@Physics") ?: "";
	struct esc_profile *profile = &esi->dev->profile;
	u32 ram = xml_number(esi->r, chip, "DpramSize", 1 << 20, 0);
	u16 kinds = 0;
	u32 port;

	for (port = 0; port < ESC_PORTS && physics[port]; port++) {
		int c = toupper((u8)physics[port]);

		if (c != 'Y' && c != 'K' && c != 'H')
			continue;
		kinds |= (c == 'Y' ? 1 : c == 'K' ? 3 : 4) << 4 * port;
		profile->ports |= (c == 'K' ? ESC_PORT_EBUS : ESC_PORT_MII) << 2 * port;
	}
	put_unaligned_le16(kinds, esi->sii.general + SII_GENERAL_PORTS);
	/* A line goes from port 0 to port 1, so a device must have both to be in one. */
	if (!(kinds & 0x0f) || !(kinds & 0xf0))
		profile->ports = 0;
	profile->ram_kib = min_t(u32, DIV_ROUND_UP(ram, 1024), ESC_RAM_KIB_MAX);
	profile->sms = min_t(u32, xml_number(esi->r, chip, "SmCount", U8_MAX, 0), ESC_SMS_MAX);
	profile->fmmus = min_t(u32, xml_number(esi->r, chip, "FmmuCount", U8_MAX, 0),
			       ESC_FMMUS_MAX);
}

static s16 factor(struct xml_reader *r, const xmlNode *mode, const char *cycle)
{
	return (s16)xml_signed(r, xml_child(mode, cycle), "@Factor", INT16_MIN, U16_MAX, 0);
}

static void read_dc(struct esi *esi, struct sii_dc *modes)
{
	struct esi_device *dev = esi->dev;
	struct xml_reader *r = esi->r;
	bool too_many = false;
	struct sii_dc *dc;
	u32 i;

	esi->sii.dcs = modes;
	xml_for_each(mode, xml_child(esi->device, "Dc"), "OpMode") {
		if (esi->sii.dc_count == DC_MODES_MAX) {
			xml_fail(r, mode, "more than %u DC modes", DC_MODES_MAX);
			return;
		}
		dc = &modes[esi->sii.dc_count++];
		*dc = (struct sii_dc){ .name = xml_name(mode) };
		dc->activate = xml_number(r, mode, "AssignActivate", U16_MAX, 0);
		dc->cycle0 = xml_number(r, mode, "CycleTimeSync0", U32_MAX, 0);
		dc->shift0 = xml_number(r, mode, "ShiftTimeSync0", U32_MAX, 0);
		dc->shift1 = xml_number(r, mode, "ShiftTimeSync1", U32_MAX, 0);
		dc->factor0 = factor(r, mode, "CycleTimeSync0");
		dc->factor1 = factor(r, mode, "CycleTimeSync1");
		for (i = 0; i < dev->dc_mode_count && dev->dc_modes[i] != dc->activate;)
			i++;
		if (i == ESI_DC_MODES_MAX)
			too_many = true;
		else if (i == dev->dc_mode_count)
			dev->dc_modes[dev->dc_mode_count++] = dc->activate;
	}
	if (too_many)
		dev->dc_mode_count = 0;
}

static u8 *category_data(struct xml_reader *r, const xmlNode *node, u32 *len)
{
	const char *text = xml_text(node, "DataString");
	bool word = xml_child(node, "DataUINT");
	u8 *data;

	if (!text && !word && !xml_child(node, "DataUDINT"))
		return xml_hex(r, node, "Data", len);
	*len = text ? strlen(text) : word ? 2 : 4;
	data = text ? (u8 *)strdup(text) : malloc(4);
	if (!data)
		xml_no_memory(r);
	else if (!text)
		put_unaligned_le32(word ? xml_number(r, node, "DataUINT", U16_MAX, 0) :
					  xml_number(r, node, "DataUDINT", U32_MAX, 0), data);
	return data;
}

/* A category that is built from XML elements overrides a raw copy of it in the file. */
static bool is_built(const struct sii_info *sii, u32 type)
{
	return type == SII_CAT_STRINGS || type == SII_CAT_GENERAL || type == SII_CAT_END ||
	       (type == SII_CAT_FMMU && sii->fmmu_count) || (type == SII_CAT_SM && sii->sm_count) ||
	       ((type == SII_CAT_TXPDO || type == SII_CAT_RXPDO) && sii->pdo_count) ||
	       (type == SII_CAT_DC && sii->dc_count);
}

static void read_categories(struct esi *esi, const xmlNode *eeprom)
{
	struct sii_info *sii = &esi->sii;
	struct sii_category *cat;

	xml_for_each(node, eeprom, "Category") {
		u16 type = xml_needed(esi->r, node, "CatNo", U16_MAX);

		if (is_built(sii, type))
			continue;
		cat = array_grow(sii->others, sii->other_count, sizeof(*cat));
		if (!cat) {
			xml_no_memory(esi->r);
			return;
		}
		sii->others = cat;
		cat += sii->other_count++;
		cat->type = type;
		cat->data = category_data(esi->r, node, &cat->len);
	}
}

static void read_bytes(struct xml_reader *r, const xmlNode *node, const char *what, u8 *to,
		       u32 size)
{
	u32 len;
	u8 *bytes = xml_hex(r, node, what, &len);

	if (bytes)
		memcpy(to, bytes, min(len, size));
	free(bytes);
}

static void read_header(struct esi *esi, const xmlNode *eeprom)
{
	u32 size = xml_number(esi->r, eeprom, "ByteSize", INT32_MAX, 0) ?: DEFAULT_EEPROM;
	u8 header[SII_CATEGORIES] = {};

	read_bytes(esi->r, eeprom, "Data", header, sizeof(header));
	read_bytes(esi->r, eeprom, "ConfigData", header, SII_CHECKSUM);
	read_bytes(esi->r, eeprom, "BootStrap", header + SII_BOOT_MAILBOX, 8);
	memcpy(esi->sii.config, header, SII_CHECKSUM);
	esi->sii.boot_mailbox = sii_decode_mailbox(header + SII_BOOT_MAILBOX);
	esi->sii.size = DIV_ROUND_UP(min_t(u32, size, ESC_SII_MAX), SII_SIZE_UNIT) * SII_SIZE_UNIT;
}

/* Uses the file's own SII image, unless it lacks sync managers, PDOs or modules. */
static bool take_image(struct esi *esi, const xmlNode *eeprom)
{
	struct problem cause;
	struct sii_info has;
	bool whole;
	u32 len;
	u8 *image = xml_hex(esi->r, eeprom, "Data", &len);

	if (!image)
		return false;
	whole = !sii_decode(&has, image, len, &cause) && has.sm_count >= esi->sii.sm_count &&
		(has.pdo_count || !esi->sii.pdo_count) && esi->part_count == 1;
	sii_free(&has);
	if (!whole) {
		free(image);
		return false;
	}
	/* Tools compute the checksum as they write the EEPROM, so files often leave it 0. */
	image[SII_CHECKSUM] = sii_checksum(image);
	esi->dev->sii = image;
	esi->dev->sii_len = len;
	return true;
}

void esi_read_sii(struct esi *esi)
{
	const xmlNode *eeprom = xml_child(esi->device, "Eeprom");
	struct sii_dc modes[DC_MODES_MAX];
	struct problem cause;
	u32 i;

	read_units(esi);
	read_mailbox(esi);
	read_general(esi);
	read_controller(esi);
	esi_read_pdos(esi);
	size_sms(esi);
	read_dc(esi, modes);
	read_header(esi, eeprom);
	read_categories(esi, eeprom);
	if (!esi->r->err && !take_image(esi, eeprom) &&
	    sii_build(&esi->sii, &esi->dev->sii, &esi->dev->sii_len, &cause))
		xml_fail(esi->r, esi->device, "%s", cause.text);
	for (i = 0; i < esi->sii.other_count; i++)
		free((void *)esi->sii.others[i].data);
	esi->sii.dcs = NULL;
}

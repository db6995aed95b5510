// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads the PDOs of a device and of its modules into the SII that is being built. */
#include "read.h"
#include "util/array.h"

#define PDO_MANDATORY	0x0001
#define PDO_FIXED	0x0010
#define PDO_VIRTUAL	0x0020
#define PIECE_BITS	240
#define PDOS_MAX	(ESC_SII_MAX / SII_RECORD_SIZE)

static struct sii_pdo *add_pdo(struct esi *esi, const xmlNode *node, u16 index, bool rx)
{
	struct sii_info *sii = &esi->sii;
	struct sii_pdo *pdos;

	if (sii->pdo_count == PDOS_MAX)
		xml_fail(esi->r, node, "more PDOs than any EEPROM holds");
	pdos = esi->r->err ? NULL : array_grow(sii->pdos, sii->pdo_count, sizeof(*pdos));
	if (!pdos) {
		xml_no_memory(esi->r);
		return NULL;
	}
	sii->pdos = pdos;
	pdos[sii->pdo_count] = (struct sii_pdo){ .index = index, .rx = rx };
	return &pdos[sii->pdo_count++];
}

/* An entry's length field has 8 bits, so gap entries carry the rest of a long entry. */
static void add_entry(struct esi *esi, const xmlNode *node, struct sii_pdo *pdo,
		      struct sii_entry entry, u32 bits)
{
	struct sii_entry *entries;

	do {
		if (pdo->entry_count == U8_MAX)
			xml_fail(esi->r, node, "PDO 0x%04x has more than 255 entries", pdo->index);
		entries = esi->r->err ? NULL :
			  array_grow(pdo->entries, pdo->entry_count, sizeof(entry));
		if (!entries) {
			xml_no_memory(esi->r);
			return;
		}
		entry.bits = bits > U8_MAX ? PIECE_BITS : bits;
		pdo->entries = entries;
		entries[pdo->entry_count++] = entry;
		bits -= entry.bits;
		entry = (struct sii_entry){};
	} while (bits);
}

static void read_entry(struct esi *esi, const struct esi_part *part, const xmlNode *node,
		       struct sii_pdo *pdo)
{
	struct sii_entry entry = { .name = xml_name(node) };
	u32 bits;

	entry.index = esi_index(esi, node, &part->objects);
	entry.subindex = xml_number(esi->r, node, "SubIndex", U8_MAX, 0);
	entry.type = esi_base_type(xml_text(node, "DataType"), &bits);
	if (!xml_number(esi->r, node, "Index", U16_MAX, 0))
		entry.index = 0;
	if (!bits || xml_text(node, "BitLen"))
		bits = xml_needed(esi->r, node, "BitLen", U16_MAX);
	add_entry(esi, node, pdo, entry, bits);
}

/* Of two defaults that exclude each other, the first stays. */
static bool is_excluded(struct esi *esi, const struct esi_part *part, const xmlNode *node)
{
	u32 index, i;

	xml_for_each(other, node, "Exclude") {
		index = xml_needed(esi->r, other, "", U16_MAX);
		if (xml_flag(esi->r, other, "@DependOnSlot", false))
			index += part->pdos.slot;
		for (i = 0; i + 1 < esi->sii.pdo_count; i++)
			if (esi->sii.pdos[i].index == index &&
			    esi->sii.pdos[i].sm != SII_PDO_UNASSIGNED)
				return true;
	}
	return false;
}

static void read_pdo(struct esi *esi, const struct esi_part *part, const xmlNode *node, bool rx)
{
	struct sii_pdo *pdo = add_pdo(esi, node, esi_index(esi, node, &part->pdos), rx);
	struct xml_reader *r = esi->r;

	if (!pdo)
		return;
	pdo->name = xml_name(node);
	pdo->sm = xml_number(r, node, "@Sm", U8_MAX, SII_PDO_UNASSIGNED);
	pdo->sync = xml_number(r, node, "@Su", U8_MAX, 0);
	pdo->flags = xml_flag(r, node, "@Mandatory", false) * PDO_MANDATORY |
		     xml_flag(r, node, "@Fixed", false) * PDO_FIXED |
		     xml_flag(r, node, "@Virtual", false) * PDO_VIRTUAL;
	if (is_excluded(esi, part, node) && !(pdo->flags & PDO_MANDATORY))
		pdo->sm = SII_PDO_UNASSIGNED;
	if (pdo->sm != SII_PDO_UNASSIGNED && pdo->sm >= esi->sii.sm_count)
		xml_fail(r, node, "PDO 0x%04x is for sync manager %u, and the device has %u",
			 pdo->index, pdo->sm, esi->sii.sm_count);
	xml_for_each(entry, node, "Entry")
		read_entry(esi, part, entry, pdo);
}

/* Pads a group of PDOs to a multiple of its alignment, with a PDO that holds only a gap. */
static void align_group(struct esi *esi, const xmlNode *group, bool rx)
{
	u32 index = xml_number(esi->r, group, rx ? "@RxPdo" : "@TxPdo", U16_MAX, 0);
	u32 unit = 8 * xml_number(esi->r, group, "@Alignment", U8_MAX, 0);
	u32 sm = SII_PDO_UNASSIGNED, bits, i;
	struct sii_pdo *pdo;

	for (i = 0; i < esi->sii.pdo_count; i++) {
		pdo = &esi->sii.pdos[i];
		if (pdo->index == index)
			return;
		if (pdo->rx == rx && pdo->sm != SII_PDO_UNASSIGNED && pdo->entry_count)
			sm = pdo->sm;
	}
	if (esi->r->err || !index || !unit || sm == SII_PDO_UNASSIGNED)
		return;
	bits = sii_sm_bits(&esi->sii, sm) % unit;
	pdo = bits ? add_pdo(esi, group, index, rx) : NULL;
	if (!pdo)
		return;
	pdo->sm = sm;
	pdo->flags = PDO_FIXED;
	add_entry(esi, group, pdo, (struct sii_entry){}, unit - bits);
}

void esi_read_pdos(struct esi *esi)
{
	const xmlNode *group = xml_child(xml_child(esi->device, "Slots"), "ModulePdoGroup");
	u32 number, i;

	for (number = 0; number <= U8_MAX && !esi->r->err; number++) {
		for (i = 0; i < esi->part_count; i++) {
			const struct esi_part *part = &esi->parts[i];

			if (xml_number(esi->r, xml_child(part->node, "Type"), "@ModulePdoGroup",
				       U8_MAX, 0) != number)
				continue;
			xml_for_each(pdo, part->node, "RxPdo")
				read_pdo(esi, part, pdo, true);
			xml_for_each(pdo, part->node, "TxPdo")
				read_pdo(esi, part, pdo, false);
		}
		if (!group)
			continue;
		align_group(esi, group, true);
		align_group(esi, group, false);
		group = xml_seek(group->next, "ModulePdoGroup");
	}
}

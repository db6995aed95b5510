// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds one object dictionary from the data types and objects that an ESI file gives for a device
 * and for the modules in its slots.
 */
#include <strings.h>

#include "read.h"
#include "util/array.h"

#define TYPE_DEPTH_MAX		16
#define PDO_AREA_FIRST		0x1400
#define PDO_AREA_LAST		0x1bff
#define COMMUNICATION_END	0x2000
#define MODULES_CONFIGURED	0xf030
#define MODULES_DETECTED	0xf050

static const struct {
	const char *name;
	u16 type;
	u8 bits;
} base_types[] = {
	{ "BOOL", SOFTESC_BOOL, 1 }, { "BOOLEAN", SOFTESC_BOOL, 1 }, { "BIT", SOFTESC_BOOL, 1 },
	{ "SINT", SOFTESC_INT8, 8 }, { "INT", SOFTESC_INT16, 16 }, { "DINT", SOFTESC_INT32, 32 },
	{ "LINT", SOFTESC_INT64, 64 }, { "USINT", SOFTESC_UINT8, 8 },
	{ "UINT", SOFTESC_UINT16, 16 }, { "UDINT", SOFTESC_UINT32, 32 },
	{ "ULINT", SOFTESC_UINT64, 64 }, { "BYTE", SOFTESC_UINT8, 8 },
	{ "WORD", SOFTESC_UINT16, 16 }, { "DWORD", SOFTESC_UINT32, 32 },
	{ "LWORD", SOFTESC_UINT64, 64 }, { "REAL", SOFTESC_FLOAT, 32 },
	{ "FLOAT", SOFTESC_FLOAT, 32 }, { "LREAL", SOFTESC_DOUBLE, 64 },
	{ "BITARR8", 0x2d, 8 }, { "BITARR16", 0x2e, 16 }, { "BITARR32", 0x2f, 32 },
};

/* The integer types, indexed by their sizes in bytes. */
static const u8 signed_types[] = {
	0, SOFTESC_INT8, SOFTESC_INT16, SOFTESC_INT24, SOFTESC_INT32, SOFTESC_INT40,
	SOFTESC_INT48, SOFTESC_INT56, SOFTESC_INT64
};

static const u8 unsigned_types[] = {
	0, SOFTESC_UINT8, SOFTESC_UINT16, SOFTESC_UINT24, SOFTESC_UINT32, SOFTESC_UINT40,
	SOFTESC_UINT48, SOFTESC_UINT56, SOFTESC_UINT64
};

/* Chooses a type for a value of which only the size is known. */
static u16 type_of_size(u32 bits)
{
	if (bits && bits < 8)
		return SOFTESC_BIT1 + bits - 1;
	return bits && bits <= 64 && bits % 8 == 0 ? unsigned_types[bits / 8] :
						     SOFTESC_OCTET_STRING;
}

/* The number after @prefix in @name, or 0. */
static u32 suffix(const char *name, const char *prefix)
{
	size_t len = strlen(prefix);

	return strncasecmp(name, prefix, len) ? 0 :
	       min_t(unsigned long, strtoul(name + len, NULL, 10), DICT_BITS_MAX / 8);
}

u16 esi_base_type(const char *name, u32 *bits)
{
	size_t i;

	name = name ?: "";
	for (i = 0; i < ARRAY_SIZE(base_types); i++) {
		*bits = base_types[i].bits;
		if (!strcasecmp(name, base_types[i].name))
			return base_types[i].type;
	}
	*bits = suffix(name, "BIT") ?: suffix(name, "UINT") ?: suffix(name, "UNSIGNED");
	if (*bits)
		return type_of_size(*bits);
	*bits = suffix(name, "INT") ?: suffix(name, "INTEGER");
	if (*bits && *bits <= 64)
		return signed_types[*bits / 8];
	*bits = 8 * (suffix(name, "STRING(") ?: suffix(name, "OCTET_STRING("));
	if (!strncasecmp(name, "STRING", 6) || !strncasecmp(name, "VISIBLE", 7))
		return SOFTESC_STRING;
	if (!strncasecmp(name, "WSTRING", 7) || !strncasecmp(name, "UNICODE", 7))
		return SOFTESC_UNICODE_STRING;
	if (!strncasecmp(name, "OCTET", 5) || !strncasecmp(name, "ARRAY", 5))
		return SOFTESC_OCTET_STRING;
	return 0;
}

struct named {
	const char *name;
	const xmlNode *node;
};

/* One Dictionary element, and the object of it that is being read. */
struct scope {
	struct esi *esi;
	struct xml_reader *r;
	struct named *types;	/* by name */
	u32 type_count;
	struct member {
		struct dict_entry entry;
		const xmlNode *info;
		bool described;
	} members[U8_MAX + 1];
	u32 count;
};

static int by_name(const void *a, const void *b)
{
	return strcasecmp(((const struct named *)a)->name, ((const struct named *)b)->name);
}

static const xmlNode *find_type(const struct scope *s, const char *name)
{
	const struct named key = { name, NULL }, *found = NULL;

	if (name && s->types)
		found = bsearch(&key, s->types, s->type_count, sizeof(key), by_name);
	return found ? found->node : NULL;
}

/* Aliases and enumerations become what they are based on, and arrays become bytes. */
static void set_type(struct scope *s, const xmlNode *user, const char *name, u32 bits,
		     struct dict_entry *entry)
{
	u32 depth, natural;

	for (depth = 0; depth < TYPE_DEPTH_MAX; depth++) {
		const xmlNode *type = find_type(s, name);

		entry->type = esi_base_type(name, &natural);
		bits = bits ?: xml_number(s->r, type, "BitSize", DICT_BITS_MAX, natural);
		name = xml_text(type, "BaseType");
		if (xml_child(type, "ArrayInfo"))
			entry->type = SOFTESC_OCTET_STRING;
		if (entry->type || !name)
			break;
	}
	if (depth == TYPE_DEPTH_MAX)
		xml_fail(s->r, user, "type '%.60s' is based on itself, or on over %u others", name,
			 TYPE_DEPTH_MAX);
	entry->bits = bits;
	entry->type = entry->type ?: type_of_size(bits);
}

static void add_member(struct scope *s, const xmlNode *node, const struct dict_entry *entry,
		       const xmlNode *info)
{
	if (s->count == ARRAY_SIZE(s->members))
		xml_fail(s->r, node, "an object has at most 256 entries");
	else
		s->members[s->count++] = (struct member){ *entry, info, false };
}

static u8 next_subindex(const struct scope *s)
{
	return s->count ? s->members[s->count - 1].entry.subindex + 1 : 0;
}

static void add_elements(struct scope *s, const xmlNode *array, struct dict_entry entry)
{
	const xmlNode *bounds = xml_child(array, "ArrayInfo");
	u32 first = xml_number(s->r, bounds, "LBound", U8_MAX, 1);
	u32 count = xml_needed(s->r, bounds, "Elements", U16_MAX), i;
	u32 bits = xml_number(s->r, array, "BitSize", DICT_BITS_MAX, 0);

	first = max_t(u32, first, next_subindex(s));
	set_type(s, array, xml_text(array, "BaseType"), 0, &entry);
	if (!entry.bits && count)
		set_type(s, array, xml_text(array, "BaseType"), bits / count, &entry);
	entry.name = NULL;
	for (i = first; i < first + count && i <= U8_MAX; i++) {
		entry.subindex = i;
		add_member(s, array, &entry, NULL);
		if (entry.offset != DICT_NEXT_OFFSET)
			entry.offset += entry.bits;
	}
}

/* Returns an enum dict_code. */
static u8 add_members(struct scope *s, const xmlNode *type, u16 access)
{
	u8 code = DICT_RECORD;

	xml_for_each(item, type, "SubItem") {
		const xmlNode *array = find_type(s, xml_text(item, "Type"));
		struct dict_entry entry = { .name = (char *)xml_name(item) };

		entry.offset = xml_number(s->r, item, "BitOffs", DICT_BITS_MAX, DICT_NEXT_OFFSET);
		entry.access = esi_access(s->r, xml_child(item, "Flags"), access);
		if (!xml_text(item, "SubIdx") && xml_child(array, "ArrayInfo")) {
			code = s->count <= 1 ? DICT_ARRAY : DICT_RECORD;
			add_elements(s, array, entry);
		} else {
			code = DICT_RECORD;
			entry.subindex = xml_number(s->r, item, "SubIdx", U8_MAX, next_subindex(s));
			set_type(s, item, xml_text(item, "Type"),
				 xml_number(s->r, item, "BitSize", DICT_BITS_MAX, 0), &entry);
			add_member(s, item, &entry, item);
		}
		if (s->r->err)
			break;
	}
	return code;
}

/* An object's SubItem has no number: it goes by its name, or else comes after the last. */
static u32 member_for(const struct scope *s, const char *name, u32 next)
{
	u32 number = name ? suffix(name, "SubIndex ") : 0, i;

	for (i = 0; name && i < s->count; i++) {
		const struct member *m = &s->members[(next + i) % s->count];

		if (!m->described && (m->entry.name ? !strcasecmp(m->entry.name, name) :
						      number && m->entry.subindex == number))
			return m - s->members;
	}
	return next;
}

static void match_infos(struct scope *s, const xmlNode *info)
{
	struct member *m;
	u32 next = 0;

	xml_for_each(item, info, "SubItem") {
		next = member_for(s, xml_name(item), next);
		if (next >= s->count)
			break;
		m = &s->members[next++];
		if (m->described)
			continue;
		m->described = true;
		m->info = xml_child(item, "Info") ?: m->info;
		m->entry.name = m->entry.name ?: (char *)xml_name(item);
	}
}

static char *clipped(char buf[DICT_NAME_MAX + 1], const char *name)
{
	size_t len = strnlen(name, DICT_NAME_MAX);

	while (len && (name[len] & 0xc0) == 0x80)
		len--;
	memcpy(buf, name, len);
	buf[len] = '\0';
	return buf;
}

static void put_entry(struct esi *esi, const xmlNode *node, struct dict_object *object,
		      struct dict_entry entry)
{
	char name[DICT_NAME_MAX + 1];

	esi->bytes += entry.bits / 8;
	if (++esi->entries > ESI_ENTRIES_MAX || esi->bytes > ESI_BYTES_MAX ||
	    (entry.offset != DICT_NEXT_OFFSET && entry.offset > DICT_BITS_MAX))
		xml_fail(esi->r, node,
			 "too large: a dictionary has %u entries and %u MiB, and an object 1 MiB",
			 ESI_ENTRIES_MAX, ESI_BYTES_MAX >> 20);
	snprintf(name, sizeof(name), "SubIndex %03u", entry.subindex);
	entry.name = entry.name ? clipped(name, entry.name) : name;
	if (!esi->r->err && (!object || !dict_add_entry(object, &entry)))
		xml_no_memory(esi->r);
}

static u16 object_type(const struct scope *s, u16 index, u8 code)
{
	if (code != DICT_RECORD)
		return s->count ? s->members[s->count - 1].entry.type : 0;
	/* The records that CoE has numbers for: a PDO's mapping, and the identity. */
	if (index >= PDO_AREA_FIRST && index <= PDO_AREA_LAST && index & 0x200)
		return 0x21;
	return index == 0x1018 ? 0x23 : 0;
}

static void read_object(struct scope *s, const struct esi_part *part, const xmlNode *node)
{
	const xmlNode *type = find_type(s, xml_text(node, "Type")), *info = xml_child(node, "Info");
	struct dictionary *dict = &s->esi->dev->dictionary;
	struct dict_entry entry = { .name = (char *)(xml_name(node) ?: "") };
	u16 index = xml_needed(s->r, node, "Index", U16_MAX);
	bool pdo = index >= PDO_AREA_FIRST && index <= PDO_AREA_LAST;
	char name[DICT_NAME_MAX + 1];
	struct dict_object *object;
	u8 code = DICT_VAR;
	u32 i;

	index = esi_index(s->esi, node, pdo ? &part->pdos : &part->objects);
	entry.access = esi_access(s->r, xml_child(node, "Flags"), SOFTESC_RO);
	s->count = 0;
	if (xml_child(type, "SubItem")) {
		code = add_members(s, type, entry.access);
		match_infos(s, info);
	} else {
		set_type(s, node, xml_text(node, "Type"),
			 xml_number(s->r, node, "BitSize", DICT_BITS_MAX, 0), &entry);
		add_member(s, node, &entry, info);
	}
	object = dict_add(dict, index, code, object_type(s, index, code),
			  clipped(name, entry.name));
	/* An object that is described twice gains entries, if it can have them. */
	if (object && object->code != code)
		return;
	for (i = 0; i < s->count && !s->r->err; i++) {
		entry = s->members[i].entry;
		esi_read_values(s->r, s->members[i].info, &entry);
		put_entry(s->esi, node, object, entry);
		free(entry.value);
		free(entry.min);
		free(entry.max);
	}
}

static void read_objects(struct esi *esi, const struct esi_part *part, const xmlNode *dictionary)
{
	struct scope s = { .esi = esi, .r = esi->r };
	struct named *types;

	xml_for_each(type, xml_child(dictionary, "DataTypes"), "DataType") {
		types = array_grow(s.types, s.type_count, sizeof(*types));
		if (!types) {
			xml_no_memory(s.r);
			break;
		}
		s.types = types;
		types[s.type_count++] = (struct named){ xml_text(type, "Name") ?: "", type };
	}
	if (s.types)
		qsort(s.types, s.type_count, sizeof(*s.types), by_name);
	xml_for_each(object, xml_child(dictionary, "Objects"), "Object")
		if (!s.r->err)
			read_object(&s, part, object);
	free(s.types);
}

static void read_profile(struct esi *esi, const struct esi_part *part, const xmlNode *profile)
{
	const xmlNode *link = xml_child(profile, "DictionaryFile"), *root;

	read_objects(esi, part, xml_child(profile, "Dictionary"));
	if (!xml_text(link, "") || !esi->sii.general[SII_GENERAL_COE])
		return;
	root = xml_follow(esi->r, link);
	root = xml_child(root, "Dictionary") ?: root;
	if (root && !xml_child(root, "Objects"))
		xml_fail(esi->r, root, "there are no Objects in this dictionary");
	read_objects(esi, part, root);
}

/* A master downloads the InitCmd values as it starts, so their objects must exist. */
static void read_init_commands(struct esi *esi, const struct esi_part *part)
{
	struct dictionary *dict = &esi->dev->dictionary;
	struct dict_object *object;
	u32 len;

	xml_for_each(command, xml_child(xml_child(part->node, "Mailbox"), "CoE"), "InitCmd") {
		struct dict_entry entry = { .offset = DICT_NEXT_OFFSET, .access = SOFTESC_RW };
		u16 index = esi_index(esi, command, &part->objects);

		free(xml_hex(esi->r, command, "Data", &len));
		entry.subindex = xml_number(esi->r, command, "SubIndex", U8_MAX, 0);
		entry.bits = min_t(u32, len * 8, DICT_BITS_MAX);
		entry.type = type_of_size(entry.bits);
		entry.name = (char *)xml_text(command, "Comment");
		if (!len || index < COMMUNICATION_END ||
		    xml_flag(esi->r, command, "@CompleteAccess", false))
			continue;
		object = dict_add(dict, index, entry.subindex ? DICT_RECORD : DICT_VAR,
				  entry.subindex ? 0 : entry.type, "Start-up parameter");
		if (object && dict_find_entry(object, entry.subindex))
			continue;
		if (object && object->code == DICT_VAR && entry.subindex)
			object->code = DICT_RECORD;
		put_entry(esi, command, object, entry);
	}
}

static void put_module_list(struct esi *esi, u16 index, const char *name, u16 access)
{
	struct dict_object *object = dict_add(&esi->dev->dictionary, index, DICT_ARRAY,
					      SOFTESC_UINT32, name);
	u8 value[4];
	u32 i;

	if (object)
		object->code = DICT_ARRAY;
	for (i = 0; i < esi->part_count; i++) {
		put_unaligned_le32(i ? esi->parts[i].ident : esi->part_count - 1, value);
		put_entry(esi, esi->device, object, (struct dict_entry){
			.value = value, .bits = i ? 32 : 8, .offset = DICT_NEXT_OFFSET,
			.type = i ? SOFTESC_UINT32 : SOFTESC_UINT8, .access = access, .subindex = i,
		});
	}
}

void esi_read_dictionary(struct esi *esi)
{
	const struct esi_part *part;

	for (part = esi->parts; part < esi->parts + esi->part_count && !esi->r->err; part++)
		xml_for_each(profile, part->node, "Profile")
			read_profile(esi, part, profile);
	if (xml_child(esi->device, "Slots") && esi->sii.general[SII_GENERAL_COE]) {
		put_module_list(esi, MODULES_CONFIGURED, "Configured module ident list",
				SOFTESC_RO | SOFTESC_WRITE_PREOP);
		put_module_list(esi, MODULES_DETECTED, "Detected module ident list", SOFTESC_RO);
	}
	for (part = esi->parts; part < esi->parts + esi->part_count && !esi->r->err; part++)
		read_init_commands(esi, part);
}

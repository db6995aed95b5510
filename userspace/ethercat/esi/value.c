// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads the default values, limits and access rights of dictionary entries from an ESI file. */
#include <ctype.h>
#include <strings.h>

#include "read.h"

static bool is_signed(u16 type)
{
	return (type >= SOFTESC_INT8 && type <= SOFTESC_INT32) || type == SOFTESC_INT24 ||
	       (type >= SOFTESC_INT40 && type <= SOFTESC_INT64);
}

static bool is_real(u16 type)
{
	return type == SOFTESC_FLOAT || type == SOFTESC_DOUBLE;
}

static bool is_hex(const char *text)
{
	return !strncasecmp(text, "#x", 2) || !strncasecmp(text, "0x", 2);
}

static u8 *sized(struct xml_reader *r, const struct dict_entry *entry, const void *bytes,
		 size_t len)
{
	size_t size = DIV_ROUND_UP(entry->bits, 8);
	u8 *value = calloc(size ?: 1, 1);

	if (!value) {
		xml_no_memory(r);
		return NULL;
	}
	memcpy(value, bytes, min(len, size));
	if (entry->bits % 8)
		value[size - 1] &= BIT(entry->bits % 8) - 1;
	return value;
}

static int scan_real(const char *text, u16 type, u64 *bits, struct problem *why)
{
	char *end;
	union { double value; u64 bits; } wide = { strtod(text, &end) };
	union { float value; u32 bits; } narrow = { (float)wide.value };

	*bits = type == SOFTESC_FLOAT ? narrow.bits : wide.bits;
	return *end ? fail(why, -EINVAL, "'%.60s' is not a number", text) : 0;
}

/* Hex gives the bits themselves, whatever the type. */
static int scan(const char *text, const struct dict_entry *entry, u64 *number, bool *fits,
		struct problem *why)
{
	u32 width = clamp_t(u32, entry->bits, 1, 64) - (is_signed(entry->type) && !is_hex(text));
	bool on;
	int err;

	*fits = true;
	if (is_real(entry->type) && !is_hex(text))
		return scan_real(text, entry->type, number, why);
	if (isalpha((u8)*text) && !parse_bool(text, &on, why)) {
		*number = on;
		return 0;
	}
	if (*text == '-') {
		err = parse_s64(text, INT64_MIN, 0, (s64 *)number, why);
		*fits = !err && is_signed(entry->type) && !(~*number >> min(width, 63U));
		return err;
	}
	err = parse_u64(text, 0, UINT64_MAX, number, why);
	*fits = !err && (width == 64 || !(*number >> width));
	return err;
}

/* A limit that the type cannot reach limits nothing. */
static u8 *read_value(struct xml_reader *r, const xmlNode *info, const char *as_data,
		      const char *as_number, const struct dict_entry *entry, bool limit)
{
	const char *text = xml_text(info, as_data), *what = as_data;
	u8 bytes[8], *data, *value;
	struct problem cause;
	u64 number;
	bool fits;
	u32 len;

	if (text && !is_hex(text) && strcmp(text, "0") != 0) {
		data = xml_hex(r, info, as_data, &len);
		value = data ? sized(r, entry, data, len) : NULL;
		free(data);
		return value;
	}
	if (!text) {
		what = as_number;
		text = xml_text(info, what);
	}
	if (!text)
		return NULL;
	if (entry->type == SOFTESC_STRING && !is_hex(text) && strcmp(text, "0") != 0)
		return sized(r, entry, text, strlen(text));
	if (scan(text, entry, &number, &fits, &cause)) {
		xml_fail(r, xml_child(info, what), "%s: %s", what, cause.text);
		return NULL;
	}
	put_unaligned_le64(number, bytes);
	return fits || !limit ? sized(r, entry, bytes, sizeof(bytes)) : NULL;
}

/* Maps a value of any numeric type to an unsigned number that sorts the same way. */
static u64 rank(const struct dict_entry *entry, const u8 *value)
{
	u64 sign = BIT_ULL(entry->bits - 1), number;
	u8 bytes[8] = {};

	memcpy(bytes, value, DIV_ROUND_UP(entry->bits, 8));
	number = get_unaligned_le64(bytes);
	if (is_real(entry->type) && number & sign)
		return ~number & (sign - 1);
	return is_signed(entry->type) || is_real(entry->type) ? number ^ sign : number;
}

void esi_read_values(struct xml_reader *r, const xmlNode *info, struct dict_entry *entry)
{
	const char *text = xml_text(info, "DefaultString");

	entry->value = text ? sized(r, entry, text, strlen(text)) :
			      read_value(r, info, "DefaultData", "DefaultValue", entry, false);
	if (!entry->bits || entry->bits > 64 || entry->type == SOFTESC_STRING ||
	    entry->type == SOFTESC_OCTET_STRING)
		return;
	entry->min = read_value(r, info, "MinData", "MinValue", entry, true);
	entry->max = read_value(r, info, "MaxData", "MaxValue", entry, true);
	/* Generators write 0 and 0, or 0 and all ones for a signed type, to mean any value. */
	if (entry->min && entry->max && rank(entry, entry->min) >= rank(entry, entry->max)) {
		free(entry->min);
		free(entry->max);
		entry->min = NULL;
		entry->max = NULL;
	}
}

/* "PreOP_SafeOP" and the like, as rights to read. */
static u16 states(const char *text)
{
	u16 set = 0;

	while (text && *text) {
		if (!strncasecmp(text, "PreOP", 5))
			set |= SOFTESC_READ_PREOP;
		else if (!strncasecmp(text, "SafeOP", 6))
			set |= SOFTESC_READ_SAFEOP;
		else if (!strncasecmp(text, "OP", 2))
			set |= SOFTESC_READ_OP;
		text += strcspn(text, "_ ");
		text += strspn(text, "_ ");
	}
	return set ?: SOFTESC_RO;
}

static u16 with(u16 access, u16 bit, bool on)
{
	return on ? access | bit : access & ~bit;
}

u16 esi_access(struct xml_reader *r, const xmlNode *flags, u16 access)
{
	const char *rights = xml_text(flags, "Access"), *mapping = xml_text(flags, "PdoMapping");
	const xmlNode *node = xml_child(flags, "Access");

	if (rights) {
		access &= ~SOFTESC_RW;
		if (strcasecmp(rights, "wo") != 0)
			access |= states(xml_text(node, "@ReadRestrictions"));
		if (strpbrk(rights, "wW"))
			access |= states(xml_text(node, "@WriteRestrictions")) *
				  SOFTESC_WRITE_PREOP;
	}
	if (mapping) {
		access = with(access, SOFTESC_RXPDO, strpbrk(mapping, "rR"));
		access = with(access, SOFTESC_TXPDO, strpbrk(mapping, "tT"));
	}
	access = with(access, SOFTESC_BACKUP,
		      xml_flag(r, flags, "Backup", access & SOFTESC_BACKUP));
	return with(access, SOFTESC_SETTING,
		    xml_flag(r, flags, "Setting", access & SOFTESC_SETTING));
}

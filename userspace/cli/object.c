// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Names the data types of objects, parses an object's address, and prints a dictionary. */
#include <stdio.h>
#include <strings.h>

#include "object.h"
#include "output.h"

#define BIT_TYPES	8

static const struct {
	const char *name;
	struct type type;
} types[SOFTESC_BIT1 + BIT_TYPES] = {
#define INTEGERS(bits)								\
	[SOFTESC_INT##bits] = { "int" #bits, { TYPE_SIGNED, (bits) / 8 } },	\
	[SOFTESC_UINT##bits] = { "uint" #bits, { TYPE_UNSIGNED, (bits) / 8 } }
#define BITS(bits)								\
	[SOFTESC_BIT1 + (bits) - 1] = { "bit" #bits, { TYPE_UNSIGNED, 1 } }
	INTEGERS(8), INTEGERS(16), INTEGERS(24), INTEGERS(32),
	INTEGERS(40), INTEGERS(48), INTEGERS(56), INTEGERS(64),
	BITS(1), BITS(2), BITS(3), BITS(4), BITS(5), BITS(6), BITS(7), BITS(8),
	[SOFTESC_BOOL] = { "bool", { TYPE_BOOL, 1 } },
	[SOFTESC_FLOAT] = { "float", { TYPE_REAL, 4 } },
	[SOFTESC_DOUBLE] = { "double", { TYPE_REAL, 8 } },
	[SOFTESC_STRING] = { "string", { TYPE_STRING, 0 } },
	[SOFTESC_OCTET_STRING] = { "octet_string", { TYPE_RAW, 0 } },
	[SOFTESC_UNICODE_STRING] = { "unicode_string", { TYPE_RAW, 0 } },
	[SOFTESC_DOMAIN] = { "domain", { TYPE_RAW, 0 } },
};

static const char *object_type_name(u16 type)
{
	return type < ARRAY_SIZE(types) ? types[type].name : NULL;
}

/**
 * object_type() - choose how to parse and print an entry
 * @type: its enum softesc_type
 * @bits: its size
 *
 * If the type is unknown or contradicts the size, the entry is an unsigned number if it fits 64
 * bits, and raw bytes if not.
 *
 * Return: the type for type_parse() and type_print().
 */
struct type object_type(u16 type, u32 bits)
{
	u32 size = DIV_ROUND_UP(bits, 8);

	if (object_type_name(type) && (types[type].type.size ?: size) == size)
		return types[type].type;
	if (size && size <= sizeof(u64))
		return (struct type){ TYPE_UNSIGNED, size };
	return (struct type){ TYPE_RAW, 0 };
}

/**
 * object_type_option() - read an option's value as a type that type_find() or `sdos` names
 * @args: the command line
 * @option: the option's number
 * @type: receives the type; unchanged if the option was not given
 * @why: receives the cause of a failure
 *
 * Return: 0, or CLI_USAGE.
 */
int object_type_option(const struct cli_args *args, u32 option, struct type *type,
		       struct problem *why)
{
	const char *name = args->options[option];

	if (!name)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (types[i].name && !strcasecmp(types[i].name, name)) {
			*type = types[i].type;
			return 0;
		}
	}
	return type_find(name, type, why) ? cli_bad_option(args, option, why) : 0;
}

/**
 * object_parse_numbers() - parse an index and a subindex that are separate operands
 * @index: as typed
 * @subindex: as typed, or NULL for 0
 * @index_to: receives the index
 * @subindex_to: receives the subindex
 * @why: receives the cause of a failure
 *
 * Return: 0, or CLI_USAGE.
 */
int object_parse_numbers(const char *index, const char *subindex, u16 *index_to, u8 *subindex_to,
			 struct problem *why)
{
	u32 value = 0;

	if (parse_u32(index, 0, U16_MAX, &value, why))
		return fail_at(why, CLI_USAGE, "index");
	*index_to = value;
	value = 0;
	if (subindex && parse_u32(subindex, 0, U8_MAX, &value, why))
		return fail_at(why, CLI_USAGE, "subindex");
	*subindex_to = value;
	return 0;
}

/**
 * object_check_size() - check that a value has the size of a type
 * @type: the type
 * @index: the object's index, for the error
 * @subindex: the entry's subindex, for the error
 * @len: the value's size in bytes
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int object_check_size(const struct type *type, u16 index, u8 subindex, u32 len,
		      struct problem *why)
{
	if (!type->size || type->size == len)
		return 0;
	return fail(why, -EINVAL, "0x%04x:%02x has a size of %u, and the type of %u", index,
		    subindex, len, type->size);
}

/**
 * object_print_name() - print the key "name"; in text, also a closing quote and a line end
 * @before: the text before the name, with the opening quote
 * @name: the name, or NULL
 */
void object_print_name(const char *before, const char *name)
{
	out_string("name", before, name ?: "");
	out_text("\"\n");
}

static void print_sdo_entry(u16 index, const struct dict_entry *entry)
{
	const char *type = object_type_name(entry->type);
	char rights[7] = "", unknown[16];
	size_t state;

	for (state = 0; state < 3; state++) {
		rights[2 * state] = entry->access & SOFTESC_READ_PREOP << state ? 'r' : '-';
		rights[2 * state + 1] = entry->access & SOFTESC_WRITE_PREOP << state ? 'w' : '-';
	}
	snprintf(unknown, sizeof(unknown), "type %04x", entry->type);
	out_object(NULL);
	out_text("  0x%04x", index);
	out_uint("subindex", ":%02x", entry->subindex);
	out_string("access", ", ", rights);
	out_string("type", ", ", type ?: unknown);
	out_json_uint("type_code", entry->type);
	out_uint("bits", ", %u bit", entry->bits);
	out_json_bool("rxpdo", entry->access & SOFTESC_RXPDO);
	out_json_bool("txpdo", entry->access & SOFTESC_TXPDO);
	object_print_name(", \"", entry->name);
	out_close();
}

/**
 * object_print_all() - print a dictionary as `sdos` does, as the array "objects"
 * @dict: the dictionary
 * @entries: whether to list each object's entries
 */
void object_print_all(const struct dictionary *dict, bool entries)
{
	u32 i, j;

	out_array("objects");
	for (i = 0; i < dict->count; i++) {
		const struct dict_object *object = &dict->objects[i];

		out_object(NULL);
		out_uint("index", "SDO 0x%04x", object->index);
		object_print_name(", \"", object->name);
		if (entries) {
			out_array("entries");
			for (j = 0; j < object->count; j++)
				print_sdo_entry(object->index, &object->entries[j]);
			out_close();
		}
		out_close();
	}
	out_close();
}

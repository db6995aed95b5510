// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Converts between typed text and little-endian bytes, for the data types of the option -t. */
#include "output.h"
#include "type.h"
#include "util/parse.h"

#define TYPE(kind, size)	((kind) << 8 | (size))

static const struct word types[] = {
	{ "bool", TYPE(TYPE_BOOL, 1) },
	{ "int8", TYPE(TYPE_SIGNED, 1) },
	{ "int16", TYPE(TYPE_SIGNED, 2) },
	{ "int32", TYPE(TYPE_SIGNED, 4) },
	{ "int64", TYPE(TYPE_SIGNED, 8) },
	{ "uint8", TYPE(TYPE_UNSIGNED, 1) },
	{ "uint16", TYPE(TYPE_UNSIGNED, 2) },
	{ "uint32", TYPE(TYPE_UNSIGNED, 4) },
	{ "uint64", TYPE(TYPE_UNSIGNED, 8) },
	{ "sm8", TYPE(TYPE_MAGNITUDE, 1) },
	{ "sm16", TYPE(TYPE_MAGNITUDE, 2) },
	{ "sm32", TYPE(TYPE_MAGNITUDE, 4) },
	{ "sm64", TYPE(TYPE_MAGNITUDE, 8) },
	{ "float", TYPE(TYPE_REAL, 4) },
	{ "double", TYPE(TYPE_REAL, 8) },
	{ "string", TYPE(TYPE_STRING, 0) },
	{ "octet_string", TYPE(TYPE_RAW, 0) },
	{}
};

union real {
	float f32;
	double f64;
	u32 bits32;
	u64 bits64;
};

/**
 * type_find() - look up a type by its name
 * @name: such as "uint16"
 * @type: receives the type
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int type_find(const char *name, struct type *type, struct problem *why)
{
	u32 value;
	int err = parse_word(name, types, &value, why);

	if (!err)
		*type = (struct type){ value >> 8, value & 0xff };
	return err;
}

static u64 sign_bit(const struct type *type)
{
	return BIT_ULL((8 * type->size - 1) % 64);
}

static int parse_real(const struct type *type, const char *text, u64 *bits,
		      struct problem *why)
{
	union real real;
	char *end;

	errno = 0;
	if (type->size == sizeof(float))
		real.f32 = strtof(text, &end);
	else
		real.f64 = strtod(text, &end);
	if (end == text || *end || errno)
		return fail(why, -EINVAL, "'%.60s' is not a real number in range", text);
	*bits = type->size == sizeof(float) ? real.bits32 : real.bits64;
	return 0;
}

static int parse_bits(const struct type *type, const char *text, u64 *bits,
		      struct problem *why)
{
	s64 most = (s64)(sign_bit(type) - 1), value = 0;
	bool truth = false;
	int err;

	switch (type->kind) {
	case TYPE_BOOL:
		err = parse_bool(text, &truth, why);
		*bits = truth;
		return err;
	case TYPE_SIGNED:
		err = parse_s64(text, -most - 1, most, &value, why);
		*bits = value;
		return err;
	case TYPE_MAGNITUDE:
		err = parse_s64(text, -most, most, &value, why);
		*bits = value < 0 ? -(u64)value | sign_bit(type) : (u64)value;
		return err;
	case TYPE_REAL:
		return parse_real(type, text, bits, why);
	default:
		return parse_u64(text, 0, sign_bit(type) | most, bits, why);
	}
}

/**
 * type_parse() - convert text to a value's bytes
 * @type: the type
 * @text: as typed
 * @bytes: receives the bytes, which the caller frees
 * @len: receives how many
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int type_parse(const struct type *type, const char *text, u8 **bytes, u32 *len,
	       struct problem *why)
{
	u8 number[sizeof(u64)];
	const void *from = text;
	u64 bits;

	if (type->kind == TYPE_RAW)
		return parse_hex(text, bytes, len, why);
	*len = type->size ?: strlen(text);
	if (type->size) {
		if (parse_bits(type, text, &bits, why))
			return -EINVAL;
		put_unaligned_le64(bits, number);
		from = number;
	}
	*bytes = malloc(*len + 1);
	if (!*bytes)
		return fail_memory(why);
	memcpy(*bytes, from, *len);
	return 0;
}

static void print_number(const struct type *type, u64 bits)
{
	u64 sign = sign_bit(type);
	union real real;
	s64 value;

	if (type->kind == TYPE_REAL) {
		real.bits64 = bits;
		if (type->size == sizeof(float)) {
			real.bits32 = bits;
			real.f64 = real.f32;
		}
		out_json_double("value", real.f64);
		out_text("%.*g", type->size == sizeof(float) ? 9 : 17, real.f64);
		return;
	}

	out_text("0x%0*llx ", 2 * (int)type->size, bits);
	if (type->kind == TYPE_UNSIGNED || type->kind == TYPE_BOOL) {
		out_uint("value", "%llu", bits);
		return;
	}
	if (type->kind == TYPE_SIGNED)
		value = (s64)((bits ^ sign) - sign);
	else
		value = bits & sign ? -(s64)(bits ^ sign) : (s64)bits;
	out_json_int("value", value);
	out_text("%lld", value);
}

/**
 * type_print() - print a value; JSON gets the key "data" and, unless the type is raw, "value"
 * @type: the type
 * @bytes: the value
 * @len: its size, which must be the type's if that has one
 */
void type_print(const struct type *type, const u8 *bytes, u32 len)
{
	u8 number[sizeof(u64)] = {};
	char *text;
	u32 i;

	out_hex("data", NULL, bytes, len);
	if (type->size) {
		memcpy(number, bytes, type->size);
		print_number(type, get_unaligned_le64(number));
	} else if (type->kind == TYPE_STRING) {
		text = strndup((const char *)bytes, len);
		out_string("value", "", text ?: "");
		free(text);
	} else {
		for (i = 0; i < len; i++)
			out_text("%s0x%02x", i ? " " : "", bytes[i]);
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decodes device codes (IEC 61158-4-8, 4.7.3), and reads and writes the slots they describe. */
#include "bits.h"

#define WIDTH_SHIFT	8
#define ID_OUTPUTS	0x01
#define ID_INPUTS	0x02
#define ID_VARIANT	0x03
#define ID_CHANNEL	0xc0

/* Table 60, in bits. But for the first, a width of 0 is a reserved code. */
static const u16 widths[(T8_CODE_MASK >> WIDTH_SHIFT) + 1] = {
	[0x0c] = 1, [0x0d] = 2, [0x08] = 4, [0x09] = 8, [0x0a] = 12, [0x01] = 16,
	[0x0b] = 8 * 3, [0x02] = 8 * 4, [0x03] = 8 * 6, [0x04] = 8 * 8,
	[0x05] = 8 * 10, [0x0e] = 8 * 12, [0x0f] = 8 * 14, [0x06] = 8 * 16,
	[0x07] = 8 * 18, [0x15] = 8 * 20, [0x16] = 8 * 24, [0x17] = 8 * 28,
	[0x12] = 8 * 32, [0x13] = 8 * 48, [0x11] = 8 * 52, [0x14] = 8 * 64,
};

/* Table 57, in octets. */
static const u8 channels[ID_VARIANT + 1] = { 4, 8, 0, 2 };

/* Table 58. A coupler has one ID code, and every other class has four. */
static const struct class {
	u8 id;
	bool coupler;
	const char *name;
} classes[] = {
	{ 0x08, true, "coupler to a local bus" },
	{ 0x0c, true, "coupler to a remote bus" },
	{ 0x0b, true, "coupler with I/O" },
	{ 0x7c, false, "local bus analog" },
	{ 0xbc, false, "local bus digital" },
	{ 0xdc, false, "local bus with parameter channel" },
	{ 0x00, false, "remote bus digital" },
	{ 0x30, false, "remote bus analog" },
	{ 0xf0, false, "remote bus with parameter channel" },
};

static const struct class *class_of(u8 id)
{
	static const struct class other = { 0, false, "profile-specific" };
	const struct class *class;

	for (class = classes; class < classes + ARRAY_SIZE(classes); class++)
		if (class->id == (class->coupler ? id : id & ~ID_VARIANT))
			return class;
	return &other;
}

/**
 * t8_code_class() - name the class of a slave
 * @code: its device code
 *
 * Return: a constant text, such as "local bus digital".
 */
const char *t8_code_class(u16 code)
{
	return class_of((u8)code)->name;
}

/**
 * t8_code_shape() - work out a slave's slot from its device code
 * @code: the device code, within T8_CODE_MASK
 * @shape: receives the result
 *
 * Return: NULL, or why no slave can have that code.
 */
const char *t8_code_shape(u16 code, struct t8_shape *shape)
{
	bool has_channel = (code & ID_CHANNEL) == ID_CHANNEL;
	u8 channel = has_channel ? channels[code & ID_VARIANT] : 0;
	u16 bits;

	if (code & ~T8_CODE_MASK)
		return "bits 15 to 13 of a device code must be 0";
	bits = widths[code >> WIDTH_SHIFT];
	if (!bits && code >> WIDTH_SHIFT)
		return "the device code has a reserved width";
	if (has_channel && !channel)
		return "the device code has a reserved size of parameter channel";
	if (8 * channel > bits)
		return "the parameter channel is wider than the slot";

	shape->bits = bits;
	shape->data_bits = bits - 8 * channel;
	shape->channel = channel;
	/* Reading 31: an ID code with a channel names no direction, so its data go both ways. */
	shape->inputs = shape->data_bits && (has_channel || code & ID_INPUTS);
	shape->outputs = shape->data_bits && (has_channel || code & ID_OUTPUTS);
	shape->coupler = class_of((u8)code)->coupler;
	return NULL;
}

/**
 * t8_code_make() - compose a device code
 * @id: the ID code
 * @bits: the width of the slot
 *
 * Return: the code, or -EINVAL if the standard has no such width.
 */
int t8_code_make(u8 id, u32 bits)
{
	int width;

	for (width = 0; width < (int)ARRAY_SIZE(widths); width++)
		if (widths[width] == bits)
			return width << WIDTH_SHIFT | id;
	return -EINVAL;
}

/*
 * Reading 2: a slot is one number, and its least significant bit goes first. The
 * parameter channel is its top, with the code octet topmost.
 */
static void put_number(u8 *octets, u32 at, u32 bits, const u8 *number)
{
	u32 left = DIV_ROUND_UP(bits, 8), done;

	for (done = 0; left--; done += 8)
		t8_bits_put(octets, at + done, min(bits - done, 8U), number ? number[left] : 0);
}

static void get_number(const u8 *octets, u32 at, u32 bits, u8 *number)
{
	u32 left = DIV_ROUND_UP(bits, 8), done;

	for (done = 0; number && left--; done += 8)
		number[left] = t8_bits_get(octets, at + done, min(bits - done, 8U));
}

void t8_slot_put(u8 *octets, u32 at, const struct t8_shape *shape, const u8 *data,
		 const u8 *segment)
{
	put_number(octets, at, shape->data_bits, data);
	put_number(octets, at + shape->data_bits, 8 * shape->channel, segment);
}

void t8_slot_get(const u8 *octets, u32 at, const struct t8_shape *shape, u8 *data, u8 *segment)
{
	get_number(octets, at, shape->data_bits, data);
	get_number(octets, at + shape->data_bits, 8 * shape->channel, segment);
}

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Gives the tests of the object dictionary and of CoE a sample device, which has every kind of
 * object. Its description is incomplete and disagrees with its SII on purpose.
 */
#ifndef _SELFTESTS_OD_HELPERS_H
#define _SELFTESTS_OD_HELPERS_H

#include <ctype.h>

#include "ethercat/firmware/od_complete.h"
#include "capture_helpers.h"
#include "util/text.h"

#define ALL_DETAILS	0x2f
#define MANY_OBJECTS	500
#define BIG		1000
#define HEX_MAX		2048

/* Reads pairs of hex digits, with any spaces between them. Returns the number of bytes. */
static inline u32 unhex(u8 *bytes, const char *text)
{
	u32 len = 0;

	for (; *text; text++) {
		if (isspace(*text))
			continue;
		bytes[len++] = strtoul((char []){ text[0], text[1], 0 }, NULL, 16);
		text++;
	}
	return len;
}

static inline void expect_bytes(struct __test_metadata *_metadata, const char *wanted,
				const u8 *got, u32 len)
{
	char text[3 * HEX_MAX] = "";
	u8 bytes[HEX_MAX];
	bool same = unhex(bytes, wanted) == len && (!len || !memcmp(bytes, got, len));

	text_format_hex(text, sizeof(text), got, len);
	EXPECT_TRUE(same)
		TH_LOG("wanted %s, got %s", wanted, text);
}

static inline void describe(struct dictionary *dict, u16 index, u8 code, const char *name,
			    struct dict_entry entry)
{
	if (!dict_add(dict, index, code, entry.type, name) ||
	    !dict_add_entry(dict_find(dict, index), &entry))
		abort();
}

#define V(bytes)	((u8 *)(bytes))

static inline void sample_dictionary(struct dictionary *dict)
{
	static const struct {
		u16 index;
		u8 code;
		const char *name;
		struct dict_entry entry;
	} *row, rows[] = {
		{ 0x1018, DICT_RECORD, "Identity",
		  { "Vendor", V("\xff\xff\0\0"), 0, 0, 32, 16, SOFTESC_UINT32, SOFTESC_RO, 1 } },
		{ 0x1600, DICT_RECORD, "Outputs",
		  { "Speed", V("\x60\x40\0\x10"), 0, 0, 32, 16, SOFTESC_UINT32, SOFTESC_RO, 1 } },
		{ 0x1600, DICT_RECORD, "", { "", 0, 0, 0, 32, 0, SOFTESC_UINT32, SOFTESC_RO, 8 } },
		{ 0x1c12, DICT_ARRAY, "",
		  { "", V("\2"), 0, 0, 8, 0, SOFTESC_UINT8, SOFTESC_RW, 0 } },
		{ 0x2000, DICT_RECORD, "Setup",
		  { "", 0, 0, 0, 8, 0, SOFTESC_UINT8, SOFTESC_RO, 0 } },
		{ 0x2000, DICT_RECORD, "",
		  { "On", V("\1"), 0, 0, 1, 16, SOFTESC_BOOL, SOFTESC_RW, 1 } },
		{ 0x2000, DICT_RECORD, "",
		  { "Mode", V("\5"), 0, 0, 3, 17, SOFTESC_BIT1 + 2, SOFTESC_RW, 2 } },
		{ 0x2000, DICT_RECORD, "",
		  { "Gain", V("\3\0"), V("\xf6\xff"), V("\x0a\0"), 16, 32, SOFTESC_INT16,
		    SOFTESC_RW | SOFTESC_BACKUP, 4 } },
		{ 0x2000, DICT_RECORD, "",
		  { "Level", V("\1\2\3\4"), 0, 0, 32, 48, SOFTESC_UINT32, SOFTESC_RO, 5 } },
		{ 0x2001, DICT_VAR, "Label",
		  { "", V("hello\0\0\0"), 0, 0, 64, 0, SOFTESC_STRING, SOFTESC_RW, 0 } },
		{ 0x2002, DICT_VAR, "Blob",
		  { "", 0, 0, 0, 8 * BIG, 0, SOFTESC_OCTET_STRING, SOFTESC_RW, 0 } },
		{ 0x2004, DICT_VAR, "Gain",
		  { "", 0, 0, 0, 8, 0, SOFTESC_UINT8, SOFTESC_RO | SOFTESC_WRITE_PREOP, 0 } },
		{ 0x2005, DICT_VAR, "Key", { "", 0, 0, 0, 8, 0, SOFTESC_UINT8, 0x38, 0 } },
		/* The limits are -1.0 and 2.0. */
		{ 0x2006, DICT_VAR, "Ratio",
		  { "", 0, V("\0\0\x80\xbf"), V("\0\0\0\x40"), 32, 0, SOFTESC_FLOAT,
		    SOFTESC_RW, 0 } },
		/* This entry has 16 bits here, but 32 in the PDO that maps it. */
		{ 0x7000, DICT_RECORD, "Axis",
		  { "Torque", V("\7\0"), 0, 0, 16, 32, SOFTESC_UINT16, SOFTESC_RW, 2 } },
	};
	u32 n;

	for (row = rows; row < rows + ARRAY_SIZE(rows); row++)
		describe(dict, row->index, row->code, row->name, row->entry);
	for (n = 1; n <= BIG / 4; n++)
		describe(dict, 0x2003, DICT_ARRAY, "Table", (struct dict_entry){
			.bits = 32, .offset = 32 * n - 16, .type = SOFTESC_UINT32,
			.access = SOFTESC_RW, .subindex = n,
		});
	for (n = 0; n < MANY_OBJECTS; n++)
		describe(dict, 0x3000 + n, DICT_VAR, "Many", (struct dict_entry){
			.bits = 8, .type = SOFTESC_UINT8, .access = SOFTESC_RW | SOFTESC_RXPDO,
		});
}

/* Sync managers 4 and 5 are unused, and 7 has no PDO. */
static inline int sample_device(struct device_desc *dev, u8 details, struct problem *why)
{
	struct sii_entry axis[] = {
		{ "Speed", 0x7000, 0, 1, SOFTESC_INT16, 16 }, { NULL, 0x7000, 0, 2, 0, 32 },
	}, bits[] = {
		{ "A", 0x6000, 0, 1, 1, 1 }, { "B", 0x6000, 0, 2, 1, 1 },
		{ "C", 0x6000, 0, 3, 1, 1 }, { "D", 0x6000, 0, 4, 1, 1 }, { .bits = 4 },
	}, odd[] = { { .bits = 3 }, { "Odd", 0x7010, 0, 0, SOFTESC_UINT16, 16 } };
	struct sii_pdo pdos[] = {
		{ "Axis", axis, 0x1600, 0, 2, 2, 0, true },
		{ "Short", axis, 0x1601, 0x10, 1, SII_PDO_UNASSIGNED, 0, true },
		{ "Second", odd, 0x1610, 0, 2, 6, 0, true },
		{ "Bits", bits, 0x1a00, 0, 5, 3, 0, false },
	};
	struct sii_info info = {
		.vendor = 0x11223344, .product = 2, .revision = 3, .serial = 4, .name = "Sample",
		.mailbox = { 0x1000, 128, 0x1080, 128 }, .protocols = 4,
		.general[SII_GENERAL_COE] = details, .pdos = pdos, .pdo_count = ARRAY_SIZE(pdos),
		.sm_count = 8, .sms = {
			{ 0x1000, 128, 0x26, 1, 1 }, { 0x1080, 128, 0x22, 1, 2 },
			{ 0x1100, 0, 0x64, 1, 3 }, { 0x1200, 0, 0x20, 1, 4 }, {}, {},
			{ 0x1300, 0, 0x64, 1, 3 }, { 0x1400, 3, 0x20, 1, 4 },
		},
	};

	*dev = (struct device_desc){ .count = 1 };
	sample_dictionary(&dev->firmware.dictionary);
	return sii_build(&info, &dev->sii, &dev->sii_len, why);
}

#endif /* _SELFTESTS_OD_HELPERS_H */

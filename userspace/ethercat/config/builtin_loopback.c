// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Describes `loopback`, which has the process data of `io`, and parameters of many types on which
 * to try SDO transfers.
 */
#include <stdio.h>

#include "builtin.h"
#include "ethercat/sii/io.h"

/* The product code is that of an `io` of the same sizes, with this bit set. */
#define PRODUCT_LOOPBACK	0x80000000
#define OUTPUT_ROOM		128

#define PARAMETER(index, sub, type, name, value) \
	BUILTIN_ROW(index, sub, SOFTESC_##type, BUILTIN_PARAMETER, name, value)

static const struct builtin_row parameters[] = {
	PARAMETER(0x2000, 0, BOOL, "Bool", 0),
	PARAMETER(0x2001, 0, INT8, "Int8", 0),
	PARAMETER(0x2002, 0, INT16, "Int16", 0),
	PARAMETER(0x2003, 0, INT32, "Int32", 0),
	PARAMETER(0x2004, 0, INT64, "Int64", 0),
	PARAMETER(0x2005, 0, UINT8, "Uint8", 0),
	PARAMETER(0x2006, 0, UINT16, "Uint16", 0),
	PARAMETER(0x2007, 0, UINT32, "Uint32", 0),
	PARAMETER(0x2008, 0, UINT64, "Uint64", 0),
	PARAMETER(0x2009, 0, FLOAT, "Float", 0),
	PARAMETER(0x200a, 0, DOUBLE, "Double", 0),
	{ .index = 0x2010, .type = SOFTESC_STRING, .access = BUILTIN_PARAMETER,
	  .name = "String", .text = "softesc", .bits = 8 * 256 },
	{ .index = 0x2011, .type = SOFTESC_OCTET_STRING, .access = BUILTIN_PARAMETER,
	  .name = "Octets", .bits = 8 * 2048 },
	BUILTIN_HEAD(0x2020, BUILTIN_RECORD, "Record"),
	PARAMETER(0x2020, 1, UINT8, "First", 1),
	PARAMETER(0x2020, 2, UINT8, "Second", 2),
	PARAMETER(0x2020, 3, UINT16, "Third", 3),
	PARAMETER(0x2020, 4, UINT32, "Fourth", 4),
	BUILTIN_HEAD(0x2021, BUILTIN_ARRAY, "Array"),
	PARAMETER(0x2021, 1, UINT32, "Element 1", 0),
	PARAMETER(0x2021, 2, UINT32, "Element 2", 0),
	PARAMETER(0x2021, 3, UINT32, "Element 3", 0),
	PARAMETER(0x2021, 4, UINT32, "Element 4", 0),
};

/* Each PDO of `io` maps one whole record. */
static int add_record(struct dictionary *dict, const struct sii_pdo *pdo, struct problem *why)
{
	struct builtin_row row = BUILTIN_HEAD(pdo->entries[0].index, BUILTIN_RECORD, pdo->name);
	const struct sii_entry *entry;
	char name[32];
	int err;

	err = builtin_add(dict, &row, 1, why);
	row.access = pdo->rx ? BUILTIN_OUTPUT : BUILTIN_INPUT;
	row.name = name;
	for (entry = pdo->entries; !err && entry < pdo->entries + pdo->entry_count; entry++) {
		snprintf(name, sizeof(name), "%s %u", entry->name, entry->subindex);
		row.subindex = entry->subindex;
		row.type = entry->type;
		row.bits = entry->bits;
		err = builtin_add(dict, &row, 1, why);
	}
	return err;
}

static int describe(struct device_desc *dev, const struct device_options *opts, struct sii_info *io,
		    struct problem *why)
{
	struct dictionary *dict = &dev->firmware.dictionary;
	char name[64];
	struct builtin_desc what = {
		.name = name,
		.pdos = io->pdos,
		.pdo_count = io->pdo_count,
		.product = io->product | PRODUCT_LOOPBACK,
		.revision = io->revision,
		.output_room = OUTPUT_ROOM,
	};
	struct sii_pdo *pdo;
	int err;

	/* Keep the sizes that follow "io" in the name. */
	snprintf(name, sizeof(name), "loopback%s", io->name + strlen(DEVICE_IO));
	for (pdo = io->pdos; pdo < io->pdos + io->pdo_count; pdo++) {
		pdo->sm = pdo->rx ? BUILTIN_SM_OUTPUTS : BUILTIN_SM_INPUTS;
		err = add_record(dict, pdo, why);
		if (err)
			return err;
	}
	dev->firmware.model = FIRMWARE_LOOPBACK;
	return builtin_add(dict, parameters, ARRAY_SIZE(parameters), why) ?:
	       builtin_finish(dev, &what, opts, why);
}

int builtin_loopback(struct device_desc *dev, const struct device_options *opts,
		     struct problem *why)
{
	struct io_conf conf = {};
	struct sii_info io;
	u8 *image;
	u32 len;
	int err;

	err = device_io_sizes(opts, &conf.in_bits, &conf.out_bits, why) ?:
	      io_build(&conf, &image, &len, why);
	if (err)
		return err;
	err = sii_decode(&io, image, len, why) ?: describe(dev, opts, &io, why);
	sii_free(&io);
	free(image);
	return err;
}

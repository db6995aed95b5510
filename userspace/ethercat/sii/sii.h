/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The slave information interface (SII) is the contents of a slave's EEPROM: a fixed header, and
 * then a list of typed records called categories. This folder checks, decodes and builds SII
 * images.
 */
#ifndef _SII_SII_H
#define _SII_SII_H

#include "esc/esc.h"
#include "util/problem.h"

/* Offsets are in bytes, though masters address an SII by words. */
#define SII_ESC_CONFIG		0x01	/* register 0x0141 */
#define SII_ALIAS		0x08
#define SII_CHECKSUM		0x0e	/* of the configuration area before it */
#define SII_VENDOR		0x10
#define SII_PRODUCT		0x14
#define SII_REVISION		0x18
#define SII_SERIAL		0x1c
#define SII_BOOT_MAILBOX	0x28
#define SII_MAILBOX		0x30
#define SII_PROTOCOLS		0x38
#define SII_SIZE		0x7c	/* in units of SII_SIZE_UNIT, less one */
#define SII_VERSION		0x7e
#define SII_CATEGORIES		0x80

#define SII_PROTOCOL_EOE	0x02
#define SII_PROTOCOL_COE	0x04
#define SII_PROTOCOL_FOE	0x08

#define SII_SIZE_UNIT		128
#define SII_CATEGORY_HEAD	4	/* type, and length in words */
#define SII_STRING_MAX		255
#define SII_GENERAL_SIZE	32
#define SII_DC_SIZE		24
#define SII_RECORD_SIZE		8	/* a sync manager, a PDO or an entry */

enum sii_category_type {
	SII_CAT_STRINGS = 10,
	SII_CAT_GENERAL = 30,
	SII_CAT_FMMU = 40,
	SII_CAT_SM = 41,
	SII_CAT_TXPDO = 50,
	SII_CAT_RXPDO = 51,
	SII_CAT_DC = 60,
	SII_CAT_END = 0xffff,
};

/* Within the general category. The first four are indices of strings. */
enum sii_general_offset {
	SII_GENERAL_GROUP = 0,
	SII_GENERAL_IMAGE = 1,
	SII_GENERAL_ORDER = 2,
	SII_GENERAL_NAME = 3,
	SII_GENERAL_COE = 5,
	SII_GENERAL_FOE = 6,
	SII_GENERAL_EOE = 7,
	SII_GENERAL_SOE = 8,
	SII_GENERAL_DS402 = 9,
	SII_GENERAL_FLAGS = 11,
	SII_GENERAL_CURRENT = 12,
	SII_GENERAL_PORTS = 16,
};

enum sii_fmmu_use {
	SII_FMMU_UNUSED,
	SII_FMMU_OUTPUTS,
	SII_FMMU_INPUTS,
	SII_FMMU_MAILBOX_STATE,
};

enum sii_sm_type {
	SII_SM_UNUSED,
	SII_SM_MAILBOX_OUT,
	SII_SM_MAILBOX_IN,
	SII_SM_OUTPUTS,
	SII_SM_INPUTS,
};

#define SII_SM_ENABLE		0x01
#define SII_SM_VIRTUAL		0x04	/* mapped, but with no sync manager */
#define SII_PDO_UNASSIGNED	0xff

struct sii_sm {
	u16 start;
	u16 length;
	u8 control;
	u8 enable;
	u8 type;
};

struct sii_entry {
	const char *name;
	u16 index;
	u16 flags;
	u8 subindex;
	u8 type;
	u8 bits;
};

struct sii_pdo {
	const char *name;
	struct sii_entry *entries;
	u16 index;
	u16 flags;
	u8 entry_count;
	u8 sm;
	u8 sync;
	bool rx;		/* outputs */
};

/* "Out" is from the master to the slave. */
struct sii_mailbox {
	u16 out_start;
	u16 out_size;
	u16 in_start;
	u16 in_size;
};

/* One mode of the distributed clock that a device supports. Times are in ns. */
struct sii_dc {
	const char *name;
	u32 cycle0;
	u32 shift0;
	u32 shift1;
	s16 factor0;
	s16 factor1;
	u16 activate;		/* registers 0x0980 and 0x0981 */
};

struct sii_category {
	const u8 *data;
	u32 len;
	u16 type;
};

/**
 * struct sii_info - the contents of an SII image, decoded
 * @config: the configuration area, without its checksum
 * @vendor: vendor ID
 * @product: product code
 * @revision: revision number
 * @serial: serial number
 * @boot_mailbox: the mailboxes in BOOT
 * @mailbox: the mailboxes in the other states
 * @protocols: the mailbox protocols, a bit each
 * @size: of the EEPROM in bytes; sii_build() enlarges it if the image needs more
 * @name: the device's name; like every string here, UTF-8 or NULL
 * @order: the order number
 * @group: the group of devices
 * @image: the name of an icon
 * @general: the general category; the builder fills in the string indices
 * @fmmus: an enum sii_fmmu_use for each FMMU
 * @fmmu_count: how many
 * @sms: the sync managers, by their numbers
 * @sm_count: how many
 * @pdos: both directions, assigned or not
 * @pdo_count: how many
 * @dcs: the clock modes, for sii_build(); sii_decode() leaves their category in @others
 * @dc_count: how many
 * @others: categories of other types; the decoder points into the image
 * @other_count: how many
 * @strings: the string table from sii_decode(), which the names point into
 * @string_count: how many
 */
struct sii_info {
	u8 config[SII_CHECKSUM];
	u32 vendor;
	u32 product;
	u32 revision;
	u32 serial;
	struct sii_mailbox boot_mailbox;
	struct sii_mailbox mailbox;
	u16 protocols;
	u32 size;
	const char *name;
	const char *order;
	const char *group;
	const char *image;
	u8 general[SII_GENERAL_SIZE];
	u8 fmmus[ESC_FMMUS_MAX];
	u32 fmmu_count;
	struct sii_sm sms[ESC_SMS_MAX];
	u32 sm_count;
	struct sii_pdo *pdos;
	u32 pdo_count;
	const struct sii_dc *dcs;
	u32 dc_count;
	struct sii_category *others;
	u32 other_count;
	char **strings;
	u32 string_count;
};

/* sii.c: images */

u8 sii_checksum(const u8 *image);
bool sii_checksum_ok(const u8 *image);
void sii_set_alias(u8 *image, u16 alias);

u32 sii_extent(const u8 *image, u32 len);

u32 sii_eeprom_size(const u8 *image, u32 len);

int sii_check(const u8 *image, u32 len, u32 size, struct problem *why);

/* decode.c */

int sii_decode(struct sii_info *info, const u8 *image, u32 len,
	       struct problem *why);
void sii_free(struct sii_info *info);
struct sii_mailbox sii_decode_mailbox(const u8 *p);
struct sii_dc sii_decode_dc(const struct sii_info *info, const u8 *p);

int sii_next_category(const u8 *image, u32 len, u32 *at,
		      struct sii_category *cat, struct problem *why);

const char *sii_name(const struct sii_info *info);

u32 sii_sm_bits(const struct sii_info *info, u32 sm);
u8 sii_sm_type(const struct sii_info *info, u32 sm);

/* build.c */

int sii_build(const struct sii_info *info, u8 **image, u32 *len,
	      struct problem *why);

#endif /* _SII_SII_H */

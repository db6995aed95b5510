// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decodes an SII image into a struct sii_info. build.c does the reverse. */
#include "sii.h"
#include "util/array.h"
#include "util/text.h"

static const char *string_at(const struct sii_info *info, u8 index)
{
	return index && index <= info->string_count ?
	       info->strings[index - 1] : NULL;
}

static int decode_strings(struct sii_info *info, const struct sii_category *cat,
			  struct problem *why)
{
	const u8 *data = cat->data;
	u32 at = 1;
	char *text;

	if (info->strings || !cat->len || !data[0])
		return 0;
	info->strings = calloc(data[0], sizeof(*info->strings));
	if (!info->strings)
		return fail_memory(why);
	while (info->string_count < data[0]) {
		if (at >= cat->len || at + 1 + data[at] > cat->len)
			return fail(why, -EINVAL,
				    "SII string %u overruns its category",
				    info->string_count + 1);
		text = text_from_bytes(data + at + 1, data[at]);
		if (!text)
			return fail_memory(why);
		info->strings[info->string_count++] = text;
		at += 1 + data[at];
	}
	return 0;
}

static void decode_general(struct sii_info *info, const struct sii_category *cat)
{
	memcpy(info->general, cat->data, min_t(u32, cat->len, SII_GENERAL_SIZE));
	info->group = string_at(info, info->general[SII_GENERAL_GROUP]);
	info->image = string_at(info, info->general[SII_GENERAL_IMAGE]);
	info->order = string_at(info, info->general[SII_GENERAL_ORDER]);
	info->name = string_at(info, info->general[SII_GENERAL_NAME]);
}

static int decode_fmmus(struct sii_info *info, const struct sii_category *cat,
			struct problem *why)
{
	u32 count = cat->len;

	/* Vendors pad with either value. */
	while (count && (!cat->data[count - 1] || cat->data[count - 1] == 0xff))
		count--;
	if (count > ESC_FMMUS_MAX)
		return fail(why, -EINVAL,
			    "the SII lists %u FMMUs; a controller has at most %u",
			    count, ESC_FMMUS_MAX);
	memcpy(info->fmmus, cat->data, count);
	info->fmmu_count = count;
	return 0;
}

static int decode_sms(struct sii_info *info, const struct sii_category *cat,
		      struct problem *why)
{
	u32 count = cat->len / SII_RECORD_SIZE;
	const u8 *p = cat->data;

	if (cat->len % SII_RECORD_SIZE)
		return fail(why, -EINVAL,
			    "SII sync manager %u overruns its category", count);
	if (info->sm_count + count > ESC_SMS_MAX)
		return fail(why, -EINVAL,
			    "the SII lists %u sync managers; a controller has at most %u",
			    info->sm_count + count, ESC_SMS_MAX);
	for (; count; count--, p += SII_RECORD_SIZE)
		info->sms[info->sm_count++] = (struct sii_sm){
			.start = get_unaligned_le16(p),
			.length = get_unaligned_le16(p + 2),
			.control = p[4],
			.enable = p[6],
			.type = p[7],
		};
	return 0;
}

static int decode_pdo(struct sii_info *info, const u8 *p, bool rx)
{
	struct sii_pdo *pdo = array_grow(info->pdos, info->pdo_count, sizeof(*pdo));
	u32 i;

	if (!pdo)
		return -ENOMEM;
	info->pdos = pdo;
	pdo += info->pdo_count;
	*pdo = (struct sii_pdo){
		.index = get_unaligned_le16(p),
		.entry_count = p[2],
		.sm = p[3],
		.sync = p[4],
		.name = string_at(info, p[5]),
		.flags = get_unaligned_le16(p + 6),
		.rx = rx,
		.entries = calloc(p[2] ?: 1, sizeof(*pdo->entries)),
	};
	if (!pdo->entries)
		return -ENOMEM;
	info->pdo_count++;
	for (i = 0; i < pdo->entry_count; i++) {
		p += SII_RECORD_SIZE;
		pdo->entries[i] = (struct sii_entry){
			.index = get_unaligned_le16(p),
			.subindex = p[2],
			.name = string_at(info, p[3]),
			.type = p[4],
			.bits = p[5],
			.flags = get_unaligned_le16(p + 6),
		};
	}
	return 0;
}

static int decode_pdos(struct sii_info *info, const struct sii_category *cat,
		       struct problem *why)
{
	u32 at, len;

	for (at = 0; at < cat->len; at += len) {
		const u8 *p = cat->data + at;

		len = SII_RECORD_SIZE;
		if (at + len <= cat->len)
			len += p[2] * SII_RECORD_SIZE;
		if (at + len > cat->len)
			return fail(why, -EINVAL,
				    "SII PDO 0x%04x overruns its category",
				    get_unaligned_le16(p));
		if (decode_pdo(info, p, cat->type == SII_CAT_RXPDO))
			return fail_memory(why);
	}
	return 0;
}

static int decode_category(struct sii_info *info, const struct sii_category *cat,
			   struct problem *why)
{
	struct sii_category *others;

	switch (cat->type) {
	case SII_CAT_STRINGS:
		return 0;
	case SII_CAT_GENERAL:
		decode_general(info, cat);
		return 0;
	case SII_CAT_FMMU:
		return decode_fmmus(info, cat, why);
	case SII_CAT_SM:
		return decode_sms(info, cat, why);
	case SII_CAT_TXPDO:
	case SII_CAT_RXPDO:
		return decode_pdos(info, cat, why);
	default:
		others = array_grow(info->others, info->other_count, sizeof(*others));
		if (!others)
			return fail_memory(why);
		info->others = others;
		others[info->other_count++] = *cat;
		return 0;
	}
}

/**
 * sii_next_category() - step through the categories of an image
 * @image: the SII image
 * @len: its size in bytes
 * @at: the offset of the next category, which is advanced; start with SII_CATEGORIES
 * @cat: receives the category, which points into @image
 * @why: receives the cause of an error
 *
 * Return: 1 for a category, 0 after the last, or -EINVAL if the category overruns the image.
 */
int sii_next_category(const u8 *image, u32 len, u32 *at,
		      struct sii_category *cat, struct problem *why)
{
	u32 left = len - *at;

	if (left < 2)
		return 0;
	cat->type = get_unaligned_le16(image + *at);
	if (cat->type == SII_CAT_END)
		return 0;
	cat->len = left < SII_CATEGORY_HEAD ? 0 :
		   2 * get_unaligned_le16(image + *at + 2);
	if (SII_CATEGORY_HEAD + cat->len > left)
		return fail(why, -EINVAL,
			    "SII category %u at byte 0x%x overruns the image by %u bytes: truncated, or a wrong length",
			    cat->type, *at, SII_CATEGORY_HEAD + cat->len - left);
	cat->data = image + *at + SII_CATEGORY_HEAD;
	*at += SII_CATEGORY_HEAD + cat->len;
	return 1;
}

/**
 * sii_decode_dc() - decode one record of the distributed clock category
 * @info: the decoded image, for its strings
 * @p: the record's SII_DC_SIZE bytes
 *
 * Return: the clock mode.
 */
struct sii_dc sii_decode_dc(const struct sii_info *info, const u8 *p)
{
	return (struct sii_dc){
		.cycle0 = get_unaligned_le32(p),
		.shift0 = get_unaligned_le32(p + 4),
		.shift1 = get_unaligned_le32(p + 8),
		.factor1 = (s16)get_unaligned_le16(p + 12),
		.activate = get_unaligned_le16(p + 14),
		.factor0 = (s16)get_unaligned_le16(p + 16),
		.name = string_at(info, p[18]),
	};
}

/**
 * sii_decode_mailbox() - decode the addresses and sizes of a pair of mailboxes
 * @p: the eight bytes at SII_MAILBOX or SII_BOOT_MAILBOX
 *
 * Return: the mailboxes.
 */
struct sii_mailbox sii_decode_mailbox(const u8 *p)
{
	return (struct sii_mailbox){
		.out_start = get_unaligned_le16(p),
		.out_size = get_unaligned_le16(p + 2),
		.in_start = get_unaligned_le16(p + 4),
		.in_size = get_unaligned_le16(p + 6),
	};
}

/**
 * sii_decode() - decode an SII image
 * @info: receives the contents; after an error, as much as came before the fault
 * @image: the SII image
 * @len: its size in bytes
 * @why: receives the cause of an error
 *
 * Call sii_free() whether or not this succeeds.
 *
 * Return: 0, -EINVAL for a malformed image, or -ENOMEM.
 */
int sii_decode(struct sii_info *info, const u8 *image, u32 len,
	       struct problem *why)
{
	struct sii_category cat;
	int err = 0, more = 0;
	u32 at;

	*info = (struct sii_info){};
	if (len < SII_CATEGORIES)
		return fail(why, -EINVAL, "the SII has only %u bytes", len);
	memcpy(info->config, image, sizeof(info->config));
	info->vendor = get_unaligned_le32(image + SII_VENDOR);
	info->product = get_unaligned_le32(image + SII_PRODUCT);
	info->revision = get_unaligned_le32(image + SII_REVISION);
	info->serial = get_unaligned_le32(image + SII_SERIAL);
	info->boot_mailbox = sii_decode_mailbox(image + SII_BOOT_MAILBOX);
	info->mailbox = sii_decode_mailbox(image + SII_MAILBOX);
	info->protocols = get_unaligned_le16(image + SII_PROTOCOLS);
	info->size = sii_eeprom_size(image, len);

	/* The strings first: they may follow the categories that use them. */
	at = SII_CATEGORIES;
	while (!err && sii_next_category(image, len, &at, &cat, why) > 0)
		if (cat.type == SII_CAT_STRINGS)
			err = decode_strings(info, &cat, why);
	at = SII_CATEGORIES;
	while (!err && (more = sii_next_category(image, len, &at, &cat, why)) > 0)
		err = decode_category(info, &cat, why);
	return err ?: more;
}

/**
 * sii_free() - free the strings, PDOs and list of categories that an sii_info holds
 * @info: is left all zeros
 */
void sii_free(struct sii_info *info)
{
	u32 i;

	for (i = 0; i < info->string_count; i++)
		free(info->strings[i]);
	for (i = 0; i < info->pdo_count; i++)
		free(info->pdos[i].entries);
	free(info->strings);
	free(info->pdos);
	free(info->others);
	*info = (struct sii_info){};
}

/**
 * sii_name() - find the best name for a device
 * @info: a decoded image
 *
 * Return: the name, or else the order number, the first string or "".
 */
const char *sii_name(const struct sii_info *info)
{
	return info->name ?: info->order ?: string_at(info, 1) ?: "";
}

/**
 * sii_sm_bits() - find the size of a sync manager's data
 * @info: a decoded image
 * @sm: the number of the sync manager
 *
 * Return: the bits of the PDOs assigned to it, or of its default length if there are none.
 */
u32 sii_sm_bits(const struct sii_info *info, u32 sm)
{
	const struct sii_pdo *pdo;
	u32 bits = 0, i, j;

	for (i = 0; i < info->pdo_count; i++) {
		pdo = &info->pdos[i];
		for (j = 0; pdo->sm == sm && j < pdo->entry_count; j++)
			bits += pdo->entries[j].bits;
	}
	return bits ?: info->sms[sm].length * 8;
}

/**
 * sii_sm_type() - find what a sync manager is used for
 * @info: a decoded image
 * @sm: the number of the sync manager
 *
 * Return: an enum sii_sm_type. Old images give none, and it then follows from the control byte.
 */
u8 sii_sm_type(const struct sii_info *info, u32 sm)
{
	const struct sii_sm *conf = &info->sms[sm];
	bool out = (conf->control & ESC_SM_DIR_MASK) == ESC_SM_DIR_WRITE;

	if (conf->type || !conf->start)
		return conf->type;
	if (sm < 2 && info->mailbox.out_size)
		return out ? SII_SM_MAILBOX_OUT : SII_SM_MAILBOX_IN;
	if (!(conf->enable & (SII_SM_ENABLE | SII_SM_VIRTUAL)))
		return SII_SM_UNUSED;
	return out ? SII_SM_OUTPUTS : SII_SM_INPUTS;
}

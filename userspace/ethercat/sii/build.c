// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Builds an SII image from a struct sii_info. decode.c does the reverse. */
#include "sii.h"

#define STRINGS_MAX	255

/* Bytes past ESC_SII_MAX are counted but not kept, so no step can fail. */
struct builder {
	const char *strings[STRINGS_MAX];
	u32 string_count;
	u32 category;		/* where the open one starts */
	u64 len;
	u8 image[ESC_SII_MAX];
};

static void put(struct builder *b, const void *data, size_t len)
{
	if (len && b->len + len <= ESC_SII_MAX)
		memcpy(b->image + b->len, data, len);
	b->len += len;
}

static void put_u8(struct builder *b, u8 value)
{
	put(b, &value, 1);
}

static void put_u16(struct builder *b, u16 value)
{
	put_u8(b, value);
	put_u8(b, value >> 8);
}

static void open_category(struct builder *b, u16 type)
{
	b->category = b->len;
	put_u16(b, type);
	put_u16(b, 0);
}

/* An empty category is left out. */
static void close_category(struct builder *b, u8 pad)
{
	u64 words;

	if (b->len % 2)
		put_u8(b, pad);
	words = (b->len - b->category - SII_CATEGORY_HEAD) / 2;
	if (!words)
		b->len = b->category;
	else if (b->len <= ESC_SII_MAX)
		put_unaligned_le16(words, b->image + b->category + 2);
}

/* Returns the index of @text, which is added if new; 0 (no name) if the table is full. */
static u8 string_index(struct builder *b, const char *text)
{
	u32 i;

	if (!text || !*text)
		return 0;
	for (i = 0; i < b->string_count; i++)
		if (!strcmp(b->strings[i], text))
			return i + 1;
	if (b->string_count == STRINGS_MAX)
		return 0;
	b->strings[b->string_count++] = text;
	return b->string_count;
}

static void put_string(struct builder *b, const char *text)
{
	size_t len = strnlen(text, SII_STRING_MAX);

	/* Do not cut a character in two. */
	while (len && (text[len] & 0xc0) == 0x80)
		len--;
	put_u8(b, len);
	put(b, text, len);
}

static void put_strings(struct builder *b, const struct sii_info *info)
{
	u32 i, j;

	/* Some masters take the first string as the name, whatever it is. */
	string_index(b, info->order);
	string_index(b, info->name);
	string_index(b, info->group);
	string_index(b, info->image);
	for (i = 0; i < info->dc_count; i++)
		string_index(b, info->dcs[i].name);
	for (i = 0; i < info->pdo_count; i++)
		string_index(b, info->pdos[i].name);
	for (i = 0; i < info->pdo_count; i++)
		for (j = 0; j < info->pdos[i].entry_count; j++)
			string_index(b, info->pdos[i].entries[j].name);
	if (!b->string_count)
		return;

	open_category(b, SII_CAT_STRINGS);
	put_u8(b, b->string_count);
	for (i = 0; i < b->string_count; i++)
		put_string(b, b->strings[i]);
	close_category(b, 0xff);
}

static void put_general(struct builder *b, const struct sii_info *info)
{
	u8 general[SII_GENERAL_SIZE];

	memcpy(general, info->general, sizeof(general));
	general[SII_GENERAL_GROUP] = string_index(b, info->group);
	general[SII_GENERAL_IMAGE] = string_index(b, info->image);
	general[SII_GENERAL_ORDER] = string_index(b, info->order);
	general[SII_GENERAL_NAME] = string_index(b, info->name);
	open_category(b, SII_CAT_GENERAL);
	put(b, general, sizeof(general));
	close_category(b, 0);
}

static void put_sms(struct builder *b, const struct sii_info *info)
{
	const struct sii_sm *sm;

	open_category(b, SII_CAT_SM);
	for (sm = info->sms; sm < info->sms + info->sm_count; sm++) {
		put_u16(b, sm->start);
		put_u16(b, sm->length);
		put_u8(b, sm->control);
		put_u8(b, 0);
		put_u8(b, sm->enable);
		put_u8(b, sm->type);
	}
	close_category(b, 0);
}

static void put_pdo(struct builder *b, const struct sii_pdo *pdo)
{
	u32 i;

	put_u16(b, pdo->index);
	put_u8(b, pdo->entry_count);
	put_u8(b, pdo->sm);
	put_u8(b, pdo->sync);
	put_u8(b, string_index(b, pdo->name));
	put_u16(b, pdo->flags);
	for (i = 0; i < pdo->entry_count; i++) {
		const struct sii_entry *entry = &pdo->entries[i];

		put_u16(b, entry->index);
		put_u8(b, entry->subindex);
		put_u8(b, string_index(b, entry->name));
		put_u8(b, entry->type);
		put_u8(b, entry->bits);
		put_u16(b, entry->flags);
	}
}

static void put_pdos(struct builder *b, const struct sii_info *info, bool rx)
{
	u32 i;

	open_category(b, rx ? SII_CAT_RXPDO : SII_CAT_TXPDO);
	for (i = 0; i < info->pdo_count; i++)
		if (info->pdos[i].rx == rx)
			put_pdo(b, &info->pdos[i]);
	close_category(b, 0);
}

static void put_u32(struct builder *b, u32 value)
{
	put_u16(b, value);
	put_u16(b, value >> 16);
}

static void put_dcs(struct builder *b, const struct sii_info *info)
{
	u32 i;

	open_category(b, SII_CAT_DC);
	for (i = 0; i < info->dc_count; i++) {
		const struct sii_dc *dc = &info->dcs[i];

		put_u32(b, dc->cycle0);
		put_u32(b, dc->shift0);
		put_u32(b, dc->shift1);
		put_u16(b, dc->factor1);
		put_u16(b, dc->activate);
		put_u16(b, dc->factor0);
		put_u16(b, string_index(b, dc->name));
		put_u32(b, 0);
	}
	close_category(b, 0);
}

/* Controllers look for their own categories, which have the lowest types, at the start. */
static void put_others(struct builder *b, const struct sii_info *info, bool early)
{
	u32 i;

	for (i = 0; i < info->other_count; i++) {
		bool low = info->others[i].type < SII_CAT_STRINGS;

		if (low != early)
			continue;
		open_category(b, info->others[i].type);
		put(b, info->others[i].data, info->others[i].len);
		close_category(b, 0);
	}
}

static void store_mailbox(u8 *p, const struct sii_mailbox *mailbox)
{
	put_unaligned_le16(mailbox->out_start, p);
	put_unaligned_le16(mailbox->out_size, p + 2);
	put_unaligned_le16(mailbox->in_start, p + 4);
	put_unaligned_le16(mailbox->in_size, p + 6);
}

static void store_header(u8 *image, const struct sii_info *info, u32 len)
{
	u32 size = info->size >= len ? info->size : roundup_pow_of_two(len);

	memcpy(image, info->config, sizeof(info->config));
	image[SII_CHECKSUM] = sii_checksum(image);
	put_unaligned_le32(info->vendor, image + SII_VENDOR);
	put_unaligned_le32(info->product, image + SII_PRODUCT);
	put_unaligned_le32(info->revision, image + SII_REVISION);
	put_unaligned_le32(info->serial, image + SII_SERIAL);
	store_mailbox(image + SII_BOOT_MAILBOX, &info->boot_mailbox);
	store_mailbox(image + SII_MAILBOX, &info->mailbox);
	put_unaligned_le16(info->protocols, image + SII_PROTOCOLS);
	put_unaligned_le16(size / SII_SIZE_UNIT - 1, image + SII_SIZE);
	put_unaligned_le16(1, image + SII_VERSION);
}

static void put_categories(struct builder *b, const struct sii_info *info)
{
	put_others(b, info, true);
	put_strings(b, info);
	put_general(b, info);
	open_category(b, SII_CAT_FMMU);
	put(b, info->fmmus, info->fmmu_count);
	close_category(b, 0xff);
	put_sms(b, info);
	put_pdos(b, info, false);
	put_pdos(b, info, true);
	put_dcs(b, info);
	put_others(b, info, false);
	put_u16(b, SII_CAT_END);
}

/**
 * sii_build() - build an SII image, which ends with its end marker
 * @info: the contents
 * @image: receives the image, which the caller frees
 * @len: receives its size in bytes
 * @why: receives the cause of an error
 *
 * Return: 0, -EFBIG if no EEPROM could hold the image, or -ENOMEM.
 */
int sii_build(const struct sii_info *info, u8 **image, u32 *len,
	      struct problem *why)
{
	struct builder *b = calloc(1, sizeof(*b));
	int err = 0;

	if (!b)
		return fail_memory(why);
	b->len = SII_CATEGORIES;
	put_categories(b, info);
	if (b->len > ESC_SII_MAX) {
		err = fail(why, -EFBIG,
			   "the SII would have %llu bytes, and the most is %u",
			   b->len, ESC_SII_MAX);
		goto out;
	}
	store_header(b->image, info, b->len);
	*len = b->len;
	*image = malloc(b->len);
	if (*image)
		memcpy(*image, b->image, b->len);
	else
		err = fail_memory(why);
out:
	free(b);
	return err;
}

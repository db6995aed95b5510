// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Works on an SII image without keeping it decoded: its checksum, alias, length and validity. */
#include <ctype.h>

#include "sii.h"

/**
 * sii_checksum() - compute the CRC of an image's configuration area
 * @image: the SII image
 *
 * Return: the byte that belongs at SII_CHECKSUM.
 */
u8 sii_checksum(const u8 *image)
{
	u8 crc = 0xff;
	int i, bit;

	for (i = 0; i < SII_CHECKSUM; i++) {
		crc ^= image[i];
		for (bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x80 ? 0x07 : 0);
	}
	return crc;
}

/**
 * sii_checksum_ok() - check the CRC of an image's configuration area
 * @image: the SII image
 *
 * Return: true if the stored checksum is right.
 */
bool sii_checksum_ok(const u8 *image)
{
	return image[SII_CHECKSUM] == sii_checksum(image);
}

/**
 * sii_set_alias() - store a station alias in an image, and update the checksum
 * @image: the SII image
 * @alias: the new alias
 */
void sii_set_alias(u8 *image, u16 alias)
{
	put_unaligned_le16(alias, image + SII_ALIAS);
	image[SII_CHECKSUM] = sii_checksum(image);
}

/**
 * sii_extent() - find where an image ends, as far as its first bytes tell
 * @image: the start of the image
 * @len: how many bytes are there
 *
 * Return: the size of the header, categories and end marker. A result above @len means that more
 * bytes are needed to tell.
 */
u32 sii_extent(const u8 *image, u32 len)
{
	u32 at = SII_CATEGORIES;

	while (at + 2 <= len && get_unaligned_le16(image + at) != SII_CAT_END) {
		if (at + SII_CATEGORY_HEAD > len)
			return at + SII_CATEGORY_HEAD;
		at += SII_CATEGORY_HEAD + 2 * get_unaligned_le16(image + at + 2);
	}
	return at + 2;
}

/**
 * sii_eeprom_size() - find the size of the EEPROM that an image is meant for
 * @image: the SII image
 * @len: its size in bytes, at least ESC_SII_MIN
 *
 * Return: the size in bytes from the image's header, or @len rounded up to a power of two if that
 * size is impossible.
 */
u32 sii_eeprom_size(const u8 *image, u32 len)
{
	u32 size = (get_unaligned_le16(image + SII_SIZE) + 1) * SII_SIZE_UNIT;

	/* Some images have a size word that was never filled in. */
	return size < len || size > ESC_SII_MAX ? roundup_pow_of_two(len) : size;
}

static bool is_all(const u8 *image, u32 len, u8 value)
{
	return image[0] == value && !memcmp(image, image + 1, len - 1);
}

static bool is_text(const u8 *image, u32 len)
{
	u32 i;

	/* Skip any byte-order mark. The header of a real image contains zeros. */
	for (i = 3; i < min_t(u32, len, SII_CATEGORIES); i++)
		if (image[i] < ' ' && !isspace(image[i]))
			return false;
	return len > 3;
}

/**
 * sii_check() - check that an image is well formed and fits an EEPROM
 * @image: the SII image
 * @len: its size in bytes
 * @size: of the EEPROM in bytes, or 0 to use sii_eeprom_size()
 * @why: receives the cause of an error
 *
 * Return: 0, -EBADMSG if only the checksum is wrong, -EINVAL for any other fault, or -ENOMEM.
 */
int sii_check(const u8 *image, u32 len, u32 size, struct problem *why)
{
	struct sii_info info;
	int err;

	if (!len)
		return fail(why, -EINVAL, "the SII image is empty");
	if (is_all(image, len, 0) || is_all(image, len, 0xff))
		return fail(why, -EINVAL,
			    "the SII image is blank: every byte is 0x%02x",
			    image[0]);
	if (is_text(image, len))
		return fail(why, -EINVAL, "this is text, not a binary SII image");
	if (len < ESC_SII_MIN)
		return fail(why, -EINVAL,
			    "the SII image is truncated: %u bytes, and its header alone has %u",
			    len, ESC_SII_MIN);
	if (len % 2)
		return fail(why, -EINVAL,
			    "the SII image is truncated: %u bytes are not whole words",
			    len);
	size = size ?: sii_eeprom_size(image, len);
	if (len > size)
		return fail(why, -EINVAL,
			    "the SII image is too large: %u bytes for an EEPROM of %u",
			    len, size);

	err = sii_decode(&info, image, len, why);
	sii_free(&info);
	if (err)
		return err;
	/* If the image is shorter than the EEPROM, the erased bytes serve as the end marker. */
	if (len > SII_CATEGORIES && sii_extent(image, len) > size)
		return fail(why, -EINVAL,
			    "the SII categories fill the EEPROM with no end marker");
	if (!sii_checksum_ok(image))
		return fail(why, -EBADMSG,
			    "the SII checksum is 0x%02x and should be 0x%02x",
			    image[SII_CHECKSUM], sii_checksum(image));
	return 0;
}

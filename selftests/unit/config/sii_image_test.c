// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the SII decoder and builder, on vendors' images and on damaged ones. */
#include "config_helpers.h"
#include "util/text.h"

/* Identities as the vendors publish them. */
static const struct recorded {
	const char *file;
	u32 vendor;
	u32 product;
	u32 revision;
	const char *order;
	u32 sms;
} images[] = {
	{ "beckhoff-ek1100", 2, 0x044c2c52, 0x00120000, "EK1100", 0 },
	{ "beckhoff-el2828", 2, 0x0b0c3052, 0x00110000, "EL2828", 1 },
	{ "beckhoff-el2889", 2, 0x0b493052, 0x00110000, "EL2889", 2 },
	{ "kollmorgen-akd", 0x6a, 0x00414b44, 2, "AKD", 4 },
	{ "ni-9144-rev1", 0x1f9, 0x23b8, 1, "NI 9144", 4 },
	{ "easycat-32-32", 0x79a, 0x00defede, 0x5a01, "EasyCAT 32+32 rev 1", 2 },
	{ "wandercraft-foot", 0x6a5, 0x00b0cad0, 1, NULL, 4 },
	{ "rtlabs-am335x", 0x1337, 0x9876, 0, "am335xice", 4 },
	{ "synapticon-somanet", 0x22d2, 0x201, 0x0a000002, "Synapticon-ECAT", 4 },
};

static u8 *load(const char *name, u32 *len)
{
	struct problem why;
	u8 *image;

	if (file_load(corpus_image(name, ""), ESC_SII_MAX, &image, len, &why))
		abort();
	return image;
}

/* A header with a right checksum, and then @tail. */
static u32 make(u8 image[2048], const char *tail, u32 len)
{
	memset(image, 0, 2048);
	image[SII_VENDOR] = 1;
	image[SII_SIZE] = 15;
	sii_set_alias(image, 0);
	memcpy(image + SII_CATEGORIES, tail, len);
	return SII_CATEGORIES + len;
}

TEST(vendors_images_load_unchanged)
{
	const struct recorded *want;
	struct problem why;

	if (!have_images())
		SKIP(return, NO_IMAGES);
	for (want = images; want < images + ARRAY_SIZE(images); want++) {
		struct network net = {};
		struct sii_info info;
		u32 len;
		u8 *image = load(want->file, &len);

		ASSERT_EQ(0, add_device(&net, corpus_image(want->file, ""), &why))
			TH_LOG("%s", why.text);
		ASSERT_EQ(len, net.devices->sii_len);
		EXPECT_EQ(0, memcmp(image, net.devices->sii, len));
		EXPECT_EQ((image[0x7c] + 1U) * 128, net.devices->sii_size);

		ASSERT_EQ(0, sii_decode(&info, image, len, &why));
		EXPECT_EQ(want->vendor, info.vendor);
		EXPECT_EQ(want->product, info.product);
		EXPECT_EQ(want->revision, info.revision);
		EXPECT_EQ(want->sms, info.sm_count);
		EXPECT_STREQ(want->order ?: "", info.order ?: "");
		sii_free(&info);
		network_free(&net);
		free(image);
	}
}

static const u8 *category(const u8 *image, u32 len, u16 type, u32 *size)
{
	struct sii_category cat;
	u32 at = SII_CATEGORIES;
	struct problem why;

	while (sii_next_category(image, len, &at, &cat, &why) > 0) {
		*size = cat.len;
		if (cat.type == type)
			return cat.data;
	}
	*size = 0;
	return image;
}

TEST(builder_agrees_with_vendors)
{
	static const u16 verbatim[] = { SII_CAT_SM, 3, 60, 0x0800 };
	const struct recorded *want;
	struct problem why;

	if (!have_images())
		SKIP(return, NO_IMAGES);
	for (want = images; want < images + ARRAY_SIZE(images); want++) {
		u32 len, built_len, size, built_size, i;
		u8 *image = load(want->file, &len), *built;
		struct sii_info info, again;
		const u8 *ours, *theirs;

		ASSERT_EQ(0, sii_decode(&info, image, len, &why));
		ASSERT_EQ(0, sii_build(&info, &built, &built_len, &why));
		/* Configuration, checksum and identity; mailboxes; size. */
		EXPECT_EQ(0, memcmp(image, built, 0x20));
		EXPECT_EQ(0, memcmp(image + 0x28, built + 0x28, 0x12));
		EXPECT_EQ(0, memcmp(image + 0x7c, built + 0x7c, 4));
		for (i = 0; i < ARRAY_SIZE(verbatim); i++) {
			theirs = category(image, len, verbatim[i], &size);
			ours = category(built, built_len, verbatim[i], &built_size);
			ASSERT_EQ(size, built_size);
			EXPECT_EQ(0, memcmp(theirs, ours, size));
		}
		ASSERT_EQ(0, sii_decode(&again, built, built_len, &why));
		EXPECT_STREQ(info.name ?: "", again.name ?: "");
		ASSERT_EQ(info.pdo_count, again.pdo_count);
		for (i = 0; i < info.sm_count; i++)
			EXPECT_EQ(sii_sm_bits(&info, i), sii_sm_bits(&again, i));
		sii_free(&info);
		sii_free(&again);
		free(image);
		free(built);
	}
}

TEST(every_cut_and_every_flip_ends_in_bounds)
{
	struct problem why;
	u32 len, at, accepted = 0;
	u8 *image, *part;

	if (!have_images())
		SKIP(return, NO_IMAGES);
	image = load("kollmorgen-akd", &len);
	for (at = 1; at <= 1684; at++) {
		part = malloc(at);
		memcpy(part, image, at);
		accepted += !sii_check(part, at, 0, &why);
		free(part);
	}
	/* Only a cut before one of its ten categories, or after the last. */
	EXPECT_EQ(11, accepted);
	for (at = 0; at < len; at++) {
		image[at] ^= 0xff;
		if (sii_check(image, len, 0, &why) == 0)
			EXPECT_LE(SII_CHECKSUM + 1, at);
		image[at] ^= 0xff;
	}
	free(image);
}

TEST(bad_images_are_refused_with_the_cause)
{
	static const struct {
		const char *tail;
		u32 len;
		const char *cause;
	} cases[] = {
		{ "\x01\0\xff\x7f\0\0", 6, "category 1 at byte 0x80 overruns" },
		{ "\x29\0", 2, "overruns the image" },
		{ "\xff\xff\xff", 3, "not whole words" },
		{ "\x0a\0\x02\0\x01\x09xy", 8, "string 1 overruns" },
		{ "\x32\0\x04\0\0\x1a\x01\0\0\0\0\0", 12, "PDO 0x1a00 overruns" },
		{ "\x29\0\x01\0\0\x10", 6, "sync manager 0 overruns" },
		{ "\x28\0\x09\0\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\xff", 22, "17 FMMUs" },
	};
	struct problem why;
	u8 image[2048];
	u32 len, i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		len = make(image, cases[i].tail, cases[i].len);
		EXPECT_CAUSE(sii_check(image, len, 0, &why), &why, cases[i].cause);
	}
	make(image, "", 0);
	EXPECT_CAUSE(sii_check(image, 2048, 0, &why), &why, "no end marker");
	EXPECT_CAUSE(sii_check(image, 64, 0, &why), &why, "truncated");
	EXPECT_CAUSE(sii_check(image, 0, 0, &why), &why, "empty");
	EXPECT_CAUSE(sii_check(image, 256, 128, &why), &why, "too large");
	image[SII_ALIAS] = 1;
	EXPECT_EQ(-EBADMSG, sii_check(image, 128, 0, &why));
	memset(image, 0, sizeof(image));
	EXPECT_CAUSE(sii_check(image, 2048, 0, &why), &why, "every byte is 0x00");
	memset(image, 0xff, sizeof(image));
	EXPECT_CAUSE(sii_check(image, 2048, 0, &why), &why, "every byte is 0xff");
	strcpy((char *)image, "<?xml version='1.0'?>");
	EXPECT_CAUSE(sii_check(image, 20, 0, &why), &why, "text");
}

TEST(unknown_categories_are_skipped_by_length)
{
	/* The first holds what looks like an end marker. */
	static const char tail[] =
		"\x01\0\x02\0\xff\xff\xff\xff\0\x08\0\0\x0a\0\x02\0\x01\x02\xe4\x1b";
	struct sii_info info;
	struct problem why;
	u8 image[2048];
	u32 len = make(image, tail, sizeof(tail) - 1);

	EXPECT_EQ(0, sii_check(image, len, 0, &why));
	ASSERT_EQ(0, sii_decode(&info, image, len, &why));
	EXPECT_EQ(2, info.other_count);
	/* Latin-1 becomes UTF-8. */
	EXPECT_STREQ("\xc3\xa4\x1b", sii_name(&info));
	EXPECT_FALSE(text_is_printable(sii_name(&info)));
	sii_free(&info);
}

TEST(checksum_is_that_of_real_devices)
{
	static const u8 ek1100[SII_CHECKSUM] = { 0x00, 0x0d };
	static const u8 el2828[SII_CHECKSUM] = { 0x04, 0x01, [6] = 0xff };

	EXPECT_EQ(0x46, sii_checksum(ek1100));
	EXPECT_EQ(0xe2, sii_checksum(el2828));
}

TEST_HARNESS_MAIN

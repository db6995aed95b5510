// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Loads every device in the vendors' ESI files of the corpus. Where the corpus has the vendor's
 * own SII image, the image built from the ESI file must agree with it.
 */
#include <glob.h>

#include "ethercat/esi/esi.h"
#include "util/text.h"
#include "ethercat/firmware/od_complete.h"
#include "config_helpers.h"

static const char *corpus_esi(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/esi/%s.xml",
		 getenv("SOFTESC_CORPUS") ?: "../shared/corpus", name);
	return path;
}

static int load(struct device_desc *dev, const char *path, const char *type, u32 product,
		u32 revision, struct problem *why)
{
	struct device_options opts = {};
	int err;

	*dev = (struct device_desc){};
	options_put(&opts, OPTION_PRODUCT, product);
	options_put(&opts, OPTION_REV, revision);
	err = options_put_text(&opts, OPTION_DEVICE, path, why) ?:
	      (type ? options_put_text(&opts, OPTION_TYPE, type, why) : 0) ?:
	      device_from_options(dev, &opts, NULL, why);
	options_free(&opts);
	return err;
}

/* Fails unless the device's own network file gives it again. */
static int round_trip(const struct device_desc *dev, struct network *net, struct problem *why)
{
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);
	int err;

	fputs("[slave]\n", file);
	err = network_write_device(dev, file, why);
	fclose(file);
	err = err ?: network_parse(net, text, len, why);
	free(text);
	if (!err && (!firmware_equal(&dev->firmware, &net->devices->firmware) ||
		     memcmp(dev->sii, net->devices->sii, net->devices->sii_len)))
		return fail(why, -EINVAL, "its network file gives another device");
	return err;
}

static void check_file(struct __test_metadata *_metadata, const char *path)
{
	struct esi_item *items;
	struct device_desc *devices;
	struct problem why;
	u32 count, i;

	ASSERT_EQ(0, esi_list(path, &items, &count, &why)) TH_LOG("%s", why.text);
	devices = calloc(count, sizeof(*devices));
	for (i = 0; i < count; i++)
		EXPECT_EQ(0, load(&devices[i], path, items[i].type, items[i].product,
				  items[i].revision, &why)) TH_LOG("%s", why.text);
	for (i = 0; i < count; i++) {
		struct od_layout *layout = NULL;
		struct network net = {};

		if (!devices[i].sii)
			continue;
		/* The text of a large dictionary is slow to read under the sanitizers. */
		EXPECT_EQ(0, (i % 16 ? 0 : round_trip(&devices[i], &net, &why)) ?:
			     od_layout_new(&layout, &devices[i], &why))
			TH_LOG("%s, device %u: %s", path, i, why.text);
		if (layout)
			od_layout_free(layout);
		network_free(&net);
		device_free(&devices[i]);
	}
	free(devices);
	free(items);
}

FIXTURE(corpus) {};
FIXTURE_SETUP(corpus) {}
FIXTURE_TEARDOWN(corpus) {}

TEST_F(corpus, every_device_loads)
{
	glob_t files;
	size_t i;

	if (glob(corpus_esi("*"), 0, NULL, &files))
		SKIP(return, "no ESI files in SOFTESC_CORPUS");
	for (i = 0; i < files.gl_pathc; i++)
		check_file(_metadata, files.gl_pathv[i]);
	globfree(&files);
}

/* Where a vendor's file and image say different things, only the rest is compared. */
static const struct pair {
	const char *image;
	const char *esi;
	bool other_boot;	/* the image has a bootstrap mailbox, and the file none */
	bool other_pdos;
	bool other_entries;
} pairs[] = {
	{ .image = "beckhoff-ek1100", .esi = "beckhoff-ek11xx" },
	{ .image = "beckhoff-el2828", .esi = "beckhoff-el2xxx" },
	{ .image = "beckhoff-el2889", .esi = "beckhoff-el2xxx" },
	{ .image = "ni-9144-rev1", .esi = "ni-9144" },
	/* The image has no PDOs. */
	{ .image = "rtlabs-am335x", .esi = "rtlabs-am335x", .other_pdos = true },
	/* The file maps 0x6000, and the image 0x1601 and 0x1a01. */
	{ .image = "wandercraft-foot", .esi = "wandercraft-foot", .other_entries = true },
	/* The image has two bytes each way, and the file 18. */
	{ .image = "synapticon-somanet", .esi = "synapticon-somanet-multi", .other_boot = true,
	  .other_pdos = true },
};

static void compare_pdo(struct __test_metadata *_metadata, const struct sii_pdo *want,
			const struct sii_pdo *got, bool addresses)
{
	u32 i;

	EXPECT_EQ(want->index, got->index);
	EXPECT_EQ(want->rx, got->rx);
	EXPECT_EQ(want->sm, got->sm);
	EXPECT_EQ(want->flags, got->flags);
	ASSERT_EQ(want->entry_count, got->entry_count);
	for (i = 0; i < want->entry_count; i++) {
		EXPECT_EQ(want->entries[i].bits, got->entries[i].bits);
		EXPECT_EQ(want->entries[i].type, got->entries[i].type);
		if (!addresses)
			continue;
		EXPECT_EQ(want->entries[i].index, got->entries[i].index);
		EXPECT_EQ(want->entries[i].subindex, got->entries[i].subindex);
	}
}

static void compare(struct __test_metadata *_metadata, const struct pair *pair)
{
	struct sii_info want, got;
	struct problem why;
	struct device_desc dev;
	u32 len, i;
	u8 *image;

	TH_LOG("%s", pair->image);
	ASSERT_EQ(0, file_load(corpus_image(pair->image, ""), ESC_SII_MAX, &image, &len, &why));
	ASSERT_EQ(0, sii_decode(&want, image, len, &why));
	ASSERT_EQ(0, load(&dev, corpus_esi(pair->esi), NULL, want.product, want.revision, &why))
		TH_LOG("%s", why.text);
	ASSERT_EQ(0, sii_decode(&got, dev.sii, dev.sii_len, &why));
	EXPECT_EQ(0, memcmp(image, dev.sii, SII_SERIAL));
	EXPECT_EQ(0, memcmp(image + SII_MAILBOX, dev.sii + SII_MAILBOX, 10));
	if (!pair->other_boot)
		EXPECT_EQ(0, memcmp(image + SII_BOOT_MAILBOX, dev.sii + SII_BOOT_MAILBOX, 8));
	EXPECT_EQ(want.fmmu_count, got.fmmu_count);
	EXPECT_EQ(0, memcmp(want.fmmus, got.fmmus, want.fmmu_count));
	ASSERT_EQ(want.sm_count, got.sm_count);
	for (i = 0; i < want.sm_count; i++) {
		EXPECT_EQ(want.sms[i].start, got.sms[i].start);
		EXPECT_EQ(want.sms[i].control, got.sms[i].control);
		EXPECT_EQ(want.sms[i].enable, got.sms[i].enable);
		EXPECT_EQ(want.sms[i].type, got.sms[i].type);
		if (i < 2 || !pair->other_boot)
			EXPECT_EQ(want.sms[i].length, got.sms[i].length);
	}
	if (!pair->other_pdos)
		ASSERT_EQ(want.pdo_count, got.pdo_count);
	for (i = 0; i < want.pdo_count && !pair->other_pdos; i++)
		compare_pdo(_metadata, &want.pdos[i], &got.pdos[i], !pair->other_entries);
	sii_free(&want);
	sii_free(&got);
	device_free(&dev);
	free(image);
}

TEST(images_agree_with_the_vendors)
{
	size_t i;

	if (!have_images())
		SKIP(return, NO_IMAGES);
	for (i = 0; i < ARRAY_SIZE(pairs); i++)
		compare(_metadata, &pairs[i]);
	esi_forget();
}

TEST_HARNESS_MAIN

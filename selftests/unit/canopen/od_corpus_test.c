// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks that every vendor's device in the corpus describes the same process data to a master
 * through CoE as through its SII.
 */
#include <glob.h>

#include "ethercat/esi/esi.h"
#include "od_helpers.h"

static u32 upload(struct __test_metadata *_metadata, struct od *od, u16 index, u8 subindex)
{
	u8 *data, number[4] = {};
	u32 len;

	ASSERT_EQ(0, sdo_upload(od, ESC_AL_PREOP, (struct sdo_address){ index, subindex, false },
				&data, &len))
		TH_LOG("0x%04x:%02x", index, subindex);
	ASSERT_GE(sizeof(number), len);
	memcpy(number, data, len);
	free(data);
	return get_unaligned_le32(number);
}

/* As IgH does at each start: the list is cleared and written back, if it may be. */
static void write_back(struct __test_metadata *_metadata, struct od *od, u16 index, u32 size)
{
	struct sdo_address at = { .index = index };
	u8 count = upload(_metadata, od, index, 0), item[4] = {};
	u32 code = sdo_download(od, ESC_AL_PREOP, at, item, 1), n;

	if (code == SOFTESC_ABORT_READ_ONLY)
		return;
	for (n = 1; n <= count && !code; n++) {
		at.subindex = n;
		put_unaligned_le32(upload(_metadata, od, index, n), item);
		code = sdo_download(od, ESC_AL_PREOP, at, item, size);
	}
	at.subindex = 0;
	EXPECT_EQ(0, code ?: sdo_download(od, ESC_AL_PREOP, at, &count, 1));
}

static u32 bits_by_coe(struct __test_metadata *_metadata, struct od *od, u32 sm)
{
	u32 bits = 0, i, n;

	write_back(_metadata, od, 0x1c10 + sm, 2);
	for (i = 1; i <= upload(_metadata, od, 0x1c10 + sm, 0); i++) {
		u16 pdo = upload(_metadata, od, 0x1c10 + sm, i);

		write_back(_metadata, od, pdo, 4);
		for (n = 1; n <= upload(_metadata, od, pdo, 0); n++)
			bits += upload(_metadata, od, pdo, n) & 0xff;
	}
	return bits;
}

static void check_device(struct __test_metadata *_metadata, const struct device_desc *dev)
{
	struct od_layout *layout;
	struct pdo_map *map;
	struct sii_info sii;
	struct problem why;
	struct od *od;
	bool outputs;
	u32 sm;

	OK(sii_decode(&sii, dev->sii, dev->sii_len, &why));
	OK(od_layout_new(&layout, dev, &why));
	od = od_new(layout, NULL, NULL);
	OK(pdo_map_new(&map, od, &outputs, &why));
	EXPECT_EQ(sii.product, upload(_metadata, od, 0x1018, 2));
	for (sm = 0; sm < sii.sm_count; sm++) {
		u32 type = sii_sm_type(&sii, sm), bits = sii_sm_bits(&sii, sm);

		EXPECT_EQ(type, upload(_metadata, od, 0x1c00, sm + 1));
		if (type != SII_SM_OUTPUTS && type != SII_SM_INPUTS)
			continue;
		EXPECT_EQ(DIV_ROUND_UP(bits, 8), pdo_map_bytes(map, sm))
			TH_LOG("%s, SM%u", sii_name(&sii), sm);
		EXPECT_EQ(bits, bits_by_coe(_metadata, od, sm) ?: sii.sms[sm].length * 8U)
			TH_LOG("%s, SM%u", sii_name(&sii), sm);
	}
	pdo_map_free(map);
	od_free(od);
	od_layout_free(layout);
	sii_free(&sii);
}

static bool find_files(glob_t *files, const char *pattern)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", getenv("SOFTESC_CORPUS") ?: "../shared/corpus",
		 pattern);
	return !glob(path, 0, NULL, files);
}

TEST(sii_images)
{
	struct problem why;
	glob_t files;
	size_t i;

	if (!find_files(&files, "sii/*.bin"))
		SKIP(return, NO_IMAGES);
	for (i = 0; i < files.gl_pathc; i++) {
		struct device_options opts = {};
		struct device_desc dev;

		OK(options_parse(&opts, files.gl_pathv[i], &why));
		OK(device_from_options(&dev, &opts, NULL, &why));
		check_device(_metadata, &dev);
		device_free(&dev);
		options_free(&opts);
	}
	globfree(&files);
}

static u32 check_file(struct __test_metadata *_metadata, const char *path)
{
	u32 count, loaded = 0, i;
	struct esi_item *items;
	struct problem why;

	OK(esi_list(path, &items, &count, &why));
	for (i = 0; i < count; i++) {
		char arg[PATH_MAX + 256];
		struct device_options opts = {};
		struct device_desc dev;

		snprintf(arg, sizeof(arg), "%s,type=%s,product=%u,rev=%u", path, items[i].type,
			 items[i].product, items[i].revision);
		if (options_parse(&opts, arg, &why) || device_from_options(&dev, &opts, NULL,
									   &why)) {
			TH_LOG("not loaded: %s", why.text);
		} else {
			check_device(_metadata, &dev);
			device_free(&dev);
			loaded++;
		}
		options_free(&opts);
	}
	free(items);
	esi_forget();
	return loaded;
}

TEST(esi_files)
{
	u32 loaded = 0;
	glob_t files;
	size_t i;

	if (!find_files(&files, "esi/*.xml"))
		SKIP(return, "no ESI files in SOFTESC_CORPUS");
	for (i = 0; i < files.gl_pathc; i++)
		loaded += check_file(_metadata, files.gl_pathv[i]);
	TH_LOG("%u devices", loaded);
	EXPECT_LE(files.gl_pathc, loaded);
	globfree(&files);
}

TEST_HARNESS_MAIN

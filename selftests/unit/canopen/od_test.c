// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the object dictionary: how it is completed from the SII, the access rights and limits
 * that transfers obey, PDO mapping, and stored parameters.
 */
#include "od_helpers.h"

static struct {
	struct od_layout *layout;
	struct od *od;
	struct pdo_map *map;
	u32 saves;
	u32 loads;
	u8 state;
} slave;

FIXTURE(od) {
	u8 unused;
};

static u32 store(void *arg, bool save)
{
	slave.saves += save;
	slave.loads += !save;
	return 0;
}

static u32 refuse_nine(void *arg, const struct od_ref *ref, const u8 *data, u32 len)
{
	return ref->object->index == 0x2000 && *data == 9 ? SOFTESC_ABORT_INCOMPATIBLE : 0;
}

static void finish(void)
{
	pdo_map_free(slave.map);
	od_free(slave.od);
	od_layout_free(slave.layout);
	memset(&slave, 0, sizeof(slave));
	slave.state = ESC_AL_PREOP;
}

static void start(struct __test_metadata *_metadata, u8 details,
		  const struct object_value *clones, u32 count)
{
	const struct od_hooks hooks = { .check = refuse_nine, .store = store };
	struct problem why;
	struct device_desc dev;

	finish();
	OK(sample_device(&dev, details, &why));
	while (count--)
		OK(overrides_add_object(&dev.overrides, clones++, &why));
	OK(od_layout_new(&slave.layout, &dev, &why));
	device_free(&dev);
	slave.od = od_new(slave.layout, &hooks, NULL);
	ASSERT_NE(NULL, slave.od);
}

FIXTURE_SETUP(od)
{
	start(_metadata, ALL_DETAILS, NULL, 0);
}

FIXTURE_TEARDOWN(od)
{
	finish();
}

/* As a subindex: complete access from 0, or from 1. */
#define ALL	0x100
#define REST	0x101

static struct sdo_address address(u16 index, u32 sub)
{
	return (struct sdo_address){ index, sub, sub >= ALL };
}

static u32 put(u16 index, u32 sub, const char *hex)
{
	u8 bytes[HEX_MAX];

	return sdo_download(slave.od, slave.state, address(index, sub), bytes, unhex(bytes, hex));
}

static u32 get(struct __test_metadata *_metadata, u16 index, u32 sub,
	       const char *hex)
{
	u32 len, code;
	u8 *bytes;

	code = sdo_upload(slave.od, slave.state, address(index, sub), &bytes, &len);
	if (!code)
		expect_bytes(_metadata, hex, bytes, len);
	free(bytes);
	return code;
}

#define GET(index, sub, hex)		EXPECT_EQ(0, get(_metadata, index, sub, hex))
#define NO_GET(index, sub, code)	EXPECT_EQ(code, get(_metadata, index, sub, ""))
#define PUT(index, sub, hex)		EXPECT_EQ(0, put(index, sub, hex))
#define NO_PUT(index, sub, hex, code)	EXPECT_EQ(code, put(index, sub, hex))

static u32 sm_bytes(struct __test_metadata *_metadata, u32 sm)
{
	struct problem why;
	bool outputs;

	pdo_map_free(slave.map);
	OK(pdo_map_new(&slave.map, slave.od, &outputs, &why));
	return pdo_map_bytes(slave.map, sm);
}

TEST_F(od, the_sii_wins_over_the_dictionary)
{
	GET(0x1000, 0, "00000000");
	GET(0x1001, 0, "00");
	GET(0x1008, 0, "53616d706c65");
	GET(0x1018, ALL, "0400 44332211 02000000 03000000 04000000");
	GET(0x1c00, ALL, "0800 0102030400000304");
	GET(0x1c10, 0, "00");
	GET(0x1c12, ALL, "0100 0016");
	GET(0x1c16, REST, "1016");
	GET(0x1c17, ALL, "0000");
	GET(0x1600, ALL, "0200 10010070 20020070");
	GET(0x1c32, 0, "20");
	GET(0x1c33, 1, "0000");
	GET(0x7000, ALL, "0200 0000 0700");
	NO_GET(0x1c18, 0, 0x06020000);
}

TEST_F(od, rights_follow_the_state)
{
	NO_GET(0x2000, 3, 0x06090011);
	NO_GET(0x2005, 0, 0x06010001);
	NO_PUT(0x2000, 5, "00000000", 0x06010002);
	NO_PUT(0x1018, ALL, "0000", 0x06010002);
	PUT(0x2004, 0, "07");
	for (slave.state = ESC_AL_SAFEOP; slave.state <= ESC_AL_OP; slave.state *= 2) {
		NO_PUT(0x2004, 0, "08", 0x08000022);
		GET(0x2004, 0, "07");
		PUT(0x2005, 0, "08");
	}
}

TEST_F(od, lengths_and_limits)
{
	NO_PUT(0x2000, 4, "01", 0x06070013);
	NO_PUT(0x2000, 4, "010000", 0x06070012);
	NO_PUT(0x2000, 4, "0b00", 0x06090031);
	NO_PUT(0x2000, 4, "f5ff", 0x06090032);
	PUT(0x2000, 4, "f6ff");
	NO_PUT(0x2000, 2, "08", 0x06090031);
	PUT(0x2000, 1, "ff");
	GET(0x2000, 1, "01");
	PUT(0x2006, 0, "000000bf");
	NO_PUT(0x2006, 0, "0000c0bf", 0x06090032);
	NO_PUT(0x2006, 0, "00004040", 0x06090031);
	NO_PUT(0x2006, 0, "0000c07f", 0x06090031);
	GET(0x2001, 0, "68656c6c6f");
	PUT(0x2001, 0, "6869");
	GET(0x2001, 0, "6869");
	NO_PUT(0x2001, 0, "616161616161616161", 0x06070012);
	PUT(0x2001, 0, "");
	GET(0x2001, 0, "");
}

TEST_F(od, complete_access_packs_bits_and_is_atomic)
{
	GET(0x2000, ALL, "0500 0b00 0300 01020304");
	GET(0x2000, REST, "0b00 0300 01020304");
	NO_GET(0x2000, ALL + 2, 0x06010000);
	NO_PUT(0x2000, ALL, "0500 0400 0b00 01020304", 0x06090031);
	NO_PUT(0x2000, ALL, "0500 0400 0900 01020304", 0x06040043);
	NO_PUT(0x2000, ALL, "0500 0400 0100", 0x06070013);
	NO_PUT(0x2000, REST, "0400 01", 0x06070010);
	NO_PUT(0x2000, REST, "0400 0100 01020304 00", 0x06070012);
	GET(0x2000, REST, "0b00 0300 01020304");
	PUT(0x2000, ALL, "0500 f4ff ffff ffffffff");
	GET(0x2000, ALL, "0500 0400 ffff 01020304");
}

/* Field case 17 */
TEST_F(od, a_pdo_of_eight_entries)
{
	u32 n;

	EXPECT_EQ(6, sm_bytes(_metadata, 2));
	NO_PUT(0x1600, 1, "08000030", 0x06010003);
	PUT(0x1600, 0, "00");
	for (n = 1; n <= 8; n++)
		PUT(0x1600, n, "08000030");
	NO_PUT(0x1600, 9, "08000030", 0x06090011);
	NO_PUT(0x1600, 0, "09", 0x06090031);
	PUT(0x1600, 0, "08");
	EXPECT_EQ(8, sm_bytes(_metadata, 2));

	NO_PUT(0x1601, 0, "00", 0x06010002);
	NO_PUT(0x1601, ALL, "0100 08000030", 0x06010002);
	GET(0x1601, ALL, "0100 10010070");
	slave.state = ESC_AL_OP;
	NO_PUT(0x1600, 0, "00", 0x08000022);
	NO_PUT(0x1c12, 0, "00", 0x08000022);
	NO_PUT(0x1c12, ALL, "0100 0116", 0x08000022);
	EXPECT_EQ(8, sm_bytes(_metadata, 2));
}

TEST_F(od, only_what_can_be_mapped_is)
{
	PUT(0x1600, 0, "0000");
	NO_PUT(0x1600, 1, "08000050", 0x06020000);
	NO_PUT(0x1600, 1, "08010030", 0x06040041);
	NO_PUT(0x1600, 1, "08000420", 0x06040041);
	NO_PUT(0x1600, 1, "01010060", 0x06040041);
	NO_PUT(0x1600, 1, "10000030", 0x06040041);
	PUT(0x1600, 1, "20020070");
	/* By complete access the count need not be 0, and a tail is ignored. */
	PUT(0x1600, ALL, "0200 08000030 09000000 ffffffff");
	NO_PUT(0x1600, ALL, "0200 08000130 08000050", 0x06020000);
	GET(0x1600, ALL, "0200 08000030 09000000");
	NO_PUT(0x1c12, ALL, "0100 001a", 0x06090030);
	NO_PUT(0x1c12, ALL, "0100 0216", 0x06090030);
	PUT(0x1c12, ALL, "0200 0116 0016");
	EXPECT_EQ(5, sm_bytes(_metadata, 2));
	PUT(0x1c12, ALL, "0000");
	EXPECT_EQ(0, sm_bytes(_metadata, 2));
}

TEST_F(od, the_coe_details_are_honoured)
{
	start(_metadata, 0x05, NULL, 0);
	NO_GET(0x1c12, ALL, 0x06010000);
	NO_PUT(0x1600, 0, "00", 0x06010002);
	PUT(0x1c12, 0, "00");
	start(_metadata, 0x09, NULL, 0);
	NO_PUT(0x1c12, 0, "00", 0x06010002);
	PUT(0x1600, 0, "00");
}

/* Field cases 12 and 14 */
TEST_F(od, process_data_is_copied_by_bits)
{
	static const u32 sizes[] = { 0, 0, 6, 1, 0, 0, 3, 3 };
	u8 image[16];
	struct problem why;
	struct od_ref ref;
	u32 sm;

	for (sm = 0; sm < ARRAY_SIZE(sizes); sm++)
		EXPECT_EQ(sizes[sm], sm_bytes(_metadata, sm));
	ASSERT_EQ(unhex(image, "3412 7856ffff 6f5efd"), pdo_image_bytes(slave.map, true));
	pdo_take_outputs(slave.map, image);
	GET(0x7000, REST, "3412 7856");
	GET(0x7010, 0, "cdab");
	pdo_make_safe(slave.map);
	GET(0x7000, REST, "0000 0700");

	OK(od_find_name(slave.od, "B", &ref, &why));
	*ref.value = 0xff;
	OK(od_find_name(slave.od, "D", &ref, &why));
	*ref.value = 1;
	OK(od_find_name(slave.od, "Inputs", &ref, &why));
	memcpy(ref.value, "\1\2\3", 3);
	pdo_give_inputs(slave.map, image);
	expect_bytes(_metadata, "0a 010203", image, pdo_image_bytes(slave.map, false));
}

TEST_F(od, a_list_that_a_program_spoilt_is_named)
{
	struct problem why;
	struct od_ref ref;
	bool outputs;

	ASSERT_EQ(0, od_find(slave.od, 0x1a00, 0, &ref));
	*ref.value = 200;
	EXPECT_CAUSE(pdo_map_new(&slave.map, slave.od, &outputs, &why), &why, "0x1a00 counts 200");
	EXPECT_FALSE(outputs);
	ASSERT_EQ(0, od_find(slave.od, 0x1600, 1, &ref));
	put_unaligned_le32(0x50000008, ref.value);
	EXPECT_CAUSE(pdo_map_new(&slave.map, slave.od, &outputs, &why), &why, "0x5000:00");
	EXPECT_TRUE(outputs);
}

TEST_F(od, names)
{
	struct problem why;
	struct od_ref ref;

	OK(od_find_name(slave.od, "SPEED", &ref, &why));
	EXPECT_EQ(0x7000, ref.object->index);
	OK(od_find_name(slave.od, "setup.gain", &ref, &why));
	EXPECT_EQ(4, ref.entry->subindex);
	EXPECT_EQ(-ENOTUNIQ, od_find_name(slave.od, "Gain", &ref, &why));
	EXPECT_CAUSE(-1, &why, "0x2000:04 (Setup.Gain), 0x2004:00");
	EXPECT_CAUSE(od_find_name(slave.od, "Many", &ref, &why), &why, "500 entries");
	EXPECT_EQ(-ENOENT, od_find_name(slave.od, "", &ref, &why));
}

TEST_F(od, parameters_are_stored_but_outputs_are_not)
{
	struct problem why;
	u32 len, i;
	u8 *saved;

	NO_PUT(0x1010, 1, "6c6f6164", 0x08000020);
	PUT(0x1010, 1, "73617665");
	PUT(0x1011, 1, "6c6f6164");
	EXPECT_TRUE(slave.saves == 1 && slave.loads == 1);
	GET(0x1010, ALL, "0100 01000000");

	PUT(0x2000, 4, "0500");
	PUT(0x7000, 1, "0f00");
	ASSERT_EQ(0, od_save(slave.od, &saved, &len));
	/* The last word is zlib's CRC-32 of the rest. */
	expect_bytes(_metadata, "53454f44 01000000 0020 0400 02000000 0500 900043fb", saved, len);
	od_reset(slave.od);
	for (i = 0; i < len; i++) {
		EXPECT_GT(0, od_restore(slave.od, saved, i, &why));
		saved[i] ^= 1;
		EXPECT_GT(0, od_restore(slave.od, saved, len, &why));
		saved[i] ^= 1;
	}
	GET(0x2000, 4, "0300");
	OK(od_restore(slave.od, saved, len, &why));
	GET(0x2000, 4, "0500");
	GET(0x7000, 1, "0000");
	free(saved);
}

TEST_F(od, cloned_values_win)
{
	const struct object_value clones[] = {
		{ V("\x92\x01\0\0"), 4, 0x1000, 0, false },
		{ V("\0\0\0\0"), 4, 0x1018, 1, false },
		{ V("\1\0\x20\x16"), 4, 0x1c12, 0, true },
		{ V("\1"), 1, 0x1620, 0, false },
		{ V("\x18\1\0\x71"), 4, 0x1620, 1, false },
		{ V("\2\0abcde"), 7, 0x4000, 0, true },
		{ V("\5\0\2\0\1\0"), 6, 0x2000, 0, true },
	};

	start(_metadata, ALL_DETAILS, clones, ARRAY_SIZE(clones));
	GET(0x1000, 0, "92010000");
	GET(0x1018, 1, "44332211");
	GET(0x4000, ALL, "0200 6162636465");
	GET(0x2000, ALL, "0500 0200 0100 01020304");
	GET(0x7100, 1, "000000");
	EXPECT_EQ(3, sm_bytes(_metadata, 2));
}

TEST_HARNESS_MAIN

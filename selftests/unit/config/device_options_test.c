// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the parsing of DEVICE arguments and their values, and the built-in `io` device. */
#include "config_helpers.h"
#include "ethercat/sii/io.h"

TEST(numbers_are_decimal_unless_marked)
{
	static const char *const tens[] = { "10", "010", "0xa", "0X0A", "#xA", "#x000a", "+10" };
	static const char *const junk[] = {
		"", "0x", "#x", "1 0", "10x", "0x0xa", "1.0", "1e1", "-1", "a", "4294967296",
		"18446744073709551626",
	};
	struct problem why;
	u32 value, i;
	s64 wide;

	for (i = 0; i < ARRAY_SIZE(tens); i++) {
		ASSERT_EQ(0, parse_u32(tens[i], 0, U32_MAX, &value, &why));
		EXPECT_EQ(10, value);
	}
	for (i = 0; i < ARRAY_SIZE(junk); i++)
		EXPECT_CAUSE(parse_u32(junk[i], 0, U32_MAX, &value, &why), &why, junk[i]);
	EXPECT_EQ(0, parse_s64("-9223372036854775808", INT64_MIN, 0, &wide, &why));
	EXPECT_EQ(INT64_MIN, wide);
	EXPECT_GT(0, parse_s64("9223372036854775808", INT64_MIN, INT64_MAX, &wide, &why));
}

TEST(lists_take_ranges)
{
	static const char *const junk[] = { "", ",", "1,", "3-1", "-1", "1-2-3", "x" };
	const bool want[8] = { 1, 0, 1, 1, 0, 0, 1, 1 };
	struct problem why;
	bool set[8] = {};
	u32 i;

	ASSERT_EQ(0, parse_ranges("0,2-3,6-", set, 8, &why));
	EXPECT_EQ(0, memcmp(want, set, sizeof(set)));
	EXPECT_EQ(-ERANGE, parse_ranges("8", set, 8, &why));
	EXPECT_EQ(-ERANGE, parse_ranges("8-", set, 8, &why));
	EXPECT_EQ(-ERANGE, parse_ranges("0-0xffffffffffffffff", set, 8, &why));
	EXPECT_EQ(-ERANGE, parse_ranges("0xffffffffffffffff-", set, 8, &why));
	for (i = 0; i < ARRAY_SIZE(junk); i++)
		EXPECT_EQ(-EINVAL, parse_ranges(junk[i], set, 8, &why));
}

TEST(io_has_four_bytes_each_way_and_no_firmware)
{
	struct network net = {};
	struct sii_info info;
	struct problem why;

	ASSERT_EQ(0, add_device(&net, "io", &why));
	ASSERT_EQ(0, sii_decode(&info, net.devices->sii, net.devices->sii_len, &why));
	EXPECT_EQ(0, info.vendor);
	EXPECT_EQ(1, info.config[1] & 1);
	EXPECT_EQ(0, info.mailbox.out_size);
	ASSERT_EQ(2, info.sm_count);
	EXPECT_EQ(0x64, info.sms[0].control);
	EXPECT_EQ(0x20, info.sms[1].control);
	EXPECT_EQ(32, sii_sm_bits(&info, 0));
	EXPECT_EQ(32, sii_sm_bits(&info, 1));
	EXPECT_EQ(8, net.devices->profile.ram_kib);
	sii_free(&info);
	network_free(&net);
}

static void check_io(struct __test_metadata *_metadata, u32 in, u32 out, u64 *identity)
{
	u32 end = ESC_MEM_RAM, bits[2] = {}, i, j;
	struct network net = {};
	struct sii_info info;
	struct problem why;
	char arg[64];

	snprintf(arg, sizeof(arg), "io,in-bits=%u,out-bits=%u", in, out);
	ASSERT_EQ(0, add_device(&net, arg, &why))
		TH_LOG("%s: %s", arg, why.text);
	/* IgH reads no further. */
	EXPECT_GT(8192, net.devices->sii_len);
	ASSERT_EQ(0, sii_decode(&info, net.devices->sii, net.devices->sii_len, &why));
	ASSERT_EQ((u32)(!!in + !!out), info.sm_count);
	for (i = 0; i < info.sm_count; i++) {
		EXPECT_LE(end, info.sms[i].start);
		EXPECT_EQ((u32)info.sms[i].length, DIV_ROUND_UP(i || !out ? in : out, 8));
		end = info.sms[i].start + 3 * info.sms[i].length;
	}
	EXPECT_LE(end, ESC_MEM_RAM + net.devices->profile.ram_kib * 1024U);
	for (i = 0; i < info.pdo_count; i++) {
		EXPECT_EQ(info.pdos[i].rx ? 3 : 4, info.sms[info.pdos[i].sm].type);
		for (j = 0; j < info.pdos[i].entry_count; j++)
			bits[info.pdos[i].rx] += info.pdos[i].entries[j].bits;
	}
	EXPECT_EQ(in, bits[0]);
	EXPECT_EQ(out, bits[1]);
	*identity = (u64)info.product << 32 | info.revision;
	sii_free(&info);
	network_free(&net);
}

TEST(io_is_sound_at_every_size_and_each_has_its_own_identity)
{
	static const u32 sizes[] = {
		0, 1, 2, 7, 8, 9, 16, 255, 256, 512, 513, 519, 520, 8 * 1486, 8 * 7200,
		8 * 7201 + 7, 8 * 10239, 8 * 10241, 8 * 20416 - 1, 8 * 20480,
	};
	u64 identities[ARRAY_SIZE(sizes) * ARRAY_SIZE(sizes)];
	u32 count = 0, i, j;

	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		for (j = 0; j < ARRAY_SIZE(sizes); j++)
			if (DIV_ROUND_UP(sizes[i], 8) + DIV_ROUND_UP(sizes[j], 8) <= 20480)
				check_io(_metadata, sizes[i], sizes[j], &identities[count++]);
	for (i = 0; i < count; i++)
		for (j = 0; j < i; j++)
			ASSERT_NE(identities[i], identities[j]);
}

TEST(options_reach_the_image_and_the_controller)
{
	static const char *const options[] = {
		"Count=3,alias=0x100,vendor=#x11223344,serial=010,delay=0",
		"esc_type=0x11,esc-build=0x1234,fmmus=3,sms=4,ram=1,ports=0x4a",
		"features=0x1fc,lacks=mii+dc-clock,al-copy",
		"sii-read-time=700us,sii-write-time=2,sii-recover-time=3ms",
	};
	struct network net = {};
	const struct device_desc *dev;
	struct problem why;
	u8 image[2048];
	char arg[256];

	snprintf(arg, sizeof(arg), "IO,%s,%s,%s,%s",
		 options[0], options[1], options[2], options[3]);
	ASSERT_EQ(0, add_device(&net, arg, &why))
		TH_LOG("%s", why.text);
	dev = net.devices;
	EXPECT_EQ(3, net.slave_count);
	device_sii(dev, 2, image);
	EXPECT_EQ(0, memcmp(image + 8, "\x02\x01", 2));
	EXPECT_EQ(0, memcmp(image + 16, "\x44\x33\x22\x11", 4));
	EXPECT_EQ(10, image[28]);
	EXPECT_TRUE(sii_checksum_ok(image));
	EXPECT_EQ(0x11, dev->profile.type);
	EXPECT_EQ(0x1234, dev->profile.build);
	EXPECT_EQ(3, dev->profile.fmmus);
	EXPECT_EQ(4, dev->profile.sms);
	EXPECT_EQ(1, dev->profile.ram_kib);
	EXPECT_EQ(0x4a, dev->profile.ports);
	EXPECT_EQ(0x1fc, dev->profile.features);
	EXPECT_EQ(ESC_PART_MII | ESC_PART_DC_CLOCK, dev->profile.lacks);
	EXPECT_EQ(ESC_MODE_AL_COPY, dev->profile.modes);
	EXPECT_EQ(700000, dev->profile.sii_read_ns);
	EXPECT_EQ(2, dev->profile.sii_write_ns);
	EXPECT_EQ(3000000, dev->profile.sii_recover_ns);
	EXPECT_EQ(0, dev->delay_ns);
	network_free(&net);
}

TEST(bad_arguments_are_refused_with_the_cause)
{
	static const char *const cases[][2] = {
		{ "io,in=four", "in: 'four' is not a whole number" },
		{ "io,in=20481", "out of range (0 to 20480)" },
		{ "io,in=20480,out=1", "20481 bytes" },
		{ "io,in=1,in=1", "in: given twice" },
		{ "io,in=1,in-bits=8", "not both" },
		{ "io,in", "needs a value" },
		{ "io,", "unknown option ''" },
		{ "io,colour=red", "unknown option 'colour'" },
		{ "io,count=0", "out of range (1 to 65535)" },
		{ "io,alias=65535,count=2", "pass the last" },
		{ "io,in=400,ram=1", "needs 2 KiB of RAM" },
		{ "io,sms=1", "needs 2 sync managers" },
		{ "io,lacks=wings", "not one of: alias," },
		{ "io,delay=1.5us", "not a time" },
		{ "io,sii-size=128", "too large" },
		{ "io,sii-size=2047", "not whole words" },
		{ "io,name=\033[2J", "not printable" },
		{ "io,sii.0=00", "go together" },
		{ "sii", "go together" },
		{ "sii,sii.0=0102,raw", "truncated" },
		{ "oi", "neither a file nor a built-in" },
		{ "/dev/zero", "too large" },
		{ "/dev/null", "empty" },
		{ "/dev/null,in=1", "only for io" },
		{ "/", "Is a directory" },
	};
	struct network net = {};
	struct problem why;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_CAUSE(add_device(&net, cases[i][0], &why), &why, cases[i][1]);
	EXPECT_EQ(0, net.slave_count);
	ASSERT_EQ(0, add_device(&net, "io,count=65535", &why));
	EXPECT_CAUSE(add_device(&net, "io", &why), &why, "at most 65535");
	network_free(&net);
}

TEST(an_image_gets_the_controller_it_needs_and_force_keeps_a_wrong_checksum)
{
	char path[] = "/tmp/softesc,image-XXXXXX", arg[64];
	struct sii_info info = { .fmmu_count = 9, .sm_count = 12 };
	struct network net = {};
	int fd = mkstemp(path);
	struct problem why;
	u8 *image;
	u32 len;

	memset(info.fmmus, SII_FMMU_INPUTS, info.fmmu_count);
	info.sms[11] = (struct sii_sm){ 0x8000, 1024, 0x20, 1, SII_SM_INPUTS };
	ASSERT_EQ(0, sii_build(&info, &image, &len, &why));
	image[SII_CHECKSUM] ^= 1;
	ASSERT_EQ((ssize_t)len, write(fd, image, len));
	EXPECT_CAUSE(add_device(&net, path, &why), &why, "checksum");
	snprintf(arg, sizeof(arg), "%s,force", path);
	EXPECT_EQ(0, add_device(&net, arg, &why));
	unlink(path);
	close(fd);
	ASSERT_EQ(1, net.slave_count);
	EXPECT_EQ(0, memcmp(image, net.devices->sii, len));
	EXPECT_EQ(9, net.devices->profile.fmmus);
	EXPECT_EQ(12, net.devices->profile.sms);
	EXPECT_EQ(28 + 3, net.devices->profile.ram_kib);
	network_free(&net);
	free(image);
}

TEST_HARNESS_MAIN

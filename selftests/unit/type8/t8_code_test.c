// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the building blocks of Type 8: the checksum, bit strings, device codes and slots. */
#include "t8_slave_helpers.h"

#include <kselftest_harness.h>

/* Table 60 in its own order: bits 12 to 8, and the width. */
static const struct {
	const char *code;
	u32 bits;
} table60[] = {
	{ "00000", 0 }, { "01100", 1 }, { "01101", 2 }, { "01000", 4 }, { "01001", 8 },
	{ "01010", 12 }, { "00001", 16 }, { "01011", 24 }, { "00010", 32 }, { "00011", 48 },
	{ "00100", 64 }, { "00101", 80 }, { "01110", 96 }, { "01111", 112 }, { "00110", 128 },
	{ "00111", 144 }, { "10101", 160 }, { "10110", 192 }, { "10111", 224 },
	{ "10010", 256 }, { "10011", 384 }, { "10001", 416 }, { "10100", 512 },
};

TEST(checksum_vectors)
{
	EXPECT_EQ(0x906e, t8_crc((const u8 *)"123456789", 72));
	EXPECT_EQ(0xe763, t8_crc((const u8 *)"\x50\x9a", 16));
	EXPECT_EQ(0, t8_crc(NULL, 0));
}

TEST(checksum_of_every_length)
{
	static u8 octets[T8_BITS_MAX / 8];
	u64 state = seed_of_run();
	u16 remainder = 0xffff, want;
	u32 bits, i;

	fill_randomly(&state, octets, sizeof(octets));
	for (bits = 1; bits <= T8_BITS_MAX; bits++) {
		remainder = divide(remainder, bit_of(octets, bits - 1));
		if (bits > 2048 && bits < T8_BITS_MAX - 64)
			continue;
		for (want = 0, i = 0; i < 16; i++)
			want |= checksum_bit(remainder, i) << i;
		ASSERT_EQ(want, t8_crc(octets, bits));
	}
}

TEST(fields_leave_their_neighbours_alone)
{
	u64 state = seed_of_run();
	u8 before[5], after[5];
	u32 at, count, i;
	u16 value;

	for (at = 0; at < 24; at++) {
		for (count = 0; count <= 16; count++) {
			fill_randomly(&state, before, sizeof(before));
			memcpy(after, before, sizeof(after));
			value = random_next(&state);
			t8_bits_put(after, at, count, value);
			for (i = 0; i < 40; i++)
				ASSERT_EQ(i >= at && i < at + count ? value >> (i - at) & 1 :
					  bit_of(before, i), bit_of(after, i));
			ASSERT_EQ(value % (1U << count), t8_bits_get(after, at, count));
		}
	}
}

TEST(a_bit_is_dropped_or_repeated)
{
	static struct t8_sequence seq, less, more;
	u64 state = seed_of_run();
	u32 at, i;

	for (seq.bits = 1; seq.bits < 70; seq.bits++) {
		for (at = 0; at < seq.bits; at++) {
			fill_randomly(&state, seq.octets, 10);
			less = seq;
			more = seq;
			t8_bits_drop(&less, at);
			t8_bits_repeat(&more, at);
			ASSERT_EQ(seq.bits - 1, less.bits);
			ASSERT_EQ(seq.bits + 1, more.bits);
			for (i = 0; i < ALIGN(less.bits, 8); i++)
				ASSERT_EQ(i < less.bits && bit_of(seq.octets, i + (i >= at)),
					  bit_of(less.octets, i));
			for (i = 0; i < ALIGN(more.bits, 8); i++)
				ASSERT_EQ(i < more.bits && bit_of(seq.octets, i - (i > at)),
					  bit_of(more.octets, i));
		}
	}
	seq_of(&seq, DATA, T8_DATA_CYCLE, "01 00*4094 c0");
	t8_bits_repeat(&seq, 0);
	EXPECT_EQ(T8_BITS_MAX, seq.bits);
	EXPECT_EQ(0x03, seq.octets[0]);
	EXPECT_EQ(0x80, seq.octets[4095]);
}

TEST(every_width)
{
	struct t8_shape shape;
	u32 known = 0, i, field;

	for (i = 0; i < ARRAY_SIZE(table60); i++) {
		field = strtoul(table60[i].code, NULL, 2);
		known |= BIT(field);
		ASSERT_EQ(NULL, t8_code_shape(field << 8 | 0x03, &shape));
		EXPECT_EQ(table60[i].bits, shape.bits);
		EXPECT_EQ(table60[i].bits, shape.data_bits);
		EXPECT_EQ((int)field << 8 | 0x03, t8_code_make(0x03, table60[i].bits));
	}
	EXPECT_EQ(0x00feffff, known);
	for (field = 0; field < 256; field++)
		EXPECT_EQ(field < 32 && known & BIT(field), !t8_code_shape(field << 8, &shape));
	for (known = 0, i = 0; i < 70000; i++)
		known += t8_code_make(0, i) != -EINVAL;
	EXPECT_EQ(ARRAY_SIZE(table60), known);
}

TEST(shapes_and_classes)
{
	static const struct {
		u16 code;
		struct t8_shape shape;
		const char *class;
	} rows[] = {
		{ 0x0008, { 0, 0, 0, false, false, true }, "coupler to a local bus" },
		{ 0x000c, { 0, 0, 0, false, false, true }, "coupler to a remote bus" },
		{ 0x090b, { 8, 8, 0, true, true, true }, "coupler with I/O" },
		{ 0x0909, { 8, 8, 0, false, true, false }, "profile-specific" },
		{ 0x0101, { 16, 16, 0, false, true, false }, "remote bus digital" },
		{ 0x0232, { 32, 32, 0, true, false, false }, "remote bus analog" },
		{ 0x0a7f, { 12, 12, 0, true, true, false }, "local bus analog" },
		{ 0x0cbc, { 1, 1, 0, false, false, false }, "local bus digital" },
		{ 0x01df, { 16, 0, 2, false, false, false }, "local bus with parameter channel" },
		{ 0x03f0, { 48, 16, 4, true, true, false }, "remote bus with parameter channel" },
		{ 0x14c1, { 512, 448, 8, true, true, false }, "profile-specific" },
	};
	struct t8_shape shape;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(NULL, t8_code_shape(rows[i].code, &shape));
		EXPECT_EQ(0, memcmp(&rows[i].shape, &shape, sizeof(shape)))
			TH_LOG("code %04x", rows[i].code);
		EXPECT_STREQ(rows[i].class, t8_code_class(rows[i].code));
	}
	EXPECT_NE(NULL, strstr(t8_code_shape(0x02f2, &shape), "reserved size"));
	EXPECT_NE(NULL, strstr(t8_code_shape(0x03f1, &shape), "wider"));
	EXPECT_NE(NULL, strstr(t8_code_shape(0x0af3, &shape), "wider"));
	EXPECT_NE(NULL, strstr(t8_code_shape(0x1a50, &shape), "reserved width"));
}

/* What the master sends in the vectors' data cycle, after its pad and its loopback word. */
TEST(slots)
{
	static const char * const outputs[] = { "12 34", "", "05", "ab cd" };
	u8 octets[9] = { 0xf0, 0xa5, 0xf9, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };
	u8 data[2], segment[2] = { 0x1f, 0xe3 };
	struct t8_shape shape;
	u32 at = 72, i;

	for (i = 0; i < 4; i++) {
		t8_code_shape(vector_codes[i], &shape);
		at -= shape.bits;
		hex_bytes(data, outputs[i]);
		t8_slot_put(octets, at, &shape, data, segment);
		memset(data, 0xff, sizeof(data));
		t8_slot_get(octets, at, &shape, data, NULL);
		EXPECT_TRUE(octets_are(data, outputs[i]));
	}
	EXPECT_TRUE(octets_are(octets, "f0 a5 d9 bc 3a fe 51 34 12"));
	t8_slot_get(octets, at - 4, &shape, NULL, segment);
	EXPECT_TRUE(octets_are(segment, "fe 3a"));
	t8_slot_put(octets, at, &shape, NULL, NULL);
	EXPECT_TRUE(octets_are(octets, "f0 a5 09 00 00 00 50 34 12"));
}

TEST_HARNESS_MAIN

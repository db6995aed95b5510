// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the encoding of Type 22 line management and time messages (IEC 61158-4-22, tables 11 to
 * 14, 17, 18, 27 to 31 and 47 to 51). The fields have different values, so that a mix-up shows.
 */
#include "t22_line_helpers.h"
#include "type22/clock/clock.h"
#include "type22/line/pdu.h"
#include "kselftest_harness.h"

#define IP_SETTINGS	"c0 00 02 07  ff ff ff 00  c0 00 02 01  c0 00 02 35  c0 00 02 36 " \
			"20 01 0d b8 00*11 07  40  20 01 0d b8 00*11 35  20 01 0d b8 00*11 36  12 "
/* The name is "A", a-umlaut, the euro sign and U+1F600. */
#define IDENT_HEAD	"11 12 13 14  21 22 23 24  31 32 33 34  41 42 43 44 " \
			"00 0a  00 41 00 e4 20 ac d8 3d de 00 00*118  51 52 53 54 "
#define IDENT_V1	"00 01 " IDENT_HEAD "f1 80  10 " IP_SETTINGS MAC(01) MAC(02) "16"
#define SETTINGS	"01 02  03  61 62 63 64 65 66 67 68  00 0f 42 40  00 2d c6 c0 " \
			"04  05 d3  05 c3  01 00 "
#define IDENT_V2	"00 02 " IDENT_HEAD "09 71  f1 80  c0 00 02 63" MAC(02) MAC(09) \
			IP_SETTINGS MAC(01) MAC(03) SETTINGS \
			"71*8 72*4  73*8 74*4  75 76"

#define DOC6(last)	{ 0x20, 0x01, 0x0d, 0xb8, [15] = (last) }
#define ADDRESS(n)	{ 2, 0, 0, 0, 0, n }

static const struct t22_ip_settings ip = {
	.ip4 = { 192, 0, 2, 7 }, .mask4 = { 255, 255, 255, 0 }, .gateway4 = { 192, 0, 2, 1 },
	.dns4 = { { 192, 0, 2, 53 }, { 192, 0, 2, 54 } }, .ip6 = DOC6(7), .prefix6 = 64,
	.dns6 = { DOC6(53), DOC6(54) }, .source = T22_IP4_DHCP | T22_IP6_STATIC,
};

static const struct t22_line_settings settings = {
	.address = 0x102, .position = 3, .start = 0x6162636465666768, .cycle_ns = 1000000,
	.watchdog_ns = 3000000, .cdc_frames = 4, .cdc_size = 1491, .msc_size = 1475,
	.message_max = 256,
};

static struct t22_ident ident(u16 version)
{
	return (struct t22_ident){
		.version = version, .serial = 0x11121314, .vendor = 0x21222324,
		.product = 0x31323334, .revision = 0x41424344, .device_type = 0x51525354,
		.name = "A\xc3\xa4\xe2\x82\xac\xf0\x9f\x98\x80",
		.rtfn = T22_RTF_SUPPORTED | T22_RTF_SCANNED,
		.rtfl = version == 1 ? 0 : T22_RTF_SUPPORTED | T22_RTF_PHY(0) | T22_RTF_ACTIVE(0) |
					   T22_RTF_PHY(1),
		.ports = { T22_PHY_PRESENT | T22_PHY_LINK | T22_PHY_AUTONEG |
			   T22_PHY_FULL_DUPLEX | 1, T22_PHY_PRESENT },
		.roles = T22_CAN_GATEWAY | T22_CAN_ORDINARY | T22_CAN_PCS,
		.mac = ADDRESS(2), .predecessor = ADDRESS(1), .successor = ADDRESS(3),
		.relayed = ADDRESS(9), .scanner = { 192, 0, 2, 99 }, .ip = ip, .line = settings,
		.interrupt_start = { 0x7171717171717171, 0x7373737373737373 },
		.interrupt_cycle = { 0x72727272, 0x74747474 }, .paa = 0x7576,
	};
}

/* It encodes to @hex, which decodes to something that does too, and no shorter piece decodes. */
static void check_pdu(struct __test_metadata *_metadata, struct t22_line_pdu pdu, u32 size,
		      const char *hex)
{
	u8 bytes[T22_LINE_PDU_MAX + 1] = {};
	struct t22_line_pdu read;
	struct problem why;

	ASSERT_EQ(size, t22_line_pdu_encode(&pdu, bytes));
	EXPECT_TRUE(is_hex(bytes, size, hex));
	ASSERT_EQ((int)size, t22_line_pdu_decode(&read, bytes, size + 1, &why));
	EXPECT_TRUE(is_hex(bytes, t22_line_pdu_encode(&read, bytes), hex));
	while (size--)
		ASSERT_EQ(-EBADMSG, t22_line_pdu_decode(&read, bytes, size, &why));
}

#define PDU(kind, number, ...)	((struct t22_line_pdu){ .type = T22_##kind, .sequence = 0x1234, \
							.version = (number), __VA_ARGS__ })

TEST(verification)
{
	check_pdu(_metadata, PDU(NV_PREPARE, 1, .root = ADDRESS(1)), 10, "10 12 34 01" MAC(01));
	check_pdu(_metadata, PDU(NV_ENVIRONMENT, 1, .root = ADDRESS(1), .predecessor = ADDRESS(2)),
		  16, "11 12 34 01" MAC(01) MAC(02));
	check_pdu(_metadata, PDU(NV_INFORMATION, 1, .ident = ident(1)), 4 + 238,
		  "12 12 34 01 " IDENT_V1);
	check_pdu(_metadata, PDU(NV_INFORMATION, 2, .ident = ident(2)), 4 + 306,
		  "12 12 34 02 " IDENT_V2);
	check_pdu(_metadata, PDU(NV_ACK, 1, .acknowledged = 0x12), 5, "13 12 34 01 12");
}

TEST(configuration_and_control)
{
	struct t22_config config = {
		.previous = ADDRESS(1), .next = ADDRESS(3), .alternative = ADDRESS(4),
		.line = settings, .master_clock = 2, .ip = ip,
	};

	check_pdu(_metadata, PDU(CONFIG, 1, .config = config), 107,
		  "20 12 34 01" MAC(01) MAC(03) MAC(04)
		  "01 02  01 00  05  00 0f 42 40  00 2d c6 c0  00 02 " IP_SETTINGS);
	check_pdu(_metadata, PDU(CONFIG, 2, .config = config), 42,
		  "20 12 34 02" MAC(01) MAC(03) SETTINGS);
	check_pdu(_metadata, PDU(CONFIG_ACK, 1), 4, "21 12 34 01");
	check_pdu(_metadata, PDU(CONFIG_ACK, 2), 4, "21 12 34 02");
	check_pdu(_metadata, PDU(CONTROL, 1), 1, "30");
}

TEST(identification_as_json)
{
	struct json_object *json = js_new(), *port;
	struct t22_ident read;
	struct problem why;
	u8 bytes[512];

	ASSERT_EQ(238, t22_ident_decode(&read, bytes, hex_bytes(bytes, IDENT_V1), &why));
	t22_ident_json(&read, json);
	EXPECT_STREQ(ident(1).name, js_get_string(json, "name"));
	EXPECT_STREQ("02:00:00:00:00:02", js_get_string(json, "mac"));
	EXPECT_STREQ("192.0.2.7", js_get_string(json, "ipv4"));
	EXPECT_STREQ("2001:db8::7", js_get_string(json, "ipv6"));
	EXPECT_STREQ("[ \"gateway\", \"ordinary\", \"pcs\" ]",
		     json_object_get_string(js_get(json, "roles")));
	EXPECT_EQ(0x11121314U, js_get_uint(json, "serial"));
	EXPECT_TRUE(js_get_bool(json, "rtfn"));
	EXPECT_FALSE(js_get_bool(json, "rtfl"));
	port = json_object_array_get_idx(js_get(json, "ports"), 0);
	EXPECT_EQ(100U, js_get_uint(port, "speed"));
	EXPECT_TRUE(js_get_bool(port, "link"));
	json_object_put(json);
}

TEST(odd_names_and_versions)
{
	struct t22_ident read;
	struct problem why;
	u8 bytes[512];

	/* The longest in UTF-8: 64 halves of a pair, each of which becomes U+FFFD. */
	hex_bytes(bytes, "00 01 00*16 00 80 d8*128 00*90");
	ASSERT_EQ(238, t22_ident_decode(&read, bytes, 238, &why));
	EXPECT_EQ(192U, strlen(read.name));
	EXPECT_STREQ("\xef\xbf\xbd", read.name + 189);
	bytes[19] = 0x82;
	EXPECT_EQ(-EBADMSG, t22_ident_decode(&read, bytes, 238, &why));

	/* A pair is not cut in two. */
	memset(read.name, 'x', 63);
	strscpy(read.name + 63, "\xf0\x9f\x98\x80", 5);
	t22_ident_encode(&read, bytes);
	EXPECT_TRUE(is_hex(bytes + 18, 2, "00 7e"));
	EXPECT_TRUE(is_hex(bytes + 144, 4, "00 78 00 00"));

	EXPECT_EQ(-EBADMSG, t22_ident_decode(&read, bytes, hex_bytes(bytes, "00 03 00*190"), &why));
	EXPECT_STREQ("identification of unknown version 3", why.text);
}

TEST(time_messages)
{
	static const struct {
		struct t22_time_message message;
		const char *hex;
	} rows[] = {
		{ { T22_DELAY_START, 7, 200, 0 }, "f0 01 07 c8" },
		{ { T22_DELAY_READ, 8, 0x01020304, 0 }, "f0 02 08 01 02 03 04" },
		{ { T22_CLOCK_CONFIG, 9, 0x05060708, 0 }, "f0 03 09 05 06 07 08" },
		{ { T22_SYNC_REQUEST, 10, 0x0102, 0 }, "f4 12 0a 01 02" },
		{ { T22_SYNC_RESPONSE, 11, 0x0102, 0x1112131415161718 },
		  "f4 13 0b 01 02 11 12 13 14 15 16 17 18" },
	};
	u8 bytes[T22_TIME_MESSAGE_MAX + 1] = {};
	struct t22_time_message read;
	struct problem why;
	u32 i, len;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		len = t22_time_encode(&rows[i].message, bytes);
		EXPECT_TRUE(is_hex(bytes, len, rows[i].hex));
		EXPECT_EQ(-EBADMSG, t22_time_decode(&read, bytes, len - 1, &why));
		EXPECT_EQ(-EBADMSG, t22_time_decode(&read, bytes, len + 1, &why));
		ASSERT_EQ((int)len, t22_time_decode(&read, bytes, len, &why));
		EXPECT_TRUE(is_hex(bytes, t22_time_encode(&read, bytes), rows[i].hex));
	}
	EXPECT_EQ(-EBADMSG, t22_time_decode(&read, bytes, hex_bytes(bytes, "f4 01 07 c8"), &why));
}

TEST_HARNESS_MAIN

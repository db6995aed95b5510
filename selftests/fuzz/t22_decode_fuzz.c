// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes the Type 22 decoder. The input is a list of frames, each given as its length, the
 * flags RAW and CLIPPED, and its bytes.
 */
#include "fuzz.h"
#include "t22_net.h"
#include "type22/decode/decode.h"

#define LINK_ETHERNET	1

/* Without RAW, the bytes are a DLPDU, and get an Ethernet header. */
#define RAW		0x01
#define CLIPPED		0x02

static void seed(const char *const *frames, u8 manner)
{
	u8 bytes[512];
	u32 len;

	for (; *frames; frames++) {
		len = hex_bytes(bytes, *frames);
		seed_number(len, 2);
		seed_number(manner, 1);
		seed_bytes(bytes, len);
	}
	seed_end();
}

#define SEED(manner, ...)	seed((const char *const []){ __VA_ARGS__, NULL }, manner)
#define MSCN(len)		"70 10 00 02 00 01 00 " len " "

void fuzz_init(void)
{
	SEED(0, "10 00 01 01 02*6", "11 00 01 01 02*12", "13 00 01 01 12", "21 00 01 02", "30");
	SEED(0, "12 00 01 01 00 01 01*16 00 04 00 41 d8 00 00*220");
	SEED(0, "80", "81 00 02 01*16 00 02 00 41 01*290");
	SEED(0, "20 00 01 01 01*103", "20 00 01 02 01*38");
	SEED(0, "02 00 07 00 00 0e 00 0b 00 01 02 06 34 12 00 07 01 05 05 00 00");
	SEED(0, "00 00*13 00 1d 00 15 00*6 10 00 02 00 01 00 15 41 01 00*3 07 01 03 07 2a 01*4 00");
	SEED(0, "40 01 00 01 00 01 02 01 c0 00 02 02", "43", "60 01 00 06 00 01 02 06 34 12");
	SEED(0, MSCN("0e") "23 01 01 00 00 00 0b", MSCN("14") "63 00*3 08 03 01 2b 10 10 01 00 73",
	     MSCN("0f") "83 00*3 0b 61 76 65", MSCN("0f") "a3 01 00*3 0b 00 08");
	SEED(0, MSCN("1f") "41 01 00*3 11 01 04 00*14 01 07", MSCN("10") "41 01 00*3 02 01 01 05",
	     MSCN("13") "41 01 00*3 05 01 02 00 07 01 05", MSCN("0d") "01 00*3 02 41");
	SEED(0, MSCN("12") "41 01 00*3 04 01 f0 01 00 08", MSCN("21") "41 01 00*3 13 01 20 00*18");
	SEED(RAW, "02*12 81 00 c0 00 08 00 45 00 00 1d 00*5 11 00*10 9c 40 9c 40 00 09 00 00 80");
}

void fuzz_one(struct input *in)
{
	static struct t22_decoder decoder;

	while (in->left) {
		u32 len = take(in, 2), manner = take(in, 1), head = manner & RAW ? 0 : ETH_HLEN;
		const u8 *from = take_bytes(in, &len);
		u8 *bytes = calloc(1, head + len);
		struct json_object *frame;

		must(bytes);
		memcpy(bytes + head, from, len);
		if (head)
			put_unaligned_be16(T22_ETHERTYPE, bytes + ETH_HLEN - 2);
		frame = t22_decode(&decoder, &(struct recorded){
			.bytes = bytes, .len = head + len, .link_type = LINK_ETHERNET,
			.wire_len = head + len + !!(manner & CLIPPED),
		});
		must(frame || !head);
		if (frame) {
			const char *summary = js_get_string(frame, "summary");

			must(*summary);
			must(strstr(summary, js_get_string(frame, "malformed")));
			must(js_get(frame, "name") || js_get(frame, "malformed") ||
			     js_get(frame, "clipped"));
		}
		json_object_put(frame);
		free(bytes);
	}
	t22_decoder_clear(&decoder);
}

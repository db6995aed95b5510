// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Fuzzes the RTFL core with frames, commands and waits, in any order. */
#include "fuzz.h"
#include "t22_rtfl_sim.h"

enum { OP_FRAME, OP_COMMAND, OP_TIME, OP_READ, OP_FORGET, OPS };

/* Whatever came in, a cyclic frame that goes out is sound. */
static void check_sent(const u8 *frame, u32 len, u32 msc_area)
{
	u32 at = t22_dlpdu_offset(frame, len);
	struct t22_cyclic cyclic;

	must(at && frame[at] <= T22_CDCL_READ);
	must(!t22_cyclic_parse(&cyclic, frame + at, len - at, msc_area));
}

static void run_op(struct t22_rtfl *rtfl, struct input *in, u32 msc_area)
{
	u32 op = take(in, 1), len = take(in, 2) % 2048, port = op >> 7;
	static struct rtfl_record event;
	u8 out[T22_FRAME_MAX], *bytes;

	op = (op & 0x7f) % OPS;
	if (op == OP_TIME) {
		fuzz_now += (u64)len * len * NSEC_PER_USEC;
		while ((len = t22_rtfl_advance(rtfl, fuzz_now, out, &port)))
			check_sent(out, len, msc_area);
		must(t22_rtfl_deadline(rtfl) > fuzz_now);
	} else if (op == OP_READ) {
		while (len-- && rtfl_event(rtfl, &event))
			must(SOFTESC_T22_RECORD_SIZE(event.head.len) <= SOFTESC_T22_RECORD_MAX);
	} else if (op == OP_FORGET) {
		t22_rtfl_detach(rtfl);
		must(!t22_rtfl_has_events(rtfl));
	} else {
		bytes = take_copy(in, &len);
		if (op == OP_COMMAND)
			t22_rtfl_command(rtfl, (void *)bytes, len);
		else if (t22_rtfl_route(rtfl, port, bytes, len) == T22_TO_CORE &&
			 t22_rtfl_frame(rtfl, port, bytes, len, fuzz_now) >= 0)
			check_sent(bytes, len, msc_area);
		free(bytes);
	}
}

void fuzz_one(struct input *in)
{
	u32 kind = take(in, 1);
	struct t22_cycle_conf conf = rtfl_conf(1 + kind % 3, 3, 32, 40);
	struct t22_rtfl *rtfl;

	conf.cdc_frames = kind >> 6;
	if (conf.address > 1 && kind & 0x20) {
		conf.msc_area = 0;
		conf.cdc_area = 0;
	}
	rtfl = rtfl_start(&conf);
	while (in->left)
		run_op(rtfl, in, conf.msc_area);
	t22_rtfl_free(rtfl);
}

static void seed_op(u32 op, const void *bytes, u32 len)
{
	seed_number(op, 1);
	seed_number(len, 2);
	if (bytes)
		seed_bytes(bytes, len);
}

static void seed_command(u16 type, u32 id, const char *hex)
{
	struct rtfl_record record = { .head = { .type = type, .id = id } };

	record.head.len = hex_bytes(record.data, hex);
	seed_op(OP_COMMAND, &record, sizeof(record.head) + record.head.len);
}

void fuzz_init(void)
{
	static const char *const bodies[] = {
		"00 00 01 00*11 00 28 00 08 00*6 10 ff ff 00 09 00 08 00*26",
		"02 00 01 00 00 2a 00 06 00 01 02 06 34 12 00*35",
		"10 00 01 01 00*40",
	};
	u8 frame[128] = { 2, [6] = 2, [12] = 0x9c, 0x40 };
	u32 kind, i, read, len;

	for (kind = 0x40; kind < 0x43; kind++) {
		seed_number(kind, 1);
		seed_command(SOFTESC_T22_SUBSCRIBE, 0x102, "");
		seed_command(SOFTESC_T22_PUBLISH, 7, "00*8 11 22");
		seed_command(SOFTESC_T22_SEND_MESSAGE, 0, "08 00 01 00 02 00 1e 00*23");
		seed_op(OP_TIME, NULL, 10);
		for (i = 0; i < 2 * ARRAY_SIZE(bodies); i++) {
			read = i / ARRAY_SIZE(bodies);
			len = hex_bytes(frame + ETH_HLEN, bodies[i % ARRAY_SIZE(bodies)]);
			frame[5] = 1 + kind % 3;
			frame[11] = read ? frame[5] + 1 : frame[5] - 1;
			frame[ETH_HLEN] |= read;
			seed_op(OP_FRAME | read << 7, frame, ETH_HLEN + len);
		}
		seed_op(OP_READ, NULL, 9);
		seed_end();
	}
}

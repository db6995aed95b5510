// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes a Type 22 root and two ordinary devices with management frames, time messages, time
 * stamps and requests. After any input, a reset must bring the line back.
 */
#include "fuzz.h"
#include "t22_line_helpers.h"
#include "type22/clock/clock.h"
#include "type22/line/pdu.h"

#define STEPS_MAX	32
#define DEVICES		3

enum { DO_FRAME, DO_MESSAGE, DO_STAMP, DO_WAIT, DO_REQUEST, DO_KINDS };

/* Short times, so that an input costs few cycles. */
#define LINE		"[line]\ncycle = 4ms\nwatchdog = 12ms\nsettle = 4ms\nretry = 2ms\n" \
			"tries = 4\nprobe = 20ms\nmsc-size = 64\ncdc-size = 16\n"

static const char *const roots[] = {
	LINE "[clock]\ncycles = 4\n",
	LINE "version = 1\n[clock]\nmaster = first\ncycles = 4\n",
	LINE "expect-count = 2\n",
	LINE "recover = no\norder = 02:00:00:00:00:09\n",
};

static u64 stamp;

static bool forge_stamp(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	if (stamp && frame[ETH_HLEN] == T22_MSCL_WRITE)
		put_unaligned_be64(stamp, frame + ETH_HLEN + 4);
	return true;
}

static void do_frame(struct input *in, struct net_device *dev)
{
	u8 frame[ETH_HLEN + 512] = { 2, 0, 0, 0, 0, dev - net.devices + 1, 2, [12] = 0x9c, 0x40 };
	u32 how = take(in, 1), len = take(in, 2) % 512;
	u8 *bytes = take_copy(in, &len);
	struct t22_line_pdu pdu;
	struct problem why;

	frame[11] = how >> 2;
	if (how & 2)
		memset(frame, 0xff, ETH_ALEN);
	if (!refused(t22_line_pdu_decode(&pdu, bytes, len, &why), &why))
		must(t22_line_pdu_encode(&pdu, frame + ETH_HLEN) <= len);
	if (len)
		memcpy(frame + ETH_HLEN, bytes, len);
	net_inject(dev, how & 1 && dev != DEV(1), frame, ETH_HLEN + len);
	free(bytes);
}

static void do_message(struct input *in, struct net_device *dev)
{
	struct t22_address from = { .channel = T22_RTFL, .device = take(in, 1) };
	u32 len = take(in, 1) % 16;
	u8 *bytes = take_copy(in, &len);

	if (len && (bytes[0] == T22_SERVICE_RTFL || bytes[0] == T22_SERVICE_COMMON))
		t22_deliver(dev->node, &from, bytes, len);
	free(bytes);
}

static void do_step(struct input *in)
{
	static const char *const requests[] = { "scan", "line-stop", "line-start", "line-reset" };
	u32 kind = take(in, 1) % DO_KINDS;
	struct net_device *dev = &net.devices[take(in, 1) % DEVICES];

	if (kind == DO_FRAME)
		do_frame(in, dev);
	else if (kind == DO_MESSAGE)
		do_message(in, dev);
	else if (kind == DO_STAMP)
		stamp = take(in, 8);
	else if (kind == DO_WAIT)
		net_run(&net, take(in, 1) * MS);
	else
		net_ask(dev, NULL, "{'command': '%s'}", requests[take(in, 1) % 4]);
	must(t22_sync_next(dev->node, 7) > dev->node->now);
}

void fuzz_one(struct input *in)
{
	struct t22_sync_conf sync = { .id = 7, .cycle_ns = MS };
	u32 i;

	stamp = 0;
	chain(roots[take(in, 1) % ARRAY_SIZE(roots)], DEVICES - 1);
	net.tap = forge_stamp;
	for (i = 1; i <= DEVICES; i++) {
		sync.master = i == 2;
		must(!t22_sync_start(DEV(i)->node, &sync));
	}
	for (i = 0; i < STEPS_MAX && in->left; i++)
		do_step(in);

	net_run(&net, MS);
	for (i = DEVICES; i; i--) {
		must(*shown(DEV(i), "line", "state"));
		net_ask(DEV(i), NULL, "{'command': 'line-reset'}");
	}
	must_with(runs_with(DEVICES), DEV(1)->reports);
	for (i = 1; i <= DEVICES; i++)
		must(DEV(i)->node->address && (i == 1 || DEV(i)->node->address !=
					       DEV(i - 1)->node->address));
	net_free(&net);
}

/* After 60 ms: a frame or a message from device @from to device @to, and more time. */
static void seed(u32 kind, u32 to, u32 from, const char *hex)
{
	u8 bytes[512];
	u32 root, len = hex_bytes(bytes, hex);

	for (root = 0; root < ARRAY_SIZE(roots); root++) {
		seed_bytes((u8[]){ root, DO_WAIT, 0, 60, kind, to - 1 }, 6);
		seed_number(kind == DO_FRAME ? from << 2 : from, 1);
		seed_number(len, kind == DO_FRAME ? 2 : 1);
		seed_bytes(bytes, len);
		seed_bytes((u8[]){ DO_WAIT, 0, 120 }, 3);
		seed_end();
	}
}

void fuzz_init(void)
{
	seed(DO_FRAME, 2, 1, "10 00 09 02" MAC(01));
	seed(DO_FRAME, 3, 2, "11 00 01 01" MAC(01) MAC(09));
	seed(DO_FRAME, 1, 9, "12 00 01 01 00 01 00*223" MAC(03) MAC(09) "14");
	seed(DO_FRAME, 1, 9, "12 00 01 02 00 02 00*16 00 02 00 61 00*138" MAC(09) "00*76"
			     MAC(01) "00*58");
	seed(DO_FRAME, 2, 3, "13 00 01 01 11");
	seed(DO_FRAME, 3, 1, "20 00 09 01" MAC(02) "00*12 00 03 00 40 02 00 3d 09 00 00*76");
	seed(DO_FRAME, 3, 1, "20 00 09 02" MAC(02)
			     "00*6 00 05 02 00*8 00 3d 09 00 00*4 01 00 10 00 40 00 40");
	seed(DO_FRAME, 1, 2, "21 00 02 02");
	seed(DO_FRAME, 2, 1, "30");
	seed(DO_MESSAGE, 2, 1, "f0 01 01 04");
	seed(DO_MESSAGE, 1, 2, "f0 02 03 00 00 10 00");
	seed(DO_MESSAGE, 3, 1, "f0 03 01 00 00 10 00");
	seed(DO_MESSAGE, 2, 3, "f4 12 01 00 07");
	seed(DO_MESSAGE, 3, 2, "f4 13 01 00 07 7f*8");
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes an RTFN gateway and the device behind it with RTFN DLPDUs and MSC-MTP frames, while
 * the devices send messages of their own and time passes. No socket is opened. After any input,
 * all memory for messages must be freed, and a new peer must get through.
 */
#include "fuzz.h"
#include "t22_lan.h"
#include "type22/mtp/mtp.h"

#define STEPS_MAX	48
#define MESSAGES	"[messages]\ntries = 3\ntimeout = 150ms\nsize = 2000\n" \
			"peer-memory = 3000\nmemory = 5000\npeers = 3\n"

enum step { BY_UDP, BY_FRAME, ON_LINE, SEND, PUBLISH, WAIT, STEPS };

static const char *const targets[] = {
	"192.0.2.2", "2@192.0.2.2", "all", "1", "2", "192.0.2.2@1", "2001:db8::2@1",
};

static u32 waiting;

static void seed(u32 step, u32 detail, const char *hex)
{
	u8 bytes[512];
	u32 len = hex_bytes(bytes, hex);

	seed_number(step, 1);
	seed_number(detail, 1);
	seed_number(len, 2);
	seed_bytes(bytes, len);
}

void fuzz_init(void)
{
	seed(PUBLISH, 1, "34 12");
	seed(BY_UDP, 0, "40 01 00 01  00 01 02 01 c0 00 02 02");
	seed(BY_FRAME, 0, "40 01 00 01  00 01 02 00 c0 00 02 02");
	seed(BY_UDP, 0, "43");
	seed(BY_UDP, 0, "42 01 00 01  00 01 02 01 c0 00 02 02");
	seed(PUBLISH, 0, "");
	seed_end();
	seed(BY_UDP, 0, "41 01 00 01  00 00 05 01 c0 00 02 01");
	seed(BY_UDP, 0, "60 01 00 06  00 00 05 06 34 12");
	seed(WAIT, 9, "");
	seed(BY_UDP, 0, "44 01 00 01  00 00 05 01 c0 00 02 01");
	seed(BY_FRAME, 0, "80");
	seed(BY_UDP, 0, "81 00 02 00*304");
	seed_end();
	seed(BY_UDP, 0, "70 10 00 01 00 02 00 0e  23 01 01 00 00 00 0b");
	seed(BY_UDP, 0, "70 10 00 01 00 02 00 14  63 00 00 00 08  03 01 2b 10 10 01 00 73");
	seed(BY_UDP, 0, "70 10 00 01 00 02 00 0f  83 00 00 00 0b  61 76 65");
	seed(BY_UDP, 1, "70 18 ff ff 00 09 01 0e  43 01 00 00 01 00 00  7e*256");
	seed(BY_UDP, 2, "70 18 00 02 00 09 01 0e  43 01 00 00 01 00 01  7e*256");
	seed_end();
	seed(SEND, 0, "7e*300");
	seed(BY_UDP, 0, "70 18 00 00 00 00 00 0f  a1 01 00 00 00 00 00 10");
	seed(BY_UDP, 0, "70 18 00 00 00 00 00 0f  a1 01 00 00 00 20 00 00");
	seed(WAIT, 9, "");
	seed(BY_UDP, 0, "70 18 00 00 00 00 00 0d  01 00 00 00 03 61");
	seed(ON_LINE, 0, "58 00 01 00 02 00 13  c0 00 02 07  41 01 00 00 00 01 01  7e");
	seed(ON_LINE, 1, "b8 00 02 00 01 00 1e  20 01 00*14  21 01 01 00 00 00 01");
	seed_end();
}

static void sent(struct t22_node *node, void *arg, int err)
{
	must(waiting-- && err <= 0);
}

/* What parses must build again as the same frame. */
static void check_codec(const u8 *bytes, u32 len)
{
	struct t22_mtp_frame frame, again;
	u8 built[2048];

	if (t22_mtp_parse(&frame, bytes, len) < 0)
		return;
	must(t22_mtp_parse(&again, built, t22_mtp_build(built, &frame)) > 0);
	must(again.len == frame.len && (!frame.len || !memcmp(again.data, frame.data, frame.len)));
	must(again.command == frame.command && again.count == frame.count &&
	     again.handle == frame.handle && again.ip_len == frame.ip_len);
}

static void take_step(struct input *in)
{
	u32 step = take(in, 1) % STEPS, detail = take(in, 1), len = take(in, 2) % 1600;
	struct t22_address to = lan_address(targets[detail / 2 % ARRAY_SIZE(targets)]), line = {};
	struct t22_node *gateway = net.devices[0].node, *either = net.devices[detail % 2].node;
	struct rtfn_end from = lan_host(2 + detail % 5, step == BY_UDP);
	u8 *bytes = take_copy(in, &len);

	if (step == BY_UDP || step == BY_FRAME) {
		t22_rtfn_input(gateway, &from, bytes, len);
	} else if (step == ON_LINE) {
		check_codec(bytes, len);
		t22_mtp_input(either, &line, bytes, len);
	} else if (step == SEND) {
		waiting += !t22_send(either, &to, bytes, len, sent, NULL);
	} else if (step == PUBLISH && detail % 2) {
		t22_publish(gateway, T22_RTFN, 0x102, bytes, len, 1, 0);
	} else if (step == PUBLISH) {
		t22_unpublish(gateway, T22_RTFN, 0x102);
	}
	free(bytes);
	net_run(&net, step == WAIT ? MS(20) * (detail % 16) : 0);
}

void fuzz_one(struct input *in)
{
	struct t22_address to = lan_address("2@192.0.2.1");
	struct net_device *peer;
	int result = LAN_PENDING;
	u32 i;

	lan_root("[line]\ncycle = 50ms\nwatchdog = 4s\nsettle = 1ms\nprobe = 0\n"
		 "[rtfn]\ninterface = 1\nalive = 200ms\nsubscribers = 2\n"
		 "alias = 2001:db8::2 2@192.0.2.3\n" MESSAGES
		 "[relay in]\nfrom = rtfn\npid = 5\npublisher = 192.0.2.2\n");
	lan_ordinary(MESSAGES);
	must(lan_start_line());
	for (i = 0; i < STEPS_MAX && in->left; i++)
		take_step(in);

	for (i = 0; i < 400 && waiting; i++)
		net_run(&net, MS(100));
	must(!waiting);
	net_run(&net, MS(3000));
	for (i = 0; i < 2; i++) {
		const struct t22_mtp *mtp = net.devices[i].node->mtp;

		must(!mtp->queued && !mtp->assembling[0] && !mtp->assembling[1]);
	}
	peer = lan_peer(200, "");
	must(!t22_send(peer->node, &to, (const u8 *)"\x7e", 1, lan_sent, &result));
	net_run(&net, MS(500));
	must(!result);
	lan_free();
}

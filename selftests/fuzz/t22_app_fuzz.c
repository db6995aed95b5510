// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes the Type 22 application layer of a root and of an ordinary device, with messages,
 * packets and downloads. After any input, restoring the defaults and a reset must make the
 * device work again.
 */
#include "fuzz.h"
#include "t22_app_helpers.h"
#include "type22/app/pdu.h"

#define STEPS_MAX	48

enum { DO_MESSAGE, DO_PACKET, DO_WAIT, DO_ASK, DO_KINDS };

#define LINE	"[line]\ncycle = 4ms\nsettle = 4ms\nretry = 2ms\nmsc-size = 64\n" \
		"message-max = 32\ncdc-size = 300\n"
#define SMALL	"[application]\nspare = 1\nmap-entries = 9\nsdo-timeout = 100ms\n"
#define DEVICE	OBJECTS SMALL "[transmit]\npid = 0x102\nmap = Speed, Gain\n"			\
		"[receive a]\npid = 0x103\nmap = Target, Flag\ntimeout = 4\n"			\
		"[receive b]\npid = 0x104\ntype = message\nmap = When\n"			\
		"[watch]\naddress = 1\n[sync]\nid = 7\ncycle = 10ms\nmaster = yes\n"

static u32 unanswered;

/* What decodes is written back the same. */
static void check_codecs(const u8 *bytes, u32 len)
{
	struct t22_emcy emcy;
	struct t22_sdo sdo;
	struct t22_pdo pdo;
	u8 again[512];
	u32 size = 0;

	if (!t22_sdo_decode(&sdo, bytes, len) && *bytes == T22_SERVICE_SDO)
		size = t22_sdo_encode(&sdo, again);
	if (!t22_emcy_decode(&emcy, bytes, len) && *bytes == T22_SERVICE_EMCY)
		size = t22_emcy_encode(&emcy, again);
	if (!t22_pdo_decode(&pdo, bytes, len) && *bytes == T22_SERVICE_PDO)
		size = t22_pdo_encode(&pdo, again);
	must(!size || (size == len && !memcmp(bytes, again, len)));
}

static void answered(struct request *request, int err, const struct problem *why)
{
	must(unanswered-- && (!err || *why->text));
	json_object_put(request->args);
	json_object_put(request->reply);
	free(request);
}

/* With an odd length, an upload. It is of a device that the input can answer for. */
static void begin_transfer(struct t22_node *node, const u8 *bytes, u32 len)
{
	struct request *request = malloc(sizeof(*request));

	must(request);
	*request = (struct request){ js_new(), js_new(), answered };
	js_string(request->args, "command", len % 2 ? "upload" : "download");
	js_string(request->args, "address", "3");
	js_uint(request->args, "index", 0x2000);
	js_uint(request->args, "subindex", 0);
	js_hex(request->args, "data", bytes, len);
	unanswered++;
	t22_node_request(node, request, node->now);
}

static void do_step(struct input *in)
{
	u32 how = take(in, 1), kind = how % DO_KINDS, number = take(in, kind == DO_PACKET ? 3 : 1);
	struct t22_address from = { .channel = T22_RTFL, .device = number % 4 };
	struct t22_node *node = DEV(how & 0x10 ? 1 : 2)->node;
	u32 len = kind == DO_WAIT ? 0 : take(in, 1);
	u8 *bytes = take_copy(in, &len);

	if (kind == DO_MESSAGE && len && *bytes <= T22_SERVICE_EMCY) {
		check_codecs(bytes, len);
		t22_deliver(node, &from, bytes, len);
	} else if (kind == DO_PACKET && len <= T22_PACKET_DATA_MAX) {
		t22_deliver_packet(node, T22_RTFL, number, bytes, len);
	} else if (kind == DO_ASK) {
		begin_transfer(node, bytes, len);
	}
	free(bytes);
	net_run(&net, kind == DO_WAIT ? number % 64 * MS : 0);
}

void fuzz_one(struct input *in)
{
	static const char *const cure[] = {
		"01 7f", "03 01 00 11 10 01 00 6c 6f 61 64", "01 02", "01 05",
	};
	u32 i;

	added(net_add(&net, ROOT LINE SMALL));
	added(net_add(&net, ONE_PORT DEVICE));
	net_chain(&net);
	must(runs_with(2));
	for (i = 0; i < STEPS_MAX && in->left; i++)
		do_step(in);
	conditions(2);
	states();

	for (i = 0; i < ARRAY_SIZE(cure); i++)
		deliver(1, 2, cure[i]);
	must(t22_is_operational(DEV(2)->node));
	must_with(!strcmp(conditions(2), "waiting waiting valid"), DEV(2)->reports);
	must(!strcmp(get(2, "Limit"), "3200"));
	net_free(&net);
	must(!unanswered);
}

/* Messages, each ended by a semicolon. */
static void seed(bool client, const char *messages)
{
	u8 bytes[256];
	u32 len;

	if (client)
		seed_bytes((u8 []){ DO_ASK, 0, 1, 0 }, 4);
	for (; *messages; messages = strchr(messages, ';') + 1) {
		len = hex_bytes(bytes, messages);
		seed_bytes((u8 []){ DO_MESSAGE, client ? 3 : 1, len }, 3);
		seed_bytes(bytes, len);
	}
	seed_bytes((u8 []){ DO_WAIT, 50, DO_PACKET, 3, 1, 0, 3, 1, 2, 0xff, DO_WAIT, 50 }, 12);
	seed_end();
}

void fuzz_init(void)
{
	seed(false, "03 07 2a 18 10 01 00; 03 01 2b 10 10 01 00 73 61 76 65; 01 02; 01 05;");
	seed(false, "03 03 07 0b 20 00 00 04 00; 03 05 07 01 02; 03 05 07 03 04;");
	seed(false, "03 07 08 0b 20 00 00; 03 0b 08; 03 fe 08 00 00 00 08;");
	seed(false, "01 7f; 03 01 00 00 1a 00 00 00; 03 01 00 00 1a 01 00 f8 00 0a 20;"
		    "03 01 00 00 1a 00 00 01; 01 05;");
	seed(false, "01 7f; 03 01 00 00 18 05 00 07 00; 03 01 00 00 18 04 00 05; 01 05;");
	seed(false, "03 01 00 17 10 04 00 04; 03 01 00 17 10 07 00 02 00;");
	seed(false, "03 01 00 16 10 02 00 01 07 00*6 03 00 02 00 01 00*27; 02 00 07 01 05;");
	seed(false, "03 01 00 0c 10 02 00 08 00 40 42 0f 00*27; 03 07 00 0d 10 02 00;");
	seed(false, "01 05; 02 00 01 04 0a 00*6; 02 00 01 04 05 00; 03 07 00 03 10 01 00;");
	seed(false, "04 00 10 01 00*5; 04 00 10 01 00*11 01 aa; 03 01 00 28 10 01 00 02 00*31;");
	seed(true, "03 0a 01 03 00; 03 0c 01 aa bb; 03 0c 01 cc;");
	seed(true, "03 ff 01 00 00 02 06;");
}

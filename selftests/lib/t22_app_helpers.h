/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Gives the tests of the Type 22 application layer a line of a root and two devices, sample
 * objects, and a record of the messages and packets that the line carries.
 */
#ifndef _SELFTESTS_T22_APP_HELPERS_H
#define _SELFTESTS_T22_APP_HELPERS_H

#include "t22_line_helpers.h"

#define VAR(index, type, bits, access, name)					\
	"dict." #index " = var " #type " " name "\n"				\
	"dict." #index ".0 = " #type " " #bits " 0 " #access " " name "\n"

#define OBJECTS "[dictionary]\n"						\
	VAR(0x2000, 0x0f, 524280, 0x3f, "Blob")					\
	VAR(0x2001, 0x06, 16, 0x3f, "Limit")					\
	"dict.0x2001.0.default = 3200\n"					\
	"dict.0x2001.0.min = 0a00\n"						\
	"dict.0x2001.0.max = 6400\n"						\
	VAR(0x2002, 0x01, 1, 0xff, "Flag")					\
	VAR(0x2003, 0x08, 32, 0xff, "Gain")					\
	VAR(0x2004, 0x11, 64, 0xff, "Wide")					\
	VAR(0x2005, 0x0c, 48, 0xff, "When")					\
	VAR(0x2006, 0x09, 64, 0x3f, "Text")					\
	VAR(0x2007, 0x05, 8, 0x38, "Secret")					\
	VAR(0x2008, 0x05, 8, 0x0f, "Setting")					\
	VAR(0x2009, 0x05, 8, 0x00, "Hidden")					\
	VAR(0x200a, 0x0a, 248, 0xff, "Block")					\
	VAR(0x200b, 0x0f, 160, 0x3f, "Small")					\
	VAR(0x6000, 0x06, 16, 0x87, "Speed")					\
	"dict.0x6000.0.default = 3412\n"					\
	VAR(0x7000, 0x06, 16, 0x7f, "Target")					\
	"dict.0x7000.0.default = 0700\n"

/* With these settings, one frame holds a message of at most 18 octets. */
#define NARROW		"[line]\nmsc-size = 256\nmessage-max = 32\ncdc-size = 300\nwatchdog = 20ms\n"
#define MANUAL		"[application]\nstart = no\n"
#define ZEROS		"00000000000000000000"
#define PACKETS_MAX	16

/*
 * What the line has carried. listen_in() reads it from the frames that return to the root,
 * without the product's decoders.
 */
static struct {
	struct problem messages;	/* "2>1 03 08 ...;" for each one-frame message */
	struct seen_packet {
		u32 pid;
		u32 count;
		u16 cycle;
		struct problem data;
	} packets[PACKETS_MAX];
} seen;

static inline void append_hex(struct problem *text, const u8 *bytes, u32 len)
{
	for (u32 i = 0; i < len; i++)
		problem_append(text, "%s%02x", i ? " " : "", bytes[i]);
}

static inline struct seen_packet *packet(u32 pid)
{
	struct seen_packet *p = seen.packets;

	while (p->pid && p->pid != pid)
		if (++p == seen.packets + PACKETS_MAX)
			abort();
	p->pid = pid;
	return p;
}

static inline bool listen_in(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	const u8 *pdu = frame + ETH_HLEN, *at, *end;

	if (from != DEV(2) || port)
		return true;
	if (*pdu == T22_MSCL_READ) {
		at = pdu + 24;
		for (end = at + get_unaligned_be16(pdu + 16); at < end; at += len) {
			len = get_unaligned_be16(at + 5);
			if (at[7] >> 5 != 2 || at[14] >= T22_SERVICE_TUNNEL)
				continue;
			problem_append(&seen.messages, "%x>%x ", get_unaligned_be16(at + 3),
				       get_unaligned_be16(at + 1));
			append_hex(&seen.messages, at + 14, len - 14);
			problem_append(&seen.messages, ";");
		}
	} else if (*pdu == T22_CDCL_READ) {
		at = pdu + 8;
		for (end = at + get_unaligned_be16(pdu + 6); at < end; at += at[3]) {
			struct seen_packet *p = packet(get_unaligned_be24(at));

			p->count++;
			p->cycle = get_unaligned_be16(pdu + 1);
			p->data.text[0] = '\0';
			append_hex(&p->data, at + 4, at[3] - 4);
		}
	}
	return true;
}

static inline void forget(void)
{
	memset(&seen, 0, sizeof(seen));
	forget_reports();
}

/* Runs the line for @ms milliseconds, and returns the messages that it carried. */
static inline const char *traffic(u32 ms)
{
	seen.messages.text[0] = '\0';
	net_run(&net, ms * MS);
	return seen.messages.text;
}

/* Starts devices 1 to 3, each with the given sections in its file, and lets the line settle. */
static inline void trio(const char *root, const char *second, const char *third)
{
	added(net_add(&net, ROOT "%s", root));
	added(net_add(&net, TWO_PORTS "vendor = 0x12345678\n%s", second));
	added(net_add(&net, TWO_PORTS "%s", third));
	net_chain(&net);
	net.tap = listen_in;
	if (!runs_with(3))
		abort();
	net_run(&net, 30 * MS);
}

/* Delivers a message to device @to, as if device @from had sent it. */
static inline void deliver(u32 from, u32 to, const char *hex)
{
	struct t22_address sender = { .channel = T22_RTFL, .device = from };
	u8 message[512];

	t22_deliver(DEV(to)->node, &sender, message, hex_bytes(message, hex));
}

/* Delivers a message from the root to device 2, and returns the messages that follow. */
static inline const char *answer_to(const char *hex)
{
	deliver(1, 2, hex);
	return traffic(4);
}

static inline const char *state_of(u32 device)
{
	return shown(DEV(device), "application", "state");
}

/* Returns the "data" of a reply, or the cause of the error, and frees the reply. */
static inline const char *outcome(int err, struct json_object **reply)
{
	static char text[2 * U16_MAX + 1];
	const char *code = strstr(net.why.text, "code 0x");

	if (err && code)
		snprintf(text, sizeof(text), "abort %.8s", code + strlen("code 0x"));
	else
		strscpy(text, err ? net.why.text : js_get_string(*reply, "data"), sizeof(text));
	json_object_put(*reply);
	return text;
}

#define ask(device, ...) ({						\
	struct json_object *_reply;					\
									\
	outcome(net_ask(DEV(device), &_reply, __VA_ARGS__), &_reply);	\
})

#define SDO_AT	"{'command': '%s', 'address': '%u', 'index': %u, 'subindex': %u"

/* These three requests are made by the root. */
#define upload(device, index, subindex) \
	ask(1, SDO_AT "}", "upload", device, index, subindex)
#define download(device, index, subindex, hex) \
	ask(1, SDO_AT ", 'data': '%s'}", "download", device, index, subindex, hex)
#define manage(address, action) \
	ask(1, "{'command': 'manage', 'address': '%s', 'action': '%s'}", address, action)

#define get(device, object) \
	ask(device, "{'command': 'get', 'object': '%s'}", object)
#define set(device, object, hex) \
	ask(device, "{'command': 'set', 'object': '%s', 'data': '%s'}", object, hex)

/* Runs @command, and returns the member @key of each item of @array, joined by blanks. */
static inline const char *listed(u32 device, const char *command, const char *array,
				 const char *key)
{
	struct json_object *reply, *item;
	static struct problem text;

	text.text[0] = '\0';
	if (net_ask(DEV(device), &reply, "{'command': '%s'}", command))
		abort();
	js_for_each(item, js_get(reply, array))
		problem_append(&text, "%s%s", *text.text ? " " : "", js_get_string(item, key));
	json_object_put(reply);
	return text.text;
}

#define states()		listed(1, "states", "devices", "state")
#define conditions(device)	listed(device, "data", "pdos", "condition")

#define EXPECT_HAS(text, part) do {					\
	const char *_text = (text) ?: "";				\
									\
	EXPECT_NE(NULL, strstr(_text, part))				\
		TH_LOG("'%s' is not in '%s'", part, _text);		\
} while (0)

#endif /* _SELFTESTS_T22_APP_HELPERS_H */

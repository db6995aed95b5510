// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decodes a captured message by its service: management, PDO, SDO, EMCY, tunnel or clock. */
#include "decode.h"
#include "type22/app/pdu.h"
#include "type22/clock/clock.h"
#include "type22/line/ident.h"
#include "type22/mtp/tunnel_frame.h"

struct message {
	const u8 *bytes;
	u32 len;
};

/* A number, and its name if it has one. */
static void put_code(struct t22_decoding *d, struct json_object *to, const char *key, u32 code,
		     const struct word *words)
{
	const char *name = word_name(words, code);

	js_uint(to, key, code);
	js_string(to, "name", name);
	if (name)
		decode_say(d, "%s", name);
	else
		decode_say(d, "0x%02x", code);
}

static int decode_management(struct t22_decoding *d, struct json_object *to, struct message m)
{
	if (m.len != T22_MANAGEMENT_SIZE)
		return decode_refuse(d, "a management message has %u octets, not %u",
				     T22_MANAGEMENT_SIZE, m.len);
	decode_say(d, "management");
	put_code(d, to, "command", m.bytes[1], t22_management_names);
	return 0;
}

static int decode_pdo(struct t22_decoding *d, struct json_object *to, struct message m)
{
	struct t22_pdo pdo;

	if (t22_pdo_decode(&pdo, m.bytes, m.len))
		return decode_refuse(d, "a PDO's length does not fit its message of %u octets",
				     m.len);
	js_uint(to, "pid", pdo.pid);
	if (pdo.heartbeat) {
		js_string(to, "service", "heartbeat");
		decode_say(d, "heartbeat 0x%06x", pdo.pid);
		put_code(d, to, "state", pdo.data[0], t22_heartbeat_names);
	} else {
		decode_say(d, "PDO 0x%06x[%u]", pdo.pid, pdo.len);
		js_hex(to, "data", pdo.data, pdo.len);
	}
	return 0;
}

static int decode_sdo(struct t22_decoding *d, struct json_object *to, struct message m)
{
	struct t22_sdo sdo;
	int err = t22_sdo_decode(&sdo, m.bytes, m.len);
	u32 fields = t22_sdo_fields(sdo.command);

	if (err == -EOPNOTSUPP)
		return decode_refuse(d, "unknown SDO command 0x%02x", sdo.command);
	if (err)
		return decode_refuse(d, "an SDO of %u octets does not fit its command", m.len);
	decode_say(d, "SDO");
	put_code(d, to, "command", sdo.command, t22_sdo_names);
	js_uint(to, "job", sdo.job);
	if (fields & T22_SDO_HAS_ADDRESS) {
		js_uint(to, "index", sdo.index);
		js_uint(to, "subindex", sdo.subindex);
		decode_say(d, "0x%04x:%02x", sdo.index, sdo.subindex);
	}
	if (fields & T22_SDO_HAS_SIZE) {
		js_uint(to, "size", sdo.size);
		decode_say(d, "size %u", sdo.size);
	}
	if (fields & T22_SDO_HAS_CODE) {
		js_uint(to, "code", sdo.code);
		js_string(to, "text", t22_abort_text(sdo.code));
		decode_say(d, "0x%08x (%s)", sdo.code, t22_abort_text(sdo.code));
	}
	if (fields & T22_SDO_HAS_DATA) {
		js_hex(to, "data", sdo.data, sdo.len);
		decode_say(d, "[%u]", sdo.len);
	}
	return 0;
}

static int decode_emcy(struct t22_decoding *d, struct json_object *to, struct message m)
{
	struct t22_emcy emcy;

	if (t22_emcy_decode(&emcy, m.bytes, m.len))
		return decode_refuse(d, "an EMCY of %u octets does not fit its fields", m.len);
	decode_say(d, "EMCY 0x%04x (%s)", emcy.code, t22_emcy_text(emcy.code));
	js_uint(to, "code", emcy.code);
	js_string(to, "text", t22_emcy_text(emcy.code));
	js_uint(to, "error_register", emcy.error_register);
	js_hex(to, "vendor", emcy.vendor, sizeof(emcy.vendor));
	if (emcy.extended) {
		js_uint(to, "seconds", emcy.seconds);
		js_uint(to, "fraction", emcy.fraction);
		js_hex(to, "data", emcy.extra, emcy.extra_len);
	}
	return 0;
}

static int decode_tunnel(struct t22_decoding *d, struct json_object *to, struct message m)
{
	const u8 *frame = m.bytes + 1;
	struct problem why;
	int len = t22_tunnel_unwrap(m.bytes, m.len, &why);
	u16 ethertype;

	if (len < 0)
		return decode_refuse(d, "%s", why.text);
	ethertype = get_unaligned_be16(frame + 2 * ETH_ALEN);
	decode_say(d, "tunnel %s > %s 0x%04x [%d]", t22_mac_text(frame + ETH_ALEN),
		   t22_mac_text(frame), ethertype, len);
	js_string(to, "source", t22_mac_text(frame + ETH_ALEN));
	js_string(to, "destination", t22_mac_text(frame));
	js_uint(to, "ethertype", ethertype);
	js_hex(to, "data", frame, len);
	return 0;
}

static int decode_time(struct t22_decoding *d, struct json_object *to, struct message m)
{
	static const struct {
		const char *name;
		const char *key;
		u16 command;
	} rows[] = {
		{ "delay-start", "cycles", T22_DELAY_START },
		{ "delay-read", "delay_ns", T22_DELAY_READ },
		{ "clock-configuration", "compensation_ns", T22_CLOCK_CONFIG },
		{ "sync-request", "sync_id", T22_SYNC_REQUEST },
		{ "sync-response", "sync_id", T22_SYNC_RESPONSE },
	};
	struct t22_time_message time;
	struct problem why;
	u32 i;

	if (t22_time_decode(&time, m.bytes, m.len, &why) < 0)
		return decode_refuse(d, "%s", why.text);
	js_uint(to, "command", m.bytes[1]);
	js_uint(to, "handle", time.handle);
	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		if (rows[i].command != time.command)
			continue;
		decode_say(d, "%s %u", rows[i].name, time.value);
		js_string(to, "name", rows[i].name);
		js_uint(to, rows[i].key, time.value);
	}
	if (time.command == T22_SYNC_RESPONSE)
		js_uint(to, "start_ns", time.start);
	return 0;
}

static const struct {
	const char *name;
	int (*decode)(struct t22_decoding *d, struct json_object *to, struct message m);
} services[U8_MAX + 1] = {
	[T22_SERVICE_MANAGEMENT] = { "management", decode_management },
	[T22_SERVICE_PDO] = { "pdo", decode_pdo },
	[T22_SERVICE_SDO] = { "sdo", decode_sdo },
	[T22_SERVICE_EMCY] = { "emcy", decode_emcy },
	[T22_SERVICE_TUNNEL] = { "tunnel", decode_tunnel },
	[T22_SERVICE_RTFL] = { "time", decode_time },
	[T22_SERVICE_COMMON] = { "time", decode_time },
};

void t22_decode_message(struct t22_decoding *d, struct json_object *to, const u8 *message, u32 len)
{
	u8 type = message[0];

	js_uint(to, "type", type);
	js_string(to, "service", services[type].name ?: "unknown");
	if (!services[type].name)
		decode_say(d, "service 0x%02x", type);
	else if (!services[type].decode(d, to, (struct message){ message, len }))
		return;
	js_hex(to, "undecoded", message + 1, len - 1);
}

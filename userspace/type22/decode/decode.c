// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decodes each type of captured frame, with the same parsers that the devices use. */
#include <arpa/inet.h>

#include "decode.h"
#include "type22/line/pdu.h"
#include "type22/rtfl/frame.h"
#include "type22/rtfn/frame.h"

void t22_decode_ip(struct json_object *to, const char *key, const u8 *ip, u32 len)
{
	char text[INET6_ADDRSTRLEN];

	js_string(to, key, inet_ntop(len == 4 ? AF_INET : AF_INET6, ip, text, sizeof(text)));
}

static int decode_packets(struct t22_decoding *d, struct json_object *to, const u8 *bytes, u32 len)
{
	struct json_object *packets = js_array(to, "packets"), *item;
	struct t22_cdcn rest = { .body = bytes, .len = len };
	struct t22_cdcn_packet packet;

	while (t22_cdcn_next_packet(&rest, &packet)) {
		decode_say(d, "0x%06x[%u]", packet.pid, packet.len);
		item = js_object(packets, NULL);
		js_uint(item, "pid", packet.pid);
		js_hex(item, "data", packet.data, packet.len);
	}
	if (rest.len >= T22_PACKET_HEAD)
		return decode_refuse(d, "a packet's length is %u, with %u octets left",
				     rest.body[T22_PACKET_HEAD - 1], rest.len);
	return rest.len ? decode_refuse(d, "a packet's header is cut off") : 0;
}

static int decode_messages(struct t22_decoding *d, struct json_object *to, const u8 *bytes, u32 len)
{
	struct json_object *frames = js_array(to, "mtp");
	int size;

	for (; len; bytes += size, len -= size) {
		size = t22_decode_mtp(d, frames, bytes, len);
		if (size < 0)
			return size;
	}
	return 0;
}

static int decode_cyclic(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	struct t22_cyclic frame = {};
	const char *fault = t22_cyclic_parse(&frame, dlpdu, len, 0);
	struct json_object *counts;
	u32 i;

	/* A fault within the area is met again below, after what is sound. */
	if (fault && (!frame.fill || frame.fill > frame.area))
		return decode_refuse(d, "%s", fault);
	decode_say(d, "cycle %u%s", frame.cycle, frame.status ? " [damaged]" : "");
	js_uint(to, "cycle", frame.cycle);
	js_uint(to, "area", frame.area);
	js_uint(to, "filled", frame.fill);
	js_uint(to, "status", frame.status);
	if (!frame.mscl) {
		js_uint(to, "number", frame.number);
		return decode_packets(d, to, dlpdu + frame.at_area, frame.fill);
	}
	js_uint(to, "control", dlpdu[T22_MSCL_AT_CONTROL]);
	js_uint(to, "system_time_ns", get_unaligned_be64(dlpdu + T22_MSCL_AT_TIME));
	counts = js_array(to, "reservations");
	for (i = 0; i < T22_PRIORITIES; i++)
		js_uint(counts, NULL, get_unaligned_be16(dlpdu + T22_MSCL_AT_COUNTS + 2 * i));
	return decode_messages(d, to, dlpdu + frame.at_area, frame.fill);
}

static void put_ident(struct t22_decoding *d, struct json_object *to, const struct t22_ident *ident)
{
	struct json_object *interrupts, *item;
	u32 i;

	decode_say(d, "\"%s\" %s", ident->name, t22_mac_text(ident->mac));
	to = js_object(to, "identification");
	t22_ident_json(ident, to);
	if (ident->version == 1)
		return;
	/* A scan leaves these out. */
	js_uint(to, "rtfl_support", ident->rtfl);
	js_uint(to, "rtfn_support", ident->rtfn);
	t22_decode_ip(to, "scanner", ident->scanner, sizeof(ident->scanner));
	js_string(to, "relayed", t22_mac_text(ident->relayed));
	js_uint(to, "start_ns", ident->line.start);
	interrupts = js_array(to, "interrupts");
	for (i = 0; i < ARRAY_SIZE(ident->interrupt_start); i++) {
		item = js_object(interrupts, NULL);
		js_uint(item, "start_ns", ident->interrupt_start[i]);
		js_uint(item, "cycle_ns", ident->interrupt_cycle[i]);
	}
	js_uint(to, "paa", ident->paa);
}

static void put_config(struct t22_decoding *d, struct json_object *to, u32 version,
		       const struct t22_config *config)
{
	decode_say(d, "address %u", config->line.address);
	js_string(to, "predecessor", t22_mac_text(config->previous));
	js_string(to, "successor", t22_mac_text(config->next));
	t22_line_settings_json(&config->line, to);
	if (version != 1) {
		js_uint(to, "start_ns", config->line.start);
		return;
	}
	json_object_object_del(to, "position");
	json_object_object_del(to, "cdc_size");
	json_object_object_del(to, "msc_size");
	js_string(to, "alternative", t22_mac_text(config->alternative));
	js_uint(to, "master_clock", config->master_clock);
	t22_ip_settings_json(&config->ip, to);
}

static int decode_line(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	struct t22_line_pdu pdu;
	struct problem why;

	if (t22_line_pdu_decode(&pdu, dlpdu, len, &why) < 0)
		return decode_refuse(d, "%s", why.text);
	decode_say(d, "sequence %u", pdu.sequence);
	js_uint(to, "sequence", pdu.sequence);
	js_uint(to, "version", pdu.version);
	if (pdu.type == T22_NV_PREPARE || pdu.type == T22_NV_ENVIRONMENT)
		js_string(to, "root", t22_mac_text(pdu.root));
	if (pdu.type == T22_NV_ENVIRONMENT)
		js_string(to, "predecessor", t22_mac_text(pdu.predecessor));
	if (pdu.type == T22_NV_ACK)
		js_uint(to, "acknowledged", pdu.acknowledged);
	if (pdu.type == T22_NV_INFORMATION)
		put_ident(d, to, &pdu.ident);
	if (pdu.type == T22_CONFIG)
		put_config(d, to, pdu.version, &pdu.config);
	return 0;
}

static int decode_scan(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	struct t22_ident ident;
	struct problem why;

	if (t22_ident_decode(&ident, dlpdu + 1, len - 1, &why) < 0)
		return decode_refuse(d, "%s", why.text);
	put_ident(d, to, &ident);
	return 0;
}

static int decode_cdcn(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	struct json_object *ids, *item;
	struct t22_cdcn_id id;
	struct t22_cdcn cdcn;

	/* With a body, the fault lies in a packet, and those ahead of it can be shown. */
	if (t22_cdcn_parse(&cdcn, dlpdu, len) && !cdcn.body)
		return decode_refuse(d, "%u octets are too few for %s", len,
				     len < T22_CDCN_HEAD ? "the header" : "what the header counts");
	js_uint(to, "version", cdcn.version);
	if (cdcn.type == T22_CDCN_DATA)
		return decode_packets(d, to, cdcn.body, cdcn.len);
	ids = js_array(to, "ids");
	while (t22_cdcn_next_id(&cdcn, &id)) {
		decode_say(d, "0x%06x", id.pid);
		item = js_object(ids, NULL);
		js_uint(item, "pid", id.pid);
		js_bool(item, "udp", id.udp);
		t22_decode_ip(item, "subscriber", id.ip, sizeof(id.ip));
	}
	return 0;
}

static int decode_mscn(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	return t22_decode_mtp(d, js_array(to, "mtp"), dlpdu + 1, len - 1);
}

/* Without @decode, the type is all that it has. */
static const struct {
	const char *name;
	int (*decode)(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len);
} types[U8_MAX + 1] = {
	[T22_MSCL_WRITE] = { "mscl-write", decode_cyclic },
	[T22_MSCL_READ] = { "mscl-read", decode_cyclic },
	[T22_CDCL_WRITE] = { "cdcl-write", decode_cyclic },
	[T22_CDCL_READ] = { "cdcl-read", decode_cyclic },
	[T22_NV_PREPARE] = { "nv-prepare", decode_line },
	[T22_NV_ENVIRONMENT] = { "nv-environment", decode_line },
	[T22_NV_INFORMATION] = { "nv-information", decode_line },
	[T22_NV_ACK] = { "nv-ack", decode_line },
	[T22_CONFIG] = { "config", decode_line },
	[T22_CONFIG_ACK] = { "config-ack", decode_line },
	[T22_CONTROL] = { "control", NULL },
	[T22_CDCN_SUBSCRIBE] = { "cdcn-subscribe", decode_cdcn },
	[T22_CDCN_ACK] = { "cdcn-ack", decode_cdcn },
	[T22_CDCN_UNSUBSCRIBE] = { "cdcn-unsubscribe", decode_cdcn },
	[T22_CDCN_ALIVE] = { "cdcn-alive", NULL },
	[T22_CDCN_UNPUBLISHED] = { "cdcn-unpublished", decode_cdcn },
	[T22_CDCN_DATA] = { "cdcn-data", decode_cdcn },
	[T22_MSCN] = { "mscn", decode_mscn },
	[T22_SCAN_REQUEST] = { "scan-request", NULL },
	[T22_SCAN_RESPONSE] = { "scan-response", decode_scan },
};

static int decode_dlpdu(struct t22_decoding *d, struct json_object *to, const u8 *dlpdu, u32 len)
{
	if (!len)
		return decode_refuse(d, "the DLPDU is empty");
	js_uint(to, "type", dlpdu[0]);
	if (!types[dlpdu[0]].name)
		return decode_refuse(d, "unknown type 0x%02x", dlpdu[0]);
	js_string(to, "name", types[dlpdu[0]].name);
	decode_say(d, "%s", types[dlpdu[0]].name);
	/* A line's frames change their addresses at each hop. */
	if (dlpdu[0] != T22_MSCN)
		memset(&d->ends, 0, sizeof(d->ends));
	return types[dlpdu[0]].decode ? types[dlpdu[0]].decode(d, to, dlpdu, len) : 0;
}

static void put_ends(struct t22_decoding *d, struct json_object *to, const struct payload *payload)
{
	js_string(to, "source", t22_mac_text(payload->source));
	if (payload->destination)
		js_string(to, "destination", t22_mac_text(payload->destination));
	if (payload->tagged)
		js_uint(to, "vlan", payload->vlan);
	if (!payload->source_ip) {
		memcpy(d->ends.ends[0], payload->source, ETH_ALEN);
		memcpy(d->ends.ends[1], payload->destination ?: payload->source, ETH_ALEN);
		return;
	}
	memcpy(d->ends.ends[0], payload->source_ip, 4);
	memcpy(d->ends.ends[1], payload->destination_ip, 4);
	t22_decode_ip(to, "source_ip", payload->source_ip, 4);
	js_uint(to, "source_port", payload->source_port);
	t22_decode_ip(to, "destination_ip", payload->destination_ip, 4);
	js_uint(to, "destination_port", payload->destination_port);
}

/**
 * t22_decode() - decode the next frame of a capture
 * @decoder: the capture's state; it must be given every frame in turn
 * @frame: the frame
 *
 * Return: a JSON object, which the caller puts, or NULL if the frame is not Type 22.
 */
struct json_object *t22_decode(struct t22_decoder *decoder, const struct recorded *frame)
{
	struct t22_decoding d = { .decoder = decoder };
	struct payload payload;
	struct json_object *to;
	int err;

	decoder->frames++;
	if (!recorded_payload(frame, T22_ETHERTYPE, T22_UDP_PORT, &payload))
		return NULL;
	to = js_new();
	js_uint(to, "frame", decoder->frames);
	js_uint(to, "time_ns", frame->time);
	put_ends(&d, to, &payload);
	err = decode_dlpdu(&d, to, frame->bytes + payload.at, payload.len);

	/* The verdict ends the line even if the rest is too long for it. */
	d.summary.text[sizeof(d.summary.text) * 3 / 4] = 0;
	if (err < 0 && (frame->len < frame->wire_len || payload.fragment)) {
		js_bool(to, "clipped", true);
		decode_say(&d, "[%s]", payload.fragment ? "IP fragment" : "clipped");
	} else if (d.fault.text[0]) {
		js_string(to, "malformed", d.fault.text);
		decode_say(&d, "[malformed: %s]", d.fault.text);
	}
	js_string(to, "summary", d.summary.text + 1);
	return to;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes identification data, and shows them as JSON. */
#include <arpa/inet.h>
#include <assert.h>
#include <stdio.h>

#include "util/json_builder.h"
#include "util/parse.h"
#include "walk.h"

#define SURROGATE_HIGH	0xd800
#define SURROGATE_LOW	0xdc00
#define SURROGATE_BITS	0x3ff
#define PLANE_1		0x10000
#define REPLACEMENT	0xfffd

static_assert(sizeof(struct t22_ip_settings) == 70, "it is copied to the wire as it is");

/* Reading 21: the name is UTF-16BE, filled with zeros, and its size counts octets. */
struct wire_name {
	u16 size;
	u16 units[T22_NAME_UNITS];
};

static u32 take_utf8(const u8 **text)
{
	u32 code = *(*text)++, more = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);

	if (more)
		code &= 0x3f >> more;
	for (; more && (**text & 0xc0) == 0x80; more--)
		code = code << 6 | (*(*text)++ & 0x3f);
	return more ? REPLACEMENT : code;
}

static char *put_utf8(char *to, u32 code)
{
	u32 more = (code >= 0x80) + (code >= 0x800) + (code >= PLANE_1);

	*to++ = (char)((more ? 0xff80 >> more : 0) | code >> 6 * more);
	while (more--)
		*to++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return to;
}

static void name_to_wire(struct wire_name *name, const char *text)
{
	const u8 *at = (const u8 *)text;
	size_t count = 0;

	while (*at) {
		u32 code = take_utf8(&at);

		if (count + (code < PLANE_1 ? 1 : 2) > T22_NAME_UNITS)
			break;
		if (code >= PLANE_1) {
			name->units[count++] = SURROGATE_HIGH + ((code - PLANE_1) >> 10);
			code = SURROGATE_LOW + (code & SURROGATE_BITS);
		}
		name->units[count++] = code;
	}
	name->size = 2 * count;
}

static void name_from_wire(char *text, const struct wire_name *name)
{
	u32 count = name->size / 2, i;

	for (i = 0; i < count && name->units[i]; i++) {
		u32 code = name->units[i], half = code & ~SURROGATE_BITS;

		if (half == SURROGATE_HIGH && i + 1 < count &&
		    (name->units[i + 1] & ~SURROGATE_BITS) == SURROGATE_LOW)
			code = PLANE_1 + ((code & SURROGATE_BITS) << 10) +
			       (name->units[++i] & SURROGATE_BITS);
		else if (half == SURROGATE_HIGH || half == SURROGATE_LOW)
			code = REPLACEMENT;
		text = put_utf8(text, code);
	}
	*text = '\0';
}

/* Table 17 */
static void walk_v1(struct t22_walk *walk, struct t22_ident *ident)
{
	u8 support = (ident->rtfn & T22_RTF_SUPPORTED) << 4 | (ident->rtfl & T22_RTF_SUPPORTED);

	walk_octets(walk, ident->ports);
	walk_number(walk, support);
	ident->rtfl = support & T22_RTF_SUPPORTED;
	ident->rtfn = support >> 4 & T22_RTF_SUPPORTED;
	walk_octets(walk, ident->ip);
	walk_octets(walk, ident->predecessor);
	walk_octets(walk, ident->mac);
	walk_number(walk, ident->roles);
}

/* Table 18 */
static void walk_v2(struct t22_walk *walk, struct t22_ident *ident)
{
	u32 i;

	walk_number(walk, ident->rtfn);
	walk_number(walk, ident->rtfl);
	walk_octets(walk, ident->ports);
	walk_octets(walk, ident->scanner);
	walk_octets(walk, ident->mac);
	walk_octets(walk, ident->relayed);
	walk_octets(walk, ident->ip);
	walk_octets(walk, ident->predecessor);
	walk_octets(walk, ident->successor);
	walk_settings(walk, &ident->line);
	for (i = 0; i < ARRAY_SIZE(ident->interrupt_start); i++) {
		walk_number(walk, ident->interrupt_start[i]);
		walk_number(walk, ident->interrupt_cycle[i]);
	}
	walk_number(walk, ident->paa);
}

static void walk_ident(struct t22_walk *walk, struct t22_ident *ident, struct wire_name *name)
{
	u32 i;

	walk_number(walk, ident->version);
	walk_number(walk, ident->serial);
	walk_number(walk, ident->vendor);
	walk_number(walk, ident->product);
	walk_number(walk, ident->revision);
	walk_number(walk, name->size);
	for (i = 0; i < T22_NAME_UNITS; i++)
		walk_number(walk, name->units[i]);
	walk_number(walk, ident->device_type);
	if (ident->version == 2)
		walk_v2(walk, ident);
	else
		walk_v1(walk, ident);
}

/**
 * t22_ident_encode() - encode identification data
 * @ident: the data, whose version decides the layout
 * @to: has room for T22_IDENT_MAX octets
 *
 * Return: the length.
 */
u32 t22_ident_encode(const struct t22_ident *ident, u8 *to)
{
	struct t22_walk walk = { .to = to, .len = T22_IDENT_MAX };
	struct t22_ident copy = *ident;
	struct wire_name name = {};

	name_to_wire(&name, ident->name);
	walk_ident(&walk, &copy, &name);
	return walk.at;
}

/**
 * t22_ident_decode() - decode identification data
 * @ident: receives the fields
 * @from: the encoded data, which other octets may follow
 * @len: the number of octets
 * @why: receives the reason for an error
 *
 * Return: the length of the data, or -EBADMSG.
 */
int t22_ident_decode(struct t22_ident *ident, const u8 *from, u32 len, struct problem *why)
{
	struct t22_walk walk = { .from = from, .len = len };
	struct wire_name name = {};

	*ident = (struct t22_ident){};
	walk_ident(&walk, ident, &name);
	if (len >= sizeof(ident->version) && ident->version != 1 && ident->version != 2)
		return fail(why, -EBADMSG, "identification of unknown version %u", ident->version);
	if (name.size > sizeof(name.units))
		return fail(why, -EBADMSG, "a name of %u octets does not fit its field", name.size);
	name_from_wire(ident->name, &name);
	return walk_end(&walk, "the identification", why);
}

struct t22_mac_text t22_mac_format(const u8 *mac)
{
	struct t22_mac_text out;

	snprintf(out.text, sizeof(out.text), "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1],
		 mac[2], mac[3], mac[4], mac[5]);
	return out;
}

/* These two leave out an address of all zeros. */

static void json_mac(struct json_object *to, const char *key, const u8 *mac)
{
	if (!t22_mac_is_zero(mac))
		js_string(to, key, t22_mac_text(mac));
}

static void json_ip(struct json_object *to, const char *key, int family, const u8 *ip)
{
	char text[INET6_ADDRSTRLEN];

	if (memcmp(ip, &in6addr_any, family == AF_INET ? 4 : 16))
		js_string(to, key, inet_ntop(family, ip, text, sizeof(text)));
}

static void json_flags(struct json_object *to, const char *key, const struct word *words, u32 bits)
{
	struct json_object *list = js_array(to, key);

	for (; words->name; words++)
		if (bits & words->value)
			js_string(list, NULL, words->name);
}

/**
 * t22_ip_settings_json() - show a device's IP settings as JSON
 * @ip: the settings
 * @to: the JSON object that gets the members
 */
void t22_ip_settings_json(const struct t22_ip_settings *ip, struct json_object *to)
{
	static const struct word sources[] = {
		{ "ipv4-static", T22_IP4_STATIC }, { "ipv4-dhcp", T22_IP4_DHCP },
		{ "ipv4-automatic", T22_IP4_AUTOMATIC }, { "ipv6-static", T22_IP6_STATIC },
		{ "ipv6-dhcp", T22_IP6_DHCP }, { "ipv6-automatic", T22_IP6_AUTOMATIC }, {}
	};
	struct json_object *dns = js_array(to, "dns");
	u32 i;

	for (i = 0; i < ARRAY_SIZE(ip->dns4); i++) {
		json_ip(dns, NULL, AF_INET, ip->dns4[i]);
		json_ip(dns, NULL, AF_INET6, ip->dns6[i]);
	}
	json_ip(to, "ipv4", AF_INET, ip->ip4);
	json_ip(to, "ipv4_mask", AF_INET, ip->mask4);
	json_ip(to, "ipv4_gateway", AF_INET, ip->gateway4);
	json_ip(to, "ipv6", AF_INET6, ip->ip6);
	if (ip->prefix6)
		js_uint(to, "ipv6_prefix", ip->prefix6);
	json_flags(to, "ip_sources", sources, ip->source);
}

static void json_port(struct json_object *to, u32 index, u8 bits)
{
	static const u32 speeds[] = { 10, 100, 1000, 10000 };

	js_uint(to, "port", index);
	js_bool(to, "link", bits & T22_PHY_LINK);
	js_uint(to, "speed", speeds[bits & T22_PHY_SPEED]);
	js_bool(to, "full_duplex", bits & T22_PHY_FULL_DUPLEX);
	js_bool(to, "autoneg", bits & T22_PHY_AUTONEG);
}

/**
 * t22_line_settings_json() - show a device's line settings as JSON
 * @line: the settings
 * @to: the JSON object that gets the members
 */
void t22_line_settings_json(const struct t22_line_settings *line, struct json_object *to)
{
	js_uint(to, "address", line->address);
	js_uint(to, "position", line->position);
	js_uint(to, "cycle_ns", line->cycle_ns);
	js_uint(to, "watchdog_ns", line->watchdog_ns);
	js_uint(to, "cdc_frames", line->cdc_frames);
	js_uint(to, "cdc_size", line->cdc_size);
	js_uint(to, "msc_size", line->msc_size);
	js_uint(to, "message_max", line->message_max);
}

/**
 * t22_ident_json() - show identification data as JSON
 * @ident: the data
 * @to: the JSON object that gets the members
 */
void t22_ident_json(const struct t22_ident *ident, struct json_object *to)
{
	static const struct word roles[] = {
		{ "root", T22_CAN_ROOT }, { "gateway", T22_CAN_GATEWAY },
		{ "ordinary", T22_CAN_ORDINARY }, { "switch", T22_CAN_SWITCH },
		{ "pcs", T22_CAN_PCS }, {}
	};
	struct json_object *ports;
	u32 i;

	js_string(to, "mac", t22_mac_text(ident->mac));
	js_string(to, "name", ident->name);
	js_uint(to, "version", ident->version);
	js_uint(to, "vendor_id", ident->vendor);
	js_uint(to, "product_code", ident->product);
	js_uint(to, "revision", ident->revision);
	js_uint(to, "serial", ident->serial);
	js_uint(to, "device_type", ident->device_type);
	js_bool(to, "rtfl", ident->rtfl & T22_RTF_SUPPORTED);
	js_bool(to, "rtfn", ident->rtfn & T22_RTF_SUPPORTED);
	if (ident->version == 1)
		json_flags(to, "roles", roles, ident->roles);
	ports = js_array(to, "ports");
	for (i = 0; i < ARRAY_SIZE(ident->ports); i++)
		if (ident->ports[i] & T22_PHY_PRESENT)
			json_port(js_object(ports, NULL), i, ident->ports[i]);
	json_mac(to, "predecessor", ident->predecessor);
	json_mac(to, "successor", ident->successor);
	t22_ip_settings_json(&ident->ip, to);
	if (ident->line.address)
		t22_line_settings_json(&ident->line, js_object(to, "line"));
}

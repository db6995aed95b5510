/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Identification data (IEC 61158-4-22, 5.5.3) are what a device reports about itself in a
 * line's verification and in an RTFN scan. This header also has the helpers for MAC addresses.
 */
#ifndef _TYPE22_LINE_IDENT_H
#define _TYPE22_LINE_IDENT_H

#include "util/problem.h"

#define T22_IDENT_V1_SIZE	238
#define T22_IDENT_V2_SIZE	306
#define T22_IDENT_MAX		T22_IDENT_V2_SIZE
#define T22_NAME_UNITS		64

/* Table 19: a port */
#define T22_PHY_SPEED		0x03	/* 10 Mbit/s times 10 to this power */
#define T22_PHY_FULL_DUPLEX	0x10
#define T22_PHY_AUTONEG		0x20
#define T22_PHY_LINK		0x40
#define T22_PHY_PRESENT		0x80

/* Table 21: RTFL or RTFN. Version 1 carries the first bit only. */
#define T22_RTF_SUPPORTED	0x01
#define T22_RTF_SWITCHED	0x02
#define T22_RTF_CHIP		0x04
#define T22_RTF_SCANNED		0x08
#define T22_RTF_PHY(port)	(0x10 << 2 * (port))
#define T22_RTF_ACTIVE(port)	(0x20 << 2 * (port))

/* Table 22: where the addresses come from */
#define T22_IP4_STATIC		0x01
#define T22_IP4_DHCP		0x02
#define T22_IP4_AUTOMATIC	0x04
#define T22_IP6_STATIC		0x10
#define T22_IP6_DHCP		0x20
#define T22_IP6_AUTOMATIC	0x40

/* Table 23 */
#define T22_CAN_ROOT		0x01
#define T22_CAN_GATEWAY		0x02
#define T22_CAN_ORDINARY	0x04
#define T22_CAN_SWITCH		0x08
#define T22_CAN_PCS		0x10

struct json_object;
struct t22_node;

/* As on the wire, here and in a configuration of version 1. */
struct t22_ip_settings {
	u8 ip4[4];
	u8 mask4[4];
	u8 gateway4[4];
	u8 dns4[2][4];
	u8 ip6[16];
	u8 prefix6;
	u8 dns6[2][16];
	u8 source;
};

/* What a configuration of version 2 sets beside the neighbours. Times are nanoseconds. */
struct t22_line_settings {
	u64 start;
	u32 cycle_ns;
	u32 watchdog_ns;
	u16 address;
	u16 cdc_size;
	u16 msc_size;
	u16 message_max;
	u8 position;
	u8 cdc_frames;
};

struct t22_ident {
	u16 version;
	u32 serial;
	u32 vendor;
	u32 product;
	u32 revision;
	u32 device_type;
	char name[3 * T22_NAME_UNITS + 1];	/* UTF-8 */
	u8 rtfl;
	u8 rtfn;
	u8 ports[2];
	u8 roles;
	u8 mac[ETH_ALEN];
	u8 predecessor[ETH_ALEN];
	struct t22_ip_settings ip;

	/* Version 2 only */
	u8 scanner[4];
	u8 relayed[ETH_ALEN];
	u8 successor[ETH_ALEN];
	struct t22_line_settings line;
	u64 interrupt_start[2];
	u32 interrupt_cycle[2];
	u16 paa;
};

/* ident.c, which needs no node */

u32 t22_ident_encode(const struct t22_ident *ident, u8 *to);
int t22_ident_decode(struct t22_ident *ident, const u8 *from, u32 len, struct problem *why);
void t22_ident_json(const struct t22_ident *ident, struct json_object *to);
void t22_line_settings_json(const struct t22_line_settings *line, struct json_object *to);
void t22_ip_settings_json(const struct t22_ip_settings *ip, struct json_object *to);

/* ident_fill.c */

void t22_ident_fill(struct t22_ident *ident, const struct t22_node *node, u16 version);
u8 t22_ident_port(const char *name, bool carrier);

/* Addresses */

struct t22_mac_text {
	char text[3 * ETH_ALEN];
};

struct t22_mac_text t22_mac_format(const u8 *mac);
/* Lasts to the end of the full expression. */
#define t22_mac_text(mac)	(t22_mac_format(mac).text)

/**
 * t22_mac_equal() - compare two MAC addresses
 * @a: one address
 * @b: the other
 *
 * Return: true if they are the same.
 */
static inline bool t22_mac_equal(const u8 *a, const u8 *b)
{
	return !memcmp(a, b, ETH_ALEN);
}

/**
 * t22_mac_is_zero() - test for an unset MAC address
 * @mac: the address
 *
 * Return: true if all its octets are 0.
 */
static inline bool t22_mac_is_zero(const u8 *mac)
{
	return !(get_unaligned_be32(mac) | get_unaligned_be16(mac + 4));
}

/**
 * t22_mac_is_valid() - tell whether a device could have a MAC address
 * @mac: the address
 *
 * Return: true unless the address is zero or a group's.
 */
static inline bool t22_mac_is_valid(const u8 *mac)
{
	return !(mac[0] & 1) && !t22_mac_is_zero(mac);
}

#endif /* _TYPE22_LINE_IDENT_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * On a real-time frame network (RTFN; IEC 61158-4-22, 7.2), peers exchange packets and messages
 * over ordinary Ethernet and UDP, with no root. This header has the state and the calls that
 * the RTFN unit's files share with each other and with MSC-MTP.
 */
#ifndef _TYPE22_RTFN_RTFN_H
#define _TYPE22_RTFN_RTFN_H

#include "frame.h"
#include "type22/line/ident.h"
#include "type22/node.h"

/* What UDP carries in one Ethernet frame. */
#define RTFN_DLPDU_MAX		1472
#define RTFN_SUBSCRIBERS_MAX	64
#define RTFN_ALLOW_MAX		16
#define RTFN_ALIAS_MAX		64

struct t22_packet;

/* Whence a DLPDU comes, or where it goes: @ip and @port by UDP, and else @mac. */
struct rtfn_end {
	bool udp;
	u16 port;
	u8 ip[4];
	u8 mac[ETH_ALEN];
};

struct rtfn_subnet {
	u8 ip[4];
	u8 mask[4];
};

struct rtfn_subnets {
	struct rtfn_subnet list[RTFN_ALLOW_MAX];
	u32 count;
};

/* To our line, the device @device of another line is the peer @ip. */
struct rtfn_alias {
	struct t22_address ip;
	struct t22_address device;
};

struct rtfn_aliases {
	struct rtfn_alias list[RTFN_ALIAS_MAX];
	u32 count;
};

struct rtfn_conf {
	char *interface;
	u32 udp;
	u64 alive_ns;
	u32 missed;
	u32 subscribers;
	bool gateway;
	struct rtfn_subnets allow;
	struct rtfn_aliases aliases;
};

/* The interface as it is now. All zeros is no IP address. */
struct rtfn_interface {
	u8 mac[ETH_ALEN];
	struct rtfn_subnet subnet;
	bool carrier;
};

/**
 * struct rtfn_source - our subscription to a PID
 * @asked: where the request goes; maybe a broadcast
 * @publisher: who has acknowledged it
 * @agreed: there is such a one
 * @fed: data have come since the last still-alive
 * @unanswered: requests since the last data or acknowledgment
 * @due: for a request, in the DLPDUs that are being made
 */
struct rtfn_source {
	struct rtfn_end asked;
	struct rtfn_end publisher;
	bool agreed;
	bool fed;
	u32 unanswered;
	bool due;
};

/* @end.mac is learnt if the subscriber speaks UDP but wants frames. */
struct rtfn_subscriber {
	struct rtfn_end end;
	u64 heard_ns;
	u64 alive_ns;		/* of its last still-alive */
	u32 pids;		/* 0 in a free place */
};

/* A DLPDU that lists PIDs, which goes out whenever it is full. */
struct rtfn_batch {
	struct rtfn_end to;
	u32 type;
	u32 len;
	u8 dlpdu[RTFN_DLPDU_MAX];
};

struct rtfn_counters {
	u64 received;
	u64 sent;
	u64 unsent;
	u64 refused;
	u64 other_version;
};

/**
 * struct t22_rtfn - the unit
 * @conf: from the file; without an interface, the unit does nothing
 * @interface: as of @look_ns
 * @sockets: NULL unless the unit has started
 * @count: for the status
 * @subscribers: to our packets
 * @scans: that have yet to be answered
 * @look_ns: when the interface was last looked at
 * @expire_ns: no subscriber expires sooner
 * @ask_ns: when subscriptions are next asked for
 * @alive_ns: when the next still-alive is due
 * @scanned_ns: the answers to scans are paid for until then
 */
struct t22_rtfn {
	struct rtfn_conf conf;
	struct rtfn_interface interface;
	struct rtfn_sockets *sockets;
	struct rtfn_counters count;
	struct rtfn_subscriber subscribers[RTFN_SUBSCRIBERS_MAX];
	struct list_head scans;
	u64 look_ns;
	u64 expire_ns;
	u64 ask_ns;
	u64 alive_ns;
	u64 scanned_ns;
};

static inline bool rtfn_end_equal(const struct rtfn_end *a, const struct rtfn_end *b)
{
	if (a->udp != b->udp)
		return false;
	return a->udp ? a->port == b->port && !memcmp(a->ip, b->ip, sizeof(a->ip)) :
			t22_mac_equal(a->mac, b->mac);
}

static inline bool rtfn_subnet_has(const struct rtfn_subnet *subnet, const u8 *ip)
{
	return !((get_unaligned_be32(subnet->ip) ^ get_unaligned_be32(ip)) &
		 get_unaligned_be32(subnet->mask));
}

/* socket.c: all that touches the host. A test may bring its own. */

int t22_rtfn_open(struct t22_node *node, struct problem *why);
void t22_rtfn_close(struct t22_node *node);
void t22_rtfn_look(const struct t22_node *node, struct rtfn_interface *interface);
/* -ENOBUFS if it may work later. */
int t22_rtfn_transmit(struct t22_node *node, const struct rtfn_end *to, const u8 *dlpdu, u32 len);
/* Sets @end->mac if the host knows that of @end->ip. */
void t22_rtfn_neighbour(const struct t22_node *node, struct rtfn_end *end);

/* rtfn.c */

void t22_rtfn_input(struct t22_node *node, const struct rtfn_end *from, const u8 *dlpdu, u32 len);
int t22_rtfn_send(struct t22_node *node, const struct rtfn_end *to, const u8 *dlpdu, u32 len);
int t22_rtfn_reaches(const struct t22_node *node, const struct t22_address *to);
int t22_rtfn_send_to(struct t22_node *node, const struct t22_address *to, const u8 *dlpdu,
		     u32 len);
struct rtfn_end t22_rtfn_end_of(const struct t22_address *address);
struct rtfn_end t22_rtfn_broadcast(bool udp);
/* Returns @text, which has room for T22_ADDRESS_TEXT. */
const char *t22_rtfn_end_format(const struct rtfn_end *end, char *text);

void t22_rtfn_send_id(struct t22_node *node, const struct rtfn_end *to, u32 type,
		      const struct t22_cdcn_id *id);
void t22_rtfn_batch_begin(struct rtfn_batch *batch, const struct rtfn_end *to, u32 type);
void t22_rtfn_batch_add(struct t22_node *node, struct rtfn_batch *batch,
			const struct t22_cdcn_id *id);
void t22_rtfn_batch_end(struct t22_node *node, struct rtfn_batch *batch);

/* file.c */

int t22_rtfn_configure(struct t22_node *node, const struct ini_section *section,
		       struct problem *why);
int t22_rtfn_check(struct t22_node *node, struct problem *why);

/* publish.c */

void t22_rtfn_publish(struct t22_node *node, const struct t22_packet *packet);
void t22_rtfn_unpublish(struct t22_node *node, struct t22_packet *packet);
/* For a subscription, its release, or a still-alive. */
void t22_rtfn_from_subscriber(struct t22_node *node, const struct rtfn_end *from,
			      struct t22_cdcn *cdcn);
u64 t22_rtfn_publish_advance(struct t22_node *node);
void t22_rtfn_publish_status(struct t22_node *node, struct json_object *to);

/* subscribe.c */

int t22_rtfn_subscribe(struct t22_node *node, struct t22_packet *packet,
		       const struct t22_address *publisher);
void t22_rtfn_unsubscribe(struct t22_node *node, struct t22_packet *packet);
bool t22_rtfn_has_publisher(const struct t22_node *node, u32 pid);
/* For an acknowledgment, "unpublished", or data. */
void t22_rtfn_from_publisher(struct t22_node *node, const struct rtfn_end *from,
			     struct t22_cdcn *cdcn);
u64 t22_rtfn_subscribe_advance(struct t22_node *node);
void t22_rtfn_subscribe_status(struct t22_node *node, struct json_object *to);

/* scan.c */

int t22_rtfn_scan(struct t22_node *node, struct request *request, struct problem *why);
void t22_rtfn_scan_request(struct t22_node *node, const struct rtfn_end *from);
void t22_rtfn_scan_response(struct t22_node *node, const struct rtfn_end *from, const u8 *data,
			    u32 len);
/* Answers the scans that are over by @until. */
u64 t22_rtfn_scan_advance(struct t22_node *node, u64 until);

#endif /* _TYPE22_RTFN_RTFN_H */

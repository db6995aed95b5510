// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The RTFN unit. It starts and stops RTFN, checks the sender of each incoming frame, and hands
 * the frame to the file that deals with its type.
 */
#include <arpa/inet.h>

#include "packet.h"
#include "type22/mtp/mtp.h"

/* An address may come, or change, at any time. */
#define LOOK_NS	(100 * NSEC_PER_MSEC)

/**
 * t22_has_rtfn() - tell whether a device is on RTFN
 * @node: the device
 *
 * Return: true if its file names an RTFN interface.
 */
bool t22_has_rtfn(const struct t22_node *node)
{
	return node->rtfn && node->rtfn->conf.interface;
}

/**
 * t22_is_gateway() - tell whether a device is a gateway
 * @node: the device
 *
 * Return: true if it passes messages between its line and RTFN.
 */
bool t22_is_gateway(const struct t22_node *node)
{
	return t22_has_rtfn(node) && node->role != T22_ROLE_PEER && node->rtfn->conf.gateway;
}

/**
 * t22_rtfn_ipv4() - get the IPv4 address of the RTFN interface
 * @node: the device
 * @ip: receives the address, 4 octets
 * @mask: receives the subnet mask, 4 octets
 *
 * Return: false if there is no address; both are then zero.
 */
bool t22_rtfn_ipv4(const struct t22_node *node, u8 *ip, u8 *mask)
{
	const struct rtfn_subnet *subnet = &node->rtfn->interface.subnet;

	memcpy(ip, subnet->ip, sizeof(subnet->ip));
	memcpy(mask, subnet->mask, sizeof(subnet->mask));
	return get_unaligned_be32(ip);
}

/* Only when there is traffic, so that an idle device sleeps. */
static void look(struct t22_node *node)
{
	struct t22_rtfn *rtfn = node->rtfn;

	if (rtfn->look_ns && node->now - rtfn->look_ns < LOOK_NS)
		return;
	rtfn->look_ns = node->now;
	t22_rtfn_look(node, &rtfn->interface);
}

struct rtfn_end t22_rtfn_end_of(const struct t22_address *address)
{
	struct rtfn_end end = { .udp = true, .port = address->port ?: T22_UDP_PORT };

	memcpy(end.ip, address->ip, sizeof(end.ip));
	return end;
}

struct rtfn_end t22_rtfn_broadcast(bool udp)
{
	struct rtfn_end end = { .udp = udp, .port = T22_UDP_PORT };

	memset(end.ip, 0xff, sizeof(end.ip));
	memset(end.mac, 0xff, sizeof(end.mac));
	return end;
}

const char *t22_rtfn_end_format(const struct rtfn_end *end, char *text)
{
	if (end->udp)
		inet_ntop(AF_INET, end->ip, text, T22_ADDRESS_TEXT);
	else
		strscpy(text, t22_mac_text(end->mac), T22_ADDRESS_TEXT);
	return text;
}

static bool is_allowed(const struct t22_rtfn *rtfn, const u8 *ip)
{
	u32 i;

	for (i = 0; i < rtfn->conf.allow.count; i++)
		if (rtfn_subnet_has(&rtfn->conf.allow.list[i], ip))
			return true;
	return !rtfn->conf.allow.count;
}

int t22_rtfn_send(struct t22_node *node, const struct rtfn_end *to, const u8 *dlpdu, u32 len)
{
	struct t22_rtfn *rtfn = node->rtfn;
	int err = rtfn->sockets ? t22_rtfn_transmit(node, to, dlpdu, len) : -ENETUNREACH;

	rtfn->count.sent += !err;
	rtfn->count.unsent += !!err;
	return err;
}

/**
 * t22_rtfn_reaches() - tell whether this device may send to an RTFN peer
 * @node: the device
 * @to: the peer
 *
 * Return: 0, -ENETUNREACH without RTFN, -EAFNOSUPPORT unless @to is IPv4, or -EACCES if the key
 * `allow` excludes it.
 */
int t22_rtfn_reaches(const struct t22_node *node, const struct t22_address *to)
{
	if (!t22_has_rtfn(node))
		return -ENETUNREACH;
	/* Reading 19: Tables 8 and 26 know IPv4 only. */
	if (to->ip_len != 4)
		return -EAFNOSUPPORT;
	if (get_unaligned_be32(to->ip) == INADDR_BROADCAST || is_allowed(node->rtfn, to->ip))
		return 0;
	return -EACCES;
}

/**
 * t22_rtfn_send_to() - send a frame to a peer by UDP
 * @node: the device
 * @to: the peer
 * @dlpdu: the frame, from its type octet on
 * @len: the number of octets
 *
 * Return: 0, or a negative errno, which is -ENOBUFS if a later try may work.
 */
int t22_rtfn_send_to(struct t22_node *node, const struct t22_address *to, const u8 *dlpdu, u32 len)
{
	struct rtfn_end end = t22_rtfn_end_of(to);

	return t22_rtfn_reaches(node, to) ?: t22_rtfn_send(node, &end, dlpdu, len);
}

void t22_rtfn_send_id(struct t22_node *node, const struct rtfn_end *to, u32 type,
		      const struct t22_cdcn_id *id)
{
	u8 dlpdu[T22_CDCN_HEAD + T22_CDCN_ID_SIZE];

	t22_cdcn_begin(dlpdu, type);
	t22_rtfn_send(node, to, dlpdu, t22_cdcn_add_id(dlpdu, id));
}

void t22_rtfn_batch_begin(struct rtfn_batch *batch, const struct rtfn_end *to, u32 type)
{
	batch->to = *to;
	batch->type = type;
	batch->len = t22_cdcn_begin(batch->dlpdu, type);
}

void t22_rtfn_batch_add(struct t22_node *node, struct rtfn_batch *batch,
			const struct t22_cdcn_id *id)
{
	if (batch->len + T22_CDCN_ID_SIZE > sizeof(batch->dlpdu))
		t22_rtfn_batch_end(node, batch);
	batch->len = t22_cdcn_add_id(batch->dlpdu, id);
}

void t22_rtfn_batch_end(struct t22_node *node, struct rtfn_batch *batch)
{
	t22_rtfn_send(node, &batch->to, batch->dlpdu, batch->len);
	batch->len = t22_cdcn_begin(batch->dlpdu, batch->type);
}

static void take_cdcn(struct t22_node *node, const struct rtfn_end *from, const u8 *dlpdu, u32 len)
{
	struct t22_cdcn cdcn;

	if (t22_cdcn_parse(&cdcn, dlpdu, len)) {
		node->malformed++;
		return;
	}
	if (cdcn.type != T22_CDCN_ALIVE && cdcn.version != T22_CDCN_VERSION)
		node->rtfn->count.other_version++;
	if (cdcn.type == T22_CDCN_SUBSCRIBE || cdcn.type == T22_CDCN_UNSUBSCRIBE ||
	    cdcn.type == T22_CDCN_ALIVE)
		t22_rtfn_from_subscriber(node, from, &cdcn);
	else
		t22_rtfn_from_publisher(node, from, &cdcn);
}

/* Reading 19: a peer is known by its IP address, and answered at its source port. */
static void take_message(struct t22_node *node, const struct rtfn_end *from, const u8 *frame,
			 u32 len)
{
	struct t22_address peer = { .channel = T22_RTFN, .ip_len = sizeof(from->ip) };

	if (!from->udp) {
		node->malformed++;
		return;
	}
	peer.port = from->port == T22_UDP_PORT ? 0 : from->port;
	memcpy(peer.ip, from->ip, sizeof(from->ip));
	t22_mtp_input(node, &peer, frame, len);
}

/* An answer to a group would be many answers. */
static bool is_one_host(const struct rtfn_interface *interface, const struct rtfn_end *end)
{
	u32 ip = get_unaligned_be32(end->ip), hosts = ~get_unaligned_be32(interface->subnet.mask);

	if (!end->udp)
		return t22_mac_is_valid(end->mac);
	if (hosts > 1 && (ip & hosts) == hosts && rtfn_subnet_has(&interface->subnet, end->ip))
		return false;
	return ip && end->port && ip < INADDR_UNSPEC_GROUP;
}

static bool is_ourselves(const struct rtfn_interface *interface, const struct rtfn_end *end)
{
	if (!end->udp)
		return t22_mac_equal(end->mac, interface->mac);
	return end->port == T22_UDP_PORT && !memcmp(end->ip, interface->subnet.ip, sizeof(end->ip));
}

void t22_rtfn_input(struct t22_node *node, const struct rtfn_end *from, const u8 *dlpdu, u32 len)
{
	struct t22_rtfn *rtfn = node->rtfn;

	/* A line may share the interface. */
	if (!from->udp && len && dlpdu[0] < T22_CDCN_SUBSCRIBE)
		return;
	look(node);
	if (is_ourselves(&rtfn->interface, from))
		return;
	rtfn->count.received++;
	if (!is_one_host(&rtfn->interface, from) || (from->udp && !is_allowed(rtfn, from->ip)))
		rtfn->count.refused++;
	else if (!len || len > T22_DLPDU_MAX)
		node->malformed++;
	else if (dlpdu[0] == T22_MSCN)
		take_message(node, from, dlpdu + 1, len - 1);
	else if (dlpdu[0] == T22_SCAN_REQUEST)
		t22_rtfn_scan_request(node, from);
	else if (dlpdu[0] == T22_SCAN_RESPONSE)
		t22_rtfn_scan_response(node, from, dlpdu + 1, len - 1);
	else
		take_cdcn(node, from, dlpdu, len);
}

static u64 rtfn_advance(struct t22_node *node)
{
	u64 due;

	if (!node->rtfn->sockets)
		return T22_NEVER;
	look(node);
	due = t22_rtfn_publish_advance(node);
	due = min(due, t22_rtfn_subscribe_advance(node));
	return min(due, t22_rtfn_scan_advance(node, node->now));
}

static int rtfn_create(struct t22_node *node)
{
	struct t22_rtfn *rtfn = calloc(1, sizeof(*rtfn));

	if (!rtfn)
		return -ENOMEM;
	/* Reading 13: a still-alive each second, of which three may be missed. */
	rtfn->conf.alive_ns = NSEC_PER_SEC;
	rtfn->conf.missed = 3;
	rtfn->conf.udp = true;
	rtfn->conf.subscribers = 32;
	rtfn->conf.gateway = true;
	rtfn->expire_ns = T22_NEVER;
	rtfn->ask_ns = T22_NEVER;
	rtfn->alive_ns = T22_NEVER;
	INIT_LIST_HEAD(&rtfn->scans);
	node->rtfn = rtfn;
	return 0;
}

static int rtfn_start(struct t22_node *node, struct problem *why)
{
	int err;

	if (!t22_has_rtfn(node))
		return 0;
	err = t22_rtfn_open(node, why);
	if (!err)
		look(node);
	return err;
}

static void rtfn_stop(struct t22_node *node)
{
	struct t22_packet *packet;

	if (!node->rtfn->sockets)
		return;
	for_each_rtfn_packet(packet, node) {
		t22_rtfn_unpublish(node, packet);
		t22_rtfn_unsubscribe(node, packet);
	}
	t22_rtfn_scan_advance(node, T22_NEVER);
	t22_rtfn_close(node);
}

static void rtfn_destroy(struct t22_node *node)
{
	free(node->rtfn->conf.interface);
	free(node->rtfn);
}

static void rtfn_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_rtfn *rtfn = node->rtfn;
	char ip[INET_ADDRSTRLEN];
	struct json_object *to;

	if (!rtfn->sockets)
		return;
	look(node);
	to = js_object(status, "rtfn");
	js_string(to, "interface", rtfn->conf.interface);
	js_string(to, "mac", t22_mac_text(rtfn->interface.mac));
	if (get_unaligned_be32(rtfn->interface.subnet.ip))
		js_string(to, "ip", inet_ntop(AF_INET, rtfn->interface.subnet.ip, ip, sizeof(ip)));
	js_bool(to, "carrier", rtfn->interface.carrier);
	js_bool(to, "gateway", t22_is_gateway(node));
	js_uint(to, "received", rtfn->count.received);
	js_uint(to, "sent", rtfn->count.sent);
	js_uint(to, "unsent", rtfn->count.unsent);
	js_uint(to, "refused", rtfn->count.refused);
	js_uint(to, "other_version", rtfn->count.other_version);
	t22_rtfn_publish_status(node, js_array(to, "subscribers"));
	t22_rtfn_subscribe_status(node, js_array(to, "subscriptions"));
}

const struct t22_unit t22_rtfn_unit = {
	.sections = (const char *const []){ "rtfn", NULL },
	.commands = (const struct t22_command []){ { "scan-rtfn", t22_rtfn_scan }, {} },
	.create = rtfn_create,
	.configure = t22_rtfn_configure,
	.check = t22_rtfn_check,
	.start = rtfn_start,
	.stop = rtfn_stop,
	.destroy = rtfn_destroy,
	.advance = rtfn_advance,
	.status = rtfn_status,
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Scans an RTFN for devices, and answers other devices' scans (IEC 61158-4-22, 7.2.5.2). */
#include <arpa/inet.h>

#include "rtfn.h"

#define DEVICES_MAX	256
#define TIMEOUT_MS	300
#define TIMEOUT_MS_MAX	60000

/* An answer is 300 times its request, and may be aimed at a third party by a forged one. */
#define ANSWER_COST_NS	(50 * NSEC_PER_MSEC)
#define ANSWER_BURST	20

/* A device answers both broadcasts, and is listed once. */
struct rtfn_scan {
	struct list_head list;
	struct request *request;
	struct json_object *devices;
	u64 end_ns;
	u8 macs[DEVICES_MAX][ETH_ALEN];
};

void t22_rtfn_scan_request(struct t22_node *node, const struct rtfn_end *from)
{
	u8 dlpdu[1 + T22_IDENT_MAX] = { T22_SCAN_RESPONSE };
	struct t22_rtfn *rtfn = node->rtfn;
	struct t22_ident ident;

	if (rtfn->scanned_ns >= node->now + ANSWER_BURST * ANSWER_COST_NS) {
		rtfn->count.refused++;
		return;
	}
	rtfn->scanned_ns = max(rtfn->scanned_ns, node->now) + ANSWER_COST_NS;

	/* Reading 54: the request has no version, and is answered with the later one. */
	t22_ident_fill(&ident, node, 2);
	if (!node->link) {
		memcpy(ident.mac, rtfn->interface.mac, ETH_ALEN);
		ident.ports[0] = t22_ident_port(rtfn->conf.interface, rtfn->interface.carrier);
	}
	t22_rtfn_send(node, from, dlpdu, 1 + t22_ident_encode(&ident, dlpdu + 1));
}

static void list_device(struct rtfn_scan *scan, const struct t22_ident *ident,
			const struct rtfn_end *from)
{
	const u8 *ip = from->udp ? from->ip : ident->ip.ip4;
	size_t count = js_length(scan->devices), i;
	char text[INET_ADDRSTRLEN];
	struct json_object *item;

	for (i = 0; i < count && !t22_mac_equal(scan->macs[i], ident->mac); i++)
		;
	if (i == DEVICES_MAX) {
		js_bool(scan->request->reply, "truncated", true);
		return;
	}
	if (i == count) {
		memcpy(scan->macs[i], ident->mac, ETH_ALEN);
		t22_ident_json(ident, js_object(scan->devices, NULL));
	} else if (!from->udp) {
		return;
	}
	/* The address that it answers from counts for more than the one that it claims. */
	item = json_object_array_get_idx(scan->devices, i);
	if (get_unaligned_be32(ip))
		js_string(item, "ip", inet_ntop(AF_INET, ip, text, sizeof(text)));
}

void t22_rtfn_scan_response(struct t22_node *node, const struct rtfn_end *from, const u8 *data,
			    u32 len)
{
	struct rtfn_scan *scan;
	struct t22_ident ident;
	struct problem why;

	if (t22_ident_decode(&ident, data, len, &why) < 0) {
		node->malformed++;
		return;
	}
	list_for_each_entry(scan, &node->rtfn->scans, list)
		list_device(scan, &ident, from);
}

static int broadcast(struct t22_node *node, bool udp)
{
	struct rtfn_end all = t22_rtfn_broadcast(udp);
	u8 request = T22_SCAN_REQUEST;

	return t22_rtfn_send(node, &all, &request, sizeof(request));
}

int t22_rtfn_scan(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_rtfn *rtfn = node->rtfn;
	u32 timeout = TIMEOUT_MS;
	struct rtfn_scan *scan;
	int err;

	if (!rtfn->sockets)
		return fail(why, -ENETUNREACH, "this device has no [rtfn]");
	if (js_get(request->args, "timeout_ms") &&
	    js_need_u32(request->args, "timeout_ms", 1, TIMEOUT_MS_MAX, &timeout, why))
		return -EINVAL;
	/* Without an IP address, frames alone must do. */
	if (get_unaligned_be32(rtfn->interface.subnet.ip))
		broadcast(node, true);
	err = broadcast(node, false);
	if (err)
		return fail(why, err, "%s: %s", rtfn->conf.interface, strerror(-err));

	scan = malloc(sizeof(*scan));
	if (!scan)
		return fail_memory(why);
	scan->request = request;
	scan->devices = js_array(request->reply, "devices");
	scan->end_ns = node->now + timeout * NSEC_PER_MSEC;
	list_add_tail(&scan->list, &rtfn->scans);
	return REQUEST_LATER;
}

u64 t22_rtfn_scan_advance(struct t22_node *node, u64 until)
{
	struct rtfn_scan *scan, *next;
	u64 due = T22_NEVER;
	struct problem why;

	list_for_each_entry_safe(scan, next, &node->rtfn->scans, list) {
		if (scan->end_ns > until) {
			due = min(due, scan->end_ns);
			continue;
		}
		list_del_init(&scan->list);
		problem_set(&why, "%s", t22_send_strerror(-ECANCELED));
		request_answer(scan->request, scan->end_ns > node->now ? -ECANCELED : 0, &why);
		free(scan);
	}
	return due;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The tunnel unit, which carries the Ethernet frames of a TAP interface as messages.
 *
 * Reading 35: the standards do not say where a frame goes. Like a switch, a device learns which
 * other device each MAC address lies behind, and floods the remaining frames to 0xfffe.
 */
#include <net/if.h>
#include <unistd.h>

#include "tunnel_frame.h"
#include "type22/line/ident.h"
#include "type22/node.h"
#include "util/tap.h"

#define PEERS_MAX	16
#define QUEUE_MAX	32
#define STATIONS_MAX	4096

struct peers {
	struct t22_address list[PEERS_MAX];
	u32 count;
};

struct station {
	u8 mac[ETH_ALEN];
	struct t22_address behind;
	u64 expires;		/* 0 is a free entry */
};

/* A frame on its way, in @copies messages; 0 is none. */
struct flight {
	u8 to[ETH_ALEN];
	u32 copies;
};

struct t22_tunnel {
	char *tap;
	struct peers peers;
	u64 ageing_ns;
	u32 addresses;
	u32 queue;
	u32 line;

	struct watch watch;
	struct t22_node *node;
	struct station *stations;
	struct flight flights[QUEUE_MAX];
	u64 sent;
	u64 flooded;
	u64 received;
	u64 dropped;
	u64 failed;
	u64 fcs_errors;
};

static int parse_peer(const char *text, void *field, struct problem *why)
{
	struct peers *peers = field;
	int err;

	if (peers->count == PEERS_MAX)
		return fail(why, -E2BIG, "there are more than %u", PEERS_MAX);
	err = t22_address_parse(text, &peers->list[peers->count], why);
	if (err)
		return err;
	if (!peers->list[peers->count++].ip_len)
		return fail(why, -EINVAL, "'%.60s' has no IP address; the line needs no peer key",
			    text);
	return 0;
}

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t22_tunnel, member)

static const struct ini_key keys[] = {
	{ KEY("tap", STRING, tap), .min = 1, .max = IFNAMSIZ - 1, .required = true },
	{ KEY("peer", OTHER, peers), .parse = parse_peer, .repeats = true },
	{ KEY("addresses", U32, addresses), .min = 1, .max = STATIONS_MAX },
	{ KEY("ageing", DURATION, ageing_ns), .min = NSEC_PER_MSEC, .max = 86400 * NSEC_PER_SEC },
	{ KEY("queue", U32, queue), .min = 1, .max = QUEUE_MAX },
	{}
};

static int tunnel_configure(struct t22_node *node, const struct ini_section *section,
			    struct problem *why)
{
	struct t22_tunnel *tunnel;
	int err;

	if (*section->argument)
		return fail(why, -EINVAL,
			    "%s:%u: [tunnel] takes no name in its head: use the key tap",
			    section->path, section->line);
	tunnel = calloc(1, sizeof(*tunnel));
	if (!tunnel)
		return fail_memory(why);
	node->tunnel = tunnel;
	tunnel->line = section->line;
	tunnel->addresses = 256;
	tunnel->ageing_ns = 300 * NSEC_PER_SEC;
	tunnel->queue = 4;
	tunnel->watch.fd = -1;
	err = ini_read(section, keys, tunnel, why);
	if (err)
		return err;
	if (strpbrk(tunnel->tap, "%/: \t"))
		return fail(why, -EINVAL, "%s:%u: tap: '%s' cannot be the name of an interface",
			    section->path, ini_find(section, "tap")->line, tunnel->tap);
	tunnel->stations = calloc(tunnel->addresses, sizeof(*tunnel->stations));
	return tunnel->stations ? 0 : fail_memory(why);
}

static int tunnel_check(struct t22_node *node, struct problem *why)
{
	const struct t22_tunnel *tunnel = node->tunnel;
	u32 i;

	for (i = 0; tunnel && i < tunnel->peers.count; i++)
		if (tunnel->peers.list[i].channel == T22_RTFN ? !t22_has_rtfn(node) :
								node->role == T22_ROLE_PEER)
			return fail(why, -EINVAL, "%s:%u: peer: this device is not on that channel",
				    node->path, tunnel->line);
	return 0;
}

static struct station *find_station(const struct t22_node *node, const u8 *mac)
{
	const struct t22_tunnel *tunnel = node->tunnel;
	u32 i;

	for (i = 0; i < tunnel->addresses; i++)
		if (tunnel->stations[i].expires > node->now &&
		    t22_mac_equal(tunnel->stations[i].mac, mac))
			return &tunnel->stations[i];
	return NULL;
}

static void forget(struct t22_node *node, const u8 *mac)
{
	struct station *station = find_station(node, mac);

	if (station)
		station->expires = 0;
}

/* A full table gives up the one that has been silent longest. */
static void learn(struct t22_node *node, const u8 *mac, const struct t22_address *from)
{
	struct t22_tunnel *tunnel = node->tunnel;
	struct station *station = find_station(node, mac);
	u32 i;

	if (!station) {
		station = tunnel->stations;
		for (i = 1; i < tunnel->addresses; i++)
			if (tunnel->stations[i].expires < station->expires)
				station = &tunnel->stations[i];
	}
	memcpy(station->mac, mac, ETH_ALEN);
	station->behind = *from;
	station->expires = node->now + tunnel->ageing_ns;
}

static struct flight *free_flight(struct t22_tunnel *tunnel)
{
	u32 i;

	for (i = 0; i < tunnel->queue; i++)
		if (!tunnel->flights[i].copies)
			return &tunnel->flights[i];
	return NULL;
}

/* While the queue is full, frames wait in the interface's own. */
static void update_watch(struct t22_node *node)
{
	struct t22_tunnel *tunnel = node->tunnel;
	bool wanted = tunnel->watch.fd >= 0 && free_flight(tunnel);

	loop_watch(&node->loop, &tunnel->watch, wanted ? EPOLLIN : 0);
}

static void close_tap(struct t22_node *node)
{
	struct t22_tunnel *tunnel = node->tunnel;

	if (!tunnel || tunnel->watch.fd < 0)
		return;
	loop_watch(&node->loop, &tunnel->watch, 0);
	close(tunnel->watch.fd);
	tunnel->watch.fd = -1;
}

static void landed(struct t22_node *node, void *arg, int err)
{
	struct flight *flight = arg;

	flight->copies--;
	if (err) {
		/* Its station may have moved, and a flood will find it. */
		forget(node, flight->to);
		node->tunnel->failed++;
	}
	update_watch(node);
}

/*
 * Reading 61: RTFN has no address 0xfffe. A flood goes there to each peer of the
 * file or, from a device with neither peers nor a line, by IP broadcast. No flood
 * is acknowledged, so one absent peer does not hold up the rest.
 */
static void flood(struct t22_node *node, struct flight *flight, const u8 *message, u32 len)
{
	const struct t22_address all = { .channel = T22_RTFL, .device = T22_ADDRESS_TUNNEL };
	const struct peers *peers = &node->tunnel->peers;
	u32 i;

	if (node->link ? node->running : !peers->count)
		flight->copies += !t22_send(node, &all, message, len, landed, flight);
	for (i = 0; i < peers->count; i++)
		flight->copies += !t22_send_unconfirmed(node, &peers->list[i], message, len, landed,
							flight);
}

static void send_frame(struct t22_node *node, struct flight *flight, u8 *message, u32 len)
{
	struct t22_tunnel *tunnel = node->tunnel;
	const u8 *frame = message + 1;
	const struct station *station;

	if (len < ETH_HLEN || len > T22_TUNNEL_FRAME_MAX ||
	    !t22_app_allows(node, T22_APP_SEND_FRAME)) {
		tunnel->dropped++;
		return;
	}
	/* A station that speaks on this side is no longer on the other. */
	forget(node, frame + ETH_ALEN);
	station = find_station(node, frame);
	len = t22_tunnel_wrap(message, len);
	memcpy(flight->to, frame, ETH_ALEN);
	if (station)
		flight->copies = !t22_send(node, &station->behind, message, len, landed, flight);
	else
		flood(node, flight, message, len);
	tunnel->dropped += !flight->copies;
	tunnel->sent += !!flight->copies;
	tunnel->flooded += flight->copies && !station;
}

static void tap_ready(struct watch *watch)
{
	struct t22_tunnel *tunnel = container_of(watch, struct t22_tunnel, watch);
	struct t22_node *node = tunnel->node;
	u8 message[T22_TUNNEL_MESSAGE_MAX];
	u32 budget = TAP_BUDGET;
	struct flight *flight;
	int len = 0;

	while (budget-- && (flight = free_flight(tunnel))) {
		/* One more, to tell a frame that is too long. */
		len = tap_read(watch->fd, message + 1, T22_TUNNEL_FRAME_MAX + 1);
		if (len <= 0)
			break;
		send_frame(node, flight, message, len);
	}
	if (len < 0) {
		t22_report(node, "tunnel", "%s is gone: %s", tunnel->tap, strerror(-len));
		close_tap(node);
	}
	update_watch(node);
}

static void tunnel_message(struct t22_node *node, const struct t22_address *from,
			   const u8 *message, u32 len)
{
	struct t22_tunnel *tunnel = node->tunnel;
	const u8 *frame = message + 1;
	struct problem why;
	int size;

	if (!tunnel || !len || message[0] != T22_SERVICE_TUNNEL)
		return;
	size = t22_tunnel_unwrap(message, len, &why);
	if (size < 0) {
		tunnel->fcs_errors += size == -EILSEQ;
		node->malformed++;
		return;
	}
	if (!t22_app_allows(node, T22_APP_SEND_FRAME) || tunnel->watch.fd < 0 ||
	    !t22_mac_is_valid(frame + ETH_ALEN) || tap_write(tunnel->watch.fd, frame, size)) {
		tunnel->dropped++;
		return;
	}
	learn(node, frame + ETH_ALEN, from);
	tunnel->received++;
}

/* A line that is formed anew may give out other addresses. */
static void tunnel_line_changed(struct t22_node *node)
{
	struct t22_tunnel *tunnel = node->tunnel;
	u32 i;

	for (i = 0; tunnel && i < tunnel->addresses; i++)
		if (tunnel->stations[i].behind.channel == T22_RTFL)
			tunnel->stations[i].expires = 0;
}

static int tunnel_start(struct t22_node *node, struct problem *why)
{
	struct t22_tunnel *tunnel = node->tunnel;

	if (!tunnel)
		return 0;
	tunnel->node = node;
	tunnel->watch.ready = tap_ready;
	tunnel->watch.fd = tap_open(tunnel->tap, why);
	if (tunnel->watch.fd < 0)
		return ini_fail_at(why, tunnel->watch.fd, node->path, tunnel->line);
	update_watch(node);
	if (tunnel->watch.events)
		return 0;
	close_tap(node);
	return fail(why, -ENOMEM, "cannot watch %s", tunnel->tap);
}

static void tunnel_destroy(struct t22_node *node)
{
	if (!node->tunnel)
		return;
	free(node->tunnel->tap);
	free(node->tunnel->stations);
	free(node->tunnel);
}

static void tunnel_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_tunnel *tunnel = node->tunnel;
	u32 known = 0, queued = 0, i;

	if (!tunnel)
		return;
	for (i = 0; i < tunnel->addresses; i++)
		known += tunnel->stations[i].expires > node->now;
	for (i = 0; i < tunnel->queue; i++)
		queued += !!tunnel->flights[i].copies;
	status = js_object(status, "tunnel");
	js_string(status, "tap", tunnel->tap);
	js_bool(status, "present", tunnel->watch.fd >= 0);
	js_uint(status, "addresses", known);
	js_uint(status, "queued", queued);
	js_uint(status, "sent", tunnel->sent);
	js_uint(status, "flooded", tunnel->flooded);
	js_uint(status, "failed", tunnel->failed);
	js_uint(status, "received", tunnel->received);
	js_uint(status, "dropped", tunnel->dropped);
	js_uint(status, "fcs_errors", tunnel->fcs_errors);
}

const struct t22_unit t22_tunnel_unit = {
	.sections = (const char *const []){ "tunnel", NULL },
	.configure = tunnel_configure,
	.check = tunnel_check,
	.start = tunnel_start,
	.stop = close_tap,
	.destroy = tunnel_destroy,
	.line_changed = tunnel_line_changed,
	.message = tunnel_message,
	.status = tunnel_status,
};

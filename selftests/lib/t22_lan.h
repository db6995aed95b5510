/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Simulates an RTFN switch for the devices of t22_net.h, in virtual time and without sockets.
 * It also adds to each device a unit that records the messages and packets delivered to it.
 * These replace rtfn/socket.c and the EtherCAT gateway at link time, so only one file of a
 * program may include this header.
 *
 * The interface "N" has the addresses 192.0.2.N/24 and 02:00:00:00:01:N. Whatever is broadcast,
 * or sent to any other host, is queued for the test, which acts as those hosts.
 */
#ifndef _SELFTESTS_T22_LAN_H
#define _SELFTESTS_T22_LAN_H

#include "t22_net.h"
#include "type22/rtfn/rtfn.h"

#define MS(n)	((u64)(n) * NSEC_PER_MSEC)

struct lan_datagram {
	struct lan_datagram *next;
	struct rtfn_end end;
	u32 len;
	u8 bytes[];
};

struct lan_queue {
	struct lan_datagram *first;
	struct lan_datagram *last;
};

struct rtfn_sockets {
	struct lan_queue inbox;
	u8 host;
};

/* The last message and the last packet delivered to a device, and how many there have been. */
struct lan_seen {
	u32 messages;
	struct t22_address from;
	u32 len;
	u8 message[8192];
	u32 packets;
	u32 channel;
	u32 pid;
	u32 size;
	u8 data[T22_PACKET_DATA_MAX];
};

static struct net net;
static struct {
	struct lan_queue outside;
	struct lan_datagram *taken;
	struct lan_seen seen[NET_DEVICES_MAX];
	u32 loss_percent;
	u32 double_percent;
	void (*message)(struct t22_node *node, const struct t22_address *from, const u8 *message,
			u32 len);
} lan;

static inline struct rtfn_end lan_host(u8 host, bool udp)
{
	if (udp)
		return (struct rtfn_end){ true, T22_UDP_PORT, { 192, 0, 2, host }, {} };
	return (struct rtfn_end){ .mac = { 2, 0, 0, 0, 1, host } };
}

static inline void lan_push(struct lan_queue *queue, struct rtfn_end end, const u8 *bytes, u32 len)
{
	struct lan_datagram *datagram = malloc(sizeof(*datagram) + len);

	if (!datagram)
		abort();
	*datagram = (struct lan_datagram){ .end = end, .len = len };
	memcpy(datagram->bytes, bytes, len);
	*(queue->first ? &queue->last->next : &queue->first) = datagram;
	queue->last = datagram;
}

static inline struct lan_datagram *lan_pop(struct lan_queue *queue)
{
	struct lan_datagram *datagram = queue->first;

	if (datagram)
		queue->first = datagram->next;
	return datagram;
}

static inline void lan_empty(struct lan_queue *queue)
{
	while (queue->first)
		free(lan_pop(queue));
}

static inline bool lan_chance(u32 percent)
{
	return percent && (u32)rand_r(&net.seed) % 100 < percent;
}

static inline void lan_carry(struct net_device *to, struct rtfn_end from, const u8 *bytes, u32 len)
{
	lan_push(&to->node->rtfn->sockets->inbox, from, bytes, len);
	to->due = min(to->due, net.now + NET_HOP_NS);
}

int t22_rtfn_open(struct t22_node *node, struct problem *why)
{
	node->rtfn->sockets = calloc(1, sizeof(*node->rtfn->sockets));
	if (!node->rtfn->sockets)
		abort();
	node->rtfn->sockets->host = strtoul(node->rtfn->conf.interface, NULL, 10);
	return 0;
}

void t22_rtfn_close(struct t22_node *node)
{
	lan_empty(&node->rtfn->sockets->inbox);
	free(node->rtfn->sockets);
	node->rtfn->sockets = NULL;
}

void t22_rtfn_look(const struct t22_node *node, struct rtfn_interface *interface)
{
	u8 host = node->rtfn->sockets->host;

	*interface = (struct rtfn_interface){
		{ 2, 0, 0, 0, 1, host }, { { 192, 0, 2, host }, { 255, 255, 255, 0 } }, true
	};
}

void t22_rtfn_neighbour(const struct t22_node *node, struct rtfn_end *end)
{
	memcpy(end->mac, lan_host(end->ip[3], false).mac, ETH_ALEN);
}

int t22_rtfn_transmit(struct t22_node *node, const struct rtfn_end *to, const u8 *dlpdu, u32 len)
{
	struct rtfn_end from = lan_host(node->rtfn->sockets->host, to->udp), all, host;
	struct net_device *dev;
	u32 copies;

	if (len > RTFN_DLPDU_MAX)
		abort();
	all = t22_rtfn_broadcast(to->udp);
	copies = lan_chance(lan.loss_percent) ? 0 : 1 + lan_chance(lan.double_percent);
	for (dev = net.devices; dev < net.devices + net.count; dev++) {
		if (!dev->node || !dev->node->rtfn->sockets)
			continue;
		host = lan_host(dev->node->rtfn->sockets->host, to->udp);
		if (copies && rtfn_end_equal(to, &all))
			lan_carry(dev, from, dlpdu, len);
		if (!rtfn_end_equal(to, &host))
			continue;
		while (copies--)
			lan_carry(dev, from, dlpdu, len);
		return 0;
	}
	lan_push(&lan.outside, *to, dlpdu, len);
	return 0;
}

static u64 lan_advance(struct t22_node *node)
{
	struct lan_datagram *datagram;

	if (!node->rtfn->sockets || !node->rtfn->sockets->inbox.first)
		return T22_NEVER;
	while ((datagram = lan_pop(&node->rtfn->sockets->inbox))) {
		t22_rtfn_input(node, &datagram->end, datagram->bytes, datagram->len);
		free(datagram);
	}
	return node->now;
}

static inline struct lan_seen *lan_seen(const struct t22_node *node)
{
	u32 i;

	for (i = 0; net.devices[i].node != node; i++)
		;
	return &lan.seen[i];
}

static void lan_message(struct t22_node *node, const struct t22_address *from, const u8 *message,
			u32 len)
{
	struct lan_seen *seen = lan_seen(node);

	seen->messages++;
	seen->from = *from;
	seen->len = len;
	memcpy(seen->message, message, min_t(size_t, len, sizeof(seen->message)));
	if (lan.message)
		lan.message(node, from, message, len);
}

static void lan_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	struct lan_seen *seen = lan_seen(node);

	seen->packets++;
	seen->channel = channel;
	seen->pid = pid;
	seen->size = len;
	memcpy(seen->data, data, len);
}

const struct t22_unit t22_ethercat_unit = {
	.advance = lan_advance, .message = lan_message, .packet = lan_packet,
};

#ifndef LAN_WITH_APPLICATION
const struct t22_unit t22_app_unit = {}, t22_tunnel_unit = {};
#endif

static inline void lan_free(void)
{
	net_free(&net);
	lan_empty(&lan.outside);
	free(lan.taken);
	memset(&lan, 0, sizeof(lan));
}

#define LAN_PEER	"[device]\nrole = peer\n[rtfn]\ninterface = %u\n%s"

static inline struct net_device *lan_must(struct net_device *dev)
{
	if (dev)
		return dev;
	fprintf(stderr, "%s\n", net.why.text);
	abort();
}

/* Starts an RTFN peer on the interface @host. @more is appended to its [rtfn] section. */
static inline struct net_device *lan_peer(u8 host, const char *more)
{
	return lan_must(net_add(&net, LAN_PEER, host, more));
}

/* Restarts a peer as if its power had failed and come back. */
static inline void lan_restart_peer(struct net_device *dev, u8 host, const char *more)
{
	u32 loss = lan.loss_percent;

	lan.loss_percent = 100;
	lan_must(net_revive(dev, LAN_PEER, host, more));
	lan.loss_percent = loss;
}

static inline struct net_device *lan_root(const char *more)
{
	return lan_must(net_add(&net, "[device]\nrole = root\nport0 = a\n%s", more));
}

static inline struct net_device *lan_ordinary(const char *more)
{
	return lan_must(net_add(&net, "[device]\nport0 = a\nport1 = b\n%s", more));
}

static inline bool lan_line_runs(void)
{
	u32 i;

	for (i = 0; i < net.count; i++)
		if (net.devices[i].node && net.devices[i].node->link &&
		    !net.devices[i].node->running)
			return false;
	return true;
}

static inline bool lan_start_line(void)
{
	net_chain(&net);
	if (!net_until(&net, MS(5000), lan_line_runs()))
		return false;
	net_run(&net, MS(20));
	return true;
}

static inline struct t22_address lan_address(const char *text)
{
	struct t22_address address;

	if (t22_address_parse(text, &address, &net.why))
		abort();
	return address;
}

/* Sends a DLPDU from the test to a device. @hex is written as for hex_bytes(). */
static inline void lan_say(struct net_device *to, struct rtfn_end from, const char *hex)
{
	u8 bytes[2048];

	lan_carry(to, from, bytes, hex_bytes(bytes, hex));
	net_run(&net, 10ULL * NET_HOP_NS);
}

/* Returns whether the @len bytes equal @hex, and prints both if they do not. */
static inline bool lan_same(const u8 *bytes, u32 len, const char *hex)
{
	u8 wanted[2048];
	u32 i;

	if (hex_bytes(wanted, hex) == len && !memcmp(wanted, bytes, len))
		return true;
	fprintf(stderr, "# wanted %s\n# got   ", hex);
	for (i = 0; i < len; i++)
		fprintf(stderr, " %02x", bytes[i]);
	fprintf(stderr, "\n");
	return false;
}

/*
 * Moves the next DLPDU that is queued for the test to lan.taken, and returns whether it equals
 * @hex. An empty @hex expects an empty queue.
 */
static inline bool lan_hears(const char *hex)
{
	free(lan.taken);
	lan.taken = lan_pop(&lan.outside);
	return lan.taken ? lan_same(lan.taken->bytes, lan.taken->len, hex) :
			   lan_same((const u8 *)"", 0, hex);
}

#define LAN_PENDING	1

/* This t22_sent_fn stores the outcome in the int at @result, which must be LAN_PENDING. */
static inline void lan_sent(struct t22_node *node, void *result, int err)
{
	if (*(int *)result != LAN_PENDING)
		abort();
	*(int *)result = err;
}

static inline int lan_send(struct net_device *dev, const char *to, const char *hex, int *result)
{
	struct t22_address address = lan_address(to);
	static u8 bytes[1 << 18];

	*result = LAN_PENDING;
	net_run(&net, 0);
	return t22_send(dev->node, &address, bytes, hex_bytes(bytes, hex), lan_sent, result);
}

/* Sends a message and waits for its outcome. Returns 0 or the error. */
static inline int lan_transfer(struct net_device *dev, const char *to, const char *hex)
{
	int result, err = lan_send(dev, to, hex, &result);

	if (!err && !net_until(&net, MS(20000), result != LAN_PENDING))
		abort();
	return err ?: result;
}

static inline bool lan_is_from(const struct net_device *dev, const char *from)
{
	char text[T22_ADDRESS_TEXT];

	return !strcmp(t22_address_format(&lan_seen(dev->node)->from, text), from);
}

#endif /* _SELFTESTS_T22_LAN_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends the segment's events to monitors. A monitor listens and engines connect to it, so that
 * it also hears an engine that starts later, from that engine's first event.
 */
#include <unistd.h>

#include "engine.h"
#include "lib/internal.h"

/* The same size that the library asks for on the module's netlink socket. */
#define QUEUE_BYTES	(4 << 20)

static void greet_monitor(struct peer *peer)
{
	struct sk_buff *msg = genlmsg_new(SOFTESC_SEGMENT_MSG_SIZE, GFP_KERNEL);

	if (msg && !softesc_nl_put_segment(msg, &engine.core, 0, 0, 0, SOFTESC_CMD_SEGMENT_GET))
		peer_send(peer, msg);
	else
		nlmsg_free(msg);
}

static int connect_monitor(const char *name, void *greet)
{
	struct peer *peer;
	char *copy;
	int fd;

	list_for_each_entry(peer, &peers, node)
		if (peer->monitor && !strcmp(peer->monitor, name))
			return 0;
	copy = strdup(name);
	fd = copy ? sesc_unix_connect(ENGINE_AT_MONITOR, name, SOCK_NONBLOCK) : -1;
	peer = fd >= 0 ? peer_add(fd) : NULL;
	if (!peer) {
		free(copy);
		return 0;
	}
	peer->monitor = copy;
	if (*(bool *)greet)
		greet_monitor(peer);
	return 0;
}

void monitors_find(bool greet)
{
	if (engine.state == ENGINE_LIVE)
		sesc_unix_scan(ENGINE_AT_MONITOR, connect_monitor, &greet);
}

bool softesc_has_listeners(struct softesc_core *core)
{
	const struct peer *peer;

	list_for_each_entry(peer, &peers, node)
		if (peer->monitor)
			return true;
	return false;
}

/* A monitor that has fallen behind is told so once, until it has caught up. */
static void tell(struct peer *peer, const struct sk_buff *msg)
{
	struct sk_buff *copy;

	if (peer->overrun && peer->queued)
		return;
	copy = genlmsg_new(msg->len, GFP_KERNEL);
	if (!copy)
		return;
	peer->overrun = peer->queued > QUEUE_BYTES;
	if (peer->overrun) {
		nlmsg_put(copy, 0, NLMSG_OVERRUN, 0, 0);
	} else {
		memcpy(copy->data, msg->data, msg->len);
		copy->len = msg->len;
	}
	peer_send(peer, copy);
}

void softesc_multicast(struct softesc_core *core, struct sk_buff *msg)
{
	struct peer *peer;

	list_for_each_entry(peer, &peers, node)
		if (peer->monitor)
			tell(peer, msg);
	nlmsg_free(msg);
}

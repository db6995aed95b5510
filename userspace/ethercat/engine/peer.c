// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Accepts the engine's connections, and queues their output so that no peer can stall the
 * frames. Each netlink message must stay a packet of its own.
 */
#include <sys/resource.h>
#include <unistd.h>

#include "engine.h"
#include "ipc/listener.h"
#include "lib/internal.h"

/* Untrusted peers, who may only read, must not use up the descriptors. */
#define ONLOOKERS_MAX	64
/* Descriptors kept free for the ports and timers, and for turning a peer away. */
#define FDS_RESERVED	32

struct list_head peers = { &peers, &peers };
static rlim_t fd_limit;

static void drop_first(struct peer *peer)
{
	struct sk_buff *msg = list_first_entry(&peer->output, struct sk_buff, queue);

	list_del_init(&msg->queue);
	peer->queued -= msg->len;
	nlmsg_free(msg);
}

/* Output to a broken connection is dropped. The next read then removes the peer. */
static void flush(struct peer *peer)
{
	while (peer->queued) {
		const struct sk_buff *msg = list_first_entry(&peer->output, struct sk_buff, queue);

		if (send(peer->watch.fd, msg->data, msg->len, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 &&
		    errno == EAGAIN)
			break;
		drop_first(peer);
	}
	/* The peer's next request is not read until it has taken the last answer. */
	loop_watch(&engine.loop, &peer->watch, peer->queued || peer->dump ? EPOLLOUT : EPOLLIN);
}

void peer_send(struct peer *peer, struct sk_buff *msg)
{
	list_add_tail(&msg->queue, &peer->output);
	peer->queued += msg->len;
	flush(peer);
}

static void peer_remove(struct peer *peer)
{
	list_del_init(&peer->node);
	if (peer->pdi)
		pdi_user_close(peer->pdi);
	while (peer->queued)
		drop_first(peer);
	loop_watch(&engine.loop, &peer->watch, 0);
	close(peer->watch.fd);
	free(peer->monitor);
	free(peer->dump);
	free(peer);
}

static bool serve(struct peer *peer)
{
	static u32 buf[ENGINE_REQUEST_MAX / sizeof(u32)];
	ssize_t len = recv(peer->watch.fd, buf, sizeof(buf), MSG_DONTWAIT | MSG_TRUNC);

	if (len < 0 && errno == EAGAIN)
		return true;
	if (len <= 0 || (size_t)len > sizeof(buf) || peer->monitor)
		return false;
	return peer->pdi ? pdi_user_serve(peer, buf, len) : request_serve(peer, buf, len);
}

static void peer_ready(struct watch *watch)
{
	struct peer *peer = container_of(watch, struct peer, watch);

	if (peer->queued) {
		flush(peer);
	} else if (peer->dump) {
		request_dump_more(peer);
		flush(peer);
	} else if (!serve(peer)) {
		if (peer->parent && engine.state != ENGINE_LIVE)
			segment_end();
		peer_remove(peer);
	}
}

struct peer *peer_add(int fd)
{
	struct peer *peer = calloc(1, sizeof(*peer)), *other;
	bool admin = sesc_peer_is_trusted(fd);
	u32 onlookers = 0;

	list_for_each_entry(other, &peers, node)
		onlookers += !other->admin;
	if (peer) {
		peer->watch = (struct watch){ .fd = fd, .ready = peer_ready };
		peer->admin = admin;
	}
	if (!peer || (!admin && onlookers >= ONLOOKERS_MAX) ||
	    (fd_limit && (rlim_t)fd + FDS_RESERVED > fd_limit) ||
	    loop_watch(&engine.loop, &peer->watch, EPOLLIN)) {
		free(peer);
		close(fd);
		return NULL;
	}
	INIT_LIST_HEAD(&peer->output);
	list_add_tail(&peer->node, &peers);
	return peer;
}

static void accept_peer(struct listener *listener, int fd, int err)
{
	if (err)
		close(fd);
	else
		peer_add(fd);
}

static struct listener listener = { .accepted = accept_peer };

int peers_listen(int fd)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_NOFILE, &limit)) {
		fd_limit = limit.rlim_cur;
		limit.rlim_cur = limit.rlim_max;
		if (!setrlimit(RLIMIT_NOFILE, &limit))
			fd_limit = limit.rlim_max;
	}
	return listener_start(&listener, &engine.loop, fd, SOMAXCONN);
}

void peers_stop_listening(void)
{
	listener_close(&listener);
}

void peers_close(void)
{
	while (!list_empty(&peers))
		peer_remove(list_first_entry(&peers, struct peer, node));
}

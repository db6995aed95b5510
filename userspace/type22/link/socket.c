// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Connects the cycle that runs in this process (local.c) to interfaces, by packet sockets. */
#include <unistd.h>

#include "ipc/loop.h"
#include "lib/raw.h"
#include "priv.h"

/* Then the units get their turn. */
#define FRAMES_AT_ONCE	64
/* A frame of any other protocol passes through, up to this length. */
#define SNAP_LEN	(16 * 1024)

struct socket_port {
	struct sesc_link link;
	bool found;
	int claim;
	struct watch watch;
	struct sockets *all;
};

/* The local link comes first, since it frees the whole. */
struct sockets {
	struct t22_local local;
	struct t22_link_ops ops;
	struct socket_port ports[T22_PORTS];
	struct loop loop;
	struct watch news;
	u8 buffer[VLAN_TAG_SIZE + SNAP_LEN];
};

static struct sockets *sockets_of(struct t22_link *link)
{
	return container_of(link, struct sockets, local.link);
}

static void count_error(struct sockets *all)
{
	t22_rtfl_counters(all->local.rtfl)[SOFTESC_T22_HOST_ERRORS]++;
}

static void send_own(void *arg, u32 port, const u8 *frame, u32 len)
{
	struct sockets *all = arg;

	if (!sesc_raw_send(all->ports[port].watch.fd, frame, len))
		count_error(all);
}

static void take_frames(struct watch *watch)
{
	struct socket_port *from = container_of(watch, struct socket_port, watch);
	struct sockets *all = from->all;
	u8 *frame = all->buffer + VLAN_TAG_SIZE;
	struct tpacket_auxdata aux;
	u32 left, to;
	ssize_t len;

	for (left = FRAMES_AT_ONCE; left; left--) {
		len = sesc_raw_receive(watch->fd, frame, SNAP_LEN, &aux);
		if (len < 0)
			return;
		all->local.now = sesc_now_ns();
		to = t22_local_take(&all->local, from - all->ports, frame, len);
		if (to && (len == SNAP_LEN ||
			   !sesc_raw_forward(all->ports[__ffs(to)].watch.fd, frame, len, &aux)))
			count_error(all);
	}
}

static void close_port(struct socket_port *port)
{
	if (port->watch.fd >= 0)
		close(port->watch.fd);
	if (port->claim >= 0)
		close(port->claim);
	if (port->found)
		sesc_link_close(&port->link);
	*port = (struct socket_port){ .claim = -1, .watch.fd = -1 };
}

static void follow(struct sockets *all, u32 index)
{
	struct t22_link_port *shown = &all->local.link.ports[index];
	struct socket_port *port = &all->ports[index];
	bool before = shown->carrier;

	if (port->watch.fd < 0)
		return;
	if (sesc_raw_is_bound(port->watch.fd, port->link.ifindex)) {
		sesc_link_state(&port->link, shown->name, &shown->carrier);
	} else {
		loop_watch(&all->loop, &port->watch, 0);
		close_port(port);
		*shown = (struct t22_link_port){};
	}
	if (shown->carrier != before)
		t22_rtfl_carrier_changed(all->local.rtfl, index);
}

static void links_changed(struct watch *watch)
{
	struct sockets *all = container_of(watch, struct sockets, news);

	sesc_link_news_take(watch->fd);
	follow(all, 0);
	follow(all, 1);
}

static void step(struct t22_link *link, u64 now)
{
	loop_step(&sockets_of(link)->loop, T22_PORTS + 1, 0);
	/* Time stamps need the time as it is, and not as it was when the step began. */
	t22_local_ops.step(link, sesc_now_ns());
}

static void close_all(struct t22_link *link)
{
	struct sockets *all = sockets_of(link);

	close_port(&all->ports[0]);
	close_port(&all->ports[1]);
	if (all->news.fd >= 0)
		close(all->news.fd);
	loop_close(&all->loop);
	t22_local_ops.close(link);
}

/* Passes on the error if @watch holds one in place of a descriptor. */
static int poll_for(struct sockets *all, struct watch *watch)
{
	if (watch->fd < 0)
		return watch->fd;
	return loop_watch(&all->loop, watch, EPOLLIN) ? sesc_fail_errno("epoll") : 0;
}

int t22_link_claim(int ifindex)
{
	int claim = sesc_link_claim(ifindex);

	if (claim == -EADDRINUSE)
		return sesc_fail(-EBUSY, "the interface is a port of another device or segment");
	return claim;
}

static int open_port(struct sockets *all, u32 index, const char *name)
{
	struct socket_port *port = &all->ports[index];
	int err;

	port->found = true;
	err = sesc_link_find(&port->link, name);
	if (err)
		return err;
	port->claim = t22_link_claim(port->link.ifindex);
	if (port->claim < 0)
		return port->claim;
	port->all = all;
	port->watch = (struct watch){ .ready = take_frames, .fd = sesc_raw_open() };
	return poll_for(all, &port->watch) ?:
	       sesc_raw_bind_all(port->watch.fd, port->link.ifindex) ?:
	       sesc_link_raise(&port->link) ?: sesc_link_settle(&port->link);
}

static int open_all(struct sockets *all, const struct t22_link_conf *conf)
{
	struct sockaddr_ll bound = {};
	socklen_t len = sizeof(bound);
	int err;
	u32 i;

	if (loop_open(&all->loop))
		return sesc_fail_errno("epoll");
	all->local.link.fd = all->loop.fd;
	all->news.fd = sesc_link_news_open();
	err = poll_for(all, &all->news);
	for (i = 0; i < T22_PORTS && conf->ports[i] && !err; i++) {
		err = open_port(all, i, conf->ports[i]);
		if (err && !strstr(softesc_error(), conf->ports[i]))
			sesc_prefix_error("%s", conf->ports[i]);
	}
	if (err)
		return err;
	if (getsockname(all->ports[0].watch.fd, (struct sockaddr *)&bound, &len))
		return sesc_fail_errno(conf->ports[0]);
	memcpy(all->local.link.mac, bound.sll_addr, ETH_ALEN);
	return t22_local_init(&all->local, conf) ? sesc_no_memory() : 0;
}

int t22_link_open_sockets(struct t22_link **link, const struct t22_link_conf *conf,
			  struct problem *why)
{
	struct sockets *all = calloc(1, sizeof(*all));
	int err;

	if (!all)
		return fail_memory(why);
	all->ops = t22_local_ops;
	all->ops.step = step;
	all->ops.close = close_all;
	all->local.link.ops = &all->ops;
	all->local.send = send_own;
	all->local.arg = all;
	all->local.now = sesc_now_ns();
	all->news = (struct watch){ .ready = links_changed, .fd = -1 };
	all->ports[0] = (struct socket_port){ .claim = -1, .watch.fd = -1 };
	all->ports[1] = all->ports[0];

	err = open_all(all, conf);
	if (err) {
		problem_set(why, "%s", softesc_error());
		close_all(&all->local.link);
		return err;
	}
	follow(all, 0);
	follow(all, 1);
	*link = &all->local.link;
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The cycle in this process, on host interfaces. */
#include <sys/epoll.h>
#include <unistd.h>

#include "lib/raw.h"
#include "priv.h"

/* Then the units get their turn. */
#define FRAMES_AT_ONCE	64
/* A frame of any other protocol passes through, up to this length. */
#define SNAP_LEN	(16 * 1024)
#define NEWS		T22_PORTS

struct socket_port {
	struct sesc_link link;
	bool found;
	int claim;
	int fd;
};

/* The local link comes first, since it frees the whole. */
struct sockets {
	struct t22_local local;
	struct t22_link_ops ops;
	struct socket_port ports[T22_PORTS];
	int news;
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

	if (!sesc_raw_send(all->ports[port].fd, frame, len))
		count_error(all);
}

static void take_frames(struct sockets *all, u32 port)
{
	u8 *frame = all->buffer + VLAN_TAG_SIZE;
	struct tpacket_auxdata aux;
	u32 left, to;
	ssize_t len;

	for (left = FRAMES_AT_ONCE; left; left--) {
		len = sesc_raw_receive(all->ports[port].fd, frame, SNAP_LEN, &aux);
		if (len < 0)
			return;
		all->local.now = sesc_now_ns();
		to = t22_local_take(&all->local, port, frame, len);
		if (to && (len == SNAP_LEN ||
			   !sesc_raw_forward(all->ports[__ffs(to)].fd, frame, len, &aux)))
			count_error(all);
	}
}

static void close_port(struct socket_port *port)
{
	if (port->fd >= 0)
		close(port->fd);
	if (port->claim >= 0)
		close(port->claim);
	if (port->found)
		sesc_link_close(&port->link);
	*port = (struct socket_port){ .claim = -1, .fd = -1 };
}

static void follow(struct sockets *all, u32 index)
{
	struct t22_link_port *shown = &all->local.link.ports[index];
	struct socket_port *port = &all->ports[index];
	bool before = shown->carrier;

	if (port->fd < 0)
		return;
	if (sesc_raw_is_bound(port->fd, port->link.ifindex)) {
		sesc_link_state(&port->link, shown->name, &shown->carrier);
	} else {
		close_port(port);
		*shown = (struct t22_link_port){};
	}
	if (shown->carrier != before)
		t22_rtfl_carrier_changed(all->local.rtfl, index);
}

static void step(struct t22_link *link, u64 now)
{
	struct epoll_event ready[T22_PORTS + 1];
	struct sockets *all = sockets_of(link);
	int count = epoll_wait(link->fd, ready, ARRAY_SIZE(ready), 0);

	while (count-- > 0) {
		if (ready[count].data.u32 != NEWS) {
			take_frames(all, ready[count].data.u32);
			continue;
		}
		sesc_link_news_take(all->news);
		follow(all, 0);
		follow(all, 1);
	}
	/* Time stamps need the time as it is, and not as it was when the step began. */
	t22_local_ops.step(link, sesc_now_ns());
}

static void close_all(struct t22_link *link)
{
	struct sockets *all = sockets_of(link);

	close_port(&all->ports[0]);
	close_port(&all->ports[1]);
	if (all->news >= 0)
		close(all->news);
	if (link->fd >= 0)
		close(link->fd);
	t22_local_ops.close(link);
}

static int poll_for(struct sockets *all, int fd, u32 which)
{
	struct epoll_event event = { .events = EPOLLIN, .data.u32 = which };

	if (fd < 0)
		return fd;
	if (epoll_ctl(all->local.link.fd, EPOLL_CTL_ADD, fd, &event))
		return sesc_fail_errno("epoll");
	return 0;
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
	port->fd = sesc_raw_open();
	return poll_for(all, port->fd, index) ?: sesc_raw_bind_all(port->fd, port->link.ifindex) ?:
	       sesc_link_raise(&port->link) ?: sesc_link_settle(&port->link);
}

static int open_all(struct sockets *all, const struct t22_link_conf *conf)
{
	struct sockaddr_ll bound = {};
	socklen_t len = sizeof(bound);
	int err;
	u32 i;

	all->local.link.fd = epoll_create1(EPOLL_CLOEXEC);
	if (all->local.link.fd < 0)
		return sesc_fail_errno("epoll");
	all->news = sesc_link_news_open();
	err = poll_for(all, all->news, NEWS);
	for (i = 0; i < T22_PORTS && conf->ports[i] && !err; i++) {
		err = open_port(all, i, conf->ports[i]);
		if (err && !strstr(softesc_error(), conf->ports[i]))
			sesc_prefix_error("%s", conf->ports[i]);
	}
	if (err)
		return err;
	if (getsockname(all->ports[0].fd, (struct sockaddr *)&bound, &len))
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
	all->news = -1;
	all->ports[0] = (struct socket_port){ .claim = -1, .fd = -1 };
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

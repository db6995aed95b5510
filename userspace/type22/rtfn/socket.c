// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* RTFN's UDP socket and packet socket. Each is bound to the interface before it can receive. */
#include <arpa/inet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/raw.h"
#include "rtfn.h"

/* For one turn, so that a flood leaves time for the cycle. */
#define READS_MAX	16
#define RECEIVE_BUFFER	(1024 * 1024)

struct rtfn_sockets {
	struct t22_node *node;
	struct watch udp;
	struct watch frames;
	int index;
};

union rtfn_sockaddr {
	struct sockaddr any;
	struct sockaddr_in in;
	struct sockaddr_ll link;
};

static socklen_t address_of(const struct rtfn_sockets *sockets, const struct rtfn_end *end,
			    union rtfn_sockaddr *address)
{
	memset(address, 0, sizeof(*address));
	if (end->udp) {
		address->in.sin_family = AF_INET;
		address->in.sin_port = htons(end->port);
		memcpy(&address->in.sin_addr, end->ip, sizeof(end->ip));
		return sizeof(address->in);
	}
	address->link = sesc_packet_address(sockets->index, T22_ETHERTYPE, end->mac);
	return sizeof(address->link);
}

static void take_input(struct t22_node *node, struct watch *watch)
{
	/* One more than is valid, so that too long a one is seen as such. */
	u8 dlpdu[T22_DLPDU_MAX + 1];
	u32 left;

	for (left = READS_MAX; left; left--) {
		struct rtfn_end from = { .udp = watch == &node->rtfn->sockets->udp };
		union rtfn_sockaddr address = {};
		socklen_t size = sizeof(address);
		ssize_t len = recvfrom(watch->fd, dlpdu, sizeof(dlpdu), 0, &address.any, &size);

		if (len < 0)
			return;
		if (from.udp) {
			from.port = ntohs(address.in.sin_port);
			memcpy(from.ip, &address.in.sin_addr, sizeof(from.ip));
		} else {
			memcpy(from.mac, address.link.sll_addr, ETH_ALEN);
		}
		t22_rtfn_input(node, &from, dlpdu, len);
	}
}

static void udp_ready(struct watch *watch)
{
	take_input(container_of(watch, struct rtfn_sockets, udp)->node, watch);
}

static void frames_ready(struct watch *watch)
{
	take_input(container_of(watch, struct rtfn_sockets, frames)->node, watch);
}

static int adopt(struct watch *watch, int fd)
{
	watch->fd = fd;
	return fd < 0 ? -1 : sesc_set_option(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
}

/*
 * A line on the same interface must not wake us for each of its frames. Nor do we
 * want another host's, or those of an interface that is stacked on ours.
 */
static int filter_frames(const struct rtfn_sockets *sockets)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_IFINDEX),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, sockets->index, 0, 5),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, PACKET_BROADCAST, 3, 0),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 0),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, T22_CDCN_SUBSCRIBE, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, U16_MAX),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};

	return sesc_attach_filter(sockets->frames.fd, code, ARRAY_SIZE(code));
}

static int ask_interface(const struct t22_node *node, unsigned long what, struct ifreq *request)
{
	memset(request, 0, sizeof(*request));
	strscpy(request->ifr_name, node->rtfn->conf.interface, sizeof(request->ifr_name));
	return ioctl(node->rtfn->sockets->udp.fd, what, request);
}

static int open_udp(struct t22_node *node, struct rtfn_sockets *sockets, struct problem *why)
{
	struct rtfn_end any = { .udp = true, .port = T22_UDP_PORT };
	union rtfn_sockaddr address;
	struct ifreq request;

	if (adopt(&sockets->udp, socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)))
		return fail_errno(why, "UDP socket");
	if (ask_interface(node, SIOCGIFINDEX, &request))
		return fail(why, -ENODEV, "there is no such interface");
	sockets->index = request.ifr_ifindex;
	if (ask_interface(node, SIOCGIFHWADDR, &request) ||
	    (request.ifr_hwaddr.sa_family != ARPHRD_ETHER &&
	     request.ifr_hwaddr.sa_family != ARPHRD_LOOPBACK))
		return fail(why, -EINVAL, "it is not an Ethernet interface");
	/* In this order, and with no SO_REUSEADDR: the port is ours on this interface alone. */
	if (sesc_set_option(sockets->udp.fd, SOL_SOCKET, SO_BINDTOIFINDEX, sockets->index) ||
	    sesc_set_option(sockets->udp.fd, SOL_SOCKET, SO_BROADCAST, 1) ||
	    bind(sockets->udp.fd, &address.any, address_of(sockets, &any, &address)))
		return fail_errno(why, "UDP port 40000");
	return 0;
}

static int open_frames(struct rtfn_sockets *sockets, struct problem *why)
{
	int fd = sesc_packet_open(SOCK_DGRAM | SOCK_NONBLOCK);

	if (adopt(&sockets->frames, fd) || filter_frames(sockets) ||
	    sesc_packet_bind(fd, sockets->index, T22_ETHERTYPE))
		return fail_errno(why, "packet socket");
	return 0;
}

static int watch_socket(struct t22_node *node, struct watch *watch, struct problem *why)
{
	return loop_watch(&node->loop, watch, EPOLLIN) ? fail_errno(why, "epoll") : 0;
}

int t22_rtfn_open(struct t22_node *node, struct problem *why)
{
	struct rtfn_sockets *sockets = calloc(1, sizeof(*sockets));
	int err;

	if (!sockets)
		return fail_memory(why);
	sockets->node = node;
	sockets->udp.ready = udp_ready;
	sockets->frames = (struct watch){ .ready = frames_ready, .fd = -1 };
	node->rtfn->sockets = sockets;
	err = open_udp(node, sockets, why) ?: open_frames(sockets, why) ?:
	      watch_socket(node, &sockets->udp, why) ?: watch_socket(node, &sockets->frames, why);
	if (!err)
		return 0;
	t22_rtfn_close(node);
	return fail_at(why, err, "RTFN on %s", node->rtfn->conf.interface);
}

static void close_socket(struct t22_node *node, struct watch *watch)
{
	if (watch->fd < 0)
		return;
	loop_watch(&node->loop, watch, 0);
	close(watch->fd);
}

void t22_rtfn_close(struct t22_node *node)
{
	close_socket(node, &node->rtfn->sockets->udp);
	close_socket(node, &node->rtfn->sockets->frames);
	free(node->rtfn->sockets);
	node->rtfn->sockets = NULL;
}

static void ask_ip(const struct t22_node *node, unsigned long what, u8 *ip)
{
	struct sockaddr_in address;
	struct ifreq request;

	if (ask_interface(node, what, &request))
		return;
	memcpy(&address, &request.ifr_addr, sizeof(address));
	memcpy(ip, &address.sin_addr, sizeof(address.sin_addr));
}

void t22_rtfn_look(const struct t22_node *node, struct rtfn_interface *interface)
{
	struct ifreq request;

	memset(interface, 0, sizeof(*interface));
	if (!ask_interface(node, SIOCGIFHWADDR, &request))
		memcpy(interface->mac, request.ifr_hwaddr.sa_data, ETH_ALEN);
	if (!ask_interface(node, SIOCGIFFLAGS, &request))
		interface->carrier = request.ifr_flags & IFF_RUNNING;
	ask_ip(node, SIOCGIFADDR, interface->subnet.ip);
	ask_ip(node, SIOCGIFNETMASK, interface->subnet.mask);
}

int t22_rtfn_transmit(struct t22_node *node, const struct rtfn_end *to, const u8 *dlpdu, u32 len)
{
	const struct rtfn_sockets *sockets = node->rtfn->sockets;
	u8 padded[ETH_ZLEN - ETH_HLEN] = {};
	union rtfn_sockaddr address;

	/* Not every driver pads. */
	if (!to->udp && len < sizeof(padded)) {
		dlpdu = memcpy(padded, dlpdu, len);
		len = sizeof(padded);
	}
	if (sendto(to->udp ? sockets->udp.fd : sockets->frames.fd, dlpdu, len, 0, &address.any,
		   address_of(sockets, to, &address)) >= 0)
		return 0;
	return errno == EAGAIN ? -ENOBUFS : -errno;
}

void t22_rtfn_neighbour(const struct t22_node *node, struct rtfn_end *end)
{
	const struct rtfn_sockets *sockets = node->rtfn->sockets;
	union rtfn_sockaddr address;
	struct arpreq request = {};

	address_of(sockets, end, &address);
	request.arp_pa = address.any;
	strscpy(request.arp_dev, node->rtfn->conf.interface, sizeof(request.arp_dev));
	if (!ioctl(sockets->udp.fd, SIOCGARP, &request) && request.arp_flags & ATF_COM)
		memcpy(end->mac, request.arp_ha.sa_data, ETH_ALEN);
}

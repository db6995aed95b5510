// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the master's link with a packet socket on a network interface. */
#include <linux/softesc_frame.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "lib/raw.h"
#include "link.h"

struct packet_link {
	struct master_link link;
	int fd;
};

static int fd_of(struct master_link *link)
{
	return container_of(link, struct packet_link, link)->fd;
}

static struct timespec to_timespec(u64 ns)
{
	return (struct timespec){
		.tv_sec = (time_t)(ns / NSEC_PER_SEC),
		.tv_nsec = (long)(ns % NSEC_PER_SEC),
	};
}

static u64 packet_now(struct master_link *link)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static void packet_sleep_until(struct master_link *link, u64 time)
{
	struct timespec until = to_timespec(time);

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static int packet_send(struct master_link *link, const u8 *frame, u32 len)
{
	/* A full queue loses the frame, as a wire might. */
	if (send(fd_of(link), frame, len, 0) < 0 && errno != ENOBUFS)
		return -errno;
	return 0;
}

static int packet_receive(struct master_link *link, u8 *frame, u32 size,
			  u64 deadline)
{
	struct pollfd ready = { .fd = fd_of(link), .events = POLLIN };
	struct timespec wait;
	ssize_t len;
	u64 now;

	for (;;) {
		/* Read the time first, so that our own delay cannot make a reply seem late. */
		now = packet_now(link);
		len = recv(ready.fd, frame, size, MSG_DONTWAIT);
		if (len > 0)
			return (int)len;
		if (len < 0 && errno != EAGAIN && errno != EINTR)
			return -errno;
		if (now >= deadline)
			return 0;
		wait = to_timespec(deadline - now);
		if (ppoll(&ready, 1, &wait, NULL) < 0 && errno != EINTR)
			return -errno;
	}
}

static void packet_close(struct master_link *link)
{
	close(fd_of(link));
	free(container_of(link, struct packet_link, link));
}

static int attach(struct packet_link *packet, const char *ifname, int ifindex,
		  struct problem *why)
{
	struct ifreq request = {};

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", ifname);
	if (ioctl(packet->fd, SIOCGIFHWADDR, &request))
		return fail_errno(why, ifname);
	/* On a loopback each request would come back, as its own reply. */
	if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return fail(why, -EINVAL, "%s is not an Ethernet interface", ifname);
	memcpy(packet->link.mac, request.ifr_hwaddr.sa_data, ETH_ALEN);

	if (ioctl(packet->fd, SIOCGIFFLAGS, &request))
		return fail_errno(why, ifname);
	if (!(request.ifr_flags & IFF_UP))
		return fail(why, -ENETDOWN, "%s is down", ifname);

	/* Bound to one protocol, the socket is not shown outgoing frames. */
	if (ioctl(packet->fd, SIOCGIFMTU, &request) ||
	    sesc_packet_bind(packet->fd, ifindex, ECAT_ETHERTYPE))
		return fail_errno(why, ifname);
	packet->link.mtu = request.ifr_mtu;
	return 0;
}

/**
 * packet_link_open() - open a link on an Ethernet interface, which needs CAP_NET_RAW
 * @link: receives the link; its close() frees it
 * @ifname: the interface, which must be up
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int packet_link_open(struct master_link **link, const char *ifname,
		     struct problem *why)
{
	int ifindex = (int)if_nametoindex(ifname), fd, err;
	struct packet_link *packet;

	if (!ifindex)
		return fail(why, -ENODEV, "there is no interface %s", ifname);
	fd = sesc_packet_open(SOCK_RAW);
	if (fd < 0)
		return fail_errno(why, "a packet socket, which needs CAP_NET_RAW");
	packet = malloc(sizeof(*packet));
	if (!packet) {
		close(fd);
		return fail_memory(why);
	}
	packet->fd = fd;
	packet->link = (struct master_link){
		.send = packet_send,
		.receive = packet_receive,
		.now = packet_now,
		.sleep_until = packet_sleep_until,
		.close = packet_close,
	};
	err = attach(packet, ifname, ifindex, why);
	if (err)
		packet_close(&packet->link);
	else
		*link = &packet->link;
	return err;
}

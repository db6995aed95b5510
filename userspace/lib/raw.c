// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Opens and uses packet sockets, and hears of changes to the host's interfaces. */
#include <arpa/inet.h>
#include <unistd.h>
#include <linux/rtnetlink.h>

#include "raw.h"

/* The receive queue must hold a large process image that the master sends in one burst. */
#define QUEUE_BYTES	(4 << 20)

/* @type is as for socket(). The socket has no protocol, so it gets no frame until it is bound. */
int sesc_packet_open(int type)
{
	return socket(AF_PACKET, type | SOCK_CLOEXEC, 0);
}

/* @protocol is in host order. @mac may be NULL. */
struct sockaddr_ll sesc_packet_address(int ifindex, u16 protocol, const u8 *mac)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET, .sll_protocol = htons(protocol),
		.sll_ifindex = ifindex, .sll_halen = ETH_ALEN,
	};

	if (mac)
		memcpy(address.sll_addr, mac, ETH_ALEN);
	return address;
}

int sesc_packet_bind(int fd, int ifindex, u16 protocol)
{
	struct sockaddr_ll address = sesc_packet_address(ifindex, protocol, NULL);

	return bind(fd, (struct sockaddr *)&address, sizeof(address));
}

/* Widens what the interface receives. @type is a PACKET_MR_*, and @mac its address or NULL. */
int sesc_packet_join(int fd, int ifindex, u16 type, const u8 *mac)
{
	struct packet_mreq request = { .mr_ifindex = ifindex, .mr_type = type };

	if (mac) {
		request.mr_alen = ETH_ALEN;
		memcpy(request.mr_address, mac, ETH_ALEN);
	}
	return setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof(request));
}

int sesc_attach_filter(int fd, struct sock_filter *code, u16 len)
{
	const struct sock_fprog program = { len, code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

/* Returns a socket for whole frames that is not yet bound, or -errno with a message. */
int sesc_raw_open(void)
{
	int fd = sesc_packet_open(SOCK_RAW);

	if (fd < 0 && errno == EPERM)
		return sesc_fail(-EPERM, "not permitted: a packet socket needs CAP_NET_RAW");
	return fd < 0 ? sesc_fail_errno("cannot open a packet socket") : fd;
}

/* Makes the socket receive every frame that arrives at the interface, for any address. */
int sesc_raw_bind_all(int fd, int ifindex)
{
	/* Only a socket for every protocol is told of VLAN tags. */
	if (sesc_set_option(fd, SOL_PACKET, PACKET_AUXDATA, 1) ||
	    sesc_set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) ||
	    sesc_packet_join(fd, ifindex, PACKET_MR_PROMISC, NULL) ||
	    sesc_packet_bind(fd, ifindex, ETH_P_ALL))
		return sesc_fail_errno("cannot open a packet socket");
	sesc_enlarge_queue(fd, QUEUE_BYTES);
	return 0;
}

/* Returns false once the interface has been deleted, or has left the namespace. */
bool sesc_raw_is_bound(int fd, int ifindex)
{
	struct sockaddr_ll bound = {};
	socklen_t len = sizeof(bound);

	return !getsockname(fd, (struct sockaddr *)&bound, &len) && bound.sll_ifindex == ifindex;
}

/* Returns the frame's length, or -1. @aux gets the VLAN tag that the kernel took out. */
ssize_t sesc_raw_receive(int fd, u8 *frame, size_t size, struct tpacket_auxdata *aux)
{
	union {
		struct cmsghdr header;
		u8 bytes[CMSG_SPACE(sizeof(*aux))];
	} control;
	struct iovec iov = { frame, size };
	struct msghdr msg = {
		.msg_iov = &iov, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(fd, &msg, MSG_DONTWAIT);

	*aux = (struct tpacket_auxdata){};
	if (len >= 0 && CMSG_FIRSTHDR(&msg))
		memcpy(aux, CMSG_DATA(&control.header), sizeof(*aux));
	return len;
}

bool sesc_raw_send(int fd, const u8 *frame, size_t len)
{
	if (send(fd, frame, len, MSG_DONTWAIT) >= 0)
		return true;
	/*
	 * Once an interface has been down, the next call on its socket fails. A socket with a
	 * ring never calls recvmsg(), so the stale error lands here.
	 */
	return errno == ENETDOWN && send(fd, frame, len, MSG_DONTWAIT) >= 0;
}

/* The kernel takes a VLAN tag out of the frame. @frame has room before it. */
static u8 *restore_tag(u8 *frame, const struct tpacket_auxdata *aux)
{
	bool has_tpid = aux->tp_status & TP_STATUS_VLAN_TPID_VALID;

	frame = memmove(frame - VLAN_TAG_SIZE, frame, MACS_SIZE);
	put_unaligned_be16(has_tpid ? aux->tp_vlan_tpid : ETH_P_8021Q, frame + MACS_SIZE);
	put_unaligned_be16(aux->tp_vlan_tci, frame + MACS_SIZE + 2);
	return frame;
}

/* Restores the tag in @aux, pads and sends. @frame needs room before and after it for that. */
bool sesc_raw_forward(int fd, u8 *frame, size_t len, const struct tpacket_auxdata *aux)
{
	if (aux->tp_status & TP_STATUS_VLAN_VALID) {
		frame = restore_tag(frame, aux);
		len += VLAN_TAG_SIZE;
	}
	if (len < ETH_ZLEN) {
		memset(frame + len, 0, ETH_ZLEN - len);
		len = ETH_ZLEN;
	}
	return sesc_raw_send(fd, frame, len);
}

/* Returns a descriptor that is readable when any interface may have changed, or -errno. */
int sesc_link_news_open(void)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK };
	int err, fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);

	if (fd >= 0 && !bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	err = sesc_fail_errno("cannot follow the interface");
	if (fd >= 0)
		close(fd);
	return err;
}

/* Discards the messages. Some may have been lost, so the caller must query its interfaces. */
void sesc_link_news_take(int fd)
{
	while (recv(fd, NULL, 0, MSG_DONTWAIT | MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <arpa/inet.h>
#include <unistd.h>
#include <linux/rtnetlink.h>

#include "raw.h"

/* For a master that sends a large image in one burst. */
#define QUEUE_BYTES	(4 << 20)

int sesc_raw_open(void)
{
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	if (fd < 0 && errno == EPERM)
		return sesc_fail(-EPERM, "not permitted: a packet socket needs CAP_NET_RAW");
	return fd < 0 ? sesc_fail_errno("cannot open a packet socket") : fd;
}

int sesc_raw_bind_all(int fd, int ifindex)
{
	/* Only a socket for every protocol is told of VLAN tags. */
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = ifindex,
	};
	struct packet_mreq all = { .mr_ifindex = ifindex, .mr_type = PACKET_MR_PROMISC };

	if (sesc_set_option(fd, SOL_PACKET, PACKET_AUXDATA, 1) ||
	    sesc_set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) ||
	    setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof(all)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return sesc_fail_errno("cannot open a packet socket");
	sesc_enlarge_queue(fd, QUEUE_BYTES);
	return 0;
}

bool sesc_raw_is_bound(int fd, int ifindex)
{
	struct sockaddr_ll bound = {};
	socklen_t len = sizeof(bound);

	return !getsockname(fd, (struct sockaddr *)&bound, &len) && bound.sll_ifindex == ifindex;
}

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
	/* The next call learns that the interface was down once. With a ring, that is this one. */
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

/* The news may have overflowed, so it is only a cue to look. */
void sesc_link_news_take(int fd)
{
	while (recv(fd, NULL, 0, MSG_DONTWAIT | MSG_TRUNC) >= 0 || errno == ENOBUFS)
		;
}

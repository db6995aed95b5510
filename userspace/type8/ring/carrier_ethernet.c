// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The Ethernet carrier, which sends records between two hosts in Ethernet frames. */
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "carrier.h"
#include "lib/raw.h"

#define FRAMES_AT_ONCE	64
#define CLAIM_TRIES	5
#define CLAIM_PAUSE_US	2000

/**
 * struct ethernet - the carrier
 * @carrier: the common part
 * @group: the ring's multicast address, on our interface
 * @peer: who sent the last sequence
 * @size: of the longest record that the interface sends
 */
struct ethernet {
	struct t8_carrier carrier;
	struct sockaddr_ll group;
	struct sockaddr_ll peer;
	u32 size;
};

static struct ethernet *ethernet_of(struct t8_carrier *carrier)
{
	return container_of(carrier, struct ethernet, carrier);
}

/* Rings share an interface, so the claim is only tried; and another may be trying it too. */
static bool is_taken(int ifindex)
{
	int claim, tries = CLAIM_TRIES;

	while ((claim = sesc_link_claim(ifindex)) == -EADDRINUSE && --tries)
		usleep(CLAIM_PAUSE_US);
	if (claim >= 0)
		close(claim);
	return claim == -EADDRINUSE || sesc_link_is_port(ifindex) > 0;
}

static int examine(struct ethernet *ethernet, int *ifindex, struct problem *why)
{
	int fd = ethernet->carrier.fd;
	struct ifreq request = {};

	strscpy(request.ifr_name, ethernet->carrier.conf.device, sizeof(request.ifr_name));
	if (ioctl(fd, SIOCGIFINDEX, &request))
		return fail(why, -ENODEV, "there is no such interface");
	*ifindex = request.ifr_ifindex;
	if (ioctl(fd, SIOCGIFHWADDR, &request) ||
	    (request.ifr_hwaddr.sa_family != ARPHRD_ETHER &&
	     request.ifr_hwaddr.sa_family != ARPHRD_LOOPBACK) ||
	    ioctl(fd, SIOCGIFMTU, &request) || request.ifr_mtu < ETH_MIN_MTU)
		return fail(why, -EINVAL, "the interface is not Ethernet");
	ethernet->size = min(request.ifr_mtu, ETH_DATA_LEN);
	if (ioctl(fd, SIOCGIFFLAGS, &request) || !(request.ifr_flags & IFF_UP))
		return fail(why, -ENETDOWN, "the interface is down");
	if (is_taken(*ifindex))
		return fail(why, -EBUSY, "the interface is an EtherCAT or Type 22 port");
	return 0;
}

static int open_socket(struct t8_carrier *carrier, struct problem *why)
{
	u8 group[ETH_ALEN] = { 0x03, 'T', '8', 0x00 };
	struct ethernet *ethernet = ethernet_of(carrier);
	int ifindex, err;

	carrier->fd = sesc_packet_open(SOCK_DGRAM | SOCK_NONBLOCK);
	if (carrier->fd < 0)
		return fail_errno(why, "cannot open a packet socket, which needs CAP_NET_RAW");
	err = examine(ethernet, &ifindex, why);
	if (err)
		return err;
	put_unaligned_be16(carrier->conf.ring_id, group + 4);
	ethernet->group = sesc_packet_address(ifindex, T8_ETHERTYPE, group);
	ethernet->peer = ethernet->group;
	if (sesc_packet_join(carrier->fd, ifindex, PACKET_MR_MULTICAST, group) ||
	    sesc_packet_bind(carrier->fd, ifindex, T8_ETHERTYPE))
		return fail_errno(why, "cannot listen on the interface");
	return 0;
}

static void close_socket(struct t8_carrier *carrier, bool for_good)
{
	if (carrier->fd >= 0)
		close(carrier->fd);
}

static bool send_frames(struct t8_carrier *carrier, const struct t8_sequence *seq)
{
	struct ethernet *ethernet = ethernet_of(carrier);
	u8 record[ETH_DATA_LEN];
	u32 offset = 0, len;

	/* A switch floods the group, so that is only for finding a peer that has not answered. */
	if (carrier->end.pending)
		ethernet->peer = ethernet->group;
	t8_record_begin(&carrier->end, seq);
	do {
		len = t8_record_put(&carrier->end, seq, &offset, record, ethernet->size);
		while (len < ETH_ZLEN - ETH_HLEN)
			record[len++] = 0;
		if (sendto(carrier->fd, record, len, 0, (struct sockaddr *)&ethernet->peer,
			   sizeof(ethernet->peer)) < 0)
			return false;
	} while (8 * offset < seq->bits);
	return true;
}

static bool receive_frames(struct t8_carrier *carrier, u64 now)
{
	struct ethernet *ethernet = ethernet_of(carrier);
	u8 record[T8_RECORD_MAX];
	u32 i;

	for (i = 0; i < FRAMES_AT_ONCE; i++) {
		struct sockaddr_ll from = {};
		socklen_t size = sizeof(from);
		ssize_t len = recvfrom(carrier->fd, record, sizeof(record), 0,
				       (struct sockaddr *)&from, &size);

		if (len < 0) {
			if (errno != EAGAIN && errno != EINTR)
				t8_carrier_trouble(carrier);
			break;
		}
		/* The socket also gets what is for other hosts, and for VLANs on the interface. */
		if (from.sll_pkttype == PACKET_OTHERHOST ||
		    from.sll_ifindex != ethernet->group.sll_ifindex ||
		    t8_record_is_foreign(record, len))
			continue;
		if (t8_record_take(&carrier->end, record, len, true, now)) {
			memcpy(ethernet->peer.sll_addr, from.sll_addr, ETH_ALEN);
			return true;
		}
	}
	return false;
}

static bool is_lost(struct t8_carrier *carrier)
{
	return !sesc_raw_is_bound(carrier->fd, ethernet_of(carrier)->group.sll_ifindex);
}

const struct t8_medium t8_ethernet = {
	.name = "ethernet",
	.size = sizeof(struct ethernet),
	.open = open_socket,
	.close = close_socket,
	.send = send_frames,
	.receive = receive_frames,
	.is_lost = is_lost,
};

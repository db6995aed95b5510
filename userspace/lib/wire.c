// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends and receives EtherCAT frames on a packet or UDP socket that is tied to one interface.
 * It handles the frame header (IEC 61158-4-12, 5.3); netvar.c and mailbox_frame.c handle the
 * contents.
 */

#include <arpa/inet.h>
#include <net/if_arp.h>
#include <netinet/ether.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "raw.h"
#include "wire.h"

#define QUEUE_BYTES	(1024 * 1024)
#define ANSWER_WAIT_MS	1000
#define MAC_GROUP	0x01
#define MAC_LOCAL	0x02

static u32 frame_type(const struct softesc_wire *wire)
{
	return wire->role <= SOFTESC_WIRE_SUBSCRIBER ? ECAT_TYPE_VARIABLES : ECAT_TYPE_MAILBOX;
}

static bool listens(const struct softesc_wire *wire)
{
	return wire->role == SOFTESC_WIRE_SUBSCRIBER || wire->role == SOFTESC_WIRE_SERVER;
}

/* Queues only frames of this role's type, and none at all for a publisher. */
static int attach_filter(const struct softesc_wire *wire)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PROTOCOL),
		BPF_JUMP(BPF_JMP | BPF_JEQ, wire->udp ? ETH_P_IP : ECAT_ETHERTYPE, 0, 4),
		/* A UDP socket's filter sees the 8 bytes of the UDP header first. */
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, wire->udp ? 9 : 1),
		BPF_STMT(BPF_ALU | BPF_RSH, ECAT_TYPE_SHIFT - 8),
		BPF_JUMP(BPF_JMP | BPF_JEQ, frame_type(wire), 0, 1),
		BPF_STMT(BPF_RET, wire->role == SOFTESC_WIRE_PUBLISHER ? 0 : U32_MAX),
		BPF_STMT(BPF_RET, 0),
	};

	return sesc_attach_filter(wire->fd, code, ARRAY_SIZE(code));
}

static int bind_ethernet(struct softesc_wire *wire, int ifindex, const char *peer)
{
	struct sockaddr_ll *to = &wire->peer.link;
	u16 protocol = ECAT_ETHERTYPE;

	*to = sesc_packet_address(ifindex, protocol, NULL);
	memset(to->sll_addr, 0xff, ETH_ALEN);
	if (peer && (strlen(peer) >= 3UL * ETH_ALEN ||
		     !ether_aton_r(peer, (struct ether_addr *)to->sll_addr)))
		return sesc_fail(-EINVAL, "'%.60s' is not a MAC address", peer);
	wire->one_peer = !(to->sll_addr[0] & MAC_GROUP);
	/* Only ETH_P_ALL shows a server what its own host sends: see is_answer(). */
	if (wire->role == SOFTESC_WIRE_SERVER)
		protocol = ETH_P_ALL;
	if (sesc_packet_bind(wire->fd, ifindex, protocol) ||
	    (listens(wire) && sesc_packet_join(wire->fd, ifindex, PACKET_MR_ALLMULTI, NULL)))
		return sesc_fail_errno(wire->ifname);
	return 0;
}

static int bind_udp(struct softesc_wire *wire, int ifindex, const char *peer)
{
	struct sockaddr_in *to = &wire->peer.inet, own = {
		.sin_family = AF_INET,
		.sin_port = htobe16(ECAT_UDP_PORT),
	};
	struct ip_mreqn group = { .imr_ifindex = ifindex };
	int fd = wire->fd;
	bool multicast;

	*to = own;
	to->sin_addr.s_addr = INADDR_BROADCAST;
	if (peer && inet_pton(AF_INET, peer, &to->sin_addr) != 1)
		return sesc_fail(-EINVAL, "'%.60s' is not an IPv4 address", peer);
	group.imr_multiaddr = to->sin_addr;
	multicast = IN_MULTICAST(be32toh(to->sin_addr.s_addr));
	wire->one_peer = !multicast && to->sin_addr.s_addr != INADDR_BROADCAST;

	/* The standard's table 10 forbids IP fragments. */
	if (sesc_set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) ||
	    sesc_set_option(fd, SOL_SOCKET, SO_BROADCAST, 1) ||
	    sesc_set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO))
		return sesc_fail_errno(wire->ifname);
	if (!listens(wire))
		return 0;
	if (sesc_set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) ||
	    bind(fd, (struct sockaddr *)&own, sizeof(own)) ||
	    (multicast && setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof(group))))
		return sesc_fail_errno("cannot listen on UDP port 34980");
	return 0;
}

static int attach(struct softesc_wire *wire, const struct softesc_wire_conf *conf)
{
	const char *name = conf->ifname;
	int ifindex = (int)if_nametoindex(name);
	struct ifreq request = {};

	if (!ifindex)
		return sesc_fail(-ENODEV, "there is no interface %.60s", name);
	strscpy(wire->ifname, name, sizeof(wire->ifname));
	strscpy(request.ifr_name, name, sizeof(request.ifr_name));
	wire->fd = wire->udp ? socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0) :
			       sesc_packet_open(SOCK_DGRAM);
	if (wire->fd < 0)
		return sesc_fail_errno(wire->udp ? "a UDP socket" :
						   "a packet socket, which needs CAP_NET_RAW");
	if (attach_filter(wire) || ioctl(wire->fd, SIOCGIFHWADDR, &request))
		return sesc_fail_errno(name);
	if (!wire->udp && request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return sesc_fail(-EINVAL, "%s is not an Ethernet interface", name);
	memcpy(wire->mac, request.ifr_hwaddr.sa_data, ETH_ALEN);
	if (ioctl(wire->fd, SIOCGIFFLAGS, &request))
		return sesc_fail_errno(name);
	if (!(request.ifr_flags & IFF_UP))
		return sesc_fail(-ENETDOWN, "%s is down", name);
	sesc_enlarge_queue(wire->fd, QUEUE_BYTES);
	return (wire->udp ? bind_udp : bind_ethernet)(wire, ifindex, conf->peer);
}

int softesc_wire_open(struct softesc_wire **wire, const struct softesc_wire_conf *conf)
{
	struct softesc_wire_conf copy;
	int err = sesc_import(&copy, softesc_wire_conf, role, conf);
	struct softesc_wire *new;

	*wire = NULL;
	if (err)
		return err;
	conf = &copy;
	if (!conf->ifname)
		return sesc_fail(-EINVAL, "no interface is named");
	if (!conf->role || conf->role > SOFTESC_WIRE_SERVER || (conf->flags & ~SOFTESC_WIRE_UDP))
		return sesc_fail(-EINVAL, "unknown role or flags");
	new = calloc(1, sizeof(*new));
	if (!new)
		return sesc_no_memory();
	new->stats.size = sizeof(new->stats);
	new->fd = -1;
	new->role = conf->role;
	new->udp = conf->flags & SOFTESC_WIRE_UDP;
	err = attach(new, conf);
	if (err)
		softesc_wire_close(new);
	else
		*wire = new;
	return err;
}

void softesc_wire_close(struct softesc_wire *wire)
{
	if (!wire)
		return;
	if (wire->fd >= 0)
		close(wire->fd);
	free(wire->state);
	free(wire);
}

int softesc_wire_fd(const struct softesc_wire *wire)
{
	return wire->fd;
}

const struct softesc_wire_stats *softesc_wire_stats(const struct softesc_wire *wire)
{
	return &wire->stats;
}

int sesc_wire_check_role(const struct softesc_wire *wire, u32 role)
{
	return wire->role == role ? 0 : sesc_fail(-EINVAL, "the handle has another role");
}

int sesc_wire_send(struct softesc_wire *wire, const union sesc_address *to, u32 len)
{
	u32 size = ECAT_HEADER_SIZE + len;
	u32 padded = wire->udp ? size : max_t(u32, size, ETH_ZLEN - ETH_HLEN);

	put_unaligned_le16(len | frame_type(wire) << ECAT_TYPE_SHIFT, wire->out);
	memset(wire->out + size, 0, padded - size);
	if (sendto(wire->fd, wire->out, padded, 0, &to->any, sizeof(*to)) >= 0)
		wire->stats.sent++;
	else if (errno == EMSGSIZE)
		return sesc_fail(-EMSGSIZE, "a frame of %u bytes is too long for the MTU of %s",
				 size, wire->ifname);
	/* A full queue loses the frame, as a wire might. */
	else if (errno != ENOBUFS)
		return sesc_fail_errno(wire->ifname);
	return 0;
}

/* Slaves send back what they do not execute, and may mark its source as local. */
static bool is_own(const struct softesc_wire *wire, const u8 *source)
{
	return (source[0] == wire->mac[0] || source[0] == (wire->mac[0] | MAC_LOCAL)) &&
	       !memcmp(source + 1, wire->mac + 1, ETH_ALEN - 1);
}

/*
 * Nothing in a mailbox tells an answer from a request. If a server answered
 * what a client on its host had asked for, two servers would never stop.
 */
static bool is_answer(struct softesc_wire *wire, const struct sockaddr_ll *from)
{
	if (from->sll_pkttype != PACKET_HOST || sesc_now_ns() >= wire->asked_until)
		return false;
	wire->asked_until = 0;
	return true;
}

static bool is_for_us(struct softesc_wire *wire)
{
	const struct sockaddr_ll *from = &wire->source.link;

	if (wire->udp)
		return !wire->one_peer ||
		       wire->source.inet.sin_addr.s_addr == wire->peer.inet.sin_addr.s_addr;
	if (from->sll_pkttype == PACKET_OUTGOING) {
		wire->asked_until = sesc_deadline(ANSWER_WAIT_MS);
		return false;
	}
	/* A segment's port is promiscuous. Variables are for whoever hears them. */
	if (from->sll_pkttype == PACKET_OTHERHOST && wire->role != SOFTESC_WIRE_SUBSCRIBER)
		return false;
	if (is_own(wire, from->sll_addr) || is_answer(wire, from))
		return false;
	return !wire->one_peer || !memcmp(from->sll_addr, wire->peer.link.sll_addr, ETH_ALEN);
}

int sesc_wire_receive(struct softesc_wire *wire, u32 least, struct sesc_patience *patience)
{
	for (;;) {
		int left = sesc_ms_until(patience->deadline), ret;
		socklen_t size = sizeof(wire->source);
		ssize_t got;
		u32 len;

		if (!left && patience->late++ == SESC_WIRE_BUDGET)
			return 0;
		got = recvfrom(wire->fd, wire->in, sizeof(wire->in), MSG_DONTWAIT,
			       &wire->source.any, &size);
		if (got < 0 && errno != EAGAIN)
			return sesc_fail_errno(wire->ifname);
		if (got < 0) {
			ret = left ? sesc_poll(wire->fd, left) : 0;
			if (ret <= 0)
				return ret;
			continue;
		}
		if (got < ECAT_HEADER_SIZE || !is_for_us(wire))
			continue;
		wire->stats.received++;
		len = get_unaligned_le16(wire->in) & ECAT_LENGTH_MASK;
		if (len >= least && len <= got - ECAT_HEADER_SIZE)
			return (int)len;
		wire->stats.malformed++;
	}
}

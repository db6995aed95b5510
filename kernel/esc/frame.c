// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Takes a frame through the segment (5.3, A.1). It finds and checks the datagrams, gives
 * each to physical.c or window.c, and then lets the frame's writes take effect.
 */
#include "units.h"

#define VLAN_TAG_SIZE		4
#define SOURCE_LOCAL		0x02	/* in the first byte of the source address */
#define DATAGRAM_OVERHEAD	(sizeof(struct ecat_datagram) + ECAT_WKC_SIZE)

/* Offsets from the start of an IPv4 header with no options, and values found there. */
#define IP_FRAGMENT		6
#define IP_PROTOCOL		9
#define UDP_DESTINATION		22
#define IP_UDP_SIZE		28
#define IP_PLAIN_V4		0x45
#define IP_FRAGMENT_OFFSET	0x1fff
#define IP_UDP			17

/* These are the checks of table 10, and one more: a later fragment has no UDP header. */
static bool is_our_udp(const u8 *ip)
{
	return ip[0] == IP_PLAIN_V4 && ip[IP_PROTOCOL] == IP_UDP &&
	       !(get_unaligned_be16(ip + IP_FRAGMENT) & IP_FRAGMENT_OFFSET) &&
	       get_unaligned_be16(ip + UDP_DESTINATION) == ECAT_UDP_PORT;
}

/* The offset of the first datagram, which may be beyond @len, or 0 if this is not EtherCAT. */
static __always_inline u32 find_datagrams(const u8 *frame, u32 len)
{
	u32 at = ETH_HLEN;
	u16 type;

	if (len >= at + VLAN_TAG_SIZE && get_unaligned_be16(frame + at - 2) == ETH_P_8021Q)
		at += VLAN_TAG_SIZE;
	if (len < at)
		return 0;
	type = get_unaligned_be16(frame + at - 2);
	if (type == ETH_P_IP && len >= at + IP_UDP_SIZE && is_our_udp(frame + at))
		at += IP_UDP_SIZE;
	else if (type != ECAT_ETHERTYPE)
		return 0;
	/* The header's length is not checked: TwinCAT's is off by one, and hardware agrees. */
	if (len >= at + ECAT_HEADER_SIZE &&
	    get_unaligned_le16(frame + at) >> ECAT_TYPE_SHIFT != ECAT_TYPE_DATAGRAMS)
		return 0;
	return at + ECAT_HEADER_SIZE;
}

/**
 * esc_frame_is_ours() - test whether a frame carries EtherCAT datagrams
 * @frame: an Ethernet frame, from its destination address
 * @len: its length
 *
 * Only an exclusive segment wants to see other frames.
 *
 * Context: Any. Needs no segment and no lock.
 * Return: true for datagrams directly on Ethernet or in UDP, even malformed ones.
 */
bool esc_frame_is_ours(const u8 *frame, u32 len)
{
	return find_datagrams(frame, len);
}

/* Whether every datagram lies inside the frame. ORs their length fields into @flags. */
static bool is_whole(const u8 *frame, u32 at, u32 len, u16 *flags)
{
	u16 length;

	if (len > ESC_FRAME_MAX)
		return false;
	do {
		if (at + DATAGRAM_OVERHEAD > len)
			return false;
		length = le16_to_cpu(((const struct ecat_datagram *)(frame + at))->length);
		at += DATAGRAM_OVERHEAD + (length & ECAT_LENGTH_MASK);
		*flags |= length;
	} while (length & ECAT_MORE);
	return at <= len;
}

static int count_malformed(struct esc_segment *seg, const struct esc_route *route)
{
	u32 i;

	seg->stats.malformed++;
	for (i = 0; i < route->count; i++)
		esc_count(route->slaves[i], ESC_REG_MALFORMED, ESC_PART_MORE_ERRORS);
	return ESC_DROP;
}

static void execute(struct esc_segment *seg, struct esc_route *route, u8 *at)
{
	/* Events that the frame itself raises or clears show in the next one. */
	__le16 irq = cpu_to_le16(route->irq.word);
	u16 length;

	do {
		struct ecat_datagram *dg = (struct ecat_datagram *)at;
		u8 *data = at + sizeof(*dg);
		u32 len, wkc;

		length = le16_to_cpu(dg->length);
		len = length & ECAT_LENGTH_MASK;
		if (route->circulates)
			dg->length |= cpu_to_le16(ECAT_CIRCULATED);
		dg->irq |= irq;
		if (dg->command >= ECAT_LRD && dg->command <= ECAT_LRW)
			wkc = esc_logical(seg, route, dg->command, le32_to_cpu(dg->logical),
					  data, len);
		else
			wkc = esc_physical(seg, route, dg, data, len);
		at = data + len;
		put_unaligned_le16(get_unaligned_le16(at) + wkc, at);
		at += ECAT_WKC_SIZE;
		seg->stats.datagrams++;
	} while ((length & ECAT_MORE) && seg->credit >= 0);
}

static noinline void finish_slaves(struct esc_segment *seg)
{
	u32 i;

	for (i = 0; i < ESC_HOST_PORTS; i++)
		if (seg->route[i].broadcast.len)
			esc_clock_broadcast_end_frame(&seg->route[i], seg->now);
	while (!list_empty(&seg->unfinished))
		esc_mem_commit(list_first_entry(&seg->unfinished, struct esc_slave, unfinished),
			       ESC_MASTER);
	if (unlikely(seg->relink))
		esc_mii_relink(seg);
	if (unlikely(seg->reroute))
		esc_reroute(seg);
}

/*
 * Lets the frame's register writes and completed buffers take effect, as a chip does
 * when the checksum is good (fastpath.h, rule 3). A steady cycle has no slave to finish.
 */
void esc_end_frame(struct esc_segment *seg)
{
	esc_windows_end_frame(seg);
	if (!list_empty(&seg->unfinished) || seg->route[0].broadcast.len ||
	    seg->route[1].broadcast.len || seg->relink || seg->reroute)
		finish_slaves(seg);
}

/* Forwards a frame that is not EtherCAT, unless a slave on the way has forwarding rule 1. */
static int forward_other(struct esc_segment *seg, const struct esc_route *route)
{
	if (route->exit != ESC_DROP && !route->destroyers)
		return route->exit;
	seg->stats.dropped++;
	return ESC_DROP;
}

/*
 * Whether a fault or the circulating bit ends the frame inside the segment. Sets
 * @seg->reach to the number of slaves that execute it.
 */
static bool is_stopped(struct esc_segment *seg, const struct esc_route *route, u16 flags)
{
	bool circled = route->circulates && (flags & ECAT_CIRCULATED);

	seg->reach = circled ? route->turns_after : route->count;
	return (seg->armed_count && esc_faults_stop_frame(seg, route)) || circled;
}

/**
 * esc_frame() - execute a frame in place
 * @seg: the segment
 * @port: the host port that the frame came in on
 * @frame: an Ethernet frame, which becomes the reply
 * @len: its length, without the checksum
 * @now: the host's time
 *
 * The host pads the reply to ETH_ZLEN with zeros before it sends it.
 *
 * Return: the host port to send the reply on, ESC_DROP or ESC_PASS.
 */
int esc_frame(struct esc_segment *seg, u32 port, u8 *frame, u32 len, u64 now)
{
	u32 at = find_datagrams(frame, len);
	struct esc_route *route;
	u16 flags = 0;
	bool stopped;
	int exit;

	if (port >= ESC_HOST_PORTS || (!at && !seg->exclusive))
		return ESC_PASS;
	esc_set_time(seg, now);
	route = &seg->route[port];
	/* Without this, gcc works the route's address out again at each use. */
	OPTIMIZER_HIDE_VAR(route);
	if (unlikely(!at))
		return forward_other(seg, route);
	if (unlikely(!is_whole(frame, at, len, &flags)))
		return count_malformed(seg, route);
	stopped = is_stopped(seg, route, flags);

	if (route->destroyers)
		frame[ETH_ALEN] |= SOURCE_LOCAL;
	/* A chip clears the UDP checksum, which lies just before the frame header. */
	if (unlikely(at > IP_UDP_SIZE) && route->count)
		put_unaligned_be16(0, frame + at - ECAT_HEADER_SIZE - 2);
	seg->credit = seg->budget;
	execute(seg, route, frame + at);
	if (unlikely(seg->credit < 0)) {
		seg->stats.overruns++;
		stopped = true;
	}
	if (seg->al_status_read) {
		esc_al_status_read_by_all(route);
		seg->al_status_read = false;
	}

	exit = stopped ? ESC_DROP : route->exit;
	if (likely(exit != ESC_DROP)) {
		seg->stats.frames++;
	} else {
		seg->stats.dropped++;
		if (route->stopped_by && !stopped)
			esc_port_lose_frame(route->stopped_by, route->stopped_at);
	}
	esc_end_frame(seg);
	if (unlikely(seg->armed_count))
		esc_faults_count_frame(seg);
	return exit;
}

/**
 * esc_shed() - refuse a frame that the host has no time to execute
 * @seg: the segment
 * @frame: an Ethernet frame
 * @len: its length
 *
 * An overloaded host calls this in place of esc_frame().
 *
 * Return: ESC_PASS if the frame is not for the segment. Otherwise ESC_DROP, and the
 * frame counts as an overrun.
 */
int esc_shed(struct esc_segment *seg, const u8 *frame, u32 len)
{
	if (!seg->exclusive && !esc_frame_is_ours(frame, len))
		return ESC_PASS;
	seg->stats.overruns++;
	seg->stats.dropped++;
	return ESC_DROP;
}

/**
 * esc_make_exclusive() - give the segment every frame, for the rest of its life
 * @seg: the segment
 *
 * Frames that are not EtherCAT then follow the slaves' forwarding rule (6.1.3),
 * and are not passed to the host.
 */
void esc_make_exclusive(struct esc_segment *seg)
{
	seg->exclusive = true;
}

/**
 * esc_get_stats() - read the segment's frame counters
 * @seg: the segment
 * @stats: filled in
 */
void esc_get_stats(const struct esc_segment *seg, struct esc_stats *stats)
{
	*stats = seg->stats;
}

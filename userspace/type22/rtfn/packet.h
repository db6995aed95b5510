/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The table of the packet IDs (PIDs) that a device uses. packet.c shares it with the RTFN unit. */
#ifndef _TYPE22_RTFN_PACKET_H
#define _TYPE22_RTFN_PACKET_H

#include "rtfn.h"

#define PACKET_BUCKETS	256

/**
 * struct t22_packet - a PID of one channel, for as long as it is published or subscribed to
 * @list: in t22_packets.all
 * @bucket: in t22_packets.buckets
 * @pending: in t22_packets.pending, or empty
 * @channel: enum t22_channel
 * @pid: its own
 * @subscriptions: by units of this device
 * @published: by this device
 * @source: where it comes from; for RTFN, like the rest
 * @takers: the subscribers that get it, as bits: [0] in frames, [1] by UDP
 * @len: of @data
 * @data: as last published
 */
struct t22_packet {
	struct list_head list;
	struct list_head bucket;
	struct list_head pending;
	u32 channel;
	u32 pid;
	u32 subscriptions;
	bool published;
	struct rtfn_source source;
	u64 takers[2];
	u32 len;
	u8 data[T22_PACKET_DATA_MAX];
};

/* @pending are those of RTFN that our own units have yet to get. */
struct t22_packets {
	struct list_head all[T22_CHANNELS];
	struct list_head buckets[PACKET_BUCKETS];
	struct list_head pending;
};

#define for_each_rtfn_packet(packet, node) \
	list_for_each_entry(packet, &(node)->packets->all[T22_RTFN], list)

/**
 * t22_list_take() - move all the entries of a list to a new one
 * @to: the new head, which need not be initialized
 * @from: the list, which is left empty
 */
static inline void t22_list_take(struct list_head *to, struct list_head *from)
{
	INIT_LIST_HEAD(to);
	while (!list_empty(from))
		list_move_tail(from->next, to);
}

struct t22_packet *t22_packet_find(const struct t22_node *node, u32 channel, u32 pid);

#endif /* _TYPE22_RTFN_PACKET_H */

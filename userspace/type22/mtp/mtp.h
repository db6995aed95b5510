/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The message transfer protocol of the message channel (MSC-MTP; IEC 61158-4-22, 7.3) segments,
 * acknowledges and repeats messages, on a line or over UDP. This header has the state and the
 * calls that the protocol's files share.
 */
#ifndef _TYPE22_MTP_MTP_H
#define _TYPE22_MTP_MTP_H

#include "frame.h"
#include "type22/node.h"

/* The messages that a receiver remembers, of each sender and priority. */
#define MTP_HISTORY		4
/* Reading 13: unless a volume is set, an Ack is due after so many segments. */
#define MTP_VOLUME_SEGMENTS	4
/* Higher priorities may starve a transfer. While its peer is heard, it lasts so much longer. */
#define MTP_STARVED_FACTOR	8

struct mtp_conf {
	u32 tries;
	u64 timeout_ns;		/* 0 follows the cycle */
	u64 remember_ns;
	u32 volume;
	u32 segment;
	u32 size;
	u32 peers;
	u32 peer_memory;
	u32 memory;
};

struct mtp_counters {
	u64 sent;
	u64 failed;
	u64 resent;
	u64 received;
	u64 duplicates;
	u64 aborted;
};

/* The two ends of a transfer. @self is the device address by which @peer knows us. */
struct mtp_route {
	struct t22_address peer;
	u16 self;
};

/**
 * struct t22_mtp - the unit
 * @conf: from the file
 * @count: for the status
 * @senders: one for each destination, the latest used last
 * @receivers: one for each source, the latest heard last
 * @local: messages to this device, yet to be delivered
 * @ended: messages whose owners are yet to be told
 * @sender_count: by mtp_is_remote(), so that neither kind can crowd out the other
 * @receiver_count: also indexed by mtp_is_remote()
 * @assembling: octets set aside for incoming messages, indexed by mtp_is_remote()
 * @queued: octets of outgoing ones
 * @due: no timer runs out sooner
 * @amnesia_ns: until then, a remote peer may remember handles that we do not
 * @address: on the line while that runs, and else 0
 * @open: between start and stop
 */
struct t22_mtp {
	struct mtp_conf conf;
	struct mtp_counters count;
	struct list_head senders;
	struct list_head receivers;
	struct list_head local;
	struct list_head ended;
	u32 sender_count[2];
	u32 receiver_count[2];
	u32 assembling[2];
	u32 queued;
	u64 due;
	u64 amnesia_ns;
	u16 address;
	bool open;
};

/* Whether the far end is outside our line, and so restarts without our knowing. */
static inline bool mtp_is_remote(const struct mtp_route *route)
{
	return route->peer.ip_len;
}

/**
 * mtp_is_group() - tell whether a device address is a broadcast address
 * @device: the address
 *
 * Return: true for T22_ADDRESS_TUNNEL and T22_ADDRESS_ALL.
 */
static inline bool mtp_is_group(u32 device)
{
	return device >= T22_ADDRESS_TUNNEL;
}

static inline bool mtp_route_equal(const struct mtp_route *a, const struct mtp_route *b)
{
	return a->self == b->self && t22_address_equal(&a->peer, &b->peer);
}

/* Of senders, and of receivers. A device of the line may also send to the two groups. */
static inline u32 mtp_peers_max(const struct t22_mtp *mtp, bool remote)
{
	return remote ? mtp->conf.peers : 3 * T22_ADDRESS_MAX;
}

static inline void mtp_wake(struct t22_mtp *mtp, u64 when)
{
	mtp->due = min(mtp->due, when);
}

/* mtp.c */

u64 t22_mtp_timeout(const struct t22_node *node);
/* How long a sender goes on trying, and how long a handle is remembered. */
u64 t22_mtp_patience(const struct t22_node *node);
u64 t22_mtp_memory(const struct t22_node *node);
/* The most data in one frame with that command; 0 if none fits. */
u32 t22_mtp_room(const struct t22_node *node, const struct mtp_route *route, u32 command);
/* Addresses @frame, and sends it. */
int t22_mtp_transmit(struct t22_node *node, const struct mtp_route *route,
		     struct t22_mtp_frame *frame);
/* Sends @answer to @frame with its handle and priority, unless that went to a group. */
void t22_mtp_answer(struct t22_node *node, const struct mtp_route *route,
		    const struct t22_mtp_frame *frame, struct t22_mtp_frame *answer);
void t22_mtp_abort(struct t22_node *node, const struct mtp_route *route,
		   const struct t22_mtp_frame *frame, u32 reason);
void t22_mtp_input(struct t22_node *node, const struct t22_address *from, const u8 *bytes,
		   u32 len);

/* address.c */

/* Takes out a gateway that is this device, and the like. */
void t22_address_shorten(const struct t22_node *node, struct t22_address *address);

/* send.c */

/* For any frame. */
void t22_mtp_overtaken(struct t22_node *node, const struct mtp_route *route, u32 priority);
/* For an Ack or an Abort. */
void t22_mtp_answered(struct t22_node *node, const struct mtp_route *route,
		      const struct t22_mtp_frame *frame);
void t22_mtp_send_advance(struct t22_node *node);
/* Delivers the local messages, and tells the owners of those that have ended. */
void t22_mtp_run_callbacks(struct t22_node *node);
/* Fails what is to go by the line or, with @all, everything. */
void t22_mtp_send_drop(struct t22_node *node, bool all);

/* receive.c */

void t22_mtp_receive(struct t22_node *node, const struct mtp_route *route,
		     const struct t22_mtp_frame *frame);
void t22_mtp_receive_advance(struct t22_node *node);
/* Forgets the devices of the line or, with @all, everyone. */
void t22_mtp_receive_drop(struct t22_node *node, bool all);
/* If @route->peer has spoken, sets @route->self, and returns the priorities it used, as bits. */
u32 t22_mtp_heard(struct t22_node *node, struct mtp_route *route);

#endif /* _TYPE22_MTP_MTP_H */

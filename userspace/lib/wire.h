/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The socket that netvar.c and mailbox_frame.c share, for EtherCAT frames of types 4 and 5. */
#ifndef _LIB_WIRE_H
#define _LIB_WIRE_H

#include <net/if.h>
#include <netinet/in.h>
#include <linux/if_packet.h>
#include <linux/softesc_frame.h>
#include <softesc/wire.h>

#include "internal.h"

#define SESC_FRAME_MAX		(ECAT_HEADER_SIZE + ECAT_LENGTH_MASK)
/* The most unwanted frames that a call still reads after its deadline. */
#define SESC_WIRE_BUDGET	256

union sesc_address {
	struct sockaddr any;
	struct sockaddr_ll link;
	struct sockaddr_in inet;
};

struct softesc_wire {
	struct softesc_wire_stats stats;
	int fd;
	u32 role;
	bool udp;
	bool one_peer;			/* @peer is not a group */
	u8 counter;			/* of the last mailbox sent */
	u8 mac[ETH_ALEN];
	char ifname[IFNAMSIZ];
	union sesc_address peer;
	union sesc_address source;	/* of @in */
	u64 asked_until;		/* a client on this host awaits an answer */
	void *state;			/* the role's own; one allocation */
	u8 in[SESC_FRAME_MAX];
	u8 out[SESC_FRAME_MAX];
};

/* How long a call may go on receiving. */
struct sesc_patience {
	u64 deadline;
	u32 late;
};

static inline u64 sesc_deadline(int timeout_ms)
{
	return timeout_ms < 0 ? U64_MAX : sesc_now_ns() + timeout_ms * NSEC_PER_MSEC;
}

/* Returns the time left, as a timeout for poll(). */
static inline int sesc_ms_until(u64 deadline)
{
	u64 now = sesc_now_ns();

	if (deadline == U64_MAX)
		return -1;
	return now < deadline ? (int)DIV_ROUND_UP(deadline - now, NSEC_PER_MSEC) : 0;
}

int sesc_wire_check_role(const struct softesc_wire *wire, u32 role);
/* Sends the @len bytes that follow the frame header in @wire->out. */
int sesc_wire_send(struct softesc_wire *wire, const union sesc_address *to, u32 len);
/*
 * Receives a frame with at least @least bytes after its header into @wire->in.
 * Returns their number, or 0 on timeout.
 */
int sesc_wire_receive(struct softesc_wire *wire, u32 least, struct sesc_patience *patience);

#endif /* _LIB_WIRE_H */

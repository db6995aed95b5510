/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The relay unit makes a device a gateway between RTFL and RTFN (IEC 61158-4-22, 4.6). relay.c
 * passes packets on, and relay_message.c messages.
 */
#ifndef _TYPE22_MTP_RELAY_H
#define _TYPE22_MTP_RELAY_H

#include "mtp.h"

#define RELAY_CALLERS	256

/**
 * struct t22_relay - the unit
 * @rules: for packets, in the order of the file
 * @callers: peers that have sent to the line, the latest first. An MSC-MTP frame
 *	there has no room for a peer's port, nor for the device address it gave itself.
 * @caller_count: the number of @callers
 * @frames: MSC-MTP frames passed on, by the channel that they left on
 * @dropped: MSC-MTP frames that could not be passed on
 */
struct t22_relay {
	struct list_head rules;
	struct t22_address callers[RELAY_CALLERS];
	u32 caller_count;
	u64 frames[T22_CHANNELS];
	u64 dropped;
};

/* Passes on a frame that is for another, or refuses it. Returns whether it is for us. */
bool t22_relay_message(struct t22_node *node, const struct mtp_route *route,
		       const struct t22_mtp_frame *frame);

#endif /* _TYPE22_MTP_RELAY_H */

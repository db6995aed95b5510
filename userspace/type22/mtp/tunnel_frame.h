/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The message that carries one Ethernet frame through the tunnel (IEC 61158-6-22, 5.4). */
#ifndef _TYPE22_MTP_TUNNEL_FRAME_H
#define _TYPE22_MTP_TUNNEL_FRAME_H

#include "util/problem.h"

/* With two VLAN tags, and without the FCS. */
#define T22_TUNNEL_FRAME_MAX	(ETH_FRAME_LEN + 8)
#define T22_TUNNEL_MESSAGE_MAX	(1 + T22_TUNNEL_FRAME_MAX + ETH_FCS_LEN)

/* Completes a message whose frame of @len octets is at @message + 1. Returns its length. */
u32 t22_tunnel_wrap(u8 *message, u32 len);
int t22_tunnel_unwrap(const u8 *message, u32 len, struct problem *why);

#endif /* _TYPE22_MTP_TUNNEL_FRAME_H */

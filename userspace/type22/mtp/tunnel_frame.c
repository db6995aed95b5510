// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Wraps an Ethernet frame in a tunnel message, and unwraps it.
 *
 * Reading 60: the frame is as it would be on an Ethernet: padded to 60 octets, and with the low
 * octet of its FCS first. A shorter one is accepted.
 */
#include "tunnel_frame.h"
#include "type22/rtfl/wire.h"
#include "util/store_file.h"

u32 t22_tunnel_wrap(u8 *message, u32 len)
{
	u8 *frame = message + 1;

	message[0] = T22_SERVICE_TUNNEL;
	while (len < ETH_ZLEN)
		frame[len++] = 0;
	put_unaligned_le32(store_crc(frame, len), frame + len);
	return 1 + len + ETH_FCS_LEN;
}

/**
 * t22_tunnel_unwrap() - check a tunnel message, whose Ethernet frame is at @message + 1
 * @message: the message, from its service type on
 * @len: the number of octets
 * @why: receives the reason for an error
 *
 * Return: the frame's length without its FCS, -EILSEQ for a wrong FCS, or -EBADMSG.
 */
int t22_tunnel_unwrap(const u8 *message, u32 len, struct problem *why)
{
	if (len < 1 + ETH_HLEN + ETH_FCS_LEN || len > T22_TUNNEL_MESSAGE_MAX)
		return fail(why, -EBADMSG, "a tunnelled frame has %u to %u octets, not %u",
			    ETH_HLEN + ETH_FCS_LEN, T22_TUNNEL_MESSAGE_MAX - 1, len - 1);
	len -= 1 + ETH_FCS_LEN;
	if (get_unaligned_le32(message + 1 + len) != store_crc(message + 1, len))
		return fail(why, -EILSEQ, "the tunnelled frame has a wrong FCS");
	return (int)len;
}

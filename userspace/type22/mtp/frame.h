/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The frames of the message transfer protocol (MSC-MTP; IEC 61158-4-22, 5.9). */
#ifndef _TYPE22_MTP_FRAME_H
#define _TYPE22_MTP_FRAME_H

#include "type22/rtfl/wire.h"

/* Reading 7: the texts give the version no value. */
#define T22_MTP_VERSION	1
#define T22_MTP_HANDLES	32

enum t22_mtp_mode { T22_MTP_NORMAL, T22_MTP_TO_IP, T22_MTP_FROM_IP };

enum t22_mtp_command {
	T22_MTP_ABORT,
	T22_MTP_INIT,
	T22_MTP_INIT_FAST,
	T22_MTP_SEND,
	T22_MTP_SEND_LAST,
	T22_MTP_ACK,
};

enum t22_mtp_reason {
	T22_MTP_GENERAL		= 0x1,
	T22_MTP_TIMEOUT		= 0x2,
	T22_MTP_NO_MEMORY	= 0x3,
	T22_MTP_UNEXPECTED	= 0x7,
	T22_MTP_BAD_VERSION	= 0xc,
};

/**
 * struct t22_mtp_frame - a frame's fields; those that its command lacks are 0
 * @priority: 0 to 3
 * @mode: enum t22_mtp_mode
 * @ip_len: 4 or 16 in an extended mode, and else 0
 * @ip: the far end, beyond a gateway
 * @destination: a device address
 * @source: a device address
 * @command: enum t22_mtp_command
 * @handle: of the transfer
 * @version: in Init, Init_Fast and Ack
 * @with_ack: in Init and Init_Fast
 * @count: the message's size in those two; else the octets so far, with this frame's
 * @mss: in Ack
 * @reason: in Abort, like the next two
 * @last_command: of the last frame that the aborting side had
 * @last_handle: the handle of that frame
 * @data: in Init_Fast, Send and Send_Last; it points into the parsed bytes
 * @len: of @data
 */
struct t22_mtp_frame {
	u8 priority;
	u8 mode;
	u8 ip_len;
	u8 ip[16];
	u16 destination;
	u16 source;
	u8 command;
	u8 handle;
	u8 version;
	bool with_ack;
	u32 count;
	u16 mss;
	u32 reason;
	u8 last_command;
	u8 last_handle;
	const u8 *data;
	u32 len;
};

int t22_mtp_parse(struct t22_mtp_frame *frame, const u8 *bytes, u32 len);
u32 t22_mtp_overhead(u32 command, u32 ip_len);
/* Returns the length, for which @bytes must have room. */
u32 t22_mtp_build(u8 *bytes, const struct t22_mtp_frame *frame);

const char *t22_mtp_command_name(u32 command);
const char *t22_mtp_reason_name(u32 reason);

#endif /* _TYPE22_MTP_FRAME_H */

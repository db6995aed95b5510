// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes MSC-MTP frames, and names their commands and reasons for an Abort. */
#include "frame.h"

/* Reading 1: fields fill an octet from the top, so WithAck comes last, in bit 0. */
#define COMMAND_SHIFT	5
#define WITH_ACK	0x01

/* @size counts from the command's octet to the data. */
static const struct {
	const char *name;
	u8 size;
	bool has_data;
} commands[] = {
	[T22_MTP_ABORT]		= { "Abort", 6, false },
	[T22_MTP_INIT]		= { "Init", 7, false },
	[T22_MTP_INIT_FAST]	= { "Init_Fast", 7, true },
	[T22_MTP_SEND]		= { "Send", 5, true },
	[T22_MTP_SEND_LAST]	= { "Send_Last", 5, true },
	[T22_MTP_ACK]		= { "Ack", 8, false },
};

/**
 * t22_mtp_command_name() - name an MSC-MTP command
 * @command: an enum t22_mtp_command
 *
 * Return: the name, or NULL if the standard does not list the number.
 */
const char *t22_mtp_command_name(u32 command)
{
	return command < ARRAY_SIZE(commands) ? commands[command].name : NULL;
}

/**
 * t22_mtp_reason_name() - name the reason for an Abort
 * @reason: an enum t22_mtp_reason
 *
 * Return: the name, or NULL if the standard does not list the number.
 */
const char *t22_mtp_reason_name(u32 reason)
{
	static const char *const names[] = {
		[T22_MTP_GENERAL]	= "general error",
		[T22_MTP_TIMEOUT]	= "timeout",
		[T22_MTP_NO_MEMORY]	= "out of memory",
		[T22_MTP_UNEXPECTED]	= "unexpected segment",
		[T22_MTP_BAD_VERSION]	= "unknown version",
	};

	return reason < ARRAY_SIZE(names) ? names[reason] : NULL;
}

/**
 * t22_mtp_overhead() - give the size of a frame's headers
 * @command: an enum t22_mtp_command
 * @ip_len: the length of the IP address in the header: 0, 4 or 16
 *
 * Return: the number of octets ahead of the data.
 */
u32 t22_mtp_overhead(u32 command, u32 ip_len)
{
	return T22_MTP_HEAD + ip_len + commands[command].size;
}

/* Returns whether the counter agrees with the data. */
static bool parse_command(struct t22_mtp_frame *frame, const u8 *at)
{
	switch (frame->command) {
	case T22_MTP_ABORT:
		frame->reason = get_unaligned_be32(at + 1);
		frame->last_command = at[5] >> COMMAND_SHIFT;
		frame->last_handle = at[5] % T22_MTP_HANDLES;
		return true;
	case T22_MTP_INIT:
		frame->version = at[1];
		frame->with_ack = at[2] & WITH_ACK;
		frame->count = get_unaligned_be32(at + 3);
		return frame->count;
	case T22_MTP_INIT_FAST:
		frame->version = at[1];
		frame->count = get_unaligned_be32(at + 2);
		frame->with_ack = at[6] & WITH_ACK;
		return frame->count && frame->count == frame->len;
	case T22_MTP_ACK:
		frame->version = at[1];
		frame->count = get_unaligned_be32(at + 2);
		frame->mss = get_unaligned_be16(at + 6);
		return true;
	default:
		frame->count = get_unaligned_be32(at + 1);
		return frame->count >= frame->len;
	}
}

/**
 * t22_mtp_parse() - decode an MSC-MTP frame
 * @frame: receives the fields
 * @bytes: the frame
 * @len: the number of octets
 *
 * Return: the frame's length, which may be less than @len, or -EBADMSG.
 */
int t22_mtp_parse(struct t22_mtp_frame *frame, const u8 *bytes, u32 len)
{
	u32 total, head;
	const u8 *at;

	memset(frame, 0, sizeof(*frame));
	if (len < T22_MTP_HEAD)
		return -EBADMSG;
	frame->priority = (bytes[0] & T22_MTP_PRIORITY_MASK) >> T22_MTP_PRIORITY_SHIFT;
	frame->mode = bytes[0] >> T22_MTP_MODE_SHIFT;
	frame->destination = get_unaligned_be16(bytes + T22_MTP_AT_DESTINATION);
	frame->source = get_unaligned_be16(bytes + T22_MTP_AT_SOURCE);
	total = get_unaligned_be16(bytes + T22_MTP_AT_LENGTH);
	if (frame->mode != T22_MTP_NORMAL)
		frame->ip_len = bytes[0] & T22_MTP_IPV6 ? 16 : 4;
	head = T22_MTP_HEAD + frame->ip_len;
	if (frame->mode > T22_MTP_FROM_IP || total > len || total <= head)
		return -EBADMSG;
	memcpy(frame->ip, bytes + T22_MTP_HEAD, frame->ip_len);

	at = bytes + head;
	frame->command = at[0] >> COMMAND_SHIFT;
	frame->handle = at[0] % T22_MTP_HANDLES;
	if (frame->command >= ARRAY_SIZE(commands))
		return -EBADMSG;
	head += commands[frame->command].size;
	if (total < head)
		return -EBADMSG;
	/* Octets after another command are let pass: a later version may add some. */
	if (commands[frame->command].has_data) {
		frame->data = bytes + head;
		frame->len = total - head;
	}
	return parse_command(frame, at) ? (int)total : -EBADMSG;
}

static void build_command(u8 *at, const struct t22_mtp_frame *frame)
{
	at[0] = frame->command << COMMAND_SHIFT | frame->handle;
	switch (frame->command) {
	case T22_MTP_ABORT:
		put_unaligned_be32(frame->reason, at + 1);
		at[5] = frame->last_command << COMMAND_SHIFT | frame->last_handle;
		break;
	case T22_MTP_INIT:
		at[1] = frame->version;
		at[2] = frame->with_ack ? WITH_ACK : 0;
		put_unaligned_be32(frame->count, at + 3);
		break;
	case T22_MTP_INIT_FAST:
		at[1] = frame->version;
		put_unaligned_be32(frame->count, at + 2);
		at[6] = frame->with_ack ? WITH_ACK : 0;
		break;
	case T22_MTP_ACK:
		at[1] = frame->version;
		put_unaligned_be32(frame->count, at + 2);
		put_unaligned_be16(frame->mss, at + 6);
		break;
	default:
		put_unaligned_be32(frame->count, at + 1);
	}
}

u32 t22_mtp_build(u8 *bytes, const struct t22_mtp_frame *frame)
{
	u32 head = t22_mtp_overhead(frame->command, frame->ip_len);

	bytes[0] = frame->mode << T22_MTP_MODE_SHIFT | frame->priority << T22_MTP_PRIORITY_SHIFT |
		   (frame->ip_len == 16 ? T22_MTP_IPV6 : 0);
	put_unaligned_be16(frame->destination, bytes + T22_MTP_AT_DESTINATION);
	put_unaligned_be16(frame->source, bytes + T22_MTP_AT_SOURCE);
	put_unaligned_be16(head + frame->len, bytes + T22_MTP_AT_LENGTH);
	memcpy(bytes + T22_MTP_HEAD, frame->ip, frame->ip_len);
	build_command(bytes + T22_MTP_HEAD + frame->ip_len, frame);
	if (frame->len)
		memcpy(bytes + head, frame->data, frame->len);
	return head + frame->len;
}

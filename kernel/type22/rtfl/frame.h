/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Defines the layout of the cyclic frames, MSCL and CDCL, and of the messages and packets in
 * them (IEC 61158-4-22, tables 32 and 34 to 37).
 */
#ifndef _TYPE22_RTFL_FRAME_H
#define _TYPE22_RTFL_FRAME_H

#include "wire.h"

/* Offsets from the type octet. */
#define T22_AT_CYCLE		1
#define T22_MSCL_AT_CONTROL	3
#define T22_MSCL_AT_TIME	4
#define T22_MSCL_AT_LENGTH	14
#define T22_MSCL_AT_COUNTS	18
#define T22_MSCL_AT_AREA	24
#define T22_CDCL_AT_NUMBER	3
#define T22_CDCL_AT_LENGTH	4
#define T22_CDCL_AT_AREA	8

/* Reading 4: the last device sets this bit of the type, to turn a write frame into a read frame. */
#define T22_TYPE_READ		0x01

/*
 * The fields of a valid MSCL or CDCL frame. Its area, which holds the messages or packets,
 * starts at offset @at_area and has @area octets, of which the first @fill are used.
 */
struct t22_cyclic {
	bool mscl;
	bool read;
	u8 number;		/* of a CDCL frame */
	u8 status;
	u16 cycle;
	u32 at_area;
	u32 area;
	u32 fill;
};

u32 t22_dlpdu_offset(const u8 *frame, u32 len);

const char *t22_cyclic_parse(struct t22_cyclic *cyclic, const u8 *dlpdu, u32 len, u32 msc_area);
/* Builds an empty write frame from @cyclic's mscl, number, cycle and area. Returns its length. */
u32 t22_cyclic_begin(struct t22_cyclic *cyclic, u8 *dlpdu);
void t22_cyclic_set_fill(const struct t22_cyclic *cyclic, u8 *dlpdu);

/*
 * A memcpy() that hides @len from the compiler. A compiler that knows @len to be small picks a
 * string instruction, which is slow to start.
 */
static inline void t22_copy(u8 *to, const u8 *from, size_t len)
{
	OPTIMIZER_HIDE_VAR(len);
	memcpy(to, from, len);
}

/**
 * t22_packet_pid() - read a CDC packet's PID
 * @packet: the packet
 *
 * Reading 23: in a packet the PID is big-endian, as in the data-link layer's table.
 *
 * Return: the PID.
 */
static inline u32 t22_packet_pid(const u8 *packet)
{
	return get_unaligned_be24(packet);
}

/**
 * t22_packet_size() - read a CDC packet's length
 * @packet: the packet
 *
 * Return: the length in octets, including the header.
 */
static inline u32 t22_packet_size(const u8 *packet)
{
	return packet[T22_PACKET_HEAD - 1];
}

/**
 * t22_packet_put() - write a CDC packet
 * @packet: receives the packet
 * @pid: the PID
 * @data: the data
 * @len: the length of @data, at most T22_PACKET_DATA_MAX
 *
 * Return: the packet's length, including the header.
 */
static inline u32 t22_packet_put(u8 *packet, u32 pid, const u8 *data, u32 len)
{
	put_unaligned_be24(pid, packet);
	packet[T22_PACKET_HEAD - 1] = T22_PACKET_HEAD + len;
	t22_copy(packet + T22_PACKET_HEAD, data, len);
	return T22_PACKET_HEAD + len;
}

const char *t22_packets_check(const u8 *packets, u32 len);

/**
 * t22_message_size() - read an MSC-MTP frame's length
 * @message: the frame
 *
 * Return: the length in octets, including the header.
 */
static inline u32 t22_message_size(const u8 *message)
{
	return get_unaligned_be16(message + T22_MTP_AT_LENGTH);
}

#endif /* _TYPE22_RTFL_FRAME_H */

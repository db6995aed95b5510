/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The layout of MSCL and CDCL frames (tables 32 and 34 to 37). */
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

/* Reading 4: the last device turns a write frame into a read frame, by this bit. */
#define T22_TYPE_READ		0x01

/* A frame whose structure is sound. */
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

/* Where the DLPDU begins after up to two VLAN tags, or 0 if there is none of Type 22. */
u32 t22_dlpdu_offset(const u8 *frame, u32 len);

/*
 * For types 0 to 3. @msc_area is that of the line if it is known, or else 0.
 * Returns NULL, or what is wrong.
 */
const char *t22_cyclic_parse(struct t22_cyclic *cyclic, const u8 *dlpdu, u32 len, u32 msc_area);
/* Makes an empty write frame from @cyclic's kind, number, cycle and area. Returns its length. */
u32 t22_cyclic_begin(struct t22_cyclic *cyclic, u8 *dlpdu);
void t22_cyclic_set_fill(const struct t22_cyclic *cyclic, u8 *dlpdu);

/* A compiler that knows @len to be small picks a string instruction, which is slow to start. */
static inline void t22_copy(u8 *to, const u8 *from, size_t len)
{
	OPTIMIZER_HIDE_VAR(len);
	memcpy(to, from, len);
}

/* Reading 23: in a packet the PID is big-endian, as the data-link layer's table has it. */
static inline u32 t22_packet_pid(const u8 *packet)
{
	return get_unaligned_be24(packet);
}

/* With its head. */
static inline u32 t22_packet_size(const u8 *packet)
{
	return packet[T22_PACKET_HEAD - 1];
}

static inline u32 t22_packet_put(u8 *packet, u32 pid, const u8 *data, u32 len)
{
	put_unaligned_be24(pid, packet);
	packet[T22_PACKET_HEAD - 1] = T22_PACKET_HEAD + len;
	t22_copy(packet + T22_PACKET_HEAD, data, len);
	return T22_PACKET_HEAD + len;
}

/* Whether packets fill @len octets exactly. Returns NULL, or what is wrong. */
const char *t22_packets_check(const u8 *packets, u32 len);

static inline u32 t22_message_size(const u8 *message)
{
	return get_unaligned_be16(message + T22_MTP_AT_LENGTH);
}

#endif /* _TYPE22_RTFL_FRAME_H */

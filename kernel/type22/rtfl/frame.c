// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Checks, parses and builds the cyclic frames, MSCL and CDCL, whose layout is in frame.h. */
#include "frame.h"

#define TAG_SIZE	4
#define TAGS_MAX	2
#define POINTER_SIZE	2

/**
 * t22_dlpdu_offset() - find the Type 22 DLPDU in an Ethernet frame, after up to two VLAN tags
 * @frame: the frame
 * @len: the frame's length
 *
 * Return: the DLPDU's offset, or 0 if the frame has none.
 */
u32 t22_dlpdu_offset(const u8 *frame, u32 len)
{
	u32 at;

	for (at = ETH_HLEN; at <= ETH_HLEN + TAGS_MAX * TAG_SIZE && at < len; at += TAG_SIZE) {
		u16 type = get_unaligned_be16(frame + at - ETH_TLEN);

		if (type == T22_ETHERTYPE)
			return at;
		if (type != ETH_P_8021Q && type != ETH_P_8021AD)
			break;
	}
	return 0;
}

/**
 * t22_packets_check() - check that a series of CDC packets fills a buffer exactly
 * @packets: the buffer
 * @len: the buffer's length
 *
 * Return: NULL, or a constant string that says what is wrong.
 */
const char *t22_packets_check(const u8 *packets, u32 len)
{
	u32 at = 0;

	while (at + T22_PACKET_HEAD <= len) {
		if (t22_packet_size(packets + at) < T22_PACKET_HEAD)
			return "a packet is shorter than its head";
		at += t22_packet_size(packets + at);
	}
	return at == len ? NULL : "a packet runs past the end";
}

static const char *check_messages(const u8 *messages, u32 len)
{
	u32 at = 0;

	while (at + T22_MTP_HEAD <= len) {
		if (t22_message_size(messages + at) < T22_MTP_HEAD)
			return "a message is shorter than its head";
		at += t22_message_size(messages + at);
	}
	return at == len ? NULL : "a message runs past the end";
}

/*
 * Reading 2: the length field counts the octets between itself and the status octet, which
 * comes before any padding. Returns the offset of the first of those octets.
 */
static u32 counted_from(const struct t22_cyclic *cyclic)
{
	return (cyclic->mscl ? T22_MSCL_AT_LENGTH : T22_CDCL_AT_LENGTH) + sizeof(__be16);
}

/**
 * t22_cyclic_parse() - check and parse an MSCL or CDCL frame
 * @cyclic: receives the frame's fields
 * @dlpdu: a DLPDU of type 0 to 3
 * @len: the DLPDU's length, at least 1, including any padding
 * @msc_area: the size of the line's message area, or 0 if that is unknown
 *
 * Return: NULL, or a constant string that says what is wrong.
 */
const char *t22_cyclic_parse(struct t22_cyclic *cyclic, const u8 *dlpdu, u32 len, u32 msc_area)
{
	u32 from, length;

	cyclic->mscl = dlpdu[0] <= T22_MSCL_READ;
	cyclic->read = dlpdu[0] & T22_TYPE_READ;
	cyclic->at_area = cyclic->mscl ? T22_MSCL_AT_AREA : T22_CDCL_AT_AREA;
	if (len <= cyclic->at_area)
		return "the frame ends within its header";
	from = counted_from(cyclic);
	length = get_unaligned_be16(dlpdu + from - sizeof(__be16));
	/*
	 * The standard can also be read so that the length omits the priority counts. Accept
	 * that.
	 */
	if (cyclic->mscl && msc_area && length == msc_area + POINTER_SIZE)
		cyclic->area = msc_area;
	else if (from + length >= cyclic->at_area)
		cyclic->area = from + length - cyclic->at_area;
	else
		return "the length is too small";
	if (cyclic->at_area + cyclic->area >= min_t(u32, len, T22_DLPDU_MAX))
		return "the length runs past the frame";

	cyclic->cycle = get_unaligned_be16(dlpdu + T22_AT_CYCLE);
	cyclic->number = cyclic->mscl ? 0 : dlpdu[T22_CDCL_AT_NUMBER];
	cyclic->status = dlpdu[cyclic->at_area + cyclic->area];
	/* Reading 3: the write pointer counts the octets of the area that are filled. */
	cyclic->fill = get_unaligned_be16(dlpdu + from);
	if (cyclic->fill > cyclic->area)
		return "the write pointer is past the area";
	return cyclic->mscl ? check_messages(dlpdu + cyclic->at_area, cyclic->fill) :
			      t22_packets_check(dlpdu + cyclic->at_area, cyclic->fill);
}

u32 t22_cyclic_begin(struct t22_cyclic *cyclic, u8 *dlpdu)
{
	u32 from = counted_from(cyclic), end;

	cyclic->at_area = cyclic->mscl ? T22_MSCL_AT_AREA : T22_CDCL_AT_AREA;
	cyclic->fill = 0;
	end = cyclic->at_area + cyclic->area;
	memset(dlpdu, 0, end + 1);
	dlpdu[0] = cyclic->mscl ? T22_MSCL_WRITE : T22_CDCL_WRITE;
	put_unaligned_be16(cyclic->cycle, dlpdu + T22_AT_CYCLE);
	if (!cyclic->mscl)
		dlpdu[T22_CDCL_AT_NUMBER] = cyclic->number;
	put_unaligned_be16(end - from, dlpdu + from - sizeof(__be16));
	return end + 1;
}

void t22_cyclic_set_fill(const struct t22_cyclic *cyclic, u8 *dlpdu)
{
	put_unaligned_be16(cyclic->fill, dlpdu + counted_from(cyclic));
}

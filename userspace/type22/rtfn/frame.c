// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the frames of CDCN. */
#include "frame.h"
#include "type22/rtfl/frame.h"

/* Reading 18: in a data DLPDU this field counts the octets of the packets, and no others. */
#define AT_COUNT	2

/**
 * t22_cdcn_next_packet() - take the next packet of a T22_CDCN_DATA frame
 * @cdcn: the frame, which is advanced
 * @packet: receives the packet, whose data point into the frame
 *
 * Return: false at the end, or at a malformed packet.
 */
bool t22_cdcn_next_packet(struct t22_cdcn *cdcn, struct t22_cdcn_packet *packet)
{
	u32 size = cdcn->len < T22_PACKET_HEAD ? 0 : t22_packet_size(cdcn->body);

	if (size < T22_PACKET_HEAD || size > cdcn->len)
		return false;
	packet->pid = t22_packet_pid(cdcn->body);
	packet->data = cdcn->body + T22_PACKET_HEAD;
	packet->len = size - T22_PACKET_HEAD;
	cdcn->body += size;
	cdcn->len -= size;
	return true;
}

/**
 * t22_cdcn_next_id() - take the next PID of any CDCN frame but T22_CDCN_DATA
 * @cdcn: the frame, which is advanced
 * @id: receives the entry
 *
 * Return: false at the end.
 */
bool t22_cdcn_next_id(struct t22_cdcn *cdcn, struct t22_cdcn_id *id)
{
	if (cdcn->len < T22_CDCN_ID_SIZE)
		return false;
	id->pid = get_unaligned_be24(cdcn->body);
	/* Reading 18: UseUDP is 0 for plain frames, and anything else for UDP. */
	id->udp = cdcn->body[3];
	memcpy(id->ip, cdcn->body + 4, sizeof(id->ip));
	cdcn->body += T22_CDCN_ID_SIZE;
	cdcn->len -= T22_CDCN_ID_SIZE;
	return true;
}

/**
 * t22_cdcn_parse() - check a whole CDCN frame, of type 0x40 to 0x44 or 0x60
 * @cdcn: receives its header and body
 * @dlpdu: the frame
 * @len: the number of octets
 *
 * Return: 0, or -EBADMSG.
 */
int t22_cdcn_parse(struct t22_cdcn *cdcn, const u8 *dlpdu, u32 len)
{
	u32 size;

	memset(cdcn, 0, sizeof(*cdcn));
	if (!len)
		return -EBADMSG;
	cdcn->type = dlpdu[0];
	if (cdcn->type == T22_CDCN_ALIVE)
		return 0;
	if (len < T22_CDCN_HEAD)
		return -EBADMSG;
	cdcn->version = dlpdu[1];
	size = get_unaligned_be16(dlpdu + AT_COUNT);
	if (cdcn->type >= T22_CDCN_SUBSCRIBE && cdcn->type <= T22_CDCN_UNPUBLISHED)
		size *= T22_CDCN_ID_SIZE;
	else if (cdcn->type != T22_CDCN_DATA)
		return -EBADMSG;
	if (size > len - T22_CDCN_HEAD)
		return -EBADMSG;
	cdcn->body = dlpdu + T22_CDCN_HEAD;
	cdcn->len = size;
	return cdcn->type == T22_CDCN_DATA && t22_packets_check(cdcn->body, size) ? -EBADMSG : 0;
}

u32 t22_cdcn_begin(u8 *dlpdu, u32 type)
{
	dlpdu[0] = type;
	if (type == T22_CDCN_ALIVE)
		return 1;
	dlpdu[1] = T22_CDCN_VERSION;
	put_unaligned_be16(0, dlpdu + AT_COUNT);
	return T22_CDCN_HEAD;
}

u32 t22_cdcn_add_id(u8 *dlpdu, const struct t22_cdcn_id *id)
{
	u32 count = get_unaligned_be16(dlpdu + AT_COUNT);
	u32 len = T22_CDCN_HEAD + count * T22_CDCN_ID_SIZE;

	put_unaligned_be24(id->pid, dlpdu + len);
	dlpdu[len + 3] = id->udp;
	memcpy(dlpdu + len + 4, id->ip, sizeof(id->ip));
	put_unaligned_be16(count + 1, dlpdu + AT_COUNT);
	return len + T22_CDCN_ID_SIZE;
}

u32 t22_cdcn_add_packet(u8 *dlpdu, const struct t22_cdcn_packet *packet)
{
	u32 size = get_unaligned_be16(dlpdu + AT_COUNT);
	u8 *at = dlpdu + T22_CDCN_HEAD + size;

	size += t22_packet_put(at, packet->pid, packet->data, packet->len);
	put_unaligned_be16(size, dlpdu + AT_COUNT);
	return T22_CDCN_HEAD + size;
}

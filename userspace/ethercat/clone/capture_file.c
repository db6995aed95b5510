// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a capture file, and keeps each EtherCAT frame in it as plain Ethernet with no padding. */
#include "capture.h"
#include "util/array.h"
#include "util/recording.h"
#include "util/text.h"

#define FILE_SIZE_MAX		BIT(30)

/* The size of the header and the datagrams, or 0 if they overrun @len. */
static u32 payload_size(const u8 *payload, u32 len)
{
	u32 at = ECAT_HEADER_SIZE, length;

	do {
		if (at + sizeof(struct ecat_datagram) > len)
			return 0;
		length = get_unaligned_le16(payload + at + offsetof(struct ecat_datagram, length));
		at += sizeof(struct ecat_datagram) + (length & ECAT_LENGTH_MASK) + ECAT_WKC_SIZE;
	} while (length & ECAT_MORE);
	return at <= len ? at : 0;
}

static int add_packet(void *arg, const struct recorded *p, struct problem *why)
{
	struct capture_frame *frames;
	struct capture *cap = arg;
	struct payload found;
	u32 at, size;
	u8 *bytes;

	cap->total++;
	if (!recorded_payload(p, ECAT_ETHERTYPE, ECAT_UDP_PORT, &found) || found.fragment)
		return 0;
	at = found.at;
	if (at + ECAT_HEADER_SIZE <= p->len &&
	    get_unaligned_le16(p->bytes + at) >> ECAT_TYPE_SHIFT != ECAT_TYPE_DATAGRAMS)
		return 0;
	size = payload_size(p->bytes + at, min_t(u32, p->len - at, ESC_FRAME_MAX - ETH_HLEN));
	if (!size) {
		if (p->len < p->wire_len)
			cap->clipped++;
		else
			cap->malformed++;
		return 0;
	}

	frames = array_grow(cap->frames, cap->frame_count, sizeof(*frames));
	if (!frames)
		return fail_memory(why);
	cap->frames = frames;
	bytes = malloc(ETH_HLEN + size);
	if (!bytes)
		return fail_memory(why);
	/* A cooked capture has no destination. */
	memset(bytes, 0xff, ETH_ALEN);
	if (found.destination)
		memcpy(bytes, found.destination, ETH_ALEN);
	memcpy(bytes + ETH_ALEN, found.source, ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, bytes + ETH_HLEN - 2);
	memcpy(bytes + ETH_HLEN, p->bytes + at, size);
	frames[cap->frame_count++] = (struct capture_frame){
		.bytes = bytes, .time = p->time, .len = ETH_HLEN + size, .number = cap->total,
	};
	return 0;
}

int capture_read(struct capture *cap, const char *path, struct problem *why)
{
	FILE *file;
	u8 *data;
	u32 len;
	int err;

	err = file_load(path, FILE_SIZE_MAX, &data, &len, why);
	if (err)
		return err;
	file = fmemopen(data, len, "r");
	err = file ? recording_walk(file, add_packet, cap, why) : fail_memory(why);
	free(data);
	if (err != -EBADMSG)
		return err ? fail_at(why, err, "%s", path) : 0;
	capture_note(cap, "the file is cut off or damaged after frame %u; what is whole is used",
		     cap->total);
	return 0;
}

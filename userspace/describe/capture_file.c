// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * From a capture file to its EtherCAT frames. libpcap reads pcap. It refuses a
 * pcapng whose interfaces differ in link type or snap length, so those are
 * read here.
 */
#include <netinet/in.h>
#include <pcap/pcap.h>

#include "array.h"
#include "capture.h"
#include "text.h"

#define FILE_SIZE_MAX		BIT(30)
#define UDP_HEADER_SIZE		8
#define IP_HEADER_MIN		20

#define NG_SECTION		0x0a0d0d0a
#define NG_INTERFACE		1
#define NG_OLD_PACKET		2
#define NG_SIMPLE_PACKET	3
#define NG_PACKET		6
#define NG_BYTE_ORDER		0x1a2b3c4d
#define NG_OPTION_RESOLUTION	9
#define NG_BLOCK_OVERHEAD	12

/* Where each link type has the source address and the EtherType. */
static const struct link_type {
	u32 type;
	u8 source;
	u8 protocol;
	u8 size;
} link_types[] = {
	{ DLT_EN10MB, 6, 12, 14 },
	{ DLT_LINUX_SLL, 6, 14, 16 },
	{ DLT_LINUX_SLL2, 12, 0, 20 },
	{ DLT_NETANALYZER, 10, 16, 18 },
	{ DLT_NETANALYZER_TRANSPARENT, 18, 24, 26 },
};

struct packet {
	const u8 *bytes;
	u64 time;
	u32 len;
	u32 wire_len;
	u32 link_type;
};

/* Where the EtherCAT header is, or 0 for other traffic. */
static u32 find_payload(const struct packet *p, const struct link_type *link)
{
	u16 protocol = get_unaligned_be16(p->bytes + link->protocol);
	u32 at = link->size, udp;
	const u8 *ip;

	for (; (protocol == ETH_P_8021Q || protocol == ETH_P_8021AD) && at + 4 <= p->len; at += 4)
		protocol = get_unaligned_be16(p->bytes + at + 2);
	if (protocol == ECAT_ETHERTYPE)
		return at;
	if (protocol != ETH_P_IP || at + IP_HEADER_MIN > p->len)
		return 0;
	ip = p->bytes + at;
	udp = at + 4 * (ip[0] & 0xf);
	if (ip[9] != IPPROTO_UDP || (get_unaligned_be16(ip + 6) & 0x3fff) ||
	    udp + UDP_HEADER_SIZE > p->len)
		return 0;
	if (get_unaligned_be16(p->bytes + udp) != ECAT_UDP_PORT &&
	    get_unaligned_be16(p->bytes + udp + 2) != ECAT_UDP_PORT)
		return 0;
	return udp + UDP_HEADER_SIZE;
}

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

static int add_packet(struct capture *cap, const struct packet *p, struct problem *why)
{
	const struct link_type *link = link_types;
	struct capture_frame *frames;
	u32 at, size;
	u8 *bytes;

	cap->total++;
	while (link->type != p->link_type)
		if (++link == link_types + ARRAY_SIZE(link_types))
			return 0;
	at = p->len >= link->size ? find_payload(p, link) : 0;
	if (!at || (at + ECAT_HEADER_SIZE <= p->len &&
		    get_unaligned_le16(p->bytes + at) >> ECAT_TYPE_SHIFT != ECAT_TYPE_DATAGRAMS))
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
	if (link->protocol == link->source + ETH_ALEN)
		memcpy(bytes, p->bytes + link->source - ETH_ALEN, ETH_ALEN);
	memcpy(bytes + ETH_ALEN, p->bytes + link->source, ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, bytes + ETH_HLEN - 2);
	memcpy(bytes + ETH_HLEN, p->bytes + at, size);
	frames[cap->frame_count++] = (struct capture_frame){
		.bytes = bytes, .time = p->time, .len = ETH_HLEN + size, .number = cap->total,
	};
	return 0;
}

static void note_cut(struct capture *cap)
{
	capture_note(cap, "the file is cut off or damaged after frame %u; what is whole is used",
		     cap->total);
}

static int read_pcap(struct capture *cap, u8 *data, u32 len, struct problem *why)
{
	char error[PCAP_ERRBUF_SIZE];
	FILE *file = fmemopen(data, len, "r");
	struct pcap_pkthdr *head;
	struct packet p;
	int got = 0, err = 0;
	pcap_t *pcap;

	if (!file)
		return fail_memory(why);
	pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, error);
	if (!pcap) {
		fclose(file);
		if (len >= 2 && data[0] == 0x1f && data[1] == 0x8b)
			return fail(why, -EINVAL, "not a capture but a gzip file: unpack it first");
		if (len >= 4 && strstr(error, "truncated") &&
		    (data[0] == 0xa1 || data[3] == 0xa1))
			return fail(why, -EINVAL, "the file is cut off within its header");
		return fail(why, -EINVAL, "not a capture in pcap or pcapng format");
	}
	p.link_type = pcap_datalink(pcap);
	while (!err && (got = pcap_next_ex(pcap, &head, &p.bytes)) > 0) {
		p.time = (u64)head->ts.tv_sec * NSEC_PER_SEC + head->ts.tv_usec;
		p.len = head->caplen;
		p.wire_len = head->len;
		err = add_packet(cap, &p, why);
	}
	if (got == PCAP_ERROR)
		note_cut(cap);
	pcap_close(pcap);
	return err;
}

struct ng_interface {
	u32 link_type;
	u64 per_second;
};

struct ng_section {
	struct ng_interface *interfaces;
	u32 count;
	bool big_endian;
};

static u16 ng16(const struct ng_section *s, const u8 *p)
{
	return s->big_endian ? get_unaligned_be16(p) : get_unaligned_le16(p);
}

static u32 ng32(const struct ng_section *s, const u8 *p)
{
	return s->big_endian ? __builtin_bswap32(get_unaligned_le32(p)) : get_unaligned_le32(p);
}

static int ng_interface(struct ng_section *s, const u8 *body, u32 len, struct problem *why)
{
	struct ng_interface *interfaces;
	u32 at, resolution = 6, i;
	u64 per_second = 1;

	if (len < 8)
		return -EBADMSG;
	for (at = 8; at + 4 < len; at += 4 + ALIGN((u32)ng16(s, body + at + 2), 4))
		if (ng16(s, body + at) == NG_OPTION_RESOLUTION)
			resolution = body[at + 4];
	for (i = 0; i < (resolution & 0x7f) && per_second < U64_MAX / 10; i++)
		per_second *= resolution & 0x80 ? 2 : 10;
	interfaces = array_grow(s->interfaces, s->count, sizeof(*interfaces));
	if (!interfaces)
		return fail_memory(why);
	s->interfaces = interfaces;
	interfaces[s->count++] = (struct ng_interface){ ng16(s, body), per_second };
	return 0;
}

static int ng_packet(struct capture *cap, const struct ng_section *s, u32 type, const u8 *body,
		     u32 len, struct problem *why)
{
	u32 head = type == NG_SIMPLE_PACKET ? 4 : 20, id = 0;
	struct packet p = {};
	u64 ticks = 0, rate;

	if (len < head)
		return -EBADMSG;
	p.bytes = body + head;
	p.wire_len = ng32(s, body + head - 4);
	p.len = min(p.wire_len, len - head);
	if (type != NG_SIMPLE_PACKET) {
		id = type == NG_PACKET ? ng32(s, body) : ng16(s, body);
		ticks = (u64)ng32(s, body + 4) << 32 | ng32(s, body + 8);
		p.len = ng32(s, body + 12);
	}
	if (id >= s->count || p.len > len - head)
		return -EBADMSG;
	rate = s->interfaces[id].per_second;
	p.link_type = s->interfaces[id].link_type;
	p.time = ticks / rate * NSEC_PER_SEC +
		 (u64)((double)(ticks % rate) / (double)rate * NSEC_PER_SEC);
	return add_packet(cap, &p, why);
}

static int read_pcapng(struct capture *cap, const u8 *data, u32 len, struct problem *why)
{
	struct ng_section s = {};
	u32 type, size;
	int err = 0;

	for (; len >= NG_BLOCK_OVERHEAD && !err; data += size, len -= size) {
		type = ng32(&s, data);
		if (type == NG_SECTION) {
			s.big_endian = get_unaligned_le32(data + 8) != NG_BYTE_ORDER;
			s.count = 0;
		}
		size = ng32(&s, data + 4);
		if (size < NG_BLOCK_OVERHEAD || size > len || ng32(&s, data + size - 4) != size)
			break;
		if (type == NG_INTERFACE)
			err = ng_interface(&s, data + 8, size - NG_BLOCK_OVERHEAD, why);
		else if (type == NG_PACKET || type == NG_SIMPLE_PACKET || type == NG_OLD_PACKET)
			err = ng_packet(cap, &s, type, data + 8, size - NG_BLOCK_OVERHEAD, why);
	}
	free(s.interfaces);
	if (err && err != -EBADMSG)
		return err;
	if (err || len)
		note_cut(cap);
	return 0;
}

int capture_read(struct capture *cap, const char *path, struct problem *why)
{
	u8 *data;
	u32 len;
	int err;

	err = file_load(path, FILE_SIZE_MAX, &data, &len, why);
	if (err)
		return err;
	if (!len)
		err = fail(why, -EINVAL, "the file is empty");
	else if (len >= 4 && get_unaligned_le32(data) == NG_SECTION)
		err = read_pcapng(cap, data, len, why);
	else
		err = read_pcap(cap, data, len, why);
	free(data);
	return err ? fail_at(why, err, "%s", path) : 0;
}

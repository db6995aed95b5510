// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reads capture files. libpcap reads the pcap format. It refuses a pcapng file whose
 * interfaces differ in link type or snap length, so this file parses pcapng itself.
 */
#include <netinet/in.h>
#include <pcap/pcap.h>

#include "array.h"
#include "recording.h"

#define UDP_HEADER_SIZE		8
#define IP_HEADER_MIN		20
#define IP_MORE_FRAGMENTS	0x2000
#define IP_FRAGMENT_OFFSET	0x1fff
#define VLAN_ID			0x0fff

#define NG_SECTION		0x0a0d0d0a
#define NG_INTERFACE		1
#define NG_OLD_PACKET		2
#define NG_SIMPLE_PACKET	3
#define NG_PACKET		6
#define NG_BYTE_ORDER		0x1a2b3c4d
#define NG_OPTION_RESOLUTION	9
#define NG_BLOCK_OVERHEAD	12
#define NG_BLOCK_MAX		BIT(24)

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

struct walk {
	recorded_fn fn;
	void *arg;
};

static bool find_in_udp(const struct recorded *p, u16 port, struct payload *found)
{
	const u8 *ip = p->bytes + found->at;
	u32 udp, size;

	if (found->at + IP_HEADER_MIN > p->len)
		return false;
	udp = found->at + 4 * (ip[0] & 0xf);
	if (ip[9] != IPPROTO_UDP || (get_unaligned_be16(ip + 6) & IP_FRAGMENT_OFFSET) ||
	    udp + UDP_HEADER_SIZE > p->len)
		return false;
	found->source_ip = ip + 12;
	found->destination_ip = ip + 16;
	found->fragment = get_unaligned_be16(ip + 6) & IP_MORE_FRAGMENTS;
	found->source_port = get_unaligned_be16(p->bytes + udp);
	found->destination_port = get_unaligned_be16(p->bytes + udp + 2);
	found->at = udp + UDP_HEADER_SIZE;
	size = max_t(u32, get_unaligned_be16(p->bytes + udp + 4), UDP_HEADER_SIZE);
	found->len = min(size - UDP_HEADER_SIZE, p->len - found->at);
	return found->source_port == port || found->destination_port == port;
}

/**
 * recorded_payload() - find a protocol's payload in a captured frame
 * @p: the frame
 * @ethertype: the protocol's EtherType
 * @port: its UDP port, which may be the source or the destination
 * @found: receives the addresses and the payload's place
 *
 * Return: false for other traffic.
 */
bool recorded_payload(const struct recorded *p, u16 ethertype, u16 port, struct payload *found)
{
	const struct link_type *link = link_types;
	u16 protocol;
	u32 at;

	while (link->type != p->link_type)
		if (++link == link_types + ARRAY_SIZE(link_types))
			return false;
	if (p->len < link->size)
		return false;
	*found = (struct payload){ .source = p->bytes + link->source };
	if (link->protocol == link->source + ETH_ALEN)
		found->destination = found->source - ETH_ALEN;

	protocol = get_unaligned_be16(p->bytes + link->protocol);
	at = link->size;
	for (; (protocol == ETH_P_8021Q || protocol == ETH_P_8021AD) && at + 4 <= p->len; at += 4) {
		found->tagged = true;
		found->vlan = get_unaligned_be16(p->bytes + at) & VLAN_ID;
		protocol = get_unaligned_be16(p->bytes + at + 2);
	}
	found->at = at;
	found->len = p->len - at;
	return protocol == ethertype || (protocol == ETH_P_IP && find_in_udp(p, port, found));
}

/* Closes @file. */
static int read_pcap(const struct walk *walk, FILE *file, const u8 *magic, struct problem *why)
{
	char error[PCAP_ERRBUF_SIZE];
	struct pcap_pkthdr *head;
	int got = 0, err = 0;
	struct recorded p;
	pcap_t *pcap;

	pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, error);
	if (!pcap) {
		fclose(file);
		if (magic[0] == 0x1f && magic[1] == 0x8b)
			return fail(why, -EINVAL, "not a capture but a gzip file: unpack it first");
		if (magic[3] && strstr(error, "truncated") &&
		    (magic[0] == 0xa1 || magic[3] == 0xa1))
			return fail(why, -EINVAL, "the file is cut off within its header");
		return fail(why, -EINVAL, "not a capture in pcap or pcapng format");
	}
	p.link_type = pcap_datalink(pcap);
	while (!err && (got = pcap_next_ex(pcap, &head, &p.bytes)) > 0) {
		p.time = (u64)head->ts.tv_sec * NSEC_PER_SEC + head->ts.tv_usec;
		p.len = head->caplen;
		p.wire_len = head->len;
		err = walk->fn(walk->arg, &p, why);
	}
	pcap_close(pcap);
	return got == PCAP_ERROR ? -EBADMSG : err;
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

static int ng_packet(const struct walk *walk, const struct ng_section *s, u32 type, const u8 *body,
		     u32 len, struct problem *why)
{
	u32 head = type == NG_SIMPLE_PACKET ? 4 : 20, id = 0;
	struct recorded p = {};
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
	return walk->fn(walk->arg, &p, why);
}

/* @head is the block's first NG_BLOCK_OVERHEAD bytes. */
static int ng_block(const struct walk *walk, struct ng_section *s, FILE *file, const u8 *head,
		    struct problem *why)
{
	u32 type = ng32(s, head), size, len;
	int err = 0;
	u8 *block;

	if (type == NG_SECTION) {
		s->big_endian = get_unaligned_le32(head + 8) != NG_BYTE_ORDER;
		s->count = 0;
	}
	size = ng32(s, head + 4);
	if (size < NG_BLOCK_OVERHEAD || size > NG_BLOCK_MAX)
		return -EBADMSG;
	block = malloc(size);
	if (!block)
		return fail_memory(why);
	memcpy(block, head, NG_BLOCK_OVERHEAD);
	len = size - NG_BLOCK_OVERHEAD;
	if (fread(block + NG_BLOCK_OVERHEAD, 1, len, file) != len ||
	    ng32(s, block + size - 4) != size)
		err = -EBADMSG;
	else if (type == NG_INTERFACE)
		err = ng_interface(s, block + 8, len, why);
	else if (type == NG_PACKET || type == NG_SIMPLE_PACKET || type == NG_OLD_PACKET)
		err = ng_packet(walk, s, type, block + 8, len, why);
	free(block);
	return err;
}

static int read_pcapng(const struct walk *walk, FILE *file, struct problem *why)
{
	struct ng_section s = {};
	u8 head[NG_BLOCK_OVERHEAD];
	int err = 0;
	size_t got;

	while (!err && (got = fread(head, 1, sizeof(head), file)))
		err = got == sizeof(head) ? ng_block(walk, &s, file, head, why) : -EBADMSG;
	free(s.interfaces);
	return err ?: ferror(file) ? -EBADMSG : 0;
}

/**
 * recording_walk() - call a function for each frame of a capture
 * @file: the capture, which may be a pipe; it is always closed
 * @fn: the function
 * @arg: passed to @fn
 * @why: receives the cause of a failure
 *
 * Return: 0, what @fn ended the walk with, or a negative errno. -EBADMSG, which leaves @why
 * unset, means that the file is cut off or damaged after the frames that @fn was given.
 */
int recording_walk(FILE *file, recorded_fn fn, void *arg, struct problem *why)
{
	const struct walk walk = { .fn = fn, .arg = arg };
	u8 magic[4] = {};
	size_t got = fread(magic, 1, sizeof(magic), file);
	int err = 0;

	if (!got)
		err = ferror(file) ? fail(why, -EIO, "%s", strerror(errno)) :
				     fail(why, -EINVAL, "the file is empty");
	/* A pipe cannot be rewound. The C libraries of Linux take back this much. */
	while (got && !err)
		if (ungetc(magic[--got], file) == EOF)
			err = fail_memory(why);
	if (!err && get_unaligned_le32(magic) != NG_SECTION)
		return read_pcap(&walk, file, magic, why);
	err = err ?: read_pcapng(&walk, file, why);
	fclose(file);
	return err;
}

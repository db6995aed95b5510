// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's frames and commands (5.3, 5.4). */
#include "model.h"

#define HEAD		10
#define ADP		2
#define ADO		4
#define LENGTH		6
#define IRQ		8

static u32 data_len(const u8 *dg)
{
	return get_unaligned_le16(dg + LENGTH) & ECAT_LENGTH_MASK;
}

static u8 *next_datagram(u8 *dg)
{
	if (!(get_unaligned_le16(dg + LENGTH) & ECAT_MORE))
		return NULL;
	return dg + HEAD + data_len(dg) + ECAT_WKC_SIZE;
}

static void add16(u8 *field, u32 n)
{
	put_unaligned_le16(get_unaligned_le16(field) + n, field);
}

static void or16(u8 *field, u32 bits)
{
	put_unaligned_le16(get_unaligned_le16(field) | bits, field);
}

/* Reads into @data and writes from @in. */
static bool physical(struct model_slave *s, u8 *dg, const u8 *in, bool write, bool merge)
{
	struct model_access acc = {
		.side = MODEL_MASTER, .addr = get_unaligned_le16(dg + ADO), .len = data_len(dg),
	};
	u8 value, *data = dg + HEAD;
	bool any = false;
	u32 i;

	for (i = 0; i < acc.len; i++) {
		if (write) {
			any |= !model_write_byte(s, &acc, acc.addr + i, in[i], 0xff);
		} else if (!model_read_byte(s, &acc, acc.addr + i, &value)) {
			data[i] = merge ? data[i] | value : value;
			any = true;
		}
	}
	return any;
}

static bool logical(struct model_slave *s, u8 *dg, u8 type, u8 *data)
{
	bool any = false;
	u32 n;

	for (n = 0; n < s->conf.profile.fmmus; n++)
		any |= model_fmmu(s, n, type, get_unaligned_le32(dg + ADP), data, data_len(dg));
	return any;
}

static bool has_address(const struct model_slave *s, u32 adp)
{
	return adp == model_get(s, ESC_REG_STATION, 2) ||
	       (s->mem[ESC_REG_ALIAS_ENABLE] && adp == model_get(s, ESC_REG_ALIAS, 2));
}

static void execute(struct model_slave *s, u8 *dg)
{
	enum { NOBODY, POSITION, STATION, BROADCAST, LOGICAL };
	enum { R = 1, W = 2, RW = R | W, RMW = 4 };
	static const struct {
		u8 mode, op;
	} commands[256] = {
		[1] = { POSITION, R }, { POSITION, W }, { POSITION, RW },
		[4] = { STATION, R }, { STATION, W }, { STATION, RW },
		[7] = { BROADCAST, R }, { BROADCAST, W }, { BROADCAST, RW },
		[10] = { LOGICAL, R }, { LOGICAL, W }, { LOGICAL, RW },
		[13] = { POSITION, RMW }, { STATION, RMW },
	};
	u32 mode = commands[dg[0]].mode, op = commands[dg[0]].op;
	u32 adp = get_unaligned_le16(dg + ADP), len = data_len(dg);
	bool mine = true, read, wrote;
	u8 in[ESC_FRAME_MAX];

	if (mode == POSITION || mode == BROADCAST)
		add16(dg + ADP, 1);
	if (mode == POSITION)
		mine = adp == 0;
	if (mode == STATION)
		mine = has_address(s, adp);
	if (op == RMW)
		op = mine ? R : W;
	else if (!mine)
		return;
	if (op == RW &&
	    s->conf.profile.features & (mode == LOGICAL ? ESC_FEATURE_NO_LRW : ESC_FEATURE_NO_RW))
		return;

	memcpy(in, dg + HEAD, len);
	if (mode == LOGICAL) {
		read = op & R && logical(s, dg, ESC_FMMU_READ, dg + HEAD);
		wrote = op & W && logical(s, dg, ESC_FMMU_WRITE, in);
	} else {
		read = op & R && physical(s, dg, in, false, mode == BROADCAST);
		wrote = op & W && physical(s, dg, in, true, false);
	}
	add16(dg + HEAD + len, read + wrote * (op == RW ? 2 : 1));
}

/* Table 10, and no fragment but the first. */
static bool is_udp(const u8 *ip, u32 len)
{
	return len >= 28 && ip[0] == 0x45 && !(ip[6] & 0x1f) && !ip[7] && ip[9] == 17 &&
	       ip[22] == 0x88 && ip[23] == 0xa4;
}

/* The first datagram's offset, or 0 if the frame is not ours. */
static u32 first_datagram(const u8 *frame, u32 len, bool *udp)
{
	u32 type = 2 * ETH_ALEN, header;

	if (len >= type + 2 && get_unaligned_be16(frame + type) == ETH_P_8021Q)
		type += 4;
	if (len < type + 2)
		return 0;
	header = type + 2;
	*udp = get_unaligned_be16(frame + type) == ETH_P_IP && is_udp(frame + header, len - header);
	if (*udp)
		header += 28;
	else if (get_unaligned_be16(frame + type) != ECAT_ETHERTYPE)
		return 0;
	if (len >= header + 2 && frame[header + 1] >> 4 != ECAT_TYPE_DATAGRAMS)
		return 0;
	return header + 2;
}

bool model_frame_is_ours(const u8 *frame, u32 len)
{
	bool udp;

	return first_datagram(frame, len, &udp);
}

static bool is_sound(u8 *frame, u32 at, u32 len)
{
	if (len > ESC_FRAME_MAX)
		return false;
	for (;;) {
		u8 *dg = frame + at;

		if (at + HEAD > len)
			return false;
		at += HEAD + data_len(dg) + ECAT_WKC_SIZE;
		if (at > len)
			return false;
		if (!next_datagram(dg))
			return true;
	}
}

static bool has_circulated(u8 *dg)
{
	for (; dg; dg = next_datagram(dg))
		if (get_unaligned_le16(dg + LENGTH) & ECAT_CIRCULATED)
			return true;
	return false;
}

static void pass_unit(struct model_slave *s, u8 *frame, u8 *dg, bool turned)
{
	u32 irq = model_get(s, ESC_REG_ECAT_EVENT, 2) & model_get(s, ESC_REG_ECAT_EVENT_MASK, 2);

	if (s->mem[ESC_REG_DL_CONTROL] & ESC_DL_DESTROY)
		frame[ETH_ALEN] |= 0x02;
	for (; dg; dg = next_datagram(dg)) {
		if (turned)
			or16(dg + LENGTH, ECAT_CIRCULATED);
		or16(dg + IRQ, irq);
		execute(s, dg);
	}
	model_end_frame(s, MODEL_MASTER);
}

static int forward(struct model *m, struct model_way *way)
{
	u32 i;

	for (i = 0; i < way->count; i++)
		if (way->units[i]->mem[ESC_REG_DL_CONTROL] & ESC_DL_DESTROY)
			way->verdict = ESC_DROP;
	m->stats.dropped += way->verdict == ESC_DROP;
	return way->verdict;
}

int model_frame(struct model *m, u32 port, u8 *frame, u32 len)
{
	struct model_way way;
	u32 i, first, reach;
	bool udp;
	u8 *dg;

	m->destroyed = false;
	first = first_datagram(frame, len, &udp);
	model_ports_walk(m, port, &way);
	if (!first)
		return m->exclusive ? forward(m, &way) : ESC_PASS;
	if (!is_sound(frame, first, len)) {
		for (i = 0; i < way.count; i++)
			model_count(way.units[i], ESC_REG_MALFORMED);
		m->stats.malformed++;
		return ESC_DROP;
	}

	for (reach = 0; reach < way.count; reach++)
		if (way.units[reach] == way.turned && has_circulated(frame + first))
			break;
	m->destroyed = model_catch(m, &way, &reach) || reach < way.count;
	for (i = 0; i < reach; i++) {
		if (udp)
			put_unaligned_be16(0, frame + first - 4);
		pass_unit(way.units[i], frame, frame + first, way.units[i] == way.turned);
	}
	if (m->destroyed)
		way.verdict = ESC_DROP;
	else if (way.lost_at)
		model_ports_lose_frame(way.lost_at, way.lost_at_port);
	m->stats.dropped += way.verdict == ESC_DROP;
	m->stats.frames += way.verdict != ESC_DROP;
	for (dg = frame + first; dg; dg = next_datagram(dg))
		m->stats.datagrams++;
	model_ports_relink(m);
	model_count_frame(m);
	return way.verdict;
}

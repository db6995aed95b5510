// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Random accesses, datagrams and frames. */
#include "random.h"

#define HEAD	sizeof(struct ecat_datagram)

/* Something in or around a sync manager's buffers, mostly the whole of one. */
static void draw_buffer(struct random_pair *p, const struct model_slave *s,
			struct random_access *acc)
{
	const struct model_sm *sm = &s->sms[random_below(p, random_one_in(p, 8) ? ESC_SMS_MAX : 4)];
	u32 len = clamp_t(u32, sm->len, 1, 40);

	acc->addr = sm->running ? sm->start : ESC_MEM_RAM + random_below(p, 32);
	acc->len = len;
	switch (random_below(p, 8)) {
	case 0:
		acc->len = random_from(p, 1, len);
		break;
	case 1:
		acc->len = random_from(p, 1, len);
		acc->addr += len - acc->len;
		break;
	case 2:
		acc->addr += random_below(p, 3 * len + 4) - 2;
		acc->len = random_below(p, 3 * len);
		break;
	}
}

static void draw_edge(struct random_pair *p, const struct model_slave *s, struct random_access *acc)
{
	u32 ram_end = ESC_MEM_RAM + 1024 * s->conf.profile.ram_kib;

	acc->addr = random_pick(p, 0x0a00, 0x0f00, 0x0f04, 0x0f20, 0x0f80, 0x1000, ram_end, 0xffff);
	acc->addr -= random_below(p, 6);
	acc->len = random_pick(p, 0, 1, 2, 3, 4, 8, 8, 160);
}

/* A register, and in @value something that is worth writing to it. */
static u64 draw_register(struct random_pair *p, struct random_access *acc)
{
	static const struct {
		u16 addr, len;
		u64 bits;
	} regs[] = {
		{ 0x0000, 10, 0 }, { 0x0103, 1, 1 }, { 0x0110, 2, 0 }, { 0x0120, 2, 0x1f },
		{ 0x0120, 1, 0x1f }, { 0x0130, 2, 0x11f }, { 0x0130, 1, 0x1f },
		{ 0x0130, 6, U64_MAX }, { 0x0200, 2, 0xffff }, { 0x0204, 4, 0xffff },
		{ 0x0210, 2, 0 }, { 0x0220, 4, 0 }, { 0x0300, 20, 0 }, { 0x030c, 1, 0xff },
		{ 0x0400, 2, 0x0c01 }, { 0x0410, 2, 0x31 }, { 0x0420, 2, 0x31 }, { 0x0440, 4, 0 },
		{ 0x0440, 1, 0 }, { 0x0500, 2, 0x0103 }, { 0x0502, 6, 0x00470101 },
		{ 0x0502, 8, 0xffff000000070201 }, { 0x0502, 4, 0x04430701 },
		{ 0x0502, 2, 0x0400 }, { 0x0502, 14, 0 }, { 0x0508, 8, U64_MAX },
		{ 0x0800, 0, 0 }, { 0x0805, 1, 0 }, { 0x080d, 1, 0 }, { 0x0815, 1, 0 },
		{ 0x080e, 1, 0x03 }, { 0x0817, 1, 0x03 }, { 0x0900, 4, 0 }, { 0x0910, 8, U64_MAX },
		{ 0x0910, 4, U64_MAX }, { 0x0920, 12, U64_MAX }, { 0x092c, 6, 0 },
		{ 0x0012, 2, 0x100f }, { 0x0010, 2, 0x1007 },
		{ 0x0510, 6, 0x31ff07030301 }, { 0x0516, 2, 0x0301 }, { 0x0517, 1, 0x03 },
		{ 0x0816, 1, 0xc1 }, { 0x0980, 2, 0x07ff }, { 0x0984, 12, 0 }, { 0x098e, 2, 0 },
		{ 0x0990, 16, U64_MAX }, { 0x09a0, 8, 0x003fffff001fffff }, { 0x09a8, 2, 0x0303 },
		{ 0x09ae, 2, 0 }, { 0x09b0, 16, 0 }, { 0x09c0, 8, 0 }, { 0x09c8, 8, 0 },
	};
	u32 n = random_below(p, ARRAY_SIZE(regs));

	acc->addr = regs[n].addr;
	acc->len = regs[n].len;
	if (random_one_in(p, 6)) {
		acc->addr += random_below(p, 4);
		acc->len = random_from(p, 1, 3);
	}
	return random_next(&p->state) & regs[n].bits;
}

void random_access(struct random_pair *p, u32 pos, struct random_access *acc)
{
	const struct model_slave *s = &p->model->slaves[pos];
	bool is_register = random_one_in(p, 3);
	u64 value = 0;

	if (random_odd(p)) {
		is_register = false;
		acc->addr = random_pick(p, 0, 1, 1, 2, 3, 4, 5, 6, 6, 8, 8, 9, 9) << 8;
		acc->addr += random_below(p, random_pick(p, 8, 0x48, 0x100));
		acc->len = random_below(p, random_pick(p, 4, 4, 16, 16, 300));
	} else if (is_register) {
		value = draw_register(p, acc);
	} else if (random_one_in(p, 8)) {
		draw_edge(p, s, acc);
	} else {
		draw_buffer(p, s, acc);
	}
	acc->addr &= 0xffff;
	random_fill(p, acc->data, acc->len);
	if (is_register)
		put_unaligned_le64(value, acc->data);
}

void random_frame_begin(struct random_frame *frame, bool tagged)
{
	memset(frame, 0, sizeof(*frame));
	memset(frame->bytes, 0xff, ETH_ALEN);
	frame->len = 2 * ETH_ALEN;
	if (tagged) {
		put_unaligned_be32((u32)ETH_P_8021Q << 16 | 7, frame->bytes + frame->len);
		frame->len += 4;
	}
	put_unaligned_be16(ECAT_ETHERTYPE, frame->bytes + frame->len);
	/* The length in the header is left at 0, as nobody may go by it. */
	put_unaligned_le16(ECAT_TYPE_DATAGRAMS << ECAT_TYPE_SHIFT, frame->bytes + frame->len + 2);
	frame->len += 2 + ECAT_HEADER_SIZE;
}

/* Returns the datagram's data, or NULL if there was no room for it. */
u8 *random_frame_add(struct random_frame *frame, u8 command, u32 address, const u8 *data, u32 len)
{
	struct ecat_datagram *dg = (void *)(frame->bytes + frame->len);
	struct ecat_datagram *last = (void *)(frame->bytes + frame->last);

	if (frame->len + HEAD + len + ECAT_WKC_SIZE > ESC_FRAME_MAX)
		return NULL;
	if (frame->last)
		last->length |= cpu_to_le16(ECAT_MORE);
	dg->command = command;
	dg->logical = cpu_to_le32(address);
	dg->length = cpu_to_le16(len);
	if (data)
		memcpy(dg + 1, data, len);
	frame->last = frame->len;
	frame->len += HEAD + len + ECAT_WKC_SIZE;
	return (u8 *)(dg + 1);
}

/* Fields that a master sends as 0, but a slave further up may not. */
static void soil(struct random_pair *p, u8 *data, u32 len)
{
	struct ecat_datagram *dg = (void *)(data - HEAD);

	dg->index = random_below(p, 256);
	if (!random_one_in(p, 8))
		return;
	dg->irq = cpu_to_le16(1 << random_below(p, 16));
	dg->length |= cpu_to_le16(random_pick(p, 0, 0x3800, ECAT_CIRCULATED));
	put_unaligned_le16(random_pick(p, 1, 0xff, 0xffff), data + len);
}

void random_frame_physical(struct random_pair *p, struct random_frame *frame)
{
	u8 command = random_pick(p, ECAT_APRD, ECAT_APRD, ECAT_APWR, ECAT_APWR, ECAT_APRW,
				 ECAT_FPRD, ECAT_FPRD, ECAT_FPWR, ECAT_FPWR, ECAT_FPRW, ECAT_BRD,
				 ECAT_BRD, ECAT_BWR, ECAT_BRW, ECAT_ARMW, ECAT_FRMW);
	bool station = command == ECAT_FRMW || (command >= ECAT_FPRD && command <= ECAT_FPRW);
	u32 pos = random_slave(p), adp = station ? RANDOM_STATION + pos : -pos;
	struct random_access acc;
	u8 *data;

	random_access(p, pos, &acc);
	if (random_one_in(p, 16)) {
		/* A remap, in among whatever else the frame does. */
		bool sm = random_one_in(p, 2);
		u32 n = random_below(p, 5);

		acc.addr = sm ? ESC_REG_SM(n) : ESC_REG_FMMU(n);
		acc.len = sm ? ESC_SM_SIZE : ESC_FMMU_SIZE;
		(sm ? random_map_sm : random_map_fmmu)(p, pos, acc.data);
	}
	if (random_one_in(p, 16))
		adp = random_pick(p, 0, 1, -p->model->count, RANDOM_STATION + 11);
	if (random_one_in(p, 32))
		command = random_pick(p, ECAT_NOP, ECAT_FRMW + 1, 0x81, 0xff);
	data = random_frame_add(frame, command, (u16)adp | acc.addr << 16, acc.data, acc.len);
	if (data)
		soil(p, data, acc.len);
}

static void add_logical(struct random_pair *p, struct random_frame *frame, u8 command, u32 offset,
			u32 len)
{
	u8 *data = random_frame_add(frame, command, p->base + offset, NULL, len);

	if (!data)
		return;
	random_fill(p, data, len);
	soil(p, data, len);
}

/* One that cuts across the cyclic datagrams, or has the range of one. */
void random_frame_logical(struct random_pair *p, struct random_frame *frame)
{
	u32 n = random_below(p, p->cycle_len), offset = p->cycle[n].offset, len = p->cycle[n].len;

	if (random_one_in(p, 2)) {
		offset = random_below(p, p->image_len + 2) - 1;
		len = random_below(p, p->image_len + 2);
	}
	/* The longest that a window holds, and longer. */
	if (random_one_in(p, 100))
		len = random_from(p, ECAT_DATA_MAX, ECAT_DATA_MAX + 4);
	add_logical(p, frame, random_from(p, ECAT_LRD, ECAT_LRW), offset, len);
}

void random_frame_cyclic(struct random_pair *p, struct random_frame *frame, u32 n)
{
	add_logical(p, frame, p->cycle[n].command, p->cycle[n].offset, p->cycle[n].len);
}

/* Puts the headers of table 10 before the datagrams, and now and then spoils one. */
void random_frame_to_udp(struct random_pair *p, struct random_frame *frame)
{
	u32 at = frame->bytes[2 * ETH_ALEN] == ETH_P_8021Q >> 8 ? ETH_HLEN + 4 : ETH_HLEN;
	u8 *ip = frame->bytes + at;

	memmove(ip + 28, ip, frame->len - at);
	random_fill(p, ip, 28);
	put_unaligned_be16(ETH_P_IP, ip - 2);
	ip[0] = 0x45;
	put_unaligned_be16(random_pick(p, 0, 0x4000), ip + 6);
	ip[9] = 17;
	put_unaligned_be16(ECAT_UDP_PORT, ip + 22);
	if (random_one_in(p, 4))
		random_fill(p, ip + random_below(p, 30), 1);
	frame->len += 28;
	frame->last += 28;
}

/* Mostly makes it malformed, or not ours. */
void random_frame_spoil(struct random_pair *p, struct random_frame *frame)
{
	struct ecat_datagram *last = (void *)(frame->bytes + frame->last);

	switch (random_below(p, 7)) {
	case 0:
		frame->len = random_below(p, frame->len);
		break;
	case 1:
		frame->len = random_from(p, ETH_HLEN - 2, ETH_HLEN + 8);
		break;
	case 2:
		frame->len--;
		break;
	case 3:
		last->length |= cpu_to_le16(ECAT_MORE);
		break;
	case 4:
		last->length ^= cpu_to_le16(1 << random_below(p, 11));
		break;
	case 5:
		frame->len = random_from(p, ESC_FRAME_MAX, ESC_FRAME_MAX + 1);
		break;
	default:
		random_fill(p, frame->bytes + random_from(p, ETH_HLEN - 2, ETH_HLEN + 5), 1);
	}
}

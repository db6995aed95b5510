// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Process images as masters lay them out, with the odd mistake. */
#include "random.h"

#define SLOT_BYTES_MAX	9

enum layout {
	SEPARATE,	/* all outputs, then all inputs */
	INTERLEAVED,	/* each slave's outputs, then its inputs */
	OVERLAPPED,	/* each slave's inputs replace its outputs */
	PACKED,		/* inputs replace anybody's outputs */
	SHARED,		/* all slaves take the same outputs */
	LAYOUTS
};

/* Hands out the next FMMU and sync manager of a slave. */
struct mapper {
	struct random_pair *p;
	u32 pos;
	u32 fmmus;
	u32 sms;
	u32 memory;
};

static void encode_fmmu(struct random_pair *p, u8 *fmmu, u32 bit, u32 bits, u32 physical, u8 type)
{
	memset(fmmu, 0, ESC_FMMU_SIZE);
	put_unaligned_le32(p->base + bit / 8, fmmu + ESC_FMMU_LOGICAL);
	put_unaligned_le16(DIV_ROUND_UP(bit % 8 + bits, 8), fmmu + ESC_FMMU_LENGTH);
	fmmu[ESC_FMMU_START_BIT] = bit % 8;
	fmmu[ESC_FMMU_END_BIT] = (bit + bits - 1) % 8;
	put_unaligned_le16(physical / 8, fmmu + ESC_FMMU_PHYSICAL);
	fmmu[ESC_FMMU_PHYSICAL_BIT] = physical % 8;
	fmmu[ESC_FMMU_TYPE] = type;
	fmmu[ESC_FMMU_ACTIVATE] = ESC_FMMU_ENABLE;
}

static void encode_sm(u8 *sm, u32 start, u32 len, u8 control)
{
	memset(sm, 0, ESC_SM_SIZE);
	put_unaligned_le16(start, sm + ESC_SM_START);
	put_unaligned_le16(len, sm + ESC_SM_LENGTH);
	sm[ESC_SM_CONTROL] = control;
	sm[ESC_SM_ACTIVATE] = ESC_SM_ENABLE;
}

/* An FMMU from anywhere in the image to anything of interest in the slave. */
void random_map_fmmu(struct random_pair *p, u32 pos, u8 *fmmu)
{
	u32 bit = random_below(p, p->image_len * 8 + 8), bits, physical;
	struct random_access acc;

	random_access(p, pos, &acc);
	physical = acc.addr * 8;
	bits = acc.len * 8;
	if (random_one_in(p, 2)) {
		bit &= ~7;
	} else if (bits) {
		physical += random_below(p, 8);
		bits -= random_below(p, 8);
	}
	encode_fmmu(p, fmmu, bit, bits, physical, random_pick(p, 0, 1, 1, 1, 2, 2, 3));
	if (random_one_in(p, 8))
		random_fill(p, fmmu + random_below(p, ESC_FMMU_SIZE), 1);
}

void random_map_sm(struct random_pair *p, u32 pos, u8 *sm)
{
	struct random_access acc;

	random_access(p, pos, &acc);
	encode_sm(sm, acc.addr, acc.len, random_below(p, 0x80) & ~0x09);
	if (random_one_in(p, 8))
		random_fill(p, sm + random_below(p, ESC_SM_SIZE), 1);
}

static void add_fmmu(struct mapper *m, u32 bit, u32 bits, u32 physical, u8 type)
{
	u8 fmmu[ESC_FMMU_SIZE];

	encode_fmmu(m->p, fmmu, bit, bits, physical, type);
	if (random_odd(m->p))
		random_map_fmmu(m->p, m->pos, fmmu);
	random_pair_write(m->p, MODEL_MASTER, m->pos, ESC_REG_FMMU(m->fmmus++), fmmu, sizeof(fmmu));
}

/* Returns its start. */
static u32 add_sm(struct mapper *m, u32 len, u8 control)
{
	struct random_pair *p = m->p;
	u32 start = m->memory;
	u8 sm[ESC_SM_SIZE];

	control |= random_pick(p, 0, ESC_SM_AL_EVENT, ESC_SM_AL_EVENT);
	if (random_one_in(p, 10))
		control |= ESC_SM_ECAT_EVENT;
	if (random_odd(p))
		control ^= 1 << random_below(p, 7);
	encode_sm(sm, start, len, control);
	if (random_one_in(p, 16))
		sm[ESC_SM_ACTIVATE] |= random_pick(p, ESC_SM_LATCH_MASTER, ESC_SM_LATCH_PDI);
	random_pair_write(p, MODEL_MASTER, m->pos, ESC_REG_SM(m->sms++), sm, sizeof(sm));
	/* Without room for three buffers, the next lies in this one's second. */
	m->memory += len * (random_odd(p) ? 1 : 3);
	return start;
}

static void map_buffer(struct mapper *m, u32 bit, u32 bits, u8 type)
{
	struct random_pair *p = m->p;
	u32 skip = bits % 8 && random_one_in(p, 3) ? random_below(p, 8) : 0;
	u32 start = m->memory, len = DIV_ROUND_UP(skip + bits, 8);
	u8 control = type == ESC_FMMU_WRITE ? ESC_SM_DIR_WRITE : ESC_SM_DIR_READ;

	if (type == ESC_FMMU_WRITE && !random_one_in(p, 4))
		control |= ESC_SM_WATCHDOG;
	if (random_one_in(p, type == ESC_FMMU_WRITE ? 16 : 5))
		m->memory += len;
	else
		add_sm(m, len + random_odd(p), control);
	add_fmmu(m, bit, bits, start * 8 + skip, type);
	/* The same buffer once more, anywhere. */
	if (random_odd(p))
		add_fmmu(m, random_below(p, p->image_len) * 8, bits, start * 8 + skip, type);
}

static void map_data(struct mapper *m, u32 bit, u32 bits, u8 type)
{
	u32 part = 0;

	if (bits > 8 && random_one_in(m->p, 4))
		part = 8 * random_from(m->p, 1, (bits - 1) / 8);
	/* Slave to slave: it hears, or talks over, somebody else. */
	if (random_one_in(m->p, 12))
		bit = m->p->slots[random_slave(m->p)].in;
	if (part)
		map_buffer(m, bit, part, type);
	if (bits)
		map_buffer(m, bit + part, bits - part, type);
}

void random_map_slave(struct random_pair *p, u32 pos)
{
	static const u8 zeros[ESC_FMMUS_MAX * ESC_FMMU_SIZE];
	struct mapper m = { .p = p, .pos = pos, .memory = ESC_MEM_RAM };
	const struct random_slot *slot = &p->slots[pos];
	bool mailbox = random_one_in(p, 2);

	if (!random_one_in(p, 4)) {
		random_pair_write(p, MODEL_MASTER, pos, ESC_REG_FMMU(0), zeros, sizeof(zeros));
		random_pair_write(p, MODEL_MASTER, pos, ESC_REG_SM(0), zeros, sizeof(zeros));
	}
	random_pair_put(p, pos, ESC_REG_STATION, 2, RANDOM_STATION + pos);
	if (random_one_in(p, 2))
		random_pair_put(p, pos, ESC_REG_WD_SM_TIME, 2, random_pick(p, 0, 11, 20, 30, 55));
	if (mailbox) {
		add_sm(&m, random_from(p, 1, 8), ESC_SM_MODE_MAILBOX | ESC_SM_DIR_WRITE);
		add_sm(&m, random_from(p, 1, 8), ESC_SM_MODE_MAILBOX | ESC_SM_DIR_READ);
	} else if (random_one_in(p, 4)) {
		m.memory = ESC_MEM_DIGITAL_IO;
	}
	map_data(&m, slot->out, slot->out_bits, ESC_FMMU_WRITE);
	m.memory = max_t(u32, m.memory, ESC_MEM_RAM);
	map_data(&m, slot->in, slot->in_bits, ESC_FMMU_READ);
	if (mailbox || random_odd(p))
		add_fmmu(&m, slot->mail, 1,
			 (ESC_REG_SM(1) + ESC_SM_STATUS) * 8 + random_pick(p, 0, 3, 3, 7),
			 ESC_FMMU_READ);
}

static void add_to_cycle(struct random_pair *p, u8 command, u32 offset, u32 end)
{
	p->cycle[p->cycle_len].command = command;
	p->cycle[p->cycle_len].offset = offset;
	p->cycle[p->cycle_len++].len = end - offset;
}

/* Cuts the image into datagrams, mostly between slaves. */
void random_map_cycle(struct random_pair *p)
{
	u32 parts = random_pick(p, 1, 1, 1, 2, 2, 3, RANDOM_CYCLE_MAX / 2), at = 0;

	p->cycle_len = 0;
	while (parts--) {
		const struct random_slot *slot = &p->slots[random_slave(p)];
		u32 end = random_pick(p, slot->out, slot->in, slot->mail) / 8;

		end += random_odd(p);
		if (!parts)
			end = p->image_len + random_pick(p, 0, 0, 0, 9);
		if (end <= at)
			continue;
		if (random_one_in(p, 4)) {
			add_to_cycle(p, ECAT_LRD, at, end);
			add_to_cycle(p, ECAT_LWR, at, end);
		} else {
			add_to_cycle(p, ECAT_LRW, at, end);
		}
		at = end;
	}
}

static u32 draw_bits(struct random_pair *p, bool bitwise)
{
	return bitwise ? random_pick(p, 0, 1, 2, 4, 4, 8, 12, 19) :
			 8 * random_pick(p, 0, 1, 1, 2, 2, 3, 4, SLOT_BYTES_MAX);
}

/* Takes @bits at *@next, where whole bytes begin on a byte. */
static u32 take(u32 *next, u32 bits)
{
	u32 at = bits % 8 ? *next : ALIGN(*next, 8);

	*next = at + bits;
	return at;
}

void random_map_all(struct random_pair *p)
{
	struct random_slot *slot, *end = p->slots + p->model->count;
	enum layout layout = random_below(p, LAYOUTS);
	bool bitwise = random_one_in(p, 3);
	u32 pos, out = 0, in = 0;

	for (slot = p->slots; slot < end; slot++) {
		slot->out_bits = draw_bits(p, bitwise);
		slot->in_bits = draw_bits(p, bitwise);
		if (layout == OVERLAPPED || layout == INTERLEAVED)
			out = max(out, in);
		if (layout == OVERLAPPED)
			in = out;
		if (layout == SHARED)
			out = 0;
		slot->out = take(&out, slot->out_bits);
		if (layout == INTERLEAVED)
			in = out;
		slot->in = take(&in, slot->in_bits);
	}
	if (layout == SHARED)
		out = 8 * SLOT_BYTES_MAX;
	if (layout == SEPARATE || layout == SHARED) {
		for (slot = p->slots; slot < end; slot++)
			slot->in += ALIGN(out, 8);
		in += ALIGN(out, 8);
	}
	in = ALIGN(max(in, out), 8);
	for (slot = p->slots; slot < end; slot++)
		slot->mail = in++;
	p->image_len = DIV_ROUND_UP(in, 8);
	p->base = random_pick(p, 0, 0, 0x10000, 0x10000, 0xfffe, 0x1ffffffd, -p->image_len, -3);

	for (pos = 0; pos < p->model->count; pos++)
		random_map_slave(p, pos);
	random_map_cycle(p);
}

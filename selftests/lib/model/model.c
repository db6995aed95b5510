// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's life, time and memory map. */
#include <assert.h>

#include "model.h"

u64 model_get(const struct model_slave *s, u32 addr, u32 size)
{
	u64 value = 0;

	while (size--)
		value = value << 8 | s->mem[addr + size];
	return value;
}

void model_put(struct model_slave *s, u32 addr, u32 size, u64 value)
{
	for (; size--; value >>= 8)
		s->mem[addr++] = value;
}

void model_flag(struct model_slave *s, u32 addr, u32 bits, bool on)
{
	u32 old = model_get(s, addr, 4);

	model_put(s, addr, 4, on ? old | bits : old & ~bits);
}

void model_count(struct model_slave *s, u32 addr)
{
	if (model_reg_exists(s, addr) && s->mem[addr] < 255)
		s->mem[addr]++;
}

static void preset(struct model_slave *s)
{
	const struct esc_quirk *q;

	for (q = s->quirks; q < s->quirks + s->conf.quirk_count; q++)
		if (q->kind == ESC_QUIRK_VALUE)
			model_put(s, q->addr, q->len, q->value);
}

void model_reset(struct model_slave *s)
{
	u32 n;

	memset(s->mem, 0, sizeof(s->mem));
	memset(s->sms, 0, sizeof(s->sms));
	memset(s->dogs, 0, sizeof(s->dogs));
	memset(s->signals, 0, sizeof(s->signals));
	s->sync_active = false;
	s->clock = (struct model_clock){ .since = s->model->now };
	model_reg_init(s);
	preset(s);
	for (n = 0; n < 2; n++)
		model_flag(s, ESC_REG_LATCH_STATUS(n), ESC_LATCH_LEVEL, s->latch_levels[n]);
	model_mii_reset(s);
	model_sii_reset(s);
	s->dogs[MODEL_PDI_DOG].expired = !s->mem[ESC_REG_PDI_CONTROL];
	model_ports_reset(s);
	model_watchdog_tick(s);
}

struct model *model_create(const struct esc_slave_conf *confs, u32 count, u64 now)
{
	struct model *m = calloc(1, sizeof(*m) + count * sizeof(*m->slaves));
	struct model_slave *s;

	assert(m && count <= MODEL_SLAVES_MAX);
	m->born = now;
	m->now = now;
	m->count = count;
	model_for_each(s, m) {
		s->model = m;
		s->conf = *confs;
		assert(confs->quirk_count <= MODEL_QUIRKS_MAX);
		if (confs->quirk_count)
			memcpy(s->quirks, confs->quirks, confs->quirk_count * sizeof(*s->quirks));
		model_sii_init(s, confs++);
	}
	model_ports_init(m);
	model_for_each(s, m)
		if (s->conf.profile.modes & ESC_MODE_UNPLUGGED)
			model_plug(s, false);
	model_ports_relink(m);
	model_for_each(s, m)
		model_reset(s);
	model_advance(m, now);
	return m;
}

void model_destroy(struct model *m)
{
	struct model_slave *s;

	model_for_each(s, m)
		free(s->sii.bytes);
	free(m);
}

u64 model_deadline(const struct model *m)
{
	const struct model_slave *s;
	u64 next = ESC_NEVER;

	model_for_each(s, m) {
		next = min(next, s->loops_until);
		next = min(next, model_sii_deadline(s));
		next = min(next, model_watchdog_deadline(s, MODEL_SM_DOG));
		next = min(next, model_watchdog_deadline(s, MODEL_PDI_DOG));
		next = min(next, model_sync_deadline(s, 0));
		next = min(next, model_sync_deadline(s, 1));
	}
	return next;
}

/* Stops at each deadline on the way, so that things happen in their order. */
void model_advance(struct model *m, u64 now)
{
	struct model_slave *s;

	do {
		m->now = min(now, model_deadline(m));
		model_for_each(s, m) {
			model_ports_tick(s);
			model_sii_tick(s);
			model_watchdog_tick(s);
			model_sync_tick(s);
			model_clock_show(s, 0);
		}
	} while (m->now < now);
}

bool model_is_memory(const struct model_slave *s, u32 addr)
{
	return (addr >= 0x0f00 && addr < 0x0f20) ||
	       (addr >= 0x0f80 && addr < 0x1000 + 1024U * s->conf.profile.ram_kib);
}

/* Turns @addr into the place that holds the byte, or refuses. */
static int reach(struct model_slave *s, const struct model_access *acc, bool write, u32 *addr)
{
	struct model_sm *sm = acc->sm ? acc->sm : model_sm_at(s, *addr);

	if (!model_is_memory(s, *addr))
		return -EACCES;
	return sm ? model_sm_reach(s, sm, acc, write, addr) : 0;
}

static int read_byte(struct model_slave *s, const struct model_access *acc, u32 addr, u8 *value)
{
	int err;

	if (addr < MODEL_REGISTERS)
		return model_reg_read(s, acc->side, addr, value);
	err = reach(s, acc, false, &addr);
	if (!err)
		*value = s->mem[addr];
	return err;
}

static int write_byte(struct model_slave *s, const struct model_access *acc, u32 addr,
		      u8 value, u8 bits)
{
	int err;

	if (addr < MODEL_REGISTERS)
		return model_reg_write(s, acc->side, addr, value, bits);
	err = reach(s, acc, true, &addr);
	if (!err)
		s->mem[addr] = (s->mem[addr] & ~bits) | (value & bits);
	return err;
}

/* The one that decides the rights at @addr, if any. */
const struct esc_quirk *model_quirk(const struct model_slave *s, u32 addr)
{
	const struct esc_quirk *q;

	for (q = s->quirks; q < s->quirks + s->conf.quirk_count; q++)
		if (q->kind != ESC_QUIRK_VALUE && addr >= q->addr && addr < q->addr + q->len)
			return q;
	return NULL;
}

int model_read_byte(struct model_slave *s, const struct model_access *acc, u32 addr, u8 *value)
{
	const struct esc_quirk *q = acc->sm ? NULL : model_quirk(s, addr);
	int err;

	if (q && q->kind == ESC_QUIRK_ABSENT)
		return -EACCES;
	err = read_byte(s, acc, addr, value);
	if (!q || err != -EACCES || model_is_memory(s, addr))
		return err;
	*value = s->mem[addr];
	return 0;
}

int model_write_byte(struct model_slave *s, const struct model_access *acc, u32 addr,
		     u8 value, u8 bits)
{
	const struct esc_quirk *q = acc->sm ? NULL : model_quirk(s, addr);
	int err;

	if (q && q->kind != ESC_QUIRK_WRITABLE)
		return -EACCES;
	err = write_byte(s, acc, addr, value, bits);
	if (!q || err != -EACCES || model_is_memory(s, addr))
		return err;
	if (model_reg_is_gap(addr))
		s->mem[addr] = (s->mem[addr] & ~bits) | (value & bits);
	return 0;
}

void model_end_frame(struct model_slave *s, enum model_side side)
{
	model_sm_end_frame(s);
	model_reg_end_frame(s, side);
	model_watchdog_tick(s);
}

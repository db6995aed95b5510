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
		model_reg_init(s);
		model_sii_init(s, confs++);
		s->dogs[MODEL_PDI_DOG].expired = !s->mem[ESC_REG_PDI_CONTROL];
	}
	model_ports_init(m);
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
			model_clock_show(s, m->now - m->born);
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

int model_read_byte(struct model_slave *s, const struct model_access *acc, u32 addr, u8 *value)
{
	int err;

	if (addr < MODEL_REGISTERS)
		return model_reg_read(s, acc->side, addr, value);
	err = reach(s, acc, false, &addr);
	if (!err)
		*value = s->mem[addr];
	return err;
}

int model_write_byte(struct model_slave *s, const struct model_access *acc, u32 addr,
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

void model_end_frame(struct model_slave *s, enum model_side side)
{
	model_sm_end_frame(s);
	model_reg_end_frame(s, side);
	model_watchdog_tick(s);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a slave's address space (clause 7). An access by the master or the PDI is
 * split into runs of bytes that are treated alike, and each run goes to a register
 * (reg.c), a sync manager (sm.c) or plain memory.
 */
#include "units.h"

static u8 *access_memory(struct esc_access *access, u32 addr, u32 *len)
{
	struct esc_slave *s = access->slave;
	u32 n, end = esc_mem_end(s, addr);

	if (!end) {
		if (addr < ESC_USER_RAM)
			*len = min(*len, (addr < ESC_MEM_DIGITAL_IO ? ESC_MEM_DIGITAL_IO :
								      ESC_USER_RAM) - addr);
		return esc_refuse(access, -EACCES);
	}
	*len = min(*len, end - addr);
	/* Where sync managers overlap, the byte belongs to the lowest number (A.2.2). */
	esc_for_each(n, s->sms_on) {
		const struct esc_sm *sm = &s->sm[n];
		u32 sm_end = sm->start + sm->length;

		if (sm->start > addr) {
			*len = min(*len, sm->start - addr);
		} else if (sm_end > addr) {
			*len = min(*len, sm_end - addr);
			return esc_sm_access(access, n, addr, *len);
		}
	}
	if (access->write)
		s->inputs_stale = true;
	return s->mem + addr;
}

static u8 *dispatch(struct esc_access *access, u32 addr, u32 *len)
{
	u32 quirk = 0;
	u8 *mem;

	if (unlikely(access->slave->quirk_count)) {
		quirk = esc_quirk_at(access->slave, addr, len);
		if (quirk == ESC_QUIRK_ABSENT || (quirk == ESC_QUIRK_READ_ONLY && access->write))
			return esc_refuse(access, -EACCES);
	}
	if (addr < ESC_REGS_END)
		mem = esc_reg_access(access, addr, len);
	else
		mem = access_memory(access, addr, len);
	if (!mem)
		mem = esc_quirk_allow(access, quirk, addr);
	if (mem)
		access->done = true;
	return mem;
}

/*
 * Charges an access to the frame's budget of work. A frame is executed in one piece, so
 * its work must be bounded. Each run of bytes, such as a register, costs one unit and
 * one more for every 16 bytes. Once the budget is spent, the frame reaches no further
 * slave.
 */
static void charge(struct esc_segment *seg, u32 bytes)
{
	seg->credit -= 1 + bytes / 16;
	if (unlikely(seg->credit < 0)) {
		seg->credit = -1;
		seg->reach = 0;
	}
}

/*
 * Begins an access at @addr, with all its side effects, and shortens @len to the run of
 * bytes that are treated alike. Returns where the caller must read or write that run, or
 * NULL if it is refused. The slave must have caught up.
 */
u8 *esc_mem_access(struct esc_access *access, u32 addr, u32 *len)
{
	u8 *mem = dispatch(access, addr, len);

	charge(access->slave->seg, *len);
	return mem;
}

/*
 * Reads into @buf, or ORs into it if @combine is set. Refused bytes leave @buf as it is.
 * Returns 0 if any byte was read, and otherwise the cause of the last refusal.
 */
int esc_mem_read(struct esc_slave *s, enum esc_side side, u32 addr, u8 *buf, u32 len,
		 bool combine)
{
	struct esc_access access = { .slave = s, .side = side, .refusal = -EACCES };
	u32 at, step, i;

	for (at = 0; at < len; at += step) {
		const u8 *mem;

		step = len - at;
		mem = esc_mem_access(&access, addr + at, &step);
		if (mem && combine)
			for (i = 0; i < step; i++)
				buf[at + i] |= mem[i];
		else if (mem)
			memcpy(buf + at, mem, step);
	}
	return access.done ? 0 : access.refusal;
}

/* Returns 0 if any byte was written, and otherwise the cause of the last refusal. */
int esc_mem_write(struct esc_slave *s, enum esc_side side, u32 addr, const u8 *buf, u32 len)
{
	struct esc_access access = { .slave = s, .side = side, .write = true, .refusal = -EACCES };
	u32 at, step;

	for (at = 0; at < len; at += step) {
		u8 *mem;

		step = len - at;
		mem = esc_mem_access(&access, addr + at, &step);
		if (mem)
			memcpy(mem, buf + at, step);
	}
	return access.done ? 0 : access.refusal;
}

/*
 * Ends @side's frame in one slave. Completed buffers change hands, and then register
 * accesses take effect. The slave is flushed last.
 */
void esc_mem_commit(struct esc_slave *s, enum esc_side side)
{
	list_del_init(&s->unfinished);
	esc_catch_up(s);
	if (s->sms_ending)
		esc_sm_commit(s);
	if (s->wd_fed)
		esc_wd_feed_sm(s, s->seg->now);
	s->wd_fed = false;
	if (s->fx_read | s->fx_written)
		esc_reg_commit(s, side);
	if (s->may_attach)
		esc_windows_attach(s);
	s->may_attach = false;
	esc_flush(s);
}

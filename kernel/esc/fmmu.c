// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the fieldbus memory management units (6.6), which map logical bits to a
 * slave's memory. This is the slow path, which runs a datagram through one slave.
 * window.c calls it for the FMMUs that are not attached to a window.
 */
#include "units.h"

#define ANY_TYPE	(ESC_FMMU_READ | ESC_FMMU_WRITE)

/* Even a controller with no bit operations maps single bits of a sync manager's registers. */
static bool maps_bits(const struct esc_slave *s, u32 physical)
{
	return !(s->profile.features & ESC_FEATURE_NO_BIT_FMMU) ||
	       (physical >= ESC_REG_SM(0) && physical < ESC_REG_SM(ESC_SMS_MAX));
}

static void decode(struct esc_slave *s, u32 n)
{
	const u8 *reg = s->mem + ESC_REG_FMMU(n);
	u32 physical = get_unaligned_le16(reg + ESC_FMMU_PHYSICAL);
	u64 logical = get_unaligned_le32(reg + ESC_FMMU_LOGICAL);
	u32 length = get_unaligned_le16(reg + ESC_FMMU_LENGTH);
	struct esc_fmmu *fmmu = &s->fmmu[n];

	fmmu->span.start = logical * 8;
	fmmu->span.end = (logical + length) * 8;
	fmmu->physical = physical * 8;
	if (length && maps_bits(s, physical)) {
		fmmu->span.start += reg[ESC_FMMU_START_BIT];
		fmmu->span.end -= 7 - reg[ESC_FMMU_END_BIT];
		fmmu->physical += reg[ESC_FMMU_PHYSICAL_BIT];
	}
	fmmu->type = 0;
	if (reg[ESC_FMMU_ACTIVATE] && fmmu->span.start < fmmu->span.end)
		fmmu->type = reg[ESC_FMMU_TYPE];
	if (fmmu->type)
		s->fmmus_on |= BIT(n);
	else
		s->fmmus_on &= ~BIT(n);
}

/* Enters the enabled FMMUs of @set into the route's tree, where datagrams find them. */
void esc_fmmu_list(struct esc_slave *s, u32 set)
{
	u32 n;

	if (!s->route)
		return;
	esc_for_each(n, set & s->fmmus_on) {
		struct esc_span *span = &s->fmmu[n].span;

		/* Wire order may now matter to other FMMUs here (fastpath.h, rule 4). */
		esc_windows_detach_range(s->route, span->start, span->end);
		esc_itree_insert(&s->route->unattached, span);
	}
}

/* Takes the FMMUs of @set out of the route's tree, and detaches the whole slave. */
void esc_fmmu_unlist(struct esc_slave *s, u32 set)
{
	u32 n;

	if (!s->route)
		return;
	esc_windows_detach(s);
	esc_for_each(n, set & s->fmmus_on)
		esc_itree_remove(&s->route->unattached, &s->fmmu[n].span);
}

void esc_fmmu_written(struct esc_slave *s, enum esc_side side)
{
	u32 n, written = 0;

	for (n = 0; n < s->profile.fmmus; n++)
		if (esc_reg_was_written(s, ESC_REG_FMMU(n), ESC_FMMU_SIZE))
			written |= BIT(n);
	esc_fmmu_unlist(s, written);
	esc_for_each(n, written)
		decode(s, n);
	esc_fmmu_list(s, written);
}

/* The FMMUs that map any of the logical bits from @start to before @end. */
u32 esc_fmmu_overlapping(const struct esc_slave *s, u64 start, u64 end)
{
	u32 n, set = 0;

	esc_for_each(n, s->fmmus_on)
		if (s->fmmu[n].span.start < end && s->fmmu[n].span.end > start)
			set |= BIT(n);
	return set;
}

/* Moves the bits that @fmmu maps, to or from a datagram that begins at logical bit @start. */
static void transfer(struct esc_access *access, const struct esc_fmmu *fmmu, u64 start,
		     u8 *data, u32 len)
{
	u64 first = max(start, fmmu->span.start);
	u32 bits = min(start + (u64)len * 8, fmmu->span.end) - first;
	u32 physical = fmmu->physical + (first - fmmu->span.start);
	u32 bit = first - start;

	while (bits) {
		u32 skip = physical % 8, bytes = DIV_ROUND_UP(skip + bits, 8);
		u8 *mem = esc_mem_access(access, physical / 8, &bytes);
		u32 step = min(bits, bytes * 8 - skip);

		if (mem && access->write)
			esc_copy_bits(mem, skip, data, bit, step);
		else if (mem)
			esc_copy_bits(data, bit, mem, skip, step);
		physical += step;
		bit += step;
		bits -= step;
	}
}

/* Saves the outputs that @fmmu maps, before the slave's inputs overwrite them in @data. */
static void set_aside(const struct esc_fmmu *fmmu, u64 start, const u8 *data, u32 len)
{
	u32 first = (max(start, fmmu->span.start) - start) / 8;
	u32 end = (min(start + (u64)len * 8, fmmu->span.end) - start + 7) / 8;

	memcpy(fmmu->slave->seg->incoming + first, data + first, end - first);
}

/*
 * Runs a logical datagram through one slave: all reads, and then all writes. @types says
 * which of ESC_FMMU_READ and ESC_FMMU_WRITE the command asks for, and the result says
 * which were done.
 */
u32 esc_fmmu_execute(struct esc_slave *s, u32 types, u64 start, u8 *data, u32 len)
{
	struct esc_access write = { .slave = s, .side = ESC_MASTER, .write = true };
	struct esc_access read = { .slave = s, .side = ESC_MASTER };
	u32 n, reading = 0, writing = 0;

	if (types == ANY_TYPE && (s->profile.features & ESC_FEATURE_NO_LRW))
		return 0;
	esc_for_each(n, esc_fmmu_overlapping(s, start, start + (u64)len * 8)) {
		if (s->fmmu[n].type & types & ESC_FMMU_READ)
			reading |= BIT(n);
		if (s->fmmu[n].type & types & ESC_FMMU_WRITE)
			writing |= BIT(n);
	}
	if (reading)
		esc_for_each(n, writing)
			set_aside(&s->fmmu[n], start, data, len);
	esc_for_each(n, reading)
		transfer(&read, &s->fmmu[n], start, data, len);
	esc_for_each(n, writing)
		transfer(&write, &s->fmmu[n], start, reading ? s->seg->incoming : data, len);
	return (read.done ? ESC_FMMU_READ : 0) | (write.done ? ESC_FMMU_WRITE : 0);
}

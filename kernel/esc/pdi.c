// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Accesses by a slave's own firmware. */
#include "units.h"

static struct esc_slave *begin(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (s)
		esc_wd_feed_pdi(s);
	return s;
}

int esc_pdi_read(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len, u64 now)
{
	struct esc_slave *s;
	int err;

	if (!esc_in_range(addr, len, ESC_ADDRESS_SPACE))
		return -ERANGE;
	s = begin(seg, pos, now);
	if (!s)
		return -ENODEV;
	memset(buf, 0, len);
	err = esc_mem_read(s, ESC_PDI, addr, buf, len, false);
	esc_mem_commit(s, ESC_PDI);
	return err;
}

int esc_pdi_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf, u32 len, u64 now)
{
	struct esc_slave *s;
	int err;

	if (!esc_in_range(addr, len, ESC_ADDRESS_SPACE))
		return -ERANGE;
	s = begin(seg, pos, now);
	if (!s)
		return -ENODEV;
	err = esc_mem_write(s, ESC_PDI, addr, buf, len);
	esc_mem_commit(s, ESC_PDI);
	/* It may have turned a PHY on or off. */
	esc_end_frame(seg);
	return err;
}

static __always_inline bool is_in_memory(const struct esc_slave *s, const struct esc_sm *sm)
{
	return (u32)sm->start + sm->length <= esc_mem_end(s, sm->start);
}

/* Moves process data to @to, or from @from. */
static __always_inline int exchange(struct esc_segment *seg, u32 pos, u32 dir, u8 *to,
				    const u8 *from, u32 len, struct esc_pdi_state *state, u64 now)
{
	u8 by_master = dir == ESC_WRITE ? ESC_SM_WRITTEN : ESC_SM_WAS_READ;
	struct esc_slave *s = begin(seg, pos, now);
	u32 n, moved = 0;

	if (!s)
		return -ENODEV;
	state->size = 0;
	state->fresh = false;
	esc_for_each(n, s->sms_buffered[dir]) {
		const struct esc_sm *sm = &s->sm[n];
		u32 step = min_t(u32, sm->length, len - moved);

		if (!is_in_memory(s, sm))
			continue;
		state->size += sm->length;
		state->fresh |= !!(*esc_sm_status(s, n) & by_master);
		if (!step)
			continue;
		if (dir == ESC_READ)
			esc_copy(esc_sm_exchange(s, n), from + moved, step);
		else
			esc_copy(to + moved, esc_sm_exchange(s, n), step);
		moved += step;
	}
	if (unlikely(s->sms_ending))
		esc_mem_commit(s, ESC_PDI);
	else
		esc_flush(s);
	state->events = esc_get32(s, ESC_REG_AL_EVENT);
	state->al_status = s->al_status;
	state->wd_expired = s->sm_wd.period && !s->sm_wd.running;
	return moved;
}

int esc_pdi_outputs(struct esc_segment *seg, u32 pos, u8 *buf, u32 len,
		    struct esc_pdi_state *state, u64 now)
{
	return exchange(seg, pos, ESC_WRITE, buf, NULL, len, state, now);
}

int esc_pdi_inputs(struct esc_segment *seg, u32 pos, const u8 *buf, u32 len,
		   struct esc_pdi_state *state, u64 now)
{
	return exchange(seg, pos, ESC_READ, NULL, buf, len, state, now);
}

int esc_pdi_clear_inputs(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);
	u32 n;

	if (!s)
		return -ENODEV;
	esc_for_each(n, s->sms_buffered[ESC_READ])
		if (s->sm[n].length && is_in_memory(s, &s->sm[n]))
			memset(esc_sm_exchange(s, n), 0, s->sm[n].length);
	esc_mem_commit(s, ESC_PDI);
	return 0;
}

int esc_pdi_expire_inputs(struct esc_segment *seg, u32 pos, bool expire, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	s->inputs_expire = expire;
	return 0;
}

/* No transfer takes place, so one that either side has begun goes on in its own copy. */
void esc_pdi_blank_inputs(struct esc_slave *s)
{
	u32 n;

	esc_for_each(n, s->sms_buffered[ESC_READ])
		if (is_in_memory(s, &s->sm[n]))
			memset(s->mem + s->sm[n].start, 0, s->sm[n].length);
	s->inputs_stale = true;
}

int esc_pdi_watch(struct esc_segment *seg, u32 pos, u32 mask, bool outputs, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	esc_put32(s, ESC_REG_AL_EVENT_MASK, mask);
	s->watch_outputs = outputs;
	esc_al_mask_written(s, ESC_PDI);
	esc_flush(s);
	return 0;
}

int esc_pdi_detach(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	esc_sm_abandon(s, ESC_PDI);
	s->inputs_expire = false;
	return esc_pdi_watch(seg, pos, 0, false, now);
}

bool esc_pdi_pending(struct esc_segment *seg, u32 pos, u64 now)
{
	const struct esc_slave *s = esc_enter(seg, pos, now);

	return s && esc_is_pending(s);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the process data interface (PDI), through which a slave's own firmware
 * accesses its controller. Here the firmware is a program on the host. Each access is a
 * short frame of its own, so its effects are complete when the call returns.
 */
#include "units.h"

/* Begins an access by the firmware, which feeds the PDI's watchdog. */
static struct esc_slave *begin(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (s)
		esc_wd_feed_pdi(s);
	return s;
}

/**
 * esc_pdi_read() - read a slave's memory as its firmware, with all side effects
 * @seg: the segment
 * @pos: the slave's position
 * @addr: the first address
 * @buf: receives the bytes, with zeros for those that were refused
 * @len: how many
 * @now: the host's time
 *
 * Return: 0 if any byte was read. Otherwise -ENODEV, or the cause:
 * -ENODATA for an empty mailbox, -EBUSY for a full one that the PDI wrote,
 * -EPROTO for a buffer not begun at its first byte, -EACCES for memory that is
 * absent or closed to the PDI, or -ERANGE beyond address 0xffff.
 */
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

/**
 * esc_pdi_write() - write a slave's memory as its firmware, with all side effects
 * @seg: the segment
 * @pos: the slave's position
 * @addr: the first address
 * @buf: the bytes
 * @len: how many
 * @now: the host's time
 *
 * Return: 0 if any byte was written. Otherwise -ENODEV, or the cause:
 * -EBUSY for a full mailbox or a locked register, or -EPROTO, -EACCES or -ERANGE as
 * for esc_pdi_read().
 */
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
	/* The write may have turned a PHY on or off, which changes links and routes. */
	esc_end_frame(seg);
	return err;
}

static __always_inline bool is_in_memory(const struct esc_slave *s, const struct esc_sm *sm)
{
	return (u32)sm->start + sm->length <= esc_mem_end(s, sm->start);
}

/* Copies outputs to @to if @dir is ESC_WRITE, and otherwise inputs from @from. */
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

/**
 * esc_pdi_outputs() - take a slave's newest outputs
 * @seg: the segment
 * @pos: the slave's position
 * @buf: receives the first @len bytes of the outputs
 * @len: the room in @buf
 * @state: filled in
 * @now: the host's time
 *
 * The outputs are the running three-buffer sync managers that the master writes,
 * end to end in the order of their numbers. Every buffer that @len reaches counts
 * as read, even if only a part of it is copied.
 *
 * Return: the number of bytes copied, or -ENODEV.
 */
int esc_pdi_outputs(struct esc_segment *seg, u32 pos, u8 *buf, u32 len,
		    struct esc_pdi_state *state, u64 now)
{
	return exchange(seg, pos, ESC_WRITE, buf, NULL, len, state, now);
}

/**
 * esc_pdi_inputs() - give a slave new inputs
 * @seg: the segment
 * @pos: the slave's position
 * @buf: the first @len bytes of the inputs; the rest keep their values
 * @len: the bytes in @buf
 * @state: filled in
 * @now: the host's time
 *
 * The inputs are the running three-buffer sync managers that the master reads, end
 * to end in the order of their numbers. Every buffer that @len reaches is completed.
 *
 * Return: the number of bytes copied, or -ENODEV.
 */
int esc_pdi_inputs(struct esc_segment *seg, u32 pos, const u8 *buf, u32 len,
		   struct esc_pdi_state *state, u64 now)
{
	return exchange(seg, pos, ESC_READ, NULL, buf, len, state, now);
}

/**
 * esc_pdi_clear_inputs() - give a slave zeros for all its inputs
 * @seg: the segment
 * @pos: the slave's position
 * @now: the host's time
 *
 * Unlike esc_pdi_inputs(), this does not feed the PDI's watchdog.
 *
 * Return: 0 or -ENODEV.
 */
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

/**
 * esc_pdi_expire_inputs() - choose what the PDI's watchdog does to the inputs
 * @seg: the segment
 * @pos: the slave's position
 * @expire: whether they become zeros when it expires; esc_pdi_detach() clears this
 * @now: the host's time
 *
 * Return: 0 or -ENODEV.
 */
int esc_pdi_expire_inputs(struct esc_segment *seg, u32 pos, bool expire, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	s->inputs_expire = expire;
	return 0;
}

/*
 * Zeroes the newest inputs in place, when the PDI's watchdog expires. This is no
 * transfer, so a transfer that either side has begun goes on in its own copy of the
 * buffer.
 */
void esc_pdi_blank_inputs(struct esc_slave *s)
{
	u32 n;

	esc_for_each(n, s->sms_buffered[ESC_READ])
		if (is_in_memory(s, &s->sm[n]))
			memset(s->mem + s->sm[n].start, 0, s->sm[n].length);
	s->inputs_stale = true;
}

/**
 * esc_pdi_watch() - choose what makes a slave pending
 * @seg: the segment
 * @pos: the slave's position
 * @mask: the new AL event mask, register 0x0204
 * @outputs: whether new outputs do, even if their sync manager's event is not enabled
 * @now: the host's time
 *
 * Return: 0 or -ENODEV.
 */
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

/**
 * esc_pdi_detach() - tell a slave that its firmware has gone
 * @seg: the segment
 * @pos: the slave's position
 * @now: the host's time
 *
 * The slave then watches nothing, and abandons the transfers that the PDI had begun.
 *
 * Return: 0 or -ENODEV.
 */
int esc_pdi_detach(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	esc_sm_abandon(s, ESC_PDI);
	s->inputs_expire = false;
	return esc_pdi_watch(seg, pos, 0, false, now);
}

/**
 * esc_pdi_pending() - test whether a slave has news for its firmware
 * @seg: the segment
 * @pos: the slave's position
 * @now: the host's time
 *
 * Return: true if the slave exists and has something that esc_pdi_watch() chose.
 */
bool esc_pdi_pending(struct esc_segment *seg, u32 pos, u64 now)
{
	const struct esc_slave *s = esc_enter(seg, pos, now);

	return s && esc_is_pending(s);
}

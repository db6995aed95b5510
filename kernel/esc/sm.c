// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the sync managers (6.7, A.2), which pass mailboxes and process data between
 * the master and the PDI. A transfer is one side's reading or writing of a whole buffer,
 * in one access or in several.
 *
 * Unlike a chip's, the three buffers do not rotate. The first always holds the newest
 * complete data, so a transfer in one access, as nearly all are, goes straight to it. A
 * writer that takes several accesses works on a copy in the second buffer, and such a
 * reader on a copy in the third. Only the buffer number in the status register rotates.
 */
#include "units.h"

static u32 direction(const struct esc_sm *sm)
{
	return (sm->control & ESC_SM_DIR_MASK) == ESC_SM_DIR_WRITE ? ESC_WRITE : ESC_READ;
}

/*
 * ESC_SM_WRITE_OPEN if @side is the sync manager's writer, and otherwise
 * ESC_SM_READ_OPEN. This status bit shows that side's open transfer, and is the @open of
 * the functions below.
 */
u8 esc_sm_open_bit(const struct esc_sm *sm, enum esc_side side)
{
	return (direction(sm) == ESC_WRITE) == (side == ESC_MASTER) ? ESC_SM_WRITE_OPEN :
								      ESC_SM_READ_OPEN;
}

/* The running sync managers that have any byte from @start to before @end. */
u32 esc_sm_overlapping(const struct esc_slave *s, u32 start, u32 end)
{
	u32 n, set = 0;

	esc_for_each(n, s->sms_on)
		if (s->sm[n].start < end && (u32)s->sm[n].start + s->sm[n].length > start)
			set |= BIT(n);
	return set;
}

/*
 * Changes a sync manager's status, and its events with it. Each side's event says that
 * the other side has completed a transfer.
 */
static __always_inline void set_status(struct esc_slave *s, u32 n, u8 clear, u8 set)
{
	const struct esc_sm *sm = &s->sm[n];
	u8 by_master = direction(sm) == ESC_WRITE ? ESC_SM_WRITTEN : ESC_SM_WAS_READ;
	u8 by_pdi = by_master ^ (ESC_SM_WRITTEN | ESC_SM_WAS_READ);
	u8 status = (*esc_sm_status(s, n) & ~clear) | set;

	*esc_sm_status(s, n) = status;
	if (sm->control & ESC_SM_AL_EVENT)
		esc_al_event(s, ESC_AL_EVENT_SM(n), status & by_master);
	if ((sm->control & ESC_SM_ECAT_EVENT) && n < 8)
		esc_ecat_event(s, ESC_ECAT_EVENT_SM(n), status & by_pdi);
	if (!sm->buffered)
		s->inputs_stale = true;
}

static void stop(struct esc_slave *s, u32 n)
{
	set_status(s, n, 0xff, ESC_SM_BUFFER_MASK);
	s->sms_on &= ~BIT(n);
	s->sms_buffered[direction(&s->sm[n])] &= ~BIT(n);
}

static void start(struct esc_slave *s, u32 n, const struct esc_sm *conf)
{
	struct esc_sm *sm = &s->sm[n];

	*sm = *conf;
	sm->reading = 1;
	sm->spare = 2;
	/* Digital outputs take every write, even when set up as a mailbox. */
	sm->buffered = (sm->control & ESC_SM_MODE_MASK) == ESC_SM_MODE_BUFFERED ||
		       (sm->start < ESC_MEM_DIGITAL_IO + 4 && direction(sm) == ESC_WRITE);
	s->sms_on |= BIT(n);
	if (sm->buffered)
		s->sms_buffered[direction(sm)] |= BIT(n);
	else
		set_status(s, n, 0xff, 0);
}

static bool should_run(const u8 *reg, const struct esc_sm *conf)
{
	u8 mode = conf->control & ESC_SM_MODE_MASK, dir = conf->control & ESC_SM_DIR_MASK;

	return (reg[ESC_SM_ACTIVATE] & ESC_SM_ENABLE) &&
	       !(reg[ESC_SM_PDI_CONTROL] & ESC_SM_DEACTIVATE) &&
	       (mode == ESC_SM_MODE_BUFFERED || mode == ESC_SM_MODE_MAILBOX) &&
	       (dir == ESC_SM_DIR_READ || dir == ESC_SM_DIR_WRITE) &&
	       conf->length && conf->start >= ESC_MEM_DIGITAL_IO;
}

/*
 * Applies a sync manager's registers. It restarts only if its start, length or control
 * byte changed, so that a write such as a repeat request keeps a mailbox's contents.
 */
static void configure(struct esc_slave *s, u32 n)
{
	const u8 *reg = s->mem + ESC_REG_SM(n);
	const struct esc_sm *sm = &s->sm[n], conf = {
		.start = get_unaligned_le16(reg + ESC_SM_START),
		.length = get_unaligned_le16(reg + ESC_SM_LENGTH),
		.control = reg[ESC_SM_CONTROL],
	};
	bool ran = s->sms_on & BIT(n), runs = should_run(reg, &conf);

	/* A window would not raise the latch event (fastpath.h, rule 4). */
	if (reg[ESC_SM_ACTIVATE] & ESC_SM_LATCH_MASTER)
		esc_windows_detach(s);
	if (ran == runs && (!runs || (sm->start == conf.start && sm->length == conf.length &&
				      sm->control == conf.control)))
		return;
	esc_windows_detach(s);
	if (ran)
		stop(s, n);
	if (runs)
		start(s, n, &conf);
	if (runs && (conf.control & ESC_SM_WATCHDOG))
		s->wd_fed = true;
}

void esc_sm_written(struct esc_slave *s, enum esc_side side)
{
	u32 n;

	for (n = 0; n < s->profile.sms; n++)
		if (esc_reg_was_written(s, ESC_REG_SM(n), ESC_SM_SIZE))
			configure(s, n);
	if (side == ESC_MASTER)
		esc_al_event(s, ESC_AL_EVENT_SM_CHANGE, true);
	esc_wd_start_sm(s);
	if (s->wd_fed)
		esc_wd_feed_sm(s, s->seg->now);
	s->wd_fed = false;
}

/* Rotates the buffer numbers as a read begins. */
static void take_newest(struct esc_sm *sm)
{
	if (sm->spare_is_new)
		swap(sm->reading, sm->spare);
	sm->spare_is_new = false;
}

/* Rotates the buffer numbers as a write completes. Returns the status bits that show it. */
static u8 hand_over(struct esc_sm *sm)
{
	swap(sm->writing, sm->spare);
	sm->spare_is_new = true;
	return ESC_SM_WRITTEN | sm->spare << ESC_SM_BUFFER_SHIFT;
}

/* Opens a transfer, which has accessed the first byte. */
static void begin(struct esc_slave *s, u32 n, u8 open)
{
	if (open == ESC_SM_READ_OPEN && !(*esc_sm_status(s, n) & open))
		take_newest(&s->sm[n]);
	set_status(s, n, open == ESC_SM_READ_OPEN ? ESC_SM_WRITTEN : ESC_SM_WAS_READ, open);
}

/* Notes that a transfer has accessed the last byte. It completes when the frame ends. */
static void end_with_frame(struct esc_slave *s, u32 n, u8 open)
{
	s->sm[n].ending |= open;
	s->sms_ending |= BIT(n);
	esc_defer(s);
}

static u8 *copy_of(const struct esc_slave *s, const struct esc_sm *sm, u8 open)
{
	return s->mem + sm->start + (open == ESC_SM_WRITE_OPEN ? sm->length : 2 * sm->length);
}

static void complete_read(struct esc_slave *s, u32 n)
{
	set_status(s, n, ESC_SM_READ_OPEN | ESC_SM_FULL, ESC_SM_WAS_READ);
}

static void complete_write(struct esc_slave *s, u32 n)
{
	struct esc_sm *sm = &s->sm[n];

	if (sm->buffered)
		set_status(s, n, ESC_SM_WRITE_OPEN | ESC_SM_BUFFER_MASK, hand_over(sm));
	else
		set_status(s, n, ESC_SM_WRITE_OPEN, ESC_SM_WRITTEN | ESC_SM_FULL);
}

/* Opens and completes a three-buffer transfer at once. That side must have none open. */
static __always_inline void transfer_whole(struct esc_slave *s, u32 n, u8 open)
{
	struct esc_sm *sm = &s->sm[n];

	if (open == ESC_SM_WRITE_OPEN) {
		set_status(s, n, open | ESC_SM_WAS_READ | ESC_SM_BUFFER_MASK, hand_over(sm));
	} else {
		take_newest(sm);
		set_status(s, n, open | ESC_SM_WRITTEN | ESC_SM_FULL, ESC_SM_WAS_READ);
	}
}

/* Completes the transfers that accessed their last byte in this frame. */
void esc_sm_commit(struct esc_slave *s)
{
	u32 n;

	esc_for_each(n, s->sms_ending) {
		struct esc_sm *sm = &s->sm[n];
		bool by_master = sm->ending == esc_sm_open_bit(sm, ESC_MASTER);

		if (s->mem[ESC_REG_SM(n) + ESC_SM_ACTIVATE] &
		    (by_master ? ESC_SM_LATCH_MASTER : ESC_SM_LATCH_PDI))
			esc_latch_event(s);
		if (sm->ending & sm->copied & ESC_SM_WRITE_OPEN) {
			memcpy(s->mem + sm->start, copy_of(s, sm, ESC_SM_WRITE_OPEN), sm->length);
			s->inputs_stale = true;
		}
		if (sm->ending & ESC_SM_WRITE_OPEN)
			complete_write(s, n);
		else
			complete_read(s, n);
		sm->copied &= ~sm->ending;
		sm->ending = 0;
	}
	s->sms_ending = 0;
}

/*
 * Gives sync manager @n the status and events of the master's transfers that a window
 * ran without it: one in each of @frames past frames and, if @pending, one in the
 * current frame.
 */
void esc_sm_replay(struct esc_slave *s, u32 n, u64 frames, bool pending)
{
	struct esc_sm *sm = &s->sm[n];
	u8 open = esc_sm_open_bit(sm, ESC_MASTER);

	if (frames) {
		/* With no read in between, the writer alternates between two buffers. */
		if (open == ESC_SM_WRITE_OPEN && !(frames & 1))
			swap(sm->writing, sm->spare);
		transfer_whole(s, n, open);
	}
	if (pending) {
		begin(s, n, open);
		end_with_frame(s, n, open);
		if (open == ESC_SM_WRITE_OPEN && (sm->control & ESC_SM_WATCHDOG))
			s->wd_fed = true;
	}
}

/*
 * Starts the PDI's transfer of the whole of three-buffer sync manager @n in one access,
 * which is never refused. Returns where the caller must read or write the bytes. If
 * @s->sms_ending is set afterwards, esc_mem_commit() must complete the transfer.
 */
u8 *esc_sm_exchange(struct esc_slave *s, u32 n)
{
	struct esc_access access = { .slave = s, .side = ESC_PDI };
	struct esc_sm *sm = &s->sm[n];
	u8 open = esc_sm_open_bit(sm, ESC_PDI);

	access.write = open == ESC_SM_WRITE_OPEN;
	if (unlikely((*esc_sm_status(s, n) & open) ||
		     (s->mem[ESC_REG_SM(n) + ESC_SM_ACTIVATE] & ESC_SM_LATCH_PDI)))
		return esc_sm_access(&access, n, sm->start, sm->length);

	/* No frame can run during the caller's copy, so the transfer may complete first. */
	transfer_whole(s, n, open);
	if (access.write) {
		s->inputs_stale = true;
		if (sm->control & ESC_SM_WATCHDOG)
			esc_wd_feed_sm(s, s->seg->now);
	}
	return s->mem + sm->start;
}

/* The error that refuses an access of @len bytes at @offset in the buffer, or 0. */
static int refusal_cause(const struct esc_slave *s, u32 n, u8 open, u32 offset, u32 len)
{
	const struct esc_sm *sm = &s->sm[n];
	u8 status = *esc_sm_status(s, n);

	if (!sm->buffered) {
		if (open == ESC_SM_WRITE_OPEN && (sm->ending || (status & ESC_SM_FULL)))
			return -EBUSY;
		if (open == ESC_SM_READ_OPEN && (sm->ending || !(status & ESC_SM_FULL)))
			return -ENODATA;
	}
	if (status & open)
		return 0;
	if (offset)
		return -EPROTO;
	if (sm->buffered && len < sm->length &&
	    sm->start + 3U * sm->length > esc_mem_end(s, sm->start))
		return -EACCES;
	return 0;
}

/*
 * Handles a read by the writer, or a write by the reader. A.2 passes both on to the
 * memory. We let the writer read, except from a full mailbox (6.7.1), but never let the
 * reader write.
 */
static u8 *access_reversed(struct esc_access *access, u32 n, u32 addr)
{
	struct esc_slave *s = access->slave;

	if (access->write)
		return esc_refuse(access, -EACCES);
	if (*esc_sm_status(s, n) & ESC_SM_FULL)
		return esc_refuse(access, -EBUSY);
	return s->mem + addr;
}

/* The part of esc_mem_access() for @len bytes that all belong to sync manager @n. */
u8 *esc_sm_access(struct esc_access *access, u32 n, u32 addr, u32 len)
{
	struct esc_slave *s = access->slave;
	struct esc_sm *sm = &s->sm[n];
	u8 open = esc_sm_open_bit(sm, access->side);
	u32 offset = addr - sm->start;
	int err;

	if (open != (access->write ? ESC_SM_WRITE_OPEN : ESC_SM_READ_OPEN))
		return access_reversed(access, n, addr);
	if (access->side == ESC_MASTER && (s->sms_attached & BIT(n)))
		esc_windows_detach(s);
	err = refusal_cause(s, n, open, offset, len);
	if (err)
		return esc_refuse(access, err);

	if (sm->buffered && len < sm->length && !(*esc_sm_status(s, n) & open)) {
		memcpy(copy_of(s, sm, open), s->mem + sm->start, sm->length);
		sm->copied |= open;
		s->inputs_stale = true;
	}
	if (!offset)
		begin(s, n, open);
	if (offset + len == sm->length)
		end_with_frame(s, n, open);
	if (access->write) {
		s->inputs_stale = true;
		if (sm->control & ESC_SM_WATCHDOG) {
			s->wd_fed = true;
			esc_defer(s);
		}
	}
	return sm->copied & open ? copy_of(s, sm, open) + offset : s->mem + addr;
}

/* Forgets the transfers that @side has begun and not ended. */
void esc_sm_abandon(struct esc_slave *s, enum esc_side side)
{
	u32 n;

	esc_for_each(n, s->sms_on) {
		u8 open = esc_sm_open_bit(&s->sm[n], side);

		s->sm[n].copied &= ~open;
		set_status(s, n, open, 0);
	}
}

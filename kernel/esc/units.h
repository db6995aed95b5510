/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The functions that the controller's files call in each other, listed by file.
 * Callers must keep the rules in fastpath.h, because a slave's state may be stale.
 */
#ifndef _ESC_UNITS_H
#define _ESC_UNITS_H

#include "fastpath.h"
#include "state.h"

/* Loops with @n as the number of each set bit in @set. @set is evaluated once, at the start. */
#define esc_for_each(n, set) \
	for (u32 __left = (set); __left && ((n) = __ffs(__left), true); __left &= __left - 1)

static inline u16 esc_get16(const struct esc_slave *s, u32 addr)
{
	return get_unaligned_le16(s->mem + addr);
}

static inline u32 esc_get32(const struct esc_slave *s, u32 addr)
{
	return get_unaligned_le32(s->mem + addr);
}

static inline void esc_put16(struct esc_slave *s, u32 addr, u16 value)
{
	put_unaligned_le16(value, s->mem + addr);
}

static inline void esc_put32(struct esc_slave *s, u32 addr, u32 value)
{
	put_unaligned_le32(value, s->mem + addr);
}

static inline bool esc_in_range(u32 addr, u32 len, u32 size)
{
	return addr <= size && len <= size - addr;
}

/* Adds 1 to an error counter. It stops at 255, and stays 0 in a slave that lacks its @part. */
static inline void esc_count(struct esc_slave *s, u32 addr, u32 part)
{
	if ((s->parts & part) == part && s->mem[addr] < U8_MAX)
		s->mem[addr]++;
}

/* address.c */
void esc_address_update(struct esc_slave *s, enum esc_side side);
bool esc_is_read_target(const struct esc_slave *s, u8 command, u16 adp);
void esc_pick_address(struct esc_segment *seg, const struct esc_route *route, u16 address);
void esc_pick(struct esc_segment *seg, const struct esc_slave *s);
struct esc_slave *esc_next_picked(struct esc_segment *seg, const struct esc_route *route);

/* al.c */
bool esc_al_control_locked(const struct esc_slave *s);
void esc_al_control_written(struct esc_slave *s, enum esc_side side);
void esc_al_status_written(struct esc_slave *s, enum esc_side side);
void esc_al_mask_written(struct esc_slave *s, enum esc_side side);
void esc_al_status_read(struct esc_slave *s);
void esc_al_status_read_by_all(struct esc_route *route);

/* bits.c */
void esc_shift_bits(u8 *to, u32 to_bit, const u8 *from, u32 from_bit, u32 bits);
void esc_fill_bits(u8 *to, u32 bit, u32 bits, u8 pattern);
void esc_merge(u8 *to, const u8 *from, const u8 *mask, u32 len);

/* A memcpy() for process data, which are often so few bytes that a call would cost more. */
static __always_inline void esc_copy(u8 *to, const u8 *from, u32 len)
{
	if (len > 8) {
		memcpy(to, from, len);
	} else if (len >= 4) {
		memcpy(to, from, 4);
		memcpy(to + len - 4, from + len - 4, 4);
	} else if (len) {
		to[0] = from[0];
		to[len / 2] = from[len / 2];
		to[len - 1] = from[len - 1];
	}
}

static __always_inline void esc_copy_bits(u8 *to, u32 to_bit, const u8 *from, u32 from_bit,
					  u32 bits)
{
	if ((to_bit | from_bit | bits) % 8)
		esc_shift_bits(to, to_bit, from, from_bit, bits);
	else
		esc_copy(to + to_bit / 8, from + from_bit / 8, bits / 8);
}

/* dc.c */
void esc_dc_reset(struct esc_slave *s);
u64 esc_system_time(const struct esc_slave *s);
u64 esc_dc_host_time(const struct esc_slave *s, u64 system_time);
void esc_dc_join_group(struct esc_slave *s, struct esc_clock_group *group);
void esc_dc_show_loop(struct esc_slave *s);
void esc_dc_leave_group(struct esc_slave *s);
void esc_dc_follow(struct esc_slave *s, u32 reference);
void esc_dc_put_time(struct esc_slave *s, u32 addr, u64 time);
void esc_dc_show_time(struct esc_slave *s, enum esc_side side);
void esc_dc_latch_ports(struct esc_slave *s, enum esc_side side);
void esc_dc_compare(struct esc_slave *s, enum esc_side side);
void esc_dc_offset_written(struct esc_slave *s, enum esc_side side);
void esc_dc_restart(struct esc_slave *s, enum esc_side side);
void esc_dc_set_drift(struct esc_slave *s, s32 ppb);
void esc_dc_set_local(struct esc_slave *s, u64 time);

/* event.c */
static inline void esc_al_event(struct esc_slave *s, u32 events, bool active)
{
	u32 old = esc_get32(s, ESC_REG_AL_EVENT);

	esc_put32(s, ESC_REG_AL_EVENT, active ? old | events : old & ~events);
}

void esc_ecat_event(struct esc_slave *s, u16 events, bool active);
bool esc_is_pending(const struct esc_slave *s);
void esc_notify(struct esc_slave *s, enum esc_notice_kind kind, u32 value);

/* fault.c */
bool esc_faults_stop_frame(struct esc_segment *seg, const struct esc_route *route);
void esc_faults_count_frame(struct esc_segment *seg);

/* fmmu.c */
void esc_fmmu_written(struct esc_slave *s, enum esc_side side);
void esc_fmmu_list(struct esc_slave *s, u32 set);
void esc_fmmu_unlist(struct esc_slave *s, u32 set);
u32 esc_fmmu_overlapping(const struct esc_slave *s, u64 start, u64 end);
u32 esc_fmmu_execute(struct esc_slave *s, u32 types, u64 start, u8 *data, u32 len);

/* frame.c */
void esc_end_frame(struct esc_segment *seg);

/* latch.c */
void esc_latch_input(struct esc_slave *s, u32 n, bool level);
void esc_latch_event(struct esc_slave *s);
void esc_latch_read(struct esc_slave *s, u32 effects, enum esc_side side);

/* One side's read or write of a slave, which may span several registers and sync managers. */
struct esc_access {
	struct esc_slave *slave;
	enum esc_side side;
	bool write;
	bool done;		/* at least one byte was let through */
	int refusal;		/* the error for the last byte that was refused */
};

static inline u8 *esc_refuse(struct esc_access *access, int cause)
{
	access->refusal = cause;
	return NULL;
}

/* Below the RAM, controllers have digital I/O and 128 bytes for the user. */
#define ESC_DIGITAL_IO_END	0x0f20
#define ESC_USER_RAM		0x0f80

/* The end of the memory in which @addr lies, or 0 if it lies in none. */
static inline u32 esc_mem_end(const struct esc_slave *s, u32 addr)
{
	if (addr >= ESC_USER_RAM)
		return addr < s->mem_size ? s->mem_size : 0;
	return addr >= ESC_MEM_DIGITAL_IO && addr < ESC_DIGITAL_IO_END ? ESC_DIGITAL_IO_END : 0;
}

u8 *esc_mem_access(struct esc_access *access, u32 addr, u32 *len);
int esc_mem_read(struct esc_slave *s, enum esc_side side, u32 addr, u8 *buf, u32 len,
		 bool combine);
int esc_mem_write(struct esc_slave *s, enum esc_side side, u32 addr, const u8 *buf, u32 len);
void esc_mem_commit(struct esc_slave *s, enum esc_side side);

/* mii.c */
void esc_mii_reset(struct esc_slave *s);
bool esc_phy_is_on(const struct esc_port *port);
void esc_mii_relink(struct esc_segment *seg);
bool esc_mii_locked(const struct esc_slave *s, enum esc_side side);
void esc_mii_written(struct esc_slave *s, enum esc_side side);
void esc_mii_owner_written(struct esc_slave *s, enum esc_side side);

/* pdi.c */
void esc_pdi_blank_inputs(struct esc_slave *s);

/* physical.c */
u32 esc_physical(struct esc_segment *seg, struct esc_route *route, struct ecat_datagram *dg,
		 u8 *data, u32 len);

/* port.c */
bool esc_port_exists(const struct esc_profile *profile, u32 port);
void esc_port_reset(struct esc_slave *s);
void esc_update_link(struct esc_slave *s, u32 port);
void esc_update_links(struct esc_slave *s);
void esc_port_lose_frame(struct esc_slave *s, u32 port);
void esc_dl_status(struct esc_slave *s, u16 bits, u16 value);
void esc_dl_control_written(struct esc_slave *s, enum esc_side side);
void esc_loop_written(struct esc_slave *s, enum esc_side side);
u64 esc_loop_advance(struct esc_slave *s);

static inline bool esc_port_closed(const struct esc_slave *s, u32 port)
{
	return esc_get16(s, ESC_REG_DL_STATUS) & ESC_DL_CLOSED(port);
}

/* power.c */
void esc_power_on_reset(struct esc_slave *s);
void esc_set_power(struct esc_slave *s, bool on);
void esc_set_cut(struct esc_slave *s, u32 port, bool cut);
void esc_set_plugged(struct esc_slave *s, bool plugged);

/* quirk.c */
const char *esc_check_quirk(const struct esc_quirk *quirk);
void esc_quirk_reset(struct esc_slave *s);
u32 esc_quirk_at(const struct esc_slave *s, u32 addr, u32 *len);
bool esc_has_quirk(const struct esc_slave *s, u32 addr, u32 len);
u8 *esc_quirk_allow(struct esc_access *access, u32 kind, u32 addr);

/* reg.c */
void esc_reg_index(struct esc_segment *seg);
void esc_reg_reset(struct esc_slave *s);
u8 *esc_reg_access(struct esc_access *access, u32 addr, u32 *len);
bool esc_reg_was_written(const struct esc_slave *s, u32 addr, u32 len);
const u8 *esc_reg_written(const struct esc_slave *s, u32 addr);
void esc_reg_commit(struct esc_slave *s, enum esc_side side);

/* route.c */
u32 esc_next_port(u32 port);
void esc_leave_route(struct esc_slave *s);
void esc_reroute(struct esc_segment *seg);

/* servo.c */
u64 esc_servo_at(const struct esc_servo *servo, u64 host_time);
void esc_servo_rebase(struct esc_servo *servo, u64 now);
void esc_servo_set_rate(struct esc_servo *servo, s32 drift, s32 trim);
bool esc_servo_track(struct esc_servo *servo, u64 now, u32 wanted);

/* How much of @error is made up in @ticks: 1 ns in every 512, so that time never goes back. */
static inline s64 esc_slewed(s64 error, u64 ticks)
{
	s64 most = ticks >> 9;

	return clamp_t(s64, error, -most, most);
}

/* Whether the servo runs at exactly the host's rate. */
static inline bool esc_servo_is_steady(const struct esc_servo *servo)
{
	return !servo->rate && !servo->slew;
}

/* Whether two servos that were just compared with the same reference will stay in step. */
static inline bool esc_servo_equal(const struct esc_servo *a, const struct esc_servo *b)
{
	return a->rate == b->rate && a->trim == b->trim && a->slew == b->slew;
}

/* sii.c */
int esc_sii_load(struct esc_slave *s);
void esc_sii_reset(struct esc_slave *s);
bool esc_sii_locked(const struct esc_slave *s, enum esc_side side);
void esc_sii_owner_written(struct esc_slave *s, enum esc_side side);
void esc_sii_written(struct esc_slave *s, enum esc_side side);
void esc_sii_take_back(struct esc_slave *s);
u64 esc_sii_advance(struct esc_slave *s);

/* sm.c */
void esc_sm_written(struct esc_slave *s, enum esc_side side);
u8 *esc_sm_access(struct esc_access *access, u32 n, u32 addr, u32 len);
u8 *esc_sm_exchange(struct esc_slave *s, u32 n);
void esc_sm_commit(struct esc_slave *s);
void esc_sm_replay(struct esc_slave *s, u32 n, u64 frames, bool pending);
void esc_sm_abandon(struct esc_slave *s, enum esc_side side);
u8 esc_sm_open_bit(const struct esc_sm *sm, enum esc_side side);
u32 esc_sm_overlapping(const struct esc_slave *s, u32 start, u32 end);

static inline u8 *esc_sm_status(const struct esc_slave *s, u32 n)
{
	return s->mem + ESC_REG_SM(n) + ESC_SM_STATUS;
}

/* sync.c */
void esc_sync_catch_up(struct esc_slave *s);
void esc_sync_schedule(struct esc_slave *s);
u64 esc_sync_advance(struct esc_slave *s);
void esc_sync_written(struct esc_slave *s, enum esc_side side);
void esc_sync_acknowledge(struct esc_slave *s, u32 n);

/* timer.c */
void esc_timer_set(struct esc_segment *seg, struct esc_timer *timer, u64 due);
void esc_slave_expire(struct esc_segment *seg, struct esc_timer *timer);
void esc_run_timers(struct esc_segment *seg);

/*
 * Makes the timer fire no later than @due. It is never moved later here: firing early
 * and being set again is cheaper than a change to the heap in every frame.
 */
static inline void esc_timer_by(struct esc_segment *seg, struct esc_timer *timer, u64 due)
{
	if (due < timer->due)
		esc_timer_set(seg, timer, due);
}

/* Moves the segment's time forward, and fires the timers that have become due. */
static inline void esc_set_time(struct esc_segment *seg, u64 now)
{
	/* @now may be behind, because a host may read its clock before it has the lock. */
	seg->now = max(seg->now, now);
	if (unlikely(seg->now >= seg->deadline))
		esc_run_timers(seg);
}

/* Begins a host's call on one slave. Returns the slave, caught up, or NULL if there is none. */
static inline struct esc_slave *esc_enter(struct esc_segment *seg, u32 pos, u64 now)
{
	if (pos >= seg->count)
		return NULL;
	esc_set_time(seg, now);
	esc_catch_up(&seg->slaves[pos]);
	return &seg->slaves[pos];
}

/* watchdog.c */
void esc_wd_configure(struct esc_slave *s, enum esc_side side);
void esc_wd_start_sm(struct esc_slave *s);
void esc_wd_feed_sm(struct esc_slave *s, u64 when);
void esc_wd_feed_pdi(struct esc_slave *s);
u64 esc_wd_due(const struct esc_slave *s);
u64 esc_wd_advance(struct esc_slave *s);

#endif /* _ESC_UNITS_H */

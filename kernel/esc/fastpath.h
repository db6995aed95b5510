/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The controller's fast paths, and the rules that keep them invisible.
 *
 * A master sends the same datagrams in every cycle, and visiting each slave for
 * them would take longer than the wire does. So the frame updates a summary
 * that many slaves share, and a slave does its own part of the work when
 * something next looks at it. The results must be exactly those of visiting
 * every slave in wire order. Read this page before you change the controller.
 *
 * What is put off
 * ---------------
 *
 * Windows (window.c, window_fmmu.c) serve LRD, LWR and LRW. A window holds the
 * outputs and inputs of one datagram, laid out as on the wire, and counts how
 * often the datagram has run. A frame copies to and from the window, and skips
 * every FMMU that is attached to it.
 *
 * The clock broadcast (clock_broadcast.c) serves the ARMW or FRMW of system
 * time. Clocks whose servos are in the same state form a group, and a frame
 * runs the group's servo once for all of its members.
 *
 * Tallies (event.c, al.c) serve the IRQ field and the BRD of AL status. A
 * route's tally is the OR of one register of all its slaves.
 *
 * What may be stale
 * -----------------
 *
 *   State of a slave                       Brought up to date by
 *
 *   the buffer, status and AL event of     esc_catch_up()
 *   a sync manager in sms_attached, and
 *   sm_wd.fed_at
 *
 *   system time, 0x0910                    esc_dc_show_time()
 *   0x092C and 0x0932 of a group member    esc_dc_show_loop()
 *   clock.servo of a group member          esc_dc_leave_group()
 *   the SYNC unit's state and next times   esc_sync_catch_up()
 *
 * esc_reg_access() makes the calls for the clock's registers, so only code that
 * reads mem directly has to. Two summaries lag the other way, behind the slave,
 * until esc_flush(): the windows' copies of its inputs, and the IRQ tally.
 *
 * The rules
 * ---------
 *
 * 1. Call esc_catch_up() before you read or change a slave's process memory,
 *    sync managers, AL events or watchdog. esc_enter() does so for the host's
 *    calls.
 *
 * 2. Call esc_flush() after you change a slave. If the change may affect bytes
 *    that the master reads through a window, set inputs_stale first. Change AL
 *    status only with esc_al_status_written(), which keeps its tally.
 *
 * 3. Call esc_defer() for an effect that waits for the end of the frame. Before
 *    a call from the host returns, esc_end_frame() commits and flushes those
 *    slaves and traces the routes again if a port changed. An access by the PDI
 *    is a frame of its own, and may end with esc_mem_commit() alone if it
 *    cannot change a port. Nothing is half done between the host's calls.
 *
 * 4. An FMMU is attached to a window only while the slave can make up for any
 *    number of skipped frames (can_catch_up()), the FMMU lies inside the window,
 *    and wire order does not matter (order_matters()). A slave has all of its
 *    FMMUs in a window attached, or none. Call esc_windows_detach() for a slave
 *    when any of these conditions may end, before its FMMUs or sync managers
 *    take new settings, and when anything that the window has cached changes:
 *
 *    - an FMMU is written, or the slave leaves its route;
 *    - a sync manager starts, stops, changes or is told to raise a latch event;
 *    - the master transfers an attached sync manager's buffer some other way;
 *    - the AL event mask or watch_outputs changes, which decide who is woken;
 *    - a watchdog's time changes.
 *
 *    esc_windows_detach_range() detaches the slaves on a range of logical bits
 *    when another FMMU appears there, or when a frame gets only part of the way.
 *    A window closes when a different datagram overlaps it, when its slot is
 *    needed, or when a watchdog that it feeds may be due. Detaching is always
 *    safe: it costs only time, and a later frame attaches the slave again.
 *
 * 5. A clock is in a group only while its own servo would do just what the
 *    group's does. Call esc_clock_broadcast_before_write() before a write to a
 *    register in ESC_FX_CLOCK, and esc_clock_broadcast_readdress() after a change
 *    of address. Call esc_clock_broadcast_stop() before anything else changes a
 *    clock or the route, such as a fault or a link. Stopping is always safe too,
 *    and the next such datagram starts the broadcast again.
 *
 * 6. A timer may fire early, but never late. Call esc_timer_by() when a deadline
 *    comes closer; one that recedes needs no call. While wd_in_window is set,
 *    the window's timer stands in for the slave's sync manager watchdog.
 *
 * selftests/lib/model/invariants.c checks the state that these rules must leave,
 * after every call in the comparison with the naive model and in the frame fuzzer.
 * Extend it when you add a summary. selftests/unit/esc/fastpath_test.c fails if a
 * steady cycle visits slaves.
 */
#ifndef _ESC_FASTPATH_H
#define _ESC_FASTPATH_H

#include "state.h"

/* window.c */
void esc_windows_init(struct esc_segment *seg);
u32 esc_logical(struct esc_segment *seg, struct esc_route *route, u8 command, u32 addr,
		u8 *data, u32 len);
void esc_windows_end_frame(struct esc_segment *seg);

/* window_fmmu.c */
void esc_windows_attach(struct esc_slave *s);
void esc_windows_detach(struct esc_slave *s);
void esc_windows_detach_range(struct esc_route *route, u64 start, u64 end);
void esc_windows_catch_up(struct esc_slave *s);
void esc_publish_inputs(struct esc_slave *s);

/* clock_broadcast.c */
bool esc_clock_broadcast_accepts(struct esc_route *route, u8 command, u16 adp);
u32 esc_clock_broadcast_deliver(struct esc_route *route, const u8 *data, u32 len);
void esc_clock_broadcast_before_write(struct esc_slave *s);
void esc_clock_broadcast_readdress(struct esc_slave *s);
void esc_clock_broadcast_end_frame(struct esc_route *route, u64 now);
void esc_clock_broadcast_stop(struct esc_route *route);

/* event.c */
void esc_tally(struct esc_tally *tally, u16 old, u16 new);
void esc_flush(struct esc_slave *s);

/* Gives the slave the effects of the datagrams that its windows ran without it (rule 1). */
static inline void esc_catch_up(struct esc_slave *s)
{
	if (s->sms_attached && s->runs_seen != s->seg->runs)
		esc_windows_catch_up(s);
}

/* Has esc_mem_commit() called for the slave when the frame ends (rule 3). */
static inline void esc_defer(struct esc_slave *s)
{
	if (list_empty(&s->unfinished))
		list_add_tail(&s->unfinished, &s->seg->unfinished);
}

#endif /* _ESC_FASTPATH_H */

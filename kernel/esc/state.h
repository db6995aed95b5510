/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The state of a segment and its slaves, which is private to the controller. The host's
 * lock guards all of it. Some of it may be stale: fastpath.h says which, and until when.
 */
#ifndef _ESC_STATE_H
#define _ESC_STATE_H

#include "esc.h"
#include "itree.h"
#include "regtab.h"

#define ESC_ADDRESS_SPACE	0x10000
/* No register lies above this address. */
#define ESC_REGS_END		0x0a00
/* Room for all writable registers, without the gaps between their blocks (reg.c). */
#define ESC_SHADOW_SIZE		768
#define ESC_CLOCK_GROUPS		4
#define ESC_WINDOW_SIZE		ALIGN(ECAT_DATA_MAX, 8)

/* The writes that change a clock or its SYNC unit. */
#define ESC_FX_CLOCK	(BIT(ESC_FX_DC_TIME) | BIT(ESC_FX_DC_OFFSET) | \
			 BIT(ESC_FX_DC_RESTART) | BIT(ESC_FX_SYNC))

/* Directions, as the master sees them. */
enum { ESC_READ, ESC_WRITE, ESC_DIRECTIONS };

enum esc_side { ESC_MASTER, ESC_PDI };

struct esc_timer {
	u64 due;
	u32 slot;		/* in the heap, from 1; 0 if idle */
	void (*expire)(struct esc_segment *seg, struct esc_timer *timer);
};

/* The OR of one register of many slaves. @count says how many slaves have each bit set. */
struct esc_tally {
	u16 count[16];
	u16 word;
};

/* One direction of a window: its outputs, or its inputs. */
struct esc_flow {
	u64 runs;			/* esc_segment.runs when it last ran */
	u64 frames;			/* finished frames in which it ran */
	u32 wakers;			/* attached FMMUs whose program is to be woken */
	u16 slaves;			/* slaves that add to the working counter */
	u16 first;			/* attached FMMUs lie in bytes @first to @end - 1 */
	u16 end;
	bool pending;			/* it ran in the current frame */
};

/* The process data of a logical datagram that the master repeats (window.c). */
struct esc_window {
	struct esc_span span;		/* the datagram's logical bits */
	struct esc_route *route;	/* NULL while the slot is free */
	struct esc_flow flow[ESC_DIRECTIONS];
	u32 input_bits;			/* the number of bits set in @mask */
	bool repeated;			/* its datagram has come again, so FMMUs may attach */
	u64 written_at;			/* the time of the last frame with outputs */
	u64 wd_shortest;		/* the shortest period of a watchdog that it feeds */
	u64 wd_due;			/* none of those watchdogs expires before this */
	struct esc_timer timer;
	struct esc_window *next_ran;	/* in esc_segment.windows_ran */
	u8 outputs[ESC_WINDOW_SIZE];
	u8 inputs[ESC_WINDOW_SIZE];
	u8 mask[ESC_WINDOW_SIZE];	/* the bits of @inputs that attached FMMUs supply */
};

struct esc_fmmu {
	struct esc_span span;		/* the logical bits that it maps */
	struct esc_slave *slave;
	u32 physical;			/* the first bit in the slave's memory */
	u8 type;			/* ESC_FMMU_READ, _WRITE; 0 if off */
	/* The rest is valid only while the FMMU is attached to a window. */
	bool wakes;			/* a frame through it wakes the program */
	s8 sm;				/* the sync manager that it covers, or -1 */
	struct esc_window *window;
	u64 runs_seen;			/* the flow's counts at the last catch-up */
	u64 frames_seen;
};

/* A running sync manager. Its events and open transfers are kept in its status register. */
struct esc_sm {
	u16 start;
	u16 length;
	u8 control;
	bool buffered;
	/* Buffer numbers, which only the status register shows. */
	u8 writing;
	u8 reading;
	u8 spare;
	bool spare_is_new;
	/* Sets of transfers, as ESC_SM_WRITE_OPEN and ESC_SM_READ_OPEN. */
	u8 copied;			/* those that work on a copy of the buffer */
	u8 ending;			/* those that complete with this frame */
};

struct esc_watchdog {
	u64 fed_at;
	u64 period;			/* 0 if off */
	bool running;
};

/* The registers of a port's PHY that can change. */
struct esc_phy {
	u16 control;
	u16 advertised;
	bool link_was_lost;
};

struct esc_port {
	struct esc_slave *peer;		/* NULL towards the host, or unused */
	u32 delay_ns;
	u8 peer_port;
	u8 host;			/* the host port that it faces, if any */
	bool carrier;			/* of that host port */
	bool cut;
	bool link;
	bool held;			/* closed by auto-close */
	struct esc_phy phy;
	/* The route whose frames come in by this port, and how far they have come by then. */
	struct esc_route *route;
	u64 arrival;			/* nanoseconds since the host port */
	u32 hops;			/* ports entered before this one */
	u32 passed;			/* processing units passed */
};

/*
 * An oscillator and its control loop (servo.c). Its time is @base at the host time
 * @since. From there it runs at the host's rate, changed by @rate, and makes up @slew.
 */
struct esc_servo {
	u64 since;
	u64 base;
	s32 trim;			/* the loop's correction, in parts per 2^32 */
	s32 rate;			/* @trim plus the oscillator's drift */
	s32 slew;			/* nanoseconds still to be gained */
	bool tracking;			/* @since is the time of a comparison */
};

/* A slave's clock. Local time is the servo's time, plus the part of @gap slewed away so far. */
struct esc_clock {
	struct esc_servo servo;
	s64 gap;			/* the error at a first comparison or a jump */
	u64 gap_since;			/* the servo's time when @gap was found */
	u64 offset;			/* register 0x0920, as in force */
	s32 drift_ppb;			/* of the oscillator */
};

/* Clocks that share one servo, whose time plus @bias should be the reference clock's. */
struct esc_clock_group {
	struct esc_servo servo;
	u32 bias;
	u32 members;
};

struct esc_sync {
	u64 next[2];			/* system time of each signal's next pulse */
	u64 period[2];			/* 0 for a single pulse */
	u8 running;			/* a bit for each signal */
	bool active;
};

/* A fault that waits for some frames to pass, or that drops or corrupts frames at a port. */
struct esc_armed_fault {
	struct esc_fault fault;
	u32 seen;			/* frames at the port since it last took one */
};

/* An entry in the table of configured addresses. */
struct esc_address {
	struct list_head chain;
	struct esc_slave *slave;
	u16 value;
};

struct esc_slave {
	struct esc_segment *seg;
	u8 *mem;			/* may be stale: see fastpath.h */
	struct esc_fmmu *fmmu;
	u32 mem_size;
	u32 parts;			/* the ESC_PART_* that it has */
	u64 runs_seen;			/* esc_segment.runs at the last catch-up */

	/* Sets of FMMUs and of sync managers, a bit each. */
	u16 fmmus_on;
	u16 fmmus_attached;
	u16 sms_on;
	u16 sms_attached;		/* the sync managers that attached FMMUs cover */
	u16 sms_buffered[ESC_DIRECTIONS];	/* running in three-buffer mode */
	u16 sms_ending;			/* with a transfer that completes with this frame */
	bool inputs_stale;		/* the windows' copies are out of date */
	bool wd_in_window;		/* a window's timer stands in for @sm_wd */
	bool watch_outputs;		/* new outputs make the slave pending */
	bool inputs_expire;		/* inputs become zeros when @pdi_wd expires */
	u16 irq;			/* as counted in the route's tally */
	u16 al_status;			/* as counted in the route's tally */
	struct esc_watchdog sm_wd;
	struct esc_watchdog pdi_wd;
	struct esc_timer timer;

	/* The route through its processing unit, or NULL, and its index in @route->slaves. */
	struct esc_route *route;
	u16 rank;
	u16 position;

	/* What waits for the end of the frame, or of the PDI's access. */
	struct list_head unfinished;	/* in esc_segment.unfinished */
	u32 fx_read;			/* BIT(enum esc_effect) */
	u32 fx_written;
	bool wd_fed;
	bool may_attach;		/* try to attach its FMMUs to windows */

	struct esc_sm sm[ESC_SMS_MAX];
	u64 written[ESC_SHADOW_SIZE / 64];	/* the bytes of @shadow that are in use */
	u8 shadow[ESC_SHADOW_SIZE];	/* register writes that wait for the frame to end */

	struct esc_profile profile;
	struct esc_address station;
	struct esc_address alias;
	struct list_head al_unread;	/* in esc_route.al_unread */
	u32 state_noticed;		/* AL status and code, as last told to the host */

	struct esc_port port[ESC_PORTS];
	struct esc_route *next_route;	/* while routes are traced */
	u64 processed_after;		/* nanoseconds from host port to processing unit */
	bool destroys;			/* forwarding rule 1, as counted in the route */
	u8 loops_permanent;		/* the loop control that a temporary one reverts to */
	u64 loops_revert_at;

	u8 *sii;
	u32 sii_size;
	u64 sii_done_at;
	u64 sii_ready_at;		/* the EEPROM refuses writes until then */
	bool sii_fails;
	bool sii_with_pdi;		/* the firmware is to finish the command */

	struct esc_clock clock;
	/* While in a group, the clock's servo is the group's, plus @lead nanoseconds. */
	struct esc_clock_group *group;
	u64 lead;
	struct list_head follower;	/* in a list of the route's clock broadcast */
	bool clock_written;		/* @follower is in the broadcast's written list */
	struct esc_sync sync;
	u8 latch_levels;

	struct esc_quirk *quirks;
	u32 quirk_count;
	bool off;
	bool unplugged;
};

/* The ARMW or FRMW that spreads a reference clock's time (clock_broadcast.c). */
struct esc_clock_broadcast {
	bool on;
	struct esc_slave *reference;	/* NULL if it lies outside the route */
	struct esc_clock_group groups[ESC_CLOCK_GROUPS];
	struct list_head ungrouped;	/* followers that run their own servos */
	struct list_head written;	/* followers whose clock registers were written */
	struct list_head with_sync;	/* members of groups that run SYNC */
	u16 followers;
	u16 adp;
	u8 command;
	u8 len;				/* of @value if it came in this frame, else 0 */
	u8 value[8];
};

/* The way that frames take from one host port. */
struct esc_route {
	struct esc_slave **slaves;	/* by rank */
	u32 count;
	int exit;			/* a host port, or ESC_DROP */
	struct esc_slave *stopped_by;	/* the slave whose closed port ends it, or NULL */
	u8 stopped_at;
	bool circulates;		/* it turns at a closed port 0 */
	u32 turns_after;		/* processing units passed before that turn */
	u32 hops;
	u32 destroyers;			/* slaves with forwarding rule 1 */
	struct esc_tally irq;
	struct esc_tally al_status;
	struct list_head al_unread;	/* slaves with the AL status event */
	struct esc_itree unattached;	/* FMMUs on the slow path */
	struct esc_itree attached;	/* FMMUs that are attached to windows */
	struct esc_itree windows;
	struct esc_window *recent;	/* the window that ran last, or NULL */
	struct esc_clock_broadcast broadcast;
};

struct esc_segment {
	u64 now;
	u64 deadline;
	u64 runs;			/* counts every run of any window's flow */
	u32 signals;
	u32 reach;			/* processing units that the current frame gets to */
	s32 budget;			/* units of work for a frame (memory.c) */
	s32 credit;			/* units that the current frame has left */
	u32 armed_count;
	bool exclusive;
	bool status_has_quirks;		/* so AL status cannot come from the tally */
	bool relink;			/* a PHY has gone on or off */
	bool reroute;			/* a port has changed, so the routes may have */
	bool al_status_read;		/* by a broadcast in this frame */
	struct list_head unfinished;	/* slaves that esc_defer() was called for */
	struct esc_window *windows_ran;	/* the windows with a pending flow */
	struct esc_stats stats;
	struct esc_route route[ESC_HOST_PORTS];

	struct esc_slave *slaves;
	u32 count;
	struct esc_slave *host_peer[ESC_HOST_PORTS];

	/* A bitmap of the ranks that the current datagram addresses (address.c). */
	u64 *picked;
	u32 picked_first;		/* the words of @picked that may have bits */
	u32 picked_end;

	struct list_head *addresses;	/* a hash table of struct esc_address */
	u32 address_mask;

	struct esc_window *windows;
	u32 window_count;
	u32 window_next;		/* the slot that the next new window takes */

	struct esc_timer **heap;	/* from index 1, the earliest first */
	u32 heap_used;

	struct esc_notice *notices;
	u32 notice_mask;
	u32 notice_head;
	u32 notice_tail;
	u32 notices_lost;

	struct esc_fmmu *fmmus;
	u8 *memories;
	u8 *siis;
	struct esc_quirk *quirks;

	struct esc_armed_fault armed[ESC_FAULTS_MAX];
	u8 sink[8];			/* for writes that count, and change nothing */

	u8 reg_at[ESC_REGS_END];	/* 1 + index into esc_regs[], or 0 */
	u8 incoming[ESC_FRAME_MAX];	/* data as they reached the current slave */
};

#endif /* _ESC_STATE_H */

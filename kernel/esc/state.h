/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What a segment consists of. The host's lock guards all of it. */
#ifndef _ESC_STATE_H
#define _ESC_STATE_H

#include "esc.h"
#include "itree.h"
#include "regtab.h"

#define ESC_ADDRESS_SPACE	0x10000
/* No register lies above this address. */
#define ESC_REGS_END		0x0a00
/* The writable registers, with the gaps between their blocks left out. */
#define ESC_SHADOW_SIZE		768
#define ESC_CLOCK_GROUPS		4
#define ESC_WINDOW_SIZE		ALIGN(ECAT_DATA_MAX, 8)

/* The writes that change a clock, or what waits for it. */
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

/* A word that is the OR of many, kept up to date as they change. */
struct esc_tally {
	u16 count[16];
	u16 word;
};

/* A logical datagram that the master repeats; window.c explains. */
struct esc_window {
	struct esc_span span;
	struct esc_route *route;	/* NULL while unused */
	struct esc_flow {
		u64 runs;		/* esc_segment.runs, as of its last */
		u64 frames;		/* whole frames so far */
		u32 wakers;		/* FMMUs whose program wants to know */
		u16 slaves;		/* that add to the working counter */
		u16 first;		/* the bytes that may be mapped */
		u16 end;
		bool pending;		/* it ran in the current frame */
	} flow[ESC_DIRECTIONS];
	u32 input_bits;			/* set in @mask */
	bool repeated;
	u64 written_at;
	u64 wd_shortest;		/* of the watchdogs that it feeds */
	u64 wd_due;
	struct esc_timer timer;
	struct esc_window *next_ran;	/* while a flow is pending */
	u8 outputs[ESC_WINDOW_SIZE];
	u8 inputs[ESC_WINDOW_SIZE];
	u8 mask[ESC_WINDOW_SIZE];
};

struct esc_fmmu {
	struct esc_span span;		/* logical bits */
	struct esc_slave *slave;
	u32 physical;			/* first bit */
	u8 type;			/* ESC_FMMU_READ, _WRITE; 0 if off */
	/* The rest holds while it is attached to a window. */
	bool wakes;
	s8 sm;				/* the one that it covers, or -1 */
	struct esc_window *window;
	u64 runs_seen;
	u64 frames_seen;
};

/* Its events and open buffers are in its status register. */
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
	/* ESC_SM_*_OPEN: the transfers that work on a copy, and that have ended. */
	u8 copied;
	u8 ending;
};

struct esc_watchdog {
	u64 fed_at;
	u64 period;			/* 0 if off */
	bool running;
};

/* What a PHY remembers. */
struct esc_phy {
	u16 control;
	u16 advertised;
	bool link_was_lost;
};

struct esc_port {
	struct esc_slave *peer;		/* NULL towards the host, or unused */
	u32 delay_ns;
	u8 peer_port;
	u8 host;			/* which, if it faces a host port */
	bool carrier;			/* of that host port */
	bool cut;
	bool link;
	bool held;			/* closed by auto-close */
	struct esc_phy phy;
	/* The route whose frames come in here, and what they have behind them. */
	struct esc_route *route;
	u64 arrival;			/* nanoseconds */
	u32 hops;			/* ports */
	u32 passed;			/* processing units */
};

/* It stands at @base at host time @since, and runs on at the host's rate and @rate. */
struct esc_servo {
	u64 since;
	u64 base;
	s32 trim;			/* by the control loop, in 2^-32 */
	s32 rate;			/* with the oscillator's drift, likewise */
	s32 slew;			/* nanoseconds still to be gained */
	bool tracking;			/* @since is the time of a comparison */
};

/* Local time is the servo, and as much of @gap as has been closed. */
struct esc_clock {
	struct esc_servo servo;
	s64 gap;			/* found by a first comparison, or after a jump */
	u64 gap_since;			/* on the servo */
	u64 offset;			/* register 0x0920, as in force */
	s32 drift_ppb;			/* of the oscillator */
};

/* Clocks that keep one servo. With @bias, it should stand at the reference's time. */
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

/* A fault that waits for its frame, or lies in wait at a port. */
struct esc_armed_fault {
	struct esc_fault fault;
	u32 seen;			/* frames at the port since it last struck */
};

/* An entry in the table of configured addresses. */
struct esc_address {
	struct list_head chain;
	struct esc_slave *slave;
	u16 value;
};

struct esc_slave {
	struct esc_segment *seg;
	u8 *mem;			/* current once esc_catch_up() has run */
	struct esc_fmmu *fmmu;
	u32 mem_size;
	u32 parts;			/* the ESC_PART_* that it has */
	u64 runs_seen;

	/* Sets of FMMUs and of sync managers, a bit each. */
	u16 fmmus_on;
	u16 fmmus_attached;
	u16 sms_on;
	u16 sms_attached;
	u16 sms_buffered[ESC_DIRECTIONS];
	u16 sms_ending;
	bool inputs_stale;		/* the windows' copies are out of date */
	bool wd_in_window;		/* a window keeps the time for @sm_wd */
	bool watch_outputs;
	bool inputs_expire;		/* with @pdi_wd */
	u16 irq;			/* as last added to the route's tally */
	u16 al_status;			/* likewise */
	struct esc_watchdog sm_wd;
	struct esc_watchdog pdi_wd;
	struct esc_timer timer;

	/* The frames that its processing unit sees, and its turn among them. */
	struct esc_route *route;
	u16 rank;
	u16 position;

	/* What waits for the end of the frame, or of the PDI's access. */
	struct list_head unfinished;	/* in esc_segment.unfinished */
	u32 fx_read;			/* BIT(enum esc_effect) */
	u32 fx_written;
	bool wd_fed;
	bool may_attach;

	struct esc_sm sm[ESC_SMS_MAX];
	u64 written[ESC_SHADOW_SIZE / 64];
	u8 shadow[ESC_SHADOW_SIZE];

	struct esc_profile profile;
	struct esc_address station;
	struct esc_address alias;
	struct list_head al_unread;	/* in esc_route.al_unread */
	u32 state_noticed;

	struct esc_port port[ESC_PORTS];
	struct esc_route *next_route;	/* while routes are traced */
	u64 processed_after;		/* from the host port to its processing unit */
	bool destroys;			/* forwarding rule 1, as counted in the route */
	u8 loops_permanent;
	u64 loops_revert_at;

	u8 *sii;
	u32 sii_size;
	u64 sii_done_at;
	u64 sii_ready_at;		/* for another write */
	bool sii_fails;
	bool sii_with_pdi;		/* which is to finish the command */

	struct esc_clock clock;
	/* While set, its servo stands for the clock's, which is @lead ahead of it. */
	struct esc_clock_group *group;
	u64 lead;
	struct list_head follower;	/* while the route's broadcast is on */
	bool clock_written;		/* likewise */
	struct esc_sync sync;
	u8 latch_levels;

	struct esc_quirk *quirks;
	u32 quirk_count;
	bool off;
	bool unplugged;
};

/* The datagram that spreads a reference clock's time; clock_broadcast.c explains. */
struct esc_clock_broadcast {
	bool on;
	struct esc_slave *reference;	/* NULL if it lies outside the route */
	struct esc_clock_group groups[ESC_CLOCK_GROUPS];
	struct list_head ungrouped;
	struct list_head written;
	struct list_head with_sync;	/* those in groups that run SYNC */
	u16 followers;
	u16 adp;
	u8 command;
	u8 len;				/* of @value, if it came in the current frame; else 0 */
	u8 value[8];
};

/* The way that frames take from one host port. */
struct esc_route {
	struct esc_slave **slaves;	/* by rank */
	u32 count;
	int exit;			/* a host port, or ESC_DROP */
	struct esc_slave *stopped_by;	/* whose closed port ends it, if any */
	u8 stopped_at;
	bool circulates;		/* it turns at a closed port 0 */
	u32 turns_after;		/* so many processing units */
	u32 hops;
	u32 destroyers;
	struct esc_tally irq;
	struct esc_tally al_status;
	struct list_head al_unread;	/* slaves with the AL status event */
	struct esc_itree unattached;		/* FMMUs */
	struct esc_itree attached;		/* FMMUs */
	struct esc_itree windows;
	struct esc_window *recent;	/* the last that ran, or NULL */
	struct esc_clock_broadcast broadcast;
};

struct esc_segment {
	u64 now;
	u64 deadline;
	u64 runs;			/* of all flows of all windows, so far */
	u32 signals;
	u32 reach;			/* processing units that the current frame gets to */
	s32 budget;			/* of work for a frame; memory.c has the unit */
	s32 credit;			/* what the current frame has left */
	u32 armed_count;
	bool exclusive;
	bool status_has_quirks;		/* so that its tally will not do */
	bool relink;			/* a PHY has gone on or off */
	bool reroute;
	bool al_status_read;		/* by a broadcast in this frame */
	struct list_head unfinished;	/* slaves */
	struct esc_window *windows_ran;
	struct esc_stats stats;
	struct esc_route route[ESC_HOST_PORTS];

	struct esc_slave *slaves;
	u32 count;
	struct esc_slave *host_peer[ESC_HOST_PORTS];

	/* The ranks that a datagram addresses, to be visited in wire order. */
	u64 *picked;
	u32 picked_first;		/* words */
	u32 picked_end;

	struct list_head *addresses;
	u32 address_mask;

	struct esc_window *windows;
	u32 window_count;
	u32 window_next;		/* to be reused */

	struct esc_timer **heap;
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

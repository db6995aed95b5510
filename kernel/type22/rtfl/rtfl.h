/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The RTFL cycle of one device (IEC 61158-4-22, 4.4 and 4.5), for the module, a
 * process and the tests alike. Once made it does not allocate, lock, read a clock
 * or do I/O. Its host runs one call at a time, and after each it wakes the reader
 * if there are events, and sets one timer for the deadline.
 */
#ifndef _TYPE22_RTFL_H
#define _TYPE22_RTFL_H

#include <linux/softesc_type22.h>

#include "wire.h"

#define T22_NEVER		U64_MAX
#define T22_PORTS		2
/* With two VLAN tags. */
#define T22_FRAME_MAX		(ETH_HLEN + 8 + T22_DLPDU_MAX)
/* A root's cycle is at least the first, and leaves the second for each of its frames. */
#define T22_CYCLE_MIN_NS	(50 * NSEC_PER_USEC)
#define T22_FRAME_MIN_NS	(10 * NSEC_PER_USEC)

struct t22_rtfl;

/**
 * struct t22_cycle_conf - what the configuration of a line has settled
 * @cycle_ns: the root's period
 * @watchdog_ns: how long an ordinary device waits for a cycle, and the root for
 *	a whole one to return, before it says so; 0 is for ever
 * @address: this device's
 * @msc_area: or 0 to learn it from the frames, like @cdc_area
 * @cdc_area: in each CDCL frame
 * @message_max: the longest MSC-MTP frame
 * @cdc_frames: in each cycle
 * @previous: unused by the root
 * @next: all zeros at the end of the line
 * @previous_port: where @previous is
 * @next_port: where @next is
 */
struct t22_cycle_conf {
	u64 cycle_ns;
	u64 watchdog_ns;
	u16 address;
	u16 msc_area;
	u16 cdc_area;
	u16 message_max;
	u8 cdc_frames;
	u8 previous[ETH_ALEN];
	u8 next[ETH_ALEN];
	u8 previous_port;
	u8 next_port;
};

/* rtfl.c */

/* Returns NULL if memory is short. Both may sleep. */
struct t22_rtfl *t22_rtfl_new(const u8 *mac, bool root, bool has_port1);
void t22_rtfl_free(struct t22_rtfl *rtfl);

/* Returns NULL, or else why @conf is unsound and nothing has changed. */
const char *t22_rtfl_run(struct t22_rtfl *rtfl, const struct t22_cycle_conf *conf, u64 now);
void t22_rtfl_stop(struct t22_rtfl *rtfl);
/* NULL unless it runs. */
const struct t22_cycle_conf *t22_rtfl_conf(const struct t22_rtfl *rtfl);
/* By enum softesc_t22_counter. The host adds to SOFTESC_T22_HOST_ERRORS itself. */
u64 *t22_rtfl_counters(struct t22_rtfl *rtfl);

/* Where a frame goes: any of these, or with 0 nowhere. */
#define T22_TO_PORT(port)	BIT(port)
#define T22_TO_HOST		BIT(T22_PORTS)
#define T22_TO_CORE		BIT(T22_PORTS + 1)	/* alone: t22_rtfl_frame() */

/* t22_rtfl_route() reads no more of a frame. */
#define T22_ROUTE_LEN		(ETH_HLEN + 8 + 1)

/* For each frame that arrives. It needs no lock. */
u32 t22_rtfl_route(const struct t22_rtfl *rtfl, u32 port, const u8 *frame, u32 len);
/* Works in place. Returns the port on which to send the frame, or -1 if it ends here. */
int t22_rtfl_frame(struct t22_rtfl *rtfl, u32 port, u8 *frame, u32 len, u64 now);

/* When t22_rtfl_advance() is next needed, or T22_NEVER. */
u64 t22_rtfl_deadline(const struct t22_rtfl *rtfl);
/*
 * Does what is due. Returns the length of a frame that it has put into the
 * T22_FRAME_MAX bytes of @frame, for @port; call it again until that is 0.
 */
u32 t22_rtfl_advance(struct t22_rtfl *rtfl, u64 now, u8 *frame, u32 *port);

/* record.c: the interface of <linux/softesc_type22.h>. Records are aligned to 8. */

#define T22_RTFL_SEND	1

/* Returns 0, an error, or T22_RTFL_SEND if the host must send the payload on port @record->id. */
int t22_rtfl_command(struct t22_rtfl *rtfl, const struct softesc_t22_record *record, u32 len);
bool t22_rtfl_has_events(const struct t22_rtfl *rtfl);
/* @size is at least SOFTESC_T22_RECORD_MAX. Returns how many bytes it has filled. */
u32 t22_rtfl_read(struct t22_rtfl *rtfl, void *buf, u32 size);
void t22_rtfl_carrier_changed(struct t22_rtfl *rtfl, u32 port);
/* The program has gone: drops its packets, messages, events and settings. The cycle goes on. */
void t22_rtfl_detach(struct t22_rtfl *rtfl);

#endif /* _TYPE22_RTFL_H */

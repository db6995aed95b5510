/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares the RTFL (real-time frame line) cycle of one Type 22 device (IEC 61158-4-22, 4.4
 * and 4.5). The module, user space and the tests all compile this code.
 *
 * In each cycle the root device sends one MSCL frame, for the message channel (MSC), and some
 * CDCL frames, for the cyclic data channel (CDC). Devices append their messages and packets as
 * the frames travel to the end of the line, and read them on the way back. A DLPDU is the
 * payload of an Ethernet frame, and a PID identifies a packet. A comment that begins with
 * "Reading" and a number refers to Documentation/type22-readings.md.
 *
 * After t22_rtfl_new(), this code does not allocate, lock, read a clock or do I/O. Its host
 * makes one call at a time. After each call the host wakes the device's program if
 * t22_rtfl_has_events(), and sets a timer for t22_rtfl_deadline(). Times are in nanoseconds.
 */
#ifndef _TYPE22_RTFL_H
#define _TYPE22_RTFL_H

#include <linux/softesc_type22.h>

#include "wire.h"

#define T22_NEVER		U64_MAX
#define T22_PORTS		2
/* The longest frame, with two VLAN tags. */
#define T22_FRAME_MAX		(ETH_HLEN + 8 + T22_DLPDU_MAX)
/* A root's cycle is at least T22_CYCLE_MIN_NS, and at least T22_FRAME_MIN_NS for each frame. */
#define T22_CYCLE_MIN_NS	(50 * NSEC_PER_USEC)
#define T22_FRAME_MIN_NS	(10 * NSEC_PER_USEC)

struct t22_rtfl;

/**
 * struct t22_cycle_conf - a device's parameters for the cycle, from the line's configuration
 * @cycle_ns: the root's period
 * @watchdog_ns: how long an ordinary device waits for a cycle, or the root for a complete
 *	cycle to return, before it reports SOFTESC_T22_EVENT_LOST; 0 is for ever
 * @address: this device's address on the line
 * @msc_area: the octets for messages in the MSCL frame, or 0 to learn that from the frames
 * @cdc_area: the octets for packets in each CDCL frame, or 0 to learn that from the frames
 * @message_max: the length of the longest MSC-MTP frame
 * @cdc_frames: the number of CDCL frames in each cycle
 * @previous: the MAC address of the neighbour towards the root; unused by the root
 * @next: the MAC address of the other neighbour; all zeros at the end of the line
 * @previous_port: the port that leads to @previous
 * @next_port: the port that leads to @next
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

struct t22_rtfl *t22_rtfl_new(const u8 *mac, bool root, bool has_port1);
void t22_rtfl_free(struct t22_rtfl *rtfl);

const char *t22_rtfl_run(struct t22_rtfl *rtfl, const struct t22_cycle_conf *conf, u64 now);
void t22_rtfl_stop(struct t22_rtfl *rtfl);
const struct t22_cycle_conf *t22_rtfl_conf(const struct t22_rtfl *rtfl);
u64 *t22_rtfl_counters(struct t22_rtfl *rtfl);

/* t22_rtfl_route() returns a mask of these destinations. */
#define T22_TO_PORT(port)	BIT(port)
#define T22_TO_HOST		BIT(T22_PORTS)
#define T22_TO_CORE		BIT(T22_PORTS + 1)	/* to t22_rtfl_frame(); always alone */

/* t22_rtfl_route() reads at most this many bytes of a frame. */
#define T22_ROUTE_LEN		(ETH_HLEN + 8 + 1)

u32 t22_rtfl_route(const struct t22_rtfl *rtfl, u32 port, const u8 *frame, u32 len);
int t22_rtfl_frame(struct t22_rtfl *rtfl, u32 port, u8 *frame, u32 len, u64 now);

u64 t22_rtfl_deadline(const struct t22_rtfl *rtfl);
u32 t22_rtfl_advance(struct t22_rtfl *rtfl, u64 now, u8 *frame, u32 *port);

/* record.c: the commands and events of <linux/softesc_type22.h> */

#define T22_RTFL_SEND	1

int t22_rtfl_command(struct t22_rtfl *rtfl, const struct softesc_t22_record *record, u32 len);
bool t22_rtfl_has_events(const struct t22_rtfl *rtfl);
u32 t22_rtfl_read(struct t22_rtfl *rtfl, void *buf, u32 size);
void t22_rtfl_carrier_changed(struct t22_rtfl *rtfl, u32 port);
void t22_rtfl_detach(struct t22_rtfl *rtfl);

#endif /* _TYPE22_RTFL_H */

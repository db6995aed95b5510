/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A carrier takes sequences to a part of the ring on another host, and brings them back, over
 * Ethernet or a serial line.
 *
 * Reading 1: the physical layer is in IEC 61158-2, so we stop at its boundary. Sequences travel
 * in records of our own, which softesc-type8(5) describes. Records have no checksum and are
 * never sent again, because the ring itself detects errors.
 */
#ifndef _TYPE8_RING_CARRIER_H
#define _TYPE8_RING_CARRIER_H

#include "ring.h"

#define T8_ETHERTYPE		0x88b5
#define T8_RECORD_VERSION	1
#define T8_RECORD_HEADER	18
#define T8_RECORD_MAX		(T8_RECORD_HEADER + T8_BITS_MAX / 8)
#define T8_SLIP_MAX		(2 * T8_RECORD_MAX + 2)
#define T8_BAUD_DEFAULT		115200

/* carrier_record.c, which does no I/O */

/**
 * struct t8_end - one end of a carrier
 * @info: which end, of which ring, and its counts
 * @number: of the last sequence that went outward
 * @pending: at a downstream end, that one has yet to come back
 * @heard: at an upstream end, when it came; or T8_NEVER before the first
 * @partial: the number of the sequence in @seq
 * @have: its octets so far, or 0 if none is in the making
 * @seq: what is being put together, or has been
 */
struct t8_end {
	struct t8_carrier_info info;
	u32 number;
	bool pending;
	u64 heard;
	u32 partial;
	u32 have;
	struct t8_sequence seq;
};

/* Numbers the next sequence to send. */
void t8_record_begin(struct t8_end *end, const struct t8_sequence *seq);
/* Fills a record of up to @size octets from *@offset, which it advances. Returns its length. */
u32 t8_record_put(const struct t8_end *end, const struct t8_sequence *seq, u32 *offset,
		  u8 *record, u32 size);
/* Returns true if it completes @end->seq. Only a @padded record may have octets to spare. */
bool t8_record_take(struct t8_end *end, const u8 *record, u32 len, bool padded, u64 now);
/* Whether a frame of our EtherType is some other experiment's. */
bool t8_record_is_foreign(const u8 *record, u32 len);

struct t8_slip {
	u32 len;
	bool escaped;
	bool broken;
	u8 record[T8_RECORD_MAX];
};

/* @to has room for T8_SLIP_MAX. Returns the length. */
u32 t8_slip_put(u8 *to, const u8 *record, u32 len);
/* One octet from the line. Returns as t8_record_take(). */
bool t8_slip_take(struct t8_slip *slip, struct t8_end *end, u8 octet, u64 now);

/* carrier.c */

struct t8_carrier;

/**
 * struct t8_medium - a kind of carrier
 * @name: in ring files
 * @size: of its structure, which begins with a struct t8_carrier
 * @open: sets the descriptor, which @close gives up even after a failure
 * @close: also when it is lost, and is to be opened again (@for_good is then false)
 * @send: returns false if the sequence is lost
 * @receive: does a bounded share; true if a sequence is complete
 * @is_lost: asked now and then after an error; NULL if an error always closes it
 */
struct t8_medium {
	const char *name;
	size_t size;
	int (*open)(struct t8_carrier *carrier, struct problem *why);
	void (*close)(struct t8_carrier *carrier, bool for_good);
	bool (*send)(struct t8_carrier *carrier, const struct t8_sequence *seq);
	bool (*receive)(struct t8_carrier *carrier, u64 now);
	bool (*is_lost)(struct t8_carrier *carrier);
};

extern const struct t8_medium t8_ethernet, t8_tty;

struct t8_carrier_conf {
	const struct t8_medium *medium;
	char *device;
	u32 ring_id;
	u32 baud;
};

/**
 * struct t8_carrier - towards the master, or towards a remote part
 * @conf: owns its device's name
 * @fd: or -1 while it is closed
 * @epoll: watches that
 * @suspect: there was an error, and nothing has come since
 * @check_at: when to look after a suspect or closed carrier
 * @more: it holds input that @fd does not show
 * @end: the protocol's state
 */
struct t8_carrier {
	struct t8_carrier_conf conf;
	int fd;
	int epoll;
	bool suspect;
	u64 check_at;
	bool more;
	struct t8_end end;
};

/* Copies @conf. Returns NULL if memory is short. */
struct t8_carrier *t8_carrier_new(const struct t8_carrier_conf *conf, bool upstream);
void t8_carrier_free(struct t8_carrier *carrier);
int t8_carrier_open(struct t8_carrier *carrier, int epoll, struct problem *why);
void t8_carrier_close(struct t8_carrier *carrier);

/* Neither waits. A sequence is the caller's to change, until the next call. */
void t8_carrier_send(struct t8_carrier *carrier, const struct t8_sequence *seq);
struct t8_sequence *t8_carrier_receive(struct t8_carrier *carrier, u64 now);
/* When to receive, even if the descriptor shows nothing. */
u64 t8_carrier_deadline(const struct t8_carrier *carrier);

/* For the media. */
void t8_carrier_trouble(struct t8_carrier *carrier);
void t8_carrier_await_room(struct t8_carrier *carrier, bool await);

/* carrier_tty.c: for a key of type INI_OTHER, whose field is a u32. */
int t8_tty_parse_baud(const char *text, void *field, struct problem *why);

#endif /* _TYPE8_RING_CARRIER_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What the files of the RTFL core share. */
#ifndef _TYPE22_RTFL_STATE_H
#define _TYPE22_RTFL_STATE_H

#include "frame.h"
#include "rtfl.h"

#define T22_EVENT_BYTES		(128 * 1024)
#define T22_OUTBOX_BYTES	(16 * 1024)
#define T22_BUCKET_BITS		11
/* So many cycles may be on their way at once. */
#define T22_STAMPS		256

/* Records, each in one piece. Once @wrapped, the oldest lie from @head to @end. */
struct t22_queue {
	u8 *bytes;
	u32 size;
	u32 head;
	u32 tail;
	u32 end;
	u32 count;
	bool wrapped;
};

/* The messages of one priority. Reading 9 has the reasons for the flags. */
struct t22_outbox {
	struct t22_queue queue;
	bool has_reservation;	/* a reservation */
	bool served;		/* by one, since the last time that nobody held any */
};

/* A PID that is published or subscribed to. */
struct t22_slot {
	struct t22_slot *next;	/* in its bucket, or among the free */
	struct list_head list;	/* in t22_table.listed, or empty */
	u32 pid;
	struct softesc_t22_schedule schedule;
	bool due;
	u8 len;
	u8 data[T22_PACKET_DATA_MAX];
};

/* @listed has all publications, or the subscriptions that have news. */
struct t22_table {
	struct t22_slot *slots;
	u32 capacity;
	u32 used;
	struct t22_slot *free;
	struct list_head listed;
	struct t22_slot *buckets[BIT(T22_BUCKET_BITS)];
};

/**
 * struct t22_root - what only a root has
 * @due: when the next cycle begins
 * @cycle: the number of the last
 * @frames_left: of that, to send
 * @returned: its MSCL frame is back and good
 * @counts: the reservations that came with it
 * @stale: for how many cycles there have been some
 */
struct t22_root {
	u64 due;
	u16 cycle;
	u32 frames_left;
	bool returned;
	u16 counts[T22_PRIORITIES];
	u32 stale;
};

/**
 * struct t22_rtfl - a device
 * @mac: constant, like the next two
 * @is_root: its role
 * @has_port1: or else only port 0
 * @running: with @conf
 * @conf: of the line
 * @is_last: nothing comes after it
 * @watchdog: when it expires
 * @root: if it is one
 * @clock: as it was set
 * @read_timeout: likewise, in nanoseconds
 * @read_by: when that runs out, or 0 if no cycle has ended since the last read
 * @outboxes: by priority, the highest first
 * @scheduled: the cycle whose publications are marked as due, or -1
 * @returning: the cycle whose MSCL frame came back last
 * @next_cdcl: the next CDCL frame that makes it whole, or -1
 * @last_complete: the last that was
 * @pending: events that are not queued, as BIT() of their types
 * @carriers: ports whose carrier has changed, as bits
 * @events: frames and messages
 * @counters: by enum softesc_t22_counter
 * @stamps: when recent MSCL frames left, by cycle
 * @publications: what it sends
 * @subscriptions: what it keeps
 */
struct t22_rtfl {
	u8 mac[ETH_ALEN];
	bool is_root;
	bool has_port1;
	bool running;
	struct t22_cycle_conf conf;
	bool is_last;
	u64 watchdog;
	struct t22_root root;
	struct softesc_t22_clock clock;
	u64 read_timeout;
	u64 read_by;
	struct t22_outbox outboxes[T22_PRIORITIES];
	s32 scheduled;
	struct softesc_t22_cycle returning;
	s32 next_cdcl;
	struct softesc_t22_cycle last_complete;
	u32 pending;
	u32 carriers;
	struct t22_queue events;
	u64 counters[__SOFTESC_T22_COUNTERS];
	struct t22_stamp {
		u64 out_ns;
		u32 cycle_plus_one;
	} stamps[T22_STAMPS];
	struct t22_table publications;
	struct t22_table subscriptions;
};

/* queue.c */

void t22_queue_clear(struct t22_queue *queue);
/* Returns where @len bytes of payload go, or NULL if there is no room. */
u8 *t22_queue_push(struct t22_queue *queue, u16 type, u32 id, u32 len);
/* NULL if it is empty. */
const struct softesc_t22_record *t22_queue_first(const struct t22_queue *queue);
void t22_queue_pop(struct t22_queue *queue);
/* Fills in the head and the padding, and returns where the payload goes. */
u8 *t22_record_begin(void *record, u16 type, u32 id, u32 len);

/* packet.c */

void t22_table_clear(struct t22_table *table);
/* Finds or adds. Returns NULL if the table is full. */
struct t22_slot *t22_table_get(struct t22_table *table, u32 pid);
void t22_table_remove(struct t22_table *table, u32 pid);
void t22_packets_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu);
void t22_packets_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu);

/* message.c */

int t22_message_queue(struct t22_rtfl *rtfl, const u8 *message, u32 len);
void t22_messages_clear(struct t22_rtfl *rtfl);
/* Gives the root's new MSCL frame the reservations, or cancels them. */
void t22_reservations_carry(struct t22_rtfl *rtfl, u8 *dlpdu);
void t22_messages_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu);
void t22_messages_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu);

#endif /* _TYPE22_RTFL_STATE_H */

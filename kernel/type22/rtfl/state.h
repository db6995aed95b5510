/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Defines a device's private state, and the functions that the files of this folder share. */
#ifndef _TYPE22_RTFL_STATE_H
#define _TYPE22_RTFL_STATE_H

#include "frame.h"
#include "rtfl.h"

#define T22_EVENT_BYTES		(128 * 1024)
#define T22_OUTBOX_BYTES	(16 * 1024)
#define T22_BUCKET_BITS		11
/* At most this many cycles can be under way at once, between going out and coming back. */
#define T22_STAMPS		256

/*
 * A ring buffer of records. A record is never split: one that does not fit at the end goes to
 * the start, and sets @wrapped. The older records then lie from @head to @end, and the newer
 * ones from 0 to @tail.
 */
struct t22_queue {
	u8 *bytes;
	u32 size;
	u32 head;
	u32 tail;
	u32 end;
	u32 count;
	bool wrapped;
};

/* The messages of one priority that wait to be sent. message.c explains reservations. */
struct t22_outbox {
	struct t22_queue queue;
	bool has_reservation;	/* this device holds a reservation */
	bool served;		/* it has used one since the count was last 0 */
};

/* A PID that is published or subscribed to. */
struct t22_slot {
	struct t22_slot *next;	/* the next in its hash bucket, or in the free list */
	struct list_head list;	/* in t22_table.listed, or empty */
	u32 pid;
	struct softesc_t22_schedule schedule;
	bool due;
	u8 len;
	u8 data[T22_PACKET_DATA_MAX];
};

/*
 * A hash table of PIDs. For publications, @listed links all slots. For subscriptions, it links
 * the slots with data that the program has not read.
 */
struct t22_table {
	struct t22_slot *slots;
	u32 capacity;
	u32 used;
	struct t22_slot *free;
	struct list_head listed;
	struct t22_slot *buckets[BIT(T22_BUCKET_BITS)];
};

/**
 * struct t22_root - the state that only a root device has
 * @due: when the next cycle begins
 * @cycle: the number of the latest cycle
 * @frames_left: the frames of that cycle that are still to be sent
 * @returned: that cycle's MSCL frame has come back, and its reservation counts are usable
 * @counts: the reservation counts in that frame, by priority
 * @stale: the number of consecutive cycles that have had reservations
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
 * struct t22_rtfl - one device's state in the cycle
 * @mac: the device's address; constant
 * @is_root: the device is the root; constant
 * @has_port1: the device has a second port; constant
 * @running: the device takes part in the cycle, and @conf is valid
 * @conf: the cycle's parameters
 * @is_last: the device is at the end of the line
 * @watchdog: when the watchdog expires, or T22_NEVER
 * @root: used only if @is_root
 * @clock: as the program set it with SOFTESC_T22_SET_CLOCK
 * @read_timeout: as the program set it with SOFTESC_T22_SET_READ_TIMEOUT, in nanoseconds
 * @read_by: when that timeout expires, or 0 if no cycle has ended since the program's last read
 * @outboxes: messages to send, by priority, the highest first
 * @scheduled: the cycle for which publications have been marked as due, or -1
 * @returning: the cycle whose MSCL frame came back last
 * @next_cdcl: the number of that cycle's next CDCL frame, or -1 if none is expected
 * @last_complete: the last cycle whose frames all came back
 * @pending: BIT() of each event type that is kept as a flag, and not in @events
 * @carriers: a bit for each port whose change of carrier the program has not read
 * @events: received management frames and messages, for the program
 * @counters: indexed by enum softesc_t22_counter
 * @stamps: when recent MSCL frames went out, indexed by cycle number modulo T22_STAMPS
 * @publications: the packets that the device sends
 * @subscriptions: the packets that the device receives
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
/* Appends a record. Returns where its @len bytes of payload go, or NULL if there is no room. */
u8 *t22_queue_push(struct t22_queue *queue, u16 type, u32 id, u32 len);
/* Returns the oldest record, or NULL if the queue is empty. */
const struct softesc_t22_record *t22_queue_first(const struct t22_queue *queue);
void t22_queue_pop(struct t22_queue *queue);
/* Fills in a record's header and padding, and returns where its payload goes. */
u8 *t22_record_begin(void *record, u16 type, u32 id, u32 len);

/* packet.c */

void t22_table_clear(struct t22_table *table);
/* Returns the PID's slot, adding one if needed. Returns NULL if the table is full. */
struct t22_slot *t22_table_get(struct t22_table *table, u32 pid);
void t22_table_remove(struct t22_table *table, u32 pid);
void t22_packets_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu);
void t22_packets_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu);

/* message.c */

int t22_message_queue(struct t22_rtfl *rtfl, const u8 *message, u32 len);
void t22_messages_clear(struct t22_rtfl *rtfl);
/* Copies the last cycle's reservation counts into the root's new MSCL frame, or cancels them. */
void t22_reservations_carry(struct t22_rtfl *rtfl, u8 *dlpdu);
void t22_messages_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu);
void t22_messages_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu);

#endif /* _TYPE22_RTFL_STATE_H */

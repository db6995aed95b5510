/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The state and the calls that the clock's files share. A survey is the root's measurement of
 * each device's delay, and the servo is the filter that follows the master clock.
 */
#ifndef _TYPE22_CLOCK_PRIV_H
#define _TYPE22_CLOCK_PRIV_H

#include "clock.h"
#include "type22/line/line.h"

#define T22_SERVO_WINDOW	15
#define T22_SYNCS_MAX		255

/**
 * struct t22_servo - the master's time stamps as a straight line over the local clock
 * @at: a local time
 * @offset: the stamp less the local time, then, modulo 2^64
 * @drift: what the offset gains per nanosecond
 * @updates: windows that the line rests on
 * @error: by how much the last of them missed it
 * @errors: of each stamp in the window that is filling
 * @count: the number of @errors
 * @middle: the local time of the middle one
 */
struct t22_servo {
	u64 at;
	u64 offset;
	double drift;
	u32 updates;
	s64 error;
	s64 errors[T22_SERVO_WINDOW];
	u32 count;
	u64 middle;
};

/**
 * struct t22_trips - how long MSCL frames take from here to the end of the line and back
 * @ns: the latest
 * @count: the number of samples in @ns
 * @wanted: for a measurement that is under way, or 0
 * @measured: its result
 * @usual: the average round trip, which keeps following the line after the measurement
 * @known: there has been a result
 */
struct t22_trips {
	s64 ns[U8_MAX];
	u32 count;
	u32 wanted;
	u32 measured;
	u32 usual;
	bool known;
};

enum t22_master { MASTER_NONE, MASTER_ROOT, MASTER_FIRST };
enum t22_survey_step { SURVEY_IDLE, SURVEY_START, SURVEY_READ, SURVEY_CONFIGURE };

/**
 * struct t22_survey - the root's measurement of the delays
 * @step: enum t22_survey_step
 * @due: when to begin or, in a step, to give up on a device
 * @devices: in the order of the line; one that fails gets the address 0
 * @count: the number of @devices
 * @done: the number of devices that have finished this step
 * @handle: of the last message
 * @asked: the device that is next has had its message
 * @sending: MSC-MTP has yet to say what became of one
 * @faulty: a device has failed this time
 * @complained: a failed device has been reported since the line began to run
 * @finished: a survey has ended since the line began to run
 */
struct t22_survey {
	u32 step;
	u64 due;
	struct {
		u16 address;
		u32 delay;
	} devices[T22_LINE_DEVICES_MAX];
	u32 count;
	u32 done;
	u8 handle;
	bool asked;
	bool sending;
	bool faulty;
	bool complained;
	bool finished;
};

/* @due is for the next request, and @handle that of the last. */
struct t22_sync {
	struct t22_sync_conf conf;
	u64 start;
	u64 due;
	u8 handle;
	bool started;
};

/* The section [clock]. */
struct t22_clock_conf {
	u32 master;
	u32 cycles;
	u64 interval_ns;
	u64 outlier_ns;
};

/**
 * struct t22_clock - the unit
 * @conf: from the file
 * @pcs: this device's part, which is forgotten when the line stops
 * @pcs.master: it is the master clock
 * @pcs.master_offset: from its local time to the system time
 * @pcs.asked: it has been told to measure
 * @pcs.stamped: frames have carried a time
 * @pcs.read_handle: of a request for the delay that waits for the measurement
 * @pcs.read_waits: there is one
 * @pcs.configured: it has its @pcs.compensation
 * @pcs.compensation: from the master clock to here
 * @pcs.synchronized: the system time is good
 * @pcs.trips: the measured round trips
 * @pcs.servo: the estimate of the master clock
 * @outliers: time stamps that were ignored
 * @survey: for the root
 * @syncs: the timers
 * @sync_count: the number of @syncs
 * @sync_handle: of the last request for one
 */
struct t22_clock {
	struct t22_clock_conf conf;
	struct t22_pcs {
		bool master;
		u64 master_offset;
		bool asked;
		bool stamped;
		u8 read_handle;
		bool read_waits;
		bool configured;
		s64 compensation;
		bool synchronized;
		struct t22_trips trips;
		struct t22_servo servo;
	} pcs;
	u64 outliers;
	struct t22_survey survey;
	struct t22_sync syncs[T22_SYNCS_MAX];
	u32 sync_count;
	u8 sync_handle;
};

/* clock.c */

int t22_time_send(struct t22_node *node, const struct t22_address *to,
		  const struct t22_time_message *message, t22_sent_fn sent);
/* What the root asks of each device, itself included. */
void t22_clock_measure(struct t22_node *node, u32 cycles);
void t22_clock_compensate(struct t22_node *node, s64 ns);

/* servo.c */

void t22_servo_add(struct t22_servo *servo, u64 local, u64 stamp);
/* The stamp that a frame would have at the time @local. */
u64 t22_servo_read(const struct t22_servo *servo, u64 local);
/* Returns whether @ns is within @limit of the usual, or that is not yet known. */
bool t22_trips_add(struct t22_trips *trips, u64 ns, u64 limit);

/* survey.c */

void t22_survey_reset(struct t22_node *node);
void t22_survey_take_delay(struct t22_node *node, u16 from, const struct t22_time_message *reply);
u64 t22_survey_advance(struct t22_node *node);

/* sync.c */

void t22_sync_message(struct t22_node *node, const struct t22_address *from,
		      const struct t22_time_message *message);
void t22_sync_ask_again(struct t22_node *node);
u64 t22_sync_advance(struct t22_node *node);
void t22_sync_status(const struct t22_node *node, struct json_object *array);

#endif /* _TYPE22_CLOCK_PRIV_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The interface of a Type 8 master: the data-link interface (DLI; IEC 61158-4-8, 4.2) and the
 * management services (4.6). Slaves are named by position, from 1. A call only begins a service
 * that takes bus cycles, and an event reports the result.
 */
#ifndef _TYPE8_CORE_MASTER_H
#define _TYPE8_CORE_MASTER_H

#include "pdl.h"

struct t8_master;

/* The slaves in the order of the ring. */
struct t8_configuration {
	u32 count;
	struct t8_entry {
		u16 code;	/* within T8_CODE_MASK */
		u8 level;
	} slaves[T8_SLAVES_MAX];
};

const char *t8_configuration_check(const struct t8_configuration *configuration, u32 *position);

/* The results of comparing two configurations (IEC 61158-4-8, annex A.2). */
enum t8_difference {
	T8_SAME,
	T8_NO_CONFIGURATION,
	T8_SHORTER,
	T8_LONGER,
	T8_EXTRA_BRANCH,
	T8_MISSING,
	T8_WRONG_SLAVE,
};

enum t8_difference t8_compare(const struct t8_configuration *stored,
			      const struct t8_configuration *found, u32 *position);
const char *t8_difference_name(enum t8_difference difference);

/**
 * struct t8_master_conf - the variables of the PDL, the BLL and the MAC
 * @update_ns: from one data cycle's start to the next; 0 is at once
 * @bus_timeout_ns: without a good data cycle, after which the configuration is void; or 0
 * @receive_timeout_ns: for a sequence to come round
 * @retry_ns: after an error, between attempts to get the ring back; 0 is to wait for a start
 * @loopback_word: its bits 14 to 4 count
 * @triggered: each data cycle waits for t8_master_trigger()
 * @pdl: for every connection
 */
struct t8_master_conf {
	u64 update_ns;
	u64 bus_timeout_ns;
	u64 receive_timeout_ns;
	u64 retry_ns;
	u16 loopback_word;
	bool triggered;
	struct t8_pdl_conf pdl;
};

extern const struct t8_master_conf t8_master_defaults;

const char *t8_master_conf_check(const struct t8_master_conf *conf);

struct t8_master *t8_master_new(void);
void t8_master_free(struct t8_master *master);
int t8_master_set(struct t8_master *master, const struct t8_master_conf *conf);
const struct t8_master_conf *t8_master_get(const struct t8_master *master);
void t8_master_reset(struct t8_master *master);

/* Towards the carrier */

bool t8_master_transmit(struct t8_master *master, struct t8_sequence *seq, u64 now);
void t8_master_receive(struct t8_master *master, const struct t8_sequence *seq, u64 now);
u64 t8_master_deadline(const struct t8_master *master);

/*
 * Configurations. A scan or an activation ends with an event. If the service failed, the event
 * has a @cause, a @position and one of these errors: -EIO for a lasting fault on a hop, -E2BIG
 * for too many slaves or levels, -EPROTO for a reserved code or a ring that does not obey, and
 * -ECANCELED after a reset.
 */

int t8_master_scan(struct t8_master *master, bool open);
const struct t8_configuration *t8_master_found(const struct t8_master *master);
int t8_master_activate(struct t8_master *master, const struct t8_configuration *configuration);
int t8_master_activate_part(struct t8_master *master,
			    const struct t8_configuration *configuration);
const struct t8_configuration *t8_master_active(const struct t8_master *master);

void t8_master_start(struct t8_master *master);
void t8_master_stop(struct t8_master *master);
void t8_master_trigger(struct t8_master *master);

enum t8_state { T8_UNCONFIGURED, T8_SCANNING, T8_STOPPED, T8_RUNNING, T8_FAULTED };

enum t8_state t8_master_state(const struct t8_master *master);
const char *t8_state_name(enum t8_state state);

/* The slaves of the active configuration */

const struct t8_shape *t8_master_shape(const struct t8_master *master, u32 position);
int t8_master_put(struct t8_master *master, u32 position, u32 offset, const u8 *data, u32 len);
int t8_master_get_inputs(const struct t8_master *master, u32 position, u32 offset, u8 *data,
			 u32 len);
int t8_master_get_outputs(const struct t8_master *master, u32 position, u32 offset, u8 *data,
			  u32 len);
struct t8_pdl *t8_master_pdl(struct t8_master *master, u32 position);

enum t8_event_type {
	T8_EVENT_SCANNED,		/* @err */
	T8_EVENT_ACTIVATED,		/* @err; with -ENXIO, @difference and @position */
	T8_EVENT_BUFFER_RECEIVED,	/* one for any number of good data cycles */
	T8_EVENT_CYCLE_ERROR,		/* @cause; once, until a data cycle is good again */
	T8_EVENT_FAULT_LOCATED,		/* on the hop to @position, or 0 for the way back */
	T8_EVENT_CONFIGURATION_CHANGE,	/* @difference and @position */
	T8_EVENT_RECOVERED,		/* a good data cycle has followed an error */
	T8_EVENT_BUS_TIMEOUT,
	T8_EVENT_UPDATE_TIMEOUT,
	T8_EVENT_NOISE,			/* a sequence that nobody waited for */
	T8_EVENT_OVERRUN,		/* events were not taken in time */
};

struct t8_event {
	u32 type;
	int err;
	u32 position;
	u32 difference;
	const char *cause;	/* a constant; or NULL */
};

bool t8_master_event(struct t8_master *master, struct t8_event *event);
const char *t8_event_name(enum t8_event_type type);

struct t8_master_stats {
	u64 data_cycles;	/* good ones */
	u64 id_cycles;
	u64 cycle_errors;	/* of all causes */
	u64 timeouts;
	u64 loopback_errors;
	u64 crc_errors;
	u64 status_errors;
	u64 noise;
	u64 update_timeouts;
};

const struct t8_master_stats *t8_master_stats(const struct t8_master *master);

#endif /* _TYPE8_CORE_MASTER_H */

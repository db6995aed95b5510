/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc-type8: a Type 8 ring (IEC 61158-4-8), or this host's part of one, in
 * the calling program. It runs on software carriers, and cannot talk to real
 * INTERBUS devices. softesc-type8(5) describes the ring file.
 *
 * Errors, and structures that begin with their size, are as in <softesc/softesc.h>:
 * a call that fails returns a negative errno, and softesc_error() names the cause.
 * -ENXIO means that there is no such slave, and -EOPNOTSUPP that the call needs the
 * master, which is on another host.
 *
 * The library has no thread. The ring moves only within softesc_t8_step() and the
 * calls that wait. Those take milliseconds, or -1 for no limit; with 0 they only
 * look. They fail with -ETIMEDOUT, and with -EINTR if a signal ends their sleep.
 * A handle is for one thread at a time.
 */
#ifndef SOFTESC_TYPE8_H
#define SOFTESC_TYPE8_H

#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOFTESC_T8_SLAVES_MAX	512
#define SOFTESC_T8_MESSAGE_MAX	256

struct softesc_t8;

/*
 * These open the carriers. A master then begins its start: it looks for the ring until
 * it finds it, makes that the active configuration and, unless told not to, cycles.
 * Paths in a @text are relative to the current folder.
 */
int softesc_t8_open(struct softesc_t8 **ring, const char *path);
int softesc_t8_open_text(struct softesc_t8 **ring, const char *text);
void softesc_t8_close(struct softesc_t8 *t8);

/* Running */

/* Readable while there is work for softesc_t8_step(), that of timers included. */
int softesc_t8_fd(const struct softesc_t8 *t8);
/* Waits up to @timeout_ms for work, and does a bounded share of it. Having none is no error. */
int softesc_t8_step(struct softesc_t8 *t8, int timeout_ms);
/*
 * Runs the ring until the start, a scan or an activation has ended; a failure of that
 * is returned once. It also waits for a faulted ring to recover (-EIO if the master does
 * not retry) and, if the ring cycles by itself, for a good cycle and for every parameter
 * channel to be ready.
 */
int softesc_t8_wait(struct softesc_t8 *t8, int timeout_ms);

enum softesc_t8_state {
	SOFTESC_T8_UNCONFIGURED,
	SOFTESC_T8_SCANNING,
	SOFTESC_T8_STOPPED,
	SOFTESC_T8_RUNNING,
	SOFTESC_T8_FAULTED,
};

/* Returns one of those. */
int softesc_t8_state(const struct softesc_t8 *t8);
int softesc_t8_start(struct softesc_t8 *t8);
int softesc_t8_stop(struct softesc_t8 *t8);
/* Asks for one data cycle, if SOFTESC_T8_TRIGGERED is set. */
int softesc_t8_trigger(struct softesc_t8 *t8);
/* Resets the master and the slaves. It is then stopped, and has only its variables. */
int softesc_t8_reset(struct softesc_t8 *t8);

/* Events. There may be more types one day: pass over those that you do not know. */

enum softesc_t8_event_type {
	SOFTESC_T8_SCANNED,		/* @error */
	SOFTESC_T8_ACTIVATED,		/* @error; with -ENXIO, @difference and @position */
	SOFTESC_T8_BUFFER_RECEIVED,	/* one for any number of good data cycles */
	SOFTESC_T8_CYCLE_ERROR,		/* @cause */
	SOFTESC_T8_FAULT_LOCATED,	/* on the hop to @position, or 0 for the way back */
	SOFTESC_T8_CONFIGURATION_CHANGE, /* @difference and @position */
	SOFTESC_T8_RECOVERED,
	SOFTESC_T8_BUS_TIMEOUT,
	SOFTESC_T8_UPDATE_TIMEOUT,
	SOFTESC_T8_NOISE,		/* a sequence that nobody waited for */
	SOFTESC_T8_OVERRUN,		/* older events were not taken in time */
};

enum softesc_t8_difference {
	SOFTESC_T8_SAME,
	SOFTESC_T8_NO_CONFIGURATION,
	SOFTESC_T8_SHORTER,
	SOFTESC_T8_LONGER,
	SOFTESC_T8_EXTRA_BRANCH,
	SOFTESC_T8_MISSING,
	SOFTESC_T8_WRONG_SLAVE,
};

/* Its strings are constants. */
struct softesc_t8_event {
	size_t size;
	uint32_t type;
	int32_t error;
	uint32_t position;
	uint32_t difference;
	const char *name;	/* of the type, as t8ctl prints it */
	const char *cause;	/* or NULL */
};

/* Takes the master's oldest event. */
int softesc_t8_event(struct softesc_t8 *t8, struct softesc_t8_event *event, int timeout_ms);

/* Configurations: the slaves in the order of the ring, whose positions count from 1. */

#define SOFTESC_T8_HAS_INPUTS	0x1
#define SOFTESC_T8_HAS_OUTPUTS	0x2
#define SOFTESC_T8_IS_COUPLER	0x4
#define SOFTESC_T8_IS_REMOTE	0x8	/* only of a place, which then has no code */

/* Only @code and @level count in one that you pass in. */
struct softesc_t8_slave {
	size_t size;
	uint32_t code;		/* the device code's 13 bits */
	uint32_t level;
	uint32_t bits;		/* of its slot */
	uint32_t data_bits;	/* of those, the process data */
	uint32_t channel;	/* octets of its parameter channel, or 0 */
	uint32_t flags;
};

/* Both fill up to @count elements, and return how many slaves there are. */
int softesc_t8_active(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves,
		      uint32_t count);
/* What the last scan or check has found. */
int softesc_t8_found(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves,
		     uint32_t count);

/* With no active configuration, the scan leaves the slaves' interfaces disabled. */
#define SOFTESC_T8_LEAVE_CLOSED	0x1
/* The activation switches off what lies behind the interfaces that it does not use. */
#define SOFTESC_T8_ONLY_THESE	0x2

/*
 * These only begin: each ends with its event, and softesc_t8_wait() returns its outcome.
 * They give -EBUSY while another runs. Like softesc_t8_reset(), they end a start that
 * still goes on, after waiting for its present attempt.
 */
int softesc_t8_scan(struct softesc_t8 *t8, uint32_t flags);
/* With NULL and 0, what was found. If the ring is otherwise, the old configuration stays. */
int softesc_t8_activate(struct softesc_t8 *t8, const struct softesc_t8_slave *slaves,
			uint32_t count, uint32_t flags);
/* Likewise, with a stored configuration. */
int softesc_t8_activate_file(struct softesc_t8 *t8, const char *path, uint32_t flags);

/* Places: the slaves and remote parts of this host, in the file's order and counted from 1. */

struct softesc_t8_place {
	size_t size;
	const char *tag;	/* or ""; it lasts as long as the handle */
	uint32_t position;	/* in the whole ring, or 0 if that is not known here */
	uint32_t reserved;
	uint64_t commits;	/* of outputs */
	uint64_t crc_errors;	/* on the hop that leads to it */
};

/* Returns the first place with that tag. */
int softesc_t8_find(const struct softesc_t8 *t8, const char *tag);
/* Either structure may be NULL. -ENXIO after the last. */
int softesc_t8_place(const struct softesc_t8 *t8, uint32_t place, struct softesc_t8_place *info,
		     struct softesc_t8_slave *slave);

/*
 * Data and messages. An @end is a position, for the master's side of that slave; or
 * it is this, for the side of a slave on this host.
 */
#define SOFTESC_T8_LOCAL(place)	(UINT32_C(0x10000) + (place))

/*
 * Process data are one number, most significant octet first; -ERANGE beyond its end.
 * The master puts outputs and gets inputs. A slave puts inputs and gets outputs.
 */
int softesc_t8_put(struct softesc_t8 *t8, uint32_t end, uint32_t offset, const void *data,
		   size_t len);
int softesc_t8_get(struct softesc_t8 *t8, uint32_t end, uint32_t offset, void *data, size_t len);

/*
 * Queues a message, which gets one confirmation that bears @tag. -ENOTCONN while the
 * channel is not ready (DS), -ENOBUFS if its queue is full (LR), -EMSGSIZE (IV), and
 * -ENOPROTOOPT if the slave has no parameter channel.
 */
int softesc_t8_send(struct softesc_t8 *t8, uint32_t end, const void *message, size_t len,
		    uint64_t tag);
/*
 * Takes the oldest confirmation; until then, its message counts against the queue.
 * Returns 0, -EREMOTEIO if the other end had no room (RR), or -ECOMM if the message may
 * or may not have arrived (NA). Each of these sets @tag, unless that is NULL.
 */
int softesc_t8_confirm(struct softesc_t8 *t8, uint32_t end, uint64_t *tag, int timeout_ms);
/* Takes the oldest message, and returns its length. @size is SOFTESC_T8_MESSAGE_MAX or more. */
int softesc_t8_receive(struct softesc_t8 *t8, uint32_t end, void *message, size_t size,
		       int timeout_ms);

/* Variables, which are the keys of [ring]. */

enum softesc_t8_variable {
	SOFTESC_T8_CYCLE_NS,
	SOFTESC_T8_BUS_TIMEOUT_NS,
	SOFTESC_T8_RECEIVE_TIMEOUT_NS,
	SOFTESC_T8_RETRY_NS,
	SOFTESC_T8_LOOPBACK_WORD,
	SOFTESC_T8_TRIGGERED,
	/* Each end of a parameter channel has the rest as well. */
	SOFTESC_T8_MAX_SPA_RETRY,
	SOFTESC_T8_MAX_SWA_COUNT,
	SOFTESC_T8_ADD_WAIT,
	SOFTESC_T8_SEND_SIZE,
	SOFTESC_T8_RECEIVE_SIZE,
	SOFTESC_T8_SEND_QUEUE,
	SOFTESC_T8_RECEIVE_QUEUE,
};

/* As an @end of these two: the master, with all its channels. */
#define SOFTESC_T8_MASTER	0

int softesc_t8_get_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable,
			 uint64_t *value);
int softesc_t8_set_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable, uint64_t value);

/* Faults */

enum softesc_t8_fault_kind { SOFTESC_T8_FLIP, SOFTESC_T8_DROP, SOFTESC_T8_INSERT, SOFTESC_T8_CUT };

#define SOFTESC_T8_IN_ID_CYCLES		0x1
#define SOFTESC_T8_IN_DATA_CYCLES	0x2	/* with neither, it strikes both */
#define SOFTESC_T8_IN_CHECK		0x4	/* the check sequence, and not the data sequence */

struct softesc_t8_fault {
	size_t size;
	uint32_t place;		/* on the hop that leads to it; 0 for the way back */
	uint32_t kind;
	uint32_t flags;		/* SOFTESC_T8_IN_* */
	uint32_t bit;		/* modulo the sequence's length */
	uint32_t after;		/* how many such sequences it first lets by */
	uint32_t every;		/* it then strikes one in so many; 0 is as 1 */
	uint32_t count;		/* it ends after so many strikes; 0 is never */
	uint32_t reserved;
	uint64_t strikes;	/* so far; ignored in one that you pass in */
};

int softesc_t8_fault_inject(struct softesc_t8 *t8, const struct softesc_t8_fault *given);
/* Those in force, from 0. -ENOENT after the last. */
int softesc_t8_fault_get(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_fault *to);
void softesc_t8_fault_clear(struct softesc_t8 *t8);
/* Puts a new slave in a place. @slave has the keys of a [slave]: "code=0x0103,loopback=yes". */
int softesc_t8_swap(struct softesc_t8 *t8, uint32_t place, const char *slave);

/* Statistics */

struct softesc_t8_stats {
	size_t size;
	uint64_t data_cycles;	/* good ones */
	uint64_t id_cycles;
	uint64_t cycle_errors;	/* of all causes */
	uint64_t timeouts;
	uint64_t loopback_errors;
	uint64_t crc_errors;
	uint64_t status_errors;
	uint64_t noise;
	uint64_t update_timeouts;
};

int softesc_t8_stats(const struct softesc_t8 *t8, struct softesc_t8_stats *to);

struct softesc_t8_channel {
	size_t size;
	uint32_t ready;
	uint32_t reserved;
	uint64_t sent;
	uint64_t received;
	uint64_t rewinds;
	uint64_t retries;
	uint64_t synchronizations;
};

int softesc_t8_channel(struct softesc_t8 *t8, uint32_t end, struct softesc_t8_channel *to);

/* Its strings last as long as the handle. */
struct softesc_t8_carrier {
	size_t size;
	const char *kind;	/* "ethernet" or "tty" */
	const char *device;
	uint32_t upstream;	/* it leads towards the master */
	uint32_t ring_id;
	uint64_t sent;		/* sequences */
	uint64_t received;
	uint64_t malformed;	/* records */
	uint64_t stale;		/* late or repeated ones */
	uint64_t errors;	/* of the device */
};

/* From 0. -ENOENT after the last. */
int softesc_t8_carrier(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_carrier *to);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_TYPE8_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc-type8 runs a Type 8 ring (IEC 61158-4-8), or this host's part of one, in the
 * calling program. The ring runs on software carriers (Ethernet or a tty), and cannot talk to
 * real INTERBUS devices. softesc-type8(5) describes the ring file.
 *
 * Errors, and structures that begin with their size, are as in <softesc/softesc.h>: a call
 * that fails returns a negative errno, and softesc_error() names the cause. -ENXIO means that
 * there is no such slave, and -EOPNOTSUPP that the call needs the master, which is on another
 * host.
 *
 * The library has no thread. The ring makes progress only within softesc_t8_step() and the
 * calls that wait. Their timeout is in milliseconds: -1 is no limit, and 0 does not wait. They
 * fail with -ETIMEDOUT, or with -EINTR if a signal ends their sleep. A handle is for one
 * thread at a time.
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

/**
 * softesc_t8_open() - open the ring that a file describes
 * @ring: receives the handle
 * @path: the ring file
 *
 * Opens the carriers. If this host has the master, the master then begins its start-up: it
 * scans until it finds the ring, makes what it found the active configuration and, unless the
 * file says otherwise, starts the data cycles.
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_open(struct softesc_t8 **ring, const char *path);

/**
 * softesc_t8_open_text() - like softesc_t8_open(), with the ring file in a string
 * @ring: receives the handle
 * @text: the file's contents; paths in it are relative to the current folder
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_open_text(struct softesc_t8 **ring, const char *text);

/**
 * softesc_t8_close() - close the carriers, and free a handle
 * @t8: the handle, or NULL
 */
void softesc_t8_close(struct softesc_t8 *t8);

/* Running */

/**
 * softesc_t8_fd() - get a file descriptor for an event loop
 * @t8: the ring's handle
 *
 * Return: a descriptor that is readable while softesc_t8_step() has work, including due timers.
 */
int softesc_t8_fd(const struct softesc_t8 *t8);

/**
 * softesc_t8_step() - wait for work, and do a bounded amount of it
 * @t8: the ring's handle
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * Return: 0, even if the timeout passed with no work; or a negative errno.
 */
int softesc_t8_step(struct softesc_t8 *t8, int timeout_ms);

/**
 * softesc_t8_wait() - run the ring until it is ready for use
 * @t8: the ring's handle
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * Waits until the start-up, a scan or an activation has ended, and until a faulted ring has
 * recovered. If the ring cycles without triggers, the call also waits for a good data cycle
 * and for every parameter channel to be ready.
 *
 * Return: 0 or a negative errno. The failure of a start-up, scan or activation is returned
 *	once. -EIO means that the ring is faulted and the master does not retry.
 */
int softesc_t8_wait(struct softesc_t8 *t8, int timeout_ms);

enum softesc_t8_state {
	SOFTESC_T8_UNCONFIGURED,
	SOFTESC_T8_SCANNING,
	SOFTESC_T8_STOPPED,
	SOFTESC_T8_RUNNING,
	SOFTESC_T8_FAULTED,
};

/**
 * softesc_t8_state() - get the master's state
 * @t8: the ring's handle
 *
 * Return: enum softesc_t8_state, or a negative errno.
 */
int softesc_t8_state(const struct softesc_t8 *t8);

/**
 * softesc_t8_start() - start the data cycles
 * @t8: the ring's handle
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_start(struct softesc_t8 *t8);

/**
 * softesc_t8_stop() - stop the data cycles
 * @t8: the ring's handle
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_stop(struct softesc_t8 *t8);

/**
 * softesc_t8_trigger() - request one data cycle, if the variable SOFTESC_T8_TRIGGERED is set
 * @t8: the ring's handle
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_trigger(struct softesc_t8 *t8);

/**
 * softesc_t8_reset() - reset the master and the slaves
 * @t8: the ring's handle
 *
 * Afterwards the master is stopped, and has kept only its variables.
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_reset(struct softesc_t8 *t8);

/* Events. More types may be added: skip those you do not know. */

/* The comments name the fields of struct softesc_t8_event that each type sets. */
enum softesc_t8_event_type {
	SOFTESC_T8_SCANNED,		/* @error */
	SOFTESC_T8_ACTIVATED,		/* @error; with -ENXIO, @difference and @position */
	SOFTESC_T8_BUFFER_RECEIVED,	/* one event stands for any number of good data cycles */
	SOFTESC_T8_CYCLE_ERROR,		/* @cause */
	SOFTESC_T8_FAULT_LOCATED,	/* on the hop to @position; 0: the hop back to the master */
	SOFTESC_T8_CONFIGURATION_CHANGE, /* @difference and @position */
	SOFTESC_T8_RECOVERED,
	SOFTESC_T8_BUS_TIMEOUT,
	SOFTESC_T8_UPDATE_TIMEOUT,
	SOFTESC_T8_NOISE,		/* a bit sequence arrived when none was expected */
	SOFTESC_T8_OVERRUN,		/* older events were not read in time, and are lost */
};

/* How the ring differs from a configuration. */
enum softesc_t8_difference {
	SOFTESC_T8_SAME,
	SOFTESC_T8_NO_CONFIGURATION,
	SOFTESC_T8_SHORTER,
	SOFTESC_T8_LONGER,
	SOFTESC_T8_EXTRA_BRANCH,
	SOFTESC_T8_MISSING,
	SOFTESC_T8_WRONG_SLAVE,
};

/* The strings in an event are constants. */
struct softesc_t8_event {
	size_t size;
	uint32_t type;
	int32_t error;
	uint32_t position;
	uint32_t difference;
	const char *name;	/* the type's name, as t8ctl prints it */
	const char *cause;	/* or NULL */
};

/**
 * softesc_t8_event() - take the master's oldest event
 * @t8: the ring's handle
 * @event: receives the event; set its @size first
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_event(struct softesc_t8 *t8, struct softesc_t8_event *event, int timeout_ms);

/* A configuration lists the slaves in the order of the ring. Positions count from 1. */

#define SOFTESC_T8_HAS_INPUTS	0x1
#define SOFTESC_T8_HAS_OUTPUTS	0x2
#define SOFTESC_T8_IS_COUPLER	0x4
#define SOFTESC_T8_IS_REMOTE	0x8	/* from softesc_t8_place(): a remote part, with no code */

/* In a structure that you pass in, only @code and @level are used. */
struct softesc_t8_slave {
	size_t size;
	uint32_t code;		/* the device code's 13 bits */
	uint32_t level;
	uint32_t bits;		/* the length of its slot in the data sequence */
	uint32_t data_bits;	/* how many of @bits are process data */
	uint32_t channel;	/* octets of its parameter channel, or 0 */
	uint32_t flags;
};

/**
 * softesc_t8_active() - get the active configuration
 * @t8: the ring's handle
 * @slaves: receives up to @count slaves; set @size in the first element
 * @count: the number of elements in @slaves
 *
 * Return: the number of slaves, which may exceed @count; or a negative errno.
 */
int softesc_t8_active(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves,
		      uint32_t count);

/**
 * softesc_t8_found() - get the configuration that the last scan or check found
 * @t8: the ring's handle
 * @slaves: receives up to @count slaves; set @size in the first element
 * @count: the number of elements in @slaves
 *
 * Return: the number of slaves, which may exceed @count; or a negative errno.
 */
int softesc_t8_found(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves,
		     uint32_t count);

/* With no active configuration, the scan leaves the slaves' interfaces disabled. */
#define SOFTESC_T8_LEAVE_CLOSED	0x1
/* The activation switches off whatever lies behind the interfaces that it does not use. */
#define SOFTESC_T8_ONLY_THESE	0x2

/**
 * softesc_t8_scan() - begin a scan of the ring
 * @t8: the ring's handle
 * @flags: 0 or SOFTESC_T8_LEAVE_CLOSED
 *
 * The scan ends with the event SOFTESC_T8_SCANNED, and softesc_t8_wait() returns its outcome.
 * If the start-up is still running, this call waits for the current attempt and then ends the
 * start-up. The activation calls and softesc_t8_reset() do the same.
 *
 * Return: 0 or a negative errno; -EBUSY while another scan or activation runs.
 */
int softesc_t8_scan(struct softesc_t8 *t8, uint32_t flags);

/**
 * softesc_t8_activate() - begin to make a configuration the active one
 * @t8: the ring's handle
 * @slaves: the configuration; NULL, with a @count of 0, for the one that was last found
 * @count: the number of elements in @slaves
 * @flags: 0 or SOFTESC_T8_ONLY_THESE
 *
 * The activation ends with the event SOFTESC_T8_ACTIVATED, and softesc_t8_wait() returns its
 * outcome. If the ring differs from @slaves, the old configuration stays active.
 *
 * Return: 0 or a negative errno; -EBUSY while another scan or activation runs.
 */
int softesc_t8_activate(struct softesc_t8 *t8, const struct softesc_t8_slave *slaves,
			uint32_t count, uint32_t flags);

/**
 * softesc_t8_activate_file() - like softesc_t8_activate(), with a stored configuration
 * @t8: the ring's handle
 * @path: the file that holds the configuration
 * @flags: 0 or SOFTESC_T8_ONLY_THESE
 *
 * Return: as for softesc_t8_activate().
 */
int softesc_t8_activate_file(struct softesc_t8 *t8, const char *path, uint32_t flags);

/*
 * A place is an entry in this host's ring file: a local slave, or a remote part of the ring
 * that another host runs. Places count from 1, in the file's order.
 */

struct softesc_t8_place {
	size_t size;
	const char *tag;	/* "" if there is none; valid as long as the handle */
	uint32_t position;	/* in the whole ring, or 0 if that is not known here */
	uint32_t reserved;
	uint64_t commits;	/* how often the slave has taken over its outputs */
	uint64_t crc_errors;	/* on the hop that leads to this place */
};

/**
 * softesc_t8_find() - find a place by its tag
 * @t8: the ring's handle
 * @tag: the tag in the ring file
 *
 * Return: the first place with @tag, or -ENXIO.
 */
int softesc_t8_find(const struct softesc_t8 *t8, const char *tag);

/**
 * softesc_t8_place() - describe a place
 * @t8: the ring's handle
 * @place: the place, counted from 1
 * @info: receives its tag, position and counters; may be NULL
 * @slave: receives its slave's code and sizes; may be NULL
 *
 * Return: 0 or a negative errno; -ENXIO if there is no such place.
 */
int softesc_t8_place(const struct softesc_t8 *t8, uint32_t place, struct softesc_t8_place *info,
		     struct softesc_t8_slave *slave);

/*
 * Process data and messages. An argument @end selects one end of the exchange between the
 * master and a slave. A slave's position selects the master's end. SOFTESC_T8_LOCAL(place)
 * selects the slave's end, for a slave on this host. A slave's process data are one number,
 * with the most significant octet first.
 */
#define SOFTESC_T8_LOCAL(place)	(UINT32_C(0x10000) + (place))

/**
 * softesc_t8_put() - write outputs at the master's end, or inputs at a slave's
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @offset: the first octet in the process data
 * @data: the octets
 * @len: the number of octets
 *
 * Return: 0 or a negative errno; -ERANGE beyond the end of the process data.
 */
int softesc_t8_put(struct softesc_t8 *t8, uint32_t end, uint32_t offset, const void *data,
		   size_t len);

/**
 * softesc_t8_get() - read inputs at the master's end, or outputs at a slave's
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @offset: the first octet in the process data
 * @data: receives the octets
 * @len: the number of octets
 *
 * Return: 0 or a negative errno; -ERANGE beyond the end of the process data.
 */
int softesc_t8_get(struct softesc_t8 *t8, uint32_t end, uint32_t offset, void *data, size_t len);

/**
 * softesc_t8_send() - queue a message on a parameter channel
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @message: the message
 * @len: the number of octets
 * @tag: any value; the message's one confirmation carries it
 *
 * Return: 0 or a negative errno, here with the standard's result code: -ENOTCONN (DS) while
 *	the channel is not ready, -ENOBUFS (LR) if its queue is full, -EMSGSIZE (IV) for a
 *	bad length, and -ENOPROTOOPT if the slave has no parameter channel.
 */
int softesc_t8_send(struct softesc_t8 *t8, uint32_t end, const void *message, size_t len,
		    uint64_t tag);

/**
 * softesc_t8_confirm() - take the oldest confirmation of a sent message
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @tag: unless NULL, receives the message's tag with the results 0, -EREMOTEIO and -ECOMM
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * A message occupies the send queue until its confirmation is taken.
 *
 * Return: 0 if the message arrived, -EREMOTEIO (RR) if the other end had no room, -ECOMM (NA)
 *	if the message may or may not have arrived, or another negative errno.
 */
int softesc_t8_confirm(struct softesc_t8 *t8, uint32_t end, uint64_t *tag, int timeout_ms);

/**
 * softesc_t8_receive() - take the oldest received message
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @message: receives the message
 * @size: the size of @message, at least SOFTESC_T8_MESSAGE_MAX
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * Return: the message's length, or a negative errno.
 */
int softesc_t8_receive(struct softesc_t8 *t8, uint32_t end, void *message, size_t size,
		       int timeout_ms);

/* Variables are the settings that the ring file's section [ring] has as keys. */

enum softesc_t8_variable {
	SOFTESC_T8_CYCLE_NS,
	SOFTESC_T8_BUS_TIMEOUT_NS,
	SOFTESC_T8_RECEIVE_TIMEOUT_NS,
	SOFTESC_T8_RETRY_NS,
	SOFTESC_T8_LOOPBACK_WORD,
	SOFTESC_T8_TRIGGERED,
	/* The master has all variables. Each end of a parameter channel has the following. */
	SOFTESC_T8_MAX_SPA_RETRY,
	SOFTESC_T8_MAX_SWA_COUNT,
	SOFTESC_T8_ADD_WAIT,
	SOFTESC_T8_SEND_SIZE,
	SOFTESC_T8_RECEIVE_SIZE,
	SOFTESC_T8_SEND_QUEUE,
	SOFTESC_T8_RECEIVE_QUEUE,
};

/* As the @end of a variable, this selects the master with all its channels. */
#define SOFTESC_T8_MASTER	0

/**
 * softesc_t8_get_value() - read a variable
 * @t8: the ring's handle
 * @end: SOFTESC_T8_MASTER, a position, or SOFTESC_T8_LOCAL(place)
 * @variable: enum softesc_t8_variable
 * @value: receives the value
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_get_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable,
			 uint64_t *value);

/**
 * softesc_t8_set_value() - change a variable
 * @t8: the ring's handle
 * @end: SOFTESC_T8_MASTER, a position, or SOFTESC_T8_LOCAL(place)
 * @variable: enum softesc_t8_variable
 * @value: the new value
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_set_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable, uint64_t value);

/* Faults */

enum softesc_t8_fault_kind { SOFTESC_T8_FLIP, SOFTESC_T8_DROP, SOFTESC_T8_INSERT, SOFTESC_T8_CUT };

#define SOFTESC_T8_IN_ID_CYCLES		0x1
#define SOFTESC_T8_IN_DATA_CYCLES	0x2	/* with neither flag, both kinds of cycle are hit */
#define SOFTESC_T8_IN_CHECK		0x4	/* hit the check sequence, not the data sequence */

struct softesc_t8_fault {
	size_t size;
	uint32_t place;		/* the hop to this place; 0: the hop back to the master */
	uint32_t kind;
	uint32_t flags;		/* SOFTESC_T8_IN_* */
	uint32_t bit;		/* the bit to hit, modulo the sequence's length */
	uint32_t after;		/* matching sequences to let pass first */
	uint32_t every;		/* then hit one sequence in this many; 0 means 1 */
	uint32_t count;		/* end after this many hits; 0: never */
	uint32_t reserved;
	uint64_t strikes;	/* hits so far; ignored in a structure that you pass in */
};

/**
 * softesc_t8_fault_inject() - put a fault on a hop of this host
 * @t8: the ring's handle
 * @given: the fault
 *
 * Return: 0 or a negative errno; -ENOSPC if there are too many faults.
 */
int softesc_t8_fault_inject(struct softesc_t8 *t8, const struct softesc_t8_fault *given);

/**
 * softesc_t8_fault_get() - get one of the active faults
 * @t8: the ring's handle
 * @index: the fault's number, counted from 0
 * @to: receives the fault; set its @size first
 *
 * Return: 0 or a negative errno; -ENOENT after the last fault.
 */
int softesc_t8_fault_get(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_fault *to);

/**
 * softesc_t8_fault_clear() - remove all faults
 * @t8: the ring's handle
 */
void softesc_t8_fault_clear(struct softesc_t8 *t8);

/**
 * softesc_t8_swap() - replace the slave at a place with a new one
 * @t8: the ring's handle
 * @place: the place, counted from 1
 * @slave: the keys of a [slave] section, as in "code=0x0103,loopback=yes"
 *
 * Return: 0 or a negative errno.
 */
int softesc_t8_swap(struct softesc_t8 *t8, uint32_t place, const char *slave);

/* Statistics */

struct softesc_t8_stats {
	size_t size;
	uint64_t data_cycles;	/* data cycles without an error */
	uint64_t id_cycles;
	uint64_t cycle_errors;	/* of all causes */
	uint64_t timeouts;
	uint64_t loopback_errors;
	uint64_t crc_errors;
	uint64_t status_errors;
	uint64_t noise;
	uint64_t update_timeouts;
};

/**
 * softesc_t8_stats() - get the master's counters
 * @t8: the ring's handle
 * @to: receives the counters; set its @size first
 *
 * Return: 0 or a negative errno.
 */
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

/**
 * softesc_t8_channel() - get the state and counters of one end of a parameter channel
 * @t8: the ring's handle
 * @end: a position, or SOFTESC_T8_LOCAL(place)
 * @to: receives the counters; set its @size first
 *
 * Return: 0 or a negative errno; -ENOPROTOOPT if the slave has no parameter channel.
 */
int softesc_t8_channel(struct softesc_t8 *t8, uint32_t end, struct softesc_t8_channel *to);

/* A carrier links this host to another part of the ring. The strings last as long as the handle. */
struct softesc_t8_carrier {
	size_t size;
	const char *kind;	/* "ethernet" or "tty" */
	const char *device;
	uint32_t upstream;	/* 1 if the carrier leads towards the master */
	uint32_t ring_id;
	uint64_t sent;		/* sequences */
	uint64_t received;
	uint64_t malformed;	/* malformed records */
	uint64_t stale;		/* records that were late or repeated */
	uint64_t errors;	/* I/O errors of the device */
};

/**
 * softesc_t8_carrier() - describe one of this host's carriers
 * @t8: the ring's handle
 * @index: the carrier's number, counted from 0
 * @to: receives the description; set its @size first
 *
 * Return: 0 or a negative errno; -ENOENT after the last carrier.
 */
int softesc_t8_carrier(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_carrier *to);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_TYPE8_H */

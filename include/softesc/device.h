/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc-device: a device of your own. The library is its firmware: states,
 * mailbox, CoE and process data. The program gives meaning to its objects.
 *
 * Calls return 0 or a negative errno, and softesc_device_error() then names the
 * cause. Structures begin with their own size, as in <softesc/softesc.h>. A
 * device is for one thread at a time, and callbacks run in that thread. They
 * must not wait, nor run, step or close the device.
 */
#ifndef SOFTESC_DEVICE_H
#define SOFTESC_DEVICE_H

#include <softesc/object.h>
#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

struct softesc_device;
/* The value at one index and subindex. It lasts as long as its device. */
struct softesc_entry;

enum softesc_role {
	SOFTESC_ROLE_OUTPUT = 1,	/* process data from the master */
	SOFTESC_ROLE_INPUT,		/* and to it */
	SOFTESC_ROLE_PARAMETER,		/* the master can write it, and store it */
	SOFTESC_ROLE_READ_ONLY,
	SOFTESC_ROLE_RECORD,		/* at subindex 0: only names the rows that follow */
};

/* A row of a table. Those of one index are together, in the order of their subindices. */
struct softesc_object {
	size_t size;
	const char *name;
	uint32_t role;		/* enum softesc_role */
	uint32_t index;		/* from 0x2000 */
	uint32_t subindex;	/* 0 for a variable */
	uint32_t type;		/* enum softesc_type */
	int64_t value;		/* the default of an integer; for an output, its safe value */
	double real;		/* likewise of a floating-point number */
	const char *text;	/* and of a string; or NULL */
	uint32_t len;		/* the most bytes of a string */
	uint32_t flags;		/* none yet */
};

#define SOFTESC_OBJECT(role, index, subindex, type, name, initial)		\
	{ sizeof(struct softesc_object), name, role, index, subindex, type,	\
	  (int64_t)(initial), (double)(initial), NULL, 0, 0 }
#define SOFTESC_OUTPUT(index, subindex, type, name) \
	SOFTESC_OBJECT(SOFTESC_ROLE_OUTPUT, index, subindex, type, name, 0)
#define SOFTESC_INPUT(index, subindex, type, name) \
	SOFTESC_OBJECT(SOFTESC_ROLE_INPUT, index, subindex, type, name, 0)
#define SOFTESC_PARAMETER(index, subindex, type, name, initial) \
	SOFTESC_OBJECT(SOFTESC_ROLE_PARAMETER, index, subindex, type, name, initial)
#define SOFTESC_RECORD(index, name) \
	SOFTESC_OBJECT(SOFTESC_ROLE_RECORD, index, 0, 0, name, 0)

struct softesc_device_conf {
	size_t size;

	/*
	 * What it is. @device is as for `escctl up`; without it, a slave that is
	 * taken over stays what it is. @objects are added to either. With neither,
	 * they make a new device, whose PDOs have the outputs and inputs in order.
	 */
	const char *device;
	const struct softesc_object *objects;
	const char *options;	/* for a new device, as in "name=Oven,vendor=7"; or NULL */
	uint32_t nr_objects;

	/*
	 * Where it is. With @port0 or @veth it has a segment of its own, until it is
	 * closed. Otherwise it takes over slave @position of one that runs.
	 */
	uint32_t position;
	const char *segment;	/* NULL: softescN, or else the only one there is */
	const char *port0;
	const char *veth;
	const char *state_folder;	/* or NULL */
	uint32_t hook;
	uint32_t flags;		/* none yet */

	/* Each callback may be NULL. None is called before the first run or step. */
	void *arg;
	/* In SAFEOP and OP. Outputs are in their objects, and inputs are then taken from theirs. */
	void (*cycle)(struct softesc_device *dev, uint64_t elapsed_ns, void *arg);
	/* One step between ESC_AL_* states. Returns 0, or an AL status code to refuse a step up. */
	unsigned int (*state)(struct softesc_device *dev, unsigned int from, unsigned int to,
			      void *arg);
	/*
	 * The master downloads to @entry. Within this call @entry has the new value.
	 * Returns 0, or a SOFTESC_ABORT_* to keep the old one.
	 */
	uint32_t (*write)(struct softesc_device *dev, struct softesc_entry *entry, void *arg);
	/* Power has gone or come back, and the objects are as after a start. */
	void (*reset)(struct softesc_device *dev, void *arg);
};

/* Why this thread's last failed call failed: one line, with no newline. */
const char *softesc_device_error(void);

/* Nothing in @conf is needed afterwards. The slave answers the master once it is run. */
int softesc_device_open(struct softesc_device **opened, const struct softesc_device_conf *conf);
/* Removes its own segment, or leaves the slave in INIT with no firmware. @dev may be NULL. */
void softesc_device_close(struct softesc_device *dev);
/* The name of its segment. */
const char *softesc_device_segment(const struct softesc_device *dev);

/* Returns 0 when the segment has ended, or after softesc_device_stop(). */
int softesc_device_run(struct softesc_device *dev);
/* This one call is safe in a signal handler, and in any thread. */
void softesc_device_stop(struct softesc_device *dev);

/*
 * For a loop of your own: when the descriptor is readable, step with a timeout of
 * 0. A step waits up to @timeout_ms, or for ever if that is negative. It returns 1
 * if it did something, 0 on timeout, -EINTR on a signal, -ENODEV with the
 * segment's end, and -ECANCELED once for each stop.
 */
int softesc_device_fd(const struct softesc_device *dev);
int softesc_device_step(struct softesc_device *dev, int timeout_ms);

/* ESC_AL_*, with ESC_AL_ERROR while an error is shown. */
unsigned int softesc_device_state(const struct softesc_device *dev);
/* Falls to INIT, PREOP or SAFEOP, or stays if that is no lower, and shows an AL status code. */
int softesc_device_fail(struct softesc_device *dev, unsigned int state, unsigned int code);
/* @data is five bytes, or NULL. Fails in INIT, without CoE, or if too many are unread. */
int softesc_device_emergency(struct softesc_device *dev, unsigned int code,
			     unsigned int error_register, const void *data);

/*
 * Both return NULL if there is none, and the same pointer for the same entry. A
 * name is "Entry", "Object" or "Object.Entry", in either case.
 */
struct softesc_entry *softesc_device_find(struct softesc_device *dev, unsigned int index,
					  unsigned int subindex);
struct softesc_entry *softesc_device_find_name(struct softesc_device *dev, const char *name);

unsigned int softesc_entry_index(const struct softesc_entry *entry);
unsigned int softesc_entry_subindex(const struct softesc_entry *entry);
unsigned int softesc_entry_type(const struct softesc_entry *entry);
unsigned int softesc_entry_bits(const struct softesc_entry *entry);
const char *softesc_entry_name(const struct softesc_entry *entry);

/*
 * For any number; the master's rights and limits do not apply. An integer that
 * does not fit loses its high bits, as a counter would, and a real one is clamped.
 * What is set outside a cycle reaches the inputs with the next step.
 */
int64_t softesc_entry_get(const struct softesc_entry *entry);
void softesc_entry_set(struct softesc_entry *entry, int64_t value);
double softesc_entry_get_real(const struct softesc_entry *entry);
void softesc_entry_set_real(struct softesc_entry *entry, double value);

/* Little-endian bytes. A read returns how many it copied; a short write is padded with zeros. */
size_t softesc_entry_read(const struct softesc_entry *entry, void *buf, size_t len);
int softesc_entry_write(struct softesc_entry *entry, const void *buf, size_t len);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_DEVICE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc-device lets a program be an EtherCAT device of its own design. The library is the
 * device's firmware: state machine, mailbox, CoE and process data. The program gives meaning
 * to the objects.
 *
 * A call that fails returns a negative errno, and softesc_device_error() then names the cause.
 * Structures begin with their own size, as in <softesc/softesc.h>. A device is for one thread
 * at a time, and its callbacks run in that thread. A callback must not wait, nor run, step or
 * close the device.
 */
#ifndef SOFTESC_DEVICE_H
#define SOFTESC_DEVICE_H

#include <softesc/object.h>
#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

struct softesc_device;
/* An entry is the value at one index and subindex. It lasts as long as its device. */
struct softesc_entry;

enum softesc_role {
	SOFTESC_ROLE_OUTPUT = 1,	/* process data from the master */
	SOFTESC_ROLE_INPUT,		/* process data to the master */
	SOFTESC_ROLE_PARAMETER,		/* the master can write it, and store it */
	SOFTESC_ROLE_READ_ONLY,
	SOFTESC_ROLE_RECORD,		/* at subindex 0: only names the rows that follow */
};

/* A row in a table of objects. Rows with the same index must be adjacent, in order of subindex. */
struct softesc_object {
	size_t size;
	const char *name;
	uint32_t role;		/* enum softesc_role */
	uint32_t index;		/* from 0x2000 */
	uint32_t subindex;	/* 0 for a variable */
	uint32_t type;		/* enum softesc_type */
	int64_t value;		/* the default of an integer; for an output, its safe value */
	double real;		/* the default of a floating-point number */
	const char *text;	/* the default of a string, or NULL */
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
	 * What the device is. @device is a description, as for `escctl up`; without one, a
	 * slave that is taken over keeps its own description. @objects are added in either
	 * case. If there is no @device and no slave to take over, @objects define a new
	 * device, whose PDOs map the outputs and inputs in order.
	 */
	const char *device;
	const struct softesc_object *objects;
	const char *options;	/* for a new device, as in "name=Oven,vendor=7"; or NULL */
	uint32_t nr_objects;

	/*
	 * Where the device runs. With @port0 or @veth it gets a segment of its own, which
	 * lasts until the device is closed. Otherwise it takes over slave @position of a
	 * running segment.
	 */
	uint32_t position;
	const char *segment;	/* NULL: softescN if new, else the only running segment */
	const char *port0;
	const char *veth;
	const char *state_folder;	/* or NULL */
	uint32_t hook;
	uint32_t flags;		/* none yet */

	/* Each callback may be NULL. None is called before the first run or step. */
	void *arg;
	/*
	 * Called in SAFEOP and OP. The output objects hold the master's outputs, and the
	 * inputs are taken from the input objects afterwards.
	 */
	void (*cycle)(struct softesc_device *dev, uint64_t elapsed_ns, void *arg);
	/*
	 * Called for each transition between two ESC_AL_* states. Returns 0, or an AL status
	 * code to refuse a transition to a higher state.
	 */
	unsigned int (*state)(struct softesc_device *dev, unsigned int from, unsigned int to,
			      void *arg);
	/*
	 * Called when the master downloads to @entry, which has the new value during the call.
	 * Returns 0, or a SOFTESC_ABORT_* to keep the old value.
	 */
	uint32_t (*write)(struct softesc_device *dev, struct softesc_entry *entry, void *arg);
	/* Called when power has gone or come back. The objects are then as after a start. */
	void (*reset)(struct softesc_device *dev, void *arg);
};

/**
 * softesc_device_error() - explain this thread's last failed call
 *
 * Return: one line of text, with no newline.
 */
const char *softesc_device_error(void);

/**
 * softesc_device_open() - create a device
 * @opened: receives the device
 * @conf: its description, place and callbacks; nothing in @conf is needed after the call
 *
 * The firmware answers the master once the device is run or stepped.
 *
 * Return: 0 or a negative errno.
 */
int softesc_device_open(struct softesc_device **opened, const struct softesc_device_conf *conf);

/**
 * softesc_device_close() - end and free a device
 * @dev: the device, or NULL
 *
 * A segment of the device's own is removed. A slave that was taken over is left in INIT, with
 * no firmware.
 */
void softesc_device_close(struct softesc_device *dev);

/**
 * softesc_device_segment() - get the name of a device's segment
 * @dev: the device
 *
 * Return: the name.
 */
const char *softesc_device_segment(const struct softesc_device *dev);

/**
 * softesc_device_run() - serve the master until the device is stopped
 * @dev: the device
 *
 * Return: 0 after softesc_device_stop() or when the segment has ended, or a negative errno.
 */
int softesc_device_run(struct softesc_device *dev);

/**
 * softesc_device_stop() - make softesc_device_run() return
 * @dev: the device
 *
 * Context: Unlike all other calls, this one is safe in a signal handler and in any thread.
 */
void softesc_device_stop(struct softesc_device *dev);

/**
 * softesc_device_fd() - get a file descriptor for an event loop
 * @dev: the device
 *
 * When the descriptor is readable, call softesc_device_step() with a timeout of 0.
 *
 * Return: the descriptor.
 */
int softesc_device_fd(const struct softesc_device *dev);

/**
 * softesc_device_step() - wait for work, and do it
 * @dev: the device
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Return: 1 if there was work, 0 on timeout, or a negative errno: -EINTR on a signal, -ENODEV
 *	when the segment has ended, and -ECANCELED once for each softesc_device_stop().
 */
int softesc_device_step(struct softesc_device *dev, int timeout_ms);

/**
 * softesc_device_state() - get a device's AL state
 * @dev: the device
 *
 * Return: ESC_AL_INIT to ESC_AL_OP, combined with ESC_AL_ERROR while an error is shown.
 */
unsigned int softesc_device_state(const struct softesc_device *dev);

/**
 * softesc_device_fail() - show an error to the master, and fall to a lower state
 * @dev: the device
 * @state: ESC_AL_INIT, _PREOP or _SAFEOP; the state stays as it is unless this one is lower
 * @code: the AL status code, 1 to 0xffff
 *
 * Return: 0 or -EINVAL.
 */
int softesc_device_fail(struct softesc_device *dev, unsigned int state, unsigned int code);

/**
 * softesc_device_emergency() - send a CoE emergency message
 * @dev: the device
 * @code: the error code, of 16 bits
 * @error_register: the error register, of 8 bits
 * @data: five bytes, or NULL for zeros
 *
 * Return: 0 or a negative errno. The call fails in INIT, if the device has no CoE, or if the
 *	master has left too many messages unread.
 */
int softesc_device_emergency(struct softesc_device *dev, unsigned int code,
			     unsigned int error_register, const void *data);

/**
 * softesc_device_find() - find an entry by its numbers
 * @dev: the device
 * @index: the object's index
 * @subindex: the entry's subindex
 *
 * Return: the entry, or NULL if there is none. An entry always has the same pointer.
 */
struct softesc_entry *softesc_device_find(struct softesc_device *dev, unsigned int index,
					  unsigned int subindex);

/**
 * softesc_device_find_name() - find an entry by its name
 * @dev: the device
 * @name: "Entry", "Object" or "Object.Entry", in upper or lower case
 *
 * Return: the entry, or NULL if there is none. An entry always has the same pointer.
 */
struct softesc_entry *softesc_device_find_name(struct softesc_device *dev, const char *name);

/**
 * softesc_entry_index() - get the index of an entry's object
 * @entry: the entry
 *
 * Return: the index.
 */
unsigned int softesc_entry_index(const struct softesc_entry *entry);

/**
 * softesc_entry_subindex() - get an entry's subindex
 * @entry: the entry
 *
 * Return: the subindex.
 */
unsigned int softesc_entry_subindex(const struct softesc_entry *entry);

/**
 * softesc_entry_type() - get an entry's data type
 * @entry: the entry
 *
 * Return: enum softesc_type.
 */
unsigned int softesc_entry_type(const struct softesc_entry *entry);

/**
 * softesc_entry_bits() - get an entry's size
 * @entry: the entry
 *
 * Return: the size in bits.
 */
unsigned int softesc_entry_bits(const struct softesc_entry *entry);

/**
 * softesc_entry_name() - get an entry's name
 * @entry: the entry
 *
 * Return: the name.
 */
const char *softesc_entry_name(const struct softesc_entry *entry);

/**
 * softesc_entry_get() - read a numeric entry as an integer
 * @entry: an entry of any numeric type
 *
 * Return: the value; a floating-point value is rounded to the nearest integer.
 */
int64_t softesc_entry_get(const struct softesc_entry *entry);

/**
 * softesc_entry_set() - set a numeric entry from an integer
 * @entry: an entry of any numeric type
 * @value: the value; if it does not fit it loses its high bits, as a counter would
 *
 * The master's access rights and limits do not apply. A value that is set outside the cycle
 * callback reaches the inputs with the next step.
 */
void softesc_entry_set(struct softesc_entry *entry, int64_t value);

/**
 * softesc_entry_get_real() - read a numeric entry as a floating-point number
 * @entry: an entry of any numeric type
 *
 * Return: the value.
 */
double softesc_entry_get_real(const struct softesc_entry *entry);

/**
 * softesc_entry_set_real() - set a numeric entry from a floating-point number
 * @entry: an entry of any numeric type
 * @value: the value; for an integer entry it is rounded, and clamped to the type's range
 *
 * In other respects this is like softesc_entry_set().
 */
void softesc_entry_set_real(struct softesc_entry *entry, double value);

/**
 * softesc_entry_read() - copy an entry's bytes
 * @entry: the entry
 * @buf: receives the bytes; numbers are little-endian
 * @len: the size of @buf
 *
 * Return: the number of bytes copied.
 */
size_t softesc_entry_read(const struct softesc_entry *entry, void *buf, size_t len);

/**
 * softesc_entry_write() - set an entry's bytes
 * @entry: the entry
 * @buf: the bytes; numbers are little-endian
 * @len: the number of bytes; the rest of the entry becomes zeros
 *
 * Return: 0, or -EMSGSIZE if @len exceeds the entry's size.
 */
int softesc_entry_write(struct softesc_entry *entry, const void *buf, size_t len);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_DEVICE_H */

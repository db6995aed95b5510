/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc creates, inspects and monitors segments of EtherCAT slaves. A program that acts
 * as a slave's firmware uses <softesc/pdi.h>.
 *
 * Errors: a call that fails returns a negative errno, and softesc_error() then names the
 * cause. -ENODEV means that the segment does not exist (any more), and -ENXIO that the slave
 * does not.
 *
 * Structures begin with their own size, so that later releases can add fields. Zero each
 * structure that you pass in and set its @size, as in
 *
 *	struct softesc_sm sm = { .size = sizeof(sm) };
 *
 * The library accesses only @size bytes, and treats fields beyond them as zero. If a newer
 * program sets a field that the library does not know, the call fails with -E2BIG. The
 * elements of an array all have the same @size, which is the array's stride.
 *
 * A structure that you get a const pointer to belongs to the library, and has the library's
 * @size: a field exists only if it lies within that size. To pass a copy of such a structure
 * back, set @size in the copy.
 *
 * A handle is for one thread at a time, in the network namespace in which it was opened.
 * Anyone may look at segments, slaves and events. All other calls need CAP_NET_ADMIN or, on
 * the user hook, a caller who is root or the user that runs the engine (the process that hosts
 * the segment).
 */
#ifndef SOFTESC_SOFTESC_H
#define SOFTESC_SOFTESC_H

#include <stddef.h>
#include <stdint.h>

#include <linux/softesc_netlink.h>
#include <linux/softesc_regs.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * softesc_error() - explain this thread's last failed call
 *
 * Return: one line of text, with no newline.
 */
const char *softesc_error(void);

/*
 * In a structure with a field @given, that bit mask says which of the other fields are set. A
 * field's bit comes from the netlink attribute of the same name, as in
 * SOFTESC_GIVEN(SOFTESC_A_SM_START).
 */
#define SOFTESC_GIVEN(attribute)	(UINT32_C(1) << (attribute))

/*
 * A hook is the place where a segment receives its frames: a value of enum softesc_hook, or
 * SOFTESC_HOOK_AUTO for the first of native xdp, tc, rx and user that works. Only an explicit
 * SOFTESC_HOOK_XDP falls back to generic XDP if the driver has no native XDP.
 */
#define SOFTESC_HOOK_AUTO		0

/**
 * softesc_hook_name() - get the name of a hook
 * @hook: SOFTESC_HOOK_*
 *
 * Return: "auto", "xdp" and so on, or "unknown" if @hook is not a hook.
 */
const char *softesc_hook_name(unsigned int hook);

/**
 * softesc_hook_parse() - find a hook by its name
 * @name: "auto", "xdp", "tc", "rx" or "user"
 *
 * Return: the hook, or -EINVAL.
 */
int softesc_hook_parse(const char *name);

/* Making a segment */

/* A model of slave controller. Fields that are not given come from the default model. */
struct softesc_profile {
	size_t size;
	uint32_t given;		/* of SOFTESC_A_PROFILE_* */
	uint32_t type;		/* register 0x0000 */
	uint32_t revision;	/* register 0x0001 */
	uint32_t build;		/* register 0x0002 */
	uint32_t fmmus;
	uint32_t sms;
	uint32_t ram_kib;
	uint32_t ports;		/* register 0x0007 */
	uint32_t features;	/* register 0x0008 */
	uint32_t lacks;		/* ESC_PART_* */
	uint32_t modes;		/* ESC_MODE_* */
	uint32_t sii_read_ns;	/* how long the SII is busy with a read */
	uint32_t sii_write_ns;	/* how long the SII is busy with a write */
	uint32_t sii_recover_ns; /* how long after a write the SII refuses the next */
};

/*
 * A quirk is a range of bytes below ESC_MEM_RAM that behaves differently from the standard
 * register table. Arrays of quirks pass both into and out of the library, so this structure
 * has no @size and will never grow. New values of @kind may be added.
 */
struct softesc_quirk {
	uint32_t kind;		/* enum esc_quirk_kind */
	uint32_t address;
	uint32_t len;
	uint32_t value;		/* for ESC_QUIRK_VALUE, and else 0 */
};

/* Use @delay_ns even if it is 0, in place of the default delay. */
#define SOFTESC_SLAVE_DELAY		0x1

/* Describes @count identical slaves, connected in a line. */
struct softesc_slave_conf {
	size_t size;
	const struct softesc_profile *profile;	/* NULL: the default model */
	const char *label;	/* any text of up to SOFTESC_LABEL_MAX bytes, or NULL */
	const void *sii;	/* the start of the EEPROM; the rest is 0xff */
	uint32_t sii_len;
	uint32_t sii_size;	/* 0: the least power of two, from 2 KiB, that fits */
	uint32_t count;		/* 0 means 1 */
	uint32_t flags;		/* SOFTESC_SLAVE_* */
	uint32_t delay_ns;	/* delay of the link into each slave's port 0; 0: default */
	uint32_t parent;	/* position of the slave that the first one is connected to */
	uint32_t parent_port;	/* the parent's port, 1 to 3; 0: port 1 of the slave before */
	uint32_t nr_quirks;	/* at most ESC_QUIRKS_MAX */
	const struct softesc_quirk *quirks;
};

/* On the user hook, the engine spins on a CPU and never sleeps. Other hooks ignore this. */
#define SOFTESC_BUSY_POLL		0x1
/* Frames that are not EtherCAT follow the slaves' forwarding rule and never reach the host. */
#define SOFTESC_EXCLUSIVE		0x2

struct softesc_conf {
	size_t size;
	const char *name;	/* NULL: softescN */
	const char *port0;	/* an existing interface; give this or @veth */
	const char *veth;	/* create a veth pair whose master's end has this name */
	const struct softesc_slave_conf *slaves; /* in the order of the wire */
	uint32_t nr_slaves;	/* entries in @slaves, all of the same @size */
	uint32_t hook;
	/* Optional: is told why SOFTESC_HOOK_AUTO skipped a hook, or why XDP is generic. */
	void (*skipped)(unsigned int hook, const char *cause, void *arg);
	void *arg;
	uint32_t flags;		/* SOFTESC_BUSY_POLL, SOFTESC_EXCLUSIVE */
	uint32_t reserved;
	/* Optional: a second interface, connected to port 1 of the last slave of the line. */
	const char *port1;	/* an existing interface; give this or @veth1 */
	const char *veth1;	/* create a veth pair whose far end has this name */
};

/* A handle on one segment. */
struct softesc;

/**
 * softesc_up() - create a segment and start it
 * @seg: receives a handle on the segment; may be NULL
 * @conf: the segment's interfaces, hook and slaves
 *
 * Loads the module if necessary, sets the interfaces up, and returns once frames are answered.
 * The call waits up to 5 seconds for a card's carrier and then succeeds without one;
 * softesc_info() shows the carrier. The segment outlives the handle and the process.
 *
 * Return: 0 or a negative errno. A failure leaves nothing behind.
 */
int softesc_up(struct softesc **seg, const struct softesc_conf *conf);

/**
 * softesc_down() - remove a segment and everything that was created for it
 * @seg: the segment's handle, which must still be closed afterwards
 *
 * Return: 0 or a negative errno.
 */
int softesc_down(struct softesc *seg);

/**
 * softesc_tidy() - delete the veth pairs that killed engines left behind
 * @name: the segment whose pairs to delete, or NULL for all segments
 *
 * softesc_up() and softesc_down() do this themselves when they meet such a pair.
 *
 * Return: the number of pairs deleted, or a negative errno.
 */
int softesc_tidy(const char *name);

/**
 * softesc_open() - open a running segment
 * @seg: receives the handle
 * @name: the segment's name, or NULL for the only segment in the namespace
 *
 * Return: 0 or a negative errno; -ENOTUNIQ if @name is NULL and there are several segments.
 */
int softesc_open(struct softesc **seg, const char *name);

/**
 * softesc_close() - free a handle, and leave its segment running
 * @seg: the handle, or NULL
 */
void softesc_close(struct softesc *seg);

/* Segments and slaves */

struct softesc_iface {
	size_t size;
	const char *name;
	const char *veth;	/* as in struct softesc_conf, or NULL */
	uint32_t ifindex;
	uint32_t carrier;	/* 0 or 1 */
	uint32_t xdp_generic;	/* 1 if XDP runs in the stack, not the driver */
	uint32_t reserved;
	uint32_t tcx;		/* 1 if the tc hook is a tcx link, not a filter */
	uint32_t xdp_obstacle;	/* enum softesc_xdp_obstacle */
};

struct softesc_info {
	size_t size;
	const char *name;
	const struct softesc_iface *port0;
	uint32_t id;		/* the N of /dev/softescN */
	uint32_t hook;
	uint32_t slaves;
	uint32_t flags;		/* as in struct softesc_conf */
	uint32_t pid;		/* of the engine, or 0 */
	uint32_t reserved;
	uint64_t serial;	/* unlike @id and @name, never used again */
	uint64_t frames;	/* frames that were executed */
	uint64_t datagrams;
	uint64_t malformed;
	uint64_t dropped;	/* at a port, by a forwarding rule, or by a fault */
	uint64_t host_errors;	/* frames lost for lack of memory or queue space */
	const struct softesc_iface *port1;	/* NULL if there is none */
	uint64_t overruns;	/* also in @dropped: too much work, or shed in a flood */
	uint64_t bypassed;	/* frames that missed the hook, and were served later */
};

struct softesc_slave {
	size_t size;
	const struct softesc_profile *profile;	/* with every field given */
	const char *label;	/* "" if it has none */
	uint32_t position;
	uint32_t al_status;	/* register 0x0130 */
	uint32_t al_code;	/* register 0x0134 */
	uint32_t station;	/* register 0x0010 */
	uint32_t alias;		/* register 0x0012 */
	uint32_t dl_status;	/* register 0x0110 */
	uint32_t claimed;	/* 1 if a program holds its PDI */
	uint32_t sii_size;
	uint32_t delay_ns;
	uint32_t parent;	/* @parent and @parent_port mean nothing at position 0 */
	uint32_t parent_port;
	uint32_t nr_quirks;
	const struct softesc_quirk *quirks;
	uint32_t off;		/* 1 if it has no power */
	uint32_t cut;		/* a bit for each port whose link is cut */
	int32_t drift_ppb;	/* error of its oscillator, in parts per 10^9 */
	uint32_t reserved;
};

/**
 * softesc_info() - get a segment's hook, interfaces and counters
 * @seg: the segment's handle
 * @info: receives a structure that is valid until the next softesc_info() on @seg, or its close
 *
 * Return: 0 or a negative errno.
 */
int softesc_info(struct softesc *seg, const struct softesc_info **info);

/**
 * softesc_slave_get() - get a slave's state, addresses and configuration
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @slave: receives a structure that is valid until the next softesc_slave_get() on @seg, or
 *	its close
 *
 * Return: 0 or a negative errno.
 */
int softesc_slave_get(struct softesc *seg, uint32_t position,
		      const struct softesc_slave **slave);

/*
 * Callbacks for the softesc_for_each_*() calls. A callback may call the library, even with the
 * handle that is being iterated. It returns 0 to continue; any other value stops the
 * iteration.
 */
typedef int (*softesc_segment_fn)(const struct softesc_info *info, void *arg);
typedef int (*softesc_slave_fn)(const struct softesc_slave *slave, void *arg);

/**
 * softesc_for_each_segment() - call a function for each segment of the network namespace
 * @fn: the callback
 * @arg: passed to @fn
 *
 * Return: 0, the first nonzero value that @fn returned, or a negative errno.
 */
int softesc_for_each_segment(softesc_segment_fn fn, void *arg);

/**
 * softesc_for_each_slave() - call a function for each slave, in order of position
 * @seg: the segment's handle
 * @fn: the callback
 * @arg: passed to @fn
 *
 * Return: 0, the first nonzero value that @fn returned, or a negative errno.
 */
int softesc_for_each_slave(struct softesc *seg, softesc_slave_fn fn, void *arg);

/* @port is NULL if the warning is about the whole segment. @text is one line for people. */
typedef int (*softesc_warning_fn)(const struct softesc_iface *port, const char *text, void *arg);

/**
 * softesc_for_each_warning() - report what may interfere with a segment's frames
 * @info: the library's own structure, as softesc_info() gives it; not a copy
 * @fn: called for each warning
 * @arg: passed to @fn
 *
 * Inspects the segment's interfaces for anything that may keep frames from the hook or replies
 * from the wire, such as another program's tc filter.
 *
 * Return: 0, the first nonzero value that @fn returned, or a negative errno.
 */
int softesc_for_each_warning(const struct softesc_info *info, softesc_warning_fn fn, void *arg);

/* A slave's memory and its EEPROM (SII). Addresses and offsets are in bytes. */

/**
 * softesc_mem_read() - read a slave's memory with no side effects
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @address: the first byte to read
 * @buf: receives the bytes; memory that the slave lacks reads as zero
 * @len: the number of bytes
 *
 * Return: 0 or a negative errno.
 */
int softesc_mem_read(struct softesc *seg, uint32_t position, uint32_t address,
		     void *buf, size_t len);

/* Write with the access rights and side effects of the PDI, instead of the master's. */
#define SOFTESC_MEM_AS_PDI		0x1

/**
 * softesc_mem_write() - write a slave's memory in one access, as the master would
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @address: the first byte to write
 * @buf: the bytes
 * @len: the number of bytes, at most SOFTESC_DATA_MAX
 * @flags: 0 or SOFTESC_MEM_AS_PDI
 *
 * Return: 0 if the slave accepted at least one byte, or a negative errno.
 */
int softesc_mem_write(struct softesc *seg, uint32_t position, uint32_t address,
		      const void *buf, size_t len, unsigned int flags);

/**
 * softesc_sii_read() - read a slave's EEPROM
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @offset: the first byte to read
 * @buf: receives the bytes
 * @len: the number of bytes
 *
 * Return: 0 or a negative errno; -ERANGE if any byte lies beyond the EEPROM's end.
 */
int softesc_sii_read(struct softesc *seg, uint32_t position, uint32_t offset,
		     void *buf, size_t len);

/* After the write, load the EEPROM's configuration area into the registers. */
#define SOFTESC_SII_RELOAD		0x1

/**
 * softesc_sii_write() - write a slave's EEPROM
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @offset: the first byte to write
 * @buf: the bytes
 * @len: the number of bytes; may be 0 with SOFTESC_SII_RELOAD
 * @flags: 0 or SOFTESC_SII_RELOAD
 *
 * Return: 0 or a negative errno. -EBADMSG means that the bytes were written, but the reload
 *	failed because the configuration area's checksum is wrong.
 */
int softesc_sii_write(struct softesc *seg, uint32_t position, uint32_t offset,
		      const void *buf, size_t len, unsigned int flags);

/*
 * FMMUs, sync managers and ports. A get fills in every field and leaves @given zero. A set
 * acts as a write by the master, changes only the fields named in @given, and is atomic. Every
 * slave has ESC_PORTS ports, though some may be of type ESC_PORT_ABSENT.
 */

struct softesc_fmmu {
	size_t size;
	uint32_t given;		/* of SOFTESC_A_FMMU_* */
	uint32_t logical;
	uint32_t length;
	uint32_t start_bit;
	uint32_t end_bit;
	uint32_t physical;
	uint32_t physical_bit;
	uint32_t read;		/* these three are 0 or 1 */
	uint32_t write;
	uint32_t enable;
};

/* Setting a new start, length or control byte restarts a sync manager that is running. */
struct softesc_sm {
	size_t size;
	uint32_t given;		/* of SOFTESC_A_SM_* */
	uint32_t start;
	uint32_t length;
	uint32_t control;	/* the whole control byte; the next five fields override it */
	uint32_t mode;		/* 0 three buffers, 2 mailbox */
	uint32_t direction;	/* 0 the master reads, 1 it writes */
	uint32_t ecat_event;	/* these four are 0 or 1 */
	uint32_t al_event;
	uint32_t watchdog;
	uint32_t enable;
	uint32_t status;	/* these three bytes are read-only */
	uint32_t activate;
	uint32_t pdi_control;
	uint32_t reserved;
};

struct softesc_port {
	size_t size;
	uint32_t given;		/* of SOFTESC_A_PORT_* */
	uint32_t loop;		/* ESC_LOOP_*; the rest is read-only */
	uint32_t type;		/* ESC_PORT_* */
	uint32_t link;		/* these three are 0 or 1 */
	uint32_t closed;
	uint32_t signal;
	uint32_t frame_errors;
	uint32_t physical_errors;
	uint32_t forwarded_errors;
	uint32_t lost_links;
};

/**
 * softesc_fmmu_get() - read an FMMU's registers
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the FMMU's number
 * @fmmu: receives the fields; set its @size first
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_fmmu_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_fmmu *fmmu);

/**
 * softesc_fmmu_set() - change fields of an FMMU
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the FMMU's number
 * @fmmu: the new values
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_fmmu_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_fmmu *fmmu);

/**
 * softesc_sm_get() - read a sync manager's registers
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the sync manager's number
 * @sm: receives the fields; set its @size first
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_sm_get(struct softesc *seg, uint32_t position, uint32_t index,
		   struct softesc_sm *sm);

/**
 * softesc_sm_set() - change fields of a sync manager
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the sync manager's number
 * @sm: the new values
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_sm_set(struct softesc *seg, uint32_t position, uint32_t index,
		   const struct softesc_sm *sm);

/**
 * softesc_port_get() - read a port's state and error counters
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the port's number
 * @port: receives the fields; set its @size first
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_port_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_port *port);

/**
 * softesc_port_set() - change a port's loop control
 * @seg: the segment's handle
 * @position: the slave's position, counted from 0
 * @index: the port's number
 * @port: the new value
 *
 * Return: 0 or a negative errno; -ENOENT if the slave has no such @index.
 */
int softesc_port_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_port *port);

/* Faults */

struct softesc_fault {
	size_t size;
	uint32_t kind;		/* enum esc_fault_kind, which explains @value */
	uint32_t position;
	uint32_t port;		/* 0 unless the kind applies to a port */
	uint32_t after;		/* frames to wait for before the fault takes effect */
	uint32_t count;		/* frames to drop or corrupt; 0: all, until cleared */
	uint32_t every;		/* affect only every Nth frame; 0 means 1 */
	int64_t value;
};

/**
 * softesc_fault_inject() - inject a fault, at once or after some frames
 * @seg: the segment's handle
 * @fault: the fault
 *
 * Return: 0 or a negative errno; -ENOSPC if ESC_FAULTS_MAX faults are already waiting or active.
 */
int softesc_fault_inject(struct softesc *seg, const struct softesc_fault *fault);

typedef int (*softesc_fault_fn)(const struct softesc_fault *fault, void *arg);

/**
 * softesc_for_each_fault() - call a function for each fault that is waiting or active
 * @seg: the segment's handle
 * @fn: the callback; the fault's @after and @count are what remains of them
 * @arg: passed to @fn
 *
 * Faults that act only once, such as a cut, are not listed after they have taken effect. Their
 * result shows in struct softesc_slave.
 *
 * Return: 0, the first nonzero value that @fn returned, or a negative errno.
 */
int softesc_for_each_fault(struct softesc *seg, softesc_fault_fn fn, void *arg);

/* Events. More types and notices may be added: skip those you do not know. */

enum softesc_event_type {
	SOFTESC_EVENT_OVERRUN,	/* events were lost to a slow reader; names no segment */
	SOFTESC_EVENT_UP,
	SOFTESC_EVENT_DOWN,
	SOFTESC_EVENT_SLAVE,
};

/* The @value of SOFTESC_EVENT_DOWN if the engine was killed; otherwise it is 0. */
#define SOFTESC_DOWN_DIED		1

struct softesc_event {
	size_t size;
	const char *name;	/* of the segment */
	uint64_t time_ns;	/* CLOCK_MONOTONIC */
	uint32_t type;		/* enum softesc_event_type */
	uint32_t id;		/* of the segment */
	uint32_t position;	/* these three fields are only for SOFTESC_EVENT_SLAVE */
	uint32_t notice;	/* enum softesc_notice, which explains @value */
	uint32_t value;
	uint32_t reserved;
};

struct softesc_monitor;

/**
 * softesc_monitor_open() - listen to all present and future segments of the namespace
 * @mon: receives the monitor
 *
 * Return: 0 or a negative errno.
 */
int softesc_monitor_open(struct softesc_monitor **mon);

/**
 * softesc_monitor_close() - stop listening, and free a monitor
 * @mon: the monitor
 */
void softesc_monitor_close(struct softesc_monitor *mon);

/**
 * softesc_monitor_fd() - get a file descriptor for an event loop
 * @mon: the monitor
 *
 * Return: a descriptor that is readable when softesc_monitor_next() may have an event.
 */
int softesc_monitor_fd(const struct softesc_monitor *mon);

/**
 * softesc_monitor_next() - wait for the next event
 * @mon: the monitor
 * @event: receives the event, which is valid until the next call
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Return: 1 with an event, 0 on timeout, or a negative errno; -EINTR on a signal.
 */
int softesc_monitor_next(struct softesc_monitor *mon,
			 const struct softesc_event **event, int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_SOFTESC_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc: making, inspecting and watching segments of EtherCAT slaves.
 * A slave's firmware uses <softesc/pdi.h>.
 *
 * Errors: calls return 0 or a negative errno, and softesc_error() then names
 * the cause. -ENODEV means that the segment is not there (any more), -ENXIO
 * that the slave is not.
 *
 * Structures begin with their own size, so that they can grow. Zero those that
 * you pass in and set @size, as in
 *
 *	struct softesc_sm sm = { .size = sizeof(sm) };
 *
 * The library touches only @size bytes, and takes fields beyond them for zero.
 * If a newer program's field is unknown to it and not zero, it fails with
 * -E2BIG. The elements of an array all have the same @size, which is its stride.
 *
 * Those that you get a const pointer to belong to the library, and have its
 * @size: a field exists only if it lies within that. To pass a copy of one back,
 * set @size in the copy.
 *
 * A handle is for one thread at a time, in the network namespace in which it
 * was opened. Anyone may look at segments, slaves and events; all else needs
 * CAP_NET_ADMIN or, on the user hook, to be root or the engine's own user.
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

/* Why this thread's last failed call failed: one line, with no newline. */
const char *softesc_error(void);

/*
 * Structures with a field @given use it to say which of their other fields
 * count. Each field has the netlink attribute of the same name, as in
 * SOFTESC_GIVEN(SOFTESC_A_SM_START).
 */
#define SOFTESC_GIVEN(attribute)	(UINT32_C(1) << (attribute))

/*
 * Hooks: enum softesc_hook, or the first of native xdp, tc, rx and user that works.
 * SOFTESC_HOOK_XDP itself takes generic XDP where the driver has none.
 */
#define SOFTESC_HOOK_AUTO		0

/* "auto", "xdp" and so on; "unknown" for a number that is none. */
const char *softesc_hook_name(unsigned int hook);
/* Returns the hook, or -EINVAL. */
int softesc_hook_parse(const char *name);

/* Making a segment */

/* A model of controller. Fields that are not given are the default model's. */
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
	uint32_t sii_write_ns;	/* and with a write */
	uint32_t sii_recover_ns; /* how long it then refuses the next write */
};

/*
 * Bytes below ESC_MEM_RAM that depart from the register table. Arrays of these go
 * both ways, so this one structure will never grow; @kind may.
 */
struct softesc_quirk {
	uint32_t kind;		/* enum esc_quirk_kind */
	uint32_t address;
	uint32_t len;
	uint32_t value;		/* for ESC_QUIRK_VALUE, and else 0 */
};

/* @delay_ns counts even if it is 0. */
#define SOFTESC_SLAVE_DELAY		0x1

/* A line of equal slaves. */
struct softesc_slave_conf {
	size_t size;
	const struct softesc_profile *profile;	/* NULL: the default model */
	const char *label;	/* anything, to SOFTESC_LABEL_MAX; or NULL */
	const void *sii;	/* the start of the EEPROM; the rest is 0xff */
	uint32_t sii_len;
	uint32_t sii_size;	/* 0: the least power of two, from 2 KiB, that fits */
	uint32_t count;		/* 0 means 1 */
	uint32_t flags;		/* SOFTESC_SLAVE_* */
	uint32_t delay_ns;	/* of the link into each one's port 0; 0: default */
	uint32_t parent;	/* position of the slave that the first hangs on */
	uint32_t parent_port;	/* 1 to 3; 0: port 1 of the slave before */
	uint32_t nr_quirks;	/* at most ESC_QUIRKS_MAX */
	const struct softesc_quirk *quirks;
};

/* On the user hook, spin on a CPU and do not sleep. Other hooks ignore it. */
#define SOFTESC_BUSY_POLL		0x1
/* Frames that are not EtherCAT follow the slaves' forwarding rule, and not the host's. */
#define SOFTESC_EXCLUSIVE		0x2

struct softesc_conf {
	size_t size;
	const char *name;	/* NULL: softescN */
	const char *port0;	/* an interface that exists; or else */
	const char *veth;	/* make a pair, and call the master's end this */
	const struct softesc_slave_conf *slaves; /* in the order of the wire */
	uint32_t nr_slaves;	/* entries in @slaves, all of the same @size */
	uint32_t hook;
	/* Optional: hears why SOFTESC_HOOK_AUTO passed over a hook, or why XDP is generic. */
	void (*skipped)(unsigned int hook, const char *cause, void *arg);
	void *arg;
	uint32_t flags;		/* SOFTESC_BUSY_POLL, SOFTESC_EXCLUSIVE */
	uint32_t reserved;
	/* Optional: what is behind port 1 of the last slave of the line. */
	const char *port1;	/* an interface that exists; or else */
	const char *veth1;	/* make a pair, and call the far end this */
};

/* A handle on one segment. */
struct softesc;

/*
 * Makes a segment, loading the module if need be, and sets its interfaces up.
 * Returns once frames are answered. It waits up to 5 seconds for a card's carrier,
 * and then succeeds without one; softesc_info() tells.
 * On failure nothing is left behind. The segment outlives the handle and the
 * process. @seg may be NULL.
 */
int softesc_up(struct softesc **seg, const struct softesc_conf *conf);

/* Removes the segment and all that was made for it. Close @seg afterwards. */
int softesc_down(struct softesc *seg);

/*
 * Deletes the veth pairs of engines that were killed: that of segment @name, or
 * with NULL all. Returns how many. softesc_up() and softesc_down() do this when
 * they meet one.
 */
int softesc_tidy(const char *name);

/*
 * Opens a segment by name; with NULL, the only one there is (-ENOTUNIQ if there
 * are several).
 */
int softesc_open(struct softesc **seg, const char *name);
/* Frees the handle, which may be NULL, and leaves the segment running. */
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
	uint64_t frames;	/* executed */
	uint64_t datagrams;
	uint64_t malformed;
	uint64_t dropped;	/* at a port, by a forwarding rule, or by a fault */
	uint64_t host_errors;	/* frames lost for want of memory or queue space */
	const struct softesc_iface *port1;	/* NULL if there is none */
	uint64_t overruns;	/* of @dropped: too much work, or shed in a flood */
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
	uint32_t parent;	/* these two mean nothing at position 0 */
	uint32_t parent_port;
	uint32_t nr_quirks;
	const struct softesc_quirk *quirks;
	uint32_t off;		/* 1 if it has no power */
	uint32_t cut;		/* a bit for each port whose link is cut */
	int32_t drift_ppb;	/* of its oscillator */
	uint32_t reserved;
};

/* What these two return is valid until the same call on @seg, or its close. */
int softesc_info(struct softesc *seg, const struct softesc_info **info);
int softesc_slave_get(struct softesc *seg, uint32_t position,
		      const struct softesc_slave **slave);

/*
 * Call @fn for each segment of the namespace, or for each slave, in order.
 * @fn may call the library, on @seg too. If it returns
 * other than 0, the walk stops and returns that.
 */
typedef int (*softesc_segment_fn)(const struct softesc_info *info, void *arg);
typedef int (*softesc_slave_fn)(const struct softesc_slave *slave, void *arg);

int softesc_for_each_segment(softesc_segment_fn fn, void *arg);
int softesc_for_each_slave(struct softesc *seg, softesc_slave_fn fn, void *arg);

/*
 * Inspects a segment's interfaces, and calls @fn for each thing that may keep
 * frames from its hook or replies from the wire, such as another program's tc
 * filter. @port is NULL if a warning is about the whole segment. @text is one
 * line for people. @info must be the library's own, as softesc_info() gives it.
 */
typedef int (*softesc_warning_fn)(const struct softesc_iface *port, const char *text, void *arg);

int softesc_for_each_warning(const struct softesc_info *info, softesc_warning_fn fn, void *arg);

/* Memory and SII. Addresses and offsets are in bytes. */

/* Has no side effects. Absent memory reads as zero. */
int softesc_mem_read(struct softesc *seg, uint32_t position, uint32_t address,
		     void *buf, size_t len);

/* Write with the rights and effects of the PDI, and not of the master. */
#define SOFTESC_MEM_AS_PDI		0x1

/* One access of up to SOFTESC_DATA_MAX bytes; fails if no byte was taken. */
int softesc_mem_write(struct softesc *seg, uint32_t position, uint32_t address,
		      const void *buf, size_t len, unsigned int flags);

/* -ERANGE if any byte lies beyond the EEPROM's end. */
int softesc_sii_read(struct softesc *seg, uint32_t position, uint32_t offset,
		     void *buf, size_t len);

/*
 * Then load the configuration area into the registers. If its checksum is wrong
 * the bytes stay written, and the call fails with -EBADMSG. @len may be 0.
 */
#define SOFTESC_SII_RELOAD		0x1

int softesc_sii_write(struct softesc *seg, uint32_t position, uint32_t offset,
		      const void *buf, size_t len, unsigned int flags);

/*
 * FMMUs, sync managers and ports. A get fills in every field and leaves @given
 * zero. A set acts as a write by the master, changes only the fields that are
 * given, and is atomic. Both fail with -ENOENT for an @index the slave lacks;
 * every slave has ESC_PORTS ports, some of type ESC_PORT_ABSENT.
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

/* A new start, length or control byte restarts one that is running. */
struct softesc_sm {
	size_t size;
	uint32_t given;		/* of SOFTESC_A_SM_* */
	uint32_t start;
	uint32_t length;
	uint32_t control;	/* the whole byte; the next five override it */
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

int softesc_fmmu_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_fmmu *fmmu);
int softesc_fmmu_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_fmmu *fmmu);
int softesc_sm_get(struct softesc *seg, uint32_t position, uint32_t index,
		   struct softesc_sm *sm);
int softesc_sm_set(struct softesc *seg, uint32_t position, uint32_t index,
		   const struct softesc_sm *sm);
int softesc_port_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_port *port);
int softesc_port_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_port *port);

/* Faults */

struct softesc_fault {
	size_t size;
	uint32_t kind;		/* enum esc_fault_kind, which explains @value */
	uint32_t position;
	uint32_t port;		/* for the kinds that have one, and else 0 */
	uint32_t after;		/* it waits until this many more frames have come in */
	uint32_t count;		/* how many to drop or corrupt; 0: all, until cleared */
	uint32_t every;		/* only the last of each so many frames; 0 means 1 */
	int64_t value;
};

/* -ENOSPC if ESC_FAULTS_MAX already wait or last. */
int softesc_fault_inject(struct softesc *seg, const struct softesc_fault *fault);

/*
 * Walks, as above, the faults that wait or last, with what is left of @after and
 * @count. What the others have done shows in struct softesc_slave.
 */
typedef int (*softesc_fault_fn)(const struct softesc_fault *fault, void *arg);

int softesc_for_each_fault(struct softesc *seg, softesc_fault_fn fn, void *arg);

/* Events. More types and notices may be added: skip those you do not know. */

enum softesc_event_type {
	SOFTESC_EVENT_OVERRUN,	/* the reader was too slow; names no segment */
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
	uint32_t position;	/* these three for SOFTESC_EVENT_SLAVE */
	uint32_t notice;	/* enum softesc_notice, which explains @value */
	uint32_t value;
	uint32_t reserved;
};

struct softesc_monitor;

/* Listens to all segments of the namespace, present and future. */
int softesc_monitor_open(struct softesc_monitor **mon);
void softesc_monitor_close(struct softesc_monitor *mon);
/* When it is readable, softesc_monitor_next() may have an event. */
int softesc_monitor_fd(const struct softesc_monitor *mon);

/*
 * Waits up to @timeout_ms, or for ever if that is negative. Returns 1 with an
 * event that is valid until the next call, 0 on timeout, -EINTR on a signal.
 */
int softesc_monitor_next(struct softesc_monitor *mon,
			 const struct softesc_event **event, int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_SOFTESC_H */

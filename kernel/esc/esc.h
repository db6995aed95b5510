/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A segment of EtherCAT slave controllers, as its host sees it.
 *
 * Only esc_create() and esc_destroy() allocate. Nothing here locks, sleeps,
 * reads a clock or does I/O. The host serializes all calls on one segment and
 * passes a monotonic time in nanoseconds. After a call, and before it lets go
 * of its lock, it looks at esc_take_signals() and esc_deadline().
 *
 * Slaves are numbered from 0 in the order in which a frame meets them with
 * every port open. Calls that take a position return -ENODEV for one that
 * does not exist.
 */
#ifndef _ESC_ESC_H
#define _ESC_ESC_H

#include "env.h"

#include <linux/softesc_frame.h>
#include <linux/softesc_regs.h>

#define ESC_SLAVES_MAX		65535
#define ESC_HOST_PORTS		2
#define ESC_SII_MIN		128
#define ESC_SII_MAX		(128 * 1024)
/* Longer frames are errors. The length of a frame excludes its checksum. */
#define ESC_FRAME_MAX		2048
#define ESC_NEVER		U64_MAX

struct esc_segment;

/**
 * struct esc_profile - a model of controller
 * @type: register 0x0000
 * @revision: register 0x0001
 * @build: register 0x0002
 * @fmmus: number of FMMUs, 0 to ESC_FMMUS_MAX
 * @sms: number of sync managers, 0 to ESC_SMS_MAX
 * @ram_kib: process RAM, 0 to ESC_RAM_KIB_MAX
 * @ports: register 0x0007; 0 as on early controllers, which have every port
 * @features: register 0x0008
 * @lacks: the ESC_PART_* that are left out
 * @modes: ESC_MODE_*
 * @sii_read_ns: how long the SII is busy with a read or a reload
 * @sii_write_ns: likewise for a write
 * @sii_recover_ns: how long after a write the EEPROM refuses the next one
 */
struct esc_profile {
	u8 type;
	u8 revision;
	u16 build;
	u8 fmmus;
	u8 sms;
	u8 ram_kib;
	u8 ports;
	u16 features;
	u32 lacks;
	u32 modes;
	u32 sii_read_ns;
	u32 sii_write_ns;
	u32 sii_recover_ns;
};

extern const struct esc_profile esc_default_profile;

#define ESC_DEFAULT_DELAY_NS	150

/* Where several with different kinds have a byte, the first decides its rights. */
struct esc_quirk {
	u32 kind;		/* enum esc_quirk_kind */
	u32 addr;
	u32 len;
	u32 value;		/* for ESC_QUIRK_VALUE, and else 0 */
};

/**
 * struct esc_slave_conf - one slave and its place
 * @profile: its controller
 * @sii: the EEPROM's first @sii_len bytes, which are copied; the rest is 0xff
 * @sii_len: at most @sii_size
 * @sii_size: size of the EEPROM: even, from ESC_SII_MIN to ESC_SII_MAX
 * @quirks: copied too
 * @quirk_count: at most ESC_QUIRKS_MAX
 * @delay_ns: one-way delay of the link into its port 0
 * @parent: position of the slave at the other end of that link
 * @parent_port: the port there, 1 to 3; or 0 for port 1 of the slave before
 */
struct esc_slave_conf {
	struct esc_profile profile;
	const u8 *sii;
	u32 sii_len;
	u32 sii_size;
	const struct esc_quirk *quirks;
	u32 quirk_count;
	u32 delay_ns;
	u16 parent;
	u8 parent_port;
};

/* Why a configuration was refused; @reason is a constant string. */
struct esc_refusal {
	const char *reason;
	u32 position;
};

/* Returns NULL if @conf is sound by itself, or else the reason. */
const char *esc_check_slave(const struct esc_slave_conf *conf);

/*
 * Powers up @count slaves. Host port 0 has its link. Returns 0, -ENOMEM, or
 * -EINVAL with @why filled in. May sleep.
 */
int esc_create(struct esc_segment **created, const struct esc_slave_conf *confs,
	       u32 count, u64 now, struct esc_refusal *why);
void esc_destroy(struct esc_segment *seg);

/* Frames */

/* Beside these, esc_frame() returns the host port to send the frame on. */
enum {
	ESC_DROP = -1,		/* consumed: malformed, or lost at a port */
	ESC_PASS = -2,		/* not ours, and untouched */
};

/*
 * Whether the frame has datagrams, on Ethernet or in UDP. Needs no segment and
 * no lock. Only an exclusive segment wants the others.
 */
bool esc_frame_is_ours(const u8 *frame, u32 len);

/*
 * Executes in place the Ethernet frame that came in on host port @port. The
 * host pads what it sends to ETH_ZLEN with zeros.
 */
int esc_frame(struct esc_segment *seg, u32 port, u8 *frame, u32 len, u64 now);
/* In its place, for a host that has no time: counts an overrun, or passes the frame. */
int esc_shed(struct esc_segment *seg, const u8 *frame, u32 len);

/* From now on no frame is passed: others follow the forwarding rule (6.1.3). */
void esc_make_exclusive(struct esc_segment *seg);

/* Whether the line ends in a slave that has a port 1, for host port 1. */
bool esc_has_host_port(const struct esc_segment *seg, u32 port);

/* Reports the carrier of a host port. */
void esc_host_link(struct esc_segment *seg, u32 port, bool up, u64 now);

struct esc_stats {
	u64 frames;		/* executed and sent on */
	u64 datagrams;
	u64 malformed;
	u64 dropped;		/* at a port, by a forwarding rule, or by a fault */
	u64 overruns;		/* dropped too: asked for too much work, or shed */
};

void esc_get_stats(const struct esc_segment *seg, struct esc_stats *stats);

/* Time */

/* When esc_advance() is next due, or ESC_NEVER. It may be due with no work. */
u64 esc_deadline(const struct esc_segment *seg);
/* Does what was due by @now and returns the next deadline, which is later. */
u64 esc_advance(struct esc_segment *seg, u64 now);

/* News for the host */

#define ESC_SIGNAL_PDI		0x1	/* esc_pdi_pending() may have turned true */
#define ESC_SIGNAL_NOTICE	0x2	/* esc_next_notice() has something */

/* Returns and clears the ESC_SIGNAL_* raised since the last call. */
u32 esc_take_signals(struct esc_segment *seg);

enum esc_notice_kind {
	ESC_NOTICE_LOST,	/* @value notices did not fit the queue */
	ESC_NOTICE_STATE,	/* AL status; its code in the high half */
	ESC_NOTICE_PORTS,	/* DL status, after a link or a loop changed */
	ESC_NOTICE_SII,		/* a write began at word @value */
	ESC_NOTICE_WATCHDOG,	/* expired: 0 sync managers', 1 the PDI's */
	ESC_NOTICE_FAULT,	/* has taken effect: its kind; its port in the high half */
};

struct esc_notice {
	u64 time;
	u32 value;
	u16 position;
	u8 kind;
};

bool esc_next_notice(struct esc_segment *seg, struct esc_notice *notice);

/*
 * The process data interface (PDI): accesses by a slave's own firmware.
 *
 * Read and write return 0 if any byte was transferred, and otherwise the
 * cause: -ENODATA for an empty mailbox, -EBUSY for a full one or a register
 * that is locked, -EPROTO for a buffer not begun at its first byte, -EACCES
 * for memory that is absent or closed to the PDI, -ERANGE beyond 0xffff. Bytes
 * that could not be read are zero.
 */
int esc_pdi_read(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len,
		 u64 now);
int esc_pdi_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf,
		  u32 len, u64 now);

/* What a program wants to know beside the data. */
struct esc_pdi_state {
	u32 events;		/* register 0x0220, after the access */
	u32 size;		/* of the whole of the outputs, or inputs */
	u16 al_status;
	bool fresh;		/* the master wrote (or read) since the last call */
	bool wd_expired;	/* the sync managers' watchdog */
};

/*
 * Process data are the running three-buffer sync managers of one direction,
 * end to end in the order of their numbers. These calls move the first @len
 * bytes and complete every buffer that those reach; inputs beyond @len keep
 * their values. They return the number of bytes moved.
 */
int esc_pdi_outputs(struct esc_segment *seg, u32 pos, u8 *buf, u32 len,
		    struct esc_pdi_state *state, u64 now);
int esc_pdi_inputs(struct esc_segment *seg, u32 pos, const u8 *buf, u32 len,
		   struct esc_pdi_state *state, u64 now);

/*
 * Sets the AL event mask. With @outputs, new outputs make the slave pending
 * even if the master has not enabled their sync manager's event.
 */
int esc_pdi_watch(struct esc_segment *seg, u32 pos, u32 mask, bool outputs,
		  u64 now);
/* The firmware has gone: watches nothing, and abandons its open buffers. */
int esc_pdi_detach(struct esc_segment *seg, u32 pos, u64 now);
/* Supplies zeros for all inputs. It does not feed the PDI's watchdog. */
int esc_pdi_clear_inputs(struct esc_segment *seg, u32 pos, u64 now);
/* Whether the inputs become zeros when that watchdog expires, until the firmware detaches. */
int esc_pdi_expire_inputs(struct esc_segment *seg, u32 pos, bool expire, u64 now);
bool esc_pdi_pending(struct esc_segment *seg, u32 pos, u64 now);

/* Management */

/*
 * Copies memory with no side effects. Absent bytes read as zero, and a
 * three-buffer sync manager shows its last complete buffer.
 */
int esc_peek(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len,
	     u64 now);

/* Writes as a master would in a frame of its own. Errors as for the PDI. */
int esc_master_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf,
		     u32 len, u64 now);

/*
 * A slave's memory from address 0, for mapping. In the kernel it is whole
 * vmalloc pages, @size bytes in all, that hold nothing else. It lives as long
 * as the segment, and shows what esc_peek() would as of the last esc_refresh().
 */
const u8 *esc_memory(const struct esc_segment *seg, u32 pos, u32 *size);
void esc_refresh(struct esc_segment *seg, u32 first, u32 count, u64 now);

/* The checksum of the first 14 bytes of an SII: CRC-8, 0x07, from 0xff. */
static inline u8 esc_sii_checksum(const u8 *sii)
{
	u8 crc = 0xff;
	u32 i;

	for (i = 0; i < 14 * 8; i++) {
		if (i % 8 == 0)
			crc ^= sii[i / 8];
		crc = crc << 1 ^ (crc & 0x80 ? 0x07 : 0);
	}
	return crc;
}

/* The EEPROM itself. -ERANGE if any of the bytes lie beyond its end. */
int esc_sii_read(struct esc_segment *seg, u32 pos, u32 offset, u8 *buf,
		 u32 len, u64 now);
int esc_sii_write(struct esc_segment *seg, u32 pos, u32 offset, const u8 *buf,
		  u32 len, u64 now);
/* Loads the configuration area into the registers; -EBADMSG if corrupt. */
int esc_sii_reload(struct esc_segment *seg, u32 pos, u64 now);

/**
 * struct esc_fault - something that happens to a segment
 * @kind: enum esc_fault_kind
 * @position: the slave
 * @port: for the kinds that have one, and else 0
 * @after: it waits until this many more frames have come in
 * @count: how many frames to drop or corrupt; 0 is all, until cleared
 * @every: of the frames at the port, only the last of each so many; 0 means 1
 * @value: as the kind says, and else 0
 */
struct esc_fault {
	u32 kind;
	u32 position;
	u32 port;
	u32 after;
	u32 count;
	u32 every;
	s64 value;
};

/* Returns -EINVAL or -ENOSPC with a constant string in @reason, or 0 or -ENODEV. */
int esc_inject(struct esc_segment *seg, const struct esc_fault *fault, u64 now,
	       const char **reason);
/* Those that wait or last, in order, with what is left of @after and @count. */
bool esc_get_fault(const struct esc_segment *seg, u32 index, struct esc_fault *fault);

/* What faults have done to a slave. */
struct esc_damage {
	s32 drift_ppb;
	u8 cut;			/* a bit for each port */
	bool off;
};

int esc_get_damage(const struct esc_segment *seg, u32 pos, struct esc_damage *damage);

/*
 * What the slave was made from. @conf->sii is NULL, @conf->quirks lives as long
 * as the segment, and the parent is explicit.
 */
int esc_get_slave(const struct esc_segment *seg, u32 pos,
		  struct esc_slave_conf *conf);

#endif /* _ESC_ESC_H */

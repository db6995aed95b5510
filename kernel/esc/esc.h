/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The interface between a segment of EtherCAT slave controllers (ESCs) and its host,
 * which is the kernel module, the engine or a test. Each function is documented at its
 * definition. Numbers such as (6.1.3) and (A.2) in this folder are clauses of IEC
 * 61158-4-12.
 *
 * Only esc_create() and esc_destroy() allocate, free or sleep. Nothing here locks, reads
 * a clock or does I/O. The host holds one lock over every call on a segment, unless the
 * function's documentation says otherwise, and passes a monotonic time in nanoseconds as
 * @now. After a call, and before it unlocks, the host checks esc_take_signals() and
 * esc_deadline().
 *
 * A slave's position counts from 0, in the order in which a frame meets the slaves when
 * every port is open. A host port is a network interface of the host that is cabled to
 * the segment.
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
/* A longer frame is malformed. The length of a frame excludes its checksum. */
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
 * @sii_write_ns: how long the SII is busy with a write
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

/* A departure from the register table. Where quirks overlap, the first decides the rights. */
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
 * @quirks: where the controller departs from the register table; they are copied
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

/* Life cycle: segment.c */

const char *esc_check_slave(const struct esc_slave_conf *conf);
int esc_create(struct esc_segment **created, const struct esc_slave_conf *confs,
	       u32 count, u64 now, struct esc_refusal *why);
void esc_destroy(struct esc_segment *seg);

/* Frames: frame.c and route.c */

/* What esc_frame() returns when there is no host port to send the frame on. */
enum {
	ESC_DROP = -1,		/* consumed: malformed, or lost at a port */
	ESC_PASS = -2,		/* not ours, and untouched */
};

bool esc_frame_is_ours(const u8 *frame, u32 len);
int esc_frame(struct esc_segment *seg, u32 port, u8 *frame, u32 len, u64 now);
int esc_shed(struct esc_segment *seg, const u8 *frame, u32 len);
void esc_make_exclusive(struct esc_segment *seg);
bool esc_has_host_port(const struct esc_segment *seg, u32 port);
void esc_host_link(struct esc_segment *seg, u32 port, bool up, u64 now);

struct esc_stats {
	u64 frames;		/* executed and sent on */
	u64 datagrams;
	u64 malformed;
	u64 dropped;		/* at a port, by a forwarding rule, or by a fault */
	u64 overruns;		/* dropped frames that asked for too much work, or were shed */
};

void esc_get_stats(const struct esc_segment *seg, struct esc_stats *stats);

/* Time: timer.c */

u64 esc_deadline(const struct esc_segment *seg);
u64 esc_advance(struct esc_segment *seg, u64 now);

/* News for the host: event.c */

#define ESC_SIGNAL_PDI		0x1	/* esc_pdi_pending() may have turned true */
#define ESC_SIGNAL_NOTICE	0x2	/* esc_next_notice() has something */

u32 esc_take_signals(struct esc_segment *seg);

enum esc_notice_kind {
	ESC_NOTICE_LOST,	/* @value notices were lost to a full queue */
	ESC_NOTICE_STATE,	/* AL status changed; its code is in the high half */
	ESC_NOTICE_PORTS,	/* a link or a loop changed; @value is DL status */
	ESC_NOTICE_SII,		/* the EEPROM was written, from word @value */
	ESC_NOTICE_WATCHDOG,	/* expiry: 0 for the sync managers', 1 for the PDI's */
	ESC_NOTICE_FAULT,	/* a fault of this kind began; its port is the high half */
};

struct esc_notice {
	u64 time;
	u32 value;
	u16 position;
	u8 kind;
};

bool esc_next_notice(struct esc_segment *seg, struct esc_notice *notice);

/* The process data interface (PDI), through which a slave's firmware works: pdi.c */

int esc_pdi_read(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len,
		 u64 now);
int esc_pdi_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf,
		  u32 len, u64 now);

/* The state of a slave, which each exchange of process data reports with the data. */
struct esc_pdi_state {
	u32 events;		/* register 0x0220, after the access */
	u32 size;		/* bytes in all of the outputs, or all of the inputs */
	u16 al_status;
	bool fresh;		/* the master wrote (or read) since the last call */
	bool wd_expired;	/* the sync managers' watchdog */
};

int esc_pdi_outputs(struct esc_segment *seg, u32 pos, u8 *buf, u32 len,
		    struct esc_pdi_state *state, u64 now);
int esc_pdi_inputs(struct esc_segment *seg, u32 pos, const u8 *buf, u32 len,
		   struct esc_pdi_state *state, u64 now);
int esc_pdi_watch(struct esc_segment *seg, u32 pos, u32 mask, bool outputs,
		  u64 now);
int esc_pdi_detach(struct esc_segment *seg, u32 pos, u64 now);
int esc_pdi_clear_inputs(struct esc_segment *seg, u32 pos, u64 now);
int esc_pdi_expire_inputs(struct esc_segment *seg, u32 pos, bool expire, u64 now);
bool esc_pdi_pending(struct esc_segment *seg, u32 pos, u64 now);

/* Inspection and change from outside: manage.c */

int esc_peek(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len,
	     u64 now);
int esc_master_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf,
		     u32 len, u64 now);

const u8 *esc_memory(const struct esc_segment *seg, u32 pos, u32 *size);
void esc_refresh(struct esc_segment *seg, u32 first, u32 count, u64 now);

/**
 * esc_sii_checksum() - work out the checksum of an EEPROM's configuration area
 * @sii: the EEPROM's first 14 bytes
 *
 * Return: their CRC-8, with the polynomial 0x07 and the initial value 0xff.
 */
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

int esc_sii_read(struct esc_segment *seg, u32 pos, u32 offset, u8 *buf,
		 u32 len, u64 now);
int esc_sii_write(struct esc_segment *seg, u32 pos, u32 offset, const u8 *buf,
		  u32 len, u64 now);
int esc_sii_reload(struct esc_segment *seg, u32 pos, u64 now);
int esc_get_slave(const struct esc_segment *seg, u32 pos,
		  struct esc_slave_conf *conf);

/* Faults: fault.c */

/**
 * struct esc_fault - a fault to inject
 * @kind: enum esc_fault_kind
 * @position: the slave
 * @port: the slave's port or latch input; 0 for the kinds that take none
 * @after: how many more frames must come in before the fault takes effect
 * @count: how many frames to drop or corrupt; 0 is all, until cleared
 * @every: drop or corrupt only every nth frame at the port; 0 means 1
 * @value: see enum esc_fault_kind; 0 for the kinds that take none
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

int esc_inject(struct esc_segment *seg, const struct esc_fault *fault, u64 now,
	       const char **reason);
bool esc_get_fault(const struct esc_segment *seg, u32 index, struct esc_fault *fault);

/* The lasting effects of faults on a slave. */
struct esc_damage {
	s32 drift_ppb;
	u8 cut;			/* a bit for each port */
	bool off;
};

int esc_get_damage(const struct esc_segment *seg, u32 pos, struct esc_damage *damage);

#endif /* _ESC_ESC_H */

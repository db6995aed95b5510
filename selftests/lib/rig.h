/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * One segment and a master for it, for directed tests of the controller. The
 * harness gives each test a process, so the segment and the clock are global.
 *
 * Include this before the harness, which defines some of the same macros.
 * Values are little endian and up to 8 bytes long: 0x0201 is 01 02 on the wire.
 *
 * The tests cite clauses and tables of IEC 61158-4-12 by number, and recordings
 * of real devices by capture and frame, as in "wiki 3/4". The corpus's README
 * has the key to those. "Manual" is Documentation/controller.md.
 */
#ifndef _SELFTESTS_RIG_H
#define _SELFTESTS_RIG_H

#include "esc/esc.h"

extern struct esc_segment *rig_seg;
extern u64 rig_now;

enum rig_device {
	RIG_IO,		/* the default controller; copies AL control to AL status */
	RIG_MCU,	/* the same, but leaves AL status to its firmware */
	RIG_LARGEST,	/* RIG_MCU with 16 FMMUs, 16 sync managers and 60 KiB */
	/* Recorded devices */
	RIG_EK1100,
	RIG_EK1914,
	RIG_EL1004,
	RIG_EL2828,
	RIG_EL2889,
	RIG_EL3004,
	RIG_AKD,
	RIG_LAN9252,
	RIG_EARLY_EK1100,
	RIG_EARLY_EL1014,
	RIG_EARLY_EL2004,
	RIG_EARLY_ANALOG,
};

/* Each of these three replaces the segment. */
void rig_up(const struct esc_slave_conf *confs, u32 count);
void rig_many(enum rig_device device, u32 count);
void rig_devices(const enum rig_device *devices, u32 count);

#define rig_line(...) ({					\
	const enum rig_device devices_[] = { __VA_ARGS__ };	\
	rig_devices(devices_, ARRAY_SIZE(devices_)); })

/* The recorded chains, by the names of their captures. */
#define rig_line_ek()	rig_line(RIG_EK1100, RIG_EL1004)
#define rig_line_dc()	rig_line(RIG_EK1100, RIG_EL2828, RIG_EL2889)
#define rig_line_coe()	rig_line(RIG_EK1914, RIG_EL3004)
#define rig_line_wiki()	rig_line(RIG_EARLY_EK1100, RIG_EARLY_EL1014, RIG_EARLY_EL2004, \
				 RIG_EARLY_ANALOG, RIG_EARLY_ANALOG)

struct esc_slave_conf rig_conf(enum rig_device device);
/* Gives the slave at each position the station address 0x1000 + position. */
void rig_address(u32 count);
/* Lets time pass, and runs the timers as a host would. */
void rig_wait(u64 ns);

/* Injects the fault ESC_FAULT_@what, with more fields if given. Aborts if it is refused. */
#define rig_fault(what, pos, ...) \
	rig_inject(&(struct esc_fault){ .kind = ESC_FAULT_##what, .position = (pos), __VA_ARGS__ })
void rig_inject(const struct esc_fault *fault);

/*
 * Seven RIG_IO, by position. The link into each takes 100 ns * (position + 1).
 *
 *   0 -port 3- 1 -port 3- 2
 *              1 -port 2- 3
 *   0 -port 1- 4 -port 1- 5 -port 1- host port 1
 *   0 -port 2- 6
 */
#define RIG_TREE	7
void rig_tree(void);

/* Frames */

/* The working counter of a broadcast read, or ESC_DROP. */
int rig_count(u32 port);

/* A request, and after the exchange its reply. */
struct rig_dg {
	u8 cmd;
	u16 adp;
	u16 ado;
	u16 len;
	u64 value;	/* the first 8 bytes of the data; the rest are zero */
	u8 *data;	/* or, if set, all of them */
	u16 irq;
	u16 wkc;
	bool circulated;
};

#define RIG_DG(c, p, o, l, v) \
	((struct rig_dg){ .cmd = (c), .adp = (u16)(p), .ado = (o), .len = (l), .value = (v) })

/* Returns the frame's length, without padding. Its source is 10:10:10:10:10:10. */
u32 rig_build(u8 *frame, const struct rig_dg *dgs, u32 count);
/* esc_frame() on a copy of exactly @len bytes, so that ASan sees any overrun. */
int rig_raw(u32 port, u8 *frame, u32 len);
/* Returns as esc_frame(). Aborts if a field changed that no slave may change. */
int rig_frame(u32 port, struct rig_dg *dgs, u32 count);

/* These send a frame with one datagram to host port 0. */
struct rig_dg rig_ask(u8 cmd, u16 adp, u16 ado, u16 len, u64 value);
struct rig_dg rig_logical(u8 cmd, u32 addr, u16 len, u64 value);

#define EXPECT_REPLY(dg, want_wkc, want_value) do {	\
	struct rig_dg reply_ = (dg);			\
	EXPECT_EQ((want_wkc), reply_.wkc);		\
	EXPECT_EQ((u64)(want_value), reply_.value);	\
} while (0)

/* Accesses to one slave. Writes return 0 and reads the value, or else an error. */

/* The master's only error: the working counter stayed 0. */
#define RIG_REFUSED	(-1)

s64 rig_read(u32 pos, u16 addr, u16 len);
int rig_write(u32 pos, u16 addr, u16 len, u64 value);
s64 rig_pdi_read(u32 pos, u16 addr, u16 len);
int rig_pdi_write(u32 pos, u16 addr, u16 len, u64 value);
s64 rig_peek(u32 pos, u16 addr, u16 len);

/* Set-up by the master, which aborts if it is refused. */

void rig_set(u32 pos, u16 addr, u16 len, u64 value);
void rig_sm(u32 pos, u32 n, u16 start, u16 len, u8 control);
/* Maps @bits bits. Both addresses count bits too: see RIG_BIT(). */
void rig_fmmu_bits(u32 pos, u32 n, u64 logical, u32 bits, u32 physical, u8 type);
void rig_fmmu(u32 pos, u32 n, u32 logical, u16 len, u16 physical, u8 type);

#define RIG_BIT(addr, bit)	(8ULL * (addr) + (bit))

/* Table 56 */
#define RIG_FMMU_READ		1
#define RIG_FMMU_WRITE		2

/* Table 58: control bytes, with the AL event enabled */
#define RIG_INPUTS		0x20
#define RIG_MAILBOX_IN		0x22
#define RIG_OUTPUTS		0x24
#define RIG_MAILBOX_OUT		0x26
#define RIG_ECAT_EVENT		0x10
#define RIG_WATCHDOG		0x40

#endif /* _SELFTESTS_RIG_H */

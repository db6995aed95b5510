/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Simulates one segment, its master and its clock, for tests of the controller. The harness
 * gives each test a process of its own, so all three are global.
 *
 * Include this before the harness, which defines some of the same macros.
 * Values are little endian and up to 8 bytes long: 0x0201 is 01 02 on the wire.
 *
 * The tests cite clauses and tables of IEC 61158-4-12 by number, and recordings
 * of real devices by capture and frame, as in "wiki 3/4". The corpus's README
 * has the key to those. "Manual" is Documentation/controller.md.
 */
#ifndef _SELFTESTS_SIM_H
#define _SELFTESTS_SIM_H

#include "esc/esc.h"

extern struct esc_segment *sim_seg;
extern u64 sim_now;

enum sim_device {
	SIM_IO,		/* the default controller; copies AL control to AL status */
	SIM_MCU,	/* the same, but leaves AL status to its firmware */
	SIM_LARGEST,	/* SIM_MCU with 16 FMMUs, 16 sync managers and 60 KiB */
	/* Recorded devices */
	SIM_EK1100,
	SIM_EK1914,
	SIM_EL1004,
	SIM_EL2828,
	SIM_EL2889,
	SIM_EL3004,
	SIM_AKD,
	SIM_LAN9252,
	SIM_EARLY_EK1100,
	SIM_EARLY_EL1014,
	SIM_EARLY_EL2004,
	SIM_EARLY_ANALOG,
};

/* Each of these three replaces the segment. */
void sim_up(const struct esc_slave_conf *confs, u32 count);
void sim_many(enum sim_device device, u32 count);
void sim_devices(const enum sim_device *devices, u32 count);

#define sim_line(...) ({					\
	const enum sim_device devices_[] = { __VA_ARGS__ };	\
	sim_devices(devices_, ARRAY_SIZE(devices_)); })

/* These start the lines of real devices that were recorded, named after their captures. */
#define sim_line_ek()	sim_line(SIM_EK1100, SIM_EL1004)
#define sim_line_dc()	sim_line(SIM_EK1100, SIM_EL2828, SIM_EL2889)
#define sim_line_coe()	sim_line(SIM_EK1914, SIM_EL3004)
#define sim_line_wiki()	sim_line(SIM_EARLY_EK1100, SIM_EARLY_EL1014, SIM_EARLY_EL2004, \
				 SIM_EARLY_ANALOG, SIM_EARLY_ANALOG)

struct esc_slave_conf sim_conf(enum sim_device device);
/* Gives the slave at each position the station address 0x1000 + position. */
void sim_address(u32 count);
/* Lets time pass, and runs the timers as a host would. */
void sim_wait(u64 ns);

/* Injects the fault ESC_FAULT_@what, with more fields if given. Aborts if it is refused. */
#define sim_fault(what, pos, ...) \
	sim_inject(&(struct esc_fault){ .kind = ESC_FAULT_##what, .position = (pos), __VA_ARGS__ })
void sim_inject(const struct esc_fault *fault);

/*
 * sim_tree() starts seven SIM_IO slaves, drawn here by position. The link into each takes
 * 100 ns * (position + 1).
 *
 *   0 -port 3- 1 -port 3- 2
 *              1 -port 2- 3
 *   0 -port 1- 4 -port 1- 5 -port 1- host port 1
 *   0 -port 2- 6
 */
#define SIM_TREE	7
void sim_tree(void);

/* Frames */

/* Counts the slaves with a broadcast read from host port @port. Returns ESC_DROP if it is lost. */
int sim_count(u32 port);

/* One datagram. It holds the request, and after the exchange it holds the reply. */
struct sim_dg {
	u8 cmd;
	u16 adp;
	u16 ado;
	u16 len;
	u64 value;	/* the first 8 bytes of the data; the rest are zero */
	u8 *data;	/* if not NULL, all of the data, in place of @value */
	u16 irq;
	u16 wkc;
	bool circulated;
};

#define SIM_DG(c, p, o, l, v) \
	((struct sim_dg){ .cmd = (c), .adp = (u16)(p), .ado = (o), .len = (l), .value = (v) })

/* Builds a frame from the address 10:10:10:10:10:10, and returns its length without padding. */
u32 sim_build(u8 *frame, const struct sim_dg *dgs, u32 count);
/* Calls esc_frame() on a copy of exactly @len bytes, so that ASan sees any overrun. */
int sim_raw(u32 port, u8 *frame, u32 len);
/*
 * Sends the datagrams in one frame, and puts the replies in their place. Returns what
 * esc_frame() returns. Aborts if a field changed that no slave may change.
 */
int sim_frame(u32 port, struct sim_dg *dgs, u32 count);

/* These send a frame with one datagram to host port 0. */
struct sim_dg sim_ask(u8 cmd, u16 adp, u16 ado, u16 len, u64 value);
struct sim_dg sim_logical(u8 cmd, u32 addr, u16 len, u64 value);

#define EXPECT_REPLY(dg, want_wkc, want_value) do {	\
	struct sim_dg reply_ = (dg);			\
	EXPECT_EQ((want_wkc), reply_.wkc);		\
	EXPECT_EQ((u64)(want_value), reply_.value);	\
} while (0)

/* These access one slave. A write returns 0 and a read returns the value, or else an error. */

/* The error of sim_read() and sim_write(), which means that the working counter stayed 0. */
#define SIM_REFUSED	(-1)

s64 sim_read(u32 pos, u16 addr, u16 len);
int sim_write(u32 pos, u16 addr, u16 len, u64 value);
s64 sim_pdi_read(u32 pos, u16 addr, u16 len);
int sim_pdi_write(u32 pos, u16 addr, u16 len, u64 value);
s64 sim_peek(u32 pos, u16 addr, u16 len);

/* These set a slave up as a master would, and abort if the slave refuses. */

void sim_set(u32 pos, u16 addr, u16 len, u64 value);
void sim_sm(u32 pos, u32 n, u16 start, u16 len, u8 control);
/* Maps @bits bits. Both addresses count bits too: see SIM_BIT(). */
void sim_fmmu_bits(u32 pos, u32 n, u64 logical, u32 bits, u32 physical, u8 type);
void sim_fmmu(u32 pos, u32 n, u32 logical, u16 len, u16 physical, u8 type);

#define SIM_BIT(addr, bit)	(8ULL * (addr) + (bit))

/* FMMU types (table 56) */
#define SIM_FMMU_READ		1
#define SIM_FMMU_WRITE		2

/* Sync manager control bytes with the AL event enabled, and two flags to add (table 58) */
#define SIM_INPUTS		0x20
#define SIM_MAILBOX_IN		0x22
#define SIM_OUTPUTS		0x24
#define SIM_MAILBOX_OUT		0x26
#define SIM_ECAT_EVENT		0x10
#define SIM_WATCHDOG		0x40

#endif /* _SELFTESTS_SIM_H */

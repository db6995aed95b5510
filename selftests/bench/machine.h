/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A machine is the benchmarks' workload: a line of identical slaves, and a master that takes
 * them to OP and checks their replies.
 */
#ifndef _MACHINE_H
#define _MACHINE_H

#include "side.h"

#define MACHINE_LOGICAL		0x10000
#define MACHINE_STATION		0x1000
/* Where the data of a frame's first datagram begin. */
#define MACHINE_DATA_AT		(ETH_HLEN + ECAT_HEADER_SIZE + sizeof(struct ecat_datagram))

/* Its image is all outputs, then all inputs; or the inputs replace the outputs. */
struct machine {
	const struct side *side;
	u32 slaves;
	u32 bytes;		/* of a slave, in each direction */
	bool overlapped;
	u8 *buffer;		/* where the side executes frames */
};

/* A request, and the reply that it must get. */
struct exchange {
	u32 len;		/* padded */
	u8 frame[ETH_FRAME_LEN];
	u8 reply[ETH_FRAME_LEN];
};

static inline u32 machine_inputs_at(const struct machine *m)
{
	return m->overlapped ? 0 : m->slaves * m->bytes;
}

static inline u32 machine_image_len(const struct machine *m)
{
	return machine_inputs_at(m) + m->slaves * m->bytes;
}

/* Exits with this message unless @ok. A wrong result has no time worth reporting. */
void machine_expect(bool ok, const char *what);
void machine_scramble(u8 *bytes, u32 len);

/* Sends one datagram, which must come back with the working counter @wkc. */
void machine_send(const struct machine *m, struct sim_dg dg, u32 wkc);
/* Gives a slave its address, its watchdog time, its sync managers and its FMMUs. */
void machine_configure(const struct machine *m, u32 pos);
/* Creates the slaves and takes them to OP. */
void machine_up(struct machine *m);

/* Makes @x from the datagram as it is sent, and as it must come back. */
void machine_exchange(struct exchange *x, const struct sim_dg *sent, const struct sim_dg *back);
/*
 * Makes an LRW with new @outputs for @count slaves from @first, which hold
 * @inputs. Both arrays begin with slave 0. Only an overlapped image can be cut.
 */
void machine_lrw(const struct machine *m, struct exchange *x, u32 first, u32 count,
		 u8 *outputs, const u8 *inputs);
void machine_check(const struct exchange *x, const u8 *reply);
/* Times our controller over @count frames in a row, and checks the replies. */
u64 machine_batch(struct exchange *batch, u32 count);

#endif /* _MACHINE_H */

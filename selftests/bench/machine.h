/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A line of like slaves in OP, as the segment of the unit tests' rig. */
#ifndef _MACHINE_H
#define _MACHINE_H

#include "unit/rig.h"

#define MACHINE_LOGICAL	0x10000

/* Its image is all outputs, then all inputs; or the inputs replace the outputs. */
struct machine {
	u32 slaves;
	u32 bytes;		/* of a slave, in each direction */
	bool overlapped;
};

static inline u32 machine_inputs_at(const struct machine *m)
{
	return m->overlapped ? 0 : m->slaves * m->bytes;
}

static inline u32 machine_image_len(const struct machine *m)
{
	return machine_inputs_at(m) + m->slaves * m->bytes;
}

/* Configures it by frames, and has a program wait for each slave's outputs. */
void machine_up(const struct machine *m);
/* Builds the cyclic LRW around @image, and returns the frame's padded length. */
u32 machine_frame(const struct machine *m, u8 *frame, u8 *image);
/* Exits with this message unless @ok. A wrong result has no time worth reporting. */
void machine_expect(bool ok, const char *what);

#endif /* _MACHINE_H */

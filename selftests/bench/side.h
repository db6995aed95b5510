/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A side is one of the two simulators in a comparison: our controller, or somebody else's. */
#ifndef _SIDE_H
#define _SIDE_H

#include "sim.h"

/* Documentation/testing.md describes these calls, which a peer exports. */
struct side {
	u8 *(*create)(u32 slaves);
	int (*frame)(u32 len);
	int (*exchange)(u8 *outputs, const u8 *inputs, u32 bytes);
};

/* Its slaves are the segment of the unit tests' sim. */
extern const struct side side_ours;
/* The same with 16 FMMUs, 16 sync managers and 60 KiB of RAM. */
extern const struct side side_largest;

/* Loads SOFTESC_PEER, or returns NULL if that is not set. */
const struct side *side_peer(void);

#endif /* _SIDE_H */

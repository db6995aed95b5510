/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A TAP interface is the host's end of an Ethernet tunnel through a fieldbus. */
#ifndef _UTIL_TAP_H
#define _UTIL_TAP_H

#include "problem.h"

/* The most frames to read from a TAP in a row, so that a flood cannot starve other work. */
#define TAP_BUDGET	16

int tap_open(const char *name, struct problem *why);
int tap_read(int fd, u8 *frame, u32 size);
int tap_write(int fd, const u8 *frame, u32 len);

#endif /* _UTIL_TAP_H */

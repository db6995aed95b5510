/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The host's end of an Ethernet tunnel. */
#ifndef _UTIL_TAP_H
#define _UTIL_TAP_H

#include "problem.h"

/* Frames that one call takes from a TAP, so that a flood cannot starve other work. */
#define TAP_BUDGET	16

/* Makes an interface, which lasts as long as the descriptor returned. That does not block. */
int tap_open(const char *name, struct problem *why);
/* Returns the frame's length, cut to @size; 0 if none waits; an error if the interface is gone. */
int tap_read(int fd, u8 *frame, u32 size);
/* An interface that is down loses the frame, and that is no error. */
int tap_write(int fd, const u8 *frame, u32 len);

#endif /* _UTIL_TAP_H */

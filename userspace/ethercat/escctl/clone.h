/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Loading a capture, for clone and replay; and printing a network, for clone, up and showconf. */
#ifndef _ESCCTL_CLONE_H
#define _ESCCTL_CLONE_H

#include "escctl.h"
#include "ethercat/clone/clone.h"

/* showconf.c */

/* As a network file, or in JSON. */
int print_network(const struct network *net, struct problem *why);
/* In JSON, the keys "segment" and "slaves" of the open object. */
int print_network_keys(const struct network *net, struct problem *why);

/* clone.c */

/* Loads the first operand, and warns of what is wrong with it. */
int open_capture(struct capture *cap, const struct cli_args *args, struct problem *why);
void print_capture_notes(const struct capture *cap);

#endif /* _ESCCTL_CLONE_H */

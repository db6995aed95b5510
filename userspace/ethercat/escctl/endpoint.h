/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * An endpoint sends or receives EtherCAT frames on an interface, with no segment. `escctl netvar`
 * and `escctl mailbox` each supply their own keywords and one step of work.
 */
#ifndef _ESCCTL_ENDPOINT_H
#define _ESCCTL_ENDPOINT_H

#include <softesc/wire.h>

#include "escctl.h"

#define ENDPOINT_TIME_MAX	(3600 * NSEC_PER_SEC)

struct endpoint {
	struct softesc_wire *wire;
	u32 role;
	u32 count;		/* --count; set these three to their defaults */
	u64 period;
	u64 timeout;		/* 0 is none */

	/* The command's own keywords, of which @repeatable, a BIT() each, may come again. */
	const struct word *keywords;
	u32 repeatable;
	int (*parse)(struct endpoint *end, u32 keyword, const char *value, struct problem *why);
	/* Checks the line as a whole; may be NULL. */
	int (*check)(struct endpoint *end, struct problem *why);
	/* Sends once; or, without waiting, takes one thing and returns 1 if there was any. */
	int (*step)(struct endpoint *end, struct problem *why);
};

/* Parses the line and opens @end->wire, which the caller closes even after an error. */
int endpoint_open(struct endpoint *end, const struct cli_args *args, struct problem *why);
/* Takes a step every period. */
int endpoint_repeat(struct endpoint *end, struct problem *why);
/* Takes steps as frames come, and ends with the counters. */
int endpoint_listen(struct endpoint *end, const struct cli_args *args, struct problem *why);

int parse_u16(const char *text, u16 *value, struct problem *why);

#endif /* _ESCCTL_ENDPOINT_H */

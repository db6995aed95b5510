/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A slave or a bus coupler: its shift register (IEC 61158-4-8, 4.5.4), its process data, and
 * its end of a message connection.
 */
#ifndef _TYPE8_CORE_SLAVE_H
#define _TYPE8_CORE_SLAVE_H

#include "pdl.h"

struct t8_slave;

struct t8_slave_conf {
	u16 code;
	bool loopback;		/* outputs become inputs, and messages are sent back */
	/* No part of the standard: outputs go to zero this long after a commit; 0 is never. */
	u64 watchdog_ns;
	struct t8_pdl_conf pdl;
};

struct t8_slave_stats {
	u64 commits;		/* of outputs */
	u64 crc_errors;		/* on the hop that leads to it */
};

/* Returns NULL, or what is wrong. @conf->pdl counts only with a parameter channel. */
const char *t8_slave_conf_check(const struct t8_slave_conf *conf);

/* -EINVAL for what that refuses. */
int t8_slave_new(struct t8_slave **made, const struct t8_slave_conf *conf);
void t8_slave_free(struct t8_slave *slave);

/* Turns what it hears into what it sends. */
void t8_slave_pass(struct t8_slave *slave, struct t8_sequence *seq, u64 now);
/* As a T8_RESET does. Its counters stay, and so do inputs that the caller wrote. */
void t8_slave_reset(struct t8_slave *slave);
/* Takes BIT() of each interface whose segment a control code has told it to reset. */
u32 t8_slave_take_resets(struct t8_slave *slave);

const struct t8_slave_conf *t8_slave_conf(const struct t8_slave *slave);
const struct t8_shape *t8_slave_shape(const struct t8_slave *slave);
const struct t8_slave_stats *t8_slave_stats(const struct t8_slave *slave);
bool t8_slave_is_open(const struct t8_slave *slave, enum t8_interface interface);

u8 *t8_slave_inputs(struct t8_slave *slave);
const u8 *t8_slave_outputs(struct t8_slave *slave, u64 now);
struct t8_pdl *t8_slave_pdl(struct t8_slave *slave);

#endif /* _TYPE8_CORE_SLAVE_H */

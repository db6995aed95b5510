/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * One end of a connection of the peripherals data link (PDL; IEC 61158-4-8, 4.3.5 and 4.3.6).
 * It carries confirmed messages over a slave's parameter channel, one segment each way in each
 * data cycle.
 */
#ifndef _TYPE8_CORE_PDL_H
#define _TYPE8_CORE_PDL_H

#include "phy.h"

#define T8_MESSAGE_MAX	256
#define T8_SEGMENT_MAX	8

struct t8_pdl;

/* Of PDL_Data_Ack. */
enum t8_result {
	T8_OK,
	T8_RR,			/* the other end had no room */
	T8_LR,			/* this end has none */
	T8_NA,			/* no confirmation came: it may or may not have arrived */
	T8_DS,			/* the connection is not synchronized */
	T8_IV,			/* no such length */
};

/* The variables of table 15. A slave takes the first three from the master. */
struct t8_pdl_conf {
	u32 max_spa_retry;
	u32 max_swa_count;
	u32 add_wait;
	u32 send_size;
	u32 receive_size;
	u32 send_queue;
	u32 receive_queue;
};

#define T8_PDL_DEFAULTS {						\
	.max_spa_retry = 14, .max_swa_count = 128, .add_wait = 4,	\
	.send_size = T8_MESSAGE_MAX, .receive_size = T8_MESSAGE_MAX,	\
	.send_queue = 256, .receive_queue = 256,			\
}

extern const struct t8_pdl_conf t8_pdl_defaults;

const char *t8_pdl_conf_check(const struct t8_pdl_conf *conf);
const char *t8_result_name(u32 result);
const char *t8_result_text(u32 result);

/* @channel is 2, 4 or 8 octets. Returns NULL if memory is short or an argument is wrong. */
struct t8_pdl *t8_pdl_new(bool master, u32 channel, const struct t8_pdl_conf *conf);
void t8_pdl_free(struct t8_pdl *pdl);
/* PDL_Reset. It forgets what was received; each request that waits is confirmed with T8_NA. */
void t8_pdl_reset(struct t8_pdl *pdl);
int t8_pdl_set(struct t8_pdl *pdl, const struct t8_pdl_conf *conf);
const struct t8_pdl_conf *t8_pdl_get(const struct t8_pdl *pdl);

/*
 * The segment for the next data cycle. It stays until t8_pdl_cycle(), so a slave
 * that saw no end of a cycle sends it again.
 */
const u8 *t8_pdl_segment(const struct t8_pdl *pdl);
/*
 * A data cycle has ended, and brought @segment. The master calls this for each,
 * with NULL if it failed; a slave calls it for those that it commits. The delays
 * that the standard counts on are inside.
 */
void t8_pdl_cycle(struct t8_pdl *pdl, const u8 *segment);

bool t8_pdl_is_ready(const struct t8_pdl *pdl);

enum t8_result t8_pdl_send(struct t8_pdl *pdl, const u8 *message, u32 len, u64 tag);
bool t8_pdl_confirm(struct t8_pdl *pdl, u64 *tag, enum t8_result *result);
u32 t8_pdl_receive(struct t8_pdl *pdl, u8 *message);

struct t8_pdl_stats {
	u64 sent;
	u64 received;
	u64 rewinds;
	u64 retries;
	u64 synchronizations;
};

const struct t8_pdl_stats *t8_pdl_stats(const struct t8_pdl *pdl);

#endif /* _TYPE8_CORE_PDL_H */

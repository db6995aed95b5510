/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The in-process carrier: slaves joined hop by hop, with faults on the hops. A
 * place holds a slave, or stands for a part of the ring that is on another host.
 * Places are numbered from 0 as they are added, which must be in the ring's order.
 */
#ifndef _TYPE8_CORE_TREE_H
#define _TYPE8_CORE_TREE_H

#include "slave.h"

#define T8_LEVELS_MAX	16
/* In place of a place: the hop from the last that is reached back to the master. */
#define T8_RETURN_HOP	U32_MAX
#define T8_FAULTS_MAX	64

struct t8_tree;

/* Returns NULL if memory is short. An empty tree gives each sequence back as it came. */
struct t8_tree *t8_tree_new(void);
void t8_tree_free(struct t8_tree *tree);

/*
 * Appends a slave or, with a NULL @conf, a remote part. @level is one above that of
 * the last place, on whose W1 it then is; or it is that or less, and the place is on
 * W2 of the last at that level. A remote part is the end of its line. Returns the
 * place, or an error and then its @cause.
 */
int t8_tree_add(struct t8_tree *tree, u32 level, const struct t8_slave_conf *conf,
		const char **cause);
u32 t8_tree_count(const struct t8_tree *tree);
u32 t8_tree_level(const struct t8_tree *tree, u32 place);
/* NULL for a remote part. It lasts until it is swapped. */
struct t8_slave *t8_tree_slave(const struct t8_tree *tree, u32 place);

enum t8_way {
	T8_RETURNED,		/* @seq is what the master hears */
	T8_LOST,
	T8_AWAY,		/* @seq must go to the remote part at @place */
};

/*
 * Takes a sequence round, and forgets one that is away. A T8_RESET is never away: it
 * spreads at once to all that no cut shields, through disabled interfaces too.
 */
enum t8_way t8_tree_pass(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place);
/* Goes on with what has come back from the part at @place; T8_LOST if nothing is away there. */
enum t8_way t8_tree_resume(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place);
/*
 * Takes a remote part that must be sent a T8_RESET, which need not come back. After
 * either call above, send these until there is none, and only then pass @seq on.
 */
bool t8_tree_take_reset(struct t8_tree *tree, u32 *place);

/* What is inserted is the same bit once more, as when a receiver's clock slips. */
enum t8_fault_kind { T8_FLIP, T8_DROP, T8_INSERT, T8_CUT };

/**
 * struct t8_fault - on the hop that leads to a place
 * @place: or T8_RETURN_HOP
 * @kind: enum t8_fault_kind
 * @cycles: BIT() of each enum t8_cycle that it strikes; a cut strikes all, and resets too
 * @sequence: T8_DATA_SEQUENCE or T8_CHECK_SEQUENCE
 * @bit: modulo the sequence's length
 * @after: how many such sequences it first lets by
 * @every: it then strikes one in so many; 0 is as 1
 * @count: it ends after so many strikes; 0 is never
 * @strikes: so far
 */
struct t8_fault {
	u32 place;
	u32 kind;
	u32 cycles;
	u32 sequence;
	u32 bit;
	u32 after;
	u32 every;
	u32 count;
	u64 strikes;
};

/* -ENOENT for no such place, -EINVAL, or -ENOSPC. */
int t8_tree_add_fault(struct t8_tree *tree, const struct t8_fault *fault);
/* NULL after the last that is in force. */
const struct t8_fault *t8_tree_fault(const struct t8_tree *tree, u32 index);
void t8_tree_clear_faults(struct t8_tree *tree);
/*
 * Puts a new slave, as at power-on, in place of one. The next sequence, if it comes
 * that way, is lost. An error changes nothing.
 */
int t8_tree_swap(struct t8_tree *tree, u32 place, const struct t8_slave_conf *conf,
		 const char **cause);

#endif /* _TYPE8_CORE_TREE_H */

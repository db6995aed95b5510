/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A tree holds the slaves of one process, joined hop by hop, and the faults on the hops. Each
 * place in it holds a slave, or stands for a part of the ring that is on another host. Places
 * are numbered from 0, and must be added in the ring's order.
 */
#ifndef _TYPE8_CORE_TREE_H
#define _TYPE8_CORE_TREE_H

#include "slave.h"

#define T8_LEVELS_MAX	16
/* A place number that stands for the last hop, which leads back to the master. */
#define T8_RETURN_HOP	U32_MAX
#define T8_FAULTS_MAX	64

struct t8_tree;

struct t8_tree *t8_tree_new(void);
void t8_tree_free(struct t8_tree *tree);

int t8_tree_add(struct t8_tree *tree, u32 level, const struct t8_slave_conf *conf,
		const char **cause);
u32 t8_tree_count(const struct t8_tree *tree);
u32 t8_tree_level(const struct t8_tree *tree, u32 place);
struct t8_slave *t8_tree_slave(const struct t8_tree *tree, u32 place);

enum t8_way {
	T8_RETURNED,		/* @seq is what the master hears */
	T8_LOST,
	T8_AWAY,		/* @seq must go to the remote part at @place */
};

enum t8_way t8_tree_pass(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place);
enum t8_way t8_tree_resume(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place);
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

int t8_tree_add_fault(struct t8_tree *tree, const struct t8_fault *fault);
const struct t8_fault *t8_tree_fault(const struct t8_tree *tree, u32 index);
void t8_tree_clear_faults(struct t8_tree *tree);
int t8_tree_swap(struct t8_tree *tree, u32 place, const struct t8_slave_conf *conf,
		 const char **cause);

#endif /* _TYPE8_CORE_TREE_H */

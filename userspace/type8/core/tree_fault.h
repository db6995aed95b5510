/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The list of the faults that are injected on the hops of a tree. */
#ifndef _TYPE8_CORE_TREE_FAULT_H
#define _TYPE8_CORE_TREE_FAULT_H

#include "tree.h"

struct t8_faults {
	u32 count;
	struct t8_armed {
		struct t8_fault fault;
		u32 wait;	/* sequences to let by before the next strike */
	} armed[T8_FAULTS_MAX];
};

int t8_faults_add(struct t8_faults *faults, const struct t8_fault *fault);
/*
 * Takes @seq over the hop to @place, and returns false if it is lost. NULL stands
 * for a reset.
 */
bool t8_faults_cross(struct t8_faults *faults, u32 place, struct t8_sequence *seq);

#endif /* _TYPE8_CORE_TREE_FAULT_H */

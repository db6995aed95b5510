/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * An interval tree, which finds the FMMUs and windows that overlap a range of logical
 * bits. The kernel's own is not available in user space. This one is an AVL tree,
 * because the master chooses the keys and must not be able to make it deep.
 */
#ifndef _ESC_ITREE_H
#define _ESC_ITREE_H

#include "env.h"

/* An AVL tree of this height has over five million nodes. */
#define ESC_ITREE_HEIGHT	32

/* A node, which its owner embeds. @subtree_end is the largest end at or below it. */
struct esc_span {
	struct esc_span *child[2];
	u64 start;
	u64 end;		/* exclusive */
	u64 subtree_end;
	u8 height;
};

struct esc_itree {
	struct esc_span *root;
};

struct esc_itree_walk {
	struct esc_span *stack[ESC_ITREE_HEIGHT];
	u64 start;
	u64 end;
	u32 depth;
};

void esc_itree_insert(struct esc_itree *tree, struct esc_span *span);
void esc_itree_remove(struct esc_itree *tree, struct esc_span *span);
struct esc_span *esc_itree_find(const struct esc_itree *tree, u64 start, u64 end);
void esc_itree_walk(struct esc_itree_walk *walk, const struct esc_itree *tree,
		    u64 start, u64 end);
struct esc_span *esc_itree_next(struct esc_itree_walk *walk);

#endif /* _ESC_ITREE_H */

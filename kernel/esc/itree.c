// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the interval tree of itree.h. It does not recurse, because the kernel's
 * stack is small: each operation keeps its path in an array of bounded size.
 */
#include "itree.h"

static int height(const struct esc_span *span)
{
	return span ? span->height : 0;
}

/* Works out a node's height and subtree_end from its children's. */
static void summarize(struct esc_span *span)
{
	int i;

	span->height = 1 + max(height(span->child[0]), height(span->child[1]));
	span->subtree_end = span->end;
	for (i = 0; i < 2; i++)
		if (span->child[i])
			span->subtree_end = max(span->subtree_end, span->child[i]->subtree_end);
}

/* Lifts the child on @side above its parent. */
static void rotate(struct esc_span **link, int side)
{
	struct esc_span *parent = *link, *child = parent->child[side];

	parent->child[side] = child->child[!side];
	child->child[!side] = parent;
	summarize(parent);
	summarize(child);
	*link = child;
}

static void rebalance(struct esc_span **link)
{
	struct esc_span *span = *link, *heavy;
	int lean = height(span->child[1]) - height(span->child[0]);
	int side = lean > 0;

	heavy = span->child[side];
	if (!heavy || (lean >= -1 && lean <= 1)) {
		summarize(span);
		return;
	}
	if (heavy->child[!side] && heavy->child[!side]->height > height(heavy->child[side]))
		rotate(&span->child[side], !side);
	rotate(link, side);
}

/* Which child of @parent leads to @span. Equal starts are ordered by the nodes' addresses. */
static int side_of(const struct esc_span *span, const struct esc_span *parent)
{
	if (span->start != parent->start)
		return span->start > parent->start;
	return (uintptr_t)span > (uintptr_t)parent;
}

/**
 * esc_itree_insert() - add a span to a tree
 * @tree: the tree
 * @span: has its start and end set, which must not change while it is in the tree
 */
void esc_itree_insert(struct esc_itree *tree, struct esc_span *span)
{
	struct esc_span **path[ESC_ITREE_HEIGHT], **link = &tree->root;
	u32 depth = 0;

	while (*link) {
		path[depth++] = link;
		link = &(*link)->child[side_of(span, *link)];
	}
	span->child[0] = NULL;
	span->child[1] = NULL;
	summarize(span);
	*link = span;
	while (depth)
		rebalance(path[--depth]);
}

/**
 * esc_itree_remove() - take a span out of a tree
 * @tree: the tree
 * @span: must be in @tree
 */
void esc_itree_remove(struct esc_itree *tree, struct esc_span *span)
{
	struct esc_span **path[ESC_ITREE_HEIGHT], **link = &tree->root;
	u32 depth = 0;

	while (*link != span) {
		path[depth++] = link;
		link = &(*link)->child[side_of(span, *link)];
	}
	if (!span->child[1]) {
		*link = span->child[0];
	} else {
		struct esc_span **next = &span->child[1], *successor;
		u32 below = depth + 1;

		path[depth++] = link;
		while ((*next)->child[0]) {
			path[depth++] = next;
			next = &(*next)->child[0];
		}
		successor = *next;
		*next = successor->child[1];
		successor->child[0] = span->child[0];
		successor->child[1] = span->child[1];
		*link = successor;
		if (depth > below)
			path[below] = &successor->child[1];
	}
	while (depth)
		rebalance(path[--depth]);
}

/**
 * esc_itree_find() - find any one span that overlaps a range
 * @tree: the tree
 * @start: the range's first key
 * @end: the key after its last
 *
 * Return: a span, or NULL if none overlaps.
 */
struct esc_span *esc_itree_find(const struct esc_itree *tree, u64 start, u64 end)
{
	struct esc_span *span = tree->root;

	while (span && (span->start >= end || span->end <= start)) {
		const struct esc_span *left = span->child[0];

		span = span->child[!left || left->subtree_end <= start];
	}
	return span;
}

static void descend(struct esc_itree_walk *walk, struct esc_span *span)
{
	for (; span && span->subtree_end > walk->start; span = span->child[0])
		walk->stack[walk->depth++] = span;
}

/**
 * esc_itree_walk() - begin a walk over all spans that overlap a range
 * @walk: the state for esc_itree_next(); a change to @tree makes it invalid
 * @tree: the tree
 * @start: the range's first key
 * @end: the key after its last
 */
void esc_itree_walk(struct esc_itree_walk *walk, const struct esc_itree *tree,
		    u64 start, u64 end)
{
	walk->start = start;
	walk->end = end;
	walk->depth = 0;
	descend(walk, tree->root);
}

/**
 * esc_itree_next() - continue a walk
 * @walk: as set up by esc_itree_walk()
 *
 * Return: the next overlapping span in the order of their starts, or NULL.
 */
struct esc_span *esc_itree_next(struct esc_itree_walk *walk)
{
	while (walk->depth) {
		struct esc_span *span = walk->stack[--walk->depth];

		if (span->start >= walk->end)
			break;
		descend(walk, span->child[1]);
		if (span->end > walk->start)
			return span;
	}
	walk->depth = 0;
	return NULL;
}

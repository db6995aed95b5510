// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The interval tree against a plain array. */
#include "esc/itree.h"
#include "model/random.h"

#include <kselftest_harness.h>

#define SPANS	300
#define STEPS	20000

struct twins {
	struct esc_itree tree;
	struct esc_span spans[SPANS];
	bool present[SPANS];
	u32 count;
};

FIXTURE(itree) {
	struct twins twins;
};

/* Spans start in [base, base + spread) and are at most @longest long. */
FIXTURE_VARIANT(itree) {
	u64 base;
	u64 spread;
	u64 longest;
};

FIXTURE_VARIANT_ADD(itree, sparse) { 0, 10000, 20 };
FIXTURE_VARIANT_ADD(itree, nested) { 0, 1000, 1000 };
FIXTURE_VARIANT_ADD(itree, same_start) { 5, 1, 50 };
FIXTURE_VARIANT_ADD(itree, beyond_32_bits) { U32_MAX - 500ULL, 1000, 30 };

FIXTURE_SETUP(itree)
{
}

FIXTURE_TEARDOWN(itree)
{
}

struct summary {
	u32 count;
	int height;
	u64 end;
};

/* Works out afresh what each node claims, and checks order and balance. */
static struct summary check(struct __test_metadata *_metadata, const struct esc_span *span,
			    u64 lowest, u64 highest)
{
	struct summary left, right, sum = {};

	if (!span)
		return sum;
	ASSERT_TRUE(span->start >= lowest && span->start <= highest);
	left = check(_metadata, span->child[0], lowest, span->start);
	right = check(_metadata, span->child[1], span->start, highest);
	ASSERT_LE(abs(left.height - right.height), 1);
	sum.count = left.count + right.count + 1;
	sum.height = max(left.height, right.height) + 1;
	sum.end = max(left.end, right.end);
	sum.end = max(sum.end, span->end);
	ASSERT_EQ(sum.height, span->height);
	ASSERT_EQ(sum.end, span->subtree_end);
	return sum;
}

static void query(struct __test_metadata *_metadata, struct twins *t, u64 start, u64 end)
{
	struct esc_span *span = esc_itree_find(&t->tree, start, end);
	struct esc_itree_walk walk;
	bool wanted[SPANS];
	u32 i, left = 0, strays = 0;

	for (i = 0; i < SPANS; i++) {
		wanted[i] = t->present[i] && t->spans[i].start < end &&
			    t->spans[i].end > start;
		left += wanted[i];
	}
	ASSERT_EQ(t->count, check(_metadata, t->tree.root, 0, U64_MAX).count);
	ASSERT_TRUE(span ? wanted[span - t->spans] : !left);

	esc_itree_walk(&walk, &t->tree, start, end);
	while ((span = esc_itree_next(&walk))) {
		strays += !wanted[span - t->spans];
		wanted[span - t->spans] = false;
		left--;
	}
	ASSERT_EQ(0, strays);
	ASSERT_EQ(0, left);
}

TEST_F(itree, agrees_with_an_array)
{
	struct twins *t = &self->twins;
	u64 state = 1, start;
	u32 step, i;

	for (step = 0; step < STEPS; step++) {
		/* The tree fills up and empties in turn. */
		bool grow = step / 2500 % 2 == 0;
		struct esc_span *span;

		i = random_next(&state) % SPANS;
		span = &t->spans[i];
		if (t->present[i]) {
			esc_itree_remove(&t->tree, span);
			t->count--;
		}
		t->present[i] = grow;
		if (grow) {
			span->start = variant->base + random_next(&state) % variant->spread;
			span->end = span->start + 1 + random_next(&state) % variant->longest;
			esc_itree_insert(&t->tree, span);
			t->count++;
		}
		start = variant->base + random_next(&state) % (variant->spread + variant->longest);
		query(_metadata, t, start, start + 1 + random_next(&state) % 40);
	}
}

/* The most FMMUs that a segment can have, in the order that masters map them. */
TEST(largest_tree_fits_the_stack)
{
	const u32 count = ESC_SLAVES_MAX * ESC_FMMUS_MAX;
	struct esc_span *spans = calloc(count, sizeof(*spans));
	struct esc_itree tree = {};
	struct summary sum;
	u32 i;

	ASSERT_NE(NULL, spans);
	for (i = 0; i < count; i++) {
		spans[i].start = i;
		spans[i].end = i + 1;
		esc_itree_insert(&tree, &spans[i]);
	}
	sum = check(_metadata, tree.root, 0, U64_MAX);
	EXPECT_EQ(count, sum.count);
	EXPECT_LT(sum.height, ESC_ITREE_HEIGHT);
	for (i = 0; i < count; i++)
		esc_itree_remove(&tree, &spans[i]);
	EXPECT_EQ(NULL, tree.root);
	free(spans);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Builds the tree of this host's slaves, and passes sequences and resets through it. */
#include "tree_fault.h"

#define NOWHERE		U32_MAX
#define LOOPBACK_BITS	16

/**
 * struct place - a slave, or a remote part
 * @slave: NULL for a remote part
 * @level: 0 on the master's own line
 * @next: the place on each interface, or NOWHERE
 * @resets: BIT() of each interface whose segment is reset when the sequence has gone by
 * @reset_owed: to the remote part
 * @broken_for: the pass that finds its hop broken by a swap
 */
struct place {
	struct t8_slave *slave;
	u32 level;
	u32 next[T8_INTERFACES];
	u8 resets;
	bool reset_owed;
	u64 broken_for;
};

/* Places that are still to be visited. A level leaves one at most: the one on a W2. */
struct walk {
	u32 depth;
	u32 stack[T8_LEVELS_MAX + 1];
};

/**
 * struct t8_tree - places in the order of the ring
 * @count: of @places
 * @bits: of all their slots
 * @passes: so far
 * @away: the remote part that has the sequence, or NOWHERE
 * @walk: the rest of that sequence's way
 * @resets_due: some place has @resets
 * @resets_owed: how many places have @reset_owed
 * @faults: on the hops
 * @places: each comes before those on its W1, and these before those on its W2
 */
struct t8_tree {
	u32 count;
	u32 bits;
	u64 passes;
	u32 away;
	struct walk walk;
	bool resets_due;
	u32 resets_owed;
	struct t8_faults faults;
	struct place places[T8_SLAVES_MAX];
};

/**
 * t8_tree_new() - make an empty tree, which gives each sequence back as it came
 *
 * Return: the tree, or NULL if memory is short.
 */
struct t8_tree *t8_tree_new(void)
{
	struct t8_tree *tree = kvzalloc(sizeof(*tree), GFP_KERNEL);

	if (tree)
		tree->away = NOWHERE;
	return tree;
}

/**
 * t8_tree_free() - free a tree and its slaves
 * @tree: the tree, or NULL
 */
void t8_tree_free(struct t8_tree *tree)
{
	while (tree && tree->count)
		t8_slave_free(tree->places[--tree->count].slave);
	kvfree(tree);
}

static int refuse(const char **cause, const char *text, int err)
{
	*cause = text;
	return err;
}

static int make_slave(struct t8_slave **slave, const struct t8_slave_conf *conf,
		      const char **cause)
{
	int err = t8_slave_new(slave, conf);

	if (err)
		*cause = t8_slave_conf_check(conf) ?: "out of memory";
	return err;
}

/* Finds the interface that a new place at @level hangs on. The first hangs on none. */
static int find_link(struct t8_tree *tree, u32 level, u32 **link, const char **cause)
{
	struct place *last;

	*link = NULL;
	if (!tree->count)
		return level ? refuse(cause, "the first slave must be at level 0", -EINVAL) : 0;
	last = &tree->places[tree->count - 1];
	if (level > last->level + 1)
		return refuse(cause, "a level can be at most one above the last", -EINVAL);
	if (level >= T8_LEVELS_MAX)
		return refuse(cause, "a ring has at most 16 levels", -EINVAL);
	while (last->level > level)
		last--;
	if (!last->slave)
		return refuse(cause, "nothing can follow a remote part on its line", -EINVAL);
	if (level > last->level && !t8_slave_shape(last->slave)->coupler)
		return refuse(cause, "only a bus coupler has a branch", -EINVAL);
	*link = &last->next[level > last->level ? T8_W1 : T8_W2];
	return 0;
}

static u32 slot_bits(const struct t8_slave *slave)
{
	return slave ? t8_slave_shape(slave)->bits : 0;
}

/**
 * t8_tree_add() - append a slave or a remote part
 * @tree: the tree
 * @level: one above the last place's level, to hang on that place's W1. Any lower value hangs
 *  on W2 of the last place at that level.
 * @conf: the slave's settings, or NULL for a remote part, which ends its line
 * @cause: receives the reason for an error
 *
 * Return: the new place, -EINVAL, -ENOSPC or -ENOMEM.
 */
int t8_tree_add(struct t8_tree *tree, u32 level, const struct t8_slave_conf *conf,
		const char **cause)
{
	struct t8_slave *slave = NULL;
	u32 *link;
	int err;

	if (tree->count == T8_SLAVES_MAX)
		return refuse(cause, "a ring has at most 512 slaves", -ENOSPC);
	err = find_link(tree, level, &link, cause);
	if (!err && conf)
		err = make_slave(&slave, conf, cause);
	if (err)
		return err;
	if (LOOPBACK_BITS + tree->bits + slot_bits(slave) > 8 * T8_OCTETS_MAX) {
		t8_slave_free(slave);
		return refuse(cause, "the slots of a ring have at most 4093 octets", -ENOSPC);
	}
	tree->bits += slot_bits(slave);
	tree->places[tree->count] = (struct place){
		.slave = slave, .level = level, .next = { NOWHERE, NOWHERE },
	};
	if (link)
		*link = tree->count;
	return (int)tree->count++;
}

/**
 * t8_tree_swap() - replace a slave with a new one, as at power-on
 * @tree: the tree
 * @place: the number of a place
 * @conf: the new slave's settings
 * @cause: receives the reason for an error
 *
 * The next sequence is lost if it comes that way. The new slave may make the ring too long,
 * which is left for the master to find. A failure changes nothing.
 *
 * Return: 0, -ENOENT, -EINVAL or -ENOMEM.
 */
int t8_tree_swap(struct t8_tree *tree, u32 place, const struct t8_slave_conf *conf,
		 const char **cause)
{
	struct t8_slave *slave, *old = t8_tree_slave(tree, place);
	int err;

	if (place >= tree->count)
		return refuse(cause, "there is no such slave", -ENOENT);
	if (!old || !conf)
		return refuse(cause, "a remote part cannot be swapped", -EINVAL);
	err = make_slave(&slave, conf, cause);
	if (err)
		return err;
	if (tree->places[place].next[T8_W1] != NOWHERE && !t8_slave_shape(slave)->coupler) {
		t8_slave_free(slave);
		return refuse(cause, "only a bus coupler can take over a branch", -EINVAL);
	}
	tree->bits += slot_bits(slave) - slot_bits(old);
	tree->places[place].slave = slave;
	/* Changing a device breaks its hop, and so the master learns of it. */
	tree->places[place].broken_for = tree->passes + 1;
	t8_slave_free(old);
	return 0;
}

/**
 * t8_tree_count() - count the places
 * @tree: the tree
 *
 * Return: the number of slaves and remote parts.
 */
u32 t8_tree_count(const struct t8_tree *tree)
{
	return tree->count;
}

/**
 * t8_tree_level() - tell how many branches deep a place lies
 * @tree: the tree
 * @place: the number of a place
 *
 * Return: the level, or 0 if there is no such place.
 */
u32 t8_tree_level(const struct t8_tree *tree, u32 place)
{
	return place < tree->count ? tree->places[place].level : 0;
}

/**
 * t8_tree_slave() - get the slave at a place
 * @tree: the tree
 * @place: the number of a place
 *
 * Return: the slave, which lasts until it is swapped. NULL for a remote part or no such place.
 */
struct t8_slave *t8_tree_slave(const struct t8_tree *tree, u32 place)
{
	return place < tree->count ? tree->places[place].slave : NULL;
}

static void push(struct walk *walk, u32 place)
{
	if (place != NOWHERE)
		walk->stack[walk->depth++] = place;
}

static bool cross(struct t8_tree *tree, u32 place, struct t8_sequence *seq)
{
	return likely(!tree->faults.count) || t8_faults_cross(&tree->faults, place, seq);
}

/*
 * Reading 33: a reset reaches all that lies behind @first, through disabled interfaces
 * too, or a master could not bring a ring that it does not know into a known state.
 */
static void reset_segment(struct t8_tree *tree, u32 first)
{
	struct walk walk = {};

	for (push(&walk, first); walk.depth;) {
		u32 at = walk.stack[--walk.depth];
		struct place *place = &tree->places[at];

		if (!cross(tree, at, NULL))
			continue;
		if (place->slave) {
			t8_slave_reset(place->slave);
		} else if (!place->reset_owed) {
			place->reset_owed = true;
			tree->resets_owed++;
		}
		push(&walk, place->next[T8_W2]);
		push(&walk, place->next[T8_W1]);
	}
}

/* The check sequence that ordered a reset has passed through the segment by now. */
static enum t8_way finish(struct t8_tree *tree, enum t8_way way)
{
	u32 at, interface;

	tree->away = NOWHERE;
	tree->walk.depth = 0;
	for (at = 0; tree->resets_due && at < tree->count; at++) {
		struct place *place = &tree->places[at];

		for (interface = 0; interface < T8_INTERFACES; interface++)
			if (place->resets & BIT(interface))
				reset_segment(tree, place->next[interface]);
		place->resets = 0;
	}
	tree->resets_due = false;
	return way;
}

/*
 * Reading 34: a sequence goes through a slave, its W1 and then its W2, as they were
 * switched when it came. The way back has no register and no checksum of its own.
 */
static void visit(struct t8_tree *tree, struct place *place, struct t8_sequence *seq, u64 now)
{
	if (t8_slave_is_open(place->slave, T8_W2))
		push(&tree->walk, place->next[T8_W2]);
	if (place->next[T8_W1] != NOWHERE && t8_slave_is_open(place->slave, T8_W1))
		push(&tree->walk, place->next[T8_W1]);
	t8_slave_pass(place->slave, seq, now);
	if (seq->cycle == T8_ID_CYCLE) {
		place->resets |= t8_slave_take_resets(place->slave);
		tree->resets_due |= !!place->resets;
	}
}

static enum t8_way go_on(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place)
{
	seq->bits = min_t(u32, seq->bits, T8_BITS_MAX);
	while (tree->walk.depth) {
		u32 at = tree->walk.stack[--tree->walk.depth];

		if (!cross(tree, at, seq) || tree->places[at].broken_for == tree->passes)
			return finish(tree, T8_LOST);
		if (!tree->places[at].slave) {
			tree->away = at;
			*place = at;
			return T8_AWAY;
		}
		visit(tree, &tree->places[at], seq, now);
	}
	return finish(tree, cross(tree, T8_RETURN_HOP, seq) ? T8_RETURNED : T8_LOST);
}

/**
 * t8_tree_pass() - take a sequence round the tree, and forget any that is at a remote part
 * @tree: the tree
 * @seq: the sequence, which is changed in place
 * @now: the time
 * @place: receives the remote part, with T8_AWAY
 *
 * A T8_RESET never gives T8_AWAY. It spreads at once, through disabled interfaces too, to every
 * place that is not behind a cut.
 *
 * Return: what became of the sequence.
 */
enum t8_way t8_tree_pass(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place)
{
	u32 first = tree->count ? 0 : NOWHERE;

	finish(tree, T8_LOST);
	tree->passes++;
	if (seq->kind == T8_RESET)
		reset_segment(tree, first);
	else
		push(&tree->walk, first);
	return go_on(tree, seq, now, place);
}

/**
 * t8_tree_resume() - go on with a sequence that has come back from a remote part
 * @tree: the tree
 * @seq: the sequence, which is changed in place
 * @now: the time
 * @place: that remote part; with T8_AWAY it receives the next one
 *
 * Return: as t8_tree_pass(), and T8_LOST if no sequence was away at @place.
 */
enum t8_way t8_tree_resume(struct t8_tree *tree, struct t8_sequence *seq, u64 now, u32 *place)
{
	if (tree->away == NOWHERE || *place != tree->away || seq->kind == T8_RESET)
		return T8_LOST;
	return go_on(tree, seq, now, place);
}

/**
 * t8_tree_take_reset() - take a remote part that must be sent a T8_RESET
 * @tree: the tree
 * @place: receives the remote part
 *
 * After t8_tree_pass() or t8_tree_resume(), send all these resets before passing the sequence
 * on. A reset need not come back.
 *
 * Return: false if no reset is owed.
 */
bool t8_tree_take_reset(struct t8_tree *tree, u32 *place)
{
	u32 at = 0;

	if (!tree->resets_owed)
		return false;
	while (!tree->places[at].reset_owed)
		at++;
	tree->places[at].reset_owed = false;
	tree->resets_owed--;
	*place = at;
	return true;
}

/**
 * t8_tree_add_fault() - inject a fault
 * @tree: the tree
 * @fault: the fault, which is copied
 *
 * Return: 0, -ENOENT for no such place, -EINVAL, or -ENOSPC.
 */
int t8_tree_add_fault(struct t8_tree *tree, const struct t8_fault *fault)
{
	if (fault->place >= tree->count && fault->place != T8_RETURN_HOP)
		return -ENOENT;
	return t8_faults_add(&tree->faults, fault);
}

/**
 * t8_tree_fault() - list the faults that are in force
 * @tree: the tree
 * @index: counts from 0
 *
 * Return: the fault, or NULL after the last.
 */
const struct t8_fault *t8_tree_fault(const struct t8_tree *tree, u32 index)
{
	return index < tree->faults.count ? &tree->faults.armed[index].fault : NULL;
}

/**
 * t8_tree_clear_faults() - end all faults
 * @tree: the tree
 */
void t8_tree_clear_faults(struct t8_tree *tree)
{
	tree->faults.count = 0;
}

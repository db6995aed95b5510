// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Discovers the slaves of a ring. A probe, which is a cycle that only counts slaves, shows
 * whether the interface that was opened last has added a slave. An identification cycle then
 * confirms that slave's code, and opens the next interface. The slaves may or may not have
 * obeyed a cycle that fails, so a probe follows it.
 */
#include "pnm_walk.h"
#include "tree.h"

#define TROUBLE_MAX	12
#define TIMEOUT_TROUBLE	4	/* since each takes so long */
#define ATTEMPTS_MAX	4
#define TRIMS_MAX	3	/* between one new slave and the next */

bool t8_trouble_add(u32 *trouble, enum t8_outcome outcome)
{
	*trouble += outcome == T8_CYCLE_TIMEOUT ? TIMEOUT_TROUBLE : 1;
	return *trouble >= TROUBLE_MAX;
}

static void enter(struct t8_walk *walk, enum t8_walk_phase phase)
{
	u32 i;

	walk->phase = phase;
	walk->measure = true;
	walk->trouble = 0;
	walk->way_back = false;
	for (i = 0; i < ARRAY_SIZE(walk->controls); i++)
		walk->controls[i] = T8_CONTROL_CLOSED;
	if (phase == T8_WALK_SHUT)
		return;
	walk->applied = true;
	walk->ended = false;
	walk->trim = false;
	walk->trims = 0;
	walk->at = 0;
	walk->verified = 0;
	walk->found.count = 0;
}

/*
 * Reading 48: control codes close the ring, so that its slaves keep their outputs and
 * connections. It is reset only if that fails.
 */
void t8_walk_start(struct t8_walk *walk, const struct t8_image *guide, bool shut)
{
	walk->guide = guide;
	walk->shut = shut;
	walk->was_reset = false;
	walk->attempts = 0;
	walk->result = (struct t8_event){};
	enter(walk, T8_WALK_CLOSE);
}

static void fail(struct t8_walk *walk, int err, u32 position, const char *cause)
{
	walk->result = (struct t8_event){ .err = err, .position = position, .cause = cause };
	walk->found.count = walk->verified;
	walk->phase = T8_WALK_DONE;
}

/* The ring has changed under the walk. */
static void start_again(struct t8_walk *walk)
{
	if (++walk->attempts == ATTEMPTS_MAX)
		fail(walk, -EPROTO, walk->verified + 1, "the ring does not stay as it is switched");
	else
		enter(walk, walk->attempts == 1 ? T8_WALK_CLOSE : T8_WALK_RESET);
}

void t8_walk_transmit(struct t8_walk *walk, struct t8_mac_master *mac, struct t8_sequence *seq,
		      u64 now)
{
	bool smooth = walk->phase == T8_WALK_GROW && !walk->trouble && !walk->trim;

	if (walk->phase == T8_WALK_RESET) {
		t8_mac_master_reset(mac, seq);
		walk->was_reset = true;
		enter(walk, T8_WALK_CLOSE);
	} else if (walk->measure) {
		t8_mac_master_probe(mac, seq, 1 + (smooth ? walk->found.count : T8_SLAVES_MAX),
				    now);
	} else {
		t8_mac_master_identify(mac, seq, walk->controls, walk->length, now);
	}
}

static bool is_coupler(u16 code)
{
	struct t8_shape shape;

	return !t8_code_shape(code, &shape) && shape.coupler;
}

static bool is_worth_trying(const struct t8_walk *walk)
{
	const struct t8_image *guide = walk->guide;

	if (walk->interface == T8_W1 && !is_coupler(walk->found.slaves[walk->at - 1].code))
		return false;
	return !guide || (walk->at <= guide->configuration.count &&
			  !(guide->controls[walk->at - 1] & T8_CONTROL_DISABLE(walk->interface)));
}

/* Depth first: W1, then W2, then W2 of the coupler that this line hangs on. */
static void step(struct t8_walk *walk)
{
	const struct t8_entry *slaves = walk->found.slaves;
	u32 from = walk->at;

	if (walk->at && walk->interface == T8_W2)
		while (walk->at && slaves[walk->at - 1].level >= slaves[from - 1].level)
			walk->at--;
	walk->interface = T8_W2;
	walk->ended = !walk->at;
}

/* Reading 49: nothing is closed again on the way, so a new slave is always the last. */
static void open_next(struct t8_walk *walk)
{
	while (!walk->ended && !is_worth_trying(walk))
		step(walk);
	if (walk->ended)
		return;
	walk->controls[walk->at - 1] &= ~T8_CONTROL_DISABLE(walk->interface);
	walk->applied = false;
}

/* Of the last slave. */
static void open_first(struct t8_walk *walk)
{
	walk->at = walk->found.count;
	walk->interface = T8_W1;
	walk->ended = false;
	walk->applied = false;
	walk->trims = 0;
	open_next(walk);
}

static void add_slave(struct t8_walk *walk, u16 code)
{
	struct t8_configuration *found = &walk->found;
	u32 level = walk->at ? found->slaves[walk->at - 1].level + (walk->interface == T8_W1) : 0;

	if (found->count == T8_SLAVES_MAX) {
		fail(walk, -E2BIG, found->count + 1, "the ring has more than 512 slaves");
	} else if (level == T8_LEVELS_MAX) {
		fail(walk, -E2BIG, found->count + 1, "the ring has more than 16 levels");
	} else {
		found->slaves[found->count++] = (struct t8_entry){ code & T8_CODE_MASK, level };
		open_first(walk);
	}
}

static void measured(struct t8_walk *walk, const struct t8_mac_master *mac)
{
	u32 count = walk->found.count;

	/* Slaves behind one that has lost power are still open. The next cycle closes them. */
	if (!walk->trim && mac->length > count + !walk->ended) {
		walk->trim = true;
		walk->applied = false;
		walk->trims++;
	}
	if (mac->length < count || walk->trims > TRIMS_MAX) {
		start_again(walk);
	} else if (!walk->trim && mac->length > count) {
		add_slave(walk, t8_mac_master_code(mac, mac->length, mac->length));
	} else if (walk->applied) {
		step(walk);
		open_next(walk);
	}
}

/* The last slave that is verified was switched as what it is not. */
static void take_back(struct t8_walk *walk)
{
	while (walk->found.count >= walk->verified)
		walk->controls[--walk->found.count] = T8_CONTROL_CLOSED;
	walk->found.count = walk->verified;
	walk->trim = true;
	open_first(walk);
}

static void identified(struct t8_walk *walk, const struct t8_mac_master *mac)
{
	struct t8_configuration *found = &walk->found;
	struct t8_shape shape;
	u32 i;

	walk->applied = true;
	walk->trim = false;
	walk->trouble = 0;
	walk->way_back = false;
	for (i = 0; i < found->count && walk->phase == T8_WALK_GROW; i++) {
		u16 code = t8_mac_master_code(mac, walk->length, i + 1) & T8_CODE_MASK;
		/* A probe has no checksum, so the code that it gave was only a guess. */
		u16 guess = found->slaves[i].code;
		const char *cause;

		if (i < walk->verified) {
			if (code != guess)
				start_again(walk);
			continue;
		}
		found->slaves[walk->verified++].code = code;
		cause = t8_code_shape(code, &shape);
		if (cause)
			fail(walk, -EPROTO, i + 1, cause);
		else if (shape.coupler != is_coupler(guess))
			take_back(walk);
	}
}

static void troubled(struct t8_walk *walk, enum t8_outcome outcome)
{
	walk->way_back |= outcome == T8_CYCLE_CRC;
	if (!t8_trouble_add(&walk->trouble, outcome))
		return;
	/* While the ring grows, what has been opened last is to blame. */
	if (walk->phase == T8_WALK_CLOSE && !walk->was_reset)
		enter(walk, T8_WALK_RESET);
	else
		fail(walk, -EIO, walk->way_back ? 0 : walk->verified + 1, t8_outcome_text(outcome));
}

bool t8_walk_cycle_end(struct t8_walk *walk, const struct t8_mac_master *mac,
		       enum t8_outcome outcome)
{
	walk->measure = true;
	if (outcome != T8_CYCLE_GOOD) {
		troubled(walk, outcome);
	} else if (mac->probe) {
		walk->length = mac->length;
		walk->measure = false;
		if (walk->phase == T8_WALK_GROW)
			measured(walk, mac);
	} else if (walk->phase == T8_WALK_GROW) {
		identified(walk, mac);
	} else if (walk->phase == T8_WALK_SHUT) {
		walk->phase = T8_WALK_DONE;
	} else {
		enter(walk, T8_WALK_GROW);
	}
	if (walk->phase == T8_WALK_GROW && walk->ended && walk->applied) {
		if (walk->shut)
			enter(walk, T8_WALK_SHUT);
		else
			walk->phase = T8_WALK_DONE;
	}
	return walk->phase == T8_WALK_DONE;
}

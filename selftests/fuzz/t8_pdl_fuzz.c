// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes both ends of a Type 8 PDL connection with forged segments. Each request must still get
 * exactly one confirmation, and the ends must synchronize again. An input that forges no
 * segment must also pass every check of the unit tests.
 */
#include "fuzz.h"
#include "t8_pdl_pair.h"

#define STEPS_MAX	400
#define LETTERS		".ucMmSVF"

enum { FORGE_TO_MASTER = sizeof(LETTERS) - 1, FORGE_TO_SLAVE, SEND, STEPS };

static void seed_step(u32 step, u32 detail)
{
	seed_number(step, 1);
	seed_number(detail, 1);
}

void fuzz_init(void)
{
	u32 channel;

	for (channel = 0; channel < 3; channel++) {
		seed_number(0x038007 << 8 | channel, 4);
		seed_step(SEND, 20);
		seed_step(SEND, 21);
		seed_step(0, 13);
		seed_step(2, 1);
		seed_step(0, 3);
		seed_step(FORGE_TO_MASTER, 0x19);
		seed_number(0, (2 << channel) - 1);
		seed_step(FORGE_TO_SLAVE, 0x15);
		seed_number(1, (2 << channel) - 1);
		seed_end();
	}
}

/* The segment has just its own size, so that ASan sees a step beyond it. */
static void forge(struct pair *p, struct input *in, u32 to, u8 code)
{
	u8 *segment = malloc(p->channel);
	u32 i;

	segment[0] = code;
	for (i = 1; i < p->channel; i++)
		segment[i] = take(in, 1);
	t8_pdl_cycle(p->ends[to].pdl, segment);
	free(segment);
}

/* After a forgery, messages and results may be anything. */
static void settle(struct pair *p)
{
	u32 i;

	for (i = 0; i < 100000 && !pair_is_done(p); i++)
		pair_step(p, '.');
	must(pair_is_done(p));
	/* An FCB that is out of step shows only when a message is sent. */
	for (i = 0; i < 300; i++) {
		if (i % 100 == 0) {
			pair_want(p, MASTER, 1);
			pair_want(p, SLAVE, 1);
		}
		pair_step(p, '.');
	}
	for (i = 0; i < ENDS; i++)
		p->ends[i].newest = 0;
	p->wrong = NULL;
}

void fuzz_one(struct input *in)
{
	u32 channel = 2 << take(in, 1) % 3, step, detail, i, n;
	struct t8_pdl_conf conf = t8_pdl_defaults;
	bool forged = false;
	struct pair p;

	conf.max_spa_retry = 2 * (take(in, 1) % 8);
	conf.max_swa_count = take(in, 1);
	conf.add_wait = 1 + take(in, 1) % 4;
	pair_new(&p, channel, &conf);
	for (i = 0; i < STEPS_MAX && in->left; i++) {
		step = take(in, 1) % STEPS;
		detail = take(in, 1);
		if (step == SEND) {
			if (p.ends[detail % ENDS].wanted < 8)
				pair_want(&p, detail % ENDS, detail < 250 ? 1 + detail / 8 : 256);
		} else if (step >= FORGE_TO_MASTER) {
			forge(&p, in, step - FORGE_TO_MASTER, detail);
			forged = true;
		} else {
			for (n = step < 3 ? detail % 16 + 1 : 1; n; n--)
				pair_step(&p, LETTERS[step]);
		}
	}
	if (forged)
		settle(&p);
	pair_recover(&p);
	must_with(!p.wrong, p.wrong);
	pair_free(&p);
}

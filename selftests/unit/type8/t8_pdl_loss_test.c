// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends Type 8 PDL messages both ways at once, through failed cycles and resets. A few faults
 * are tried in every possible place, and many faults at random.
 *
 *   SOFTESC_ROUNDS  multiplies the random runs; from 10 on, the search goes deeper
 *   SOFTESC_SEED    of the random runs
 */
#include "t8_pdl_pair.h"
#include "kselftest_harness.h"

static u32 setting(const char *name)
{
	return strtoul(getenv(name) ?: "1", NULL, 0);
}

struct scene {
	u32 channel;
	u32 len;		/* of three messages each way, give or take one */
	u32 max_spa_retry;
	u32 max_swa_count;
	u32 add_wait;
};

static struct t8_pdl_conf conf_of(const struct scene *scene)
{
	struct t8_pdl_conf conf = t8_pdl_defaults;

	conf.max_spa_retry = scene->max_spa_retry;
	conf.max_swa_count = scene->max_swa_count;
	conf.add_wait = scene->add_wait;
	return conf;
}

/* As at power-on. The two ends are kept, since new ones would take most of the time. */
static void stage(struct pair *p, const struct scene *scene)
{
	struct t8_pdl_conf conf = conf_of(scene);
	struct pair_end *end;
	u32 i, n;

	for (i = 0; i < ENDS; i++) {
		end = &p->ends[i];
		t8_pdl_set(end->pdl, &conf);
		/* A slave's first wait must not depend on the script before. */
		if (t8_pdl_get(end->pdl)->add_wait != conf.add_wait) {
			t8_pdl_free(end->pdl);
			end->pdl = t8_pdl_new(false, p->channel, &conf);
		}
		t8_pdl_reset(end->pdl);
		memset(&end->wanted, 0, offsetof(struct pair_end, messages) - sizeof(end->pdl));
		for (n = 0; n < 3; n++)
			pair_want(p, i, scene->len + n / 2);
	}
	memset(p->results, 0, sizeof(p->results));
	p->duplicates = 0;
}

/* With @flawless, each message must get through, and just once. */
static bool perform(struct pair *p, const struct scene *scene, const char *script, bool flawless)
{
	stage(p, scene);
	pair_play(p, script);
	if (flawless) {
		pair_finish(p);
		pair_check(p, p->results[T8_OK] == 6, "a message failed");
		pair_check(p, !p->duplicates, "a message came twice");
	} else {
		pair_recover(p);
	}
	return !p->wrong;
}

/* Short sequences that defeat simpler readings of the tables. */
TEST(known_traps)
{
	static const struct {
		struct scene scene;
		const char *script;
		bool flawless;
	} traps[] = {
		/* 38, 40: a wait runs out while the slave stands still, and two answers come. */
		{ { 4, 2, 14, 128, 1 }, ".uuuuuu", true },
		{ { 4, 2, 14, 128, 1 }, ".......uuuuuu", true },
		{ { 4, 2, 14, 128, 1 }, ".......uuuuuu..uuu", true },
		/* 36, 38: the answer to one FCB_SET is taken for that to the next. */
		{ { 4, 2, 14, 128, 1 }, "..M", false },
		{ { 4, 2, 14, 128, 1 }, ".V", false },
		{ { 4, 2, 14, 128, 1 }, "....M....M", false },
		/* 37, 38: what the slave prepared before FCB_SET comes out after it. */
		{ { 4, 2, 14, 128, 1 }, "u..........M", false },
		/* 41: the RWA is lost, or the SWA, and no retry is left to make up for it. */
		{ { 2, 9, 0, 128, 4 }, "............uu", true },
		{ { 2, 9, 0, 128, 4 }, "............u....c", true },
		/* 42: an SWA leads back, and the next one forward again. */
		{ { 2, 3, 14, 128, 4 }, "......c..c.....c", true },
		/* 43: a message arrives, is sent again after FCB_SET, and is then refused. */
		{ { 4, 2, 14, 128, 1 }, "......MF", false },
	};
	struct pair p;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(traps); i++) {
		pair_new(&p, traps[i].scene.channel, &t8_pdl_defaults);
		EXPECT_TRUE(perform(&p, &traps[i].scene, traps[i].script, traps[i].flawless))
			TH_LOG("\"%s\": %s", traps[i].script, p.wrong);
		pair_free(&p);
	}
}

struct search {
	const struct scene *scene;
	const char *letters;
	bool flawless;
	struct pair pair;
	char script[128];
};

/* Tries each way to put @faults more letters among @room more good cycles. */
static bool search_on(struct search *s, u32 at, u32 faults, u32 room)
{
	const char *letter;
	u32 gap;

	if (!faults) {
		s->script[at] = '\0';
		return perform(&s->pair, s->scene, s->script, s->flawless);
	}
	for (gap = 0; gap <= room; gap++) {
		for (letter = s->letters; *letter; letter++) {
			s->script[at + gap] = *letter;
			if (!search_on(s, at + gap + 1, faults - 1, room - gap))
				return false;
		}
		s->script[at + gap] = '.';
	}
	return true;
}

static void search(struct __test_metadata *_metadata, const struct scene *scene,
		   const char *letters, bool flawless, u32 most, u32 room)
{
	struct search s = { .scene = scene, .letters = letters, .flawless = flawless };
	u32 faults;

	most += setting("SOFTESC_ROUNDS") >= 10;
	pair_new(&s.pair, scene->channel, &t8_pdl_defaults);
	for (faults = 0; faults <= most && search_on(&s, 0, faults, room); faults++)
		;
	pair_free(&s.pair);
	EXPECT_EQ(NULL, s.pair.wrong)
		TH_LOG("%s: { %u, %u, %u, %u, %u }, \"%s\"", s.pair.wrong, scene->channel,
		       scene->len, scene->max_spa_retry, scene->max_swa_count, scene->add_wait,
		       s.script);
}

TEST(any_three_errors_lose_nothing)
{
	static const struct scene scenes[] = { { 2, 3, 4, 128, 1 }, { 4, 2, 4, 128, 4 },
					       { 8, 20, 4, 128, 1 } };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(scenes); i++)
		search(_metadata, &scenes[i], "uc", true, 3, 26);
}

/* With these limits one or two errors end in a synchronization, which the next can hit. */
TEST(any_three_errors_at_the_limits)
{
	static const struct scene scenes[] = { { 2, 2, 0, 0, 1 }, { 4, 2, 0, 1, 1 } };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(scenes); i++)
		search(_metadata, &scenes[i], "uc", false, 3, 22);
}

/* The slave stands still for longer than any wait, or works on unheard. */
TEST(any_burst_and_one_more_error)
{
	static const struct scene scenes[] = { { 2, 3, 4, 128, 1 }, { 4, 2, 4, 128, 1 } };
	struct search s = { .letters = "uc", .flawless = true };
	u32 i, at, len;

	for (i = 0; i < 2 * ARRAY_SIZE(scenes); i++) {
		s.scene = &scenes[i / 2];
		pair_new(&s.pair, s.scene->channel, &t8_pdl_defaults);
		for (at = 0; at < 30 && !s.pair.wrong; at++) {
			for (len = 1; len <= 14 && !s.pair.wrong; len++) {
				memset(s.script, '.', at);
				memset(s.script + at, s.letters[i % 2], len);
				search_on(&s, at + len, 1, 8);
			}
		}
		pair_free(&s.pair);
		ASSERT_EQ(NULL, s.pair.wrong)
			TH_LOG("%s: scene %u, \"%s\"", s.pair.wrong, i / 2, s.script);
	}
}

TEST(any_two_faults_of_any_kind)
{
	static const struct scene scenes[] = { { 2, 3, 2, 1, 1 }, { 4, 2, 2, 0, 4 },
					       { 8, 7, 0, 128, 1 } };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(scenes); i++)
		search(_metadata, &scenes[i], "ucMmSVF", false, 2, 30);
}

/* Cycles fail @per_mille times in 1000, each time for up to @burst cycles. */
static void noisy_step(struct pair *p, u32 *state, u32 per_mille, u32 burst)
{
	u32 n;

	if ((u32)rand_r(state) % 1000 < per_mille) {
		for (n = 1 + rand_r(state) % burst; n; n--)
			pair_step(p, rand_r(state) & 0x1000 ? 'u' : 'c');
	} else {
		pair_step(p, '.');
	}
}

TEST(every_length_on_every_channel)
{
	static const struct {
		u32 per_mille, burst;
	} noises[] = { { 0, 1 }, { 100, 1 }, { 20, 20 } };
	u32 state = setting("SOFTESC_SEED"), rounds = setting("SOFTESC_ROUNDS");
	struct pair p;
	u32 run, len, kind;

	for (run = 0; run < 9 * rounds; run++) {
		pair_new(&p, 2 << run % 3, &t8_pdl_defaults);
		for (len = 1; len <= T8_MESSAGE_MAX; len++) {
			pair_want(&p, MASTER, len);
			pair_want(&p, SLAVE, T8_MESSAGE_MAX + 1 - len);
		}
		kind = run / 3 % ARRAY_SIZE(noises);
		while (!pair_is_done(&p) && p.cycles < 1000000)
			noisy_step(&p, &state, noises[kind].per_mille, noises[kind].burst);
		pair_free(&p);
		ASSERT_EQ(NULL, p.wrong)
			TH_LOG("run %u: %s", run, p.wrong);
		ASSERT_EQ(2 * T8_MESSAGE_MAX, p.results[T8_OK]);
		ASSERT_EQ(0, p.duplicates);
	}
}

TEST(success_against_error_rate)
{
	static const u32 percents[] = { 0, 1, 10, 20, 30, 50, 70, 80, 90 };
	u32 state = setting("SOFTESC_SEED"), rounds = setting("SOFTESC_ROUNDS");
	u32 count = min_t(u32, 4 * rounds, PAIR_MESSAGES - 2), i, n;
	struct pair p;

	for (i = 0; i < ARRAY_SIZE(percents); i++) {
		pair_new(&p, 2, &t8_pdl_defaults);
		for (n = 0; n < 2 * count; n++)
			pair_want(&p, n % ENDS, T8_MESSAGE_MAX);
		while (!pair_is_done(&p) && p.cycles < 50000 * count)
			noisy_step(&p, &state, 10 * percents[i], 1);
		TH_LOG("%2u%% fail: of %u messages %u OK, %u NA, %u twice; %u cycles",
		       percents[i], 2 * count, p.results[T8_OK], p.results[T8_NA], p.duplicates,
		       p.cycles);
		if (percents[i] <= 30)
			EXPECT_EQ(2 * count, p.results[T8_OK]);
		pair_recover(&p);
		pair_free(&p);
		ASSERT_EQ(NULL, p.wrong)
			TH_LOG("%s", p.wrong);
	}
}

TEST(anything_at_any_time)
{
	u32 state = setting("SOFTESC_SEED"), runs = 500 * setting("SOFTESC_ROUNDS"), seed;
	u32 per_mille, burst, calm, longest, i, totals[T8_IV + 1] = {}, duplicates = 0;
	struct t8_pdl_conf conf = t8_pdl_defaults;
	struct pair p;

	while (runs--) {
		seed = state;
		conf.max_spa_retry = 2 * (rand_r(&state) % 4);
		conf.max_swa_count = (1 << rand_r(&state) % 6) - 1;
		conf.add_wait = 1 + rand_r(&state) % 4;
		per_mille = 1 << rand_r(&state) % 10;
		burst = 1 << rand_r(&state) % 5;
		calm = 2 << rand_r(&state) % 8;
		longest = 1 << rand_r(&state) % 6;
		pair_new(&p, 2 << rand_r(&state) % 3, &conf);
		for (i = 0; i < 80; i++)
			pair_want(&p, i % ENDS, 1 + rand_r(&state) % longest);
		while (p.cycles < 1000 && !pair_is_done(&p)) {
			if (rand_r(&state) % calm)
				noisy_step(&p, &state, per_mille, burst);
			else
				pair_step(&p, "MMmSSSVVFFFN"[rand_r(&state) % 12]);
		}
		pair_recover(&p);
		pair_free(&p);
		ASSERT_EQ(NULL, p.wrong)
			TH_LOG("SOFTESC_SEED=%u: %s", seed, p.wrong);
		for (i = 0; i < ARRAY_SIZE(totals); i++)
			totals[i] += p.results[i];
		duplicates += p.duplicates;
	}
	/* Or the judge had nothing to judge. */
	EXPECT_TRUE(totals[T8_OK] && totals[T8_RR] && totals[T8_NA] && duplicates);
}

TEST_HARNESS_MAIN

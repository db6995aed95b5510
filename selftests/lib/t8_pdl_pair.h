/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Simulates both ends of a Type 8 PDL connection, keeps them supplied with messages, and checks
 * every delivery and confirmation. A script drives the pair, with one letter for each event:
 *
 *   .  a good cycle          M  the master is reset      V  the master's variables change
 *   u  a failed cycle        S  the slave is reset       F  both ends begin or cease to
 *   c  a failed cycle that   N  a new slave is put in       refuse more than one octet
 *      the slave commits     m  a good cycle, during which the master is reset
 */
#ifndef _SELFTESTS_T8_PDL_PAIR_H
#define _SELFTESTS_T8_PDL_PAIR_H

#include "type8/core/pdl.h"

#define PAIR_MESSAGES	256	/* so that one octet tells them apart */
#define PAIR_AHEAD	2

enum { MASTER, SLAVE, ENDS };

struct pair_end {
	struct t8_pdl *pdl;
	u32 wanted, queued, confirmed;
	u32 newest;		/* the number of its latest message to arrive */
	u64 epoch;		/* its synchronizations before the oldest request's turn */
	struct {
		u16 len;
		u8 copies;
		bool refused;
	} messages[PAIR_MESSAGES];
};

struct pair {
	struct pair_end ends[ENDS];
	u32 channel;
	u32 cycles;
	u32 results[T8_IV + 1];
	u32 duplicates;
	const char *wrong;	/* the first check that failed, or NULL */
};

static inline void pair_check(struct pair *p, bool holds, const char *otherwise)
{
	if (!holds && !p->wrong)
		p->wrong = otherwise;
}

/* No two messages of an end agree in any octet. */
static inline void pair_make(u8 *message, u32 number, u32 len)
{
	u32 i;

	for (i = 0; i < len; i++)
		message[i] = number + 37 * i;
}

static inline void pair_new(struct pair *p, u32 channel, const struct t8_pdl_conf *conf)
{
	memset(p, 0, sizeof(*p));
	p->channel = channel;
	p->ends[MASTER].pdl = t8_pdl_new(true, channel, conf);
	p->ends[SLAVE].pdl = t8_pdl_new(false, channel, &t8_pdl_defaults);
}

static inline void pair_free(struct pair *p)
{
	t8_pdl_free(p->ends[MASTER].pdl);
	t8_pdl_free(p->ends[SLAVE].pdl);
}

static inline void pair_want(struct pair *p, u32 from, u32 len)
{
	struct pair_end *end = &p->ends[from];

	end->messages[end->wanted].copies = 0;
	end->messages[end->wanted].refused = false;
	end->messages[end->wanted++].len = len;
}

static inline u64 pair_epoch(const struct pair_end *end)
{
	return t8_pdl_stats(end->pdl)->synchronizations;
}

static inline void pair_take_messages(struct pair *p, struct pair_end *from, struct t8_pdl *to)
{
	u8 got[T8_MESSAGE_MAX], sent[T8_MESSAGE_MAX];
	u32 len, n;

	while ((len = t8_pdl_receive(to, got))) {
		n = got[0];
		pair_make(sent, n, len);
		if (n >= from->queued || len != from->messages[n].len || memcmp(got, sent, len)) {
			pair_check(p, false, "a message is corrupt");
			return;
		}
		pair_check(p, n >= from->newest, "a message is out of order");
		pair_check(p, !from->messages[n].refused, "a message arrived after RR");
		from->newest = n;
		if (!from->messages[n].copies++)
			continue;
		p->duplicates++;
		pair_check(p, n < from->confirmed ||
			   from->messages[n].copies <= 1 + pair_epoch(from) - from->epoch,
			   "a duplicate without a synchronization");
	}
}

static inline void pair_take_confirmations(struct pair *p, struct pair_end *end)
{
	enum t8_result result;
	u64 tag;

	while (t8_pdl_confirm(end->pdl, &tag, &result)) {
		if (tag != end->confirmed++ || tag >= end->queued) {
			pair_check(p, false, "a confirmation is out of order");
			return;
		}
		pair_check(p, result != T8_OK || end->messages[tag].copies, "OK, but it is lost");
		pair_check(p, result != T8_RR || !end->messages[tag].copies, "RR, but it arrived");
		end->messages[tag].refused = result == T8_RR;
		end->epoch = pair_epoch(end);
		p->results[result]++;
	}
}

static inline void pair_feed(struct pair *p, struct pair_end *end)
{
	u8 message[T8_MESSAGE_MAX];
	u32 len;

	while (end->queued < min(end->wanted, end->confirmed + PAIR_AHEAD) &&
	       t8_pdl_is_ready(end->pdl)) {
		if (end->queued == end->confirmed)
			end->epoch = pair_epoch(end);
		len = end->messages[end->queued].len;
		pair_make(message, end->queued, len);
		pair_check(p, !t8_pdl_send(end->pdl, message, len, end->queued++), "not queued");
	}
}

static inline void pair_cycle(struct pair *p, char letter)
{
	struct pair_end *master = &p->ends[MASTER], *slave = &p->ends[SLAVE];
	u8 out[T8_SEGMENT_MAX];

	pair_feed(p, master);
	pair_feed(p, slave);
	memcpy(out, t8_pdl_segment(master->pdl), p->channel);
	if (letter == 'm')
		t8_pdl_reset(master->pdl);
	t8_pdl_cycle(master->pdl,
		     letter == 'u' || letter == 'c' ? NULL : t8_pdl_segment(slave->pdl));
	if (letter != 'u')
		t8_pdl_cycle(slave->pdl, out);
	pair_take_messages(p, master, slave->pdl);
	pair_take_messages(p, slave, master->pdl);
	pair_take_confirmations(p, master);
	pair_take_confirmations(p, slave);
	p->cycles++;
}

static inline void pair_step(struct pair *p, char letter)
{
	struct pair_end *end = &p->ends[letter == 'S' || letter == 'N' ? SLAVE : MASTER];
	struct t8_pdl_conf conf;
	u32 i;

	switch (letter) {
	case 'M':
	case 'S':
	case 'N':
		t8_pdl_reset(end->pdl);
		pair_take_confirmations(p, end);
		pair_check(p, end->confirmed == end->queued, "a reset left a request waiting");
		if (letter != 'N')
			break;
		conf = t8_pdl_defaults;
		conf.receive_size = t8_pdl_get(end->pdl)->receive_size;
		t8_pdl_free(end->pdl);
		end->pdl = t8_pdl_new(false, p->channel, &conf);
		break;
	case 'V':
		conf = *t8_pdl_get(end->pdl);
		conf.add_wait = 5 - conf.add_wait;
		t8_pdl_set(end->pdl, &conf);
		break;
	case 'F':
		for (i = 0; i < ENDS; i++) {
			conf = *t8_pdl_get(p->ends[i].pdl);
			conf.receive_size = conf.receive_size == 1 ? T8_MESSAGE_MAX : 1;
			t8_pdl_set(p->ends[i].pdl, &conf);
		}
		break;
	default:
		pair_cycle(p, letter);
	}
}

static inline void pair_play(struct pair *p, const char *script)
{
	while (*script)
		pair_step(p, *script++);
}

static inline bool pair_is_done(const struct pair *p)
{
	return p->ends[MASTER].confirmed == p->ends[MASTER].wanted &&
	       p->ends[SLAVE].confirmed == p->ends[SLAVE].wanted;
}

/* Runs good cycles until each request has its confirmation. */
static inline void pair_finish(struct pair *p)
{
	u32 i;

	for (i = 0; i < 100000 && !pair_is_done(p) && !p->wrong; i++)
		pair_step(p, '.');
	pair_check(p, pair_is_done(p), "a request is never confirmed");
}

/*
 * Checks that messages get through again once the errors end. The first message each way may
 * still fail, since it may be the one that discovers that the other end was reset.
 */
static inline void pair_recover(struct pair *p)
{
	u32 i, before = 0;

	pair_finish(p);
	if (t8_pdl_get(p->ends[MASTER].pdl)->receive_size == 1)
		pair_step(p, 'F');
	for (i = 0; i < 2; i++) {
		before = p->results[T8_OK];
		pair_want(p, MASTER, 2);
		pair_want(p, SLAVE, 2);
		pair_finish(p);
	}
	pair_check(p, p->results[T8_OK] == before + 2, "it does not recover");
}

#endif /* _SELFTESTS_T8_PDL_PAIR_H */

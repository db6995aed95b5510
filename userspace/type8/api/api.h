/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The state and the calls that the files of libsoftesc-type8 share. */
#ifndef _TYPE8_API_API_H
#define _TYPE8_API_API_H

#include <softesc/type8.h>

#include "lib/internal.h"
#include "type8/ring/ring.h"

#define T8_API_EVENTS	64

/**
 * struct softesc_t8 - a handle
 * @ring: what it runs
 * @timer: in the ring's descriptor, so that its deadlines show there too
 * @due: what that is set to
 * @busy: a scan or an activation of the user's runs
 * @outcome: of the last one, the start's included
 * @cycles: how many good data cycles there had been by then
 * @overrun: events were dropped
 * @nr_events: of @events
 * @events: oldest first
 */
struct softesc_t8 {
	struct t8_ring *ring;
	int timer;
	u64 due;
	bool busy;
	struct t8_event outcome;
	u64 cycles;
	bool overrun;
	u32 nr_events;
	struct t8_event events[T8_API_EVENTS];
};

/* The public numbers are for ever; these keep the core's in step with them. */
#define T8_API_SAME(public, core) \
	_Static_assert((int)SOFTESC_T8_##public == (int)T8_##core, #public)

static inline int t8_api_fail(int err, const struct problem *why)
{
	return err ? sesc_fail(err, "%s", why->text) : 0;
}

static inline int t8_api_need_master(const struct softesc_t8 *t8)
{
	return t8->ring->master ? 0 : sesc_fail(-EOPNOTSUPP, "the master is on another host");
}

/* Gives the caller as much of @from as its structure, of a size already checked, has room for. */
void t8_api_copy_out(void *to, const void *from, size_t known);

/* @last is the last member of the structure's first release. */
#define t8_api_check(object, type, last) \
	sesc_check_size(object, offsetofend(struct type, last), #type)
#define t8_api_export(to, from, type, last) \
	(t8_api_check(to, type, last) ?: (t8_api_copy_out(to, from, sizeof(struct type)), 0))

/* After a call that may have given the master work. */
void t8_api_kick(struct softesc_t8 *t8);

/* Runs the ring until @try gives other than -EAGAIN. A timeout says that @what did not come. */
int t8_api_run(struct softesc_t8 *t8, int (*try)(struct softesc_t8 *t8, void *arg), void *arg,
	       int timeout_ms, const char *what);

/* Ends the start. -EOPNOTSUPP without a master. */
int t8_api_take_over(struct softesc_t8 *t8);

/* @place counts from 1. */
int t8_api_check_place(const struct softesc_t8 *t8, u32 place);
int t8_api_find_pdl(struct softesc_t8 *t8, u32 end, struct t8_pdl **pdl);

#endif /* _TYPE8_API_API_H */

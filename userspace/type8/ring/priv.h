/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The state and the calls that the files of this folder share. */
#ifndef _TYPE8_RING_PRIV_H
#define _TYPE8_RING_PRIV_H

#include "carrier.h"

#define T8_REMOTES_MAX		64
#define T8_START_EVENTS		16

enum t8_start { T8_START_OVER, T8_START_DUE, T8_START_SCANS, T8_START_ACTIVATES };

struct t8_place {
	char *tag;
	struct t8_carrier *carrier;	/* to a remote part */
};

/**
 * struct t8_host - all of a ring that is on this host
 * @ring: what users see
 * @places: one for each of the tree's
 * @nr_places: the number of @places
 * @carriers: the upstream one first, if there is one
 * @nr_carriers: the number of @carriers
 * @away: the carrier from which the tree awaits a sequence
 * @away_place: where that leads
 * @epoll: of the carriers, or -1 before the start
 * @expected: the configuration that the ring must have, or NULL
 * @run: whether the start ends in data cycles
 * @start: how far that is
 * @last_try: it will not be repeated
 * @start_at: of its next attempt
 * @failure: of its last attempt
 * @events: those that the start has taken from the master
 * @nr_events: the number of @events
 * @seq: the master's
 */
struct t8_host {
	struct t8_ring ring;
	struct t8_place *places;
	u32 nr_places;
	struct t8_carrier *carriers[T8_REMOTES_MAX + 1];
	u32 nr_carriers;
	struct t8_carrier *away;
	u32 away_place;
	int epoll;
	struct t8_configuration *expected;
	bool run;
	enum t8_start start;
	bool last_try;
	u64 start_at;
	struct t8_event failure;
	struct t8_event events[T8_START_EVENTS];
	u32 nr_events;
	struct t8_sequence seq;
};

static inline struct t8_host *t8_host_of(const struct t8_ring *ring)
{
	return container_of(ring, struct t8_host, ring);
}

/* ring.c: with an empty tree and no master. Returns NULL if memory is short. */
struct t8_host *t8_host_new(void);

/* slave.c */

/* Where a section puts its slave or its remote part. */
struct t8_where {
	u32 level;
	bool branch;
};

/* A key's row, for one of the variables of the PDL that each end has for itself. */
#define T8_SIZE_KEY(key, owner, member) \
	INI_KEY(key, U32, owner, conf.pdl.member), .min = 1, .max = T8_MESSAGE_MAX

struct t8_slave_section {
	struct t8_slave_conf conf;
	struct t8_shape shape;
	struct t8_where where;
	u32 count;
	u32 code;
	u32 id;
	u32 in_bits;
	u32 out_bits;
	u32 channel;
	bool coupler;
	struct t8_octets {
		u32 len;
		u8 data[T8_SLOT_MAX];
	} inputs;
};

int t8_slave_read(struct t8_slave_section *slave, const struct ini_section *section,
		  const struct t8_pdl_conf *pdl, struct problem *why);

/* Puts the line of @key, or else of the section, before the cause in @why. Returns -EINVAL. */
int t8_refuse_at(const struct ini_section *section, const char *key, struct problem *why);

#define t8_refuse(section, key, why, ...) \
	(problem_set(why, __VA_ARGS__), t8_refuse_at(section, key, why))

#endif /* _TYPE8_RING_PRIV_H */

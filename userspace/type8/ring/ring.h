/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A struct t8_ring is the part of a ring that one host runs, as a ring file describes it: the
 * master or a carrier towards it, a tree of slaves, and carriers to parts on other hosts. It
 * adds I/O to type8/core. It has one thread, and its times are monotonic nanoseconds.
 */
#ifndef _TYPE8_RING_RING_H
#define _TYPE8_RING_RING_H

#include "type8/core/master.h"
#include "type8/core/tree.h"
#include "util/inisection.h"

/* Of ring files. */
#define T8_FORMAT	1

/**
 * struct t8_ring - what users of a ring may touch
 * @name: from [ring], or NULL
 * @master: NULL if that is on another host
 * @tree: the slaves of this one
 */
struct t8_ring {
	char *name;
	struct t8_master *master;
	struct t8_tree *tree;
};

/* Gets the sections that are not the ring's own. Returns 1 for one that it does not know. */
typedef int (*t8_section_fn)(void *arg, const struct ini_section *section, struct problem *why);

int t8_ring_new(struct t8_ring **ring, const struct inifile *ini, const char *path,
		t8_section_fn more, void *arg, struct problem *why);
void t8_ring_free(struct t8_ring *ring);

int t8_ring_start(struct t8_ring *ring, u64 now, struct problem *why);
int t8_ring_fd(const struct t8_ring *ring);
u64 t8_ring_step(struct t8_ring *ring, u64 now);
bool t8_ring_is_starting(const struct t8_ring *ring);
void t8_ring_give_up(struct t8_ring *ring);
bool t8_ring_event(struct t8_ring *ring, struct t8_event *event);

const char *t8_ring_tag(const struct t8_ring *ring, u32 place);
int t8_ring_find(const struct t8_ring *ring, const char *text, u32 *place, struct problem *why);
u32 t8_ring_position(const struct t8_ring *ring, u32 place);

struct t8_carrier_info {
	const char *kind;	/* "ethernet" or "tty" */
	const char *device;
	bool upstream;
	u64 sent;
	u64 received;
	u64 malformed;
	u64 errors;
	u64 stale;		/* late or repeated, and so dropped */
	u32 ring_id;
};

bool t8_ring_carrier(const struct t8_ring *ring, u32 index, struct t8_carrier_info *info);

/* file.c. A stored configuration is a ring file, of which only the slaves count. */

int t8_configuration_read(struct t8_configuration *configuration, const struct inifile *ini,
			  const char *path, struct problem *why);
int t8_configuration_load(struct t8_configuration *configuration, const char *path,
			  struct problem *why);
void t8_configuration_write(FILE *file, const struct t8_configuration *configuration);
int t8_slave_parse(struct t8_slave_conf *conf, const char *text, struct problem *why);

#endif /* _TYPE8_RING_RING_H */

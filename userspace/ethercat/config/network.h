/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The description of a segment: its settings and its devices. A network file is its text form. */
#ifndef _CONFIG_NETWORK_H
#define _CONFIG_NETWORK_H

#include <stdio.h>

#include "device.h"

#define NETWORK_FORMAT	1

/* The keys of [segment], which `up` also has as flags. */
enum network_key {
	NETWORK_NAME,
	NETWORK_PORT0,
	NETWORK_VETH,
	NETWORK_PORT1,
	NETWORK_VETH1,
	NETWORK_HOOK,
	NETWORK_BUSY_POLL,
	NETWORK_EXCLUSIVE,
	NETWORK_STATE,		/* a folder; network_set() makes it absolute */
	NETWORK_KEYS
};

extern const char *const network_keys[NETWORK_KEYS];

/* The word after "slave" in a section's head, and the last slave of that section. */
struct network_tag {
	char *name;
	u32 position;
};

/**
 * struct network - a segment that may not exist; all zeros is empty
 * @settings: by enum network_key; NULL where none is given
 * @devices: in wire order
 * @device_count: how many
 * @slave_count: the sum of their counts
 * @tags: of the sections that were read
 * @tag_count: how many
 */
struct network {
	char *settings[NETWORK_KEYS];
	struct device_desc *devices;
	u32 device_count;
	u32 slave_count;
	struct network_tag *tags;
	u32 tag_count;
};

/**
 * network_is_switch() - test whether a key of [segment] is a switch
 * @key: the key
 *
 * Return: true if its setting is either "yes" or NULL.
 */
static inline bool network_is_switch(enum network_key key)
{
	return key == NETWORK_BUSY_POLL || key == NETWORK_EXCLUSIVE;
}

void network_free(struct network *net);

int network_set(struct network *net, enum network_key key, const char *value,
		struct problem *why);

int network_add(struct network *net, struct device_desc *dev, struct problem *why);
int network_add_options(struct network *net, const struct device_options *opts,
			const char *origin, struct problem *why);

int network_load(struct network *net, const char *path, struct problem *why);
int network_parse(struct network *net, const char *text, size_t len, struct problem *why);
int network_write(const struct network *net, FILE *file, struct problem *why);
int network_write_device(const struct device_desc *dev, FILE *file, struct problem *why);

#endif /* _CONFIG_NETWORK_H */

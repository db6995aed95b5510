/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* From a capture to the description of the machine that answered in it. */
#ifndef _CLONE_CLONE_H
#define _CLONE_CLONE_H

#include "capture_track.h"
#include "ethercat/config/network.h"

#define CLONE_SLAVES_MAX	4096

enum clone_topic {
	GUESS_SETUP,
	GUESS_TOPOLOGY,
	GUESS_DELAY,
	GUESS_IDENTITY,
	GUESS_REGISTERS,
	GUESS_SII,
	GUESS_FIRMWARE,
	GUESS_TOPICS
};

extern const char *const clone_topics[GUESS_TOPICS];

struct clone_guess {
	char *text;
	u32 position;		/* or NOBODY, for the machine as a whole */
	enum clone_topic topic;
};

/**
 * struct clone - a machine, as far as a capture shows it
 * @devices: one for each slave, in wire order
 * @start: likewise
 * @guesses: what the capture left open
 * @count: of slaves
 * @guess_count: of @guesses
 * @has_setup: the capture does not begin in mid-run
 */
struct clone {
	struct device_desc *devices;
	struct track_start *start;
	struct clone_guess *guesses;
	u32 count;
	u32 guess_count;
	bool has_setup;
};

/* An error leaves nothing to free. */
int clone_capture(struct clone *clone, const struct capture *cap, struct problem *why);
void clone_free(struct clone *clone);

/* Whether something other than the controller answers AL control. */
bool clone_has_firmware(const struct clone *clone, u32 position);

/* A network file, with the guesses as comments. */
int clone_write(const struct clone *clone, FILE *file, struct problem *why);

#endif /* _CLONE_CLONE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A clone is the description of a machine's slaves, worked out from a capture of their traffic.
 * Whatever the capture leaves open is guessed, and each guess is reported to the user.
 */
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
 * @start: each slave's parent and addresses before the first frame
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

int clone_capture(struct clone *clone, const struct capture *cap, struct problem *why);
void clone_free(struct clone *clone);

bool clone_has_firmware(const struct clone *clone, u32 position);

int clone_write(const struct clone *clone, FILE *file, struct problem *why);

#endif /* _CLONE_CLONE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* libsoftesc: network variables, frame type 4 (IEC 61158-4-12, tables 12 and 28). */
#ifndef SOFTESC_NETVAR_H
#define SOFTESC_NETVAR_H

#include <softesc/wire.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOFTESC_PUBLISHER_SIZE	6

struct softesc_netvar {
	size_t size;
	const void *data;
	uint16_t len;
	uint16_t index;
	uint16_t hash;		/* of the data's structure; the user chooses it */
	uint16_t quality;
	/* The rest is filled in for a subscriber, and ignored from a publisher. */
	uint8_t publisher[SOFTESC_PUBLISHER_SIZE];
	uint16_t cycle;
	uint32_t missed;	/* cycles since this variable last came from there */
	uint32_t reserved;
};

/*
 * Sends @count variables, all of the same @size, in one frame (or -EMSGSIZE).
 * With @publisher NULL, the ID is the interface's MAC address.
 */
int softesc_netvar_publish(struct softesc_wire *wire, const uint8_t *publisher, uint16_t cycle,
			   const struct softesc_netvar *vars, size_t count);

#define SOFTESC_MATCH_PUBLISHER	0x1
#define SOFTESC_MATCH_INDEX	0x2
#define SOFTESC_MATCH_HASH	0x4

struct softesc_netvar_filter {
	size_t size;
	uint32_t match;		/* SOFTESC_MATCH_*: the fields that must be equal */
	uint16_t index;
	uint16_t hash;
	uint8_t publisher[SOFTESC_PUBLISHER_SIZE];
	uint16_t reserved;
};

/* Adds a filter. A subscriber gets what passes any of them; with none, everything. */
int softesc_netvar_subscribe(struct softesc_wire *wire,
			     const struct softesc_netvar_filter *filter);

/*
 * Waits up to @timeout_ms, or for ever if that is negative. Returns 1 with a
 * variable that is valid until the next call, 0 on timeout, -EINTR on a signal.
 */
int softesc_netvar_next(struct softesc_wire *wire, const struct softesc_netvar **var,
			int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_NETVAR_H */

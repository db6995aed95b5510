/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The mapping between another fieldbus and the process data of one EtherCAT
 * slave, whose PDI it claims. It knows the other bus only as places that hold
 * bits, such as packets or the slaves of a ring. Bits count from the least
 * significant of the first byte. Times are monotonic nanoseconds.
 */
#ifndef _GATEWAY_GATEWAY_H
#define _GATEWAY_GATEWAY_H

#include "util/inisection.h"

struct gateway;
struct json_object;

enum gateway_direction { GATEWAY_TO_ETHERCAT, GATEWAY_FROM_ETHERCAT };

/**
 * struct gateway_place - what one or more maps name on the other bus
 * @conf: filled by the bus's keys, from all zeros
 * @direction: enum gateway_direction
 * @bits: where the last of its maps ends
 * @line: of the first of them
 */
struct gateway_place {
	void *conf;
	u32 direction;
	u32 bits;
	u32 line;
};

/**
 * struct gateway_bus - the other side; each call gets the gateway's @arg
 * @keys: of a [map] section, for a structure that owns no memory
 * @conf_size: of that structure
 * @name_size: its first so many bytes name a place; maps of one place agree in the rest
 * @check: one map as it is read, with @bits up to its own end; it may fill in defaults
 * @is_up: whether data can pass through the place now
 * @send: outputs have come; @changed is false if the last call had the same data
 * @withdraw: what was sent is no longer valid
 * @watch: call gateway_ready() whenever @fd is readable; -1 ends that
 * @report: a change, in one line
 */
struct gateway_bus {
	const struct ini_key *keys;
	size_t conf_size;
	size_t name_size;
	int (*check)(void *arg, const struct ini_section *section,
		     const struct gateway_place *place, struct problem *why);
	bool (*is_up)(void *arg, const struct gateway_place *place);
	int (*send)(void *arg, const struct gateway_place *place, const u8 *data, bool changed);
	void (*withdraw)(void *arg, const struct gateway_place *place);
	int (*watch)(void *arg, int fd);
	void (*report)(void *arg, const char *text);
};

/* file.c */

/* The first words of the sections that it reads, ended by NULL. */
extern const char *const gateway_sections[];

/* Returns NULL for want of memory. */
struct gateway *gateway_new(const struct gateway_bus *bus, void *arg);
/* @section->path must last. */
int gateway_configure(struct gateway *gw, const struct ini_section *section, struct problem *why);
/* Once all is read. */
int gateway_check(struct gateway *gw, struct problem *why);
/* Returns NULL after the last. */
const struct gateway_place *gateway_place(const struct gateway *gw, u32 n);
/* Stop it first. */
void gateway_free(struct gateway *gw);

/* gateway.c: without a map, these do nothing */

/* Data of the place that @name, a bus's structure, names. The next step passes them on. */
void gateway_receive(struct gateway *gw, const void *name, const u8 *data, u32 bits, u64 now);
/*
 * Looks for the segment if need be, and trades data. Call it after whatever may
 * change @is_up; it costs little if nothing has. Returns when to come again.
 */
u64 gateway_step(struct gateway *gw, u64 now);
void gateway_ready(struct gateway *gw, u64 now);
/* Marks all data invalid on both sides, and lets go of the slave. */
void gateway_stop(struct gateway *gw);
/* Adds the member "ethercat". */
void gateway_status(const struct gateway *gw, struct json_object *status);

#endif /* _GATEWAY_GATEWAY_H */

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
 * @name_size: how many bytes at the start of that structure name a place; the maps of one
 *	place must agree in the other bytes
 * @check: checks a map as it is read, with @bits at the map's end; it may fill in defaults
 * @is_up: whether data can pass through the place now
 * @send: passes on new outputs; @changed is false if the last call had the same data
 * @withdraw: tells the bus that what was sent is no longer valid
 * @watch: call gateway_ready() whenever @fd is readable; -1 ends that
 * @report: logs one line about a change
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

/* The first words of the sections that gateway_configure() reads, ended by NULL. */
extern const char *const gateway_sections[];

struct gateway *gateway_new(const struct gateway_bus *bus, void *arg);
int gateway_configure(struct gateway *gw, const struct ini_section *section, struct problem *why);
int gateway_check(struct gateway *gw, struct problem *why);
const struct gateway_place *gateway_place(const struct gateway *gw, u32 n);
void gateway_free(struct gateway *gw);

void gateway_receive(struct gateway *gw, const void *name, const u8 *data, u32 bits, u64 now);
u64 gateway_step(struct gateway *gw, u64 now);
void gateway_ready(struct gateway *gw, u64 now);
void gateway_stop(struct gateway *gw);
void gateway_status(const struct gateway *gw, struct json_object *status);

#endif /* _GATEWAY_GATEWAY_H */

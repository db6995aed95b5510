/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The state that the gateway's files share. A map copies a range of bits between the slave and a
 * place, which is a packet or a slave of the other bus. Offsets and lengths are in bits.
 */
#ifndef _GATEWAY_INTERNAL_H
#define _GATEWAY_INTERNAL_H

#include "gateway.h"

#define NO_BIT		U32_MAX
#define COUNTER_BITS	8

/* Why a map's data are invalid. */
enum cause {
	CAUSE_NONE,
	CAUSE_NO_SEGMENT,
	CAUSE_STATE,
	CAUSE_OUTSIDE,
	CAUSE_WATCHDOG,
	CAUSE_NO_OUTPUTS,
	CAUSE_BUS_DOWN,
	CAUSE_NO_DATA,
	CAUSE_SHORT,
	CAUSE_REFUSED,
	CAUSE_OTHER_MAP,
	CAUSE_STOPPED,
};

struct place {
	struct gateway_place bus;
	u8 *data;
	/* Towards EtherCAT. */
	u64 came_at;
	u32 came_bits;		/* 0 until data have come with the bus up */
	/* From EtherCAT. */
	int refusal;		/* the bus's error for the last data */
	bool offered;		/* the bus has data that are not withdrawn */
	bool sound;		/* the bus is up, and all its maps are valid */
};

struct map {
	char *name;
	u64 timeout_ns;
	u32 line;
	u32 place;
	u32 direction;
	u32 ethercat_offset;
	u32 bus_offset;
	u32 length;
	u32 valid_bit;		/* in the inputs, or NO_BIT */
	u32 hold;
	u32 cause;
	u32 reported;		/* the last cause that was logged */
};

struct slave_conf {
	char *segment;
	u64 timeout_ns;
	u32 position;
	u32 counter;		/* in the inputs, or NO_BIT */
	bool watchdog;
};

/* The slave's inputs or outputs, as far as the maps reach. Sizes are in bytes. */
struct image {
	u8 *bytes;
	u32 len;
	u32 size;		/* of all that the slave has now */
};

/**
 * struct gateway - a slave, its maps and their places
 * @bus: the other side
 * @arg: for its calls
 * @path: of the file
 * @line: of [ethercat], or 0
 * @conf: from that section
 * @maps: in the file's order
 * @places: in the order of their first maps
 * @map_count: how many
 * @place_count: how many
 * @inputs: what the master is to read; @outputs and @scratch follow in the same block
 * @outputs: what it wrote last
 * @supplied: the inputs that the slave has
 * @scratch: for registers that are read only to acknowledge an event
 * @pdi: NULL while there is no segment
 * @trouble: why there is none
 * @tick_at: when to look at the slave, or for the segment, with no event
 * @outputs_until: how long the outputs count as valid
 * @state: the slave's
 * @watchdog: it has expired
 * @pending: the PDI has an event
 * @ticks: the counter
 */
struct gateway {
	const struct gateway_bus *bus;
	void *arg;
	const char *path;
	u32 line;
	struct slave_conf conf;
	struct map *maps;
	struct place *places;
	u32 map_count;
	u32 place_count;
	struct image inputs;
	struct image outputs;
	u8 *supplied;
	u8 *scratch;

	struct softesc_pdi *pdi;
	struct problem trouble;
	u64 tick_at;
	u64 outputs_until;
	u8 state;
	bool watchdog;
	bool pending;
	u8 ticks;
};

#define SCRATCH_SIZE	4

#define for_each_map(gw, m) \
	for (struct map *(m) = (gw)->maps; (m) && (m) < (gw)->maps + (gw)->map_count; (m)++)
#define for_each_place(gw, p) \
	for (struct place *(p) = (gw)->places; (p) && (p) < (gw)->places + (gw)->place_count; (p)++)

extern const struct word gateway_directions[];

/* Where a map ends in the slave's inputs or outputs, with its validity bit; or 0. */
static inline u32 map_end(const struct map *map, u32 direction)
{
	u32 end = map->direction == direction ? map->ethercat_offset + map->length : 0;

	if (direction == GATEWAY_TO_ETHERCAT && map->valid_bit != NO_BIT)
		end = max(end, map->valid_bit + 1);
	return end;
}

/* Returns NULL if no map names it. */
struct place *gateway_find_place(const struct gateway *gw, u32 direction, const void *name);

/* status.c */

void gateway_report_changes(struct gateway *gw);
__printf(2, 3) void gateway_report(struct gateway *gw, const char *fmt, ...);

#endif /* _GATEWAY_INTERNAL_H */

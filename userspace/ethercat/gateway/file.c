// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Creates a gateway from the sections [ethercat] and [map NAME] of a Type 22 device file or a Type
 * 8 ring file, and checks that the maps do not collide.
 */
#include <stdio.h>
#include <linux/softesc.h>

#include "internal.h"
#include "util/array.h"

#define MAPS_MAX		1024
#define MAP_NAME_MAX		60
#define BYTES_MAX		(SOFTESC_SLAVE_SPAN - 1)
#define TIMEOUT_DEFAULT		(100 * NSEC_PER_MSEC)
#define TIMEOUT_RANGE		.min = 100 * NSEC_PER_USEC, .max = 3600 * NSEC_PER_SEC

const char *const gateway_sections[] = { "ethercat", "map", NULL };

const struct word gateway_directions[] = {
	{ "to-ethercat", GATEWAY_TO_ETHERCAT }, { "from-ethercat", GATEWAY_FROM_ETHERCAT }, {}
};

static const struct word reactions[] = { { "zero", false }, { "hold", true }, {} };

/* "3" is bytes, "3.4" bytes and bits, and "28 bits" the same. */
static int parse_bits(const char *text, void *field, struct problem *why)
{
	size_t len = strcspn(text, ". \t");
	u32 number, bit = 0;
	char head[24];

	if (strcasestr(text, "bit"))
		len = min(len, (size_t)(strcasestr(text, "bit") - text));
	if (len < sizeof(head)) {
		const char *rest = text + len + strspn(text + len, " \t");
		bool in_bits = !strcasecmp(rest, "bit") || !strcasecmp(rest, "bits");

		strscpy(head, text, len + 1);
		if (!parse_u32(head, 0, BYTES_MAX * (in_bits ? 8 : 1), &number, why) &&
		    (in_bits || !*rest ||
		     (*rest == '.' && !parse_u32(rest + 1, 0, 7, &bit, why)))) {
			*(u32 *)field = in_bits ? number : 8 * number + bit;
			return 0;
		}
	}
	return fail(why, -EINVAL,
		    "'%.60s' is not bytes (3), bytes and a bit up to 7 (3.4) or bits (28 bits), within %u bytes",
		    text, BYTES_MAX);
}

#define SLAVE_KEY(key, kind, member)	INI_KEY(key, kind, struct slave_conf, member)
#define MAP_KEY(key, kind, member)	INI_KEY(key, kind, struct map, member)

static const struct ini_key slave_keys[] = {
	{ SLAVE_KEY("segment", STRING, segment), .min = 1, .max = 255 },
	{ SLAVE_KEY("position", U32, position), .max = U16_MAX },
	{ SLAVE_KEY("timeout", DURATION, timeout_ns), TIMEOUT_RANGE },
	{ SLAVE_KEY("counter", OTHER, counter), .parse = parse_bits },
	{ SLAVE_KEY("watchdog", BOOL, watchdog) },
	{}
};

static const struct ini_key map_keys[] = {
	{ MAP_KEY("direction", WORD, direction), .words = gateway_directions, .required = true },
	{ MAP_KEY("ethercat-offset", OTHER, ethercat_offset), .parse = parse_bits },
	{ MAP_KEY("bus-offset", OTHER, bus_offset), .parse = parse_bits },
	{ MAP_KEY("length", OTHER, length), .parse = parse_bits, .required = true },
	{ MAP_KEY("valid-bit", OTHER, valid_bit), .parse = parse_bits },
	{ MAP_KEY("timeout", DURATION, timeout_ns), TIMEOUT_RANGE },
	{ MAP_KEY("invalid", WORD, hold), .words = reactions },
};

/**
 * gateway_new() - create a gateway with no maps
 * @bus: the keys and calls of the other bus
 * @arg: is passed to those calls
 *
 * Return: the gateway, or NULL if memory is short.
 */
struct gateway *gateway_new(const struct gateway_bus *bus, void *arg)
{
	struct gateway *gw = calloc(1, sizeof(*gw));

	if (!gw)
		return NULL;
	gw->bus = bus;
	gw->arg = arg;
	gw->conf.timeout_ns = TIMEOUT_DEFAULT;
	gw->conf.counter = NO_BIT;
	gw->conf.watchdog = true;
	return gw;
}

/**
 * gateway_free() - free a gateway
 * @gw: a gateway that is stopped or never ran, or NULL
 */
void gateway_free(struct gateway *gw)
{
	if (!gw)
		return;
	for_each_map(gw, map)
		free(map->name);
	for_each_place(gw, place) {
		free(place->bus.conf);
		free(place->data);
	}
	free(gw->maps);
	free(gw->places);
	free(gw->inputs.bytes);
	free(gw->supplied);
	free(gw->conf.segment);
	free(gw);
}

/**
 * gateway_place() - list the places on the other bus that the maps name
 * @gw: the gateway
 * @n: the index of a place, from 0
 *
 * Return: the place, or NULL after the last.
 */
const struct gateway_place *gateway_place(const struct gateway *gw, u32 n)
{
	return n < gw->place_count ? &gw->places[n].bus : NULL;
}

struct place *gateway_find_place(const struct gateway *gw, u32 direction, const void *name)
{
	for_each_place(gw, place)
		if (place->bus.direction == direction &&
		    !memcmp(place->bus.conf, name, gw->bus->name_size))
			return place;
	return NULL;
}

/* The bus's structure lies straight behind @map, so that one table serves for both. */
static int read_keys(const struct gateway *gw, const struct ini_section *section, struct map *map,
		     struct problem *why)
{
	size_t own = ARRAY_SIZE(map_keys), count = 0, i;
	struct ini_key *keys;
	int err;

	while (gw->bus->keys[count].name)
		count++;
	keys = calloc(own + count + 1, sizeof(*keys));
	if (!keys)
		return fail_memory(why);
	memcpy(keys, map_keys, sizeof(map_keys));
	for (i = 0; i < count; i++) {
		keys[own + i] = gw->bus->keys[i];
		keys[own + i].offset += sizeof(*map);
	}
	err = ini_read(section, keys, map, why);
	free(keys);
	return err;
}

static bool overlap(u32 a, u32 a_len, u32 b, u32 b_len)
{
	return a != NO_BIT && b != NO_BIT && a < b + b_len && b < a + a_len;
}

static bool fills_inputs(const struct map *map, u32 at, u32 len)
{
	return map->direction == GATEWAY_TO_ETHERCAT &&
	       overlap(map->ethercat_offset, map->length, at, len);
}

/* Any number of maps may read the same bits, and share a validity bit. */
static int check_pair(const struct map *map, const struct map *other, struct problem *why)
{
	const char *what;

	if (map->direction == GATEWAY_TO_ETHERCAT &&
	    fills_inputs(other, map->ethercat_offset, map->length))
		what = "it overlaps, in the slave's inputs,";
	else if (fills_inputs(other, map->valid_bit, 1))
		what = "its valid-bit lies in the data of";
	else if (fills_inputs(map, other->valid_bit, 1))
		what = "its data cover the valid-bit of";
	else if (map->direction == GATEWAY_FROM_ETHERCAT && map->place == other->place &&
		 overlap(map->bus_offset, map->length, other->bus_offset, other->length))
		what = "it overlaps, on the bus,";
	else
		return 0;
	return fail(why, -EINVAL, "%s [map %s] of line %u", what, other->name, other->line);
}

static int check_map(const struct ini_section *section, const struct map *map, struct problem *why)
{
	if (!*section->argument || strlen(section->argument) > MAP_NAME_MAX)
		return fail(why, -EINVAL, "a map has a name of up to %u bytes, as in [map speed]",
			    MAP_NAME_MAX);
	if (!map->length)
		return fail(why, -EINVAL, "the length is 0");
	if (map->ethercat_offset + map->length > 8 * BYTES_MAX)
		return fail(why, -EINVAL, "it ends beyond the memory of any slave");
	if (map->direction == GATEWAY_FROM_ETHERCAT &&
	    (ini_find(section, "timeout") || ini_find(section, "invalid")))
		return fail(why, -EINVAL,
			    "timeout and invalid are for to-ethercat; [ethercat] has the outputs' timeout");
	if (fills_inputs(map, map->valid_bit, 1))
		return fail(why, -EINVAL, "its valid-bit lies in its own data");
	return 0;
}

static int join_place(struct gateway *gw, struct map *map, const struct gateway_place *wanted,
		      struct problem *why)
{
	struct place *place = gateway_find_place(gw, wanted->direction, wanted->conf);

	if (!place) {
		place = array_grow(gw->places, gw->place_count, sizeof(*place));
		if (!place)
			return fail_memory(why);
		gw->places = place;
		place += gw->place_count;
		*place = (struct place){ .bus = *wanted };
		place->bus.conf = malloc(gw->bus->conf_size);
		if (!place->bus.conf)
			return fail_memory(why);
		memcpy(place->bus.conf, wanted->conf, gw->bus->conf_size);
		gw->place_count++;
	}
	place->bus.bits = max(place->bus.bits, wanted->bits);
	map->place = place - gw->places;

	for_each_map(gw, other) {
		if (other->place == map->place &&
		    memcmp(place->bus.conf, wanted->conf, gw->bus->conf_size))
			return fail(why, -EINVAL,
				    "[map %s] of line %u has other settings for the same data on the bus",
				    other->name, other->line);
		if (check_pair(map, other, why))
			return -EINVAL;
	}
	return 0;
}

static int keep_map(struct gateway *gw, struct map *map, const char *name, struct problem *why)
{
	struct map *maps;

	if (gw->map_count == MAPS_MAX)
		return fail(why, -E2BIG, "there are more than %u maps", MAPS_MAX);
	maps = array_grow(gw->maps, gw->map_count, sizeof(*maps));
	if (!maps)
		return fail_memory(why);
	gw->maps = maps;
	map->name = strdup(name);
	if (!map->name)
		return fail_memory(why);
	maps[gw->map_count++] = *map;
	return 0;
}

static int add_map(struct gateway *gw, const struct ini_section *section, struct map *map,
		   struct problem *why)
{
	const struct gateway_place wanted = {
		.conf = map + 1, .direction = map->direction, .bits = map->bus_offset + map->length,
		.line = map->line,
	};
	int err;

	err = check_map(section, map, why) ?: gw->bus->check(gw->arg, section, &wanted, why) ?:
	      join_place(gw, map, &wanted, why) ?: keep_map(gw, map, section->argument, why);
	if (!err)
		return 0;
	if (*section->argument)
		problem_locate(why, "[map %.60s]", section->argument);
	return ini_fail_at(why, err, section->path, section->line);
}

static int read_map(struct gateway *gw, const struct ini_section *section, struct problem *why)
{
	struct map *map = calloc(1, sizeof(*map) + gw->bus->conf_size);
	int err;

	if (!map)
		return fail_memory(why);
	map->line = section->line;
	map->valid_bit = NO_BIT;
	map->cause = CAUSE_NO_SEGMENT;
	map->reported = CAUSE_NO_SEGMENT;
	err = read_keys(gw, section, map, why) ?: add_map(gw, section, map, why);
	free(map);
	return err;
}

/**
 * gateway_configure() - read one section of the kinds in gateway_sections
 * @gw: the gateway
 * @section: the section; its path must outlast the gateway
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int gateway_configure(struct gateway *gw, const struct ini_section *section, struct problem *why)
{
	gw->path = section->path;
	if (!strcmp(section->kind, "map"))
		return read_map(gw, section, why);
	gw->line = section->line;
	if (!*section->argument)
		return ini_read(section, slave_keys, &gw->conf, why);
	problem_set(why, "[ethercat] takes no name in its head: use the key segment");
	return ini_fail_at(why, -EINVAL, section->path, section->line);
}

static u32 image_len(const struct gateway *gw, u32 direction)
{
	u32 end = 0;

	if (direction == GATEWAY_TO_ETHERCAT && gw->conf.counter != NO_BIT)
		end = gw->conf.counter + COUNTER_BITS;
	for_each_map(gw, map)
		end = max(end, map_end(map, direction));
	return DIV_ROUND_UP(end, 8);
}

static int make_images(struct gateway *gw, struct problem *why)
{
	gw->inputs.len = image_len(gw, GATEWAY_TO_ETHERCAT);
	gw->outputs.len = image_len(gw, GATEWAY_FROM_ETHERCAT);
	gw->inputs.bytes = calloc(1, gw->inputs.len + gw->outputs.len + SCRATCH_SIZE);
	gw->supplied = calloc(1, gw->inputs.len + 1);
	if (!gw->inputs.bytes || !gw->supplied)
		return fail_memory(why);
	gw->outputs.bytes = gw->inputs.bytes + gw->inputs.len;
	gw->scratch = gw->outputs.bytes + gw->outputs.len;

	/* The second half keeps the data that were sent last, to detect a change. */
	for_each_place(gw, place) {
		place->data = calloc(2, DIV_ROUND_UP(place->bus.bits, 8));
		if (!place->data)
			return fail_memory(why);
	}
	return 0;
}

/**
 * gateway_check() - check the maps as a whole and allocate their buffers, once all are read
 * @gw: the gateway
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int gateway_check(struct gateway *gw, struct problem *why)
{
	u32 counter = gw->conf.counter;

	if (!gw->map_count)
		return gw->path ? fail(why, -EINVAL, "%s:%u: [ethercat] needs a [map NAME] section",
				       gw->path, gw->line) : 0;
	if (counter != NO_BIT && counter + COUNTER_BITS > 8 * BYTES_MAX)
		return fail(why, -EINVAL, "%s:%u: the counter ends beyond the memory of any slave",
			    gw->path, gw->line);
	for_each_map(gw, map) {
		if (fills_inputs(map, counter, COUNTER_BITS) ||
		    overlap(map->valid_bit, 1, counter, COUNTER_BITS))
			return fail(why, -EINVAL, "%s:%u: [map %s]: it overlaps the counter",
				    gw->path, map->line, map->name);
		if (!map->timeout_ns)
			map->timeout_ns = gw->conf.timeout_ns;
	}
	return make_images(gw, why);
}

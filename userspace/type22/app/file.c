// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads the application layer's sections of a device file. */
#include <arpa/inet.h>
#include <limits.h>

#include "app.h"
#include "util/array.h"
#include "util/text.h"

#define PDO_TIMEOUT		100
#define PERIODS_MISSED		4

void app_conf_init(struct app_conf *conf, u32 role)
{
	conf->producer.p.type = APP_CYCLIC;
	conf->producer.p.multiplier = APP_HEARTBEAT_MULTIPLIER;
	conf->rtfn_cycle_ns = 10 * NSEC_PER_MSEC;
	conf->sdo_timeout_ns = 5 * NSEC_PER_SEC;
	conf->spare = 4;
	conf->map_entries = 16;
	conf->start = role != T22_ROLE_ORDINARY;
	conf->emcy = true;
	conf->client = true;
}

void app_conf_free(struct app_conf *conf)
{
	for (u32 kind = 0; kind < APP_KINDS; kind++) {
		app_for_each(part, conf->parts[kind], conf->counts[kind]) {
			free(part->name);
			free(part->map);
		}
		free(conf->parts[kind]);
	}
	dict_free(&conf->dict);
	free(conf->state);
	free(conf->hardware_version);
}

bool app_is_string(u16 type)
{
	return type == SOFTESC_STRING || type == SOFTESC_OCTET_STRING ||
	       type == SOFTESC_UNICODE_STRING || type == SOFTESC_DOMAIN;
}

u32 app_type_size(u16 type)
{
	static const u8 sizes[] = {
		[SOFTESC_BOOL] = 1, [SOFTESC_FLOAT] = 4, [SOFTESC_DOUBLE] = 8,
		[SOFTESC_INT8] = 1, [SOFTESC_INT16] = 2, [SOFTESC_INT24] = 3, [SOFTESC_INT32] = 4,
		[SOFTESC_INT40] = 5, [SOFTESC_INT48] = 6, [SOFTESC_INT56] = 7, [SOFTESC_INT64] = 8,
		[SOFTESC_UINT8] = 1, [SOFTESC_UINT16] = 2, [SOFTESC_UINT24] = 3,
		[SOFTESC_UINT32] = 4, [SOFTESC_UINT40] = 5, [SOFTESC_UINT48] = 6,
		[SOFTESC_UINT56] = 7, [SOFTESC_UINT64] = 8, [T22_UINT128] = 16, [T22_UINT256] = 32,
		[T22_TIME_OF_DAY] = 6, [T22_TIME_DIFFERENCE] = 6,
	};

	return type < ARRAY_SIZE(sizes) ? sizes[type] : 0;
}

static int check_entry(struct dict_entry *entry, struct problem *why)
{
	u32 size = app_type_size(entry->type);

	/* A network file gives a Boolean one bit, and here it takes the whole octet. */
	if (entry->type == SOFTESC_BOOL && entry->bits == 1)
		entry->bits = 8;
	if (app_is_string(entry->type)) {
		if (!entry->bits || entry->bits % 8 || entry->bits / 8 > U16_MAX)
			return fail(why, -EINVAL, "its bits must make 1 to %u octets", U16_MAX);
		return 0;
	}
	if (!size)
		return fail(why, -EINVAL, "Type 22 has no data type 0x%04x", entry->type);
	if (entry->bits == 8 * size || (entry->bits == 32 && (entry->type == T22_TIME_OF_DAY ||
							      entry->type == T22_TIME_DIFFERENCE)))
		return 0;
	return fail(why, -EINVAL, "type 0x%04x has %u bits, not %u", entry->type, 8 * size,
		    entry->bits);
}

/*
 * Checks the index and the entry of a key that dict_set() has accepted. Reading 31: the indexes
 * below 0x1000 only number the types, so no object may lie there.
 */
static int check_key(struct dictionary *dict, const char *key, struct problem *why)
{
	char *copy = strdup(strchr(key, '.') + 1), *rest = copy;
	u32 index = 0, subindex = 0;
	int err;

	if (!copy)
		return fail_memory(why);
	err = parse_u32(strsep(&rest, "."), 0, U16_MAX, &index, why);
	if (!err && (index < OD_VENDOR || index > APP_LAST_INDEX))
		err = fail(why, -EINVAL, "a device's own objects lie from 0x%04x to 0x%04x",
			   OD_VENDOR, APP_LAST_INDEX);
	if (!err && rest)
		err = parse_u32(strsep(&rest, "."), 0, U8_MAX, &subindex, why) ?:
		      check_entry(od_entry_at(dict, index, subindex), why);
	free(copy);
	return err;
}

static int give_counts(struct dictionary *dict, struct problem *why)
{
	for_each_object(dict, object) {
		const struct dict_entry *count = dict_find_entry(object, 0);

		if (!object->count)
			return fail(why, -EINVAL, "object 0x%04x has no entry", object->index);
		if (object->code != DICT_VAR && (!count || !count->value) &&
		    !od_put_number(dict, object->index, 0, SOFTESC_RO, od_highest(object), 8))
			return fail_memory(why);
	}
	return 0;
}

static int read_dictionary(struct dictionary *dict, const struct ini_section *section,
			   struct problem *why)
{
	int err;

	app_for_each(key, section->keys, section->count) {
		err = dict_set(dict, key->name, key->value, why);
		if (err == -ENOENT)
			err = fail(why, -EINVAL, "the keys of [dictionary] begin with 'dict.'");
		err = err ?: check_key(dict, key->name, why);
		if (err)
			return fail_at(why, err, "%s:%u: %.60s", section->path, key->line,
				       key->name);
	}
	err = give_counts(dict, why);
	return err ? ini_fail_at(why, err, section->path, section->line) : 0;
}

static int parse_ip(const char *text, void *field, struct problem *why)
{
	struct app_ip *ip = field;

	if (inet_pton(AF_INET, text, ip->v4) == 1 || inet_pton(AF_INET6, text, ip->v6) == 1)
		return 0;
	return fail(why, -EINVAL, "'%.60s' is not an IP address", text);
}

static int parse_peer(const char *text, void *field, struct problem *why)
{
	struct app_peers *peers = field;
	struct t22_address address;
	int err = t22_address_parse(text, &address, why);

	if (err)
		return err;
	if (address.device == T22_ADDRESS_ALL)
		return fail(why, -EINVAL, "for all, leave the key out");
	if (peers->count == APP_LIST_MAX)
		return fail(why, -E2BIG, "there are at most %u", APP_LIST_MAX);
	app_peer_encode(&address, peers->entries[peers->count++]);
	return 0;
}

#define CONF(key, kind, member)	INI_KEY(key, kind, struct app_conf, member)
#define PART(key, kind, member)	INI_KEY(key, kind, struct app_part, member)

static const struct ini_key application_keys[] = {
	{ CONF("start", BOOL, start) },
	{ CONF("state", STRING, state), .min = 1, .max = PATH_MAX },
	{ CONF("hardware-version", STRING, hardware_version), .min = 1, .max = APP_NAME_SIZE },
	{ CONF("rtfn-cycle", DURATION, rtfn_cycle_ns), .min = APP_CYCLE_MIN, .max = U32_MAX },
	{ CONF("sdo-timeout", DURATION, sdo_timeout_ns), .min = NSEC_PER_MSEC,
	  .max = 3600 * NSEC_PER_SEC },
	{ CONF("sdo-client", BOOL, client) },
	{ CONF("sdo-server", OTHER, servers), .parse = parse_peer, .repeats = true },
	{ CONF("pdo-tolerance", U32, tolerance), .max = U8_MAX },
	{ CONF("spare", U32, spare), .max = OD_PDOS },
	{ CONF("map-entries", U32, map_entries), .min = 1, .max = APP_LIST_MAX },
	{ CONF("round-trip", DURATION, round_trip_ns), .max = U16_MAX * NSEC_PER_USEC },
	{ CONF("delayed-rate", U32, delayed_rate), .max = U16_MAX },
	{ CONF("corrupt-rate", U32, corrupt_rate), .max = U16_MAX },
	{}
};

static const struct ini_key emergency_keys[] = {
	{ CONF("enable", BOOL, emcy) },
	{ CONF("inhibit", DURATION, inhibit_ns), .max = U16_MAX * APP_INHIBIT_UNIT },
	{ CONF("peer", OTHER, emcy_target), .parse = parse_ip },
	{ CONF("from", OTHER, sources), .parse = parse_peer, .repeats = true },
	{}
};

/* A kind of section has a run of these. */
static const struct ini_key flow_keys[] = {
	{ PART("map", STRING, map), .max = INIFILE_LINE_MAX, .required = true },
	{ PART("sync-id", U32, p.sync), .max = U8_MAX },
	{ PART("pid", U32, p.pid[T22_RTFL]), .min = 1, .max = T22_PID_MAX },
	{ PART("rtfn-pid", U32, p.pid[T22_RTFN]), .min = 1, .max = T22_PID_MAX },
	{ PART("type", WORD, p.type), .words = app_transmissions },
	{ PART("multiplier", U32, p.multiplier), .min = 1, .max = U16_MAX },
	{ PART("offset", U32, p.offset), .max = U16_MAX - 1 },
	{ PART("address", U32, p.device), .min = 1, .max = T22_ADDRESS_MAX },
	{ PART("peer", OTHER, p.ip), .parse = parse_ip },
	{ PART("timeout", U32, p.timeout), .max = U16_MAX },
	{}
};

enum { FROM_MAP, FROM_SYNC_ID, FROM_PID };

static int read_flow(const struct ini_section *section, u32 first, bool timeout,
		     struct app_part *part, struct problem *why)
{
	struct ini_key keys[ARRAY_SIZE(flow_keys)];

	memcpy(keys, flow_keys, sizeof(keys));
	if (!timeout)
		keys[ARRAY_SIZE(keys) - 2].name = NULL;
	return ini_read(section, keys + first, part, why);
}

static const struct ini_key sync_keys[] = {
	{ PART("id", U32, p.sync), .max = U16_MAX, .required = true },
	{ PART("cycle", DURATION, cycle_ns), .min = APP_CYCLE_MIN, .max = U32_MAX,
	  .required = true },
	{ PART("offset", DURATION, offset_ns), .max = U32_MAX },
	{ PART("master", BOOL, master) },
	{ PART("peer", OTHER, p.ip), .parse = parse_ip },
	{}
};

static const struct {
	const char *name;
	u32 most;
	u32 multiplier;
	u32 timeout;
} kinds[APP_KINDS] = {
	[APP_TRANSMIT] = { "transmit", OD_PDOS, 1, 0 },
	[APP_RECEIVE] = { "receive", OD_PDOS, 1, PDO_TIMEOUT },
	[APP_WATCH] = { "watch", APP_LIST_MAX, APP_HEARTBEAT_MULTIPLIER, APP_HEARTBEAT_TIMEOUT },
	[APP_TIMER] = { "sync", APP_LIST_MAX, 1, 0 },
};

static int read_part(struct app_conf *conf, u32 kind, const struct ini_section *section,
		     struct problem *why)
{
	const struct inifile_item *map = ini_find(section, "map");
	struct app_part *part;
	struct app_params *p;
	int err;

	if (conf->counts[kind] == kinds[kind].most || strlen(section->argument) > DICT_NAME_MAX) {
		problem_set(why, "there are at most %u of [%s], with names of %u bytes",
			    kinds[kind].most, section->kind, DICT_NAME_MAX);
		return ini_fail_at(why, -E2BIG, section->path, section->line);
	}
	part = array_grow(conf->parts[kind], conf->counts[kind], sizeof(*part));
	if (!part)
		return fail_memory(why);
	conf->parts[kind] = part;
	part += conf->counts[kind]++;
	*part = (struct app_part){
		.p.type = APP_CYCLIC, .p.multiplier = kinds[kind].multiplier,
		.name = *section->argument ? strdup(section->argument) : NULL,
		.line = section->line, .map_line = map ? map->line : 0,
	};
	if (kind == APP_TIMER)
		return ini_read(section, sync_keys, part, why);
	err = read_flow(section, kind == APP_WATCH ? FROM_PID : FROM_MAP, kinds[kind].timeout, part,
			why);
	p = &part->p;
	if (!ini_find(section, "timeout") && kinds[kind].timeout &&
	    (p->type == APP_CYCLIC || p->type == APP_CYCLIC_MESSAGE))
		p->timeout = clamp_t(u32, PERIODS_MISSED * p->multiplier, kinds[kind].timeout,
				     U16_MAX);
	if (kind == APP_WATCH && p->device && !p->pid[T22_RTFL] && !p->pid[T22_RTFN])
		p->pid[T22_RTFL] = APP_HEARTBEAT_PID + p->device;
	return err;
}

static int read_application(struct app_conf *conf, const struct ini_section *section,
			    struct problem *why)
{
	int err = ini_read(section, application_keys, conf, why);
	char *given = conf->state;

	if (err || !given)
		return err;
	conf->state = NULL;
	err = path_absolute(given, section->path, &conf->state, why);
	free(given);
	return err;
}

int app_configure(struct t22_node *node, const struct ini_section *section, struct problem *why)
{
	struct app_conf *conf = &node->app->conf;

	for (u32 kind = 0; kind < APP_KINDS; kind++)
		if (!strcmp(section->kind, kinds[kind].name))
			return read_part(conf, kind, section, why);
	if (*section->argument) {
		problem_set(why, "[%s] takes no name", section->kind);
		return ini_fail_at(why, -EINVAL, section->path, section->line);
	}
	if (!strcmp(section->kind, "dictionary"))
		return read_dictionary(&conf->dict, section, why);
	if (!strcmp(section->kind, "emergency"))
		return ini_read(section, emergency_keys, conf, why);
	if (!strcmp(section->kind, "application"))
		return read_application(conf, section, why);
	conf->producer.line = section->line;
	return read_flow(section, FROM_SYNC_ID, false, &conf->producer, why);
}

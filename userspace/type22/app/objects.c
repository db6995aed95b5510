// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds the object dictionary from the device file: the communication objects (IEC 61158-6-22,
 * 5.3.1.5) with their defaults, and the user's own objects.
 *
 * Reading 30: where table 10 and an object's own table differ, the latter holds, except that
 * 0x1002 has 32 bits.
 *
 * Reading 29: transmitted PDOs are mapped from 0x1a00 on, and a mapping may count 0.
 */
#include <stdio.h>

#include "app.h"
#include "release.h"

#define RO		SOFTESC_RO
#define RW		SOFTESC_RW
#define VALUE_MAX	APP_NAME_SIZE

struct builder {
	struct dictionary dict;
	const struct app_conf *conf;
	bool failed;		/* for want of memory; nothing is added after that */
};

/* A number. It has limits if @max is not 0. */
struct member {
	u8 subindex;
	u16 type;
	u16 access;
	const char *name;
	u32 value;
	u32 min;
	u32 max;
};

static const struct member params[] = {
	{ APP_PARAM_RTFL_PID, SOFTESC_UINT32, RW, "RTFL PID", .max = T22_PID_MAX },
	{ APP_PARAM_RTFN_PID, SOFTESC_UINT32, RW, "RTFN PID", .max = T22_PID_MAX },
	{ APP_PARAM_TYPE, SOFTESC_UINT8, RW, "Transmission type", .max = APP_ON_SYNC },
	{ APP_PARAM_SYNC, SOFTESC_UINT16, RW, "Time sync ID", .max = U8_MAX },
	{ APP_PARAM_TIMEOUT, SOFTESC_UINT16, RW, "Timeout", .max = U16_MAX },
	{ APP_PARAM_MULTIPLIER, SOFTESC_UINT16, RW, "Cycle multiplier", .min = 1, .max = U16_MAX },
	{ APP_PARAM_OFFSET, SOFTESC_UINT16, RW, "Cycle offset", .max = U16_MAX - 1 },
	{ APP_PARAM_DEVICE, SOFTESC_UINT16, RW, "Device address", .max = T22_ADDRESS_MAX },
	{ APP_PARAM_IPV4, SOFTESC_UINT32, RW, "IPv4 address", .max = 0 },
	{ APP_PARAM_IPV6, T22_UINT128, RW, "IPv6 address", .max = 0 },
};

static void put_entry(struct builder *b, u16 index, const char *name, struct dict_entry entry)
{
	b->failed = b->failed || !od_put(&b->dict, index, name, entry);
}

/* A NULL @value is @m's own. */
static void put_member(struct builder *b, u16 index, const char *name, const struct member *m,
		       const u8 *value)
{
	u8 number[VALUE_MAX] = {}, least[sizeof(u32)], most[sizeof(u32)];

	put_unaligned_le32(m->value, number);
	put_unaligned_le32(m->min, least);
	put_unaligned_le32(m->max, most);
	put_entry(b, index, name, (struct dict_entry){
		.name = (char *)m->name, .value = (u8 *)value ?: number,
		.min = m->max ? least : NULL, .max = m->max ? most : NULL,
		.bits = 8 * app_type_size(m->type), .type = m->type, .access = m->access,
		.subindex = m->subindex,
	});
}

static void put_var(struct builder *b, u16 index, const char *name, u16 type, u16 access,
		    u32 value)
{
	put_member(b, index, name, &(struct member){ .type = type, access, .value = value }, NULL);
}

static void put_count(struct builder *b, u16 index, const char *name, u16 access, u32 count)
{
	const struct member m = { 0, SOFTESC_UINT8, access, "Number of entries", .value = count };

	put_member(b, index, name, &m, NULL);
}

static void put_record(struct builder *b, u16 index, const char *name, const struct member *m,
		       u32 count)
{
	put_count(b, index, name, RO, m[count - 1].subindex);
	while (count--)
		put_member(b, index, name, m++, NULL);
}

/* Its entries are zeros, until set_default() says otherwise. */
static void put_array(struct builder *b, u16 index, const char *name, u32 count, u16 type,
		      u32 size, u16 access)
{
	b->failed = b->failed || !dict_add(&b->dict, index, DICT_ARRAY, type, name);
	put_count(b, index, name, RO, count);
	for (u32 n = 1; n <= count; n++)
		put_entry(b, index, name, (struct dict_entry){
			.bits = 8 * size, .type = type, .access = access, .subindex = n,
		});
}

static void set_default(struct builder *b, u16 index, u8 subindex, const u8 *value, u32 size)
{
	b->failed = b->failed || !od_put_value(&b->dict, index, subindex, 0, value, 8 * size);
}

static void put_text(struct builder *b, u16 index, const char *name, const char *text)
{
	if (text)
		put_entry(b, index, name, (struct dict_entry){
			.value = (u8 *)text, .bits = 8 * strlen(text), .type = SOFTESC_STRING,
			.access = RO,
		});
}

static void put_identity(struct builder *b, const struct t22_identity *id)
{
	const struct member identity[] = {
		{ 1, SOFTESC_UINT32, RO, "Vendor ID", .value = id->vendor },
		{ 2, SOFTESC_UINT32, RO, "Product code", .value = id->product },
		{ 3, SOFTESC_UINT32, RO, "Revision", .value = id->revision },
		{ 4, SOFTESC_UINT32, RO, "Serial number", .value = id->serial },
	};
	const struct member cycle = {
		APP_CL_CYCLE, SOFTESC_UINT32, RW, "RTFN base cycle", b->conf->rtfn_cycle_ns,
		APP_CYCLE_MIN, U32_MAX,
	};
	char name[APP_NAME_SIZE + 1] = "";

	put_var(b, OD_DEVICE_TYPE, "Device type", SOFTESC_UINT32, RO, id->device_type);
	put_text(b, OD_DEVICE_NAME, "Device name", id->name);
	put_text(b, APP_HARDWARE_VERSION, "Hardware version", b->conf->hardware_version);
	put_text(b, OD_SOFTWARE_VERSION, "Software version", SOFTESC_RELEASE);
	put_record(b, OD_IDENTITY, "Identity", identity, ARRAY_SIZE(identity));
	put_record(b, APP_CL, "CL configuration", &cycle, 1);
	strscpy(name, id->name, sizeof(name));
	put_entry(b, APP_CL, NULL, (struct dict_entry){
		.name = "Symbolic name", .value = (u8 *)name, .bits = 8 * APP_NAME_SIZE,
		.type = SOFTESC_STRING, .access = RW, .subindex = APP_CL_NAME,
	});
}

static void put_diagnosis(struct builder *b)
{
	static const struct member counts[] = {
		{ APP_DIAG_STATE, SOFTESC_UINT8, RO, "Application layer state", .value = 0 },
		{ APP_DIAG_RTFL, SOFTESC_UINT8, RO, "RTFL state", .value = 0 },
		{ APP_DIAG_RTFN, SOFTESC_UINT8, RO, "RTFN state", .value = 0 },
		{ APP_DIAG_DELAYED, SOFTESC_UINT16, RO, "Delayed frames", .value = 0 },
		{ APP_DIAG_CORRUPT, SOFTESC_UINT16, RO, "Corrupt frames", .value = 0 },
		{ APP_DIAG_MESSAGES, SOFTESC_UINT64, RO, "Messages received", .value = 0 },
	};
	const struct member limits[] = {
		{ APP_DIAG_DELAYED, SOFTESC_UINT16, RW, "Expected round trip",
		  .value = DIV_ROUND_UP(b->conf->round_trip_ns, NSEC_PER_USEC) },
		{ APP_DIAG_DELAYED_RATE, SOFTESC_UINT16, RW, "Delayed frames per second",
		  .value = b->conf->delayed_rate },
		{ APP_DIAG_CORRUPT, SOFTESC_UINT16, RW, "Corrupt frames per second",
		  .value = b->conf->corrupt_rate },
	};

	put_var(b, OD_ERROR_REGISTER, "Error register", SOFTESC_UINT8, RO | SOFTESC_TXPDO, 0);
	put_var(b, APP_VENDOR_STATUS, "Manufacturer status", SOFTESC_UINT32, RO | SOFTESC_TXPDO, 0);
	put_array(b, APP_EVENT_LOG, "Event log", APP_EVENTS, SOFTESC_OCTET_STRING, APP_EVENT_SIZE,
		  RO);
	put_count(b, APP_EVENT_LOG, NULL, RW, 0);
	put_record(b, APP_DIAGNOSIS, "Diagnostic information", counts, ARRAY_SIZE(counts));
	put_record(b, APP_THRESHOLDS, "Diagnostic thresholds", limits, ARRAY_SIZE(limits));
}

static u32 with_spare(const struct builder *b, u32 count, u32 most)
{
	return min(count + b->conf->spare, most);
}

/* A list has room for one entry at least. */
static u32 list_size(const struct builder *b, u32 count)
{
	return with_spare(b, count, APP_LIST_MAX) ?: 1;
}

static void put_peers(struct builder *b, u16 index, const char *name, const struct app_peers *peers)
{
	put_array(b, index, name, list_size(b, peers->count), T22_UINT256, APP_PEER_SIZE, RW);
	for (u32 n = 0; n < peers->count; n++)
		set_default(b, index, n + 1, peers->entries[n], APP_PEER_SIZE);
}

static void put_services(struct builder *b)
{
	static const struct member stores[] = {
		{ 1, SOFTESC_UINT32, RW, "All parameters", .value = 1 },
		{ 2, SOFTESC_UINT32, RW, "Communication parameters", .value = 1 },
		{ 3, SOFTESC_UINT32, RW, "Application parameters", .value = 1 },
	};
	const struct app_conf *conf = b->conf;
	const struct member timeout = {
		0, SOFTESC_UINT32, RW, NULL, conf->sdo_timeout_ns / NSEC_PER_MSEC, 1, U32_MAX,
	};
	u8 target[VALUE_MAX];

	put_record(b, OD_STORE, "Store parameters", stores, ARRAY_SIZE(stores));
	put_record(b, OD_RESTORE, "Restore default parameters", stores, ARRAY_SIZE(stores));
	put_member(b, APP_SDO_TIMEOUT, "SDO timeout", &timeout, NULL);
	put_var(b, APP_CLIENT_ENABLE, "Enable SDO client", SOFTESC_BOOL, RW, conf->client);
	put_peers(b, APP_SERVERS, "SDO servers", &conf->servers);
	put_var(b, APP_PDO_TOLERANCE, "PDO timeout tolerance", SOFTESC_UINT8, RW, conf->tolerance);
	put_var(b, APP_EMCY_ENABLE, "Enable EMCY", SOFTESC_BOOL, RW, conf->emcy);
	put_var(b, APP_EMCY_INHIBIT, "EMCY inhibit time", SOFTESC_UINT16, RW,
		DIV_ROUND_UP(conf->inhibit_ns, APP_INHIBIT_UNIT));
	put_var(b, APP_EMCY_TARGET, "EMCY target", T22_UINT128, RW, 0);
	app_target_encode(&conf->emcy_target, target);
	set_default(b, APP_EMCY_TARGET, 0, target, app_type_size(T22_UINT128));
	put_peers(b, APP_EMCY_SOURCES, "EMCY subscriptions", &conf->sources);
}

static void put_params(struct builder *b, u16 index, const char *name, const struct app_params *p)
{
	bool receives = index >= APP_RX_PARAMS && index < APP_TX_PARAMS;
	u8 value[VALUE_MAX];

	put_count(b, index, name, RO, APP_PARAM_IPV6);
	app_for_each(m, params, ARRAY_SIZE(params)) {
		app_params_value(p, m->subindex, value);
		if (receives || m->subindex != APP_PARAM_TIMEOUT)
			put_member(b, index, name, m, value);
	}
}

static void put_monitoring(struct builder *b)
{
	const struct app_conf *conf = b->conf;
	u32 timers = list_size(b, conf->counts[APP_TIMER]), n;
	u8 entry[VALUE_MAX];

	put_params(b, APP_PRODUCER, "Producer heartbeat", &conf->producer.p);
	put_array(b, APP_CONSUMERS, "Consumer heartbeats", list_size(b, conf->counts[APP_WATCH]),
		  SOFTESC_OCTET_STRING, APP_CONSUMER_SIZE, RW);
	for (n = 0; n < conf->counts[APP_WATCH]; n++) {
		app_consumer_encode(&conf->parts[APP_WATCH][n].p, entry);
		set_default(b, APP_CONSUMERS, n + 1, entry, APP_CONSUMER_SIZE);
	}
	put_array(b, APP_SYNC, "Time sync configuration", timers, SOFTESC_OCTET_STRING,
		  APP_SYNC_SIZE, RW);
	put_array(b, APP_SYNC_STATE, "Time sync state", timers, SOFTESC_UINT8, 1, RO);
	for (n = 0; n < conf->counts[APP_TIMER]; n++) {
		app_sync_encode(&conf->parts[APP_TIMER][n], entry);
		set_default(b, APP_SYNC, n + 1, entry, APP_SYNC_SIZE);
	}
}

int app_find(struct od *od, const char *text, struct od_ref *ref, struct problem *why)
{
	u32 index, subindex;
	int err;

	/* The user's own "Timeout" is not that of each PDO. */
	if (!od_is_address(text)) {
		err = od_find_name_from(od, OD_VENDOR, text, ref, why);
		return err == -ENOENT ? od_find_name(od, text, ref, why) : err;
	}
	err = od_parse_address(text, &index, &subindex, why);
	if (err)
		return err;
	if (od_find(od, index, subindex == OD_ANY_SUBINDEX ? 0 : subindex, ref))
		return fail(why, -ENOENT, "there is no object %.40s", text);
	if (subindex == OD_ANY_SUBINDEX && ref->object->count > 1)
		return fail(why, -ENOTUNIQ, "0x%04x has several entries: name one, as in 0x%04x:01",
			    index, index);
	return 0;
}

static char *trim(char *text)
{
	char *end = text + strlen(text);

	while (end > text && strchr(" \t", end[-1]))
		*--end = 0;
	return text + strspn(text, " \t");
}

/* Returns how many items the key "map" names, and cuts it up. */
static int read_map(struct od *od, char *map, bool rx, u32 *items, struct problem *why)
{
	struct od_ref ref;
	int count, err;

	for (count = 0; map; count++) {
		const char *name = trim(strsep(&map, ","));

		if (count == APP_LIST_MAX)
			return fail(why, -E2BIG, "a PDO maps at most %u objects", APP_LIST_MAX);
		err = app_find(od, name, &ref, why);
		if (err)
			return err;
		if (!(ref.entry->access & (rx ? SOFTESC_RXPDO : SOFTESC_TXPDO)))
			return fail(why, -EINVAL, "'%.60s' needs 0x%04x in its access", name,
				    rx ? SOFTESC_RXPDO : SOFTESC_TXPDO);
		if (ref.entry->bits > U8_MAX)
			return fail(why, -E2BIG, "'%.60s' is too long to map, at over 31 octets",
				    name);
		items[count] = od_item(ref.object->index, ref.entry->subindex, ref.entry->bits);
	}
	return count;
}

/* Names are looked up in @od, which has all but the PDOs. */
static int put_pdos(struct builder *b, struct od *od, u32 kind, const char *path,
		    struct problem *why)
{
	const struct app_part spare = { .p.multiplier = 1 };
	bool rx = kind == APP_RECEIVE;
	const char *plain = rx ? "Receive PDO" : "Transmit PDO";
	u32 given = b->conf->counts[kind], items[APP_LIST_MAX], room;
	char name[DICT_NAME_MAX + 1];

	for (u32 n = 0; n < with_spare(b, given, OD_PDOS); n++) {
		const struct app_part *part = n < given ? &b->conf->parts[kind][n] : &spare;
		u16 index = (rx ? APP_RX_PARAMS : APP_TX_PARAMS) + n, list = index + OD_PDOS;
		int count = read_map(od, part->map, rx, items, why);

		if (count < 0)
			return ini_fail_at(why, count, path, part->map_line);
		put_params(b, index, part->name ?: plain, &part->p);
		snprintf(name, sizeof(name), "%.200s mapping", part->name ?: plain);
		room = max_t(u32, count, b->conf->map_entries);
		b->failed = b->failed || !od_make_list(&b->dict, list, name, room, RW) ||
			    !od_put_number(&b->dict, list, 0, 0, count, 8);
		while (!b->failed && count--)
			b->failed = !od_put_number(&b->dict, list, count + 1, 0, items[count], 32);
	}
	return 0;
}

static int make_layout(const struct builder *b, struct od_layout **layout, struct problem *why)
{
	return b->failed ? fail_memory(why) : od_layout_of(layout, &b->dict, why);
}

int app_build(struct t22_app *app, struct problem *why)
{
	struct builder b = { .conf = &app->conf };
	struct od_layout *draft = NULL;
	struct od *od = NULL;
	int err;

	b.failed = dict_copy(&b.dict, &app->conf.dict);
	put_identity(&b, &app->node->identity);
	put_diagnosis(&b);
	put_services(&b);
	put_monitoring(&b);
	err = make_layout(&b, &draft, why);
	if (!err) {
		od = od_new(draft, NULL, NULL);
		err = od ? 0 : fail_memory(why);
	}
	err = err ?: put_pdos(&b, od, APP_RECEIVE, app->node->path, why) ?:
	      put_pdos(&b, od, APP_TRANSMIT, app->node->path, why) ?:
	      make_layout(&b, &app->layout, why);
	od_free(od);
	od_layout_free(draft);
	dict_free(&b.dict);
	return err;
}

u8 *app_value(const struct t22_app *app, u16 index, u8 subindex)
{
	struct od_ref ref;

	od_find(app->od, index, subindex, &ref);
	return ref.value;
}

u32 app_number(const struct t22_app *app, u16 index, u8 subindex)
{
	struct od_ref ref;

	return od_find(app->od, index, subindex, &ref) ? 0 : od_number(ref.value, ref.entry->bits);
}

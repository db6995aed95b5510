// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads the section [line], and checks a line's settings, whether from the file or the root. */
#include "line.h"
#include "type22/rtfl/rtfl.h"

#define WATCHDOG_CYCLES		4
/* The longest MSC-MTP header, Init_Fast and some data. */
#define MESSAGE_MIN		32

void t22_line_defaults(struct t22_line_conf *conf)
{
	conf->cycle_ns = NSEC_PER_MSEC;
	conf->watchdog_ns = 500 * NSEC_PER_MSEC;
	conf->settle_ns = 100 * NSEC_PER_MSEC;
	conf->probe_ns = 500 * NSEC_PER_MSEC;
	conf->retry_ns = 20 * NSEC_PER_MSEC;
	conf->tries = 50;
	conf->version = 2;
	conf->cdc_frames = 1;
	conf->cdc_size = 512;
	conf->msc_size = 1024;
	conf->message_max = 256;
	conf->recover = true;
}

u32 t22_mac_list_find(const struct t22_mac_list *list, const u8 *mac)
{
	u32 i = 0;

	while (i < list->count && !t22_mac_equal(list->macs[i], mac))
		i++;
	return i;
}

static int add_mac(struct t22_mac_list *list, const char *word, struct problem *why)
{
	u8 *mac = NULL;
	u32 len = 0;
	int err = 0;

	if (parse_hex(word, &mac, &len, why) || len != ETH_ALEN || !t22_mac_is_valid(mac))
		err = fail(why, -EINVAL, "'%.40s' is not the MAC address of a device", word);
	else if (t22_mac_list_find(list, mac) < list->count)
		err = fail(why, -EINVAL, "%s is listed twice", word);
	else if (list->count == T22_LINE_DEVICES_MAX)
		err = fail(why, -EINVAL, "a line has at most %u devices", T22_LINE_DEVICES_MAX);
	else
		memcpy(list->macs[list->count++], mac, ETH_ALEN);
	free(mac);
	return err;
}

static int parse_macs(const char *text, void *field, struct problem *why)
{
	char *copy = strdup(text), *rest = copy, *word;
	struct t22_mac_list *list = field;
	u32 before = list->count;
	int err = 0;

	if (!copy)
		return fail_memory(why);
	while (!err && (word = strsep(&rest, ", \t")))
		if (*word)
			err = add_mac(list, word, why);
	free(copy);
	if (!err && list->count == before)
		return fail(why, -EINVAL, "give one or more MAC addresses");
	return err;
}

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t22_line_conf, member)
#define MINUTE_NS		(60 * NSEC_PER_SEC)

/* An ordinary device is told all but the last two. */
static const struct ini_key keys[] = {
	{ KEY("cycle", DURATION, cycle_ns), .min = T22_CYCLE_MIN_NS, .max = NSEC_PER_SEC },
	{ KEY("watchdog", DURATION, watchdog_ns), .min = T22_CYCLE_MIN_NS,
	  .max = 4 * NSEC_PER_SEC },
	{ KEY("version", U32, version), .min = 1, .max = 2 },
	{ KEY("cdc-frames", U32, cdc_frames), .min = 1, .max = U8_MAX - 1 },
	{ KEY("cdc-size", U32, cdc_size), .min = T22_PACKET_HEAD + 1, .max = T22_CDC_AREA_MAX },
	{ KEY("msc-size", U32, msc_size), .min = MESSAGE_MIN, .max = T22_MSC_AREA_MAX },
	{ KEY("message-max", U32, message_max), .min = MESSAGE_MIN, .max = T22_MSC_AREA_MAX },
	{ KEY("order", OTHER, order), .parse = parse_macs, .repeats = true },
	{ KEY("expect", OTHER, expect), .parse = parse_macs, .repeats = true },
	{ KEY("expect-count", U32, expect_count), .min = 1, .max = T22_LINE_DEVICES_MAX },
	{ KEY("recover", BOOL, recover) },
	{ KEY("settle", DURATION, settle_ns), .min = NSEC_PER_MSEC, .max = MINUTE_NS },
	{ KEY("probe", DURATION, probe_ns), .max = 60 * MINUTE_NS },
	{ KEY("retry", DURATION, retry_ns), .min = NSEC_PER_MSEC, .max = MINUTE_NS },
	{ KEY("tries", U32, tries), .min = 1, .max = 10000 },
	{}
};

#define ROOT_KEYS	(ARRAY_SIZE(keys) - 3)

struct t22_line_settings t22_line_settings(const struct t22_line_conf *conf)
{
	/* Reading 8: times are nanoseconds, and a start of 0 is at once. */
	return (struct t22_line_settings){
		.cycle_ns = conf->cycle_ns,
		.watchdog_ns = conf->watchdog_ns,
		.cdc_frames = conf->cdc_frames,
		.cdc_size = conf->cdc_size,
		.msc_size = conf->msc_size,
		.message_max = conf->message_max,
	};
}

int t22_line_check(const struct t22_line_settings *line, u8 version, struct problem *why)
{
	u32 room = version == 1 ? T22_MSC_AREA_MAX : line->msc_size;

	if (line->cycle_ns < (1 + line->cdc_frames) * T22_FRAME_MIN_NS)
		return fail(why, -EINVAL, "a cycle of %u ns is too short for %u frames",
			    line->cycle_ns, 1 + line->cdc_frames);
	if (line->watchdog_ns && line->watchdog_ns <= line->cycle_ns)
		return fail(why, -EINVAL, "the watchdog must be longer than the cycle");
	if (!line->cdc_frames)
		return fail(why, -EINVAL, "a cycle needs a CDC frame");
	if (version != 1 &&
	    (line->cdc_size <= T22_PACKET_HEAD || line->cdc_size > T22_CDC_AREA_MAX))
		return fail(why, -EINVAL, "a CDC area cannot have %u octets", line->cdc_size);
	if (room > T22_MSC_AREA_MAX)
		return fail(why, -EINVAL, "an MSC area cannot have %u octets", room);
	if (line->message_max < MESSAGE_MIN || line->message_max > room)
		return fail(why, -EINVAL, "message-max is %u, and must be from %u to msc-size, %u",
			    line->message_max, MESSAGE_MIN, room);
	return 0;
}

static int complete_root_conf(struct t22_line_conf *conf, const struct ini_section *section,
			      struct problem *why)
{
	struct t22_line_settings line;

	if (!ini_find(section, "watchdog"))
		conf->watchdog_ns = max(conf->watchdog_ns, WATCHDOG_CYCLES * conf->cycle_ns);
	if (!ini_find(section, "message-max"))
		conf->message_max = min(conf->message_max, conf->msc_size);
	if (!ini_find(section, "settle"))
		conf->settle_ns = max(conf->settle_ns, 2 * conf->retry_ns);
	if (conf->expect.count && (conf->expect_count || conf->order.count))
		return fail(why, -EINVAL, "expect already gives the count and the order");
	if (conf->expect.count) {
		conf->expect_count = conf->expect.count;
		conf->order = conf->expect;
	}
	if (conf->probe_ns && conf->probe_ns < conf->retry_ns)
		return fail(why, -EINVAL, "probe must be 0, or no shorter than retry");
	line = t22_line_settings(conf);
	return t22_line_check(&line, 2, why);
}

/**
 * t22_line_refuse_keys() - refuse, on an ordinary device, the keys that only the root may set
 * @node: the device
 * @section: a section of the device file
 * @key: a table that begins with the root's keys
 * @count: the number of those keys
 * @why: receives the reason for an error
 *
 * Return: 0, or -EINVAL.
 */
int t22_line_refuse_keys(const struct t22_node *node, const struct ini_section *section,
			 const struct ini_key *key, u32 count, struct problem *why)
{
	for (; count && node->role == T22_ROLE_ORDINARY; count--, key++) {
		const struct inifile_item *item = ini_find(section, key->name);

		if (item) {
			problem_set(why, "%s is for the root to set", key->name);
			return ini_fail_at(why, -EINVAL, section->path, item->line);
		}
	}
	return 0;
}

int t22_line_read(struct t22_node *node, const struct ini_section *section, struct problem *why)
{
	int err = t22_line_refuse_keys(node, section, keys, ROOT_KEYS, why) ?:
		  ini_read(section, keys, &node->line->conf, why);

	if (err)
		return err;
	if (*section->argument)
		err = fail(why, -EINVAL, "[line] takes no name in its head");
	else if (node->role == T22_ROLE_PEER)
		err = fail(why, -EINVAL, "a peer is on no line");
	else if (node->role == T22_ROLE_ROOT)
		err = complete_root_conf(&node->line->conf, section, why);
	return err ? ini_fail_at(why, err, section->path, section->line) : 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds a struct network from options or from a network file, checks that each slave's place fits
 * the wire order, and writes network files.
 */
#include <ctype.h>
#include <net/if.h>
#include <strings.h>

#include "ethercat/esi/esi.h"
#include "network.h"
#include "util/array.h"
#include "util/inisection.h"
#include "util/text.h"

#define FORMAT_KEY	"format"

const char *const network_keys[NETWORK_KEYS] = {
	[NETWORK_NAME] = "name",
	[NETWORK_PORT0] = "port0",
	[NETWORK_VETH] = "veth",
	[NETWORK_PORT1] = "port1",
	[NETWORK_VETH1] = "veth1",
	[NETWORK_HOOK] = "hook",
	[NETWORK_BUSY_POLL] = "busy-poll",
	[NETWORK_EXCLUSIVE] = "exclusive",
	[NETWORK_STATE] = "state",
};

/**
 * network_free() - free what a description holds, and the cached ESI files
 * @net: is left empty
 */
void network_free(struct network *net)
{
	u32 i;

	for (i = 0; i < NETWORK_KEYS; i++)
		free(net->settings[i]);
	for (i = 0; i < net->device_count; i++)
		device_free(&net->devices[i]);
	free(net->devices);
	for (i = 0; i < net->tag_count; i++)
		free(net->tags[i].name);
	free(net->tags);
	esi_forget();
	*net = (struct network){};
}

static void replace(struct network *net, enum network_key key, char *value)
{
	free(net->settings[key]);
	net->settings[key] = value;
}

static int check_setting(enum network_key key, const char *value,
			 struct problem *why)
{
	static const struct word hooks[] = {
		{ .name = "auto" }, { .name = "xdp" }, { .name = "tc" },
		{ .name = "rx" }, { .name = "user" }, {}
	};
	u32 unused;

	if (!*value)
		return fail(why, -EINVAL, "needs a value");
	if (key == NETWORK_HOOK)
		return parse_word(value, hooks, &unused, why);
	if (key != NETWORK_NAME && key != NETWORK_STATE &&
	    (strlen(value) >= IF_NAMESIZE || strpbrk(value, "/: \t")))
		return fail(why, -EINVAL,
			    "'%.60s' is no interface name: at most %d bytes, with no blank, '/' or ':'",
			    value, IF_NAMESIZE - 1);
	return 0;
}

static int set_folder(struct network *net, enum network_key key, const char *name,
		      const char *origin, struct problem *why)
{
	char *path;
	int err = path_absolute(name, origin, &path, why);

	if (!err)
		replace(net, key, path);
	return err;
}

/**
 * network_set() - set a key of [segment], replacing any earlier value
 * @net: the description of the segment
 * @key: the key; port0 and veth replace each other, as do port1 and veth1
 * @value: its text
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_set(struct network *net, enum network_key key, const char *value,
		struct problem *why)
{
	char *copy, *p;
	bool on = true;
	int err;

	if (network_is_switch(key)) {
		err = parse_bool(value, &on, why);
		value = "yes";
	} else {
		err = check_setting(key, value, why);
	}
	if (err)
		return fail_at(why, err, "%s", network_keys[key]);
	if (!on) {
		replace(net, key, NULL);
		return 0;
	}
	if (key == NETWORK_STATE)
		return set_folder(net, key, value, NULL, why);
	copy = strdup(value);
	if (!copy)
		return fail_memory(why);
	for (p = copy; key == NETWORK_HOOK && *p; p++)
		*p = (char)tolower((u8)*p);
	if (key == NETWORK_PORT0 || key == NETWORK_VETH)
		replace(net, key == NETWORK_VETH ? NETWORK_PORT0 : NETWORK_VETH, NULL);
	if (key == NETWORK_PORT1 || key == NETWORK_VETH1)
		replace(net, key == NETWORK_VETH1 ? NETWORK_PORT1 : NETWORK_VETH1, NULL);
	replace(net, key, copy);
	return 0;
}

/* The next slave can hang only on the way back from the last one to the master. */
static int check_place(const struct network *net, u32 parent, u32 port, struct problem *why)
{
	static const u8 turn[ESC_PORTS] = { [3] = 1, [1] = 2, [2] = 3 };
	const struct device_desc *run = net->devices + net->device_count;
	u32 first = net->slave_count, at = first - 1, used = 0;

	if (parent >= net->slave_count)
		return fail(why, -EINVAL, "parent: slave %u does not come before this one, %u",
			    parent, net->slave_count);
	for (;;) {
		while (first > at)
			first -= (--run)->count;
		if (at < parent || first <= parent)
			break;
		used = run->parent_port ?: 1;
		at = run->parent_port ? run->parent : first - 1;
	}
	if (at > parent)
		used = 1;
	if (at >= parent && !profile_has_port(&run->profile, port))
		return fail(why, -EINVAL, "slave %u has no port %u: its ports are 0x%02x",
			    parent, port, run->profile.ports);
	if (at >= parent && used == port)
		return fail(why, -EINVAL, "port %u of slave %u is taken", port, parent);
	if (at < parent || turn[port] < turn[used])
		return fail(why, -EINVAL,
			    "port %u of slave %u is out of wire order: all behind port 3 comes first, then 1, then 2",
			    port, parent);
	return 0;
}

static int place(const struct network *net, struct device_desc *dev, struct problem *why)
{
	u32 last = net->slave_count - 1;

	if (dev->count > 1 && !profile_has_port(&dev->profile, 1))
		return fail(why, -EINVAL, "count: slaves with no port 1 cannot form a row");
	if (dev->parent_port == 1 && dev->parent == last) {
		dev->parent = 0;
		dev->parent_port = 0;
	}
	if (dev->parent_port)
		return check_place(net, dev->parent, dev->parent_port, why);
	return net->slave_count ? check_place(net, last, 1, why) : 0;
}

/**
 * network_add() - append a device, or count it into the last run of equal slaves
 * @net: the description of the segment
 * @dev: the device, which is consumed even after an error
 * @why: receives the cause of an error
 *
 * Return: 0, -E2BIG for too many slaves, -EINVAL for an impossible place, or -ENOMEM.
 */
int network_add(struct network *net, struct device_desc *dev, struct problem *why)
{
	struct device_desc *devices = net->devices;
	u32 count = net->device_count;
	int err = 0;

	if (net->slave_count + dev->count > ESC_SLAVES_MAX) {
		err = fail(why, -E2BIG, "a segment has at most %u slaves",
			   ESC_SLAVES_MAX);
		goto out;
	}
	err = place(net, dev, why);
	if (err)
		goto out;
	if (count && device_absorb(&devices[count - 1], dev)) {
		net->slave_count++;
		goto out;
	}
	devices = array_grow(devices, count, sizeof(*devices));
	if (!devices) {
		err = fail_memory(why);
		goto out;
	}
	net->devices = devices;
	devices[net->device_count++] = *dev;
	net->slave_count += dev->count;
	*dev = (struct device_desc){};
out:
	device_free(dev);
	return err;
}

static int find_parent(const struct network *net, const char *text, u32 *parent,
		       struct problem *why)
{
	u32 found = 0, i;

	if (!net->slave_count)
		return fail(why, -EINVAL, "the first slave has no parent");
	*parent = net->slave_count - 1;
	if (!text || !parse_u32(text, 0, U16_MAX, parent, why))
		return 0;
	for (i = 0; i < net->tag_count; i++) {
		if (!strcasecmp(net->tags[i].name, text)) {
			*parent = net->tags[i].position;
			found++;
		}
	}
	if (found != 1)
		return fail(why, -EINVAL, "parent: %s earlier section is [slave %.60s]",
			    found ? "more than one" : "no", text);
	return 0;
}

/**
 * network_add_options() - make a device from its options, and append it
 * @net: the description of the segment
 * @opts: the options, which may name a parent
 * @origin: as for device_from_options()
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_add_options(struct network *net, const struct device_options *opts,
			const char *origin, struct problem *why)
{
	bool placed = options_has(opts, OPTION_PARENT) || options_has(opts, OPTION_PARENT_PORT);
	struct device_desc dev;
	u32 parent = 0;
	int err;

	err = placed ? find_parent(net, opts->text[OPTION_PARENT], &parent, why) : 0;
	err = err ?: device_from_options(&dev, opts, origin, why);
	if (err)
		return err;
	dev.parent = parent;
	dev.parent_port = options_get(opts, OPTION_PARENT_PORT, placed);
	return network_add(net, &dev, why);
}

static int add_tag(struct network *net, const char *name, struct problem *why)
{
	struct network_tag *tags;

	if (!*name)
		return 0;
	tags = array_grow(net->tags, net->tag_count, sizeof(*tags));
	if (!tags)
		return fail_memory(why);
	net->tags = tags;
	tags[net->tag_count] = (struct network_tag){ strdup(name), net->slave_count - 1 };
	return tags[net->tag_count++].name ? 0 : fail_memory(why);
}

struct reader {
	struct network *net;
	const char *origin;	/* relative paths start from this file's folder */
	u32 seen;		/* a BIT() for each key of [segment]; NETWORK_KEYS is the format */
	bool had_segment;
};

static int read_setting(struct reader *reader, const struct inifile_item *item,
			struct problem *why)
{
	u32 key = 0;
	int err;

	while (key < NETWORK_KEYS && !inifile_key_is(item->name, network_keys[key]))
		key++;
	if (key == NETWORK_KEYS && !inifile_key_is(item->name, FORMAT_KEY))
		return fail(why, -EINVAL, "unknown key '%.60s' in [segment]", item->name);
	if (reader->seen & BIT(key))
		return fail(why, -EINVAL, "%s: given twice", item->name);
	reader->seen |= BIT(key);
	if (reader->seen & BIT(NETWORK_PORT0) && reader->seen & BIT(NETWORK_VETH))
		return fail(why, -EINVAL, "give port0 or veth, not both");
	if (reader->seen & BIT(NETWORK_PORT1) && reader->seen & BIT(NETWORK_VETH1))
		return fail(why, -EINVAL, "give port1 or veth1, not both");
	err = key < NETWORK_KEYS ? network_set(reader->net, key, item->value, why) : 0;
	if (!err && key == NETWORK_STATE)
		err = set_folder(reader->net, key, item->value, reader->origin, why);
	return err;
}

static int read_section(void *arg, const struct ini_section *section, struct problem *why)
{
	bool is_slave = !strcmp(section->kind, "slave");
	struct device_options opts = {};
	struct reader *reader = arg;
	u32 line = section->line, i;
	int err = 0;

	if (!is_slave && strcasecmp(section->head, "segment") != 0)
		err = fail(why, -EINVAL, "unknown section [%s]: there are [segment] and [slave]",
			   section->head);
	else if (!is_slave && reader->had_segment)
		err = fail(why, -EINVAL, "a file has one [segment]");
	reader->had_segment |= !is_slave;

	for (i = 0; i < section->count && !err; i++) {
		const struct inifile_item *item = &section->keys[i];

		err = is_slave ? options_set(&opts, item->name, item->value, why) :
				 read_setting(reader, item, why);
		if (err)
			line = item->line;
	}
	if (is_slave && !err)
		err = network_add_options(reader->net, &opts, reader->origin, why) ?:
		      add_tag(reader->net, section->argument, why);
	options_free(&opts);
	return err ? ini_fail_at(why, err, section->path, line) : 0;
}

/*
 * The format is checked first, since a newer file may have keys that are unknown
 * here. Unlike ini_check_format(), this looks at every format key of every [segment].
 */
static int check_format(const struct inifile *ini, const char *name, struct problem *why)
{
	const struct inifile_item *item;
	bool in_segment = false;
	int err = 0;

	for (item = ini->items; item < ini->items + ini->count && !err; item++) {
		if (!item->value)
			in_segment = !strcasecmp(item->name, "segment");
		else if (in_segment && inifile_key_is(item->name, FORMAT_KEY))
			err = ini_check_format_key(item, name, NETWORK_FORMAT, why);
	}
	return err;
}

/* Consumes @ini. */
static int read_file(struct network *net, struct inifile *ini, const char *name,
		     const char *origin, struct problem *why)
{
	struct reader reader = { .net = net, .origin = origin };
	int err;

	if (!ini->count)
		return fail(why, -EINVAL, "%s: the file has no sections", name);
	err = check_format(ini, name, why) ?:
	      ini_walk_sections(ini, name, INI_ANY_HEAD, read_section, &reader, why);
	inifile_free(ini);
	esi_forget();
	return err;
}

/**
 * network_load() - read a network file
 * @net: receives the contents; after an error it is only fit to free
 * @path: the file
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_load(struct network *net, const char *path, struct problem *why)
{
	struct inifile ini;

	return inifile_load(&ini, path, why) ?: read_file(net, &ini, path, path, why);
}

/**
 * network_parse() - read a network file from memory, as network_write() gave it
 * @net: receives the contents; after an error it is only fit to free
 * @text: the text
 * @len: its length
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_parse(struct network *net, const char *text, size_t len, struct problem *why)
{
	static const char name[] = "description";
	char *copy = strndup(text, len);
	struct inifile ini;
	int err;

	if (!copy)
		return fail_memory(why);
	err = inifile_parse(&ini, copy, name, why) ?: read_file(net, &ini, name, "", why);
	free(copy);
	return err;
}

static void write_item(const struct setting *item, void *file)
{
	inifile_put(file, item->key, item->text);
}

/**
 * network_write_device() - write the keys of one [slave] section
 * @dev: the device
 * @file: where to write
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_write_device(const struct device_desc *dev, FILE *file, struct problem *why)
{
	struct device_options opts;
	int err = device_to_options(dev, &opts, why);

	if (err)
		return err;
	options_for_each(&opts, write_item, file);
	options_free(&opts);
	return 0;
}

/**
 * network_write() - write a whole network file
 * @net: the description of the segment
 * @file: where to write
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int network_write(const struct network *net, FILE *file, struct problem *why)
{
	int err = 0;
	u32 i;

	fprintf(file, "[segment]\n%s = %u\n", FORMAT_KEY, NETWORK_FORMAT);
	for (i = 0; i < NETWORK_KEYS; i++)
		if (net->settings[i])
			inifile_put(file, network_keys[i], net->settings[i]);
	for (i = 0; i < net->device_count && !err; i++) {
		fputs("\n[slave]\n", file);
		err = network_write_device(&net->devices[i], file, why);
	}
	return err;
}

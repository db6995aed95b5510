// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Network files. */
#include <ctype.h>
#include <net/if.h>
#include <strings.h>

#include "ethercat/esi/esi.h"
#include "network.h"
#include "util/array.h"
#include "util/inifile.h"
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

static int add_tag(struct network *net, const char *head, struct problem *why)
{
	const char *name = head + strlen("slave");
	struct network_tag *tags;

	name += strspn(name, " \t");
	if (!*name)
		return 0;
	tags = array_grow(net->tags, net->tag_count, sizeof(*tags));
	if (!tags)
		return fail_memory(why);
	net->tags = tags;
	tags[net->tag_count] = (struct network_tag){ strdup(name), net->slave_count - 1 };
	return tags[net->tag_count++].name ? 0 : fail_memory(why);
}

/**
 * struct section - a section being read
 * @head: its first item
 * @end: the item after its last
 * @at: the item to blame for an error
 */
struct section {
	const struct inifile_item *head;
	const struct inifile_item *end;
	const struct inifile_item *at;
};

static int read_segment(struct network *net, struct section *s, const char *path,
			struct problem *why)
{
	u32 seen = 0;
	int key, err;

	for (s->at = s->head + 1; s->at < s->end; s->at++) {
		for (key = 0; key < NETWORK_KEYS; key++)
			if (inifile_key_is(s->at->name, network_keys[key]))
				break;
		if (key == NETWORK_KEYS && !inifile_key_is(s->at->name, FORMAT_KEY))
			return fail(why, -EINVAL, "unknown key '%.60s' in [segment]",
				    s->at->name);
		if (seen & BIT(key))
			return fail(why, -EINVAL, "%s: given twice", s->at->name);
		seen |= BIT(key);
		if (seen & BIT(NETWORK_PORT0) && seen & BIT(NETWORK_VETH))
			return fail(why, -EINVAL, "give port0 or veth, not both");
		if (seen & BIT(NETWORK_PORT1) && seen & BIT(NETWORK_VETH1))
			return fail(why, -EINVAL, "give port1 or veth1, not both");
		err = key < NETWORK_KEYS ? network_set(net, key, s->at->value, why) : 0;
		if (!err && key == NETWORK_STATE)
			err = set_folder(net, key, s->at->value, path, why);
		if (err)
			return err;
	}
	return 0;
}

static int read_slave(struct network *net, struct section *s, const char *path,
		      struct problem *why)
{
	const struct inifile_item *item;
	struct device_options opts = {};
	int err = 0;

	for (item = s->head + 1; item < s->end && !err; item++) {
		s->at = item;
		err = options_set(&opts, item->name, item->value, why);
	}
	if (!err) {
		s->at = s->head;
		err = network_add_options(net, &opts, path, why) ?: add_tag(net, s->head->name,
									    why);
	}
	options_free(&opts);
	return err;
}

static bool is_segment(const struct inifile_item *head)
{
	return !strcasecmp(head->name, "segment");
}

/* "[slave]", or "[slave TAG]". */
static bool is_slave(const struct inifile_item *head)
{
	return !strncasecmp(head->name, "slave", 5) &&
	       (!head->name[5] || isblank((u8)head->name[5]));
}

/* Before all else, since a newer file may have keys that are unknown here. */
static int check_format(const struct inifile *ini, struct section *s,
			struct problem *why)
{
	bool in_segment = false;
	u32 format;

	for (s->at = ini->items; s->at < ini->items + ini->count; s->at++) {
		if (!s->at->value)
			in_segment = is_segment(s->at);
		if (!s->at->value || !in_segment ||
		    !inifile_key_is(s->at->name, FORMAT_KEY))
			continue;
		if (parse_u32(s->at->value, 1, U32_MAX, &format, why))
			return fail_at(why, -EINVAL, FORMAT_KEY);
		if (format > NETWORK_FORMAT)
			return fail(why, -EPROTONOSUPPORT,
				    "format %u needs a newer softesc; this one reads format %u",
				    format, NETWORK_FORMAT);
	}
	return 0;
}

static int read_sections(struct network *net, const struct inifile *ini,
			 struct section *s, const char *path, struct problem *why)
{
	const struct inifile_item *last = ini->items + ini->count;
	bool had_segment = false;
	int err = 0;

	for (s->head = ini->items; s->head < last && !err; s->head = s->end) {
		s->at = s->head;
		if (s->head->value)
			return fail(why, -EINVAL, "'%.60s' is outside any section",
				    s->head->name);
		for (s->end = s->head + 1; s->end < last && s->end->value;)
			s->end++;

		if (is_slave(s->head))
			err = read_slave(net, s, path, why);
		else if (!is_segment(s->head))
			err = fail(why, -EINVAL,
				   "unknown section [%s]: there are [segment] and [slave]",
				   s->head->name);
		else if (had_segment)
			err = fail(why, -EINVAL, "a file has one [segment]");
		else
			err = read_segment(net, s, path, why);
		had_segment |= is_segment(s->head);
	}
	return err;
}

/* Consumes @ini. */
static int read_file(struct network *net, struct inifile *ini, const char *name,
		     const char *origin, struct problem *why)
{
	struct section section;
	int err;

	if (!ini->count)
		return fail(why, -EINVAL, "%s: the file has no sections", name);
	err = check_format(ini, &section, why) ?: read_sections(net, ini, &section, origin, why);
	if (err)
		problem_locate(why, "%s:%u", name, section.at->line);
	inifile_free(ini);
	esi_forget();
	return err;
}

int network_load(struct network *net, const char *path, struct problem *why)
{
	struct inifile ini;

	return inifile_load(&ini, path, why) ?: read_file(net, &ini, path, path, why);
}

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

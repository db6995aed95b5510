// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a ring file into a ring, and reads and writes configurations in the same format. */
#include <limits.h>
#include <net/if.h>
#include <unistd.h>

#include "priv.h"
#include "util/array.h"

/* The master has its own, closer limits. */
#define DURATION_MAX_NS		(86400 * NSEC_PER_SEC)
/* Another host must be scheduled before it can answer. */
#define REMOTE_TIMEOUT_NS	(100 * NSEC_PER_MSEC)
#define UART_BITS		10

/* The section [ring]. */
struct settings {
	struct t8_master_conf conf;
	u32 format;
	u32 loopback_word;
	bool start;
	char *name;
	char *expect;
	struct t8_carrier_conf carrier;
};

struct remote {
	struct t8_carrier_conf carrier;
	struct t8_where where;
};

/**
 * struct reader - a file on its way into a ring
 * @host: that ring
 * @settings: from [ring]
 * @has_timeout: those include receive-timeout
 * @stored: only the slaves count
 * @more: for other sections
 * @arg: of that
 */
struct reader {
	struct t8_host *host;
	struct settings settings;
	bool has_timeout;
	bool stored;
	t8_section_fn more;
	void *arg;
};

static int parse_carrier(const char *text, void *field, struct problem *why)
{
	static const struct t8_medium *const media[] = { &t8_ethernet, &t8_tty };
	struct t8_carrier_conf *conf = field;
	size_t len = strcspn(text, ":");
	u32 i;

	for (i = 0; i < ARRAY_SIZE(media); i++) {
		if (!text[len] || !text[len + 1] || len != strlen(media[i]->name) ||
		    strncasecmp(text, media[i]->name, len))
			continue;
		text += len + 1;
		if (strlen(text) >= (media[i] == &t8_tty ? PATH_MAX : IFNAMSIZ))
			return fail(why, -EINVAL, "the name '%.60s' is too long", text);
		free(conf->device);
		conf->medium = media[i];
		conf->device = strdup(text);
		return conf->device ? 0 : fail_memory(why);
	}
	return fail(why, -EINVAL, "'%.60s' is neither ethernet:INTERFACE nor tty:PATH", text);
}

#define KEY(key, kind, member)	INI_KEY(key, kind, struct settings, member)

static const struct ini_key ring_keys[] = {
	{ KEY("format", U32, format), .max = T8_FORMAT },
	{ KEY("name", OTHER, name), .parse = ini_parse_name },
	{ KEY("upstream", OTHER, carrier), .parse = parse_carrier },
	{ KEY("ring-id", U32, carrier.ring_id), .max = U16_MAX },
	{ KEY("baud", OTHER, carrier.baud), .parse = t8_tty_parse_baud },
	{ T8_SIZE_KEY("send-size", struct settings, send_size) },
	{ T8_SIZE_KEY("receive-size", struct settings, receive_size) },
	{ T8_SIZE_KEY("send-queue", struct settings, send_queue) },
	{ T8_SIZE_KEY("receive-queue", struct settings, receive_queue) },
	/* From here on, they are the master's. */
	{ KEY("cycle", DURATION, conf.update_ns), .max = DURATION_MAX_NS },
	{ KEY("bus-timeout", DURATION, conf.bus_timeout_ns), .max = DURATION_MAX_NS },
	{ KEY("receive-timeout", DURATION, conf.receive_timeout_ns), .max = DURATION_MAX_NS },
	{ KEY("retry", DURATION, conf.retry_ns), .max = DURATION_MAX_NS },
	{ KEY("start", BOOL, start) },
	{ KEY("triggered", BOOL, conf.triggered) },
	{ KEY("loopback-word", U32, loopback_word), .max = U16_MAX },
	{ KEY("max-spa-retry", U32, conf.pdl.max_spa_retry), .max = U32_MAX },
	{ KEY("max-swa-count", U32, conf.pdl.max_swa_count), .max = U32_MAX },
	{ KEY("add-wait", U32, conf.pdl.add_wait), .max = U32_MAX },
	{ KEY("expect", STRING, expect), .min = 1, .max = PATH_MAX - 1 },
	{}
};

static const struct ini_key remote_keys[] = {
	{ INI_KEY("carrier", OTHER, struct remote, carrier), .parse = parse_carrier,
	  .required = true },
	{ INI_KEY("ring-id", U32, struct remote, carrier.ring_id), .max = U16_MAX },
	{ INI_KEY("baud", OTHER, struct remote, carrier.baud), .parse = t8_tty_parse_baud },
	{ INI_KEY("level", U32, struct remote, where.level), .max = T8_LEVELS_MAX - 1 },
	{ INI_KEY("branch", BOOL, struct remote, where.branch) },
	{}
};

/* Makes *@name relative to the folder of @path. */
static int put_beside(char **name, const char *path, struct problem *why)
{
	const char *slash = strrchr(path, '/');
	char *joined;

	if (**name == '/' || !slash)
		return 0;
	if (asprintf(&joined, "%.*s/%s", (int)(slash - path), path, *name) < 0)
		return fail_memory(why);
	free(*name);
	*name = joined;
	return 0;
}

/* A tty may be opened again after a daemon has left its folder. */
static int make_absolute(char **name, const char *path, struct problem *why)
{
	int err = put_beside(name, path, why);
	char here[PATH_MAX + 1] = "";

	if (err || **name == '/')
		return err;
	if (!getcwd(here, PATH_MAX))
		return fail_errno(why, "the current folder");
	here[strlen(here)] = '/';
	return put_beside(name, here, why);
}

static int add_carrier(struct t8_host *host, struct t8_carrier_conf *conf, bool upstream,
		       const struct ini_section *section, struct problem *why)
{
	const char *key = upstream ? "upstream" : "carrier";
	bool is_tty = conf->medium == &t8_tty;
	int err;
	u32 i;

	if (!is_tty && !upstream && ini_find(section, "baud"))
		return t8_refuse(section, "baud", why, "baud is only for a tty");
	if (host->nr_carriers - !host->ring.master == T8_REMOTES_MAX)
		return t8_refuse(section, NULL, why, "a host has at most %u remote parts",
				 T8_REMOTES_MAX);
	err = is_tty ? make_absolute(&conf->device, section->path, why) : 0;
	if (err)
		return err;
	for (i = 0; i < host->nr_carriers; i++) {
		const struct t8_carrier_conf *other = &host->carriers[i]->conf;

		if (other->medium == conf->medium && !strcmp(other->device, conf->device) &&
		    (is_tty || other->ring_id == conf->ring_id))
			return t8_refuse(section, key, why, "%.60s is already a carrier%s",
					 conf->device, is_tty ? "" : ": give another ring-id");
	}
	host->carriers[i] = t8_carrier_new(conf, upstream);
	if (!host->carriers[i])
		return fail_memory(why);
	host->nr_carriers++;
	return 0;
}

static void default_settings(struct settings *settings)
{
	*settings = (struct settings){
		.conf = t8_master_defaults,
		.loopback_word = t8_master_defaults.loopback_word,
		.start = true,
		.carrier.baud = T8_BAUD_DEFAULT,
	};
}

static void free_settings(struct settings *settings)
{
	free(settings->name);
	free(settings->expect);
	free(settings->carrier.device);
}

static const char *check_settings(struct settings *settings)
{
	settings->conf.loopback_word = settings->loopback_word;
	return t8_master_conf_check(&settings->conf);
}

/* The master knows the ranges. The key at fault is the first that brings on its @cause. */
static int refuse_settings(const struct ini_section *section, const char *cause,
			   struct problem *why)
{
	struct ini_section part = *section;
	struct settings trial;
	u32 line = section->line;

	default_settings(&trial);
	for (part.count = 1; part.count <= section->count; part.count++) {
		if (!ini_read(&part, ring_keys, &trial, why) && check_settings(&trial) == cause) {
			line = part.keys[part.count - 1].line;
			break;
		}
	}
	free_settings(&trial);
	problem_set(why, "%s", cause);
	return ini_fail_at(why, -EINVAL, section->path, line);
}

static int be_a_part(struct reader *reader, const struct ini_section *section, struct problem *why)
{
	const struct ini_key *key = ring_keys;

	while (strcmp(key->name, "cycle"))
		key++;
	for (; key->name; key++)
		if (ini_find(section, key->name))
			return t8_refuse(section, key->name, why,
					 "%s is for the master, and with upstream this host has none",
					 key->name);
	return add_carrier(reader->host, &reader->settings.carrier, true, section, why);
}

static int read_expected(struct reader *reader, const struct ini_section *section,
			 struct problem *why)
{
	char **path = &reader->settings.expect;
	struct t8_host *host = reader->host;
	int err;

	host->expected = malloc(sizeof(*host->expected));
	if (!host->expected)
		return fail_memory(why);
	err = put_beside(path, section->path, why) ?:
	      t8_configuration_load(host->expected, *path, why);
	if (!err && !host->expected->count)
		err = fail(why, -EINVAL, "%s has no slave", *path);
	if (err) {
		problem_locate(why, "expect");
		t8_refuse_at(section, "expect", why);
	}
	return err;
}

static int read_ring(void *arg, const struct ini_section *section, struct problem *why)
{
	struct reader *reader = arg;
	struct settings *settings = &reader->settings;
	const char *cause;
	int err;

	if (strcmp(section->kind, "ring"))
		return 0;
	if (*section->argument)
		return t8_refuse(section, NULL, why,
				 "[ring] takes no name in its head: use the key name");
	err = ini_read(section, ring_keys, settings, why);
	if (err)
		return err;
	cause = check_settings(settings);
	if (cause)
		return refuse_settings(section, cause, why);
	reader->has_timeout = ini_find(section, "receive-timeout");
	if (reader->stored)
		return 0;
	if (settings->carrier.medium)
		return be_a_part(reader, section, why);
	return settings->expect ? read_expected(reader, section, why) : 0;
}

static int check_tag(const struct reader *reader, const struct ini_section *section,
		     struct problem *why)
{
	const char *tag = section->argument;
	char *copy = NULL;
	u32 number;
	int err;

	if (!*tag)
		return 0;
	err = ini_parse_name(tag, &copy, why);
	free(copy);
	if (err)
		return t8_refuse_at(section, NULL, why);
	if (!parse_u32(tag, 0, U32_MAX, &number, why))
		return t8_refuse(section, NULL, why, "the tag '%s' looks like a place", tag);
	if (!t8_ring_find(&reader->host->ring, tag, &number, why))
		return t8_refuse(section, NULL, why, "the tag '%s' is already in use", tag);
	return 0;
}

static int settle_level(const struct t8_host *host, const struct ini_section *section,
			struct t8_where *where, struct problem *why)
{
	u32 last = host->nr_places ? t8_tree_level(host->ring.tree, host->nr_places - 1) : 0;

	if (!ini_find(section, "level"))
		where->level = last + where->branch;
	else if (where->branch && where->level != last + 1)
		return t8_refuse(section, "branch", why, "a branch here is at level %u", last + 1);
	return 0;
}

/* Returns the place. */
static int add_place(struct t8_host *host, const struct ini_section *section, u32 level,
		     const struct t8_slave_conf *conf, struct problem *why)
{
	struct t8_place *places = array_grow(host->places, host->nr_places, sizeof(*places));
	const char *cause = NULL;
	int place;

	if (!places)
		return fail_memory(why);
	host->places = places;
	place = t8_tree_add(host->ring.tree, level, conf, &cause);
	if (place == -ENOMEM)
		return fail_memory(why);
	if (place == -ENOSPC)
		return t8_refuse(section, "count", why, "%s", cause);
	if (place < 0)
		return t8_refuse(section, ini_find(section, "level") ? "level" : "branch", why,
				 "%s", cause);
	places[host->nr_places++] = (struct t8_place){ .tag = strdup(section->argument) };
	return places[place].tag ? place : fail_memory(why);
}

static int read_slave(struct reader *reader, const struct ini_section *section,
		      struct problem *why)
{
	struct t8_host *host = reader->host;
	struct t8_slave_section slave;
	int place, err;

	err = check_tag(reader, section, why) ?:
	      t8_slave_read(&slave, section, &reader->settings.conf.pdl, why) ?:
	      settle_level(host, section, &slave.where, why);
	if (err)
		return err;
	while (slave.count--) {
		place = add_place(host, section, slave.where.level, &slave.conf, why);
		if (place < 0)
			return place;
		memcpy(t8_slave_inputs(t8_tree_slave(host->ring.tree, place)), slave.inputs.data,
		       slave.inputs.len);
	}
	return 0;
}

static int read_remote(struct reader *reader, const struct ini_section *section,
		       struct problem *why)
{
	struct remote remote = {
		.carrier.ring_id = reader->settings.carrier.ring_id,
		.carrier.baud = reader->settings.carrier.baud,
	};
	struct t8_host *host = reader->host;
	int place, err;

	if (reader->stored)
		return t8_refuse(section, NULL, why,
				 "a stored configuration lists every slave, and so has no [remote]");
	err = check_tag(reader, section, why) ?: ini_read(section, remote_keys, &remote, why) ?:
	      settle_level(host, section, &remote.where, why) ?:
	      add_carrier(host, &remote.carrier, false, section, why);
	free(remote.carrier.device);
	place = err ?: add_place(host, section, remote.where.level, NULL, why);
	if (place < 0)
		return place;
	host->places[place].carrier = host->carriers[host->nr_carriers - 1];
	return 0;
}

static int read_section(void *arg, const struct ini_section *section, struct problem *why)
{
	struct reader *reader = arg;
	int err;

	if (!strcmp(section->kind, "slave"))
		return read_slave(reader, section, why);
	if (!strcmp(section->kind, "remote"))
		return read_remote(reader, section, why);
	if (!strcmp(section->kind, "ring"))
		return 0;
	err = reader->more ? reader->more(reader->arg, section, why) : 1;
	if (err <= 0)
		return err;
	return t8_refuse(section, NULL, why,
			 "unknown section [%.60s]: a ring has [ring], [slave] and [remote]",
			 section->kind);
}

/* Long enough for the longest sequence to cross each of our carriers, both ways. */
static u64 receive_timeout(const struct t8_host *host)
{
	u64 ns = 0;
	u32 i;

	for (i = 0; i < host->nr_carriers; i++) {
		const struct t8_carrier_conf *conf = &host->carriers[i]->conf;

		if (conf->medium == &t8_tty)
			ns += 2 * T8_RECORD_MAX * UART_BITS * NSEC_PER_SEC / conf->baud;
	}
	if (host->nr_carriers)
		ns += REMOTE_TIMEOUT_NS;
	return max(ns, t8_master_defaults.receive_timeout_ns);
}

static int read_all(struct reader *reader, const struct inifile *ini, const char *path,
		    struct problem *why)
{
	struct settings *settings = &reader->settings;
	struct t8_host *host = reader->host;
	const char *cause;
	int err;

	/* [ring] comes first wherever it stands, since the others take defaults from it. */
	err = ini_check_format(ini, path, "ring", T8_FORMAT, why) ?:
	      ini_walk_sections(ini, path, "slave", read_ring, reader, why);
	if (err)
		return err;
	if (!reader->stored && !settings->carrier.medium) {
		host->ring.master = t8_master_new();
		if (!host->ring.master)
			return fail_memory(why);
	}
	err = ini_walk_sections(ini, path, "slave", read_section, reader, why);
	if (err || reader->stored)
		return err;
	if (!host->nr_places)
		return fail(why, -EINVAL, "%s: there is no [slave] and no [remote]", path);
	swap(host->ring.name, settings->name);
	host->run = settings->start;
	if (!host->ring.master)
		return 0;
	if (!reader->has_timeout)
		settings->conf.receive_timeout_ns = receive_timeout(host);
	cause = check_settings(settings);
	if (cause)
		return fail(why, -EINVAL, "%s: %s", path, cause);
	return t8_master_set(host->ring.master, &settings->conf);
}

static int read_file(struct reader *reader, const struct inifile *ini, const char *path,
		     struct problem *why)
{
	int err;

	reader->host = t8_host_new();
	if (!reader->host)
		return fail_memory(why);
	default_settings(&reader->settings);
	err = read_all(reader, ini, path, why);
	free_settings(&reader->settings);
	if (err)
		t8_ring_free(&reader->host->ring);
	return err;
}

/**
 * t8_ring_new() - make a ring from its file, without opening anything
 * @ring: receives the ring, or NULL after an error
 * @ini: the parsed ring file
 * @path: the file's name
 * @more: reads the sections that are not the ring's own; may be NULL
 * @arg: passed to @more
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
int t8_ring_new(struct t8_ring **ring, const struct inifile *ini, const char *path,
		t8_section_fn more, void *arg, struct problem *why)
{
	struct reader reader = { .more = more, .arg = arg };
	int err = read_file(&reader, ini, path, why);

	*ring = err ? NULL : &reader.host->ring;
	return err;
}

/* Those of t8ctl's gateway. Any other may be a misspelt [slave]. */
static int skip_gateway(void *arg, const struct ini_section *section, struct problem *why)
{
	return strcmp(section->kind, "ethercat") && strcmp(section->kind, "map");
}

/**
 * t8_configuration_read() - take a configuration from the slaves of a parsed ring file
 * @configuration: receives the slaves
 * @ini: the parsed ring file
 * @path: the file's name, for errors
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
int t8_configuration_read(struct t8_configuration *configuration, const struct inifile *ini,
			  const char *path, struct problem *why)
{
	struct reader reader = { .stored = true, .more = skip_gateway };
	int err = read_file(&reader, ini, path, why);
	const struct t8_tree *tree;
	u32 i;

	if (err)
		return err;
	tree = reader.host->ring.tree;
	configuration->count = t8_tree_count(tree);
	for (i = 0; i < configuration->count; i++) {
		configuration->slaves[i].code = t8_slave_conf(t8_tree_slave(tree, i))->code;
		configuration->slaves[i].level = t8_tree_level(tree, i);
	}
	t8_ring_free(&reader.host->ring);
	return 0;
}

/**
 * t8_configuration_load() - read a configuration from a ring file
 * @configuration: receives the slaves
 * @path: the file
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
int t8_configuration_load(struct t8_configuration *configuration, const char *path,
			  struct problem *why)
{
	struct inifile ini;
	int err;

	err = inifile_load(&ini, path, why) ?:
	      t8_configuration_read(configuration, &ini, path, why);
	inifile_free(&ini);
	return err;
}

/**
 * t8_configuration_write() - write a configuration as a ring file
 * @file: the stream, which the caller checks for errors
 * @configuration: the slaves
 */
void t8_configuration_write(FILE *file, const struct t8_configuration *configuration)
{
	u32 i;

	fprintf(file, "[ring]\nformat = %u\n", T8_FORMAT);
	for (i = 0; i < configuration->count; i++) {
		const struct t8_entry *slave = &configuration->slaves[i];

		fprintf(file, "\n# %u: %s\n[slave]\ncode = 0x%04x\nlevel = %u\n", i + 1,
			t8_code_class(slave->code), slave->code, slave->level);
	}
}

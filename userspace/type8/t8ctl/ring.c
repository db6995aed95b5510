// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The commands on a ring as a whole: up, down, list, show, monitor and bus. */
#include "host.h"
#include "t8ctl.h"

#define KEYWORDS_MAX	16

static const struct daemon_kind kind = {
	.noun = "ring",
	.prefix = "softesc/type8/",
	.process = "softesc-type8",
};

int t8ctl_ask(const struct cli_args *args, const char *command, struct json_object *request,
	      struct json_object **reply, struct problem *why)
{
	u64 timeout_ns = 0;
	int err = cli_duration(args, OPT_TIMEOUT, 3600 * NSEC_PER_SEC, &timeout_ns, why);

	if (err) {
		json_object_put(request);
		return err;
	}
	if (!request)
		request = js_new();
	js_string(request, "position", args->options[OPT_POSITION]);
	js_bool(request, "slave", args->options[OPT_SLAVE]);
	js_uint(request, "timeout_ms", DIV_ROUND_UP(timeout_ns, NSEC_PER_MSEC));
	return daemon_ask(&kind, args->options[OPT_NAME], command, request, reply, why);
}

int t8ctl_list(const struct cli_args *args, const char *command, struct json_object *request,
	       const char *key, void (*print)(struct json_object *item), struct problem *why)
{
	struct json_object *reply, *item;
	int err = t8ctl_ask(args, command, request, &reply, why);

	if (err)
		return err;
	daemon_print_json(NULL, js_get(reply, key));
	if (!out_is_json())
		js_for_each(item, js_get(reply, key))
			print(item);
	json_object_put(reply);
	return 0;
}

int t8ctl_read_keywords(const struct cli_args *args, const char *kind, const struct ini_key *keys,
			void *to, struct problem *why)
{
	struct inifile_item items[KEYWORDS_MAX];
	struct ini_section section = { .kind = kind, .keys = items, .count = args->count / 2 };
	size_t i;

	if (args->count % 2)
		return fail_usage(why, "'%.60s' needs a value", args->operands[args->count - 1]);
	if (section.count > KEYWORDS_MAX)
		return fail_usage(why, "too many keywords");
	for (i = 0; i < section.count; i++)
		items[i] = (struct inifile_item){
			.name = args->operands[2 * i], .value = args->operands[2 * i + 1],
		};
	return ini_read(&section, keys, to, why) ? CLI_USAGE : 0;
}

void t8ctl_print_slave(struct json_object *item)
{
	if (js_get_uint(item, "position"))
		out_text("%3llu", js_get_uint(item, "position"));
	else
		out_text("  -");
	if (js_get(item, "tag"))
		out_string(NULL, " ", js_get_string(item, "tag"));
}

static void print_ring(struct json_object *status)
{
	if (out_is_json()) {
		daemon_print_json(NULL, status);
		return;
	}
	out_string(NULL, "", js_get_string(status, "name"));
	if (js_get_bool(status, "master"))
		out_string(NULL, ": master, ", js_get_string(status, "state"));
	else
		out_text(": part of another host's ring");
	out_text(", %llu slaves here, pid %llu", js_get_uint(status, "local_slaves"),
		 js_get_uint(status, "pid"));
	if (js_get(status, "problem"))
		out_string(NULL, "; ", js_get_string(status, "problem"));
	out_text("\n");
}

/* The options override the file's [ring], and each operand is one more [slave]. */
static int describe(struct inifile *ini, const struct cli_args *args, struct problem *why)
{
	const char *file = args->options[OPT_FILE], *name = args->options[OPT_NAME];
	int err;
	u32 i;

	if (!file && !args->count)
		return fail_usage(why, "give a SLAVE, such as in-bits=16, or a ring file");
	err = daemon_load(args, ini, why);
	if (!err && name)
		err = ini_override(ini, "ring", "name", name, why);
	for (i = 0; i < args->count && !err; i++)
		err = ini_append_pairs(ini, "slave", args->operands[i], why);
	return err;
}

int cmd_up(const struct cli_args *args, struct problem *why)
{
	struct daemon_conf conf = { .kind = &kind, .ops = &host_ops, .print = print_ring };
	const char *file = args->options[OPT_FILE];
	struct host *host = NULL;
	struct inifile ini = {};
	int err;

	err = describe(&ini, args, why) ?: host_new(&host, &ini, file ?: "options", why);
	inifile_free(&ini);
	if (err)
		return err == -EINVAL && !file ? CLI_USAGE : err;
	conf.name = host->ring->name;
	conf.arg = host;
	return daemon_up(&conf, args, why);
}

int cmd_down(const struct cli_args *args, struct problem *why)
{
	return daemon_down(&kind, args, why);
}

int cmd_list(const struct cli_args *args, struct problem *why)
{
	return daemon_list(&kind, args->options[OPT_NAME], print_ring, why);
}

int cmd_show(const struct cli_args *args, struct problem *why)
{
	return daemon_show(&kind, args->options[OPT_NAME], why);
}

int cmd_monitor(const struct cli_args *args, struct problem *why)
{
	return daemon_monitor(&kind, args, why);
}

static int cmd_start(const struct cli_args *args, struct problem *why)
{
	return t8ctl_ask(args, "start", NULL, NULL, why);
}

static int cmd_stop(const struct cli_args *args, struct problem *why)
{
	return t8ctl_ask(args, "stop", NULL, NULL, why);
}

static int cmd_trigger(const struct cli_args *args, struct problem *why)
{
	return t8ctl_ask(args, "trigger", NULL, NULL, why);
}

const struct cli_command bus_verbs[] = {
	{ .name = "start", .summary = "run data cycles", .run = cmd_start, .options = OPT(NAME) },
	{ .name = "stop", .summary = "run no more", .run = cmd_stop, .options = OPT(NAME) },
	{ .name = "trigger", .summary = "run one, if the ring's cycles are triggered",
	  .run = cmd_trigger, .options = OPT(NAME) },
	{}
};

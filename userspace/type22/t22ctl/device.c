// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The commands on a device as a whole: up, down, list, show and monitor. */
#include "t22ctl.h"
#include "type22/node.h"

static const struct daemon_kind kind = {
	.noun = "device",
	.prefix = "softesc/type22/",
	.process = "softesc-type22",
};

static int start(void *node, struct daemon *daemon, u64 now, struct problem *why)
{
	t22_node_listen(node, daemon_report, daemon);
	return t22_node_start(node, NULL, now, why) ?: t22_node_fd(node);
}

static int step(void *node, u64 now, u64 *due, struct problem *why)
{
	*due = t22_node_step(node, now);
	return t22_node_has_ended(node) ? fail(why, -ENODEV, "port 0 has gone") : 0;
}

static void serve(void *node, struct request *request, u64 now)
{
	t22_node_request(node, request, now);
}

static void stop(void *node)
{
	t22_node_free(node);
}

static const struct daemon_ops ops = {
	.start = start,
	.step = step,
	.request = serve,
	.stop = stop,
};

static void print_device(struct json_object *status)
{
	struct json_object *link = js_get(status, "link");

	if (out_is_json()) {
		daemon_print_json(NULL, status);
		return;
	}
	out_string(NULL, "", js_get_string(status, "name"));
	out_string(NULL, ": ", js_get_string(status, "role"));
	if (link) {
		out_string(NULL, " ", js_get_string(link, "mac"));
		out_string(NULL, ", hook ", js_get_string(link, "hook"));
		if (js_get_bool(status, "running"))
			out_text(", address %llu", js_get_uint(status, "address"));
		else
			out_text(", not cycling");
	}
	out_text(", pid %llu\n", js_get_uint(status, "pid"));
}

/* The options override the file's [device]. */
static int describe(struct inifile *ini, const struct cli_args *args, struct problem *why)
{
	static const u32 keys[] = { OPT_NAME, OPT_PORT0, OPT_PORT1, OPT_HOOK };
	int err = daemon_load(args, ini, why);
	u32 i;

	for (i = 0; i < ARRAY_SIZE(keys) && !err; i++)
		if (args->options[keys[i]])
			err = ini_override(ini, "device", cli_option(args->program, keys[i])->name,
					   args->options[keys[i]], why);
	if (!err && args->options[OPT_ROOT])
		err = ini_override(ini, "device", "role", "root", why);
	return err;
}

int cmd_up(const struct cli_args *args, struct problem *why)
{
	struct daemon_conf conf = { .kind = &kind, .ops = &ops, .print = print_device };
	const char *file = args->options[OPT_FILE];
	struct t22_node *node = NULL;
	struct inifile ini = {};
	int err;

	err = describe(&ini, args, why) ?: t22_node_new(&node, &ini, file ?: "options", why);
	inifile_free(&ini);
	if (err == -EDESTADDRREQ || (err == -EINVAL && !file))
		return CLI_USAGE;
	if (err)
		return err;
	conf.name = node->name;
	conf.arg = node;
	return daemon_up(&conf, args, why);
}

int cmd_down(const struct cli_args *args, struct problem *why)
{
	return daemon_down(&kind, args, why);
}

int cmd_list(const struct cli_args *args, struct problem *why)
{
	return daemon_list(&kind, args->options[OPT_NAME], print_device, why);
}

int cmd_show(const struct cli_args *args, struct problem *why)
{
	return daemon_show(&kind, args->options[OPT_NAME], why);
}

int cmd_monitor(const struct cli_args *args, struct problem *why)
{
	return daemon_monitor(&kind, args, why);
}

int t22ctl_ask(const struct cli_args *args, const char *command, struct json_object *request,
	       struct json_object **reply, struct problem *why)
{
	if (!request)
		request = js_new();
	js_string(request, "address", args->options[OPT_ADDRESS]);
	js_string(request, "peer", args->options[OPT_PEER]);
	return daemon_ask(&kind, args->options[OPT_NAME], command, request, reply, why);
}

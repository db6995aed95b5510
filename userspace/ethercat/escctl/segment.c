// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl up`, `down` and `list` create, remove and list segments. */
#include <inttypes.h>
#include <poll.h>

#include "clone.h"
#include "firmware.h"
#include "ipc/stop.h"

/* The options that override a network file's [segment]. */
static const u32 setting_options[NETWORK_KEYS] = {
	[NETWORK_NAME] = OPT_NAME,
	[NETWORK_PORT0] = OPT_PORT0,
	[NETWORK_VETH] = OPT_VETH,
	[NETWORK_PORT1] = OPT_PORT1,
	[NETWORK_VETH1] = OPT_VETH1,
	[NETWORK_HOOK] = OPT_HOOK,
	[NETWORK_BUSY_POLL] = OPT_BUSY_POLL,
	[NETWORK_EXCLUSIVE] = OPT_EXCLUSIVE,
	[NETWORK_STATE] = OPT_STATE,
};

static int add_argument(struct network *net, const char *arg, struct problem *why)
{
	struct device_options opts = {};
	int err;

	if (options_parse(&opts, arg, why))
		err = fail_at(why, CLI_USAGE, "%.200s", arg);
	else
		err = network_add_options(net, &opts, NULL, why);
	options_free(&opts);
	return err;
}

static int describe(struct network *net, const struct cli_args *args,
		    struct problem *why)
{
	const char *file = args->options[OPT_FILE], *value;
	int err;
	u32 i;

	if (args->options[OPT_PORT0] && args->options[OPT_VETH])
		return fail_usage(why, "give --port0 or --veth, not both");
	if (args->options[OPT_PORT1] && args->options[OPT_VETH1])
		return fail_usage(why, "give --port1 or --veth1, not both");
	if (!file && !args->count)
		return fail_usage(why, "give a DEVICE, such as io, or a network file");
	err = file ? network_load(net, file, why) : 0;
	for (i = 0; i < NETWORK_KEYS && !err; i++) {
		value = args->options[setting_options[i]];
		if (value && network_set(net, i, network_is_switch(i) ? "yes" : value, why))
			err = CLI_USAGE;
	}
	for (i = 0; i < args->count && !err; i++)
		err = add_argument(net, args->operands[i], why);
	if (!err && !net->slave_count)
		return fail(why, -EINVAL, "%s: the file has no [slave]", file);
	return err;
}

static char *label_of(const struct device_desc *dev)
{
	return label_make(dev->name, dev->firmware.model != FIRMWARE_NONE);
}

/* The hooks that `auto` passed over, or why XDP is not native. */
struct skipped {
	struct problem causes[8];
	u32 hooks[8];
	u32 count;
};

static void note_skipped(unsigned int hook, const char *cause, void *data)
{
	struct skipped *skipped = data;

	if (skipped->count == ARRAY_SIZE(skipped->hooks))
		return;
	problem_set(&skipped->causes[skipped->count], "%s", cause);
	skipped->hooks[skipped->count++] = hook;
}

/* Names the hooks from @at on that share a cause, as in "xdp, tc or rx". Returns the next. */
static u32 name_skipped(const struct skipped *skipped, u32 at, struct problem *names)
{
	u32 end = at + 1, i;

	while (end < skipped->count && !strcmp(skipped->causes[end].text, skipped->causes[at].text))
		end++;
	problem_set(names, "%s", softesc_hook_name(skipped->hooks[at]));
	for (i = at + 1; i < end; i++) {
		struct problem before = *names;

		problem_set(names, "%s%s%s", before.text, i + 1 < end ? ", " : " or ",
			    softesc_hook_name(skipped->hooks[i]));
	}
	return end;
}

static int start(struct softesc **seg, const struct network *net,
		 struct skipped *skipped, struct problem *why)
{
	struct softesc_conf conf = {
		.size = sizeof(conf),
		.name = net->settings[NETWORK_NAME],
		.port0 = net->settings[NETWORK_PORT0],
		.veth = net->settings[NETWORK_VETH],
		.hook = softesc_hook_parse(net->settings[NETWORK_HOOK] ?: "auto"),
		.skipped = note_skipped,
		.arg = skipped,
		.flags = (net->settings[NETWORK_BUSY_POLL] ? SOFTESC_BUSY_POLL : 0) |
			 (net->settings[NETWORK_EXCLUSIVE] ? SOFTESC_EXCLUSIVE : 0),
		.port1 = net->settings[NETWORK_PORT1],
		.veth1 = net->settings[NETWORK_VETH1],
	};

	if (!conf.port0 && !conf.veth)
		return fail_usage(why, "give an interface with --port0, or make one with --veth");

	return launch(seg, conf, net, label_of, why);
}

static void print_port1(const struct softesc_iface *port1)
{
	out_string("port1", "; port 1 is ", port1->name);
	out_json_bool("xdp_generic1", port1->xdp_generic);
	out_json_bool("tcx1", port1->tcx);
	out_json_bool("carrier1", port1->carrier);
	out_text("%s", port1->carrier ? "" : ", no carrier");
	if (port1->veth)
		out_string("veth1", ", its far end ", port1->veth);
}

static void print_firmware(const struct softesc_info *info)
{
	struct resident resident;

	resident_hold(&resident, info);
	if (resident.socket >= 0) {
		out_uint("firmware_pid", ", firmware pid %d", resident.pid);
	} else if (firmware_has_died(info)) {
		out_json_bool("firmware_died", true);
		out_text(", its firmware has died");
	}
	resident_let_go(&resident);
}

static void print_segment(const struct softesc_info *info)
{
	const struct softesc_iface *port0 = info->port0;

	out_string("name", "", info->name);
	out_json_uint("id", info->id);
	out_uint("slaves", ": %u slave", info->slaves);
	out_text("%s", info->slaves == 1 ? "" : "s");
	out_string("port0", " on ", port0->name);
	out_string("hook", ", hook ", softesc_hook_name(info->hook));
	if (info->pid)
		out_uint("pid", " (pid %u)", info->pid);
	out_json_bool("busy_poll", info->flags & SOFTESC_BUSY_POLL);
	out_text("%s", info->flags & SOFTESC_BUSY_POLL ? ", polling" : "");
	out_json_bool("xdp_generic", port0->xdp_generic);
	out_json_bool("tcx", port0->tcx);
	out_json_bool("carrier", port0->carrier);
	out_text("%s%s%s", port0->xdp_generic ? " (generic)" : "", port0->tcx ? " (tcx)" : "",
		 port0->carrier ? "" : ", no carrier");
	out_json_bool("exclusive", info->flags & SOFTESC_EXCLUSIVE);
	out_text("%s", info->flags & SOFTESC_EXCLUSIVE ? ", exclusive" : "");
	print_firmware(info);
	if (port0->veth)
		out_string("veth", "; the master uses ", port0->veth);
	if (info->port1)
		print_port1(info->port1);
	out_text("\n");
}

static int print_warning(const struct softesc_iface *port, const char *text, void *unused)
{
	out_object(NULL);
	out_text("  warning: ");
	if (port)
		out_string("port", "", port->name);
	out_string("text", port ? ": " : "", text);
	out_text("\n");
	out_close();
	return 0;
}

/* A failure to inspect the ports must not hide the segment, so it is a warning too. */
static void print_warnings(const struct softesc_info *info)
{
	out_array("warnings");
	if (softesc_for_each_warning(info, print_warning, NULL))
		print_warning(NULL, softesc_error(), NULL);
	out_close();
}

static void warn_of_no_carrier(const struct softesc_iface *port)
{
	if (port && !port->carrier)
		cli_warn("%s has no carrier; the slaves will answer there once it has", port->name);
}

static void print_started(const struct softesc_info *info, const struct skipped *skipped)
{
	const char *not = info->port0->xdp_generic ? "  not native " : "  not ";
	struct problem names;
	u32 i, next;

	out_object(NULL);
	print_segment(info);
	out_array("skipped");
	for (i = 0; i < skipped->count; i = next) {
		next = out_is_json() ? i + 1 : name_skipped(skipped, i, &names);
		out_object(NULL);
		out_string("hook", not,
			   out_is_json() ? softesc_hook_name(skipped->hooks[i]) : names.text);
		out_string("cause", ": ", skipped->causes[i].text);
		out_text("\n");
		out_close();
	}
	out_close();
	print_warnings(info);
	out_close();
	fflush(stdout);
}

/* A segment that `up` has made. */
struct started {
	struct softesc *seg;
	char name[SOFTESC_NAME_MAX + 1];
	struct resident resident;
	struct control_links links;	/* in the foreground, to its log */
};

static int follow_log(struct started *up, const struct softesc_info *info, struct problem *why)
{
	struct control_item request = { .what = CONTROL_FOLLOW };
	int err = control_connect(&up->links, info, true, why);
	struct control_message reply;

	if (err || !up->links.count)
		return err;
	return control_ask(up->links.all, &request, 1, &reply, why) ?:
	       each_item(&reply, log_to_stderr, NULL, why);
}

/* Returns once a signal comes, or someone else takes the segment down. */
static int stay(struct started *up, int stop, struct problem *why)
{
	struct pollfd fds[] = {
		{ .fd = stop, .events = POLLIN }, { .events = POLLIN },
		{ .fd = up->links.count ? up->links.all->fd : -1, .events = POLLIN },
	};
	bool look = true, died = false, lost = false;
	const struct softesc_event *event;
	const struct softesc_info *info;
	struct softesc_monitor *mon;
	int err;

	err = from_library(softesc_monitor_open(&mon), why);
	if (err)
		return err;
	fds[1].fd = softesc_monitor_fd(mon);
	while (!err && !stop_requested(stop)) {
		if (died || (look && softesc_info(up->seg, &info) == -ENODEV))
			break;
		if (lost) {
			err = fail(why, -ECONNRESET, "the segment's firmware has died");
			break;
		}
		if (poll(fds, ARRAY_SIZE(fds), -1) < 0 && errno != EINTR) {
			err = fail_errno(why, "poll");
			break;
		}
		lost = up->links.count && link_drain(up->links.all, log_to_stderr, NULL, why);
		look = lost;
		while ((err = softesc_monitor_next(mon, &event, 0)) > 0) {
			look |= event->type != SOFTESC_EVENT_SLAVE;
			died |= is_death(event) && !strcmp(event->name, up->name);
		}
		err = from_library(err, why);
	}
	softesc_monitor_close(mon);
	return died ? fail(why, -ECONNRESET, "the segment's engine has died") : err;
}

static int take_down(struct started *up, struct problem *why)
{
	int err = resident_down(&up->resident, up->seg, why);
	struct problem ignored;

	if (up->links.count)
		link_drain(up->links.all, log_to_stderr, NULL, &ignored);
	return err == -ENODEV ? 0 : err;
}

static int start_firmware(struct started *up, const struct network *net,
			  const struct softesc_info *info, struct problem *why)
{
	int err = resident_start(up->name, net, why);

	if (!err)
		resident_hold(&up->resident, info);
	return err;
}

static int bring_up(const struct network *net, const struct cli_args *args,
		    int stop, struct problem *why)
{
	struct started up = { .resident = RESIDENT_NONE };
	bool foreground = args->options[OPT_FOREGROUND];
	const struct softesc_info *info;
	struct skipped skipped = {};
	struct problem ignored, names;
	u32 i, next;
	int err;

	err = start(&up.seg, net, &skipped, why);
	if (err) {
		for (i = 0; i < skipped.count; i = next) {
			next = name_skipped(&skipped, i, &names);
			if (!strstr(why->text, skipped.causes[i].text))
				cli_warn("not %s: %s", names.text, skipped.causes[i].text);
		}
		return err;
	}

	err = from_library(softesc_info(up.seg, &info), why);
	if (!err)
		strscpy(up.name, info->name, sizeof(up.name));
	if (!err && resident_needed(net))
		err = start_firmware(&up, net, info, why);
	if (!err && foreground)
		err = follow_log(&up, info, why);
	if (!err && !foreground && stop_requested(stop))
		err = fail(why, -EINTR, "interrupted");
	if (!err && (!args->options[OPT_QUIET] || out_is_json()))
		print_started(info, &skipped);
	if (!err) {
		warn_of_no_carrier(info->port0);
		warn_of_no_carrier(info->port1);
	}
	if (!err && ferror(stdout))
		err = fail_errno(why, "standard output");
	if (!err && foreground && cli_notify_ready(&ignored))
		cli_warn("%s", ignored.text);
	if (!err && foreground)
		err = stay(&up, stop, why);
	if (err)
		take_down(&up, &ignored);
	else if (foreground)
		err = take_down(&up, why);
	control_disconnect(&up.links);
	resident_let_go(&up.resident);
	softesc_close(up.seg);
	return err;
}

int cmd_up(const struct cli_args *args, struct problem *why)
{
	struct network net = {};
	int err, stop;

	err = describe(&net, args, why);
	if (!err && args->options[OPT_DRY_RUN]) {
		err = args->options[OPT_QUIET] ? 0 : print_network(&net, why);
	} else if (!err) {
		/* A signal in mid-way must not leave half a segment. */
		stop = stop_open(why);
		err = stop < 0 ? stop : bring_up(&net, args, stop, why);
		if (stop >= 0)
			stop_close(stop);
	}
	network_free(&net);
	return err;
}

static const char *operand_name(const struct cli_args *args)
{
	return args->count ? args->operands[0] : NULL;
}

int cmd_down(const struct cli_args *args, struct problem *why)
{
	struct resident resident = RESIDENT_NONE;
	const struct softesc_info *info;
	struct softesc *seg = NULL;
	int err;

	err = open_segment(args, operand_name(args), &seg, why);
	if (!err && !softesc_info(seg, &info))
		resident_hold(&resident, info);
	err = err ?: resident_down(&resident, seg, why);
	resident_let_go(&resident);
	softesc_close(seg);
	if (err == -ENODEV && softesc_tidy(operand_name(args) ?: args->options[OPT_NAME]) > 0) {
		cli_warn("the engine had died; its veth pair is deleted");
		return 0;
	}
	return err;
}

static int list_segment(const struct softesc_info *info, void *unused)
{
	out_object(NULL);
	print_segment(info);
	out_uint("frames", "  frames %" PRIu64, info->frames);
	out_uint("datagrams", " datagrams %" PRIu64, info->datagrams);
	out_uint("malformed", " malformed %" PRIu64, info->malformed);
	out_uint("dropped", " dropped %" PRIu64, info->dropped);
	out_uint("overruns", " overruns %" PRIu64, info->overruns);
	out_uint("host_errors", " host-errors %" PRIu64, info->host_errors);
	out_uint("bypassed", " bypassed %" PRIu64 "\n", info->bypassed);
	print_warnings(info);
	out_close();
	return 0;
}

int cmd_list(const struct cli_args *args, struct problem *why)
{
	const struct softesc_info *info;
	struct softesc *seg = NULL;
	int err;

	out_array(NULL);
	if (args->options[OPT_NAME])
		err = open_segment(args, NULL, &seg, why) ?:
		      from_library(softesc_info(seg, &info), why) ?:
		      list_segment(info, NULL);
	else
		err = from_library(softesc_for_each_segment(list_segment, NULL), why);
	if (!err)
		out_close();
	softesc_close(seg);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Creates, starts and frees a node, and hands each event and request to its units. */
#include <stdarg.h>

#include "node_priv.h"

/* For one step, so that a flood starves neither the timers nor t22ctl. */
#define EVENTS_MAX	4096
#define WATCHES_MAX	16
#define ROUNDS_MAX	8

const struct t22_unit *const t22_units[T22_UNITS] = {
	&t22_line_unit, &t22_clock_unit, &t22_packet_unit, &t22_mtp_unit, &t22_rtfn_unit,
	&t22_relay_unit, &t22_app_unit, &t22_tunnel_unit, &t22_ethercat_unit,
};

/* Only units that have started are told. */
#define for_each_unit(node, unit)						\
	for (u32 _i = 0; _i < (node)->host->started && ((unit) = t22_units[_i]); _i++)

/**
 * t22_node_new() - make a device from its file, without opening anything
 * @node: receives the device, or NULL after an error
 * @ini: the parsed device file
 * @path: the file's name, for errors; it must outlive the device
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
int t22_node_new(struct t22_node **node, const struct inifile *ini, const char *path,
		 struct problem *why)
{
	struct t22_host *host = calloc(1, sizeof(*host));
	int err;

	*node = NULL;
	if (!host)
		return fail_memory(why);
	host->node.host = host;
	host->node.path = path;
	host->node.loop.fd = -1;
	err = t22_node_read(&host->node, ini, why);
	if (err)
		t22_node_free(&host->node);
	else
		*node = &host->node;
	return err;
}

/**
 * t22_node_link_conf() - get the ports and the hook that the device file asks for
 * @node: the device
 *
 * Return: the node's own copy.
 */
const struct t22_link_conf *t22_node_link_conf(const struct t22_node *node)
{
	return &node->host->link;
}

static void link_ready(struct watch *watch)
{
	container_of(watch, struct t22_host, link_watch)->link_ready = true;
}

/**
 * t22_node_start() - open the link and start the units
 * @node: the device
 * @link: a link that the node takes over, or NULL to open the one that the file asks for
 * @now: the time
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno, after which the caller must free the node.
 */
int t22_node_start(struct t22_node *node, struct t22_link *link, u64 now, struct problem *why)
{
	struct t22_host *host = node->host;
	const struct t22_unit *unit;
	int err = 0;

	node->now = now;
	node->link = link;
	if (loop_open(&node->loop))
		return fail_errno(why, "epoll");
	if (!link && node->role != T22_ROLE_PEER)
		err = t22_link_open(&node->link, &host->link, why);
	if (err)
		return err;
	host->link_watch.ready = link_ready;
	host->link_watch.fd = node->link ? t22_link_fd(node->link) : -1;
	if (host->link_watch.fd >= 0 && loop_watch(&node->loop, &host->link_watch, EPOLLIN))
		return fail_errno(why, "epoll");

	for (; host->started < T22_UNITS; host->started++) {
		unit = t22_units[host->started];
		err = unit->start ? unit->start(node, why) : 0;
		if (err)
			return err;
	}
	return 0;
}

/**
 * t22_node_free() - stop and free a device
 * @node: the device, or NULL
 */
void t22_node_free(struct t22_node *node)
{
	struct t22_host *host;

	if (!node)
		return;
	host = node->host;
	while (host->started)
		if (t22_units[--host->started]->stop)
			t22_units[host->started]->stop(node);
	while (host->created)
		if (t22_units[--host->created]->destroy)
			t22_units[host->created]->destroy(node);
	if (node->link)
		t22_link_close(node->link);
	loop_close(&node->loop);
	free(node->identity.name);
	free(host->ports[0]);
	free(host->ports[1]);
	free(host);
}

/**
 * t22_node_fd() - get the descriptor that is readable when t22_node_step() has work
 * @node: the device
 *
 * Return: the descriptor.
 */
int t22_node_fd(const struct t22_node *node)
{
	return node->loop.fd;
}

/**
 * t22_node_has_ended() - tell whether the device has lost its link for good
 * @node: the device
 *
 * Return: true once port 0 or the module has gone.
 */
bool t22_node_has_ended(const struct t22_node *node)
{
	return node->host->ended;
}

/* Returns whether it left any. */
static bool take_link_events(struct t22_node *node)
{
	const struct t22_unit *unit;
	struct t22_link_event event;
	u32 left;

	t22_link_step(node->link, node->now);
	for (left = EVENTS_MAX; left && t22_link_next(node->link, &event); left--) {
		node->host->ended |= event.type == T22_EVENT_GONE;
		for_each_unit(node, unit)
			if (unit->link_event)
				unit->link_event(node, &event);
	}
	return !left;
}

static void serve_watches(struct t22_node *node)
{
	u32 left, idle = 0;

	for (left = WATCHES_MAX; left && idle < 2; left--) {
		node->host->link_ready = false;
		if (loop_step(&node->loop, 1, 0) != 1)
			return;
		/* Ready watches take turns, so if the link comes twice, no other is ready. */
		idle = node->host->link_ready ? idle + 1 : 0;
	}
}

static u64 advance_units(struct t22_node *node)
{
	const struct t22_unit *unit;
	u64 due = T22_NEVER;

	for_each_unit(node, unit)
		due = min(due, unit->advance ? unit->advance(node) : T22_NEVER);
	return due;
}

/**
 * t22_node_step() - do all the work that is due, without waiting
 * @node: the device
 * @now: the time
 *
 * Return: the latest time for the next step.
 */
u64 t22_node_step(struct t22_node *node, u64 now)
{
	struct t22_host *host = node->host;
	u32 rounds = 0;
	bool more;
	u64 due;

	node->now = now;
	more = node->link && take_link_events(node);
	serve_watches(node);
	/* A unit may give work to one that has had its turn, so the last round only asks. */
	advance_units(node);
	do {
		host->stirred = false;
		due = advance_units(node);
	} while (host->stirred && ++rounds < ROUNDS_MAX);

	if (more || host->stirred)
		return now;
	return node->link ? min(due, t22_link_deadline(node->link)) : due;
}

/**
 * t22_line_changed() - tell every unit that @node->running or @node->address has changed
 * @node: the device
 */
void t22_line_changed(struct t22_node *node)
{
	const struct t22_unit *unit;

	node->host->stirred = true;
	for_each_unit(node, unit)
		if (unit->line_changed)
			unit->line_changed(node);
}

/**
 * t22_deliver() - give a whole message to every unit
 * @node: the device
 * @from: the sender
 * @message: the message, from its service type on
 * @len: the number of octets
 */
void t22_deliver(struct t22_node *node, const struct t22_address *from, const u8 *message, u32 len)
{
	const struct t22_unit *unit;

	node->host->stirred = true;
	for_each_unit(node, unit)
		if (unit->message)
			unit->message(node, from, message, len);
}

/**
 * t22_deliver_packet() - give a packet to every unit
 * @node: the device
 * @channel: the enum t22_channel that it came by
 * @pid: the packet ID
 * @data: the packet's data
 * @len: the number of octets
 */
void t22_deliver_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	const struct t22_unit *unit;

	node->host->stirred = true;
	for_each_unit(node, unit)
		if (unit->packet)
			unit->packet(node, channel, pid, data, len);
}

/**
 * t22_node_listen() - set the one function that gets the lines of t22_report()
 * @node: the device
 * @fn: the function, or NULL
 * @arg: passed to @fn
 */
void t22_node_listen(struct t22_node *node, t22_report_fn fn, void *arg)
{
	node->host->report = fn;
	node->host->arg = arg;
}

/**
 * t22_report() - report an event to `t22ctl monitor`
 * @node: the device
 * @kind: a stable word, such as "state" or "emcy"
 * @fmt: the text, as for printf()
 * @...: its arguments
 */
void t22_report(struct t22_node *node, const char *kind, const char *fmt, ...)
{
	char text[512];
	va_list args;

	if (!node->host->report)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	node->host->report(node->host->arg, kind, text);
}

static void put_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_unit *unit;

	js_string(status, "name", node->name);
	js_string(status, "role", word_name(t22_roles, node->role));
	js_bool(status, "running", node->running);
	js_uint(status, "address", node->address);
	js_uint(status, "malformed", node->malformed);
	if (node->link)
		t22_link_status(node->link, js_object(status, "link"));
	for_each_unit(node, unit)
		if (unit->status)
			unit->status(node, status);
}

static int run_request(struct t22_node *node, struct request *request, struct problem *why)
{
	const char *name = js_get_string(request->args, "command");
	const struct t22_command *command;
	const struct t22_unit *unit;

	if (!strcmp(name, "status")) {
		put_status(node, request->reply);
		return 0;
	}
	for_each_unit(node, unit)
		for (command = unit->commands; command && command->name; command++)
			if (!strcmp(name, command->name))
				return command->run(node, request, why);
	return fail_command(why, name);
}

/**
 * t22_node_request() - hand a request from t22ctl to the unit that serves it
 * @node: the device
 * @request: is answered now or in a later step, and at the latest when the node is freed
 * @now: the time
 */
void t22_node_request(struct t22_node *node, struct request *request, u64 now)
{
	struct problem why = {};
	int err;

	node->now = now;
	err = run_request(node, request, &why);
	if (err != REQUEST_LATER)
		request_answer(request, err, &why);
}

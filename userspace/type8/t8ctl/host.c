// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts, steps and stops t8ctl's daemon, and hands each request to its command. */
#include "cli/cli.h"
#include "ethercat/gateway/gateway.h"
#include "host.h"

#define DEFAULT_NAME	"ring"
#define PATIENCE_MS	10000

static int read_section(void *arg, const struct ini_section *section, struct problem *why)
{
	const struct host *host = arg;
	const char *const *kind;

	for (kind = gateway_sections; *kind; kind++)
		if (!strcmp(*kind, section->kind))
			return gateway_configure(host->gateway, section, why);
	return 1;
}

static void finish(struct job *job, int err, const struct problem *why)
{
	list_del_init(&job->list);
	request_answer(job->request, err, why);
	free(job);
}

static void stop(void *arg)
{
	struct host *host = arg;
	struct job *job, *next;
	struct problem why;

	list_for_each_entry_safe(job, next, &host->jobs, list)
		finish(job, fail(&why, -ECANCELED, "the ring is going down"), &why);
	if (host->loop.fd >= 0)
		gateway_stop(host->gateway);
	loop_close(&host->loop);
	if (host->gateway)
		gateway_free(host->gateway);
	if (host->ring)
		t8_ring_free(host->ring);
	free(host);
}

int host_new(struct host **host, const struct inifile *ini, const char *path, struct problem *why)
{
	struct host *made = calloc(1, sizeof(*made));
	int err;

	if (!made)
		return fail_memory(why);
	*made = (struct host){ .path = path, .loop.fd = -1, .located = -1 };
	INIT_LIST_HEAD(&made->jobs);
	made->gateway = host_gateway_new(made);
	if (!made->gateway)
		err = fail_memory(why);
	else
		err = t8_ring_new(&made->ring, ini, path, read_section, made, why) ?:
		      host_gateway_check(made, why);
	if (!err && !made->ring->name)
		err = ini_parse_name(DEFAULT_NAME, &made->ring->name, why);
	if (err)
		stop(made);
	else
		*host = made;
	return err;
}

static int start(void *arg, struct daemon *daemon, u64 now, struct problem *why)
{
	struct host *host = arg;
	int err = t8_ring_start(host->ring, now, why);

	if (err)
		return err;
	host->daemon = daemon;
	host->now = now;
	host->ring_watch.fd = t8_ring_fd(host->ring);
	if (loop_open(&host->loop) || loop_watch(&host->loop, &host->ring_watch, EPOLLIN))
		return fail_errno(why, "epoll");
	return host->loop.fd;
}

static void note_event(struct host *host, const struct t8_event *event)
{
	struct problem text;
	struct job *job;

	list_for_each_entry(job, &host->jobs, list) {
		if (job->awaits & BIT(event->type)) {
			job->awaits = 0;
			job->ended = true;
			job->outcome = *event;
		}
	}
	host_describe(event, &text);
	daemon_report(host->daemon, t8_event_name(event->type), text.text);

	if (event->type == T8_EVENT_FAULT_LOCATED)
		host->located = (s32)event->position;
	if (event->err || event->type == T8_EVENT_FAULT_LOCATED ||
	    event->type == T8_EVENT_CONFIGURATION_CHANGE || event->type == T8_EVENT_BUS_TIMEOUT)
		host->problem = text;
}

static void take_events(struct host *host)
{
	struct t8_event event;

	while (t8_ring_event(host->ring, &event)) {
		if (event.type != T8_EVENT_BUFFER_RECEIVED) {
			note_event(host, &event);
			continue;
		}
		if (t8_master_state(host->ring->master) == T8_RUNNING)
			host->problem.text[0] = 0;
		host->good_at = host->now;
		host_gateway_receive(host);
	}
}

/* Returns when the first of those that still wait runs out. */
static u64 run_jobs(struct host *host)
{
	struct job *job, *next;
	u64 due = T8_NEVER;
	struct problem why;
	int err;

	list_for_each_entry_safe(job, next, &host->jobs, list) {
		err = job->command->run(host, job, &why);
		if (err == REQUEST_LATER && host->now >= job->deadline)
			err = -ETIMEDOUT;
		if (err == REQUEST_LATER)
			due = min(due, job->deadline);
		else
			finish(job, err, &why);
	}
	return due;
}

static void step_gateway(struct host *host, u64 *due)
{
	if (host->gateway_watch.events)
		loop_step(&host->loop, 2, 0);
	*due = min(*due, gateway_step(host->gateway, host->now));
}

static int step(void *arg, u64 now, u64 *due, struct problem *why)
{
	struct host *host = arg;

	host->now = now;
	*due = t8_ring_step(host->ring, now);
	take_events(host);
	step_gateway(host, due);
	if (list_empty(&host->jobs))
		return 0;
	*due = min(*due, run_jobs(host));
	/* A job may have given the master work. */
	if (host->ring->master)
		*due = min(*due, t8_master_deadline(host->ring->master));
	return 0;
}

static const struct host_command *find_command(const char *name)
{
	static const struct host_command *const tables[] = {
		host_bus_commands, host_data_commands, host_fault_commands,
	};
	const struct host_command *command;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(tables); i++)
		for (command = tables[i]; command->name; command++)
			if (!strcmp(command->name, name))
				return command;
	return NULL;
}

static void serve(void *arg, struct request *request, u64 now)
{
	const char *name = js_get_string(request->args, "command");
	u64 patience_ms = js_get_uint(request->args, "timeout_ms") ?: PATIENCE_MS;
	struct job *job = calloc(1, sizeof(*job));
	struct host *host = arg;
	struct problem why;
	int err;

	if (!job) {
		request_answer(request, fail_memory(&why), &why);
		return;
	}
	host->now = now;
	job->request = request;
	job->command = find_command(name);
	job->deadline = now + min_t(u64, patience_ms, U32_MAX) * NSEC_PER_MSEC;
	list_add_tail(&job->list, &host->jobs);
	err = job->command ? job->command->run(host, job, &why) : fail_command(&why, name);
	if (err != REQUEST_LATER)
		finish(job, err, &why);
}

const struct daemon_ops host_ops = {
	.start = start,
	.step = step,
	.request = serve,
	.stop = stop,
};

int host_need_master(const struct host *host, struct problem *why)
{
	if (!host->ring->master)
		return fail(why, -EOPNOTSUPP, "the master of this ring is on another host");
	return 0;
}

int host_need_configuration(const struct host *host, struct problem *why)
{
	int err = host_need_master(host, why);
	bool has_problem = *host->problem.text;

	if (err || t8_master_active(host->ring->master))
		return err;
	return fail(why, t8_ring_is_starting(host->ring) ? REQUEST_LATER : -ENODATA,
		    "the ring has no active configuration%s%s", has_problem ? ": " : "",
		    host->problem.text);
}

bool host_place_at(const struct host *host, u32 position, u32 *place)
{
	for (*place = 0; *place < t8_tree_count(host->ring->tree); ++*place)
		if (t8_tree_slave(host->ring->tree, *place) &&
		    t8_ring_position(host->ring, *place) == position)
			return true;
	return false;
}

static int need_selector(const struct job *job, const char **text, struct problem *why)
{
	*text = js_get_string(job->request->args, "position");
	return **text ? 0 : fail(why, CLI_USAGE, "choose a slave with --position");
}

int host_find_position(const struct host *host, const struct job *job, u32 *position,
		       struct problem *why)
{
	const char *text;
	u32 place;
	int err;

	err = need_selector(job, &text, why) ?: host_need_configuration(host, why);
	if (err)
		return err;
	if (parse_u32(text, 0, U32_MAX, position, why)) {
		err = t8_ring_find(host->ring, text, &place, why);
		if (err)
			return err;
		*position = t8_ring_position(host->ring, place);
	}
	if (!t8_master_shape(host->ring->master, *position))
		return fail(why, -ENOENT, "no slave %.60s: the ring has %u", text,
			    t8_master_active(host->ring->master)->count);
	return 0;
}

int host_find_place(const struct host *host, const struct job *job, u32 *place, struct problem *why)
{
	const char *text;
	u32 position;
	int err = need_selector(job, &text, why);

	if (err)
		return err;
	/* Without the master, a number can only count this host's own. */
	if (!host->ring->master || parse_u32(text, 1, U32_MAX, &position, why))
		return t8_ring_find(host->ring, text, place, why);
	if (host_place_at(host, position, place))
		return 0;
	return fail(why, t8_ring_is_starting(host->ring) ? REQUEST_LATER : -ENOENT,
		    "slave %u is not on this host", position);
}

void host_put_place(const struct host *host, u32 place, struct json_object *to)
{
	const struct t8_ring *ring = host->ring;

	js_uint(to, "position", ring->master ? t8_ring_position(ring, place) : place + 1);
	if (*t8_ring_tag(ring, place))
		js_string(to, "tag", t8_ring_tag(ring, place));
}

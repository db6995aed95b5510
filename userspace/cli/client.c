// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Finds daemons by their sockets, sends them requests, and prints their events. */
#include <fcntl.h>
#include <poll.h>

#include "client.h"
#include "ipc/stop.h"
#include "ipc/stream.h"
#include "lib/internal.h"
#include "output.h"
#include "util/array.h"

#define REPLY_MAX	(64 << 20)
/* Events from one daemon, before the others and the signals get their turn. */
#define BURST_MAX	1024

struct connection {
	struct stream stream;
	char name[DAEMON_NAME_MAX + 1];
	bool said_down;
};

struct connections {
	const struct daemon_kind *kind;
	struct connection *all;
	u32 count;
};

/* Anyone may bind an abstract address, so a socket with an untrusted owner counts as absent. */
static int connect_to(const char *name, void *arg)
{
	struct connections *to = arg;
	struct connection *all;
	int fd;

	if (strlen(name) > DAEMON_NAME_MAX)
		return 0;
	all = array_grow(to->all, to->count, sizeof(*all));
	if (!all)
		return sesc_no_memory();
	to->all = all;
	fd = sesc_unix_connect(to->kind->prefix, name, SOCK_NONBLOCK);
	if (fd < 0)
		return fd == -ECONNREFUSED || fd == -EPROTOTYPE || fd == -EAGAIN ? 0 : fd;
	all[to->count] = (struct connection){ .stream.fd = fd };
	strscpy(all[to->count].name, name, sizeof(all->name));
	if (sesc_peer_is_trusted(fd) && !fcntl(fd, F_SETFL, 0))
		to->count++;
	else
		stream_close(&all[to->count].stream);
	return 0;
}

static void disconnect(struct connections *to)
{
	while (to->count)
		stream_close(&to->all[--to->count].stream);
	free(to->all);
}

/* The caller must call disconnect(), even after an error. */
static int connect_all(struct connections *to, const char *name, struct problem *why)
{
	int err = name ? connect_to(name, to) : sesc_unix_scan(to->kind->prefix, connect_to, to);

	if (err)
		return fail(why, err, "%s", softesc_error());
	if (name && !to->count)
		return fail(why, -ENODEV, "no %s is named %.60s", to->kind->noun, name);
	return 0;
}

static int need_any(const struct connections *to, struct problem *why)
{
	return to->count ? 0 : fail(why, -ENODEV, "no %s is up", to->kind->noun);
}

static int connect_one(struct connections *to, const char *name, struct problem *why)
{
	int err = connect_all(to, name, why) ?: need_any(to, why);
	u32 i;

	if (err || to->count == 1)
		return err;
	problem_set(why, "several %ss are up, so give --name:", to->kind->noun);
	for (i = 0; i < to->count; i++)
		problem_append(why, " %s", to->all[i].name);
	return -ENOTUNIQ;
}

static int fail_stream(struct problem *why, const struct connection *conn, int err)
{
	return fail(why, err, "%s: %s", conn->name,
		    err == -ECONNRESET ? "its process has ended" : strerror(-err));
}

static int ask(struct connection *conn, const char *command, struct json_object *request,
	       struct json_object **reply, struct problem *why)
{
	struct json_object *answer = NULL;
	int err;

	js_string(request, "command", command);
	err = stream_put(&conn->stream, request) ?: stream_flush(&conn->stream);
	/* A daemon that refuses us says why, and may hang up before we have spoken. */
	if (!err || err == -ECONNRESET)
		err = stream_get(&conn->stream, REPLY_MAX, &answer);
	if (err == -ECONNRESET)
		err = stream_get(&conn->stream, REPLY_MAX, &answer);
	if (err)
		return fail_stream(why, conn, err);

	if (js_get(answer, "errno"))
		err = fail(why, -(int)clamp_t(u64, js_get_uint(answer, "errno"), 1, -CLI_USAGE),
			   "%s", js_get_string(answer, "cause"));
	if (reply && !err)
		*reply = answer;
	else
		json_object_put(answer);
	return err;
}

static int ask_plainly(struct connection *conn, const char *command, struct json_object **reply,
		       struct problem *why)
{
	struct json_object *request = js_new();
	int err = ask(conn, command, request, reply, why);

	json_object_put(request);
	return err;
}

/**
 * daemon_ask() - send a daemon a request, and wait for the answer
 * @kind: the program's kind of daemon
 * @name: the daemon's name, or NULL if only one is up
 * @command: the request's name
 * @request: its arguments, which are consumed; or NULL
 * @reply: if not NULL, receives the answer, which the caller puts; or NULL after a failure
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno, which may be the daemon's own.
 */
int daemon_ask(const struct daemon_kind *kind, const char *name, const char *command,
	       struct json_object *request, struct json_object **reply, struct problem *why)
{
	struct connections to = { .kind = kind };
	int err;

	if (reply)
		*reply = NULL;
	if (!request)
		request = js_new();
	err = connect_one(&to, name, why) ?: ask(to.all, command, request, reply, why);
	json_object_put(request);
	disconnect(&to);
	return err;
}

/**
 * daemon_down() - the command `down [NAME]`, which returns once the daemon has undone
 * everything
 * @kind: the program's kind of daemon
 * @args: the command line
 * @why: receives the cause of a failure
 *
 * Return: 0, a negative errno or CLI_USAGE.
 */
int daemon_down(const struct daemon_kind *kind, const struct cli_args *args, struct problem *why)
{
	const char *name = args->count ? args->operands[0] : args->options[OPT_NAME];
	struct connections to = { .kind = kind };
	struct json_object *message;
	int err;

	if (args->count && args->options[OPT_NAME])
		return fail_usage(why, "give NAME or --name, not both");
	err = connect_one(&to, name, why) ?: ask_plainly(to.all, "down", NULL, why);
	while (!err && !stream_get(&to.all->stream, REPLY_MAX, &message))
		json_object_put(message);
	disconnect(&to);
	return err;
}

/**
 * daemon_list() - print an array of the daemons' statuses
 * @kind: the program's kind of daemon
 * @name: one daemon's name, or NULL for all
 * @print: prints one status
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int daemon_list(const struct daemon_kind *kind, const char *name,
		void (*print)(struct json_object *status), struct problem *why)
{
	struct connections to = { .kind = kind };
	int err = connect_all(&to, name, why);
	struct json_object *status = NULL;
	u32 i;

	out_array(NULL);
	for (i = 0; i < to.count && !err; i++) {
		err = ask_plainly(&to.all[i], "status", &status, why);
		if (!err) {
			print(status);
			json_object_put(status);
		} else if (err == -ECONNRESET && !name) {
			err = 0;
		}
	}
	if (!err)
		out_close();
	disconnect(&to);
	return err;
}

static void print_event(const struct connection *conn, struct json_object *event)
{
	u64 ns = js_get_uint(event, "time_ns");
	time_t seconds = (time_t)(ns / NSEC_PER_SEC);
	struct tm local = {};

	localtime_r(&seconds, &local);
	out_object(NULL);
	out_json_uint("time_ns", ns);
	out_text("%02d:%02d:%02d.%06llu", local.tm_hour, local.tm_min, local.tm_sec,
		 ns % NSEC_PER_SEC / NSEC_PER_USEC);
	out_string("name", " ", conn->name);
	out_string("event", " ", js_get_string(event, "event"));
	out_string("text", ": ", js_get_string(event, "text"));
	out_text("\n");
	out_close();
}

/* Counts @left down. Returns 1 if there may be more to read. */
static int print_events(struct connection *conn, u64 *left, struct problem *why)
{
	struct json_object *event;
	int err = 0;
	u32 i;

	for (i = 0; i < BURST_MAX && *left && conn->stream.fd >= 0; i++) {
		err = stream_get(&conn->stream, REPLY_MAX, &event);
		if (err)
			break;
		conn->said_down = !strcmp(js_get_string(event, "event"), "down");
		print_event(conn, event);
		json_object_put(event);
		--*left;
	}
	if (!err || err == -EAGAIN)
		return i == BURST_MAX;
	stream_close(&conn->stream);
	return conn->said_down ? 0 : fail_stream(why, conn, err);
}

static int watch(struct connections *to, struct pollfd *fds, u64 left, struct problem *why)
{
	int stop = fds[to->count].fd, more, ret;
	bool stopping = false;
	u32 i, open;

	for (;;) {
		for (i = 0, open = 0, more = 0; i < to->count; i++) {
			ret = print_events(&to->all[i], &left, why);
			if (ret < 0)
				return ret;
			more |= ret;
			fds[i] = (struct pollfd){ .fd = to->all[i].stream.fd, .events = POLLIN };
			open += fds[i].fd >= 0;
		}
		if (fflush(stdout))
			return fail_errno(why, "standard output");
		if (!left || !open || stopping)
			return 0;
		if (poll(fds, to->count + 1, more ? 0 : -1) < 0 && errno != EINTR)
			return fail_errno(why, "poll");
		/* What came before a signal is still printed. */
		stopping = stop_requested(stop);
	}
}

static int follow(struct connections *to, u32 count, bool verbose, struct problem *why)
{
	struct pollfd *fds = calloc(to->count + 1, sizeof(*fds));
	int err, stop;

	if (!fds)
		return fail_memory(why);
	stop = stop_open(why);
	err = stop;
	if (stop >= 0) {
		if (verbose)
			cli_warn("listening");
		out_stream();
		fds[to->count] = (struct pollfd){ .fd = stop, .events = POLLIN };
		err = watch(to, fds, count ?: U64_MAX, why);
		stop_close(stop);
	}
	free(fds);
	return err;
}

/**
 * daemon_monitor() - the command `monitor`, which prints events
 * @kind: the program's kind of daemon
 * @args: the command line
 * @why: receives the cause of a failure
 *
 * It ends after --count events, on a signal, or when the last daemon has ended.
 *
 * Return: 0, a negative errno or CLI_USAGE.
 */
int daemon_monitor(const struct daemon_kind *kind, const struct cli_args *args, struct problem *why)
{
	struct connections to = { .kind = kind };
	u32 count = 0, i;
	int err;

	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &count, why) ?:
	      connect_all(&to, args->options[OPT_NAME], why) ?: need_any(&to, why);
	for (i = 0; i < to.count && !err; i++) {
		err = ask_plainly(&to.all[i], "monitor", NULL, why);
		if (!err && fcntl(to.all[i].stream.fd, F_SETFL, O_NONBLOCK))
			err = fail_errno(why, "fcntl");
	}
	if (!err)
		err = follow(&to, count, args->options[OPT_VERBOSE], why);
	disconnect(&to);
	return err;
}

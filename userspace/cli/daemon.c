// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Runs a daemon's loop and serves its clients. A daemon has one thread, and never waits
 * for a client.
 */
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "client.h"
#include "ipc/listener.h"
#include "ipc/stop.h"
#include "ipc/stream.h"
#include "lib/internal.h"

#define CLIENTS_MAX	64
#define REQUEST_MAX	(1024 * 1024UL)
/* Once a monitor has this many bytes unread, further events are counted and not sent. */
#define BACKLOG_MAX	(1024 * 1024UL)

/* A client has one request at a time. Its slot is free once it has no request and no socket. */
struct client {
	struct daemon *daemon;
	struct watch watch;
	struct stream stream;
	struct request request;
	u64 missed;
	bool monitor;
};

struct daemon {
	const struct daemon_conf *conf;
	bool foreground;
	bool quiet;
	struct client clients[CLIENTS_MAX];
	struct loop loop;
	struct listener listener;
	struct watch stop;
	int bound;	/* the socket that holds the name, until the listener takes it over */
	int work;
	bool ending;
};

/* Closes the client after an error. Otherwise chooses what to wait for on its socket. */
static void update(struct client *client, int err)
{
	/* While its request is being served, only the client's end is of interest. */
	u32 events = stream_queued(&client->stream) ? EPOLLOUT :
		     client->request.args ? EPOLLHUP : EPOLLIN;
	struct loop *loop = &client->daemon->loop;

	if (client->stream.fd < 0 ||
	    ((!err || err == -EAGAIN) && !loop_watch(loop, &client->watch, events)))
		return;
	loop_watch(loop, &client->watch, 0);
	stream_close(&client->stream);
}

/* Consumes @message. */
static void send_to(struct client *client, struct json_object *message)
{
	if (client->stream.fd >= 0)
		update(client, stream_put(&client->stream, message) ?:
			       stream_flush(&client->stream));
	json_object_put(message);
}

static void answer(struct request *request, int err, const struct problem *why)
{
	struct json_object *reply = request->reply;

	if (err) {
		js_uint(reply, "errno", -err);
		js_string(reply, "cause", why->text);
	}
	json_object_put(request->args);
	*request = (struct request){};
	send_to(container_of(request, struct client, request), reply);
}

static void tell(struct client *client, const char *event, const char *text)
{
	struct json_object *message = js_new();
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	js_uint(message, "time_ns", now.tv_sec * NSEC_PER_SEC + now.tv_nsec);
	js_string(message, "event", event);
	js_string(message, "text", text);
	send_to(client, message);
}

static void tell_missed(struct client *client)
{
	char text[64];

	if (!client->missed || stream_queued(&client->stream))
		return;
	snprintf(text, sizeof(text), "%llu events were not read in time", client->missed);
	client->missed = 0;
	tell(client, "overrun", text);
}

/**
 * daemon_report() - send an event to every monitor
 * @arg: the struct daemon
 * @event: one word that names the event
 * @text: what happened
 */
void daemon_report(void *arg, const char *event, const char *text)
{
	struct daemon *daemon = arg;
	struct client *client;

	for (client = daemon->clients; client < daemon->clients + CLIENTS_MAX; client++) {
		if (!client->monitor || client->stream.fd < 0)
			continue;
		if (client->missed || stream_queued(&client->stream) > BACKLOG_MAX)
			client->missed++;
		else
			tell(client, event, text);
	}
}

/* Consumes @args. */
static void serve(struct daemon *daemon, struct client *client, struct json_object *args)
{
	const char *command = js_get_string(args, "command");
	struct request *request = &client->request;

	*request = (struct request){ .args = args, .reply = js_new(), .answer = answer };
	if (!strcmp(command, "status"))
		js_uint(request->reply, "pid", getpid());
	if (!strcmp(command, "down")) {
		daemon->ending = true;
	} else if (!strcmp(command, "monitor")) {
		client->monitor = true;
	} else {
		daemon->conf->ops->request(daemon->conf->arg, request, sesc_now_ns());
		return;
	}
	answer(request, 0, NULL);
}

static void client_ready(struct watch *watch)
{
	struct client *client = container_of(watch, struct client, watch);
	struct json_object *args;
	int err = -ECONNRESET;

	if (!(watch->revents & (EPOLLHUP | EPOLLERR)))
		err = stream_flush(&client->stream);
	if (!err && !client->request.args) {
		err = stream_get(&client->stream, REQUEST_MAX, &args);
		if (!err)
			serve(client->daemon, client, args);
	}
	update(client, err);
	tell_missed(client);
}

static void refuse(int fd, int err, const char *cause)
{
	struct json_object *reply = js_new();
	struct stream stream = { .fd = fd };

	js_uint(reply, "errno", -err);
	js_string(reply, "cause", cause);
	if (!stream_put(&stream, reply))
		stream_flush(&stream);
	stream_close(&stream);
	json_object_put(reply);
}

static void admit(struct listener *listener, int fd, int err)
{
	struct daemon *daemon = container_of(listener, struct daemon, listener);
	struct client *client;

	if (!sesc_peer_is_trusted(fd)) {
		refuse(fd, -EPERM, "only root and the user who started it may use it");
		return;
	}
	for (client = daemon->clients; client < daemon->clients + CLIENTS_MAX; client++) {
		if (!err && client->stream.fd < 0 && !client->request.args) {
			*client = (struct client){ .daemon = daemon, .stream.fd = fd };
			client->watch = (struct watch){ .ready = client_ready, .fd = fd };
			update(client, 0);
			return;
		}
	}
	refuse(fd, -EBUSY, "it has too many clients");
}

static void stop_ready(struct watch *watch)
{
	if (stop_requested(watch->fd))
		container_of(watch, struct daemon, stop)->ending = true;
}

/* The work stays outside the loop, so that a cycle costs only this one system call here. */
static int wait_and_serve(struct daemon *daemon, u64 due, struct problem *why)
{
	struct pollfd fds[] = {
		{ .fd = daemon->loop.fd, .events = POLLIN },
		{ .fd = daemon->work, .events = POLLIN },
	};
	u64 left = min_t(u64, due - min(due, sesc_now_ns()), 3600 * NSEC_PER_SEC);
	struct timespec timeout = {
		.tv_sec = (time_t)(left / NSEC_PER_SEC),
		.tv_nsec = (long)(left % NSEC_PER_SEC),
	};

	if (ppoll(fds, ARRAY_SIZE(fds), &timeout, NULL) < 0 ||
	    (fds[0].revents && loop_step(&daemon->loop, LOOP_BATCH_MAX, 0) < 0))
		return errno == EINTR ? 0 : fail_errno(why, "poll");
	return 0;
}

static int begin(struct daemon *daemon, struct problem *why)
{
	const struct daemon_conf *conf = daemon->conf;

	daemon->stop.fd = stop_open(why);
	if (daemon->stop.fd < 0)
		return daemon->stop.fd;
	daemon->bound = sesc_unix_bind(conf->kind->prefix, conf->name);
	if (daemon->bound == -EADDRINUSE)
		return fail(why, -EEXIST, "a %s named %s is already up", conf->kind->noun,
			    conf->name);
	if (daemon->bound < 0)
		return fail(why, daemon->bound, "%s", softesc_error());
	/* By default Linux wakes a process up to 50 us late, which is much of a cycle. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	daemon->work = conf->ops->start(conf->arg, daemon, sesc_now_ns(), why);
	if (daemon->work < 0)
		return daemon->work;
	if (loop_open(&daemon->loop) || loop_watch(&daemon->loop, &daemon->stop, EPOLLIN) ||
	    listener_start(&daemon->listener, &daemon->loop, daemon->bound, CLIENTS_MAX))
		return fail_errno(why, "listen");
	daemon->bound = -1;
	return 0;
}

/* The clients are closed last, so that one that waits for the end finds everything undone. */
static void end(struct daemon *daemon, const char *cause)
{
	u32 i;

	daemon->conf->ops->stop(daemon->conf->arg);
	daemon_report(daemon, "down", cause);
	if (daemon->bound >= 0)
		close(daemon->bound);
	listener_close(&daemon->listener);
	for (i = 0; i < CLIENTS_MAX; i++)
		stream_close(&daemon->clients[i].stream);
	loop_close(&daemon->loop);
	if (daemon->stop.fd >= 0)
		stop_close(daemon->stop.fd);
}

static void keep_reply(struct request *request, int err, const struct problem *why)
{
}

static int announce(struct daemon *daemon, struct problem *why)
{
	struct request request = { .args = js_new(), .reply = js_new(), .answer = keep_reply };
	const struct daemon_conf *conf = daemon->conf;

	js_string(request.args, "command", "status");
	js_uint(request.reply, "pid", getpid());
	conf->ops->request(conf->arg, &request, sesc_now_ns());
	if (!daemon->quiet)
		conf->print(request.reply);
	fflush(stdout);
	json_object_put(request.args);
	json_object_put(request.reply);
	return cli_notify_ready(why);
}

static int run(void *arg, struct problem *why)
{
	struct daemon *daemon = arg;
	const struct daemon_conf *conf = daemon->conf;
	int err;
	u64 due;
	u32 i;

	for (i = 0; i < CLIENTS_MAX; i++)
		daemon->clients[i].stream.fd = -1;
	err = begin(daemon, why) ?: daemon->foreground ? announce(daemon, why) : cli_detach_ready();
	while (!err && !daemon->ending) {
		due = U64_MAX;
		err = conf->ops->step(conf->arg, sesc_now_ns(), &due, why) ?:
		      wait_and_serve(daemon, due, why);
	}
	end(daemon, err ? why->text : "as asked");
	return err;
}

/**
 * daemon_load() - read the file that --file names, if that option is given
 * @args: the command line
 * @ini: receives the items; the caller frees them, even after an error
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int daemon_load(const struct cli_args *args, struct inifile *ini, struct problem *why)
{
	const char *file = args->options[OPT_FILE];
	int err;

	*ini = (struct inifile){};
	if (!file)
		return 0;
	err = inifile_load(ini, file, why);
	return err || ini->count ? err : fail(why, -EINVAL, "%s: the file has no sections", file);
}

static int leave_behind(struct daemon *daemon, struct problem *why)
{
	const struct daemon_conf *conf = daemon->conf;
	struct json_object *status = NULL;
	int err;

	err = cli_detach(conf->kind->process, run, daemon, why) ?:
	      daemon_ask(conf->kind, conf->name, "status", NULL, &status, why);
	if (!err && !daemon->quiet)
		conf->print(status);
	json_object_put(status);
	return err;
}

/**
 * daemon_up() - start a daemon, as the last step of the command `up`
 * @conf: the daemon; its stop() is called in each process, even for --dry-run
 * @args: the command line
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno. A failure leaves nothing behind. With --foreground, the call
 * returns only when the daemon ends.
 */
int daemon_up(const struct daemon_conf *conf, const struct cli_args *args, struct problem *why)
{
	struct daemon daemon = {
		.conf = conf,
		.foreground = args->options[OPT_FOREGROUND],
		.quiet = args->options[OPT_QUIET],
		.loop.fd = -1,
		.bound = -1,
		.listener.accepted = admit,
		.stop.ready = stop_ready,
	};
	int err = 0;

	if (!args->options[OPT_DRY_RUN]) {
		if (daemon.foreground)
			return run(&daemon, why);
		err = leave_behind(&daemon, why);
	}
	conf->ops->stop(conf->arg);
	return err;
}

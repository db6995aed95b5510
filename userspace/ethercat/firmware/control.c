// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A server's control socket: its clients, the log and the watches. What a client
 * is to get is queued, so that none can hold up the loop. Only a client's own
 * handler frees it.
 */
#include <unistd.h>

#include "control_request.h"
#include "ipc/listener.h"
#include "lib/internal.h"

#define CLIENTS_MAX	128
#define LOG_LINES	4096
#define LOG_LINE_MAX	1024
/* For each client: bytes of events in its queue, and of the values that it watches. */
#define BACKLOG_MAX	(1024 * 1024UL)
#define WATCHED_MAX	(16 * 1024 * 1024UL)

struct client {
	struct watch watch;
	struct control *control;
	struct stream_buffer in;
	struct stream_buffer out;
	u64 next_line;
	u32 slot;
	bool follows;
	bool watches;
	bool behind;		/* a change has found its queue full */
};

struct object_watch {
	struct object_watch *next;
	struct client *client;
	struct od_ref ref;
	u8 last[];
};

struct line {
	char *text;
	u64 time_ns;
	u32 position;
};

struct control {
	struct listener listener;
	struct server *server;
	struct loop *loop;
	struct client *clients[CLIENTS_MAX];
	struct object_watch **watches;	/* a list for each position */
	struct line lines[LOG_LINES];
	u64 line_count;			/* ever */
	u32 slaves;
};

static bool resident;
static const char *resident_folder;

/**
 * control_make_resident() - make the next server of this process the resident one
 * @state_folder: the folder to name to clients, or NULL; the string must outlast the server
 */
void control_make_resident(const char *state_folder)
{
	resident = true;
	resident_folder = state_folder;
}

static void wait_for(struct client *client, u32 events)
{
	if (loop_watch(client->control->loop, &client->watch, events))
		shutdown(client->watch.fd, SHUT_RDWR);
}

/* The log */

static void put_lines(struct client *client)
{
	const struct control *control = client->control;
	struct control_item item = { .what = CONTROL_LOST };

	if (control->line_count - client->next_line > LOG_LINES) {
		item.number = control->line_count - client->next_line - LOG_LINES;
		client->next_line += item.number;
		control_put(&client->out, &item);
	}
	for (; client->next_line < control->line_count; client->next_line++) {
		const struct line *line = &control->lines[client->next_line % LOG_LINES];

		item = (struct control_item){ .what = CONTROL_LINE, .position = line->position,
					      .number = line->time_ns, .text = line->text };
		control_put(&client->out, &item);
	}
}

void control_log(struct control *control, u32 position, const char *line)
{
	struct line *slot;
	u32 i;

	if (!control)
		return;
	slot = &control->lines[control->line_count++ % LOG_LINES];
	free(slot->text);
	*slot = (struct line){ strndup(line, LOG_LINE_MAX), sesc_now_ns(), position };
	for (i = 0; i < CLIENTS_MAX; i++)
		if (control->clients[i] && control->clients[i]->follows)
			wait_for(control->clients[i], EPOLLOUT);
}

/* Watches */

static void check_watches(struct control *control, u32 position)
{
	struct object_watch *watch;

	for (watch = control->watches[position]; watch; watch = watch->next) {
		struct stream_buffer *out = &watch->client->out;
		u32 size = control_value_size(&watch->ref);

		if (!memcmp(watch->last, watch->ref.value, size))
			continue;
		if (out->len - out->at > BACKLOG_MAX) {
			watch->client->behind = true;
			continue;
		}
		memcpy(watch->last, watch->ref.value, size);
		control_begin(out);
		control_put_entry(out, position, &watch->ref, size);
		control_end(out, 0, NULL);
		wait_for(watch->client, EPOLLOUT);
	}
}

void control_objects_changed(struct control *control, struct fw_slave *slave)
{
	if (control)
		check_watches(control, slave->position);
}

static void remove_watches(struct client *client)
{
	struct control *control = client->control;
	struct object_watch **link, *watch;
	u32 i;

	for (i = 0; i < control->slaves && client->watches; i++) {
		for (link = &control->watches[i]; (watch = *link);) {
			if (watch->client == client) {
				*link = watch->next;
				free(watch);
			} else {
				link = &watch->next;
			}
		}
	}
	client->watches = false;
}

static int add_watch(struct client *client, const struct control_item *request,
		     struct problem *why)
{
	struct control *control = client->control;
	struct object_watch *watch;
	struct fw_slave *slave;
	struct od_ref ref;
	int err;

	err = control_slave(control->server, request->position, &slave, why) ?:
	      control_find(slave, request, &ref, why);
	if (err)
		return fail_at(why, err, "slave %u", request->position);
	if (client->out.len - client->out.head > WATCHED_MAX)
		return fail(why, -E2BIG, "at most %lu MiB can be watched", WATCHED_MAX >> 20);
	watch = malloc(sizeof(*watch) + control_value_size(&ref));
	if (!watch)
		return fail_memory(why);
	*watch = (struct object_watch){ control->watches[slave->position], client, ref };
	memcpy(watch->last, ref.value, control_value_size(&ref));
	control->watches[slave->position] = watch;
	client->watches = true;
	control_put_entry(&client->out, slave->position, &ref, U32_MAX);
	return 0;
}

/* Requests */

static int release(struct control *control, u32 position, struct problem *why)
{
	struct problem cause;
	struct fw_slave *slave;
	int err = control_slave(control->server, position, &slave, why);

	if (err)
		return err;
	/* A user's program holds pointers to its objects. */
	if (!resident)
		return fail(why, -EBUSY, "another program is its firmware");
	problem_set(&cause, "slave %u: a program has taken it over", position);
	while (control->watches[position]) {
		struct client *watcher = control->watches[position]->client;

		remove_watches(watcher);
		control_begin(&watcher->out);
		control_end(&watcher->out, -ESRCH, &cause);
		wait_for(watcher, EPOLLOUT);
	}
	slave_log(slave, "a program takes over");
	server_release(control->server, position);
	return 0;
}

static int answer(struct client *client, struct control_message *message, struct problem *why)
{
	struct control *control = client->control;
	struct control_item request;
	int err;

	if (!control_next(message, &request))
		return fail(why, -EBADMSG, "the request is empty");
	switch (request.what) {
	case CONTROL_RELEASE:
		return release(control, request.position, why);
	case CONTROL_SAVE:
		server_save(control->server);
		return 0;
	case CONTROL_LOG:
	case CONTROL_FOLLOW:
		client->follows = request.what == CONTROL_FOLLOW;
		client->next_line = 0;
		put_lines(client);
		return 0;
	case CONTROL_WATCH:
		do
			err = add_watch(client, &request, why);
		while (!err && control_next(message, &request));
		if (err)
			remove_watches(client);
		return err;
	default:
		err = control_answer(control->server, &request, &client->out, why);
		if (request.position < control->slaves)
			check_watches(control, request.position);
		return err;
	}
}

static int receive(struct client *client)
{
	struct control_message message;
	struct problem why;
	int err = buffer_receive(client->watch.fd, &client->in);

	if (err)
		return err == -EAGAIN ? 0 : err;
	/* Its events would land in the middle of a reply. */
	if (client->follows || client->watches)
		return -EPROTO;
	err = control_take(&client->in, CONTROL_REQUEST_MAX, &message, &why);
	if (err <= 0)
		return err;
	if (client->in.at != client->in.len)
		return -EPROTO;
	control_begin(&client->out);
	control_end(&client->out, answer(client, &message, &why), &why);
	return 0;
}

/* Clients */

/* Returns as buffer_send() does. */
static int flush(struct client *client)
{
	struct control *control = client->control;
	int err = buffer_send(client->watch.fd, &client->out);
	u32 i;

	if (err)
		return err;
	if (client->follows && client->next_line != control->line_count) {
		control_begin(&client->out);
		put_lines(client);
		control_end(&client->out, 0, NULL);
	}
	if (client->behind) {
		client->behind = false;
		for (i = 0; i < control->slaves; i++)
			check_watches(control, i);
	}
	return buffer_send(client->watch.fd, &client->out);
}

static void drop(struct client *client)
{
	remove_watches(client);
	loop_watch(client->control->loop, &client->watch, 0);
	close(client->watch.fd);
	client->control->clients[client->slot] = NULL;
	free(client->in.bytes);
	free(client->out.bytes);
	free(client);
}

static void client_ready(struct watch *watch)
{
	struct client *client = container_of(watch, struct client, watch);
	int err = client->out.at == client->out.len ? receive(client) : 0;

	err = err ?: flush(client);
	if ((err && err != -EAGAIN) ||
	    loop_watch(client->control->loop, watch, err ? EPOLLOUT : EPOLLIN))
		drop(client);
}

static void greet(struct client *client)
{
	struct control_item item = { .what = CONTROL_SLAVE };
	const struct control *control = client->control;
	const struct fw_shared *shared = NULL;

	control_begin(&client->out);
	for (; item.position < control->slaves; item.position++) {
		const struct fw_slave *slave = server_slave(control->server, item.position);

		if (!slave)
			continue;
		if (slave->shared != shared)
			item.number = item.position;
		shared = slave->shared;
		control_put(&client->out, &item);
	}
	item = (struct control_item){ .what = CONTROL_FOLDER, .text = resident_folder };
	if (resident_folder)
		control_put(&client->out, &item);
	control_end(&client->out, 0, NULL);
}

static int admit(struct control *control, int fd, struct problem *why)
{
	struct client *client;
	u32 slot = 0;

	if (!sesc_peer_is_trusted(fd))
		return fail(why, -EPERM, "the firmware answers only root and its own user");
	while (slot < CLIENTS_MAX && control->clients[slot])
		slot++;
	if (slot == CLIENTS_MAX)
		return fail(why, -EMFILE, "the firmware has %d clients already", CLIENTS_MAX);
	client = malloc(sizeof(*client));
	if (!client)
		return fail_memory(why);
	*client = (struct client){ .watch = { .ready = client_ready, .fd = fd },
				   .control = control, .slot = slot };
	control->clients[slot] = client;
	greet(client);
	client_ready(&client->watch);
	return 0;
}

static void accepted(struct listener *listener, int fd, int err)
{
	struct stream_buffer out = {};
	struct problem why;

	if (err)
		problem_set(&why, "the firmware: %s", strerror(-err));
	else
		err = admit(container_of(listener, struct control, listener), fd, &why);
	if (!err)
		return;
	control_begin(&out);
	control_end(&out, err, &why);
	buffer_send(fd, &out);
	free(out.bytes);
	close(fd);
}

/* Returns the socket. Nobody can guess its name, and so take it first. */
static int bind_to(const char *segment)
{
	const struct softesc_info *info;
	struct softesc *seg = NULL;
	char prefix[64], name[48];
	int err = softesc_open(&seg, segment) ?: softesc_info(seg, &info);

	if (!err) {
		snprintf(prefix, sizeof(prefix), CONTROL_AT, (u64)info->serial);
		snprintf(name, sizeof(name), "%s%d-%llu", resident ? CONTROL_RESIDENT : "",
			 getpid(), sesc_now_ns());
		err = sesc_unix_bind(prefix, name);
	}
	softesc_close(seg);
	return err;
}

int control_open(struct control **control, struct server *server, struct problem *why)
{
	int fd = bind_to(server_segment(server)), err;
	struct control *ctl;

	if (fd < 0)
		return fail(why, fd, "%s", softesc_error());
	ctl = calloc(1, sizeof(*ctl));
	if (!ctl) {
		close(fd);
		return fail_memory(why);
	}
	ctl->listener.accepted = accepted;
	ctl->server = server;
	ctl->loop = server_loop(server);
	ctl->slaves = server_slaves(server);
	ctl->watches = calloc(ctl->slaves, sizeof(struct object_watch *));
	if (ctl->watches && !listener_start(&ctl->listener, ctl->loop, fd, SOMAXCONN)) {
		*control = ctl;
		return 0;
	}
	err = fail_errno(why, "the control socket");
	close(fd);
	control_close(ctl);
	return err;
}

void control_close(struct control *control)
{
	u32 i;

	if (!control)
		return;
	listener_close(&control->listener);
	/* The slaves may have gone already, so no watch is looked at. */
	for (i = 0; i < CLIENTS_MAX; i++) {
		if (!control->clients[i])
			continue;
		control->clients[i]->behind = false;
		flush(control->clients[i]);
		drop(control->clients[i]);
	}
	for (i = 0; i < LOG_LINES; i++)
		free(control->lines[i].text);
	free(control->watches);
	free(control);
}

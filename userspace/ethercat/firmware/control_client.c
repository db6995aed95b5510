// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The client side of the control socket: finds the firmware servers of a segment, and sends them
 * requests.
 */
#include <poll.h>
#include <unistd.h>

#include "control.h"
#include "lib/internal.h"
#include "slave.h"
#include "util/array.h"

#define PATIENCE_MS	10000

struct search {
	struct control_links *links;
	char prefix[64];
	bool resident_only;
};

/* Only connects, which needs nothing of the server. */
static int add_link(const char *name, void *arg)
{
	struct search *search = arg;
	struct control_links *links = search->links;
	bool resident = !strncmp(name, CONTROL_RESIDENT, strlen(CONTROL_RESIDENT));
	socklen_t len = sizeof(struct ucred);
	struct control_link *all;
	struct ucred peer;
	int fd;

	if (search->resident_only && !resident)
		return 0;
	fd = sesc_unix_connect(search->prefix, name, SOCK_NONBLOCK);
	/* Anyone can bind an abstract address, so one that is no use is no error. */
	if (fd < 0)
		return fd == -EMFILE || fd == -ENFILE || fd == -ENOMEM ? fd : 0;
	if (!sesc_peer_is_trusted(fd) || getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len)) {
		close(fd);
		return 0;
	}
	all = array_grow(links->all, links->count, sizeof(*all));
	if (!all) {
		close(fd);
		return sesc_no_memory();
	}
	links->all = all;
	all[links->count++] = (struct control_link){ .fd = fd, .pid = peer.pid,
						     .resident = resident };
	return 0;
}

static int find_links(struct control_links *links, u64 serial, bool resident_only)
{
	struct search search = { .links = links, .resident_only = resident_only };

	*links = (struct control_links){};
	snprintf(search.prefix, sizeof(search.prefix), CONTROL_AT, serial);
	return sesc_unix_scan(search.prefix, add_link, &search);
}

static int any_name(const char *name, void *unused)
{
	return 1;
}

/**
 * control_has_resident() - test whether a segment has a resident server
 * @serial: the segment's serial number
 *
 * Return: true if a socket has its address. This needs no rights, and does not check the owner.
 */
bool control_has_resident(u64 serial)
{
	char prefix[64];

	snprintf(prefix, sizeof(prefix), CONTROL_AT CONTROL_RESIDENT, serial);
	return sesc_unix_scan(prefix, any_name, NULL);
}

/**
 * control_find_resident() - connect to the resident server, without waiting for it
 * @serial: the segment's serial number
 * @pid: receives its process ID, or 0 if it is in another PID namespace
 *
 * Return: the socket, or -ESRCH.
 */
int control_find_resident(u64 serial, pid_t *pid)
{
	struct control_links links;
	int fd = -ESRCH;

	if (!find_links(&links, serial, true) && links.count) {
		*pid = links.all[links.count - 1].pid;
		fd = links.all[--links.count].fd;
	}
	control_disconnect(&links);
	return fd;
}

static int link_failed(int err, struct problem *why)
{
	if (err == -ECONNRESET)
		return fail(why, err, "the firmware has ended");
	return fail(why, err, "cannot reach the firmware: %s", strerror(-err));
}

static int await(const struct control_link *link, short events, struct problem *why)
{
	struct pollfd fd = { .fd = link->fd, .events = events };
	int ready = TEMP_FAILURE_RETRY(poll(&fd, 1, PATIENCE_MS));

	if (!ready)
		return fail(why, -ETIMEDOUT, "the firmware (pid %d) does not answer", link->pid);
	return ready < 0 ? fail_errno(why, "poll") : 0;
}

/**
 * control_read() - take the next message from a server, without waiting
 * @link: a connection to a server
 * @message: receives the message
 * @why: receives the cause of an error
 *
 * Return: 1 with a message, 0 if none is whole yet, -ECONNRESET if the server has gone, or another
 * negative errno, which may be the server's.
 */
int control_read(struct control_link *link, struct control_message *message, struct problem *why)
{
	int err;

	while (!(err = control_take(&link->in, CONTROL_REPLY_MAX, message, why))) {
		err = buffer_receive(link->fd, &link->in);
		if (err)
			return err == -EAGAIN ? 0 : link_failed(err, why);
	}
	return err;
}

static int await_message(struct control_link *link, struct control_message *message,
			 struct problem *why)
{
	int err;

	do
		err = control_read(link, message, why) ?: await(link, POLLIN, why);
	while (!err);
	return min(err, 0);
}

static int read_greeting(struct control_links *links, struct control_link *link,
			 struct problem *why)
{
	struct control_message greeting;
	struct control_item item;
	int err = await_message(link, &greeting, why);

	while (!err && control_next(&greeting, &item)) {
		if (item.what == CONTROL_SLAVE && item.position < links->slave_count)
			links->slaves[item.position] = (struct control_slave){ link, item.number };
		if (item.what == CONTROL_FOLDER && !link->state_folder) {
			link->state_folder = strdup(item.text);
			err = link->state_folder ? 0 : fail_memory(why);
		}
	}
	return err;
}

/**
 * control_connect() - connect to the servers of a segment, and learn which slaves each has
 * @links: receives the connections; call control_disconnect() even after an error
 * @info: the segment
 * @resident_only: leave out the servers in users' programs
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int control_connect(struct control_links *links, const struct softesc_info *info,
		    bool resident_only, struct problem *why)
{
	int err = find_links(links, info->serial, resident_only);
	u32 i;

	if (err)
		return fail(why, err, "%s", softesc_error());
	links->slaves = calloc(info->slaves, sizeof(*links->slaves));
	if (!links->slaves)
		return fail_memory(why);
	links->slave_count = info->slaves;
	for (i = 0; i < links->count && !err; i++)
		err = read_greeting(links, &links->all[i], why);
	return err;
}

/**
 * control_disconnect() - close and free the connections of control_connect()
 * @links: is left all zeros
 */
void control_disconnect(struct control_links *links)
{
	u32 i;

	for (i = 0; i < links->count; i++) {
		close(links->all[i].fd);
		free(links->all[i].in.bytes);
		free(links->all[i].state_folder);
	}
	free(links->all);
	free(links->slaves);
	*links = (struct control_links){};
}

/**
 * control_ask() - send a request, and wait a limited time for the reply
 * @link: a connection to a server
 * @items: the request
 * @count: the number of items
 * @reply: receives the reply
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno, which may be the server's.
 */
int control_ask(struct control_link *link, const struct control_item *items, u32 count,
		struct control_message *reply, struct problem *why)
{
	struct stream_buffer out = {};
	int err = 0, sent;
	u32 i;

	control_begin(&out);
	for (i = 0; i < count; i++)
		control_put(&out, &items[i]);
	control_end(&out, 0, why);
	if (out.len > CONTROL_REQUEST_MAX)
		err = fail(why, -EMSGSIZE, "the request has more than %u bytes",
			   CONTROL_REQUEST_MAX);
	while (!err && (sent = buffer_send(link->fd, &out)))
		err = sent == -EAGAIN ? await(link, POLLOUT, why) : link_failed(sent, why);
	free(out.bytes);
	link->streams = items->what == CONTROL_FOLLOW || items->what == CONTROL_WATCH;
	return err ?: await_message(link, reply, why);
}

/**
 * control_call() - like control_ask(), for a request of one item and a reply of one or none
 * @link: a connection to a server
 * @item: the request, which the reply replaces
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int control_call(struct control_link *link, struct control_item *item, struct problem *why)
{
	struct control_message reply;
	int err = control_ask(link, item, 1, &reply, why);

	if (!err && !control_next(&reply, item))
		*item = (struct control_item){ .text = "" };
	return err;
}

/**
 * control_describe() - ask a server for the description of one of its slaves
 * @link: a connection to a server
 * @position: the slave's position
 * @dev: receives the description; an error leaves nothing to free
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int control_describe(struct control_link *link, u32 position, struct device_desc *dev,
		     struct problem *why)
{
	struct control_item item = { .what = CONTROL_DESCRIBE, .position = position };
	struct network net = {};
	int err;

	err = control_call(link, &item, why) ?:
	      network_parse(&net, item.text, strlen(item.text), why);
	if (!err && net.slave_count != 1)
		err = fail(why, -EBADMSG, "the firmware has described %u slaves", net.slave_count);
	if (!err)
		*dev = net.devices[--net.device_count];
	network_free(&net);
	return err;
}

static int connect_by_name(struct control_links *links, const char *segment, struct problem *why)
{
	const struct softesc_info *info;
	struct softesc *seg = NULL;
	int err = softesc_open(&seg, segment) ?: softesc_info(seg, &info);

	if (err)
		problem_set(why, "%s", softesc_error());
	else
		err = control_connect(links, info, true, why);
	softesc_close(seg);
	return err;
}

static int take_from(struct control_link *link, u32 position, struct device_desc *dev,
		     struct problem *why)
{
	struct control_item release = { .what = CONTROL_RELEASE, .position = position };
	int err = control_describe(link, position, dev, why);

	if (err)
		return err;
	err = control_call(link, &release, why);
	if (err)
		device_free(dev);
	return err;
}

/**
 * control_take_over() - have the resident server give up a slave
 * @segment: the segment's name
 * @position: the slave's position
 * @dev: receives the slave's description
 * @why: receives the cause of an error
 *
 * Return: 0, -ESRCH if no resident server has the slave, or another negative errno.
 */
int control_take_over(const char *segment, u32 position, struct device_desc *dev,
		      struct problem *why)
{
	struct control_links links = {};
	int err;

	/* Only the resident gives slaves up. Another server may be our own, and not answer. */
	err = connect_by_name(&links, segment, why);
	if (!err && (position >= links.slave_count || !links.slaves[position].link))
		err = fail(why, -ESRCH, "no firmware serves slave %u", position);
	err = err ?: take_from(links.slaves[position].link, position, dev, why);
	control_disconnect(&links);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The firmware server, which runs any number of slaves on one event loop. A pass over the slaves is
 * two batches of PDI operations, however many slaves there are: one fetches events and outputs, and
 * the other gives inputs and AL status.
 */
#include <time.h>
#include <unistd.h>

#include "slave_priv.h"
#include "util/array.h"

static u64 monotonic_ns(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec * NSEC_PER_SEC + ts.tv_nsec;
}

int server_check(struct server *server, int err)
{
	if (err < 0 && !server->err)
		server->err = fail_library(&server->why, err);
	return err;
}

static void *with_room(struct batch *batch, void *array, u32 *room, u32 count, size_t size)
{
	void *grown;

	if (array && count <= *room)
		return array;
	grown = reallocarray(array, roundup_pow_of_two(count), size);
	if (grown)
		*room = roundup_pow_of_two(count);
	else
		batch->err = -ENOMEM;
	return grown ?: array;
}

u8 *batch_add(struct batch *batch, u8 code, u32 position, u32 address, u32 len)
{
	u32 offset = batch->len;

	batch->ops = with_room(batch, batch->ops, &batch->ops_room, batch->count + 1,
			       sizeof(*batch->ops));
	batch->data = with_room(batch, batch->data, &batch->data_room, offset + len, 1);
	if (batch->err || !batch->ops || !batch->data)
		return NULL;
	batch->ops[batch->count++] = (struct softesc_op){
		.code = code, .position = position, .address = address,
		.offset = offset, .len = len,
	};
	batch->len += len;
	return memset(batch->data + offset, 0, len);
}

/* Empties @batch, but leaves the results in its arrays. */
static void run_batch(struct server *server, struct batch *batch)
{
	if (batch->err && !server->err)
		server->err = fail_memory(&server->why);
	if (batch->count && !server->err)
		server_check(server, softesc_pdi_batch(server->pdi, batch->ops, batch->count,
						       batch->data, batch->len));
	batch->count = 0;
	batch->len = 0;
}

static void set_timer(struct server *server)
{
	if (timer_expire_by(&server->timer, server->pass_due) && !server->err)
		server->err = fail_errno(&server->why, "cannot set a timer");
}

/**
 * server_wake_by() - make sure that the server passes over its slaves by a given time
 * @server: the server
 * @when: a time of CLOCK_MONOTONIC in ns
 */
void server_wake_by(struct server *server, u64 when)
{
	server->pass_due = min(server->pass_due, when);
	if (!server->busy)
		set_timer(server);
}

static struct slave_priv *served(const struct server *server, u32 position)
{
	struct slave_priv *priv = position < server->slave_count ? server->slaves[position] : NULL;

	return priv && priv->is_open ? priv : NULL;
}

static void pass(struct server *server)
{
	struct slave_priv *priv;
	u32 i;

	server->busy = true;
	server->now = monotonic_ns();
	server->pass_due = NEVER;
	for (i = 0; i < server->slave_count; i++) {
		priv = served(server, i);
		if (priv)
			data_fetch(priv, &server->fetch);
	}
	/* With no slave to ask, this is how we learn of the segment's end. */
	if (!server->fetch.count)
		server_check(server, softesc_pdi_wait(server->pdi, 0));
	run_batch(server, &server->fetch);

	for (i = 0; i < server->slave_count && !server->err; i++) {
		priv = served(server, i);
		if (!priv)
			continue;
		slave_serve(priv);
		data_give(priv, &server->give);
		server_wake_by(server, slave_next_due(priv));
	}
	run_batch(server, &server->give);
	server->busy = false;
	set_timer(server);
}

void server_flush(struct slave_priv *priv)
{
	struct server *server = priv->slave.server;

	if (server->busy || !priv->is_open)
		return;
	data_give(priv, &server->give);
	run_batch(server, &server->give);
	server_wake_by(server, slave_next_due(priv));
}

static void pdi_ready(struct watch *watch)
{
	pass(container_of(watch, struct server, pdi_watch));
}

static void timer_expired(struct timer *timer)
{
	struct server *server = container_of(timer, struct server, timer);

	if (server->pass_due <= monotonic_ns())
		pass(server);
	else
		set_timer(server);
}

/**
 * server_loop() - find a server's event loop, to watch other descriptors on it
 * @server: the server
 *
 * Return: the loop, which lasts as long as the server.
 */
struct loop *server_loop(struct server *server)
{
	return &server->loop;
}

/**
 * server_step() - wait for one event, and handle it
 * @server: the server
 * @timeout_ms: the longest wait, or -1 for no limit
 * @why: receives the cause of an error
 *
 * One event is taken at a time, so that none is left over for a watch that has been freed.
 *
 * Return: 1, 0 on timeout, -EINTR, -ENODEV once the segment has ended, or another error.
 */
int server_step(struct server *server, int timeout_ms, struct problem *why)
{
	int ready = server->err ? 0 : loop_step(&server->loop, 1, timeout_ms);

	if (ready < 0)
		return fail_errno(why, "cannot wait");
	return server->err ? fail(why, server->err, "%s", server->why.text) : ready;
}

/**
 * server_run() - serve until the segment ends or a handler calls server_stop()
 * @server: the server
 * @why: receives the cause of an error
 *
 * Return: 0 in those two cases, or a negative errno.
 */
int server_run(struct server *server, struct problem *why)
{
	int ret;

	do {
		ret = server_step(server, -1, why);
	} while (!server->stopped && (ret >= 0 || ret == -EINTR));
	server->stopped = false;
	return ret == -ENODEV ? 0 : min(ret, 0);
}

void server_stop(struct server *server)
{
	server->stopped = true;
}

static int open_loop(struct server *server, struct problem *why)
{
	server->pdi_watch.fd = softesc_pdi_fd(server->pdi);
	if (loop_open(&server->loop) || timer_open(&server->loop, &server->timer) ||
	    loop_watch(&server->loop, &server->pdi_watch, EPOLLIN))
		return fail_errno(why, "cannot make the firmware's event loop");
	return 0;
}

/**
 * server_new() - create a server for a running segment, with no slaves yet
 * @opened: receives the server; after an error it is only fit for server_close()
 * @name: the segment
 * @why: receives the cause of an error
 *
 * Follow it with server_add() and server_start(). server_open() does all three.
 *
 * Return: 0 or a negative errno.
 */
int server_new(struct server **opened, const char *name, struct problem *why)
{
	struct server *server = malloc(sizeof(*server));
	const struct softesc_info *info;
	int err;

	*opened = server;
	if (!server)
		return fail_memory(why);
	*server = (struct server){
		.loop.fd = -1,
		.pdi_watch = { .ready = pdi_ready },
		.timer = { .expired = timer_expired, .watch.fd = -1 },
		.now = monotonic_ns(),
		.pass_due = NEVER,
	};
	err = softesc_open(&server->seg, name) ?: softesc_info(server->seg, &info) ?:
	      softesc_pdi_open(&server->pdi, info->name);
	if (err)
		return fail(why, err, "%s", softesc_error());
	strscpy(server->name, info->name, sizeof(server->name));
	server->slaves = calloc(info->slaves, sizeof(struct slave_priv *));
	if (!server->slaves)
		return fail_memory(why);
	server->slave_count = info->slaves;
	return open_loop(server, why);
}

static int add_shared(struct server *server, const struct device_desc *dev, struct fw_shared **out,
		      struct problem *why)
{
	struct fw_shared **shared_list = array_grow(server->shared_list, server->shared_count,
						    sizeof(struct fw_shared *));
	struct fw_shared *shared;
	int err;

	if (!shared_list)
		return fail_memory(why);
	server->shared_list = shared_list;
	shared = calloc(1, sizeof(*shared));
	if (!shared)
		return fail_memory(why);
	err = device_copy(&shared->dev, dev, why);
	if (err) {
		free(shared);
		return err;
	}
	shared_list[server->shared_count++] = shared;
	*out = shared;
	/* What comes before a fault in the categories is enough to go by. */
	err = sii_decode(&shared->sii, shared->dev.sii, shared->dev.sii_len, why);
	return err == -ENOMEM ? err : od_layout_new(&shared->layout, dev, why);
}

static const struct model *model_of(const struct device_desc *dev)
{
	static const struct model plain_model;

	if (dev->firmware.model == FIRMWARE_LOOPBACK)
		return &loopback_model;
	return dev->firmware.model == FIRMWARE_CIA402 ? &cia402_model : &plain_model;
}

/**
 * server_add() - add the slaves of one description to a server
 * @server: the server
 * @dev: the description, which is copied
 * @first: the position of its first slave
 * @model: their behaviour, or NULL for the model that @dev names
 * @owner: is kept in each slave_priv, for the model
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int server_add(struct server *server, const struct device_desc *dev, u32 first,
	       const struct model *model, void *owner, struct problem *why)
{
	struct slave_priv *priv;
	struct fw_shared *shared;
	u32 position;
	int err;

	if ((u64)first + dev->count > server->slave_count)
		return fail(why, -ENXIO, "there is no slave %u: %s has %u",
			    first + dev->count - 1, server->name, server->slave_count);
	err = add_shared(server, dev, &shared, why);
	if (err)
		return fail_at(why, err, "slave %u", first);
	for (position = first; position < first + dev->count; position++) {
		priv = calloc(1, sizeof(*priv));
		if (!priv)
			return fail_memory(why);
		server->slaves[position] = priv;
		priv->owner = owner;
		priv->slave = (struct fw_slave){
			.server = server,
			.shared = shared,
			.model = model ?: model_of(dev),
			.position = position,
		};
		err = slave_init(priv, why);
		if (err)
			return err;
	}
	return 0;
}

/**
 * server_start() - open the control socket, and claim the slaves that were added
 * @server: the server
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int server_start(struct server *server, struct problem *why)
{
	int err = control_open(&server->control, server, why);

	if (err)
		return err;
	for (u32 i = 0; i < server->slave_count; i++) {
		if (!server->slaves[i])
			continue;
		err = slave_open(server->slaves[i], why);
		if (err)
			return fail_at(why, err, "slave %u", i);
		slave_restart(server->slaves[i]);
	}
	server_wake_by(server, server->now);
	return server->err ? fail(why, server->err, "%s", server->why.text) : 0;
}

/**
 * server_open() - start serving each slave of a running segment that is described with firmware
 * @opened: receives the server, or NULL after an error
 * @name: the segment
 * @net: its description, which may be freed afterwards
 * @state_folder: where EEPROMs and parameters are saved, or NULL
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int server_open(struct server **opened, const char *name, const struct network *net,
		const char *state_folder, struct problem *why)
{
	struct server *server;
	int err = server_new(&server, name, why);
	u32 i, position = 0;

	for (i = 0; i < net->device_count && !err; i++) {
		const struct device_desc *dev = &net->devices[i];

		if (dev->firmware.model != FIRMWARE_NONE)
			err = server_add(server, dev, position, NULL, NULL, why);
		position += dev->count;
	}
	if (!err && state_folder)
		err = store_open(server, state_folder, net, why);
	err = err ?: server_start(server, why);
	if (err)
		server_close(server);
	else
		pass(server);
	*opened = err ? NULL : server;
	return err;
}

void server_release(struct server *server, u32 position)
{
	struct slave_priv *priv = served(server, position);

	if (priv)
		slave_close(priv);
}

/**
 * server_close() - save the state, release the slaves and free a server
 * @server: the server, or NULL
 */
void server_close(struct server *server)
{
	u32 i;

	if (!server)
		return;
	store_close(server->store);
	server->store = NULL;
	control_close(server->control);
	server->control = NULL;
	for (i = 0; i < server->slave_count; i++) {
		server_release(server, i);
		slave_free(server->slaves[i]);
	}
	for (i = 0; i < server->shared_count; i++) {
		if (server->shared_list[i]->layout)
			od_layout_free(server->shared_list[i]->layout);
		sii_free(&server->shared_list[i]->sii);
		device_free(&server->shared_list[i]->dev);
		free(server->shared_list[i]);
	}
	loop_close(&server->loop);
	if (server->timer.watch.fd >= 0)
		close(server->timer.watch.fd);
	softesc_pdi_close(server->pdi);
	softesc_close(server->seg);
	free(server->fetch.ops);
	free(server->fetch.data);
	free(server->give.ops);
	free(server->give.data);
	free(server->shared_list);
	free(server->slaves);
	free(server);
}

/**
 * server_segment() - name a server's segment
 * @server: the server
 *
 * Return: the name, which lasts as long as the server.
 */
const char *server_segment(const struct server *server)
{
	return server->name;
}

/**
 * server_slaves() - count the slaves of a server's segment
 * @server: the server
 *
 * Return: the number of slaves, whether this server has them or not.
 */
u32 server_slaves(const struct server *server)
{
	return server->slave_count;
}

/**
 * server_slave() - find a slave by its position
 * @server: the server
 * @position: the slave's position
 *
 * Return: the slave, or NULL unless this server serves it.
 */
struct fw_slave *server_slave(const struct server *server, u32 position)
{
	struct slave_priv *priv = served(server, position);

	return priv ? &priv->slave : NULL;
}

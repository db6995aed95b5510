// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Maps a ring's process image to and from an EtherCAT slave's process data. This is the Type 8
 * side of ethercat/gateway.
 */
#include "ethercat/gateway/gateway.h"
#include "host.h"

/* A ring that is back within this time has only lost a cycle, and its data still count. */
#define GRACE_NS	(20 * NSEC_PER_MSEC)

struct ring_place {
	u32 position;
};

static const struct ini_key keys[] = {
	{ INI_KEY("slave", U32, struct ring_place, position), .min = 1, .max = T8_SLAVES_MAX,
	  .required = true },
	{}
};

static u32 position_of(const struct gateway_place *place)
{
	return ((const struct ring_place *)place->conf)->position;
}

static int check_place(void *arg, const struct ini_section *section,
		       const struct gateway_place *place, struct problem *why)
{
	if (place->bits > 8 * T8_SLOT_MAX)
		return fail(why, -EINVAL, "it needs %u bytes of a slave that has at most %u",
			    DIV_ROUND_UP(place->bits, 8), T8_SLOT_MAX);
	return 0;
}

static bool is_up(void *arg, const struct gateway_place *place)
{
	const struct host *host = arg;
	const struct t8_master *master = host->ring->master;
	enum t8_state state = t8_master_state(master);

	if (state == T8_FAULTED && host->now - host->good_at < t8_master_get(master)->update_ns +
							       GRACE_NS)
		state = T8_RUNNING;
	return state == T8_RUNNING && t8_master_shape(master, position_of(place));
}

static int put(void *arg, const struct gateway_place *place, const u8 *data, bool changed)
{
	const struct host *host = arg;
	const struct t8_shape *shape = t8_master_shape(host->ring->master, position_of(place));

	if (!shape || !shape->outputs)
		return -ENXIO;
	return t8_master_put(host->ring->master, position_of(place), 0, data,
			     DIV_ROUND_UP(place->bits, 8));
}

/* The ring cannot mark outputs as invalid. */
static void put_zeros(void *arg, const struct gateway_place *place)
{
	static const u8 zeros[T8_SLOT_MAX];

	put(arg, place, zeros, true);
}

static void slave_ready(struct watch *watch)
{
	struct host *host = container_of(watch, struct host, gateway_watch);

	gateway_ready(host->gateway, host->now);
}

static int watch(void *arg, int fd)
{
	struct host *host = arg;

	loop_watch(&host->loop, &host->gateway_watch, 0);
	host->gateway_watch = (struct watch){ .ready = slave_ready, .fd = fd };
	return fd >= 0 ? loop_watch(&host->loop, &host->gateway_watch, EPOLLIN) : 0;
}

static void report(void *arg, const char *text)
{
	const struct host *host = arg;

	daemon_report(host->daemon, "ethercat", text);
}

struct gateway *host_gateway_new(struct host *host)
{
	static const struct gateway_bus bus = {
		.keys = keys,
		.conf_size = sizeof(struct ring_place),
		.name_size = sizeof(struct ring_place),
		.check = check_place,
		.is_up = is_up,
		.send = put,
		.withdraw = put_zeros,
		.watch = watch,
		.report = report,
	};

	return gateway_new(&bus, host);
}

int host_gateway_check(struct host *host, struct problem *why)
{
	const struct gateway_place *first = gateway_place(host->gateway, 0);

	if (first && !host->ring->master)
		return fail(why, -EINVAL, "%s:%u: only the host of the master can have a [map]",
			    host->path, first->line);
	return gateway_check(host->gateway, why);
}

void host_gateway_receive(struct host *host)
{
	const struct t8_master *master = host->ring->master;
	const struct gateway_place *place;
	const struct t8_shape *shape;
	u8 inputs[T8_SLOT_MAX];
	u32 i, len;

	for (i = 0; (place = gateway_place(host->gateway, i)); i++) {
		shape = t8_master_shape(master, position_of(place));
		if (place->direction != GATEWAY_TO_ETHERCAT || !shape || !shape->inputs)
			continue;
		len = DIV_ROUND_UP(shape->data_bits, 8);
		if (!t8_master_get_inputs(master, position_of(place), 0, inputs, len))
			gateway_receive(host->gateway, place->conf, inputs, 8 * len, host->now);
	}
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The code that all carriers share: it counts records and errors, and reopens a lost device. */
#include <sys/epoll.h>
#include <sys/random.h>

#include "carrier.h"
#include "lib/internal.h"

#define CHECK_NS	(100 * NSEC_PER_MSEC)

struct t8_carrier *t8_carrier_new(const struct t8_carrier_conf *conf, bool upstream)
{
	struct t8_carrier *carrier = calloc(1, conf->medium->size);
	char *device = strdup(conf->device);

	if (!carrier || !device) {
		free(carrier);
		free(device);
		return NULL;
	}
	carrier->conf = *conf;
	carrier->conf.device = device;
	carrier->fd = -1;
	carrier->epoll = -1;
	carrier->end.heard = T8_NEVER;
	carrier->end.info = (struct t8_carrier_info){
		.kind = conf->medium->name, .device = device, .upstream = upstream,
		.ring_id = conf->ring_id,
	};
	return carrier;
}

void t8_carrier_free(struct t8_carrier *carrier)
{
	if (!carrier)
		return;
	t8_carrier_close(carrier);
	free(carrier->conf.device);
	free(carrier);
}

static void detach(struct t8_carrier *carrier, bool for_good)
{
	/* A descriptor that lives on elsewhere would stay in the set. */
	if (carrier->fd >= 0 && !for_good)
		epoll_ctl(carrier->epoll, EPOLL_CTL_DEL, carrier->fd, NULL);
	carrier->conf.medium->close(carrier, for_good);
	carrier->fd = -1;
	carrier->more = false;
}

static int attach(struct t8_carrier *carrier, struct problem *why)
{
	struct epoll_event event = { .events = EPOLLIN };
	int err = carrier->conf.medium->open(carrier, why);

	if (!err && epoll_ctl(carrier->epoll, EPOLL_CTL_ADD, carrier->fd, &event))
		err = fail_errno(why, "epoll");
	if (err)
		detach(carrier, false);
	return err;
}

int t8_carrier_open(struct t8_carrier *carrier, int epoll, struct problem *why)
{
	u32 *number = &carrier->end.number;
	int err;

	/* So that nothing from an earlier run is taken for an answer. */
	if (getrandom(number, sizeof(*number), GRND_NONBLOCK) < 0)
		*number = sesc_now_ns();
	carrier->epoll = epoll;
	err = attach(carrier, why);
	if (err)
		problem_locate(why, "%s:%s", carrier->conf.medium->name, carrier->conf.device);
	return err;
}

void t8_carrier_close(struct t8_carrier *carrier)
{
	detach(carrier, true);
	carrier->epoll = -1;
	carrier->suspect = false;
}

void t8_carrier_trouble(struct t8_carrier *carrier)
{
	carrier->end.info.errors++;
	carrier->suspect = true;
	if (!carrier->conf.medium->is_lost)
		detach(carrier, false);
}

void t8_carrier_await_room(struct t8_carrier *carrier, bool await)
{
	struct epoll_event event = { .events = await ? EPOLLIN | EPOLLOUT : EPOLLIN };

	epoll_ctl(carrier->epoll, EPOLL_CTL_MOD, carrier->fd, &event);
}

void t8_carrier_send(struct t8_carrier *carrier, const struct t8_sequence *seq)
{
	if (carrier->fd < 0) {
		carrier->end.info.errors++;
		carrier->end.pending = false;
	} else if (carrier->conf.medium->send(carrier, seq)) {
		carrier->end.info.sent++;
	} else {
		t8_carrier_trouble(carrier);
	}
}

static void look_after(struct t8_carrier *carrier, u64 now)
{
	const struct t8_medium *medium = carrier->conf.medium;
	struct problem why;

	carrier->check_at = now + CHECK_NS;
	if (carrier->fd >= 0 && medium->is_lost && medium->is_lost(carrier))
		detach(carrier, false);
	if (carrier->fd < 0 && !attach(carrier, &why))
		carrier->suspect = false;
}

struct t8_sequence *t8_carrier_receive(struct t8_carrier *carrier, u64 now)
{
	if (carrier->suspect && now >= carrier->check_at)
		look_after(carrier, now);
	if (carrier->fd < 0 || !carrier->conf.medium->receive(carrier, now))
		return NULL;
	carrier->suspect = false;
	return &carrier->end.seq;
}

u64 t8_carrier_deadline(const struct t8_carrier *carrier)
{
	if (carrier->more)
		return 0;
	return carrier->suspect ? carrier->check_at : T8_NEVER;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The clock unit: each device's part in precise clock synchronization (PCS; IEC 61158-4-22,
 * 6.2.1). The system time is computed from the monotonic clock, and no clock of the host is
 * ever set.
 */
#include <sys/timex.h>
#include <time.h>

#include "priv.h"

#define HOUR_NS		(3600 * NSEC_PER_SEC)

static u64 read_clock(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

/* Reading 8: the system time counts nanoseconds from the epoch of IEC 61588. */
static u64 tai_offset(void)
{
	u64 best = U64_MAX, offset = 0;
	u32 i;

	/* The closest of a few pairs, in case the thread is interrupted. */
	for (i = 0; i < 3; i++) {
		u64 before = read_clock(CLOCK_MONOTONIC), tai = read_clock(CLOCK_TAI);
		u64 took = read_clock(CLOCK_MONOTONIC) - before;

		if (took < best) {
			best = took;
			offset = tai - before - took / 2;
		}
	}
	return offset;
}

/* With no mode set, this only reads. */
static bool host_is_synchronized(void)
{
	struct timex state = {};

	return adjtimex(&state) >= 0 && !(state.status & STA_UNSYNC);
}

/**
 * t22_system_time() - read the line's time, or the host's TAI where the line has none
 * @node: the device
 * @ns: receives the time as of @node->now
 *
 * Return: whether that time is synchronized.
 */
bool t22_system_time(const struct t22_node *node, u64 *ns)
{
	const struct t22_pcs *pcs = &node->clock->pcs;

	if (pcs->master)
		*ns = node->now + pcs->master_offset;
	else if (pcs->servo.updates)
		*ns = t22_servo_read(&pcs->servo, node->now) + pcs->compensation;
	else
		*ns = node->now + tai_offset();
	return node->role == T22_ROLE_PEER ? host_is_synchronized() : pcs->synchronized;
}

/**
 * t22_clock_master() - tell which device the root's file makes the master clock
 * @node: the root
 * @first: the address of the first ordinary device
 *
 * Return: the master clock's address, or 0 if the line has none.
 */
u16 t22_clock_master(const struct t22_node *node, u16 first)
{
	u32 master = node->clock->conf.master;

	if (master == MASTER_FIRST)
		return first;
	return master == MASTER_ROOT ? T22_ROOT_ADDRESS : 0;
}

/**
 * t22_clock_is_pending() - tell whether the first measurement of delays is under way
 * @node: the device
 *
 * Return: true until that measurement has ended.
 */
bool t22_clock_is_pending(const struct t22_node *node)
{
	const struct t22_clock *clock = node->clock;

	if (node->role == T22_ROLE_ROOT)
		return clock->conf.master != MASTER_NONE && !clock->survey.finished;
	return clock->pcs.asked && !clock->pcs.configured;
}

int t22_time_send(struct t22_node *node, const struct t22_address *to,
		  const struct t22_time_message *message, t22_sent_fn sent)
{
	u8 bytes[T22_TIME_MESSAGE_MAX];

	return t22_send(node, to, bytes, t22_time_encode(message, bytes), sent, NULL);
}

/* Table 37: the clocks do not count as synchronized while a measurement goes on. */
static void stamp(struct t22_node *node, bool synchronized)
{
	const struct t22_pcs *pcs = &node->clock->pcs;

	if (pcs->master)
		t22_link_set_clock(node->link, true, (s64)pcs->master_offset,
				   T22_MSCL_STEER | (synchronized ? T22_MSCL_SYNCHRONIZED : 0));
}

static void become_master(struct t22_node *node)
{
	node->clock->pcs.master = true;
	node->clock->pcs.master_offset = tai_offset();
	stamp(node, false);
}

static void synchronize(struct t22_node *node)
{
	if (node->clock->pcs.synchronized)
		return;
	node->clock->pcs.synchronized = true;
	t22_sync_ask_again(node);
	t22_report(node, "clock", "synchronized");
}

void t22_clock_measure(struct t22_node *node, u32 cycles)
{
	struct t22_pcs *pcs = &node->clock->pcs;

	pcs->asked = true;
	pcs->read_waits = false;
	pcs->trips.wanted = cycles;
	pcs->trips.count = 0;
	stamp(node, false);
}

void t22_clock_compensate(struct t22_node *node, s64 ns)
{
	struct t22_pcs *pcs = &node->clock->pcs;

	pcs->compensation = ns;
	pcs->configured = true;
	stamp(node, true);
	if (pcs->master)
		synchronize(node);
}

/* Reading 16: the reply has the layout and the handle of the request. */
static void give_delay(struct t22_node *node)
{
	static const struct t22_address root = { .channel = T22_RTFL, .device = T22_ROOT_ADDRESS };
	struct t22_pcs *pcs = &node->clock->pcs;
	struct t22_time_message reply = {
		.command = T22_DELAY_READ,
		.handle = pcs->read_handle,
		.value = pcs->trips.measured,
	};

	if (!pcs->read_waits || pcs->trips.wanted)
		return;
	pcs->read_waits = false;
	/*
	 * Reading 47: version 2 cannot name the master clock. The first device takes
	 * that part if it has measured its delay on frames that carried no time.
	 */
	if (node->line->config.line.position == 1 && !pcs->stamped && !pcs->master)
		become_master(node);
	t22_time_send(node, &root, &reply, NULL);
}

static void clock_link_event(struct t22_node *node, const struct t22_link_event *event)
{
	struct t22_clock *clock = node->clock;
	struct t22_pcs *pcs = &clock->pcs;
	bool steer = event->control & T22_MSCL_STEER;
	bool usual;

	if (event->type != T22_EVENT_CYCLE || !node->running)
		return;
	pcs->stamped |= steer || event->system_time;
	if (!pcs->stamped && !pcs->asked)
		return;
	usual = t22_trips_add(&pcs->trips, max(event->back_ns, event->out_ns) - event->out_ns,
			      clock->conf.outlier_ns);
	give_delay(node);
	if (pcs->master || !steer)
		return;
	if (usual)
		t22_servo_add(&pcs->servo, event->out_ns, event->system_time);
	else
		clock->outliers++;
	if (pcs->configured && pcs->servo.updates && event->control & T22_MSCL_SYNCHRONIZED)
		synchronize(node);
}

static void take_order(struct t22_node *node, const struct t22_time_message *order)
{
	struct t22_pcs *pcs = &node->clock->pcs;

	if (order->command == T22_CLOCK_CONFIG) {
		t22_clock_compensate(node, order->value);
	} else if (order->command == T22_DELAY_READ) {
		pcs->read_handle = order->handle;
		pcs->read_waits = pcs->asked;
		give_delay(node);
	} else if (order->value) {
		t22_clock_measure(node, order->value);
	} else {
		node->malformed++;
	}
}

static void clock_message(struct t22_node *node, const struct t22_address *from, const u8 *bytes,
			  u32 len)
{
	struct t22_time_message message;
	struct problem why;

	if (!len || (bytes[0] != T22_SERVICE_RTFL && bytes[0] != T22_SERVICE_COMMON))
		return;
	if (t22_time_decode(&message, bytes, len, &why) < 0) {
		node->malformed++;
		return;
	}
	if (bytes[0] == T22_SERVICE_COMMON) {
		t22_sync_message(node, from, &message);
		return;
	}
	/* The rest is between the root and the devices of its own line. */
	if (!node->running || from->channel != T22_RTFL || from->ip_len)
		return;
	if (node->role == T22_ROLE_ROOT && message.command == T22_DELAY_READ)
		t22_survey_take_delay(node, from->device, &message);
	else if (node->role != T22_ROLE_ROOT && from->device == T22_ROOT_ADDRESS)
		take_order(node, &message);
}

static void clock_line_changed(struct t22_node *node)
{
	struct t22_pcs *pcs = &node->clock->pcs;

	if (pcs->master)
		t22_link_set_clock(node->link, false, 0, 0);
	if (pcs->synchronized)
		t22_report(node, "clock", "no longer synchronized");
	*pcs = (struct t22_pcs){};
	if (node->running && node->line->config.master_clock == node->address)
		become_master(node);
	t22_survey_reset(node);
	t22_sync_ask_again(node);
}

static u64 clock_advance(struct t22_node *node)
{
	return min(t22_survey_advance(node), t22_sync_advance(node));
}

static void clock_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_pcs *pcs = &node->clock->pcs;
	struct json_object *to = js_object(status, "clock");
	u64 time;

	js_bool(to, "synchronized", t22_system_time(node, &time));
	js_string(to, "source", pcs->servo.updates || pcs->master ? "line" : "host");
	js_bool(to, "master", pcs->master);
	js_uint(to, "time_ns", time);
	if (pcs->configured) {
		js_uint(to, "delay_ns", pcs->trips.measured);
		js_int(to, "compensation_ns", pcs->compensation);
	}
	if (pcs->servo.updates) {
		js_int(to, "error_ns", pcs->servo.error);
		js_int(to, "drift_ppb", (s64)(pcs->servo.drift * NSEC_PER_SEC));
	}
	js_uint(to, "outliers", node->clock->outliers);
	t22_sync_status(node, js_array(to, "syncs"));
}

static const struct word masters[] = {
	{ "none", MASTER_NONE }, { "root", MASTER_ROOT }, { "first", MASTER_FIRST }, {}
};

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t22_clock_conf, member)

static const struct ini_key keys[] = {
	{ KEY("master", WORD, master), .words = masters },
	{ KEY("cycles", U32, cycles), .min = 4, .max = U8_MAX },
	{ KEY("interval", DURATION, interval_ns), .max = 24 * HOUR_NS },
	{ KEY("outlier", DURATION, outlier_ns), .min = 1, .max = NSEC_PER_SEC },
	{}
};

/* All but the last key are the root's. */
static int clock_configure(struct t22_node *node, const struct ini_section *section,
			   struct problem *why)
{
	if (*section->argument || node->role == T22_ROLE_PEER) {
		problem_set(why, *section->argument ? "[clock] takes no name in its head" :
						      "a peer's clock is the host's");
		return ini_fail_at(why, -EINVAL, section->path, section->line);
	}
	if (node->role == T22_ROLE_ROOT)
		node->clock->conf.master = MASTER_ROOT;
	return t22_line_refuse_keys(node, section, keys, ARRAY_SIZE(keys) - 2, why) ?:
	       ini_read(section, keys, &node->clock->conf, why);
}

static int clock_create(struct t22_node *node)
{
	node->clock = calloc(1, sizeof(*node->clock));
	if (!node->clock)
		return -ENOMEM;
	node->clock->conf.cycles = 32;
	node->clock->conf.interval_ns = 60 * NSEC_PER_SEC;
	node->clock->conf.outlier_ns = 100 * NSEC_PER_USEC;
	return 0;
}

static void clock_destroy(struct t22_node *node)
{
	free(node->clock);
}

static const char *const sections[] = { "clock", NULL };

const struct t22_unit t22_clock_unit = {
	.sections = sections,
	.create = clock_create,
	.configure = clock_configure,
	.destroy = clock_destroy,
	.advance = clock_advance,
	.link_event = clock_link_event,
	.line_changed = clock_line_changed,
	.message = clock_message,
	.status = clock_status,
};

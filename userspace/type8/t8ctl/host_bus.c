// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Serves the daemon's requests for the ring's status, for scans, and to start and stop cycles. */
#include "ethercat/gateway/gateway.h"
#include "host.h"

enum { STAGE_BEGIN, STAGE_SCANNING, STAGE_ACTIVATING };

void host_describe(const struct t8_event *event, struct problem *text)
{
	const char *cause = event->cause ?: event->err ? strerror(-event->err) : NULL;

	if (event->difference != T8_SAME)
		problem_set(text, "%s at position %u", t8_difference_name(event->difference),
			    event->position);
	else if (event->type == T8_EVENT_FAULT_LOCATED && event->position)
		problem_set(text, "a fault on the hop to slave %u", event->position);
	else if (event->type == T8_EVENT_FAULT_LOCATED)
		problem_set(text, "a fault on the way back to the master");
	else if (event->type == T8_EVENT_BUS_TIMEOUT)
		problem_set(text, "no good data cycle came in time");
	else
		problem_set(text, "%s", cause ?: "ok");
	if (cause && event->type == T8_EVENT_FAULT_LOCATED)
		problem_append(text, ": %s", cause);
}

static void put_master(const struct host *host, struct json_object *status)
{
	const struct t8_master *master = host->ring->master;
	const struct t8_master_stats *stats = t8_master_stats(master);
	const struct t8_configuration *active = t8_master_active(master);

	js_string(status, "state", t8_state_name(t8_master_state(master)));
	js_uint(status, "slaves", active ? active->count : 0);
	if (*host->problem.text)
		js_string(status, "problem", host->problem.text);
	if (host->located >= 0)
		js_uint(status, "last_fault", host->located);
	js_uint(status, "cycle_ns", t8_master_get(master)->update_ns);
	js_uint(status, "data_cycles", stats->data_cycles);
	js_uint(status, "id_cycles", stats->id_cycles);
	js_uint(status, "cycle_errors", stats->cycle_errors);
	js_uint(status, "timeouts", stats->timeouts);
	js_uint(status, "loopback_errors", stats->loopback_errors);
	js_uint(status, "crc_errors", stats->crc_errors);
	js_uint(status, "status_errors", stats->status_errors);
	js_uint(status, "noise", stats->noise);
	js_uint(status, "update_timeouts", stats->update_timeouts);
}

static int run_status(struct host *host, struct job *job, struct problem *why)
{
	struct json_object *status = job->request->reply, *carriers, *item;
	struct t8_carrier_info info;
	u32 i, local = 0;

	for (i = 0; i < t8_tree_count(host->ring->tree); i++)
		local += !!t8_tree_slave(host->ring->tree, i);
	js_string(status, "name", host->ring->name);
	js_bool(status, "master", host->ring->master);
	js_uint(status, "local_slaves", local);
	if (host->ring->master)
		put_master(host, status);
	carriers = js_array(status, "carriers");
	for (i = 0; t8_ring_carrier(host->ring, i, &info); i++) {
		item = js_object(carriers, NULL);
		js_string(item, "kind", info.kind);
		js_string(item, "device", info.device);
		js_bool(item, "upstream", info.upstream);
		js_uint(item, "ring_id", info.ring_id);
		js_uint(item, "sent", info.sent);
		js_uint(item, "received", info.received);
		js_uint(item, "malformed", info.malformed);
		js_uint(item, "stale", info.stale);
		js_uint(item, "errors", info.errors);
	}
	gateway_status(host->gateway, status);
	return 0;
}

static void put_slaves(const struct host *host, const struct t8_configuration *configuration,
		       struct json_object *reply)
{
	struct json_object *slaves = js_array(reply, "slaves"), *item;
	struct t8_shape shape = {};
	u32 i, place;

	for (i = 0; i < configuration->count; i++) {
		u16 code = configuration->slaves[i].code;

		t8_code_shape(code, &shape);
		item = js_object(slaves, NULL);
		js_uint(item, "position", i + 1);
		js_uint(item, "level", configuration->slaves[i].level);
		js_uint(item, "code", code);
		js_string(item, "class", t8_code_class(code));
		js_uint(item, "in_bits", shape.inputs ? shape.data_bits : 0);
		js_uint(item, "out_bits", shape.outputs ? shape.data_bits : 0);
		js_uint(item, "channel", shape.channel);
		js_bool(item, "coupler", shape.coupler);
		if (host_place_at(host, i + 1, &place) && *t8_ring_tag(host->ring, place))
			js_string(item, "tag", t8_ring_tag(host->ring, place));
	}
}

static int run_slaves(struct host *host, struct job *job, struct problem *why)
{
	int err = host_need_configuration(host, why);

	if (!err)
		put_slaves(host, t8_master_active(host->ring->master), job->request->reply);
	return err;
}

static int await(struct job *job, u32 stage, u32 events, struct problem *why)
{
	job->stage = stage;
	job->awaits = events;
	job->ended = false;
	return fail(why, REQUEST_LATER, "the scan has not ended");
}

static int begin_scan(struct host *host, struct job *job, struct problem *why)
{
	/* A start that keeps failing leaves the master free between its attempts. */
	if (t8_master_scan(host->ring->master, true))
		return fail(why, REQUEST_LATER, "another scan has not ended");
	return await(job, STAGE_SCANNING, BIT(T8_EVENT_SCANNED), why);
}

static int adopt(struct host *host, struct job *job, struct problem *why)
{
	struct t8_configuration found = *t8_master_found(host->ring->master);
	u32 position;
	const char *cause = t8_configuration_check(&found, &position);

	if (cause)
		return fail(why, -EINVAL, "%s", cause);
	t8_ring_give_up(host->ring);
	if (t8_master_activate(host->ring->master, &found))
		return fail(why, -EBUSY, "the master cannot take that configuration now");
	return await(job, STAGE_ACTIVATING, BIT(T8_EVENT_ACTIVATED), why);
}

static int run_scan(struct host *host, struct job *job, struct problem *why)
{
	int err = host_need_master(host, why);

	if (err || job->stage == STAGE_BEGIN)
		return err ?: begin_scan(host, job, why);
	if (!job->ended)
		return await(job, job->stage, job->awaits, why);
	if (job->outcome.err) {
		host_describe(&job->outcome, why);
		return job->outcome.err;
	}
	if (job->stage == STAGE_SCANNING && js_get_bool(job->request->args, "adopt"))
		return adopt(host, job, why);
	put_slaves(host, t8_master_found(host->ring->master), job->request->reply);
	return 0;
}

static int control(struct host *host, void (*act)(struct t8_master *master), struct problem *why)
{
	int err = host_need_configuration(host, why);

	if (!err)
		act(host->ring->master);
	return err;
}

static int run_start(struct host *host, struct job *job, struct problem *why)
{
	return control(host, t8_master_start, why);
}

static int run_stop(struct host *host, struct job *job, struct problem *why)
{
	return control(host, t8_master_stop, why);
}

static int run_trigger(struct host *host, struct job *job, struct problem *why)
{
	if (host->ring->master && !t8_master_get(host->ring->master)->triggered)
		return fail(why, -EINVAL, "the ring's file does not say triggered = yes");
	return control(host, t8_master_trigger, why);
}

const struct host_command host_bus_commands[] = {
	{ "status", run_status }, { "slaves", run_slaves }, { "scan", run_scan },
	{ "start", run_start }, { "stop", run_stop }, { "trigger", run_trigger }, {}
};

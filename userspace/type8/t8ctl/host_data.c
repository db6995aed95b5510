// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Serves the daemon's requests for process data and messages, as the master or as a slave. */
#include "host.h"

static bool as_slave(const struct host *host, const struct job *job)
{
	return !host->ring->master || js_get_bool(job->request->args, "slave");
}

static bool has_selector(const struct job *job)
{
	return *js_get_string(job->request->args, "position");
}

static u32 octets_of(const struct t8_shape *shape)
{
	return DIV_ROUND_UP(shape->data_bits, 8);
}

static int find_slave(const struct host *host, const struct job *job, u32 *place,
		      struct problem *why)
{
	int err = host_find_place(host, job, place, why);

	if (!err && !t8_tree_slave(host->ring->tree, *place))
		return fail(why, -EINVAL, "that is a remote part, and no slave of this host");
	return err;
}

/* One end of the talk between the master and a slave. @at is a place, or else a position. */
struct end {
	bool is_slave;
	u32 at;
};

static int find_end(const struct host *host, const struct job *job, struct end *end,
		    struct problem *why)
{
	end->is_slave = as_slave(host, job);
	return end->is_slave ? find_slave(host, job, &end->at, why) :
			       host_find_position(host, job, &end->at, why);
}

static void put_end(const struct host *host, struct end end, struct json_object *to)
{
	u32 place = end.at;

	if (end.is_slave || host_place_at(host, end.at, &place))
		host_put_place(host, place, to);
	else
		js_uint(to, "position", end.at);
}

/* Calls @fn for the end that the request names, or for all. */
static int visit_ends(struct host *host, struct job *job,
		      void (*fn)(struct host *host, struct end end, struct json_object *to),
		      struct json_object *to, struct problem *why)
{
	struct end end = { .is_slave = as_slave(host, job) };
	int err = 0;

	if (has_selector(job)) {
		err = find_end(host, job, &end, why);
		if (!err)
			fn(host, end, to);
	} else if (end.is_slave) {
		for (; end.at < t8_tree_count(host->ring->tree); end.at++)
			if (t8_tree_slave(host->ring->tree, end.at))
				fn(host, end, to);
	} else {
		err = host_need_configuration(host, why);
		for (end.at = 1; !err && t8_master_shape(host->ring->master, end.at); end.at++)
			fn(host, end, to);
	}
	return err;
}

static void put_data(struct host *host, struct end end, struct json_object *all)
{
	struct json_object *item = js_object(all, NULL);
	u8 inputs[T8_SLOT_MAX], outputs[T8_SLOT_MAX];
	struct t8_master *master = host->ring->master;
	const struct t8_shape *shape;

	if (end.is_slave) {
		struct t8_slave *slave = t8_tree_slave(host->ring->tree, end.at);

		shape = t8_slave_shape(slave);
		memcpy(inputs, t8_slave_inputs(slave), octets_of(shape));
		memcpy(outputs, t8_slave_outputs(slave, host->now), octets_of(shape));
	} else {
		shape = t8_master_shape(master, end.at);
		t8_master_get_inputs(master, end.at, 0, inputs, octets_of(shape));
		t8_master_get_outputs(master, end.at, 0, outputs, octets_of(shape));
		js_bool(item, "valid", t8_master_state(master) == T8_RUNNING);
	}
	put_end(host, end, item);
	js_hex(item, "outputs", outputs, shape->outputs ? octets_of(shape) : 0);
	js_hex(item, "inputs", inputs, shape->inputs ? octets_of(shape) : 0);
}

static int run_data(struct host *host, struct job *job, struct problem *why)
{
	return visit_ends(host, job, put_data, js_array(job->request->reply, "data"), why);
}

struct value {
	u8 *bytes;		/* NULL if the request has none */
	u32 len;
};

static int read_value(const struct job *job, const char *key, const struct t8_shape *shape,
		      bool present, struct value *value, struct problem *why)
{
	int err = js_need_hex(job->request->args, key, &value->bytes, &value->len, why);

	if (err)
		return err;
	if (!present || !shape->data_bits)
		return fail(why, -EINVAL, "the slave has no %s", key);
	if (value->len != octets_of(shape))
		return fail(why, -EINVAL, "the slave has %u bits of %s: give %u hex digits",
			    shape->data_bits, key, 2 * octets_of(shape));
	if (shape->data_bits % 8 && value->bytes[0] >> shape->data_bits % 8)
		return fail(why, -ERANGE, "the value does not fit %u bits", shape->data_bits);
	return 0;
}

static int run_set(struct host *host, struct job *job, struct problem *why)
{
	struct value outputs = {}, inputs = {};
	const struct t8_shape *shape;
	struct t8_slave *slave = NULL;
	u32 position = 0, place;
	int err = 0;

	if (js_get(job->request->args, "outputs"))
		err = host_find_position(host, job, &position, why);
	if (!err && position) {
		shape = t8_master_shape(host->ring->master, position);
		err = read_value(job, "outputs", shape, shape->outputs, &outputs, why);
	}
	if (!err && js_get(job->request->args, "inputs")) {
		err = find_slave(host, job, &place, why);
		slave = err ? NULL : t8_tree_slave(host->ring->tree, place);
	}
	if (slave) {
		shape = t8_slave_shape(slave);
		err = read_value(job, "inputs", shape, shape->inputs, &inputs, why);
	}

	if (!err && outputs.bytes)
		t8_master_put(host->ring->master, position, 0, outputs.bytes, outputs.len);
	if (!err && inputs.bytes)
		memcpy(t8_slave_inputs(slave), inputs.bytes, inputs.len);
	free(outputs.bytes);
	free(inputs.bytes);
	return err;
}

static struct t8_pdl *pdl_of(struct host *host, struct end end)
{
	return end.is_slave ? t8_slave_pdl(t8_tree_slave(host->ring->tree, end.at)) :
			      t8_master_pdl(host->ring->master, end.at);
}

/* Those of jobs that have run out are taken too, since they hold a place in the queue. */
static void take_confirmations(struct host *host, struct t8_pdl *pdl)
{
	enum t8_result result;
	struct job *job;
	u64 tag;

	while (t8_pdl_confirm(pdl, &tag, &result)) {
		list_for_each_entry(job, &host->jobs, list) {
			if (job->tag && job->tag == tag) {
				job->ended = true;
				job->outcome.err = result;
			}
		}
	}
}

static int fail_result(struct problem *why, int err, enum t8_result result)
{
	return fail(why, err, "%s: %s", t8_result_name(result), t8_result_text(result));
}

static int queue_message(struct host *host, struct job *job, struct t8_pdl *pdl,
			 struct problem *why)
{
	struct value message = {};
	enum t8_result result;
	int err = js_need_hex(job->request->args, "data", &message.bytes, &message.len, why);

	if (err)
		return err;
	result = t8_pdl_send(pdl, message.bytes, message.len, host->last_tag + 1);
	free(message.bytes);
	if (result == T8_OK)
		job->tag = ++host->last_tag;
	else if (result == T8_IV)
		return fail(why, -EMSGSIZE, "a message has 1 to %u octets, not %u",
			    t8_pdl_get(pdl)->send_size, message.len);
	else
		return fail_result(why, REQUEST_LATER, result);
	return 0;
}

static int run_send(struct host *host, struct job *job, struct problem *why)
{
	struct t8_pdl *pdl;
	struct end end;
	int err = find_end(host, job, &end, why);

	if (err)
		return err;
	pdl = pdl_of(host, end);
	if (!pdl)
		return fail(why, -EOPNOTSUPP, "the slave has no parameter channel");
	take_confirmations(host, pdl);
	err = job->tag ? 0 : queue_message(host, job, pdl, why);
	if (err)
		return err;
	if (!job->ended)
		return fail(why, REQUEST_LATER, "no confirmation has come; it may yet arrive");
	if (job->outcome.err != T8_OK)
		return fail_result(why, -ECOMM, job->outcome.err);
	put_end(host, end, job->request->reply);
	js_string(job->request->reply, "result", t8_result_name(T8_OK));
	return 0;
}

static void put_messages(struct host *host, struct end end, struct json_object *all)
{
	struct t8_pdl *pdl = pdl_of(host, end);
	u8 message[T8_MESSAGE_MAX];
	struct json_object *item;
	u32 len;

	while (pdl && (len = t8_pdl_receive(pdl, message))) {
		item = js_object(all, NULL);
		put_end(host, end, item);
		js_hex(item, "data", message, len);
	}
}

/* The client waits by asking again, so that no message is taken for one who has gone. */
static int run_receive(struct host *host, struct job *job, struct problem *why)
{
	return visit_ends(host, job, put_messages, js_array(job->request->reply, "messages"), why);
}

const struct host_command host_data_commands[] = {
	{ "data", run_data }, { "set", run_set }, { "send", run_send }, { "receive", run_receive },
	{}
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Serves the requests that list devices' states and send them management commands. */
#include "app.h"

int app_send_command(struct t22_app *app, const struct t22_address *to, u8 command,
		     t22_sent_fn sent, void *arg)
{
	const u8 message[T22_MANAGEMENT_SIZE] = { T22_SERVICE_MANAGEMENT, command };

	return t22_send(app->node, to, message, sizeof(message), sent, arg);
}

/* Of this device's own line or network, and not of a line behind some gateway. */
static bool is_all(const struct t22_address *to)
{
	return to->device == T22_ADDRESS_ALL &&
	       (!to->ip_len || get_unaligned_be32(to->ip) == U32_MAX);
}

static bool names_member(const struct t22_address *to, u32 address)
{
	return is_all(to) || (to->channel == T22_RTFL && !to->ip_len && to->device == address);
}

static bool names_consumer(const struct t22_address *to, const struct app_flow *flow)
{
	struct t22_address producer = {};

	if (!app_ip_address(&flow->p.ip, &producer))
		return names_member(to, flow->p.device);
	return is_all(to) || (to->ip_len == producer.ip_len && to->device == flow->p.device &&
			      !memcmp(to->ip, producer.ip, to->ip_len));
}

static void list_states(const struct t22_app *app, const struct t22_address *to, bool own,
			struct json_object *list)
{
	struct json_object *item;

	if (own) {
		item = js_object(list, NULL);
		if (app->node->address)
			js_uint(item, "address", app->node->address);
		js_string(item, "state", word_name(app_states, app->state));
		js_bool(item, "self", true);
	}
	for (u32 address = 1; address < app->members_end; address++) {
		if (!app->members[address].known || !names_member(to, address))
			continue;
		item = js_object(list, NULL);
		js_uint(item, "address", address);
		js_string(item, "state", app_heartbeat_name(app_line_state(app, address)));
	}
	app_for_each(flow, app->consumers, app->consumer_count) {
		if (!flow->p.type || !names_consumer(to, flow) ||
		    (flow->p.pid[T22_RTFL] && flow->p.device < app->members_end &&
		     app->members[flow->p.device].known))
			continue;
		item = js_object(list, NULL);
		app_flow_json(&flow->p, item);
		js_string(item, "state", app_heartbeat_name(app_consumer_state(flow)));
	}
}

int app_request_states(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_address to;
	int err = t22_address_of_request(node, request, &to, why);

	if (err)
		return err;
	if (!js_get(request->args, "address") && !js_get(request->args, "peer"))
		to.device = T22_ADDRESS_ALL;
	list_states(node->app, &to, is_all(&to) || t22_address_is_own(node, &to),
		    js_array(request->reply, "devices"));
	return 0;
}

static void order_sent(struct t22_node *node, void *arg, int err)
{
	struct app_order *order = arg;

	order->unsent = false;
	order->err = err;
}

static int fail_to_send(const struct t22_address *to, int err, struct problem *why)
{
	char text[T22_ADDRESS_TEXT];

	return fail(why, err, "device %s: %s", t22_address_format(to, text),
		    t22_send_strerror(err));
}

int app_request_manage(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_app *app = node->app;
	struct app_order *order = app->orders;
	struct t22_address to;
	u32 command;
	int err;

	err = parse_word(js_get_string(request->args, "action"), t22_management_names, &command,
			 why) ?: t22_address_of_request(node, request, &to, why);
	if (err)
		return err;
	if (!t22_app_allows(node, T22_APP_MANAGEMENT))
		return fail(why, -ENETDOWN, "the line is not running");
	if (t22_address_is_own(node, &to)) {
		app_manage(app, command);
		return 0;
	}
	while (order->request || order->unsent)
		if (++order == app->orders + APP_ORDERS)
			return fail(why, -EBUSY, "too many commands at once");
	err = app_send_command(app, &to, command, order_sent, order);
	if (err)
		return fail_to_send(&to, err, why);
	*order = (struct app_order){
		.request = request, .to = to, .deadline = app_sdo_deadline(app), .unsent = true,
		/* The commands for these two have the numbers of their states. */
		.awaited = command == T22_MANAGE_START || command == T22_MANAGE_STOP ?
			   command : T22_HEARTBEAT_PRE_OPERATIONAL,
	};
	for (u32 address = 1; address < app->members_end; address++)
		if (names_member(&to, address))
			app_line_commanded(app, address, command);
	if (is_all(&to))
		app_manage(app, command);
	return REQUEST_LATER;
}

static bool lags(const struct app_order *order, u32 state)
{
	return state <= U8_MAX && state != order->awaited;
}

/* The service is unconfirmed, so its effect shows only in the heartbeats that are watched. */
static int check_effect(const struct t22_app *app, const struct app_order *order,
			struct problem *why)
{
	for (u32 address = 1; address < app->members_end; address++)
		if (names_member(&order->to, address) && lags(order, app_line_state(app, address)))
			return fail(why, -ETIMEDOUT, "device %u is still %s", address,
				    app_heartbeat_name(app_line_state(app, address)));
	app_for_each(flow, app->consumers, app->consumer_count)
		if (names_consumer(&order->to, flow) && lags(order, app_consumer_state(flow)))
			return fail(why, -ETIMEDOUT, "the device with heartbeat 0x%06x is still %s",
				    flow->p.pid[flow->heard_channel],
				    app_heartbeat_name(app_consumer_state(flow)));
	return 0;
}

static void answer(struct app_order *order, int err, const struct problem *why)
{
	struct request *request = order->request;

	order->request = NULL;
	request_answer(request, err, why);
}

void app_orders_advance(struct t22_app *app, u64 *due)
{
	struct problem why;
	int err;

	app_for_each(order, app->orders, APP_ORDERS) {
		if (!order->request || order->unsent)
			continue;
		problem_set(&why, "%s", "");
		err = order->err ? fail_to_send(&order->to, order->err, &why) :
				   check_effect(app, order, &why);
		if (err && !order->err && app->node->now < order->deadline)
			*due = min(*due, order->deadline);
		else
			answer(order, err, &why);
	}
}

void app_orders_cancel(struct t22_app *app)
{
	struct problem why;

	app_for_each(order, app->orders, APP_ORDERS)
		if (order->request)
			answer(order, fail(&why, -ECANCELED, "the device is going down"), &why);
}

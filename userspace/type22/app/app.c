// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The application layer's unit. It creates, starts and stops the layer, and hands each message,
 * packet and cycle to the file that deals with it.
 */
#include "app.h"

static int app_create(struct t22_node *node)
{
	struct t22_app *app = calloc(1, sizeof(*app));

	if (!app)
		return -ENOMEM;
	node->app = app;
	app->node = node;
	app->folder.fd = -1;
	memset(app->timers, -1, sizeof(app->timers));
	app_conf_init(&app->conf, node->role);
	return 0;
}

static void app_destroy(struct t22_node *node)
{
	struct t22_app *app = node->app;

	if (app->file_name)
		node->identity.name = app->file_name;
	store_folder_close(&app->folder);
	od_free(app->od);
	od_free(app->stored);
	od_layout_free(app->layout);
	app_conf_free(&app->conf);
	free(app->pdos);
	free(app->consumers);
	free(app);
}

static int make_flows(struct t22_app *app, struct problem *why)
{
	const struct dictionary *dict = od_dictionary(app->od);

	app->consumer_count = app_number(app, APP_CONSUMERS, 0);
	app->consumers = calloc(app->consumer_count + 1, sizeof(*app->consumers));
	app->pdos = calloc(app->conf.counts[APP_TRANSMIT] + app->conf.counts[APP_RECEIVE] +
			   2 * app->conf.spare + 1, sizeof(*app->pdos));
	if (!app->consumers || !app->pdos)
		return fail_memory(why);
	app->producer.heartbeat = true;
	app_for_each(flow, app->consumers, app->consumer_count) {
		flow->heartbeat = true;
		flow->receives = true;
	}
	for_each_object(dict, object) {
		if (!app_is_params(object->index))
			continue;
		app->pdos[app->pdo_count].index = object->index;
		app->pdos[app->pdo_count++].flow.receives = object->index < APP_TX_PARAMS;
	}
	return 0;
}

static u32 check_part(struct t22_app *app, u32 kind, u32 n, struct problem *why)
{
	const struct app_params *p = &app->conf.parts[kind][n].p;
	u32 code;

	if (kind == APP_WATCH)
		return app_flow_check(app, APP_CONSUMERS, p, why);
	if (kind != APP_TIMER)
		return app_pdo_check(app, (kind == APP_RECEIVE ? APP_RX_PARAMS : APP_TX_PARAMS) + n,
				     p, why);
	code = app_sync_check(app, n + 1, app_value(app, APP_SYNC, n + 1));
	problem_set(why, "%s", t22_abort_text(code));
	return code;
}

/* What the file says must pass the checks that a download would. */
static int app_check(struct t22_node *node, struct problem *why)
{
	struct t22_app *app = node->app;
	const struct app_conf *conf = &app->conf;
	int err = app_build(app, why);
	u32 kind, n;

	if (err)
		return err;
	app->od = od_new(app->layout, &app_hooks, app);
	app->stored = od_new(app->layout, NULL, NULL);
	err = app->od && app->stored ? make_flows(app, why) : fail_memory(why);
	if (err)
		return err;
	if (app_flow_check(app, APP_PRODUCER, &conf->producer.p, why))
		return ini_fail_at(why, -EINVAL, node->path, conf->producer.line);
	for (kind = 0; kind < APP_KINDS; kind++)
		for (n = 0; n < conf->counts[kind]; n++)
			if (check_part(app, kind, n, why))
				return ini_fail_at(why, -EINVAL, node->path,
						   conf->parts[kind][n].line);
	return 0;
}

static int app_start(struct t22_node *node, struct problem *why)
{
	struct t22_app *app = node->app;
	int err = app_store_open(app, why);

	if (err)
		return err;
	od_copy(app->od, app->stored, 0, U16_MAX);
	app_apply_cl(app);
	app->file_name = node->identity.name;
	node->identity.name = app->name;
	app_connect(app, node->role == T22_ROLE_PEER || node->running);
	return 0;
}

static void app_stop(struct t22_node *node)
{
	app_orders_cancel(node->app);
	app_connect(node->app, false);
}

static void app_line_changed(struct t22_node *node)
{
	struct t22_app *app = node->app;
	struct app_params p;

	app->counting &= node->running;
	app_connect(app, node->running);
	/* The heartbeat's PID may go by the address. */
	app_producer_params(app, &p);
	if (p.pid[T22_RTFL] != app->producer.p.pid[T22_RTFL])
		app_producer_restart(app);
}

static void app_link_event(struct t22_node *node, const struct t22_link_event *event)
{
	struct t22_app *app = node->app;
	u64 expected;
	u16 step;

	if (event->type != T22_EVENT_CYCLE)
		return;
	/* Numbers that start again, or go back, must not look like a long silence. */
	step = event->cycle - app->cycle_number;
	app->cycles += app->counting && step <= U16_MAX / 2 ? step : 1;
	app->cycle_number = event->cycle;
	app->counting = true;

	expected = app_number(app, APP_THRESHOLDS, APP_DIAG_DELAYED) * NSEC_PER_USEC;
	app->delayed += expected && event->back_ns - event->out_ns > expected;
	if (node->role == T22_ROLE_ROOT && app->state != APP_INIT)
		app_line_survey(app);
}

static void watch_rate(struct t22_app *app, struct app_rate *rate, u64 count, u8 subindex,
		       u8 cause, bool ended)
{
	u32 most = app_number(app, APP_THRESHOLDS, subindex);
	bool over = most && count - rate->before > most;

	if (over && !rate->exceeded)
		app_fault_begin(app, APP_EMCY_COMMUNICATION, cause, 0);
	if (!over && rate->exceeded && ended)
		app_fault_end(app);
	rate->exceeded = over || (rate->exceeded && !ended);
	if (ended)
		rate->before = count;
}

static u64 app_advance(struct t22_node *node)
{
	struct t22_app *app = node->app;
	bool ended = node->now >= app->second_end;
	u64 due = T22_NEVER;

	watch_rate(app, &app->delayed_rate, app->delayed, APP_DIAG_DELAYED_RATE,
		   APP_CAUSE_DELAYED, ended);
	watch_rate(app, &app->corrupt_rate, node->malformed, APP_DIAG_CORRUPT,
		   APP_CAUSE_CORRUPT, ended);
	if (ended)
		app->second_end = node->now + NSEC_PER_SEC;
	if (app_number(app, APP_THRESHOLDS, APP_DIAG_CORRUPT) || app->corrupt_rate.exceeded ||
	    app->delayed_rate.exceeded)
		due = app->second_end;

	app_heartbeat_advance(app, &due);
	app_pdo_advance(app, &due);
	app_emcy_advance(app, &due);
	app_server_advance(app, &due);
	app_client_advance(app, &due);
	app_orders_advance(app, &due);
	return due;
}

static int take_sdo(struct t22_app *app, const struct t22_address *from, const u8 *message,
		    u32 len)
{
	struct t22_sdo sdo;
	int err = t22_sdo_decode(&sdo, message, len);

	if (len < T22_SDO_HEAD || !t22_app_allows(app->node, T22_APP_SDO))
		return err;
	if (err == -EOPNOTSUPP || t22_sdo_is_from_client(sdo.command))
		app_serve(app, from, &sdo, err);
	else
		app_client_take(app, from, &sdo, err);
	return err;
}

static int take_pdo(struct t22_app *app, const struct t22_address *from, const u8 *message,
		    u32 len)
{
	struct t22_pdo pdo;
	int err = t22_pdo_decode(&pdo, message, len);

	if (!err && pdo.heartbeat)
		app_heartbeat_take(app, from->channel, &pdo, from);
	else if (!err)
		app_pdo_take(app, from->channel, &pdo, from);
	return err;
}

static void app_message(struct t22_node *node, const struct t22_address *from, const u8 *message,
			u32 len)
{
	struct t22_app *app = node->app;
	int err = 0;

	app->messages++;
	if (!len)
		return;
	if (*message == T22_SERVICE_MANAGEMENT)
		err = len == T22_MANAGEMENT_SIZE && app_manage(app, message[1]) ? 0 : -EBADMSG;
	else if (*message == T22_SERVICE_PDO)
		err = take_pdo(app, from, message, len);
	else if (*message == T22_SERVICE_SDO)
		err = take_sdo(app, from, message, len);
	else if (*message == T22_SERVICE_EMCY)
		err = app_emcy_take(app, from, message, len);
	node->malformed += !!err;
}

static void app_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	struct t22_pdo pdo = { .pid = pid, .data = data, .len = len };

	app_heartbeat_take(node->app, channel, &pdo, NULL);
	app_pdo_take(node->app, channel, &pdo, NULL);
}

static void app_status(struct t22_node *node, struct json_object *status)
{
	struct json_object *to = js_object(status, "application");
	const struct t22_app *app = node->app;

	js_string(to, "state", word_name(app_states, app->state));
	js_uint(to, "error_register", app_number(app, OD_ERROR_REGISTER, 0));
	js_uint(to, "events_logged", app->emcy.logged);
	js_uint(to, "emergencies_sent", app->emcy.sent);
	js_uint(to, "emergencies_received", app->emcy.received);
}

static const char *const sections[] = {
	"application", "dictionary", "transmit", "receive", "heartbeat", "watch", "emergency",
	"sync", NULL
};

const struct t22_unit t22_app_unit = {
	.sections = sections,
	.commands = app_commands,
	.create = app_create,
	.configure = app_configure,
	.check = app_check,
	.start = app_start,
	.stop = app_stop,
	.destroy = app_destroy,
	.advance = app_advance,
	.link_event = app_link_event,
	.line_changed = app_line_changed,
	.message = app_message,
	.packet = app_packet,
	.status = app_status,
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The application layer state machine (IEC 61158-6-22, clause 9). */
#include "app.h"

const struct word app_states[] = {
	{ "init", APP_INIT },
	{ "reset-application", APP_RESET_APPLICATION },
	{ "reset-communication", APP_RESET_COMMUNICATION },
	{ "pre-operational", APP_PRE_OPERATIONAL },
	{ "operational", APP_OPERATIONAL },
	{ "stopped", APP_STOPPED },
	{}
};

/* Reading 34: table 83 holds where the prose of clause 9 forbids more. */
static bool allows(enum app_state state, enum t22_app_service service)
{
	if (service == T22_APP_PDO)
		return state == APP_OPERATIONAL;
	if (service == T22_APP_SDO)
		return state == APP_PRE_OPERATIONAL || state == APP_OPERATIONAL;
	return state >= APP_PRE_OPERATIONAL;
}

/**
 * t22_app_allows() - tell whether the application's state permits a service
 * @node: the device
 * @service: the service
 *
 * Return: what table 83 of IEC 61158-6-22 says.
 */
bool t22_app_allows(const struct t22_node *node, enum t22_app_service service)
{
	return allows(node->app->state, service);
}

/**
 * t22_is_operational() - tell whether process data are valid
 * @node: the device
 *
 * Return: true if the application is in the operational state.
 */
bool t22_is_operational(const struct t22_node *node)
{
	return node->app->state == APP_OPERATIONAL;
}

static void switch_monitoring(struct t22_app *app, bool on)
{
	u32 n;

	for (n = 1; n <= app_number(app, APP_SYNC, 0); n++) {
		if (on)
			app_sync_start(app, n);
		else
			app_sync_stop(app, n);
	}
	app_producer_restart(app);
	for (n = 1; n <= app->consumer_count; n++)
		app_consumer_restart(app, n);
}

/* The actions of table 82 are what table 83 allows in one state and not in the other. */
static void enter(struct t22_app *app, enum app_state state)
{
	enum app_state old = app->state;
	u64 due = T22_NEVER;

	if (state == old)
		return;
	app->state = state;
	t22_report(app->node, "state", "%s -> %s", word_name(app_states, old),
		   word_name(app_states, state));
	if (allows(old, T22_APP_SDO) && !allows(state, T22_APP_SDO)) {
		app_server_cancel(app);
		app_client_cancel(app);
	}
	app_for_each(pdo, app->pdos, app->pdo_count) {
		if (allows(state, T22_APP_PDO))
			app_pdo_start(app, pdo);
		else
			app_pdo_stop(app, pdo);
	}
	if (allows(old, T22_APP_HEARTBEAT) != allows(state, T22_APP_HEARTBEAT))
		switch_monitoring(app, allows(state, T22_APP_HEARTBEAT));
	app_heartbeat_advance(app, &due);
}

static void reset_communication(struct t22_app *app)
{
	enter(app, APP_RESET_COMMUNICATION);
	od_copy(app->od, app->stored, 0, OD_VENDOR - 1);
	app_apply_cl(app);
	app_emcy_show(app);
	enter(app, APP_PRE_OPERATIONAL);
}

static void reset_node(struct t22_app *app)
{
	enter(app, APP_RESET_APPLICATION);
	od_copy(app->od, app->stored, OD_VENDOR, U16_MAX);
	app->emcy.logged = 0;
	app->emcy.raised = 0;
	reset_communication(app);
}

/*
 * Reading 55: a line is formed only in INIT, so a device whose line fails goes
 * there. Nobody has asked for a reset, so on the way back its objects keep their values.
 */
void app_connect(struct t22_app *app, bool up)
{
	if (!up) {
		enter(app, APP_INIT);
		app_line_forget(app);
	} else if (app->state == APP_INIT) {
		enter(app, APP_RESET_APPLICATION);
		enter(app, APP_RESET_COMMUNICATION);
		enter(app, APP_PRE_OPERATIONAL);
		if (app->conf.start && !app->held)
			enter(app, APP_OPERATIONAL);
	}
}

bool app_command_holds(u8 command, bool held)
{
	return command == T22_MANAGE_INIT ? held : command != T22_MANAGE_START;
}

bool app_manage(struct t22_app *app, u8 command)
{
	if (!word_name(t22_management_names, command))
		return false;
	if (!allows(app->state, T22_APP_MANAGEMENT))
		return true;
	if (command == T22_MANAGE_START)
		enter(app, APP_OPERATIONAL);
	else if (command == T22_MANAGE_STOP)
		enter(app, APP_STOPPED);
	else if (command == T22_MANAGE_PRE_OPERATIONAL)
		enter(app, APP_PRE_OPERATIONAL);
	else if (command == T22_MANAGE_RESET_COMMUNICATION)
		reset_communication(app);
	else if (command == T22_MANAGE_RESET_NODE)
		reset_node(app);
	app->held = app_command_holds(command, app->held);
	return true;
}

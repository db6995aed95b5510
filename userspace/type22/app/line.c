// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The root's supervision of its line: it watches each device's heartbeat, and starts it once. */
#include "app.h"
#include "type22/line/ident.h"

/* So that a long line does not fill the queue of messages. */
#define STARTS_MAX	16

static const struct app_flow *consumer_of(const struct t22_app *app, u32 address)
{
	app_for_each(flow, app->consumers, app->consumer_count)
		if (flow->active && flow->p.pid[T22_RTFL] && flow->p.device == address)
			return flow;
	return NULL;
}

u32 app_line_state(const struct t22_app *app, u32 address)
{
	const struct app_member *member = &app->members[address];
	const struct app_flow *flow = consumer_of(app, address);

	if (!member->present)
		return member->known ? APP_LOST : APP_UNKNOWN;
	return flow ? app_consumer_state(flow) : member->state;
}

static void set_state(struct t22_app *app, u32 address, u32 state)
{
	struct app_member *member = &app->members[address];

	if (member->state != state && !consumer_of(app, address))
		t22_report(app->node, "heartbeat", "device %u is %s", address,
			   app_heartbeat_name(state));
	member->state = state;
}

void app_line_heard(struct t22_app *app, u32 address, u8 state)
{
	if (address >= app->members_end || !app->members[address].present)
		return;
	app->members[address].heard = app->cycles;
	set_state(app, address, state);
}

static void join(struct t22_app *app, u32 address)
{
	const u8 *mac = t22_line_mac(app->node, address);
	struct app_member *member = &app->members[address];

	if (!mac || t22_subscribe(app->node, T22_RTFL, APP_HEARTBEAT_PID + address, NULL))
		return;
	*member = (struct app_member){
		.heard = app->cycles, .state = APP_UNKNOWN, .known = true, .present = true,
		.starting = member->starting, .surveyed = APP_UNKNOWN,
		/* The address may have passed to a spare. */
		.held = member->held && t22_mac_equal(member->mac, mac),
	};
	memcpy(member->mac, mac, ETH_ALEN);
	app->members_end = max(app->members_end, address + 1);
}

static void leave(struct t22_app *app, u32 address)
{
	if (!app->members[address].present)
		return;
	t22_unsubscribe(app->node, T22_RTFL, APP_HEARTBEAT_PID + address);
	app->members[address].present = false;
	set_state(app, address, APP_LOST);
}

void app_line_forget(struct t22_app *app)
{
	for (u32 address = 1; address < app->members_end; address++)
		leave(app, address);
}

void app_line_commanded(struct t22_app *app, u32 address, u8 command)
{
	struct app_member *member = &app->members[address];

	member->started = true;
	member->held = app_command_holds(command, member->held);
}

/* Others command devices too. Only a change counts: heartbeats lag behind our own commands. */
static void follow(struct app_member *member, u32 state)
{
	if (state == member->surveyed)
		return;
	if (state == T22_HEARTBEAT_OPERATIONAL || state == T22_HEARTBEAT_STOPPED)
		member->held = state == T22_HEARTBEAT_STOPPED;
	member->surveyed = state;
}

static void start_sent(struct t22_node *node, void *arg, int err)
{
	struct app_member *member = arg;

	member->starting = false;
	member->started |= !err;
}

/* A device with no heartbeat that is watched has had time enough once one would be late. */
static bool wants_start(struct t22_app *app, u32 address, bool late)
{
	struct app_member *member = &app->members[address];
	u32 state = app_line_state(app, address);

	follow(member, state);
	if (state == APP_LOST)
		member->started = false;
	else if (state == T22_HEARTBEAT_OPERATIONAL || state == T22_HEARTBEAT_STOPPED)
		member->started = true;
	return !member->started && !member->starting && !member->held &&
	       (state == T22_HEARTBEAT_PRE_OPERATIONAL || (state == APP_UNKNOWN && late));
}

void app_line_survey(struct t22_app *app)
{
	bool listed[T22_ADDRESS_MAX + 1] = {};
	u16 addresses[T22_ADDRESS_MAX];
	u32 n = t22_line_addresses(app->node, addresses), starts = 0;
	struct t22_address to = { .channel = T22_RTFL };

	while (n--) {
		if (addresses[n] == app->node->address)
			continue;
		listed[addresses[n]] = true;
		if (!app->members[addresses[n]].present)
			join(app, addresses[n]);
	}
	for (u32 address = 1; address < app->members_end; address++) {
		struct app_member *member = &app->members[address];
		bool late = app->cycles - member->heard > APP_HEARTBEAT_TIMEOUT;

		to.device = address;
		if (!listed[to.device])
			leave(app, to.device);
		if (!member->present)
			continue;
		if (late && member->state != APP_UNKNOWN)
			set_state(app, to.device, APP_LOST);
		if (app->conf.start && wants_start(app, to.device, late) && starts < STARTS_MAX)
			member->starting = !app_send_command(app, &to, T22_MANAGE_START, start_sent,
							     member);
		starts += member->starting;
	}
}

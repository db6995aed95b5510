// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Sends this device's heartbeat (object 0x1017), and watches other devices' (0x1016). */
#include "app.h"

u8 app_heartbeat_state(const struct t22_app *app)
{
	if (app->state == APP_OPERATIONAL)
		return T22_HEARTBEAT_OPERATIONAL;
	if (app->state == APP_STOPPED)
		return T22_HEARTBEAT_STOPPED;
	return app->state == APP_PRE_OPERATIONAL ? T22_HEARTBEAT_PRE_OPERATIONAL :
						   T22_HEARTBEAT_BOOT_UP;
}

const char *app_heartbeat_name(u32 state)
{
	return word_name(t22_heartbeat_names, state) ?: state == APP_LOST ? "lost" : "unknown";
}

void app_producer_params(const struct t22_app *app, struct app_params *p)
{
	u16 address = app->node->address;

	app_params_get(app, APP_PRODUCER, p);
	if (p->pid[T22_RTFL] || !address)
		return;
	p->pid[T22_RTFL] = APP_HEARTBEAT_PID + address;
	/* So that a line's heartbeats do not all want room in one cycle. */
	if (p->multiplier && !p->offset)
		p->offset = address % p->multiplier;
}

static void restart(struct t22_app *app, struct app_flow *flow, u16 index,
		    const struct app_params *p)
{
	struct problem why;

	app_flow_stop(app, flow);
	flow->p = *p;
	if (!p->type || !t22_app_allows(app->node, T22_APP_HEARTBEAT))
		return;
	if (app_flow_check(app, index, p, &why))
		t22_report(app->node, "heartbeat", "object 0x%04x cannot work: %s", index,
			   why.text);
	else
		app_flow_start(app, flow, p);
}

void app_producer_restart(struct t22_app *app)
{
	struct app_params p;

	app_producer_params(app, &p);
	restart(app, &app->producer, APP_PRODUCER, &p);
}

void app_consumer_restart(struct t22_app *app, u8 subindex)
{
	struct app_params p;

	app_consumer_decode(&p, app_value(app, APP_CONSUMERS, subindex));
	restart(app, &app->consumers[subindex - 1], APP_CONSUMERS, &p);
}

u32 app_consumer_state(const struct app_flow *flow)
{
	return flow->fault ? APP_LOST : flow->heard ? *flow->data : APP_UNKNOWN;
}

static void report(struct t22_app *app, const struct app_flow *flow)
{
	const char *state = app_heartbeat_name(app_consumer_state(flow));

	if (flow->p.device)
		t22_report(app->node, "heartbeat", "device %u is %s", flow->p.device, state);
	else
		t22_report(app->node, "heartbeat", "the device with PID 0x%06x is %s",
			   flow->p.pid[flow->heard_channel], state);
}

void app_heartbeat_take(struct t22_app *app, u32 channel, const struct t22_pdo *in,
			const struct t22_address *from)
{
	bool sound = in->len == 1 && word_name(t22_heartbeat_names, *in->data);
	u32 address = in->pid - APP_HEARTBEAT_PID, before;
	bool wanted = channel == T22_RTFL && address < app->members_end &&
		      app->members[address].present;

	if (wanted && sound)
		app_line_heard(app, address, *in->data);
	app_for_each(flow, app->consumers, app->consumer_count) {
		if (!app_flow_wants(flow, channel, in->pid, from))
			continue;
		wanted = true;
		if (!sound)
			continue;
		before = app_consumer_state(flow);
		app_flow_heard(app, flow, channel);
		*flow->data = *in->data;
		if (before != *in->data)
			report(app, flow);
	}
	app->node->malformed += !sound && (wanted || from);
}

void app_heartbeat_advance(struct t22_app *app, u64 *due)
{
	u8 state = app_heartbeat_state(app);

	if (app->producer.active) {
		app_flow_set(&app->producer, &state, sizeof(state));
		app_flow_send(app, &app->producer, due);
	}
	app_for_each(flow, app->consumers, app->consumer_count) {
		if (flow->fault || !app_flow_is_late(app, flow, flow->p.timeout, due))
			continue;
		/* Reading 33: table 72 has no code for it, and reserves CANopen's. */
		app_flow_fault(app, flow, APP_EMCY_COMMUNICATION);
		report(app, flow);
	}
}

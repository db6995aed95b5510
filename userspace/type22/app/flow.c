// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A flow is one PDO or heartbeat in one direction. This file decides when a flow is sent, and
 * when a received flow has timed out. Time is counted in ticks. On RTFL a tick is a cycle of
 * the line, so that a late root makes no device late; on RTFN it is a base cycle.
 */
#include "app.h"
#include "type22/clock/clock.h"

/* The first from @channel on that has a PID. */
static u32 used_channel(const struct app_flow *flow, u32 channel)
{
	while (channel < T22_CHANNELS && !flow->p.pid[channel])
		channel++;
	return channel;
}

#define for_each_channel(flow, channel)						\
	for (u32 (channel) = used_channel(flow, 0); (channel) < T22_CHANNELS;	\
	     (channel) = used_channel(flow, (channel) + 1))

const struct word app_transmissions[] = {
	{ "off", APP_OFF },
	{ "cyclic", APP_CYCLIC },
	{ "change", APP_ON_CHANGE },
	{ "message", APP_MESSAGE },
	{ "cyclic-message", APP_CYCLIC_MESSAGE },
	{ "sync", APP_ON_SYNC },
	{}
};

static bool by_message(const struct app_params *p)
{
	return p->type == APP_MESSAGE || p->type == APP_CYCLIC_MESSAGE;
}

static const char *contradiction(const struct t22_node *node, u16 index,
				 const struct app_params *p)
{
	bool sends = index == APP_PRODUCER || index >= APP_TX_PARAMS;
	struct t22_address peer = {};

	if (!p->pid[T22_RTFL] && !p->pid[T22_RTFN] && index != APP_PRODUCER)
		return "it needs a pid or an rtfn-pid";
	if (p->pid[T22_RTFL] && node->role == T22_ROLE_PEER)
		return "a peer is on no line, so it takes rtfn-pid, not pid";
	if (p->pid[T22_RTFN] && !t22_has_rtfn(node))
		return "an rtfn-pid needs an interface in [rtfn]";
	if (p->offset >= p->multiplier)
		return "the offset must be below the multiplier";
	if (sends && by_message(p) && p->pid[T22_RTFN] && !app_ip_address(&p->ip, &peer))
		return "a message on RTFN needs a peer to go to";
	if (index == APP_CONSUMERS && p->type == APP_ON_SYNC)
		return "a watched heartbeat has no sync ID";
	return NULL;
}

u32 app_flow_check(const struct t22_app *app, u16 index, const struct app_params *p,
		   struct problem *why)
{
	const char *cause;

	if (!p->type)
		return 0;
	if (p->type > APP_ON_SYNC || max(p->pid[T22_RTFL], p->pid[T22_RTFN]) > T22_PID_MAX ||
	    p->device > T22_ADDRESS_MAX)
		return fail(why, SOFTESC_ABORT_RANGE, "a parameter is out of its range");
	cause = contradiction(app->node, index, p);
	if (cause)
		return fail(why, index == APP_CONSUMERS ? T22_ABORT_INCONSISTENT :
							  T22_ABORT_PDO_INCONSISTENT, "%s", cause);
	if (p->type == APP_ON_SYNC && !app_sync_exists(app, p->sync))
		return fail(why, T22_ABORT_SYNC_UNKNOWN, "no [sync] has the id %u", p->sync);
	return 0;
}

static u64 tick_of(const struct t22_app *app, u32 channel)
{
	return channel == T22_RTFL ? app->cycles : app->node->now / app->rtfn_cycle_ns;
}

/* Each cycle of the line wakes the device anyway. */
static void wake_at(const struct t22_app *app, u32 channel, u64 tick, u64 *due)
{
	if (channel == T22_RTFN)
		*due = min(*due, tick * app->rtfn_cycle_ns);
}

/* Returns whether there was no error. Of a run of errors, it reports the first. */
static bool note(struct t22_app *app, struct app_flow *flow, u32 pid, int err)
{
	if (err && !flow->failed)
		t22_report(app->node, flow->heartbeat ? "heartbeat" : "pdo", "PID 0x%06x: %s", pid,
			   by_message(&flow->p) ? t22_send_strerror(err) : strerror(-err));
	flow->failed = err;
	return !err;
}

void app_flow_start(struct t22_app *app, struct app_flow *flow, const struct app_params *p)
{
	struct t22_address publisher = { .channel = T22_RTFN };
	bool named = app_ip_address(&p->ip, &publisher);

	*flow = (struct app_flow){
		.p = *p, .active = true, .receives = flow->receives, .heartbeat = flow->heartbeat,
		.sending = { flow->sending[T22_RTFL], flow->sending[T22_RTFN] },
		.sync_due = T22_NEVER,
	};
	if (!flow->receives || by_message(p))
		return;
	for_each_channel(flow, channel)
		if (!note(app, flow, p->pid[channel],
			  t22_subscribe(app->node, channel, p->pid[channel],
					channel == T22_RTFN && named ? &publisher : NULL)))
			flow->p.pid[channel] = 0;
}

void app_flow_stop(struct t22_app *app, struct app_flow *flow)
{
	if (!flow->active)
		return;
	flow->active = false;
	flow->heard = false;
	app_flow_fault(app, flow, 0);
	if (by_message(&flow->p))
		return;
	for_each_channel(flow, channel) {
		if (flow->receives)
			t22_unsubscribe(app->node, channel, flow->p.pid[channel]);
		else
			t22_unpublish(app->node, channel, flow->p.pid[channel]);
	}
}

void app_flow_set(struct app_flow *flow, const u8 *data, u32 len)
{
	if (len == flow->len && !memcmp(data, flow->data, len))
		return;
	memcpy(flow->data, data, len);
	flow->len = len;
	flow->fresh[T22_RTFL] = true;
	flow->fresh[T22_RTFN] = true;
}

/* A value that did not arrive is sent again, in the next tick at the soonest. */
static void message_sent(struct t22_app *app, struct app_flow *flow, u32 channel, int err)
{
	flow->sending[channel] = false;
	if (!flow->active || err == -ECANCELED || note(app, flow, flow->p.pid[channel], err))
		return;
	flow->fresh[channel] = true;
	flow->next[channel] = max(flow->next[channel], tick_of(app, channel) + 1);
}

static void sent_on_line(struct t22_node *node, void *flow, int err)
{
	message_sent(node->app, flow, T22_RTFL, err);
}

static void sent_on_network(struct t22_node *node, void *flow, int err)
{
	message_sent(node->app, flow, T22_RTFN, err);
}

static int transmit(struct t22_app *app, struct app_flow *flow, u32 channel)
{
	const struct app_params *p = &flow->p;
	struct t22_pdo pdo = { p->pid[channel], flow->heartbeat, flow->data, flow->len };
	struct t22_address to = { .channel = channel };
	bool both = p->pid[T22_RTFL] && p->pid[T22_RTFN];
	u8 message[T22_PDO_SIZE_MAX];
	int err;

	if (!by_message(p))
		return t22_publish(app->node, channel, pdo.pid, pdo.data, pdo.len,
				   p->type == APP_CYCLIC ? p->multiplier : 0,
				   p->type == APP_CYCLIC ? p->offset : 0);
	/* On one channel alone, a device and an IP address together lead through a gateway. */
	if (channel == T22_RTFL)
		to.device = p->device ?: T22_ADDRESS_ALL;
	else if (!both)
		to.device = p->device;
	if (channel == T22_RTFN || (!both && p->device))
		app_ip_address(&p->ip, &to);
	err = t22_send(app->node, &to, message, t22_pdo_encode(&pdo, message),
		       channel == T22_RTFL ? sent_on_line : sent_on_network, flow);
	flow->sending[channel] = !err;
	return err;
}

bool app_flow_ticks(struct t22_app *app, struct app_flow *flow, u64 *due)
{
	bool ticks = app->node->now >= flow->sync_due;

	if (flow->p.type != APP_ON_SYNC)
		return false;
	flow->sync_due = t22_sync_next(app->node, flow->p.sync);
	*due = min(*due, flow->sync_due);
	return ticks;
}

/* Reading 24: a cyclic one is due when the cycle's number modulo its multiplier is its offset. */
static u64 next_turn(const struct t22_app *app, const struct app_params *p, u32 channel)
{
	u64 tick = tick_of(app, channel), number = channel == T22_RTFL ? app->cycle_number : tick;

	return tick + p->multiplier - (number + p->multiplier - p->offset) % p->multiplier;
}

static void send_by(struct t22_app *app, struct app_flow *flow, u32 channel, u64 *due)
{
	const struct app_params *p = &flow->p;
	/* The link repeats a cyclic packet on a line by itself. */
	bool timed = p->type == APP_CYCLIC_MESSAGE ||
		     (p->type == APP_CYCLIC && channel == T22_RTFN);
	bool turn = tick_of(app, channel) >= flow->next[channel];
	/* A change of state is news, and need not wait for its turn. */
	bool news = flow->fresh[channel] && (turn || (flow->heartbeat && !flow->failed));

	if (flow->sending[channel])
		return;
	if (news || (timed && turn)) {
		int err = transmit(app, flow, channel);

		if (!flow->sending[channel])
			note(app, flow, p->pid[channel], err);
		flow->fresh[channel] = err;
		flow->next[channel] = timed ? next_turn(app, p, channel) :
				      err ? tick_of(app, channel) + 1 : 0;
	}
	if (timed || flow->fresh[channel])
		wake_at(app, channel, flow->next[channel], due);
}

void app_flow_send(struct t22_app *app, struct app_flow *flow, u64 *due)
{
	bool ticks = app_flow_ticks(app, flow, due);

	for_each_channel(flow, channel) {
		if (flow->p.type == APP_ON_SYNC)
			flow->fresh[channel] = ticks;
		send_by(app, flow, channel, due);
	}
}

bool app_flow_wants(const struct app_flow *flow, u32 channel, u32 pid,
		    const struct t22_address *from)
{
	struct t22_address named = {};

	if (!flow->active || !flow->receives || !pid || flow->p.pid[channel] != pid ||
	    by_message(&flow->p) != !!from)
		return false;
	if (!from)
		return true;
	if (from->ip_len && app_ip_address(&flow->p.ip, &named))
		return named.ip_len == from->ip_len && !memcmp(named.ip, from->ip, named.ip_len);
	return !flow->p.device || flow->p.device == from->device;
}

void app_flow_heard(struct t22_app *app, struct app_flow *flow, u32 channel)
{
	flow->heard = true;
	flow->heard_channel = channel;
	flow->heard_tick = tick_of(app, channel);
	flow->count++;
	app_flow_fault(app, flow, 0);
}

/* It came at some time in the tick after the one that was noted, so the limit begins there. */
bool app_flow_is_late(const struct t22_app *app, const struct app_flow *flow, u64 limit, u64 *due)
{
	u64 end = flow->heard_tick + 1 + limit;

	if (!flow->heard || !limit)
		return false;
	if (tick_of(app, flow->heard_channel) >= end)
		return true;
	wake_at(app, flow->heard_channel, end, due);
	return false;
}

void app_flow_fault(struct t22_app *app, struct app_flow *flow, u16 code)
{
	u16 old = flow->fault;

	if (code == old)
		return;
	flow->fault = code;
	if (code)
		app_fault_begin(app, code, flow->heartbeat ? APP_CAUSE_HEARTBEAT : APP_CAUSE_PDO,
				flow->p.pid[flow->heard_channel]);
	if (old)
		app_fault_end(app);
}

void app_flow_json(const struct app_params *p, struct json_object *to)
{
	struct t22_address peer = { .channel = T22_RTFN };
	char text[T22_ADDRESS_TEXT];

	if (p->pid[T22_RTFL])
		js_uint(to, "pid", p->pid[T22_RTFL]);
	if (p->pid[T22_RTFN])
		js_uint(to, "rtfn_pid", p->pid[T22_RTFN]);
	if (p->device)
		js_uint(to, "address", p->device);
	if (app_ip_address(&p->ip, &peer))
		js_string(to, "peer", t22_address_format(&peer, text));
}

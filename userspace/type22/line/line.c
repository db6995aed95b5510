// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The line unit: the states and requests that the root and the ordinary devices have in common.
 * root.c and ordinary.c supply what differs.
 */
#include <stdarg.h>

#include "line.h"
#include "type22/clock/clock.h"

const u8 t22_line_broadcast[ETH_ALEN] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };

/*
 * Reading 15: a verification leads from any state to "verifying", a configuration
 * on to "configured", and the first cycle to "run", by way of "pcs" while delays
 * are measured. The watchdog leads to "error", a reset frame to "ready". Only a
 * local request leads to "stop", and only another leads out of it.
 */
static const char *const state_names[] = {
	[LINE_INIT] = "init",
	[LINE_READY] = "ready",
	[LINE_VERIFYING] = "verifying",
	[LINE_CONFIGURED] = "configured",
	[LINE_PCS] = "pcs",
	[LINE_RUN] = "run",
	[LINE_STOP] = "stop",
	[LINE_ERROR] = "error",
};

void t22_line_enter(struct t22_node *node, u32 state)
{
	if (node->line->state == state)
		return;
	node->line->state = state;
	t22_report(node, "line", "%s", state_names[state]);
}

/* A frame that cannot be sent is as good as lost, which the protocol bears. */
void t22_line_send(struct t22_node *node, u32 port, const u8 *to, const struct t22_line_pdu *pdu)
{
	u8 frame[ETH_HLEN + T22_LINE_PDU_MAX];

	memcpy(frame, to, ETH_ALEN);
	memcpy(frame + ETH_ALEN, t22_link_mac(node->link), ETH_ALEN);
	put_unaligned_be16(T22_ETHERTYPE, frame + offsetof(struct ethhdr, h_proto));
	t22_link_send_frame(node->link, port, frame,
			    ETH_HLEN + t22_line_pdu_encode(pdu, frame + ETH_HLEN));
}

void t22_line_acknowledge(struct t22_node *node, const struct t22_line_frame *frame)
{
	struct t22_line_pdu ack = {
		.type = frame->pdu.type == T22_CONFIG ? T22_CONFIG_ACK : T22_NV_ACK,
		.sequence = frame->pdu.sequence,
		.version = frame->pdu.version == 2 ? 2 : 1,
		.acknowledged = frame->pdu.type,
	};

	t22_line_send(node, frame->event->port, frame->source, &ack);
}

static void publish(struct t22_node *node, bool running)
{
	const struct t22_line_settings *settings = &node->line->config.line;
	u16 address = node->role == T22_ROLE_ROOT ? T22_ROOT_ADDRESS : settings->address;
	bool changed = node->running != running || node->address != address;

	node->running = running;
	node->address = address;
	node->cycle_ns = settings->cycle_ns;
	node->message_max = settings->message_max;
	if (changed)
		t22_line_changed(node);
}

int t22_line_join(struct t22_node *node, const struct t22_config *config, u8 version,
		  u32 previous_port, u32 next_port, struct problem *why)
{
	struct t22_cycle_conf cycle = {
		.cycle_ns = config->line.cycle_ns,
		.watchdog_ns = config->line.watchdog_ns,
		.address = config->line.address,
		.msc_area = config->line.msc_size,
		.cdc_area = config->line.cdc_size,
		.message_max = config->line.message_max,
		.cdc_frames = config->line.cdc_frames,
		.previous_port = previous_port,
		.next_port = next_port,
	};
	int err;

	memcpy(cycle.previous, config->previous, ETH_ALEN);
	memcpy(cycle.next, config->next, ETH_ALEN);
	err = t22_link_run(node->link, &cycle, why);
	if (err)
		return err;
	node->line->config = *config;
	node->line->version = version;
	if (!node->running)
		t22_line_enter(node, LINE_CONFIGURED);
	publish(node, node->running);
	return 0;
}

void t22_line_leave(struct t22_node *node)
{
	if (node->line->version)
		t22_link_stop(node->link);
	node->line->config = (struct t22_config){};
	node->line->version = 0;
	publish(node, false);
}

/* A scan gives what there is. The other requests fail if the line does not run. */
static int outcome(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_line *line = node->line;

	if (!strcmp(js_get_string(request->args, "command"), "scan")) {
		t22_roster_json(line->roster, false, js_array(request->reply, "devices"));
		if (*line->problem.text)
			js_string(request->reply, "problem", line->problem.text);
		return 0;
	}
	if (line->roster && !node->running)
		return fail(why, -ENETDOWN, "%.900s", line->problem.text);
	return 0;
}

static void conclude(struct t22_node *node)
{
	struct t22_line *line = node->line;
	struct problem why = {};

	line->forming = false;
	while (line->waiting) {
		struct request *request = line->waiters[--line->waiting];

		request_answer(request, outcome(node, request, &why), &why);
	}
}

static int await(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_line *line = node->line;

	if (!line->forming)
		return outcome(node, request, why);
	if (line->waiting == T22_LINE_WAITERS_MAX)
		return fail(why, -EBUSY, "too many requests are waiting for the line");
	line->waiters[line->waiting++] = request;
	return REQUEST_LATER;
}

void t22_line_complain(struct t22_node *node, const char *fmt, ...)
{
	struct problem now;
	va_list args;

	va_start(args, fmt);
	vsnprintf(now.text, sizeof(now.text), fmt, args);
	va_end(args);
	if (strcmp(now.text, node->line->problem.text))
		t22_report(node, "line", "%s", now.text);
	node->line->problem = now;
	conclude(node);
}

static void enter_cycle_state(struct t22_node *node)
{
	t22_line_enter(node, t22_clock_is_pending(node) ? LINE_PCS : LINE_RUN);
}

static void first_cycle(struct t22_node *node)
{
	struct t22_line *line = node->line;

	line->problem.text[0] = '\0';
	if (line->role->running)
		line->role->running(node);
	enter_cycle_state(node);
	publish(node, true);
	conclude(node);
}

static void take_frame(struct t22_node *node, const struct t22_link_event *event)
{
	struct t22_line_frame frame = { .event = event, .source = event->data + ETH_ALEN };
	struct problem why;

	if (event->len < ETH_HLEN || !t22_mac_is_valid(frame.source) ||
	    t22_line_pdu_decode(&frame.pdu, event->data + ETH_HLEN, event->len - ETH_HLEN,
				&why) < 0) {
		node->malformed++;
		return;
	}
	if (t22_mac_equal(frame.source, t22_link_mac(node->link)))
		return;
	/* Reading 7: version 2 asks for identification of version 2; others count as 1. */
	if (frame.pdu.type != T22_CONTROL && frame.pdu.version != 1 && frame.pdu.version != 2)
		node->line->other_versions++;
	node->line->role->frame(node, &frame);
}

static void line_link_event(struct t22_node *node, const struct t22_link_event *event)
{
	struct t22_line *line = node->line;

	switch (event->type) {
	case T22_EVENT_FRAME:
		take_frame(node, event);
		break;
	case T22_EVENT_MESSAGE:
	case T22_EVENT_PACKET:
	case T22_EVENT_CYCLE:
		/* The other units hear of this event next, and must find the line running. */
		if (line->version && !node->running)
			first_cycle(node);
		break;
	case T22_EVENT_LOST:
		if (line->version)
			line->role->watchdog(node);
		break;
	default:
		break;
	}
}

static u64 line_advance(struct t22_node *node)
{
	if (node->running)
		enter_cycle_state(node);
	return node->link ? node->line->role->advance(node) : T22_NEVER;
}

static int need_line(const struct t22_node *node, struct problem *why)
{
	return node->link ? 0 : fail(why, -EOPNOTSUPP, "%s is a peer, and on no line", node->name);
}

static void halt(struct t22_node *node)
{
	node->line->role->reset(node);
	t22_line_enter(node, LINE_STOP);
	problem_set(&node->line->problem, "the line is stopped");
	conclude(node);
}

static int request_stop(struct t22_node *node, struct request *request, struct problem *why)
{
	int err = need_line(node, why);

	if (!err)
		halt(node);
	return err;
}

static int request_start(struct t22_node *node, struct request *request, struct problem *why)
{
	struct t22_line *line = node->line;
	int err = need_line(node, why);

	if (err)
		return err;
	if (line->state == LINE_STOP || line->state == LINE_ERROR || line->state == LINE_READY) {
		line->problem.text[0] = '\0';
		line->role->start(node);
	}
	return await(node, request, why);
}

static int request_reset(struct t22_node *node, struct request *request, struct problem *why)
{
	int err = need_line(node, why);

	if (err)
		return err;
	node->line->role->reset(node);
	if (node->line->roster)
		memset(node->line->roster, 0, sizeof(*node->line->roster));
	t22_line_enter(node, LINE_READY);
	return request_start(node, request, why);
}

static int request_scan(struct t22_node *node, struct request *request, struct problem *why)
{
	if (!node->line->roster)
		return fail(why, -EOPNOTSUPP, "only the root knows the line, and %s is not one",
			    node->name);
	return await(node, request, why);
}

static void line_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_line *line = node->line;
	struct json_object *to;

	if (!node->link)
		return;
	to = js_object(status, "line");
	js_string(to, "state", state_names[line->state]);
	if (*line->problem.text)
		js_string(to, "problem", line->problem.text);
	if (line->version) {
		js_uint(to, "version", line->version);
		t22_line_settings_json(&line->config.line, to);
	}
	if (!t22_mac_is_zero(line->config.previous))
		js_string(to, "previous", t22_mac_text(line->config.previous));
	if (!t22_mac_is_zero(line->config.next))
		js_string(to, "next", t22_mac_text(line->config.next));
	if (line->roster) {
		js_uint(to, "devices", line->roster->length);
		t22_roster_json(line->roster, true, js_array(to, "lost"));
	}
	js_uint(to, "losses", line->losses);
	js_uint(to, "other_versions", line->other_versions);
}

static void line_destroy(struct t22_node *node)
{
	free(node->line->root);
	free(node->line->roster);
	free(node->line);
}

static int line_create(struct t22_node *node)
{
	node->line = calloc(1, sizeof(*node->line));
	if (!node->line)
		return -ENOMEM;
	t22_line_defaults(&node->line->conf);
	node->line->role = node->role == T22_ROLE_ROOT ? &t22_root_role : &t22_ordinary_role;
	if (node->role == T22_ROLE_ROOT && t22_line_root_new(node->line)) {
		line_destroy(node);
		return -ENOMEM;
	}
	return 0;
}

static int line_start(struct t22_node *node, struct problem *why)
{
	if (node->link)
		node->line->role->start(node);
	return 0;
}

static void line_stop(struct t22_node *node)
{
	if (node->link)
		halt(node);
}

static const char *const sections[] = { "line", NULL };

static const struct t22_command commands[] = {
	{ "scan", request_scan },
	{ "line-stop", request_stop },
	{ "line-start", request_start },
	{ "line-reset", request_reset },
	{}
};

const struct t22_unit t22_line_unit = {
	.sections = sections,
	.commands = commands,
	.create = line_create,
	.configure = t22_line_read,
	.start = line_start,
	.stop = line_stop,
	.destroy = line_destroy,
	.advance = line_advance,
	.link_event = line_link_event,
	.status = line_status,
};

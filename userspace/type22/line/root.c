// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The root's management of a line: it collects the devices' answers until no more
 * come, lays out the line, and configures each device whose place is new. With the
 * cycle stopped that forms a line; with the cycle running, it extends one.
 */
#include "line.h"
#include "type22/clock/clock.h"

enum phase { PHASE_IDLE, PHASE_COLLECT, PHASE_CONFIGURE };

/**
 * struct t22_line_root - where the root has got to
 * @phase: enum phase
 * @sequence: the last number used
 * @verification: the number of the current one
 * @prepare_at: when to broadcast that again
 * @settled_at: when to take it that all have answered
 * @changed: there is an answer that the layout does not yet reflect
 * @halting: it only verifies to name what is lost
 * @target: the device that is being configured
 * @config: for it
 * @retry: of that
 */
struct t22_line_root {
	u32 phase;
	u16 sequence;
	u16 verification;
	u64 prepare_at;
	u64 settled_at;
	bool changed;
	bool halting;
	struct t22_member *target;
	struct t22_line_pdu config;
	struct t22_retry retry;
};

int t22_line_root_new(struct t22_line *line)
{
	line->root = calloc(1, sizeof(*line->root));
	line->roster = calloc(1, sizeof(*line->roster));
	return line->root && line->roster ? 0 : -ENOMEM;
}

static void report_member(struct t22_node *node, const struct t22_member *member, const char *what)
{
	t22_report(node, "line", "device %u (%s) %s", member->address,
		   t22_mac_text(member->ident.mac), what);
}

static void collect(struct t22_node *node)
{
	struct t22_line_root *root = node->line->root;

	root->phase = PHASE_COLLECT;
	root->prepare_at = node->now;
	root->settled_at = node->now + node->line->conf.settle_ns;
}

/* A root that merely tries again keeps its @state, so that a monitor stays quiet. */
static void verify(struct t22_node *node, u32 state)
{
	struct t22_line_root *root = node->line->root;
	struct t22_member *member;

	t22_line_leave(node);
	roster_for_each(member, node->line->roster) {
		member->present = false;
		member->configured = false;
		member->reported = false;
	}
	root->verification = ++root->sequence;
	node->line->forming = state == LINE_VERIFYING;
	t22_line_enter(node, state);
	collect(node);
}

static void root_start(struct t22_node *node)
{
	node->line->root->halting = false;
	if (node->line->state == LINE_INIT)
		t22_line_enter(node, LINE_READY);
	verify(node, LINE_VERIFYING);
}

static void root_reset(struct t22_node *node)
{
	static const struct t22_line_pdu control = { .type = T22_CONTROL };

	t22_line_leave(node);
	node->line->root->phase = PHASE_IDLE;
	t22_line_send(node, 0, t22_line_broadcast, &control);
}

static void root_watchdog(struct t22_node *node)
{
	struct t22_line *line = node->line;

	if (!node->running) {
		t22_line_complain(node, "the devices answer, but the cycle does not come back");
		verify(node, LINE_ERROR);
		return;
	}
	line->losses++;
	line->root->halting = !line->conf.recover;
	t22_line_enter(node, LINE_ERROR);
	t22_line_complain(node, "the cycle has stopped coming back");
	verify(node, LINE_VERIFYING);
}

static void welcome(struct t22_node *node)
{
	const struct t22_roster *roster = node->line->roster;
	u32 i;

	for (i = 0; i < roster->length; i++) {
		struct t22_member *member = roster->order[i];

		if (!member->joined)
			report_member(node, member, member->lost ? "is back" : "has joined");
		member->joined = true;
		member->lost = false;
	}
}

/* Position 0 is the root's own. */
static struct t22_config config_at(const struct t22_node *node, u32 position)
{
	const struct t22_roster *roster = node->line->roster;
	struct t22_config config = {
		.line = t22_line_settings(&node->line->conf),
		.master_clock = t22_clock_master(node, roster->order[0]->address),
	};

	config.line.position = position;
	config.line.address = position ? roster->order[position - 1]->address : T22_ROOT_ADDRESS;
	if (position)
		memcpy(config.previous, position > 1 ? roster->order[position - 2]->ident.mac :
		       t22_link_mac(node->link), ETH_ALEN);
	if (position < roster->length)
		memcpy(config.next, roster->order[position]->ident.mac, ETH_ALEN);
	return config;
}

static bool has_moved(const struct t22_node *node, const struct t22_member *member)
{
	struct t22_config config = config_at(node, member->position);

	return config.line.position != member->config.line.position ||
	       !t22_mac_equal(config.previous, member->config.previous) ||
	       !t22_mac_equal(config.next, member->config.next);
}

/* Newcomers first, and then from the end, so that the cycle is never led to one not ready. */
static struct t22_member *next_target(const struct t22_node *node)
{
	const struct t22_roster *roster = node->line->roster;
	u32 i;

	for (i = 0; i < roster->length; i++)
		if (!roster->order[i]->configured)
			return roster->order[i];
	while (i--)
		if (has_moved(node, roster->order[i]))
			return roster->order[i];
	return NULL;
}

static void all_configured(struct t22_node *node)
{
	struct t22_config config = config_at(node, 0);
	struct t22_line *line = node->line;
	struct problem why;

	line->root->phase = PHASE_IDLE;
	line->root->prepare_at = node->now + line->conf.probe_ns;
	if (node->running) {
		welcome(node);
		t22_clock_remeasure(node);
	} else if (t22_line_join(node, &config, line->conf.version, 0, 0, &why)) {
		t22_line_complain(node, "cannot begin the cycle: %.200s", why.text);
		verify(node, LINE_ERROR);
	}
}

static void configure_next(struct t22_node *node)
{
	struct t22_line_root *root = node->line->root;

	root->target = next_target(node);
	if (!root->target) {
		all_configured(node);
		return;
	}
	root->phase = PHASE_CONFIGURE;
	root->config.type = T22_CONFIG;
	root->config.sequence = ++root->sequence;
	root->config.version = node->line->conf.version;
	root->config.config = config_at(node, root->target->position);
	t22_retry_begin(&root->retry, node->now, node->line->conf.tries);
}

/* Only a new verification can take a device out of the line, or give it a new first one. */
static void extend(struct t22_node *node)
{
	struct t22_line *line = node->line;
	struct t22_roster *roster = line->roster;
	bool intact, needed = false;
	struct t22_member *member;

	intact = roster->length && t22_mac_equal(roster->order[0]->ident.mac, line->config.next);
	roster_for_each(member, roster) {
		intact &= member->position || !member->joined;
		member->configured &= member->position != 0;
	}
	if (!intact) {
		verify(node, LINE_VERIFYING);
		return;
	}
	t22_roster_assign(roster, &line->conf);
	roster_for_each(member, roster)
		needed |= member->position && (!member->joined || has_moved(node, member));
	if (needed)
		configure_next(node);
}

static void form(struct t22_node *node)
{
	struct t22_line *line = node->line;
	struct t22_member *member;
	struct problem why;

	roster_for_each(member, line->roster) {
		if (member->joined && !member->position) {
			member->joined = false;
			member->lost = true;
			report_member(node, member, "is lost");
		}
	}
	if (line->root->halting) {
		t22_line_complain(node, "the line has failed, and waits for `t22ctl line start`");
		t22_line_enter(node, LINE_ERROR);
	} else if (t22_roster_check(line->roster, &line->conf, &why)) {
		t22_line_complain(node, "the line is not as expected: %.200s", why.text);
		verify(node, LINE_ERROR);
	} else if (!line->roster->length) {
		t22_line_complain(node, "no device answers");
		verify(node, LINE_READY);
	} else {
		t22_roster_assign(line->roster, &line->conf);
		line->forming = true;
		configure_next(node);
	}
}

static void lay_out(struct t22_node *node)
{
	struct t22_line *line = node->line;

	line->root->phase = PHASE_IDLE;
	line->root->changed = false;
	t22_roster_lay_out(line->roster, &line->conf, t22_link_mac(node->link));
	if (node->running)
		extend(node);
	else
		form(node);
}

static void give_up_target(struct t22_node *node)
{
	struct t22_member *member = node->line->root->target;

	if (node->running && !member->joined) {
		if (!member->reported)
			report_member(node, member, "takes no configuration, and is left out");
		member->reported = true;
		member->present = false;
		lay_out(node);
		return;
	}
	t22_line_complain(node, "device %u (%s) takes no configuration", member->address,
			  t22_mac_text(member->ident.mac));
	verify(node, LINE_ERROR);
}

static void take_information(struct t22_node *node, const struct t22_line_frame *frame)
{
	const struct t22_ident *ident = &frame->pdu.ident;
	struct t22_line *line = node->line;
	struct t22_line_root *root = line->root;
	struct t22_member *member;

	if (!t22_mac_equal(ident->mac, frame->source) || !t22_mac_is_valid(ident->predecessor) ||
	    t22_mac_equal(ident->mac, ident->predecessor)) {
		node->malformed++;
		return;
	}
	if (frame->pdu.sequence != root->verification)
		return;
	t22_line_acknowledge(node, frame);
	member = t22_roster_find(line->roster, ident->mac) ?: t22_roster_add(line->roster, ident);
	if (!member) {
		t22_line_complain(node, "devices beyond %u are left out", T22_LINE_DEVICES_MAX);
		return;
	}
	/* The expected line is complete, and a stranger is no reason to stop it. */
	if (line->conf.expect_count && root->phase != PHASE_COLLECT && !member->position) {
		if (!member->reported)
			t22_report(node, "line", "%s is not expected, and is left out",
				   t22_mac_text(ident->mac));
		member->reported = true;
		return;
	}
	if (member->present && t22_mac_equal(member->ident.predecessor, ident->predecessor))
		return;
	/* Only a newcomer prolongs the wait, so that it ends. */
	if (!member->present)
		root->settled_at = node->now + line->conf.settle_ns;
	member->ident = *ident;
	member->present = true;
	root->changed = true;
}

static void take_config_ack(struct t22_node *node, const struct t22_line_frame *frame)
{
	struct t22_line_root *root = node->line->root;
	struct t22_member *member = root->target;

	if (root->phase != PHASE_CONFIGURE || frame->pdu.sequence != root->config.sequence ||
	    !t22_mac_equal(frame->source, member->ident.mac))
		return;
	member->configured = true;
	member->config = root->config.config;
	/* This is what it would say now. */
	if (member->ident.version == 2) {
		member->ident.line = member->config.line;
		memcpy(member->ident.successor, member->config.next, ETH_ALEN);
	}
	configure_next(node);
}

static void root_frame(struct t22_node *node, const struct t22_line_frame *frame)
{
	if (frame->event->port || node->line->state == LINE_STOP)
		return;
	if (frame->pdu.type == T22_NV_INFORMATION)
		take_information(node, frame);
	else if (frame->pdu.type == T22_CONFIG_ACK)
		take_config_ack(node, frame);
}

static u64 prepare_when_due(struct t22_node *node, u64 interval)
{
	struct t22_line_root *root = node->line->root;

	if (node->now >= root->prepare_at) {
		struct t22_line_pdu pdu = {
			.type = T22_NV_PREPARE,
			.sequence = root->verification,
			.version = node->line->conf.version,
		};

		memcpy(pdu.root, t22_link_mac(node->link), ETH_ALEN);
		t22_line_send(node, 0, t22_line_broadcast, &pdu);
		root->prepare_at = node->now + interval;
	}
	return root->prepare_at;
}

static u64 root_advance(struct t22_node *node)
{
	const struct t22_line_conf *conf = &node->line->conf;
	struct t22_line_root *root = node->line->root;

	if (root->phase == PHASE_IDLE && node->running && root->changed)
		collect(node);
	if (root->phase == PHASE_COLLECT && node->now >= root->settled_at)
		lay_out(node);
	if (root->phase == PHASE_CONFIGURE && !root->retry.left && node->now >= root->retry.due)
		give_up_target(node);

	switch (root->phase) {
	case PHASE_COLLECT:
		return min(prepare_when_due(node, conf->retry_ns), root->settled_at);
	case PHASE_CONFIGURE:
		if (t22_retry_take(&root->retry, node))
			t22_line_send(node, 0, root->target->ident.mac, &root->config);
		return root->retry.due;
	default:
		if (!node->running || !conf->probe_ns)
			return T22_NEVER;
		return prepare_when_due(node, conf->probe_ns);
	}
}

const struct t22_line_role t22_root_role = {
	.start = root_start,
	.reset = root_reset,
	.frame = root_frame,
	.running = welcome,
	.watchdog = root_watchdog,
	.advance = root_advance,
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The relay unit, which passes packets between RTFL and RTFN by the [relay] sections.
 *
 * Reading 20: the device file translates the PIDs.
 */
#include "relay.h"
#include "type22/rtfn/rtfn.h"

#define RULES_MAX	1024

/**
 * struct relay_rule - a [relay NAME] section
 * @list: in t22_relay.rules
 * @name: NAME
 * @line: the section's line in the device file
 * @from: the channel that it listens to
 * @pids: on each channel
 * @publisher: on RTFN
 * @timeout_ns: of the source, or 0
 * @multiplier: on RTFL, as for t22_publish()
 * @offset: on RTFL, as for t22_publish()
 * @subscribed: to the source
 * @active: it publishes
 * @heard_ns: when the source last spoke
 * @packets: the number of packets passed on
 * @dropped: the number that could not be passed on
 */
struct relay_rule {
	struct list_head list;
	char *name;
	u32 line;
	u32 from;
	u32 pids[T22_CHANNELS];
	struct t22_address publisher;
	u64 timeout_ns;
	u32 multiplier;
	u32 offset;
	bool subscribed;
	bool active;
	u64 heard_ns;
	u64 packets;
	u64 dropped;
};

static const struct word channels[] = { { "rtfl", T22_RTFL }, { "rtfn", T22_RTFN }, {} };

static u32 target_of(const struct relay_rule *rule)
{
	return rule->from == T22_RTFL ? T22_RTFN : T22_RTFL;
}

static void relay_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len)
{
	struct relay_rule *rule;

	list_for_each_entry(rule, &node->relay->rules, list) {
		if (rule->from != channel || rule->pids[channel] != pid)
			continue;
		rule->heard_ns = node->now;
		if (t22_publish(node, target_of(rule), rule->pids[target_of(rule)], data, len,
				rule->multiplier, rule->offset)) {
			rule->dropped++;
			continue;
		}
		rule->packets++;
		if (!rule->active)
			t22_report(node, "relay", "%s runs", rule->name);
		rule->active = true;
	}
}

static void halt(struct t22_node *node, struct relay_rule *rule, const char *cause)
{
	if (!rule->active)
		return;
	rule->active = false;
	t22_unpublish(node, target_of(rule), rule->pids[target_of(rule)]);
	t22_report(node, "relay", "%s stops: %s", rule->name, cause);
}

static u64 relay_advance(struct t22_node *node)
{
	struct relay_rule *rule;
	u64 due = T22_NEVER, end;

	list_for_each_entry(rule, &node->relay->rules, list) {
		if (!rule->active)
			continue;
		end = rule->timeout_ns ? rule->heard_ns + rule->timeout_ns : T22_NEVER;
		if (rule->from == T22_RTFL && !node->running)
			halt(node, rule, "the line is not running");
		else if (rule->from == T22_RTFN &&
			 !t22_rtfn_has_publisher(node, rule->pids[T22_RTFN]))
			halt(node, rule, "it has no publisher");
		else if (node->now >= end)
			halt(node, rule, "its packets no longer come");
		else
			due = min(due, end);
	}
	return due;
}

static int relay_create(struct t22_node *node)
{
	node->relay = calloc(1, sizeof(*node->relay));
	if (!node->relay)
		return -ENOMEM;
	INIT_LIST_HEAD(&node->relay->rules);
	return 0;
}

/* Two must not write one PID, nor one read what another writes: that could go round for ever. */
static bool clash(const struct relay_rule *a, const struct relay_rule *b)
{
	return a->pids[target_of(a)] == b->pids[target_of(a)] ||
	       a->pids[target_of(b)] == b->pids[target_of(b)];
}

static int check_rule(const struct t22_relay *relay, const struct relay_rule *rule,
		      const struct ini_section *section, struct problem *why)
{
	const struct t22_address *publisher = &rule->publisher;
	const struct relay_rule *other;
	u32 count = 0;

	if (!*rule->name)
		return fail(why, -EINVAL, "[relay] needs a name, as in [relay speed]");
	if (rule->from == T22_RTFL &&
	    (ini_find(section, "publisher") || ini_find(section, "multiplier") ||
	     ini_find(section, "offset")))
		return fail(why, -EINVAL, "publisher, multiplier and offset need from = rtfn");
	if (publisher->ip_len ? publisher->ip_len != 4 || publisher->device :
				publisher->device && !mtp_is_group(publisher->device))
		return fail(why, -EINVAL, "publisher must be an IPv4 address, or all");
	if (rule->offset && rule->offset >= rule->multiplier)
		return fail(why, -EINVAL, "offset must be below multiplier");
	list_for_each_entry(other, &relay->rules, list) {
		if (other != rule && clash(rule, other))
			return fail(why, -EINVAL,
				    "[relay %s] shares a PID that one of them writes", other->name);
		if (++count > RULES_MAX)
			return fail(why, -EINVAL, "there can be at most %u relays", RULES_MAX);
	}
	return 0;
}

#define KEY(name, type, member)	INI_KEY(name, type, struct relay_rule, member)

static int relay_configure(struct t22_node *node, const struct ini_section *section,
			   struct problem *why)
{
	static const struct ini_key keys[] = {
		{ KEY("from", WORD, from), .words = channels, .required = true },
		{ KEY("pid", U32, pids[T22_RTFL]), .min = 1, .max = T22_PID_MAX, .required = true },
		{ KEY("rtfn-pid", U32, pids[T22_RTFN]), .min = 1, .max = T22_PID_MAX },
		{ KEY("publisher", OTHER, publisher), .parse = t22_address_parse },
		{ KEY("timeout", DURATION, timeout_ns), .max = 3600 * NSEC_PER_SEC },
		{ KEY("multiplier", U32, multiplier), .max = U16_MAX },
		{ KEY("offset", U32, offset), .max = U16_MAX - 1 },
		{}
	};
	struct relay_rule *rule = calloc(1, sizeof(*rule));
	int err;

	if (!rule)
		return fail_memory(why);
	list_add_tail(&rule->list, &node->relay->rules);
	rule->line = section->line;
	rule->timeout_ns = NSEC_PER_SEC;
	rule->name = strdup(section->argument);
	if (!rule->name)
		return fail_memory(why);
	err = ini_read(section, keys, rule, why);
	if (err)
		return err;
	if (!rule->pids[T22_RTFN])
		rule->pids[T22_RTFN] = rule->pids[T22_RTFL];
	err = check_rule(node->relay, rule, section, why);
	return err ? ini_fail_at(why, err, section->path, section->line) : 0;
}

static int relay_check(struct t22_node *node, struct problem *why)
{
	const struct relay_rule *rule;

	if (list_empty(&node->relay->rules) || (t22_has_rtfn(node) && node->role != T22_ROLE_PEER))
		return 0;
	rule = list_first_entry(&node->relay->rules, struct relay_rule, list);
	problem_set(why, "a relay needs both a line and [rtfn]");
	return ini_fail_at(why, -EINVAL, node->path, rule->line);
}

static void relay_stop(struct t22_node *node)
{
	struct relay_rule *rule;

	list_for_each_entry(rule, &node->relay->rules, list) {
		halt(node, rule, t22_send_strerror(-ECANCELED));
		if (rule->subscribed)
			t22_unsubscribe(node, rule->from, rule->pids[rule->from]);
	}
}

static int relay_start(struct t22_node *node, struct problem *why)
{
	struct relay_rule *rule;
	int err;

	list_for_each_entry(rule, &node->relay->rules, list) {
		err = t22_subscribe(node, rule->from, rule->pids[rule->from],
				    rule->from == T22_RTFN ? &rule->publisher : NULL);
		if (err) {
			relay_stop(node);
			problem_set(why, "cannot subscribe: %s",
				    err == -EADDRINUSE ? "the PID has another publisher" :
							 t22_send_strerror(err));
			return ini_fail_at(why, err, node->path, rule->line);
		}
		rule->subscribed = true;
	}
	return 0;
}

static void relay_destroy(struct t22_node *node)
{
	struct relay_rule *rule, *next;

	list_for_each_entry_safe(rule, next, &node->relay->rules, list) {
		free(rule->name);
		free(rule);
	}
	free(node->relay);
}

static void relay_status(struct t22_node *node, struct json_object *status)
{
	const struct t22_relay *relay = node->relay;
	struct json_object *to, *rules, *item;
	const struct relay_rule *rule;

	if (!t22_has_rtfn(node) || !node->link)
		return;
	to = js_object(status, "relay");
	js_uint(to, "frames_to_rtfl", relay->frames[T22_RTFL]);
	js_uint(to, "frames_to_rtfn", relay->frames[T22_RTFN]);
	js_uint(to, "frames_dropped", relay->dropped);
	rules = js_array(to, "rules");
	list_for_each_entry(rule, &relay->rules, list) {
		item = js_object(rules, NULL);
		js_string(item, "name", rule->name);
		js_string(item, "from", word_name(channels, rule->from));
		js_uint(item, "pid", rule->pids[T22_RTFL]);
		js_uint(item, "rtfn_pid", rule->pids[T22_RTFN]);
		js_bool(item, "active", rule->active);
		js_uint(item, "packets", rule->packets);
		js_uint(item, "dropped", rule->dropped);
	}
}

const struct t22_unit t22_relay_unit = {
	.sections = (const char *const []){ "relay", NULL },
	.create = relay_create,
	.configure = relay_configure,
	.check = relay_check,
	.start = relay_start,
	.stop = relay_stop,
	.destroy = relay_destroy,
	.advance = relay_advance,
	.packet = relay_packet,
	.status = relay_status,
};

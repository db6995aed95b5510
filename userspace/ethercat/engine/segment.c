// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Creates, starts and ends the engine's one segment, and supplies the functions that
 * kernel/driver/shared/core.h requires of a host.
 */
#include <stdio.h>
#include <unistd.h>

#include "engine.h"
#include "lib/internal.h"

/* A master can ask for any SYNC period. This limit leaves time for other work. */
#define TIMER_MIN_NS	(20 * NSEC_PER_USEC)

struct engine engine;

static u32 signals;
/* The socket that holds the name. It is bound for the draft, and listens once that is live. */
static int name_socket = -1;

u64 softesc_lock(struct softesc_core *core)
{
	return sesc_now_ns();
}

/* The main loop acts on the controller's signals and deadline. */
void softesc_unlock(struct softesc_core *core)
{
}

void softesc_put(struct softesc_core *core)
{
}

u64 softesc_host_errors(struct softesc_core *core)
{
	return engine.host_errors;
}

static void on_timer(struct timer *timer)
{
	esc_advance(engine.core.esc, sesc_now_ns());
}

static struct timer timer = { .expired = on_timer, .min_ns = TIMER_MIN_NS };

int segment_init(void)
{
	return timer_open(&engine.loop, &timer);
}

void segment_wake_users(void)
{
	signals |= esc_take_signals(engine.core.esc);
	if (signals & ESC_SIGNAL_PDI)
		pdi_users_ring(false);
	signals &= ~ESC_SIGNAL_PDI;
}

void segment_catch_up(void)
{
	if (engine.state != ENGINE_LIVE)
		return;
	segment_wake_users();
	while ((signals & ESC_SIGNAL_NOTICE) && softesc_nl_send_notices(&engine.core))
		;
	signals = 0;
	timer_expire_by(&timer, esc_deadline(engine.core.esc));
}

/* The segment's name and ports are freed before any monitor hears of the end. */
void segment_end(void)
{
	bool was_live = engine.state == ENGINE_LIVE;

	segment_catch_up();
	engine.state = ENGINE_ENDED;
	peers_stop_listening();
	ports_close();
	if (was_live)
		softesc_nl_notify(&engine.core, SOFTESC_CMD_SEGMENT_DEL_NTF);
}

static bool is_named(struct nlattr **attrs)
{
	const struct nlattr *serial = attrs[SOFTESC_A_SERIAL];
	const struct nlattr *name = attrs[SOFTESC_A_NAME];
	const struct nlattr *id = attrs[SOFTESC_A_ID];

	return (!id || nla_get_u32(id) == engine.core.id) &&
	       (!name || !strcmp(nla_data(name), engine.core.name)) &&
	       (!serial || nla_get_u64(serial) == engine.core.serial);
}

/* Until the segment is live, only the parent is connected, so a draft needs no owner check. */
struct softesc_core *softesc_find(const struct sk_buff *request, struct nlattr **attrs,
				  u8 kinds, struct netlink_ext_ack *extack)
{
	int err = softesc_nl_check_selector(attrs, extack);
	u8 state = 0;

	if (!err && is_named(attrs) && engine.state == ENGINE_LIVE)
		state = SOFTESC_LIVE;
	else if (!err && is_named(attrs) && engine.state == ENGINE_DRAFT)
		state = SOFTESC_DRAFT;
	err = err ?: softesc_nl_check_state(state, kinds, extack);
	return err ? ERR_PTR(err) : &engine.core;
}

/* Claims the first free id, and a name. Without @name, the name is "softesc" and the id. */
static int enlist(const char *name, struct netlink_ext_ack *extack)
{
	struct softesc_core *core = &engine.core;
	char number[16];
	int id_socket;

	for (core->id = 0; ; core->id++) {
		snprintf(number, sizeof(number), "%u", core->id);
		snprintf(core->name, sizeof(core->name), "%s%s", name ?: "softesc",
			 name ? "" : number);
		id_socket = sesc_unix_bind(ENGINE_AT_ID, number);
		if (id_socket == -EADDRINUSE)
			continue;
		if (id_socket < 0)
			return genl_fail(extack, id_socket, "%s", softesc_error());
		name_socket = sesc_unix_bind(ENGINE_AT_SEGMENT, core->name);
		/* The id's socket stays open for as long as the process lives. */
		if (name_socket >= 0)
			return 0;
		close(id_socket);
		if (name_socket != -EADDRINUSE)
			return genl_fail(extack, name_socket, "%s", softesc_error());
		if (name)
			return genl_fail(extack, -EEXIST, "a segment of that name exists");
	}
}

int softesc_nl_segment_new(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *name = info->attrs[SOFTESC_A_NAME];
	struct sk_buff *msg;
	void *hdr;
	int err;

	if (engine.state != ENGINE_EMPTY)
		return genl_fail(info->extack, -EBUSY, "an engine has only one segment");
	err = name ? softesc_nl_check_name(name, info->extack) : 0;
	err = err ?: enlist(name ? nla_data(name) : NULL, info->extack);
	if (err)
		return err;
	engine.core.serial = sesc_now_ns();
	engine.state = ENGINE_DRAFT;

	msg = softesc_nl_reply_new(info, SOFTESC_SEGMENT_MSG_SIZE, &hdr);
	if (!msg)
		return softesc_no_memory(info->extack);
	return softesc_nl_reply(info, msg, hdr, softesc_nl_put_identity(msg, &engine.core));
}

int softesc_nl_slave_new(struct sk_buff *skb, struct genl_info *info)
{
	return softesc_layout_parse(&engine.core, info, ESC_SLAVES_MAX);
}

int softesc_nl_segment_start(struct sk_buff *skb, struct genl_info *info)
{
	struct softesc_core *core = &engine.core;
	struct nlattr **attrs = info->attrs;
	int err;

	if (softesc_u32_or(attrs[SOFTESC_A_HOOK], 0) != SOFTESC_HOOK_USER)
		return genl_fail(info->extack, -EINVAL, "an engine's hook is user");

	core->busy_poll = attrs[SOFTESC_A_BUSY_POLL];
	err = softesc_power_on(core, sesc_now_ns(), info->extack) ?:
	      softesc_links_prepare(core, info) ?: ports_open(info) ?:
	      peers_listen(name_socket);
	if (err) {
		ports_close();
		softesc_power_off(core);
		core->busy_poll = false;
		return err;
	}

	softesc_layout_trim(core);
	core->hook = SOFTESC_HOOK_USER;
	core->pid = getpid();
	engine.state = ENGINE_LIVE;
	monitors_find(false);
	softesc_nl_notify(core, SOFTESC_CMD_SEGMENT_NEW_NTF);
	return 0;
}

int softesc_nl_segment_del(struct sk_buff *skb, struct genl_info *info)
{
	if (engine.state == ENGINE_DRAFT)
		close(name_socket);
	segment_end();
	return 0;
}

int softesc_nl_segment_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	if (engine.state != ENGINE_LIVE)
		return 0;
	return softesc_nl_put_segment(skb, &engine.core, 0, cb->nlh->nlmsg_seq, NLM_F_MULTI,
				      SOFTESC_CMD_SEGMENT_GET);
}

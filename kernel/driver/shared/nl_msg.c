// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Has what the netlink handlers share: checks of the segment, slave and index that a request
 * names, replies, dumps of slaves and their parts, and the controller's notices.
 */

#include "core.h"

#define NOTICE_SIZE		192
#define NOTICES_AT_ONCE		64

/**
 * softesc_nl_check_selector() - check that a request names a segment, for softesc_find()
 * @attrs: the request's attributes, or NULL if it has none
 * @extack: receives the cause of a failure
 *
 * Return: 0 or -EINVAL.
 */
int softesc_nl_check_selector(struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	if (!attrs || (!attrs[SOFTESC_A_ID] && !attrs[SOFTESC_A_NAME]))
		return softesc_refuse(extack, NULL, -EINVAL, "the segment's id or name is missing");
	return 0;
}

/**
 * softesc_nl_check_state() - check that a request accepts a segment's state, for softesc_find()
 * @state: SOFTESC_LIVE, SOFTESC_DRAFT, or any other value if there is no such segment
 * @kinds: the accepted states, as a mask
 * @extack: receives the cause of a failure
 *
 * Return: 0, -EBUSY if the segment has already started, or -ENODEV.
 */
int softesc_nl_check_state(u8 state, u8 kinds, struct netlink_ext_ack *extack)
{
	if (state & kinds)
		return 0;
	if (state == SOFTESC_LIVE)
		return softesc_refuse(extack, NULL, -EBUSY, "the segment has been started");
	if (state == SOFTESC_DRAFT)
		return softesc_refuse(extack, NULL, -ENODEV, "the segment has not been started");
	return softesc_refuse(extack, NULL, -ENODEV, "no such segment");
}

static int check_position(const struct softesc_core *core, const struct nlattr *attr,
			  struct netlink_ext_ack *extack)
{
	if (!attr)
		return softesc_refuse(extack, NULL, -EINVAL, "the position is missing");
	if (nla_get_u32(attr) >= core->slaves)
		return softesc_refuse(extack, attr, -ENXIO, "no slave at that position");
	return nla_get_u32(attr);
}

int softesc_nl_position(struct genl_info *info)
{
	return check_position(info->user_ptr[0], info->attrs[SOFTESC_A_POSITION],
			      info->extack);
}

static u32 count_items(struct softesc_core *core, const struct softesc_item *item, u32 pos)
{
	struct esc_slave_conf conf = {};

	if (!item->count)
		return 1;
	softesc_lock(core);
	esc_get_slave(softesc_esc(core), pos, &conf);
	softesc_unlock(core);
	return item->count(&conf);
}

int softesc_nl_index(struct genl_info *info, const struct softesc_item *item, u32 pos)
{
	const struct nlattr *attr = info->attrs[SOFTESC_A_INDEX];

	if (!attr)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the index is missing");
	if (nla_get_u32(attr) >= count_items(info->user_ptr[0], item, pos))
		return softesc_refuse(info->extack, attr, -ENOENT, item->absent);
	return nla_get_u32(attr);
}

/**
 * softesc_nl_put_identity() - append a segment's id, serial and name to a message
 * @msg: the message
 * @core: the segment
 *
 * Return: 0 or -EMSGSIZE.
 */
int softesc_nl_put_identity(struct sk_buff *msg, const struct softesc_core *core)
{
	if (nla_put_u32(msg, SOFTESC_A_ID, core->id) ||
	    nla_put_u64_64bit(msg, SOFTESC_A_SERIAL, core->serial, SOFTESC_A_PAD) ||
	    nla_put_string(msg, SOFTESC_A_NAME, core->name))
		return -EMSGSIZE;
	return 0;
}

/**
 * softesc_nl_reply_new() - begin the reply to a request
 * @info: the netlink request
 * @size: the room needed for attributes, in bytes
 * @hdr: receives the reply's header, for softesc_nl_reply()
 *
 * Return: the reply, or NULL if there is no memory.
 */
struct sk_buff *softesc_nl_reply_new(struct genl_info *info, size_t size, void **hdr)
{
	struct sk_buff *msg = genlmsg_new(size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);

	/* The header always fits a new message. */
	if (msg)
		*hdr = genlmsg_put_reply(msg, info, &softesc_family, 0, info->genlhdr->cmd);
	return msg;
}

/**
 * softesc_nl_reply() - send a reply, or free it after an error
 * @info: the netlink request
 * @msg: the reply from softesc_nl_reply_new(), which this call consumes
 * @hdr: the reply's header
 * @err: 0, or the error that filling in the reply gave
 *
 * Return: @err if it is not 0, and otherwise the result of sending.
 */
int softesc_nl_reply(struct genl_info *info, struct sk_buff *msg, void *hdr, int err)
{
	if (err) {
		nlmsg_free(msg);
		return err;
	}
	genlmsg_end(msg, hdr);
	return genlmsg_reply(msg, info);
}

static int put_item(struct sk_buff *msg, const struct softesc_item *item,
		    struct softesc_core *core, u32 pos, u32 index)
{
	if (nla_put_u32(msg, SOFTESC_A_POSITION, pos) ||
	    (item->count && nla_put_u32(msg, SOFTESC_A_INDEX, index)))
		return -EMSGSIZE;
	return item->put(msg, item, core, pos, index);
}

int softesc_nl_item_get(struct genl_info *info, const struct softesc_item *item)
{
	int pos = softesc_nl_position(info), index = 0;
	struct sk_buff *msg;
	void *hdr;

	if (pos < 0)
		return pos;
	if (item->count)
		index = softesc_nl_index(info, item, pos);
	if (index < 0)
		return index;
	msg = softesc_nl_reply_new(info, SOFTESC_ITEM_SIZE, &hdr);
	if (!msg)
		return softesc_no_memory(info->extack);
	return softesc_nl_reply(info, msg, hdr,
				put_item(msg, item, info->user_ptr[0], pos, index));
}

/* Without this, a dump's buffers may be as small as a page, which one item can exceed. */
int softesc_nl_dump_start(struct netlink_callback *cb)
{
	cb->min_dump_alloc = SOFTESC_ITEM_SIZE;
	return 0;
}

/*
 * The progress of a dump. A dump holds no reference to the segment between two of its parts,
 * so @serial detects that another segment has taken the same id or name.
 */
struct dump_state {
	u64 serial;
	u32 pos;
	u32 index;
};

static bool dump_slave(struct sk_buff *msg, struct netlink_callback *cb,
		       const struct softesc_item *item, struct softesc_core *core,
		       struct dump_state *at)
{
	u32 count = count_items(core, item, at->pos);
	void *hdr;

	for (; at->index < count; at->index++) {
		hdr = genlmsg_put(msg, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				  &softesc_family, NLM_F_MULTI, item->cmd);
		if (!hdr)
			return false;
		if (put_item(msg, item, core, at->pos, at->index)) {
			genlmsg_cancel(msg, hdr);
			return false;
		}
		genlmsg_end(msg, hdr);
	}
	at->index = 0;
	return true;
}

static int dump_part(struct sk_buff *msg, struct netlink_callback *cb,
		     const struct softesc_item *item, struct softesc_core *core,
		     struct dump_state *at)
{
	struct nlattr **attrs = genl_info_dump(cb)->attrs;
	u32 end = core->slaves;
	int pos;

	if (item->count && attrs[SOFTESC_A_INDEX])
		return softesc_refuse(cb->extack, NULL, -EINVAL, "a dump takes no index");
	if (at->serial && at->serial != core->serial)
		return softesc_refuse(cb->extack, NULL, -ENODEV, "the segment has gone");
	at->serial = core->serial;

	if (attrs[SOFTESC_A_POSITION]) {
		pos = check_position(core, attrs[SOFTESC_A_POSITION], cb->extack);
		if (pos < 0)
			return pos;
		at->pos = max_t(u32, at->pos, pos);
		end = pos + 1;
	}
	for (; at->pos < end; at->pos++)
		if (!dump_slave(msg, cb, item, core, at))
			return msg->len;
	return 0;
}

int softesc_nl_item_dump(struct sk_buff *msg, struct netlink_callback *cb,
			 const struct softesc_item *item)
{
	struct softesc_core *core;
	struct dump_state at;
	int ret;

	core = softesc_find(cb->skb, genl_info_dump(cb)->attrs, SOFTESC_LIVE, cb->extack);
	if (IS_ERR(core))
		return PTR_ERR(core);
	memcpy(&at, cb->ctx, sizeof(at));
	ret = dump_part(msg, cb, item, core, &at);
	memcpy(cb->ctx, &at, sizeof(at));
	softesc_put(core);
	return ret;
}

static void send_notice(struct softesc_core *core, const struct esc_notice *notice)
{
	static const u8 kinds[] = {
		[ESC_NOTICE_LOST] = SOFTESC_NOTICE_LOST,
		[ESC_NOTICE_STATE] = SOFTESC_NOTICE_STATE,
		[ESC_NOTICE_PORTS] = SOFTESC_NOTICE_PORTS,
		[ESC_NOTICE_SII] = SOFTESC_NOTICE_SII,
		[ESC_NOTICE_WATCHDOG] = SOFTESC_NOTICE_WATCHDOG,
		[ESC_NOTICE_FAULT] = SOFTESC_NOTICE_FAULT,
	};
	struct sk_buff *msg;
	void *hdr;

	if (notice->kind >= ARRAY_SIZE(kinds) || !softesc_has_listeners(core))
		return;
	msg = genlmsg_new(NOTICE_SIZE, GFP_KERNEL);
	if (!msg)
		return;
	hdr = genlmsg_put(msg, 0, 0, &softesc_family, 0, SOFTESC_CMD_SLAVE_NTF);
	if (!hdr || softesc_nl_put_identity(msg, core) ||
	    nla_put_u64_64bit(msg, SOFTESC_A_TIME_NS, notice->time, SOFTESC_A_PAD) ||
	    nla_put_u32(msg, SOFTESC_A_POSITION, notice->position) ||
	    nla_put_u32(msg, SOFTESC_A_NOTICE, kinds[notice->kind]) ||
	    nla_put_u32(msg, SOFTESC_A_VALUE, notice->value)) {
		nlmsg_free(msg);
		return;
	}
	genlmsg_end(msg, hdr);
	softesc_multicast(core, msg);
}

/**
 * softesc_nl_send_notices() - multicast a bounded number of the controller's queued notices
 * @core: the segment
 *
 * Context: Takes the segment's lock. May sleep.
 * Return: true if more notices may be queued.
 */
bool softesc_nl_send_notices(struct softesc_core *core)
{
	struct esc_notice notice;
	bool more = true;
	int n;

	for (n = 0; n < NOTICES_AT_ONCE && more; n++) {
		softesc_lock(core);
		more = esc_next_notice(softesc_esc(core), &notice);
		softesc_unlock(core);
		if (more)
			send_notice(core, &notice);
	}
	return more;
}

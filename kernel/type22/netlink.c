// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Defines the generic netlink family that creates, lists, runs, stops and deletes Type 22
 * devices. The policies check only the types of a cycle's parameters. t22_rtfl_run() checks
 * their values, and names the cause of a refusal.
 */

#include <net/sock.h>

#include "device.h"
#include "type22/rtfl/cycle_fields.h"

#define MSG_SIZE	768
#define HOST_PORT(i)	((i) ? SOFTESC_T22_A_PORT1 : SOFTESC_T22_A_PORT0)
/* In internal_flags: the handler finds the device in info->user_ptr[0]. */
#define ON_DEVICE	0x1

static_assert(SOFTESC_T22_A_STATS_MAX - SOFTESC_T22_A_STATS_FRAMES + 1 == __SOFTESC_T22_COUNTERS);

static int put_port(struct sk_buff *msg, int type, const struct t22_port *port)
{
	struct nlattr *nest;

	if (!port->ifindex)
		return 0;
	nest = nla_nest_start(msg, type);
	if (!nest || nla_put_u32(msg, SOFTESC_T22_A_IFACE_IFINDEX, port->ifindex) ||
	    nla_put_string(msg, SOFTESC_T22_A_IFACE_IFNAME, port->name) ||
	    (port->carrier && nla_put_flag(msg, SOFTESC_T22_A_IFACE_CARRIER)))
		return -EMSGSIZE;
	nla_nest_end(msg, nest);
	return 0;
}

static int put_cycle(struct sk_buff *msg, const struct t22_cycle_conf *conf)
{
	struct nlattr *nest;

	if (!conf)
		return 0;
	nest = nla_nest_start(msg, SOFTESC_T22_A_CYCLE);
	if (!nest)
		return -EMSGSIZE;
	t22_for_each_cycle_field(type) {
		const u8 *field = (const u8 *)conf + t22_cycle_fields[type].offset;
		int size = t22_cycle_fields[type].size;

		if (size == sizeof(u64) ?
		    nla_put_64bit(msg, type, size, field, SOFTESC_T22_A_CYCLE_PAD) :
		    nla_put(msg, type, size, field))
			return -EMSGSIZE;
	}
	nla_nest_end(msg, nest);
	return 0;
}

static int put_stats(struct sk_buff *msg, const u64 *counters)
{
	struct nlattr *nest = nla_nest_start(msg, SOFTESC_T22_A_STATS);
	int i;

	if (!nest)
		return -EMSGSIZE;
	for (i = 0; i < __SOFTESC_T22_COUNTERS; i++)
		if (nla_put_u64_64bit(msg, SOFTESC_T22_A_STATS_FRAMES + i, counters[i],
				      SOFTESC_T22_A_STATS_PAD))
			return -EMSGSIZE;
	nla_nest_end(msg, nest);
	return 0;
}

/* Appends a whole message about the device, or nothing. */
static int fill_device(struct sk_buff *msg, struct t22_device *device, u32 portid, u32 seq,
		       int flags, u8 cmd)
{
	void *hdr = genlmsg_put(msg, portid, seq, &t22_family, flags, cmd);
	const struct softesc_member *member = &device->member;
	bool full;

	if (!hdr)
		return -EMSGSIZE;
	t22_lock(device);
	full = nla_put_u32(msg, SOFTESC_T22_A_ID, member->id) ||
	       nla_put_u64_64bit(msg, SOFTESC_T22_A_SERIAL, member->serial, SOFTESC_T22_A_PAD) ||
	       nla_put_string(msg, SOFTESC_T22_A_NAME, member->name) ||
	       nla_put_u32(msg, SOFTESC_T22_A_MAJOR, t22_bus.major) ||
	       (device->root && nla_put_flag(msg, SOFTESC_T22_A_ROOT)) ||
	       nla_put(msg, SOFTESC_T22_A_MAC, ETH_ALEN, device->mac) ||
	       put_port(msg, SOFTESC_T22_A_PORT0, &device->ports[0]) ||
	       put_port(msg, SOFTESC_T22_A_PORT1, &device->ports[1]) ||
	       put_cycle(msg, t22_rtfl_conf(t22_locked_rtfl(device))) ||
	       put_stats(msg, t22_rtfl_counters(t22_locked_rtfl(device)));
	t22_unlock(device);
	if (full) {
		genlmsg_cancel(msg, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return 0;
}

/* Returns a new message that describes the device, or NULL if there is no memory. */
static struct sk_buff *describe(struct t22_device *device, u32 portid, u32 seq, u8 cmd)
{
	struct sk_buff *msg = genlmsg_new(MSG_SIZE, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);

	if (msg && WARN_ON_ONCE(fill_device(msg, device, portid, seq, 0, cmd))) {
		nlmsg_free(msg);
		return NULL;
	}
	return msg;
}

void t22_announce(struct t22_device *device, u8 cmd)
{
	struct net *net = device->member.net;
	struct sk_buff *msg;

	if (!genl_has_listeners(&t22_family, net, 0))
		return;
	msg = describe(device, 0, 0, cmd);
	if (msg)
		genlmsg_multicast_netns(&t22_family, net, msg, 0, 0, GFP_KERNEL);
	else
		genl_set_err(&t22_family, net, 0, 0, -ENOBUFS);
}

static int reply(struct genl_info *info, struct t22_device *device)
{
	struct sk_buff *msg = describe(device, info->snd_portid, info->snd_seq, info->genlhdr->cmd);

	return msg ? genlmsg_reply(msg, info) : softesc_no_memory(info->extack);
}

/* Under RTNL. Returns the port's interface, NULL if the request omits the port, or an ERR_PTR. */
static struct net_device *parse_port(struct genl_info *info, int port)
{
	const struct nlattr *nest = info->attrs[HOST_PORT(port)], *index, *name;
	int err;

	if (!nest)
		return NULL;
	index = nla_find_nested(nest, SOFTESC_T22_A_IFACE_IFINDEX);
	name = nla_find_nested(nest, SOFTESC_T22_A_IFACE_IFNAME);
	err = softesc_nl_check_port(nest, index, name, info->extack);
	return err ? ERR_PTR(err) : softesc_iface_find(info, index, name);
}

static int make_device(struct genl_info *info, const char *name, struct sock *owner)
{
	struct net_device *devs[T22_PORTS];
	struct t22_device *device;
	int i, err;

	ASSERT_RTNL();
	for (i = 0; i < T22_PORTS; i++) {
		devs[i] = parse_port(info, i);
		if (IS_ERR(devs[i]))
			return PTR_ERR(devs[i]);
	}
	if (!devs[0])
		return softesc_refuse(info->extack, NULL, -EINVAL, "port0 is missing");
	device = t22_device_new(name, owner, info->attrs[SOFTESC_T22_A_ROOT], devs, info->extack);
	if (IS_ERR(device))
		return PTR_ERR(device);
	err = reply(info, device);
	if (err)
		t22_device_end(device);
	softesc_member_put(&device->member);
	return err;
}

static int nl_new(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *name = info->attrs[SOFTESC_T22_A_NAME];
	int err = name ? softesc_nl_check_name(name, info->extack) : 0;

	if (err)
		return err;
	rtnl_lock();
	err = make_device(info, name ? nla_data(name) : NULL, NETLINK_CB(skb).sk);
	rtnl_unlock();
	return err;
}

static int nl_del(struct sk_buff *skb, struct genl_info *info)
{
	struct t22_device *device = info->user_ptr[0];

	t22_bus.del(&device->member);
	return 0;
}

static int nl_get(struct sk_buff *skb, struct genl_info *info)
{
	return reply(info, info->user_ptr[0]);
}

static int dump_one(struct sk_buff *skb, struct netlink_callback *cb,
		    struct softesc_member *member)
{
	if (!t22_is_live(member))
		return 0;
	return fill_device(skb, t22_device_of(member), NETLINK_CB(cb->skb).portid,
			   cb->nlh->nlmsg_seq, NLM_F_MULTI, SOFTESC_T22_CMD_DEVICE_GET);
}

static int nl_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	if (nlmsg_attrlen(cb->nlh, GENL_HDRLEN))
		return softesc_refuse(cb->extack, NULL, -EINVAL,
				      "a dump of devices takes no attributes");
	return softesc_bus_dump(&t22_bus, skb, cb, dump_one);
}

static int nl_run(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *nest = info->attrs[SOFTESC_T22_A_CYCLE];
	struct t22_cycle_conf conf = {};
	const struct nlattr *attr;

	if (!nest)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the cycle is missing");
	/* The policy has checked that each attribute is as long as its field. */
	t22_for_each_cycle_field(type) {
		attr = nla_find_nested(nest, type);
		if (attr)
			nla_memcpy((u8 *)&conf + t22_cycle_fields[type].offset, attr,
				   t22_cycle_fields[type].size);
	}
	return t22_device_run(info->user_ptr[0], &conf, info->extack);
}

static int nl_stop(struct sk_buff *skb, struct genl_info *info)
{
	return t22_device_run(info->user_ptr[0], NULL, info->extack);
}

static int find_device(const struct genl_split_ops *ops, struct sk_buff *skb,
		       struct genl_info *info)
{
	struct softesc_selector selector;
	struct softesc_member *member;

	if (!(ops->internal_flags & ON_DEVICE))
		return 0;
	selector.id = info->attrs[SOFTESC_T22_A_ID];
	selector.name = info->attrs[SOFTESC_T22_A_NAME];
	selector.serial = info->attrs[SOFTESC_T22_A_SERIAL];
	if (!selector.id && !selector.name)
		return softesc_refuse(info->extack, NULL, -EINVAL,
				      "the device's id or name is missing");
	member = softesc_bus_find(&t22_bus, skb, &selector);
	if (member && t22_is_live(member)) {
		info->user_ptr[0] = t22_device_of(member);
		return 0;
	}
	if (member)
		softesc_member_put(member);
	return softesc_refuse(info->extack, NULL, -ENODEV, "no such device");
}

static void drop_device(const struct genl_split_ops *ops, struct sk_buff *skb,
			struct genl_info *info)
{
	struct t22_device *device = info->user_ptr[0];

	if (ops->internal_flags & ON_DEVICE)
		softesc_member_put(&device->member);
}

#define NAME_ATTR	{ .type = NLA_NUL_STRING, .len = SOFTESC_NAME_MAX }
#define OF_DEVICE						\
	[SOFTESC_T22_A_ID] = { .type = NLA_U32 },		\
	[SOFTESC_T22_A_SERIAL] = { .type = NLA_U64 },		\
	[SOFTESC_T22_A_NAME] = NAME_ATTR

static const struct nla_policy iface_policy[] = {
	[SOFTESC_T22_A_IFACE_IFINDEX] = { .type = NLA_U32 },
	[SOFTESC_T22_A_IFACE_IFNAME] = { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
};

static const struct nla_policy cycle_policy[] = {
	[SOFTESC_T22_A_CYCLE_PERIOD_NS ... SOFTESC_T22_A_CYCLE_WATCHDOG_NS] = { .type = NLA_U64 },
	[SOFTESC_T22_A_CYCLE_ADDRESS ... SOFTESC_T22_A_CYCLE_MESSAGE_MAX] = { .type = NLA_U16 },
	[SOFTESC_T22_A_CYCLE_CDC_FRAMES] = { .type = NLA_U8 },
	[SOFTESC_T22_A_CYCLE_PREVIOUS ... SOFTESC_T22_A_CYCLE_NEXT] = NLA_POLICY_ETH_ADDR,
	[SOFTESC_T22_A_CYCLE_PREVIOUS_PORT ... SOFTESC_T22_A_CYCLE_NEXT_PORT] = { .type = NLA_U8 },
};

static const struct nla_policy new_policy[] = {
	[SOFTESC_T22_A_NAME] = NAME_ATTR,
	[SOFTESC_T22_A_ROOT] = { .type = NLA_FLAG },
	[SOFTESC_T22_A_PORT0 ... SOFTESC_T22_A_PORT1] = NLA_POLICY_NESTED(iface_policy),
};

static const struct nla_policy device_policy[] = {
	OF_DEVICE,
};

static const struct nla_policy run_policy[] = {
	OF_DEVICE,
	[SOFTESC_T22_A_CYCLE] = NLA_POLICY_NESTED(cycle_policy),
};

#define OP(command, handler, dump, rules, on, rights) {		\
	.cmd = SOFTESC_T22_CMD_DEVICE_##command,		\
	.doit = nl_##handler,					\
	.dumpit = (dump),					\
	.policy = rules##_policy,				\
	.maxattr = ARRAY_SIZE(rules##_policy) - 1,		\
	.internal_flags = (on),					\
	.flags = (rights),					\
}

static const struct genl_ops ops[] = {
	OP(NEW, new, NULL, new, 0, GENL_UNS_ADMIN_PERM),
	OP(DEL, del, NULL, device, ON_DEVICE, GENL_UNS_ADMIN_PERM),
	OP(GET, get, nl_dump, device, ON_DEVICE, 0),
	OP(RUN, run, NULL, run, ON_DEVICE, GENL_UNS_ADMIN_PERM),
	OP(STOP, stop, NULL, device, ON_DEVICE, GENL_UNS_ADMIN_PERM),
};

static const struct genl_multicast_group groups[] = {
	{ .name = SOFTESC_T22_MCGRP_MONITOR },
};

struct genl_family t22_family __ro_after_init = {
	.name = SOFTESC_T22_FAMILY_NAME,
	.version = SOFTESC_T22_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.pre_doit = find_device,
	.post_doit = drop_device,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

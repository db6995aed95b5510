// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Defines softesc.ko's generic netlink family, and the commands that create, start, list and
 * delete segments. The engine has its own versions of these commands. The handlers that both
 * share are in shared/nl_*.c.
 */

#include <linux/file.h>
#include <linux/rtnetlink.h>
#include <net/sock.h>

#include "driver.h"

bool softesc_has_listeners(struct softesc_core *core)
{
	return genl_has_listeners(&softesc_family, softesc_segment_of(core)->member.net, 0);
}

void softesc_multicast(struct softesc_core *core, struct sk_buff *msg)
{
	genlmsg_multicast_netns(&softesc_family, softesc_segment_of(core)->member.net, msg,
				0, 0, GFP_KERNEL);
}

u64 softesc_host_errors(struct softesc_core *core)
{
	return atomic64_read(&softesc_segment_of(core)->host_errors);
}

void softesc_announce(struct softesc_segment *seg, u8 cmd)
{
	if (!softesc_nl_notify(&seg->core, cmd))
		genl_set_err(&softesc_family, seg->member.net, 0, 0, -ENOBUFS);
}

static int dump_one(struct sk_buff *skb, struct netlink_callback *cb,
		    struct softesc_member *member)
{
	struct softesc_segment *seg = softesc_member_segment(member);

	if (!softesc_is_live(seg))
		return 0;
	return softesc_nl_put_segment(skb, &seg->core, NETLINK_CB(cb->skb).portid,
				      cb->nlh->nlmsg_seq, NLM_F_MULTI, SOFTESC_CMD_SEGMENT_GET);
}

int softesc_nl_segment_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	if (nlmsg_attrlen(cb->nlh, GENL_HDRLEN))
		return softesc_refuse(cb->extack, NULL, -EINVAL,
				      "a dump of segments takes no attributes");
	return softesc_bus_dump(&softesc_ethercat, skb, cb, dump_one);
}

int softesc_nl_segment_new(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *name = info->attrs[SOFTESC_A_NAME];
	struct softesc_segment *seg;
	struct sk_buff *msg;
	void *hdr;
	int err;

	err = name ? softesc_nl_check_name(name, info->extack) : 0;
	if (err)
		return err;
	msg = softesc_nl_reply_new(info, SOFTESC_SEGMENT_MSG_SIZE, &hdr);
	if (!msg)
		return softesc_no_memory(info->extack);
	seg = softesc_segment_new(genl_info_net(info), name ? nla_data(name) : NULL,
				  NETLINK_CB(skb).sk, info->extack);
	if (IS_ERR(seg))
		return softesc_nl_reply(info, msg, hdr, PTR_ERR(seg));

	err = softesc_nl_reply(info, msg, hdr, softesc_nl_put_identity(msg, &seg->core));
	if (err)
		softesc_segment_del(seg);
	softesc_put(&seg->core);
	return err;
}

/*
 * Calls @fn under setup_lock if the segment is still a draft. Another thread on the same
 * socket may have started or deleted it since the look-up.
 */
static int with_draft(struct genl_info *info,
		      int (*fn)(struct softesc_segment *seg, struct genl_info *info))
{
	struct softesc_segment *seg = softesc_segment_of(info->user_ptr[0]);
	int err;

	mutex_lock(&seg->setup_lock);
	if (READ_ONCE(seg->state) == SOFTESC_DRAFT)
		err = fn(seg, info);
	else
		err = softesc_refuse(info->extack, NULL, -EBUSY,
				     "the segment is no longer a draft");
	mutex_unlock(&seg->setup_lock);
	return err;
}

static int add_slaves(struct softesc_segment *seg, struct genl_info *info)
{
	return softesc_layout_parse(&seg->core, info, READ_ONCE(softesc_max_slaves));
}

int softesc_nl_slave_new(struct sk_buff *skb, struct genl_info *info)
{
	return with_draft(info, add_slaves);
}

/* The caller must fput() @conf->link. */
static int parse_port(struct softesc_port_conf *conf, const struct nlattr *nest,
		      struct genl_info *info)
{
	const struct nlattr *link = nla_find_nested(nest, SOFTESC_A_IFACE_LINK_FD);
	const struct nlattr *index = nla_find_nested(nest, SOFTESC_A_IFACE_IFINDEX);
	const struct nlattr *name = nla_find_nested(nest, SOFTESC_A_IFACE_IFNAME);
	int err = softesc_link_parse(&conf->asked, nest, info->extack);

	ASSERT_RTNL();
	if (err)
		return err;
	conf->dev = softesc_iface_find(info, index, name);
	if (IS_ERR(conf->dev))
		return PTR_ERR(conf->dev);

	if (link) {
		conf->link = fget(nla_get_u32(link));
		if (!conf->link)
			return softesc_refuse(info->extack, link, -EBADF, "link-fd is not open");
	}
	return 0;
}

static int start_draft(struct softesc_segment *seg, struct genl_info *info)
{
	const struct nlattr *hook = info->attrs[SOFTESC_A_HOOK];
	struct softesc_port_conf confs[ESC_HOST_PORTS] = {};
	int i, err;

	if (!hook)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the hook is missing");
	if (info->attrs[SOFTESC_A_BUSY_POLL])
		return softesc_refuse(info->extack, NULL, -EINVAL, "only the user hook can poll");

	err = softesc_segment_prepare(seg, info->extack) ?: softesc_links_prepare(&seg->core, info);
	if (!err) {
		rtnl_lock();
		for (i = 0; i < ESC_HOST_PORTS && !err; i++)
			if (info->attrs[SOFTESC_A_HOST_PORT(i)])
				err = parse_port(&confs[i], info->attrs[SOFTESC_A_HOST_PORT(i)],
						 info);
		err = err ?: softesc_segment_start(seg, nla_get_u32(hook), confs, info->extack);
		rtnl_unlock();
	}
	if (err)
		softesc_segment_unprepare(seg);
	for (i = 0; i < ESC_HOST_PORTS; i++)
		if (confs[i].link)
			fput(confs[i].link);
	return err;
}

int softesc_nl_segment_start(struct sk_buff *skb, struct genl_info *info)
{
	return with_draft(info, start_draft);
}

int softesc_nl_segment_del(struct sk_buff *skb, struct genl_info *info)
{
	softesc_segment_del(softesc_segment_of(info->user_ptr[0]));
	return 0;
}

static int get_segment(const struct genl_split_ops *ops, struct sk_buff *skb,
		       struct genl_info *info)
{
	if (!ops->internal_flags)
		return 0;
	info->user_ptr[0] = softesc_find(skb, info->attrs, ops->internal_flags, info->extack);
	return PTR_ERR_OR_ZERO(info->user_ptr[0]);
}

static void drop_segment(const struct genl_split_ops *ops, struct sk_buff *skb,
			 struct genl_info *info)
{
	if (ops->internal_flags)
		softesc_put(info->user_ptr[0]);
}

static const struct genl_multicast_group groups[] = {
	{ .name = SOFTESC_MCGRP_MONITOR },
};

struct genl_family softesc_family __ro_after_init = {
	.name = SOFTESC_FAMILY_NAME,
	.version = SOFTESC_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.pre_doit = get_segment,
	.post_doit = drop_segment,
	.ops = softesc_nl_ops,
	.n_ops = ARRAY_SIZE(softesc_nl_ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps the state of a segment's host interfaces (struct softesc_link), passes their carriers
 * to the controller, and builds the netlink messages that describe a segment.
 */

#include "core.h"

/**
 * softesc_links_prepare() - apply the port options of a start request to a new controller
 * @core: a draft, after softesc_power_on()
 * @info: the segment-start request
 *
 * Context: Under setup_lock, in the module.
 * Return: 0, or -EINVAL if the requested ports do not suit the slaves.
 */
int softesc_links_prepare(struct softesc_core *core, struct genl_info *info)
{
	const struct nlattr *port1 = info->attrs[SOFTESC_A_PORT1];

	softesc_assert_setup(core);
	if (!info->attrs[SOFTESC_A_PORT0])
		return softesc_refuse(info->extack, NULL, -EINVAL, "port0 is missing");
	if (port1 && !esc_has_host_port(core->esc, 1))
		return softesc_refuse(info->extack, port1, -EINVAL,
				      "the last slave of the line has no port 1");

	/* An earlier start that failed may have filled these in. */
	memset(core->links, 0, sizeof(core->links));
	core->exclusive = info->attrs[SOFTESC_A_EXCLUSIVE];
	if (core->exclusive)
		esc_make_exclusive(core->esc);
	return 0;
}

/**
 * softesc_link_parse() - read a port's attributes from a start request
 * @link: receives the attributes
 * @nest: the port's nested attribute
 * @extack: receives the cause of a failure
 *
 * This does not look up the interface, which only the host can do.
 *
 * Return: 0 or -EINVAL.
 */
int softesc_link_parse(struct softesc_link *link, const struct nlattr *nest,
		       struct netlink_ext_ack *extack)
{
	const struct nlattr *veth = nla_find_nested(nest, SOFTESC_A_IFACE_VETH);
	int err = softesc_nl_check_port(nest, nla_find_nested(nest, SOFTESC_A_IFACE_IFINDEX),
					nla_find_nested(nest, SOFTESC_A_IFACE_IFNAME), extack);

	if (err)
		return err;
	*link = (struct softesc_link){
		.own_qdisc = nla_find_nested(nest, SOFTESC_A_IFACE_OWN_QDISC),
	};
	if (veth)
		strscpy(link->veth, nla_data(veth), sizeof(link->veth));
	return 0;
}

/**
 * softesc_link_update() - report the name and carrier of a host interface
 * @core: the segment
 * @index: the host port, 0 or 1
 * @name: the interface's name
 * @carrier: whether the interface has a carrier
 * @downs: the interface's total count of lost carriers
 *
 * Context: Takes the segment's lock.
 */
void softesc_link_update(struct softesc_core *core, u32 index, const char *name, bool carrier,
			 u32 downs)
{
	struct softesc_link *link = &core->links[index];
	u64 now = softesc_lock(core);
	const u8 zero = 0;
	u32 losses;

	/*
	 * Linux reports carrier changes at most once a second, but counts every loss.
	 * Replaying the losses makes the slave's lost-link counter count the short ones too.
	 */
	losses = *link->name ? min_t(u32, downs - link->carrier_downs, U8_MAX) : 0;
	for (; losses; losses--) {
		esc_host_link(softesc_esc(core), index, true, now);
		esc_host_link(softesc_esc(core), index, false, now);
	}
	esc_host_link(softesc_esc(core), index, carrier, now);
	/* On the first update, a missing carrier is not a lost link, so clear the counter. */
	if (!index && !*link->name)
		esc_master_write(softesc_esc(core), 0, ESC_REG_LOST_LINKS, &zero, 1, now);
	strscpy(link->name, name, sizeof(link->name));
	link->carrier = carrier;
	link->carrier_downs = downs;
	softesc_unlock(core);
}

/**
 * softesc_link_forget() - report that a host interface is gone for good
 * @core: the segment
 * @index: the host port, 0 or 1
 *
 * The segment keeps running, with that link down.
 *
 * Context: Takes the segment's lock.
 */
void softesc_link_forget(struct softesc_core *core, u32 index)
{
	u64 now = softesc_lock(core);

	esc_host_link(softesc_esc(core), index, false, now);
	core->links[index] = (struct softesc_link){};
	softesc_unlock(core);
}

static int put_link(struct sk_buff *msg, int type, const struct softesc_link *link)
{
	struct nlattr *nest = nla_nest_start(msg, type);

	if (!nest || nla_put_u32(msg, SOFTESC_A_IFACE_IFINDEX, link->ifindex) ||
	    nla_put_string(msg, SOFTESC_A_IFACE_IFNAME, link->name) ||
	    (link->carrier && nla_put_flag(msg, SOFTESC_A_IFACE_CARRIER)) ||
	    (link->xdp_generic && nla_put_flag(msg, SOFTESC_A_IFACE_XDP_GENERIC)) ||
	    (link->xdp_obstacle &&
	     nla_put_u32(msg, SOFTESC_A_IFACE_XDP_OBSTACLE, link->xdp_obstacle)) ||
	    (link->tcx && nla_put_flag(msg, SOFTESC_A_IFACE_TCX)) ||
	    (*link->veth && nla_put_string(msg, SOFTESC_A_IFACE_VETH, link->veth)) ||
	    (link->own_qdisc && nla_put_flag(msg, SOFTESC_A_IFACE_OWN_QDISC)))
		return -EMSGSIZE;
	nla_nest_end(msg, nest);
	return 0;
}

static int put_counter(struct sk_buff *msg, int type, u64 value)
{
	return nla_put_u64_64bit(msg, type, value, SOFTESC_A_STATS_PAD);
}

static int put_stats(struct sk_buff *msg, struct softesc_core *core)
{
	struct nlattr *nest = nla_nest_start(msg, SOFTESC_A_STATS);
	struct esc_stats stats;

	esc_get_stats(softesc_esc(core), &stats);
	if (!nest || put_counter(msg, SOFTESC_A_STATS_FRAMES, stats.frames) ||
	    put_counter(msg, SOFTESC_A_STATS_DATAGRAMS, stats.datagrams) ||
	    put_counter(msg, SOFTESC_A_STATS_MALFORMED, stats.malformed) ||
	    put_counter(msg, SOFTESC_A_STATS_DROPPED, stats.dropped) ||
	    put_counter(msg, SOFTESC_A_STATS_HOST_ERRORS, softesc_host_errors(core)) ||
	    put_counter(msg, SOFTESC_A_STATS_OVERRUNS, stats.overruns) ||
	    put_counter(msg, SOFTESC_A_STATS_BYPASSED, core->bypassed))
		return -EMSGSIZE;
	nla_nest_end(msg, nest);
	return 0;
}

static int put_attributes(struct sk_buff *msg, struct softesc_core *core)
{
	u64 now = softesc_lock(core);
	bool full = softesc_nl_put_identity(msg, core) ||
		    nla_put_u64_64bit(msg, SOFTESC_A_TIME_NS, now, SOFTESC_A_PAD) ||
		    nla_put_u32(msg, SOFTESC_A_HOOK, core->hook) ||
		    nla_put_u32(msg, SOFTESC_A_SLAVES, core->slaves) ||
		    (core->pid && nla_put_u32(msg, SOFTESC_A_PID, core->pid)) ||
		    (core->busy_poll && nla_put_flag(msg, SOFTESC_A_BUSY_POLL)) ||
		    (core->exclusive && nla_put_flag(msg, SOFTESC_A_EXCLUSIVE)) ||
		    put_link(msg, SOFTESC_A_PORT0, &core->links[0]) ||
		    (core->links[1].ifindex && put_link(msg, SOFTESC_A_PORT1, &core->links[1])) ||
		    put_stats(msg, core);

	softesc_unlock(core);
	return full ? -EMSGSIZE : 0;
}

/**
 * softesc_nl_put_segment() - append a complete message that describes a segment
 * @msg: the buffer
 * @core: the segment
 * @portid: the netlink port id for the header
 * @seq: the sequence number for the header
 * @flags: NLM_F_* for the header
 * @cmd: SOFTESC_CMD_* for the header
 *
 * Context: Takes the segment's lock.
 * Return: 0, or -EMSGSIZE with nothing appended.
 */
int softesc_nl_put_segment(struct sk_buff *msg, struct softesc_core *core, u32 portid,
			   u32 seq, int flags, u8 cmd)
{
	void *hdr = genlmsg_put(msg, portid, seq, &softesc_family, flags, cmd);

	if (!hdr || put_attributes(msg, core)) {
		genlmsg_cancel(msg, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return 0;
}

/**
 * softesc_nl_notify() - tell the monitors that a segment has started or ended
 * @core: the segment
 * @cmd: SOFTESC_CMD_SEGMENT_NEW_NTF or SOFTESC_CMD_SEGMENT_DEL_NTF
 *
 * Context: Takes the segment's lock. May sleep.
 * Return: false if the notification could not be built, and so is lost.
 */
bool softesc_nl_notify(struct softesc_core *core, u8 cmd)
{
	struct sk_buff *msg = genlmsg_new(SOFTESC_SEGMENT_MSG_SIZE, GFP_KERNEL);

	if (!msg || softesc_nl_put_segment(msg, core, 0, 0, 0, cmd)) {
		nlmsg_free(msg);
		return false;
	}
	softesc_multicast(core, msg);
	return true;
}

int softesc_nl_segment_get(struct sk_buff *skb, struct genl_info *info)
{
	struct sk_buff *msg;
	void *hdr;

	msg = softesc_nl_reply_new(info, SOFTESC_SEGMENT_MSG_SIZE, &hdr);
	if (!msg)
		return softesc_no_memory(info->extack);
	return softesc_nl_reply(info, msg, hdr, put_attributes(msg, info->user_ptr[0]));
}

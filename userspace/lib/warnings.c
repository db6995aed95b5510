// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Looks at a segment's host interfaces for whatever keeps frames from its hook, or
 * replies from the wire. A frame passes XDP, packet sockets (the user hook), tcx,
 * tc filters, VLAN devices and the rx hook, in that order. Each of these can take
 * it from those that follow.
 */

#include <stdarg.h>
#include <stdio.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/pkt_sched.h>
#include <bpf/libbpf.h>
#include <netlink/route/classifier.h>
#include <netlink/route/link.h>
#include <netlink/route/link/vlan.h>
#include <netlink/route/qdisc.h>

#include "internal.h"

struct inspection {
	const struct softesc_info *info;
	const struct softesc_iface *port;
	struct sesc_link link;
	softesc_warning_fn fn;
	void *arg;
};

static int __printf(2, 3) warn(const struct inspection *in, const char *format, ...)
{
	char text[SESC_ERROR_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return in->fn(in->port, text, in->arg);
}

static int check_native_xdp(struct inspection *in)
{
	static const char *const causes[] = {
		[SOFTESC_XDP_OBSTACLE_VLAN_STRIPPING] = "the card strips VLAN tags (rxvlan is on)",
		[SOFTESC_XDP_OBSTACLE_PEER_GRO] = "the veth's far end has gro off",
		[SOFTESC_XDP_OBSTACLE_PEER_VLAN] = "the veth's far end has txvlan on",
	};
	u32 obstacle = in->port->xdp_obstacle;

	if (!obstacle)
		return 0;
	return warn(in, "native XDP cannot answer while %s",
		    obstacle < ARRAY_SIZE(causes) ? causes[obstacle] : "an offload is in its way");
}

static int check_other_programs(struct inspection *in)
{
	LIBBPF_OPTS(bpf_xdp_query_opts, xdp);
	u32 hook = in->info->hook;

	if (hook == SOFTESC_HOOK_XDP)
		return 0;
	if (!bpf_xdp_query(in->link.ifindex, 0, &xdp) && xdp.attach_mode != XDP_ATTACHED_NONE)
		return warn(in, "an XDP program runs before the hook, and may take its frames");
	if (hook != SOFTESC_HOOK_USER && sesc_other_tcx_is_first(in->link.ifindex))
		return warn(in, "a tcx program runs before the hook, and may take its frames");
	return 0;
}

/**
 * struct filters - the tc filters on one side of an interface
 * @ours: our filter is among them
 * @before: others run before ours or, if ours is absent, there are others
 */
struct filters {
	bool ours;
	bool before;
};

static int find_filters(struct inspection *in, u32 side, struct filters *found)
{
	u32 ours = U32_MAX, other = U32_MAX;
	struct nl_cache *filters;
	struct nl_object *each;
	u32 priority;

	if (rtnl_cls_alloc_cache(in->link.sock, in->link.ifindex, TC_H_MAKE(TC_H_CLSACT, side),
				 &filters))
		return sesc_fail(-EIO, "%s: cannot list the tc filters", in->port->name);
	for (each = nl_cache_get_first(filters); each; each = nl_cache_get_next(each)) {
		priority = rtnl_cls_get_prio((struct rtnl_cls *)each);
		/* An entry with no handle only heads the filters of its priority. */
		if (sesc_is_our_filter(each))
			ours = priority;
		else if (rtnl_tc_get_handle(TC_CAST(each)))
			other = min(other, priority);
	}
	nl_cache_free(filters);
	*found = (struct filters){ ours != U32_MAX, other != U32_MAX && other <= ours };
	return 0;
}

static int check_ingress(struct inspection *in)
{
	bool is_filter = in->info->hook == SOFTESC_HOOK_TC && !in->port->tcx;
	struct filters found;
	int err;

	if (!is_filter && in->info->hook != SOFTESC_HOOK_RX)
		return 0;
	err = find_filters(in, TC_H_MIN_INGRESS, &found);
	if (!err && is_filter && !found.ours)
		err = warn(in, "the hook's tc filter has been deleted");
	if (!err && found.before)
		err = warn(in, "a tc filter runs before the hook, and may take its frames");
	return err;
}

/* XDP hands its replies to the driver, past the filters and the queue. */
static int check_egress(struct inspection *in)
{
	struct nl_cache *qdiscs;
	struct rtnl_qdisc *root;
	struct filters found;
	u64 drops;
	int err;

	if (in->info->hook == SOFTESC_HOOK_XDP && !in->info->bypassed)
		return 0;
	err = find_filters(in, TC_H_MIN_EGRESS, &found);
	if (!err && found.before)
		err = warn(in, "a tc filter on its egress may take the replies");
	if (err)
		return err;

	if (rtnl_qdisc_alloc_cache(in->link.sock, &qdiscs))
		return sesc_fail(-EIO, "%s: cannot list the qdiscs", in->port->name);
	root = rtnl_qdisc_get_by_parent(qdiscs, in->link.ifindex, TC_H_ROOT);
	drops = root ? rtnl_tc_get_stat(TC_CAST(root), RTNL_TC_DROPS) : 0;
	rtnl_qdisc_put(root);
	nl_cache_free(qdiscs);
	if (!drops)
		return 0;
	return warn(in, "its qdisc has dropped outgoing frames: %llu", (unsigned long long)drops);
}

static int check_link(struct inspection *in, struct rtnl_link *link)
{
	int netns;

	if (rtnl_link_get_ifindex(link) == in->link.ifindex &&
	    rtnl_link_get_mtu(link) < ETH_DATA_LEN)
		return warn(in, "its MTU of %u is too small for full frames",
			    rtnl_link_get_mtu(link));
	if (in->info->hook == SOFTESC_HOOK_RX && rtnl_link_is_vlan(link) &&
	    rtnl_link_get_link(link) == in->link.ifindex &&
	    rtnl_link_get_link_netnsid(link, &netns) < 0)
		return warn(in, "%s takes the frames of VLAN %d before the hook",
			    rtnl_link_get_name(link), rtnl_link_vlan_get_id(link));
	return 0;
}

static int check_links(struct inspection *in)
{
	struct nl_cache *links;
	struct nl_object *each;
	int err = 0;

	if (rtnl_link_alloc_cache(in->link.sock, AF_UNSPEC, &links))
		return sesc_fail(-EIO, "cannot list the interfaces");
	for (each = nl_cache_get_first(links); each && !err; each = nl_cache_get_next(each))
		err = check_link(in, (struct rtnl_link *)each);
	nl_cache_free(links);
	return err;
}

static int inspect(struct inspection *in, const struct softesc_iface *port)
{
	if (!port)
		return 0;
	in->port = port;
	in->link.ifindex = port->ifindex;
	return check_native_xdp(in) ?: check_other_programs(in) ?: check_ingress(in) ?:
	       check_egress(in) ?: check_links(in);
}

/* The parentheses keep checkpatch from taking it for a loop. */
int (softesc_for_each_warning)(const struct softesc_info *info, softesc_warning_fn fn, void *arg)
{
	struct inspection in = { .info = info, .fn = fn, .arg = arg };
	int err = sesc_check_size(info, offsetofend(struct softesc_info, bypassed), "softesc_info");

	if (!err && info->bypassed)
		err = warn(&in, "frames have missed the %s hook, and were answered more slowly",
			   softesc_hook_name(info->hook));
	err = err ?: sesc_link_adopt(&in.link, 0) ?: inspect(&in, info->port0) ?:
	      inspect(&in, info->port1);
	sesc_link_close(&in.link);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Attaches host interfaces to a segment as its ports, and follows their changes. bus_port.c
 * does the binding that any fieldbus needs. This file adds what the xdp and tc hooks need: the
 * BPF links, the netfilter fallback, and the offloads that native XDP depends on.
 */

#include <linux/file.h>

#include "driver.h"

#define VLAN_STRIPPING	(NETIF_F_HW_VLAN_CTAG_RX | NETIF_F_HW_VLAN_STAG_RX)

static const struct softesc_binding_ops port_ops;

/* Returns the XDP mode in which @link is attached to @dev, or -1 if it is not attached. */
static int xdp_mode(const struct net_device *dev, const struct file *link)
{
	int mode;

	for (mode = XDP_MODE_SKB; mode <= XDP_MODE_DRV; mode++)
		if (link->private_data && link->private_data == dev->xdp_state[mode].link)
			return mode;
	return -1;
}

static bool is_native_xdp(const struct softesc_port_conf *conf)
{
	return conf->link && xdp_mode(conf->dev, conf->link) == XDP_MODE_DRV;
}

static int check_port(u32 hook, const struct softesc_port_conf *conf,
		      struct netlink_ext_ack *extack)
{
	struct net_device *dev = conf->dev;
	int err = softesc_iface_check(dev, &port_ops, hook, extack);

	if (err)
		return err;
	if (hook == SOFTESC_HOOK_XDP && !conf->link)
		return softesc_refuse(extack, NULL, -EINVAL, "the xdp hook needs a link-fd");
	if (!conf->link)
		return 0;
	if (hook == SOFTESC_HOOK_RX)
		return softesc_refuse(extack, NULL, -EINVAL, "the rx hook takes no link-fd");
	if (hook == SOFTESC_HOOK_XDP && xdp_mode(dev, conf->link) < 0)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "link-fd is not an XDP link on that interface");
	if (hook == SOFTESC_HOOK_TC && !softesc_is_tcx_link(dev, conf->link->private_data))
		return softesc_refuse(extack, NULL, -EINVAL,
				      "link-fd is not a tcx link on that interface's ingress");
	return 0;
}

/* Native XDP hands frames straight to the other interface's driver, which must support that. */
static bool can_reach(const struct softesc_port_conf *from, const struct softesc_port_conf *to)
{
	return !is_native_xdp(from) || to->dev->netdev_ops->ndo_xdp_xmit;
}

static int check_pair(const struct softesc_port_conf *a, const struct softesc_port_conf *b,
		      struct netlink_ext_ack *extack)
{
	int err = softesc_iface_check_pair(a->dev, b->dev, extack);

	if (err)
		return err;
	if (!can_reach(a, b) || !can_reach(b, a))
		return softesc_refuse(extack, NULL, -EOPNOTSUPP,
				      "native XDP cannot send on the other interface");
	return 0;
}

int softesc_ports_check(u32 hook, const struct softesc_port_conf confs[ESC_HOST_PORTS],
			struct netlink_ext_ack *extack)
{
	int i, err = 0;

	ASSERT_RTNL();
	if (hook < SOFTESC_HOOK_XDP || hook > SOFTESC_HOOK_RX)
		return softesc_refuse(extack, NULL, -EINVAL, "the hook is not xdp, tc or rx");
	if (hook != SOFTESC_HOOK_RX && !softesc_has_kfuncs)
		return softesc_refuse(extack, NULL, -EOPNOTSUPP,
				      "the module was built without BTF");
	for (i = 0; i < ESC_HOST_PORTS && !err; i++)
		if (confs[i].dev)
			err = check_port(hook, &confs[i], extack);
	if (!err && confs[1].dev)
		err = check_pair(&confs[0], &confs[1], extack);
	return err;
}

/*
 * Finds a setting that keeps native XDP from answering. XDP can neither see nor restore a VLAN
 * tag that an offload keeps outside the frame. And a veth drops what XDP sends, unless GRO
 * gives its peer a NAPI queue to receive in.
 */
static u32 find_xdp_obstacle(struct net_device *dev)
{
	const struct net_device *peer = softesc_iface_peer(dev);

	if (dev->features & VLAN_STRIPPING)
		return SOFTESC_XDP_OBSTACLE_VLAN_STRIPPING;
	if (peer && !(peer->features & NETIF_F_GRO))
		return SOFTESC_XDP_OBSTACLE_PEER_GRO;
	if (peer && (peer->features & NETIF_F_HW_VLAN_CTAG_TX))
		return SOFTESC_XDP_OBSTACLE_PEER_VLAN;
	return SOFTESC_XDP_OBSTACLE_NONE;
}

/* A frame may cross to the other port, so an obstacle at either suspends XDP on both. */
static void set_xdp_obstacle(struct softesc_port *port, u32 obstacle)
{
	struct softesc_segment *seg = port->seg;
	struct softesc_link *links = seg->core.links;

	ASSERT_RTNL();
	softesc_lock(&seg->core);
	links[port->binding.index].xdp_obstacle = obstacle;
	WRITE_ONCE(seg->xdp_suspended, IS_ENABLED(CONFIG_NETFILTER_INGRESS) &&
		   (links[0].xdp_obstacle || links[1].xdp_obstacle));
	softesc_unlock(&seg->core);
}

static void port_changed(struct softesc_binding *binding)
{
	struct softesc_port *port = softesc_binding_port(binding);
	struct net_device *dev = binding->dev;

	ASSERT_RTNL();
	softesc_link_update(&port->seg->core, binding->index, dev->name, softesc_has_carrier(dev),
			    atomic_read(&dev->carrier_down_count));
	if (port->native_xdp)
		set_xdp_obstacle(port, find_xdp_obstacle(dev));
}

static void want_features(struct net_device *dev, netdev_features_t features)
{
	netdev_lock_ops(dev);
	dev->wanted_features = features;
	netdev_update_features(dev);
	netdev_unlock_ops(dev);
}

/* The fallback runs after all other netfilter hooks, which can still drop a frame. */
static int add_fallback(struct softesc_port *port, struct netlink_ext_ack *extack)
{
	struct net_device *dev = port->binding.dev;
	int err;

	port->fallback = (struct softesc_nf_ops){
		.hook = softesc_fallback_hook,
		.dev = dev,
		.priv = port,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		.priority = INT_MAX,
	};
	err = softesc_nf_register(dev_net(dev), &port->fallback);
	if (!err)
		return 0;
	port->fallback.dev = NULL;
	return softesc_refuse(extack, NULL, err, "cannot add a netfilter hook to the interface");
}

static int bind_port(struct softesc_port *port, const struct softesc_port_conf *conf,
		     struct netlink_ext_ack *extack)
{
	struct softesc_link *shown = &port->seg->core.links[port->binding.index];
	struct net_device *dev = conf->dev;
	u32 hook = port->binding.hook;
	int err;

	port->native_xdp = is_native_xdp(conf);
	*shown = conf->asked;
	shown->ifindex = dev->ifindex;
	shown->xdp_generic = hook == SOFTESC_HOOK_XDP && !port->native_xdp;
	shown->tcx = hook == SOFTESC_HOOK_TC && conf->link;
	err = softesc_bind(&port->binding, dev, extack);
	if (!err && hook != SOFTESC_HOOK_RX)
		err = add_fallback(port, extack);
	if (err)
		return err;

	/* Frames that LRO has merged cannot be forwarded. As with a bridge, LRO stays off. */
	if (port->seg->core.exclusive)
		dev_disable_lro(dev);
	if (conf->link)
		port->link = get_file(conf->link);
	if (port->native_xdp) {
		port->features = dev->wanted_features & dev->hw_features & VLAN_STRIPPING;
		want_features(dev, dev->wanted_features & ~port->features);
	}
	return 0;
}

int softesc_ports_bind(struct softesc_segment *seg,
		       const struct softesc_port_conf confs[ESC_HOST_PORTS],
		       struct netlink_ext_ack *extack)
{
	int i, err = 0;

	lockdep_assert_held(&seg->setup_lock);
	ASSERT_RTNL();
	seg->xdp_suspended = false;
	for (i = 0; i < ESC_HOST_PORTS; i++)
		seg->ports[i] = (struct softesc_port){
			.binding = { .ops = &port_ops, .hook = seg->core.hook, .index = i },
			.seg = seg,
		};
	for (i = 0; i < ESC_HOST_PORTS && !err; i++)
		if (confs[i].dev)
			err = bind_port(&seg->ports[i], &confs[i], extack);
	if (err)
		softesc_ports_unbind(seg);
	return err;
}

/*
 * Stops frames from reaching the port. Returns its interface, which frames that are under way
 * may still use until synchronize_net().
 */
static struct net_device *unhook_port(struct softesc_port *port)
{
	struct net_device *dev = port->binding.dev;

	if (port->fallback.dev)
		softesc_nf_unregister(dev_net(dev), &port->fallback);
	port->fallback.dev = NULL;
	softesc_unbind(&port->binding);
	return dev;
}

static void release_port(struct softesc_port *port, struct net_device *dev)
{
	if (port->features && dev->reg_state == NETREG_REGISTERED)
		want_features(dev, dev->wanted_features | port->features);
	/* Detaching the link takes RTNL, which we hold. That is safe because fput() defers it. */
	if (port->link)
		fput(port->link);
	port->link = NULL;
}

void softesc_ports_unbind(struct softesc_segment *seg)
{
	struct net_device *devs[ESC_HOST_PORTS];
	int i;

	ASSERT_RTNL();
	for (i = 0; i < ESC_HOST_PORTS; i++)
		devs[i] = unhook_port(&seg->ports[i]);
	/* A frame from one port may be on its way out of the other. */
	synchronize_net();
	for (i = 0; i < ESC_HOST_PORTS; i++)
		if (devs[i])
			release_port(&seg->ports[i], devs[i]);
}

/* Losing port 0 ends the segment. After losing port 1, frames turn back at the last slave. */
static void port_lost(struct softesc_binding *binding)
{
	struct softesc_port *port = softesc_binding_port(binding);
	struct net_device *dev;

	ASSERT_RTNL();
	if (!binding->index) {
		softesc_segment_stop(port->seg);
		return;
	}
	softesc_link_forget(&port->seg->core, binding->index);
	set_xdp_obstacle(port, SOFTESC_XDP_OBSTACLE_NONE);
	dev = unhook_port(port);
	synchronize_net();
	release_port(port, dev);
}

static const struct softesc_binding_ops port_ops = {
	.receive = softesc_rx_handler,
	.changed = port_changed,
	.lost = port_lost,
	.taken = "the interface is a port of an EtherCAT segment",
	.taken_here = "the interface is a port of another segment",
};

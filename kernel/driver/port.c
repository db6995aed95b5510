// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Host interfaces as the ports of segments, on any hook. */

#include <linux/file.h>

#include "driver.h"

#define VLAN_STRIPPING	(NETIF_F_HW_VLAN_CTAG_RX | NETIF_F_HW_VLAN_STAG_RX)

static const struct softesc_binding_ops port_ops;

/* The mode in which @link is attached to @dev, or a negative number. */
static int xdp_mode(const struct net_device *dev, const struct file *link)
{
	int mode;

	for (mode = XDP_MODE_SKB; mode <= XDP_MODE_DRV; mode++)
		if (link->private_data && link->private_data == dev->xdp_state[mode].link)
			return mode;
	return -1;
}

static int check_port(u32 hook, const struct softesc_port_conf *conf,
		      struct netlink_ext_ack *extack)
{
	struct net_device *dev = conf->dev;
	int err = softesc_iface_check(dev, &port_ops, hook, extack);

	if (err)
		return err;
	if (conf->link ? hook != SOFTESC_HOOK_XDP : hook == SOFTESC_HOOK_XDP)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "the xdp hook, and no other, needs a link-fd");
	if (conf->link && xdp_mode(dev, conf->link) < 0)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "link-fd is not an XDP link on that interface");
	return 0;
}

/* Native XDP hands its frames straight to the other interface's driver. */
static bool can_reach(const struct softesc_port_conf *from, const struct softesc_port_conf *to)
{
	return !from->link || xdp_mode(from->dev, from->link) == XDP_MODE_SKB ||
	       to->dev->netdev_ops->ndo_xdp_xmit;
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

static void follow_device(struct softesc_binding *binding)
{
	softesc_link_update(&softesc_binding_port(binding)->seg->core, binding->index,
			    binding->dev->name, softesc_has_carrier(binding->dev));
}

static int bind_port(struct softesc_port *port, const struct softesc_port_conf *conf,
		     struct netlink_ext_ack *extack)
{
	struct softesc_link *shown = &port->seg->core.links[port->binding.index];
	struct net_device *dev = conf->dev;
	int err;

	*shown = conf->asked;
	shown->ifindex = dev->ifindex;
	err = softesc_bind(&port->binding, dev, extack);
	if (err)
		return err;

	/* What a card has merged cannot be sent on. As with a bridge, this stays off. */
	if (port->seg->core.exclusive)
		dev_disable_lro(dev);
	if (conf->link) {
		port->link = get_file(conf->link);
		shown->xdp_generic = xdp_mode(dev, conf->link) == XDP_MODE_SKB;
	}
	/* Native XDP cannot put back a tag that the card has taken out. */
	if (conf->link && !shown->xdp_generic) {
		port->features = dev->wanted_features & dev->hw_features & VLAN_STRIPPING;
		dev->wanted_features &= ~port->features;
		netdev_update_features(dev);
	}
	return 0;
}

int softesc_ports_bind(struct softesc_segment *seg,
		       const struct softesc_port_conf confs[ESC_HOST_PORTS],
		       struct netlink_ext_ack *extack)
{
	int i, err = 0;

	ASSERT_RTNL();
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

/* Returns the interface, which frames may still use until synchronize_net(). */
static struct net_device *unhook_port(struct softesc_port *port)
{
	struct net_device *dev = port->binding.dev;

	softesc_unbind(&port->binding);
	return dev;
}

static void release_port(struct softesc_port *port, struct net_device *dev)
{
	if (port->features && dev->reg_state == NETREG_REGISTERED) {
		dev->wanted_features |= port->features;
		netdev_update_features(dev);
	}
	/* Detaching takes RTNL, but fput() leaves that for the way out. */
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

/* Without port 0 there is no segment. Without port 1, the line is only shorter. */
static void lose_port(struct softesc_binding *binding)
{
	struct softesc_port *port = softesc_binding_port(binding);
	struct net_device *dev;

	if (!binding->index) {
		softesc_segment_stop(port->seg);
		return;
	}
	softesc_link_forget(&port->seg->core, binding->index);
	dev = unhook_port(port);
	synchronize_net();
	release_port(port, dev);
}

static const struct softesc_binding_ops port_ops = {
	.receive = softesc_rx_handler,
	.changed = follow_device,
	.lost = lose_port,
	.taken = "the interface is a port of an EtherCAT segment",
	.taken_here = "the interface is a port of another segment",
};

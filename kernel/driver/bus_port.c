// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binding host interfaces to a fieldbus, and following what happens to them. */

#include <linux/if_arp.h>

#include "bus.h"

DEFINE_READ_MOSTLY_HASHTABLE(softesc_bindings, 8);

struct net_device *softesc_iface_find(struct genl_info *info, const struct nlattr *index,
				      const struct nlattr *name)
{
	struct net *net = genl_info_net(info);
	struct net_device *dev;

	ASSERT_RTNL();
	dev = index ? __dev_get_by_index(net, nla_get_u32(index)) :
		      __dev_get_by_name(net, nla_data(name));
	if (!dev)
		return ERR_PTR(softesc_refuse(info->extack, index ?: name, -ENODEV,
					      "no such interface"));
	return dev;
}
EXPORT_SYMBOL_SOFTESC(softesc_iface_find);

int softesc_iface_check(struct net_device *dev, const struct softesc_binding_ops *ops, u32 hook,
			struct netlink_ext_ack *extack)
{
	const struct softesc_binding *other = softesc_binding_of(dev);

	ASSERT_RTNL();
	if (dev->flags & IFF_LOOPBACK)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "a loopback interface cannot be a port");
	if (dev->type != ARPHRD_ETHER)
		return softesc_refuse(extack, NULL, -EINVAL, "the interface is not Ethernet");
	if (softesc_is_wifi_station(dev))
		return softesc_refuse(extack, NULL, -EINVAL, "a Wi-Fi station cannot be a port");
	if (other)
		return softesc_refuse(extack, NULL, -EBUSY,
				      other->ops == ops ? ops->taken_here : other->ops->taken);
	if (hook == SOFTESC_HOOK_RX &&
	    (netdev_is_rx_handler_busy(dev) || dev->priv_flags & IFF_NO_RX_HANDLER))
		return softesc_refuse(extack, NULL, -EBUSY,
				      "a bridge, bond or the like has the interface's rx hook");
	return 0;
}
EXPORT_SYMBOL_SOFTESC(softesc_iface_check);

int softesc_iface_check_pair(const struct net_device *a, const struct net_device *b,
			     struct netlink_ext_ack *extack)
{
	if (a == b)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "port0 and port1 are the same interface");
	return 0;
}
EXPORT_SYMBOL_SOFTESC(softesc_iface_check_pair);

int softesc_bind(struct softesc_binding *binding, struct net_device *dev,
		 struct netlink_ext_ack *extack)
{
	int err;

	ASSERT_RTNL();
	/* Frames come to addresses that are not the interface's. */
	err = dev_set_promiscuity(dev, 1);
	if (err)
		return softesc_refuse(extack, NULL, err,
				      "the interface cannot be made promiscuous");

	WRITE_ONCE(binding->dev, dev);
	binding->ops->changed(binding);

	if (binding->hook == SOFTESC_HOOK_RX)
		err = netdev_rx_handler_register(dev, binding->ops->receive, binding);
	if (err) {
		dev_set_promiscuity(dev, -1);
		WRITE_ONCE(binding->dev, NULL);
		return softesc_refuse(extack, NULL, err, "the interface's rx hook is taken");
	}
	hash_add_rcu(softesc_bindings, &binding->node, (unsigned long)dev);
	return 0;
}
EXPORT_SYMBOL_SOFTESC(softesc_bind);

void softesc_unbind(struct softesc_binding *binding)
{
	struct net_device *dev = binding->dev;

	ASSERT_RTNL();
	if (!dev)
		return;
	hash_del_rcu(&binding->node);
	if (binding->hook == SOFTESC_HOOK_RX)
		netdev_rx_handler_unregister(dev);
	WRITE_ONCE(binding->dev, NULL);
	dev_set_promiscuity(dev, -1);
}
EXPORT_SYMBOL_SOFTESC(softesc_unbind);

struct sk_buff *softesc_skb_make_private(struct sk_buff *skb)
{
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (!skb)
		return NULL;
	__skb_push(skb, skb->mac_len);
	if (!skb_ensure_writable(skb, skb->len))
		return skb;
	kfree_skb(skb);
	return NULL;
}
EXPORT_SYMBOL_SOFTESC(softesc_skb_make_private);

struct net_device *softesc_iface_peer(struct net_device *dev)
{
	struct net_device *peer = NULL;

	ASSERT_RTNL();
	rcu_read_lock();
	if (dev->netdev_ops->ndo_get_peer_dev)
		peer = dev->netdev_ops->ndo_get_peer_dev(dev);
	rcu_read_unlock();
	return peer;
}

/* Native XDP on a veth depends on the offloads of its other end. */
static void notify_peer(struct net_device *dev)
{
	struct net_device *peer = softesc_iface_peer(dev);
	struct softesc_binding *binding = peer ? softesc_binding_of(peer) : NULL;

	if (binding)
		binding->ops->changed(binding);
}

static int on_device_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	struct softesc_binding *binding = softesc_binding_of(dev);

	if (event == NETDEV_FEAT_CHANGE)
		notify_peer(dev);
	if (!binding)
		return NOTIFY_DONE;

	switch (event) {
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
	case NETDEV_CHANGENAME:
	case NETDEV_FEAT_CHANGE:
		binding->ops->changed(binding);
		break;
	case NETDEV_PRE_TYPE_CHANGE:
		return NOTIFY_BAD;
	case NETDEV_UNREGISTER:
		/* Also when it leaves the namespace, or the namespace dies. */
		binding->ops->lost(binding);
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = on_device_event,
};

int softesc_bindings_init(void)
{
	return register_netdevice_notifier(&device_notifier);
}

void softesc_bindings_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Binds host interfaces to the members of a fieldbus. A netdevice notifier tells the bus when
 * a bound interface changes or disappears.
 */

#include <linux/if_arp.h>

#include "bus.h"

DEFINE_READ_MOSTLY_HASHTABLE(softesc_bindings, 8);

/**
 * softesc_iface_find() - find the interface that a request names, in the request's namespace
 * @info: the netlink request
 * @index: the ifindex attribute, or NULL to use @name
 * @name: the interface name attribute
 *
 * Context: Under RTNL, which keeps the result valid.
 * Return: the interface, or an ERR_PTR.
 */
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

/**
 * softesc_iface_check() - check that an interface is suitable and free to be a port
 * @dev: the interface
 * @ops: the callbacks of the bus that asks
 * @hook: the enum softesc_hook that the port will use
 * @extack: receives the cause of a failure
 *
 * Context: Under RTNL.
 * Return: 0, -EINVAL if @dev is unsuitable, or -EBUSY if it is in use.
 */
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

/**
 * softesc_iface_check_pair() - check that two interfaces can be the ports of one member
 * @a: the interface for port 0
 * @b: the interface for port 1, or NULL
 * @extack: receives the cause of a failure
 *
 * Return: 0 or -EINVAL.
 */
int softesc_iface_check_pair(const struct net_device *a, const struct net_device *b,
			     struct netlink_ext_ack *extack)
{
	if (a == b)
		return softesc_refuse(extack, NULL, -EINVAL,
				      "port0 and port1 are the same interface");
	return 0;
}
EXPORT_SYMBOL_SOFTESC(softesc_iface_check_pair);

/**
 * softesc_bind() - make an interface a port
 * @binding: the port, with its ops, hook and index filled in
 * @dev: an interface that has passed softesc_iface_check()
 * @extack: receives the cause of a failure
 *
 * Makes @dev promiscuous and, for the rx hook, registers the rx handler. The changed()
 * callback runs once before the first frame can arrive.
 *
 * Context: Under RTNL.
 * Return: 0, or a negative errno with @dev not bound.
 */
int softesc_bind(struct softesc_binding *binding, struct net_device *dev,
		 struct netlink_ext_ack *extack)
{
	int err;

	ASSERT_RTNL();
	/* Fieldbus frames are sent to MAC addresses other than the interface's. */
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

/**
 * softesc_unbind() - undo softesc_bind(), if a port is bound
 * @binding: the port
 *
 * Frames that are under way may use the interface until the caller's next synchronize_net().
 *
 * Context: Under RTNL.
 */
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

/**
 * softesc_skb_make_private() - make a received frame unshared, linear and writable
 * @skb: the frame, as an rx handler gets it
 *
 * Return: the frame, with its data starting at the Ethernet header; or NULL if there was no
 *	memory, in which case @skb has been freed.
 */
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
		/*
		 * This also comes when the interface leaves the namespace, or the namespace
		 * dies.
		 */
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

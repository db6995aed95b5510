// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * This module sends each frame back from an rx handler, with the least possible work. The rx
 * hook's frame rate is compared with this module's.
 */

#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/rtnetlink.h>

static char *port = "";
module_param(port, charp, 0444);
MODULE_PARM_DESC(port, "the interface, which cannot be deleted until the module is unloaded");

static struct net_device *dev;

static rx_handler_result_t reflect(struct sk_buff **pskb)
{
	__skb_push(*pskb, ETH_HLEN);
	dev_queue_xmit(*pskb);
	return RX_HANDLER_CONSUMED;
}

static int __init reflector_init(void)
{
	int err;

	dev = dev_get_by_name(&init_net, port);
	if (!dev)
		return -ENODEV;
	rtnl_lock();
	err = netdev_rx_handler_register(dev, reflect, NULL);
	rtnl_unlock();
	if (err)
		dev_put(dev);
	return err;
}
module_init(reflector_init);

static void __exit reflector_exit(void)
{
	rtnl_lock();
	netdev_rx_handler_unregister(dev);
	rtnl_unlock();
	dev_put(dev);
}
module_exit(reflector_exit);

MODULE_DESCRIPTION("Sends every frame back, for benchmarks");
MODULE_LICENSE("Dual BSD/GPL");

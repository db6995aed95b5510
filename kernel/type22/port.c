// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binds host interfaces as the ports of a Type 22 device, and follows their changes. */

#include "device.h"

/* Updates the port's reported ifindex, name and carrier, or clears them if it has no interface. */
static void port_changed(struct softesc_binding *binding)
{
	struct t22_port *port = t22_port_of(binding);
	struct t22_device *device = port->device;
	const struct net_device *dev = binding->dev;
	bool carrier = dev && softesc_has_carrier(dev);

	ASSERT_RTNL();
	t22_lock(device);
	if (device->live && carrier != port->carrier)
		t22_rtfl_carrier_changed(t22_locked_rtfl(device), binding->index);
	port->carrier = carrier;
	port->ifindex = dev ? dev->ifindex : 0;
	strscpy(port->name, dev ? dev->name : "", sizeof(port->name));
	t22_unlock(device);
	if (device->live)
		t22_announce(device, SOFTESC_T22_CMD_DEVICE_CHANGE_NTF);
}

/* Losing port 0 ends the device. Losing port 1 is like unplugging its cable for good. */
static void port_lost(struct softesc_binding *binding)
{
	ASSERT_RTNL();
	if (!binding->index) {
		t22_device_end(t22_port_of(binding)->device);
		return;
	}
	softesc_unbind(binding);
	synchronize_net();
	port_changed(binding);
}

static const struct softesc_binding_ops port_ops = {
	.receive = t22_rx_handler,
	.changed = port_changed,
	.lost = port_lost,
	.taken = "the interface is a port of a Type 22 device",
	.taken_here = "the interface is a port of another device",
};

int t22_ports_check(struct net_device *const devs[T22_PORTS], struct netlink_ext_ack *extack)
{
	int i, err = softesc_iface_check_pair(devs[0], devs[1], extack);

	ASSERT_RTNL();
	for (i = 0; i < T22_PORTS && devs[i] && !err; i++)
		err = softesc_iface_check(devs[i], &port_ops, SOFTESC_HOOK_RX, extack);
	return err;
}

int t22_ports_bind(struct t22_device *device, struct net_device *const devs[T22_PORTS],
		   struct netlink_ext_ack *extack)
{
	int i, err = 0;

	ASSERT_RTNL();
	for (i = 0; i < T22_PORTS; i++) {
		device->ports[i].device = device;
		device->ports[i].binding = (struct softesc_binding){
			.ops = &port_ops,
			.hook = SOFTESC_HOOK_RX,
			.index = i,
		};
	}
	for (i = 0; i < T22_PORTS && devs[i] && !err; i++) {
		/*
		 * Frames that LRO has merged cannot be forwarded. As with a bridge, LRO stays
		 * off.
		 */
		if (devs[1])
			dev_disable_lro(devs[i]);
		err = softesc_bind(&device->ports[i].binding, devs[i], extack);
	}
	return err;
}

void t22_ports_unbind(struct t22_device *device)
{
	int i;

	ASSERT_RTNL();
	for (i = 0; i < T22_PORTS; i++)
		softesc_unbind(&device->ports[i].binding);
	/* A frame may still be on its way out. */
	synchronize_net();
}

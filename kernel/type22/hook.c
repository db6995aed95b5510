// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * This is the frame path of a Type 22 device. The rx handler gives RTFL frames to the cycle,
 * forwards other stations' frames between the two ports, and leaves the rest to the host. This
 * file also sends the frames that the device itself creates.
 */

#include "device.h"

static void count_host_error(struct t22_device *device)
{
	t22_lock(device);
	t22_rtfl_counters(t22_locked_rtfl(device))[SOFTESC_T22_HOST_ERRORS]++;
	t22_unlock(device);
}

/*
 * Sends @skb on @port and consumes it, under RCU. @skb begins at its Ethernet header, or is
 * NULL if its allocation failed. The MTU is checked here because drivers rely on the stack to
 * do so.
 */
static void send_on(struct t22_port *port, struct sk_buff *skb)
{
	struct net_device *dev = READ_ONCE(port->binding.dev);

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "a port's interface is used outside RCU");
	if (unlikely(!dev || !netif_running(dev))) {
		/* This is no host error: it is like sending into an unplugged cable. */
		kfree_skb(skb);
	} else if (unlikely(!skb || !is_skb_forwardable(dev, skb))) {
		kfree_skb(skb);
		count_host_error(port->device);
	} else if (unlikely(!softesc_transmit(skb, dev)) && netif_carrier_ok(dev)) {
		count_host_error(port->device);
	}
}

static struct sk_buff *copy_for(const struct net_device *dev, const u8 *frame, u32 len)
{
	u32 head = LL_RESERVED_SPACE(dev);
	struct sk_buff *skb;

	skb = alloc_skb(head + max_t(u32, len, ETH_ZLEN) + dev->needed_tailroom,
			GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return NULL;
	skb_reserve(skb, head);
	skb_put_data(skb, frame, len);
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	skb->protocol = eth_hdr(skb)->h_proto;
	return skb;
}

void t22_send_copy(struct t22_port *port, const u8 *frame, u32 len)
{
	const struct net_device *dev;

	rcu_read_lock();
	dev = READ_ONCE(port->binding.dev);
	if (dev)
		send_on(port, copy_for(dev, frame, len));
	rcu_read_unlock();
}

/* Returns the frame's T22_TO_* mask. It leaves @skb unchanged, so host traffic is never copied. */
static u32 route(const struct t22_port *port, const struct sk_buff *skb)
{
	int offset = skb_mac_offset(skb);
	u32 len = min_t(u32, skb->len - offset, T22_ROUTE_LEN), to;
	u8 copy[T22_ROUTE_LEN];
	const u8 *headers = skb_header_pointer(skb, offset, len, copy);

	if (unlikely(!headers || skb->pkt_type == PACKET_LOOPBACK || skb->mac_len != ETH_HLEN))
		return T22_TO_HOST;
	to = t22_rtfl_route(port->device->rtfl, port->binding.index, headers, len);
	/*
	 * Other frames to the interface's own address belong to the host. So does a frame with
	 * no destination here, which the host's stack can drop.
	 */
	return to == T22_TO_CORE || (to && skb->pkt_type != PACKET_HOST) ? to : T22_TO_HOST;
}

static void execute(struct t22_port *port, struct sk_buff *skb)
{
	struct t22_device *device = port->device;
	int out;

	skb = softesc_skb_make_private(skb);
	if (unlikely(!skb)) {
		count_host_error(device);
		return;
	}
	t22_lock(device);
	out = t22_rtfl_frame(t22_locked_rtfl(device), port->binding.index, skb->data, skb->len,
			     ktime_get_ns());
	t22_unlock(device);
	if (out < 0) {
		consume_skb(skb);
		return;
	}
	skb->ip_summed = CHECKSUM_NONE;
	send_on(&device->ports[out], skb);
}

static void forward(struct t22_port *from, struct sk_buff *skb)
{
	if (skb) {
		__skb_push(skb, ETH_HLEN);
		skb_forward_csum(skb);
	}
	send_on(&from->device->ports[!from->binding.index], skb);
}

rx_handler_result_t t22_rx_handler(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct t22_port *port = t22_port_of(rcu_dereference(skb->dev->rx_handler_data));
	u32 to = route(port, skb);

	if (likely(to == T22_TO_CORE)) {
		execute(port, skb);
		return RX_HANDLER_CONSUMED;
	}
	if (!(to & T22_TO_HOST)) {
		forward(port, skb_share_check(skb, GFP_ATOMIC));
		return RX_HANDLER_CONSUMED;
	}
	if (to != T22_TO_HOST)
		forward(port, skb_clone(skb, GFP_ATOMIC));
	return RX_HANDLER_PASS;
}

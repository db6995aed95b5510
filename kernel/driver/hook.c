// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * This is the frame path. Frames arrive at the rx handler, at the kfuncs that the xdp and tc
 * programs call, or at the netfilter fallback. Each of these passes the frame to the
 * controller under the segment's lock, and sends the result on a port.
 */

#include <linux/bpf.h>
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/sch_generic.h>
#include <net/xdp.h>

#include "bpf/kfuncs.h"
#include "driver.h"

/* Enough bytes to recognize EtherCAT: Ethernet, a VLAN tag, the longest IPv4 header, and UDP. */
#define HEADERS_MAX	96

bool softesc_has_kfuncs __ro_after_init;

const char *softesc_hook_name(u32 hook)
{
	if (hook == SOFTESC_HOOK_XDP)
		return "xdp";
	return hook == SOFTESC_HOOK_TC ? "tc" : "rx";
}

/*
 * Runs a frame through the controller. Returns ESC_PASS, ESC_DROP, or the index of the port to
 * send it on. This does not use softesc_lock() and softesc_unlock(), because bottom halves are
 * already off and most frames leave nothing for softesc_after_access() to do.
 */
static __always_inline int execute(struct softesc_port *port, u8 *frame, u32 len)
{
	struct softesc_segment *seg = port->seg;
	u32 signals;
	int verdict;
	u64 now;

	spin_lock(&seg->lock);
	now = ktime_get_ns();
	if (unlikely(now < port->shed_until)) {
		verdict = esc_shed(softesc_esc(&seg->core), frame, len);
		spin_unlock(&seg->lock);
		return verdict;
	}
	verdict = esc_frame(softesc_esc(&seg->core), port->binding.index, frame, len, now);
	signals = esc_take_signals(softesc_esc(&seg->core));
	if (unlikely(seg->mappings || (signals & ESC_SIGNAL_NOTICE) ||
		     esc_deadline(softesc_esc(&seg->core)) < seg->armed))
		signals = softesc_after_access(seg, signals);
	if (unlikely(jiffies - port->timed_at))
		softesc_load_measure(port, now);
	spin_unlock(&seg->lock);
	softesc_wake(seg, signals);
	return verdict;
}

/*
 * Returns the other port's interface, or NULL if it is gone or @skb exceeds its MTU. Drivers
 * rely on the stack to respect the MTU. For XDP @skb is NULL, and the redirect checks the MTU.
 */
static noinline struct net_device *other_port_device(struct softesc_port *port,
						     const struct sk_buff *skb)
{
	struct net_device *dev = READ_ONCE(port->binding.dev);

	if (!dev || !skb || is_skb_forwardable(dev, skb))
		return dev;
	atomic64_inc(&port->seg->host_errors);
	return NULL;
}

/* Returns the interface that @verdict sends the frame on, or NULL if it names none. */
static __always_inline struct net_device *egress_device(const struct softesc_port *port,
							int verdict, const struct sk_buff *skb)
{
	if (likely(verdict == (int)port->binding.index))
		return READ_ONCE(port->binding.dev);
	return verdict >= 0 ? other_port_device(&port->seg->ports[verdict], skb) : NULL;
}

static bool is_writable(const struct sk_buff *skb)
{
	return !skb_is_nonlinear(skb) && (!skb_cloned(skb) || skb_clone_writable(skb, skb->len));
}

/* Whether @skb is the usual EtherCAT frame, which needs neither a closer check nor a copy. */
static __always_inline bool is_plain(const struct sk_buff *skb)
{
	return skb->protocol == htons(ECAT_ETHERTYPE) && !skb->cloned && !skb_is_nonlinear(skb) &&
	       skb->pkt_type != PACKET_LOOPBACK && !skb_is_gso(skb);
}

/*
 * Whether the segment takes this frame. It leaves @skb unchanged, so the host's own traffic is
 * never copied.
 */
static noinline bool wants_skb(const struct softesc_port *port, const struct sk_buff *skb)
{
	int offset = skb_mac_offset(skb);
	u32 len = min_t(u32, skb->len - offset, HEADERS_MAX);
	u8 copy[HEADERS_MAX];
	const u8 *headers;

	if (unlikely(skb->pkt_type == PACKET_LOOPBACK))
		return false;
	if (port->seg->core.exclusive)
		return true;
	if (unlikely(skb_is_gso(skb)))
		return false;
	headers = skb_header_pointer(skb, offset, len, copy);
	return headers && esc_frame_is_ours(headers, len);
}

/*
 * A sender on this host may have left a checksum for the card to fill in. That is still needed
 * if the frame only passed through, but not if the slaves have cleared its UDP checksum.
 */
static noinline bool awaits_checksum(struct sk_buff *skb)
{
	const __sum16 *sum;
	__sum16 copy;

	if (skb_csum_is_sctp(skb) || skb_is_gso(skb))
		return true;
	sum = skb_header_pointer(skb, skb_checksum_start_offset(skb) + skb->csum_offset,
				 sizeof(copy), &copy);
	return sum && *sum;
}

/* @skb is writable, and begins at its Ethernet header. */
static __always_inline int execute_skb(struct softesc_port *port, struct sk_buff *skb)
{
	int verdict = execute(port, skb->data, skb->len);

	if (likely(verdict >= 0) && skb->ip_summed != CHECKSUM_NONE &&
	    (skb->ip_summed != CHECKSUM_PARTIAL || !awaits_checksum(skb)))
		skb->ip_summed = CHECKSUM_NONE;
	return verdict;
}

/* Sends or drops @skb as @verdict says, and consumes it. */
static __always_inline void send_on(struct softesc_port *port, int verdict, struct sk_buff *skb)
{
	struct net_device *out = egress_device(port, verdict, skb);

	if (unlikely(!out))
		kfree_skb(skb);
	else if (unlikely(!softesc_transmit(skb, out)))
		atomic64_inc(&port->seg->host_errors);
}

rx_handler_result_t softesc_rx_handler(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct softesc_binding *binding = rcu_dereference(skb->dev->rx_handler_data);
	struct softesc_port *port = softesc_binding_port(binding);
	int verdict;

	if (likely(is_plain(skb) && !skb_shared(skb))) {
		__skb_push(skb, skb->mac_len);
	} else {
		if (!wants_skb(port, skb))
			return RX_HANDLER_PASS;
		skb = softesc_skb_make_private(skb);
		if (!skb)
			goto err_count;
		*pskb = skb;
	}

	verdict = execute_skb(port, skb);
	if (unlikely(verdict == ESC_PASS)) {
		__skb_pull(skb, skb->mac_len);
		return RX_HANDLER_PASS;
	}
	send_on(port, verdict, skb);
	return RX_HANDLER_CONSUMED;

err_count:
	atomic64_inc(&port->seg->host_errors);
	return RX_HANDLER_CONSUMED;
}

/*
 * A frame can miss our BPF program: a tc filter before it ends the search, someone
 * deletes the qdisc, or a driver forgets its XDP program. Such a frame goes on up
 * the stack, and is served here. Unlike the rx handler, netfilter's ingress hook
 * can be shared, so the port can still join a bridge or carry a macvlan.
 */
unsigned int softesc_fallback_hook(void *priv, struct sk_buff *skb,
				   const struct nf_hook_state *state)
{
	struct softesc_port *port = priv;
	struct softesc_segment *seg = port->seg;

	if (!wants_skb(port, skb))
		return NF_ACCEPT;

	spin_lock(&seg->lock);
	seg->core.bypassed++;
	spin_unlock(&seg->lock);

	skb = softesc_skb_make_private(skb);
	if (skb)
		send_on(port, execute_skb(port, skb), skb);
	else
		atomic64_inc(&seg->host_errors);
	return NF_STOLEN;
}

/*
 * Returns the port that has @dev with this @hook. A BPF program gets NULL if it has outlived
 * its segment, or sits on another hook's port. It also gets NULL if bottom halves are on, as
 * they are in a BPF test run on older kernels.
 */
static __always_inline struct softesc_port *hooked_port(const struct net_device *dev, u32 hook)
{
	struct softesc_binding *binding = softesc_binding_of(dev);

	if (unlikely(!binding || binding->hook != hook || !in_softirq()))
		return NULL;
	return softesc_binding_port(binding);
}

static __always_inline int bpf_verdict(const struct softesc_port *port, int verdict,
				       const struct sk_buff *skb)
{
	const struct net_device *out = egress_device(port, verdict, skb);

	if (likely(out))
		return out->ifindex;
	return verdict == ESC_PASS ? SOFTESC_BPF_PASS : SOFTESC_BPF_DROP;
}

__bpf_kfunc int bpf_softesc_xdp_frame(struct xdp_md *ctx)
{
	struct xdp_buff *xdp = (struct xdp_buff *)ctx;
	const struct ethhdr *eth = xdp->data;
	u32 len = xdp->data_end - xdp->data;
	struct softesc_port *port;

	port = hooked_port(xdp->rxq->dev, SOFTESC_HOOK_XDP);
	if (unlikely(!port || READ_ONCE(port->seg->xdp_suspended)))
		return SOFTESC_BPF_PASS;
	if (unlikely(xdp_buff_has_frags(xdp)))
		return port->seg->core.exclusive ? SOFTESC_BPF_DROP : SOFTESC_BPF_PASS;
	/* The host's own traffic must not take the lock. */
	if ((len < ETH_HLEN || eth->h_proto != htons(ECAT_ETHERTYPE)) &&
	    !port->seg->core.exclusive && !esc_frame_is_ours(xdp->data, len))
		return SOFTESC_BPF_PASS;
	return bpf_verdict(port, execute(port, xdp->data, len), NULL);
}

__bpf_kfunc int bpf_softesc_skb_frame(struct __sk_buff *ctx, bool pulled)
{
	struct sk_buff *skb = (struct sk_buff *)ctx;
	struct softesc_port *port;

	port = skb_at_tc_ingress(skb) ? hooked_port(skb->dev, SOFTESC_HOOK_TC) : NULL;
	if (unlikely(!port))
		return SOFTESC_BPF_PASS;
	if (unlikely(!is_plain(skb))) {
		if (!wants_skb(port, skb))
			return SOFTESC_BPF_PASS;
		if (!is_writable(skb)) {
			if (!pulled)
				return SOFTESC_BPF_PULL;
			atomic64_inc(&port->seg->host_errors);
			return SOFTESC_BPF_DROP;
		}
	}
	return bpf_verdict(port, execute_skb(port, skb), skb);
}

BTF_KFUNCS_START(softesc_xdp_kfuncs)
BTF_ID_FLAGS(func, bpf_softesc_xdp_frame)
BTF_KFUNCS_END(softesc_xdp_kfuncs)

BTF_KFUNCS_START(softesc_tc_kfuncs)
BTF_ID_FLAGS(func, bpf_softesc_skb_frame)
BTF_KFUNCS_END(softesc_tc_kfuncs)

/* Kfuncs cannot be unregistered. The kernel drops them with the module's BTF. */
int softesc_kfuncs_init(void)
{
	static const struct btf_kfunc_id_set xdp = { THIS_MODULE, &softesc_xdp_kfuncs };
	static const struct btf_kfunc_id_set tc = { THIS_MODULE, &softesc_tc_kfuncs };
	int err;

	if (!softesc_module_has_btf())
		return 0;
	err = register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &xdp) ?:
	      register_btf_kfunc_id_set(BPF_PROG_TYPE_SCHED_CLS, &tc);
	softesc_has_kfuncs = !err;
	return err;
}

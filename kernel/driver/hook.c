// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The frame path: the rx handler, and the kfuncs of the xdp and tc hooks. */

#include <linux/bpf.h>
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/sch_generic.h>
#include <net/xdp.h>

#include "bpf/kfuncs.h"
#include "driver.h"

/* Enough to tell a frame by: Ethernet, a VLAN tag, the longest IPv4, UDP. */
#define HEADERS_MAX	96

bool softesc_has_kfuncs __ro_after_init;

const char *softesc_hook_name(u32 hook)
{
	if (hook == SOFTESC_HOOK_XDP)
		return "xdp";
	return hook == SOFTESC_HOOK_TC ? "tc" : "rx";
}

/* Returns ESC_PASS, ESC_DROP, or 0 with the interface to send on in @out. */
static int execute(struct softesc_port *port, u8 *frame, u32 len, struct net_device **out)
{
	struct softesc_segment *seg = port->seg;
	u64 now = softesc_lock(&seg->core);
	int verdict = esc_frame(seg->core.esc, port->index, frame, len, now);

	softesc_unlock(&seg->core);
	if (unlikely(verdict < 0))
		return verdict;
	*out = READ_ONCE(seg->ports[verdict].dev);
	return likely(*out) ? 0 : ESC_DROP;
}

/* Looks without changing @skb, so that the host's own traffic costs no copy. */
static bool wants_skb(const struct softesc_port *port, const struct sk_buff *skb)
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
 * A sender on this host may have left a checksum to the card. It is still due if
 * the frame only passed through, but not once slaves have cleared it in UDP.
 */
static bool awaits_checksum(struct sk_buff *skb)
{
	const __sum16 *sum;
	__sum16 copy;

	if (likely(skb->ip_summed != CHECKSUM_PARTIAL))
		return false;
	if (skb_csum_is_sctp(skb) || skb_is_gso(skb))
		return true;
	sum = skb_header_pointer(skb, skb_checksum_start_offset(skb) + skb->csum_offset,
				 sizeof(copy), &copy);
	return sum && *sum;
}

/* @skb is writable, and begins at its Ethernet header. */
static int execute_skb(struct softesc_port *port, struct sk_buff *skb,
		       struct net_device **out)
{
	int verdict = execute(port, skb->data, skb->len, out);

	if (likely(!verdict) && !awaits_checksum(skb))
		skb->ip_summed = CHECKSUM_NONE;
	return verdict;
}

static bool transmit(struct sk_buff *skb, struct net_device *dev)
{
	int ret;

	/* A tag that is kept beside the frame will be part of it on the wire. */
	if (skb_put_padto(skb, ETH_ZLEN - (skb_vlan_tag_present(skb) ? VLAN_HLEN : 0)))
		return false;
	skb->dev = dev;
	skb_clear_tstamp(skb);
	ret = dev_queue_xmit(skb);
	return !net_xmit_eval(ret);
}

rx_handler_result_t softesc_rx_handler(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct softesc_port *port = rcu_dereference(skb->dev->rx_handler_data);
	struct net_device *out = NULL;
	int mac_len;

	if (!wants_skb(port, skb))
		return RX_HANDLER_PASS;

	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb))
		goto err_count;
	mac_len = -skb_mac_offset(skb);
	__skb_push(skb, mac_len);
	if (unlikely(skb_ensure_writable(skb, skb->len)))
		goto err_free;

	switch (execute_skb(port, skb, &out)) {
	case ESC_PASS:
		__skb_pull(skb, mac_len);
		*pskb = skb;
		return RX_HANDLER_PASS;
	case ESC_DROP:
		kfree_skb(skb);
		return RX_HANDLER_CONSUMED;
	}
	if (unlikely(!transmit(skb, out)))
		goto err_count;
	return RX_HANDLER_CONSUMED;

err_free:
	kfree_skb(skb);
err_count:
	atomic64_inc(&port->seg->host_errors);
	return RX_HANDLER_CONSUMED;
}

/* A program that has outlived its segment, or is on another's port, gets NULL. */
static struct softesc_port *hooked_port(const struct net_device *dev, u32 hook)
{
	struct softesc_port *port = softesc_port_of(dev);

	return likely(port && port->seg->core.hook == hook) ? port : NULL;
}

static int bpf_verdict(int verdict, const struct net_device *out)
{
	if (likely(!verdict))
		return out->ifindex;
	return verdict == ESC_PASS ? SOFTESC_BPF_PASS : SOFTESC_BPF_DROP;
}

__bpf_kfunc int bpf_softesc_xdp_frame(struct xdp_md *ctx)
{
	struct xdp_buff *xdp = (struct xdp_buff *)ctx;
	u32 len = xdp->data_end - xdp->data;
	struct net_device *out = NULL;
	struct softesc_port *port;
	int verdict;

	port = hooked_port(xdp->rxq->dev, SOFTESC_HOOK_XDP);
	if (unlikely(!port))
		return SOFTESC_BPF_PASS;
	if (unlikely(xdp_buff_has_frags(xdp)))
		return port->seg->core.exclusive ? SOFTESC_BPF_DROP : SOFTESC_BPF_PASS;
	if (!port->seg->core.exclusive && !esc_frame_is_ours(xdp->data, len))
		return SOFTESC_BPF_PASS;
	verdict = execute(port, xdp->data, len, &out);
	return bpf_verdict(verdict, out);
}

static struct softesc_port *tc_port(const struct sk_buff *skb)
{
	return skb_at_tc_ingress(skb) ? hooked_port(skb->dev, SOFTESC_HOOK_TC) : NULL;
}

__bpf_kfunc bool bpf_softesc_skb_wanted(struct __sk_buff *ctx)
{
	struct sk_buff *skb = (struct sk_buff *)ctx;
	struct softesc_port *port = tc_port(skb);

	return port && wants_skb(port, skb);
}

__bpf_kfunc int bpf_softesc_skb_frame(struct __sk_buff *ctx)
{
	struct sk_buff *skb = (struct sk_buff *)ctx;
	struct softesc_port *port = tc_port(skb);
	struct net_device *out = NULL;
	int verdict;

	if (unlikely(!port))
		return SOFTESC_BPF_PASS;
	if (unlikely(skb_is_nonlinear(skb) ||
		     (skb_cloned(skb) && !skb_clone_writable(skb, skb->len)))) {
		atomic64_inc(&port->seg->host_errors);
		return SOFTESC_BPF_DROP;
	}
	verdict = execute_skb(port, skb, &out);
	return bpf_verdict(verdict, out);
}

BTF_KFUNCS_START(softesc_xdp_kfuncs)
BTF_ID_FLAGS(func, bpf_softesc_xdp_frame)
BTF_KFUNCS_END(softesc_xdp_kfuncs)

BTF_KFUNCS_START(softesc_tc_kfuncs)
BTF_ID_FLAGS(func, bpf_softesc_skb_wanted)
BTF_ID_FLAGS(func, bpf_softesc_skb_frame)
BTF_KFUNCS_END(softesc_tc_kfuncs)

/* There is no undoing this: the sets go with the module's BTF. */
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

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * These are the BPF programs of the xdp and tc hooks. Each passes the frame to a kfunc of the
 * module, which executes it. The program then pads the frame, and sends it on the interface
 * that the kfunc named.
 */

#include <stdbool.h>
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_helpers.h>

#include "kfuncs.h"

#define VLAN_HLEN	4

extern int bpf_softesc_xdp_frame(struct xdp_md *ctx) __ksym;
extern int bpf_softesc_skb_frame(struct __sk_buff *ctx, bool pulled) __ksym;

static __always_inline int serve_xdp(struct xdp_md *ctx, bool may_use_tx)
{
	int out = bpf_softesc_xdp_frame(ctx);
	int len;

	if (out == SOFTESC_BPF_PASS)
		return XDP_PASS;
	if (out == SOFTESC_BPF_DROP)
		return XDP_DROP;

	/* This helper fills the padding with zeros, as bpf_skb_change_tail() does below. */
	len = ctx->data_end - ctx->data;
	if (len < ETH_ZLEN)
		bpf_xdp_adjust_tail(ctx, ETH_ZLEN - len);
	if (may_use_tx && (__u32)out == ctx->ingress_ifindex)
		return XDP_TX;
	return bpf_redirect(out, 0);
}

SEC("xdp")
int softesc_xdp(struct xdp_md *ctx)
{
	return serve_xdp(ctx, true);
}

/*
 * In some kernels, XDP_TX on a veth queues the frame at the other end but does not
 * wake that end, unless it has an XDP program too. A redirect always wakes it.
 */
SEC("xdp")
int softesc_veth(struct xdp_md *ctx)
{
	return serve_xdp(ctx, false);
}

SEC("tc")
int softesc_tc(struct __sk_buff *ctx)
{
	int out = bpf_softesc_skb_frame(ctx, false);
	__u32 shortest;

	if (out > 0 && ctx->len >= ETH_ZLEN)
		return bpf_redirect(out, 0);
	if (out == SOFTESC_BPF_PULL) {
		/* If this fails, the second call counts a host error and drops the frame. */
		bpf_skb_pull_data(ctx, ctx->len);
		out = bpf_softesc_skb_frame(ctx, true);
	}
	if (out == SOFTESC_BPF_PASS)
		return TC_ACT_UNSPEC;
	if (out == SOFTESC_BPF_DROP)
		return TC_ACT_SHOT;

	shortest = ctx->vlan_present ? ETH_ZLEN - VLAN_HLEN : ETH_ZLEN;
	if (ctx->len < shortest)
		bpf_skb_change_tail(ctx, shortest, 0);
	return bpf_redirect(out, 0);
}

char LICENSE[] SEC("license") = "Dual BSD/GPL";

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Holds the BPF programs of the frame rate benchmark. Two act as the master, which writes
 * requests and checks replies. The others are bare reflectors, with which the hooks are
 * compared.
 */

#include <linux/bpf.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_helpers.h>

#include "load.h"

/* All frames are on pktgen's one CPU, so this needs no lock. */
struct load load;

/* pktgen cannot be told what to send, so its frames are overwritten as they leave. */
SEC("tc")
int stamp(struct __sk_buff *ctx)
{
	load.request.outputs = ++load.sent;
	bpf_skb_store_bytes(ctx, 0, &load.request, sizeof(load.request), 0);
	return TC_ACT_OK;
}

SEC("tc")
int check(struct __sk_buff *ctx)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr): the verifier makes them pointers */
	void *data = (void *)(long)ctx->data, *end = (void *)(long)ctx->data_end;
	const struct load_frame *reply = data;

	if (data + sizeof(*reply) <= end && reply->outputs == load.right + 1 &&
	    reply->inputs == load.inputs && reply->wkc == load.wkc)
		load.right++;
	return TC_ACT_SHOT;
}

/* On a veth, XDP_TX may not wake the other end; the module's program redirects too. */
SEC("xdp")
int reflect_xdp(struct xdp_md *ctx)
{
	return bpf_redirect(ctx->ingress_ifindex, 0);
}

SEC("tc")
int reflect_tc(struct __sk_buff *ctx)
{
	return bpf_redirect(ctx->ifindex, 0);
}

char LICENSE[] SEC("license") = "Dual BSD/GPL";

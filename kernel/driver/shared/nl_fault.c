// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Handles the netlink commands that inject and list faults. */

#include "core.h"

int softesc_nl_fault_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *value, *nest = info->attrs[SOFTESC_A_FAULT];
	struct softesc_core *core = info->user_ptr[0];
	const char *reason = NULL;
	struct esc_fault fault;
	int pos = 0, err;
	u64 now;

	if (!nest)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the fault is missing");
	value = nla_find_nested(nest, SOFTESC_A_FAULT_VALUE);
	fault = (struct esc_fault){
		.kind = softesc_nested_u32(nest, SOFTESC_A_FAULT_KIND),
		.port = softesc_nested_u32(nest, SOFTESC_A_FAULT_PORT),
		.after = softesc_nested_u32(nest, SOFTESC_A_FAULT_AFTER),
		.count = softesc_nested_u32(nest, SOFTESC_A_FAULT_COUNT),
		.every = softesc_nested_u32(nest, SOFTESC_A_FAULT_EVERY),
		.value = value ? nla_get_s64(value) : 0,
	};
	if (fault.kind != ESC_FAULT_CLEAR || info->attrs[SOFTESC_A_POSITION])
		pos = softesc_nl_position(info);
	if (pos < 0)
		return pos;
	fault.position = pos;

	now = softesc_lock(core);
	err = esc_inject(softesc_esc(core), &fault, now, &reason);
	softesc_unlock(core);
	return err ? softesc_refuse(info->extack, nest, err, reason) : 0;
}

static int put_fault(struct sk_buff *msg, struct netlink_callback *cb,
		     const struct esc_fault *fault)
{
	void *hdr = genlmsg_put(msg, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				&softesc_family, NLM_F_MULTI, SOFTESC_CMD_FAULT_GET);
	struct nlattr *nest = NULL;

	if (hdr && !nla_put_u32(msg, SOFTESC_A_POSITION, fault->position))
		nest = nla_nest_start(msg, SOFTESC_A_FAULT);
	if (!nest || nla_put_u32(msg, SOFTESC_A_FAULT_KIND, fault->kind) ||
	    nla_put_u32(msg, SOFTESC_A_FAULT_PORT, fault->port) ||
	    nla_put_u32(msg, SOFTESC_A_FAULT_AFTER, fault->after) ||
	    nla_put_u32(msg, SOFTESC_A_FAULT_COUNT, fault->count) ||
	    nla_put_u32(msg, SOFTESC_A_FAULT_EVERY, fault->every) ||
	    nla_put_s64(msg, SOFTESC_A_FAULT_VALUE, fault->value, SOFTESC_A_FAULT_PAD)) {
		genlmsg_cancel(msg, hdr);
		return softesc_refuse(cb->extack, NULL, -ENOBUFS, "the faults do not fit");
	}
	nla_nest_end(msg, nest);
	genlmsg_end(msg, hdr);
	return 0;
}

/* Any frame may change the list of faults, so the whole dump is made without releasing the lock. */
int softesc_nl_fault_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct softesc_core *core;
	struct esc_fault fault;
	int err = 0;
	u32 i;

	core = softesc_find(cb->skb, genl_info_dump(cb)->attrs, SOFTESC_LIVE, cb->extack);
	if (IS_ERR(core))
		return PTR_ERR(core);
	softesc_lock(core);
	for (i = 0; !err && esc_get_fault(softesc_esc(core), i, &fault); i++)
		err = put_fault(skb, cb, &fault);
	softesc_unlock(core);
	softesc_put(core);
	return err;
}

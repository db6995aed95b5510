// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Injects faults into a segment, and lists those that are pending or in effect. */

#include "internal.h"

int softesc_fault_inject(struct softesc *seg, const struct softesc_fault *fault)
{
	struct softesc_fault copy;
	int err = sesc_import(&copy, softesc_fault, position, fault);
	struct nlmsghdr *nlh;
	struct nlattr *nest;

	if (err)
		return err;
	fault = &copy;
	nlh = sesc_slave_request(seg, SOFTESC_CMD_FAULT_SET, fault->position);
	nest = mnl_attr_nest_start(nlh, SOFTESC_A_FAULT);
	mnl_attr_put_u32(nlh, SOFTESC_A_FAULT_KIND, fault->kind);
	mnl_attr_put_u32(nlh, SOFTESC_A_FAULT_PORT, fault->port);
	mnl_attr_put_u32(nlh, SOFTESC_A_FAULT_AFTER, fault->after);
	mnl_attr_put_u32(nlh, SOFTESC_A_FAULT_COUNT, fault->count);
	mnl_attr_put_u32(nlh, SOFTESC_A_FAULT_EVERY, fault->every);
	mnl_attr_put_u64(nlh, SOFTESC_A_FAULT_VALUE, fault->value);
	mnl_attr_nest_end(nlh, nest);
	return sesc_slave_talk(seg, fault->position, NULL);
}

static void parse_fault(const struct nlmsghdr *nlh, struct softesc_fault *to)
{
	struct sesc_attrs attrs, fault;

	sesc_parse(nlh, &attrs);
	sesc_parse_nest(attrs.of[SOFTESC_A_FAULT], &fault);
	*to = (struct softesc_fault){
		.size = sizeof(*to),
		.kind = sesc_u32(&fault, SOFTESC_A_FAULT_KIND),
		.position = sesc_u32(&attrs, SOFTESC_A_POSITION),
		.port = sesc_u32(&fault, SOFTESC_A_FAULT_PORT),
		.after = sesc_u32(&fault, SOFTESC_A_FAULT_AFTER),
		.count = sesc_u32(&fault, SOFTESC_A_FAULT_COUNT),
		.every = sesc_u32(&fault, SOFTESC_A_FAULT_EVERY),
		.value = sesc_u64(&fault, SOFTESC_A_FAULT_VALUE),
	};
}

/* The parentheses keep checkpatch from taking it for a loop. */
int (softesc_for_each_fault)(struct softesc *seg, softesc_fault_fn fn, void *arg)
{
	const struct nlmsghdr *nlh = NULL;
	struct sesc_reply reply = {};
	struct softesc_fault each;
	int err;

	sesc_segment_request(seg, SOFTESC_CMD_FAULT_GET, NLM_F_DUMP);
	err = sesc_talk(&seg->chan, &reply);
	while (!err && (nlh = sesc_next(&reply, nlh))) {
		parse_fault(nlh, &each);
		err = fn(&each, arg);
	}
	free(reply.buf);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Lists the netlink family's commands and their attribute policies. The policies check only
 * types and lengths. The handlers check the ranges of numbers, so that a refusal can name the
 * field in words.
 */

#include "core.h"

#define U32_ATTR	{ .type = NLA_U32 }
#define FLAG_ATTR	{ .type = NLA_FLAG }
#define DATA_ATTR	{ .type = NLA_BINARY, .len = SOFTESC_DATA_MAX }
#define STRING_ATTR(max) { .type = NLA_NUL_STRING, .len = (max) }

#define OF_SEGMENT						\
	[SOFTESC_A_ID] = U32_ATTR,				\
	[SOFTESC_A_SERIAL] = { .type = NLA_U64 },		\
	[SOFTESC_A_NAME] = STRING_ATTR(SOFTESC_NAME_MAX)

static const struct nla_policy iface_policy[] = {
	[SOFTESC_A_IFACE_IFINDEX] = U32_ATTR,
	[SOFTESC_A_IFACE_IFNAME] = STRING_ATTR(IFNAMSIZ - 1),
	[SOFTESC_A_IFACE_LINK_FD] = U32_ATTR,
	[SOFTESC_A_IFACE_VETH] = STRING_ATTR(IFNAMSIZ - 1),
	[SOFTESC_A_IFACE_OWN_QDISC] = FLAG_ATTR,
};

static const struct nla_policy profile_policy[] = {
	[SOFTESC_A_PROFILE_TYPE ... SOFTESC_A_PROFILE_MAX] = U32_ATTR,
};

static const struct nla_policy fmmu_policy[] = {
	[SOFTESC_A_FMMU_LOGICAL ... SOFTESC_A_FMMU_ENABLE] = U32_ATTR,
};

static const struct nla_policy sm_policy[] = {
	[SOFTESC_A_SM_START ... SOFTESC_A_SM_ENABLE] = U32_ATTR,
};

static const struct nla_policy port_policy[] = {
	[SOFTESC_A_PORT_LOOP] = U32_ATTR,
};

static const struct nla_policy quirk_policy[] = {
	[SOFTESC_A_QUIRK_KIND ... SOFTESC_A_QUIRK_VALUE] = U32_ATTR,
};

static const struct nla_policy fault_policy[] = {
	[SOFTESC_A_FAULT_KIND ... SOFTESC_A_FAULT_EVERY] = U32_ATTR,
	[SOFTESC_A_FAULT_VALUE] = { .type = NLA_S64 },
};

static const struct nla_policy segment_new_policy[] = {
	[SOFTESC_A_NAME] = STRING_ATTR(SOFTESC_NAME_MAX),
};

static const struct nla_policy segment_policy[] = {
	OF_SEGMENT,
};

static const struct nla_policy segment_start_policy[] = {
	OF_SEGMENT,
	[SOFTESC_A_HOOK] = U32_ATTR,
	[SOFTESC_A_BUSY_POLL] = FLAG_ATTR,
	[SOFTESC_A_PORT0] = NLA_POLICY_NESTED(iface_policy),
	[SOFTESC_A_PORT1] = NLA_POLICY_NESTED(iface_policy),
	[SOFTESC_A_EXCLUSIVE] = FLAG_ATTR,
};

static const struct nla_policy slave_new_policy[] = {
	OF_SEGMENT,
	[SOFTESC_A_COUNT] = U32_ATTR,
	[SOFTESC_A_PROFILE] = NLA_POLICY_NESTED(profile_policy),
	[SOFTESC_A_SII] = DATA_ATTR,
	[SOFTESC_A_SII_SIZE] = U32_ATTR,
	[SOFTESC_A_DELAY_NS] = U32_ATTR,
	[SOFTESC_A_PARENT] = U32_ATTR,
	[SOFTESC_A_PARENT_PORT] = U32_ATTR,
	[SOFTESC_A_LABEL] = STRING_ATTR(SOFTESC_LABEL_MAX),
	[SOFTESC_A_QUIRK] = NLA_POLICY_NESTED(quirk_policy),
};

#define SLAVE_POLICY(name, ...)					\
	static const struct nla_policy name[] = {		\
		OF_SEGMENT,					\
		[SOFTESC_A_POSITION] = U32_ATTR,		\
		__VA_ARGS__					\
	}

SLAVE_POLICY(slave_get_policy);
SLAVE_POLICY(bytes_get_policy,
	     [SOFTESC_A_ADDRESS] = U32_ATTR,
	     [SOFTESC_A_LENGTH] = U32_ATTR);
SLAVE_POLICY(mem_set_policy,
	     [SOFTESC_A_ADDRESS] = U32_ATTR,
	     [SOFTESC_A_DATA] = DATA_ATTR,
	     [SOFTESC_A_AS_PDI] = FLAG_ATTR);
SLAVE_POLICY(sii_set_policy,
	     [SOFTESC_A_ADDRESS] = U32_ATTR,
	     [SOFTESC_A_DATA] = DATA_ATTR,
	     [SOFTESC_A_RELOAD] = FLAG_ATTR);
SLAVE_POLICY(unit_get_policy,
	     [SOFTESC_A_INDEX] = U32_ATTR);
SLAVE_POLICY(fmmu_set_policy,
	     [SOFTESC_A_INDEX] = U32_ATTR,
	     [SOFTESC_A_FMMU] = NLA_POLICY_NESTED(fmmu_policy));
SLAVE_POLICY(sm_set_policy,
	     [SOFTESC_A_INDEX] = U32_ATTR,
	     [SOFTESC_A_SM] = NLA_POLICY_NESTED(sm_policy));
SLAVE_POLICY(port_set_policy,
	     [SOFTESC_A_INDEX] = U32_ATTR,
	     [SOFTESC_A_PORT] = NLA_POLICY_NESTED(port_policy));
SLAVE_POLICY(fault_set_policy,
	     [SOFTESC_A_FAULT] = NLA_POLICY_NESTED(fault_policy));

#define OP(command, handler, dump, rules, kinds, rights) {	\
	.cmd = SOFTESC_CMD_##command,				\
	.doit = softesc_nl_##handler,				\
	.start = softesc_nl_dump_start,				\
	.dumpit = (dump),					\
	.policy = rules##_policy,				\
	.maxattr = ARRAY_SIZE(rules##_policy) - 1,		\
	.internal_flags = (kinds),				\
	.flags = (rights),					\
}

#define ADMIN	GENL_UNS_ADMIN_PERM
#define ANYONE	0

const struct genl_ops softesc_nl_ops[SOFTESC_NR_OPS] = {
	OP(SEGMENT_NEW, segment_new, NULL, segment_new, 0, ADMIN),
	OP(SEGMENT_START, segment_start, NULL, segment_start, SOFTESC_DRAFT, ADMIN),
	OP(SEGMENT_DEL, segment_del, NULL, segment, SOFTESC_LIVE | SOFTESC_DRAFT, ADMIN),
	OP(SEGMENT_GET, segment_get, softesc_nl_segment_dump, segment, SOFTESC_LIVE, ANYONE),
	OP(SLAVE_NEW, slave_new, NULL, slave_new, SOFTESC_DRAFT, ADMIN),
	OP(SLAVE_GET, slave_get, softesc_nl_slave_dump, slave_get, SOFTESC_LIVE, ANYONE),
	OP(MEM_GET, mem_get, NULL, bytes_get, SOFTESC_LIVE, ADMIN),
	OP(MEM_SET, mem_set, NULL, mem_set, SOFTESC_LIVE, ADMIN),
	OP(SII_GET, sii_get, NULL, bytes_get, SOFTESC_LIVE, ADMIN),
	OP(SII_SET, sii_set, NULL, sii_set, SOFTESC_LIVE, ADMIN),
	OP(FMMU_GET, unit_get, softesc_nl_unit_dump, unit_get, SOFTESC_LIVE, ADMIN),
	OP(FMMU_SET, unit_set, NULL, fmmu_set, SOFTESC_LIVE, ADMIN),
	OP(SM_GET, unit_get, softesc_nl_unit_dump, unit_get, SOFTESC_LIVE, ADMIN),
	OP(SM_SET, unit_set, NULL, sm_set, SOFTESC_LIVE, ADMIN),
	OP(PORT_GET, unit_get, softesc_nl_unit_dump, unit_get, SOFTESC_LIVE, ADMIN),
	OP(PORT_SET, unit_set, NULL, port_set, SOFTESC_LIVE, ADMIN),
	{
		.cmd = SOFTESC_CMD_FAULT_GET,
		.start = softesc_nl_dump_start,
		.dumpit = softesc_nl_fault_dump,
		.policy = segment_policy,
		.maxattr = ARRAY_SIZE(segment_policy) - 1,
	},
	OP(FAULT_SET, fault_set, NULL, fault_set, SOFTESC_LIVE, ADMIN),
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Builds netlink messages and checks them against the driver's policies, as the kernel's
 * generic netlink does. The engine needs this to run the handlers in kernel/driver/shared.
 */
#include <stdarg.h>
#include <stdio.h>

#include "genl.h"

int genl_fail(struct netlink_ext_ack *extack, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(extack->text, sizeof(extack->text), format, args);
	va_end(args);
	extack->_msg = extack->text;
	return err;
}

const struct nlattr *nla_find_nested(const struct nlattr *nest, int type)
{
	const struct nlattr *attr;
	int rem;

	nla_for_each_nested(attr, nest, rem)
		if (nla_type(attr) == type)
			return attr;
	return NULL;
}

static bool fits(const struct nlattr *attr, const struct nla_policy *policy)
{
	size_t len = nla_len(attr);

	switch (policy->type) {
	case NLA_U32:
		return len == sizeof(u32);
	case NLA_U64:
	case NLA_S64:
		return len == sizeof(u64);
	case NLA_FLAG:
		return !len;
	case NLA_NUL_STRING:
		return memchr(nla_data(attr), 0, min_t(size_t, len, policy->len + 1));
	case NLA_BINARY:
		return len <= policy->len;
	default:
		return true;
	}
}

static int check(const struct nlattr *head, int len, struct nlattr **attrs, unsigned int maxattr,
		 const struct nla_policy *policies, struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rem, err;

	nla_for_each_attr(attr, head, len, rem) {
		const struct nla_policy *policy;
		u16 type = nla_type(attr);

		extack->bad_attr = attr;
		if (type > maxattr || policies[type].type == NLA_REJECT)
			return genl_fail(extack, -EINVAL, "attribute %u is not known here", type);
		policy = &policies[type];
		if (!policy->nested != !(attr->nla_type & NLA_F_NESTED))
			return genl_fail(extack, -EINVAL, "attribute %u is wrongly nested", type);
		if (!fits(attr, policy))
			return genl_fail(extack, -EINVAL, "attribute %u has a wrong length", type);
		/*
		 * The recursion follows only the policies' nesting, so a message cannot deepen
		 * it.
		 */
		err = policy->nested ? check(nla_data(attr), nla_len(attr), NULL, policy->len,
					     policy->nested, extack) : 0;
		if (err)
			return err;
		if (attrs)
			attrs[type] = (struct nlattr *)attr;
	}
	extack->bad_attr = NULL;
	return rem > 0 ? genl_fail(extack, -EINVAL, "bytes are left after the attributes") : 0;
}

int genlmsg_parse(const struct nlmsghdr *nlh, struct nlattr **attrs, unsigned int maxattr,
		  const struct nla_policy *policy, struct netlink_ext_ack *extack)
{
	return check(mnl_nlmsg_get_payload_offset(nlh, GENL_HDRLEN),
		     nlmsg_attrlen(nlh, GENL_HDRLEN), attrs, maxattr, policy, extack);
}

struct sk_buff *genlmsg_new(size_t payload, int flags)
{
	size_t capacity = NLMSG_HDRLEN + GENL_HDRLEN + NLMSG_ALIGN(payload);
	struct sk_buff *msg = malloc(sizeof(*msg) + capacity);

	if (msg)
		*msg = (struct sk_buff){ .capacity = capacity, .data = (u8 *)(msg + 1) };
	return msg;
}

void nlmsg_free(struct sk_buff *msg)
{
	free(msg);
}

static void *append(struct sk_buff *msg, size_t len)
{
	u8 *at = msg->data + msg->len;

	if (len > msg->capacity - msg->len)
		return NULL;
	msg->len += len;
	return memset(at, 0, len);
}

struct nlmsghdr *nlmsg_put(struct sk_buff *msg, u32 seq, u16 type, u32 payload, u16 flags)
{
	struct nlmsghdr *nlh = append(msg, NLMSG_SPACE(payload));

	if (nlh)
		*nlh = (struct nlmsghdr){
			.nlmsg_len = NLMSG_SPACE(payload),
			.nlmsg_type = type,
			.nlmsg_flags = flags,
			.nlmsg_seq = seq,
		};
	return nlh;
}

void *genlmsg_put(struct sk_buff *msg, u32 portid, u32 seq, const struct genl_family *family,
		  int flags, u8 cmd)
{
	struct nlmsghdr *nlh = nlmsg_put(msg, seq, family->id, GENL_HDRLEN, flags);
	struct genlmsghdr *genl;

	if (!nlh)
		return NULL;
	genl = mnl_nlmsg_get_payload(nlh);
	genl->cmd = cmd;
	genl->version = family->version;
	return nlh;
}

void nlmsg_end(struct sk_buff *msg, struct nlmsghdr *nlh)
{
	nlh->nlmsg_len = msg->data + msg->len - (u8 *)nlh;
}

void genlmsg_cancel(struct sk_buff *msg, void *hdr)
{
	if (hdr)
		msg->len = (u8 *)hdr - msg->data;
}

struct nlattr *nla_reserve(struct sk_buff *msg, int type, size_t len)
{
	struct nlattr *attr = append(msg, nla_total_size(len));

	if (attr)
		*attr = (struct nlattr){ .nla_len = NLA_HDRLEN + len, .nla_type = type };
	return attr;
}

int nla_put(struct sk_buff *msg, int type, size_t len, const void *data)
{
	struct nlattr *attr = nla_reserve(msg, type, len);

	if (!attr)
		return -EMSGSIZE;
	memcpy(nla_data(attr), data, len);
	return 0;
}

void nla_nest_end(struct sk_buff *msg, struct nlattr *nest)
{
	nest->nla_len = msg->data + msg->len - (u8 *)nest;
}

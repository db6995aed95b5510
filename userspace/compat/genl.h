/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The part of the kernel's generic netlink interface that the driver's handlers use. */
#ifndef _COMPAT_GENL_H
#define _COMPAT_GENL_H

#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/if.h>

#include "kernel.h"

/* libnl has functions of the same names, and its calls must not resolve to ours. */
#pragma GCC visibility push(hidden)

struct peer;

struct sk_buff {
	struct list_head queue;
	struct peer *peer;	/* of a request: who sent it */
	struct {
		u32 portid;	/* 0: a connection has only one peer */
	} cb;
	u32 len;
	u32 capacity;
	u8 *data;
};

struct netlink_ext_ack {
	const char *_msg;
	const struct nlattr *bad_attr;
	char text[128];
};

enum { NLA_REJECT, NLA_U32, NLA_U64, NLA_S64, NLA_FLAG, NLA_NUL_STRING, NLA_BINARY, NLA_NESTED };

struct nla_policy {
	u8 type;
	u16 len;		/* the most bytes, or the last nested attribute */
	const struct nla_policy *nested;
};

#define NLA_POLICY_NESTED(policy) \
	{ .type = NLA_NESTED, .len = ARRAY_SIZE(policy) - 1, .nested = (policy) }

struct genl_info {
	const struct nlmsghdr *nlhdr;
	const struct genlmsghdr *genlhdr;
	struct nlattr **attrs;
	struct netlink_ext_ack *extack;
	struct sk_buff *request;
	void *user_ptr[2];
};

struct netlink_callback {
	struct sk_buff *skb;
	const struct nlmsghdr *nlh;
	struct netlink_ext_ack *extack;
	struct genl_info *info;
	u32 min_dump_alloc;
	u8 ctx[48];
};

struct genl_ops {
	int (*doit)(struct sk_buff *skb, struct genl_info *info);
	int (*start)(struct netlink_callback *cb);
	int (*dumpit)(struct sk_buff *skb, struct netlink_callback *cb);
	const struct nla_policy *policy;
	unsigned int maxattr;
	u8 cmd;
	u8 internal_flags;
	u8 flags;
};

struct genl_family {
	u16 id;
	u8 version;
};

#define NETLINK_CB(skb)		((skb)->cb)
#define genl_info_dump(cb)	((cb)->info)

#define nla_for_each_attr(attr, head, len, rem)					\
	for ((attr) = (head), (rem) = (len); mnl_attr_ok(attr, rem);		\
	     (rem) -= NLA_ALIGN((attr)->nla_len), (attr) = mnl_attr_next(attr))
#define nla_for_each_nested(attr, nest, rem) \
	nla_for_each_attr(attr, nla_data(nest), nla_len(nest), rem)
#define nlmsg_for_each_attr(attr, nlh, hdrlen, rem)				\
	nla_for_each_attr(attr, mnl_nlmsg_get_payload_offset(nlh, hdrlen),	\
			  nlmsg_attrlen(nlh, hdrlen), rem)

#define nlmsg_data(nlh)		mnl_nlmsg_get_payload(nlh)
#define nla_data(attr)		mnl_attr_get_payload(attr)
#define nla_len(attr)		mnl_attr_get_payload_len(attr)
#define nla_type(attr)		mnl_attr_get_type(attr)
#define nla_get_u32(attr)	mnl_attr_get_u32(attr)
#define nla_get_u64(attr)	mnl_attr_get_u64(attr)
#define nla_get_s64(attr)	((s64)mnl_attr_get_u64(attr))

static inline int nlmsg_attrlen(const struct nlmsghdr *nlh, int hdrlen)
{
	return (int)mnl_nlmsg_get_payload_len(nlh) - hdrlen;
}

static inline size_t nla_total_size(size_t len)
{
	return NLA_HDRLEN + ALIGN(len, NLA_ALIGNTO);
}

const struct nlattr *nla_find_nested(const struct nlattr *nest, int type);
/* Parses strictly, as the kernel does. @attrs has room for @maxattr + 1 entries. */
int genlmsg_parse(const struct nlmsghdr *nlh, struct nlattr **attrs, unsigned int maxattr,
		  const struct nla_policy *policy, struct netlink_ext_ack *extack);

struct sk_buff *genlmsg_new(size_t payload, int flags);
void nlmsg_free(struct sk_buff *msg);
/* These two return NULL if there is no room. */
struct nlmsghdr *nlmsg_put(struct sk_buff *msg, u32 seq, u16 type, u32 payload, u16 flags);
void *genlmsg_put(struct sk_buff *msg, u32 portid, u32 seq, const struct genl_family *family,
		  int flags, u8 cmd);
void nlmsg_end(struct sk_buff *msg, struct nlmsghdr *nlh);
void genlmsg_cancel(struct sk_buff *msg, void *hdr);
/* Consumes @msg. */
int genlmsg_reply(struct sk_buff *msg, struct genl_info *info);

static inline void genlmsg_end(struct sk_buff *msg, void *hdr)
{
	nlmsg_end(msg, hdr);
}

static inline void *genlmsg_put_reply(struct sk_buff *msg, struct genl_info *info,
				      const struct genl_family *family, int flags, u8 cmd)
{
	return genlmsg_put(msg, 0, info->nlhdr->nlmsg_seq, family, flags, cmd);
}

struct nlattr *nla_reserve(struct sk_buff *msg, int type, size_t len);
int nla_put(struct sk_buff *msg, int type, size_t len, const void *data);
void nla_nest_end(struct sk_buff *msg, struct nlattr *nest);

static inline struct nlattr *nla_nest_start(struct sk_buff *msg, int type)
{
	return nla_reserve(msg, type | NLA_F_NESTED, 0);
}

static inline int nla_put_flag(struct sk_buff *msg, int type)
{
	return nla_put(msg, type, 0, "");
}

static inline int nla_put_u32(struct sk_buff *msg, int type, u32 value)
{
	return nla_put(msg, type, sizeof(value), &value);
}

static inline int nla_put_u64_64bit(struct sk_buff *msg, int type, u64 value, int pad)
{
	return nla_put(msg, type, sizeof(value), &value);
}

#define nla_put_s32	nla_put_u32
#define nla_put_s64	nla_put_u64_64bit

static inline int nla_put_string(struct sk_buff *msg, int type, const char *text)
{
	return nla_put(msg, type, strlen(text) + 1, text);
}

/* Sets the message in @extack, and returns @err. */
int genl_fail(struct netlink_ext_ack *extack, int err, const char *format, ...) __printf(3, 4);

#define softesc_blame_slave(extack, position, reason) \
	genl_fail(extack, 0, "slave %u: %s", position, reason)

#pragma GCC visibility pop

#endif /* _COMPAT_GENL_H */

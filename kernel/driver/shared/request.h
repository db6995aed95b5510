/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Has helpers that read and refuse netlink requests. Both modules and the engine use them. */
#ifndef _SOFTESC_REQUEST_H
#define _SOFTESC_REQUEST_H

#include <linux/softesc_netlink.h>

#ifdef __KERNEL__
#include "driver/compat.h"
#else
#include "compat/genl.h"
#endif

/**
 * softesc_refuse() - record why a request fails
 * @extack: receives the cause; may be NULL
 * @attr: the attribute at fault, or NULL
 * @err: a negative errno
 * @message: the cause, which must be a constant string
 *
 * Return: @err.
 */
static inline int softesc_refuse(struct netlink_ext_ack *extack,
				 const struct nlattr *attr, int err,
				 const char *message)
{
	if (extack) {
		extack->_msg = message;
		extack->bad_attr = attr;
	}
	return err;
}

/* Refuses a request with -ENOMEM. */
static inline int softesc_no_memory(struct netlink_ext_ack *extack)
{
	return softesc_refuse(extack, NULL, -ENOMEM, "out of memory");
}

/* Returns the value of an optional attribute, or @fallback if @attr is NULL. */
static inline u32 softesc_u32_or(const struct nlattr *attr, u32 fallback)
{
	return attr ? nla_get_u32(attr) : fallback;
}

/* Returns the value of attribute @type in @nest, or 0 if @nest lacks it. */
static inline u32 softesc_nested_u32(const struct nlattr *nest, int type)
{
	return softesc_u32_or(nla_find_nested(nest, type), 0);
}

static inline bool softesc_is_name_char(char c, bool first)
{
	if ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
	    (c >= '0' && c <= '9') || c == '_')
		return true;
	return !first && (c == '-' || c == '.');
}

/**
 * softesc_nl_check_name() - check the characters of a segment's or device's name
 * @name: the string attribute
 * @extack: receives the cause of a failure
 *
 * Return: 0 or -EINVAL.
 */
static inline int softesc_nl_check_name(const struct nlattr *name, struct netlink_ext_ack *extack)
{
	const char *text = nla_data(name);
	size_t i;

	if (!softesc_is_name_char(text[0], true))
		return softesc_refuse(extack, name, -EINVAL,
				      "a name begins with a letter, a digit or '_'");
	for (i = 1; text[i]; i++)
		if (!softesc_is_name_char(text[i], false))
			return softesc_refuse(extack, name, -EINVAL,
					      "a name has only letters, digits, '_', '-' and '.'");
	return 0;
}

/**
 * softesc_nl_check_port() - check that a port names its interface in exactly one way
 * @nest: the port's nested attribute
 * @index: the ifindex in @nest, or NULL
 * @name: the interface name in @nest, or NULL
 * @extack: receives the cause of a failure
 *
 * Return: 0 or -EINVAL.
 */
static inline int softesc_nl_check_port(const struct nlattr *nest, const struct nlattr *index,
					const struct nlattr *name, struct netlink_ext_ack *extack)
{
	if (!index == !name)
		return softesc_refuse(extack, nest, -EINVAL,
				      "a port needs either an ifindex or an ifname");
	return 0;
}

#endif /* _SOFTESC_REQUEST_H */

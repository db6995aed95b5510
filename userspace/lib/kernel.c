// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reaches a kernel module through generic netlink, and a segment through its device node. */

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>
#include <linux/genetlink.h>

#include "internal.h"

/* Enough for a state change in each of a few thousand slaves. */
#define EVENT_QUEUE_BYTES	(4 << 20)

static int join_group(int fd, const struct nlattr *groups)
{
	const struct nlattr *group;
	struct sesc_attrs attrs;
	const char *name;

	sesc_enlarge_queue(fd, EVENT_QUEUE_BYTES);

	mnl_attr_for_each_nested(group, groups) {
		sesc_parse_nest(group, &attrs);
		name = sesc_string(&attrs, CTRL_ATTR_MCAST_GRP_NAME);
		if (!name || strcmp(name, SOFTESC_MCGRP_MONITOR))
			continue;
		if (sesc_set_option(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP,
				    sesc_u32(&attrs, CTRL_ATTR_MCAST_GRP_ID)))
			return sesc_fail_errno("cannot listen for events");
		return 0;
	}
	return sesc_fail(-EPROTO, "the module has no group for events");
}

/* Asking for a family makes the kernel try modprobe. */
static int find_family(struct sesc_channel *chan, bool events, struct sesc_reply *reply)
{
	const char *name = chan->protocol->name;
	struct sesc_attrs attrs;
	int err;

	mnl_attr_put_strz(sesc_request(chan, CTRL_CMD_GETFAMILY, 0), CTRL_ATTR_FAMILY_NAME, name);
	err = sesc_talk(chan, reply);
	if (err == -ENODEV)
		return sesc_fail(-EOPNOTSUPP,
				 "the %s module is not loaded, and modprobe cannot load it", name);
	if (err)
		return err;

	sesc_parse(sesc_next(reply, NULL), &attrs);
	if (!attrs.of[CTRL_ATTR_FAMILY_ID] || !attrs.of[CTRL_ATTR_MCAST_GROUPS])
		return sesc_fail(-EPROTO, "the kernel did not describe the %s family", name);
	chan->family = mnl_attr_get_u16(attrs.of[CTRL_ATTR_FAMILY_ID]);
	return events ? join_group(chan->fd, attrs.of[CTRL_ATTR_MCAST_GROUPS]) : 0;
}

/**
 * sesc_module_connect() - open a channel to a kernel module
 * @chan: gets the channel
 * @protocol: the module's generic netlink family
 * @events: whether to join the family's multicast group
 *
 * Return: 0, -EOPNOTSUPP if there is no such module, or another -errno.
 */
int sesc_module_connect(struct sesc_channel *chan, const struct sesc_protocol *protocol,
			bool events)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	struct sesc_reply reply = {};
	int err;

	if (fd < 0 && (errno == EPROTONOSUPPORT || errno == EAFNOSUPPORT))
		return sesc_fail(-EOPNOTSUPP, "there is no generic netlink, and so no module");
	if (fd < 0)
		return sesc_fail_errno("cannot open a netlink socket");
	err = sesc_channel_init(chan, fd, GENL_ID_CTRL);
	if (err)
		return err;
	chan->protocol = protocol;

	if (sesc_set_option(fd, SOL_NETLINK, NETLINK_EXT_ACK, 1) ||
	    sesc_set_option(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1))
		err = sesc_fail_errno("cannot ask netlink for its reasons");
	else
		err = find_family(chan, events, &reply);
	free(reply.buf);
	if (err)
		sesc_channel_close(chan);
	return err;
}

static int call_ioctl(struct softesc_pdi *pdi, unsigned long request, void *arg)
{
	return TEMP_FAILURE_RETRY(ioctl(pdi->fd, request, arg)) ? -errno : 0;
}

int sesc_kernel_open_pdi(struct softesc_pdi *pdi, const char *path)
{
	pdi->call = call_ioctl;
	pdi->fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);
	return pdi->fd < 0 ? sesc_fail_errno(path) : 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Runs the cycle in the kernel module, whose device lasts as long as our netlink socket. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "lib/internal.h"
#include "priv.h"
#include "type22/rtfl/cycle_fields.h"

_Static_assert((int)SOFTESC_T22_A_STATS_MAX <= (int)SOFTESC_A_MAX, "struct sesc_attrs has room");

struct kernel_link {
	struct t22_link link;
	struct sesc_channel chan;
	struct sesc_reply reply;
	u32 id;
	u64 serial;
	int claims[T22_PORTS];
};

static const struct sesc_protocol protocol = {
	SOFTESC_T22_FAMILY_NAME, SOFTESC_T22_FAMILY_VERSION
};

static struct kernel_link *kernel_of(struct t22_link *link)
{
	return container_of(link, struct kernel_link, link);
}

/* Passes on the library's words for @err. */
static int explain(struct problem *why, int err)
{
	return err ? fail(why, err, "%s", softesc_error()) : 0;
}

static struct nlmsghdr *request(struct kernel_link *kernel, u8 cmd)
{
	struct nlmsghdr *nlh = sesc_request(&kernel->chan, cmd, 0);

	mnl_attr_put_u32(nlh, SOFTESC_T22_A_ID, kernel->id);
	mnl_attr_put_u64(nlh, SOFTESC_T22_A_SERIAL, kernel->serial);
	return nlh;
}

static int kernel_command(struct t22_link *link, const struct softesc_t22_record *record, u32 len)
{
	return TEMP_FAILURE_RETRY(write(link->fd, record, len)) < 0 ? -errno : 0;
}

static int kernel_read(struct t22_link *link, void *buf, u32 size)
{
	ssize_t len = TEMP_FAILURE_RETRY(read(link->fd, buf, size));

	if (len >= 0)
		return (int)len;
	return errno == EAGAIN ? 0 : -errno;
}

void t22_put_cycle(struct nlmsghdr *nlh, const struct t22_cycle_conf *conf)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, SOFTESC_T22_A_CYCLE);

	t22_for_each_cycle_field(type)
		mnl_attr_put(nlh, type, t22_cycle_fields[type].size,
			     (const u8 *)conf + t22_cycle_fields[type].offset);
	mnl_attr_nest_end(nlh, nest);
}

static int kernel_run(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why)
{
	struct kernel_link *kernel = kernel_of(link);

	if (conf)
		t22_put_cycle(request(kernel, SOFTESC_T22_CMD_DEVICE_RUN), conf);
	else
		request(kernel, SOFTESC_T22_CMD_DEVICE_STOP);
	return explain(why, sesc_talk(&kernel->chan, NULL));
}

/* A port that has gone keeps its name, since the device still has that side. */
static void take_state(struct t22_link *link, const struct sesc_attrs *attrs)
{
	struct sesc_attrs nest;
	const char *name;
	int i;

	for (i = 0; i < T22_PORTS; i++) {
		sesc_parse_nest(attrs->of[SOFTESC_T22_A_PORT0 + i], &nest);
		name = sesc_string(&nest, SOFTESC_T22_A_IFACE_IFNAME);
		if (name)
			strscpy(link->ports[i].name, name, IFNAMSIZ);
		link->ports[i].carrier = nest.of[SOFTESC_T22_A_IFACE_CARRIER];
	}
	sesc_parse_nest(attrs->of[SOFTESC_T22_A_STATS], &nest);
	for (i = 0; i < __SOFTESC_T22_COUNTERS; i++)
		link->counters[i] = sesc_u64(&nest, SOFTESC_T22_A_STATS_FRAMES + i);
}

/* It fails once the device has gone, which a read then tells. */
static void kernel_refresh(struct t22_link *link)
{
	struct kernel_link *kernel = kernel_of(link);
	struct sesc_attrs attrs;

	request(kernel, SOFTESC_T22_CMD_DEVICE_GET);
	if (sesc_talk(&kernel->chan, &kernel->reply))
		return;
	sesc_parse(sesc_next(&kernel->reply, NULL), &attrs);
	take_state(link, &attrs);
}

static void kernel_close(struct t22_link *link)
{
	struct kernel_link *kernel = kernel_of(link);

	/* A child may still have the socket. */
	if (kernel->serial) {
		request(kernel, SOFTESC_T22_CMD_DEVICE_DEL);
		sesc_talk(&kernel->chan, NULL);
	}
	if (link->fd >= 0)
		close(link->fd);
	for (int i = 0; i < T22_PORTS; i++)
		if (kernel->claims[i] >= 0)
			close(kernel->claims[i]);
	sesc_channel_close(&kernel->chan);
	free(kernel->reply.buf);
	free(kernel);
}

static const struct t22_link_ops kernel_ops = {
	.hook = "rx",
	.command = kernel_command,
	.read = kernel_read,
	.run = kernel_run,
	.refresh = kernel_refresh,
	.close = kernel_close,
};

/* A container's /dev may lack the node, or have a stale one that means another driver. */
static int open_node(struct kernel_link *kernel, u32 major)
{
	struct stat node;
	char path[64];

	snprintf(path, sizeof(path), "/dev/" SOFTESC_T22_NODE_PREFIX "%u", kernel->id);
	if (stat(path, &node))
		return sesc_fail_errno(path);
	if (!S_ISCHR(node.st_mode) || node.st_rdev != makedev(major, kernel->id))
		return sesc_fail(-ENXIO, "%s is not the module's node", path);
	kernel->link.fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	return kernel->link.fd < 0 ? sesc_fail_errno(path) : 0;
}

static int make_device(struct kernel_link *kernel, const struct t22_link_conf *conf,
		       const struct sesc_link *ifaces)
{
	struct nlmsghdr *nlh = sesc_request(&kernel->chan, SOFTESC_T22_CMD_DEVICE_NEW, 0);
	const struct nlattr *mac;
	struct sesc_attrs attrs;
	struct nlattr *nest;
	int i, err;

	if (conf->name)
		mnl_attr_put_strz(nlh, SOFTESC_T22_A_NAME, conf->name);
	if (conf->root)
		mnl_attr_put(nlh, SOFTESC_T22_A_ROOT, 0, "");
	for (i = 0; i < T22_PORTS && conf->ports[i]; i++) {
		nest = mnl_attr_nest_start(nlh, SOFTESC_T22_A_PORT0 + i);
		mnl_attr_put_u32(nlh, SOFTESC_T22_A_IFACE_IFINDEX, ifaces[i].ifindex);
		mnl_attr_nest_end(nlh, nest);
	}
	err = sesc_talk(&kernel->chan, &kernel->reply);
	if (err)
		return err;

	sesc_parse(sesc_next(&kernel->reply, NULL), &attrs);
	kernel->id = sesc_u32(&attrs, SOFTESC_T22_A_ID);
	kernel->serial = sesc_u64(&attrs, SOFTESC_T22_A_SERIAL);
	mac = attrs.of[SOFTESC_T22_A_MAC];
	if (!mac || mnl_attr_get_payload_len(mac) != ETH_ALEN)
		return sesc_fail(-EPROTO, "the module did not describe the device");
	memcpy(kernel->link.mac, mnl_attr_get_payload(mac), ETH_ALEN);
	return open_node(kernel, sesc_u32(&attrs, SOFTESC_T22_A_MAJOR));
}

/* The module cannot see a process on packet sockets, so the claim keeps the two apart. */
static int take_port(struct kernel_link *kernel, int index, struct sesc_link *iface)
{
	kernel->claims[index] = t22_link_claim(iface->ifindex);
	if (kernel->claims[index] < 0)
		return kernel->claims[index];
	return sesc_link_raise(iface) ?: sesc_link_settle(iface);
}

static int start(struct kernel_link *kernel, const struct t22_link_conf *conf, struct problem *why)
{
	struct sesc_link ifaces[T22_PORTS] = {};
	int i, err = sesc_module_connect(&kernel->chan, &protocol, false);

	for (i = 0; i < T22_PORTS && conf->ports[i] && !err; i++)
		err = sesc_link_find(&ifaces[i], conf->ports[i]);
	err = err ?: make_device(kernel, conf, ifaces);
	for (i = 0; i < T22_PORTS && conf->ports[i] && !err; i++)
		err = take_port(kernel, i, &ifaces[i]);
	err = explain(why, err);
	for (i = 0; i < T22_PORTS; i++) {
		if (err)
			sesc_link_undo(&ifaces[i]);
		sesc_link_close(&ifaces[i]);
	}
	return err;
}

int t22_link_open_kernel(struct t22_link **link, const struct t22_link_conf *conf,
			 struct problem *why)
{
	struct kernel_link *kernel = calloc(1, sizeof(*kernel));
	int err;

	if (!kernel)
		return fail_memory(why);
	kernel->link.ops = &kernel_ops;
	kernel->link.fd = -1;
	kernel->claims[0] = -1;
	kernel->claims[1] = -1;
	err = start(kernel, conf, why);
	if (err) {
		kernel_close(&kernel->link);
		return err;
	}
	kernel_refresh(&kernel->link);
	*link = &kernel->link;
	return 0;
}

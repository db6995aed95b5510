// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Creates a fieldbus's sysfs class and character devices, and the node in /dev for each member. */

#include <linux/fs.h>

#include "bus.h"

/* Like /sys/class/net, a class shows the namespace in which sysfs was mounted. */
static softesc_ns_tag_t node_namespace(SOFTESC_NAMESPACE_CONST struct device *dev)
{
	const struct softesc_member *member = dev_get_drvdata(dev);

	return softesc_ns_tag(member->net);
}

static char *node_owner(SOFTESC_DEVNODE_CONST struct device *dev, umode_t *mode, kuid_t *uid,
			kgid_t *gid)
{
	const struct softesc_member *member = dev_get_drvdata(dev);

	if (uid)
		*uid = member->uid;
	return NULL;
}

static void node_release(struct device *dev)
{
	kfree(dev);
}

static const struct device_type node_type = {
	.devnode = node_owner,
	.release = node_release,
};

/**
 * softesc_node_add() - create a member's node in /dev and its folder in sysfs
 * @member: a registered member
 *
 * Return: 0 or a negative errno.
 */
int softesc_node_add(struct softesc_member *member)
{
	struct device *dev = kzalloc(sizeof(*dev), GFP_KERNEL_ACCOUNT);
	struct softesc_bus *bus = member->bus;
	int err;

	if (!dev)
		return -ENOMEM;
	device_initialize(dev);
	dev->class = &bus->class;
	dev->type = &node_type;
	dev->devt = MKDEV(bus->major, member->id);
	dev_set_drvdata(dev, member);
	err = dev_set_name(dev, "%s%u", bus->prefix, member->id) ?: device_add(dev);
	if (err)
		put_device(dev);
	else
		member->device = dev;
	return err;
}
EXPORT_SYMBOL_SOFTESC(softesc_node_add);

/**
 * softesc_node_del() - undo softesc_node_add()
 * @member: the member
 *
 * This waits for readers of the member's sysfs files, so a reader needs no reference to the
 * member. A reader must not take RTNL, which callers of this function hold.
 */
void softesc_node_del(struct softesc_member *member)
{
	device_unregister(member->device);
}
EXPORT_SYMBOL_SOFTESC(softesc_node_del);

/**
 * softesc_node_open() - find the member behind a node that is being opened
 * @bus: the fieldbus
 * @file: the file that is being opened
 * @is_live: says whether a member is ready to be opened
 *
 * Context: Takes the bus's lock.
 * Return: a reference to the member, or an ERR_PTR: -ENODEV if there is no live member,
 *	-EACCES if the opener's user namespace does not contain the member's.
 */
struct softesc_member *softesc_node_open(struct softesc_bus *bus, const struct file *file,
					 bool (*is_live)(struct softesc_member *member))
{
	u32 id = iminor(file_inode(file));
	struct softesc_member *member = softesc_bus_next(bus, id);
	int err;

	if (!member)
		return ERR_PTR(-ENODEV);
	if (member->id != id || !is_live(member))
		err = -ENODEV;
	else if (!softesc_userns_may_open(member, file))
		err = -EACCES;
	else
		return member;
	softesc_member_put(member);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_SOFTESC(softesc_node_open);

int softesc_nodes_init(struct softesc_bus *bus)
{
	int err;

	bus->major = __register_chrdev(0, 0, SOFTESC_MAX_MEMBERS, bus->class.name, bus->fops);
	if (bus->major < 0)
		return bus->major;
	bus->class.ns_type = &net_ns_type_operations;
	bus->class.namespace = node_namespace;
	err = class_register(&bus->class);
	if (err)
		__unregister_chrdev(bus->major, 0, SOFTESC_MAX_MEMBERS, bus->class.name);
	return err;
}

void softesc_nodes_exit(struct softesc_bus *bus)
{
	class_unregister(&bus->class);
	__unregister_chrdev(bus->major, 0, SOFTESC_MAX_MEMBERS, bus->class.name);
}

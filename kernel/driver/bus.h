/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares what any fieldbus needs from Linux: a registry of its members, their device nodes,
 * and the binding of host interfaces. A member is what a user creates on a bus: an EtherCAT
 * segment or a Type 22 device. softesc.ko exports these functions to softesc_type22.ko, in the
 * symbol namespace SOFTESC.
 */
#ifndef _SOFTESC_BUS_H
#define _SOFTESC_BUS_H

#include <linux/device.h>
#include <linux/hashtable.h>
#include <linux/idr.h>
#include <linux/if_vlan.h>
#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <linux/rtnetlink.h>

#include "driver/shared/request.h"

#define SOFTESC_MAX_MEMBERS	(MINORMASK + 1)

/**
 * struct softesc_member - a segment or a device in a bus's registry
 * @bus: the fieldbus that it belongs to
 * @ref: held by the registry, by requests and by open files
 * @net: its network namespace. No reference is held, but the pointer is valid until the member
 *	has ended: an owner socket keeps the namespace alive, and a member without an owner
 *	ends when the dying namespace unregisters its ports.
 * @user_ns: the user namespace of @net; a reference is held
 * @owner: the netlink socket whose closing ends the member, or NULL; under the bus's lock
 * @device: its device in sysfs and /dev
 * @uid: the owner of the node in /dev; root unless the bus changes it
 * @id: the minor number of its node
 * @serial: identifies the member; unlike @id, it is never reused
 * @name: unique in its bus and network namespace
 */
struct softesc_member {
	struct softesc_bus *bus;
	struct kref ref;
	struct net *net;
	struct user_namespace *user_ns;
	struct sock *owner;
	struct device *device;
	kuid_t uid;
	u32 id;
	u64 serial;
	char name[SOFTESC_NAME_MAX + 1];
};

/**
 * struct softesc_bus - a fieldbus, which fills in the fields up to and including @class
 * @prefix: followed by the id, this is a node's name and a member's default name
 * @fops: the file operations of the nodes
 * @family: the bus's netlink interface
 * @del: ends a member, or waits until another caller has ended it
 * @free: frees a member after its last reference
 * @name_taken: the error text for a name that is in use
 * @over_quota: the error text for exceeding max_user_segments
 * @no_room: the error text for running out of ids
 * @class: the sysfs class, with its name and attribute groups. A device's drvdata is its member.
 * @lock: guards @members, @last_serial, @closed and each member's owner. It nests inside RTNL.
 * @members: the registered members, by id
 * @last_serial: the serial of the newest member
 * @closed: the module is unloading, so no more members can be registered
 * @major: the major number of the nodes
 * @sockets: is notified when a netlink socket closes, to end the members that it owned
 */
struct softesc_bus {
	const char *prefix;
	const struct file_operations *fops;
	struct genl_family *family;
	void (*del)(struct softesc_member *member);
	void (*free)(struct softesc_member *member);
	const char *name_taken;
	const char *over_quota;
	const char *no_room;
	struct class class;

	struct mutex lock;	/* guards the registry; see above */
	struct idr members;
	u64 last_serial;
	bool closed;
	int major;
	struct notifier_block sockets;
};

/* The attributes that name a member in a request. Any may be NULL, but not both @id and @name. */
struct softesc_selector {
	const struct nlattr *id;
	const struct nlattr *name;
	const struct nlattr *serial;
};

/* bus.c */

int softesc_bus_register(struct softesc_bus *bus);
void softesc_bus_unregister(struct softesc_bus *bus);
/* Returns a reference to the member with the lowest id that is at least @id, or NULL. */
struct softesc_member *softesc_bus_next(struct softesc_bus *bus, u32 id);
struct softesc_member *softesc_bus_find(struct softesc_bus *bus, const struct sk_buff *request,
					const struct softesc_selector *selector);
int softesc_bus_dump(struct softesc_bus *bus, struct sk_buff *skb, struct netlink_callback *cb,
		     int (*put)(struct sk_buff *skb, struct netlink_callback *cb,
				struct softesc_member *member));

void softesc_member_init(struct softesc_member *member, struct softesc_bus *bus, struct net *net);
void softesc_member_put(struct softesc_member *member);
int softesc_member_register(struct softesc_member *member, const char *name, struct sock *owner,
			    struct netlink_ext_ack *extack);
/* Makes the member independent of the socket that created it. */
void softesc_member_drop_owner(struct softesc_member *member);
void softesc_member_unregister(struct softesc_member *member);
bool softesc_member_is_owned_by(struct softesc_member *member, const struct sk_buff *request);

/* bus_userns.c */

/*
 * Checks the quota for a new @member, under the bus's lock. Returns the exclusive upper limit
 * of the ids that @member may take, or -EDQUOT.
 */
int softesc_userns_admit(const struct softesc_member *member, struct netlink_ext_ack *extack);
/* Whether the opener is in the member's user namespace, or in one that contains it. */
bool softesc_userns_may_open(const struct softesc_member *member, const struct file *file);

/* bus_node.c */

int softesc_nodes_init(struct softesc_bus *bus);
void softesc_nodes_exit(struct softesc_bus *bus);
int softesc_node_add(struct softesc_member *member);
void softesc_node_del(struct softesc_member *member);
struct softesc_member *softesc_node_open(struct softesc_bus *bus, const struct file *file,
					 bool (*is_live)(struct softesc_member *member));

/* bus_port.c */

struct softesc_binding;

/**
 * struct softesc_binding_ops - how a bus uses host interfaces
 * @receive: the rx handler; its rx_handler_data is the binding
 * @changed: called under RTNL when the interface's name, carrier or offloads, or the offloads
 *	of its veth peer, may have changed
 * @lost: called under RTNL when the interface is being deleted or is leaving the namespace. It
 *	must unbind the interface.
 * @taken: the error text when another bus asks for an interface that this bus has bound
 * @taken_here: the error text when this bus asks for such an interface again
 */
struct softesc_binding_ops {
	rx_handler_func_t *receive;
	void (*changed)(struct softesc_binding *binding);
	void (*lost)(struct softesc_binding *binding);
	const char *taken;
	const char *taken_here;
};

/**
 * struct softesc_binding - a host interface that is bound as a member's port
 * @node: the entry in softesc_bindings
 * @dev: the interface, or NULL unless bound. It is written under RTNL, and frames read it
 *	under RCU. It needs no reference, because the interface is unbound when it
 *	unregisters.
 * @hook: enum softesc_hook. Only EtherCAT uses hooks other than rx.
 * @index: the port's number in its member
 * @ops: the bus's callbacks
 */
struct softesc_binding {
	struct hlist_node node;
	struct net_device *dev;
	u32 hook;
	u32 index;
	const struct softesc_binding_ops *ops;
};

/* Every binding of every bus, by its device. Changed under RTNL, read under RCU. */
extern DECLARE_HASHTABLE(softesc_bindings, 8);

static inline struct softesc_binding *softesc_binding_of(const struct net_device *dev)
{
	struct softesc_binding *binding;

	hash_for_each_possible_rcu(softesc_bindings, binding, node, (unsigned long)dev,
				   rcu_read_lock_bh_held() || lockdep_rtnl_is_held())
		if (likely(READ_ONCE(binding->dev) == dev))
			return binding;
	return NULL;
}

/**
 * softesc_has_carrier() - check whether an interface can pass frames
 * @dev: the interface
 *
 * Return: true if @dev is up and has a carrier.
 */
static inline bool softesc_has_carrier(const struct net_device *dev)
{
	return netif_running(dev) && netif_carrier_ok(dev);
}

struct net_device *softesc_iface_find(struct genl_info *info, const struct nlattr *index,
				      const struct nlattr *name);
int softesc_iface_check(struct net_device *dev, const struct softesc_binding_ops *ops, u32 hook,
			struct netlink_ext_ack *extack);
int softesc_iface_check_pair(const struct net_device *a, const struct net_device *b,
			     struct netlink_ext_ack *extack);
/* Returns the other end of a veth, or NULL. The caller holds RTNL, which keeps the result valid. */
struct net_device *softesc_iface_peer(struct net_device *dev);
int softesc_bind(struct softesc_binding *binding, struct net_device *dev,
		 struct netlink_ext_ack *extack);
void softesc_unbind(struct softesc_binding *binding);

int softesc_bindings_init(void);
void softesc_bindings_exit(void);

struct sk_buff *softesc_skb_make_private(struct sk_buff *skb);

/**
 * softesc_transmit() - pad a frame with zeros to the minimum length, and send it
 * @skb: the frame, from its Ethernet header on; this call consumes it
 * @dev: the interface to send on
 *
 * Return: true if @dev has accepted the frame.
 */
static inline bool softesc_transmit(struct sk_buff *skb, struct net_device *dev)
{
	int ret;

	/* A VLAN tag that is kept outside the data counts towards the length on the wire. */
	if (unlikely(skb->len < ETH_ZLEN) &&
	    skb_put_padto(skb, ETH_ZLEN - (skb_vlan_tag_present(skb) ? VLAN_HLEN : 0)))
		return false;
	skb->dev = dev;
	skb_clear_tstamp(skb);
	ret = dev_queue_xmit(skb);
	return !net_xmit_eval(ret);
}

#endif /* _SOFTESC_BUS_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * What a fieldbus needs of Linux, whichever it is: a registry of its members,
 * their nodes, and host interfaces. softesc.ko exports this to other modules,
 * in the symbol namespace SOFTESC.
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
 * struct softesc_member - what a user makes of a bus: a segment, say
 * @bus: its kind
 * @ref: held by the registry, by requests and by open files
 * @net: valid until the member has ended: its owner pins it, and its death
 *	unregisters the ports of one without an owner
 * @user_ns: that of @net, held for as long as the member is
 * @owner: the netlink socket with which it ends, under the bus's lock
 * @device: in sysfs and /dev
 * @uid: to whom the node in /dev belongs; at first root
 * @id: the minor of its node
 * @serial: never used again
 * @name: unique in its bus and namespace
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
 * struct softesc_bus - a fieldbus, which fills in the fields up to @class
 * @prefix: with the id, the name of a node and the default name of a member
 * @fops: of the nodes
 * @family: its netlink interface
 * @del: ends a member, or waits until another has
 * @free: after the last reference
 * @name_taken: a refusal, like the next two
 * @over_quota: see max_user_segments
 * @no_room: for another id
 * @class: its name and its devices' groups; their data is the member
 * @lock: guards the next three, and each member's owner. It is inside RTNL.
 * @members: by id
 * @last_serial: of a member
 * @closed: no more members can be made
 * @major: of the nodes
 * @sockets: hears when an owner is closed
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

	struct mutex lock;	/* as above */
	struct idr members;
	u64 last_serial;
	bool closed;
	int major;
	struct notifier_block sockets;
};

/* Attributes that name a member. One of the first two is there; the rest may be NULL. */
struct softesc_selector {
	const struct nlattr *id;
	const struct nlattr *name;
	const struct nlattr *serial;
};

/* bus.c. Those that return a member return a reference to it, or NULL. */

int softesc_bus_register(struct softesc_bus *bus);
/* Ends every member first. */
void softesc_bus_unregister(struct softesc_bus *bus);
/* The one with the lowest id from @id up. */
struct softesc_member *softesc_bus_next(struct softesc_bus *bus, u32 id);
/* In the namespace of @request. */
struct softesc_member *softesc_bus_find(struct softesc_bus *bus, const struct sk_buff *request,
					const struct softesc_selector *selector);
/* Calls @put for each member in the namespace of the dump, until one does not fit. */
int softesc_bus_dump(struct softesc_bus *bus, struct sk_buff *skb, struct netlink_callback *cb,
		     int (*put)(struct sk_buff *skb, struct netlink_callback *cb,
				struct softesc_member *member));

/* Gives the caller the first reference. */
void softesc_member_init(struct softesc_member *member, struct softesc_bus *bus, struct net *net);
void softesc_member_put(struct softesc_member *member);
/* @name and @owner may be NULL. */
int softesc_member_register(struct softesc_member *member, const char *name, struct sock *owner,
			    struct netlink_ext_ack *extack);
/* From now on it outlives its socket. */
void softesc_member_drop_owner(struct softesc_member *member);
/* It may be freed. */
void softesc_member_unregister(struct softesc_member *member);
bool softesc_member_is_owned_by(struct softesc_member *member, const struct sk_buff *request);

/* bus_userns.c */

/* Under the bus's lock. Returns the end of the ids that @member may take, or an error. */
int softesc_userns_admit(const struct softesc_member *member, struct netlink_ext_ack *extack);
/* Whether the opener is in the member's user namespace, or in one that contains it. */
bool softesc_userns_may_open(const struct softesc_member *member, const struct file *file);

/* bus_node.c */

int softesc_nodes_init(struct softesc_bus *bus);
void softesc_nodes_exit(struct softesc_bus *bus);
int softesc_node_add(struct softesc_member *member);
/* Waits for readers of sysfs, who therefore need no reference and must not take RTNL. */
void softesc_node_del(struct softesc_member *member);
/* For open(): a reference to the node's member if @is_live says so, or an ERR_PTR. */
struct softesc_member *softesc_node_open(struct softesc_bus *bus, const struct file *file,
					 bool (*is_live)(struct softesc_member *member));

/* bus_port.c */

struct softesc_binding;

/**
 * struct softesc_binding_ops - how a bus uses host interfaces
 * @receive: the rx hook, whose data is the binding
 * @changed: the interface's name, carrier or offloads, or its peer's offloads, may
 *	have changed; under RTNL
 * @lost: it is being deleted or leaving the namespace, and must be unbound now
 * @taken: why another bus cannot have the interface
 * @taken_here: why this one cannot have it twice
 */
struct softesc_binding_ops {
	rx_handler_func_t *receive;
	void (*changed)(struct softesc_binding *binding);
	void (*lost)(struct softesc_binding *binding);
	const char *taken;
	const char *taken_here;
};

/**
 * struct softesc_binding - a host interface as a member's port
 * @node: in the table of bindings, which frames read under RCU
 * @dev: NULL unless bound. It needs no reference: RTNL is held to bind it, and
 *	it is unbound when it unregisters. Frames of other ports read it under RCU.
 * @hook: enum softesc_hook. Only EtherCAT has any but rx.
 * @index: among the member's ports
 * @ops: the bus's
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

static inline bool softesc_has_carrier(const struct net_device *dev)
{
	return netif_running(dev) && netif_carrier_ok(dev);
}

/* All of these need RTNL. The first returns an ERR_PTR unless one of the two names one. */
struct net_device *softesc_iface_find(struct genl_info *info, const struct nlattr *index,
				      const struct nlattr *name);
int softesc_iface_check(struct net_device *dev, const struct softesc_binding_ops *ops, u32 hook,
			struct netlink_ext_ack *extack);
int softesc_iface_check_pair(const struct net_device *a, const struct net_device *b,
			     struct netlink_ext_ack *extack);
/* The other end of a veth, or NULL. It is valid while RTNL is held. */
struct net_device *softesc_iface_peer(struct net_device *dev);
/* @binding has its ops, hook and index. It hears of a change before the first frame. */
int softesc_bind(struct softesc_binding *binding, struct net_device *dev,
		 struct netlink_ext_ack *extack);
/* Does nothing if it is not bound. Frames may use the interface until synchronize_net(). */
void softesc_unbind(struct softesc_binding *binding);

int softesc_bindings_init(void);
void softesc_bindings_exit(void);

/* In the rx hook: makes @skb ours alone, writable from its Ethernet header on; or frees it. */
struct sk_buff *softesc_skb_make_private(struct sk_buff *skb);

/* Pads @skb with zeros and consumes it. Returns whether @dev has taken it. */
static inline bool softesc_transmit(struct sk_buff *skb, struct net_device *dev)
{
	int ret;

	/* A tag that is kept beside the frame will be part of it on the wire. */
	if (unlikely(skb->len < ETH_ZLEN) &&
	    skb_put_padto(skb, ETH_ZLEN - (skb_vlan_tag_present(skb) ? VLAN_HLEN : 0)))
		return false;
	skb->dev = dev;
	skb_clear_tstamp(skb);
	ret = dev_queue_xmit(skb);
	return !net_xmit_eval(ret);
}

#endif /* _SOFTESC_BUS_H */

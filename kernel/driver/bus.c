// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps the registry of a fieldbus: its members' ids, names, network namespaces and owners. It
 * ends a member when the netlink socket that owns the member is closed.
 */

#include <linux/user_namespace.h>
#include <net/sock.h>

#include "bus.h"

/**
 * softesc_member_init() - initialize a member, and give the caller its first reference
 * @member: the member
 * @bus: the fieldbus
 * @net: the member's network namespace
 */
void softesc_member_init(struct softesc_member *member, struct softesc_bus *bus, struct net *net)
{
	*member = (struct softesc_member){
		.bus = bus,
		.net = net,
		.user_ns = get_user_ns(net->user_ns),
		.uid = GLOBAL_ROOT_UID,
	};
	kref_init(&member->ref);
}
EXPORT_SYMBOL_SOFTESC(softesc_member_init);

static void free_member(struct kref *ref)
{
	struct softesc_member *member = container_of(ref, struct softesc_member, ref);

	put_user_ns(member->user_ns);
	member->bus->free(member);
}

/**
 * softesc_member_put() - drop a reference to a member
 * @member: the member
 *
 * Context: May sleep, because dropping the last reference calls the bus's free().
 */
void softesc_member_put(struct softesc_member *member)
{
	kref_put(&member->ref, free_member);
}
EXPORT_SYMBOL_SOFTESC(softesc_member_put);

static struct softesc_member *by_name(struct softesc_bus *bus, const struct net *net,
				      const char *name)
{
	struct softesc_member *member;
	int id;

	lockdep_assert_held(&bus->lock);
	idr_for_each_entry(&bus->members, member, id)
		if (net_eq(member->net, net) && !strcmp(member->name, name))
			return member;
	return NULL;
}

/* Gives the member an id and a name. Without @name, it skips ids whose default name is taken. */
static int add_member(struct softesc_member *member, const char *name,
		      struct netlink_ext_ack *extack)
{
	struct softesc_bus *bus = member->bus;
	char chosen[sizeof(member->name)];
	int id, end;

	lockdep_assert_held(&bus->lock);
	if (bus->closed)
		return softesc_refuse(extack, NULL, -ESHUTDOWN, "the module is being unloaded");
	if (name && by_name(bus, member->net, name))
		return softesc_refuse(extack, NULL, -EEXIST, bus->name_taken);

	end = softesc_userns_admit(member, extack);
	if (end < 0)
		return end;

	for (id = 0; ; id++) {
		id = idr_alloc(&bus->members, member, id, end, GFP_KERNEL_ACCOUNT);
		if (id < 0)
			return softesc_refuse(extack, NULL, id, bus->no_room);
		snprintf(chosen, sizeof(chosen), "%s%d", bus->prefix, id);
		if (name || !by_name(bus, member->net, chosen))
			break;
		idr_remove(&bus->members, id);
	}
	strscpy(member->name, name ?: chosen, sizeof(member->name));
	member->id = id;
	member->serial = ++bus->last_serial;
	kref_get(&member->ref);
	return 0;
}

/**
 * softesc_member_register() - add a member to the registry, with an id, a serial and a name
 * @member: the member
 * @name: the name, or NULL for the bus's prefix followed by the id
 * @owner: the netlink socket whose closing ends the member, or NULL
 * @extack: receives the cause of a failure
 *
 * The registry takes its own reference.
 *
 * Context: Takes the bus's lock.
 * Return: 0 or a negative errno.
 */
int softesc_member_register(struct softesc_member *member, const char *name, struct sock *owner,
			    struct netlink_ext_ack *extack)
{
	int err;

	mutex_lock(&member->bus->lock);
	err = add_member(member, name, extack);
	if (!err && owner) {
		sock_hold(owner);
		member->owner = owner;
	}
	mutex_unlock(&member->bus->lock);
	return err;
}
EXPORT_SYMBOL_SOFTESC(softesc_member_register);

void softesc_member_drop_owner(struct softesc_member *member)
{
	struct sock *owner;

	mutex_lock(&member->bus->lock);
	owner = member->owner;
	member->owner = NULL;
	mutex_unlock(&member->bus->lock);
	if (owner)
		sock_put(owner);
}

/**
 * softesc_member_unregister() - remove a member from the registry
 * @member: the member
 *
 * Drops the registry's reference, which frees the member unless someone else has one.
 *
 * Context: Takes the bus's lock.
 */
void softesc_member_unregister(struct softesc_member *member)
{
	mutex_lock(&member->bus->lock);
	idr_remove(&member->bus->members, member->id);
	mutex_unlock(&member->bus->lock);
	softesc_member_drop_owner(member);
	softesc_member_put(member);
}
EXPORT_SYMBOL_SOFTESC(softesc_member_unregister);

bool softesc_member_is_owned_by(struct softesc_member *member, const struct sk_buff *request)
{
	bool owned;

	mutex_lock(&member->bus->lock);
	owned = member->owner == NETLINK_CB(request).sk;
	mutex_unlock(&member->bus->lock);
	return owned;
}

/*
 * Returns a reference to the first member from @id on or, with @orphan, to the first whose
 * owner has been closed. That test looks at the socket, because netlink port ids are reused at
 * once.
 */
static struct softesc_member *next_member(struct softesc_bus *bus, int id, bool orphan)
{
	struct softesc_member *member;

	mutex_lock(&bus->lock);
	for (; (member = idr_get_next(&bus->members, &id)); id++) {
		if (!orphan || (member->owner && sock_flag(member->owner, SOCK_DEAD))) {
			kref_get(&member->ref);
			break;
		}
	}
	mutex_unlock(&bus->lock);
	return member;
}

struct softesc_member *softesc_bus_next(struct softesc_bus *bus, u32 id)
{
	return next_member(bus, id, false);
}

/**
 * softesc_bus_find() - find the member that a netlink request names
 * @bus: the fieldbus
 * @request: the request; only its network namespace is searched
 * @selector: the request's attributes; the member must match all that are present
 *
 * Context: Takes the bus's lock.
 * Return: a reference to the member, or NULL.
 */
struct softesc_member *softesc_bus_find(struct softesc_bus *bus, const struct sk_buff *request,
					const struct softesc_selector *selector)
{
	const char *name = selector->name ? nla_data(selector->name) : NULL;
	const struct net *net = sock_net(request->sk);
	struct softesc_member *member;

	mutex_lock(&bus->lock);
	member = selector->id ? idr_find(&bus->members, nla_get_u32(selector->id)) :
				by_name(bus, net, name);
	if (!member || !net_eq(member->net, net) || (name && strcmp(member->name, name)) ||
	    (selector->serial && nla_get_u64(selector->serial) != member->serial))
		member = NULL;
	else
		kref_get(&member->ref);
	mutex_unlock(&bus->lock);
	return member;
}
EXPORT_SYMBOL_SOFTESC(softesc_bus_find);

/**
 * softesc_bus_dump() - fill one part of a netlink dump of the members in the dump's namespace
 * @bus: the fieldbus
 * @skb: the buffer to fill
 * @cb: the dump; args[0] holds the id to continue from
 * @put: appends one member, and returns nonzero if the member does not fit
 *
 * Context: Takes the bus's lock, but does not hold it while calling @put.
 * Return: 0 when the dump is complete, and otherwise the length of @skb.
 */
int softesc_bus_dump(struct softesc_bus *bus, struct sk_buff *skb, struct netlink_callback *cb,
		     int (*put)(struct sk_buff *skb, struct netlink_callback *cb,
				struct softesc_member *member))
{
	struct softesc_member *member;
	int err = 0;

	while (!err && (member = softesc_bus_next(bus, cb->args[0]))) {
		if (net_eq(member->net, sock_net(skb->sk)))
			err = put(skb, cb, member);
		if (!err)
			cb->args[0] = member->id + 1;
		softesc_member_put(member);
	}
	return err ? skb->len : 0;
}
EXPORT_SYMBOL_SOFTESC(softesc_bus_dump);

static void del_members(struct softesc_bus *bus, bool orphans)
{
	struct softesc_member *member;
	int id = 0;

	while ((member = next_member(bus, id, orphans))) {
		id = member->id + 1;
		bus->del(member);
		softesc_member_put(member);
	}
}

static int on_socket_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	const struct netlink_notify *notify = ptr;

	if (event == NETLINK_URELEASE && notify->protocol == NETLINK_GENERIC)
		del_members(container_of(nb, struct softesc_bus, sockets), true);
	return NOTIFY_DONE;
}

/**
 * softesc_bus_register() - register a fieldbus's device nodes, sysfs class and netlink family
 * @bus: the fieldbus, with its fields up to @bus->class filled in
 *
 * Return: 0 or a negative errno.
 */
int softesc_bus_register(struct softesc_bus *bus)
{
	int err;

	mutex_init(&bus->lock);
	idr_init(&bus->members);
	bus->sockets.notifier_call = on_socket_event;

	err = softesc_nodes_init(bus);
	if (err)
		return err;
	err = netlink_register_notifier(&bus->sockets);
	if (err)
		goto err_notifier;
	err = genl_register_family(bus->family);
	if (err)
		goto err_family;
	return 0;

err_family:
	netlink_unregister_notifier(&bus->sockets);
err_notifier:
	softesc_nodes_exit(bus);
	return err;
}
EXPORT_SYMBOL_SOFTESC(softesc_bus_register);

/**
 * softesc_bus_unregister() - end every member, and undo softesc_bus_register()
 * @bus: the fieldbus
 *
 * Context: Takes RTNL and the bus's lock.
 */
void softesc_bus_unregister(struct softesc_bus *bus)
{
	mutex_lock(&bus->lock);
	bus->closed = true;
	mutex_unlock(&bus->lock);
	/* End the members while the netlink family can still announce their end. */
	del_members(bus, false);
	/*
	 * A member that has just lost its port may have left the registry, but not yet been
	 * freed. Both happen under RTNL, so taking RTNL waits for that.
	 */
	rtnl_lock();
	rtnl_unlock();

	genl_unregister_family(bus->family);
	netlink_unregister_notifier(&bus->sockets);
	softesc_nodes_exit(bus);
	idr_destroy(&bus->members);
	mutex_destroy(&bus->lock);
}
EXPORT_SYMBOL_SOFTESC(softesc_bus_unregister);

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Linux as the host of the RTFL cycle.
 *
 * Locks, outermost first: RTNL, which is held to make and to end a device; the
 * bus's lock; a device's lock. Frames take only the last, and are sent without it.
 */
#ifndef _TYPE22_DEVICE_H
#define _TYPE22_DEVICE_H

#include <linux/softesc_type22_netlink.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "driver/bus.h"
#include "type22/rtfl/rtfl.h"

/* After the binding, what is reported of it, under the device's lock. Without one, zeros. */
struct t22_port {
	struct softesc_binding binding;
	struct t22_device *device;
	int ifindex;
	char name[IFNAMSIZ];
	bool carrier;
};

/**
 * struct t22_device - a root or an ordinary device
 * @lock: see t22_lock()
 * @live: it has been made and has not ended; written under both @lock and RTNL
 * @opened: its node is, under @lock
 * @root: constant, like @mac
 * @armed: the deadline that @timer is set for, or 0 while that runs; under @lock
 * @rtfl: the part that knows nothing of Linux, under @lock
 * @wait: for an event, or the end
 * @ports: host interfaces
 * @timer: runs t22_rtfl_advance()
 * @member: in the registry
 * @mac: that of port 0 when the device was made
 * @frame: the timer's own, which never runs twice at once
 */
struct t22_device {
	spinlock_t lock;	/* as above */
	bool live;
	bool opened;
	bool root;
	u64 armed;
	struct t22_rtfl *rtfl;
	wait_queue_head_t wait;
	struct t22_port ports[T22_PORTS];
	struct hrtimer timer;
	struct softesc_member member;
	u8 mac[ETH_ALEN];
	u8 frame[T22_FRAME_MAX];
};

static inline struct t22_device *t22_device_of(struct softesc_member *member)
{
	return container_of(member, struct t22_device, member);
}

/*
 * Every call into the RTFL cycle takes its argument from here, so that every call asserts the
 * device's lock. Only t22_rtfl_route() and t22_rtfl_free() need no lock.
 */
static inline struct t22_rtfl *t22_locked_rtfl(const struct t22_device *device)
{
	lockdep_assert_held(&device->lock);
	return device->rtfl;
}

static inline struct t22_port *t22_port_of(struct softesc_binding *binding)
{
	return container_of(binding, struct t22_port, binding);
}

/* device.c */

extern struct softesc_bus t22_bus;

/* The device's one lock. Unlocking sets the timer and wakes the reader, if need be. */
void t22_lock(struct t22_device *device) __acquires(&device->lock);
void t22_unlock(struct t22_device *device) __releases(&device->lock);
bool t22_is_live(struct softesc_member *member);

/* Under RTNL. @name and @devs[1] may be NULL. Returns a reference, or an ERR_PTR. */
struct t22_device *t22_device_new(const char *name, struct sock *owner, bool root,
				  struct net_device *const devs[T22_PORTS],
				  struct netlink_ext_ack *extack);
/* Under RTNL. It may be freed. */
void t22_device_end(struct t22_device *device);
/* Joins the cycle or, without @conf, leaves it. */
int t22_device_run(struct t22_device *device, const struct t22_cycle_conf *conf,
		   struct netlink_ext_ack *extack);

/* port.c; all under RTNL */

int t22_ports_check(struct net_device *const devs[T22_PORTS], struct netlink_ext_ack *extack);
/* Unbind them even if this fails. */
int t22_ports_bind(struct t22_device *device, struct net_device *const devs[T22_PORTS],
		   struct netlink_ext_ack *extack);
void t22_ports_unbind(struct t22_device *device);

/* hook.c */

rx_handler_result_t t22_rx_handler(struct sk_buff **pskb);
/* Sends a copy of a whole frame, or counts a host error. */
void t22_send_copy(struct t22_port *port, const u8 *frame, u32 len);

/* netlink.c */

extern struct genl_family t22_family;

void t22_announce(struct t22_device *device, u8 cmd);

/* chardev.c */

extern const struct file_operations t22_fops;

/* sysfs.c */

extern const struct attribute_group *t22_device_groups[];

#endif /* _TYPE22_DEVICE_H */

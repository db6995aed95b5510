/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares softesc_type22.ko, which runs the RTFL cycle (rtfl/) of Type 22 devices on Linux
 * interfaces.
 *
 * Locks, outermost first: RTNL, which is held to create and to end a device; the bus's lock; a
 * device's lock. Frames take only the last, and are sent without it.
 */
#ifndef _TYPE22_DEVICE_H
#define _TYPE22_DEVICE_H

#include <linux/softesc_type22_netlink.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "driver/bus.h"
#include "type22/rtfl/rtfl.h"

/*
 * A host interface of a device. @ifindex, @name and @carrier are copies for netlink and sysfs,
 * under the device's lock. They are zeros if the port has no interface.
 */
struct t22_port {
	struct softesc_binding binding;
	struct t22_device *device;
	int ifindex;
	char name[IFNAMSIZ];
	bool carrier;
};

/**
 * struct t22_device - a root device or an ordinary device
 * @lock: the lock that t22_lock() takes. It guards @rtfl, @live, @opened, @armed and what
 *	@ports report.
 * @live: the device has been created and has not ended; a writer also holds RTNL
 * @opened: the device's node is open
 * @root: the device is the root of its line; constant
 * @armed: the deadline that @timer is set for, or T22_NEVER. It is 0 while the timer's
 *	callback runs, so that nobody else sets the timer.
 * @rtfl: the portable state of the cycle. Use t22_locked_rtfl().
 * @wait: the program, when it waits for an event or for the device's end
 * @ports: the host interfaces
 * @timer: runs t22_rtfl_advance()
 * @member: the device's entry in the bus's registry
 * @mac: the address that port 0 had when the device was created; constant
 * @frame: the buffer in which the timer builds frames. It needs no lock, because the timer's
 *	callback never runs twice at once.
 */
struct t22_device {
	spinlock_t lock;	/* guards the cycle; see above */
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

/* Take and release the device's lock. Unlocking sets the timer and wakes the reader if needed. */
void t22_lock(struct t22_device *device) __acquires(&device->lock);
void t22_unlock(struct t22_device *device) __releases(&device->lock);
bool t22_is_live(struct softesc_member *member);

/*
 * Creates a live device, under RTNL. @name and @devs[1] may be NULL. Returns a reference, or
 * an ERR_PTR.
 */
struct t22_device *t22_device_new(const char *name, struct sock *owner, bool root,
				  struct net_device *const devs[T22_PORTS],
				  struct netlink_ext_ack *extack);
/* Ends a device, under RTNL. Frees it unless someone else has a reference. */
void t22_device_end(struct t22_device *device);
/* Makes the device take part in the cycle or, if @conf is NULL, stop doing so. */
int t22_device_run(struct t22_device *device, const struct t22_cycle_conf *conf,
		   struct netlink_ext_ack *extack);

/* port.c; all under RTNL */

int t22_ports_check(struct net_device *const devs[T22_PORTS], struct netlink_ext_ack *extack);
/* If this fails, the caller must still call t22_ports_unbind(). */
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

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a Type 22 device's lock, timer and life cycle. The timer drives a root's cycles
 * and every device's watchdog.
 */

#include <linux/cred.h>
#include <linux/poll.h>

#include "device.h"

/*
 * The timer's shortest delay, whatever the cycle asks for. After its callback, the timer also
 * pauses for at least as long as the callback took.
 */
#define PAUSE_MIN_NS	(20 * NSEC_PER_USEC)

/*
 * Sets the timer only for an earlier deadline. If the deadline has moved later, the timer
 * fires early, finds nothing due and is set again.
 */
static void arm_timer(struct t22_device *device, u64 pause_ns)
{
	u64 deadline = t22_rtfl_deadline(t22_locked_rtfl(device));

	/* The timer is started only under the lock, so never after the device has ended. */
	if (likely(deadline >= device->armed) || !device->live)
		return;
	device->armed = deadline;
	deadline = clamp_t(u64, deadline, ktime_get_ns() + pause_ns, KTIME_MAX);
	hrtimer_start(&device->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_SOFT);
}

void t22_lock(struct t22_device *device)
	__acquires(&device->lock)
{
	spin_lock_bh(&device->lock);
}

void t22_unlock(struct t22_device *device)
	__releases(&device->lock)
{
	bool wake = t22_rtfl_has_events(t22_locked_rtfl(device));

	arm_timer(device, PAUSE_MIN_NS);
	spin_unlock_bh(&device->lock);
	/* This needs no barrier, because a reader joins the queue before it takes the lock. */
	if (wake && waitqueue_active(&device->wait))
		wake_up_interruptible_poll(&device->wait, EPOLLIN | EPOLLRDNORM);
}

/* Every t22_rtfl_advance() here gets the same time, so one callback sends at most one cycle. */
static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct t22_device *device = container_of(timer, struct t22_device, timer);
	u32 len, port;
	u64 now;

	t22_lock(device);
	now = ktime_get_ns();
	device->armed = 0;
	while ((len = t22_rtfl_advance(t22_locked_rtfl(device), now, device->frame, &port))) {
		t22_unlock(device);
		t22_send_copy(&device->ports[port], device->frame, len);
		t22_lock(device);
	}
	device->armed = T22_NEVER;
	arm_timer(device, max_t(u64, ktime_get_ns() - now, PAUSE_MIN_NS));
	t22_unlock(device);
	return HRTIMER_NORESTART;
}

int t22_device_run(struct t22_device *device, const struct t22_cycle_conf *conf,
		   struct netlink_ext_ack *extack)
{
	const char *cause = NULL;

	t22_lock(device);
	if (conf)
		cause = t22_rtfl_run(t22_locked_rtfl(device), conf, ktime_get_ns());
	else
		t22_rtfl_stop(t22_locked_rtfl(device));
	t22_unlock(device);
	if (cause)
		return softesc_refuse(extack, NULL, -EINVAL, cause);
	t22_announce(device, SOFTESC_T22_CMD_DEVICE_CHANGE_NTF);
	return 0;
}

bool t22_is_live(struct softesc_member *member)
{
	struct t22_device *device = t22_device_of(member);
	bool live;

	t22_lock(device);
	live = device->live;
	t22_unlock(device);
	return live;
}

static void set_live(struct t22_device *device, bool live)
{
	ASSERT_RTNL();
	t22_lock(device);
	device->live = live;
	t22_unlock(device);
}

static void free_device(struct softesc_member *member)
{
	struct t22_device *device = t22_device_of(member);

	t22_rtfl_free(device->rtfl);
	kfree(device);
}

static struct t22_device *alloc_device(const struct net_device *port0, bool root, bool has_port1)
{
	struct t22_device *device = kzalloc(sizeof(*device), GFP_KERNEL_ACCOUNT);

	if (!device)
		return NULL;
	memcpy(device->mac, port0->dev_addr, ETH_ALEN);
	device->rtfl = t22_rtfl_new(device->mac, root, has_port1);
	if (!device->rtfl) {
		kfree(device);
		return NULL;
	}
	spin_lock_init(&device->lock);
	init_waitqueue_head(&device->wait);
	hrtimer_setup(&device->timer, on_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	device->armed = T22_NEVER;
	device->root = root;
	softesc_member_init(&device->member, &t22_bus, dev_net(port0));
	/* The creator must be able to open the node at once, and may not be root on the host. */
	device->member.uid = current_fsuid();
	return device;
}

struct t22_device *t22_device_new(const char *name, struct sock *owner, bool root,
				  struct net_device *const devs[T22_PORTS],
				  struct netlink_ext_ack *extack)
{
	struct t22_device *device;
	int err;

	ASSERT_RTNL();
	err = t22_ports_check(devs, extack);
	if (err)
		return ERR_PTR(err);
	device = alloc_device(devs[0], root, devs[1]);
	if (!device)
		return ERR_PTR(softesc_no_memory(extack));
	err = softesc_member_register(&device->member, name, owner, extack);
	if (err)
		goto err_register;
	err = t22_ports_bind(device, devs, extack);
	if (err)
		goto err_bind;
	err = softesc_node_add(&device->member);
	if (err) {
		softesc_refuse(extack, NULL, err, "cannot make the device's node");
		goto err_bind;
	}
	set_live(device, true);
	t22_announce(device, SOFTESC_T22_CMD_DEVICE_NEW_NTF);
	return device;

err_bind:
	t22_ports_unbind(device);
	softesc_member_unregister(&device->member);
err_register:
	softesc_member_put(&device->member);
	return ERR_PTR(err);
}

/* Requests and an open file may go on using @device->rtfl, which lasts as long as they do. */
void t22_device_end(struct t22_device *device)
{
	ASSERT_RTNL();
	if (!device->live)
		return;
	set_live(device, false);
	hrtimer_cancel(&device->timer);
	t22_ports_unbind(device);
	wake_up_all(&device->wait);
	softesc_node_del(&device->member);
	t22_announce(device, SOFTESC_T22_CMD_DEVICE_DEL_NTF);
	softesc_member_unregister(&device->member);
}

static void del_device(struct softesc_member *member)
{
	rtnl_lock();
	t22_device_end(t22_device_of(member));
	rtnl_unlock();
}

struct softesc_bus t22_bus = {
	.prefix = SOFTESC_T22_NODE_PREFIX,
	.fops = &t22_fops,
	.family = &t22_family,
	.del = del_device,
	.free = free_device,
	.name_taken = "a device of that name exists",
	.over_quota = "more devices than softesc's max_user_segments parameter allows",
	.no_room = "no room for another device",
	.class = { .name = "softesc_type22", .dev_groups = t22_device_groups },
};

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A segment's lock, timer and life: from draft to live to gone. */

#include <linux/idr.h>
#include <linux/rtnetlink.h>
#include <net/sock.h>

#include "driver.h"

/* The wire can ask for any period. This leaves the CPU time for other things. */
#define TIMER_MIN_NS	(20 * NSEC_PER_USEC)

/* Guards the three below and each segment's owner. */
static DEFINE_MUTEX(registry_lock);
static DEFINE_IDR(registry);
static u64 last_serial;
static bool closed;

u64 softesc_lock(struct softesc_core *core)
	__acquires(&seg->lock)
{
	spin_lock_bh(&softesc_segment_of(core)->lock);
	return ktime_get_ns();
}

/* A deadline that moves later is left to the timer, which finds nothing due. */
static void arm_timer(struct softesc_segment *seg)
{
	u64 deadline = esc_deadline(seg->core.esc);

	if (likely(deadline >= seg->armed))
		return;
	seg->armed = deadline;
	deadline = clamp_t(u64, deadline, ktime_get_ns() + TIMER_MIN_NS, KTIME_MAX);
	hrtimer_start(&seg->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_SOFT);
}

u32 softesc_follow_up(struct softesc_segment *seg, u32 signals)
{
	lockdep_assert_held(&seg->lock);
	/* Timer and work start under the lock, so none starts after the end. */
	if (unlikely(seg->state != SOFTESC_LIVE))
		return signals;
	if (unlikely(seg->mappings))
		softesc_mmap_refresh(seg);
	signals |= esc_take_signals(seg->core.esc);
	arm_timer(seg);
	if (unlikely(signals & ESC_SIGNAL_NOTICE))
		queue_work(system_unbound_wq, &seg->notice_work);
	return signals;
}

void softesc_unlock(struct softesc_core *core)
	__releases(&seg->lock)
{
	struct softesc_segment *seg = softesc_segment_of(core);
	u32 signals = softesc_follow_up(seg, 0);

	spin_unlock_bh(&seg->lock);
	softesc_wake(seg, signals);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct softesc_segment *seg = container_of(timer, struct softesc_segment, timer);
	u64 now = softesc_lock(&seg->core);

	seg->armed = ESC_NEVER;
	esc_advance(seg->core.esc, now);
	softesc_unlock(&seg->core);
	return HRTIMER_NORESTART;
}

static void send_notices(struct work_struct *work)
{
	struct softesc_segment *seg = container_of(work, struct softesc_segment, notice_work);

	if (softesc_nl_send_notices(&seg->core))
		queue_work(system_unbound_wq, work);
}

static void set_state(struct softesc_segment *seg, u8 state)
{
	spin_lock_bh(&seg->lock);
	WRITE_ONCE(seg->state, state);
	spin_unlock_bh(&seg->lock);
}

static void free_segment(struct kref *ref)
{
	struct softesc_segment *seg = container_of(ref, struct softesc_segment, ref);

	softesc_segment_unprepare(seg);
	softesc_layout_free(&seg->core);
	mutex_destroy(&seg->setup_lock);
	put_user_ns(seg->user_ns);
	kfree(seg);
}

void softesc_put(struct softesc_core *core)
{
	kref_put(&softesc_segment_of(core)->ref, free_segment);
}

static struct softesc_segment *by_name(const struct net *net, const char *name)
{
	struct softesc_segment *seg;
	int id;

	lockdep_assert_held(&registry_lock);
	idr_for_each_entry(&registry, seg, id)
		if (net_eq(seg->net, net) && !strcmp(seg->core.name, name))
			return seg;
	return NULL;
}

/* Finds an id and, without @name, one whose default name is free too. */
static int enlist(struct softesc_segment *seg, const char *name,
		  struct netlink_ext_ack *extack)
{
	char chosen[sizeof(seg->core.name)];
	int id, end;

	if (closed)
		return softesc_refuse(extack, NULL, -ESHUTDOWN, "the module is being unloaded");
	if (name && by_name(seg->net, name))
		return softesc_refuse(extack, NULL, -EEXIST, "a segment of that name exists");

	end = softesc_userns_admit(seg, &registry, extack);
	if (end < 0)
		return end;

	for (id = 0; ; id++) {
		id = idr_alloc(&registry, seg, id, end, GFP_KERNEL_ACCOUNT);
		if (id < 0)
			return softesc_refuse(extack, NULL, id, "no room for another segment");
		snprintf(chosen, sizeof(chosen), "softesc%d", id);
		if (name || !by_name(seg->net, chosen))
			break;
		idr_remove(&registry, id);
	}
	strscpy(seg->core.name, name ?: chosen, sizeof(seg->core.name));
	seg->core.id = id;
	seg->core.serial = ++last_serial;
	kref_get(&seg->ref);
	return 0;
}

static void delist(struct softesc_segment *seg)
{
	mutex_lock(&registry_lock);
	idr_remove(&registry, seg->core.id);
	mutex_unlock(&registry_lock);
	softesc_put(&seg->core);
}

static void disown(struct softesc_segment *seg)
{
	struct sock *owner;

	mutex_lock(&registry_lock);
	owner = seg->owner;
	seg->owner = NULL;
	mutex_unlock(&registry_lock);
	if (owner)
		sock_put(owner);
}

struct softesc_segment *softesc_segment_new(struct net *net, const char *name,
					    struct sock *owner,
					    struct netlink_ext_ack *extack)
{
	struct softesc_segment *seg = kzalloc(sizeof(*seg), GFP_KERNEL_ACCOUNT);
	int err;

	if (!seg)
		return ERR_PTR(softesc_no_memory(extack));
	spin_lock_init(&seg->lock);
	mutex_init(&seg->setup_lock);
	kref_init(&seg->ref);
	init_waitqueue_head(&seg->wait);
	INIT_WORK(&seg->notice_work, send_notices);
	hrtimer_setup(&seg->timer, on_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	seg->armed = ESC_NEVER;
	seg->state = SOFTESC_DRAFT;
	seg->net = net;
	seg->user_ns = get_user_ns(net->user_ns);

	mutex_lock(&registry_lock);
	err = enlist(seg, name, extack);
	if (!err && owner) {
		sock_hold(owner);
		seg->owner = owner;
	}
	mutex_unlock(&registry_lock);
	if (err) {
		softesc_put(&seg->core);
		return ERR_PTR(err);
	}
	return seg;
}

int softesc_segment_prepare(struct softesc_segment *seg, struct netlink_ext_ack *extack)
{
	int err;

	lockdep_assert_held(&seg->setup_lock);
	err = softesc_power_on(&seg->core, ktime_get_ns(), extack);
	if (err)
		return err;
	seg->mapped = bitmap_zalloc(seg->core.slaves, GFP_KERNEL_ACCOUNT);
	return seg->mapped ? 0 : softesc_no_memory(extack);
}

void softesc_segment_unprepare(struct softesc_segment *seg)
{
	softesc_power_off(&seg->core);
	bitmap_free(seg->mapped);
	seg->mapped = NULL;
}

int softesc_segment_start(struct softesc_segment *seg, u32 hook,
			  const struct softesc_port_conf confs[ESC_HOST_PORTS],
			  struct netlink_ext_ack *extack)
{
	int err;

	lockdep_assert_held(&seg->setup_lock);
	ASSERT_RTNL();

	err = softesc_ports_check(hook, confs, extack);
	if (err)
		return err;
	seg->core.hook = hook;
	err = softesc_ports_bind(seg, confs, extack);
	if (err)
		return err;
	err = softesc_sysfs_add(seg);
	if (err) {
		softesc_ports_unbind(seg);
		return softesc_refuse(extack, NULL, err, "cannot make the segment's device");
	}

	softesc_layout_trim(&seg->core);
	set_state(seg, SOFTESC_LIVE);
	disown(seg);
	softesc_announce(seg, SOFTESC_CMD_SEGMENT_NEW_NTF);

	/*
	 * Catches up with the deadline of the draft, and with its notices, whose
	 * signal an early frame may have taken.
	 */
	softesc_lock(&seg->core);
	softesc_follow_up(seg, ESC_SIGNAL_NOTICE);
	softesc_unlock(&seg->core);
	return 0;
}

/*
 * Requests and open files may go on using the controller, which lasts as long
 * as their references. They start nothing once the state has changed.
 */
void softesc_segment_stop(struct softesc_segment *seg)
{
	ASSERT_RTNL();
	if (!softesc_is_live(seg))
		return;

	softesc_ports_unbind(seg);
	set_state(seg, SOFTESC_GONE);
	hrtimer_cancel(&seg->timer);
	cancel_work_sync(&seg->notice_work);
	wake_up_all(&seg->wait);
	while (softesc_nl_send_notices(&seg->core))
		cond_resched();
	softesc_sysfs_del(seg);
	softesc_announce(seg, SOFTESC_CMD_SEGMENT_DEL_NTF);
	delist(seg);
}

void softesc_segment_del(struct softesc_segment *seg)
{
	mutex_lock(&seg->setup_lock);
	if (READ_ONCE(seg->state) == SOFTESC_DRAFT) {
		set_state(seg, SOFTESC_GONE);
		disown(seg);
		delist(seg);
	} else {
		rtnl_lock();
		softesc_segment_stop(seg);
		rtnl_unlock();
	}
	mutex_unlock(&seg->setup_lock);
}

static struct softesc_segment *next_segment(int id, bool orphan)
{
	struct softesc_segment *seg;

	mutex_lock(&registry_lock);
	for (; (seg = idr_get_next(&registry, &id)); id++) {
		if (!orphan || (seg->owner && sock_flag(seg->owner, SOCK_DEAD))) {
			kref_get(&seg->ref);
			break;
		}
	}
	mutex_unlock(&registry_lock);
	return seg;
}

struct softesc_segment *softesc_segment_next(u32 id)
{
	return next_segment(id, false);
}

static void del_segments(bool orphans)
{
	struct softesc_segment *seg;
	int id = 0;

	while ((seg = next_segment(id, orphans))) {
		id = seg->core.id + 1;
		softesc_segment_del(seg);
		softesc_put(&seg->core);
	}
}

/* Port ids are used again at once, so orphans are known by their dead sockets. */
void softesc_segments_del_orphans(void)
{
	del_segments(true);
}

void softesc_segments_close(void)
{
	mutex_lock(&registry_lock);
	closed = true;
	mutex_unlock(&registry_lock);
	del_segments(false);
}

static struct softesc_segment *lookup(const struct sk_buff *request, struct nlattr **attrs)
{
	const struct nlattr *serial = attrs[SOFTESC_A_SERIAL];
	const struct nlattr *name = attrs[SOFTESC_A_NAME];
	const struct nlattr *id = attrs[SOFTESC_A_ID];
	const struct net *net = sock_net(request->sk);
	struct softesc_segment *seg;

	seg = id ? idr_find(&registry, nla_get_u32(id)) : by_name(net, nla_data(name));
	if (!seg || !net_eq(seg->net, net) ||
	    (name && strcmp(seg->core.name, nla_data(name))) ||
	    (serial && nla_get_u64(serial) != seg->core.serial))
		return NULL;
	if (!softesc_is_live(seg) && seg->owner != NETLINK_CB(request).sk)
		return NULL;
	kref_get(&seg->ref);
	return seg;
}

struct softesc_core *softesc_find(const struct sk_buff *request, struct nlattr **attrs,
				  u8 kinds, struct netlink_ext_ack *extack)
{
	int err = softesc_nl_check_selector(attrs, extack);
	struct softesc_segment *seg;
	u8 state = SOFTESC_GONE;

	if (err)
		return ERR_PTR(err);
	mutex_lock(&registry_lock);
	seg = lookup(request, attrs);
	mutex_unlock(&registry_lock);

	if (seg) {
		/* The lock orders what the start wrote before our reads. */
		spin_lock_bh(&seg->lock);
		state = seg->state;
		spin_unlock_bh(&seg->lock);
		if (state & kinds)
			return &seg->core;
		softesc_put(&seg->core);
	}
	return ERR_PTR(softesc_nl_check_state(state, kinds, extack));
}

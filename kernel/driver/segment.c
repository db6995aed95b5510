// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a segment's lock, timer and life cycle in the kernel. A segment begins as a draft
 * that collects slaves, becomes live when it is started, and is gone once it has ended. Its
 * memory is freed with the last reference, which an open file may hold long after the end.
 */

#include "driver.h"

/* The timer's shortest delay. A master can ask for any period, and must not take the whole CPU. */
#define TIMER_MIN_NS	(20 * NSEC_PER_USEC)

#ifdef CONFIG_LOCKDEP
void softesc_assert_locked(const struct softesc_core *core)
{
	const struct softesc_segment *seg = container_of(core, struct softesc_segment, core);

	lockdep_assert_held(&seg->lock);
}

/* Freeing a segment needs no setup_lock, because nobody else has a reference any more. */
void softesc_assert_setup(const struct softesc_core *core)
{
	const struct softesc_segment *seg = container_of(core, struct softesc_segment, core);

	lockdep_assert(lockdep_is_held(&seg->setup_lock) || !kref_read(&seg->member.ref));
}
#endif

u64 softesc_lock(struct softesc_core *core)
	__acquires(&seg->lock)
{
	spin_lock_bh(&softesc_segment_of(core)->lock);
	return ktime_get_ns();
}

/*
 * Sets the timer only for an earlier deadline. If the deadline has moved later, the timer
 * fires early, finds nothing due and is set again.
 */
static void arm_timer(struct softesc_segment *seg)
{
	u64 deadline = esc_deadline(softesc_esc(&seg->core));

	if (likely(deadline >= seg->armed))
		return;
	seg->armed = deadline;
	deadline = clamp_t(u64, deadline, ktime_get_ns() + TIMER_MIN_NS, KTIME_MAX);
	hrtimer_start(&seg->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_SOFT);
}

u32 softesc_after_access(struct softesc_segment *seg, u32 signals)
{
	lockdep_assert_held(&seg->lock);
	/* The timer and the work are started only under the lock, so never after the end. */
	if (unlikely(seg->state != SOFTESC_LIVE))
		return signals;
	if (unlikely(seg->mappings))
		softesc_mmap_refresh(seg);
	signals |= esc_take_signals(softesc_esc(&seg->core));
	arm_timer(seg);
	if (unlikely(signals & ESC_SIGNAL_NOTICE))
		queue_work(system_dfl_wq, &seg->notice_work);
	return signals;
}

void softesc_unlock(struct softesc_core *core)
	__releases(&seg->lock)
{
	struct softesc_segment *seg = softesc_segment_of(core);
	u32 signals = softesc_after_access(seg, 0);

	spin_unlock_bh(&seg->lock);
	softesc_wake(seg, signals);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct softesc_segment *seg = container_of(timer, struct softesc_segment, timer);
	u64 now = softesc_lock(&seg->core);

	seg->armed = ESC_NEVER;
	esc_advance(softesc_esc(&seg->core), now);
	softesc_unlock(&seg->core);
	return HRTIMER_NORESTART;
}

static void send_notices(struct work_struct *work)
{
	struct softesc_segment *seg = container_of(work, struct softesc_segment, notice_work);

	if (softesc_nl_send_notices(&seg->core))
		queue_work(system_dfl_wq, work);
}

static void set_state(struct softesc_segment *seg, u8 state)
{
	spin_lock_bh(&seg->lock);
	WRITE_ONCE(seg->state, state);
	spin_unlock_bh(&seg->lock);
}

static void free_segment(struct softesc_member *member)
{
	struct softesc_segment *seg = softesc_member_segment(member);

	softesc_segment_unprepare(seg);
	softesc_layout_free(&seg->core);
	mutex_destroy(&seg->setup_lock);
	kfree(seg);
}

void softesc_put(struct softesc_core *core)
{
	softesc_member_put(&softesc_segment_of(core)->member);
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
	init_waitqueue_head(&seg->wait);
	INIT_WORK(&seg->notice_work, send_notices);
	hrtimer_setup(&seg->timer, on_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	seg->armed = ESC_NEVER;
	seg->state = SOFTESC_DRAFT;
	softesc_member_init(&seg->member, &softesc_ethercat, net);

	/* Once the draft is registered, another thread on the same socket can find it. */
	mutex_lock(&seg->setup_lock);
	err = softesc_member_register(&seg->member, name, owner, extack);
	seg->core.id = seg->member.id;
	seg->core.serial = seg->member.serial;
	strscpy(seg->core.name, seg->member.name, sizeof(seg->core.name));
	mutex_unlock(&seg->setup_lock);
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
	softesc_member_drop_owner(&seg->member);
	softesc_announce(seg, SOFTESC_CMD_SEGMENT_NEW_NTF);

	/*
	 * The timer and the notice work do not start for a draft, so start them here. The
	 * notice signal is passed in because an early frame may already have taken it.
	 */
	softesc_lock(&seg->core);
	softesc_after_access(seg, ESC_SIGNAL_NOTICE);
	softesc_unlock(&seg->core);
	return 0;
}

/*
 * Requests and open files may go on using the controller, which lasts as long as their
 * references. They cannot restart the timer or the work once the state is SOFTESC_GONE.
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
	softesc_member_unregister(&seg->member);
}

void softesc_segment_del(struct softesc_segment *seg)
{
	mutex_lock(&seg->setup_lock);
	if (READ_ONCE(seg->state) == SOFTESC_DRAFT) {
		set_state(seg, SOFTESC_GONE);
		softesc_member_unregister(&seg->member);
	} else {
		rtnl_lock();
		softesc_segment_stop(seg);
		rtnl_unlock();
	}
	mutex_unlock(&seg->setup_lock);
}

static void del_segment(struct softesc_member *member)
{
	softesc_segment_del(softesc_member_segment(member));
}

struct softesc_bus softesc_ethercat = {
	.prefix = "softesc",
	.fops = &softesc_fops,
	.family = &softesc_family,
	.del = del_segment,
	.free = free_segment,
	.name_taken = "a segment of that name exists",
	.over_quota = "more segments than the max_user_segments parameter allows",
	.no_room = "no room for another segment",
	.class = { .name = "softesc", .dev_groups = softesc_segment_groups },
};

static struct softesc_member *lookup(const struct sk_buff *request, struct nlattr **attrs)
{
	const struct softesc_selector selector = {
		.id = attrs[SOFTESC_A_ID],
		.name = attrs[SOFTESC_A_NAME],
		.serial = attrs[SOFTESC_A_SERIAL],
	};

	return softesc_bus_find(&softesc_ethercat, request, &selector);
}

struct softesc_core *softesc_find(const struct sk_buff *request, struct nlattr **attrs,
				  u8 kinds, struct netlink_ext_ack *extack)
{
	int err = softesc_nl_check_selector(attrs, extack);
	struct softesc_member *member;
	u8 state = SOFTESC_GONE;

	if (err)
		return ERR_PTR(err);
	member = lookup(request, attrs);
	if (member) {
		struct softesc_segment *seg = softesc_member_segment(member);
		/*
		 * Check the owner before reading the state. A start makes the segment live and
		 * then drops the owner, so the other order could see a draft with no owner.
		 */
		bool owned = softesc_is_live(seg) || softesc_member_is_owned_by(member, request);

		/* Taking the lock makes everything that the start wrote visible to us. */
		spin_lock_bh(&seg->lock);
		state = seg->state;
		spin_unlock_bh(&seg->lock);
		if (state == SOFTESC_DRAFT && !owned)
			state = SOFTESC_GONE;
		if (state & kinds)
			return &seg->core;
		softesc_put(&seg->core);
	}
	return ERR_PTR(softesc_nl_check_state(state, kinds, extack));
}

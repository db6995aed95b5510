/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Linux as the host of segments.
 *
 * Locks, outermost first: a segment's setup_lock, RTNL, the bus's lock, a
 * segment's lock. Frames take only the last.
 */
#ifndef _SOFTESC_DRIVER_H
#define _SOFTESC_DRIVER_H

#include <linux/poll.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "bus.h"
#include "driver/shared/core.h"

/* Beside SOFTESC_DRAFT and SOFTESC_LIVE. */
#define SOFTESC_GONE		0x4

struct __sk_buff;
struct xdp_md;

/* What is asked for one host interface. */
struct softesc_port_conf {
	struct net_device *dev;
	struct file *link;
	struct softesc_link asked;
};

/**
 * struct softesc_port - a host interface of a segment
 * @binding: the interface
 * @seg: the segment
 * @timed_at: while jiffies has this value, frames are not timed. This and the
 *	next two are under the segment's lock; load.c explains them.
 * @shed_until: frames that come before this time are shed
 * @heavy_at: when the last heavy frame ended
 * @link: the XDP or tcx link, whose attachment lasts while it is held here
 * @features: offloads that were turned off, to be restored
 * @native_xdp: the program runs in the interface's driver
 * @fallback: catches frames that miss the BPF program; registered if its dev is set
 */
struct softesc_port {
	struct softesc_binding binding;
	struct softesc_segment *seg;
	unsigned long timed_at;
	u64 shed_until;
	u64 heavy_at;
	struct file *link;
	netdev_features_t features;
	bool native_xdp;
	struct softesc_nf_ops fallback;
};

/**
 * struct softesc_segment - a segment in the kernel
 * @lock: see softesc_lock()
 * @state: SOFTESC_DRAFT, _LIVE or _GONE. Written under @lock, and besides under
 *	@setup_lock to leave a draft and under RTNL to become or leave live.
 * @xdp_suspended: a port has an XDP obstacle, so frames are left to the fallback.
 *	Written under RTNL.
 * @mappings: how many there are of the device, under @lock
 * @armed: the deadline that @timer is set for, under @lock
 * @core: the part that knows nothing of Linux
 * @wait: for a pending slave, or the end
 * @ports: host interfaces
 * @mapped: slaves that a mapping has touched, under @lock
 * @host_errors: frames lost for want of memory or queue space
 * @timer: runs esc_advance()
 * @notice_work: sends the controller's notices
 * @setup_lock: guards the layout of a draft, and its start
 * @member: in the registry. Only a draft has an owner.
 * @slaves_dir: in sysfs
 * @slave_dirs: in sysfs
 */
struct softesc_segment {
	spinlock_t lock;	/* guards the controller, and as above */
	u8 state;
	bool xdp_suspended;
	unsigned int mappings;
	u64 armed;
	struct softesc_core core;
	wait_queue_head_t wait;
	struct softesc_port ports[ESC_HOST_PORTS];
	unsigned long *mapped;
	atomic64_t host_errors;
	struct hrtimer timer;
	struct work_struct notice_work;
	struct mutex setup_lock;	/* as above */
	struct softesc_member member;
	struct kobject *slaves_dir;
	struct kobject **slave_dirs;
};

static inline struct softesc_segment *softesc_segment_of(struct softesc_core *core)
{
	return container_of(core, struct softesc_segment, core);
}

static inline struct softesc_segment *softesc_member_segment(struct softesc_member *member)
{
	return container_of(member, struct softesc_segment, member);
}

static inline struct softesc_port *softesc_binding_port(struct softesc_binding *binding)
{
	return container_of(binding, struct softesc_port, binding);
}

static inline bool softesc_is_live(const struct softesc_segment *seg)
{
	return READ_ONCE(seg->state) == SOFTESC_LIVE;
}

/* Acts on the controller's @signals, once the lock is released. */
static inline void softesc_wake(struct softesc_segment *seg, u32 signals)
{
	/* A poller joins the queue before it takes the lock, so this needs no barrier. */
	if ((signals & ESC_SIGNAL_PDI) && waitqueue_active(&seg->wait))
		wake_up_interruptible_poll(&seg->wait, EPOLLIN | EPOLLRDNORM);
}

/* main.c */

extern unsigned int softesc_max_slaves;

/* segment.c */

extern struct softesc_bus softesc_ethercat;

/*
 * Under the lock, after a use of the controller: refreshes mappings, sets the timer
 * and sends notices. Returns @signals, with any that were still to be taken.
 */
u32 softesc_after_access(struct softesc_segment *seg, u32 signals);
/* @name and @owner may be NULL. Returns a reference, or an ERR_PTR. */
struct softesc_segment *softesc_segment_new(struct net *net, const char *name,
					    struct sock *owner,
					    struct netlink_ext_ack *extack);
/* The two halves of a start, under setup_lock; the second also under RTNL. */
int softesc_segment_prepare(struct softesc_segment *seg, struct netlink_ext_ack *extack);
int softesc_segment_start(struct softesc_segment *seg, u32 hook,
			  const struct softesc_port_conf confs[ESC_HOST_PORTS],
			  struct netlink_ext_ack *extack);
/* Back to a plain draft, after a failure in or after softesc_segment_prepare(). */
void softesc_segment_unprepare(struct softesc_segment *seg);
/* Ends a live segment, under RTNL. It may be freed. */
void softesc_segment_stop(struct softesc_segment *seg);
/* Ends a segment in any state. */
void softesc_segment_del(struct softesc_segment *seg);

/* port.c */

/* These three need RTNL. Binding takes its own references to the links. */
int softesc_ports_check(u32 hook, const struct softesc_port_conf confs[ESC_HOST_PORTS],
			struct netlink_ext_ack *extack);
int softesc_ports_bind(struct softesc_segment *seg,
		       const struct softesc_port_conf confs[ESC_HOST_PORTS],
		       struct netlink_ext_ack *extack);
void softesc_ports_unbind(struct softesc_segment *seg);

/* hook.c */

extern bool softesc_has_kfuncs;

const char *softesc_hook_name(u32 hook);
rx_handler_result_t softesc_rx_handler(struct sk_buff **pskb);
unsigned int softesc_fallback_hook(void *priv, struct sk_buff *skb,
				   const struct nf_hook_state *state);
int softesc_kfuncs_init(void);

/*
 * Only BPF calls these. The verifier does not expect a kfunc to move a packet,
 * so making it writable and padding it are left to the program's helpers.
 */
int bpf_softesc_xdp_frame(struct xdp_md *ctx);
int bpf_softesc_skb_frame(struct __sk_buff *ctx, bool pulled);

/* load.c */

/* Under the lock, after a frame that began at @began. It may set @port->shed_until. */
void softesc_load_measure(struct softesc_port *port, u64 began);

/* netlink.c */

void softesc_announce(struct softesc_segment *seg, u8 cmd);

/* chardev.c */

extern const struct file_operations softesc_fops;

/* mmap.c */

int softesc_mmap(struct softesc_segment *seg, struct vm_area_struct *vma);
/* Brings mapped memory up to date, under the segment's lock. */
void softesc_mmap_refresh(struct softesc_segment *seg);
int softesc_mmap_init(void);
void softesc_mmap_exit(void);

/* sysfs.c */

extern const struct attribute_group *softesc_segment_groups[];

int softesc_sysfs_add(struct softesc_segment *seg);
void softesc_sysfs_del(struct softesc_segment *seg);

/* builtin.c */

/* Makes the one-slave segment of the port0 parameter, in the caller's namespace. */
int softesc_builtin_up(const char *ifname, struct netlink_ext_ack *extack);

#endif /* _SOFTESC_DRIVER_H */

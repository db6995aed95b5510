/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares the kernel-only part of softesc.ko, which hosts segments on Linux interfaces.
 * core.h declares the part that the user-space engine shares.
 *
 * Locks, outermost first: a segment's setup_lock, RTNL, the bus's lock, a segment's lock.
 * Frames take only the last.
 */
#ifndef _SOFTESC_DRIVER_H
#define _SOFTESC_DRIVER_H

#include <linux/poll.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "bus.h"
#include "driver/shared/core.h"

/* The state of a segment that has ended. The other states are SOFTESC_DRAFT and SOFTESC_LIVE. */
#define SOFTESC_GONE		0x4

struct __sk_buff;
struct xdp_md;

/* A start request's settings for one host interface. @link is its BPF link, or NULL. */
struct softesc_port_conf {
	struct net_device *dev;
	struct file *link;
	struct softesc_link asked;
};

/**
 * struct softesc_port - a host interface of a segment
 * @binding: the interface
 * @seg: the segment
 * @timed_at: frames are not timed while jiffies has this value
 * @shed_until: frames that arrive before this time are dropped
 * @heavy_at: when this port's last heavy frame ended
 * @link: the XDP or tcx link; the program stays attached while this reference is held
 * @features: offloads that were turned off, and are restored when the port is released
 * @native_xdp: the program runs in the interface's driver
 * @fallback: the netfilter hook for frames that miss the BPF program; registered if its dev is set
 *
 * The segment's lock guards @timed_at, @shed_until and @heavy_at, which load.c explains. The
 * other fields are written under RTNL.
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
 * @lock: the lock that softesc_lock() takes. It guards the controller, the fields of @core and
 *	@ports that say so, @state, @mappings, @armed and @mapped.
 * @state: SOFTESC_DRAFT, _LIVE or _GONE. Besides @lock, a writer holds @setup_lock to leave
 *	SOFTESC_DRAFT, and RTNL to enter or leave SOFTESC_LIVE.
 * @xdp_suspended: a port has an XDP obstacle, so the XDP program leaves frames to the
 *	netfilter fallback. Written under RTNL.
 * @mappings: the number of memory mappings of the device node
 * @armed: the controller's deadline that @timer is set for, or ESC_NEVER
 * @core: the part that the engine has too
 * @wait: programs that wait for a pending slave, or for the segment's end
 * @ports: the host interfaces
 * @mapped: a bitmap of the slaves whose memory has been accessed through a mapping
 * @host_errors: frames lost for lack of memory or queue space
 * @timer: runs esc_advance()
 * @notice_work: sends the controller's notices to netlink monitors
 * @setup_lock: guards a draft's layout and controller, and serializes its start and deletion
 * @member: the segment's entry in the bus's registry. Only a draft has an owner.
 * @slaves_dir: the sysfs folder "slaves"; under RTNL
 * @slave_dirs: each slave's folder in @slaves_dir; under RTNL
 */
struct softesc_segment {
	spinlock_t lock;	/* guards the controller; see above */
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
	struct mutex setup_lock;	/* guards a draft; see above */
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
	/* This needs no barrier, because a poller joins the queue before it takes the lock. */
	if ((signals & ESC_SIGNAL_PDI) && waitqueue_active(&seg->wait))
		wake_up_interruptible_poll(&seg->wait, EPOLLIN | EPOLLRDNORM);
}

/* main.c */

extern unsigned int softesc_max_slaves;

/* segment.c */

extern struct softesc_bus softesc_ethercat;

/*
 * Call under the segment's lock, after using the controller. Refreshes the mappings, sets the
 * timer and schedules the notices. Returns @signals and the controller's other signals.
 */
u32 softesc_after_access(struct softesc_segment *seg, u32 signals);
/* Creates a draft. @name and @owner may be NULL. Returns a reference, or an ERR_PTR. */
struct softesc_segment *softesc_segment_new(struct net *net, const char *name,
					    struct sock *owner,
					    struct netlink_ext_ack *extack);
/*
 * A start has two steps, both under setup_lock. The first creates the controller, without
 * RTNL. The second binds the ports and makes the segment live, under RTNL.
 */
int softesc_segment_prepare(struct softesc_segment *seg, struct netlink_ext_ack *extack);
int softesc_segment_start(struct softesc_segment *seg, u32 hook,
			  const struct softesc_port_conf confs[ESC_HOST_PORTS],
			  struct netlink_ext_ack *extack);
/* Undoes softesc_segment_prepare(), even one that failed. The segment stays a draft. */
void softesc_segment_unprepare(struct softesc_segment *seg);
/* Ends a live segment, under RTNL. Frees it unless someone else has a reference. */
void softesc_segment_stop(struct softesc_segment *seg);
/* Ends a segment in any state. Takes setup_lock and RTNL. */
void softesc_segment_del(struct softesc_segment *seg);

/* port.c */

/* These three need RTNL. softesc_ports_bind() takes its own references to the BPF links. */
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
 * Only the BPF programs call these kfuncs. The verifier does not expect a kfunc to move a
 * packet's data, so the programs use BPF helpers to make the frame writable and to pad it.
 */
int bpf_softesc_xdp_frame(struct xdp_md *ctx);
int bpf_softesc_skb_frame(struct __sk_buff *ctx, bool pulled);

/* load.c */

/* Call under the segment's lock, after a frame that began at @began. May start shedding frames. */
void softesc_load_measure(struct softesc_port *port, u64 began);

/* netlink.c */

/* Tells the monitors that the segment has started or ended, or that they have missed an event. */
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

/* Creates the one-slave segment of the port0 parameter, in the caller's network namespace. */
int softesc_builtin_up(const char *ifname, struct netlink_ext_ack *extack);

#endif /* _SOFTESC_DRIVER_H */

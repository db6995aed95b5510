/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Declares the part of the driver that the module and the user-space engine both compile: a
 * segment's layout, claims on the PDI, and the netlink handlers. Whichever of the two runs
 * this code is called its host. Apart from netlink attributes and the allocator, the code
 * reaches its host only through the functions at the end of this file.
 */
#ifndef _SOFTESC_CORE_H
#define _SOFTESC_CORE_H

#include <linux/softesc.h>

#include "request.h"
#include "esc/esc.h"

struct softesc_client;
struct softesc_run;

/* A segment's requested slaves, as runs of identical slaves in order of position. */
struct softesc_layout {
	struct softesc_run *runs;
	u32 nr_runs;
	u32 capacity;
};

/**
 * struct softesc_link - what netlink and sysfs report about a host interface
 * @ifindex: the interface, or 0 if the segment has no such port (any more)
 * @name: the interface's name; empty until the first softesc_link_update()
 * @carrier: the interface has a carrier
 * @carrier_downs: the interface's count of lost carriers, at the last update
 * @xdp_obstacle: enum softesc_xdp_obstacle
 * @xdp_generic: the XDP program is attached in the stack, not the driver
 * @tcx: the tc program is attached with tcx, not as a tc filter
 * @own_qdisc: the clsact qdisc was created for the segment, so taking the segment down removes it
 * @veth: the peer's name, if a veth pair was created for the segment and must be removed with it
 *
 * Once the segment is live, softesc_lock() guards all fields.
 */
struct softesc_link {
	int ifindex;
	char name[IFNAMSIZ];
	bool carrier;
	u32 carrier_downs;
	u32 xdp_obstacle;
	bool xdp_generic;
	bool tcx;
	bool own_qdisc;
	char veth[IFNAMSIZ];
};

/**
 * struct softesc_core - the state of a segment that does not depend on its host
 * @esc: the slave controllers, or NULL until the draft is being started. Use softesc_esc().
 * @owners: for each slave, the client that has claimed it; under softesc_lock()
 * @claim_flags: for each slave, the SOFTESC_CLAIM_* of that claim; under softesc_lock()
 * @slaves: the number of slaves; like @layout, it changes only in a draft
 * @id: the N of /dev/softescN
 * @serial: identifies the segment; unlike @id, it is never reused
 * @hook: enum softesc_hook
 * @pid: the engine's process, or 0 in the module
 * @busy_poll: the engine does not sleep
 * @exclusive: no frame is passed to the host's network stack
 * @bypassed: frames that missed the BPF program and were served later; under softesc_lock()
 * @links: the host interfaces
 * @layout: the description that the slaves are created from
 * @name: unique in the segment's network namespace
 */
struct softesc_core {
	struct esc_segment *esc;
	struct softesc_client **owners;
	u8 *claim_flags;
	u32 slaves;
	u32 id;
	u64 serial;
	u32 hook;
	u32 pid;
	bool busy_poll;
	bool exclusive;
	u64 bypassed;
	struct softesc_link links[ESC_HOST_PORTS];
	struct softesc_layout layout;
	char name[SOFTESC_NAME_MAX + 1];
};

/*
 * With lockdep, the module checks that the caller holds the lock that a function needs. In
 * any other kernel, and in the engine, which has one thread, these checks compile to nothing.
 */
#ifdef CONFIG_LOCKDEP
void softesc_assert_locked(const struct softesc_core *core);
void softesc_assert_setup(const struct softesc_core *core);
#else
static inline void softesc_assert_locked(const struct softesc_core *core) { }
static inline void softesc_assert_setup(const struct softesc_core *core) { }
#endif

/**
 * softesc_esc() - get a segment's controller, to call an esc_*() function
 * @core: the segment
 *
 * Every call into the controller takes its argument from here, so that every call asserts the
 * lock. The exceptions create, prepare and destroy the controller while no frame or reader
 * can reach it, and use softesc_assert_setup() instead.
 *
 * Context: Under softesc_lock(). Do not use the result after unlocking.
 * Return: the controller.
 */
static inline struct esc_segment *softesc_esc(const struct softesc_core *core)
{
	softesc_assert_locked(core);
	return core->esc;
}

/* layout.c */

int softesc_layout_add(struct softesc_core *core, const struct esc_slave_conf *conf,
		       u32 count, const char *label, u32 limit,
		       struct netlink_ext_ack *extack);
int softesc_layout_parse(struct softesc_core *core, struct genl_info *info, u32 limit);
int softesc_layout_put(struct sk_buff *msg, const struct softesc_core *core, u32 pos,
		       const struct esc_slave_conf *conf);
void softesc_layout_trim(struct softesc_core *core);
void softesc_layout_free(struct softesc_core *core);

int softesc_power_on(struct softesc_core *core, u64 now, struct netlink_ext_ack *extack);
void softesc_power_off(struct softesc_core *core);

/* pdi.c */

/*
 * A client is one user of the PDI, such as an open device node. All its claimed slaves lie in
 * the range from @first up to, but not including, @end. @last_pending is where the next search
 * for a pending slave starts. softesc_lock() guards these three fields. The host runs one call
 * on a client at a time, except that softesc_client_pending() may run beside another.
 */
struct softesc_client {
	struct softesc_core *core;
	u32 first;
	u32 end;
	u32 last_pending;
};

int softesc_client_claim(struct softesc_client *client, const struct softesc_claim *claim);
int softesc_client_release(struct softesc_client *client, const struct softesc_claim *claim);
void softesc_client_release_all(struct softesc_client *client);
bool softesc_client_holds(struct softesc_client *client, u32 pos);
bool softesc_client_pending(struct softesc_client *client);
int softesc_batch_check(const struct softesc_op *ops, u32 nr_ops, u32 data_len);
void softesc_client_run(struct softesc_client *client, struct softesc_op *ops,
			u32 nr_ops, u8 *data);

/* Whether the operation copies from the batch's data buffer to the slave. */
static inline bool softesc_op_writes(const struct softesc_op *op)
{
	return op->code == SOFTESC_OP_INPUTS || op->code == SOFTESC_OP_WRITE;
}

/* nl_ops.c */

/*
 * A segment's states. In an operation's internal_flags they say which states the operation
 * accepts; the host then puts the segment that the request names into info->user_ptr[0].
 */
#define SOFTESC_LIVE		0x1
#define SOFTESC_DRAFT	0x2

#define SOFTESC_NR_OPS		18
extern const struct genl_ops softesc_nl_ops[SOFTESC_NR_OPS];

/* nl_msg.c */

/* Room for a slave with the longest label and all its quirks, or for every fault. */
#define SOFTESC_ITEM_SIZE	(512 + SOFTESC_LABEL_MAX + 40 * ESC_QUIRKS_MAX)

/* Describes what a get command returns: a slave, or one of its FMMUs, sync managers or ports. */
struct softesc_item {
	u8 cmd;
	/* Returns how many of the item a slave has. NULL if the item is the slave itself. */
	u32 (*count)(const struct esc_slave_conf *conf);
	const char *absent;
	int (*put)(struct sk_buff *msg, const struct softesc_item *item,
		   struct softesc_core *core, u32 pos, u32 index);
};

int softesc_nl_check_selector(struct nlattr **attrs, struct netlink_ext_ack *extack);
int softesc_nl_check_state(u8 state, u8 kinds, struct netlink_ext_ack *extack);
/* These two return the position or index that the request names, or a negative errno. */
int softesc_nl_position(struct genl_info *info);
int softesc_nl_index(struct genl_info *info, const struct softesc_item *item, u32 pos);

int softesc_nl_put_identity(struct sk_buff *msg, const struct softesc_core *core);
struct sk_buff *softesc_nl_reply_new(struct genl_info *info, size_t size, void **hdr);
int softesc_nl_reply(struct genl_info *info, struct sk_buff *msg, void *hdr, int err);
int softesc_nl_item_get(struct genl_info *info, const struct softesc_item *item);
int softesc_nl_dump_start(struct netlink_callback *cb);
int softesc_nl_item_dump(struct sk_buff *msg, struct netlink_callback *cb,
			 const struct softesc_item *item);
bool softesc_nl_send_notices(struct softesc_core *core);

/* nl_segment.c */

#define SOFTESC_SEGMENT_MSG_SIZE	512

#define SOFTESC_A_HOST_PORT(index)	((index) ? SOFTESC_A_PORT1 : SOFTESC_A_PORT0)

int softesc_links_prepare(struct softesc_core *core, struct genl_info *info);
int softesc_link_parse(struct softesc_link *link, const struct nlattr *nest,
		       struct netlink_ext_ack *extack);
void softesc_link_update(struct softesc_core *core, u32 index, const char *name, bool carrier,
			 u32 downs);
void softesc_link_forget(struct softesc_core *core, u32 index);
int softesc_nl_put_segment(struct sk_buff *msg, struct softesc_core *core, u32 portid,
			   u32 seq, int flags, u8 cmd);
bool softesc_nl_notify(struct softesc_core *core, u8 cmd);
int softesc_nl_segment_get(struct sk_buff *skb, struct genl_info *info);

/* nl_slave.c */

int softesc_nl_slave_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_slave_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_mem_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_mem_set(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_sii_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_sii_set(struct sk_buff *skb, struct genl_info *info);

/* Puts the cause of an error of esc_master_write() or esc_pdi_write() in @extack. Returns @err. */
int softesc_nl_write_error(struct netlink_ext_ack *extack, int err);

/* Reads a 16-bit register, under softesc_lock(). */
static inline u16 softesc_reg16(struct softesc_core *core, u32 pos, u32 addr, u64 now)
{
	u8 bytes[2] = {};

	esc_peek(softesc_esc(core), pos, addr, bytes, sizeof(bytes), now);
	return get_unaligned_le16(bytes);
}

/* nl_unit.c: the same handlers serve FMMUs, sync managers and ports, chosen by the command. */

int softesc_nl_unit_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_unit_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_unit_set(struct sk_buff *skb, struct genl_info *info);

/* nl_fault.c */

int softesc_nl_fault_set(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_fault_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* The module and the engine each define the rest. */

/*
 * The segment's lock guards the controller, the claims, the links and the counters. Its holder
 * must not sleep. Locking returns the current time in nanoseconds. Unlocking acts on the
 * controller's signals and deadline.
 */
u64 softesc_lock(struct softesc_core *core);
void softesc_unlock(struct softesc_core *core);

extern struct genl_family softesc_family;

/*
 * Returns a reference to the segment that @request names, if the segment's state is in @kinds
 * (SOFTESC_LIVE, SOFTESC_DRAFT), and otherwise an ERR_PTR. softesc_put() drops the reference.
 */
struct softesc_core *softesc_find(const struct sk_buff *request, struct nlattr **attrs,
				  u8 kinds, struct netlink_ext_ack *extack);
void softesc_put(struct softesc_core *core);

/* Returns the number of frames lost for lack of memory or queue space. */
u64 softesc_host_errors(struct softesc_core *core);

bool softesc_has_listeners(struct softesc_core *core);
/* Sends @msg to the monitors of the segment's namespace, and consumes it. */
void softesc_multicast(struct softesc_core *core, struct sk_buff *msg);

int softesc_nl_segment_new(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_start(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_del(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_slave_new(struct sk_buff *skb, struct genl_info *info);

#endif /* _SOFTESC_CORE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The half of the driver that needs only a locked controller: layout.c, pdi.c
 * and nl_*.c. It uses netlink attributes and the allocator, and otherwise
 * reaches its host through the functions at the end of this file alone. The
 * engine is its other host.
 */
#ifndef _SOFTESC_CORE_H
#define _SOFTESC_CORE_H

#include <linux/softesc.h>

#include "request.h"
#include "esc/esc.h"

struct softesc_client;
struct softesc_run;

/* The slaves that were asked for, as runs of equal ones in order of position. */
struct softesc_layout {
	struct softesc_run *runs;
	u32 nr_runs;
	u32 capacity;
};

/**
 * struct softesc_link - what is reported of a host interface
 * @ifindex: 0 if the segment has no such port (any more); under softesc_lock()
 * @name: under softesc_lock()
 * @carrier: under softesc_lock()
 * @carrier_downs: the interface's count of lost carriers, under softesc_lock()
 * @xdp_obstacle: enum softesc_xdp_obstacle, under softesc_lock()
 * @xdp_generic: the program is attached in the stack, not the driver
 * @tcx: the program is attached with tcx, not as a tc filter
 * @own_qdisc: remembered for whoever takes the segment down
 * @veth: likewise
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
 * struct softesc_core - a segment
 * @esc: its controllers, under softesc_lock(); NULL in a draft
 * @owners: who has claimed each slave, under softesc_lock()
 * @claim_flags: and with which SOFTESC_CLAIM_*, likewise
 * @slaves: how many; like @layout, it changes only in a draft
 * @id: the N of /dev/softescN
 * @serial: never used again
 * @hook: enum softesc_hook
 * @pid: of the engine, or 0
 * @busy_poll: the engine does not sleep
 * @exclusive: no frame is passed to the host
 * @bypassed: frames that missed the BPF program and were served later; under softesc_lock()
 * @links: its host ports
 * @layout: what it is made from
 * @name: unique in its namespace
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

/* Both append to a draft, to @limit slaves in all, or leave it as it was. */
int softesc_layout_add(struct softesc_core *core, const struct esc_slave_conf *conf,
		       u32 count, const char *label, u32 limit,
		       struct netlink_ext_ack *extack);
int softesc_layout_parse(struct softesc_core *core, struct genl_info *info, u32 limit);
/* Puts what slave @pos was made from into a message. */
int softesc_layout_put(struct sk_buff *msg, const struct softesc_core *core, u32 pos,
		       const struct esc_slave_conf *conf);
/* Frees the SII images and the quirks, once there is no going back to the draft. */
void softesc_layout_trim(struct softesc_core *core);
void softesc_layout_free(struct softesc_core *core);

int softesc_power_on(struct softesc_core *core, u64 now, struct netlink_ext_ack *extack);
void softesc_power_off(struct softesc_core *core);

/* pdi.c */

/*
 * One user of the PDI, whose claims all lie from @first to before @end. Those
 * two and @last_pending are under softesc_lock(). The host runs one call on a
 * client at a time, softesc_client_pending() aside.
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
/* Runs operations that have passed softesc_batch_check(). */
void softesc_client_run(struct softesc_client *client, struct softesc_op *ops,
			u32 nr_ops, u8 *data);

/* Whether the operation takes its bytes from the buffer, or leaves them there. */
static inline bool softesc_op_writes(const struct softesc_op *op)
{
	return op->code == SOFTESC_OP_INPUTS || op->code == SOFTESC_OP_WRITE;
}

/* nl_ops.c */

/* internal_flags: what a handler finds in info->user_ptr[0]. */
#define SOFTESC_LIVE		0x1
#define SOFTESC_DRAFT	0x2

#define SOFTESC_NR_OPS		18
extern const struct genl_ops softesc_nl_ops[SOFTESC_NR_OPS];

/* nl_msg.c */

/* Room for a slave with the longest label and all its quirks, or for every fault. */
#define SOFTESC_ITEM_SIZE	(512 + SOFTESC_LABEL_MAX + 40 * ESC_QUIRKS_MAX)

/* Something that a slave has one or several of, and a get command returns. */
struct softesc_item {
	u8 cmd;
	/* How many; NULL for the slave itself. */
	u32 (*count)(const struct esc_slave_conf *conf);
	const char *absent;
	int (*put)(struct sk_buff *msg, const struct softesc_item *item,
		   struct softesc_core *core, u32 pos, u32 index);
};

/* For softesc_find(): whether a request names a segment, and one of @kinds. */
int softesc_nl_check_selector(struct nlattr **attrs, struct netlink_ext_ack *extack);
int softesc_nl_check_state(u8 state, u8 kinds, struct netlink_ext_ack *extack);
/* These return the number that the request names, or a negative errno. */
int softesc_nl_position(struct genl_info *info);
int softesc_nl_index(struct genl_info *info, const struct softesc_item *item, u32 pos);

int softesc_nl_put_identity(struct sk_buff *msg, const struct softesc_core *core);
/* Begins a reply with room for @size bytes of attributes. */
struct sk_buff *softesc_nl_reply_new(struct genl_info *info, size_t size, void **hdr);
/* Sends the reply or, if filling it gave @err, frees it. */
int softesc_nl_reply(struct genl_info *info, struct sk_buff *msg, void *hdr, int err);
int softesc_nl_item_get(struct genl_info *info, const struct softesc_item *item);
int softesc_nl_dump_start(struct netlink_callback *cb);
int softesc_nl_item_dump(struct sk_buff *msg, struct netlink_callback *cb,
			 const struct softesc_item *item);
/* Sends some of the controller's notices. Returns whether more may wait. */
bool softesc_nl_send_notices(struct softesc_core *core);

/* nl_segment.c */

#define SOFTESC_SEGMENT_MSG_SIZE	512

#define SOFTESC_A_HOST_PORT(index)	((index) ? SOFTESC_A_PORT1 : SOFTESC_A_PORT0)

/* Readies a controller that has just been powered for the ports of a start request. */
int softesc_links_prepare(struct softesc_core *core, struct genl_info *info);
/* Takes from a port's nest all but the interface, which only the host can find. */
int softesc_link_parse(struct softesc_link *link, const struct nlattr *nest,
		       struct netlink_ext_ack *extack);
/* Tells the controller of a host port's carrier, which has so far been lost @downs times. */
void softesc_link_update(struct softesc_core *core, u32 index, const char *name, bool carrier,
			 u32 downs);
/* The interface has gone for good, and the segment goes on without it. */
void softesc_link_forget(struct softesc_core *core, u32 index);
/* Appends a whole message about the segment, or nothing. */
int softesc_nl_put_segment(struct sk_buff *msg, struct softesc_core *core, u32 portid,
			   u32 seq, int flags, u8 cmd);
/* Returns false if the notification was lost. */
bool softesc_nl_notify(struct softesc_core *core, u8 cmd);
int softesc_nl_segment_get(struct sk_buff *skb, struct genl_info *info);

/* nl_slave.c */

int softesc_nl_slave_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_slave_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_mem_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_mem_set(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_sii_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_sii_set(struct sk_buff *skb, struct genl_info *info);

/* Explains the error of esc_master_write() or esc_pdi_write(), and returns it. */
int softesc_nl_write_error(struct netlink_ext_ack *extack, int err);

/* Reads a 16-bit register, under softesc_lock(). */
static inline u16 softesc_reg16(struct softesc_core *core, u32 pos, u32 addr, u64 now)
{
	u8 bytes[2] = {};

	esc_peek(softesc_esc(core), pos, addr, bytes, sizeof(bytes), now);
	return get_unaligned_le16(bytes);
}

/* nl_unit.c: FMMUs, sync managers and ports, told apart by the command. */

int softesc_nl_unit_get(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_unit_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_unit_set(struct sk_buff *skb, struct genl_info *info);

/* nl_fault.c */

int softesc_nl_fault_set(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_fault_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* What the host provides */

/*
 * The segment's one lock; the holder must not sleep. Locking returns the time.
 * Unlocking acts on the controller's signals and deadline.
 */
u64 softesc_lock(struct softesc_core *core);
void softesc_unlock(struct softesc_core *core);

extern struct genl_family softesc_family;

/*
 * Takes a reference to the segment that @request names, if it is of a kind in
 * @kinds (SOFTESC_LIVE, SOFTESC_DRAFT). Returns an ERR_PTR otherwise.
 */
struct softesc_core *softesc_find(const struct sk_buff *request, struct nlattr **attrs,
				  u8 kinds, struct netlink_ext_ack *extack);
void softesc_put(struct softesc_core *core);

/* Frames lost for want of memory or queue space. */
u64 softesc_host_errors(struct softesc_core *core);

bool softesc_has_listeners(struct softesc_core *core);
/* Consumes @msg. */
void softesc_multicast(struct softesc_core *core, struct sk_buff *msg);

int softesc_nl_segment_new(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_start(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_del(struct sk_buff *skb, struct genl_info *info);
int softesc_nl_segment_dump(struct sk_buff *skb, struct netlink_callback *cb);
int softesc_nl_slave_new(struct sk_buff *skb, struct genl_info *info);

#endif /* _SOFTESC_CORE_H */

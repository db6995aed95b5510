/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The firmware of a segment's slaves. A server is one thread's event loop, and
 * has a node for each slave that it serves. So there are no locks, and nothing
 * may wait.
 */
#ifndef _FIRMWARE_NODE_H
#define _FIRMWARE_NODE_H

#include <softesc/mailbox.h>

#include "ethercat/config/network.h"
#include "od_complete.h"

struct node;
struct server;

/* What the slaves of a run share. */
struct kind {
	struct device dev;
	struct sii_info sii;
	struct od_layout *layout;
};

/* What makes a device more than its dictionary. Each may be NULL. */
struct model {
	/* Sets @node->model_state, which close() frees. */
	int (*open)(struct node *node, struct problem *why);
	void (*close)(struct node *node);
	/* Power has come on, and the objects are as after a start. */
	void (*reset)(struct node *node);
	/* Returns 0, or the AL status code that refuses a step up. */
	u16 (*state)(struct node *node, u8 from, u8 to);
	/*
	 * In SAFEOP and OP, once a cycle: the outputs are in their objects, safe
	 * unless in OP, and the inputs are then taken from theirs.
	 */
	void (*cycle)(struct node *node, u64 elapsed_ns);
	u32 (*check)(struct node *node, const struct od_ref *ref, const u8 *data, u32 len);
};

extern const struct model loopback_model, cia402_model;

/* A mailbox protocol. It keeps what it needs in node->protocol_state[@type]. */
struct protocol {
	u8 type;		/* enum softesc_mail_type */
	/* May be NULL. If it fails, so does the server's start. */
	int (*open)(struct node *node, struct problem *why);
	/* There is room for one reply. */
	void (*receive)(struct node *node, const struct softesc_mail *mail);
	/* The queue may have room again. May be NULL. */
	void (*resume)(struct node *node);
	/* The mailbox has stopped or begun afresh: transfers are abandoned. */
	void (*reset)(struct node *node);
	void (*close)(struct node *node);
};

extern const struct protocol coe_protocol, eoe_protocol, foe_protocol;

/* Faults that lie in wait. A count of U32_MAX lasts until it is cleared. */
struct node_faults {
	u32 abort_code;
	u32 abort_count;
	s32 abort_index;	/* or -1 for any */
	s32 abort_subindex;	/* likewise */
	u32 lose_count;		/* mailbox replies */
	u32 delay_count;
	u64 delay_ns;
};

struct node {
	struct server *server;
	const struct kind *kind;
	const struct model *model;
	void *model_state;
	void *protocol_state[SOFTESC_MAIL_FOE + 1];
	struct od *od;
	struct pdo_map *map;	/* in SAFEOP and OP */
	struct node_faults faults;
	u32 position;
	u8 state;		/* ESC_AL_*, without the error bit */
	bool error;
	u16 code;
};

/* One line of the segment's log. @format may quote the wire. */
__printf(2, 3) void node_log(struct node *node, const char *format, ...);

/* Both in bytes of service data, and 0 unless the mailbox runs. */
u32 node_send_max(const struct node *node);
u32 node_receive_max(const struct node *node);
/* Whether a message that nobody has asked for can be queued, and leave room for a reply. */
bool node_has_room(const struct node *node);
int node_send(struct node *node, u8 type, const void *data, u32 len);
/* Sends an error reply, an enum softesc_mail_error. */
void node_refuse(struct node *node, u32 detail);

/* Falls to @state, or stays if that is no lower, and shows @code as an AL error. */
void node_fail(struct node *node, u8 state, u16 code);
/* Objects were changed outside a cycle, so the inputs are to be given anew. */
void node_changed(struct node *node);

/* coe.c. Returns -EOPNOTSUPP without CoE, -ENOTCONN in INIT, -EAGAIN if too many wait. */
int coe_emergency(struct node *node, u16 code, u8 error_register, const u8 data[5]);

/* server.c */

struct server_watch {
	void (*ready)(struct server_watch *watch);
	int fd;
	u32 events;
};

/* Changes what @watch waits for, in EPOLL*; 0 is nothing. A handler may free any watch. */
int server_watch(struct server *server, struct server_watch *watch, u32 events);

/*
 * Claims each slave of the running segment @name for which @net has firmware.
 * @state_folder may be NULL. @net may then be freed.
 */
int server_open(struct server **opened, const char *name, const struct network *net,
		const char *state_folder, struct problem *why);
/* Returns 0 when the segment has ended, or an error. */
int server_run(struct server *server, struct problem *why);
/* From a handler: makes server_run() return 0. */
void server_stop(struct server *server);
void server_close(struct server *server);
/* Brings the state folder up to date now, as is wise before the segment is taken down. */
void server_save(struct server *server);

const char *server_segment(const struct server *server);
u32 server_slaves(const struct server *server);
/* NULL unless it serves that slave. */
struct node *server_node(const struct server *server, u32 position);
/* Gives a slave up, for another program to claim. */
void server_release(struct server *server, u32 position);

/* control.c: the socket through which escctl reaches a server's nodes */

struct control;

int control_open(struct control **control, struct server *server, struct problem *why);
void control_close(struct control *control);
/* Keeps a line for `escctl log`. */
void control_log(struct control *control, u32 position, const char *line);
/* After anything that may have changed the node's objects; cheap if nobody watches. */
void control_objects_changed(struct control *control, struct node *node);
/*
 * As a client: has whichever server holds the slave give it up, and returns the
 * slave's description in @dev. -ESRCH if there is no such server.
 */
int control_take_over(const char *segment, u32 position, struct device *dev,
		      struct problem *why);

#endif /* _FIRMWARE_NODE_H */

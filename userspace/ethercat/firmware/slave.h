/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The firmware of a segment's slaves. A server runs in one thread, and has a struct fw_slave for
 * each slave that it serves. So there are no locks, and nothing may wait.
 */
#ifndef _FIRMWARE_SLAVE_H
#define _FIRMWARE_SLAVE_H

#include <softesc/mailbox.h>

#include "ethercat/config/network.h"
#include "ipc/loop.h"
#include "od_complete.h"

struct fw_slave;
struct server;

/* What the slaves of one struct device_desc share. */
struct fw_shared {
	struct device_desc dev;
	struct sii_info sii;
	struct od_layout *layout;
};

/* A model is a device's behaviour, such as a drive's, as callbacks. Each may be NULL. */
struct model {
	/* Sets @slave->model_state, which close() frees. */
	int (*open)(struct fw_slave *slave, struct problem *why);
	void (*close)(struct fw_slave *slave);
	/* Power has come on, and the objects are as after a start. */
	void (*reset)(struct fw_slave *slave);
	/* Returns 0, or the AL status code that refuses a step up. */
	u16 (*state)(struct fw_slave *slave, u8 from, u8 to);
	/*
	 * In SAFEOP and OP, once a cycle: the outputs are in their objects, safe
	 * unless in OP, and the inputs are then taken from theirs.
	 */
	void (*cycle)(struct fw_slave *slave, u64 elapsed_ns);
	u32 (*check)(struct fw_slave *slave, const struct od_ref *ref, const u8 *data, u32 len);
};

extern const struct model loopback_model, cia402_model;

/* A mailbox protocol. It keeps what it needs in slave->protocol_state[@type]. */
struct protocol {
	u8 type;		/* enum softesc_mail_type */
	/* May be NULL. If it fails, so does the server's start. */
	int (*open)(struct fw_slave *slave, struct problem *why);
	/* There is room for one reply. */
	void (*receive)(struct fw_slave *slave, const struct softesc_mail *mail);
	/* The queue may have room again. May be NULL. */
	void (*resume)(struct fw_slave *slave);
	/* The mailbox has stopped or begun afresh: transfers are abandoned. */
	void (*reset)(struct fw_slave *slave);
	void (*close)(struct fw_slave *slave);
};

extern const struct protocol coe_protocol, eoe_protocol, foe_protocol;

/* Injected faults that are yet to happen. A count of U32_MAX lasts until it is cleared. */
struct slave_faults {
	u32 abort_code;
	u32 abort_count;
	s32 abort_index;	/* or -1 for any */
	s32 abort_subindex;	/* or -1 for any */
	u32 lose_count;		/* mailbox replies */
	u32 delay_count;
	u64 delay_ns;
};

struct fw_slave {
	struct server *server;
	const struct fw_shared *shared;
	const struct model *model;
	void *model_state;
	void *protocol_state[SOFTESC_MAIL_FOE + 1];
	struct od *od;
	struct pdo_map *map;	/* in SAFEOP and OP */
	struct slave_faults faults;
	u32 position;
	u8 state;		/* ESC_AL_*, without the error bit */
	bool error;
	u16 code;
};

__printf(2, 3) void slave_log(struct fw_slave *slave, const char *format, ...);

/* Both in bytes of service data, and 0 unless the mailbox runs. */
u32 slave_send_max(const struct fw_slave *slave);
u32 slave_receive_max(const struct fw_slave *slave);
/* Whether a message that nobody has asked for can be queued, and leave room for a reply. */
bool slave_has_room(const struct fw_slave *slave);
int slave_send(struct fw_slave *slave, u8 type, const void *data, u32 len);
/* Sends an error reply, an enum softesc_mail_error. */
void slave_refuse(struct fw_slave *slave, u32 detail);

void slave_fail(struct fw_slave *slave, u8 state, u16 code);
/* Objects were changed outside a cycle, so the inputs are to be given anew. */
void slave_changed(struct fw_slave *slave);

/* coe.c */
int coe_emergency(struct fw_slave *slave, u16 code, u8 error_register, const u8 data[5]);

/* server.c */

struct loop *server_loop(struct server *server);

int server_open(struct server **opened, const char *name, const struct network *net,
		const char *state_folder, struct problem *why);
int server_run(struct server *server, struct problem *why);
/* From a handler: makes server_run() return 0. */
void server_stop(struct server *server);
void server_close(struct server *server);
/* Brings the state folder up to date now, as is wise before the segment is taken down. */
void server_save(struct server *server);

const char *server_segment(const struct server *server);
u32 server_slaves(const struct server *server);
struct fw_slave *server_slave(const struct server *server, u32 position);
/* Gives a slave up, for another program to claim. */
void server_release(struct server *server, u32 position);

/* control.c: the socket through which escctl reaches a server's slaves */

struct control;

int control_open(struct control **control, struct server *server, struct problem *why);
void control_close(struct control *control);
/* Keeps a line for `escctl log`. */
void control_log(struct control *control, u32 position, const char *line);
/* After anything that may have changed the slave's objects; cheap if nobody watches. */
void control_objects_changed(struct control *control, struct fw_slave *slave);
int control_take_over(const char *segment, u32 position, struct device_desc *dev,
		      struct problem *why);

#endif /* _FIRMWARE_SLAVE_H */

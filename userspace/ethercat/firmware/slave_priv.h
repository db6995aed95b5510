/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The state of a server and its slaves that the mailbox protocols and the models do not see. */
#ifndef _FIRMWARE_SLAVE_PRIV_H
#define _FIRMWARE_SLAVE_PRIV_H

#include "slave.h"

#define NEVER		U64_MAX
/* How often to look at what raises no event. */
#define POLL_NS		NSEC_PER_MSEC

/*
 * In AL control this bit asks for the device ID. In AL status it says that the AL status code
 * register holds that ID.
 */
#define AL_ID		0x20

enum al_code {
	AL_NO_MEMORY = 0x0002,
	AL_BAD_CHANGE = 0x0011,
	AL_UNKNOWN_STATE = 0x0012,
	AL_NO_BOOT = 0x0013,
	AL_BAD_BOOT_MAILBOX = 0x0015,
	AL_BAD_MAILBOX = 0x0016,
	AL_OUT_OF_SYNC = 0x001a,
	AL_WATCHDOG = 0x001b,
	AL_BAD_OUTPUTS = 0x001d,
	AL_BAD_INPUTS = 0x001e,
	AL_BAD_INPUT_MAPPING = 0x0024,
	AL_BAD_OUTPUT_MAPPING = 0x0025,
	AL_SYNC_LOST = 0x002c,
	AL_NO_SYNC = 0x002d,
	AL_BAD_DC = 0x0030,
};

/* The memory of a sync manager that has process data. */
struct area {
	u16 start;
	u16 len;
	bool outputs;
};

/**
 * struct exchange - how process data cross the PDI, in SAFEOP and OP
 * @areas: in the order of the images
 * @area_count: how many
 * @out_bytes: the size of the image of outputs
 * @in_bytes: the size of the image of inputs
 * @piecewise: the PDI's own images are not ours, so each area needs an access
 * @read_events: the AL events that show that the master has read the inputs
 */
struct exchange {
	struct area areas[ESC_SMS_MAX];
	u32 area_count;
	u32 out_bytes;
	u32 in_bytes;
	bool piecewise;
	u32 read_events;
};

/* Operations that grow in number until they are run. After an error it takes no more. */
struct batch {
	struct softesc_op *ops;
	u8 *data;
	u32 count, ops_room;
	u32 len, data_room;
	int err;
};

/* Times are CLOCK_MONOTONIC. */
struct slave_priv {
	struct fw_slave slave;
	void *owner;		/* whoever brought the model */
	bool is_open;

	/* al.c */
	bool copies;		/* the controller shows AL control as AL status */
	bool shows_id;
	bool wants_op;		/* and waits for outputs or SYNC0, until @op_deadline */
	u64 op_deadline;
	u8 fail_state;		/* of a slave_fail() that waits for its turn, or 0 */
	u16 fail_code;
	u64 feed_ns;		/* how often the PDI's watchdog needs an access */
	bool sm_watchdog;	/* it runs, and guards our outputs */
	bool dc;		/* SYNC0 drives the cycle */
	bool synced;		/* and has been seen */
	u32 sync_cycle_ns;
	u64 sync_deadline;

	/* slave_data.c */
	struct exchange exchange;
	u32 first_op;		/* in the server's batch of fetches */
	u32 event_mask;
	u32 claim_flags;
	bool have_outputs;	/* they came since SAFEOP, and the watchdog has not expired */
	u64 outputs_at;
	u64 cycle_at;
	bool cycle_due;
	bool inputs_due;
	bool objects_due;	/* those who watch them are to be told */
	bool status_due;

	/* slave_mail.c */
	struct softesc_mailbox *mbx;	/* NULL if the device has none */
	u32 protocols;		/* those that are open, a bit for each type */
	u32 session;		/* 0 while the mailbox does not run */
	const struct softesc_mail *request;	/* that is being answered */
	bool losing;		/* the replies to @request are dropped */
	struct softesc_mail *held;	/* a request that is kept waiting until @held_until */
	u64 held_until;

	/* store.c */
	u8 *saved;		/* as od_save() made it, or NULL */
	u32 saved_len;
};

/**
 * slave_priv() - find the private state of a slave
 * @slave: the slave
 *
 * Return: the structure that contains @slave.
 */
static inline struct slave_priv *slave_priv(const struct fw_slave *slave)
{
	return container_of(slave, struct slave_priv, slave);
}

struct store;

struct server {
	char name[SOFTESC_NAME_MAX + 1];
	struct softesc *seg;
	struct softesc_pdi *pdi;
	struct control *control;
	struct store *store;
	struct fw_shared **shared_list;
	u32 shared_count;
	struct slave_priv **slaves;	/* by position */
	u32 slave_count;
	struct batch fetch, give;
	struct loop loop;
	struct watch pdi_watch;
	struct timer timer;
	u64 now;		/* when the last fetch had not yet begun */
	u64 pass_due;
	bool busy;		/* in a pass over the slaves */
	bool stopped;
	int err;		/* the first that ends the loop; -ENODEV with the segment */
	struct problem why;
};

/**
 * fail_library() - take over the error text of a libsoftesc call
 * @why: receives the cause of an error
 * @err: what the call has just returned
 *
 * Return: @err if it is negative, or else 0.
 */
static inline int fail_library(struct problem *why, int err)
{
	return err < 0 ? fail(why, err, "%s", softesc_error()) : 0;
}

/* server.c */

int server_new(struct server **opened, const char *name, struct problem *why);
int server_add(struct server *server, const struct device_desc *dev, u32 first,
	       const struct model *model, void *owner, struct problem *why);
int server_start(struct server *server, struct problem *why);
int server_step(struct server *server, int timeout_ms, struct problem *why);
/* Ends the loop if @err, from libsoftesc, is an error. Returns it. */
int server_check(struct server *server, int err);
void server_wake_by(struct server *server, u64 when);
/* Outside a pass, gives what is due of one slave at once. */
void server_flush(struct slave_priv *priv);
/* Returns room for its bytes, zeroed, until the next addition; or NULL. */
u8 *batch_add(struct batch *batch, u8 code, u32 position, u32 address, u32 len);

/* slave.c */

/* Makes its objects, and does not touch the slave. */
int slave_init(struct slave_priv *priv, struct problem *why);
int slave_open(struct slave_priv *priv, struct problem *why);
/* Leaves its objects, for slave_free(). */
void slave_close(struct slave_priv *priv);
void slave_free(struct slave_priv *priv);
/* As when power comes on. */
void slave_restart(struct slave_priv *priv);
/* Acts on what data_fetch() asked for. */
void slave_serve(struct slave_priv *priv);
u64 slave_next_due(const struct slave_priv *priv);
/* slave_peek() has no side effects, and slave_read() reads as the PDI. A failure gives zeros. */
void slave_peek(struct slave_priv *priv, u32 address, void *buf, u32 len);
void slave_read(struct slave_priv *priv, u32 address, void *buf, u32 len);

/* slave_data.c */

/* What a fetch brought. */
struct news {
	const u8 *outputs;	/* NULL if there are none */
	u32 events;
	bool expired;
	bool pulse;
};

void data_fetch(struct slave_priv *priv, struct batch *batch);
void data_news(struct slave_priv *priv, const struct batch *batch, struct news *news);
void data_cycle(struct slave_priv *priv, const u8 *outputs);
void data_give(struct slave_priv *priv, struct batch *batch);
/* Claims the slave, with the events that its state calls for. */
int data_claim(struct slave_priv *priv);
bool data_needs_polling(const struct slave_priv *priv);

/* slave_mail.c */

int mail_open(struct slave_priv *priv, struct problem *why);
void mail_close(struct slave_priv *priv);
void mail_run(struct slave_priv *priv, bool run);
/* Adds to @events those that it had to clear. */
void mail_serve(struct slave_priv *priv, u32 *events);
u64 mail_next_due(const struct slave_priv *priv);

/* al.c: the state machine */

void esm_request(struct slave_priv *priv);
void esm_sms_changed(struct slave_priv *priv);
void esm_supervise(struct slave_priv *priv, const struct news *news);
void esm_fail(struct slave_priv *priv, u8 state, u16 code);
/* To INIT, with no error. */
void esm_reset(struct slave_priv *priv);

/* al_check.c: the master's settings. Checks return 0, or log and return an AL status code. */

bool esm_has_mailbox(const struct sii_info *sii);
u16 esm_check_mailbox(struct slave_priv *priv, bool boot);
/* Fills in @priv->exchange. */
u16 esm_check_data(struct slave_priv *priv);
/* Sets @priv->dc. */
u16 esm_check_dc(struct slave_priv *priv);
/* How long until the next SYNC0, or NEVER. */
u64 esm_next_sync(struct slave_priv *priv);
void esm_read_watchdogs(struct slave_priv *priv);

/* store.c: the state folder */

int store_open(struct server *server, const char *folder, const struct network *net,
	       struct problem *why);
void store_close(struct store *store);
/* Keeps the parameters as they are, or with !@save forgets them. Returns an abort code. */
u32 store_parameters(struct slave_priv *priv, bool save);

#endif /* _FIRMWARE_SLAVE_PRIV_H */

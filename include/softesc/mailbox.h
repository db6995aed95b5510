/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc: mailboxes (IEC 61158-4-12, 5.6). First a slave's resilient
 * mailbox on sync managers 0 and 1 (annex A.3), then mailbox frames (type 5).
 * Errors and structures are as in <softesc/softesc.h>. A mailbox is for one
 * thread at a time.
 */
#ifndef SOFTESC_MAILBOX_H
#define SOFTESC_MAILBOX_H

#include <softesc/pdi.h>
#include <softesc/wire.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOFTESC_MAIL_HEADER_SIZE	6

/* Table 29 */
enum softesc_mail_type {
	SOFTESC_MAIL_ERROR,
	SOFTESC_MAIL_AOE,
	SOFTESC_MAIL_EOE,
	SOFTESC_MAIL_COE,
	SOFTESC_MAIL_FOE,
	SOFTESC_MAIL_SOE,
	SOFTESC_MAIL_VENDOR = 15,
};

/* For a set of types. The empty set stands for all but SOFTESC_MAIL_ERROR. */
#define SOFTESC_MAIL_BIT(type)		(UINT32_C(1) << (type))

/* Table 30 */
enum softesc_mail_error {
	SOFTESC_MBXERR_SYNTAX = 1,
	SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL,
	SOFTESC_MBXERR_INVALID_CHANNEL,
	SOFTESC_MBXERR_SERVICE_NOT_SUPPORTED,
	SOFTESC_MBXERR_INVALID_HEADER,
	SOFTESC_MBXERR_SIZE_TOO_SHORT,
	SOFTESC_MBXERR_NO_MORE_MEMORY,
	SOFTESC_MBXERR_INVALID_SIZE,
	SOFTESC_MBXERR_SERVICE_IN_WORK,
};

struct softesc_mail {
	size_t size;
	const void *data;	/* the service data, after the header */
	uint32_t len;
	uint32_t type;		/* enum softesc_mail_type */
	uint32_t address;
	uint32_t priority;	/* 0 to 3 */
	uint32_t counter;	/* as received; the library counts what it sends */
	uint32_t session;	/* see softesc_mailbox_send() */
	uint32_t flags;		/* none yet */
	uint32_t reserved;
};

/* The detail of an error reply, or -ENOMSG if @mail is not one. */
int softesc_mail_error(const struct softesc_mail *mail);
/* A few words on such a detail. */
const char *softesc_mail_error_text(unsigned int detail);

/* A slave's mailbox */

/* Claim the slave with at least these. */
#define SOFTESC_MAILBOX_EVENTS \
	(ESC_AL_EVENT_SM(0) | ESC_AL_EVENT_SM(1) | ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET)
/* In place of the real events, this makes softesc_mailbox_service() look for itself. */
#define SOFTESC_MAILBOX_POLL		ESC_AL_EVENT_SM_CHANGE

/*
 * Does what softesc_pdi_batch() does, for SOFTESC_OP_READ, _WRITE and _PEEK.
 * Only @result need be filled in. No frame may come between the operations of
 * a batch before they have moved SOFTESC_MAILBOX_ATOMIC bytes.
 */
typedef int (*softesc_batch_fn)(void *arg, struct softesc_op *ops, size_t nr_ops,
				void *data, size_t data_len);

#define SOFTESC_MAILBOX_ATOMIC		32

struct softesc_mailbox_conf {
	size_t size;
	struct softesc_pdi *pdi;	/* must outlive the mailbox; or else */
	softesc_batch_fn batch;		/* another way to the controller */
	void *arg;
	uint32_t position;
	uint32_t types;		/* that are served; others get an error reply */
	uint32_t queue_max;	/* messages that the master has yet to read; 0: 8 */
	uint32_t flags;		/* none yet */
};

struct softesc_mailbox_info {
	size_t size;
	uint32_t running;	/* 1 if started, and both sync managers are usable */
	uint32_t session;	/* changes whenever it begins to run afresh; never 0 then */
	uint32_t receive_max;	/* bytes of service data; both are 0 unless running */
	uint32_t send_max;
	uint32_t room;		/* how many more messages the queue takes */
	uint32_t needs_polling;	/* 1 if the master left a sync manager's AL event off */
	uint64_t received;	/* requests handed to the caller */
	uint64_t duplicates;
	uint64_t refused;	/* requests that the library answered with an error */
	uint64_t sent;		/* messages that the master has read, repeats aside */
	uint64_t repeats;
};

struct softesc_mailbox;

/* Makes one that is stopped. Neither call touches the slave; @mbx may be NULL to close. */
int softesc_mailbox_open(struct softesc_mailbox **mbx, const struct softesc_mailbox_conf *conf);
void softesc_mailbox_close(struct softesc_mailbox *mbx);
/* Stays current until the mailbox is closed. */
const struct softesc_mailbox_info *softesc_mailbox_info(const struct softesc_mailbox *mbx);

/*
 * Once started, it runs whenever the master has both sync managers set up, at
 * whatever size. It begins a new session, with an empty queue and new counters,
 * at each start and whenever they are changed, enabled anew or lose power.
 * Stopping empties both sync managers and the queue.
 */
int softesc_mailbox_start(struct softesc_mailbox *mbx);
int softesc_mailbox_stop(struct softesc_mailbox *mbx);

/*
 * Does what the slave's AL events in @events call for, and clears them in the
 * slave. It never waits, and makes no system call if there is nothing to do.
 * Clearing takes a read of register 0x0220, whose value is added to @events:
 * act on them after this call.
 *
 * Returns 1 with a request that is valid until the next service or receive, or
 * else 0. A request stays in the sync manager while the queue has no room for a
 * reply, or if @mail is NULL. A later call returns it, even with no events.
 */
int softesc_mailbox_service(struct softesc_mailbox *mbx, uint32_t *events,
			    const struct softesc_mail **mail);

/*
 * For a program with one slave: services the mailbox until there is a request,
 * for up to @timeout_ms or, if that is negative, for ever. Returns 1, 0 on
 * timeout, or -EINTR on a signal.
 */
int softesc_mailbox_receive(struct softesc_mailbox *mbx, const struct softesc_mail **mail,
			    int timeout_ms);

/*
 * Queues a copy, which goes out after those before it. Fails with -EAGAIN if
 * there is no room, -EMSGSIZE, or -ENOTCONN if the mailbox is not running. Copy
 * a request's @session into its reply: if that is over, this fails with -ESTALE.
 */
int softesc_mailbox_send(struct softesc_mailbox *mbx, const struct softesc_mail *mail);
/* Likewise for an error reply to @request, which may be NULL. */
int softesc_mailbox_refuse(struct softesc_mailbox *mbx, const struct softesc_mail *request,
			   unsigned int detail);

/* Mailbox frames */

/*
 * For SOFTESC_WIRE_CLIENT: sends @request once. Returns 0 with an answer that
 * is valid until the next call, and may be an error reply; or -ETIMEDOUT.
 */
int softesc_mail_ask(struct softesc_wire *wire, const struct softesc_mail *request,
		     const struct softesc_mail **answer, int timeout_ms);

#define SOFTESC_MAIL_NO_ANSWER		0x10000

/*
 * @answer starts as a copy of @request; its data must outlive the function.
 * Returns 0 to send it, a SOFTESC_MBXERR_* to send that, SOFTESC_MAIL_NO_ANSWER,
 * or a negative errno for softesc_mail_serve() to return.
 */
typedef int (*softesc_mail_fn)(const struct softesc_mail *request, struct softesc_mail *answer,
			       void *arg);

/*
 * For SOFTESC_WIRE_SERVER: waits as softesc_mailbox_receive() does, and deals
 * with one request. Only sound ones of @types reach @fn; the others get an error
 * reply, unless they are error replies themselves. Returns 1, or 0 on timeout.
 */
int softesc_mail_serve(struct softesc_wire *wire, uint32_t types, softesc_mail_fn fn, void *arg,
		       int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_MAILBOX_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc's mailbox calls (IEC 61158-4-12, 5.6) come in two groups. softesc_mailbox_*()
 * runs a slave's mailbox on sync managers 0 and 1, with the resilient layer that repeats lost
 * messages (annex A.3). softesc_mail_ask() and softesc_mail_serve() exchange messages in
 * frames of type 5, with no slave controller.
 *
 * Errors and structures are as in <softesc/softesc.h>. A mailbox is for one thread at a time.
 */
#ifndef SOFTESC_MAILBOX_H
#define SOFTESC_MAILBOX_H

#include <softesc/pdi.h>
#include <softesc/wire.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SOFTESC_MAIL_HEADER_SIZE	6

/* The protocol that a message carries (table 29). */
enum softesc_mail_type {
	SOFTESC_MAIL_ERROR,
	SOFTESC_MAIL_AOE,
	SOFTESC_MAIL_EOE,
	SOFTESC_MAIL_COE,
	SOFTESC_MAIL_FOE,
	SOFTESC_MAIL_SOE,
	SOFTESC_MAIL_VENDOR = 15,
};

/* A type's bit in a set of types. The empty set stands for all but SOFTESC_MAIL_ERROR. */
#define SOFTESC_MAIL_BIT(type)		(UINT32_C(1) << (type))

/* The detail code of an error reply (table 30). */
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
	uint32_t counter;	/* as received; the library numbers the messages that it sends */
	uint32_t session;	/* see softesc_mailbox_send() */
	uint32_t flags;		/* none yet */
	uint32_t reserved;
};

/**
 * softesc_mail_error() - get the detail code of an error reply
 * @mail: a message
 *
 * Return: the code (enum softesc_mail_error), or -ENOMSG if @mail is not an error reply.
 */
int softesc_mail_error(const struct softesc_mail *mail);

/**
 * softesc_mail_error_text() - describe the detail code of an error reply
 * @detail: the code
 *
 * Return: a constant string of a few words.
 */
const char *softesc_mail_error_text(unsigned int detail);

/* A slave's mailbox */

/* Claim the slave with at least these events in the mask. */
#define SOFTESC_MAILBOX_EVENTS \
	(ESC_AL_EVENT_SM(0) | ESC_AL_EVENT_SM(1) | ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET)
/* Pass this in place of the real events to make softesc_mailbox_service() poll the slave. */
#define SOFTESC_MAILBOX_POLL		ESC_AL_EVENT_SM_CHANGE

/*
 * A substitute for softesc_pdi_batch(), which must support SOFTESC_OP_READ, _WRITE and _PEEK.
 * It need fill in only each operation's @result. It must let no frame be executed between the
 * operations of a batch until they have moved SOFTESC_MAILBOX_ATOMIC bytes.
 */
typedef int (*softesc_batch_fn)(void *arg, struct softesc_op *ops, size_t nr_ops,
				void *data, size_t data_len);

#define SOFTESC_MAILBOX_ATOMIC		32

struct softesc_mailbox_conf {
	size_t size;
	struct softesc_pdi *pdi;	/* must outlive the mailbox; give this or @batch */
	softesc_batch_fn batch;		/* another way to reach the controller */
	void *arg;
	uint32_t position;
	uint32_t types;		/* SOFTESC_MAIL_BIT() of each served type; others get an error */
	uint32_t queue_max;	/* the most messages that the master has yet to read; 0: 8 */
	uint32_t flags;		/* none yet */
};

struct softesc_mailbox_info {
	size_t size;
	uint32_t running;	/* 1 if started, and both sync managers are usable */
	uint32_t session;	/* changes at each restart; never 0 while running */
	uint32_t receive_max;	/* most bytes of service data; both limits are 0 unless running */
	uint32_t send_max;
	uint32_t room;		/* how many more messages the queue takes */
	uint32_t needs_polling;	/* 1 if the master left a sync manager's AL event off */
	uint64_t received;	/* requests handed to the caller */
	uint64_t duplicates;
	uint64_t refused;	/* requests that the library answered with an error */
	uint64_t sent;		/* messages that the master has read, not counting repeats */
	uint64_t repeats;
};

struct softesc_mailbox;

/**
 * softesc_mailbox_open() - create a stopped mailbox, without accessing the slave
 * @mbx: receives the mailbox
 * @conf: the slave, and the types of message to serve
 *
 * Return: 0 or a negative errno.
 */
int softesc_mailbox_open(struct softesc_mailbox **mbx, const struct softesc_mailbox_conf *conf);

/**
 * softesc_mailbox_close() - free a mailbox, without accessing the slave
 * @mbx: the mailbox, or NULL
 */
void softesc_mailbox_close(struct softesc_mailbox *mbx);

/**
 * softesc_mailbox_info() - get a mailbox's state and counters
 * @mbx: the mailbox
 *
 * Return: a structure that the library keeps up to date until @mbx is closed.
 */
const struct softesc_mailbox_info *softesc_mailbox_info(const struct softesc_mailbox *mbx);

/**
 * softesc_mailbox_start() - start a mailbox
 * @mbx: the mailbox
 *
 * A started mailbox runs whenever the master has set up both sync managers, at any size. It
 * begins a new session, with an empty queue and new message counters, at each start and
 * whenever the sync managers are changed, are enabled again or lose power.
 *
 * Return: 0 or a negative errno.
 */
int softesc_mailbox_start(struct softesc_mailbox *mbx);

/**
 * softesc_mailbox_stop() - stop a mailbox, and empty both sync managers and the queue
 * @mbx: the mailbox
 *
 * Return: 0 or a negative errno.
 */
int softesc_mailbox_stop(struct softesc_mailbox *mbx);

/**
 * softesc_mailbox_service() - handle a slave's mailbox events, and fetch a request
 * @mbx: the mailbox
 * @events: the slave's AL events. The call may add more, so act on other events only after it.
 * @mail: receives a request that is valid until the next service or receive call; may be NULL
 *
 * Does what @events call for, and clears those events in the slave. Clearing takes a read of
 * register 0x0220, whose value is added to @events. The call never waits, and makes no system
 * call if there is nothing to do.
 *
 * A request stays in the sync manager if @mail is NULL or the queue has no room for a reply. A
 * later call returns that request, even with no events.
 *
 * Return: 1 with a request, 0 without, or a negative errno.
 */
int softesc_mailbox_service(struct softesc_mailbox *mbx, uint32_t *events,
			    const struct softesc_mail **mail);

/**
 * softesc_mailbox_receive() - service a mailbox until a request arrives
 * @mbx: the mailbox
 * @mail: receives the request, as from softesc_mailbox_service()
 * @timeout_ms: the longest wait; negative for no limit
 *
 * This suits a program that has only one slave.
 *
 * Return: 1 with a request, 0 on timeout, or a negative errno; -EINTR on a signal.
 */
int softesc_mailbox_receive(struct softesc_mailbox *mbx, const struct softesc_mail **mail,
			    int timeout_ms);

/**
 * softesc_mailbox_send() - queue a message for the master, behind those already queued
 * @mbx: the mailbox
 * @mail: the message, which is copied
 *
 * Copy a request's @session into its reply, so that the reply cannot reach the master after
 * the mailbox has restarted.
 *
 * Return: 0 or a negative errno: -EAGAIN if the queue is full, -EMSGSIZE if the message is too
 *	long, -ENOTCONN if the mailbox is not running, -ESTALE if the message's session has
 *	ended.
 */
int softesc_mailbox_send(struct softesc_mailbox *mbx, const struct softesc_mail *mail);

/**
 * softesc_mailbox_refuse() - queue an error reply
 * @mbx: the mailbox
 * @request: the request to answer, or NULL
 * @detail: enum softesc_mail_error
 *
 * Return: as for softesc_mailbox_send().
 */
int softesc_mailbox_refuse(struct softesc_mailbox *mbx, const struct softesc_mail *request,
			   unsigned int detail);

/* Mailbox frames */

/**
 * softesc_mail_ask() - send a request once, and wait for the answer
 * @wire: an endpoint with the role SOFTESC_WIRE_CLIENT
 * @request: the message to send
 * @answer: receives the answer, which is valid until the next call and may be an error reply
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Return: 0 or a negative errno; -ETIMEDOUT if no answer came.
 */
int softesc_mail_ask(struct softesc_wire *wire, const struct softesc_mail *request,
		     const struct softesc_mail **answer, int timeout_ms);

#define SOFTESC_MAIL_NO_ANSWER		0x10000

/*
 * Answers one request for softesc_mail_serve(). @answer starts as a copy of @request, and the
 * data that it points to must stay valid after the function returns. The function returns 0 to
 * send @answer, a SOFTESC_MBXERR_* to send that error, SOFTESC_MAIL_NO_ANSWER to send nothing,
 * or a negative errno for softesc_mail_serve() to return.
 */
typedef int (*softesc_mail_fn)(const struct softesc_mail *request, struct softesc_mail *answer,
			       void *arg);

/**
 * softesc_mail_serve() - wait for one request, and answer it
 * @wire: an endpoint with the role SOFTESC_WIRE_SERVER
 * @types: SOFTESC_MAIL_BIT() of each type to serve
 * @fn: makes the answer
 * @arg: passed to @fn
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Only well-formed requests of @types reach @fn. Other messages get an error reply, unless
 * they are error replies themselves.
 *
 * Return: 1 after a request, 0 on timeout, or a negative errno; -EINTR on a signal.
 */
int softesc_mail_serve(struct softesc_wire *wire, uint32_t types, softesc_mail_fn fn, void *arg,
		       int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_MAILBOX_H */

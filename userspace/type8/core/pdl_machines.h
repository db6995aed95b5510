/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The state that the three machines of a PDL connection share: pdl.c, pdl_transmit.c and
 * pdl_receive.c. In those files, "#n" is a transition in the table of IEC 61158-4-8 that the
 * file implements.
 *
 * Confirmations and rewinds do not say which message they are about. They can be trusted
 * because segments keep their order, an attempt draws at most one confirmation, and no wait
 * ends while its answer can still come.
 */
#ifndef _TYPE8_CORE_PDL_MACHINES_H
#define _TYPE8_CORE_PDL_MACHINES_H

#include "pdl.h"

#define PDL_DIST		5
#define PDL_QUEUE_MAX		256

/* The code octet (figure 25) */
#define PDL_USED		0x01
#define PDL_FCB			0x02
#define PDL_FCT_SHIFT		2
#define PDL_STATUS_SHIFT	5

enum pdl_function {
	PDL_IDL, PDL_DATA, PDL_SPA, PDL_SVA, PDL_RESERVED, PDL_RWA, PDL_SWA, PDL_FCB_SET,
};

enum pdl_status {
	PDL_NO_STATUS, PDL_ACK, PDL_FULL, PDL_CYCLE_ERRORS, PDL_ACK_AGAIN, PDL_FULL_AGAIN,
	PDL_TIMEOUT, PDL_FCB_CONFIRMED,
};

/* All zero if it is idle. */
struct pdl_segment {
	u8 code;
	u8 data[T8_SEGMENT_MAX - 1];
};

struct pdl_request {
	struct pdl_request *next;
	u64 tag;
	u16 len;
	u8 result;
	bool in_doubt;		/* it may have arrived before a synchronization */
	u8 octets[];
};

/* Both machines start from all zero. */
struct pdl_transmit {
	enum { PDL_T_IDLE, PDL_SEND_FRAME, PDL_WAIT_CONF } state;
	bool fcb_flipped;
	bool sva;		/* the variables go before any request */
	bool swa_owed;
	u8 variables;
	u16 len;
	u16 at;			/* the next octet to send */
	u16 good;		/* where a rewind goes to */
	u16 reached;		/* the furthest that any attempt came */
	u16 cycles;		/* Ccycle; it and the next stop at their maximum */
	u16 good_cycles;
	u16 errors;		/* Ccerr */
	u8 waited;		/* Cconf */
	u8 retries;		/* Creq_retry */
};

struct pdl_receive {
	enum { PDL_R_IDLE, PDL_RECEIVE_FRAME, PDL_WAIT_SWA } state;
	bool fcb_flipped;
	bool sva;
	u8 again;		/* the status for a repeated message, once there was one */
	u8 waited;		/* Cswa */
	u16 len;
	u16 at;			/* where the next octet belongs */
	u16 reached;		/* how many are there */
};

struct pdl_message {
	u16 len;
	u8 octets[T8_MESSAGE_MAX];
};

struct t8_pdl {
	bool master;
	bool ready;
	bool asked;		/* it sent FCB_SET since it was last ready */
	u8 waited;		/* Cconf of table 24 */
	u8 width;		/* data octets in a segment */
	struct pdl_segment out;
	struct pdl_segment in_delay;
	struct pdl_segment out_delay[2];
	struct pdl_transmit tx;
	struct pdl_receive rx;

	/* One list, oldest first. Those before @current have their result. */
	struct pdl_request *current;
	struct pdl_request *requests;
	struct pdl_request **tail;
	u32 nr_requests;

	/* A ring that starts again when empty, so that few of its pages are ever touched. */
	struct pdl_message *messages;
	u32 first_message;
	u32 nr_messages;

	struct t8_pdl_conf conf;
	struct t8_pdl_stats stats;
	u8 assembly[T8_MESSAGE_MAX];
};

/* Reading 29: bits and octets that carry nothing are sent as 0. */
static inline u8 pdl_code(enum pdl_function function)
{
	return function << PDL_FCT_SHIFT | PDL_USED;
}

static inline enum pdl_function pdl_function(const struct pdl_segment *segment)
{
	return segment->code >> PDL_FCT_SHIFT & 7;
}

static inline enum pdl_status pdl_status(const struct pdl_segment *segment)
{
	return segment->code >> PDL_STATUS_SHIFT;
}

static inline u32 pdl_patience(const struct t8_pdl *pdl)
{
	return PDL_DIST + pdl->conf.add_wait;
}

/* pdl_queue.c */
void t8_pdl_finish(struct t8_pdl *pdl, enum t8_result result);
bool t8_pdl_deliver(struct t8_pdl *pdl, const u8 *message, u32 len);

/* pdl.c */
void t8_pdl_restart(struct t8_pdl *pdl);
void t8_pdl_disconnect(struct t8_pdl *pdl);

/*
 * One transition each. @in is NULL after a failed cycle. They fill @out, and
 * return false if the connection must be synchronized.
 */
bool t8_pdl_run_receive(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out);
bool t8_pdl_run_transmit(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out);

#endif /* _TYPE8_CORE_PDL_MACHINES_H */

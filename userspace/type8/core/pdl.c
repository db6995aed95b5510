// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the PDL protocol machine (IEC 61158-4-8, table 24). It synchronizes the two ends
 * of a connection, and then runs the RECEIVE and TRANSMIT machines once in each data cycle.
 */
#include "pdl_machines.h"

#define RETRY_SHIFT	5
#define ADD_WAIT_MASK	3

static const struct pdl_segment idle;

/* Figure 34, whose field for add_wait holds one less. */
static void put_fcb_set(const struct t8_pdl *pdl, u8 code, struct pdl_segment *out)
{
	*out = idle;
	out->code = code | PDL_FCB;
	out->data[0] = pdl->conf.max_spa_retry / 2 << RETRY_SHIFT | (pdl->conf.add_wait - 1);
}

static void ask(struct t8_pdl *pdl, struct pdl_segment *out)
{
	put_fcb_set(pdl, pdl_code(PDL_FCB_SET), out);
	pdl->asked = true;
	pdl->waited = 0;
}

static void stop_machines(struct t8_pdl *pdl)
{
	const struct pdl_transmit *tx = &pdl->tx;

	if (tx->state != PDL_T_IDLE && !tx->sva && tx->reached == tx->len)
		pdl->current->in_doubt = true;
	memset(&pdl->tx, 0, sizeof(pdl->tx));
	memset(&pdl->rx, 0, sizeof(pdl->rx));
	pdl->ready = false;
	pdl->asked = false;
}

/* FCB_SET goes out when the machine next runs. */
void t8_pdl_disconnect(struct t8_pdl *pdl)
{
	stop_machines(pdl);
	pdl->waited = U8_MAX;
}

/*
 * Reading 35: after a reset (#0, #1) the master asks at once. A slave waits one
 * timeout first, by when all that its former self set going has come back.
 */
void t8_pdl_restart(struct t8_pdl *pdl)
{
	stop_machines(pdl);
	pdl->waited = 0;
	pdl->out = idle;
	pdl->in_delay = idle;
	memset(pdl->out_delay, 0, sizeof(pdl->out_delay));
	if (pdl->master)
		ask(pdl, &pdl->out);
}

/*
 * Reading 27: either end may ask, but only the master's values count, whether
 * they come in a request or a confirmation. The first message then has FCB 1.
 */
static void synchronize(struct t8_pdl *pdl, const struct pdl_segment *in)
{
	stop_machines(pdl);
	pdl->ready = true;
	pdl->stats.synchronizations++;
	if (pdl->master) {
		pdl->tx.sva = true;
		return;
	}
	pdl->conf.max_spa_retry = 2 * (in->data[0] >> RETRY_SHIFT);
	pdl->conf.add_wait = (in->data[0] & ADD_WAIT_MASK) + 1;
	/* Reading 37: what a slave had prepared is dropped, or it could pass for new. */
	memset(pdl->out_delay, 0, sizeof(pdl->out_delay));
}

static void wait_fcb_res(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	/* Reading 36: a confirmation sooner than DIST may answer an earlier request. */
	if (in && pdl_status(in) == PDL_FCB_CONFIRMED && pdl->asked &&
	    pdl->waited + 1 >= PDL_DIST)
		synchronize(pdl, in);				/* #5 */
	else if (pdl->waited > pdl_patience(pdl))
		ask(pdl, out);					/* #3 */
	else if (in)
		pdl->waited++;					/* #2 */
}

/*
 * Reading 21: a failed cycle runs RECEIVE and then TRANSMIT, like any other.
 * Reading 23: so does an idle segment or an RWA, and each machine takes its part
 * of it, so a confirmation counts whatever it rides on.
 */
static void run(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	if (in && pdl_function(in) == PDL_FCB_SET) {		/* #4, #6 */
		synchronize(pdl, in);
		put_fcb_set(pdl, PDL_FCB_CONFIRMED << PDL_STATUS_SHIFT | PDL_USED, out);
	} else if (!pdl->ready) {
		wait_fcb_res(pdl, in, out);
	} else if (!t8_pdl_run_receive(pdl, in, out) || !t8_pdl_run_transmit(pdl, in, out)) {
		stop_machines(pdl);				/* #11, #14 */
		ask(pdl, out);
	}
}

const u8 *t8_pdl_segment(const struct t8_pdl *pdl)
{
	return (const u8 *)&pdl->out;
}

/*
 * Reading 20: a segment takes two cycles from the master's TRANSMIT to a slave's
 * RECEIVE, and three the other way. All the delay is in the slave, where it moves
 * only with cycles that are committed: the master has nothing under way when it
 * learns of an error, and an answer comes after exactly DIST such cycles or never.
 */
void t8_pdl_cycle(struct t8_pdl *pdl, const u8 *segment)
{
	struct pdl_segment in = idle, out = idle;

	if (segment && (segment[0] & PDL_USED))
		memcpy(&in, segment, 1 + pdl->width);
	if (pdl->master) {
		run(pdl, segment ? &in : NULL, &out);
		pdl->out = out;
	} else if (segment) {
		run(pdl, &pdl->in_delay, &out);
		pdl->in_delay = in;
		pdl->out = pdl->out_delay[0];
		pdl->out_delay[0] = pdl->out_delay[1];
		pdl->out_delay[1] = out;
	}
}

/**
 * t8_pdl_is_ready() - tell whether a connection is synchronized
 * @pdl: one end of a connection
 *
 * Return: true if messages can be sent.
 */
bool t8_pdl_is_ready(const struct t8_pdl *pdl)
{
	return pdl->ready;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the TRANSMIT machine (IEC 61158-4-8, table 25), which sends messages in segments. */
#include "pdl_machines.h"

/* Fills @out from its data octet @skip on. */
static void put_octets(struct t8_pdl *pdl, u8 code, u32 skip, struct pdl_segment *out)
{
	struct pdl_transmit *tx = &pdl->tx;
	const u8 *message = tx->sva ? &tx->variables : pdl->current->octets;
	u32 len = min_t(u32, pdl->width - skip, tx->len - tx->at);

	out->code |= code;
	memcpy(out->data + skip, message + tx->at, len);
	tx->at += len;
	tx->reached = max(tx->reached, tx->at);
	tx->state = tx->at < tx->len ? PDL_SEND_FRAME : PDL_WAIT_CONF;
	tx->waited = 0;
}

static void put_start(struct t8_pdl *pdl, struct pdl_segment *out)
{
	struct pdl_transmit *tx = &pdl->tx;
	u8 fcb = tx->fcb_flipped ? 0 : PDL_FCB;

	tx->at = 0;
	tx->good = 0;
	tx->cycles = 0;
	tx->good_cycles = 0;
	tx->errors = 0;
	tx->swa_owed = false;
	out->data[0] = tx->len - 1;
	put_octets(pdl, pdl_code(tx->sva ? PDL_SVA : PDL_SPA) | fcb, 1, out);
}

/* Reading 19: k counts the octets of the message that are known to have arrived. */
static void put_swa(struct t8_pdl *pdl, struct pdl_segment *out)
{
	struct pdl_transmit *tx = &pdl->tx;

	tx->swa_owed = false;
	tx->at = tx->good;
	out->data[0] = tx->good;
	put_octets(pdl, pdl_code(PDL_SWA), 1, out);
	pdl->stats.rewinds++;
}

static void begin(struct t8_pdl *pdl, struct pdl_segment *out)
{
	struct pdl_transmit *tx = &pdl->tx;

	tx->variables = pdl->conf.max_swa_count;
	tx->len = tx->sva ? sizeof(tx->variables) : pdl->current->len;
	tx->reached = 0;
	tx->retries = 0;
	put_start(pdl, out);
}

static void end(struct t8_pdl *pdl, enum t8_result result)
{
	struct pdl_transmit *tx = &pdl->tx;

	if (!tx->sva)
		t8_pdl_finish(pdl, result);
	tx->sva = false;
	tx->fcb_flipped = !tx->fcb_flipped;
	tx->state = PDL_T_IDLE;
}

/*
 * Reading 24: a request is confirmed when the other end has answered. Statuses 3
 * and 6, which we never send, leave the FCBs unknown.
 *
 * Reading 38: a repeated confirmation counts only for a repeated message, and only
 * in its window, also in WAIT_CONF (#19 before #11). A first one counts once all
 * of the message has gone out, also if a rewind has since led back to SEND_FRAME.
 */
static bool take_status(struct t8_pdl *pdl, enum pdl_status status)
{
	const struct pdl_transmit *tx = &pdl->tx;

	switch (status) {
	case PDL_ACK:
	case PDL_FULL:
		if (tx->reached == tx->len && tx->cycles >= PDL_DIST)
			end(pdl, status == PDL_ACK ? T8_OK : T8_RR);	/* #11, #12 */
		return true;
	case PDL_ACK_AGAIN:
	case PDL_FULL_AGAIN:
		if (!tx->retries || tx->cycles < PDL_DIST || tx->good_cycles > pdl_patience(pdl))
			return false;					/* #6, #19 */
		end(pdl, status == PDL_ACK_AGAIN ? T8_OK : T8_RR);	/* #4, #5, #11, #12 */
		return true;
	case PDL_CYCLE_ERRORS:
	case PDL_TIMEOUT:
		end(pdl, T8_NA);
		return false;
	default:
		return true;
	}
}

/* #7, #8 and #16 to #18. Reading 22: to a slave, an RWA is the news of a failed cycle. */
static bool take_cycle(struct t8_pdl *pdl, const struct pdl_segment *in)
{
	struct pdl_transmit *tx = &pdl->tx;

	if (in && (pdl->master || pdl_function(in) != PDL_RWA)) {
		tx->errors = 0;
		if (!tx->swa_owed)
			tx->good = tx->at;
		return true;
	}
	if (in) {
		if (in->data[0] > tx->reached || in->data[0] >= tx->len)
			return false;
		tx->good = in->data[0];
	}
	/* Reading 39: no SWA if nothing is left to repeat; its k could be 256. */
	tx->swa_owed = tx->good < tx->len;
	return ++tx->errors <= pdl->conf.max_swa_count;
}

/*
 * Reading 26: there are exactly max_spa_retry repetitions, and waits are counted
 * in cycles. Reading 25: at that limit the request fails; after any other loss of
 * synchronization it is sent again.
 */
static bool time_out(struct t8_pdl *pdl, struct pdl_segment *out)
{
	if (pdl->tx.retries >= pdl->conf.max_spa_retry) {	/* #15 */
		end(pdl, T8_NA);
		return false;
	}
	pdl->tx.retries++;					/* #13, #14 */
	pdl->stats.retries++;
	put_start(pdl, out);
	return true;
}

bool t8_pdl_run_transmit(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	bool taken = pdl_function(out) == PDL_RWA;
	struct pdl_transmit *tx = &pdl->tx;

	if (tx->state == PDL_T_IDLE) {
		if ((tx->sva || pdl->current) && !taken)
			begin(pdl, out);			/* #2, #3 */
		return true;
	}

	tx->cycles += tx->cycles < U16_MAX;
	if (in) {
		tx->good_cycles += tx->good_cycles < U16_MAX;
		if (!take_status(pdl, pdl_status(in)))
			return false;
		if (tx->state == PDL_T_IDLE)
			return true;
	}
	if (!take_cycle(pdl, in))
		return false;
	if (taken)
		return true;

	if (tx->swa_owed)
		put_swa(pdl, out);
	else if (tx->state == PDL_SEND_FRAME)
		put_octets(pdl, pdl_code(PDL_DATA), 0, out);	/* #9, #10 */
	/* Reading 40: only good cycles count as waiting, as the slave may miss the others. */
	else if (in && tx->waited++ > pdl_patience(pdl))	/* #20 */
		return time_out(pdl, out);
	return true;
}

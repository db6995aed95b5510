// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the RECEIVE machine (IEC 61158-4-8, table 26), which joins segments into messages. */
#include "pdl_machines.h"

static void put_status(enum pdl_status status, struct pdl_segment *out)
{
	out->code = status << PDL_STATUS_SHIFT | PDL_USED;
}

/* Takes @in from its data octet @skip on. Any kind of segment can complete a message. */
static void take_octets(struct t8_pdl *pdl, const struct pdl_segment *in, u32 skip,
			struct pdl_segment *out)
{
	struct pdl_receive *rx = &pdl->rx;
	u32 len = min_t(u32, pdl->width - skip, rx->len - rx->at);
	bool room = true;

	memcpy(pdl->assembly + rx->at, in->data + skip, len);
	rx->at += len;
	rx->reached = max(rx->reached, rx->at);
	rx->state = PDL_RECEIVE_FRAME;
	if (rx->at < rx->len)
		return;

	if (rx->sva)
		pdl->conf.max_swa_count = pdl->assembly[0];
	else
		room = t8_pdl_deliver(pdl, pdl->assembly, rx->len);
	put_status(room ? PDL_ACK : PDL_FULL, out);
	rx->again = room ? PDL_ACK_AGAIN : PDL_FULL_AGAIN;
	rx->fcb_flipped = !rx->fcb_flipped;
	rx->state = PDL_R_IDLE;
}

static bool take_start(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	struct pdl_receive *rx = &pdl->rx;

	if (!(in->code & PDL_FCB) != rx->fcb_flipped) {
		if (!rx->again)
			return false;				/* #2, #9 */
		put_status(rx->again, out);			/* #3, #10 */
		rx->state = PDL_R_IDLE;
		return true;
	}
	rx->sva = pdl_function(in) == PDL_SVA;			/* #4 to #7, #11 to #14 */
	rx->len = in->data[0] + 1;
	rx->at = 0;
	rx->reached = 0;
	take_octets(pdl, in, 1, out);
	return true;
}

/*
 * #19 and #23 to #25. Reading 42: several RWAs draw several SWAs, so the master too
 * follows one in RECEIVE_FRAME, and k may be anything up to the furthest octet held.
 */
static bool take_swa(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	if (in->data[0] > pdl->rx.reached)
		return false;
	pdl->rx.at = in->data[0];
	take_octets(pdl, in, 1, out);
	return true;
}

/* #20. Reading 41: also in WAIT_SWA, as the failed cycle may have held the RWA or the SWA. */
static void put_rwa(struct t8_pdl *pdl, struct pdl_segment *out)
{
	out->code = pdl_code(PDL_RWA);
	out->data[0] = pdl->rx.reached;
	pdl->rx.state = PDL_WAIT_SWA;
	pdl->rx.waited = 0;
}

bool t8_pdl_run_receive(struct t8_pdl *pdl, const struct pdl_segment *in, struct pdl_segment *out)
{
	struct pdl_receive *rx = &pdl->rx;
	enum pdl_function function;

	if (!in) {
		if (rx->state != PDL_R_IDLE)
			put_rwa(pdl, out);
		return true;
	}

	function = pdl_function(in);
	if (function == PDL_SWA && rx->state != PDL_R_IDLE)
		return take_swa(pdl, in, out);
	if (rx->state == PDL_WAIT_SWA) {
		if (rx->waited++ > pdl_patience(pdl))		/* #21 */
			rx->state = PDL_R_IDLE;			/* #22 */
		return true;
	}
	if (function == PDL_SPA || (function == PDL_SVA && !pdl->master))
		return take_start(pdl, in, out);
	if (rx->state == PDL_R_IDLE)
		return true;					/* #1 */

	if (function == PDL_DATA)
		take_octets(pdl, in, 0, out);			/* #15 to #18 */
	else if (function != PDL_IDL && (function != PDL_RWA || pdl->master))
		rx->state = PDL_R_IDLE;				/* #8 */
	return true;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Runs the master's scans, activations and error recovery. After an error, data cycles stay
 * locked until a check passes: a good identification cycle that shows the active device codes.
 * A transient error costs only that check. If the check fails, a walk (pnm_walk.c) finds out
 * why.
 */
#include "pnm.h"

/* Data cycles in a row that may fail before the next has to wait for the retry time. */
#define PATIENCE	16

static void tell(struct t8_pnm *pnm, struct t8_event event)
{
	t8_events_add(pnm->bll->events, event);
}

static void locate(struct t8_pnm *pnm, u32 position, const char *cause)
{
	if (pnm->located[position])
		return;
	pnm->located[position] = true;
	tell(pnm, (struct t8_event){
		.type = T8_EVENT_FAULT_LOCATED, .position = position, .cause = cause,
	});
}

static void forget_faults(struct t8_pnm *pnm)
{
	pnm->errors = 0;
	pnm->change = (struct t8_event){};
	memset(pnm->located, 0, sizeof(pnm->located));
}

static const struct t8_image *guide(const struct t8_image *image)
{
	return image && image->part ? image : NULL;
}

static void begin(struct t8_pnm *pnm, enum t8_job job)
{
	pnm->job = job;
	pnm->waiting = false;
	pnm->trouble = 0;
	pnm->bll->unlocked = false;
	if (job == T8_JOB_SEARCH || job == T8_JOB_RESTORE)
		t8_walk_start(&pnm->walk, guide(pnm->image), false);
	else if (job == T8_JOB_SERVICE)
		t8_walk_start(&pnm->walk, guide(pnm->wanted),
			      !pnm->wanted && !pnm->open && !pnm->bll->valid);
}

static void begin_later(struct t8_pnm *pnm, enum t8_job job, u64 now)
{
	begin(pnm, job);
	pnm->waiting = true;
	pnm->failed_at = now;
	pnm->lost = true;
	pnm->errors = max_t(u64, pnm->errors, 1);
}

bool t8_pnm_is_free(const struct t8_pnm *pnm)
{
	return !pnm->asked && t8_events_have_room(pnm->bll->events);
}

void t8_pnm_ask(struct t8_pnm *pnm, struct t8_image *wanted, bool open)
{
	pnm->asked = true;
	pnm->wanted = wanted;
	pnm->open = open;
}

static void answer(struct t8_pnm *pnm, struct t8_event event, bool activation)
{
	event.type = activation ? T8_EVENT_ACTIVATED : T8_EVENT_SCANNED;
	tell(pnm, event);
	t8_image_free(pnm->wanted);
	pnm->wanted = NULL;
	pnm->asked = false;
}

void t8_pnm_void(struct t8_pnm *pnm)
{
	t8_image_disconnect(pnm->image);
	begin(pnm, T8_JOB_NONE);
	forget_faults(pnm);
	pnm->lost = false;
}

void t8_pnm_reset(struct t8_pnm *pnm)
{
	if (pnm->asked)
		answer(pnm, (struct t8_event){ .err = -ECANCELED, .cause = "the master was reset" },
		       pnm->wanted);
	t8_pnm_void(pnm);
	pnm->found.count = 0;
}

void t8_pnm_hurry(struct t8_pnm *pnm)
{
	pnm->waiting = false;
	pnm->rested = true;
}

bool t8_pnm_is_faulted(const struct t8_pnm *pnm)
{
	return pnm->lost || (pnm->bll->started && pnm->errors >= PATIENCE);
}

static bool needs_check(const struct t8_pnm *pnm)
{
	return pnm->job == T8_JOB_NONE && pnm->bll->valid && pnm->mac->id_due;
}

u64 t8_pnm_deadline(const struct t8_pnm *pnm)
{
	u64 retry_ns = pnm->bll->conf->retry_ns;

	if (pnm->asked || needs_check(pnm))
		return 0;
	if (pnm->waiting)
		return retry_ns ? pnm->failed_at + retry_ns : T8_NEVER;
	return pnm->job == T8_JOB_NONE ? T8_NEVER : 0;
}

bool t8_pnm_transmit(struct t8_pnm *pnm, struct t8_sequence *seq, u64 now)
{
	u64 due = t8_pnm_deadline(pnm);

	if (due == T8_NEVER || now < due)
		return false;
	if (pnm->asked && pnm->job != T8_JOB_SERVICE)
		begin(pnm, T8_JOB_SERVICE);
	else if (needs_check(pnm))
		begin(pnm, T8_JOB_CHECK);
	pnm->rested |= pnm->waiting;
	pnm->waiting = false;
	if (pnm->job == T8_JOB_CHECK)
		t8_mac_master_identify(pnm->mac, seq, pnm->image->controls,
				       pnm->image->configuration.count, now);
	else
		t8_walk_transmit(&pnm->walk, pnm->mac, seq, now);
	return true;
}

/* Whether the slaves are the same. Those that have had a bad checksum say so now. */
static bool review_codes(struct t8_pnm *pnm)
{
	const struct t8_configuration *active = &pnm->image->configuration;
	bool same = true;
	u32 position;

	for (position = 1; position <= active->count; position++) {
		u16 code = t8_mac_master_code(pnm->mac, active->count, position);

		same &= (code & T8_CODE_MASK) == active->slaves[position - 1].code;
		if (pnm->errors && code & T8_CODE_CRC_ERROR)
			locate(pnm, position, "the slave found a checksum wrong");
	}
	return same;
}

static void checked(struct t8_pnm *pnm, enum t8_outcome outcome, u64 now)
{
	bool paced = pnm->errors >= PATIENCE || (pnm->errors && !pnm->bll->conf->retry_ns);

	if (outcome != T8_CYCLE_GOOD && !t8_trouble_add(&pnm->trouble, outcome))
		return;
	if (outcome != T8_CYCLE_GOOD || !review_codes(pnm)) {
		pnm->lost = true;
		begin(pnm, T8_JOB_SEARCH);
	} else if (paced && !pnm->rested) {
		begin_later(pnm, T8_JOB_CHECK, now);
	} else {
		pnm->job = T8_JOB_NONE;
		pnm->lost = false;
		pnm->bll->unlocked = true;
	}
}

/* Holds what a walk has found against the active configuration. */
static void judge(struct t8_pnm *pnm, u64 now)
{
	struct t8_event change = { .type = T8_EVENT_CONFIGURATION_CHANGE };
	const struct t8_event *result = &pnm->walk.result;

	change.difference = t8_compare(&pnm->image->configuration, &pnm->walk.found,
				       &change.position);
	if (!result->err && change.difference == T8_SAME) {
		pnm->change = (struct t8_event){};
		begin(pnm, T8_JOB_CHECK);
		return;
	}
	/* There is more than could be listed. */
	if (result->err == -E2BIG &&
	    (change.difference == T8_SAME || change.difference == T8_SHORTER)) {
		change.difference = change.difference == T8_SAME ? T8_LONGER : T8_EXTRA_BRANCH;
		change.position = result->position - (change.difference == T8_EXTRA_BRANCH);
	}
	change.cause = result->cause;
	if (result->err != -EIO && change.difference != T8_SAME &&
	    (change.difference != pnm->change.difference ||
	     change.position != pnm->change.position)) {
		pnm->change = change;
		tell(pnm, change);
	}
	begin_later(pnm, T8_JOB_SEARCH, now);
}

/* The active configuration, given once more, keeps its outputs and its connections. */
static void adopt(struct t8_pnm *pnm)
{
	u32 position;

	if (pnm->bll->valid &&
	    t8_compare(&pnm->image->configuration, &pnm->found, &position) == T8_SAME)
		pnm->image->part = pnm->wanted->part;
	else
		swap(pnm->image, pnm->wanted);
	t8_bll_set_valid(pnm->bll, true);
	forget_faults(pnm);
	pnm->lost = false;
}

static void served(struct t8_pnm *pnm, u64 now)
{
	struct t8_event event = pnm->walk.result;
	bool activation = pnm->wanted;
	/* Only the same way of walking tells whether the ring has the active configuration. */
	bool comparable = !pnm->walk.guide && !guide(pnm->image);

	if (activation && !event.err) {
		event.difference = t8_compare(&pnm->wanted->configuration, &pnm->found,
					      &event.position);
		if (event.difference == T8_SAME) {
			adopt(pnm);
			comparable = true;
		} else {
			event.err = -ENXIO;
			event.cause = "the ring has another configuration";
		}
	}
	answer(pnm, event, activation);
	pnm->rested = true;
	if (!pnm->bll->valid)
		begin(pnm, T8_JOB_NONE);
	else if (comparable)
		judge(pnm, now);
	else
		begin(pnm, T8_JOB_RESTORE);
	if (!pnm->bll->valid && !pnm->walk.result.err)
		forget_faults(pnm);
}

static void walked(struct t8_pnm *pnm, u64 now)
{
	struct t8_event *result = &pnm->walk.result;

	/* The first hop and the last are always in the ring, so a walk may mistake them. */
	if (result->err == -EIO && result->position == 1 && pnm->located[0])
		result->position = 0;
	if (result->err == -EIO)
		locate(pnm, result->position, result->cause);
	/* The user may yet have to read what a scan has found beyond the active part. */
	if (pnm->job != T8_JOB_RESTORE)
		pnm->found = pnm->walk.found;
	if (pnm->job == T8_JOB_SERVICE)
		served(pnm, now);
	else
		judge(pnm, now);
}

void t8_pnm_id_cycle_end(struct t8_pnm *pnm, enum t8_outcome outcome, u64 now)
{
	if (pnm->job == T8_JOB_CHECK)
		checked(pnm, outcome, now);
	else if (pnm->job != T8_JOB_NONE && t8_walk_cycle_end(&pnm->walk, pnm->mac, outcome))
		walked(pnm, now);
}

void t8_pnm_data_cycle_end(struct t8_pnm *pnm, enum t8_outcome outcome)
{
	if (outcome == T8_CYCLE_GOOD) {
		if (pnm->errors) {
			forget_faults(pnm);
			tell(pnm, (struct t8_event){ .type = T8_EVENT_RECOVERED });
		}
		return;
	}
	pnm->rested = false;
	if (!pnm->errors++)
		tell(pnm, (struct t8_event){
			.type = T8_EVENT_CYCLE_ERROR, .cause = t8_outcome_text(outcome),
		});
	if (outcome == T8_CYCLE_CRC)
		locate(pnm, 0, t8_outcome_text(outcome));
}

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The master's peripherals network management for layer 2 (PNM2; IEC 61158-4-8, 4.6). It scans
 * the ring, activates configurations, and gets the ring back after an error.
 */
#ifndef _TYPE8_CORE_PNM_H
#define _TYPE8_CORE_PNM_H

#include "bll.h"
#include "pnm_walk.h"

enum t8_job {
	T8_JOB_NONE,
	T8_JOB_CHECK,		/* identification cycles with the active control codes */
	T8_JOB_SEARCH,		/* a walk, after those have failed */
	T8_JOB_RESTORE,		/* a walk, back to the active part after a service */
	T8_JOB_SERVICE,		/* a walk for the user */
};

/**
 * struct t8_pnm - all zeros at power-on, but for the first two
 * @mac: the master's
 * @bll: the master's, which leads to its variables and events
 * @image: of the active configuration; it is kept when that becomes void
 * @asked: the user waits for a service
 * @wanted: the configuration that it is to activate; NULL for a scan
 * @open: how a scan is to leave the ring
 * @job: what it does with the MAC
 * @waiting: the job begins a retry time after @failed_at
 * @failed_at: when it last gave up
 * @rested: it has waited since the last failed data cycle, or need not
 * @lost: the ring is not known to have the active configuration
 * @errors: data cycles that have failed since the last good one
 * @trouble: of this check
 * @change: the last that was reported, since the ring was right
 * @located: whether a fault on the hop to each position has been reported since then
 * @walk: of the job
 * @found: by the last walk that ended
 */
struct t8_pnm {
	struct t8_mac_master *mac;
	struct t8_bll *bll;
	struct t8_image *image;
	bool asked;
	struct t8_image *wanted;
	bool open;
	enum t8_job job;
	bool waiting;
	u64 failed_at;
	bool rested;
	bool lost;
	u64 errors;
	u32 trouble;
	struct t8_event change;
	bool located[T8_SLAVES_MAX + 2];
	struct t8_walk walk;
	struct t8_configuration found;
};

/* Whether a service may be asked for; it then owns @wanted. */
bool t8_pnm_is_free(const struct t8_pnm *pnm);
void t8_pnm_ask(struct t8_pnm *pnm, struct t8_image *wanted, bool open);
/* The BLL has voided the configuration. No service runs. */
void t8_pnm_void(struct t8_pnm *pnm);
/* Cancels a service too. */
void t8_pnm_reset(struct t8_pnm *pnm);
/* Ends the wait for the next attempt. */
void t8_pnm_hurry(struct t8_pnm *pnm);
bool t8_pnm_is_faulted(const struct t8_pnm *pnm);

/* While the MAC is idle. Returns true if it has filled @seq. */
bool t8_pnm_transmit(struct t8_pnm *pnm, struct t8_sequence *seq, u64 now);
u64 t8_pnm_deadline(const struct t8_pnm *pnm);
void t8_pnm_id_cycle_end(struct t8_pnm *pnm, enum t8_outcome outcome, u64 now);
void t8_pnm_data_cycle_end(struct t8_pnm *pnm, enum t8_outcome outcome);

#endif /* _TYPE8_CORE_PNM_H */

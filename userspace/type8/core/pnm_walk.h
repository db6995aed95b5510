/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A walk discovers the slaves by opening the ring one interface at a time. The standard calls
 * this Acquire_Configuration (IEC 61158-4-8, annex A.1).
 */
#ifndef _TYPE8_CORE_PNM_WALK_H
#define _TYPE8_CORE_PNM_WALK_H

#include "mac_master.h"
#include "master_image.h"

enum t8_walk_phase { T8_WALK_RESET, T8_WALK_CLOSE, T8_WALK_GROW, T8_WALK_SHUT, T8_WALK_DONE };

/**
 * struct t8_walk - a discovery
 * @guide: opens only what this configuration uses; or NULL
 * @shut: close all interfaces at the end
 * @phase: T8_WALK_CLOSE and T8_WALK_SHUT both close them, first and last
 * @measure: the next cycle is a probe
 * @applied: the slaves are known to have obeyed @controls
 * @trim: the ring may hold slaves that do not come next, until a cycle has been good
 * @was_reset: in this attempt
 * @ended: there is no interface left to try
 * @at: the position of the slave whose @interface is being tried; 0 is the master
 * @interface: enum t8_interface
 * @length: as the last probe has found it
 * @verified: how many of @found have come through a good cycle
 * @trouble: since the last good cycle
 * @trims: since the last new slave
 * @attempts: that have come to nothing
 * @way_back: some of that trouble was a checksum on the last hop
 * @result: @err, @position and @cause, once it is done
 * @found: the slaves found so far
 * @controls: the control code for each of @found
 */
struct t8_walk {
	const struct t8_image *guide;
	bool shut;
	enum t8_walk_phase phase;
	bool measure;
	bool applied;
	bool trim;
	bool was_reset;
	bool ended;
	u32 at;
	u32 interface;
	u32 length;
	u32 verified;
	u32 trouble;
	u32 trims;
	u32 attempts;
	bool way_back;
	struct t8_event result;
	struct t8_configuration found;
	u16 controls[T8_SLAVES_MAX + 1];
};

/* Adds a failed cycle to @trouble. Returns true if the fault must be a lasting one. */
bool t8_trouble_add(u32 *trouble, enum t8_outcome outcome);

void t8_walk_start(struct t8_walk *walk, const struct t8_image *guide, bool shut);
/* Starts its next cycle. */
void t8_walk_transmit(struct t8_walk *walk, struct t8_mac_master *mac, struct t8_sequence *seq,
		      u64 now);
/* Takes that cycle's end. Returns true once it is done. */
bool t8_walk_cycle_end(struct t8_walk *walk, const struct t8_mac_master *mac,
		       enum t8_outcome outcome);

#endif /* _TYPE8_CORE_PNM_WALK_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decides when an injected fault strikes, and damages or loses the sequence. */
#include "bits.h"
#include "tree_fault.h"

#define BOTH_CYCLES	(BIT(T8_ID_CYCLE) | BIT(T8_DATA_CYCLE))

static bool is_valid(const struct t8_fault *fault)
{
	if (fault->kind >= T8_CUT)
		return fault->kind == T8_CUT;
	return fault->cycles && !(fault->cycles & ~BOTH_CYCLES) &&
	       (fault->sequence == T8_DATA_SEQUENCE || fault->sequence == T8_CHECK_SEQUENCE);
}

int t8_faults_add(struct t8_faults *faults, const struct t8_fault *fault)
{
	struct t8_armed *armed;

	if (!is_valid(fault))
		return -EINVAL;
	if (faults->count == T8_FAULTS_MAX)
		return -ENOSPC;
	armed = &faults->armed[faults->count++];
	armed->fault = *fault;
	armed->fault.strikes = 0;
	armed->wait = fault->after;
	return 0;
}

static bool aims_at(const struct t8_fault *fault, const struct t8_sequence *seq)
{
	if (fault->kind == T8_CUT)
		return true;
	return seq && seq->bits && seq->kind == fault->sequence && seq->cycle <= T8_DATA_CYCLE &&
	       fault->cycles & BIT(seq->cycle);
}

static bool is_due(struct t8_armed *armed)
{
	if (armed->wait) {
		armed->wait--;
		return false;
	}
	armed->wait = max(armed->fault.every, 1U) - 1;
	return true;
}

static void damage(const struct t8_fault *fault, struct t8_sequence *seq)
{
	u32 at = fault->bit % seq->bits;

	if (fault->kind == T8_FLIP)
		seq->octets[at / 8] ^= BIT(at % 8);
	else if (fault->kind == T8_DROP)
		t8_bits_drop(seq, at);
	else
		t8_bits_repeat(seq, at);
}

bool t8_faults_cross(struct t8_faults *faults, u32 place, struct t8_sequence *seq)
{
	bool lost = false;
	u32 i = 0;

	while (i < faults->count && !lost) {
		struct t8_armed *armed = &faults->armed[i++];
		struct t8_fault *fault = &armed->fault;

		if (fault->place != place || !aims_at(fault, seq) || !is_due(armed))
			continue;
		if (fault->kind == T8_CUT)
			lost = true;
		else
			damage(fault, seq);
		if (++fault->strikes == fault->count) {
			memmove(armed, armed + 1, (faults->count - i) * sizeof(*armed));
			faults->count--;
			i--;
		}
	}
	return !lost;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Computes the benchmarks' statistics, the cost of reading the clock, and times on the wire. */

#include "timing.h"

#define PREAMBLE	8	/* bytes, with the start delimiter */
#define GAP		12
#define NS_PER_BYTE	8

static int compare(const void *a, const void *b)
{
	u64 x = *(const u64 *)a, y = *(const u64 *)b;

	return (x > y) - (x < y);
}

struct timing timing_summarize(u64 *samples, u32 count)
{
	qsort(samples, count, sizeof(*samples), compare);
	return (struct timing){ samples[count / 2], samples[count * 99ULL / 100] };
}

u64 timing_overhead(void)
{
	u64 samples[1000];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(samples); i++) {
		u64 start = timing_now();

		samples[i] = timing_now() - start;
	}
	return timing_summarize(samples, ARRAY_SIZE(samples)).median;
}

u64 timing_since(u64 start)
{
	u64 took = timing_now() - start;
	static u64 overhead;

	if (!overhead)
		overhead = timing_overhead();
	return took - min(took, overhead);
}

u64 timing_on_wire(u32 len)
{
	return (u64)(PREAMBLE + max_t(u32, len, ETH_ZLEN) + ETH_FCS_LEN + GAP) * NS_PER_BYTE;
}

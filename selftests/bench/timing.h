/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Stopwatch and statistics for the benchmarks. */
#ifndef _TIMING_H
#define _TIMING_H

#include <time.h>

#include "compat/kernel.h"

static inline u64 timing_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

struct timing {
	u64 median;
	u64 p99;
};

/* Sorts @samples. */
struct timing timing_summarize(u64 *samples, u32 count);
/* What an empty interval measures. Nothing subtracts it. */
u64 timing_overhead(void);
/* How long a frame of @len bytes, without its checksum, takes at 1 Gbit/s. */
u64 timing_on_wire(u32 len);

#endif /* _TIMING_H */

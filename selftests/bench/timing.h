/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Provides the benchmarks' stopwatch and statistics. */
#ifndef _TIMING_H
#define _TIMING_H

#include <time.h>

#include "compat/kernel.h"

static inline u64 timing_read(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static inline u64 timing_now(void)
{
	return timing_read(CLOCK_MONOTONIC);
}

/* Slow to read, but right for intervals so long that other processes get a turn. */
static inline u64 timing_cpu(void)
{
	return timing_read(CLOCK_THREAD_CPUTIME_ID);
}

struct timing {
	u64 median;
	u64 p99;
};

/* Sorts @samples. */
struct timing timing_summarize(u64 *samples, u32 count);
/* What an empty interval measures. */
u64 timing_overhead(void);
/* The time since timing_now() gave @start, less that. */
u64 timing_since(u64 start);
/* How long a frame of @len bytes, without its checksum, takes at 1 Gbit/s. */
u64 timing_on_wire(u32 len);

#endif /* _TIMING_H */

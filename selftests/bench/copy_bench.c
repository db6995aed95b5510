// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Measures how much time a longer datagram adds to one slave's frame, and compares that with
 * the time that the same bytes add to memcpy().
 */
#include "machine.h"
#include "report.h"
#include "timing.h"

/* Enough to see past the clock's steps, and few enough for the first cache. */
#define BATCH		8
#define ROUNDS		5000
#define SHORTEST	4

struct run {
	struct machine m;
	struct esc_segment *seg;
	u8 inputs[ECAT_DATA_MAX];
	u64 frames[ROUNDS];
	u64 copies[ROUNDS];
};

static struct exchange batch[BATCH];

static void fill(struct run *run, u8 *outputs)
{
	u32 i;

	for (i = 0; i < BATCH; i++)
		machine_lrw(&run->m, &batch[i], 0, 1, outputs, run->inputs);
}

static u64 time_frames(struct run *run)
{
	u8 sent[ECAT_DATA_MAX], outputs[ECAT_DATA_MAX];
	u64 took;

	sim_seg = run->seg;
	fill(run, sent);
	took = machine_batch(batch, BATCH);
	machine_scramble(run->inputs, run->m.bytes);
	machine_expect(!run->m.side->exchange(outputs, run->inputs, run->m.bytes) &&
		       !memcmp(outputs, sent, run->m.bytes), "outputs are wrong");
	return took;
}

/* Moves the same bytes of the same frames: outputs out, and inputs in. */
static u64 time_copies(struct run *run)
{
	static void *(*volatile copy)(void *to, const void *from, size_t len) = memcpy;
	u32 i, bytes = run->m.bytes, inputs_at = machine_inputs_at(&run->m);
	u8 outputs[ECAT_DATA_MAX];
	u64 start;

	fill(run, outputs);
	start = timing_now();
	for (i = 0; i < BATCH; i++) {
		u8 *data = batch[i].frame + MACHINE_DATA_AT;

		copy(outputs, data, bytes);
		copy(data + inputs_at, run->inputs, bytes);
	}
	return timing_since(start);
}

static double print_growth(u64 *shortest, u64 *longest)
{
	double from = (double)timing_summarize(shortest, ROUNDS).median / BATCH;
	double to = (double)timing_summarize(longest, ROUNDS).median / BATCH;

	printf("| %s to %s ", report_time(from), report_time(to));
	return to - from;
}

static void measure(bool overlapped)
{
	static struct run runs[2];
	double frame, copy;
	u32 round, i;

	for (i = 0; i < ARRAY_SIZE(runs); i++) {
		/* The default RAM has no room for six of the longest buffers. */
		runs[i] = (struct run){ .m = {
			.side = &side_largest, .slaves = 1, .overlapped = overlapped,
			.bytes = (i ? ECAT_DATA_MAX : SHORTEST) / (overlapped ? 1 : 2),
		} };
		sim_seg = NULL;
		machine_up(&runs[i].m);
		runs[i].seg = sim_seg;
	}
	for (round = 0; round < ROUNDS; round++) {
		sim_now += NSEC_PER_MSEC;
		for (i = 0; i < ARRAY_SIZE(runs); i++) {
			runs[i].frames[round] = time_frames(&runs[i]);
			runs[i].copies[round] = time_copies(&runs[i]);
		}
	}
	printf("| %u + %u to %u + %u%s ", runs[0].m.bytes, runs[0].m.bytes, runs[1].m.bytes,
	       runs[1].m.bytes, overlapped ? ", overlapped" : "");
	frame = print_growth(runs[0].frames, runs[1].frames);
	copy = print_growth(runs[0].copies, runs[1].copies);
	printf("| %.2f | %s |\n", frame / copy, report_target(frame <= 2 * copy));
	for (i = 0; i < ARRAY_SIZE(runs); i++)
		esc_destroy(runs[i].seg);
}

int main(void)
{
	report_table("One slave's LRW grows from 4 to 1486 bytes: medians.",
		     "Bytes | Frame | memcpy of those bytes | Ratio of the increases | At most 2");
	measure(false);
	measure(true);
	return report_status();
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Times the controller on cyclic LRW frames, and compares that with the frames' time on the
 * wire and with another simulator. The controller puts off some work until a slave is next
 * accessed, so the whole cycle is timed too: the frames, and every slave's application taking
 * its outputs and giving its inputs.
 */
#include <err.h>

#include "machine.h"
#include "report.h"
#include "timing.h"

#define SLAVES_MAX	10000
/* A peer may visit every slave with each datagram that configures one. */
#define PEER_SLAVES_MAX	1000
/* The sides take turns, so that both meet the same load on the machine. */
#define TURNS		20
#define TURN_MAX	1000
/* These cycles of a turn refill the caches. The very first build the windows. */
#define WARM_UP		3

struct run {
	struct machine m;
	u8 sent[SLAVES_MAX];
	u8 inputs[SLAVES_MAX];
	u64 frames[TURNS * TURN_MAX];
	u64 cycles[TURNS * TURN_MAX];
	u32 count;
	u64 wire;
	u64 start_up;
};

enum { OURS, PEER, SIDES };

struct result {
	struct timing frames[SIDES];
	struct timing cycle[SIDES];
	u64 wire;
	u64 start_up;
	bool compared;
};

static const struct side *peer;

/* An image that is too long for one frame is sent in several. */
static u64 time_frames(struct run *run)
{
	const struct machine *m = &run->m;
	u32 first, step = ECAT_DATA_MAX / m->bytes;
	u64 start, took = 0;
	struct exchange x;
	int err;

	run->wire = 0;
	for (first = 0; first < m->slaves; first += step) {
		machine_lrw(m, &x, first, min(step, m->slaves - first), run->sent, run->inputs);
		memcpy(m->buffer, x.frame, x.len);
		start = timing_now();
		err = m->side->frame(x.len);
		took += timing_since(start);
		machine_expect(!err, "a frame was lost");
		machine_check(&x, m->buffer);
		run->wire += timing_on_wire(x.len);
	}
	return took;
}

static u64 time_exchange(struct run *run)
{
	u32 len = run->m.slaves * run->m.bytes;
	u8 outputs[SLAVES_MAX];
	u64 start, took;
	int err;

	machine_scramble(run->inputs, len);
	start = timing_now();
	err = run->m.side->exchange(outputs, run->inputs, run->m.bytes);
	took = timing_since(start);
	machine_expect(!err, "a slave's state is wrong");
	machine_expect(!memcmp(outputs, run->sent, len), "outputs are wrong");
	return took;
}

static void take_turn(struct run *run)
{
	u32 i, cycles = min_t(u32, TURN_MAX, 20 + 200000 / run->m.slaves);

	for (i = 0; i < WARM_UP + cycles; i++) {
		u64 frames, exchange;

		sim_now += NSEC_PER_MSEC / 2;
		frames = time_frames(run);
		sim_now += NSEC_PER_MSEC / 2;
		exchange = time_exchange(run);
		if (i >= WARM_UP) {
			run->frames[run->count] = frames;
			run->cycles[run->count++] = frames + exchange;
		} else if (!run->count) {
			run->start_up = max(run->start_up, frames);
		}
	}
}

static struct result measure(struct machine m)
{
	struct result result = { .compared = peer && m.slaves <= PEER_SLAVES_MAX };
	u32 i, sides = result.compared ? SIDES : 1;
	static struct run runs[SIDES];

	memset(runs, 0, sizeof(runs));
	for (i = 0; i < sides; i++) {
		runs[i].m = m;
		runs[i].m.side = i == OURS ? &side_ours : peer;
		machine_up(&runs[i].m);
	}
	for (i = 0; i < TURNS * sides; i++)
		take_turn(&runs[i % sides]);
	for (i = 0; i < sides; i++) {
		result.frames[i] = timing_summarize(runs[i].frames, runs[i].count);
		result.cycle[i] = timing_summarize(runs[i].cycles, runs[i].count);
	}
	result.wire = runs[OURS].wire;
	result.start_up = runs[OURS].start_up;
	return result;
}

static void print_machine(const struct machine *m)
{
	printf("| %u | %u + %u%s ", m->slaves, m->bytes, m->bytes,
	       m->overlapped ? ", overlapped" : "");
}

static void print_timing(struct timing t)
{
	printf("| %s (%s) ", report_time(t.median), report_time(t.p99));
}

static void print_against_wire(const struct machine *m, const struct result *r)
{
	print_machine(m);
	printf("| %s ", report_time(r->wire));
	print_timing(r->frames[OURS]);
	print_timing(r->cycle[OURS]);
	printf("| %s | %s |\n", report_time(r->start_up),
	       report_target(2 * r->frames[OURS].p99 <= r->wire));
}

static double print_ratio(const struct timing *sides)
{
	double ratio = (double)sides[PEER].median / sides[OURS].median;

	print_timing(sides[PEER]);
	printf("| %.*f ", ratio < 10 ? 2 : 0, ratio);
	return ratio;
}

static void print_against_peer(const struct machine *m, const struct result *r)
{
	u32 least = m->slaves == 1 ? 1 : 15;
	double ratio;

	print_machine(m);
	ratio = print_ratio(r->frames);
	printf("| %u: %s ", least, report_target(ratio >= least));
	print_ratio(r->cycle);
	printf("|\n");
}

/* Writes the medians that plot.gp draws. */
static void sweep(const char *path)
{
	static const u32 sizes[] = { 1, 3, 10, 30, 100, 300, 1000, 3000, SLAVES_MAX };
	const char *name = peer ? basename(getenv("SOFTESC_PEER")) : "peer";
	FILE *file = fopen(path, "w");
	u32 i;

	if (!file)
		err(EXIT_FAILURE, "%s", path);
	fprintf(file, "# Times are in ns. The peer is named after its file.\n");
	fprintf(file, "slaves wire frames cycle %.*s cycle\n", (int)strcspn(name, ". "), name);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct machine m = { .slaves = sizes[i], .bytes = 1, .overlapped = true };
		struct result r = measure(m);

		fprintf(file, "%u %llu %llu %llu ", m.slaves, r.wire, r.frames[OURS].median,
			r.cycle[OURS].median);
		if (r.compared)
			fprintf(file, "%llu %llu\n", r.frames[PEER].median, r.cycle[PEER].median);
		else
			fprintf(file, "NaN NaN\n");
	}
	if (fclose(file))
		err(EXIT_FAILURE, "%s", path);
}

int main(void)
{
	static const struct machine machines[] = {
		{ .slaves = 1, .bytes = 4 },
		{ .slaves = 100, .bytes = 4 },
		{ .slaves = 1000, .bytes = 1, .overlapped = true },
	};
	const char *data = getenv("SOFTESC_BENCH_DATA");
	struct result results[ARRAY_SIZE(machines)];
	u32 i;

	peer = side_peer();
	report_table("One LRW a cycle: median (p99).",
		     "Slaves | Bytes | Wire | Frame | Whole cycle | Start-up | p99 ≤ wire / 2");
	for (i = 0; i < ARRAY_SIZE(machines); i++) {
		results[i] = measure(machines[i]);
		print_against_wire(&machines[i], &results[i]);
	}
	if (peer) {
		report_table("The peer in the same run, and its median divided by ours.",
			     "Slaves | Bytes | Its frame | Ratio | At least | Its cycle | Ratio");
		for (i = 0; i < ARRAY_SIZE(machines); i++)
			print_against_peer(&machines[i], &results[i]);
	} else {
		printf("\nSkipped the comparison with a peer: SOFTESC_PEER is not set.\n");
	}
	if (data)
		sweep(data);
	return report_status();
}

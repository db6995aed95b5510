// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Times a datagram that addresses one slave, in a short line and in a long one. */
#include "machine.h"
#include "model/random.h"
#include "report.h"
#include "timing.h"

#define FEW	10
#define MANY	10000
#define BYTES	4
#define BATCH	16
#define ROUNDS	3000

struct run {
	struct machine m;
	struct esc_segment *seg;
	u8 outputs[MANY * BYTES];
	u8 inputs[MANY * BYTES];
	u64 times[ROUNDS];
};

static void prepare(struct run *run, struct exchange *x, u8 command, u32 pos)
{
	u16 station = MACHINE_STATION + pos;
	struct sim_dg sent = SIM_DG(command, command == ECAT_APRD ? -pos : station,
				    ESC_REG_STATION, 2, 0), back = sent;

	if (command == ECAT_LRW) {
		machine_lrw(&run->m, x, pos, 1, run->outputs, run->inputs);
		return;
	}
	if (command == ECAT_APRD)
		back.adp += run->m.slaves;
	back.value = station;
	back.wkc = 1;
	machine_exchange(x, &sent, &back);
}

static u64 time_batch(struct run *run, u8 command, bool at_random)
{
	u32 i, pos = run->m.slaves * 2 / 3;
	static struct exchange batch[BATCH];
	u8 *inputs = run->inputs + (size_t)pos * BYTES;
	struct esc_pdi_state state;
	static u64 random;

	sim_seg = run->seg;
	machine_scramble(inputs, BYTES);
	esc_pdi_inputs(sim_seg, pos, inputs, BYTES, &state, sim_now);
	for (i = 0; i < BATCH; i++)
		prepare(run, &batch[i], command,
			at_random ? random_next(&random) % run->m.slaves : pos);
	return machine_batch(batch, BATCH);
}

static void measure(struct run *runs, const char *name, u8 command, bool at_random)
{
	struct timing took[2];
	u32 round, i;

	for (round = 0; round < ROUNDS; round++) {
		sim_now += NSEC_PER_USEC;
		for (i = 0; i < ARRAY_SIZE(took); i++)
			runs[i].times[round] = time_batch(&runs[i], command, at_random);
	}
	printf("| %s | %s ", name, at_random ? "any, at random" : "the same");
	for (i = 0; i < ARRAY_SIZE(took); i++) {
		took[i] = timing_summarize(runs[i].times, ROUNDS);
		printf("| %s (%s) ", report_time((double)took[i].median / BATCH),
		       report_time((double)took[i].p99 / BATCH));
	}
	/* At random, it is the size of the processor's caches that shows. */
	printf("| %.2f | %s |\n", (double)took[1].median / took[0].median,
	       at_random ? "" : report_target(took[1].median <= 2 * took[0].median));
}

int main(void)
{
	static struct run runs[2];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(runs); i++) {
		runs[i].m = (struct machine){
			.side = &side_ours, .slaves = i ? MANY : FEW, .bytes = BYTES,
			.overlapped = true,
		};
		sim_seg = NULL;
		machine_up(&runs[i].m);
		runs[i].seg = sim_seg;
	}
	report_table("A frame with one datagram for one slave: median (p99) of batches of 16.",
		     "Addressing | Slave | Among 10 | Among 10,000 | Ratio | At most 2");
	for (i = 0; i < 2; i++) {
		measure(runs, "position, APRD", ECAT_APRD, i);
		measure(runs, "station, FPRD", ECAT_FPRD, i);
		measure(runs, "logical, LRW", ECAT_LRW, i);
	}
	return report_status();
}

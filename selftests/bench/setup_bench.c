// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Measures how the memory for a line of slaves, and the time to configure it, grow with the
 * number of slaves.
 */
#include <malloc.h>
#include <math.h>

#include "machine.h"
#include "report.h"
#include "timing.h"

#define ROUNDS		5
#define KIB_MAX		20
/* Below this many slaves, what a segment needs for itself decides the figure. */
#define SHARED_BY	100
/* The vendor of the sim's slaves, and its word in the SII. */
#define VENDOR		2
#define VENDOR_AT	8

static size_t allocated(void)
{
	struct mallinfo2 info = mallinfo2();

	return info.uordblks + info.hblkhd;
}

/* Only esc_create() allocates, so this includes the windows and the tables. */
static void measure_memory(u32 slaves)
{
	size_t before = allocated();
	double kib;

	sim_many(SIM_IO, slaves);
	kib = (allocated() - before) / 1024.0;
	machine_expect(kib > slaves * esc_default_profile.ram_kib, "allocations are not counted");
	printf("| %u | %.0f KiB | %.1f KiB | %s |\n", slaves, kib, kib / slaves,
	       slaves < SHARED_BY ? "" : report_target(kib <= slaves * KIB_MAX));
	esc_destroy(sim_seg);
	sim_seg = NULL;
}

/* The LRW is that part of the final image which has the slave at @pos. */
static void send_cyclic(const struct machine *m, u32 pos, u32 mapped, bool clocks)
{
	u32 first = pos - pos % ECAT_DATA_MAX, logical = MACHINE_LOGICAL + first;
	u32 len = min_t(u32, ECAT_DATA_MAX, m->slaves - first);

	if (clocks)
		machine_send(m, SIM_DG(ECAT_ARMW, 0, ESC_REG_DC_SYSTEM_TIME, 8, 0), m->slaves);
	machine_send(m, SIM_DG(ECAT_LRW, logical, logical >> 16, len, pos), 3 * (mapped - first));
	machine_send(m, SIM_DG(ECAT_BRD, 0, ESC_REG_AL_STATUS, 2, 0), m->slaves);
	sim_now += 10 * NSEC_PER_USEC;
}

static void start_slave(const struct machine *m, u32 pos, bool clocks)
{
	static const u8 states[] = { ESC_AL_PREOP, ESC_AL_SAFEOP, ESC_AL_OP };
	const u8 *reply = m->buffer + MACHINE_DATA_AT;
	u16 station = MACHINE_STATION + pos;
	u32 i;

	machine_send(m, SIM_DG(ECAT_APWR, -pos, ESC_REG_SII_CONTROL, 6,
			       ESC_SII_CMD_READ | VENDOR_AT << 16), 1);
	machine_send(m, SIM_DG(ECAT_APRD, -pos, ESC_REG_SII_DATA, 4, 0), 1);
	machine_expect(get_unaligned_le32(reply) == VENDOR, "the SII is wrong");
	send_cyclic(m, pos, pos, clocks);
	machine_configure(m, pos);
	if (clocks)
		machine_send(m, SIM_DG(ECAT_FPWR, station, ESC_REG_DC_DELAY, 4,
				       pos * ESC_DEFAULT_DELAY_NS), 1);
	for (i = 0; i < ARRAY_SIZE(states); i++) {
		machine_send(m, SIM_DG(ECAT_FPWR, station, ESC_REG_AL_CONTROL, 2, states[i]), 1);
		send_cyclic(m, pos, pos + 1, clocks);
		machine_send(m, SIM_DG(ECAT_FPRD, station, ESC_REG_AL_STATUS, 2, 0), 1);
		machine_expect(*reply == states[i], "a slave did not change state");
	}
}

static u64 time_start(u32 slaves, bool clocks)
{
	struct machine m = { .side = &side_ours, .slaves = slaves, .bytes = 1, .overlapped = true };
	u64 start;
	u32 pos;

	m.buffer = m.side->create(slaves);
	start = timing_cpu();
	for (pos = 0; pos < slaves; pos++)
		start_slave(&m, pos, clocks);
	return timing_cpu() - start;
}

/* The last size is held against the first. */
static void measure_start(bool clocks)
{
	static const u32 sizes[] = { 100, 1000, 10000 };
	double growth, bound = sizes[2] * log(sizes[2]) / (sizes[0] * log(sizes[0]));
	u64 times[3][ROUNDS], medians[3];
	u32 round, i;

	for (round = 0; round < ROUNDS; round++)
		for (i = 0; i < ARRAY_SIZE(times); i++)
			times[i][round] = time_start(sizes[i], clocks);
	printf("| %s ", clocks ? "ARMW of system time, LRW, BRD" : "LRW, BRD");
	for (i = 0; i < ARRAY_SIZE(times); i++) {
		medians[i] = timing_summarize(times[i], ROUNDS).median;
		printf("| %u: %s ", sizes[i], report_time(medians[i]));
	}
	growth = (double)medians[2] / medians[0];
	printf("| %.0f | %.0f: %s |\n", growth, bound, report_target(growth <= bound));
}

int main(void)
{
	u32 slaves;

	report_table("All that the controller allocates for default slaves with 2 KiB of SII.",
		     "Slaves | In all | Each | At most 20 KiB");
	for (slaves = 1; slaves <= 10000; slaves *= 10)
		measure_memory(slaves);

	report_table("Taking slaves to OP one by one, with four cycles for each: medians.",
		     "A cycle has | Few | More | Most | Growth | N log N");
	measure_start(false);
	measure_start(true);
	return report_status();
}

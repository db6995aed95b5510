// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Times the controller on the whole cyclic frame of 1000 two-bit terminals that share bytes.
 * The frame holds an FRMW of the system time, an LRW, and a BRD of AL status.
 */
#include <stdio.h>

#include "machine.h"
#include "model/random.h"
#include "report.h"
#include "timing.h"

#define TERMINALS	1000
#define BITS		2
#define IMAGE_LEN	(TERMINALS * BITS / 8)
#define CYCLES		5000
/* The windows are built, and the clocks lock. */
#define FIRST_FRAMES	2000
#define RAM		0x1000
#define HEAD		sizeof(struct ecat_datagram)

struct clocks {
	const char *name;
	s32 drift_ppb;
	u32 every;		/* so many terminals have one that drifts */
	s32 spread_ppb;		/* from each that drifts to the next */
	bool steered;		/* the master writes its own, jittery time to the reference */
	bool bound;		/* by the time on the wire */
};

static const struct clocks cases[] = {
	{ "in step", .bound = true },
	{ "reference steered by the master", .steered = true, .bound = true },
	{ "all drift by 50 ppm", .drift_ppb = 50000, .every = 1, .bound = true },
	{ "ten drift, each its own way", .drift_ppb = 50000, .every = 100, .spread_ppb = 100,
	  .bound = true },
	{ "all drift, each its own way", .drift_ppb = 50000, .every = 1, .spread_ppb = 100 },
};

/* Outputs and inputs take turns, so every byte has both. */
static bool is_output(u32 pos)
{
	return pos % 2 == 0;
}

static void terminals_up(const struct clocks *clocks)
{
	u32 pos;

	sim_many(SIM_IO, TERMINALS);
	sim_address(TERMINALS);
	for (pos = 0; pos < TERMINALS; pos++) {
		sim_sm(pos, 0, RAM, 1, is_output(pos) ? SIM_OUTPUTS | SIM_WATCHDOG : SIM_INPUTS);
		sim_fmmu_bits(pos, 0, pos * BITS, BITS, SIM_BIT(RAM, 0),
			      is_output(pos) ? SIM_FMMU_WRITE : SIM_FMMU_READ);
		sim_set(pos, ESC_REG_DC_DELAY, 4, pos * ESC_DEFAULT_DELAY_NS);
		if (clocks->every && pos && pos % clocks->every == clocks->every / 2)
			sim_fault(DRIFT, pos,
				  .value = clocks->drift_ppb - (s32)pos * clocks->spread_ppb);
	}
	sim_ask(ECAT_BWR, 0, ESC_REG_AL_CONTROL, 2, ESC_AL_OP);
}

/* Each input terminal gives the bits that its neighbour was sent last. */
static void exchange(const u8 *sent, u8 *inputs)
{
	struct esc_pdi_state state;
	u32 pos;
	u8 bits;

	memset(inputs, 0, IMAGE_LEN);
	for (pos = 0; pos < TERMINALS; pos += 2) {
		esc_pdi_outputs(sim_seg, pos, &bits, 1, &state, sim_now);
		machine_expect(bits == (sent[pos / 4] >> pos % 4 * BITS & 3), "outputs are wrong");
		esc_pdi_inputs(sim_seg, pos + 1, &bits, 1, &state, sim_now);
		inputs[pos / 4] |= bits << (pos + 1) % 4 * BITS;
	}
}

static void check_reply(const u8 *frame, const u8 *sent, const u8 *inputs)
{
	const u8 *time = frame + ETH_HLEN + ECAT_HEADER_SIZE + HEAD;
	const u8 *image = time + 8 + ECAT_WKC_SIZE + HEAD;
	const u8 *status = image + IMAGE_LEN + ECAT_WKC_SIZE + HEAD;
	u32 i;

	machine_expect(get_unaligned_le16(time + 8) == TERMINALS &&
		       get_unaligned_le16(image + IMAGE_LEN) == TERMINALS / 2 * 3 &&
		       get_unaligned_le16(status + 2) == TERMINALS, "a working counter is wrong");
	machine_expect(get_unaligned_le16(status) == ESC_AL_OP, "the slaves are not in OP");
	for (i = 0; i < IMAGE_LEN; i++)
		machine_expect(image[i] == ((sent[i] & 0x33) | inputs[i]), "inputs are wrong");
}

static void check_clocks(void)
{
	u32 pos, first = sim_peek(0, ESC_REG_DC_SYSTEM_TIME, 4);

	for (pos = 1; pos < TERMINALS; pos++)
		machine_expect(abs((s32)(sim_peek(pos, ESC_REG_DC_SYSTEM_TIME, 4) - first)) < 2000,
			       "a clock has not followed");
}

static void measure(const struct clocks *clocks)
{
	static u64 times[FIRST_FRAMES + CYCLES];
	u8 frame[ETH_FRAME_LEN], sent[IMAGE_LEN], inputs[IMAGE_LEN] = {};
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_FRMW, 0x1000, ESC_REG_DC_SYSTEM_TIME, 8, 0),
		SIM_DG(ECAT_LRW, 0, 0, IMAGE_LEN, 0),
		SIM_DG(ECAT_BRD, 0, ESC_REG_AL_STATUS, 2, 0),
	};
	u64 random = 0, start, wire, epoch;
	struct timing took;
	u32 cycle, i, len = 0;
	int port;

	dgs[1].data = sent;
	terminals_up(clocks);
	epoch = sim_now - sim_peek(0, ESC_REG_DC_SYSTEM_TIME, 8);
	for (cycle = 0; cycle < ARRAY_SIZE(times); cycle++) {
		for (i = 0; i < IMAGE_LEN; i++)
			sent[i] = random_next(&random);
		len = sim_build(frame, dgs, ARRAY_SIZE(dgs));
		sim_now += NSEC_PER_MSEC;
		if (clocks->steered)
			sim_write(0, ESC_REG_DC_SYSTEM_TIME, 4,
				  (u32)(sim_now - epoch + random_next(&random) % 1000));
		start = timing_now();
		port = esc_frame(sim_seg, 0, frame, len, sim_now);
		times[cycle] = timing_since(start);
		machine_expect(port == 0, "a frame was lost");
		check_reply(frame, sent, inputs);
		exchange(sent, inputs);
	}
	check_clocks();
	took = timing_summarize(times + FIRST_FRAMES, CYCLES);
	wire = timing_on_wire(len);
	printf("| %s | %s | %s | %s | %s |\n", clocks->name, report_time(wire),
	       report_time(took.median), report_time(took.p99),
	       clocks->bound ? report_target(took.p99 <= wire) : "");
}

int main(void)
{
	u32 i;

	report_table("FRMW, LRW and BRD for 1000 two-bit terminals.",
		     "Clocks | On the wire | Median | p99 | At most the wire");
	for (i = 0; i < ARRAY_SIZE(cases); i++)
		measure(&cases[i]);
	return report_status();
}

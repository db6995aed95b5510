// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The controller's time for a cyclic LRW frame, beside that frame's time on
 * the wire. Slaves catch up with the frames when they are next looked at, so
 * the PDI's time to trade data with all of them is shown as well.
 */
#include <stdio.h>

#include "machine.h"
#include "timing.h"
#include "unit/random.h"

#define CYCLES		20000
#define CYCLE_NS	NSEC_PER_MSEC
/* The plan is built during the first frames, which are reported apart. */
#define FIRST_FRAMES	2
#define DATA_AT		(ETH_HLEN + ECAT_HEADER_SIZE + sizeof(struct ecat_datagram))

static const struct machine machines[] = {
	{ .slaves = 1, .bytes = 4 },
	{ .slaves = 100, .bytes = 4 },
	{ .slaves = 1000, .bytes = 1, .overlapped = true },
};

struct run {
	const struct machine *m;
	u64 random;
	u32 frame_len;
	u8 image[ECAT_DATA_MAX];	/* as the master last sent it */
	u8 inputs[ECAT_DATA_MAX];	/* as the PDI last gave them */
};

static void scramble(struct run *run, u8 *bytes, u32 len)
{
	while (len--)
		*bytes++ = random_next(&run->random);
}

/* Times all that a host asks of the controller for one frame. */
static u64 time_frame(struct run *run)
{
	const struct machine *m = run->m;
	u32 signals, len = machine_image_len(m), inputs_at = machine_inputs_at(m);
	u8 frame[ETH_FRAME_LEN], want[ETH_FRAME_LEN];
	u64 start, took, deadline;
	int port;

	scramble(run, run->image, len);
	run->frame_len = machine_frame(m, frame, run->image);
	memcpy(want, frame, run->frame_len);
	want[ETH_ALEN] |= 0x02;
	memcpy(want + DATA_AT + inputs_at, run->inputs, len - inputs_at);
	put_unaligned_le16(3 * m->slaves, want + DATA_AT + len);
	esc_take_signals(rig_seg);

	start = timing_now();
	port = esc_frame(rig_seg, 0, frame, run->frame_len, rig_now);
	signals = esc_take_signals(rig_seg);
	deadline = esc_deadline(rig_seg);
	took = timing_now() - start;

	machine_expect(port == 0 && !memcmp(frame, want, run->frame_len), "a reply is wrong");
	machine_expect(signals & ESC_SIGNAL_PDI, "new outputs were not signalled");
	machine_expect(deadline != ESC_NEVER, "no watchdog is running");
	return took;
}

/* Times taking outputs from every slave and giving it inputs. */
static u64 time_pdi(struct run *run, bool had_frame)
{
	u32 pos, bytes = run->m->bytes, len = run->m->slaves * bytes, moved = 0, good = 0;
	struct esc_pdi_state state;
	u8 outputs[ECAT_DATA_MAX];
	u64 start, took;

	scramble(run, run->inputs, len);

	start = timing_now();
	for (pos = 0; pos < run->m->slaves; pos++) {
		u32 at = pos * bytes;

		moved += esc_pdi_outputs(rig_seg, pos, outputs + at, bytes, &state, rig_now);
		good += state.fresh == had_frame && !state.wd_expired &&
			state.al_status == ESC_AL_OP;
		moved += esc_pdi_inputs(rig_seg, pos, run->inputs + at, bytes, &state, rig_now);
	}
	took = timing_now() - start;

	machine_expect(moved == 2 * len && !memcmp(outputs, run->image, len), "outputs are wrong");
	machine_expect(good == run->m->slaves, "a slave's state is wrong");
	return took;
}

/* Returns whether the controller kept up with the wire. */
static bool measure(const struct machine *m)
{
	static u64 frames[FIRST_FRAMES + CYCLES], trades[FIRST_FRAMES + CYCLES];
	struct run run = { .m = m };
	struct timing frame, pdi;
	u64 wire, first = 0;
	u32 i;

	machine_up(m);
	time_pdi(&run, false);
	for (i = 0; i < ARRAY_SIZE(frames); i++) {
		rig_now += CYCLE_NS / 2;
		frames[i] = time_frame(&run);
		rig_now += CYCLE_NS / 2;
		trades[i] = time_pdi(&run, true);
	}
	for (i = 0; i < FIRST_FRAMES; i++)
		first = max(first, frames[i]);
	frame = timing_summarize(frames + FIRST_FRAMES, CYCLES);
	pdi = timing_summarize(trades + FIRST_FRAMES, CYCLES);
	wire = timing_on_wire(run.frame_len);

	printf("%6u %3u+%u %6u %7llu | %7llu %7llu %9llu | %8llu %8llu%s\n", m->slaves, m->bytes,
	       m->bytes, run.frame_len, wire, frame.median, frame.p99, first, pdi.median, pdi.p99,
	       frame.p99 < wire ? "" : "  SLOWER THAN THE WIRE");
	return frame.p99 < wire;
}

int main(void)
{
	bool ok = true;
	u32 i;

	printf("One LRW frame a cycle, %u cycles. Times in ns, with %llu for the stopwatch.\n",
	       CYCLES, timing_overhead());
	printf("%27s | %25s | %17s\n", "1 Gbit/s", "controller, one frame", "PDI, all slaves");
	printf("%6s %5s %6s %7s | %7s %7s %9s | %8s %8s\n", "slaves", "data", "frame", "wire",
	       "median", "p99", "start-up", "median", "p99");
	for (i = 0; i < ARRAY_SIZE(machines); i++)
		ok &= measure(&machines[i]);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

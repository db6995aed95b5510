// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes the controller against the naive model. Both get the same frames, with PDI accesses,
 * faults and waits in between. The input's first two bytes choose a segment with mapped process
 * data, and the rest is a list of steps.
 */
#include "fuzz.h"
#include "model/random.h"

#define SLAVES_MAX	8
#define STEPS_MAX	64

enum step {
	STEP_DRAWN, STEP_DATAGRAMS, STEP_RAW, STEP_CYCLE, STEP_READ, STEP_WRITE, STEP_DATA,
	STEP_WATCH, STEP_CLOCK, STEP_WAIT, STEP_COMPARE, STEPS
};

/* Each kind of drawn step, among cycles that distribute the time. */
void fuzz_init(void)
{
	for (u32 kind = 0; kind < 24; kind++) {
		seed_number(kind, 2);
		for (u32 i = 0; i < 6; i++) {
			seed_bytes((u8[]){ STEP_DRAWN, 0, kind, i, 0 }, 5);
			seed_bytes((u8[]){ STEP_CYCLE, 0, 3, 1, 20 }, 5);
		}
		seed_bytes((u8[]){ STEP_DATAGRAMS, 0, 0, ECAT_BWR, 0, 0, 0x20, 1, 1, 2 }, 10);
		seed_end();
	}
}

static u64 take_time(struct input *in)
{
	u64 digits = take(in, 1);

	return digits << take(in, 1) % 32;
}

static void send_datagrams(struct random_pair *p, struct input *in, u32 flags)
{
	struct random_frame frame;

	random_frame_begin(&frame, flags & 0x10);
	for (u32 i = 0; i <= flags % 8; i++) {
		u32 command = take(in, 1), address = take(in, 4), len = take(in, 1);
		const u8 *data = take_bytes(in, &len);

		if (command >= ECAT_LRD && command <= ECAT_LRW)
			address += p->base;
		random_frame_add(&frame, command, address, data, len);
	}
	random_pair_frame(p, flags >> 7, &frame);
}

static void send_raw(struct random_pair *p, struct input *in, u32 port)
{
	struct random_frame frame = { .len = take(in, 2) % RANDOM_FRAME_ROOM };
	const u8 *bytes = take_bytes(in, &frame.len);

	memcpy(frame.bytes, bytes, frame.len);
	random_pair_frame(p, port, &frame);
}

/* Equal frames in a row are what the controller has short cuts for. */
static void send_cycles(struct random_pair *p, struct input *in, u32 reference)
{
	u32 flags = take(in, 1);
	u64 period = take_time(in);
	struct random_frame frame;

	for (u32 i = 0; i <= flags % 4; i++) {
		random_pair_wait(p, period);
		random_frame_begin(&frame, false);
		for (u32 n = 0; n < p->cycle_len; n++)
			random_frame_cyclic(p, &frame, n);
		random_frame_add(&frame, flags & 4 ? ECAT_FRMW : ECAT_ARMW,
				 ESC_REG_DC_SYSTEM_TIME << 16 |
				 (u16)(flags & 4 ? RANDOM_STATION + reference : -reference),
				 NULL, flags & 8 ? 4 : 8);
		random_pair_frame(p, 0, &frame);
	}
}

/* The other faults are among the drawn steps, and malformed ones are for the engine's target. */
static void upset_clock(struct random_pair *p, struct input *in, u32 pos, bool drift)
{
	s64 value = take(in, 8);

	random_pair_inject(p, &(struct esc_fault){
		.kind = drift ? ESC_FAULT_DRIFT : ESC_FAULT_CLOCK, .position = pos,
		.value = drift ? value % (ESC_DRIFT_MAX + 1) : value,
	});
}

static void step(struct random_pair *p, struct input *in)
{
	u32 kind = take(in, 1) % STEPS, flags = take(in, 1), pos = flags % p->model->count;
	u32 number, len;
	const u8 *data;

	switch (kind) {
	case STEP_DRAWN:
		number = take(in, 1);
		p->state = take(in, 2);
		random_step(p, number);
		break;
	case STEP_DATAGRAMS:
		send_datagrams(p, in, take(in, 1));
		break;
	case STEP_RAW:
		send_raw(p, in, flags >> 7);
		break;
	case STEP_CYCLE:
		send_cycles(p, in, pos);
		break;
	case STEP_READ:
		number = take(in, 2);
		random_pair_read(p, pos, number, take(in, 1));
		break;
	case STEP_WRITE:
		number = take(in, 2);
		len = take(in, 1);
		data = take_bytes(in, &len);
		random_pair_write(p, flags >> 7 ? MODEL_MASTER : MODEL_PDI, pos, number, data, len);
		break;
	case STEP_DATA:
		random_pair_data(p, pos, flags >> 7, take(in, 1));
		break;
	case STEP_WATCH:
		random_pair_watch(p, pos, take(in, 4), flags >> 7);
		break;
	case STEP_CLOCK:
		upset_clock(p, in, pos, flags >> 7);
		break;
	case STEP_WAIT:
		random_pair_wait(p, take_time(in));
		if (flags >> 7)
			random_pair_advance(p);
		break;
	default:
		random_pair_compare(p, pos);
	}
}

void fuzz_one(struct input *in)
{
	struct random_pair pair = { .seed = take(in, 2), .trace = getenv("SOFTESC_TRACE") };
	struct random_pair *p = &pair;

	p->state = p->seed;
	p->oddity = random_pick(p, 6, 50, 1000);
	random_segment(p);
	if (!p->failed && p->model->count <= SLAVES_MAX) {
		random_map_all(p);
		while (in->left && !p->failed && p->step++ < STEPS_MAX)
			step(p, in);
		random_pair_compare_all(p);
	}
	must(!p->failed);
	random_pair_destroy(p);
}

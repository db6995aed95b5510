// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * One round of the comparison: a segment, a process image, and random steps.
 *
 * Looking at a slave makes the controller catch up, which hides what it got
 * wrong while behind. So each round leaves out about half the kinds of step,
 * and cyclic frames come in runs.
 */
#include "random.h"

#define STEPS		250
#define CYCLE_NS	1000000

static void send(struct random_pair *p, struct random_frame *frame)
{
	bool redundant = !p->model->slaves[0].ports[0].open;

	if (random_one_in(p, 16))
		random_frame_to_udp(p, frame);
	if (frame->len < ETH_ZLEN && random_one_in(p, 2))
		frame->len = ETH_ZLEN;
	random_pair_frame(p, random_one_in(p, redundant ? 2 : 12), frame);
}

/* One datagram in @noise has a stranger beside it; 0 for none. */
static void fill_cycle(struct random_pair *p, struct random_frame *frame, u32 noise)
{
	u32 n;

	random_frame_begin(frame, random_one_in(p, 16));
	for (n = 0; n <= p->cycle_len; n++) {
		while (noise && random_one_in(p, noise)) {
			if (random_one_in(p, 4))
				random_frame_logical(p, frame);
			else if (random_one_in(p, 3))
				random_frame_cyclic(p, frame, random_below(p, p->cycle_len));
			else
				random_frame_physical(p, frame);
		}
		if (n < p->cycle_len && (!n || !random_one_in(p, 16)))
			random_frame_cyclic(p, frame, n);
	}
}

static void step_cycles(struct random_pair *p)
{
	u32 count = random_pick(p, 1, 1, 1, 2, 2, 3, 4, 7);
	struct random_frame frame;

	while (count--) {
		random_pair_wait(p, random_pick(p, CYCLE_NS, CYCLE_NS, CYCLE_NS / 4, 0));
		fill_cycle(p, &frame, 0);
		if (random_one_in(p, 4))
			random_frame_add(&frame, ECAT_BRD, ESC_REG_AL_STATUS << 16, NULL, 2);
		if (p->seed % 3 == 0)
			random_frame_add(&frame, ECAT_ARMW, ESC_REG_DC_SYSTEM_TIME << 16, NULL, 8);
		send(p, &frame);
	}
}

static void step_noisy_cycle(struct random_pair *p)
{
	struct random_frame frame;

	fill_cycle(p, &frame, 2);
	send(p, &frame);
}

static void step_frame(struct random_pair *p)
{
	u32 count = random_from(p, 1, 5);
	struct random_frame frame;

	random_frame_begin(&frame, random_one_in(p, 8));
	while (count--)
		random_frame_physical(p, &frame);
	send(p, &frame);
}

/* The same range a few times, so that it gets a window at the cost of others. */
static void step_other_range(struct random_pair *p)
{
	u32 count = random_from(p, 1, 4);
	struct random_frame frame, copy;

	random_frame_begin(&frame, false);
	random_frame_logical(p, &frame);
	while (count--) {
		copy = frame;
		send(p, &copy);
	}
}

/* The model does nothing with a malformed frame but count it. */
static void step_malformed(struct random_pair *p)
{
	struct random_frame frame;

	fill_cycle(p, &frame, 2);
	if (random_one_in(p, 4))
		random_frame_to_udp(p, &frame);
	random_frame_spoil(p, &frame);
	random_pair_frame(p, random_one_in(p, 8), &frame);
	if (random_one_in(p, 2))
		random_pair_compare_all(p);
}

static void step_pdi_access(struct random_pair *p)
{
	u32 pos = random_slave(p);
	struct random_access acc;

	random_access(p, pos, &acc);
	if (random_one_in(p, 2))
		random_pair_read(p, pos, acc.addr, acc.len);
	else
		random_pair_write(p, MODEL_PDI, pos, acc.addr, acc.data, acc.len);
}

static void step_pdi_data(struct random_pair *p)
{
	u32 pos = random_slave(p), len = random_pick(p, 0, 1, 2, 3, 64, 64, 64, 64);

	random_pair_data(p, pos, random_one_in(p, 2), len);
}

/* A signal for one slave covers for all, so only a few are watched. */
static void step_pdi_watch(struct random_pair *p)
{
	u32 pos = p->seed % p->model->count;
	u32 mask = random_pick(p, 0, 0, 0x0400, 0x0800, 0xff00, ESC_AL_EVENT_WATCHDOG, 0x11,
			       0x0c, 0xa2);

	if (random_one_in(p, 8))
		pos = random_slave(p);
	switch (random_below(p, 8)) {
	case 0:
		random_pair_detach(p, pos);
		break;
	case 1:
		random_pair_pending(p, pos);
		break;
	case 2:
		random_pair_watch(p, pos, mask, random_one_in(p, 2));
		break;
	case 3:
		put_unaligned_le32(mask, &mask);
		random_pair_write(p, MODEL_PDI, pos, ESC_REG_AL_EVENT_MASK, (u8 *)&mask, 4);
		break;
	default:
		/* Serve it, so that it can turn pending again. */
		random_pair_read(p, pos, ESC_REG_WD_SM_STATUS, 1);
		random_pair_read(p, pos, ESC_REG_SYNC_STATUS(0), 2);
		random_pair_data(p, pos, true, 64);
		random_pair_data(p, pos, false, 64);
	}
}

static void step_master_write(struct random_pair *p)
{
	u32 pos = random_slave(p);
	struct random_access acc;

	random_access(p, pos, &acc);
	random_pair_write(p, MODEL_MASTER, pos, acc.addr, acc.data, acc.len);
}

static void step_remap(struct random_pair *p)
{
	u32 pos = random_slave(p), n = random_below(p, random_pick(p, 4, 4, 16));
	u8 reg[ESC_FMMU_SIZE];

	switch (random_below(p, 8)) {
	case 0:
		random_map_fmmu(p, pos, reg);
		random_pair_write(p, MODEL_MASTER, pos, ESC_REG_FMMU(n), reg, ESC_FMMU_SIZE);
		break;
	case 1:
		random_map_sm(p, pos, reg);
		random_pair_write(p, MODEL_MASTER, pos, ESC_REG_SM(n), reg, ESC_SM_SIZE);
		break;
	case 2:
		random_pair_put(p, pos, ESC_REG_FMMU(n) + ESC_FMMU_ACTIVATE, 1, random_below(p, 2));
		break;
	case 3:
		random_pair_put(p, pos, ESC_REG_SM(n) + ESC_SM_ACTIVATE, 1,
				random_pick(p, 0, 1, 2, 3, 0x41));
		break;
	case 4:
		random_map_cycle(p);
		break;
	default:
		random_map_slave(p, pos);
	}
}

static void step_ports(struct random_pair *p)
{
	u32 port = random_below(p, ESC_HOST_PORTS), pos = random_slave(p);
	u32 control = random_pick(p, 0, 1, 1, 3), loops = random_below(p, 4);
	struct random_frame frame;
	u8 reg[2];

	if (random_one_in(p, 2)) {
		random_pair_link(p, port, !random_one_in(p, 3));
		return;
	}
	reg[0] = control;
	reg[1] = loops * random_pick(p, 0x01, 0x04, 0x04, 0x10, 0x40, 0x55);
	fill_cycle(p, &frame, 0);
	random_frame_add(&frame, ECAT_APWR, (u16)-pos | ESC_REG_DL_CONTROL << 16, reg, 2);
	send(p, &frame);
}

static void inject(struct random_pair *p, u32 kind, u32 pos, u32 port)
{
	random_pair_inject(p, &(struct esc_fault){ .kind = kind, .position = pos, .port = port });
}

static void mend_slave(struct random_pair *p, u32 pos)
{
	const struct model_slave *s = &p->model->slaves[pos];
	u32 port;

	if (s->off)
		inject(p, ESC_FAULT_PLUG, pos, 0);
	for (port = 0; port < ESC_PORTS; port++) {
		if (s->ports[port].cut)
			inject(p, ESC_FAULT_HEAL, pos, port);
		if (s->ports[port].phy.control & 0x0c00)
			inject(p, ESC_FAULT_POWER_CYCLE, pos, 0);
	}
	if (s->mem[ESC_REG_LOOP_CONTROL])
		random_pair_put(p, pos, ESC_REG_DL_CONTROL, 2, ESC_DL_DESTROY);
	if (!model_get(s, ESC_REG_STATION, 2))
		random_map_slave(p, pos);
}

/* Closed loops and faults would soon leave nothing to test. */
static void step_mend(struct random_pair *p)
{
	u32 pos;

	if (p->model->armed_count && random_one_in(p, 2))
		inject(p, ESC_FAULT_CLEAR, 0, 0);
	for (pos = 0; pos < p->model->count; pos++)
		mend_slave(p, pos);
	random_pair_link(p, 0, true);
}

static void step_fault(struct random_pair *p)
{
	struct esc_fault fault = { .position = random_slave(p) };

	fault.kind = random_from(p, ESC_FAULT_CUT, ESC_FAULT_CLEAR);
	if (random_one_in(p, 4))
		fault.kind = random_pick(p, ESC_FAULT_DROP, ESC_FAULT_CORRUPT, ESC_FAULT_LATCH);
	fault.after = random_pick(p, 0, 0, 1, 2, 5);
	switch (fault.kind) {
	case ESC_FAULT_CORRUPT:
		fault.value = random_below(p, 2);
		fallthrough;
	case ESC_FAULT_DROP:
		fault.count = random_pick(p, 0, 1, 1, 2, 3);
		fault.every = random_below(p, 5);
		fallthrough;
	case ESC_FAULT_CUT:
	case ESC_FAULT_HEAL:
		fault.port = random_pick(p, 0, 0, 0, 1, 1, 2, 3);
		break;
	case ESC_FAULT_DRIFT:
		fault.value = (s64)random_below(p, 2 * ESC_DRIFT_MAX + 1) - ESC_DRIFT_MAX;
		break;
	case ESC_FAULT_CLOCK:
		fault.value = random_next(&p->state);
		fault.value >>= random_pick(p, 0, 31, 40);
		break;
	case ESC_FAULT_LATCH:
		fault.port = random_below(p, 2);
		fault.value = random_below(p, 2);
		break;
	}
	random_pair_inject(p, &fault);
}

/* A command to a PHY, from the PDI or among the cyclic datagrams. */
static void step_mii(struct random_pair *p)
{
	u32 pos = random_slave(p), command = random_pick(p, ECAT_APWR, ECAT_APWR, ECAT_BWR);
	u8 reg[6] = { 1 }, take = random_one_in(p, 3);
	struct random_frame frame;

	reg[1] = random_from(p, 1, 2);
	reg[2] = random_pick(p, 0, 1, 1, 1, 2, 3, 4);
	reg[3] = random_pick(p, 0, 0, 0, 1, 1, 4, 5, 6);
	put_unaligned_le16(random_pick(p, 0x0800, 0x0400, 0x8000, 0x3100, 0x2141), reg + 4);
	random_pair_write(p, MODEL_PDI, pos, ESC_REG_MII_PDI_ACCESS, &take, 1);
	if (take) {
		random_pair_write(p, MODEL_PDI, pos, ESC_REG_MII_CONTROL, reg, sizeof(reg));
		return;
	}
	fill_cycle(p, &frame, 0);
	random_frame_add(&frame, command, (u16)-pos | ESC_REG_MII_CONTROL << 16, reg, sizeof(reg));
	random_frame_add(&frame, ECAT_BRD, ESC_REG_DL_STATUS << 16, NULL, 2);
	send(p, &frame);
}

static void step_sync(struct random_pair *p)
{
	u32 pos = random_slave(p), cycle = random_pick(p, 0, 1, 1000, CYCLE_NS, 3 * CYCLE_NS);
	u64 start = model_system_time(&p->model->slaves[pos], p->now) - 1;

	if (random_one_in(p, 2)) {
		random_pair_read(p, pos, ESC_REG_SYNC_STATUS(random_below(p, 2)), 2);
		return;
	}
	random_pair_put(p, pos, ESC_REG_SYNC_ACTIVATE, 1, 0);
	random_pair_put(p, pos, ESC_REG_SYNC0_START, 8, start + random_pick(p, 0, 1, 2, 2500000));
	random_pair_put(p, pos, ESC_REG_SYNC_CYCLE(0), 4, cycle);
	random_pair_put(p, pos, ESC_REG_SYNC_CYCLE(1), 4, random_pick(p, 0, 300, cycle, 2500000));
	random_pair_put(p, pos, ESC_REG_SYNC_ACTIVATE, 1, random_pick(p, 1, 3, 3, 5, 7, 7));
}

/* Both sides of a command, which the PDI answers if it emulates the SII. */
static void step_sii(struct random_pair *p)
{
	u8 reg[4] = { 1, random_pick(p, 0x01, 0x01, 0x02, 0x04, 0x21, 0x24), 9 };
	u32 pos = random_slave(p);

	if (random_one_in(p, 3))
		random_pair_watch(p, pos, random_one_in(p, 4) ? 0 : ESC_AL_EVENT_SII, false);
	random_pair_write(p, random_below(p, 2), pos, ESC_REG_SII_CONTROL, reg, sizeof(reg));
}

static void step_time(struct random_pair *p)
{
	u64 due = random_one_in(p, 4) ? esc_deadline(p->seg) : model_deadline(p->model);

	if (due != ESC_NEVER && due > p->now && !random_one_in(p, 4))
		random_pair_wait(p, due - p->now + random_below(p, 3) - 1);
	else
		random_pair_wait(p, random_pick(p, 1, 1000, 1100000, 3000000, 100000000, U32_MAX));
	if (random_one_in(p, 2))
		random_pair_advance(p);
}

static void step_reload(struct random_pair *p)
{
	random_pair_reload(p, random_slave(p));
}

static void step_compare(struct random_pair *p)
{
	random_pair_compare(p, random_slave(p));
}

static const struct {
	void (*run)(struct random_pair *p);
	u32 weight;
	bool always;
} kinds[] = {
	{ step_cycles, 24, true },
	{ step_mend, 4, true },
	{ step_fault, 6, false },
	{ step_mii, 3, false },
	{ step_sync, 6, false },
	{ step_sii, 4, false },
	{ step_noisy_cycle, 12, false },
	{ step_frame, 12, false },
	{ step_other_range, 2, false },
	{ step_malformed, 2, false },
	{ step_pdi_access, 16, false },
	{ step_pdi_data, 12, false },
	{ step_pdi_watch, 10, false },
	{ step_master_write, 6, false },
	{ step_remap, 4, false },
	{ step_ports, 4, false },
	{ step_time, 8, false },
	{ step_reload, 1, false },
	{ step_compare, 6, false },
};

void random_step(struct random_pair *p, u32 kind)
{
	kinds[kind % ARRAY_SIZE(kinds)].run(p);
}

bool random_round(u64 seed, bool trace)
{
	struct random_pair pair = { .seed = seed, .state = seed, .trace = trace }, *p = &pair;
	u32 i, total = 0, below[ARRAY_SIZE(kinds)];

	for (i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (kinds[i].always || random_one_in(p, 2))
			total += kinds[i].weight;
		below[i] = total;
	}
	p->oddity = random_pick(p, 6, 20, 50, 1000);
	random_segment(p);
	if (!p->failed) {
		random_pair_compare_all(p);
		random_map_all(p);
	}
	while (!p->failed && p->step++ < STEPS) {
		u32 lot = random_below(p, total);

		for (i = 0; lot >= below[i]; i++)
			;
		random_step(p, i);
	}
	if (!p->failed)
		random_pair_compare_all(p);
	random_pair_destroy(p);
	return !p->failed;
}

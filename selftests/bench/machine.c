// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the benchmarks' master, which sets up a line of slaves and checks every reply. */

#include <err.h>

#include "machine.h"
#include "model/random.h"
#include "timing.h"

#define OUTPUTS		0x1000
/* 100 us a step, and as many as there can be: a peer lives in real time. */
#define WD_DIVIDER	2498
#define WD_STEPS	0xffff

void machine_expect(bool ok, const char *what)
{
	if (!ok)
		errx(EXIT_FAILURE, "%s", what);
}

void machine_scramble(u8 *bytes, u32 len)
{
	static u64 state;

	while (len--)
		*bytes++ = random_next(&state);
}

static u32 build(u8 *frame, const struct sim_dg *dg)
{
	u32 len;

	memset(frame, 0, ETH_ZLEN);
	len = sim_build(frame, dg, 1);
	/* Not every peer sets this bit of the source address. */
	frame[ETH_ALEN] |= 0x02;
	return max_t(u32, len, ETH_ZLEN);
}

void machine_send(const struct machine *m, struct sim_dg dg, u32 wkc)
{
	if (m->side->frame(build(m->buffer, &dg)) ||
	    get_unaligned_le16(m->buffer + MACHINE_DATA_AT + dg.len) != wkc)
		errx(EXIT_FAILURE, "command %u to 0x%04x failed", dg.cmd, dg.ado);
}

static void map(const struct machine *m, u32 pos, bool inputs)
{
	u32 start = OUTPUTS + (inputs ? ALIGN(3 * m->bytes, 0x800) : 0);
	u64 control = inputs ? SIM_INPUTS : SIM_OUTPUTS | SIM_WATCHDOG;
	struct sim_dg dg = SIM_DG(ECAT_FPWR, MACHINE_STATION + pos, ESC_REG_SM(inputs), ESC_SM_SIZE,
				  start | m->bytes << 16 | control << 32 | 1ULL << 48);
	u8 fmmu[ESC_FMMU_SIZE] = {
		[ESC_FMMU_END_BIT] = 7,
		[ESC_FMMU_TYPE] = inputs ? SIM_FMMU_READ : SIM_FMMU_WRITE,
		[ESC_FMMU_ACTIVATE] = 1,
	};

	machine_send(m, dg, 1);
	put_unaligned_le32(MACHINE_LOGICAL + pos * m->bytes + (inputs ? machine_inputs_at(m) : 0),
			   fmmu + ESC_FMMU_LOGICAL);
	put_unaligned_le16(m->bytes, fmmu + ESC_FMMU_LENGTH);
	put_unaligned_le16(start, fmmu + ESC_FMMU_PHYSICAL);
	dg.ado = ESC_REG_FMMU(inputs);
	dg.len = sizeof(fmmu);
	dg.data = fmmu;
	machine_send(m, dg, 1);
}

void machine_configure(const struct machine *m, u32 pos)
{
	u16 station = MACHINE_STATION + pos;

	machine_send(m, SIM_DG(ECAT_APWR, -pos, ESC_REG_STATION, 2, station), 1);
	machine_send(m, SIM_DG(ECAT_FPWR, station, ESC_REG_WD_DIVIDER, 2, WD_DIVIDER), 1);
	machine_send(m, SIM_DG(ECAT_FPWR, station, ESC_REG_WD_SM_TIME, 2, WD_STEPS), 1);
	map(m, pos, false);
	map(m, pos, true);
}

static void request(const struct machine *m, u8 state)
{
	machine_send(m, SIM_DG(ECAT_BWR, 0, ESC_REG_AL_CONTROL, 2, state), m->slaves);
	machine_send(m, SIM_DG(ECAT_BRD, 0, ESC_REG_AL_STATUS, 2, 0), m->slaves);
	machine_expect(m->buffer[MACHINE_DATA_AT] == state, "the slaves did not change state");
}

void machine_up(struct machine *m)
{
	u32 pos;

	m->buffer = m->side->create(m->slaves);
	machine_expect(m->buffer, "the slaves cannot be created");
	request(m, ESC_AL_PREOP);
	for (pos = 0; pos < m->slaves; pos++)
		machine_configure(m, pos);
	request(m, ESC_AL_SAFEOP);
	request(m, ESC_AL_OP);
}

void machine_exchange(struct exchange *x, const struct sim_dg *sent, const struct sim_dg *back)
{
	x->len = build(x->frame, sent);
	build(x->reply, back);
}

void machine_lrw(const struct machine *m, struct exchange *x, u32 first, u32 count,
		 u8 *outputs, const u8 *inputs)
{
	u32 at = first * m->bytes, len = count * m->bytes, logical = MACHINE_LOGICAL + at;
	struct sim_dg sent = SIM_DG(ECAT_LRW, logical, logical >> 16,
				    machine_inputs_at(m) + len, 0), back = sent;
	u8 image[ECAT_DATA_MAX];

	machine_scramble(image, sent.len);
	memcpy(outputs + at, image, len);
	sent.data = image;
	back.data = image;
	back.wkc = 3 * count;
	machine_exchange(x, &sent, &back);
	memcpy(x->reply + MACHINE_DATA_AT + machine_inputs_at(m), inputs + at, len);
}

void machine_check(const struct exchange *x, const u8 *reply)
{
	machine_expect(!memcmp(reply, x->reply, x->len), "a reply is wrong");
}

u64 machine_batch(struct exchange *batch, u32 count)
{
	u64 took, start = timing_now();
	int ports = 0;
	u32 i;

	for (i = 0; i < count; i++)
		ports |= esc_frame(sim_seg, 0, batch[i].frame, batch[i].len, sim_now);
	took = timing_since(start);
	machine_expect(!ports, "a frame was lost");
	for (i = 0; i < count; i++)
		machine_check(&batch[i], batch[i].frame);
	return took;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <err.h>

#include "machine.h"

#define OUTPUTS	0x1000
#define INPUTS	0x1800

void machine_expect(bool ok, const char *what)
{
	if (!ok)
		errx(EXIT_FAILURE, "%s", what);
}

static void request(const struct machine *m, u8 state)
{
	struct rig_dg status;

	rig_ask(ECAT_BWR, 0, ESC_REG_AL_CONTROL, 2, state);
	status = rig_ask(ECAT_BRD, 0, ESC_REG_AL_STATUS, 2, 0);
	machine_expect(status.wkc == m->slaves && status.value == state,
		       "the slaves did not change state");
}

void machine_up(const struct machine *m)
{
	u32 pos;

	rig_many(RIG_IO, m->slaves);
	rig_address(m->slaves);
	request(m, ESC_AL_PREOP);
	for (pos = 0; pos < m->slaves; pos++) {
		u32 logical = MACHINE_LOGICAL + pos * m->bytes;

		rig_sm(pos, 0, OUTPUTS, m->bytes, RIG_OUTPUTS | RIG_WATCHDOG);
		rig_sm(pos, 1, INPUTS, m->bytes, RIG_INPUTS);
		rig_fmmu(pos, 0, logical, m->bytes, OUTPUTS, RIG_FMMU_WRITE);
		rig_fmmu(pos, 1, logical + machine_inputs_at(m), m->bytes, INPUTS, RIG_FMMU_READ);
		machine_expect(!esc_pdi_watch(rig_seg, pos, 0, true, rig_now),
			       "a slave cannot be watched");
	}
	request(m, ESC_AL_SAFEOP);
	request(m, ESC_AL_OP);
}

u32 machine_frame(const struct machine *m, u8 *frame, u8 *image)
{
	struct rig_dg lrw = RIG_DG(ECAT_LRW, MACHINE_LOGICAL & 0xffff, MACHINE_LOGICAL >> 16,
				   machine_image_len(m), 0);
	u32 len;

	lrw.data = image;
	memset(frame, 0, ETH_ZLEN);
	len = rig_build(frame, &lrw, 1);
	return max_t(u32, len, ETH_ZLEN);
}

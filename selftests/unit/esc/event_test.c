// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Both event registers, their masks and the IRQ field (6.1.6). */
#include "sim.h"

#include <kselftest_harness.h>

static int irq(void)
{
	return sim_ask(ECAT_NOP, 0, 0, 1, 0).irq;
}

static s64 al_events(void)
{
	return sim_read(0, 0x0220, 4);
}

static bool pending(void)
{
	return esc_pdi_pending(sim_seg, 0, sim_now);
}

/* Table 36 */

TEST(al_control_event)
{
	sim_line(SIM_MCU);
	EXPECT_EQ(0, al_events());
	sim_set(0, 0x0120, 2, 2);
	EXPECT_EQ(0x01, sim_pdi_read(0, 0x0220, 4));
	EXPECT_EQ(2, sim_read(0, 0x0120, 2));
	EXPECT_EQ(0x01, al_events());
	EXPECT_EQ(2, sim_pdi_read(0, 0x0120, 1));
	EXPECT_EQ(0, al_events());
}

TEST(sync_manager_change_event)
{
	sim_line(SIM_MCU);
	sim_sm(0, 3, 0x1000, 2, SIM_INPUTS);
	EXPECT_EQ(0x10, al_events());
	EXPECT_EQ(0x10, sim_pdi_read(0, 0x0220, 4));
	EXPECT_EQ(0, al_events());
	sim_pdi_write(0, 0x081f, 1, 0x02);
	EXPECT_EQ(0, al_events());
}

TEST(al_events_of_16_sync_managers)
{
	static const u8 controls[] = { SIM_OUTPUTS, SIM_MAILBOX_OUT, SIM_INPUTS, SIM_MAILBOX_IN };

	sim_line(SIM_LARGEST);
	for (u32 i = 0; i < 16 * ARRAY_SIZE(controls); i++) {
		u32 n = i % 16, addr = 0x1000 + 16 * n;
		bool outputs = controls[i / 16] & 0x04;

		sim_sm(0, n, addr, 2, controls[i / 16]);
		sim_pdi_read(0, 0x0220, 4);
		if (!outputs)
			sim_pdi_write(0, addr, 2, 0);
		EXPECT_EQ(0, al_events());
		EXPECT_EQ(0, outputs ? sim_write(0, addr, 2, 0) : sim_read(0, addr, 2));
		EXPECT_EQ(0x100 << n, al_events());
		EXPECT_EQ(0, outputs ? sim_pdi_read(0, addr, 2) : sim_pdi_write(0, addr, 2, 0));
		EXPECT_EQ(0, al_events());
	}
}

/* Table 58: without control bits 4 and 5 there is no event. */
TEST(sync_manager_events_need_enabling)
{
	sim_line(SIM_MCU);
	sim_sm(0, 0, 0x1000, 1, 0x04);
	sim_pdi_read(0, 0x0220, 4);
	sim_set(0, 0x1000, 1, 0);
	EXPECT_EQ(0, al_events());
	sim_pdi_read(0, 0x1000, 1);
	EXPECT_EQ(0, sim_read(0, 0x0210, 2) & 0x0ff0);
}

/* Table 37: the mask decides what wakes the firmware, not what the register shows. */
TEST(al_event_mask)
{
	sim_line(SIM_MCU);
	sim_set(0, 0x0120, 2, 2);
	EXPECT_FALSE(pending());
	sim_pdi_write(0, 0x0204, 4, 0xfffffffe);
	EXPECT_FALSE(pending());
	EXPECT_EQ(0x01, al_events());
	sim_pdi_write(0, 0x0204, 4, 0x00000001);
	EXPECT_TRUE(pending());
	sim_pdi_read(0, 0x0120, 2);
	EXPECT_FALSE(pending());

	esc_take_signals(sim_seg);
	sim_set(0, 0x0120, 2, 4);
	EXPECT_TRUE(esc_take_signals(sim_seg) & ESC_SIGNAL_PDI);
	EXPECT_EQ(0U, esc_take_signals(sim_seg));
	EXPECT_EQ(0, esc_pdi_detach(sim_seg, 0, sim_now));
	EXPECT_FALSE(pending());
}

TEST(cyclic_outputs_wake_the_firmware_each_time)
{
	for (int by_event = 0; by_event < 2; by_event++) {
		sim_line(SIM_MCU);
		sim_sm(0, 2, 0x1000, 1, by_event ? 0x24 : 0x04);
		sim_fmmu(0, 0, 0, 1, 0x1000, SIM_FMMU_WRITE);
		EXPECT_EQ(0, esc_pdi_watch(sim_seg, 0, by_event ? 0x0400 : 0, !by_event, sim_now));
		for (int round = 0; round < 5; round++) {
			EXPECT_FALSE(pending());
			esc_take_signals(sim_seg);
			sim_logical(ECAT_LWR, 0, 1, round);
			EXPECT_TRUE(esc_take_signals(sim_seg) & ESC_SIGNAL_PDI);
			EXPECT_TRUE(pending());
			EXPECT_EQ(round, sim_pdi_read(0, 0x1000, 1));
		}
	}
}

/* Table 38 */

TEST(dl_status_event)
{
	sim_line(SIM_MCU);
	sim_read(0, 0x0110, 2);
	EXPECT_EQ(0, sim_read(0, 0x0210, 2));
	sim_set(0, 0x0101, 1, 0x0c);
	EXPECT_EQ(0, sim_read(0, 0x0210, 2));
	esc_host_link(sim_seg, 1, true, sim_now);
	sim_pdi_read(0, 0x0110, 2);
	EXPECT_EQ(0x0004, sim_read(0, 0x0210, 2));
	sim_read(0, 0x0110, 1);
	EXPECT_EQ(0, sim_read(0, 0x0210, 2));
}

TEST(al_status_event)
{
	sim_line(SIM_MCU, SIM_IO);
	sim_ask(ECAT_BWR, 0, 0x0200, 2, 0x0008);
	EXPECT_EQ(0, irq());
	sim_pdi_write(0, 0x0130, 2, 2);
	sim_pdi_read(0, 0x0130, 2);
	EXPECT_EQ(0x0008, irq());
	sim_read(0, 0x0130, 2);
	EXPECT_EQ(0, irq());

	sim_pdi_write(0, 0x0130, 2, 2);
	sim_set(1, 0x0120, 2, 2);
	EXPECT_EQ(0x0008, sim_read(1, 0x0210, 2) & 0x0008);
	EXPECT_EQ(0x0008, sim_ask(ECAT_BRD, 0, 0x0130, 2, 0).irq);
	EXPECT_EQ(0, irq());
}

/* A status that changes after the read, at the end of the same frame, is news. */
TEST(al_status_event_outlives_an_earlier_read)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_BWR, 0, 0x0120, 2, 2),
		SIM_DG(ECAT_BRD, 0, 0x0130, 2, 0),
	};

	sim_line(SIM_IO);
	sim_set(0, 0x0200, 2, 0x0008);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_EQ(0x0008, irq());
}

TEST(external_events_of_8_sync_managers)
{
	sim_line(SIM_LARGEST);
	sim_read(0, 0x0110, 2);
	sim_set(0, 0x0200, 2, 0xffff);
	for (int n = 0; n < 16; n++) {
		u16 addr = 0x1000 + 16 * n;

		sim_sm(0, n, addr, 2, SIM_ECAT_EVENT | (n % 2 ? SIM_MAILBOX_IN : SIM_INPUTS));
		sim_pdi_write(0, addr, 2, 0);
		EXPECT_EQ(n < 8 ? 0x10 << n : 0, irq());
		sim_read(0, addr, 2);
		EXPECT_EQ(0, irq());
	}
}

/* The IRQ field */

TEST(irq_is_masked_and_combined)
{
	struct sim_dg dg = { .len = 1, .irq = 0x8000 };

	sim_many(SIM_MCU, 2);
	sim_pdi_write(0, 0x0130, 2, 2);
	sim_set(1, 0x0200, 2, 0x0008);
	EXPECT_EQ(0, irq());
	sim_set(0, 0x0200, 2, 0x0008);
	sim_set(1, 0x0200, 2, 0x0004);
	sim_frame(0, &dg, 1);
	EXPECT_EQ(0x800c, dg.irq);
	/* A slave that the frame does not reach has no say. */
	sim_set(0, 0x0101, 1, 0x0c);
	EXPECT_EQ(0x0008, irq());
}

TEST(recorded_irq)
{
	sim_line_ek();
	EXPECT_EQ(0, sim_ask(ECAT_BWR, 0, 0x0200, 2, 4).irq);	/* soem-ek 11/12 */
	EXPECT_EQ(4, sim_ask(ECAT_BWR, 0, 0x0300, 8, 0).irq);	/* soem-ek 13/14 */
	EXPECT_EQ(4, sim_ask(ECAT_APRD, 0, 0x0110, 2, 0).irq);
	EXPECT_EQ(4, sim_ask(ECAT_APRD, -1, 0x0110, 2, 0).irq);	/* soem-ek 199/200 */
	EXPECT_EQ(0, irq());					/* soem-ek 201/202 */

	sim_line(SIM_AKD);
	sim_set(0, 0x0200, 2, 4);
	EXPECT_EQ(4, sim_ask(ECAT_APRD, 0, 0x0111, 1, 0).irq);	/* tc-akd 98/99 */
	EXPECT_EQ(0, irq());					/* tc-akd 100/101 */
}

/* wiki 857/858: also in logical datagrams, whoever is addressed. */
TEST(irq_is_in_every_datagram)
{
	struct sim_dg dgs[16];

	sim_line_wiki();
	sim_set(0, 0x0200, 2, 4);
	dgs[0] = SIM_DG(ECAT_APRD, 0, 0x0110, 2, 0);
	for (u8 cmd = 0; cmd < 15; cmd++)
		dgs[1 + cmd] = SIM_DG(cmd, 0x4000, 0x1000, 1, 0);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	for (u32 i = 0; i < ARRAY_SIZE(dgs); i++)
		EXPECT_EQ(4, dgs[i].irq);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Both event registers, their masks and the IRQ field (6.1.6). */
#include "rig.h"

#include <kselftest_harness.h>

static int irq(void)
{
	return rig_ask(ECAT_NOP, 0, 0, 1, 0).irq;
}

static s64 al_events(void)
{
	return rig_read(0, 0x0220, 4);
}

static bool pending(void)
{
	return esc_pdi_pending(rig_seg, 0, rig_now);
}

/* Table 36 */

TEST(al_control_event)
{
	rig_line(RIG_MCU);
	EXPECT_EQ(0, al_events());
	rig_set(0, 0x0120, 2, 2);
	EXPECT_EQ(0x01, rig_pdi_read(0, 0x0220, 4));
	EXPECT_EQ(2, rig_read(0, 0x0120, 2));
	EXPECT_EQ(0x01, al_events());
	EXPECT_EQ(2, rig_pdi_read(0, 0x0120, 1));
	EXPECT_EQ(0, al_events());
}

TEST(sync_manager_change_event)
{
	rig_line(RIG_MCU);
	rig_sm(0, 3, 0x1000, 2, RIG_INPUTS);
	EXPECT_EQ(0x10, al_events());
	EXPECT_EQ(0x10, rig_pdi_read(0, 0x0220, 4));
	EXPECT_EQ(0, al_events());
	rig_pdi_write(0, 0x081f, 1, 0x02);
	EXPECT_EQ(0, al_events());
}

TEST(al_events_of_16_sync_managers)
{
	static const u8 controls[] = { RIG_OUTPUTS, RIG_MAILBOX_OUT, RIG_INPUTS, RIG_MAILBOX_IN };

	rig_line(RIG_LARGEST);
	for (u32 i = 0; i < 16 * ARRAY_SIZE(controls); i++) {
		u32 n = i % 16, addr = 0x1000 + 16 * n;
		bool outputs = controls[i / 16] & 0x04;

		rig_sm(0, n, addr, 2, controls[i / 16]);
		rig_pdi_read(0, 0x0220, 4);
		if (!outputs)
			rig_pdi_write(0, addr, 2, 0);
		EXPECT_EQ(0, al_events());
		EXPECT_EQ(0, outputs ? rig_write(0, addr, 2, 0) : rig_read(0, addr, 2));
		EXPECT_EQ(0x100 << n, al_events());
		EXPECT_EQ(0, outputs ? rig_pdi_read(0, addr, 2) : rig_pdi_write(0, addr, 2, 0));
		EXPECT_EQ(0, al_events());
	}
}

/* Table 58: without control bits 4 and 5 there is no event. */
TEST(sync_manager_events_need_enabling)
{
	rig_line(RIG_MCU);
	rig_sm(0, 0, 0x1000, 1, 0x04);
	rig_pdi_read(0, 0x0220, 4);
	rig_set(0, 0x1000, 1, 0);
	EXPECT_EQ(0, al_events());
	rig_pdi_read(0, 0x1000, 1);
	EXPECT_EQ(0, rig_read(0, 0x0210, 2) & 0x0ff0);
}

/* Table 37: the mask decides what wakes the firmware, not what the register shows. */
TEST(al_event_mask)
{
	rig_line(RIG_MCU);
	rig_set(0, 0x0120, 2, 2);
	EXPECT_FALSE(pending());
	rig_pdi_write(0, 0x0204, 4, 0xfffffffe);
	EXPECT_FALSE(pending());
	EXPECT_EQ(0x01, al_events());
	rig_pdi_write(0, 0x0204, 4, 0x00000001);
	EXPECT_TRUE(pending());
	rig_pdi_read(0, 0x0120, 2);
	EXPECT_FALSE(pending());

	esc_take_signals(rig_seg);
	rig_set(0, 0x0120, 2, 4);
	EXPECT_TRUE(esc_take_signals(rig_seg) & ESC_SIGNAL_PDI);
	EXPECT_EQ(0U, esc_take_signals(rig_seg));
	EXPECT_EQ(0, esc_pdi_detach(rig_seg, 0, rig_now));
	EXPECT_FALSE(pending());
}

TEST(cyclic_outputs_wake_the_firmware_each_time)
{
	for (int by_event = 0; by_event < 2; by_event++) {
		rig_line(RIG_MCU);
		rig_sm(0, 2, 0x1000, 1, by_event ? 0x24 : 0x04);
		rig_fmmu(0, 0, 0, 1, 0x1000, RIG_FMMU_WRITE);
		EXPECT_EQ(0, esc_pdi_watch(rig_seg, 0, by_event ? 0x0400 : 0, !by_event, rig_now));
		for (int round = 0; round < 5; round++) {
			EXPECT_FALSE(pending());
			esc_take_signals(rig_seg);
			rig_logical(ECAT_LWR, 0, 1, round);
			EXPECT_TRUE(esc_take_signals(rig_seg) & ESC_SIGNAL_PDI);
			EXPECT_TRUE(pending());
			EXPECT_EQ(round, rig_pdi_read(0, 0x1000, 1));
		}
	}
}

/* Table 38 */

TEST(dl_status_event)
{
	rig_line(RIG_MCU);
	rig_read(0, 0x0110, 2);
	EXPECT_EQ(0, rig_read(0, 0x0210, 2));
	rig_set(0, 0x0101, 1, 0x0c);
	EXPECT_EQ(0, rig_read(0, 0x0210, 2));
	esc_host_link(rig_seg, 1, true, rig_now);
	rig_pdi_read(0, 0x0110, 2);
	EXPECT_EQ(0x0004, rig_read(0, 0x0210, 2));
	rig_read(0, 0x0110, 1);
	EXPECT_EQ(0, rig_read(0, 0x0210, 2));
}

TEST(al_status_event)
{
	rig_line(RIG_MCU, RIG_IO);
	rig_ask(ECAT_BWR, 0, 0x0200, 2, 0x0008);
	EXPECT_EQ(0, irq());
	rig_pdi_write(0, 0x0130, 2, 2);
	rig_pdi_read(0, 0x0130, 2);
	EXPECT_EQ(0x0008, irq());
	rig_read(0, 0x0130, 2);
	EXPECT_EQ(0, irq());

	rig_pdi_write(0, 0x0130, 2, 2);
	rig_set(1, 0x0120, 2, 2);
	EXPECT_EQ(0x0008, rig_read(1, 0x0210, 2) & 0x0008);
	EXPECT_EQ(0x0008, rig_ask(ECAT_BRD, 0, 0x0130, 2, 0).irq);
	EXPECT_EQ(0, irq());
}

/* A status that changes after the read, at the end of the same frame, is news. */
TEST(al_status_event_outlives_an_earlier_read)
{
	struct rig_dg dgs[] = {
		RIG_DG(ECAT_BWR, 0, 0x0120, 2, 2),
		RIG_DG(ECAT_BRD, 0, 0x0130, 2, 0),
	};

	rig_line(RIG_IO);
	rig_set(0, 0x0200, 2, 0x0008);
	rig_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_EQ(0x0008, irq());
}

TEST(external_events_of_8_sync_managers)
{
	rig_line(RIG_LARGEST);
	rig_read(0, 0x0110, 2);
	rig_set(0, 0x0200, 2, 0xffff);
	for (int n = 0; n < 16; n++) {
		u16 addr = 0x1000 + 16 * n;

		rig_sm(0, n, addr, 2, RIG_ECAT_EVENT | (n % 2 ? RIG_MAILBOX_IN : RIG_INPUTS));
		rig_pdi_write(0, addr, 2, 0);
		EXPECT_EQ(n < 8 ? 0x10 << n : 0, irq());
		rig_read(0, addr, 2);
		EXPECT_EQ(0, irq());
	}
}

/* The IRQ field */

TEST(irq_is_masked_and_combined)
{
	struct rig_dg dg = { .len = 1, .irq = 0x8000 };

	rig_many(RIG_MCU, 2);
	rig_pdi_write(0, 0x0130, 2, 2);
	rig_set(1, 0x0200, 2, 0x0008);
	EXPECT_EQ(0, irq());
	rig_set(0, 0x0200, 2, 0x0008);
	rig_set(1, 0x0200, 2, 0x0004);
	rig_frame(0, &dg, 1);
	EXPECT_EQ(0x800c, dg.irq);
	/* A slave that the frame does not reach has no say. */
	rig_set(0, 0x0101, 1, 0x0c);
	EXPECT_EQ(0x0008, irq());
}

TEST(recorded_irq)
{
	rig_line_ek();
	EXPECT_EQ(0, rig_ask(ECAT_BWR, 0, 0x0200, 2, 4).irq);	/* soem-ek 11/12 */
	EXPECT_EQ(4, rig_ask(ECAT_BWR, 0, 0x0300, 8, 0).irq);	/* soem-ek 13/14 */
	EXPECT_EQ(4, rig_ask(ECAT_APRD, 0, 0x0110, 2, 0).irq);
	EXPECT_EQ(4, rig_ask(ECAT_APRD, -1, 0x0110, 2, 0).irq);	/* soem-ek 199/200 */
	EXPECT_EQ(0, irq());					/* soem-ek 201/202 */

	rig_line(RIG_AKD);
	rig_set(0, 0x0200, 2, 4);
	EXPECT_EQ(4, rig_ask(ECAT_APRD, 0, 0x0111, 1, 0).irq);	/* tc-akd 98/99 */
	EXPECT_EQ(0, irq());					/* tc-akd 100/101 */
}

/* wiki 857/858: also in logical datagrams, whoever is addressed. */
TEST(irq_is_in_every_datagram)
{
	struct rig_dg dgs[16];

	rig_line_wiki();
	rig_set(0, 0x0200, 2, 4);
	dgs[0] = RIG_DG(ECAT_APRD, 0, 0x0110, 2, 0);
	for (u8 cmd = 0; cmd < 15; cmd++)
		dgs[1 + cmd] = RIG_DG(cmd, 0x4000, 0x1000, 1, 0);
	rig_frame(0, dgs, ARRAY_SIZE(dgs));
	for (u32 i = 0; i < ARRAY_SIZE(dgs); i++)
		EXPECT_EQ(4, dgs[i].irq);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests that no register setting can hang a CPU, and that a new slave's memory shows nothing of
 * what it held before.
 */

#include <sys/ioctl.h>
#include <sys/mman.h>

#include "stress.h"
#include "kselftest_harness.h"

#define LINE		160
#define CYCLES		50
#define POISON		0xa5
/* The end of 1 KiB of RAM, which is not the end of a page. */
#define RAM_END		(ESC_MEM_RAM + 1024)

static const u8 zeros[SOFTESC_SLAVE_SPAN];

FIXTURE(hostile) {
	struct dut dut;
	struct softesc_pdi *pdi;
};

FIXTURE_SETUP(hostile)
{
	ASSERT_EQ(0, dut_enter());
	/* The test must get its turns on the very CPU that has the timer. */
	stress_pin(0);
}

FIXTURE_TEARDOWN(hostile)
{
	dut_down(&self->dut);
	softesc_pdi_close(self->pdi);
}

static int claim_all(struct softesc_pdi **pdi, u32 events)
{
	return softesc_pdi_open(pdi, NULL) ?:
	       softesc_pdi_claim(*pdi, 0, softesc_pdi_slaves(*pdi), events, 0);
}

static int write_all(struct dut *dut, u16 address, u64 value, u16 len)
{
	u8 data[sizeof(value)];

	put_unaligned_le64(value, data);
	return dut_exchange(dut, ECAT_BWR, DUT_AT(0, address), data, len);
}

/* Returns how many slaves have a bit of @mask in that byte, which the read acknowledges. */
static int read_all(struct softesc_pdi *pdi, u16 address, u8 mask)
{
	struct softesc_op ops[LINE];
	u8 bytes[LINE];
	int count = 0;

	for (u32 pos = 0; pos < LINE; pos++)
		ops[pos] = (struct softesc_op){
			.code = SOFTESC_OP_READ, .position = pos, .address = address,
			.offset = pos, .len = 1,
		};
	if (softesc_pdi_batch(pdi, ops, LINE, bytes, LINE))
		return -1;
	for (u32 pos = 0; pos < LINE; pos++)
		count += ops[pos].result == 1 && (bytes[pos] & mask);
	return count;
}

TEST_F(hostile, a_sync_cycle_of_one_nanosecond)
{
	const u8 both = ESC_SYNC_CYCLIC | ESC_SYNC_ENABLE(0) | ESC_SYNC_ENABLE(1);
	const u64 start = 1ULL << 60;
	struct dut *dut = &self->dut;

	ASSERT_OK(dut_up(dut, NULL, LINE) ?: claim_all(&self->pdi, ESC_AL_EVENT_SYNC0));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_SYNC_CYCLE(0), 1, 8));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_SYNC0_START, start, 8));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_SYNC_ACTIVATE, both, 1));
	/* The clocks jump past the start, and so owe billions of pulses. */
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_DC_OFFSET, start + (1ULL << 40), 8));

	for (u32 cycle = 0; cycle < CYCLES; cycle++) {
		ASSERT_EQ(1, softesc_pdi_wait(self->pdi, DUT_PATIENCE_MS));
		ASSERT_EQ(LINE, read_all(self->pdi, ESC_REG_SYNC_STATUS(0), 1));
		ASSERT_EQ(LINE, read_all(self->pdi, ESC_REG_SYNC_STATUS(1), 1));
		ASSERT_EQ(LINE, write_all(dut, ESC_MEM_RAM, cycle, 1));
	}
	ASSERT_OK(softesc_down(dut->seg));
}

TEST_F(hostile, watchdogs_of_one_tick)
{
	struct softesc_monitor *monitor;
	struct dut *dut = &self->dut;
	u8 image[8 * LINE] = {}, count;

	ASSERT_OK(dut_up(dut, NULL, LINE) ?: dut_operate(dut, LINE) ?:
		  claim_all(&self->pdi, ESC_AL_EVENT_WATCHDOG) ?: softesc_monitor_open(&monitor));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_WD_DIVIDER, 0, 2));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_WD_PDI_TIME, 1, 2));
	ASSERT_EQ(LINE, write_all(dut, ESC_REG_WD_SM_TIME, 1, 2));

	for (u32 cycle = 0; cycle < CYCLES; cycle++) {
		ASSERT_EQ(0, read_all(self->pdi, ESC_REG_WD_SM_STATUS, ESC_WD_OK));
		ASSERT_EQ(3 * LINE, dut_exchange(dut, ECAT_LRW, 0, image, sizeof(image)));
		ASSERT_EQ(1, softesc_pdi_wait(self->pdi, DUT_PATIENCE_MS));
	}
	/* Once for the new period, and once after each frame. */
	ASSERT_OK(softesc_mem_read(dut->seg, LINE - 1, ESC_REG_WD_SM_COUNT, &count, 1));
	EXPECT_EQ(1 + CYCLES, count);
	ASSERT_OK(softesc_down(dut->seg));
	softesc_monitor_close(monitor);
}

/* The kernel hands out first the pages that were freed last. */
static int up_in_poison(struct dut *dut)
{
	const struct softesc_profile profile = {
		.size = sizeof(profile), .given = SOFTESC_GIVEN(SOFTESC_A_PROFILE_RAM_KIB),
		.ram_kib = 1,
	};
	struct softesc_slave_conf slaves = dut_slaves(2);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const size_t size = 8 << 20;
	u8 *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int err;

	if (pages == MAP_FAILED)
		return -errno;
	madvise(pages, size, MADV_NOHUGEPAGE);
	munmap(memset(pages, POISON, size), size);
	slaves.profile = &profile;
	err = softesc_up(&dut->seg, &conf);
	dut->wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	return err;
}

static bool is_blank(const u8 *memory)
{
	const u8 poison[] = { POISON, POISON, POISON, POISON };

	return !memmem(memory, ESC_MEM_DIGITAL_IO, poison, sizeof(poison)) &&
	       !memcmp(memory + ESC_MEM_DIGITAL_IO, zeros, sizeof(zeros) - ESC_MEM_DIGITAL_IO);
}

TEST_F(hostile, new_memory_is_blank_by_every_way_in)
{
	static u8 memory[SOFTESC_SLAVE_SPAN];
	struct softesc_dev_info info;
	const u8 *mapping;
	int fd;

	ASSERT_OK(up_in_poison(&self->dut) ?: softesc_pdi_open(&self->pdi, NULL));
	fd = softesc_pdi_fd(self->pdi);
	mapping = mmap(NULL, SOFTESC_OFFSET(2, 0), PROT_READ, MAP_SHARED, fd, 0);
	ASSERT_NE(MAP_FAILED, mapping);
	for (u32 pos = 0; pos < 2; pos++) {
		EXPECT_TRUE(is_blank(mapping + SOFTESC_OFFSET(pos, 0)));
		ASSERT_EQ(sizeof(memory),
			  pread(fd, memory, sizeof(memory), SOFTESC_OFFSET(pos, 0)));
		EXPECT_TRUE(is_blank(memory));
		ASSERT_OK(softesc_mem_read(self->dut.seg, pos, 0, memory, sizeof(memory)));
		EXPECT_TRUE(is_blank(memory));

		ASSERT_OK(softesc_sii_read(self->dut.seg, pos, 0, memory, 2048));
		for (u32 at = sizeof(dut_sii); at < 2048; at++)
			ASSERT_EQ(0xff, memory[at]);
	}
	memset(&info, POISON, sizeof(info));
	ASSERT_EQ(0, ioctl(fd, SOFTESC_IOC_INFO, &info));
	EXPECT_EQ(0, memcmp(info.reserved, zeros, sizeof(info.reserved)));
}

static u16 near_one_of(const u16 edges[4])
{
	return edges[stress_roll(4)] - stress_roll(4);
}

static int configure_badly(struct dut *dut)
{
	static const u16 starts[] = { ESC_MEM_RAM + 3, RAM_END + 1, 2 * ESC_MEM_RAM, 0xffff };
	static const u16 lengths[] = { 3, 1024 / 3 + 2, 1026, 0xffff };
	u8 fmmus[8][ESC_FMMU_SIZE] = {}, sms[8][ESC_SM_SIZE] = {};

	for (u32 n = 0; n < 8; n++) {
		put_unaligned_le32(stress_roll(16) - 8, fmmus[n] + ESC_FMMU_LOGICAL);
		put_unaligned_le16(near_one_of(lengths), fmmus[n] + ESC_FMMU_LENGTH);
		put_unaligned_le16(near_one_of(starts), fmmus[n] + ESC_FMMU_PHYSICAL);
		fmmus[n][ESC_FMMU_START_BIT] = stress_roll(256);
		fmmus[n][ESC_FMMU_END_BIT] = stress_roll(256);
		fmmus[n][ESC_FMMU_PHYSICAL_BIT] = stress_roll(256);
		fmmus[n][ESC_FMMU_TYPE] = stress_roll(256);
		fmmus[n][ESC_FMMU_ACTIVATE] = stress_roll(256);
		put_unaligned_le16(near_one_of(starts), sms[n] + ESC_SM_START);
		put_unaligned_le16(near_one_of(lengths), sms[n] + ESC_SM_LENGTH);
		sms[n][ESC_SM_CONTROL] = stress_roll(256);
		sms[n][ESC_SM_ACTIVATE] = stress_roll(256);
	}
	return dut_exchange(dut, ECAT_BWR, DUT_AT(0, ESC_REG_FMMU(0)), fmmus, sizeof(fmmus)) +
	       dut_exchange(dut, ECAT_BWR, DUT_AT(0, ESC_REG_SM(0)), sms, sizeof(sms));
}

/* Only zeros are written, so any other byte has come from outside the RAM. */
TEST_F(hostile, units_at_the_edges_reach_only_ram)
{
	struct dut *dut = &self->dut;
	u8 data[ECAT_DATA_MAX] = {};
	u32 served = 0, len = sizeof(data);

	ASSERT_OK(up_in_poison(dut) ?: claim_all(&self->pdi, 0));
	for (u32 round = 0; round < 4 * CYCLES; round++) {
		ASSERT_EQ(4, configure_badly(dut));
		for (u32 i = 0; i < 3; i++) {
			int wkc = dut_exchange(dut, ECAT_LRW, i ? 0 : -8, data, len);

			ASSERT_LE(0, wkc);
			served += !!wkc;
			ASSERT_LE(0, softesc_pdi_inputs(self->pdi, i % 2, zeros, len, NULL));
			ASSERT_EQ(0, memcmp(data, zeros, len));
			ASSERT_LE(0, softesc_pdi_outputs(self->pdi, i % 2, data, len, NULL));
			ASSERT_EQ(0, memcmp(data, zeros, len));
		}
	}
	EXPECT_LT(CYCLES, served);
}

TEST_HARNESS_MAIN

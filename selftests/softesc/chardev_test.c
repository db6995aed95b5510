// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the character device /dev/softescN through system calls, without the library. */

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "dut.h"
#include "kselftest_harness.h"

#define SLAVES	3
#define SIZE	SOFTESC_OFFSET(SLAVES, 0)

#define EXPECT_ERRNO(err, call) EXPECT_EQ(err, (long)(call) == -1 ? errno : 0)

FIXTURE(dev) {
	struct dut dut;
	char path[32];
	int fd;
};

FIXTURE_SETUP(dev)
{
	const struct softesc_info *info;

	ASSERT_OK(dut_start(&self->dut, SLAVES));
	ASSERT_EQ(0, dut_map(&self->dut, SLAVES));
	ASSERT_OK(softesc_info(self->dut.seg, &info));
	snprintf(self->path, sizeof(self->path), "/dev/softesc%u", info->id);
	self->fd = open(self->path, O_RDWR);
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(dev)
{
	close(self->fd);
	dut_down(&self->dut);
}

static int claim(int fd, u32 first)
{
	return ioctl(fd, SOFTESC_IOC_CLAIM, &(struct softesc_claim){ .first = first, .count = 1 });
}

TEST_F(dev, is_a_file_of_slaves)
{
	struct softesc_dev_info info;
	struct stat node;
	u8 bytes[16];

	ASSERT_EQ(0, fstat(self->fd, &node));
	EXPECT_EQ(S_IFCHR | 0600, node.st_mode);
	ASSERT_EQ(0, ioctl(self->fd, SOFTESC_IOC_INFO, &info));
	EXPECT_EQ(SLAVES, info.slaves);

	EXPECT_EQ(SIZE, lseek(self->fd, 0, SEEK_END));
	EXPECT_EQ(0, read(self->fd, bytes, 1));
	EXPECT_ERRNO(ENOSPC, write(self->fd, bytes, 1));
	EXPECT_EQ(0xfffe, lseek(self->fd, 0xfffe, SEEK_SET));
	EXPECT_EQ(2, read(self->fd, bytes, sizeof(bytes)));
	EXPECT_EQ(0x10000, lseek(self->fd, 0, SEEK_CUR));
	EXPECT_EQ(4, pread(self->fd, bytes, 4, SOFTESC_OFFSET(2, ESC_REG_FMMU(1))));
	EXPECT_EQ(8 * 2 + 4, get_unaligned_le32(bytes));
	EXPECT_EQ(0, dut_shell("[ $(hexdump %s | tail -n 1) = 0030000 ]", self->path));
}

TEST_F(dev, a_claim_turns_reads_into_accesses)
{
	off_t mailbox = SOFTESC_OFFSET(1, DUT_MAILBOX);
	u8 letter[8] = "mailbox", got[8];

	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_APWR, DUT_AT(1, DUT_MAILBOX), letter, 8));
	EXPECT_EQ(8, pread(self->fd, got, 8, mailbox));
	EXPECT_ERRNO(EPERM, pwrite(self->fd, "WXYZ", 4, SOFTESC_OFFSET(1, DUT_INPUTS)));

	ASSERT_EQ(0, claim(self->fd, 1));
	EXPECT_EQ(8, pread(self->fd, got, 8, mailbox));
	EXPECT_STREQ("mailbox", (char *)got);
	EXPECT_ERRNO(ENODATA, pread(self->fd, got, 8, mailbox));
	EXPECT_EQ(4, pwrite(self->fd, "WXYZ", 4, SOFTESC_OFFSET(1, DUT_INPUTS)));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_LRD, 12, got, 4));
	EXPECT_EQ(0, memcmp(got, "WXYZ", 4));
}

TEST_F(dev, mapping_is_exact_and_outlives_all)
{
	const u8 *map = mmap(NULL, SIZE, PROT_READ, MAP_SHARED, self->fd, 0);
	static u8 copy[SOFTESC_SLAVE_SPAN];
	struct pollfd watch = { .fd = self->fd, .events = POLLIN };
	u32 round, value;

	ASSERT_NE(MAP_FAILED, map);
	/* More rounds than there are buffers. */
	for (round = 1; round <= 7; round++) {
		value = round;
		ASSERT_EQ(1, dut_exchange(&self->dut, ECAT_LWR, 16, &value, 4));
		EXPECT_EQ(0, memcmp(map + SOFTESC_OFFSET(2, DUT_OUTPUTS), &round, 4));
	}
	/* All but the clock, which has moved on. */
	ASSERT_EQ(sizeof(copy), pread(self->fd, copy, sizeof(copy), SOFTESC_OFFSET(2, 0)));
	EXPECT_EQ(0, memcmp(map + SOFTESC_OFFSET(2, 0), copy, ESC_REG_DC_SYSTEM_TIME));
	EXPECT_EQ(0, memcmp(map + SOFTESC_OFFSET(2, 0xa00), copy + 0xa00, sizeof(copy) - 0xa00));

	EXPECT_ERRNO(EACCES, mprotect((void *)map, SIZE, PROT_READ | PROT_WRITE));
	EXPECT_ERRNO(EPERM, mmap(NULL, SIZE, PROT_WRITE, MAP_SHARED, self->fd, 0));
	EXPECT_ERRNO(ENXIO, mmap(NULL, SIZE + 1, PROT_READ, MAP_SHARED, self->fd, 0));

	dut_down(&self->dut);
	EXPECT_ERRNO(ENOENT, open(self->path, O_RDONLY));
	EXPECT_ERRNO(ENODEV, read(self->fd, copy, 1));
	EXPECT_ERRNO(ENODEV, mmap(NULL, SIZE, PROT_READ, MAP_SHARED, self->fd, 0));
	EXPECT_EQ(1, poll(&watch, 1, 0));
	EXPECT_EQ(POLLHUP | POLLERR, watch.revents);
	close(self->fd);
	self->fd = -1;
	EXPECT_EQ(0, memcmp(map + SOFTESC_OFFSET(2, DUT_OUTPUTS), &value, 4));
	/* A page that had not been touched. */
	EXPECT_EQ(8, map[SOFTESC_OFFSET(1, ESC_REG_FMMU(0))]);
}

TEST_F(dev, ioctls_are_strict)
{
	struct softesc_op op = { .code = SOFTESC_OP_PEEK, .len = 1 };
	struct softesc_claim range = { .count = 1, .reserved[1] = 1 };
	u8 byte;
	struct softesc_batch batch = {
		.ops = (uintptr_t)&op, .data = (uintptr_t)&byte, .nr_ops = 1, .data_len = 1,
	};
	const struct softesc_op bad[] = {
		{ .code = 0 },
		{ .code = SOFTESC_OP_PEEK + 1 },
		{ .code = SOFTESC_OP_PEEK, .reserved = 1 },
		{ .code = SOFTESC_OP_OUTPUTS, .address = 1 },
		{ .code = SOFTESC_OP_PEEK, .offset = U32_MAX, .len = 2 },
	};
	size_t i;

	EXPECT_ERRNO(ENOTTY, ioctl(self->fd, _IO(SOFTESC_IOC_MAGIC, 0xff)));
	EXPECT_ERRNO(EFAULT, ioctl(self->fd, SOFTESC_IOC_CLAIM, NULL));
	EXPECT_ERRNO(EINVAL, ioctl(self->fd, SOFTESC_IOC_CLAIM, &range));
	EXPECT_ERRNO(EBADF, claim(open(self->path, O_RDONLY), 0));

	EXPECT_ERRNO(0, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
	op.position = SLAVES;
	EXPECT_ERRNO(0, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
	EXPECT_EQ(-ENXIO, op.result);
	op.position = 0;
	batch.data = 0;
	EXPECT_ERRNO(EFAULT, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
	batch.flags = 1;
	EXPECT_ERRNO(EINVAL, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
	batch.flags = 0;
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		op = bad[i];
		EXPECT_ERRNO(EINVAL, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
	}
	batch.nr_ops = U32_MAX;
	EXPECT_ERRNO(E2BIG, ioctl(self->fd, SOFTESC_IOC_BATCH, &batch));
}

TEST_F(dev, the_node_alone_gives_the_right)
{
	struct softesc_pdi *pdi;

	ASSERT_EQ(0, seteuid(65534));
	EXPECT_REFUSED(EACCES, self->path, softesc_pdi_open(&pdi, NULL));
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, fchown(self->fd, 65534, -1));
	ASSERT_EQ(0, seteuid(65534));
	ASSERT_OK(softesc_pdi_open(&pdi, NULL));
	ASSERT_OK(softesc_pdi_claim(pdi, 0, SLAVES, 0, 0));
	softesc_pdi_close(pdi);
	ASSERT_OK(softesc_pdi_open(&pdi, self->path));
	EXPECT_REFUSED(ENOTTY, "not a softesc", softesc_pdi_open(&pdi, "/dev/null"));
	ASSERT_EQ(0, seteuid(0));
}

/* The program is beside this one, and from ../cross/i386.c. */
TEST_F(dev, serves_a_32_bit_program)
{
#ifndef __x86_64__
	SKIP(return, "the program is for x86");
#endif
	EXPECT_EQ(0, dut_shell("\"$(dirname \"$(readlink /proc/%d/exe)\")\"/i386 <>%s", getpid(),
			       self->path));
}

TEST_HARNESS_MAIN

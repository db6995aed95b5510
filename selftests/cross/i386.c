// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * This 32-bit program is run by chardev_test. It has no C library, so that any x86 compiler can
 * build it. Its standard input is the character device of a segment with 3 default slaves. It
 * exits with 0, or with the number of the step that failed.
 */

#include <linux/errno.h>

#include "driver/shared/abi.h"

#define NR_EXIT		1
#define NR_IOCTL	54
#define RAM_SIZE_REG	0x0006

static long call(long number, long a, long b, const void *c)
{
	__asm__ volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory");
	return number;
}

static int first_failure(void)
{
	static struct softesc_claim claim = { .first = 2, .count = 1 };
	static struct softesc_op ops[] = {
		{ .code = SOFTESC_OP_WRITE, .position = 2, .address = 0x2000, .len = 2 },
		{ .code = SOFTESC_OP_READ, .position = 2, .address = 0x2000, .len = 2,
		  .offset = 2 },
		{ .code = SOFTESC_OP_PEEK, .address = RAM_SIZE_REG, .offset = 4, .len = 1 },
	};
	static struct softesc_batch batch = { .nr_ops = 3, .data_len = 5 };
	static struct softesc_dev_info info;
	static __u8 data[5] = { 0x12, 0x34 };

	batch.ops = (unsigned long)ops;
	batch.data = (unsigned long)data;
	if (sizeof(long) != 4)
		return 1;
	if (call(NR_IOCTL, 0, SOFTESC_IOC_INFO, &info) || info.slaves != 3 || !info.serial)
		return 2;
	if (call(NR_IOCTL, 0, SOFTESC_IOC_CLAIM, &claim))
		return 3;
	if (call(NR_IOCTL, 0, SOFTESC_IOC_BATCH, &batch) || ops[0].result != 2 ||
	    ops[1].result != 2 || ops[2].result != 1)
		return 4;
	if (data[2] != 0x12 || data[3] != 0x34 || data[4] != 8)
		return 5;
	if (call(NR_IOCTL, 0, SOFTESC_IOC_RELEASE, &claim))
		return 6;
	if (call(NR_IOCTL, 0, SOFTESC_IOC_BATCH, &batch) || ops[0].result != -EPERM)
		return 7;
	return 0;
}

void entry(void);

void entry(void)
{
	call(NR_EXIT, first_failure(), 0, "");
}

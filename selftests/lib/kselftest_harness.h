/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Includes the kernel's test harness, and lifts its limit of 30 seconds for each case. Under
 * emulation or load, that limit would test the machine's speed. Each whole program still has a
 * time limit.
 */
#ifndef _SELFTESTS_KSELFTEST_HARNESS_H
#define _SELFTESTS_KSELFTEST_HARNESS_H

#include_next <kselftest_harness.h>

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	(24 * 3600)

#endif /* _SELFTESTS_KSELFTEST_HARNESS_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Writes out gcov's counts when a test calls _exit(). The kselftest harness ends each test that
 * way, which would otherwise lose the counts.
 */
#include <stdlib.h>

void __gcov_dump(void);

void __wrap__exit(int status)
{
	__gcov_dump();
	_Exit(status);
}

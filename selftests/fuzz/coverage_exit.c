// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The kselftest harness ends each test with _exit(), which would lose gcov's counts. */
#include <stdlib.h>

void __gcov_dump(void);

void __wrap__exit(int status)
{
	__gcov_dump();
	_Exit(status);
}

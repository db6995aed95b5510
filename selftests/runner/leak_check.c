// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The kselftest harness ends each test with _exit(), which LeakSanitizer never
 * sees. The unit tests are linked with --wrap=_exit, so that a leak fails the
 * test that made it.
 */
#include <sanitizer/lsan_interface.h>
#include <stdlib.h>

void __wrap__exit(int status)
{
	if (!status && __lsan_do_recoverable_leak_check())
		status = EXIT_FAILURE;
	_Exit(status);
}

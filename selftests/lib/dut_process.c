// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Lets a test change its own process: become another user, enter new namespaces, or have the
 * kernel's allocations fail. dut.h describes the calls.
 */

#include <grp.h>
#include <sched.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "dut.h"

int dut_put_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY), len = write(fd, text, strlen(text));

	close(fd);
	return len < 0 ? -1 : 0;
}

int dut_become(uid_t user)
{
	return setgroups(0, NULL) ?: setgid(user) ?: setuid(user) ?: prctl(PR_SET_DUMPABLE, 1);
}

int dut_enter_own_namespaces(void)
{
	char uids[32], gids[32];

	snprintf(uids, sizeof(uids), "0 %u 1", geteuid());
	snprintf(gids, sizeof(gids), "0 %u 1", getegid());
	return unshare(CLONE_NEWUSER | CLONE_NEWNET | CLONE_NEWNS) ?:
	       dut_put_text("/proc/self/setgroups", "deny") ?:
	       dut_put_text("/proc/self/uid_map", uids) ?:
	       dut_put_text("/proc/self/gid_map", gids);
}

static int fail_nth;

/* The caches of kmemleak and debugobjects are spared, since those checkers need their objects. */
bool dut_can_fail_allocations(void)
{
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR | O_CLOEXEC);
	return fail_nth >= 0 &&
	       !dut_shell("cd /sys/kernel/debug\n"
			  "for dir in failslab fail_page_alloc; do\n"
			  "  echo 0 >$dir/verbose; echo N >$dir/ignore-gfp-wait; done\n"
			  "echo N >$dir/ignore-gfp-highmem; echo 0 >$dir/min-order\n"
			  "echo Y >failslab/cache-filter\n"
			  "for cache in /sys/kernel/slab/*; do case $cache in\n"
			  "  */kmemleak_* | */debug_objects_*) ;;\n"
			  "  *) echo 1 >$cache/failslab ;; esac; done");
}

void dut_fail_allocation(int nth)
{
	char text[16];

	if (pwrite(fail_nth, text, snprintf(text, sizeof(text), "%d", nth), 0) < 0)
		abort();
}

int dut_stop_failing(void)
{
	char text[16] = "";
	int saved = errno;

	if (pread(fail_nth, text, sizeof(text) - 1, 0) < 0)
		abort();
	dut_fail_allocation(0);
	errno = saved;
	return strtol(text, NULL, 10);
}

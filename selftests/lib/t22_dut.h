/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Sets up softesc_type22.ko as the device under test. It is loaded only while a test runs. */
#ifndef _SELFTESTS_T22_DUT_H
#define _SELFTESTS_T22_DUT_H

#include <net/if.h>
#include <stdio.h>
#include <unistd.h>

#include "dut.h"
#include "lib/internal.h"

#define T22_DUT_KSFT_SKIP	4
#define T22_DUT_MODULE		"\"${SOFTESC_MODULE%.ko}_type22.ko\""

/* Makes two veth pairs: wire0 to port0, which has device 2's address, and wire1 to port1. */
static inline int t22_dut_wire(void)
{
	/* Otherwise each interface sends frames of its own. */
	dut_put_text("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
	/* Asking for a link makes Linux act on its carrier at once. */
	return dut_shell("ip -batch - >/dev/null <<EOF\n"
			 "link add wire0 up type veth peer name port0 address 02:00:00:00:00:02\n"
			 "link add wire1 up type veth peer name port1\n"
			 "link set port0 up\nlink set port1 up\n"
			 "link show wire0\nlink show port0\nlink show wire1\nlink show port1\n"
			 "EOF");
}

static inline int t22_dut_enter(void)
{
	return dut_enter() ?: t22_dut_wire();
}

/*
 * Runs the tests with softesc_type22.ko loaded. A module that this call loads is unloaded
 * again, since softesc.ko cannot be unloaded while softesc_type22.ko uses it.
 */
static inline int t22_dut_main(int (*run)(int argc, char **argv), int argc, char **argv)
{
	int status;

	if (!access("/sys/module/softesc_type22", F_OK))
		return run(argc, argv);
	if (dut_shell("%s", "[ -f " T22_DUT_MODULE " ]")) {
		puts("TAP version 13\n1..0 # SKIP no softesc_type22.ko beside SOFTESC_MODULE");
		return T22_DUT_KSFT_SKIP;
	}
	if (dut_shell("%s", "insmod " T22_DUT_MODULE))
		return EXIT_FAILURE;
	/* The harness exits when it is done. */
	status = fork();
	if (!status)
		exit(run(argc, argv));
	status = dut_exit_status(status);
	return dut_shell("rmmod softesc_type22") ? EXIT_FAILURE : status;
}

#endif /* _SELFTESTS_T22_DUT_H */

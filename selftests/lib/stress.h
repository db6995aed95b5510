/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Gives the stress tests random numbers, child processes and veth pairs. Interfaces are changed
 * through netlink, since starting ip(8) would be too slow. Unless a comment says otherwise,
 * calls that return an int return 0 on success.
 */
#ifndef _SELFTESTS_STRESS_H
#define _SELFTESTS_STRESS_H

#include "dut.h"

/* Returns the number in the environment variable @name, or @fallback if that is not set. */
u32 stress_setting(const char *name, u32 fallback);
/* Returns a pseudo-random number below @sides. The sequence is the same in every run. */
u32 stress_roll(u32 sides);
u64 stress_now_ms(void);
/* Keeps the calling thread on one CPU, if the machine has it. */
void stress_pin(int cpu);
/* Like fork(), but the child ends with its parent, and after some minutes at the latest. */
int stress_fork(void);
void stress_kill(int pid);

/* Evaluates to whether @condition came true in time. */
#define stress_await(condition)						\
	({								\
		u64 _end = stress_now_ms() + 3 * DUT_PATIENCE_MS;	\
		bool _met;						\
									\
		while (!(_met = (condition)) && stress_now_ms() < _end)	\
			usleep(2000);					\
		_met;							\
	})

/* These act in the namespace in which the first of them was called. */
int stress_pair(const char *name, const char *peer, u32 mtu);
int stress_link_set(const char *name, bool up);
int stress_link_move(const char *name, int namespace);
int stress_link_delete(const char *name);

#endif /* _SELFTESTS_STRESS_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the helpers of the stress tests. stress.h describes the calls. */

#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>
#include <linux/if.h>

#include "stress.h"

#define CHILD_LIFE_S	200

u32 stress_setting(const char *name, u32 fallback)
{
	const char *text = getenv(name);

	return text ? strtoul(text, NULL, 0) : fallback;
}

u32 stress_roll(u32 sides)
{
	static unsigned short state[3] = { 1 };

	return (u64)nrand48(state) * sides >> 31;
}

u64 stress_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / NSEC_PER_MSEC;
}

void stress_pin(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	sched_setaffinity(0, sizeof(set), &set);
}

int stress_fork(void)
{
	int pid = fork();

	if (!pid) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		signal(SIGALRM, SIG_DFL);
		alarm(CHILD_LIFE_S);
	}
	return pid;
}

void stress_kill(int pid)
{
	if (pid > 0 && !kill(pid, SIGKILL))
		dut_exit_status(pid);
}

static struct nl_sock *route(void)
{
	static struct nl_sock *sock;

	if (!sock) {
		sock = nl_socket_alloc();
		if (!sock || nl_connect(sock, NETLINK_ROUTE))
			abort();
	}
	return sock;
}

static struct rtnl_link *named(struct rtnl_link *link, const char *name)
{
	if (!link)
		abort();
	rtnl_link_set_name(link, name);
	return link;
}

static int submit(struct rtnl_link *link, int flags)
{
	int err = rtnl_link_add(route(), link, flags);

	rtnl_link_put(link);
	return err;
}

int stress_pair(const char *name, const char *peer, u32 mtu)
{
	struct rtnl_link *link = named(rtnl_link_veth_alloc(), name);
	struct rtnl_link *other = named(rtnl_link_veth_get_peer(link), peer);

	rtnl_link_set_mtu(link, mtu);
	rtnl_link_set_mtu(other, mtu);
	rtnl_link_set_flags(link, IFF_UP);
	rtnl_link_put(other);
	return submit(link, NLM_F_CREATE | NLM_F_EXCL);
}

int stress_link_set(const char *name, bool up)
{
	struct rtnl_link *link = named(rtnl_link_alloc(), name);

	if (up)
		rtnl_link_set_flags(link, IFF_UP);
	else
		rtnl_link_unset_flags(link, IFF_UP);
	return submit(link, NLM_F_ACK);
}

int stress_link_move(const char *name, int namespace)
{
	struct rtnl_link *link = named(rtnl_link_alloc(), name);

	rtnl_link_set_ns_fd(link, namespace);
	return submit(link, NLM_F_ACK);
}

int stress_link_delete(const char *name)
{
	struct rtnl_link *link = named(rtnl_link_alloc(), name);
	int err = rtnl_link_delete(route(), link);

	rtnl_link_put(link);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Signals that ask a command to end. */
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "cli.h"

static sigset_t before;

int cli_stop_open(struct problem *why)
{
	struct sigaction hangup;
	sigset_t set;
	int fd;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGPIPE);
	/* Respect nohup. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&set, SIGHUP);
	fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (fd < 0)
		return fail_errno(why, "signalfd");
	sigprocmask(SIG_BLOCK, &set, &before);
	return fd;
}

bool cli_stop_requested(int fd)
{
	struct signalfd_siginfo info[4];

	return read(fd, info, sizeof(info)) > 0;
}

void cli_stop_close(int fd)
{
	close(fd);
	sigprocmask(SIG_SETMASK, &before, NULL);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Blocks the signals that ask a process to end, and opens a signalfd for them. */
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "stop.h"

static sigset_t before;

/* Adds SIGINT and SIGTERM to @set. Returns the signalfd, or -1 with the mask unchanged. */
static int take_signals(sigset_t *set, int how)
{
	int fd;

	sigaddset(set, SIGINT);
	sigaddset(set, SIGTERM);
	fd = signalfd(-1, set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (fd >= 0)
		sigprocmask(how, set, &before);
	return fd;
}

/**
 * stop_open() - hold back SIGINT, SIGTERM, SIGPIPE and SIGHUP while a command runs
 * @why: gets the cause of an error
 *
 * SIGHUP is left alone if it is ignored, as it is under nohup.
 *
 * Return: a descriptor that is readable once a signal has come, or -errno.
 */
int stop_open(struct problem *why)
{
	struct sigaction hangup;
	sigset_t set;
	int fd;

	sigemptyset(&set);
	sigaddset(&set, SIGPIPE);
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&set, SIGHUP);
	fd = take_signals(&set, SIG_BLOCK);
	return fd < 0 ? fail_errno(why, "signalfd") : fd;
}

/* Consumes the signals that have come, without waiting. */
bool stop_requested(int fd)
{
	struct signalfd_siginfo info[4];

	return read(fd, info, sizeof(info)) > 0;
}

/* A signal that stop_requested() has not consumed takes its usual effect here. */
void stop_close(int fd)
{
	close(fd);
	sigprocmask(SIG_SETMASK, &before, NULL);
}

/**
 * stop_watch() - give SIGINT, SIGTERM and SIGHUP to a background process's loop, for good
 * @loop: the loop
 * @watch: has the handler, which must end the process or the loop
 * @how: SIG_BLOCK, or SIG_SETMASK to unblock all other signals as well
 *
 * SIGHUP counts even under nohup: the process has no terminal, so the signal was sent on purpose.
 *
 * Return: 0, or -errno with errno set.
 */
int stop_watch(struct loop *loop, struct watch *watch, int how)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	watch->fd = take_signals(&set, how);
	return watch->fd < 0 ? -errno : loop_watch(loop, watch, EPOLLIN);
}

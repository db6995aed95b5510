// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Starts a background process that outlives the command. The process first tells the
 * command, through a pipe, whether it could start.
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli.h"
#include "util/text.h"

#define REPORT_FD	3

/* What the background process tells the command. It fits one atomic write to a pipe. */
struct report {
	struct problem why;
	int err;
};

static bool reported;

/* PR_SET_NAME cuts a name to 15 bytes, so the name is written over the command line too. */
static void take_name(const char *name)
{
	size_t size = strlen(name) + 1;
	struct problem ignored;
	u8 *line;
	u32 len;

	prctl(PR_SET_NAME, name);
	if (file_load("/proc/self/cmdline", U32_MAX / 2, &line, &len, &ignored))
		return;
	/* If the dynamic loader was run by name, our arguments are only the end of the line. */
	if (len >= size && !strcmp((char *)line, program_invocation_name)) {
		memset(program_invocation_name, 0, len);
		memcpy(program_invocation_name, name, size);
	}
	free(line);
}

/* Closes the command's files, so that whoever reads the command's output sees it end. */
static int let_go(int report, const char *name, struct problem *why)
{
	int null, fd;

	dup2(report, REPORT_FD);
	closefrom(REPORT_FD + 1);
	null = open("/dev/null", O_RDWR);
	if (null < 0)
		return fail_errno(why, "/dev/null");
	for (fd = 0; fd < REPORT_FD; fd++)
		dup2(null, fd);
	closefrom(REPORT_FD + 1);
	take_name(name);
	signal(SIGPIPE, SIG_IGN);
	return chdir("/") ? fail_errno(why, "/") : 0;
}

/* EPIPE means that the command was killed. The background process carries on regardless. */
static int send_report(const struct report *report)
{
	reported = true;
	return write(REPORT_FD, report, sizeof(*report)) < 0 && errno != EPIPE ? -EIO : 0;
}

/**
 * cli_detach_ready() - from the background process, let cli_detach() return success
 *
 * Return: 0, or -EIO.
 */
int cli_detach_ready(void)
{
	int err = send_report(&(struct report){});

	close(REPORT_FD);
	return err;
}

static int read_report(int fd, const char *name, struct problem *why)
{
	struct report report;
	char end;

	if (TEMP_FAILURE_RETRY(read(fd, &report, sizeof(report))) != sizeof(report))
		return fail(why, -ECHILD, "%s has died, or did not start", name);
	if (!report.err)
		return 0;
	*why = report.why;
	/* The pipe closes as the process ends. */
	while (TEMP_FAILURE_RETRY(read(fd, &end, 1)) > 0)
		;
	return report.err;
}

/**
 * cli_detach() - call a function in a new background process
 * @name: the process's name in ps
 * @run: the function; it runs in the root folder, with none of the caller's files open
 * @arg: passed to @run
 * @why: receives the cause of a failure
 *
 * Return: 0 once @run calls cli_detach_ready(); otherwise what @run returns, or a negative
 * errno if the process dies or cannot start.
 */
int cli_detach(const char *name, int (*run)(void *arg, struct problem *why), void *arg,
	       struct problem *why)
{
	struct report report = {};
	int ends[2], err;
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC))
		return fail_errno(why, "pipe");
	pid = fork();
	if (!pid) {
		/* Fork twice, so that the process leaves no zombie and cannot get a terminal. */
		if (setsid() < 0 || fork())
			_exit(EXIT_SUCCESS);
		report.err = let_go(ends[1], name, &report.why) ?: run(arg, &report.why);
		if (!reported)
			send_report(&report);
		_exit(report.err ? EXIT_FAILURE : EXIT_SUCCESS);
	}
	err = pid < 0 ? fail_errno(why, "fork") : 0;
	close(ends[1]);
	if (!err) {
		TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
		err = read_report(ends[0], name, why);
	}
	close(ends[0]);
	return err;
}

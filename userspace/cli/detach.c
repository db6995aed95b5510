// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A process that outlives the command, and tells it first whether it could start. */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli.h"
#include "util/text.h"

#define REPORT_FD	3

/* It fits one write to a pipe. */
struct report {
	struct problem why;
	int err;
};

static bool reported;

/* The kernel's name for a process is too short for ours, so the command line gets it too. */
static void take_name(const char *name)
{
	size_t size = strlen(name) + 1;
	struct problem ignored;
	u8 *line;
	u32 len;

	prctl(PR_SET_NAME, name);
	if (file_load("/proc/self/cmdline", U32_MAX / 2, &line, &len, &ignored))
		return;
	/* Under a loader that was run by name, ours is only the end of the line. */
	if (len >= size && !strcmp((char *)line, program_invocation_name)) {
		memset(program_invocation_name, 0, len);
		memcpy(program_invocation_name, name, size);
	}
	free(line);
}

/* It keeps none of our files, so that whoever reads our output sees it end. */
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

/* If the command was killed, what it has made stays, and so do we. */
static int send_report(const struct report *report)
{
	reported = true;
	return write(REPORT_FD, report, sizeof(*report)) < 0 && errno != EPIPE ? -EIO : 0;
}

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
		/* Twice, so that it is nobody's zombie, and can never get a terminal. */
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

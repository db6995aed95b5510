// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The process that `up` leaves behind, to be the firmware of a segment's slaves. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "describe/text.h"
#include "device/node.h"
#include "firmware.h"

#define PROCESS_NAME		"softesc-firmware"
#define REPORT_FD		3
#define EXIT_PATIENCE_MS	30000

/* How the start went. It fits one write to a pipe. */
struct report {
	struct problem why;
	int err;
};

struct stopper {
	struct server_watch watch;
	struct server *server;
};

bool resident_needed(const struct network *net)
{
	u32 i;

	for (i = 0; i < net->device_count; i++)
		if (net->devices[i].firmware.model != FIRMWARE_NONE)
			return true;
	return net->settings[NETWORK_STATE];
}

/* The kernel's name for a process is too short for ours, so the command line gets it too. */
static void take_name(void)
{
	struct problem ignored;
	u8 *line;
	u32 len;

	prctl(PR_SET_NAME, PROCESS_NAME);
	if (file_load("/proc/self/cmdline", U32_MAX / 2, &line, &len, &ignored))
		return;
	/* Under a loader that was run by name, ours is only the end of the line. */
	if (len >= sizeof(PROCESS_NAME) && !strcmp((char *)line, program_invocation_name)) {
		memset(program_invocation_name, 0, len);
		memcpy(program_invocation_name, PROCESS_NAME, sizeof(PROCESS_NAME));
	}
	free(line);
}

/* It keeps none of our files, so that whoever reads our output sees it end. */
static int detach(int report, struct problem *why)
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
	take_name();
	return chdir("/") ? fail_errno(why, "/") : 0;
}

static void stop(struct server_watch *watch)
{
	server_close(container_of(watch, struct stopper, watch)->server);
	_exit(EXIT_SUCCESS);
}

static int stop_on_signals(struct stopper *stopper, struct problem *why)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGHUP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	stopper->watch.ready = stop;
	stopper->watch.fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (stopper->watch.fd < 0 || server_watch(stopper->server, &stopper->watch, EPOLLIN))
		return fail_errno(why, "signalfd");
	return 0;
}

/* For whoever follows the log, which belongs to slaves. */
static void log_failure(struct server *server, const struct problem *why)
{
	struct node *node = NULL;
	u32 i;

	for (i = 0; i < server_slaves(server) && !node; i++)
		node = server_node(server, i);
	if (node)
		node_log(node, "the firmware ends: %s", why->text);
}

/* Returns the exit status. */
static int serve(const char *segment, const struct network *net, int report_fd)
{
	const char *folder = net->settings[NETWORK_STATE];
	struct stopper stopper = {};
	struct report report = {};
	int err;

	control_make_resident(folder);
	err = detach(report_fd, &report.why) ?:
	      server_open(&stopper.server, segment, net, folder, &report.why);
	if (!err) {
		err = stop_on_signals(&stopper, &report.why);
		if (err)
			server_close(stopper.server);
	}
	report.err = err;
	/* If `up` was killed the segment stays, and so do we. SIGPIPE is blocked. */
	if ((write(REPORT_FD, &report, sizeof(report)) < 0 && errno != EPIPE) || err)
		return EXIT_FAILURE;
	close(REPORT_FD);
	err = server_run(stopper.server, &report.why);
	if (err)
		log_failure(stopper.server, &report.why);
	server_close(stopper.server);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int read_report(int fd, struct problem *why)
{
	struct report report;
	char end;

	if (TEMP_FAILURE_RETRY(read(fd, &report, sizeof(report))) != sizeof(report))
		return fail(why, -ECHILD, "the firmware's process has died, or did not start");
	if (!report.err)
		return 0;
	*why = report.why;
	/* The pipe closes as the process ends. */
	while (TEMP_FAILURE_RETRY(read(fd, &end, 1)) > 0)
		;
	return report.err;
}

int resident_start(const char *segment, const struct network *net, struct problem *why)
{
	int ends[2], err;
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC))
		return fail_errno(why, "pipe");
	pid = fork();
	/* Twice, so that it is nobody's zombie, and can never get a terminal. */
	if (!pid)
		_exit(setsid() < 0 || fork() ? 0 : serve(segment, net, ends[1]));
	err = pid < 0 ? fail_errno(why, "fork") : 0;
	close(ends[1]);
	if (!err) {
		TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
		err = read_report(ends[0], why);
	}
	close(ends[0]);
	return err;
}

void resident_hold(struct resident *resident, const struct softesc_info *info)
{
	*resident = (struct resident)RESIDENT_NONE;
	resident->socket = control_find_resident(info->serial, &resident->pid);
	if (resident->socket >= 0)
		resident->process = (int)syscall(SYS_pidfd_open, resident->pid, 0);
}

static int await_end(const struct resident *resident, struct problem *why)
{
	/* From another PID namespace, its socket closing is the last that we see of it. */
	struct pollfd end = { .fd = resident->socket, .events = POLLRDHUP };

	if (resident->process >= 0)
		end = (struct pollfd){ .fd = resident->process, .events = POLLIN };
	if (end.fd < 0 || TEMP_FAILURE_RETRY(poll(&end, 1, EXIT_PATIENCE_MS)))
		return 0;
	return fail(why, -ETIMEDOUT, "the segment is down, but its firmware (pid %d) has not ended",
		    resident->pid);
}

/* An SII that was written a moment ago can be read only while the segment is there. */
static void ask_to_save(struct softesc *seg)
{
	struct control_item request = { .what = CONTROL_SAVE };
	struct control_links links = {};
	const struct softesc_info *info;
	struct problem why;
	int err;

	if (softesc_info(seg, &info))
		return;
	err = control_connect(&links, info, true, &why);
	if (!err && links.count && links.all->state_folder)
		err = control_call(links.all, &request, &why);
	if (err && err != -ECONNRESET && err != -EPERM)
		cli_warn("the latest changes may not be saved: %s", why.text);
	control_disconnect(&links);
}

int resident_down(const struct resident *resident, struct softesc *seg, struct problem *why)
{
	int err;

	if (resident->socket >= 0)
		ask_to_save(seg);
	err = from_library(softesc_down(seg), why);
	return err && err != -ENODEV ? err : await_end(resident, why) ?: err;
}

void resident_let_go(struct resident *resident)
{
	if (resident->socket >= 0)
		close(resident->socket);
	if (resident->process >= 0)
		close(resident->process);
}

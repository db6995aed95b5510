// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts and ends the resident process, which `up` leaves behind to be the slaves' firmware. */
#include <poll.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "ethercat/firmware/slave.h"
#include "firmware.h"
#include "ipc/stop.h"

#define PROCESS_NAME		"softesc-firmware"
#define EXIT_PATIENCE_MS	30000

struct firmware_job {
	const char *segment;
	const struct network *net;
};

struct stopper {
	struct watch watch;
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

static void stop(struct watch *watch)
{
	server_close(container_of(watch, struct stopper, watch)->server);
	_exit(EXIT_SUCCESS);
}

/* Logs why the firmware ends. Each line belongs to a slave, so the first slave gets this one. */
static void log_failure(struct server *server, const struct problem *why)
{
	struct fw_slave *slave = NULL;
	u32 i;

	for (i = 0; i < server_slaves(server) && !slave; i++)
		slave = server_slave(server, i);
	if (slave)
		slave_log(slave, "the firmware ends: %s", why->text);
}

static int serve(void *arg, struct problem *why)
{
	const struct firmware_job *job = arg;
	const char *folder = job->net->settings[NETWORK_STATE];
	struct stopper stopper = { .watch.ready = stop };
	int err;

	control_make_resident(folder);
	err = server_open(&stopper.server, job->segment, job->net, folder, why);
	if (err)
		return err;
	err = stop_watch(server_loop(stopper.server), &stopper.watch, SIG_BLOCK);
	err = err ? fail_errno(why, "signalfd") : cli_detach_ready();
	if (!err) {
		err = server_run(stopper.server, why);
		if (err)
			log_failure(stopper.server, why);
	}
	server_close(stopper.server);
	return err;
}

int resident_start(const char *segment, const struct network *net, struct problem *why)
{
	struct firmware_job job = { .segment = segment, .net = net };

	return cli_detach(PROCESS_NAME, serve, &job, why);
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

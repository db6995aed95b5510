// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts an engine process, connects to a running one, and waits for one to end. */

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engine_protocol.h"
#include "internal.h"

#define EXIT_PATIENCE_MS	5000

/* Returns whether @relative, seen from @file's folder, is executable. Fills in @path. */
static bool is_near(char *path, const char *file, const char *relative)
{
	char real[PATH_MAX];

	if (!file || !realpath(file, real))
		return false;
	*strrchr(real, '/') = 0;
	return snprintf(path, PATH_MAX, "%s/%s", real, relative) < PATH_MAX && !access(path, X_OK);
}

/* Prefers $SOFTESC_ENGINE, then the engine beside this program or library, then PATH. */
static const char *find_program(char *path)
{
	const char *chosen = secure_getenv("SOFTESC_ENGINE");
	Dl_info library = {};

	if (chosen)
		return chosen;
	dladdr(ENGINE_PROGRAM, &library);
	if (is_near(path, "/proc/self/exe", ENGINE_PROGRAM) ||
	    is_near(path, library.dli_fname, "../bin/" ENGINE_PROGRAM))
		return path;
	return ENGINE_PROGRAM;
}

/* The engine inherits none of our files, so a reader of our output still sees it end. */
static int spawn(const char *program, int socket, pid_t *pid)
{
	char name[] = ENGINE_PROGRAM, *argv[] = { name, NULL };
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attr;
	int fd, err;

	posix_spawn_file_actions_init(&files);
	posix_spawnattr_init(&attr);
	err = posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSID) ?:
	      posix_spawn_file_actions_adddup2(&files, socket, ENGINE_PARENT_FD);
	for (fd = 0; fd < ENGINE_PARENT_FD; fd++)
		err = err ?: posix_spawn_file_actions_addopen(&files, fd, "/dev/null", O_RDWR, 0);
	err = err ?: posix_spawn_file_actions_addclosefrom_np(&files, ENGINE_PARENT_FD + 1) ?:
	      posix_spawnp(pid, program, &files, &attr, argv, environ);
	posix_spawnattr_destroy(&attr);
	posix_spawn_file_actions_destroy(&files);
	return err ? sesc_fail(-err, "cannot start %s: %s", program, strerror(err)) : 0;
}

static int open_channel(struct sesc_channel *chan, int fd)
{
	int err = sesc_channel_init(chan, fd, ENGINE_FAMILY);

	chan->to_engine = true;
	return err;
}

int sesc_engine_start(struct sesc_channel *chan)
{
	char path[PATH_MAX];
	int ends[2], err, status = 0;
	pid_t pid = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return sesc_fail_errno("cannot open a Unix socket");
	err = spawn(find_program(path), ends[1], &pid);
	close(ends[1]);
	/*
	 * The engine forks at once, and its first process exits. If the calling program reaps
	 * all its children, waitpid() may find nothing.
	 */
	if (!err && TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)) == pid && status)
		err = sesc_fail(-ECHILD, ENGINE_PROGRAM " did not start");
	if (!err)
		return open_channel(chan, ends[0]);
	close(ends[0]);
	return err;
}

int sesc_engine_connect(struct sesc_channel *chan, const char *name)
{
	/* The socket's owner is unknown until we connect, so never wait on a full backlog. */
	int fd = sesc_unix_connect(ENGINE_AT_SEGMENT, name, SOCK_NONBLOCK);

	if (fd == -ECONNREFUSED || fd == -EPROTOTYPE || fd == -ENAMETOOLONG || fd == -EAGAIN)
		return sesc_fail(-ENODEV, "no such segment");
	if (fd < 0)
		return fd;
	/* Anyone can bind an abstract address. */
	if (sesc_peer_is_trusted(fd) && !fcntl(fd, F_SETFL, 0))
		return open_channel(chan, fd);
	close(fd);
	return sesc_fail(-ENODEV, "no such segment: another user has taken the name");
}

int sesc_engine_ask(struct sesc_channel *chan, u16 type)
{
	sesc_request(chan, 0, 0)->nlmsg_type = type;
	return sesc_talk(chan, NULL);
}

int sesc_engine_process(const struct sesc_channel *chan)
{
	socklen_t len = sizeof(struct ucred);
	struct ucred peer;

	/* On the socket pair that started the engine, the peer's pid is our own. */
	if (getsockopt(chan->fd, SOL_SOCKET, SO_PEERCRED, &peer, &len) || peer.pid == getpid())
		return -1;
	return syscall(SYS_pidfd_open, peer.pid, 0);
}

/* Waits for the engine to exit or, if @process is negative, for its socket to close. */
void sesc_engine_await(const struct sesc_channel *chan, int process)
{
	while (sesc_poll(process >= 0 ? process : chan->fd, EXIT_PATIENCE_MS) == -EINTR)
		;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* softesc-engine: started by libsoftesc, for one segment on the user hook. */
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "engine.h"
#include "lib/internal.h"

/* While it polls, other business is looked at after each reply, and once in so many turns. */
#define BUSY_TURNS	256

/* Nobody else will take the segment down, so its veth pair goes too. */
static void on_signal(struct watch *watch)
{
	segment_end();
	softesc_tidy(engine.core.name);
}

static int watch_signals(void)
{
	static struct watch watch = { .ready = on_signal };
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGHUP);
	sigprocmask(SIG_SETMASK, &set, NULL);
	watch.fd = signalfd(-1, &set, SFD_CLOEXEC);
	return watch.fd < 0 ? -errno : loop_watch(&engine.loop, &watch, EPOLLIN);
}

static int greet_parent(void)
{
	struct peer *parent = peer_add(ENGINE_PARENT_FD);

	if (!parent)
		return -ENOMEM;
	parent->admin = true;
	parent->parent = true;
	return 0;
}

static void run(void)
{
	u32 turn = 0;

	while (engine.state != ENGINE_ENDED) {
		if (!engine.core.busy_poll)
			loop_step(&engine.loop, 1, -1);
		else if (ports_poll() || ++turn % BUSY_TURNS == 0)
			loop_step(&engine.loop, 1, 0);
		segment_catch_up();
	}
}

int main(int argc, char **argv)
{
	socklen_t len = sizeof(int);
	int type, pid;

	if (argc != 1 || getsockopt(ENGINE_PARENT_FD, SOL_SOCKET, SO_TYPE, &type, &len) ||
	    type != SOCK_SEQPACKET) {
		fputs(ENGINE_PROGRAM " is not run by hand: use escctl up --hook user\n", stderr);
		return 2;
	}
	/* The segment outlives its maker, who is left with no child to wait for. */
	pid = fork();
	if (pid)
		return pid < 0;
	if (chdir("/") || loop_open(&engine.loop) || watch_signals() || segment_init() ||
	    greet_parent())
		return 1;
	run();
	peers_close();
	return 0;
}

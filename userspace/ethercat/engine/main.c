// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The main loop of softesc-engine, which libsoftesc starts for a segment on the user hook. */
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "engine.h"
#include "ipc/stop.h"
#include "lib/internal.h"

/* Busy polling serves the event loop after any frame, and once in this many idle turns. */
#define BUSY_TURNS	256

/* No softesc_down() follows a signal, so the engine deletes its veth pair itself. */
static void on_signal(struct watch *watch)
{
	segment_end();
	softesc_tidy(engine.core.name);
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
	struct watch stop = { .ready = on_signal };
	socklen_t len = sizeof(int);
	int type, pid;

	if (argc != 1 || getsockopt(ENGINE_PARENT_FD, SOL_SOCKET, SO_TYPE, &type, &len) ||
	    type != SOCK_SEQPACKET) {
		fputs(ENGINE_PROGRAM " is not run by hand: use escctl up --hook user\n", stderr);
		return 2;
	}
	/* The segment outlives its creator. This fork leaves the creator no child to reap. */
	pid = fork();
	if (pid)
		return pid < 0;
	if (chdir("/") || loop_open(&engine.loop) || stop_watch(&engine.loop, &stop, SIG_SETMASK) ||
	    segment_init() || greet_parent())
		return 1;
	run();
	peers_close();
	return 0;
}

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A daemon is a process that runs one device or ring, and answers commands on an
 * abstract Unix socket. Such a socket belongs to the network namespace and ends with
 * the process. So binding the socket claims the name, and nothing is ever left to clean
 * up.
 */
#ifndef _CLI_DAEMON_H
#define _CLI_DAEMON_H

#include "ipc/request.h"
#include "util/inisection.h"

#define DAEMON_NAME_MAX		INI_NAME_MAX

struct daemon;

/**
 * struct daemon_kind - what a program's daemons have in common
 * @noun: what such a daemon runs, for error messages
 * @prefix: the start of each socket's address
 * @process: the daemons' name in ps
 */
struct daemon_kind {
	const char *noun;
	const char *prefix;
	const char *process;
};

/**
 * struct daemon_ops - what a daemon runs; times are monotonic nanoseconds
 * @start: returns a descriptor that is readable when there is work, or an error
 * @step: does what is due, and lowers @due to the next deadline; an error ends the daemon
 * @request: handles a request; "status" must be answered before it returns
 * @stop: called once, even after a failed start; it answers every request that still waits
 */
struct daemon_ops {
	int (*start)(void *arg, struct daemon *daemon, u64 now, struct problem *why);
	int (*step)(void *arg, u64 now, u64 *due, struct problem *why);
	void (*request)(void *arg, struct request *request, u64 now);
	void (*stop)(void *arg);
};

/**
 * struct daemon_conf - one daemon
 * @kind: the program's kind of daemon
 * @name: unique among the daemons of that kind
 * @ops: what the daemon runs
 * @arg: passed to @ops
 * @print: prints the daemon's status, once it is up
 */
struct daemon_conf {
	const struct daemon_kind *kind;
	const char *name;
	const struct daemon_ops *ops;
	void *arg;
	void (*print)(struct json_object *status);
};

void daemon_report(void *arg, const char *event, const char *text);

#endif /* _CLI_DAEMON_H */

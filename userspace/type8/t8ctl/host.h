/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The daemon that `t8ctl up` leaves running. It holds a ring, the ring's gateway to EtherCAT,
 * and the requests that wait for an answer.
 */
#ifndef _TYPE8_T8CTL_HOST_H
#define _TYPE8_T8CTL_HOST_H

#include "cli/daemon.h"
#include "ipc/loop.h"
#include "type8/ring/ring.h"

/**
 * struct host - a daemon's state
 * @ring: what it runs
 * @path: of the ring file
 * @daemon: for reports
 * @gateway: to EtherCAT
 * @jobs: requests that wait, the oldest first
 * @loop: wakes the daemon for either of the two watches
 * @ring_watch: the ring's descriptor
 * @gateway_watch: the gateway's descriptor, while it has one
 * @now: as of the current step
 * @good_at: when the last good data cycle was seen
 * @last_tag: of a message
 * @problem: the last event that told of one, until the ring is whole again
 * @located: where the last fault was: the hop to that position, 0 for the way back, or -1
 */
struct host {
	struct t8_ring *ring;
	const char *path;
	struct daemon *daemon;
	struct gateway *gateway;
	struct list_head jobs;
	struct loop loop;
	struct watch ring_watch;
	struct watch gateway_watch;
	u64 now;
	u64 good_at;
	u64 last_tag;
	struct problem problem;
	s32 located;
};

/**
 * struct job - a request, whose command is run after each step until it has an answer
 * @list: in host.jobs
 * @request: from t8ctl
 * @command: what it asks for
 * @deadline: when it fails, with the cause that its last run has left
 * @stage: the command's own; at first 0
 * @tag: of its message
 * @awaits: BIT() of the master's event that it has begun
 * @ended: what it has begun has, with @outcome
 * @outcome: an event, or in @outcome.err an enum t8_result
 */
struct job {
	struct list_head list;
	struct request *request;
	const struct host_command *command;
	u64 deadline;
	u32 stage;
	u64 tag;
	u32 awaits;
	bool ended;
	struct t8_event outcome;
};

/* A table of these ends with a NULL name. @run may return REQUEST_LATER, and says why. */
struct host_command {
	const char *name;
	int (*run)(struct host *host, struct job *job, struct problem *why);
};

/* host.c */

extern const struct daemon_ops host_ops;

/* Reads a ring file, and touches nothing. host_ops.stop() frees it. @path must last. */
int host_new(struct host **host, const struct inifile *ini, const char *path, struct problem *why);

/* These return 0, an error, or REQUEST_LATER while the ring is starting. */
int host_need_master(const struct host *host, struct problem *why);
int host_need_configuration(const struct host *host, struct problem *why);
/* The slave that the request's "position" names: for the master, or among this host's. */
int host_find_position(const struct host *host, const struct job *job, u32 *position,
		       struct problem *why);
int host_find_place(const struct host *host, const struct job *job, u32 *place,
		    struct problem *why);
/* Adds the "position" and the "tag" of a place of this host. */
void host_put_place(const struct host *host, u32 place, struct json_object *to);
/* Returns false if that position is on another host. */
bool host_place_at(const struct host *host, u32 position, u32 *place);

/* host_bus.c, host_data.c and host_fault.c */

extern const struct host_command host_bus_commands[], host_data_commands[], host_fault_commands[];

void host_describe(const struct t8_event *event, struct problem *text);

/* host_gateway.c */

struct gateway *host_gateway_new(struct host *host);
int host_gateway_check(struct host *host, struct problem *why);
void host_gateway_receive(struct host *host);

#endif /* _TYPE8_T8CTL_HOST_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The engine is a process that hosts one segment where the module cannot be loaded. It has one
 * thread, and so no locks. It never waits for a peer.
 */
#ifndef _ENGINE_ENGINE_H
#define _ENGINE_ENGINE_H

#include "driver/shared/core.h"
#include "ipc/loop.h"
#include "lib/engine_protocol.h"

/* peer.c: connections */

struct dump;
struct pdi_user;

/**
 * struct peer - a connection
 * @watch: its socket
 * @node: its place in the list of peers
 * @output: messages that the socket has not yet taken
 * @queued: the bytes in @output
 * @admin: it may change the segment
 * @parent: it started the engine, and owns the draft
 * @overrun: it is a monitor, and has been told that it missed events
 * @monitor: the address of the monitor that it is, or NULL
 * @dump: the dump that it is reading, or NULL
 * @pdi: set once it has become a PDI
 */
struct peer {
	struct watch watch;
	struct list_head node;
	struct list_head output;
	size_t queued;
	bool admin;
	bool parent;
	bool overrun;
	char *monitor;
	struct dump *dump;
	struct pdi_user *pdi;
};

extern struct list_head peers;

/* Takes over @fd, even on failure. */
struct peer *peer_add(int fd);
/* Consumes @msg. */
void peer_send(struct peer *peer, struct sk_buff *msg);
/* Starts to accept peers on the bound socket @fd, and takes it over. */
int peers_listen(int fd);
void peers_stop_listening(void);
/* Closes every connection, and drops the output that is still queued. */
void peers_close(void);

/* request.c */

/* Answers the @len bytes of a message. Returns false if the peer must go. */
bool request_serve(struct peer *peer, const void *buf, size_t len);
/* Sends the next part of the peer's dump. */
void request_dump_more(struct peer *peer);

/* monitors.c */

/* Connects to each monitor that is new. With @greet, sends it the segment's description. */
void monitors_find(bool greet);

/* pdi_user.c */

bool pdi_user_open(struct peer *peer);
bool pdi_user_serve(struct peer *peer, const void *buf, size_t len);
void pdi_user_close(struct pdi_user *user);
/*
 * Makes a PDI user's descriptor (its bell) readable if it has a pending slave. With @lower,
 * also makes the other users' descriptors unreadable.
 */
void pdi_users_ring(bool lower);

/* port.c */

/* Finds the interfaces of a start request, and takes their frames. */
int ports_open(struct genl_info *info);
/* Executes the frames that wait. Returns whether there were any. */
bool ports_poll(void);
void ports_close(void);

/* segment.c */

enum engine_state { ENGINE_EMPTY, ENGINE_DRAFT, ENGINE_LIVE, ENGINE_ENDED };

struct engine {
	struct softesc_core core;
	struct loop loop;
	enum engine_state state;
	u64 host_errors;
};

extern struct engine engine;

int segment_init(void);
/* Acts on the controller's urgent signal only: wakes PDI users that have a pending slave. */
void segment_wake_users(void);
/* Acts on all of the controller's signals, and sets the timer for its deadline. */
void segment_catch_up(void);
void segment_end(void);

#endif /* _ENGINE_ENGINE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* How escctl starts and stops the resident firmware process, and talks to any firmware server. */
#ifndef _ESCCTL_FIRMWARE_H
#define _ESCCTL_FIRMWARE_H

#include "cli/object.h"
#include "escctl.h"
#include "ethercat/config/network.h"

#define FIRMWARE_DIED	"the segment's firmware has died; take it down, and up again"

/* resident.c: the process that runs a segment's firmware */

/* A handle by which to wait for that process to end. */
struct resident {
	pid_t pid;
	int socket;		/* negative if there is none */
	int process;
};

#define RESIDENT_NONE	{ .socket = -1, .process = -1 }

bool resident_needed(const struct network *net);
/* Returns once the process serves the slaves. After an error the process is gone. */
int resident_start(const char *segment, const struct network *net, struct problem *why);
void resident_hold(struct resident *resident, const struct softesc_info *info);
/* Takes the segment down, and returns once the process has saved its state and gone. */
int resident_down(const struct resident *resident, struct softesc *seg, struct problem *why);
void resident_let_go(struct resident *resident);

/* firmware.c: requests to that process, and to users' programs */

/* As select_slaves(), and fills in @sel->links. */
int select_firmware(struct selection *sel, const struct cli_args *args,
		    enum select_rule rule, struct problem *why);
int selection_connect(struct selection *sel, struct problem *why);
/* The connection to the server of @slave, or NULL. */
struct control_link *slave_link(const struct selection *sel, const struct slave *slave);
/* Fails, with the reason, if no server has @slave. */
int need_link(const struct selection *sel, const struct slave *slave, struct problem *why);
/* control_call() about @slave. */
int slave_call(const struct selection *sel, const struct slave *slave,
	       struct control_item *item, struct problem *why);

/* Whether the segment was given firmware, and its process is gone. */
bool firmware_has_died(const struct softesc_info *info);
/* Fails if the firmware has died, and one of the chosen slaves needs it. */
int check_firmware(const struct selection *sel, struct problem *why);

/* Returns 0 to go on, 1 to stop, or an error. */
typedef int item_fn(const struct control_item *item, void *arg, struct problem *why);

int each_item(struct control_message *message, item_fn *fn, void *arg, struct problem *why);
/* Passes on what has come, without waiting. */
int link_drain(struct control_link *link, item_fn *fn, void *arg, struct problem *why);
/* Passes on what comes from any server, until a signal. -ENODEV if the segment ends. */
int selection_follow(struct selection *sel, item_fn *fn, void *arg, struct problem *why);

void print_time(u64 ns);

/* object.c */

/* Reads INDEX or INDEX:SUBINDEX. Sets CONTROL_ANY_SUBINDEX for the first. */
int parse_address(const char *text, struct control_item *item, struct problem *why);

/* log.c */

/* An item_fn that writes the log to standard error. */
item_fn log_to_stderr;

#endif /* _ESCCTL_FIRMWARE_H */

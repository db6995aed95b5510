/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The commands of t22ctl, and the helpers that its files share. */
#ifndef _TYPE22_T22CTL_T22CTL_H
#define _TYPE22_T22CTL_T22CTL_H

#include "cli/cli.h"
#include "cli/client.h"
#include "cli/object.h"
#include "cli/output.h"

enum {
	OPT_ADDRESS = DAEMON_OPT_END,
	OPT_PEER,
	OPT_TYPE,
	OPT_TIMEOUT,
	OPT_RTFN,
	OPT_ROOT,
	OPT_PORT0,
	OPT_PORT1,
	OPT_HOOK,
	OPT_END
};

#define SELECTORS	(OPT(NAME) | OPT(ADDRESS) | OPT(PEER))

/* device.c */

/*
 * Asks the device that --name selects, with --address and --peer as "address" and
 * "peer" if they were given. Consumes @request, which may be NULL. The caller puts @reply.
 */
int t22ctl_ask(const struct cli_args *args, const char *command, struct json_object *request,
	       struct json_object **reply, struct problem *why);

int cmd_up(const struct cli_args *args, struct problem *why);
int cmd_down(const struct cli_args *args, struct problem *why);
int cmd_list(const struct cli_args *args, struct problem *why);
int cmd_show(const struct cli_args *args, struct problem *why);
int cmd_monitor(const struct cli_args *args, struct problem *why);

/* scan.c */

int cmd_scan(const struct cli_args *args, struct problem *why);

/* line.c */

extern const struct cli_command line_verbs[];

/* states.c */

int cmd_states(const struct cli_args *args, struct problem *why);
/* Puts out those of the keys "pid", "rtfn_pid" and "peer" that @from has. */
void t22ctl_print_route(struct json_object *from);

/* sdo.c */

/* Asks this device for an entry, by its index or its name. The caller puts @entry. */
int t22ctl_get(const struct cli_args *args, const char *object, struct json_object **entry,
	       struct problem *why);
struct type t22ctl_type_of(struct json_object *entry);

int cmd_upload(const struct cli_args *args, struct problem *why);
int cmd_download(const struct cli_args *args, struct problem *why);
int cmd_sdos(const struct cli_args *args, struct problem *why);

/* data.c */

extern const struct cli_command data_verbs[];

/* decode.c */

int cmd_decode(const struct cli_args *args, struct problem *why);

#endif /* _TYPE22_T22CTL_T22CTL_H */

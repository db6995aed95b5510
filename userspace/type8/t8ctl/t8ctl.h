/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The commands of t8ctl, and the helpers that they share. The files named host* are the daemon
 * that the commands talk to.
 */
#ifndef _TYPE8_T8CTL_T8CTL_H
#define _TYPE8_T8CTL_T8CTL_H

#include "cli/cli.h"
#include "cli/client.h"
#include "cli/output.h"
#include "util/inisection.h"

enum {
	OPT_POSITION = DAEMON_OPT_END,
	OPT_SLAVE,
	OPT_TYPE,
	OPT_TIMEOUT,
	OPT_ADOPT,
	OPT_END
};

#define SELECTORS	(OPT(NAME) | OPT(POSITION))

/* ring.c */

/*
 * Asks the ring that --name selects, with --position, --slave and --timeout. Consumes
 * @request, which may be NULL. The caller puts @reply, which may be NULL too.
 */
int t8ctl_ask(const struct cli_args *args, const char *command, struct json_object *request,
	      struct json_object **reply, struct problem *why);
/* Asks, and puts out the reply's array @key: as JSON, or by @print for each item. */
int t8ctl_list(const struct cli_args *args, const char *command, struct json_object *request,
	       const char *key, void (*print)(struct json_object *item), struct problem *why);
/* Reads the operands as pairs of a keyword and a value. */
int t8ctl_read_keywords(const struct cli_args *args, const char *kind, const struct ini_key *keys,
			void *to, struct problem *why);
/* Its position and its tag, as text. */
void t8ctl_print_slave(struct json_object *item);

int cmd_up(const struct cli_args *args, struct problem *why);
int cmd_down(const struct cli_args *args, struct problem *why);
int cmd_list(const struct cli_args *args, struct problem *why);
int cmd_show(const struct cli_args *args, struct problem *why);
int cmd_monitor(const struct cli_args *args, struct problem *why);
extern const struct cli_command bus_verbs[];

/* scan.c */

int cmd_scan(const struct cli_args *args, struct problem *why);
int cmd_slaves(const struct cli_args *args, struct problem *why);
int cmd_showconf(const struct cli_args *args, struct problem *why);
int cmd_check(const struct cli_args *args, struct problem *why);

/* data.c */

extern const struct cli_command data_verbs[];
int cmd_send(const struct cli_args *args, struct problem *why);
int cmd_receive(const struct cli_args *args, struct problem *why);

/* fault.c */

extern const struct cli_command fault_verbs[];

#endif /* _TYPE8_T8CTL_T8CTL_H */

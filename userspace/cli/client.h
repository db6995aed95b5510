/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The commands that t22ctl and t8ctl share, which start a daemon or talk to one on its socket. */
#ifndef _CLI_CLIENT_H
#define _CLI_CLIENT_H

#include "cli.h"
#include "daemon.h"
#include "util/inifile.h"

/* A program with daemons has these options, and numbers its own from DAEMON_OPT_END. */
enum {
	OPT_NAME = CLI_OPT_FIRST,
	OPT_COUNT,
	OPT_VERBOSE,
	OPT_QUIET,
	OPT_FILE,
	OPT_FOREGROUND,
	OPT_DRY_RUN,
	DAEMON_OPT_END
};

#define OPT(name)	CLI_TAKES(OPT_##name)

/* daemon.c */

int daemon_load(const struct cli_args *args, struct inifile *ini, struct problem *why);
int daemon_up(const struct daemon_conf *conf, const struct cli_args *args, struct problem *why);

/* client.c */

int daemon_ask(const struct daemon_kind *kind, const char *name, const char *command,
	       struct json_object *request, struct json_object **reply, struct problem *why);
int daemon_down(const struct daemon_kind *kind, const struct cli_args *args, struct problem *why);
int daemon_list(const struct daemon_kind *kind, const char *name,
		void (*print)(struct json_object *status), struct problem *why);
int daemon_monitor(const struct daemon_kind *kind, const struct cli_args *args,
		   struct problem *why);

/* print.c */

int daemon_show(const struct daemon_kind *kind, const char *name, struct problem *why);
void daemon_print(const char *key, struct json_object *value);
void daemon_print_json(const char *key, struct json_object *value);

#endif /* _CLI_CLIENT_H */

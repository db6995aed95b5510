/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The command line's side of a daemon's socket. A NULL @name means the only one there is. */
#ifndef _CLI_CLIENT_H
#define _CLI_CLIENT_H

#include "cli.h"
#include "daemon.h"
#include "util/inifile.h"

/* A program with daemons has these options, and numbers its own from the last. */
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

/* Loads --file, if that is given. Free @ini even after an error. */
int daemon_load(const struct cli_args *args, struct inifile *ini, struct problem *why);
/* The rest of the command `up`: all or nothing. It calls @conf->ops->stop() in each process. */
int daemon_up(const struct daemon_conf *conf, const struct cli_args *args, struct problem *why);

/* client.c */

/* Consumes @request, which may be NULL. The caller puts @reply, which may be NULL too. */
int daemon_ask(const struct daemon_kind *kind, const char *name, const char *command,
	       struct json_object *request, struct json_object **reply, struct problem *why);
/* The command `down [NAME]`. It returns once all is undone. */
int daemon_down(const struct daemon_kind *kind, const struct cli_args *args, struct problem *why);
/* Puts out an array, with what @print makes of each one's status. With no @name, of all. */
int daemon_list(const struct daemon_kind *kind, const char *name,
		void (*print)(struct json_object *status), struct problem *why);
/* The command `monitor`: until --count, a signal or the last one's end. */
int daemon_monitor(const struct daemon_kind *kind, const struct cli_args *args,
		   struct problem *why);

/* print.c */

/* Puts out all of one's status. */
int daemon_show(const struct daemon_kind *kind, const char *name, struct problem *why);
/* Puts out any value: as JSON, or as indented lines of keys and values. */
void daemon_print(const char *key, struct json_object *value);
/* JSON only. */
void daemon_print_json(const char *key, struct json_object *value);

#endif /* _CLI_CLIENT_H */

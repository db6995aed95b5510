/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Runs a command line in the manner of iproute2, for escctl, t22ctl and t8ctl. A
 * program gives a table of commands, and gets abbreviations, options anywhere on the
 * line, batches and help. Nothing here knows a protocol.
 */
#ifndef _CLI_H
#define _CLI_H

#include "util/parse.h"

/* A command's error for a line that is wrong in itself: exit status 2. */
#define CLI_USAGE	(-4096)

#define fail_usage(why, ...)	fail(why, CLI_USAGE, __VA_ARGS__)

/* Every program has these options, and numbers its own from CLI_OPT_FIRST. */
enum {
	CLI_OPT_HELP,
	CLI_OPT_VERSION,
	CLI_OPT_JSON,
	CLI_OPT_PRETTY,
	CLI_OPT_BATCH,
	CLI_OPT_FORCE,
	CLI_OPT_FIRST,
	CLI_OPTIONS_MAX = 64
};

#define CLI_TAKES(option)	BIT_ULL(option)
#define CLI_ANY			U32_MAX

/*
 * Options may share a letter if no command takes both. Before the command word, the
 * letter means the first of those options.
 */
struct cli_option {
	const char *name;
	char letter;		/* or 0 */
	const char *value;	/* the value's name in help, or NULL if the option takes none */
	const char *help;
};

struct cli_args {
	const struct cli_program *program;
	const char *options[CLI_OPTIONS_MAX];	/* NULL if not given */
	char **operands;
	u32 count;
};

/**
 * struct cli_command - a command or a group; a table ends with a NULL name
 * @name: one word
 * @operands: the operands, as help shows them
 * @summary: one line of help
 * @details: more text for the help on this command alone, or NULL
 * @run: returns 0, a negative errno or CLI_USAGE; NULL for a group, or for help
 * @verbs: for a group, its commands
 * @options: CLI_TAKES() of each option that the command takes
 * @min: the least number of operands
 * @max: the greatest number of operands
 * @implied: set on a group's first verb, if the group's name alone means that verb
 */
struct cli_command {
	const char *name;
	const char *operands;
	const char *summary;
	const char *details;
	int (*run)(const struct cli_args *args, struct problem *why);
	const struct cli_command *verbs;
	u64 options;
	u32 min;
	u32 max;
	bool implied;
};

struct cli_program {
	const char *name;
	const char *version;
	const struct cli_command *commands;
	const struct cli_option *options;	/* by number, from CLI_OPT_FIRST */
	u32 option_count;
};

/* command.c */

int cli_main(const struct cli_program *self, int argc, char **argv);

int cli_version(const struct cli_args *args, struct problem *why);

__printf(1, 2) void cli_warn(const char *fmt, ...);

/* args.c */

struct cli_line {
	struct cli_args args;
	const struct cli_command *group;
	const struct cli_command *command;	/* NULL if the line names none */
};

const struct cli_option *cli_option(const struct cli_program *program, u32 id);

/* Adds to the options in @line. The operands overwrite the start of @argv. */
int cli_parse(const struct cli_program *program, struct cli_line *line,
	      int argc, char **argv, struct problem *why);

/* Splits @text in place as a shell would. The caller frees @argv. */
int cli_split(char *text, int *argc, char ***argv, struct problem *why);

int cli_u32(const struct cli_args *args, u32 option, u32 min, u32 max,
	    u32 *value, struct problem *why);
int cli_duration(const struct cli_args *args, u32 option, u64 max, u64 *ns,
		 struct problem *why);

/* Turns the cause in @why into a usage error that names the option. */
static inline int cli_bad_option(const struct cli_args *args, u32 option,
				 struct problem *why)
{
	return fail_at(why, CLI_USAGE, "--%s", cli_option(args->program, option)->name);
}

/* help.c */

void cli_help(const struct cli_program *program, const struct cli_line *line);

/* detach.c */

int cli_detach(const char *name, int (*run)(void *arg, struct problem *why), void *arg,
	       struct problem *why);
int cli_detach_ready(void);

/* notify.c */

int cli_notify_ready(struct problem *why);

#endif /* _CLI_H */

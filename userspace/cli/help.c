// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Prints help, from a program's tables of commands and options. */
#include <stdio.h>

#include "cli.h"

#define COLUMN	28

static void print_row(int used, const char *help)
{
	if (used >= COLUMN) {
		putchar('\n');
		used = 0;
	}
	printf("%*s%s\n", COLUMN - used, "", help);
}

static void print_options(const struct cli_program *program, u64 options)
{
	const struct cli_option *option;
	int used;
	u32 id;

	puts("\nOptions:");
	for (id = 0; id < program->option_count; id++) {
		if (!(options & CLI_TAKES(id)))
			continue;
		option = cli_option(program, id);
		used = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
		used += printf("--%s %s", option->name, option->value ?: "");
		print_row(used, option->help);
	}
}

static void print_verbs(const struct cli_command *group)
{
	const struct cli_command *verb;

	for (verb = group->verbs; verb->name; verb++)
		print_row(printf("  %s %s", group->name, verb->name), verb->summary);
}

static void print_command(const struct cli_program *program,
			  const struct cli_command *group,
			  const struct cli_command *command)
{
	printf("Usage: %s %s%s%s [OPTION...]%s%s\n\n%s\n", program->name,
	       group ? group->name : "", group ? " " : "", command->name,
	       command->operands ? " " : "", command->operands ?: "", command->summary);
	if (command->details)
		printf("\n%s", command->details);
	print_options(program, command->options | CLI_TAKES(CLI_OPT_JSON));
}

void cli_help(const struct cli_program *program, const struct cli_line *line)
{
	const struct cli_command *command;

	if (line->command) {
		print_command(program, line->group, line->command);
		return;
	}
	if (line->group) {
		for (command = line->group->verbs; command->name; command++) {
			if (command != line->group->verbs)
				putchar('\n');
			print_command(program, line->group, command);
		}
		return;
	}

	printf("Usage: %s [OPTION...] COMMAND [ARGUMENT...]\n\n", program->name);
	puts("Commands, which may be abbreviated:");
	for (command = program->commands; command->name; command++) {
		if (command->verbs)
			print_verbs(command);
		else
			print_row(printf("  %s", command->name), command->summary);
	}
	print_options(program, CLI_TAKES(CLI_OPT_FIRST) - 1);
	printf("\n'%s help COMMAND' has each command's arguments and options.\n",
	       program->name);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Runs one command or a batch of them, prints any error, and chooses the exit status. */
#include <stdarg.h>

#include "cli.h"
#include "output.h"
#include "util/text.h"

#define BATCH_SIZE_MAX	(64 << 20)

enum { STATUS_OK, STATUS_FAILED, STATUS_USAGE };

static const struct cli_program *program;

/**
 * cli_warn() - print a line on standard error, after the program's name
 * @fmt: a format, as for printf(); the result is escaped for a terminal
 * @...: its arguments
 */
void cli_warn(const char *fmt, ...)
{
	char text[2 * sizeof(struct problem)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	fflush(stdout);
	fprintf(stderr, "%s: ", program->name);
	text_print(stderr, text);
	fputc('\n', stderr);
}

/**
 * cli_version() - the command `version`, for a program's table
 * @args: unused
 * @why: unused
 *
 * Return: 0.
 */
int cli_version(const struct cli_args *args, struct problem *why)
{
	out_object(NULL);
	out_string("program", "", program->name);
	out_string("version", " ", program->version);
	out_text("\n");
	out_close();
	return 0;
}

static int run(const struct cli_line *line, struct problem *why)
{
	const struct cli_args *args = &line->args;
	int err = 0;

	out_begin(args->options[CLI_OPT_JSON] && !args->options[CLI_OPT_HELP],
		  args->options[CLI_OPT_PRETTY]);
	if (args->options[CLI_OPT_HELP])
		cli_help(program, line);
	else if (args->options[CLI_OPT_VERSION])
		err = cli_version(args, why);
	else if (line->command)
		err = line->command->run(args, why);
	else
		err = fail_usage(why, "a batch cannot start another");
	return out_end(err, why);
}

static int report(const struct cli_line *line, int err, const struct problem *why)
{
	if (!err)
		return STATUS_OK;
	cli_warn("%s", why->text);
	if (err != CLI_USAGE)
		return STATUS_FAILED;
	fprintf(stderr, "Try '%s help%s%s%s%s'.\n", program->name,
		line->group ? " " : "", line->group ? line->group->name : "",
		line->command ? " " : "", line->command ? line->command->name : "");
	return STATUS_USAGE;
}

static int run_text(const struct cli_line *outer, char *text, u32 number)
{
	struct cli_line line = *outer;
	struct problem why;
	char **argv = NULL;
	int argc, err;

	/* The batch's options apply to each line, except --batch and --force. */
	line.args.options[CLI_OPT_BATCH] = NULL;
	line.args.options[CLI_OPT_FORCE] = NULL;
	err = cli_split(text, &argc, &argv, &why);
	if (!err && argc > 1)
		err = cli_parse(program, &line, argc, argv, &why) ?: run(&line, &why);
	if (err)
		problem_locate(&why, "%s:%u", outer->args.options[CLI_OPT_BATCH], number);
	free(argv);
	return report(&line, err, &why);
}

static int run_lines(const struct cli_line *outer, FILE *file)
{
	int status = STATUS_OK, one;
	char *text = NULL;
	size_t size = 0;
	u32 number = 0;

	while (getline(&text, &size, file) >= 0) {
		one = run_text(outer, text, ++number);
		status = status ?: one;
		if (status && !outer->args.options[CLI_OPT_FORCE])
			break;
	}
	free(text);
	return status;
}

static int run_batch(const struct cli_line *outer)
{
	const char *path = outer->args.options[CLI_OPT_BATCH];
	struct problem why;
	FILE *file;
	char *text;
	int status;

	/* Read line by line, so that another program can wait for each answer. */
	if (!strcmp(path, "-"))
		return run_lines(outer, stdin);

	status = text_load(path, BATCH_SIZE_MAX, &text, &why);
	if (status)
		return report(outer, status, &why);
	file = fmemopen(text, strlen(text), "r");
	if (file) {
		status = run_lines(outer, file);
		fclose(file);
	} else {
		status = report(outer, fail_errno(&why, path), &why);
	}
	free(text);
	return status;
}

/**
 * cli_main() - parse and run a program's command line
 * @self: the program
 * @argc: from main()
 * @argv: from main()
 *
 * Return: the exit status: 0, 1 for a failure, or 2 for a usage error.
 */
int cli_main(const struct cli_program *self, int argc, char **argv)
{
	const char *const *options;
	struct cli_line line = {};
	struct problem why;
	int err;

	/* Keeps a message in one piece among those of other programs. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	program = self;
	options = line.args.options;
	err = cli_parse(program, &line, argc, argv, &why);
	if (!err && options[CLI_OPT_BATCH] && !options[CLI_OPT_HELP] &&
	    !options[CLI_OPT_VERSION])
		return run_batch(&line);
	return report(&line, err ?: run(&line, &why), &why);
}

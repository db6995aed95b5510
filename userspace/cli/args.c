// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Parses the words of a command line into a command, its options and its operands. */
#include <ctype.h>
#include <getopt.h>
#include <stdio.h>

#include "cli.h"

/* What getopt_long() returns for a long option, less the option's number. */
#define LONG_BASE	256
#define EVERYWHERE	(CLI_TAKES(CLI_OPT_HELP) | CLI_TAKES(CLI_OPT_VERSION) | \
			 CLI_TAKES(CLI_OPT_JSON) | CLI_TAKES(CLI_OPT_PRETTY))

static const struct cli_option common_options[CLI_OPT_FIRST] = {
	[CLI_OPT_HELP] = { "help", 'h', NULL, "show help" },
	[CLI_OPT_VERSION] = { "version", 'V', NULL, "show the version" },
	[CLI_OPT_JSON] = { "json", 'j', NULL, "print JSON" },
	[CLI_OPT_PRETTY] = { "pretty", 0, NULL, "indent the JSON" },
	[CLI_OPT_BATCH] = { "batch", 'b', "FILE", "run a command from each line; - is stdin" },
	[CLI_OPT_FORCE] = { "force", 'f', NULL, "go on where a check or a batch would stop" },
};

/**
 * cli_option() - look up an option, whether common or the program's own
 * @program: the program
 * @id: the option's number
 *
 * Return: the option.
 */
const struct cli_option *cli_option(const struct cli_program *program, u32 id)
{
	return id < CLI_OPT_FIRST ? &common_options[id] : &program->options[id];
}

/* Whether @word abbreviates @name. Case is ignored, and a typed '-' matches '_'. */
static bool starts_with(const char *name, const char *word)
{
	for (; *word; word++, name++)
		if (tolower((u8)*word) != *name && !(*word == '-' && *name == '_'))
			return false;
	return true;
}

static int find_command(const struct cli_command *table, const char *word,
			const struct cli_command **found, struct problem *why)
{
	char candidates[256] = "";
	size_t used = 0;
	int matches = 0;

	for (; table->name && *word; table++) {
		if (!starts_with(table->name, word))
			continue;
		*found = table;
		if (strlen(word) == strlen(table->name))
			return 0;
		if (used < sizeof(candidates))
			used += snprintf(candidates + used, sizeof(candidates) - used,
					 "%s%s", matches ? ", " : "", table->name);
		matches++;
	}
	if (matches == 1)
		return 0;
	*found = NULL;
	if (matches)
		return fail_usage(why, "'%s' is ambiguous: %s", word, candidates);
	return fail_usage(why, "unknown command '%.60s'", word);
}

static const struct cli_command *implied_verb(const struct cli_command *group)
{
	return group && group->verbs->implied ? group->verbs : NULL;
}

static bool is_verb(const struct cli_command *group, const char *word)
{
	const struct cli_command *verb;

	for (verb = group->verbs; verb->name; verb++)
		if (starts_with(verb->name, word))
			return true;
	return false;
}

static int take_word(const struct cli_program *program, struct cli_line *line,
		     char *word, struct problem *why)
{
	const struct cli_command *found = NULL;
	int err;

	if (!line->command && line->group && !strcmp(word, "help")) {
		line->args.options[CLI_OPT_HELP] = "";
		return 0;
	}
	if (!line->command && implied_verb(line->group) &&
	    line->group->verbs->max && !is_verb(line->group, word))
		line->command = line->group->verbs;
	if (line->command) {
		line->args.operands[line->args.count++] = word;
		return 0;
	}

	err = find_command(line->group ? line->group->verbs : program->commands,
			   word, &found, why);
	if (err || !found)
		return err;
	if (found->verbs)
		line->group = found;
	else if (found->run)
		line->command = found;
	else	/* "help": the words after it say what about */
		line->args.options[CLI_OPT_HELP] = "";
	return 0;
}

/* A letter means the command's own option if it has one, or else the first with that letter. */
static int option_of_letter(const struct cli_program *program, u64 taken, int letter)
{
	int id, first = -1;

	for (id = 0; id < (int)program->option_count; id++) {
		if (cli_option(program, id)->letter != letter)
			continue;
		if (taken & CLI_TAKES(id))
			return id;
		if (first < 0)
			first = id;
	}
	return first;
}

static int take_option(const struct cli_program *program, struct cli_line *line,
		       u64 *given, int argc, char **argv, struct problem *why)
{
	u64 taken = line->command ? line->command->options : 0;
	struct option longs[CLI_OPTIONS_MAX + 1] = {};
	char shorts[2 * CLI_OPTIONS_MAX + 3] = "+:", *end = shorts + 2;
	const char *word = argv[optind];
	const struct cli_option *option;
	int id;

	for (id = 0; id < (int)program->option_count; id++) {
		option = cli_option(program, id);
		longs[id] = (struct option){ option->name, !!option->value, NULL, LONG_BASE + id };
		if (!option->letter || option_of_letter(program, taken, option->letter) != id)
			continue;
		*end++ = option->letter;
		if (option->value)
			*end++ = ':';
	}

	id = getopt_long(argc, argv, shorts, longs, NULL);
	if (id == ':')
		return fail_usage(why, "%s needs a value", word);
	id = id >= LONG_BASE ? id - LONG_BASE : option_of_letter(program, taken, id);
	if (id < 0)
		return fail_usage(why, "unknown or ambiguous option '%.60s'", word);
	option = cli_option(program, id);
	if (*given & CLI_TAKES(id) && option->value)
		return fail_usage(why, "--%s is given twice", option->name);
	*given |= CLI_TAKES(id);
	line->args.options[id] = option->value ? optarg : "";
	return 0;
}

static int check_line(const struct cli_program *program, struct cli_line *line,
		      u64 given, struct problem *why)
{
	const struct cli_args *args = &line->args;
	const struct cli_command *command;
	u64 stray;

	if (args->options[CLI_OPT_HELP] || args->options[CLI_OPT_VERSION])
		return 0;
	line->command = line->command ?: implied_verb(line->group);
	command = line->command;
	if (!command && given & CLI_TAKES(CLI_OPT_BATCH) && !line->group)
		return 0;
	if (!command)
		return fail_usage(why, "a command is missing");

	stray = given & ~(command->options | EVERYWHERE);
	if (stray)
		return fail_usage(why, "%s takes no --%s", command->name,
				  cli_option(program, __ffs64(stray))->name);
	if (args->count < command->min)
		return fail_usage(why, "%s needs %s", command->name, command->operands);
	if (args->count > command->max)
		return fail_usage(why, "'%.60s' is one word too many",
				  args->operands[command->max]);
	return 0;
}

int cli_parse(const struct cli_program *program, struct cli_line *line,
	      int argc, char **argv, struct problem *why)
{
	bool options_ended = false;
	u64 given = 0;
	int err = 0;
	char *word;

	/* Restarts getopt_long(), which an error may have left in mid-word. */
	optind = 0;
	opterr = 0;
	getopt_long(1, argv, "+:", NULL, NULL);

	line->args.program = program;
	line->args.operands = argv + 1;
	while (!err && optind < argc) {
		word = argv[optind];
		if (!options_ended && !strcmp(word, "--")) {
			options_ended = true;
			optind++;
		} else if (options_ended || word[0] != '-' || !word[1] ||
			   isdigit((u8)word[1])) {
			err = take_word(program, line, word, why);
			optind++;
		} else {
			err = take_option(program, line, &given, argc, argv, why);
		}
	}
	return err ?: check_line(program, line, given, why);
}

/* Returns what follows the word, or NULL if a quote is left open. */
static char *split_word(char *in)
{
	char *out = in, quote = 0;

	for (; *in && (quote || !isspace((u8)*in)); in++) {
		if (*in == quote)
			quote = 0;
		else if (!quote && (*in == '"' || *in == '\''))
			quote = *in;
		else if (*in == '\\' && quote != '\'' && in[1])
			*out++ = *++in;
		else
			*out++ = *in;
	}
	in += !!*in;
	*out = '\0';
	return quote ? NULL : in;
}

int cli_split(char *text, int *argc, char ***argv, struct problem *why)
{
	char **words = calloc(strlen(text) / 2 + 3, sizeof(*words));

	if (!words)
		return fail_memory(why);
	words[0] = "";
	for (*argc = 1; text; text = split_word(text)) {
		while (isspace((u8)*text))
			text++;
		/* A comment; but #x10 is a number. */
		if (!*text || (*text == '#' && (*argc == 1 || tolower((u8)text[1]) != 'x'))) {
			*argv = words;
			return 0;
		}
		words[(*argc)++] = text;
	}
	free(words);
	return fail_usage(why, "a quote is not closed");
}

/**
 * cli_u32() - read an option's value as a number
 * @args: the command line
 * @option: the option's number
 * @min: the lowest value allowed
 * @max: the highest
 * @value: receives the number; unchanged if the option was not given
 * @why: receives the cause of a failure
 *
 * Return: 0, or CLI_USAGE.
 */
int cli_u32(const struct cli_args *args, u32 option, u32 min, u32 max,
	    u32 *value, struct problem *why)
{
	const char *text = args->options[option];

	if (text && parse_u32(text, min, max, value, why))
		return cli_bad_option(args, option, why);
	return 0;
}

/**
 * cli_duration() - read an option's value as a time; a bare number counts milliseconds
 * @args: the command line
 * @option: the option's number
 * @max: the longest time allowed, in nanoseconds
 * @ns: receives the time; unchanged if the option was not given
 * @why: receives the cause of a failure
 *
 * Return: 0, or CLI_USAGE.
 */
int cli_duration(const struct cli_args *args, u32 option, u64 max, u64 *ns,
		 struct problem *why)
{
	const char *text = args->options[option];

	if (text && parse_duration(text, NSEC_PER_MSEC, max, ns, why))
		return cli_bad_option(args, option, why);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a command's operands as pairs of a keyword and its value. */
#include "keywords.h"
#include "util/inifile.h"

static const struct word *find(const struct cli_keywords *line, const char *text)
{
	const struct word *word;

	for (word = line->words; word->name; word++)
		if ((!line->takes || line->takes & BIT(word->value)) &&
		    inifile_key_is(text, word->name))
			return word;
	return NULL;
}

/**
 * cli_next_keyword() - read the next keyword and its value
 * @line: the command's rules; receives the pair
 * @args: the command line
 * @why: the cause of a failure
 *
 * Return: 1 for a pair, 0 at the end of the operands, or CLI_USAGE.
 */
int cli_next_keyword(struct cli_keywords *line, const struct cli_args *args, struct problem *why)
{
	u32 missing = line->needs & ~line->given, bare = line->bare & ~line->given;
	const struct word *word;
	const char *text;

	if (line->at >= args->count)
		return missing ? fail_usage(why, "%s is missing",
					    word_name(line->words, __ffs64(missing))) : 0;
	text = args->operands[line->at];
	if (line->lists_words && parse_word(text, line->words, &line->key, why))
		return CLI_USAGE;
	word = find(line, text);
	if (!word && !bare)
		return fail_usage(why, "unknown keyword '%.60s'", text);
	line->at += !!word;
	line->key = word ? word->value : __ffs64(bare);
	line->name = line->as_typed ? text : word_name(line->words, line->key);
	if (line->read_only & BIT(line->key))
		return fail_usage(why, "%s cannot be set", line->name);

	line->value = line->at < args->count ? args->operands[line->at] : NULL;
	if (line->switches & BIT(line->key) && (!line->value || find(line, line->value)))
		line->value = "on";
	else
		line->at++;
	if (!line->value || line->given & ~line->repeats & BIT(line->key))
		return fail_usage(why, "%s takes one value", line->name);
	line->given |= BIT(line->key);
	return 1;
}

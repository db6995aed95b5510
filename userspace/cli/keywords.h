/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Reads a command's operands as pairs of a keyword and its value, such as "port 1 count 3". */
#ifndef _CLI_KEYWORDS_H
#define _CLI_KEYWORDS_H

#include "cli.h"

/* The value of each word is its key, which is below 32. A mask has a BIT() for each key. */
struct cli_keywords {
	const struct word *words;
	u32 takes;		/* the keys that this command has; 0 for all */
	u32 needs;		/* keys that must be given */
	u32 bare;		/* keys whose value may stand without its keyword */
	u32 switches;		/* keys whose keyword alone means "on" */
	u32 repeats;		/* keys that may be given again */
	u32 read_only;		/* keys that are known but cannot be set */
	bool as_typed;		/* errors name a keyword as typed, not as in @words */
	bool lists_words;	/* the error for an unknown keyword lists all of @words */
	u32 at;			/* the next operand to read */

	/* cli_next_keyword() sets these. */
	u32 given;		/* the keys so far */
	u32 key;
	const char *name;	/* of @key, for errors */
	const char *value;
};

int cli_next_keyword(struct cli_keywords *line, const struct cli_args *args, struct problem *why);

#endif /* _CLI_KEYWORDS_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The sections of an INI file, each read into a structure by a table of its keys. */
#ifndef _UTIL_INISECTION_H
#define _UTIL_INISECTION_H

#include "inifile.h"
#include "parse.h"

/**
 * struct ini_section - a head such as "[map speed]", and its keys
 * @path: of the file
 * @head: all that stands between the brackets, as typed
 * @kind: the head's first word, in lower case
 * @argument: the rest of it, or ""
 * @keys: in the file's order
 * @count: of those
 * @line: of the head; like a key's, 0 if it came from the command line
 */
struct ini_section {
	const char *path;
	const char *head;
	const char *kind;
	const char *argument;
	const struct inifile_item *keys;
	u32 count;
	u32 line;
};

enum ini_type {
	INI_U32,		/* from @min to @max */
	INI_BOOL,
	INI_DURATION,		/* a u64 of nanoseconds from @min to @max; bare numbers are ms */
	INI_WORD,		/* a u32, from @words */
	INI_STRING,		/* a char * to free, of @min to @max bytes */
	INI_OTHER,		/* by @parse */
};

/* A table ends with a NULL name. */
struct ini_key {
	const char *name;
	enum ini_type type;
	size_t offset;
	u64 min;
	u64 max;
	const struct word *words;
	int (*parse)(const char *text, void *field, struct problem *why);
	bool required;
	bool repeats;
};

/* The start of a row: INI_KEY("cycle", DURATION, struct conf, cycle_ns), .max = ... */
#define INI_KEY(key, kind, owner, member) \
	.name = (key), .type = INI_##kind, .offset = offsetof(owner, member)

typedef int (*ini_section_fn)(void *arg, const struct ini_section *section, struct problem *why);

/*
 * Calls @fn for each section, until one fails. A section lasts only for that call.
 * Keys ahead of the first head, and a head that comes twice, are refused; but the
 * bare head @listed may repeat.
 */
#define INI_ANY_HEAD	"*"	/* as @listed: every head may repeat */
int ini_walk_sections(const struct inifile *ini, const char *path, const char *listed,
		      ini_section_fn fn, void *arg, struct problem *why);

#define ini_for_each_section(ini, path, fn, arg, why) \
	ini_walk_sections(ini, path, NULL, fn, arg, why)

#define INI_NAME_MAX	31

/* What a daemon may be called. For a key of type INI_OTHER, whose field is a char * to free. */
int ini_parse_name(const char *text, void *field, struct problem *why);

/* Refuses a key that is unknown, missing or given twice. Those not given keep their values. */
int ini_read(const struct ini_section *section, const struct ini_key *keys, void *to,
	     struct problem *why);

/* Returns NULL if the section has no such key. */
const struct inifile_item *ini_find(const struct ini_section *section, const char *key);

/* Puts the file and the line before the cause in @why, and yields @err. */
#define ini_fail_at(why, err, path, line) \
	((line) ? fail_at(why, err, "%s:%u", path, line) : (err))

int ini_check_format_key(const struct inifile_item *key, const char *path, u32 newest,
			 struct problem *why);
/* Refuses a file whose first @kind section has a "format" above @newest. */
int ini_check_format(const struct inifile *ini, const char *path, const char *kind, u32 newest,
		     struct problem *why);

/* Replaces or adds a key of the section @kind, which it adds if need be. */
int ini_override(struct inifile *ini, const char *kind, const char *key, const char *value,
		 struct problem *why);

/* Adds a last section from keys as the command line has them: "code=0x0103,count=2". */
int ini_append_pairs(struct inifile *ini, const char *head, const char *pairs, struct problem *why);

#endif /* _UTIL_INISECTION_H */

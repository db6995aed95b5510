/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The sections of an INI file, each read into a structure by a table of its keys. */
#ifndef _DESCRIBE_INISECTION_H
#define _DESCRIBE_INISECTION_H

#include "inifile.h"
#include "parse.h"

/**
 * struct ini_section - a head such as "[map speed]", and its keys
 * @path: of the file
 * @kind: the head's first word, in lower case
 * @argument: the rest of it, or ""
 * @keys: in the file's order
 * @count: of those
 * @line: of the head; like a key's, 0 if it came from the command line
 */
struct ini_section {
	const char *path;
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

/*
 * Calls @fn for each section, until one fails. A section lasts only for that call.
 * Keys ahead of the first head, and a head that comes twice, are refused.
 */
int ini_for_each_section(const struct inifile *ini, const char *path,
			 int (*fn)(void *arg, const struct ini_section *section,
				   struct problem *why),
			 void *arg, struct problem *why);

/* Refuses a key that is unknown, missing or given twice. Those not given keep their values. */
int ini_read(const struct ini_section *section, const struct ini_key *keys, void *to,
	     struct problem *why);

/* Returns NULL if the section has no such key. */
const struct inifile_item *ini_find(const struct ini_section *section, const char *key);

/* Puts the file and the line before the cause in @why, and yields @err. */
#define ini_fail_at(why, err, path, line) \
	((line) ? fail_at(why, err, "%s:%u", path, line) : (err))

/* Refuses a file whose first @kind section has a "format" above @newest. */
int ini_check_format(const struct inifile *ini, const char *path, const char *kind, u32 newest,
		     struct problem *why);

/* Replaces or adds a key of the section @kind, which it adds if need be. */
int ini_override(struct inifile *ini, const char *kind, const char *key, const char *value,
		 struct problem *why);

#endif /* _DESCRIBE_INISECTION_H */

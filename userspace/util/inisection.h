/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Walks the sections of an INI file, and reads a section's keys into a structure as a
 * table of struct ini_key directs. Network, device and ring files all use the walker.
 */
#ifndef _UTIL_INISECTION_H
#define _UTIL_INISECTION_H

#include "inifile.h"
#include "parse.h"

/**
 * struct ini_section - a head such as "[map speed]", and its keys
 * @path: the file's name, for errors
 * @head: all that stands between the brackets, as typed
 * @kind: the head's first word, in lower case
 * @argument: the rest of the head, or ""
 * @keys: in the file's order
 * @count: the number of @keys
 * @line: the head's line; 0, for a head or a key, means the command line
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

/* One key that a section may have. Its value goes to @offset. A table ends with a NULL name. */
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

#define INI_ANY_HEAD	"*"	/* for ini_walk_sections(): every head may repeat */

int ini_walk_sections(const struct inifile *ini, const char *path, const char *listed,
		      ini_section_fn fn, void *arg, struct problem *why);

#define ini_for_each_section(ini, path, fn, arg, why) \
	ini_walk_sections(ini, path, NULL, fn, arg, why)

#define INI_NAME_MAX	31

int ini_parse_name(const char *text, void *field, struct problem *why);

int ini_read(const struct ini_section *section, const struct ini_key *keys, void *to,
	     struct problem *why);

const struct inifile_item *ini_find(const struct ini_section *section, const char *key);

/* Puts the file and the line, unless that is 0, before the cause in @why. Evaluates to @err. */
#define ini_fail_at(why, err, path, line) \
	((line) ? fail_at(why, err, "%s:%u", path, line) : (err))

int ini_check_format_key(const struct inifile_item *key, const char *path, u32 newest,
			 struct problem *why);
int ini_check_format(const struct inifile *ini, const char *path, const char *kind, u32 newest,
		     struct problem *why);

int ini_override(struct inifile *ini, const char *kind, const char *key, const char *value,
		 struct problem *why);

int ini_append_pairs(struct inifile *ini, const char *head, const char *pairs, struct problem *why);

#endif /* _UTIL_INISECTION_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* INI files, as a list of sections and keys that know their lines. */
#ifndef _UTIL_INIFILE_H
#define _UTIL_INIFILE_H

#include <stdio.h>

#include "problem.h"

#define INIFILE_SIZE_MAX	(256 << 20)
#define INIFILE_LINE_MAX	16384

/* Debian's inih takes its line limit from here; others have it built in. */
extern int ini_max_line;
#pragma weak ini_max_line

/**
 * struct inifile_item - the head of a section, or a key
 * @name: what stands between the brackets, or before the equals sign
 * @value: without its quotes; NULL for the head of a section
 * @line: counted from 1
 */
struct inifile_item {
	char *name;
	char *value;
	u32 line;
};

struct inifile {
	struct inifile_item *items;
	u32 count;
};

/* An error names the file and the line, and leaves nothing to free. */
int inifile_load(struct inifile *ini, const char *path, struct problem *why);
/* Likewise for UTF-8 @text, which it cuts up. @path is only for errors. */
int inifile_parse(struct inifile *ini, char *text, const char *path, struct problem *why);
void inifile_free(struct inifile *ini);

/* Whether a key as typed is @name: case does not count, and '_' is '-'. */
bool inifile_key_is(const char *key, const char *name);

/* Writes a line, with quotes and escapes if @value needs them. */
void inifile_put(FILE *file, const char *key, const char *value);

/* A key and its value as a file would have them, and as a number where the value is one. */
struct setting {
	enum { SETTING_TEXT, SETTING_NUMBER, SETTING_SWITCH } type;
	const char *key;
	const char *text;
	u32 number;
};

typedef void setting_visit_t(const struct setting *item, void *data);

#endif /* _UTIL_INIFILE_H */

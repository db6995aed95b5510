/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Reads an INI file into a flat list of section heads and keys, each with its line
 * number, and writes keys back. inisection.h groups the list into sections.
 */
#ifndef _UTIL_INIFILE_H
#define _UTIL_INIFILE_H

#include <stdio.h>

#include "problem.h"

#define INIFILE_SIZE_MAX	(256 << 20)
#define INIFILE_LINE_MAX	16384

/* Debian's inih reads its line limit from this variable; other builds have a fixed limit. */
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

int inifile_load(struct inifile *ini, const char *path, struct problem *why);
int inifile_parse(struct inifile *ini, char *text, const char *path, struct problem *why);
void inifile_free(struct inifile *ini);

bool inifile_key_is(const char *key, const char *name);

void inifile_put(FILE *file, const char *key, const char *value);

/* A key and its value as a file would spell them. @number holds a numeric value too. */
struct setting {
	enum { SETTING_TEXT, SETTING_NUMBER, SETTING_SWITCH } type;
	const char *key;
	const char *text;
	u32 number;
};

typedef void setting_visit_t(const struct setting *item, void *data);

#endif /* _UTIL_INIFILE_H */

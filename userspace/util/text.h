/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Files and strings from outside, made into text that can be trusted. */
#ifndef _UTIL_TEXT_H
#define _UTIL_TEXT_H

#include <stdio.h>

#include "problem.h"

/* @name as seen from the folder of the file @origin, which may be NULL. Free the result. */
char *path_beside(const char *name, const char *origin);
/* Likewise, but from the root. It need not exist. */
int path_absolute(const char *name, const char *origin, char **path, struct problem *why);

/*
 * Reads at most @limit bytes from @path, or from standard input for "-", and
 * refuses more with -EFBIG. The caller frees @data.
 */
int file_load(const char *path, u32 limit, u8 **data, u32 *len,
	      struct problem *why);

/*
 * Likewise for text in UTF-8, UTF-16, UTF-32 or Windows-1252. It arrives in
 * UTF-8 with no byte-order mark, and with each line ended by a line feed.
 */
int text_load(const char *path, u32 limit, char **text, struct problem *why);

/*
 * Likewise for XML. Its declaration counts only if the bytes are not Unicode and
 * are what it says; failing that, each that is not UTF-8 is Windows-1252.
 */
int text_load_xml(const char *path, u32 limit, char **text, struct problem *why);

/*
 * Makes UTF-8 of the bytes before the first NUL: those that are not UTF-8
 * already are taken as Latin-1. Returns NULL if memory is short.
 */
char *text_from_bytes(const void *bytes, size_t len);

/* Whether @text is UTF-8 that a terminal would only show, and not obey. */
bool text_is_printable(const char *text);

/* Prints any string so that it is; the rest becomes \xNN. */
void text_print(FILE *file, const char *text);

/* Likewise for a JSON document, whose value does not change. */
void text_print_json(FILE *file, const char *json);

/* Pairs of digits in groups of eight bytes; three characters a byte suffice. */
void text_format_hex(char *text, size_t size, const u8 *bytes, u32 len);
char *text_hex(const u8 *bytes, size_t len);

#endif /* _UTIL_TEXT_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Loads files as UTF-8 text whatever their encoding, and prints untrusted strings safely. */
#ifndef _UTIL_TEXT_H
#define _UTIL_TEXT_H

#include <stdio.h>

#include "problem.h"

char *path_beside(const char *name, const char *origin);
int path_absolute(const char *name, const char *origin, char **path, struct problem *why);

int file_load(const char *path, u32 limit, u8 **data, u32 *len,
	      struct problem *why);

int text_load(const char *path, u32 limit, char **text, struct problem *why);

int text_load_xml(const char *path, u32 limit, char **text, struct problem *why);

char *text_from_bytes(const void *bytes, size_t len);

bool text_is_printable(const char *text);

void text_print(FILE *file, const char *text);

void text_print_json(FILE *file, const char *json);

void text_format_hex(char *text, size_t size, const u8 *bytes, u32 len);
char *text_hex(const u8 *bytes, size_t len);

#endif /* _UTIL_TEXT_H */

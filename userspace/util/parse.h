/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Parses values as people type them. Numbers are decimal, or hexadecimal after 0x or
 * #x; a leading zero does not mean octal. Words match in upper or lower case.
 */
#ifndef _UTIL_PARSE_H
#define _UTIL_PARSE_H

#include "problem.h"

int parse_u64(const char *text, u64 min, u64 max, u64 *value,
	      struct problem *why);
int parse_u32(const char *text, u32 min, u32 max, u32 *value,
	      struct problem *why);
int parse_s64(const char *text, s64 min, s64 max, s64 *value,
	      struct problem *why);
int parse_bool(const char *text, bool *value, struct problem *why);

int parse_duration(const char *text, u64 unit, u64 max, u64 *ns,
		   struct problem *why);

int parse_hex(const char *text, u8 **bytes, u32 *len, struct problem *why);

int parse_ranges(const char *text, bool *set, u32 count, struct problem *why);

/* A name and the number that it stands for. A table of words ends with a NULL name. */
struct word {
	const char *name;
	u32 value;
};

int parse_word(const char *text, const struct word *words, u32 *value,
	       struct problem *why);
int parse_flags(const char *text, const struct word *words, u32 *value,
		struct problem *why);
const char *word_name(const struct word *words, u32 value);

#endif /* _UTIL_PARSE_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The data types that the option -t names, which say how bytes are typed and printed. */
#ifndef _CLI_TYPE_H
#define _CLI_TYPE_H

#include "util/problem.h"

enum type_kind {
	TYPE_RAW,
	TYPE_BOOL,
	TYPE_UNSIGNED,
	TYPE_SIGNED,
	TYPE_MAGNITUDE,		/* a sign bit and a magnitude */
	TYPE_REAL,
	TYPE_STRING,
};

struct type {
	enum type_kind kind;
	u32 size;		/* 0 for any */
};

int type_find(const char *name, struct type *type, struct problem *why);

int type_parse(const struct type *type, const char *text, u8 **bytes, u32 *len,
	       struct problem *why);

void type_print(const struct type *type, const u8 *bytes, u32 len);

#endif /* _CLI_TYPE_H */

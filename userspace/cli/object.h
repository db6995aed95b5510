/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Parses and prints dictionary objects for a command, whichever bus reaches them. */
#ifndef _CLI_OBJECT_H
#define _CLI_OBJECT_H

#include "canopen/dictionary.h"
#include "cli.h"
#include "type.h"

struct type object_type(u16 type, u32 bits);
int object_type_option(const struct cli_args *args, u32 option, struct type *type,
		       struct problem *why);

int object_parse_numbers(const char *index, const char *subindex, u16 *index_to, u8 *subindex_to,
			 struct problem *why);
int object_check_size(const struct type *type, u16 index, u8 subindex, u32 len,
		      struct problem *why);

void object_print_name(const char *before, const char *name);
void object_print_all(const struct dictionary *dict, bool entries);

#endif /* _CLI_OBJECT_H */

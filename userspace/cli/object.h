/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Objects of a dictionary on a command line, whichever bus they are reached by. */
#ifndef _CLI_OBJECT_H
#define _CLI_OBJECT_H

#include "canopen/dictionary.h"
#include "cli.h"
#include "type.h"

/* How to read and print an entry of enum softesc_type @type. */
struct type object_type(u16 type, u32 bits);
/* Takes the names of type_find() and of `sdos`. It leaves @type alone if @option was not given. */
int object_type_option(const struct cli_args *args, u32 option, struct type *type,
		       struct problem *why);

/* Reads two operands, of which @subindex may be NULL for 0. An error is one of usage. */
int object_parse_numbers(const char *index, const char *subindex, u16 *index_to, u8 *subindex_to,
			 struct problem *why);
int object_check_size(const struct type *type, u16 index, u8 subindex, u32 len,
		      struct problem *why);

/* Puts out the key "name", and in text a closing quote and the end of the line. */
void object_print_name(const char *before, const char *name);
/* Puts out the array "objects", as `sdos` has it. */
void object_print_all(const struct dictionary *dict, bool entries);

#endif /* _CLI_OBJECT_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Declares what all fuzz targets share. Documentation/fuzzing.md says how to add a target. */
#ifndef _FUZZ_H
#define _FUZZ_H

#include <stdio.h>

#include "util/problem.h"

/* What is left of an input. Beyond its end, numbers read as 0 and blocks are short. */
struct input {
	const u8 *at;
	size_t left;
};

/* Each target has these two. The first runs once. */
void fuzz_init(void);
void fuzz_one(struct input *in);

/* A little-endian number of @size bytes. */
u64 take(struct input *in, u32 size);
/* Up to *@len bytes, and then how many they are. */
const u8 *take_bytes(struct input *in, u32 *len);
/* As take_bytes(), but a copy for the caller to free, so that ASan sees a step beyond it. */
u8 *take_copy(struct input *in, u32 *len);

__attribute__((noreturn)) void fuzz_fail(const char *file, int line, const char *what,
					 const char *detail);

#define must_with(holds, detail) \
	((holds) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #holds, detail))
#define must(holds)	must_with(holds, "")
/* For a call that takes @why. */
#define must_work(call, why)	must_with(!(call), (why)->text)
/* Whether the call failed, in which case it must have said why. */
#define refused(call, why) ({			\
	bool _failed;				\
						\
	(why)->text[0] = '\0';			\
	_failed = (call) < 0;			\
	must(!_failed || (why)->text[0]);	\
	_failed;				\
})

/* The time that our code reads. Each input begins at the same. */
extern u64 fuzz_now;

/* Our code finds nothing outside one temporary folder. Paths last until the next call. */
const char *fuzz_path(const char *name);
const char *fuzz_file(const char *name, const void *data, size_t len);
/* Removes all files from it. */
void fuzz_empty(void);

/* From fuzz_init(): adds to the seed that is being made, and saves it. */
void seed_bytes(const void *data, size_t len);
void seed_number(u64 value, u32 size);
void seed_end(void);

/* network_checks.c */

struct network;

/* Appends a DEVICE argument, whose files are in the folder. */
int fuzz_add_device(struct network *net, const char *arg, struct problem *why);
/* What must hold of any description that was accepted. */
void fuzz_check_network(const struct network *net);

#endif /* _FUZZ_H */

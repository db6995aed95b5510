// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks and copies public structures, which begin with their size so that a program may be
 * older or newer than the library.
 */

#include "internal.h"

#define SIZE_LIMIT	4096

/**
 * sesc_check_size() - check the size field of a caller's structure
 * @object: the structure; NULL is an error
 * @least: the smallest size to accept
 * @name: the structure's name, for the error message
 *
 * Return: 0 or -EINVAL.
 */
int sesc_check_size(const void *object, size_t least, const char *name)
{
	size_t size = object ? *(const size_t *)object : 0;

	/* A real sizeof is always aligned, and an unaligned size could cut a pointer in two. */
	if (size < least || size > SIZE_LIMIT || size % __alignof__(size_t))
		return sesc_fail(-EINVAL, "struct %s is missing, or its size is not set", name);
	return 0;
}

/**
 * sesc_import_sized() - copy a caller's structure into one of the library's size
 * @to: gets the copy; fields that the caller lacks are zero
 * @known: the size of @to
 * @least: the smallest size to accept
 * @name: the structure's name, for the error message
 * @array: the caller's structures, all of one size
 * @index: which of them to copy
 *
 * Return: 0, -EINVAL for a bad size, or -E2BIG if a field beyond @known is not zero.
 */
int sesc_import_sized(void *to, size_t known, size_t least, const char *name, const void *array,
		      size_t index)
{
	int err = sesc_check_size(array, least, name);
	const u8 *from;
	size_t size;

	memset(to, 0, known);
	if (err)
		return err;
	size = *(const size_t *)array;
	from = (const u8 *)array + index * size;
	if (*(const size_t *)from != size)
		return sesc_fail(-EINVAL, "struct %s %zu: its size is not that of the first", name,
				 index);
	/* A newer program may pass a longer structure, if the fields that we lack are zero. */
	for (size_t at = known; at < size; at++)
		if (from[at])
			return sesc_fail(-E2BIG, "struct %s uses a field that this library lacks",
					 name);
	memcpy(to, from, min(size, known));
	*(size_t *)to = known;
	return 0;
}

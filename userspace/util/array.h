/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Grows an array at its end, without a separate record of its capacity. */
#ifndef _UTIL_ARRAY_H
#define _UTIL_ARRAY_H

#include "compat/kernel.h"

/**
 * array_grow() - make room for one more element
 * @array: the array, or NULL if it is empty
 * @count: the number of elements that it has
 * @size: the size of an element
 *
 * The capacity doubles whenever @count is a power of two, so the caller need not store it.
 *
 * Return: the array, which may have moved; or NULL if memory is short, and @array stays valid.
 */
static inline void *array_grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array :
				     reallocarray(array, 2 * count + 1, size);
}

#endif /* _UTIL_ARRAY_H */

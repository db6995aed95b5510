/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Arrays that grow at their end. */
#ifndef _UTIL_ARRAY_H
#define _UTIL_ARRAY_H

#include "compat/kernel.h"

/*
 * Makes room for element @count. The capacity need not be kept, since it
 * doubles at each power of two. Returns NULL, and leaves @array, on failure.
 */
static inline void *array_grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array :
				     reallocarray(array, 2 * count + 1, size);
}

#endif /* _UTIL_ARRAY_H */

/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The kernel's allocators, on top of calloc(). Include this through kernel.h. */
#ifndef _COMPAT_MEMORY_H
#define _COMPAT_MEMORY_H

#include <stdlib.h>

/* The engine does not map this memory for others, so the real page size does not matter. */
#define PAGE_ALIGN(size)	ALIGN(size, 4096)

#define GFP_KERNEL		0
#define GFP_KERNEL_ACCOUNT	0
#define __GFP_ZERO		0
#define __GFP_NOWARN		0
#define __GFP_RETRY_MAYFAIL	0

static inline void *kvcalloc(size_t n, size_t size, int flags)
{
	return calloc(n, size);
}

static inline void *kvzalloc(size_t size, int flags)
{
	return calloc(1, size);
}

static inline void *__vmalloc(size_t size, int flags)
{
	return calloc(1, size);
}

static inline void kvfree(const void *p)
{
	free((void *)p);
}

static inline void cond_resched(void)
{
}

#endif /* _COMPAT_MEMORY_H */

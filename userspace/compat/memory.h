/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Allocators under the kernel's names. Included by kernel.h. */
#ifndef _COMPAT_MEMORY_H
#define _COMPAT_MEMORY_H

#include <stdlib.h>

/* Nothing is mapped out of a process, so its pages need not be the real ones. */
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

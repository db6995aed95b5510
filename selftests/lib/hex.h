/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Reads test vectors that are written as hexadecimal bytes. */
#ifndef _SELFTESTS_HEX_H
#define _SELFTESTS_HEX_H

#include "compat/kernel.h"

/* Reads "10 00 01 00*36" into @bytes, and returns how many there are. */
static inline u32 hex_bytes(u8 *bytes, const char *text)
{
	unsigned long value, times;
	u32 len = 0;
	char *end;

	for (;; text = end) {
		value = strtoul(text, &end, 16);
		if (end == text)
			return len;
		times = *end == '*' ? strtoul(end + 1, &end, 10) : 1;
		memset(bytes + len, (u8)value, times);
		len += times;
	}
}

#endif /* _SELFTESTS_HEX_H */

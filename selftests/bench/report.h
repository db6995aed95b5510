/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The benchmarks print Markdown tables, and fail if a target is missed. */
#ifndef _REPORT_H
#define _REPORT_H

#include <stdbool.h>
#include <stdio.h>

/* Begins a table. @columns is "A | B | C". */
void report_table(const char *title, const char *columns);
/* A time with its unit. The last 16 results stay valid. */
const char *report_time(double ns);
/* The word for a table, and report_status() remembers it. */
const char *report_target(bool met);
int report_status(void);

#endif /* _REPORT_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Prints the benchmarks' tables, and remembers whether a target was missed. */

#include <stdlib.h>

#include "compat/kernel.h"
#include "report.h"

static bool missed;

void report_table(const char *title, const char *columns)
{
	printf("\n%s\n\n| %s |\n|---|", title, columns);
	for (; *columns; columns++)
		if (*columns == '|')
			printf("---|");
	printf("\n");
}

const char *report_time(double ns)
{
	static const char * const units[] = { "ns", "µs", "ms", "s" };
	static char texts[16][24];
	static u32 next;
	char *text = texts[next++ % ARRAY_SIZE(texts)];
	u32 unit = 0;

	for (; ns >= 999.5 && unit + 1 < ARRAY_SIZE(units); unit++)
		ns /= 1000;
	snprintf(text, sizeof(texts[0]), "%.*f %s", ns < 9.95, ns, units[unit]);
	return text;
}

const char *report_target(bool met)
{
	missed |= !met;
	return met ? "met" : "MISSED";
}

int report_status(void)
{
	return missed ? EXIT_FAILURE : EXIT_SUCCESS;
}

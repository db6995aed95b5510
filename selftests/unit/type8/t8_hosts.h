/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Builds a Type 8 ring from the text of a ring file, and prints a configuration as text. The
 * tests of ring files and of carriers share it.
 */
#ifndef _SELFTESTS_T8_HOSTS_H
#define _SELFTESTS_T8_HOSTS_H

#include "type8/ring/ring.h"

static inline int ring_from(struct t8_ring **ring, const char *path, const char *text,
			    struct problem *why)
{
	char *copy = strdup(text);
	struct inifile ini;
	int err;

	*ring = NULL;
	err = inifile_parse(&ini, copy, path, why) ?:
	      t8_ring_new(ring, &ini, path, NULL, NULL, why);
	inifile_free(&ini);
	free(copy);
	return err;
}

/* As "0103:0 08bf:1", until the next call. */
static inline const char *configuration_text(const struct t8_configuration *configuration)
{
	static char text[8 * T8_SLAVES_MAX + 1];
	u32 len = 0, i;

	text[1] = '\0';
	for (i = 0; configuration && i < configuration->count; i++)
		len += sprintf(text + len, " %04x:%u", configuration->slaves[i].code,
			       configuration->slaves[i].level);
	return text + 1;
}

#endif /* _SELFTESTS_T8_HOSTS_H */

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Fuzzes the reader of Type 22 device files. */
#include "fuzz.h"
#include "type22/node.h"

void fuzz_init(void)
{
}

void fuzz_one(struct input *in)
{
	const char *path = fuzz_file("a.ini", in->at, in->left);
	struct t22_node *node = NULL;
	struct problem why;
	struct inifile ini;

	if (refused(inifile_load(&ini, path, &why), &why))
		return;
	if (!refused(t22_node_new(&node, &ini, "a.ini", &why), &why))
		must(*node->name);
	inifile_free(&ini);
	t22_node_free(node);
}

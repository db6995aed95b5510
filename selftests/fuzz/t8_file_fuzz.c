// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes Type 8 ring files. Each input is also read as a stored configuration and as the keys
 * of one slave.
 */
#include "fuzz.h"
#include "type8/ring/ring.h"

void fuzz_init(void)
{
}

/* What we write, we read back the same. */
static void check_stored(const struct t8_configuration *stored)
{
	struct t8_configuration again;
	struct problem why;
	struct inifile ini;
	size_t len;
	char *text;
	FILE *file;
	u32 i;

	file = open_memstream(&text, &len);
	t8_configuration_write(file, stored);
	fclose(file);
	must_work(inifile_parse(&ini, text, "b.ini", &why), &why);
	must_work(t8_configuration_read(&again, &ini, "b.ini", &why), &why);
	must(again.count == stored->count);
	for (i = 0; i < again.count; i++)
		must(again.slaves[i].code == stored->slaves[i].code &&
		     again.slaves[i].level == stored->slaves[i].level);
	inifile_free(&ini);
	free(text);
}

void fuzz_one(struct input *in)
{
	const char *path = fuzz_file("a.ini", in->at, in->left);
	char *keys = strndup((const char *)in->at, in->left);
	struct t8_configuration stored;
	struct t8_ring *ring = NULL;
	struct t8_slave_conf conf;
	struct problem why;
	struct inifile ini;

	if (!refused(t8_slave_parse(&conf, keys, &why), &why))
		must(!t8_slave_conf_check(&conf));
	free(keys);
	if (refused(inifile_load(&ini, path, &why), &why))
		return;
	if (refused(t8_ring_new(&ring, &ini, "a.ini", NULL, NULL, &why), &why))
		must_with(!strncmp(why.text, "a.ini:", 6), why.text);
	else
		must(t8_tree_count(ring->tree));
	t8_ring_free(ring);
	if (!refused(t8_configuration_read(&stored, &ini, "a.ini", &why), &why))
		check_stored(&stored);
	inifile_free(&ini);
}

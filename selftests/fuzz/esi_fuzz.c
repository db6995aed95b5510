// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Fuzzes ESI files. The devices of each input are listed, and the first and last are loaded. */
#include "ethercat/config/network.h"
#include "ethercat/esi/esi.h"
#include "fuzz.h"

void fuzz_init(void)
{
}

static void load(const struct esi_item *item, const char *modules)
{
	struct network net = {};
	struct problem why;
	char arg[128];

	snprintf(arg, sizeof(arg), "a.xml,product=%u,rev=%u%s", item->product, item->revision,
		 modules);
	if (!refused(fuzz_add_device(&net, arg, &why), &why))
		fuzz_check_network(&net);
	network_free(&net);
}

void fuzz_one(struct input *in)
{
	struct esi_item *items;
	struct problem why;
	u32 count;

	if (!refused(esi_list(fuzz_file("a.xml", in->at, in->left), &items, &count, &why), &why)) {
		must(count);
		load(items, "");
		if (count > 1)
			load(items + count - 1, "");
		if (memmem(in->at, in->left, "<Slots", strlen("<Slots")))
			load(items, ",modules=1+2");
		free(items);
	}
	esi_forget();
}

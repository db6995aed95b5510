// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes network files. An input with no line end is read instead as DEVICE arguments,
 * separated by blanks.
 */
#include "ethercat/config/network.h"
#include "fuzz.h"
#include "util/text.h"

static const char * const esi[] = {
	"<EtherCATInfo><Vendor><Id>0</Id></Vendor><Descriptions><Devices><Device Physics='YY'>",
	"<Type ProductCode='1' RevisionNo='1'>A</Type><Slots><Slot MaxInstances='4'>",
	"<ModuleIdent>1</ModuleIdent></Slot></Slots></Device><Device>",
	"<Type ProductCode='2' RevisionNo='2'>B</Type></Device></Devices><Modules><Module>",
	"<Type ModuleIdent='1'>M</Type></Module></Modules></Descriptions></EtherCATInfo>",
};

void fuzz_init(void)
{
	struct network net = {};
	struct problem why;
	FILE *file;
	u8 *data;
	u32 len;

	/* A build in which our code can leave the folder must not go on. */
	must(file_load("/dev/null", 1, &data, &len, &why) == -ENOENT);

	must_work(fuzz_add_device(&net, "loopback", &why), &why);
	fuzz_file("a.bin", net.devices->sii, net.devices->sii_len);
	network_free(&net);
	file = fopen(fuzz_path("a.xml"), "we");
	must(file);
	for (size_t i = 0; i < ARRAY_SIZE(esi); i++)
		fputs(esi[i], file);
	must(!fclose(file));
}

static int add_devices(struct network *net, const struct input *in, struct problem *why)
{
	char *text = strndup((const char *)in->at, in->left), *rest = text;
	int err = 0;

	must(text);
	while (rest && !err)
		err = fuzz_add_device(net, strsep(&rest, " "), why);
	free(text);
	return err;
}

static int load(struct network *net, const struct input *in, struct problem *why)
{
	if (!memchr(in->at, '\n', in->left))
		return add_devices(net, in, why);
	return network_load(net, fuzz_file("a.ini", in->at, in->left), why);
}

void fuzz_one(struct input *in)
{
	struct network net = {};
	struct problem why;

	if (!refused(load(&net, in, &why), &why))
		fuzz_check_network(&net);
	network_free(&net);
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks a network that a fuzz target has loaded, from whatever kind of file. The network must
 * print as a network file and read back the same, its slaves must power up, and their object
 * dictionaries must work.
 */
#include "direct_link.h"
#include "ethercat/firmware/od_complete.h"
#include "fuzz.h"

/* More would only take time. */
#define SLAVES_MAX	16
#define OBJECTS_TRIED	64

int fuzz_add_device(struct network *net, const char *arg, struct problem *why)
{
	struct device_options opts = {};
	int err = options_parse(&opts, arg, why) ?: network_add_options(net, &opts, fuzz_path(""),
									why);

	options_free(&opts);
	return err;
}

static char *print(const struct network *net)
{
	struct problem why;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	must(file);
	must_work(network_write(net, file, &why), &why);
	must(!fclose(file) && strlen(text) == len);
	return text;
}

static bool same_sii(const struct device_desc *a, const struct device_desc *b)
{
	for (u32 i = 0; i < max(a->sii_len, b->sii_len); i++)
		if ((i < a->sii_len ? a->sii[i] : 0xff) != (i < b->sii_len ? b->sii[i] : 0xff))
			return false;
	return a->sii_size == b->sii_size;
}

static void reads_back(const struct network *net)
{
	char *text = print(net), *again;
	struct network copy = {};
	struct problem why;

	must_work(network_parse(&copy, text, strlen(text), &why), &why);
	must_with(copy.slave_count == net->slave_count, text);
	/* Runs that differed only in their erased ends have now been joined. */
	if (copy.device_count == net->device_count) {
		again = print(&copy);
		must_with(!strcmp(text, again), text);
		free(again);
		for (u32 i = 0; i < net->device_count; i++) {
			const struct device_desc *a = &net->devices[i], *b = &copy.devices[i];

			must_with(same_sii(a, b) && overrides_equal(&a->overrides, &b->overrides) &&
				  firmware_equal(&a->firmware, &b->firmware), text);
		}
	}
	network_free(&copy);
	free(text);
}

static void transfer(struct od *od, struct sdo_address at)
{
	u8 *data;
	u32 len;

	if (sdo_upload(od, ESC_AL_PREOP, at, &data, &len))
		return;
	sdo_download(od, ESC_AL_PREOP, at, data, len);
	free(data);
}

static void trade(struct od *od)
{
	struct pdo_map *map;
	struct problem why;
	bool outputs;
	u8 *out, *in;

	if (refused(pdo_map_new(&map, od, &outputs, &why), &why))
		return;
	out = calloc(1, pdo_image_bytes(map, true) ?: 1);
	in = calloc(1, pdo_image_bytes(map, false) ?: 1);
	must(out && in);
	pdo_take_outputs(map, out);
	pdo_loop_back(map);
	pdo_give_inputs(map, in);
	pdo_make_safe(map);
	free(out);
	free(in);
	pdo_map_free(map);
}

static void serve(const struct device_desc *dev)
{
	static const struct od_hooks no_hooks;
	const struct dictionary *dict;
	struct od_layout *layout;
	struct problem why;
	struct od *od;
	u8 *saved;
	u32 len;

	if (refused(od_layout_new(&layout, dev, &why), &why))
		return;
	od = od_new(layout, &no_hooks, NULL);
	must(od);
	trade(od);
	dict = od_dictionary(od);
	for (u32 i = 0; i < min_t(u32, dict->count, OBJECTS_TRIED); i++) {
		const struct dict_object *object = &dict->objects[i];

		transfer(od, (struct sdo_address){ object->index, 0, false });
		transfer(od, (struct sdo_address){ object->index, 1, false });
		transfer(od, (struct sdo_address){ object->index, i % 2, true });
	}
	must(!od_save(od, &saved, &len));
	must_work(od_restore(od, saved, len, &why), &why);
	free(saved);
	od_free(od);
	od_layout_free(layout);
}

void fuzz_check_network(const struct network *net)
{
	struct problem why;
	struct direct_link direct;

	reads_back(net);
	if (!net->slave_count || net->slave_count > SLAVES_MAX)
		return;
	must_work(direct_start(&direct, net, &why), &why);
	esc_destroy(direct.seg);
	for (u32 i = 0; i < net->device_count; i++)
		if (net->devices[i].firmware.model != FIRMWARE_NONE)
			serve(&net->devices[i]);
}

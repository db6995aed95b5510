// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Lists the devices of an ESI file, chooses the one that the user asked for, and has it read. */
#include <ctype.h>
#include <strings.h>
#include <sys/stat.h>

#include "read.h"
#include "util/array.h"

/**
 * esi_is_file() - tell an ESI file from a binary SII image
 * @path: the file
 *
 * Return: true if the file looks like XML, by its name or by its first bytes.
 */
bool esi_is_file(const char *path)
{
	static const char *const starts[] = { "<?xml", "<!--", "<!DOCTYPE", "<EtherCAT" };
	const char *dot = strrchr(path, '.');
	char head[16] = "";
	size_t used = 0, i;
	struct stat st;
	FILE *file;
	int c;

	if (dot && !strcasecmp(dot, ".xml"))
		return true;
	/* A pipe can be read only once. */
	file = !stat(path, &st) && S_ISREG(st.st_mode) ? fopen(path, "re") : NULL;
	if (!file)
		return false;
	for (i = 0; i < 256 && used < sizeof(head) - 1 && (c = fgetc(file)) != EOF; i++)
		if (c && c < 0x80 && !isspace(c))
			head[used++] = (char)c;
	fclose(file);
	for (i = 0; i < ARRAY_SIZE(starts); i++)
		if (!strncmp(head, starts[i], strlen(starts[i])))
			return true;
	return false;
}

/**
 * esi_forget() - free the parsed files that the calling thread has cached
 *
 * Each file is parsed once and kept until this call, as are the strings of esi_list().
 */
void esi_forget(void)
{
	xml_forget();
}

struct candidate {
	struct esi_item item;
	const xmlNode *root;
	const xmlNode *node;
};

struct candidates {
	struct candidate *all;
	u32 count;
};

static void add_devices(struct xml_reader *r, const xmlNode *root, struct candidates *list)
{
	const xmlNode *vendor = xml_child(root, "Vendor");
	struct candidate *all;

	xml_for_each(node, xml_child(xml_child(root, "Descriptions"), "Devices"), "Device") {
		const xmlNode *type = xml_child(node, "Type");

		if (!vendor || !type)
			xml_fail(r, type ? root : node, "%s is missing", type ? "Vendor" : "Type");
		all = r->err ? NULL : array_grow(list->all, list->count, sizeof(*all));
		if (!all) {
			xml_no_memory(r);
			return;
		}
		list->all = all;
		all[list->count++] = (struct candidate){
			.root = root,
			.node = node,
			.item.type = xml_text(type, "") ?: "",
			.item.name = xml_name(node) ?: "",
			.item.vendor = xml_needed(r, vendor, "Id", U32_MAX),
			.item.product = xml_number(r, type, "@ProductCode", U32_MAX, 0),
			.item.revision = xml_number(r, type, "@RevisionNo", U32_MAX, 0),
		};
	}
}

static void find_devices(struct xml_reader *r, const char *path, struct candidates *list)
{
	const xmlNode *root = xml_open(r, path);

	if (xml_is(root, "EtherCATInfo"))
		add_devices(r, root, list);
	xml_for_each(info, root, "EtherCATInfo")
		add_devices(r, info, list);
	if (root && !list->count)
		xml_fail(r, root, "this <%.60s> describes no EtherCAT device", root->name);
}

/**
 * esi_list() - list the devices of an ESI file, in the file's order
 * @path: the file
 * @items: receives the array, which the caller frees
 * @count: receives its length
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int esi_list(const char *path, struct esi_item **items, u32 *count, struct problem *why)
{
	struct xml_reader r = { .why = why };
	struct candidates list = {};
	u32 i;

	find_devices(&r, path, &list);
	*items = r.err ? NULL : calloc(list.count ?: 1, sizeof(**items));
	*count = *items ? list.count : 0;
	if (!*items)
		xml_no_memory(&r);
	for (i = 0; i < *count; i++)
		(*items)[i] = list.all[i].item;
	free(list.all);
	return r.err;
}

static bool matches(const struct esi_item *item, const struct esi_choice *choice)
{
	return (!choice->type || !strcasecmp(item->type, choice->type)) &&
	       (!choice->product || item->product == *choice->product) &&
	       (!choice->revision || item->revision == *choice->revision);
}

/* Keeps the devices that fit @choice. If there is none, it keeps all and returns false. */
static bool narrow(struct candidates *list, struct esi_choice choice)
{
	u32 kept = 0, i;

	if (!choice.type && !choice.product && !choice.revision)
		return true;
	for (i = 0; i < list->count; i++)
		if (matches(&list->all[i].item, &choice))
			list->all[kept++] = list->all[i];
	list->count = kept ?: list->count;
	return kept;
}

/* Devices that no option could tell apart count as one. */
static bool is_one(const struct candidates *list)
{
	const struct candidate *c, *first = list->all;

	for (c = first + 1; c < first + list->count; c++)
		if (c->item.product != first->item.product ||
		    c->item.revision != first->item.revision ||
		    strcasecmp(c->item.type, first->item.type) != 0)
			return false;
	return true;
}

static int offer(const struct candidates *list, const char *path, const char *cause,
		 struct problem *why)
{
	char text[720] = "";
	size_t used = 0;
	u32 i;

	for (i = 0; i < list->count && used + 140 < sizeof(text); i++)
		used += snprintf(text + used, sizeof(text) - used,
				 "%s type=%.40s,product=0x%08x,rev=0x%08x", i ? ";" : "",
				 list->all[i].item.type, list->all[i].item.product,
				 list->all[i].item.revision);
	if (i < list->count)
		snprintf(text + used, sizeof(text) - used,
			 "; and %u more, which 'escctl esi list' shows", list->count - i);
	return fail(why, -EINVAL, "%s: %s; choose from:%s", path, cause, text);
}

static int choose(struct candidates *list, const char *path, const struct esi_choice *choice,
		  struct problem *why)
{
	struct esi_choice type = { .type = choice->type }, rev = { .revision = choice->rev };
	bool product, revision;

	if (!narrow(list, type))
		return offer(list, path, "no device has that type", why);
	product = narrow(list, (struct esi_choice){ .product = choice->product });
	if (!narrow(list, rev))
		return offer(list, path, "no such device has that rev", why);
	/* If the choice is clear without them, product and revision only set the identity. */
	revision = narrow(list, (struct esi_choice){ .revision = choice->revision });
	if (!product && !choice->type && choice->rev)
		return offer(list, path, "no device has that product code", why);
	if (is_one(list))
		return 0;
	return offer(list, path, !product ? "no device has that product code" :
			       !revision ? "no such device has that revision" :
					   "the choice of device is ambiguous", why);
}

static void read_device(struct xml_reader *r, struct esi_device *dev,
			const struct candidate *chosen, const char *modules)
{
	struct esi esi = {
		.r = r, .root = chosen->root, .device = chosen->node, .dev = dev,
		.sii.vendor = chosen->item.vendor,
		.sii.product = chosen->item.product,
		.sii.revision = chosen->item.revision,
		.sii.order = chosen->item.type,
		.sii.name = chosen->item.name,
		.parts[0].node = chosen->node,
		.part_count = 1,
	};

	esi_fill_slots(&esi, modules);
	esi_read_sii(&esi);
	esi_read_dictionary(&esi);
	sii_free(&esi.sii);
}

/**
 * esi_load() - read one device from an ESI file
 * @dev: starts as all zeros; the caller frees what it holds, even after an error
 * @path: the file
 * @choice: which device, and which modules in its slots
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno. If @choice does not select one device, @why lists candidates.
 */
int esi_load(struct esi_device *dev, const char *path, const struct esi_choice *choice,
	     struct problem *why)
{
	struct xml_reader r = { .why = why };
	struct candidates list = {};

	find_devices(&r, path, &list);
	r.err = r.err ?: choose(&list, path, choice, why);
	if (!r.err && list.count)
		read_device(&r, dev, list.all, choice->modules);
	free(list.all);
	return r.err;
}

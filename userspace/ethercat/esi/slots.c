// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Decides which module goes into each slot of a modular device, from the user's option or the
 * file's defaults, and how far the slot shifts the module's indices.
 */
#include <strings.h>

#include "read.h"

/* A module as the user or a slot names it. */
struct wanted {
	const char *type;	/* or NULL */
	u32 ident;
	bool numeric;
};

u16 esi_index(struct esi *esi, const xmlNode *node, const struct esi_shift *shift)
{
	const xmlNode *element = xml_child(node, "Index");
	u32 index = xml_needed(esi->r, node, "Index", U16_MAX);

	if (xml_flag(esi->r, element, "@DependOnSlot", false))
		index += shift->slot;
	if (xml_flag(esi->r, element, "@DependOnSlotGroup", false))
		index += shift->group;
	if (index > U16_MAX)
		xml_fail(esi->r, element, "in its slot the index is 0x%x, which is past 0xffff",
			 index);
	return index;
}

static u32 ident_of(struct esi *esi, const xmlNode *module)
{
	return xml_number(esi->r, xml_child(module, "Type"), "@ModuleIdent", U32_MAX, 0);
}

static const xmlNode *search_file(struct esi *esi, const xmlNode *root, const struct wanted *w)
{
	root = xml_child(root, "Descriptions") ?: root;
	xml_for_each(module, xml_child(root, "Modules"), "Module")
		if ((w->type && !strcasecmp(xml_text(module, "Type") ?: "", w->type)) ||
		    (w->numeric && ident_of(esi, module) == w->ident))
			return module;
	return NULL;
}

/* A referenced file that cannot be read is to blame only if no other has the module. */
static const xmlNode *find_module(struct esi *esi, const xmlNode *slot, const struct wanted *w)
{
	const xmlNode *module = search_file(esi, esi->root, w);
	struct problem cause;
	int err = 0;

	xml_for_each(link, esi->root, "InfoReference") {
		struct xml_reader attempt = { .why = &cause };

		module = module ?: search_file(esi, xml_follow(&attempt, link), w);
		err = attempt.err ?: err;
	}
	if (!module && err && !esi->r->err)
		esi->r->err = fail(esi->r->why, err, "%s", cause.text);
	else if (!module && w->type)
		xml_fail(esi->r, slot, "modules: the file has no module '%.60s'", w->type);
	else if (!module)
		xml_fail(esi->r, slot, "the slot's default module, 0x%08x, is not in the file",
			 w->ident);
	return module;
}

static bool accepts(struct esi *esi, const xmlNode *slot, const xmlNode *module)
{
	const char *class = xml_text(xml_child(module, "Type"), "@ModuleClass");

	xml_for_each(ident, slot, "ModuleIdent")
		if (xml_number(esi->r, ident, "", U32_MAX, 0) == ident_of(esi, module))
			return true;
	xml_for_each(each, slot, "ModuleClass")
		if (class && !strcasecmp(xml_text(each, "Class") ?: "", class))
			return true;
	return !xml_child(slot, "ModuleIdent") && !xml_child(slot, "ModuleClass");
}

static u32 step(struct esi *esi, const xmlNode *slot, const char *what)
{
	return xml_number(esi->r, slot, what, U16_MAX,
			  xml_number(esi->r, slot->parent, what, U16_MAX, 0));
}

static void plug(struct esi *esi, const xmlNode *slot, const xmlNode *module)
{
	u32 group = xml_number(esi->r, slot, "@SlotGroup", U8_MAX, 0), n = esi->part_count - 1;

	if (n == ESI_SLOTS_MAX) {
		if (module)
			xml_fail(esi->r, slot, "a device has at most %u modules", ESI_SLOTS_MAX);
		return;
	}
	esi->parts[esi->part_count++] = (struct esi_part){
		.node = module,
		.ident = ident_of(esi, module),
		.pdos.slot = n * step(esi, slot, "@SlotPdoIncrement"),
		.pdos.group = group * step(esi, slot, "@SlotGroupPdoIncrement"),
		.objects.slot = n * step(esi, slot, "@SlotIndexIncrement"),
		.objects.group = group * step(esi, slot, "@SlotGroupIndexIncrement"),
	};
}

static void plug_default(struct esi *esi, const xmlNode *slot)
{
	u32 count = xml_number(esi->r, slot, "@MinInstances", U16_MAX, 1) ?: 1;
	struct wanted w = { .numeric = true };
	const xmlNode *module = NULL;

	xml_for_each(ident, slot, "ModuleIdent") {
		if (module || !xml_flag(esi->r, ident, "@Default", false))
			continue;
		w.ident = xml_needed(esi->r, ident, "", U32_MAX);
		module = find_module(esi, ident, &w);
	}
	while (count-- && !esi->r->err)
		plug(esi, slot, module);
}

/* Takes from @list, whose words are joined by '+', those that go into @slot. */
static void plug_chosen(struct esi *esi, const xmlNode *slot, const char **list)
{
	u32 room = xml_number(esi->r, slot, "@MaxInstances", U16_MAX, 1) ?: 1, used;
	bool optional = !xml_number(esi->r, slot, "@MinInstances", U16_MAX, 0);
	const xmlNode *module;
	struct problem ignored;
	char word[256];
	struct wanted w = { .type = word };

	for (used = 0; used < room && **list && !esi->r->err; used++) {
		size_t len = strcspn(*list, "+"), end = len;

		while (end && (*list)[end - 1] == ' ')
			end--;
		snprintf(word, sizeof(word), "%.*s", (int)end, *list);
		w.numeric = !parse_u32(word, 0, U32_MAX, &w.ident, &ignored);
		module = strcasecmp(word, "none") ? find_module(esi, slot, &w) : NULL;
		if (module && !accepts(esi, slot, module)) {
			if (!used && !optional)
				xml_fail(esi->r, slot, "modules: this slot does not take '%s'",
					 word);
			break;
		}
		plug(esi, slot, module);
		*list += len + strspn(*list + len, "+ ");
	}
	if (!used)
		plug(esi, slot, NULL);
}

void esi_fill_slots(struct esi *esi, const char *modules)
{
	const xmlNode *slots = xml_child(esi->device, "Slots");

	modules = modules ?: "";
	xml_for_each(slot, slots, "Slot") {
		if (esi->r->err)
			return;
		if (*modules)
			plug_chosen(esi, slot, &modules);
		else
			plug_default(esi, slot);
	}
	if (*modules)
		xml_fail(esi->r, slots ?: esi->device, "modules: no slot is left for '%.60s'",
			 modules);
	while (!esi->parts[esi->part_count - 1].node)
		esi->part_count--;
}

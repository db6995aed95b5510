// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Lists the application layer's requests, and serves those that only touch the dictionary. */
#include "app.h"

/* For one answer, which is one packet. */
#define ENTRIES_MAX	256

void app_entry_json(const struct od_ref *ref, bool value, struct json_object *to)
{
	js_uint(to, "index", ref->object->index);
	js_uint(to, "subindex", ref->entry->subindex);
	js_uint(to, "type_code", ref->entry->type);
	js_uint(to, "bits", ref->entry->bits);
	js_uint(to, "access", ref->entry->access);
	js_string(to, "name", ref->entry->name);
	if (value)
		js_hex(to, "data", ref->value, od_bytes(ref->entry));
}

/* The objects from the index "from" on. While there are more, "next" says where. */
static int request_objects(struct t22_node *node, struct request *request, struct problem *why)
{
	struct json_object *list = js_array(request->reply, "objects"), *item, *entries;
	u64 from = js_get_uint(request->args, "from");
	u32 count = 0;

	for_each_object(od_dictionary(node->app->od), object) {
		if (object->index < from)
			continue;
		count += object->count;
		if (count > ENTRIES_MAX) {
			js_uint(request->reply, "next", object->index);
			break;
		}
		item = js_object(list, NULL);
		js_uint(item, "index", object->index);
		js_string(item, "name", object->name);
		entries = js_array(item, "entries");
		for_each_entry(object, entry)
			app_entry_json(&(struct od_ref){ object, entry, NULL }, false,
				       js_object(entries, NULL));
	}
	return 0;
}

static int request_get(struct t22_node *node, struct request *request, struct problem *why)
{
	struct od_ref ref;
	int err = app_find(node->app->od, js_get_string(request->args, "object"), &ref, why);

	if (!err)
		app_entry_json(&ref, true, request->reply);
	return err;
}

/* As the device's own application would: with no regard to rights or limits. */
static int request_set(struct t22_node *node, struct request *request, struct problem *why)
{
	struct od_ref ref;
	u32 len, size;
	u8 *data;
	int err;

	err = app_find(node->app->od, js_get_string(request->args, "object"), &ref, why) ?:
	      js_need_hex(request->args, "data", &data, &len, why);
	if (err)
		return err;
	size = od_bytes(ref.entry);
	if (ref.object->index < OD_VENDOR && ref.object->index != APP_VENDOR_STATUS) {
		err = fail(why, -EPERM, "0x%04x is a communication object: use download",
			   ref.object->index);
	} else if (len > size || (len < size && !app_is_string(ref.entry->type))) {
		err = fail(why, -EINVAL, "0x%04x:%02x has %u octets, not %u", ref.object->index,
			   ref.entry->subindex, size, len);
	} else {
		memset(mempcpy(ref.value, data, len), 0, size - len);
		node->app->changed = true;
	}
	free(data);
	return err;
}

const struct t22_command app_commands[] = {
	{ "states", app_request_states },
	{ "manage", app_request_manage },
	{ "upload", app_request_upload },
	{ "download", app_request_download },
	{ "objects", request_objects },
	{ "get", request_get },
	{ "set", request_set },
	{ "data", app_request_data },
	{ "emergency", app_request_emergency },
	{}
};

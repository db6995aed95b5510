// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl upload, download and sdos: read, write and list objects as an SDO client. */
#include <stdio.h>

#include "t22ctl.h"
#include "type22/app/pdu.h"

#define COMMUNICATION_FIRST	0x1000
#define COMMUNICATION_END	0x2000
/* Ranges of parameters and of mappings take turns from here. */
#define PDO_FIRST		0x1400
#define PDO_RANGE		0x200

struct target {
	u16 index;
	u8 subindex;
	struct type type;
	bool typed;
};

int t22ctl_get(const struct cli_args *args, const char *object, struct json_object **entry,
	       struct problem *why)
{
	struct json_object *request = js_new();

	js_string(request, "object", object);
	return t22ctl_ask(args, "get", request, entry, why);
}

struct type t22ctl_type_of(struct json_object *entry)
{
	return object_type(js_get_uint(entry, "type_code"), js_get_uint(entry, "bits"));
}

/*
 * No service tells an object's type. Another device's communication objects are like
 * this one's, and its PDOs like the first of their kind.
 */
static int find_type(const struct cli_args *args, struct target *target, struct problem *why)
{
	bool remote = args->options[OPT_ADDRESS] || args->options[OPT_PEER];
	u32 index = target->index, subindex = target->subindex;
	struct json_object *entry;
	char text[16];
	int err;

	if (remote && (index < COMMUNICATION_FIRST || index >= COMMUNICATION_END))
		return 0;
	if (remote && index >= PDO_FIRST) {
		subindex = index & PDO_RANGE ? !!subindex : subindex;
		index &= ~(PDO_RANGE - 1);
	}
	snprintf(text, sizeof(text), "0x%04x:%02x", index, subindex);
	err = t22ctl_get(args, text, &entry, why);
	if (err)
		return err == -ENOENT ? 0 : err;
	target->type = t22ctl_type_of(entry);
	target->typed = true;
	json_object_put(entry);
	return 0;
}

static int read_target(const struct cli_args *args, bool has_subindex, struct target *target,
		       struct problem *why)
{
	int err;

	*target = (struct target){ .typed = args->options[OPT_TYPE] };
	err = object_parse_numbers(args->operands[0], has_subindex ? args->operands[1] : NULL,
				   &target->index, &target->subindex, why) ?:
	      object_type_option(args, OPT_TYPE, &target->type, why);
	return err || target->typed ? err : find_type(args, target, why);
}

static struct json_object *request_for(const struct target *target)
{
	struct json_object *request = js_new();

	js_uint(request, "index", target->index);
	js_uint(request, "subindex", target->subindex);
	return request;
}

static void convert(const struct type *type, u8 *value, u32 len, bool to_wire)
{
	if (type->kind == TYPE_BOOL || type->kind == TYPE_REAL)
		t22_value_convert(type->kind == TYPE_BOOL ? SOFTESC_BOOL : SOFTESC_FLOAT, value,
				  len, to_wire);
}

/* Opens a JSON object. */
static void print_transfer(const struct target *target, struct json_object *reply)
{
	out_object(NULL);
	out_json_uint("index", target->index);
	out_json_uint("subindex", target->subindex);
	out_json_uint("segments", js_get_uint(reply, "segments"));
}

int cmd_upload(const struct cli_args *args, struct problem *why)
{
	struct json_object *reply;
	struct target target;
	u8 *value = NULL;
	u32 len;
	int err;

	err = read_target(args, args->count == 2, &target, why) ?:
	      t22ctl_ask(args, "upload", request_for(&target), &reply, why);
	if (err)
		return err;
	err = js_need_hex(reply, "data", &value, &len, why) ?:
	      object_check_size(&target.type, target.index, target.subindex, len, why);
	if (!err) {
		convert(&target.type, value, len, false);
		print_transfer(&target, reply);
		type_print(&target.type, value, len);
		out_text("\n");
		out_close();
	}
	free(value);
	json_object_put(reply);
	return err;
}

int cmd_download(const struct cli_args *args, struct problem *why)
{
	struct json_object *request, *reply;
	struct target target;
	u8 *value = NULL;
	u32 len = 0;
	int err = read_target(args, args->count == 3, &target, why);

	if (err)
		return err;
	if (!target.typed && (args->options[OPT_ADDRESS] || args->options[OPT_PEER]))
		return fail_usage(why, "the type of another device's object must be given with -t");
	/* With no such object here, it is the transfer that says so. */
	if (target.typed &&
	    type_parse(&target.type, args->operands[args->count - 1], &value, &len, why))
		return fail_at(why, CLI_USAGE, "value");
	convert(&target.type, value, len, true);
	request = request_for(&target);
	js_hex(request, "data", value, len);
	free(value);
	err = t22ctl_ask(args, "download", request, &reply, why);
	if (err)
		return err;
	print_transfer(&target, reply);
	out_close();
	json_object_put(reply);
	return 0;
}

static int add_object(struct dictionary *dict, struct json_object *from, struct problem *why)
{
	struct dict_object *object = dict_add(dict, js_get_uint(from, "index"), DICT_VAR, 0,
					      js_get_string(from, "name"));
	struct json_object *item;

	js_for_each(item, js_get(from, "entries")) {
		struct dict_entry entry = {
			.name = (char *)js_get_string(item, "name"),
			.bits = js_get_uint(item, "bits"),
			.type = js_get_uint(item, "type_code"),
			.access = js_get_uint(item, "access"),
			.subindex = js_get_uint(item, "subindex"),
		};

		if (!object || !dict_add_entry(object, &entry))
			return fail_memory(why);
	}
	return 0;
}

int cmd_sdos(const struct cli_args *args, struct problem *why)
{
	struct json_object *request, *reply, *item;
	struct dictionary dict = {};
	u64 from = 0;
	int err;

	do {
		request = js_new();
		js_uint(request, "from", from);
		err = t22ctl_ask(args, "objects", request, &reply, why);
		if (err)
			break;
		js_for_each(item, js_get(reply, "objects"))
			err = err ?: add_object(&dict, item, why);
		from = js_get_uint(reply, "next");
		json_object_put(reply);
	} while (from && !err);
	if (!err) {
		out_object(NULL);
		object_print_all(&dict, !args->options[OPT_QUIET]);
		out_close();
	}
	dict_free(&dict);
	return err;
}

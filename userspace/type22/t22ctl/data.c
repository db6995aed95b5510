// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl data: reads and writes objects and process data as the device's own application. */
#include "t22ctl.h"

static int print_entry(struct json_object *entry, const struct type *type, bool named,
		       struct problem *why)
{
	u32 index = js_get_uint(entry, "index"), subindex = js_get_uint(entry, "subindex"), len;
	u8 *value = NULL;
	int err;

	err = js_need_hex(entry, "data", &value, &len, why) ?:
	      object_check_size(type, index, subindex, len, why);
	if (!err) {
		out_object(NULL);
		out_json_uint("index", index);
		out_json_uint("subindex", subindex);
		if (named)
			out_text("  0x%04x:%02x", index, subindex);
		out_string("name", named ? " \"" : NULL, js_get_string(entry, "name"));
		if (named)
			out_text("\" ");
		type_print(type, value, len);
		out_text("\n");
		out_close();
	}
	free(value);
	return err;
}

static int print_pdo(struct json_object *pdo, struct problem *why)
{
	const char *data = js_get_string(pdo, "data");
	struct json_object *entry;
	struct type type;
	int err = 0;

	out_object(NULL);
	out_string("direction", "", js_get_string(pdo, "direction"));
	out_uint("index", " 0x%04llx", js_get_uint(pdo, "index"));
	out_string("name", " \"", js_get_string(pdo, "name"));
	out_text("\"");
	t22ctl_print_route(pdo);
	if (js_get(pdo, "address"))
		out_uint("address", "  address %llu", js_get_uint(pdo, "address"));
	out_string("type", "  ", js_get_string(pdo, "type"));
	out_string("condition", "  ", js_get_string(pdo, "condition"));
	out_json_bool("valid", js_get_bool(pdo, "valid"));
	if (js_get(pdo, "received"))
		out_json_uint("received", js_get_uint(pdo, "received"));
	out_string("data", *data ? "  " : NULL, data);
	out_text("\n");
	out_array("objects");
	js_for_each(entry, js_get(pdo, "objects")) {
		type = t22ctl_type_of(entry);
		err = err ?: print_entry(entry, &type, true, why);
	}
	out_close();
	out_close();
	return err;
}

static int cmd_data_show(const struct cli_args *args, struct problem *why)
{
	struct json_object *reply, *pdo;
	int err = t22ctl_ask(args, "data", NULL, &reply, why);

	if (err)
		return err;
	out_array(NULL);
	js_for_each(pdo, js_get(reply, "pdos"))
		err = err ?: print_pdo(pdo, why);
	if (!err)
		out_close();
	json_object_put(reply);
	return err;
}

static int get_entry(const struct cli_args *args, struct json_object **entry, struct type *type,
		     struct problem *why)
{
	int err = object_type_option(args, OPT_TYPE, type, why) ?:
		  t22ctl_get(args, args->operands[0], entry, why);

	if (!err && !args->options[OPT_TYPE])
		*type = t22ctl_type_of(*entry);
	return err;
}

static int cmd_data_get(const struct cli_args *args, struct problem *why)
{
	struct json_object *entry;
	struct type type;
	int err = get_entry(args, &entry, &type, why);

	if (err)
		return err;
	err = print_entry(entry, &type, false, why);
	json_object_put(entry);
	return err;
}

/* Consumes @request. */
static int tell(const struct cli_args *args, const char *command, struct json_object *request,
		const struct type *type, const char *text, struct problem *why)
{
	struct json_object *reply;
	u8 *value;
	u32 len;
	int err;

	if (type_parse(type, text, &value, &len, why)) {
		json_object_put(request);
		return fail_at(why, CLI_USAGE, "value");
	}
	js_hex(request, "data", value, len);
	free(value);
	err = t22ctl_ask(args, command, request, &reply, why);
	if (!err)
		json_object_put(reply);
	return err;
}

static int cmd_data_set(const struct cli_args *args, struct problem *why)
{
	struct json_object *entry, *request;
	struct type type;
	int err = get_entry(args, &entry, &type, why);

	if (err)
		return err;
	json_object_put(entry);
	request = js_new();
	js_string(request, "object", args->operands[0]);
	return tell(args, "set", request, &type, args->operands[1], why);
}

static int cmd_data_emergency(const struct cli_args *args, struct problem *why)
{
	const struct type hex = { TYPE_RAW, 0 };
	struct json_object *request;
	u32 code;

	if (parse_u32(args->operands[0], 0, U16_MAX, &code, why))
		return fail_at(why, CLI_USAGE, "code");
	request = js_new();
	js_uint(request, "code", code);
	return tell(args, "emergency", request, &hex, args->count > 1 ? args->operands[1] : "",
		    why);
}

#define OBJECT_HELP								\
	"An OBJECT is an index, as in 0x6000 or 0x6000:01, or a name.\n"	\
	"Its type is the one in the device file, unless -t gives another.\n"

const struct cli_command data_verbs[] = {
	{ .name = "show", .summary = "show each PDO, its objects, and whether it is valid",
	  .run = cmd_data_show, .options = OPT(NAME), .implied = true },
	{ .name = "get", .operands = "OBJECT", .summary = "show an object's value",
	  .details = OBJECT_HELP, .run = cmd_data_get, .options = OPT(NAME) | OPT(TYPE),
	  .min = 1, .max = 1 },
	{ .name = "set", .operands = "OBJECT VALUE",
	  .summary = "change it as the application would, even an input",
	  .details = OBJECT_HELP, .run = cmd_data_set, .options = OPT(NAME) | OPT(TYPE),
	  .min = 2, .max = 2 },
	{ .name = "emergency", .operands = "CODE [HEX]",
	  .summary = "raise an emergency; code 0 ends them",
	  .run = cmd_data_emergency, .options = OPT(NAME), .min = 1, .max = 2 },
	{}
};

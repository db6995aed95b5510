// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t8ctl data, send and receive: read and write process data, and exchange messages. */
#include <unistd.h>

#include "cli/object.h"
#include "t8ctl.h"

#define POLL_US		10000

static void print_data(struct json_object *slave)
{
	t8ctl_print_slave(slave);
	if (*js_get_string(slave, "outputs"))
		out_string(NULL, "  outputs ", js_get_string(slave, "outputs"));
	if (*js_get_string(slave, "inputs"))
		out_string(NULL, "  inputs ", js_get_string(slave, "inputs"));
	out_text("%s\n", js_get(slave, "valid") && !js_get_bool(slave, "valid") ?
			 "  (not cycling)" : "");
}

static int cmd_data_show(const struct cli_args *args, struct problem *why)
{
	return t8ctl_list(args, "data", NULL, "data", print_data, why);
}

struct values {
	const char *outputs;
	const char *inputs;
};

static int keep_hex(const char *text, void *field, struct problem *why)
{
	u8 *bytes = NULL;
	u32 len;
	int err = parse_hex(text, &bytes, &len, why);

	free(bytes);
	*(const char **)field = text;
	return err;
}

static int cmd_data_set(const struct cli_args *args, struct problem *why)
{
	static const struct ini_key keywords[] = {
		{ INI_KEY("outputs", OTHER, struct values, outputs), .parse = keep_hex },
		{ INI_KEY("inputs", OTHER, struct values, inputs), .parse = keep_hex },
		{}
	};
	struct json_object *request;
	struct values values = {};
	int err = t8ctl_read_keywords(args, "data", keywords, &values, why);

	if (err)
		return err;
	request = js_new();
	js_string(request, "outputs", values.outputs);
	js_string(request, "inputs", values.inputs);
	return t8ctl_ask(args, "set", request, NULL, why);
}

const struct cli_command data_verbs[] = {
	{ .name = "show", .summary = "show outputs and inputs",
	  .run = cmd_data_show, .options = SELECTORS | OPT(SLAVE), .implied = true },
	{ .name = "set", .operands = "[outputs HEX] [inputs HEX]",
	  .summary = "set outputs as the master, inputs as a slave of this host",
	  .run = cmd_data_set, .options = SELECTORS, .min = 2, .max = 4 },
	{}
};

int cmd_send(const struct cli_args *args, struct problem *why)
{
	struct json_object *request, *reply;
	struct type type = { TYPE_RAW };
	u8 *message;
	u32 len;
	int err = object_type_option(args, OPT_TYPE, &type, why);

	if (err)
		return err;
	if (type_parse(&type, args->operands[0], &message, &len, why))
		return fail_at(why, CLI_USAGE, "message");
	request = js_new();
	js_hex(request, "data", message, len);
	free(message);
	err = t8ctl_ask(args, "send", request, &reply, why);
	if (err)
		return err;
	js_uint(reply, "length", len);
	daemon_print_json(NULL, reply);
	out_text("%u octets, confirmed\n", len);
	json_object_put(reply);
	return 0;
}

/* It has left the ring, so one that is not of the type is printed as octets. */
static void print_message(struct json_object *item, const struct type *type)
{
	const struct type raw = { TYPE_RAW, 0 };
	struct problem ignored;
	u8 *message;
	u32 len;

	if (js_need_hex(item, "data", &message, &len, &ignored))
		return;
	out_object(NULL);
	t8ctl_print_slave(item);
	out_text("  ");
	daemon_print_json("position", js_get(item, "position"));
	daemon_print_json("tag", js_get(item, "tag"));
	type_print(type->size && type->size != len ? &raw : type, message, len);
	out_text("\n");
	out_close();
	free(message);
}

int cmd_receive(const struct cli_args *args, struct problem *why)
{
	struct json_object *reply = NULL, *item;
	u64 timeout_ns = 0, waited_ns = 0;
	struct type type = { TYPE_RAW };
	int err;

	err = object_type_option(args, OPT_TYPE, &type, why) ?:
	      cli_duration(args, OPT_TIMEOUT, 3600 * NSEC_PER_SEC, &timeout_ns, why) ?:
	      t8ctl_ask(args, "receive", NULL, &reply, why);
	while (!err && timeout_ns && !js_length(js_get(reply, "messages"))) {
		json_object_put(reply);
		if (waited_ns >= timeout_ns)
			return fail(why, -ETIMEDOUT, "no message has come");
		usleep(POLL_US);
		waited_ns += POLL_US * NSEC_PER_USEC;
		err = t8ctl_ask(args, "receive", NULL, &reply, why);
	}
	if (err)
		return err;
	out_array(NULL);
	js_for_each(item, js_get(reply, "messages"))
		print_message(item, &type);
	out_close();
	json_object_put(reply);
	return 0;
}

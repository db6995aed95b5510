// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl states: shows or changes the application states of this device and of others. */
#include "t22ctl.h"
#include "type22/app/pdu.h"

#define DIAGNOSIS	0x1012
#define DIAGNOSIS_STATE	1

/* A state, or the command that leads to it. */
static const struct word goals[] = {
	{ "operational", T22_MANAGE_START },
	{ "pre-operational", T22_MANAGE_PRE_OPERATIONAL },
	{ "stopped", T22_MANAGE_STOP },
	{ "reset-node", T22_MANAGE_RESET_NODE },
	{ "reset-communication", T22_MANAGE_RESET_COMMUNICATION },
	{ "start", T22_MANAGE_START },
	{ "stop", T22_MANAGE_STOP },
	{ "op", T22_MANAGE_START },
	{ "preop", T22_MANAGE_PRE_OPERATIONAL },
	{}
};

static int manage(const struct cli_args *args, struct problem *why)
{
	struct json_object *request, *reply;
	u32 command;
	int err;

	if (parse_word(args->operands[0], goals, &command, why))
		return CLI_USAGE;
	request = js_new();
	js_string(request, "action", word_name(t22_management_names, command));
	err = t22ctl_ask(args, "manage", request, &reply, why);
	if (!err)
		json_object_put(reply);
	return err;
}

void t22ctl_print_route(struct json_object *from)
{
	if (js_get(from, "pid"))
		out_uint("pid", "  pid 0x%06llx", js_get_uint(from, "pid"));
	if (js_get(from, "rtfn_pid"))
		out_uint("rtfn_pid", "  rtfn-pid 0x%06llx", js_get_uint(from, "rtfn_pid"));
	if (js_get(from, "peer"))
		out_string("peer", "  peer ", js_get_string(from, "peer"));
}

static void print_device(struct json_object *device)
{
	out_object(NULL);
	if (js_get(device, "address"))
		out_uint("address", "%3llu", js_get_uint(device, "address"));
	else
		out_text("  -");
	out_string("state", "  ", js_get_string(device, "state"));
	out_json_bool("self", js_get_bool(device, "self"));
	if (js_get_bool(device, "self"))
		out_text("  (this device)");
	t22ctl_print_route(device);
	out_text("\n");
	out_close();
}

/* For a device whose heartbeat this one does not watch. A stopped one cannot answer. */
static int ask_device(const struct cli_args *args, struct json_object *list, struct problem *why)
{
	struct json_object *request = js_new(), *reply, *device;
	u32 len, address;
	u8 *state;
	int err;

	js_uint(request, "index", DIAGNOSIS);
	js_uint(request, "subindex", DIAGNOSIS_STATE);
	err = t22ctl_ask(args, "upload", request, &reply, why);
	if (err)
		return err;
	err = js_need_hex(reply, "data", &state, &len, why);
	json_object_put(reply);
	if (err)
		return err;
	device = js_object(list, NULL);
	if (args->options[OPT_ADDRESS] &&
	    !parse_u32(args->options[OPT_ADDRESS], 1, T22_ADDRESS_MAX, &address, why))
		js_uint(device, "address", address);
	js_string(device, "peer", args->options[OPT_PEER]);
	js_string(device, "state",
		  (len == 1 ? word_name(t22_heartbeat_names, *state) : NULL) ?: "unknown");
	free(state);
	return 0;
}

int cmd_states(const struct cli_args *args, struct problem *why)
{
	struct json_object *reply, *list, *device;
	int err;

	if (args->count)
		return manage(args, why);
	err = t22ctl_ask(args, "states", NULL, &reply, why);
	if (err)
		return err;
	list = js_get(reply, "devices");
	if (list && !js_length(list))
		err = ask_device(args, list, why);
	if (!err) {
		out_array(NULL);
		js_for_each(device, list)
			print_device(device);
		out_close();
	}
	json_object_put(reply);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl scan: lists the devices of a line or of an RTFN network. */
#include "t22ctl.h"

#define RTFN_WAIT_NS	(500 * NSEC_PER_MSEC)
#define WAIT_MAX_NS	(10 * NSEC_PER_SEC)

static void print_device(struct json_object *device, bool rtfn)
{
	if (rtfn) {
		const char *ip = js_get_string(device, "ip");

		out_string(NULL, "", ip);
		out_text("%*s", 15 - (int)strnlen(ip, 15), "");
	} else {
		out_text("%8llu  %7llu", js_get_uint(device, "position"),
			 js_get_uint(device, "address"));
	}
	out_string(NULL, "  ", js_get_string(device, "mac"));
	out_text("  0x%08llx  0x%08llx", js_get_uint(device, "vendor_id"),
		 js_get_uint(device, "product_code"));
	out_string(NULL, "  ", js_get_string(device, "name"));
	out_text("\n");
}

static void print_devices(struct json_object *devices, bool rtfn, bool verbose)
{
	struct json_object *device;

	if (out_is_json() || verbose) {
		daemon_print(NULL, devices);
		return;
	}
	if (js_length(devices))
		out_text("%-15s  %-17s  %-10s  %-10s  NAME\n", rtfn ? "IP" : "POSITION  ADDRESS",
			 "MAC", "VENDOR", "PRODUCT");
	js_for_each(device, devices)
		print_device(device, rtfn);
}

int cmd_scan(const struct cli_args *args, struct problem *why)
{
	struct json_object *request, *reply;
	bool rtfn = args->options[OPT_RTFN];
	u64 wait_ns = RTFN_WAIT_NS;
	int err;

	if (args->options[OPT_TIMEOUT] && !rtfn)
		return fail_usage(why, "--timeout is for --rtfn: the root already knows its line");
	err = cli_duration(args, OPT_TIMEOUT, WAIT_MAX_NS, &wait_ns, why);
	if (err)
		return err;
	request = js_new();
	js_uint(request, "timeout_ms", max_t(u64, DIV_ROUND_UP(wait_ns, NSEC_PER_MSEC), 1));
	err = t22ctl_ask(args, rtfn ? "scan-rtfn" : "scan", request, &reply, why);
	if (err)
		return err;
	print_devices(js_get(reply, "devices"), rtfn, args->options[OPT_VERBOSE]);
	if (js_get(reply, "problem"))
		cli_warn("%s", js_get_string(reply, "problem"));
	json_object_put(reply);
	return 0;
}

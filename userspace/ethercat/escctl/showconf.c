// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl showconf` prints a running segment as a network file. up and clone use its printer. */
#include "clone.h"
#include "firmware.h"

static void print_item(const struct setting *item, void *unused)
{
	if (item->type == SETTING_NUMBER)
		out_json_uint(item->key, item->number);
	else if (item->type == SETTING_SWITCH)
		out_json_bool(item->key, item->number);
	else
		out_string(item->key, NULL, item->text);
}

int print_network_keys(const struct network *net, struct problem *why)
{
	struct device_options opts;
	int err;
	u32 i;

	out_object("segment");
	out_json_uint("format", NETWORK_FORMAT);
	for (i = 0; i < NETWORK_KEYS; i++)
		if (net->settings[i] && network_is_switch(i))
			out_json_bool(network_keys[i], true);
		else if (net->settings[i])
			out_string(network_keys[i], NULL, net->settings[i]);
	out_close();
	out_array("slaves");
	for (i = 0; i < net->device_count; i++) {
		err = device_to_options(&net->devices[i], &opts, why);
		if (err)
			return err;
		out_object(NULL);
		options_for_each(&opts, print_item, NULL);
		out_close();
		options_free(&opts);
	}
	out_close();
	return 0;
}

int print_network(const struct network *net, struct problem *why)
{
	int err;

	if (!out_is_json())
		return network_write(net, stdout, why);
	out_object(NULL);
	err = print_network_keys(net, why);
	if (!err)
		out_close();
	return err;
}

/* The description that the firmware gave last, which a whole run shares. */
struct described {
	struct device_desc dev;
	struct control_slave source;
};

/* Adds what only the firmware knows. */
static int add_firmware(struct device_desc *dev, const struct selection *sel,
			const struct slave *slave, struct described *last, struct problem *why)
{
	struct control_slave source = sel->links.slaves[slave->position];
	const struct device_overrides *overrides = &last->dev.overrides;
	int err = 0;
	u32 i;

	if (!source.link && slave->resident)
		cli_warn("slave %u: a program took it over, and its objects are unknown",
			 slave->position);
	if (!source.link)
		return 0;
	if (source.link != last->source.link || source.first != last->source.first) {
		device_free(&last->dev);
		err = control_describe(source.link, slave->position, &last->dev, why);
		last->source = source;
	}
	for (i = 0; i < overrides->object_count && !err; i++)
		err = overrides_add_object(&dev->overrides, &overrides->objects[i], why);
	return err ?: firmware_copy(&dev->firmware, &last->dev.firmware, why);
}

static int read_device(struct network *net, const struct selection *sel,
		       const struct slave *slave, struct described *last, struct problem *why)
{
	bool in_line = !slave->position ||
		       (slave->parent == slave->position - 1 && slave->parent_port == 1);
	struct device_desc dev = {
		.profile = slave->profile,
		.count = 1,
		.delay_ns = slave->delay_ns,
		.parent = in_line ? 0 : slave->parent,
		.parent_port = in_line ? 0 : slave->parent_port,
	};
	u8 *eeprom;
	int err;

	err = slave_eeprom(sel, slave, &eeprom, why);
	if (err)
		return err;
	err = device_set_sii(&dev, eeprom, slave->sii_size, why) ?:
	      overrides_copy(&dev.overrides, &slave->overrides, why) ?:
	      about_slave(slave, add_firmware(&dev, sel, slave, last, why), why);
	free(eeprom);
	if (!err && slave->name) {
		dev.name = strdup(slave->name);
		err = dev.name ? 0 : fail_memory(why);
	}
	if (err) {
		device_free(&dev);
		return err;
	}
	return network_add(net, &dev, why);
}

static int read_settings(struct network *net, struct softesc *seg, struct problem *why)
{
	const struct softesc_info *info;
	int err = from_library(softesc_info(seg, &info), why);
	char automatic[32];

	if (err)
		return err;
	/* A name that was not chosen must not get in the way of a second copy. */
	snprintf(automatic, sizeof(automatic), "softesc%u", info->id);
	if (strcmp(info->name, automatic) != 0)
		err = network_set(net, NETWORK_NAME, info->name, why);
	if (!err && (info->flags & SOFTESC_BUSY_POLL))
		err = network_set(net, NETWORK_BUSY_POLL, "yes", why);
	if (!err && (info->flags & SOFTESC_EXCLUSIVE))
		err = network_set(net, NETWORK_EXCLUSIVE, "yes", why);
	if (!err && info->port1)
		err = network_set(net, info->port1->veth ? NETWORK_VETH1 : NETWORK_PORT1,
				  info->port1->veth ?: info->port1->name, why);
	return err ?:
	       network_set(net, info->port0->veth ? NETWORK_VETH : NETWORK_PORT0,
			   info->port0->veth ?: info->port0->name, why) ?:
	       network_set(net, NETWORK_HOOK, softesc_hook_name(info->hook), why);
}

int cmd_showconf(const struct cli_args *args, struct problem *why)
{
	struct selection sel = {};
	struct described last = {};
	struct network net = {};
	int err;
	u32 i;

	err = open_segment(args, args->count ? args->operands[0] : NULL, &sel.seg, why) ?:
	      read_settings(&net, sel.seg, why) ?:
	      selection_load(&sel, why) ?:
	      check_firmware(&sel, why) ?:
	      selection_connect(&sel, why);
	for (i = 0; i < sel.links.count && !err; i++)
		if (sel.links.all[i].state_folder)
			err = network_set(&net, NETWORK_STATE, sel.links.all[i].state_folder, why);
	for_each_chosen(&sel, slave)
		err = err ?: read_device(&net, &sel, slave, &last, why);
	err = err ?: print_network(&net, why);
	device_free(&last.dev);
	network_free(&net);
	selection_free(&sel);
	return err;
}

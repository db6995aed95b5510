// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl slaves` lists the slaves, and `escctl states` shows or requests their AL states. */
#include <stdio.h>

#include "ethercat/config/al_names.h"
#include "firmware.h"

/* In place of the state of a slave with no power. */
#define OFF	"OFF"

static const struct word protocols[] = {
	{ "AoE", 0x01 }, { "EoE", 0x02 }, { "CoE", 0x04 }, { "FoE", 0x08 },
	{ "SoE", 0x10 }, { "VoE", 0x20 }, {}
};

static int digits(u32 n)
{
	return snprintf(NULL, 0, "%u", n);
}

void print_state(u16 al_status, u16 al_code)
{
	out_string("state", "", al_state_name(al_status));
	out_json_bool("error", al_status & ESC_AL_ERROR);
	out_json_uint("al_status", al_status);
	out_json_uint("al_status_code", al_code);
	if (al_status & ESC_AL_ERROR)
		out_text(" + ERROR 0x%04x (%s)", al_code, al_code_text(al_code));
}

static void print_state_of(const struct slave *slave)
{
	out_json_bool("off", slave->off);
	if (slave->off && !out_is_json())
		out_text(OFF);
	else
		print_state(slave->al_status, slave->al_code);
}

static void print_controller(const struct slave *slave)
{
	const struct esc_profile *profile = &slave->profile;

	out_object("controller");
	out_uint("type", "Controller:\n  Type: 0x%02x", profile->type);
	out_uint("revision", ", revision %u", profile->revision);
	out_uint("build", ", build %u\n", profile->build);
	out_uint("fmmus", "  FMMUs: %u", profile->fmmus);
	out_uint("sms", ", sync managers: %u", profile->sms);
	out_uint("ram_kib", ", RAM: %u KiB\n", profile->ram_kib);
	out_uint("features", "  Features: 0x%04x\n", profile->features);
	out_close();
}

static void print_ports(const struct slave *slave)
{
	u32 port, type;

	out_text("Port  Type  Link  Loop    Signal\n");
	out_array("ports");
	for (port = 0; port < ESC_PORTS; port++) {
		bool link = slave->dl_status & ESC_DL_LINK(port);
		bool closed = slave->dl_status & ESC_DL_CLOSED(port);

		type = slave->profile.ports >> 2 * port & 3;
		out_object(NULL);
		out_uint("index", "%4u  ", port);
		out_string("type", NULL, word_name(port_types, type));
		out_json_bool("link", link);
		out_json_bool("closed", closed);
		out_text("%-4s  %-4s  %-6s  ",
			 type == ESC_PORT_MII ? "MII" : type == ESC_PORT_EBUS ? "EBUS" : "N/A",
			 link ? "up" : "down", closed ? "closed" : "open");
		out_bool("signal", "", slave->dl_status & ESC_DL_SIGNAL(port));
		out_text("\n");
		out_close();
	}
	out_close();
}

static void print_mailbox(const struct sii_info *sii)
{
	const struct word *protocol;

	if (!sii->mailbox.out_size)
		return;
	out_object("mailbox");
	out_uint("out_start", "Mailboxes:\n  Standard RX: 0x%04x", sii->mailbox.out_start);
	out_uint("out_size", "/%u", sii->mailbox.out_size);
	out_uint("in_start", ", TX: 0x%04x", sii->mailbox.in_start);
	out_uint("in_size", "/%u\n  Supported protocols:", sii->mailbox.in_size);
	out_array("protocols");
	for (protocol = protocols; protocol->name; protocol++)
		if (sii->protocols & protocol->value)
			out_string(NULL, " ", protocol->name);
	out_close();
	out_text("\n");
	out_close();
}

static u32 data_bits(const struct sii_info *sii, u8 type)
{
	u32 bits = 0, sm;

	for (sm = 0; sm < sii->sm_count; sm++)
		if (sii_sm_type(sii, sm) == type)
			bits += sii_sm_bits(sii, sm);
	return bits;
}

static void print_details(const struct selection *sel, const struct slave *slave,
			  const struct sii_info *sii, const char *name)
{
	out_uint("position", "=== Slave %u ===\n", slave->position);
	out_uint("alias", "Alias: %u\n", slave->alias);
	out_uint("station", "Station address: 0x%04x\nState: ", slave->station);
	print_state_of(slave);
	out_text("\n");
	if (sel->seg)
		out_bool("claimed", "Firmware attached: ", slave->claimed);
	out_text("%sIdentity:\n", sel->seg ? "\n" : "");
	out_uint("vendor_id", "  Vendor Id:       0x%08x\n", sii->vendor);
	out_uint("product_code", "  Product code:    0x%08x\n", sii->product);
	out_uint("revision", "  Revision number: 0x%08x\n", sii->revision);
	out_uint("serial", "  Serial number:   0x%08x\n", sii->serial);
	print_controller(slave);
	print_ports(slave);
	print_mailbox(sii);
	out_uint("output_bits", "Process data: %u bits out", data_bits(sii, SII_SM_OUTPUTS));
	out_uint("input_bits", ", %u bits in\n", data_bits(sii, SII_SM_INPUTS));
	out_string("group", "General:\n  Group: ", sii->group ?: "");
	out_string("order", "\n  Order number: ", sii->order ?: "");
	out_string("name", "\n  Device name: ", name);
}

void print_slave(const struct selection *sel, const struct slave *slave,
		 const struct sii_info *sii, const char *sii_problem, bool verbose)
{
	const char *name = slave->name ?: sii_name(sii);
	int width = digits(sel->total - 1);

	out_object(NULL);
	if (verbose || out_is_json()) {
		print_details(sel, slave, sii, name);
	} else {
		out_text("%*u  %*u:%-*u  %-6s  %c", width, slave->position,
			 digits(sel->alias_max), slave->base_alias, width,
			 slave->offset, slave->off ? OFF : al_state_name(slave->al_status),
			 slave->al_status & ESC_AL_ERROR ? 'E' : '+');
		out_string("name", "  ", name);
		if (!*name)
			out_text("0x%08x:0x%08x", sii->vendor, sii->product);
	}
	if (sii_problem)
		out_string("sii_error", verbose ? "\nSII error: " : "  ! ", sii_problem);
	out_text("\n");
	out_close();
}

static void warn_of_death(const struct selection *sel)
{
	struct problem why;

	if (check_firmware(sel, &why))
		cli_warn("%s", why.text);
}

int cmd_slaves(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	struct problem cause;
	struct sii_info sii;
	u8 *eeprom;
	int err, bad;

	err = select_slaves(&sel, args, SELECT_ALL, why);
	if (!err)
		warn_of_death(&sel);
	out_array(NULL);
	for_each_chosen(&sel, slave) {
		err = err ?: slave_eeprom(&sel, slave, &eeprom, why);
		if (err)
			break;
		bad = sii_decode(&sii, eeprom, slave->sii_size, &cause);
		if (!bad && !sii_checksum_ok(eeprom))
			bad = fail(&cause, -EBADMSG, "the SII checksum is wrong");
		print_slave(&sel, slave, &sii, bad ? cause.text : NULL,
			    args->options[OPT_VERBOSE]);
		sii_free(&sii);
		free(eeprom);
	}
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

static void show_states(const struct selection *sel)
{
	warn_of_death(sel);
	out_array(NULL);
	for_each_chosen(sel, slave) {
		out_object(NULL);
		out_json_uint("position", slave->position);
		out_text("%*u  ", digits(sel->total - 1), slave->position);
		print_state_of(slave);
		out_text("\n");
		out_close();
	}
	out_close();
}

int cmd_states(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	u32 state = 0;
	int err;

	if (args->count && parse_word(args->operands[0], al_states, &state, why))
		return CLI_USAGE;
	err = select_slaves(&sel, args, SELECT_ALL, why);
	if (!err && state)
		err = request_states(&sel, state, why);
	else if (!err)
		show_states(&sel);
	selection_free(&sel);
	return err;
}

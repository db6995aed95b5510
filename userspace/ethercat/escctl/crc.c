// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl crc` shows or clears the error counters of the slaves' ports. */
#include "health.h"

static int clear_counters(const struct selection *sel, struct problem *why)
{
	static const u8 zeros[HEALTH_COUNTERS_SIZE];
	int err = 0;

	for_each_chosen(sel, slave)
		err = err ?: softesc_mem_write(sel->seg, slave->position, ESC_REG_RX_ERRORS,
					       zeros, sizeof(zeros), 0);
	return from_library(err, why);
}

static void print_heading(void)
{
	u32 p;

	out_text("     ");
	for (p = 0; p < ESC_PORTS; p++)
		out_text("|Port %u         ", p);
	out_text("|\n     ");
	for (p = 0; p < ESC_PORTS; p++)
		out_text("|CRC PHY FWD LNK");
	out_text("|BAD|\n");
}

static void print_row(const struct slave *slave, const struct health *health, const char *name)
{
	u32 p;

	out_object(NULL);
	out_uint("position", "%5u", slave->position);
	for (p = 0; p < ESC_PORTS; p++) {
		const struct port_errors *errors = &health->port[p];

		if ((health->dl_status & ESC_DL_CLOSED(p)) && !is_damaged(errors) &&
		    !errors->forwarded)
			out_text("|%15s", "");
		else
			out_text("|%3u %3u %3u %3u", errors->frame, errors->physical,
				 errors->forwarded, errors->lost_links);
	}
	out_text("|%3u|", health->malformed);
	out_string("name", " ", name);
	health_json(slave, health);
	out_text("%s\n", health->off ? " (off)" : "");
	out_close();
}

static int show_counters(const struct selection *sel, struct problem *why)
{
	out_array(NULL);
	print_heading();
	for_each_chosen(sel, slave) {
		struct health health;
		char *name = NULL;
		int err = health_read(sel, slave, &health, why) ?:
			  health_name(sel, slave, &name, why);

		if (err)
			return err;
		print_row(slave, &health, name);
		free(name);
	}
	out_close();
	return 0;
}

int cmd_crc(const struct cli_args *args, struct problem *why)
{
	static const struct word verbs[] = { { "reset", 1 }, {} };
	struct selection sel;
	u32 reset = 0;
	int err;

	if (args->count && parse_word(args->operands[0], verbs, &reset, why))
		return CLI_USAGE;
	err = select_slaves(&sel, args, SELECT_ALL, why);
	if (!err)
		err = reset ? clear_counters(&sel, why) : show_counters(&sel, why);
	selection_free(&sel);
	return err;
}
